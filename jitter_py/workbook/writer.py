"""The interface for writing in a workbook. A saved file and a running Excel each implement it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import wraps
from typing import NamedTuple

from jitter_py.workbook import limits
from jitter_py.workbook.cells import Value
from jitter_py.workbook.references import Area, Cell

BAR_COLOUR = "9DC3E6"


class Style(NamedTuple):
    number_format: str = "General"
    """In English, as a file holds it."""
    align: str | None = None
    """left, center or right."""
    bold: bool = False
    colour: str | None = None
    """RRGGBB."""
    fill: str | None = None
    shrink: bool = False
    """Shrink to fit, which spares a narrow column its ####."""


class StyledCell(NamedTuple):
    """What to put in one cell."""

    value: Value
    """Text stays text, whatever it starts with. For a formula, this is the value to save with it."""
    style: Style = Style()
    formula: str | None = None
    """In English A1 style, with its "=" and the prefixes that a file needs (_xlfn.)."""
    array: Area | None = None
    """On the first cell of a Ctrl+Shift+Enter formula. The other cells get marks with values alone."""


class CellWriter(ABC):
    """Whatever the subclass, a cell, name, sheet or list that is past Excel's limits raises LimitError."""

    def __init_subclass__(cls) -> None:
        for method, check in _CHECKS.items():
            if method in vars(cls):
                setattr(cls, method, _checked(vars(cls)[method], check))

    @abstractmethod
    def check_writable(self, area: Area) -> None:
        """Raise a JitterError if merged cells, part of an array or the like are in the way."""

    @abstractmethod
    def clear(self, cells: Collection[Cell]) -> None:
        """Remove the contents and styles of these cells, and any data bars of ours that lie among them."""

    @abstractmethod
    def write(self, styled_cells: Mapping[Cell, StyledCell]) -> None: ...

    @abstractmethod
    def type_in(self, cell: Cell, number: float) -> None:
        """Replace what a cell holds, and keep its style."""

    @abstractmethod
    def resize_spill(self, old: Area, new: Area) -> None: ...

    @abstractmethod
    def add_data_bars(self, area: Area) -> None:
        """Bars in BAR_COLOUR, on a scale from 0 to 1."""

    @abstractmethod
    def add_hint(self, area: Area, hint: str, choices: Sequence[str] = ()) -> None:
        """Show a hint when a cell is selected, with any choices as a drop-down list. Other text may still be typed.

        Cells that have a rule of validation keep it instead.
        """

    @abstractmethod
    def set_name(self, name: str, formula: str | None, *, hidden: bool = True) -> None:
        """Define a name for the whole workbook, or with None remove it."""

    @abstractmethod
    def fresh_sheet(self, name: str, widths: Sequence[float]) -> None:
        """Add a last sheet with these column widths, or empty the sheet of that name."""

    def show(self, cell: Cell) -> None:  # noqa: B027
        """Make the cell's sheet the active one, with the cell selected and in view."""


def _check_cells(styled_cells: Mapping[Cell, StyledCell]) -> None:
    for cell, (value, style, formula, _) in styled_cells.items():
        limits.check_cell(cell, value, formula, style.number_format)


_CHECKS: dict[str, Callable[..., None]] = {
    "write": _check_cells,
    "add_hint": limits.check_hint,
    "set_name": lambda name, formula, hidden=True: limits.check_name(name, formula) if formula else None,
    "fresh_sheet": lambda name, widths: limits.check_sheet_name(name),
}


def _checked(method: Callable[..., None], check: Callable[..., None]) -> Callable[..., None]:
    @wraps(method)
    def checked(self: CellWriter, *arguments: object, **keywords: object) -> None:
        check(*arguments, **keywords)
        method(self, *arguments, **keywords)

    return checked
