"""Find each result whose uncertainty the sheet states, and the cell that states it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from jitter_py.analysis.checking.reading.products import factorize, summands
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.formulas import link_target
from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.relative_terms import may_combine
from jitter_py.analysis.symbolic.spelling import spell
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.fills import copier
from jitter_py.workbook.tracing.formula import Node, Operation, UnreadableFormula, shift_formula

_MOST_TRIED = 4
_NEAR = 40
_OURS = re.compile(r"UNC_", re.IGNORECASE)


class Fill(NamedTuple):
    """Cells in a line that have one formula."""

    cells: list[Cell]

    @property
    def samples(self) -> list[Cell]:
        """The first row is often special, as where it is the reference for the others."""
        return list(dict.fromkeys([self.cells[0], self.cells[len(self.cells) // 2], self.cells[-1]]))


def fills(sheet: Sheet, name: str) -> list[Fill]:
    """Every formula of a worksheet, with those that are filled down or across together."""
    formulas = {cell: content.formula or "" for cell, content in sheet.cells.formulas(name)}
    formulas = {cell: formula for cell, formula in formulas.items() if not _OURS.search(formula)}
    found, done = [], set()
    for first, formula in formulas.items():
        if first in done:
            continue
        cells, copy = [first], copier(formula)
        while (below := first.moved(len(cells), 0)) not in done and formulas.get(below) == copy(len(cells)):
            cells.append(below)
        is_down = len(cells) > 1
        while not is_down and (right := first.moved(0, len(cells))) in formulas and right not in done:
            if formulas[right] != _across(formula, len(cells)):
                break
            cells.append(right)
        done.update(cells)
        found.append(Fill(cells))
    return found


def labelled(sheet: Sheet, result: Cell) -> list[Cell]:
    """The cells that a label gives as the uncertainty of a calculated result."""
    places = [each.amount for each in sheet.labelled(result) if isinstance(each.amount, Cell)]
    if not places or not is_result(sheet, result):
        return []
    if sheet.is_mean(result):  # its uncertainty mostly comes from statistics
        places = [place for place in places if propagates(sheet, place)]
    behind = sheet.behind(result)
    return [
        place for place in places if place not in behind and not _OURS.search(sheet.cells.content(place).formula or "")
    ]


def is_result(sheet: Sheet, cell: Cell) -> bool:
    """Whether it is calculated from other cells, and is no count, link or uncertainty."""
    wording = sheet.wording(cell)
    if sheet.is_count(cell) or any(vocabulary.DOF.search(vocabulary.plain(label)) for label in sheet.labels(cell)):
        return False
    is_link = link_target(sheet.cells, cell) != cell
    return bool(sheet.behind(cell)) and not (is_link or (wording and wording.sure))


def propagates(sheet: Sheet, cell: Cell) -> bool:
    """Whether the formula has the shape of the law of propagation: a sum of terms that are products, all added."""
    formula, tree = sheet.cells.content(cell).formula or "", sheet.tree(cell)
    if tree is None or not (may_combine(formula) or sheet.wording(cell)):
        return False
    for factor in factorize(sheet, tree, 1, 0):
        parts = summands(sheet, factor.node) if factor.power in (0.5, 1) else []
        if len(parts) > 1 and all(sign > 0 for _, sign in parts):
            return True
    return False


def likely_results(sheet: Sheet, stated: Cell) -> Iterator[tuple[Cell, bool]]:
    """The results that a propagation formula may be for, each with whether the formula itself points at it."""
    tree = sheet.tree(stated)
    assert tree is not None
    outer = [each.cell for each in factorize(sheet, tree, 1, 0) if each.cell and each.power == 1]
    linked = [link_target(sheet.cells, cell) for cell in outer]
    scaling = [cell for cell in linked if _is_calculated(sheet, cell)]
    yield from ((cell, len(scaling) == 1) for cell in scaling)
    means = [cell for cell in linked if sheet.is_mean(cell)]
    yield from ((cell, len(means) == 1 and not scaling) for cell in means if _averages_results(sheet, cell))

    def distance(cell: Cell) -> int:
        rows, columns = abs(cell.row - stated.row), abs(cell.column - stated.column)
        return 2 * (rows + columns) * (3 if rows and columns else 1) + (cell > stated)

    near = [cell for cell, _ in sheet.layout.formulas_near(stated) if 0 < distance(cell) <= 2 * _NEAR]
    read, tried = sheet.behind(stated), 0
    for cell in sorted(near, key=distance)[: 6 * _MOST_TRIED]:
        # A formula that is right for a mean is nearly right for each of its readings too.
        if any(cell in sheet.readings(mean) for mean in means):
            continue
        if sheet.is_mean(cell):
            means.append(cell)
            if not _averages_results(sheet, cell) and distance(cell) > 3:
                continue
        behind = sheet.behind(cell)
        is_related = (
            cell in read or not read.isdisjoint(behind) or (distance(cell) <= 3 and not propagates(sheet, cell))
        )
        if not sheet.wording(stated) and _is_alike(sheet.tree(cell), tree):
            continue  # the same sum of other cells, as of the minutes beside the degrees
        if is_related and cell not in outer and stated not in behind and is_result(sheet, cell):
            yield cell, False
            if (tried := tried + 1) == _MOST_TRIED:
                return


def _is_alike(first: Node | None, second: Node) -> bool:
    """Whether two formulas differ only in the cells that they name."""
    return first is not None and spell(first, lambda _: "A1") == spell(second, lambda _: "A1")


def _averages_results(sheet: Sheet, mean: Cell) -> bool:
    return any(map(sheet.behind, sheet.readings(mean)))


def _is_calculated(sheet: Sheet, cell: Cell) -> bool:
    """Also as in =2*83*63, where the measured numbers have no cells."""
    is_statistic = sheet.is_mean(cell) or sheet.is_count(cell)
    return not is_statistic and bool(sheet.behind(cell) or isinstance(sheet.tree(cell), Operation))


def _across(formula: str, columns: int) -> str | None:
    try:
        return shift_formula(formula, 0, columns)
    except UnreadableFormula:
        return None
