"""A minimum within bounds, by Newton's method on the gradient, for all trials at once."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.uncertainty.model import EPSILON, FloatArray
from jitter_py.uncertainty.solving.derivatives import Derivatives, derivatives, hessian
from jitter_py.uncertainty.solving.goal import Problem

Mask = NDArray[np.bool_]

_FIRST_REACH = 10.0
_LEAST_EIGENVALUE = 1e-9


class _End(IntEnum):
    UNFINISHED = 0
    FOUND = 1
    FAILS = 2
    ROUGH = 3
    FLAT = 4
    RUNAWAY = 5
    STALLED = 6


@dataclass
class _Walkers:
    """The trials that are still on their way down. The last axis of every array is the trial."""

    rows: NDArray[np.intp]
    offsets: FloatArray
    x: FloatArray
    height: FloatArray
    result: FloatArray
    steps: FloatArray
    """The spacing of the stencil."""
    ceiling: FloatArray
    """A spacing that was too wide hereabouts."""
    reach: FloatArray
    """The longest move allowed, in steps."""

    def keep(self, live: Mask) -> None:
        if not live.all():
            indices = np.flatnonzero(live)
            vars(self).update({name: array.take(indices, axis=-1) for name, array in vars(self).items()})


class _Descent(NamedTuple):
    ends: NDArray[np.intp]
    x: FloatArray
    heights: FloatArray
    results: FloatArray
    steps: FloatArray
    blur: FloatArray
    """How far round-off can shift the optimum, in steps."""


class _Move(NamedTuple):
    steps: FloatArray
    blur: FloatArray
    """How much of it could be error in the gradient."""
    bowl: Mask
    """Whether the objective curves upward in every direction that is free."""
    unclear: Mask
    """Where the stencil is too coarse to tell a narrow valley from a level one."""


class Optimum:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lower, self._upper = problem.lower[:, None], problem.upper[:, None]
        self._word = "minimum" if problem.goal.kind == "minimize" else "maximum"
        start = np.clip(problem.start, problem.lower, problem.upper)
        found = self._from(start)
        if found.ends[0] not in (_End.FOUND, _End.RUNAWAY):
            better = self._lowest_around(start, found.heights[0], decades=6)
            if better is not None and (again := self._from(better)).ends[0] == _End.FOUND:
                found = again
        self.solution = found.x[:, 0]
        if found.ends[0] != _End.FOUND:
            raise JitterError(self._reason(_End(found.ends[0])))
        self._steps = found.steps
        self.warnings = self._doubts(found)

    def lost(self) -> str:
        return f"{self._problem.cell} has no smooth {self._word} near {self._problem.place(self.solution)}"

    def follow(self, offsets: FloatArray, values: FloatArray, wary: bool) -> tuple[FloatArray, FloatArray]:
        """Each trial's optimum and result, or NaN. If `wary`, a trial is given up where it isn't in a bowl."""
        steps = np.repeat(self._steps, len(offsets), axis=1)
        found = self._descend(offsets, values, steps, smoothness=2e-4, iterations=40 if wary else 200, wary=wary)
        good = found.ends == _End.FOUND
        return np.where(good, found.x, np.nan), np.where(good, found.results, np.nan)

    def _from(self, start: FloatArray) -> _Descent:
        # A finer stencil than the trials demand, so that small perturbations all use the very same one.
        x = start[:, None]
        steps = 0.02 * np.where(x == 0, np.minimum(1, self._upper - self._lower), np.abs(x))
        return self._descend(self._problem.unperturbed, x, steps, smoothness=1e-5, iterations=500, wary=False)

    def _descend(
        self, offsets: FloatArray, x: FloatArray, steps: FloatArray, *, smoothness: float, iterations: int, wary: bool
    ) -> _Descent:
        problem, count = self._problem, len(offsets)
        widest = (self._upper - self._lower) / 8
        farthest = 1e30 * float(np.max(np.abs(x) + steps))
        walkers = _Walkers(
            np.arange(count),
            offsets.T,
            x,
            *problem(offsets, x),
            steps=np.minimum(steps, widest),
            ceiling=np.full(x.shape, np.inf),
            reach=np.full(count, _FIRST_REACH),
        )
        heights, results, blurs = np.full((3, count), np.nan)
        found = _Descent(np.full(count, _End.FAILS), x.copy(), heights, results, steps.copy(), blurs)
        walkers.keep(~np.isnan(walkers.height))
        for iteration in range(iterations):
            if not len(walkers.rows):
                break
            local = derivatives(problem, walkers.offsets.T, walkers.x, walkers.height, walkers.steps)
            held, rough, faint = self._appraise(walkers, local, smoothness)
            size = np.maximum(np.abs(walkers.x), np.abs(problem.start)[:, None])
            narrow = np.abs(local.slope) + np.abs(local.curvature) < 1e10 * local.noise
            narrow |= walkers.steps < 2e-3 * np.abs(walkers.x)
            grow = narrow & ~rough & (4 * walkers.steps < np.minimum(walkers.ceiling, np.minimum(widest, farthest)))
            ready = ~(rough | grow | faint).any(axis=0)
            move, blur, bowl, unclear = self._newton(walkers, local, held | ~ready)
            # Where the slope is infinite at a bound that no longer holds, a single step gets clear of it.
            loose = rough & ~held & ((walkers.x == self._lower) | (walkers.x == self._upper))
            move = np.where(loose, -np.sign(np.nan_to_num(local.slope)), move)
            rough |= unclear
            ready &= ~unclear.any(axis=0)
            span = np.abs(move).max(axis=0)
            settled = ready & bowl & (span <= 1e-9 + blur) & (blur < 1e-2) & (iteration > 0)
            self._advance(walkers, move, local)

            ends = np.where(settled, _End.FOUND, _End.UNFINISHED)
            ends[(faint & ~grow & ~rough).any(axis=0) | (wary & ready & ~bowl)] = _End.FLAT
            ends[ready & ~settled & ((walkers.reach < 1e-9) | (~bowl & (span < 1e-3)))] = _End.STALLED
            cramped = walkers.steps < np.maximum(1e5 * EPSILON * size, 1e-300)
            ends[(cramped & (rough | (faint & ~grow))).any(axis=0)] = _End.ROUGH
            ends[(np.abs(walkers.x) > farthest).any(axis=0) | (np.abs(walkers.height) > 1e300)] = _End.RUNAWAY
            over = np.flatnonzero((ends != _End.UNFINISHED) | (iteration == iterations - 1))
            state = ends, walkers.x, walkers.height, walkers.result, walkers.steps, blur
            for whole, part in zip(found, state, strict=True):
                whole[..., walkers.rows[over]] = part[..., over]
            walkers.ceiling = np.where(rough, walkers.steps, walkers.ceiling)
            walkers.steps = walkers.steps * np.where(rough, 0.4, np.where(grow, 4, 1))
            walkers.keep(ends == _End.UNFINISHED)
        return found

    def _appraise(self, walkers: _Walkers, local: Derivatives, smoothness: float) -> tuple[Mask, Mask, Mask]:
        """Which cells a bound holds, which need a finer stencil, and which show nothing but round-off."""
        slope, curvature = np.abs(local.slope), np.abs(local.curvature)
        outward = np.where(local.slope > 0, walkers.x <= self._lower, walkers.x >= self._upper)
        held = outward & (slope > 1e2 * local.noise)
        rough = ~(local.roughness <= smoothness * curvature + 1e-3 * slope + 1e2 * local.noise)
        # A root or a logarithm is never smooth at its bound, yet holds there.
        size = np.maximum(np.abs(walkers.x), np.abs(self._problem.start)[:, None])
        rough &= ~(held & (walkers.steps < 1e-8 * np.where(size > 0, size, 1)))
        return held, rough, slope + curvature < 1e4 * local.noise

    def _newton(self, walkers: _Walkers, local: Derivatives, fixed: Mask) -> _Move:
        error = np.where(fixed, 0, 4 * local.noise + local.roughness / 30)
        if len(fixed) == 1:
            slope, curvature, moving = local.slope[0], local.curvature[0], ~fixed[0]
            bowl = ~moving | (curvature > 1e2 * local.noise[0])
            move = np.where(bowl, -slope / curvature, -np.copysign(walkers.reach, slope))
            blur = np.where(moving, error[0] / np.abs(curvature), 0)
            return _Move(np.where(moving, move, 0)[None], blur, bowl, np.zeros_like(fixed))

        matrix = hessian(self._problem, walkers.offsets.T, walkers.x, walkers.height, walkers.steps, local.curvature)
        scale = np.sqrt(np.abs(local.curvature) + 1e-6 * np.abs(local.slope) + local.noise)
        scale, slope = np.where(fixed, 1, scale), np.where(fixed, 0, local.slope)
        matrix = np.where(fixed | fixed[:, None], np.eye(len(fixed))[:, :, None], matrix / scale / scale[:, None])
        known = np.isfinite(matrix).all(axis=(0, 1))
        values, vectors = np.linalg.eigh(np.nan_to_num(matrix).T)
        # The cross terms are less exact than the rest, and a level valley must not pass for a bowl.
        doubt = np.where(fixed, 0, (30 * local.roughness + 1e2 * local.noise) / scale**2).max(axis=0)
        least = np.maximum(_LEAST_EIGENVALUE, doubt)
        bowl = known & (values[:, 0] > least)
        along = np.einsum("tij,it->tj", vectors, slope / scale)
        lengths = -along / np.maximum(np.abs(values), least[:, None])
        # On a saddle the gradient gives no way down, but the curvature does.
        escape = np.maximum(np.abs(lengths), np.where(fixed, np.inf, scale).min(axis=0)[:, None])
        lengths = np.where(values < -least[:, None], -np.copysign(escape, along), lengths)
        move = np.where(fixed, 0, np.einsum("tij,tj->it", vectors, lengths) / scale)
        spread = np.abs(np.einsum("tij,tj,tkj->tik", vectors, 1 / np.maximum(values, least[:, None]), vectors))
        blur = np.einsum("tik,kt->it", spread, error / scale) / scale
        blur = np.where(fixed, 0, blur).max(axis=0)
        unclear = (np.abs(values[:, 0]) <= least) | (bowl & (blur > 1e-4) & (np.abs(move).max(axis=0) < 1e2 * blur))
        return _Move(move, blur, bowl, unclear & ~fixed & (local.roughness > 1e3 * local.noise))

    def _advance(self, walkers: _Walkers, move: FloatArray, local: Derivatives) -> None:
        """Takes the move, or as much as the reach and the bounds allow, unless it leads uphill."""
        x, steps = walkers.x, walkers.steps
        span = np.abs(move).max(axis=0)
        share = np.minimum(1, walkers.reach / span)
        # A pole is most often at 0, so 0 is crossed only once the stencil has shown it to be smooth.
        crossing = (move * steps / x < -0.9) & (np.abs(x) > 3 * steps)
        share = np.minimum(share, np.where(crossing, -0.9 * x / (move * steps), 1).min(axis=0))
        # Stopping at the first bound keeps the direction downhill, which sliding along it might not.
        room = (np.where(move > 0, self._upper, self._lower) - x) / (move * steps)
        share = np.minimum(share, np.where(room > 0, room * (1 + 1e-9), 1).min(axis=0))
        span = span * share
        tried = np.clip(x + share * move * steps, self._lower, self._upper)
        height, result = self._problem(walkers.offsets.T, tried)
        slack = np.where(span < 1e-2, 10 * local.noise + local.roughness, 0).max(axis=0)
        taken = height <= walkers.height + np.nan_to_num(slack)
        walkers.x = np.where(taken, tried, x)
        walkers.height, walkers.result = (
            np.where(taken, height, walkers.height),
            np.where(taken, result, walkers.result),
        )
        walkers.reach = np.where(taken, np.maximum(walkers.reach, 2 * span), span / 4)
        walkers.ceiling = np.where(taken & (np.abs(tried - x) > 2 * steps), np.inf, walkers.ceiling)

    def _lowest_around(self, centre: FloatArray, height: float, decades: int) -> FloatArray | None:
        """A point lower than `height`, from a scan along each cell between its bounds, or else over some decades."""
        problem, lines = self._problem, []
        for cell, (value, low, high) in enumerate(zip(centre, problem.lower, problem.upper, strict=True)):
            line = np.repeat(centre[:, None], 65, axis=1)
            if np.isfinite(high - low):
                line[cell] = np.linspace(low, high, 65)
            else:
                line[cell] = np.clip((value or 1.0) * np.logspace(-decades, decades, 65), low, high)
            lines.append(line)
        points = np.hstack(lines)
        heights = np.nan_to_num(problem(problem.unperturbed, points)[0], nan=np.inf)
        best = int(np.argmin(heights))
        margin = 1e-9 * (abs(height) + np.partition(np.abs(heights - height), 8)[8])
        return None if heights[best] == np.inf or heights[best] >= height - margin else points[:, best]

    def _doubts(self, found: _Descent) -> list[Notice]:
        problem, warnings = self._problem, []
        place = problem.place(self.solution)
        better = self._lowest_around(self.solution, found.heights[0], decades=1)
        if better is not None:
            message = (
                f"The {self._word} at {place} is only a local one: {problem.cell} is better at "
                f"{problem.place(better)}. To use that one, type those values in first."
            )
            warnings.append(Notice("local-optimum", message))
        for cell in np.flatnonzero((self.solution == problem.lower) | (self.solution == problem.upper)).tolist():
            message = (
                f"The {self._word} lies on the bound {problem.by[cell]} = {self.solution[cell]:g}, so at first order "
                "that cell has no uncertainty. Monte Carlo shows whether it can leave the bound."
            )
            warnings.append(Notice("on-bound", message))
        if found.blur[0] > (1e-6 if len(self.solution) == 1 else 1e-3):
            message = (
                f"{problem.cell} is so level at its {self._word} that round-off blurs the position, {place}. "
                "Take any large constant out of it."
            )
            warnings.append(Notice("flat-optimum", message))
        return warnings

    def _reason(self, end: _End) -> str:
        problem, word = self._problem, self._word
        cell, place = problem.cell, problem.place(self.solution)
        match end:
            case _End.FAILS:
                fault = problem.fault(problem.unperturbed[0], self.solution)
                return f"{cell} can't be calculated at {place}: {fault}. Type better values to start from."
            case _End.RUNAWAY:
                return f"{cell} has no {word}: it was still improving at {place}. Give bounds, or a better start."
            case _End.ROUGH:
                return (
                    f"Near {place}, {cell} has a kink, a jump, a pole or an error, or is too flat to place a {word}. "
                    "Give a bound there; or, in place of minimizing ABS, solve for 0 or minimize a square."
                )
            case _End.FLAT:
                return (
                    f"{cell} is flat or has a kink near {place}, so its {word} can't be placed. Check that it depends "
                    "smoothly on each cell to change, and give bounds or a better start."
                )
        return (
            f"No single {word} of {cell} was found: the search ended at {place}. Check that it has one, and that no "
            "cell to change can make up for another; or give bounds or a better start."
        )
