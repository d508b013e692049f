"""Which factor of a term is the uncertainty, and which quantity the term divides it by."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.products import Factor, Product, depth_of
from jitter_py.analysis.checking.reading.scales import is_ten
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.formulas import arguments, number_of, radicand
from jitter_py.analysis.discovery.stated.wording import Wording
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Literal, Node

DEVIATIONS = ("STDEV", "STDEV.S", "STDEVP", "STDEV.P", "STDEVA", "AVEDEV", "STEYX", "CONFIDENCE", "CONFIDENCE.T")
SHAPE_DIVISORS = (3, 6, 12)
"""Their roots turn a half-width or a resolution into a standard uncertainty."""
COEFFICIENTS = (2.0, 3.0, 4.0, 0.5, 1.5, 0.25, 9.0, 16.0)
_MOST_DIVISORS = 4


class Divisor(NamedTuple):
    quantity: Cell
    to_its_unit: float
    factor: Factor


def own_cells(quantities: Quantities, product: Product) -> list[Factor]:
    """The cells, and calls such as STDEV, that could be the uncertainty. The likeliest come first."""
    above = [each for each in product if each.power > 0]
    own = [e for e in above if (e.cell and e.cell not in quantities.all) or arguments(e.node, *DEVIATIONS)]
    return sorted(own, key=lambda each: (is_weight(quantities, each), -each.depth))


def typed_amounts(quantities: Quantities, product: Product, target: Cell) -> list[Factor]:
    """The typed numbers that could be the uncertainty. The 2 of 2*0.1/x can't, but that of 2/x can, and so can a 1."""
    depth = depth_of(product)
    typed = [each for each in product if each.is_typed and math.isclose(each.power, 1)]
    typed = [each for each in typed if (quantities.twin(each.node, target) or (None,))[0] != target]
    odd = [each for each in typed if each.size not in COEFFICIENTS and not (is_ten(each) and each.size > 1)]
    if inner := [each for each in odd if each.depth == depth]:
        return inner
    # One that is typed already squared, as in 0.01/x^2 under the root.
    squares = [e for e in product if e.is_typed and e.depth == depth and e.power == 0.5 and e.size not in COEFFICIENTS]
    if squares := [each for each in squares if each.size < 1 and not any(other.size < 1 for other in odd)]:
        return [each._replace(power=1, size=each.value) for each in squares]
    # One that all the terms share may stand before the root, as in 0.1*SQRT(1/a^2+1/b^2).
    shared = [each for each in odd if each.size < 1]
    own, below = [each for each in typed if each.depth == depth], divisors(quantities, product, target)
    is_bare = all(e.is_typed or e.cell or e.power < 0 for e in product if e.depth == depth)
    is_repeated = any(e.is_typed and e.power > 1 for e in product if e.depth == depth)  # 0.5*0.5/x has no unwritten 1
    if shared or is_repeated or not (below and is_bare):
        return shared or own
    # A fifth of a division, as in y/(5*x).
    parts = [e for e in product if e.depth == depth and e.is_typed and e.power == -1 and e is not below[0].factor]
    return [*own, Factor(Literal(1.0), 1, 1.0, depth), *(e._replace(power=1, size=e.value) for e in parts)]


def amount_cell(quantities: Quantities, product: Product) -> Factor | None:
    """The cell that is the uncertainty if any is: in the term itself, or a small one before the root."""
    depth = depth_of(product)
    cells = [each for each in own_cells(quantities, product) if each.cell]
    has_number = any(e.is_typed and e.depth == depth and e.power > 0 and e.size not in COEFFICIENTS for e in product)
    shared = [] if has_number else [each for each in cells if not is_weight(quantities, each) and each.size < 1.6]
    return next((each for each in cells if each.depth == depth), shared[0] if shared else None)


def divisors(quantities: Quantities, product: Product, target: Cell) -> list[Divisor]:
    """The one quantity that a relative term such as 2*u/x divides by; nothing for a term of another shape."""
    innermost = depth_of(product)
    below = []
    for factor in (each for each in product if each.depth == innermost):
        twin = quantities.twin(factor.node, target)
        if twin and math.isclose(factor.power, -1) and twin[0] != target:
            below.append(Divisor(*twin, factor))
        elif twin and _stands_for(quantities, twin[0], target):
            continue
        elif factor.cell in quantities.all or (not factor.cell and is_weight(quantities, factor)):
            return []
    cells = [each for each in below if not each.factor.is_typed] or below
    return cells if len(cells) == 1 else []


def coefficient(product: Product, amount: Factor, divisor: Divisor) -> float:
    """The n of a relative term n*u/x."""
    own = (each for each in product if each.depth == divisor.factor.depth and each.is_typed and not is_ten(each))
    return math.prod(each.value for each in own if each.node not in (amount.node, divisor.factor.node))


def is_scaled_back(quantities: Quantities, product: Product, target: Cell) -> bool:
    """Whether the result itself is a factor, as it is of a relative term that is made absolute again."""
    twins = (quantities.twin(each.node, target) for each in product if each.power == 1)
    return any(twin and _stands_for(quantities, twin[0], target) for twin in twins)


def reductions(
    quantities: Quantities, product: Product, amount: Factor, wording: Wording | None, *, has_unit: bool
) -> list[float]:
    """What the term may be doing to the amount itself before it weights it: a divisor such as √3, or a change of
    unit. The first is the likeliest."""
    sure, possible = [], []
    for factor in product:
        if factor.node == amount.node or factor.cell in quantities.all or factor.depth < amount.depth:
            continue
        is_root = math.isclose(factor.power, -0.5) and factor.size.is_integer()
        is_explained = factor.size in SHAPE_DIVISORS or number_of(factor.node) is None
        is_sure = is_root and (is_explained or is_scatter(amount.node, wording))
        if is_sure or _is_root_of_the_count(quantities.sheet, factor, amount, wording):
            sure.append(factor.value)
        elif is_root or (is_ten(factor) and not has_unit) or _halves(factor, amount, wording, product):
            possible.append(factor.value)
    if _has_two_thirds(product, amount):
        possible.append(2 / 3)
    tens = math.prod(each for each in possible if is_power_of_ten(each))
    options = [*sure, *(each for each in possible if not is_power_of_ten(each)), tens][-_MOST_DIVISORS:]
    found = [math.prod(some) for size in range(len(options) + 1) for some in combinations(options, size)]
    return list(dict.fromkeys([math.prod(sure), *found]))


def counted(quantities: Quantities, product: Product) -> Iterator[Cell]:
    """The whole numbers whose root the term takes."""
    for factor in product:
        if factor.cell in quantities.all and factor.power % 1 == 0.5 and factor.size.is_integer() and factor.size > 1:
            assert factor.cell
            yield factor.cell


def _halves(factor: Factor, amount: Factor, wording: Wording | None, product: Product) -> bool:
    """Half a scale's division, or an expanded uncertainty over its k."""
    is_divided = factor.power == -1 and 1.9 < factor.size < 3.1
    is_half = (factor.power == -1 and factor.size == 2) or (factor.power == 1 and factor.size == 0.5)
    if wording and wording.kind in ("expanded", "resolution"):
        return is_divided or is_half
    return is_half and (amount.is_typed or any(each.size == 3 and each.power == -0.5 for each in product))


def _is_root_of_the_count(sheet: Sheet, factor: Factor, amount: Factor, wording: Wording | None) -> bool:
    """As the 3 of STDEV(A1:A9)/3 is."""
    is_divisor = factor.is_typed and factor.power == -1 and is_scatter(amount.node, wording)
    return is_divisor and factor.size**2 == len(sheet.reads(amount.node) - {amount.cell})


def _has_two_thirds(product: Product, amount: Factor) -> bool:
    """Some courses take two thirds of an instrument's limit of error as its uncertainty."""
    typed = {each.size: each.power for each in product if each.is_typed and each.depth >= amount.depth}
    return amount.cell is not None and typed.get(3) == -1 and typed.get(2, 0) >= 1


def is_scatter(amount: Node | None, wording: Wording | None) -> bool:
    return bool(arguments(amount, *DEVIATIONS) or (wording and wording.kind == "deviation"))


def is_no_variance(sheet: Sheet, amount: Factor) -> bool:
    """By its label, or because it is a root."""
    if amount.cell is None:
        return True
    wording = sheet.wording(amount.cell)
    return bool(radicand(sheet.tree(amount.cell)) or (wording and wording.sure and wording.kind != "variance"))


def is_weight(quantities: Quantities, factor: Factor) -> bool:
    """Whether it is worked out from the quantities alone, as a sensitivity is."""
    read = quantities.sheet.behind(factor.cell) if factor.cell else quantities.sheet.reads(factor.node)
    return bool(read) and read <= quantities.all and not arguments(factor.node, *DEVIATIONS)


def _stands_for(quantities: Quantities, cell: Cell, target: Cell) -> bool:
    return cell == target or math.isclose(quantities.values[cell], quantities.values[target])
