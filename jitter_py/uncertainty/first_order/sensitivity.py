"""Sensitivity coefficients by finite differences, with a step that suits each input (GUM 5.1.3).

Slopes are worked per *scale* (the input's uncertainty, else its size), so that c·u is right even where c alone
would overflow.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jitter_py.errors import JitterError
from jitter_py.uncertainty.inputs.quantity import Input
from jitter_py.uncertainty.model import EPSILON, FloatArray, Model

AGREEMENT = 1e-7
# No ratio of small whole numbers, or round-off would agree with itself from one step to the next.
RATIO = 3.7182818
_STEPS_AT_ONCE = 2000


class Slope(NamedTuple):
    per_scale: float
    scale: float
    smooth: bool = True
    """False at a jump, a kink or an infinite slope, where this is only the secant over ±u."""

    @property
    def sensitivity(self) -> float:
        return self.per_scale / self.scale

    def times(self, uncertainty: float) -> float:
        return self.per_scale * (uncertainty / self.scale)


class _Difference(NamedTuple):
    step: float
    forward: float
    backward: float
    noise: float
    """What round-off in the result alone can put into the slope."""

    @property
    def central(self) -> bool:
        return not math.isnan(self.forward + self.backward)

    @property
    def slope(self) -> float:
        if self.central:
            return (self.forward + self.backward) / 2
        return self.backward if math.isnan(self.forward) else self.forward

    @property
    def flat(self) -> bool:
        return abs(self.slope) <= 4 * self.noise

    @property
    def kinked(self) -> bool:
        return abs(self.forward - self.backward) > 0.1 * abs(self.slope)


class _Probe:
    """Moves one input at a time."""

    def __init__(self, model: Model, inputs: Sequence[Input], value: float) -> None:
        self.model = model
        self.inputs = inputs
        self.value = value
        self.scales = [each.standard or abs(each.value) or 1.0 for each in inputs]

    def differences(self, steps: Iterable[tuple[int, float]]) -> list[_Difference]:
        # A step that the input can take exactly keeps its own round-off out of the slope.
        exact = [(i, (abs(self.inputs[i].value) + step) - abs(self.inputs[i].value) or step) for i, step in steps]
        offsets = np.zeros((2 * len(exact), len(self.inputs)), order="F")
        for row, (index, step) in enumerate(exact):
            offsets[2 * row : 2 * row + 2, index] = step, -step
        results = self.model(offsets).reshape(-1, 2).tolist()
        found = []
        for (index, step), (up, down) in zip(exact, results, strict=True):
            per = self.scales[index] / step
            size = max(abs(result) for result in (self.value, up, down) if not math.isnan(result))
            found.append(_Difference(step, (up - self.value) * per, (self.value - down) * per, EPSILON * size * per))
        return found

    def ladder(self, index: int, steps: Iterable[float]) -> list[_Difference]:
        return self.ladders({index: steps})[index]

    def ladders(self, steps: Mapping[int, Iterable[float]]) -> dict[int, list[_Difference]]:
        """Each input's differences, finest first. A large model takes as long for a few trials as for thousands."""
        wanted = []
        for index, sizes in steps.items():
            least = max(16 * EPSILON * abs(self.inputs[index].value), 1e-300)
            wanted += [(index, step) for step in sorted(sizes) if least <= step < 1e300]
        found: dict[int, list[_Difference]] = {index: [] for index in steps}
        for start in range(0, len(wanted), _STEPS_AT_ONCE):
            some = wanted[start : start + _STEPS_AT_ONCE]
            for (index, _), rung in zip(some, self.differences(some), strict=True):
                if math.isfinite(rung.slope):
                    found[index].append(rung)
        return found


def find_slopes(model: Model, inputs: Sequence[Input], value: float) -> list[Slope]:
    """Two steps settle most inputs. The others get a ladder of steps, of which the steadiest is taken."""
    probe = _Probe(model, inputs, value)
    steps = [max(1e-2 * each.standard, 1e-8 * abs(each.value)) if each.standard else 0.0 for each in inputs]
    steps = [step or 1e-5 * scale for step, scale in zip(steps, probe.scales, strict=True)]
    pairs = probe.differences((index, size) for index, step in enumerate(steps) for size in (step / RATIO, step))
    firsts = list(zip(pairs[::2], pairs[1::2], strict=True))
    ladders = probe.ladders({index: _further_steps(inputs[index], *first) for index, first in enumerate(firsts)})
    return [_settle(probe, index, *first, ladders[index]) for index, first in enumerate(firsts)]


def _are_flat(fine: _Difference, coarse: _Difference) -> bool:
    return fine.central and coarse.central and fine.flat and coarse.flat


def _agree(fine: _Difference, coarse: _Difference) -> bool:
    close = abs(fine.slope - coarse.slope) + fine.noise <= AGREEMENT * abs(fine.slope)
    return fine.central and coarse.central and close and not fine.kinked


def _further_steps(given: Input, fine: _Difference, coarse: _Difference) -> list[float]:
    if _are_flat(fine, coarse):
        return [coarse.step * RATIO**power for power in range(3, 24, 4)] if coarse.noise else []
    if _agree(fine, coarse):
        return []
    noisy = coarse.noise > 1e-9 * abs(coarse.slope)
    steps = [coarse.step * RATIO**power for power in range(-14, 14 if noisy else 5)]
    return steps + [step for power in range(-14, 0) if (step := abs(given.value) * RATIO**power) < steps[0] / 2]


def _settle(probe: _Probe, index: int, fine: _Difference, coarse: _Difference, rungs: list[_Difference]) -> Slope:
    scale = probe.scales[index]
    if _are_flat(fine, coarse):
        return Slope(_below_round_off(coarse, rungs), scale)
    if _agree(fine, coarse):
        return Slope(_extrapolated(fine, coarse), scale)
    if not rungs:
        given = probe.inputs[index]
        offsets = np.eye(len(probe.inputs))[index] * fine.step
        raise JitterError(
            f"The result can't be calculated once {given.label} moves from {given.value:.10g} in either direction: "
            f"{probe.model.fault(offsets)}. Leave an exact count or a lookup key out of the inputs."
        )
    steadiest = _steadiest(rungs)
    if steadiest is not None:
        return Slope(steadiest, scale)
    near = [rung for rung in rungs if rung.step <= 1.01 * coarse.step] or rungs[:1]
    if near[0].flat or abs(near[0].slope) < 1e-3 * abs(near[-1].slope):
        return Slope(0.0, scale)
    return Slope((probe.ladder(index, [scale]) or rungs)[-1].slope, scale, smooth=False)


def _extrapolated(fine: _Difference, coarse: _Difference) -> float:
    """Richardson: a central difference errs as the step squared, a one-sided one as the step."""
    if fine.central != coarse.central:
        return fine.slope
    ratio = coarse.step / fine.step
    return fine.slope + (fine.slope - coarse.slope) / ((ratio * ratio if fine.central else ratio) - 1)


def _steadiest(rungs: list[_Difference]) -> float | None:
    best, least_error = None, math.inf
    for finer, rung, coarser in zip(rungs, rungs[1:], rungs[2:], strict=False):
        if best is not None and abs(rung.slope - best) > 100 * least_error:
            break  # wider steps have met a kink or an edge, and may look steady beyond it
        error = max(abs(rung.slope - finer.slope), abs(rung.slope - coarser.slope)) + rung.noise
        if error < min(least_error, 1e-2 * abs(rung.slope)) and not rung.kinked:
            best, least_error = _extrapolated(rung, coarser), error
    return best


def _below_round_off(flat: _Difference, rungs: list[_Difference]) -> float:
    """0, unless wider steps show a slope so small that the first step could not have seen it."""
    for rung, coarser in pairwise(rungs):
        steady = abs(rung.slope - coarser.slope) + rung.noise < 1e-4 * abs(rung.slope)
        if steady and rung.central and not rung.kinked and abs(rung.slope) <= 4 * flat.noise:
            return rung.slope
    return 0.0


def staircase_slope(model: Model, inputs: Sequence[Input], value: float, index: int) -> Slope | None:
    """The trend through rounding that can't be taken out, such as round() in a function; None if there is none."""
    probe = _Probe(model, inputs, value)
    scale = probe.scales[index]
    reach = max(abs(inputs[index].value), 100 * scale)
    rungs = probe.ladder(index, (step for power in range(-5, 30) if (step := scale * 1.9**power) <= reach))
    tread = next((rung.step for rung in rungs if rung.forward * rung.backward > 0), None)
    if tread is None:
        return None
    # Over 40 treads or more, one riser too many or too few is within 2.5%.
    wide = probe.ladder(index, [20.3 * tread, 31.7 * tread])
    if len(wide) < 2 or not wide[1].central or abs(wide[0].slope - wide[1].slope) >= 0.05 * abs(wide[1].slope):
        return None
    offsets: FloatArray = np.zeros((3, len(inputs)))
    offsets[:, index] = wide[0].step + 1e-3 * tread * np.arange(3)
    still_flat = 0 in np.diff(model(offsets))  # a dead band is not
    return Slope(wide[1].slope, scale) if still_flat else None
