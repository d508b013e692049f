"""Amounts read from cells, whose number format or heading may make them relative."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from jitter_py.analysis.amounts import PARTS, Amount, parse_amount, unreadable
from jitter_py.analysis.discovery.formulas import link_target
from jitter_py.analysis.discovery.stated.vocabulary import names_a_percentage
from jitter_py.analysis.lists import Entry
from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.uncertainty.inputs.quantity import Input
from jitter_py.workbook.cells import Cells, ErrorValue, Value, describe
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Cell
from jitter_py.workbook.units import is_unit, same_unit

_PERCENT_FORMULA = re.compile(r"=\+?([\d.]+%)")
_PART_IN_LABEL = re.compile(r"(?<![\d\s])\s*(%|‰|(?<![a-z])pp[mb]\b)|^(%)", re.IGNORECASE)
_RELATIVE = re.compile(r"\b(rel\b|relativ|fractional|относит|wzgl)|_rel\b|相对", re.IGNORECASE)
BREAK, LOOK_LEFT = 3, 12
"""So many blank cells part a heading from what follows it: in a column, and in a row."""


def makes_relative(label: str) -> bool:
    """Whether a label speaks of a part of the value."""
    return bool(_PART_IN_LABEL.search(label) or _RELATIVE.search(label))


def heads_amounts(text: str) -> bool:
    """Whether a text among amounts is a heading, and not an amount itself."""
    return bool(text.strip()) and not re.match(r"[\s±+-]*[\d.,]|readings|counts", text)


class _Doubt(NamedTuple):
    code: str
    kind: str
    message: str


class AmountReader:
    """Reads the amounts of one analysis, and gathers like warnings into one."""

    def __init__(self, cells: Cells | None, entries: Iterable[Entry] = (), inputs: Iterable[Cell] = ()) -> None:
        """`cells` is None for a Python function. The entries and inputs are named now, to look up formats at once."""
        self._cells = cells
        self._links = {each.cell: [each.cell, link_target(cells, each.cell)] for each in entries if cells and each.cell}
        stated = {cell for links in self._links.values() for cell in links}
        self._percent = cells.percent_cells(stated) if cells and stated else set()
        if cells and self._percent:
            self._percent |= cells.percent_cells(set(inputs))
        self._doubts: list[_Doubt] = []

    @property
    def warnings(self) -> list[Notice]:
        kinds: dict[tuple[str, str], list[str]] = {}
        for doubt in dict.fromkeys(self._doubts):
            kinds.setdefault((doubt.code, doubt.kind), []).append(doubt.message)
        return [
            Notice(code, first + (f" The same goes for {len(others):,} more." if others else ""))
            for (code, _), (first, *others) in kinds.items()
        ]

    def warn(self, code: str, kind: str, message: str) -> None:
        self._doubts.append(_Doubt(code, kind, message))

    def shows_percent(self, cell: Cell | None) -> bool:
        """Whether an entry's cell, or one that it repeats, is formatted as a percentage."""
        return cell is not None and not self._percent.isdisjoint(self._links.get(cell, [cell]))

    def read(
        self, entry: Entry, role: str, given: Input, cell: Cell | None, *, valued: bool = True, in_table: bool = False
    ) -> Amount:
        """The amount of the input `given`, in `cell`. With `valued` false its value is unknown, so none is relative."""
        place = entry.place(role)
        if entry.value is None:
            return Amount()
        amount = parse_amount(self._as_typed(entry), place)
        if amount is None:
            if entry.value == ErrorValue("#DIV/0!") and role.startswith("random"):
                cure = "STDEV needs two readings; for a single reading, leave the cell blank"
                raise JitterError(f"{place} is {entry.value}. {cure}.")
            raise unreadable(entry.value, place)
        if not 0 <= amount.fixed + amount.fraction < math.inf:
            shown = f"{amount.fixed:g}" if amount.fixed else describe(entry.value)
            raise JitterError(f"{place} is {shown}. It is a ± width: give a finite number, zero or more.")
        if amount.keyword == "counts" and given.value < 0:
            raise JitterError(f"{place} is counts, but {given.label} is {given.value:g}. A count can't be negative.")
        self._check_unit(amount, place, given)
        if not valued:
            return amount
        if amount == Amount(amount.fixed) and amount.fixed and entry.cell and not self.shows_percent(cell):
            amount = self._as_shown(amount, entry.cell, place, given, cell, in_table=in_table)
        elif amount.fraction and given.unit in PARTS and given.unit in str(entry.value):
            self.warn(
                "percent",
                "unit",
                f"{place} is {entry.value}, and {given.name} is itself in {given.unit}. It is taken as a part of the "
                f"value: ± {amount.size(given.value):.4g}. For that many {given.unit}, type the number alone.",
            )
        if amount.fraction and not amount.size(given.value):
            message = f"{place} is relative, and {given.label} is 0, so it adds no uncertainty."
            self.warn("percent", "zero", f"{message} Say what it is a part of, as in 2% of 200.")
        return amount

    def _as_typed(self, entry: Entry) -> Value:
        if self._cells and entry.cell:
            typed = _PERCENT_FORMULA.fullmatch(self._cells.content(entry.cell).formula or "")
            if typed and not self.shows_percent(entry.cell):
                return typed[1]
        return entry.value

    def _as_shown(
        self, amount: Amount, stated: Cell, place: str, given: Input, cell: Cell | None, *, in_table: bool
    ) -> Amount:
        """A bare number is relative where its format or its heading says so."""
        size = amount.fixed
        if self.shows_percent(stated):
            relative = Amount(fraction=size)
            self.warn(
                "percent",
                "format",
                f"{place} shows {100 * size:.6g}%, and is taken as that part of the value: ± "
                f"{relative.size(given.value):.4g}. If it means ± {size:.6g}, format it as a number.",
            )
            return relative
        # A source's name, such as "% error", may describe the cell from which a formula works the amount out.
        is_named = in_table and bool(self._cells and self._cells.content(stated).formula)
        labels = self._labels(stated, with_left=not is_named)
        labels += [label for link in self._links.get(stated, ()) if link != stated for label in self._labels(link)]
        marked = next((label for label in labels if makes_relative(label)), None)
        if marked is None:
            return amount
        own = [given.name, given.unit or "", *(self._labels(cell) if cell else ())]
        in_points = "%" in marked and not _RELATIVE.search(marked) and any(map(names_a_percentage, own))
        if in_points or any(makes_relative(label) for label in own):
            return amount
        if part := _PART_IN_LABEL.search(marked):
            relative = Amount(fraction=size * PARTS[(part[1] or part[2]).lower()])
            self.warn(
                "percent",
                "heading",
                f'{place} is labelled "{marked:.40}", so its {size:.6g} is taken as a part of the value: ± '
                f"{relative.size(given.value):.4g}. If it means ± {size:.6g}, type it as ±{size:.6g} with its unit.",
            )
            return relative
        self.warn(
            "percent",
            "relative",
            f'{place} is labelled "{marked:.40}", but is taken as ± {size:.6g} in the unit of {given.name}. '
            "If it is a part of the value, type it with a % sign.",
        )
        return amount

    def _check_unit(self, amount: Amount, place: str, given: Input) -> None:
        if amount.unit is None or (given.unit and same_unit(amount.unit, given.unit)):
            return
        if given.unit and is_unit(given.unit) and is_unit(amount.unit):
            raise JitterError(
                f"{place} is in {amount.unit}, but {given.label} is in {given.unit}. Give it in {given.unit}."
            )
        own = f"is in {given.unit}" if given.unit else "shows no unit"
        message = f"{place} is in {amount.unit}, and {given.label} {own}. Nothing is converted"
        self.warn("unit", "unknown", f"{message}: check that both are in the same unit.")

    def _labels(self, cell: Cell, *, with_left: bool = True) -> list[str]:
        """The heading over a cell, the nearest text to its left, and a sign such as % to its right."""
        assert self._cells
        sheet, row, column = cell
        sign = self._cells.content(cell.moved(0, 1))
        right = [sign.value.strip()] if isinstance(sign.value, str) and not sign.formula else []
        above = _headings(self._cells, sheet, column, down=True).of(self._cells, row)
        left = _headings(self._cells, sheet, row, down=False).of(self._cells, column) if with_left else None
        return [label for label in (*filter(PARTS.__contains__, right), above, left) if label]


class _Headings:
    """For each filled cell of a column or a row, the text that heads its run. Each cell is read once."""

    def __init__(self, first: Cell, *, down: bool) -> None:
        self._first, self._down = first, down
        self._found: dict[int, str] = {}
        self._read_to, self._last, self._heading = 0, 0, ""

    def of(self, cells: Cells, position: int) -> str | None:
        if position > self._read_to:
            start, self._read_to = (
                self._read_to,
                min(max(position, 2 * self._read_to), MAX_ROW if self._down else MAX_COLUMN),
            )
            count = self._read_to - start
            area = (
                self._first.moved(start, 0).block(count, 1)
                if self._down
                else self._first.moved(0, start).block(1, count)
            )
            for cell, content in cells.read(area).items():
                self._pass(cell.row if self._down else cell.column, "" if content.formula else content.value)
        return self._found.get(position)

    def _pass(self, position: int, value: Value) -> None:
        if position > self._last + (BREAK if self._down else LOOK_LEFT):
            self._heading = ""
        self._found[position], self._last = self._heading, position
        if isinstance(value, str) and (heads_amounts(value) if self._down else value.strip() not in PARTS):
            self._heading = value.strip()


_HEADINGS: WeakKeyDictionary[Cells, dict[tuple[str, int, bool], _Headings]] = WeakKeyDictionary()


def _headings(cells: Cells, sheet: str, number: int, *, down: bool) -> _Headings:
    """Kept for all the analyses of a workbook, or each row would read its column from the top again."""
    known, key = _HEADINGS.setdefault(cells, {}), (sheet, number, down)
    if key not in known:
        known[key] = _Headings(Cell(sheet, 1, number) if down else Cell(sheet, number, 1), down=down)
    return known[key]
