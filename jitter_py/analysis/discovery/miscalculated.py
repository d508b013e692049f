"""A calculated cell's own uncertainty that isn't what the uncertainties behind it give."""

import math

from jitter_py.analysis.discovery.formulas import (
    area_of,
    cell_of,
    link_target,
    number_of,
    radicand,
    terms,
    tree_of,
    value_of,
    walk,
)
from jitter_py.analysis.discovery.readings import averaged_areas, numbers_in, standard_error
from jitter_py.analysis.discovery.stated.propagation import propagated
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.student import is_expanded_scatter
from jitter_py.analysis.discovery.stated.uncertainties import StatedUncertainties
from jitter_py.workbook.references import Cell

_MOST_BEHIND = 80
_TOLERANCE = 0.02


def miscalculation(stated: StatedUncertainties, cell: Cell) -> str | None:
    """Why the cell's uncertainty isn't to be used. None too where its formula takes in more than can be checked."""
    statements = stated.statements(cell)
    if len(statements) != 1 or not isinstance(own := statements[0].amount, Cell):
        return None
    checks = (_left_unscaled, _expanded, _wrongly_combined)
    return next(filter(None, (check(stated, cell, statements[0], own) for check in checks)), None)


def _expanded(stated: StatedUncertainties, cell: Cell, statement: Statement, own: Cell) -> str | None:
    """One that is propagated from t times a mean's s/√n, and isn't labelled as expanded."""
    behind = stated.behind(cell)
    is_plain = statement.wording.kind != "expanded" and len(behind) <= _MOST_BEHIND and stated.behind(own)
    if not is_plain:
        return None
    trees = filter(None, (tree_of(stated.cells, each) for each in (cell, *behind)))
    coefficients = {number for tree in trees for node in walk(tree) if (number := number_of(node))}
    coefficients.update(value for each in behind if isinstance(value := stated.cells.content(each).value, float))
    for mean in sorted(behind):
        readings = numbers_in(stated.cells, averaged_areas(stated.cells, mean) or ())
        if is_expanded_scatter(stated.calculator, own, readings, stated.behind, coefficients):
            return (
                f"{own} isn't used as the uncertainty of {cell.address}: it takes in Student's t for {mean.address}, "
                "so it is an expanded uncertainty. The cells behind are the inputs."
            )
    return None


def _left_unscaled(stated: StatedUncertainties, cell: Cell, statement: Statement, own: Cell) -> str | None:
    """The root of a count, or the s/√n of a mean, that stands beside a multiple of the count or the mean."""
    amount, size, behind = value_of(stated.calculator, own), stated.meanings.size(statement, cell), stated.behind(cell)
    if not (amount and size) or len(behind) > _MOST_BEHIND:
        return None
    counted = cell_of(radicand(tree_of(stated.cells, link_target(stated.cells, own))))
    for quantity in sorted(behind):
        if quantity != counted and not _is_standard_error(stated, own, amount, quantity):
            continue
        given = propagated(stated.calculator, cell, {quantity: amount})
        if given and not math.isclose(given, size, rel_tol=_TOLERANCE):
            return (
                f"{own} isn't used as the uncertainty of {cell.address}: it is that of {quantity.address}, which "
                f"gives {cell.address} {given:.3g} and not {size:.3g}. The cells behind are the inputs."
            )
    return None


def _is_standard_error(stated: StatedUncertainties, own: Cell, amount: float, mean: Cell) -> bool:
    readings = numbers_in(stated.cells, averaged_areas(stated.cells, mean) or ())
    if not readings or not stated.behind(own).issuperset(readings):
        return False
    return math.isclose(standard_error(stated.calculator, readings) or 0, amount, rel_tol=1e-6)


def _wrongly_combined(stated: StatedUncertainties, cell: Cell, statement: Statement, own: Cell) -> str | None:
    tree = tree_of(stated.cells, own)
    square = next(filter(None, map(radicand, walk(tree))), None) if tree else None
    if not (tree and square) or statement.wording.kind != "standard":
        return None
    behind, read = stated.behind(cell), {area.first for node in walk(tree) if (area := area_of(node))}
    sizes, known = {}, {cell, *behind}
    for quantity in behind & read if len(behind) <= _MOST_BEHIND else ():
        for each in stated.statements(quantity):
            if isinstance(each.amount, Cell) and each.amount in read and each.wording.kind == "standard":
                sizes[quantity] = stated.meanings.size(each, quantity) or 0
                known.add(each.amount)
    if not read <= known or len(terms(square)) != len(sizes) or not all(map(stated.sources, sizes)):
        return None
    if any(not stated.behind(each).isdisjoint(sizes) for each in sizes):
        return None
    given, size = propagated(stated.calculator, cell, sizes), stated.meanings.size(statement, cell)
    if not given or not size or math.isclose(given, size, rel_tol=_TOLERANCE):
        return None
    return (
        f"{own} isn't used as the uncertainty of {cell.address}: it is {size:.3g}, but the uncertainties that it is "
        f"worked out from give {given:.3g}. The cells behind are the inputs."
    )
