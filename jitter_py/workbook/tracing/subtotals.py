"""The cells that SUBTOTAL and AGGREGATE leave out."""

import re
from functools import cache
from typing import NamedTuple

from jitter_py.workbook.cells import Cells
from jitter_py.workbook.references import Cell

SUBTOTALLING = ("SUBTOTAL", "AGGREGATE")

_SUBTOTAL = re.compile(r"\bSUBTOTAL\(", re.IGNORECASE)
_EITHER = re.compile(r"\b(SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)


class Omissions(NamedTuple):
    hidden: bool
    """Rows that are hidden by hand. Those that a filter hides go with them."""
    filtered: bool
    nested: re.Pattern[str] | None
    """Cells with such a formula."""


def of_subtotal(function_number: int) -> Omissions:
    return Omissions(function_number > 100, True, _SUBTOTAL)


def of_aggregate(options: int) -> Omissions:
    return Omissions(options % 2 == 1, options % 2 == 1, _EITHER if options < 4 else None)


class Subtotals:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._hidden, self._filtered = cache(cells.hidden_rows), cache(cells.filtered_rows)

    def leaves_out(self, omissions: Omissions, cell: Cell) -> bool:
        if omissions.hidden and cell.row in self._hidden(cell.sheet):
            return True
        if omissions.filtered and cell.row in self._filtered(cell.sheet):
            return True
        return bool(omissions.nested and omissions.nested.search(self._cells.content(cell).formula or ""))
