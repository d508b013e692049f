"""Goal seek: the root nearest the typed value, and the same root again for each trial."""

import math

import numpy as np

from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.uncertainty.model import EPSILON, FloatArray
from jitter_py.uncertainty.solving.goal import Problem

_ZOOMS = 16
_ITERATIONS = 90
_MOST_CROSSINGS = 8


class Root:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lower, self._upper = float(problem.lower[0]), float(problem.upper[0])
        self._start = min(max(float(problem.start[0]), self._lower), self._upper)
        self.warnings: list[Notice] = []
        root, self._slope, self._noise = self._search()
        self.solution = np.array([root])
        if abs(root) < 1e-7 * abs(problem.start[0]) and self._at(np.zeros(1))[0] != 0:
            message = (
                f"The solution, {problem.place(self.solution)}, is so far below the typed value that it loses digits. "
                "Type a value near it in that cell."
            )
            self.warnings.append(Notice("rough-start", message))

    def lost(self) -> str:
        problem = self._problem
        within = " within its bounds" if math.isfinite(min(abs(self._lower), abs(self._upper))) else ""
        return (
            f"no {problem.by[0]}{within} on the same branch as {self.solution[0]:.6g} "
            f"brings {problem.cell} to {problem.goal.target:g}"
        )

    def follow(self, offsets: FloatArray, values: FloatArray, wary: bool) -> tuple[FloatArray, FloatArray]:
        """Each trial's root and result, or NaN, by secant steps from `values` that never climb away from the target.

        If `wary`, a trial is given up once its slope is far from the unperturbed one: it might change branch.
        """
        roots, results = np.full((2, len(offsets)), np.nan)
        rows, x = np.arange(len(offsets)), values[0]
        miss, result = self._problem(offsets, values)
        enough = np.maximum(1e-11 * np.abs(miss), self._noise)
        step = -miss / self._slope
        beyond = np.full(len(rows), np.nan)  # the nearest point known to be past the root, or of no use
        for _ in range(_ITERATIONS):
            size = np.abs(miss)
            stalled = ~(np.abs(step) > EPSILON * np.abs(x))
            stop = stalled | (size <= enough)
            if stop.any():
                # A root between two neighbouring numbers leaves a little more. A jump leaves far more.
                done = np.flatnonzero(stop & (size <= 1e3 * enough) & ~np.isnan(step))
                roots[rows[done]], results[rows[done]] = x[done], result[done]
                live = np.flatnonzero(~stop)
                if not len(live):
                    break
                rows, x, miss, size, step = rows[live], x[live], miss[live], size[live], step[live]
                beyond, enough, result = beyond[live], enough[live], result[live]
                offsets = offsets.T.take(live, axis=1).T
            tried = np.clip(x + step, self._lower, self._upper)
            step = tried - x
            new_miss, new_result = self._problem(offsets, tried[None])
            slope = (new_miss - miss) / step
            crossed = (new_miss < 0) != (miss < 0)
            nearer = np.abs(new_miss) < size
            beyond = np.where(nearer, np.where(crossed, x, beyond), tried)
            x, miss, result = (np.where(nearer, *pair) for pair in ((tried, x), (new_miss, miss), (new_result, result)))
            secant, room = -miss / slope, beyond - x
            share = secant / room
            inside = np.where((share > np.where(nearer, 0, 0.1)) & (share < 0.9), secant, room / 2)
            limit = 2 * np.abs(step)
            step = np.where(np.isnan(room), np.clip(secant, -limit, limit), inside)
            if wary:
                ratio = slope / self._slope
                step[~((ratio > 1 / 3) & (ratio < 3)) & (size > 1e3 * enough)] = np.nan
        return roots[None], results

    def _at(self, values: FloatArray) -> FloatArray:
        return self._problem(self._problem.unperturbed, values[None])[0]

    def _search(self) -> tuple[float, float, float]:
        """The root, the slope there, and the round-off in the target cell."""
        x = self._ladder()
        misses = self._at(x)
        found, rejected = self._roots_among(x, misses)
        # Two roots close together, or one at the edge of a domain, hide beside the nearest miss.
        for _ in range(_ZOOMS):
            if found or np.isnan(misses).all():
                break
            nearest = int(np.nanargmin(np.abs(misses)))
            ends = x[max(nearest - 1, 0)], x[min(nearest + 1, len(x) - 1)]
            extra = np.setdiff1d(np.linspace(*ends, 20), x)
            if not len(extra):
                break
            order = np.argsort(x := np.concatenate([x, extra]))
            x, misses = x[order], np.concatenate([misses, self._at(extra)])[order]
            near = (x >= ends[0]) & (x <= ends[1])
            found, more = self._roots_among(x[near], misses[near])
            rejected += more
        if not found:
            raise JitterError(self._reason(x, misses, rejected))
        first, *others = sorted(found, key=lambda each: abs(each[0] - self._start))
        rival = others[0][0] if others else math.inf
        same_sign = np.sign(first[0]) == np.sign(self._start) != np.sign(rival)  # then the rival is seldom meant
        if abs(rival - self._start) < 2 * abs(first[0] - self._start) and not same_sign:
            message = (
                f"{self._problem.by[0]} = {first[0]:.6g} was used, but {rival:.6g} is a solution too. "
                "Type a value near the one that you want in that cell."
            )
            self.warnings.append(Notice("several-solutions", message))
        return first

    def _ladder(self) -> FloatArray:
        """Points that thin out with distance from the typed value, from 0 and from the bounds."""
        start, bounds = self._start, [bound for bound in (self._lower, self._upper) if math.isfinite(bound)]
        scale = abs(start) or 1.0
        wide = 2.0 ** np.concatenate([np.arange(-20, -8, 2), np.arange(-8, 8, 0.25), np.arange(8, 60, 2)])
        if not start:
            wide = np.concatenate([wide, 10.0 ** np.arange(-300, 301, 4)])
        small = 2.0 ** -np.arange(1, 50)
        parts = [np.array([start, 0.0, *bounds]), start + scale * wide, start - scale * wide, start * small]
        parts += [bound + (start - bound) * np.concatenate([small[::4], np.linspace(0, 1, 32)]) for bound in bounds]
        x = np.unique(np.concatenate(parts))
        return np.asarray(x[np.isfinite(x) & (x >= self._lower) & (x <= self._upper)])

    def _roots_among(self, x: FloatArray, misses: FloatArray) -> tuple[list[tuple[float, float, float]], list[float]]:
        """The true roots nearest the typed value, and the places where the sign changes without one."""
        signed = np.flatnonzero((misses != 0) & ~np.isnan(misses))
        changes = np.flatnonzero(np.diff(np.sign(misses[signed])))
        brackets = [(x[signed[index]], x[signed[index + 1]]) for index in changes]
        brackets += [(end, end) for end in x[misses == 0] if end in (self._lower, self._upper)]
        found: list[tuple[float, float, float]] = []
        rejected: list[float] = []
        brackets.sort(key=lambda ends: max(ends[0] - self._start, self._start - ends[1]))
        for low, high in brackets[:_MOST_CROSSINGS]:
            root = self._narrowed(low, high)
            if surroundings := self._surroundings(root):
                found.append((root, *surroundings))
            else:
                rejected.append(root)
            if len(found) == 2:
                break
        return found, rejected

    def _narrowed(self, low: float, high: float) -> float:
        """Cuts the bracket in eight until nothing is left of it."""
        for _ in range(24):
            x = np.linspace(low, high, 9)
            misses = self._at(x)
            first = int(np.argmax(np.sign(misses) != np.sign(misses[0])))
            if not first or misses[first] == 0 or (x[first - 1], x[first]) == (low, high):
                break
            low, high = x[first - 1], x[first]
        return float(x[np.argmin(np.nan_to_num(np.abs(misses), nan=math.inf))])

    def _surroundings(self, root: float) -> tuple[float, float] | None:
        """The slope and the round-off at a true root. None at a pole, a jump or a flat stretch."""
        size = max(abs(root), abs(float(self._problem.start[0])))
        scale = abs(root) if abs(root) > 1e-9 * size else size or 1.0
        sides = [side for side, bound in ((-1, self._lower), (1, self._upper)) if root != bound]
        # Irregular spacing, or round-off would repeat itself and pass for a straight line.
        spots = np.array([side * spot for side in sides for spot in (0.13, 0.29, 0.47, 0.71, 1.0)] + [0.0])
        for reach in (1e-6, 1e-9, 1e-12, 1e-4):
            width = max(reach * scale, 1e3 * EPSILON * size)
            misses = self._at(root + width * spots)
            rise = float(np.max(np.abs(misses)))
            if not 0 < rise < math.inf or abs(misses[-1]) > 1e-2 * rise:
                continue
            # Each side is a straight line, though at a kink they aren't the same one.
            slopes = np.repeat(misses[4:-1:5] - misses[-1], 5) * np.repeat(sides, 5)
            scatter = float(np.max(np.abs(misses[:-1] - misses[-1] - slopes * spots[:-1])))
            if scatter < 1e-2 * rise and np.sign(slopes[0]) * np.sign(slopes[-1]) > 0:
                slope = float(slopes.mean()) / width
                return slope, self._round_off(root, slope, size, width * spots)
        return None

    def _round_off(self, root: float, slope: float, size: float, spots: FloatArray) -> float:
        """Measured so close to the root that no curvature is mistaken for it."""
        moves = 1e-4 * spots
        scatter = np.nanmax(np.abs(self._at(root + moves) - slope * moves))
        kink = abs(slope) * np.max(np.abs(moves))
        return float(max(min(2 * scatter, 1e-2 * kink), 2 * EPSILON * size * abs(slope), 1e-320))

    def _reason(self, x: FloatArray, misses: FloatArray, rejected: list[float]) -> str:
        problem = self._problem
        cell, by, target = problem.cell, problem.by[0], problem.goal.target
        if np.isnan(misses).all():
            fault = problem.fault(problem.unperturbed[0], np.array([self._start]))
            return f"{cell} can't be calculated for any {by} that was tried: {fault}. Type a better value in {by}."
        if np.nanmin(misses) == np.nanmax(misses):
            return f"{cell} doesn't change with {by}. Name a cell that it depends on, or type a better value there."
        if rejected:
            return (
                f"{cell} passes {target:g} at {by} = {rejected[0]:.6g}, but at a pole, a jump or a flat spot, where "
                "an uncertainty has no meaning. Check the formula, or type a value near a true solution."
            )
        nearest = int(np.nanargmin(np.abs(misses)))
        return (
            f"No {by} was found at which {cell} crosses {target:g}: the nearest was {misses[nearest] + target:.6g}, "
            f"at {by} = {x[nearest]:.6g}. Check the target and any bounds, or type a better value in {by}."
        )
