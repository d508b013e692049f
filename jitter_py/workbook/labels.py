"""What a sheet calls its cells, and in which units: a defined name, or the label beside or above them."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from jitter_py.workbook.cells import Cells, Content, Overlay
from jitter_py.workbook.label_units import is_surely_unit, measures, unbracketed
from jitter_py.workbook.label_units import split_unit as split_unit
from jitter_py.workbook.references import Area, Cell, parse_area
from jitter_py.workbook.units import is_unit

_LOOK_LEFT = 12
LONGEST_NAME = 60
_MOST_ABOVE = 60
_HEADING_ROWS = 4
_NOT_A_LABEL = re.compile(r"(?:[^\w%°‰]|[\d_])*|[\d.,]+(e[+-]?\d+| ?[%°])|(±|\+/?-) ?\d.*", re.IGNORECASE)
_UNIT_HEADING = re.compile(
    r"(units?|einheit(en)?|unités?|unidad(es?)?|unità|eenheid|jednostk[ai]|jednotk[ay]|enhet|单位|單位"
    r"|ед\.? ?изм\w*|единиц[аы]( измерения)?|размерность)\.?",
    re.IGNORECASE,
)
_UNIT_OF_TABLE = re.compile(
    rf"[(（\[]?(?:{_UNIT_HEADING.pattern}|all \w* ?in )[ :：=]*(?P<unit>.+?)[)）\]]?", re.IGNORECASE
)
_MERE_VALUE = re.compile(r"value|reading|nominal|measured", re.IGNORECASE)
_DEFINED: WeakKeyDictionary[Cells, Mapping[Area | None, str]] = WeakKeyDictionary()
_SAME_UNIT = re.compile(r"AVERAGE\(|SUM\(|MEDIAN\(", re.IGNORECASE)


class Label(NamedTuple):
    cell: Cell
    text: str


def name_cells(cells: Cells, wanted: Sequence[Cell]) -> list[str]:
    """A name for each cell. Where there is none, its address."""
    labels, others = Labels(cells), set(wanted)
    defined = defined_names(cells)
    names = {cell: defined.get(cell.area) or labels.name(cell, others) for cell in dict.fromkeys(wanted)}
    uses = Counter(names.values())
    return [
        str(cell) if not (name := names[cell]) else name if uses[name] == 1 else f"{name} [{cell.address}]"
        for cell in wanted
    ]


def unit_cells(cells: Cells, wanted: Sequence[Cell]) -> list[str | None]:
    """Each cell's unit as the sheet spells it, or None where the sheet shows none."""
    labels, others = Labels(cells), set(wanted)
    return [labels.unit(cell, others) for cell in wanted]


def defined_names(cells: Cells) -> Mapping[Area | None, str]:
    """The names that the user gave to cells and ranges. They are read once for a workbook."""
    if type(cells) is Overlay:
        return defined_names(cells.base)
    if cells not in _DEFINED:
        _DEFINED[cells] = {
            parse_area(name.formula[1:], ""): name.name
            for name in reversed(cells.names())
            if "$" in name.formula and not name.name.lower().startswith(("_xl", "_jitter", "solver_"))
        }
    return _DEFINED[cells]


_COLUMNS: WeakKeyDictionary[Cells, dict[tuple[str, int], tuple[int, list[Label]]]] = WeakKeyDictionary()
"""Kept for all the analyses of a workbook, or each row would read its column from the top again."""


class Labels:
    """The labels around cells. Each column is read once, and no further down than it is asked about."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._columns = _COLUMNS.setdefault(cells, {})

    def name(self, cell: Cell, others: Collection[Cell] = ()) -> str | None:
        label = self.label(cell, others)
        return label.text[:LONGEST_NAME] if label else None

    def label(self, cell: Cell, others: Collection[Cell] = ()) -> Label | None:
        """The label that tells the cell from the `others`: that of its row, or else its heading."""
        left, above = self.left(cell), self._naming_heading(cell)
        if not left:
            return above
        row = self._row(cell)
        between = [place for place, content in row.items() if place > left.cell and is_figure(content)]
        in_column = cell.moved(1, 0) in others or cell.moved(-1, 0) in others
        if any(place in others for place in between) or self._shares_label(cell, others):
            return above or left
        if in_column or left.cell.column == cell.column - 1:
            return left
        if between and not self.cells.content(cell).formula:  # the label is that number's
            return above
        return above if above and above.cell.row == cell.row - 1 and left.cell.column < cell.column - 2 else left

    def left(self, cell: Cell) -> Label | None:
        """The label of the cell's row, unless a number and then a gap stand between them."""
        row = self._row(cell)
        gap = False
        for column in range(cell.column - 1, max(cell.column - _LOOK_LEFT, 1) - 1, -1):
            place = cell._replace(column=column)
            content = row.get(place, Content())
            if content == Content():
                gap = True
            elif gap and is_figure(content):
                return None
            elif (text := label_text(content)) and not self._is_unit_in_row(Label(place, text), gap):
                return Label(place, text)
        return None

    def heading(self, cell: Cell) -> Label | None:
        """The nearest label above the cell, past any row of units; failing that, a unit in words such as "Volts"."""
        found = next((label for label in self._above(cell) if not self._is_unit_in_column(label)), None)
        return found or next((label for label in self._above(cell) if re.fullmatch("[A-Z][a-z]{3,}", label.text)), None)

    def headings(self, cell: Cell) -> list[Label]:
        """The heading, and the labels that are stacked on it, nearest first."""
        nearest = self.heading(cell)
        if nearest is None:
            return []
        found = [nearest]
        for row in range(nearest.cell.row - 1, max(nearest.cell.row - _HEADING_ROWS, 0), -1):
            content = self.cells.content(place := cell._replace(row=row))
            if not isinstance(content.value, str):
                break
            if text := label_text(content):
                found.append(Label(place, text))
        return found

    def _naming_heading(self, cell: Cell) -> Label | None:
        """The heading, or the one above where that is only "Value" or a description under a name and its unit."""
        nearest = self.heading(cell)
        if nearest is None or split_unit(nearest.text)[1]:
            return nearest
        for label in self.headings(cell)[1:]:
            sides = [label.cell.moved(0, step) for step in (-1, 1) if cell.column + step > 0]
            if split_unit(label.text)[1] and self._is_headed(label.cell.moved(1, 0)) and any(map(self._text, sides)):
                return label
            if _MERE_VALUE.fullmatch(nearest.text) and self._heads_a_pair(label.cell):
                return label
        return nearest

    def _heads_a_pair(self, place: Cell) -> bool:
        """Whether the text is one of a row of headings over two columns each; not a table's title."""
        return any(self._text(place.moved(0, step)) for step in (-1, -2, 2) if place.column + step > 0)

    def unit(self, cell: Cell, others: Collection[Cell] = ()) -> str | None:
        label = self.label(cell, others)
        return (label and split_unit(label.text)[1]) or self._unit_apart(cell, label) or self._unit_of_table(cell)

    def _unit_of_table(self, cell: Cell) -> str | None:
        """As in "Units: mm", in the corner of a table or over it. It holds for readings, not for what is calculated."""
        heading, formula = self.heading(cell), self.cells.content(cell).formula
        if not heading or (formula and not _SAME_UNIT.search(formula)) or not self._is_unbroken(heading, cell):
            return None
        row = self._row(heading.cell)
        corner = heading.cell
        while corner.moved(0, -1) in row:
            corner = corner.moved(0, -1)
        for place in (corner, corner.moved(-1, 0)) if corner.row > 1 else (corner,):
            if (match := _UNIT_OF_TABLE.fullmatch(self._text(place) or "")) and is_unit(match["unit"]):
                return match["unit"]
        return None

    def unit_above(self, cell: Cell) -> str | None:
        """The cell's entry in a row of units under the headings."""
        above = next(self._above(cell), None)
        return unbracketed(above.text) if above and self._is_unit_in_column(above) else None

    def _unit_apart(self, cell: Cell, label: Label | None) -> str | None:
        """A unit that has a cell of its own, or that stands in the other of the cell's two labels."""
        left, above = self.left(cell), next(self._above(cell), None)
        if (in_row_of_units := self.unit_above(cell)) and not (label and label == left):
            return in_row_of_units
        start = left.cell.column + 1 if left else cell.column + 1
        row = self.cells.read(Area(cell.sheet, cell.row, start, cell.row, cell.column + _LOOK_LEFT))
        for place, content in row.items():
            text = label_text(content)
            if not text:
                continue
            gap = self.cells.content(place.moved(0, 1)) == Content()
            near = place.column <= cell.column + 1 or label == left
            if near and self._is_unit_in_row(Label(place, text), gap):
                return unbracketed(text)
            if place.column > cell.column and not self._is_under_heading(place, cell):
                break
        if label == left:
            is_in_column = above and self._is_unbroken(above, cell)
            return (in_row_of_units or split_unit(above.text)[1]) if above and is_in_column else None
        # Under "Value" or "Trial 2" the row's unit holds; under the symbol of another quantity it doesn't.
        in_words = label is not None and re.fullmatch(r"[^\W\d_]{4,}[\w .#]*", label.text)
        return split_unit(left.text)[1] if left and in_words else None

    def _is_under_heading(self, place: Cell, cell: Cell) -> bool:
        """Whether the place is a column of the table that the cell is in, so that a Unit column may still follow."""
        heading = self.heading(cell)
        return heading is not None and self._text(place._replace(row=heading.cell.row)) is not None

    def _is_unbroken(self, heading: Label, cell: Cell) -> bool:
        """Whether the cell is one of its heading's column, as far as a look at both ends tells."""
        formula, before = self.cells.content(cell).formula, self.cells.content(cell.moved(-1, 0))
        if formula and not _SAME_UNIT.search(formula) and is_figure(before) and not before.formula:
            return False
        top = heading.cell
        if top.column > 1 and self._text(top.moved(0, -1)) and not self._row(top.moved(1, 1)):
            top = top.moved(1, 0)  # an empty row under a row of headings
        ends = {top.moved(1, 0), cell.moved(-1, 0)} - {top, cell}
        return all(self.cells.content(end) != Content() for end in ends)

    def is_under_units(self, place: Cell) -> bool:
        """Whether it is in a column headed "Unit"."""
        return any(_UNIT_HEADING.fullmatch(each.text) for each in self._above(place))

    def _is_unit_in_row(self, label: Label, gap_after: bool) -> bool:
        place, text = label
        if self.is_under_units(place):
            return True
        if not is_unit(unbracketed(text)) or place.column == 1:
            return is_surely_unit(text) and place.column == 1
        before = self.cells.content(place.moved(0, -1))
        if is_surely_unit(text) or before == Content():
            return is_surely_unit(text)
        if isinstance(before.value, str):
            return measures(text, before.value.strip(" =:")) or self._is_word(place.moved(0, -1))
        # After a number, V is its unit or the label of the next one.
        owner = self._text(place.moved(0, -2)) if place.column > 2 else None
        return gap_after or (owner is not None and measures(text, owner))

    def _is_word(self, place: Cell) -> bool:
        """Whether the text there is a name in words, and its heading doesn't call the next column a symbol."""
        symbols = any("symbol" in label.text.casefold() for label in self._above(place.moved(0, 1)))
        return len(self._text(place) or "") > 3 and not symbols

    def _is_unit_in_column(self, label: Label) -> bool:
        place, text = label
        if is_surely_unit(text):
            return True
        if place.row == 1 or self._text(place.moved(-1, 0)) is None:
            return False
        row = [label_text(content) or "" for content in self._row(place).values()]
        if any(_UNIT_HEADING.fullmatch(each) for each in row):
            return True
        return is_unit(unbracketed(text)) and (
            measures(text, self._text(place.moved(-1, 0)) or "")
            or any(map(is_surely_unit, [*row, self._text(place.moved(0, 1)) or ""]))
            or (self._is_word(place.moved(-1, 0)) and all(map(is_unit, filter(None, row))) and self._is_headed(place))
        )

    def _is_headed(self, place: Cell) -> bool:
        """Whether the text above is one of a row of headings, or alone over a lone column; not a table's title."""
        sides = [place.moved(0, step) for step in (-1, 1) if place.column + step > 0]
        return all(self._text(side.moved(-1, 0)) for side in sides if self._text(side))

    def _shares_label(self, cell: Cell, others: Collection[Cell]) -> bool:
        """Whether another follows in the row with no label before it, so that the row's label can't tell them apart."""
        for step in range(1, _LOOK_LEFT + 1):
            if cell.moved(0, step) in others:
                return not any(self._text(cell.moved(0, each)) for each in range(1, step))
        return False

    def _text(self, cell: Cell) -> str | None:
        return label_text(self.cells.content(cell))

    def _row(self, cell: Cell) -> dict[Cell, Content]:
        """What stands to the left of the cell."""
        area = Area(cell.sheet, cell.row, max(cell.column - _LOOK_LEFT, 1), cell.row, cell.column - 1)
        return dict(self.cells.read(area)) if area.width > 0 else {}

    def _above(self, cell: Cell) -> Iterator[Label]:
        """The texts over a cell, nearest first."""
        sheet, row, column = cell
        done, labels = self._columns.get((sheet, column), (0, []))
        if done < row - 1:
            last = max(row - 1, 2 * done)
            found = self.cells.read(Area(sheet, done + 1, column, last, column)).items()
            labels += [Label(place, text) for place, content in found if (text := label_text(content))]
            self._columns[sheet, column] = last, labels
        end = bisect_left(labels, row, key=lambda label: label.cell.row)
        return (labels[index] for index in range(end - 1, max(end - 1 - _MOST_ABOVE, -1), -1))


def label_text(content: Content) -> str | None:
    """The cell's text without its spare spaces and its closing = or :, if it could be a label."""
    if not isinstance(content.value, str):
        return None
    text = " ".join(content.value.split()).rstrip(" =:：")
    return None if _NOT_A_LABEL.fullmatch(text) else text


def is_figure(content: Content) -> bool:
    """A number, or a formula that may give one: a file that a program wrote has no values for its formulas."""
    return isinstance(content.value, float) or (content.formula is not None and content.value in (None, ""))
