"""The labels and formulas near a cell, read a band of rows at a time so that a long sheet costs no more."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from jitter_py.analysis.discovery.stated.statement import unit_in_amount
from jitter_py.analysis.discovery.stated.wording import Wording, name_keys, read_wording, spelled_out
from jitter_py.workbook.cells import Cells, Content
from jitter_py.workbook.labels import Label, Labels, is_figure, label_text
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Area, Cell
from jitter_py.workbook.units import is_unit

_BAND_ROWS = 64
_LOOK_FOR_GAP = 24
_SIGN = re.compile(r"[±+]|\\pm")
_OF_ALL = re.compile(r"\buncertainties\b.*\d|\ball\b.*\buncertaint.*\d", re.IGNORECASE)

Step = tuple[int, int]
ACROSS: Step = (0, 1)
DOWN: Step = (1, 0)


@dataclass
class Band:
    rows: dict[int, list[Label]] = field(default_factory=lambda: defaultdict(list))
    formulas: dict[Cell, str] = field(default_factory=dict)
    by_subject: dict[str, list[Label]] = field(default_factory=lambda: defaultdict(list))
    """Labels of uncertainties, under each key of the quantity that they name."""
    by_name: dict[str, list[Label]] = field(default_factory=lambda: defaultdict(list))
    bare: list[Label] = field(default_factory=list)
    """Labels of uncertainties that name no quantity."""
    remarks: list[Label] = field(default_factory=list)
    """What is said of all the uncertainties."""
    spelled: dict[str, str] = field(default_factory=dict)
    """Labels such as μb, which only their neighbours show to be an uncertainty's, as they would usually be written."""
    speaks_of_uncertainty: bool = False


class Layout:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.labels = Labels(cells)
        self._bands: dict[tuple[str, int], Band] = {}

    def content(self, cell: Cell) -> Content:
        on_sheet = 1 <= cell.row <= MAX_ROW and 1 <= cell.column <= MAX_COLUMN
        return self.cells.content(cell) if on_sheet else Content()

    def holds_figure(self, cell: Cell) -> bool:
        return is_figure(self.content(cell))

    def holds_amount(self, cell: Cell) -> bool:
        value = self.content(cell).value
        return self.holds_figure(cell) or (isinstance(value, str) and unit_in_amount(value) is not None)

    def label_for(self, cell: Cell, step: Step) -> Label | None:
        """What tells the cell from its neighbours in this direction: its heading, or the label of its row."""
        if step == ACROSS:
            return self.labels.heading(cell)
        row = self._band(cell.sheet, (cell.row - 1) // _BAND_ROWS).rows.get(cell.row, [])
        before = row[: bisect_left(row, cell.column, key=lambda label: label.cell.column)]
        if len(before) > 1 and is_unit(before[-1].text.strip("[]()")):
            return self.labels.left(cell) or before[-1]
        return before[-1] if before and not self._is_parted(before[-1].cell, cell) else None

    def labels_of(self, cell: Cell) -> Iterator[Label]:
        """Its heading and the label of its row, where it has them."""
        return filter(None, (self.label_for(cell, step) for step in (ACROSS, DOWN)))

    def is_labelled_uncertainty(self, cell: Cell) -> bool:
        return any(read_wording(label.text) for label in self.labels_of(cell))

    def _is_parted(self, label: Cell, cell: Cell) -> bool:
        """Whether a gap after the label's own numbers shows that the cell is in another table."""
        last = min(cell.column, label.column + _LOOK_FOR_GAP)
        filled = [place.column for place in self.cells.read(Area(*label.moved(0, 1), cell.row, last))]
        return any(second - first > 2 for first, second in pairwise(filled))

    def is_under(self, cell: Cell, heading: Cell) -> bool:
        """Whether no empty row parts a typed cell from the heading. A mean may well stand below one."""
        top = max(heading.row + 2, cell.row - _LOOK_FOR_GAP)
        if top >= cell.row or self.content(cell).formula:
            return True
        around = Area(cell.sheet, top, max(cell.column - 2, 1), cell.row - 1, min(cell.column + 2, MAX_COLUMN))
        return len({place.row for place in self.cells.read(around)}) == around.height

    def near(self, *places: Cell) -> list[Band]:
        """The bands around these cells of one sheet, and its first, where constants often stand."""
        numbers = {0} | {(place.row - 1) // _BAND_ROWS + step for place in places for step in (-1, 0, 1)}
        last = (MAX_ROW - 1) // _BAND_ROWS
        return [self._band(places[0].sheet, number) for number in sorted(numbers) if 0 <= number <= last]

    def formulas_near(self, cell: Cell) -> Iterator[tuple[Cell, str]]:
        return (each for band in self.near(cell) for each in band.formulas.items())

    def _band(self, sheet: str, number: int) -> Band:
        if (sheet, number) not in self._bands:
            band = self._bands[sheet, number] = Band()
            area = Area(sheet, number * _BAND_ROWS + 1, 1, (number + 1) * _BAND_ROWS, MAX_COLUMN)
            labels = []
            for cell, content in self.cells.read(area).items():
                if text := label_text(content):
                    labels.append(Label(cell, text))
                elif content.formula:
                    band.formulas[cell] = content.formula
                elif isinstance(content.value, str) and content.value.lstrip(" '").startswith(("±", "+")):
                    band.speaks_of_uncertainty = True
            short = {label.text for label in labels if label.text[0] in "μµuU" and len(label.text) < 16}
            band.spelled = {text: spelled for text in short if (spelled := spelled_out(text, short)) != text}
            for label in labels:
                _add_label(band, label, read_wording(band.spelled.get(label.text, label.text)))
        return self._bands[sheet, number]


def _add_label(band: Band, label: Label, wording: Wording | None) -> None:
    band.rows[label.cell.row].append(label)
    band.speaks_of_uncertainty |= wording is not None or label.text == "U" or bool(_SIGN.search(label.text))
    if wording and not wording.subject:
        band.bare.append(label)
    if _OF_ALL.search(label.text):
        band.remarks.append(label)
    for key in wording.subject or {wording.subscript} - {""} if wording else ():
        band.by_subject[key].append(label)
    if not (wording and wording.sure):
        for key in name_keys(label.text):
            band.by_name[key].append(label)


def wording_among(label: str, bands: list[Band]) -> Wording | None:
    """How a label reads, given the others near it."""
    wording = read_wording(next((band.spelled[label] for band in bands if label in band.spelled), label))
    if wording and not wording.subject and any(label in band.spelled for band in bands):
        return replace(wording, sure=False)  # they may still be two coefficients of friction
    if wording and wording.subscript and any(wording.subscript in band.by_name for band in bands):
        return replace(wording, subject=frozenset({wording.subscript}), part=None)
    return wording
