"""Edits to a saved workbook.

No library writes a formula's saved value while keeping the rest of a file, so the few parts are edited as XML.
"""

import re
import zlib
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import groupby

from lxml import etree

from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.workbook.cells import Value
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Area, Cell
from jitter_py.workbook.writer import CellWriter, StyledCell
from jitter_py.workbook.xlsx.cell_xml import child
from jitter_py.workbook.xlsx.package import Element, is_on, serialize
from jitter_py.workbook.xlsx.package_editor import PackageEditor
from jitter_py.workbook.xlsx.reader import SHOWN_FROM, SHOWN_SHEET, SavedWorkbook
from jitter_py.workbook.xlsx.row_edits import Edit
from jitter_py.workbook.xlsx.sheet_editor import SheetEditor
from jitter_py.workbook.xlsx.sheet_frame import is_protected
from jitter_py.workbook.xlsx.styles_xml import StyleSheet

_SIGNATURES = "origin"  # the kind of the part that lists them
_SELECTED = re.compile(rb"""tabSelected\s*=\s*["'][1t]""")


class FileEditor(CellWriter):
    def __init__(self, book: SavedWorkbook) -> None:
        self.book = book
        self.written: dict[Cell, Value] = {}
        """Each cell whose contents were replaced, and its value now."""
        self._package = PackageEditor(book.package)
        self._parts = dict(book.sheet_parts)
        self._sheets: dict[str, SheetEditor] = {}
        self._finished: dict[str, bytes] = {}
        self._fresh: set[str] = set()

    def check_writable(self, area: Area) -> None:
        if area.bottom > MAX_ROW or area.right > MAX_COLUMN:
            raise JitterError(f"A block at {area.first} would run off the sheet. Choose another output cell.")
        if area.sheet in self._fresh:
            return
        arrays = {content.array for content in self.book.read(area).values() if content.array}
        obstacles = {
            "the merged cells": self.book.merged(area.sheet),
            "the table at": [table.area for table in self.book.tables()],
            "the pivot table at": self.book.pivot_tables,
            "the array": [array for array in arrays if array.overlap(area) != array],
        }
        for kind, areas in obstacles.items():
            if other := next(filter(area.overlap, areas), None):
                raise JitterError(f"The block {area} would cut into {kind} {other}. Choose another output cell.")

    def clear(self, cells: Collection[Cell]) -> None:
        for sheet, group in groupby(sorted(cells), lambda cell: cell.sheet):
            self._sheet(sheet).clear(set(group))
        self.written |= dict.fromkeys(cells)

    def write(self, styled_cells: Mapping[Cell, StyledCell]) -> None:
        sheets = {name: self._sheet(name) for name in {cell.sheet for cell in styled_cells}}
        for cell, (value, style, formula, array) in styled_cells.items():
            sheets[cell.sheet].put(cell, Edit(value, True, formula, array, self._styles.number(style)))
            self.written[cell] = value

    def type_in(self, cell: Cell, number: float) -> None:
        self._sheet(cell.sheet).put(cell, Edit(number))
        self.written[cell] = number

    def save_values(self, values: Mapping[Cell, Value]) -> None:
        """The formulas stay. None leaves one without a value, and has Excel calculate on opening."""
        for cell, value in values.items():
            self._sheet(cell.sheet).save_value(cell, value)
        if None in values.values():
            for settings in self._workbook.findall("{*}calcPr"):
                settings.set("fullCalcOnLoad", "1")

    def resize_spill(self, old: Area, new: Area) -> None:
        self._sheet(new.sheet).edits.spills[new.first] = new
        for cell in [cell for cell in old.cells() if not new.holds(cell)]:
            self._sheet(cell.sheet).put(cell, Edit(None))
            self.written[cell] = None

    def add_data_bars(self, area: Area) -> None:
        self._sheet(area.sheet).add_data_bars(area)

    def add_hint(self, area: Area, hint: str, choices: Sequence[str] = ()) -> None:
        self._sheet(area.sheet).add_hint(area, hint, choices)

    def set_name(self, name: str, formula: str | None, *, hidden: bool = True) -> None:
        root, known = self._workbook, self._names
        names = next(root.iterchildren("{*}definedNames"), None)
        if names is None:
            last = [*root.iterchildren("{*}sheets", "{*}functionGroups", "{*}externalReferences")][-1]
            names = child(root, "definedNames", root.index(last) + 1)
        if (old := known.pop(name.casefold(), None)) is not None:
            names.remove(old)
        if formula is not None:
            known[name.casefold()] = child(names, "definedName", name=name, hidden=int(hidden))
            known[name.casefold()].text = formula[1:]
        elif next(iter(names), None) is None:
            root.remove(names)

    def fresh_sheet(self, name: str, widths: Sequence[float]) -> None:
        if name in self.book.sheet_parts:
            if any(table.area.sheet == name for table in self.book.tables()):
                raise JitterError(f"The sheet {name} has a table, so it can't be replaced. Rename it, or delete it.")
            frame = self.book.sheet(name).frame
        else:
            frame = self._new_root("worksheet")
            child(child(frame, "sheetPr"), "pageSetUpPr", fitToPage=1)
            child(frame, "dimension", ref="A1")
            child(child(frame, "sheetViews"), "sheetView", showGridLines=0, workbookViewId=0)
            child(frame, "sheetData")
            child(frame, "pageSetup", orientation="landscape", fitToHeight=0)
        if name not in self._parts:
            self._parts[name], link = self._package.add(self.book.part, "worksheets/sheet{}.xml", "worksheet")
            sheets = self._workbook.findall("{*}sheets/{*}sheet")
            number = 1 + max(int(sheet.get("sheetId", 0)) for sheet in sheets)
            entry = child(self._workbook.findall("{*}sheets")[0], "sheet", name=name, sheetId=number)
            entry.set(next(key for key in sheets[0].attrib if str(key).endswith("}id")), link)
        self._fresh.add(name)
        self._sheets[name] = SheetEditor(self.book.parse_sheet(name, self._parts[name], serialize(frame)))
        self._sheet(name).start_afresh(widths)

    def show(self, cell: Cell) -> None:
        # With two tabs selected, whatever the user types goes into both sheets.
        for tab, part in (self.book.tab_parts | self._parts).items():
            if tab in self._sheets or _SELECTED.search(self.book.package.read(part)):
                root = self._sheet(tab).frame if tab in self._parts else self._package.tree(part)
                for view in root.iterfind("{*}sheetViews/{*}sheetView"):
                    view.attrib.pop("tabSelected", "")
        self._sheet(cell.sheet).select(cell)
        root, index = self._workbook, list(dict.fromkeys([*self.book.tabs(), *self._parts])).index(cell.sheet)
        sheets = root.findall("{*}sheets")[0]
        sheets[index].attrib.pop("state", "")
        if root.find("{*}bookViews") is None:
            child(root, "bookViews", root.index(sheets))
        views = root.findall("{*}bookViews")[0]
        view = views[0] if len(views) else child(views, "workbookView")
        view.set("activeTab", str(index))
        if int(view.get("firstSheet", 0)) > index:
            view.set("firstSheet", str(index))
        if cell.sheet != self.book.active_sheet():
            for name, sheet in ((SHOWN_SHEET, cell.sheet), (SHOWN_FROM, self.book.active_sheet())):
                self.set_name(name, "=" + Cell(sheet, 1, 1).area.reference)

    def warnings(self) -> list[Notice]:
        """Of the safeguards that these edits pass over, which Excel would have enforced."""
        book, messages = self.book, []
        for name in sorted({cell.sheet for cell in self.written} & book.sheet_parts.keys()):
            if is_protected(book.sheet(name).frame):
                messages.append(f"The sheet {name} is protected, and Jitter wrote in it. It is still protected.")
        added = [name for name in self._parts if name not in book.sheet_parts]
        if added and is_on(book.root.find("{*}workbookProtection"), "lockStructure"):
            messages.append(f"The workbook's structure is locked, and Jitter added the sheet {', '.join(added)}.")
        sharing = book.root.find("{*}fileSharing")
        if sharing is not None and (sharing.get("reservationPassword") or sharing.get("hashValue")):
            messages.append("The workbook has a password to modify, and Jitter changed it without that password.")
        warnings = [Notice("protected", f"{each} Check that you are allowed to change it.") for each in messages]
        if any(map(book.package.related, book.package.parts_of_kind("", _SIGNATURES))):
            message = "The workbook was digitally signed. A change voids a signature, so the saved file has none."
            warnings.append(Notice("signed", f"{message} Have it signed again."))
        return warnings

    def sheet_checksums(self) -> list[int]:
        """Of each sheet's part as it would be saved."""
        return [
            zlib.crc32(self._text(name)) if name in self._sheets else self.book.package.entry(part).CRC
            for name, part in self._parts.items()
        ]

    def to_bytes(self) -> bytes:
        texts = {self._parts[name]: self._text(name) for name in self._parts if name in self._sheets}
        if self._fresh & self.book.sheet_parts.keys() or any(each.edits.lost_formula for each in self._sheets.values()):
            # Excel rebuilds the chain, but offers to repair a file whose chain lists a cell without a formula.
            self._package.remove(self.book.part, "calcChain")
        self._package.remove("", _SIGNATURES)
        return self._package.to_bytes(texts)

    def _sheet(self, name: str) -> SheetEditor:
        """The sheet, to be changed."""
        self._finished.pop(name, None)
        if name not in self._sheets:
            self._sheets[name] = SheetEditor(self.book.sheet(name))
        return self._sheets[name]

    def _text(self, name: str) -> bytes:
        if name not in self._finished:
            self._finished[name] = self._sheets[name].finish()
        return self._finished[name]

    @property
    def _workbook(self) -> Element:
        return self._package.tree(self.book.part)

    @cached_property
    def _names(self) -> dict[str, Element]:
        names = self._workbook.iterfind("{*}definedNames/{*}definedName")
        return {each.get("name", "").casefold(): each for each in names if not each.get("localSheetId")}

    @cached_property
    def _styles(self) -> StyleSheet:
        parts = self.book.package.parts_of_kind(self.book.part, "styles")
        if not parts:
            parts = [self._package.add(self.book.part, "styles{}.xml", "styles")[0]]
            self._package.trees[parts[0]] = self._new_root("styleSheet")
        return StyleSheet(self._package.tree(parts[0]))

    def _new_root(self, tag: str) -> Element:
        namespace = etree.QName(self.book.root).namespace or ""
        return etree.Element(f"{{{namespace}}}{tag}", nsmap={None: namespace})
