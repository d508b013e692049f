"""Whose an amount is by its own formula or by where it stands. That may gainsay its label, or the term that has it."""

import math

from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.formulas import cell_of, factors
from jitter_py.analysis.discovery.readings import mean_areas, numbers_in, standard_error
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

_FURTHEST_BESIDE = 3


def worked_out_for(quantities: Quantities, amount: Node, size: float, cell: Cell) -> Cell | None:
    """The count behind `cell` whose root the amount is, or the mean whose scatter it is, if `cell` rescales that.

    The scatter of the time of ten periods isn't the uncertainty of one period, whatever its label says.
    """
    sheet, read = quantities.sheet, quantities.sheet.reads(amount)
    for other in quantities.behind(cell) if read else ():
        if other in quantities.pieces or not (other in read or sheet.is_mean(other)):
            continue
        if math.isclose(abs(quantities.slope(cell, other)), 1, rel_tol=1e-4):
            continue
        own = [math.sqrt(abs(quantities.values[other]))] if other in read and quantities.is_measured(other) else []
        readings = sheet.readings(other)
        if readings and read.issuperset(readings) and (error := standard_error(sheet.calculator, readings)):
            own += [error, error * math.sqrt(len(readings))]
        if any(math.isclose(size, each, rel_tol=1e-6) for each in own):
            return other
    return None


def is_scatter_of(sheet: Sheet, place: Cell, cell: Cell) -> bool:
    """Whether the cell's formula has a mean as a factor, and the amount is worked out from its readings alone."""
    tree = sheet.tree(cell)
    means = (mean_areas(sheet.cells, node) for node, _ in (factors(tree) if tree else ()))
    readings = [set(numbers_in(sheet.cells, areas)) for areas in means if areas]
    return any(sheet.behind(place) == own.union(*map(sheet.behind, own)) for own in readings)


def is_relative_to_a_later(quantities: Quantities, place: Cell, cell: Cell) -> bool:
    """Whether the amount's formula divides by a quantity that is calculated from `cell`, as u/(a - b) does for a."""
    tree = quantities.sheet.tree(place)
    below = [cell_of(node) for node, power in factors(tree) if power == -1] if tree else []
    return any(each and each in quantities.reads and cell in quantities.behind(each) for each in below)


def ties(quantities: Quantities, place: Cell | None, amount: float, owner: Cell) -> set[str]:
    """What ties an amount to a quantity on the sheet: its row, its column or, if it is typed, a copy just after it."""
    members = quantities.behind(owner) if owner in quantities.pieces else [owner]
    cells = [each for each in members if each not in quantities.pieces]
    if place:
        cells = [each for each in cells if each.sheet == place.sheet]
        found = {"row": any(e.row == place.row for e in cells), "column": any(e.column == place.column for e in cells)}
        return {tie for tie, holds in found.items() if holds}
    steps = [(1, 0), *((0, n) for n in range(1, _FURTHEST_BESIDE + 1))]
    after = {each.moved(*step) for each in cells for step in steps} - quantities.all
    copies = (quantities.sheet.layout.content(each).value for each in after)
    return {"copy"} if any(isinstance(each, float) and math.isclose(each, amount) for each in copies) else set()
