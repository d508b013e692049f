"""A stated figure that has no terms to read, such as a typed number, against the propagated total."""

import math
from collections.abc import Sequence
from dataclasses import replace

from jitter_py.analysis.checking.claims import Claims
from jitter_py.analysis.checking.comparison import TOLERANCE
from jitter_py.analysis.checking.inputs import Measured, all_known
from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.scales import Scale, possible_scales
from jitter_py.analysis.checking.reasons import how_far, listed
from jitter_py.analysis.checking.results import Check
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.formulas import number_of, walk
from jitter_py.analysis.discovery.readings import standard_error
from jitter_py.uncertainty.first_order.budget import Budget
from jitter_py.workbook.references import Cell

_LARGEST_K = 4.4


def compare_totals(
    quantities: Quantities,
    claims: Claims,
    inputs: Sequence[Measured],
    budget: Budget | None,
    stated: Cell,
    check: Check,
) -> Check:
    """`budget` is that of the declared inputs. With no terms to bear it out, a match must be close to count."""
    sheet, show = quantities.sheet, quantities.show
    standard = budget.standard if budget else math.hypot(*(each.propagated for each in inputs))
    if not standard > 0:
        return replace(check, reason=f"Jitter finds no uncertainty for any cell behind {show(quantities.result)}.")
    figure, linear = abs(sheet.value(stated)), sum(each.propagated for each in inputs)
    is_typed = not sheet.behind(stated)
    step = _last_digit(figure) if is_typed else 0.0
    scales = possible_scales(quantities, claims, quantities.result, stated)
    is_coarse = step > 0.1 * figure  # one digit matches too much by chance
    if is_typed and not is_coarse:  # a formula would show its coverage factor
        plain = [scale for scale in scales if scale.k == 1]
        scales += [replace(scale, k=2.0) for scale in plain]
        if budget and math.isfinite(budget.dof):
            scales += [replace(scale, k=budget.coverage_factor, is_student=True) for scale in plain]
    check = replace(check, standard=standard)
    for scale in (each for each in scales if each.is_labelled or not (is_coarse or each.is_against_label)):
        for size, names in ((standard, []), (linear, ["linear sum"])):
            right = size * scale.factor
            # An uncertainty is rounded to the nearest, or up.
            is_rounded = right - max(step / 2, 0.01 * right) <= figure <= right + max(step, 0.01 * right)
            if is_rounded and 0 < figure <= 2 * right:
                reason = f"{show(stated)} matches the total that {listed([show(e.cell) for e in inputs])} give."
                convention = ", ".join(scale.names + names) or "standard"
                return replace(check, verdict="agrees", ratio=figure / right, convention=convention, reason=reason)
    scale = scales[0]
    ratio = figure / (standard * scale.factor)
    propagated = f"the uncertainties of {listed([show(each.cell) for each in inputs])} give {standard:.3g}"
    is_known = budget is not None or (all_known(quantities, inputs) and _reads_only(quantities, inputs, stated))
    if is_typed and figure - step < standard * scale.factor < figure:
        is_known = False  # it may be rounded up to the result's last digit
    if not is_known or any(_is_near(figure, standard, linear, each) for each in scales) or is_power_of_ten(ratio, 0.1):
        return replace(check, reason=f"Jitter can't take {show(stated)} apart into terms, and {propagated}.")
    how = "it is a typed number" if is_typed else "its formula isn't the law of propagation"
    reason = f"{how_far(show(stated), ratio)}: {how}, and {propagated}."
    return replace(
        check, verdict="differs", ratio=ratio, convention=", ".join(scale.names) or "standard", reason=reason
    )


def compare_mean(sheet: Sheet, result: Cell, stated: Cell, check: Check) -> Check:
    """The sheet may rightly add other sources to s/√n, or mean the scatter of one reading, so this never differs."""
    error = standard_error(sheet.calculator, sheet.readings(result))
    if error and math.isclose(sheet.value(stated), error, rel_tol=0.01):
        reason = f"{stated.address} is the standard error of the mean in {result.address}."
        ratio = sheet.value(stated) / error
        return replace(check, verdict="agrees", standard=error, ratio=ratio, convention="standard", reason=reason)
    scatter = f"s/√n = {error:.3g}" if error else "s/√n"
    reason = f"{result.address} is a mean, so its uncertainty isn't propagated: it is {scatter}, with any other source."
    return replace(check, reason=reason)


def _is_near(figure: float, standard: float, linear: float, scale: Scale) -> bool:
    """Whether some other convention, or a coarse rounding, could explain the figure."""
    low, high = standard * scale.factor * (1 - 3 * TOLERANCE), max(linear, standard * _LARGEST_K) * scale.factor
    return (
        low <= figure <= high
        if scale.is_labelled and scale.k == 1
        else math.isclose(figure, standard * scale.factor, rel_tol=TOLERANCE)
    )


def _reads_only(quantities: Quantities, inputs: Sequence[Measured], stated: Cell) -> bool:
    """Whether the figure is typed or made from those uncertainties. A scatter of results is another matter."""
    places = {place for each in inputs for place in each.places}
    behind = quantities.sheet.behind(stated)
    typed = {cell for cell in behind if not quantities.sheet.behind(cell)}
    allowed = quantities.all.union(places, *map(quantities.sheet.behind, places))
    if _has_typed_amounts(quantities, [stated, *(behind - allowed)]):
        return False
    return not behind or (typed <= allowed and not behind.isdisjoint(places))


def _has_typed_amounts(quantities: Quantities, cells: Sequence[Cell]) -> bool:
    """Whether their formulas have small numbers that may be the uncertainties of numbers typed in the model's."""
    in_model = {number for node in quantities.pieces.values() if (number := number_of(node))}
    trees = (quantities.sheet.tree(cell) for cell in cells if quantities.sheet.behind(cell))
    numbers = {number for tree in trees if tree for node in walk(tree) if (number := number_of(node))}
    return any(number < 0.25 * max(in_model, default=0) and not number.is_integer() for number in numbers - in_model)


def _last_digit(number: float) -> float:
    digits, _, exponent = f"{number:.12e}".partition("e")
    return float(10.0 ** (int(exponent) - len(digits.rstrip("0").partition(".")[2])))
