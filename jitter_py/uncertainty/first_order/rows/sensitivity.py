"""Sensitivity coefficients of many rows, by the steps that one row would get."""

from typing import NamedTuple

import numpy as np

from jitter_py.uncertainty.first_order.rows.model import Flags, Indices, RowModel, in_parts, move_singly
from jitter_py.uncertainty.first_order.sensitivity import AGREEMENT, RATIO
from jitter_py.uncertainty.model import EPSILON, FloatArray

_RUNGS = np.arange(-14, 14)
_QUIET_RUNGS = 19
"""How many of them are tried where round-off is no concern."""


class RowSlopes(NamedTuple):
    sensitivities: FloatArray
    """(inputs, rows). NaN where the steps don't settle it, as at a kink."""
    unseen: FloatArray
    """For each row, the largest c·u that round-off could hide in a sensitivity of 0."""


class _Differences(NamedTuple):
    """Each is (steps, inputs, rows)."""

    step: FloatArray
    slope: FloatArray
    noise: FloatArray
    kinked: Flags


def row_slopes(model: RowModel, values: FloatArray, standards: FloatArray, centre: FloatArray) -> RowSlopes:
    """`centre` has each row's unperturbed result."""
    count, sizes = len(values), np.abs(values)
    steps = np.where(standards > 0, np.maximum(1e-2 * standards, 1e-8 * sizes), 1e-5 * np.where(sizes > 0, sizes, 1))
    slopes, unseen = np.empty((count, len(centre))), np.zeros(len(centre))
    trial_size = max(count * values.shape[-1], len(centre))

    def differences(chosen: Indices, wanted: FloatArray) -> _Differences:
        # A step that the input can take exactly keeps its own round-off out of the slope.
        exact = (sizes[chosen] + wanted) - sizes[chosen]
        exact = np.where(exact == 0, wanted, exact)
        up, down = np.split(move_singly(model, count, chosen, np.concatenate([exact, -exact])), 2)
        forward, backward = (up - centre) / exact, (centre - down) / exact
        slope = (forward + backward) / 2
        noise = EPSILON * np.maximum(np.maximum(np.abs(up), np.abs(down)), np.abs(centre)) / exact
        return _Differences(exact, slope, noise, np.abs(forward - backward) > 0.1 * np.abs(slope))

    for chosen in in_parts(count, 4 * trial_size):
        pair = differences(chosen, np.stack([steps[chosen] / RATIO, steps[chosen]]))
        fine, coarse = pair.slope
        flat = (np.abs(pair.slope) <= 4 * pair.noise).all(axis=0)
        agreed = (np.abs(fine - coarse) + pair.noise[0] <= AGREEMENT * np.abs(fine)) & ~pair.kinked[0]
        slopes[chosen] = np.where(flat, 0.0, np.where(agreed, _extrapolated(pair, 0), np.nan))
        unseen = np.maximum(unseen, np.where(flat, 4 * pair.noise[1] * standards[chosen], 0).max(axis=0))

        noisy = pair.noise[1] > 1e-9 * np.abs(coarse)
        open_ = np.isnan(slopes[chosen]) & np.isfinite(fine + coarse)
        unsettled = np.flatnonzero(open_.any(axis=1))
        for part in in_parts(len(unsettled), 2 * len(_RUNGS) * trial_size):
            some = unsettled[part]
            ladder = pair.step[1, some] * RATIO ** _RUNGS[:, None, None]
            rungs = differences(chosen[some], ladder)
            tried = (ladder >= 16 * EPSILON * sizes[chosen[some]]) & (
                noisy[some] | (np.arange(len(_RUNGS)) < _QUIET_RUNGS)[:, None, None]
            )
            steadiest = _steadiest(rungs._replace(slope=np.where(tried, rungs.slope, np.nan)))
            slopes[chosen[some]] = np.where(open_[some], steadiest, slopes[chosen[some]])
    return RowSlopes(slopes, unseen)


def _extrapolated(rungs: _Differences, index: int) -> FloatArray:
    """Richardson, from one rung and the next."""
    fine, coarse = rungs.slope[index : index + 2]
    ratio = rungs.step[index + 1] / rungs.step[index]
    return np.asarray(fine + (fine - coarse) / (ratio * ratio - 1))


def _steadiest(rungs: _Differences) -> FloatArray:
    slopes = rungs.slope
    best, least_error = np.full(slopes.shape[1:], np.nan), np.full(slopes.shape[1:], np.inf)
    climbing = np.ones(best.shape, dtype=bool)
    for index in range(1, len(slopes) - 1):
        slope = slopes[index]
        climbing &= ~(np.abs(slope - best) > 100 * least_error)
        error = np.maximum(np.abs(slope - slopes[index - 1]), np.abs(slope - slopes[index + 1])) + rungs.noise[index]
        better = climbing & (error < np.minimum(least_error, 1e-2 * np.abs(slope))) & ~rungs.kinked[index]
        best, least_error = np.where(better, _extrapolated(rungs, index), best), np.where(better, error, least_error)
    return best
