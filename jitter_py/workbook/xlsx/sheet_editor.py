"""Changes to one worksheet part, which leave every other element of it as it was."""

from collections.abc import Collection, Sequence
from copy import deepcopy

from jitter_py.workbook.cells import Value
from jitter_py.workbook.references import Area, Cell, parse_address
from jitter_py.workbook.writer import BAR_COLOUR
from jitter_py.workbook.xlsx.cell_xml import child
from jitter_py.workbook.xlsx.package import Element
from jitter_py.workbook.xlsx.row_edits import Edit, RowEdits
from jitter_py.workbook.xlsx.sheet_frame import CELL_FEATURES, is_our_bar
from jitter_py.workbook.xlsx.sheet_xml import SheetCells

# The schema fixes the order of a worksheet's children. These are the first, as far as we add any.
_ORDER = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr", "sheetProtection"),
    *("protectedRanges", "scenarios", "autoFilter", "sortState", "dataConsolidate", "customSheetViews", "mergeCells"),
    *("phoneticPr", "conditionalFormatting", "dataValidations"),
)
_ROWS_IN_VIEW, _COLUMNS_IN_VIEW = 20, 10


class SheetEditor:
    def __init__(self, before: SheetCells) -> None:
        """`before` is the sheet as it was read, which stays as it is."""
        self.sheet = before.sheet
        self.frame = deepcopy(before.frame)
        self.edits = RowEdits(before)
        self._priority = self._last_priority()

    def put(self, cell: Cell, edit: Edit) -> None:
        row = self.edits.rows[cell.row]
        earlier = row.get(cell.column)
        row[cell.column] = edit._replace(style=earlier.style) if earlier and edit.style is None else edit

    def save_value(self, cell: Cell, value: Value) -> None:
        """Change only the value that is saved for a formula, or for a cell that an array fills."""
        row = self.edits.rows[cell.row]
        earlier = row.get(cell.column)
        row[cell.column] = earlier._replace(value=value) if earlier else Edit(value, replaces=False)

    def clear(self, cells: Collection[Cell]) -> None:
        for cell in cells:
            self.put(cell, Edit(None, style=""))
        gone = []
        for formats in filter(is_our_bar, self.frame.findall("{*}conditionalFormatting")):
            area = parse_address(formats.get("sqref", "").partition(" ")[0], self.sheet)
            if area and area.first in cells:
                gone.append(formats)
        self._remove(gone)

    def start_afresh(self, widths: Sequence[float]) -> None:
        """For a sheet whose rows were dropped. What isn't tied to cells, such as a chart or a page header, stays."""
        self._remove([*self.frame.iterchildren("{*}cols", "{*}conditionalFormatting", *CELL_FEATURES)])
        for dimension in self.frame.findall("{*}dimension"):
            dimension.set("ref", "A1")
        columns = self._add("cols") if widths else self.frame
        for number, width in enumerate(widths, 1):
            child(columns, "col", min=number, max=number, width=width, customWidth=1)

    def add_data_bars(self, area: Area) -> None:
        self._priority += 1
        rule = child(self._add("conditionalFormatting", sqref=area.address), "cfRule", type="dataBar")
        rule.set("priority", str(self._priority))
        bars = child(rule, "dataBar", minLength=0, maxLength=100)
        child(bars, "cfvo", type="num", val=0)
        child(bars, "cfvo", type="num", val=1)
        child(bars, "color", rgb="FF" + BAR_COLOUR)

    def add_hint(self, area: Area, hint: str, choices: Sequence[str]) -> None:
        rules = self._only("dataValidations")
        taken = (parse_address(part, self.sheet) for rule in rules for part in rule.get("sqref", "").split())
        if not any(other and other.overlap(area) for other in taken):  # a cell may have only one rule
            rule = child(rules, "dataValidation", allowBlank=1, showInputMessage=1, prompt=hint, sqref=area.address)
            if choices:
                rule.set("type", "list")
                child(rule, "formula1").text = '"' + ",".join(choices).replace('"', '""') + '"'
            rules.set("count", str(len(rules)))

    def select(self, cell: Cell) -> None:
        """Select the sheet's tab and the cell, and scroll to it."""
        views = self._only("sheetViews")
        view = views[0] if len(views) else child(views, "sheetView", workbookViewId=0)
        view.set("tabSelected", "1")
        row = 1 if cell.row <= _ROWS_IN_VIEW else cell.row - 2
        column = 1 if cell.column <= _COLUMNS_IN_VIEW else cell.column - 2
        pane, active = view.find("{*}pane"), "topLeft"
        if pane is not None and pane.get("state", "").startswith("frozen"):
            rows, columns = (int(float(pane.get(key, 0))) for key in ("ySplit", "xSplit"))
            pane.set("topLeftCell", Cell(self.sheet, max(row, rows + 1), max(column, columns + 1)).address)
        else:
            (view if pane is None else pane).set("topLeftCell", Cell(self.sheet, row, column).address)
        if pane is not None:
            active = pane.get("activePane", active)
        for old in view.findall("{*}selection"):
            if old.get("pane", "topLeft") == active:
                view.remove(old)
        place = len([*view.iterchildren("{*}pane", "{*}selection")])
        child(view, "selection", place, pane=active, activeCell=cell.address, sqref=cell.address)

    def finish(self) -> bytes:
        """The part as it is to be saved."""
        # Some readers trust the stated dimension, and would miss the new cells.
        if touched := self.edits.extent():
            for dimension in self.frame.findall("{*}dimension"):
                stated = parse_address(dimension.get("ref", ""), self.sheet)
                dimension.set("ref", (stated.span(touched) if stated else touched).address)
        return self.edits.before.xml.join(self.frame, self.edits.chunks())

    def _last_priority(self) -> int:
        return max((int(rule.get("priority", 0)) for rule in self.frame.iter("{*}cfRule")), default=0)

    def _only(self, tag: str) -> Element:
        found = self.frame.find("{*}" + tag)
        return self._add(tag) if found is None else found

    def _add(self, tag: str, /, **attributes: object) -> Element:
        """A new child of the sheet, where the schema wants it."""
        earlier = ("{*}" + each for each in _ORDER[: _ORDER.index(tag) + 1])
        last = next(self.frame.iterchildren(*earlier, reversed=True), None)
        added = child(self.frame, tag, 0, **attributes)
        if last is not None:
            last.addnext(added)
        return added

    def _remove(self, elements: Sequence[Element]) -> None:
        """Excel, on saving, gives a data bar a second half among the sheet's extensions. That goes too."""
        ids = {each.text for element in elements for each in element.iter("{*}id")}
        for element in elements:
            self.frame.remove(element)
        for rule in self.frame.findall("{*}extLst//{*}cfRule"):
            gone: Element | None = rule if rule.get("id") in ids else None
            while gone is not None and gone is not self.frame:
                parent = gone.getparent()
                assert parent is not None
                parent.remove(gone)
                gone = None if any(not str(each.tag).endswith("}sqref") for each in parent) else parent
        self._priority = self._last_priority()
