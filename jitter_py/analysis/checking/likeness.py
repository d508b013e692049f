"""An uncertainty that no label gives away, but that stands as those in the formula stand to their own quantities."""

import re
from collections.abc import Sequence

from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.stated.layout import ACROSS, DOWN, Step
from jitter_py.workbook.references import Cell

Placed = tuple[Cell, Cell]
"""A quantity, and the cell that has its uncertainty."""

_FURTHEST = 3
_UNIT = re.compile(r"\s*(,|\[|\s\(|\sin\s).*", re.DOTALL)


def place_by_likeness(quantities: Quantities, known: Sequence[Placed], cell: Cell) -> Cell | None:
    """If the formula takes D2 for C2, then D3 may be for C3. If it takes "fm" for "m", then "fV" may be for "V"."""
    sheet = quantities.sheet
    for owner, place in known:
        rows, columns = place.row - owner.row, place.column - owner.column
        if cell == owner or not cell.sheet == owner.sheet == place.sheet:
            continue
        if (rows and columns) or not 0 < rows + columns <= _FURTHEST:
            continue
        other = cell.moved(rows, columns)
        if other in quantities.all or not 0 < sheet.value(other) < 0.5 * abs(quantities.values[cell]):
            continue
        if _are_alike(sheet, (owner, place), (cell, other), ACROSS if columns else DOWN):
            return other
    return None


def _are_alike(sheet: Sheet, first: Placed, second: Placed, step: Step) -> bool:
    """Whether the two amounts have one label, or labels that are made alike from their quantities' names."""
    labels = [sheet.label_for(cell, step) for cell in (*first, *second)]
    if not all(labels):
        return False
    name, label, other_name, other_label = (_UNIT.sub("", each.text) for each in labels if each)
    if label == other_label:
        return True
    before, found, after = label.partition(name) if name else (label, "", "")
    if not found:  # as with "Unsicherheit R" after "Reflexion"
        before = label[: label.find(" ") + 1]

    def has_affixes(text: str) -> bool:
        return text.startswith(before) and text.endswith(after)

    return has_affixes(other_label) and not has_affixes(other_name)
