"""An amount that combines the scatter of a mean's readings with other parts is that mean's, whatever its label."""

import math

from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.reading.products import factorize, summands
from jitter_py.analysis.discovery.formulas import link_target, radicand
from jitter_py.analysis.discovery.readings import standard_error
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

_SMALLEST = 0.7
"""Of s/√n. Dividing by n in place of n - 1 gives that for two readings."""
_LARGEST = 13
"""Of s. That is Student's t for two readings."""


def mean_combined_for(quantities: Quantities, place: Cell, target: Cell) -> Cell | None:
    """The mean behind the target for which the cell is √(u_A²) or √(u_A² + u_B²), with no weight on u_A."""
    sheet = quantities.sheet
    tree = sheet.tree(link_target(sheet.cells, place))
    inner = radicand(tree)
    if inner is None:
        return None
    read = sheet.behind(place)
    means = [cell for cell in quantities.behind(target) if cell not in quantities.pieces and sheet.is_mean(cell)]
    own = [cell for cell in means if read.issuperset(sheet.readings(cell))]
    if not own or any(sheet.readings(cell) != sheet.readings(own[0]) for cell in own):
        return None
    variances = [node for node, _ in summands(sheet, inner)] or [inner]
    return own[0] if any(_is_scatter(quantities, node, own) for node in variances) else None


def _is_scatter(quantities: Quantities, variance: Node, means: list[Cell]) -> bool:
    sheet = quantities.sheet
    read, readings = sheet.reads(variance), sheet.readings(means[0])
    family = set(means).union(*map(sheet.behind, means))
    if not (read.issuperset(readings) and read & quantities.all <= family):
        return False
    formulas = [variance, *filter(None, map(sheet.tree, read - family))]
    factors = (factor for formula in formulas for factor in factorize(sheet, formula, 1, 0))
    if any(each.cell and each.power < 0 and sheet.is_mean(each.cell) for each in factors):
        return False  # a relative term
    error, size = standard_error(sheet.calculator, readings) or 0.0, math.sqrt(abs(sheet.evaluate(variance)))
    return _SMALLEST * error <= size <= _LARGEST * error * math.sqrt(len(readings))
