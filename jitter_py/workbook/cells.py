"""The interface for reading a workbook. A saved file and a running Excel each implement it."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from jitter_py.workbook.references import Area, Cell, whole_sheet

CLASSIC_ERRORS = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
"""Those that every version of Excel has, in the order of ERROR.TYPE."""


@dataclass(frozen=True)
class ErrorValue:
    """One of Excel's error values, such as #DIV/0!."""

    code: str

    def __str__(self) -> str:
        return self.code


Value = float | str | bool | ErrorValue | None
"""None is a blank. A number is always a float, dates included."""

Grid = list[list[Value]]


class Content(NamedTuple):
    value: Value = None
    """For a formula, the value that Excel last gave it; None where there is none."""
    formula: str | None = None
    """In English A1 style, with its "=". Every cell of an array carries the formula of its first cell."""
    array: Area | None = None
    """The cells that a Ctrl+Shift+Enter formula fills, or that a dynamic formula last spilled into."""
    dynamic: bool = False
    """It may spill. A formula that is neither dynamic nor an array is subject to implicit intersection."""


class Name(NamedTuple):
    name: str
    formula: str
    """With its "=". Relative references are as seen from A1."""
    sheet: str | None = None
    """The sheet that it is local to."""


class Table(NamedTuple):
    name: str
    area: Area
    """Header and totals included."""
    columns: tuple[str, ...]
    header_rows: int = 1
    totals_rows: int = 0


_MOST_KEPT = 5000
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@lru_cache(maxsize=4)
def _kept_for(outline: object) -> dict[tuple[Cell, Content], Any]:
    return {}


class Cells(ABC):
    """A workbook to read. Nothing is read until it is asked for."""

    live: bool = False
    """True where the values come from a running Excel, so that they need no recalculation."""

    @abstractmethod
    def read(self, area: Area) -> Mapping[Cell, Content]:
        """The cells of the area that aren't empty, row by row. The area may be a whole column or sheet."""

    @abstractmethod
    def sheets(self) -> Sequence[str]:
        """The worksheets in tab order, hidden ones too."""

    @abstractmethod
    def active_sheet(self) -> str: ...

    @abstractmethod
    def names(self) -> Sequence[Name]: ...

    @abstractmethod
    def tables(self) -> Sequence[Table]: ...

    @abstractmethod
    def iteration(self) -> float | None:
        """The "maximum change" of iterative calculation; None where that is off."""

    def tabs(self) -> Sequence[str]:
        """Chart sheets too."""
        return self.sheets()

    def date1904(self) -> bool:
        return False

    def hidden_rows(self, sheet: str) -> frozenset[int]:
        """The rows that SUBTOTAL and AGGREGATE may leave out."""
        return frozenset()

    def filtered_rows(self, sheet: str) -> frozenset[int]:
        """The hidden rows that lie within an active AutoFilter or a table's filter. SUBTOTAL always leaves them out."""
        return frozenset()

    def merged(self, sheet: str) -> Sequence[Area]:
        return ()

    def percent_cells(self, cells: Collection[Cell]) -> set[Cell]:
        """Those whose number format is a percentage, so that 0.01 shows as 1%."""
        return set()

    def out_of_sight(self, sheet: str) -> Sequence[Area]:
        """Where nobody would see a cell: under a chart, picture or shape, or in hidden rows or columns."""
        return ()

    def has_features(self, sheet: str) -> bool:
        """Whether it has a table, protection, merged cells or the like, which replacing its cells would lose."""
        return bool(self.merged(sheet)) or any(table.area.sheet == sheet for table in self.tables())

    def formulas(self, sheet: str) -> Iterator[tuple[Cell, Content]]:
        """The cells that hold a formula. An array comes once, under its first cell."""
        return filter(starts_formula, self.read(whole_sheet(sheet)).items())

    def content(self, cell: Cell) -> Content:
        return self.read(cell.area).get(cell, Content())

    def find_sheet(self, name: str) -> str | None:
        return self._sheet_index.get(name.casefold())

    def find_name(self, name: str, sheet: str | None) -> Name | None:
        """The name as a formula on `sheet` sees it: the sheet's own before the workbook's."""
        key = name.casefold()
        return self._name_index.get((key, sheet)) or self._name_index.get((key, None))

    @cached_property
    def plain_formulas(self) -> dict[tuple[Cell, Content], Any]:
        """Kept for `make_step`: a run traces the same cells several times, and a batch's workbooks are mostly alike."""
        kept = _kept_for(self._outline)
        if len(kept) > _MOST_KEPT:
            kept.clear()
        return kept

    @cached_property
    def _outline(self) -> object:
        """All that the meaning of a formula depends on, besides its text and its place."""
        names = tuple(name for name in self.names() if not name.name.startswith("_jitter_"))
        return tuple(self.sheets()), names, tuple(self.tables())

    @cached_property
    def _sheet_index(self) -> dict[str, str]:
        return {sheet.casefold(): sheet for sheet in self.sheets()}

    @cached_property
    def _name_index(self) -> dict[tuple[str, str | None], Name]:
        return {(name.name.casefold(), name.sheet): name for name in self.names()}


class Overlay(Cells):
    """A workbook with some cells replaced, in memory only."""

    def __init__(self, base: Cells, changes: Mapping[Cell, Content]) -> None:
        self.base = base
        self.changes = changes
        self.live = base.live

    @cached_property
    def plain_formulas(self) -> dict[tuple[Cell, Content], Any]:
        """Those of the base, which a large workbook would otherwise lose with each overlay."""
        return self.base.plain_formulas if self._outline == self.base._outline else super().plain_formulas

    def changed(self, area: Area) -> dict[Cell, Content]:
        candidates = area.cells() if area.size < len(self.changes) else sorted(filter(area.holds, self.changes))
        return {cell: self.changes[cell] for cell in candidates if cell in self.changes}

    def read(self, area: Area) -> Mapping[Cell, Content]:
        changed = self.changed(area)
        if not changed:
            return self.base.read(area)
        merged = sorted({**self.base.read(area), **changed}.items())
        return {cell: content for cell, content in merged if content != Content()}

    def sheets(self) -> Sequence[str]:
        return self.base.sheets()

    def tabs(self) -> Sequence[str]:
        return self.base.tabs()

    def active_sheet(self) -> str:
        return self.base.active_sheet()

    def names(self) -> Sequence[Name]:
        return self.base.names()

    def tables(self) -> Sequence[Table]:
        return self.base.tables()

    def iteration(self) -> float | None:
        return self.base.iteration()

    def date1904(self) -> bool:
        return self.base.date1904()

    def hidden_rows(self, sheet: str) -> frozenset[int]:
        return self.base.hidden_rows(sheet)

    def filtered_rows(self, sheet: str) -> frozenset[int]:
        return self.base.filtered_rows(sheet) if self.base.find_sheet(sheet) else frozenset()

    def merged(self, sheet: str) -> Sequence[Area]:
        return self.base.merged(sheet)

    def percent_cells(self, cells: Collection[Cell]) -> set[Cell]:
        return self.base.percent_cells(cells)

    def out_of_sight(self, sheet: str) -> Sequence[Area]:
        return self.base.out_of_sight(sheet)

    def has_features(self, sheet: str) -> bool:
        return self.base.has_features(sheet)

    def formulas(self, sheet: str) -> Iterator[tuple[Cell, Content]]:
        if self.base.find_sheet(sheet):
            yield from (each for each in self.base.formulas(sheet) if each[0] not in self.changes)
        yield from (each for each in self.changes.items() if starts_formula(each) and each[0].sheet == sheet)


def starts_formula(filled: tuple[Cell, Content]) -> bool:
    cell, content = filled
    return bool(content.formula) and (content.array is None or content.array.first == cell)


def is_percent_format(number_format: str) -> bool:
    """A % that is quoted or escaped is only a label, and doesn't multiply by 100."""
    return "%" in _FORMAT_LITERAL.sub("", number_format).partition(";")[0]


def differs(first: Value, second: Value) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return not math.isclose(first, second, rel_tol=1e-12)
    return first != second


def describe(value: Value) -> str:
    """A value as a message shows it."""
    if value is None:
        return "blank"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return f'the text "{value if len(value) <= 40 else value[:39] + "…"}"'
    return f"{value:.10g}" if isinstance(value, float) else str(value)
