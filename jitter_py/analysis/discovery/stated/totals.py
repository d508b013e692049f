"""An uncertainty after a value that only its formula, a root sum of squares, shows to be one."""

from collections.abc import Callable, Collection

from jitter_py.analysis.discovery.formulas import (
    area_of,
    arguments,
    cell_of,
    factors,
    link_target,
    number_of,
    radicand,
    terms,
    tree_of,
    walk,
)
from jitter_py.analysis.discovery.stated.beside import Neighbours
from jitter_py.analysis.discovery.stated.layout import ACROSS, DOWN, Layout
from jitter_py.analysis.discovery.stated.relative_terms import may_combine, relative_terms
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.wording import Wording
from jitter_py.workbook.cells import Cells, Content
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

_LONGEST_RUN = 8


def scaled_root_after(layout: Layout, cell: Cell) -> list[Statement]:
    """In the next cell: the value times the root of a sum of squared ratios, as in =B2*SQRT((0.1/A2)^2+(2/130)^2)."""
    for place in (cell.moved(*ACROSS), cell.moved(*DOWN)):
        tree = tree_of(layout.cells, place) if may_combine(layout.content(place).formula or "") else None
        parts = factors(tree) if tree else []
        roots = [node for node, power in parts if power == 1 and radicand(node) and relative_terms(node)]
        if roots and len(parts) == 2 and any(cell_of(node) == cell and power == 1 for node, power in parts):
            evidence = f"{place.address} beside it is its value times a root sum of relative terms"
            return [Statement(place, Wording(sure=False), evidence, in_same_unit=True)]
    return []


def total_after(
    neighbours: Neighbours,
    cell: Cell,
    parts: Collection[Cell | float],
    quantities: Collection[Cell],
    is_part: Callable[[Cell], bool],
) -> Statement | None:
    """The total that follows the cell before any other quantity, unless it is among the `parts` that are labelled.

    `is_part` tells a figure that is known to belong to the cell's uncertainty. The total must take in one such.
    """
    layout = neighbours.layout
    for step in (ACROSS, DOWN):
        between: set[Cell] = set()
        for distance in range(1, _LONGEST_RUN + 1):
            place = cell.moved(step[0] * distance, step[1] * distance)
            content = layout.content(place)
            if content == Content() or place in quantities:
                break
            if not layout.holds_figure(place):
                continue
            is_candidate = between and place not in parts and may_combine(content.formula or "")
            summed = _summed(tree_of(layout.cells, place)) if is_candidate else set()
            if summed and summed <= between and any(map(is_part, summed)):
                unexplained = [each for each in between - summed if not is_part(each)]
                if unexplained or any(neighbours.names_another(each, cell, step) for each in (place, *summed)):
                    break
                added = ", ".join(each.address for each in sorted(summed))
                return Statement(
                    place, Wording(part="total"), f"{place.address} beside it is a total that takes in {added}"
                )
            between.add(place)
    return None


def is_sum(cells: Cells, amount: Cell | float) -> bool:
    """Whether the amount's formula adds parts, in quadrature or not."""
    tree = tree_of(cells, link_target(cells, amount)) if isinstance(amount, Cell) else None
    return any(len(terms(node)) > 1 or arguments(node, "SUMSQ") for node in walk(tree)) if tree else False


def is_of_their_sum(cells: Cells, amount: Cell | float, readings: Collection[Cell]) -> bool:
    """Whether it is the root sum of squares of one figure in line with each reading, and isn't divided by n."""
    tree = tree_of(cells, amount) if isinstance(amount, Cell) else None
    square, summed = radicand(tree), _summed(tree)
    if square is None or len(summed) != len(readings) or not summed.isdisjoint(readings):
        return False
    if any(number_of(each) for term in terms(square) for each, _ in factors(term)):
        return False
    ours, theirs = sorted(readings), sorted(summed)
    shifts = {(part.row - cell.row, part.column - cell.column) for cell, part in zip(ours, theirs, strict=True)}
    return len(shifts) == 1 and 0 in shifts.pop() and _is_abreast(ours, theirs)


def _is_abreast(readings: list[Cell], parts: list[Cell]) -> bool:
    """Not where all are in one line, as two readings and then their mean's Type A and Type B parts are."""
    return (
        len({cell.row for cell in (*readings, *parts)}) > 1 and len({cell.column for cell in (*readings, *parts)}) > 1
    )


def _summed(formula: Node | None) -> set[Cell]:
    """The cells of SQRT(a^2 + b^2 + 0.1^2); none if a term is anything but the square of a number or one cell."""
    square = radicand(formula)
    if square is None:
        return set()
    listed = arguments(square, "SUMSQ")
    added = listed or terms(square)
    found: set[Cell] = set()
    unweighted = False
    for term in added:
        read = {area for node in walk(term) if (area := area_of(node))}
        powers = [power for node, power in factors(term) if cell_of(node)]
        if read and not (listed and area_of(term)) and (len(read) > 1 or sum(powers) != (1 if listed else 2)):
            return set()
        if any(area.size > _LONGEST_RUN or area.first in found for area in read):
            return set()
        unweighted |= bool(read) and (area_of(term) is not None or len(powers) == len(factors(term)))
        found.update(cell for area in read for cell in area.cells())
    return found if unweighted and len(added) + len(found) > 2 else set()
