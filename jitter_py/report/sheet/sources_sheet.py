"""The sheet Uncertainties: a row for each source, with yellow cells to fill in. What is there already stays."""

from collections.abc import Sequence
from dataclasses import replace

from jitter_py.analysis.discovery.found import FoundInput, FoundSource
from jitter_py.analysis.sources.headings import OWN_HEADINGS, find_columns
from jitter_py.analysis.sources.stated import CHOICES
from jitter_py.analysis.sources.table import OWN_NAME, Table
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.report.input_list import values_beside
from jitter_py.report.sheet.added_sheet import unused_title
from jitter_py.report.sheet.live_working import HEADING, NOTE
from jitter_py.workbook.cells import Cells, Value
from jitter_py.workbook.references import MAX_ROW, Area, Cell
from jitter_py.workbook.writer import CellWriter, Style, StyledCell

_WIDTHS = (24, 13, 9, 20, 16, 14, 7, 7, 11, 7, 70, 3, 100)
_YELLOWS = ("FFF8DC", "FFF0B8")
"""Row by row in turn, since the sheet has no grid lines."""
_HINTS = {
    "source": (
        "A name for this source, such as calibration. For another source of the same input, insert a row beneath, and "
        "leave its Input blank."
    ),
    "amount": (
        "Such as 0.02, 2%, 0.8% + 0.2, +0.1/-0.05, readings or counts; a link to your own cell; or 0 for exact. When "
        "each input has one, click Analyze or run jitter analyze."
    ),
    "distribution": "Blank or normal for a standard uncertainty, rectangular for ±, resolution for a full step.",
    "k": "A certificate's coverage factor or level, such as 2 or 95%.",
    "dof": "The degrees of freedom. Blank is infinite, and readings count their own.",
    "group": "The same word for sources that are one error, as of one instrument used twice.",
}


def write_sources(
    calculator: Calculator,
    writer: CellWriter,
    table: Table | None,
    inputs: Sequence[FoundInput],
    notes: Sequence[str],
) -> Table:
    """Add rows for these inputs to the workbook's own table, or to a new one. Returns the table as it will be."""
    cells = calculator.cells
    styled: dict[Cell, StyledCell] = {}
    is_new = table is None
    if table is None:
        table = _new_table(cells, writer)
        styled |= {table.area.first.moved(0, n): StyledCell(text, HEADING) for n, text in enumerate(OWN_HEADINGS)}
    rows = [(given, source) for given in inputs for source in given.sources or [None]]
    added = table.area._replace(top=table.area.bottom + 1, bottom=table.area.bottom + len(rows))
    if rows and not is_new:
        _check_room(cells, writer, table, added)
    for row, (given, source) in enumerate(rows, added.top):
        styled |= _row(table, row, given, source)
    styled |= _notes(cells, table, notes, is_new=is_new)
    values = values_beside(calculator, [each.formula for each in styled.values() if each.formula])
    writer.write(
        {cell: each._replace(value=values[each.formula]) if each.formula else each for cell, each in styled.items()}
    )
    table = replace(table, area=table.area._replace(bottom=added.bottom))
    if rows or is_new:
        # The name takes in some empty rows, so that a formula notices a row that is added.
        whole = table.area.span(table.watched)
        writer.set_name(OWN_NAME, f"={whole.reference}", hidden=False)
        for role, hint in _HINTS.items():
            if first := table.cell(added.top, role):
                column = first.block(whole.bottom - first.row + 1, 1)
                writer.add_hint(column, hint, CHOICES if role == "distribution" else ())
    return table


def _new_table(cells: Cells, writer: CellWriter) -> Table:
    name = cells.find_name(OWN_NAME, None)
    if name and "#REF!" not in name.formula:
        raise JitterError(
            f"The name {OWN_NAME} stands for {name.formula}, which isn't a table of sources. "
            "Rename it (Formulas > Name Manager), or give its first row headings such as Input and Amount."
        )
    sheet = unused_title(OWN_NAME, cells.tabs())
    writer.fresh_sheet(sheet, _WIDTHS)
    columns = find_columns(dict(enumerate(OWN_HEADINGS, 1)))
    assert columns
    return Table(columns, Area(sheet, 1, 1, 1, len(OWN_HEADINGS)), [], True)


def _check_room(cells: Cells, writer: CellWriter, table: Table, added: Area) -> None:
    if "input" not in table.columns.by_role:
        raise JitterError(f'The table {table.area} has no column "Input", so no input can be added. Give it one.')
    if taken := list(cells.read(added)):
        raise JitterError(f"The table of sources needs the rows {added}, but {taken[0]} is in use. Clear or move it.")
    writer.check_writable(added)


def _row(table: Table, row: int, given: FoundInput, source: FoundSource | None) -> dict[Cell, StyledCell]:
    # Every row points at its input, so that sorting the table or deleting a row changes no other.
    pointer = f"={given.area.reference}" if given.area.size == 1 else f"=AVERAGE({given.area.reference})"
    to_fill = Style(align="center", colour="0000C0", fill=_YELLOWS[row % 2])
    entries = {
        "name": StyledCell(given.name),
        "input": StyledCell(given.value, formula=pointer),
        "unit": StyledCell(given.unit, Style(align="center")),
        "source": StyledCell(source.name if source else None, to_fill),
        "group": StyledCell(source.group if source else None, to_fill),
    }
    for role in ("amount", "distribution", "k", "dof", "type"):
        entries[role] = _entry(getattr(source, role) if source else None, to_fill)
    needed = [role for role, each in entries.items() if each.value or each.formula]
    if lacking := [
        role for role in needed if role in ("distribution", "k", "dof", "group") and not table.cell(row, role)
    ]:
        raise JitterError(f'The table {table.area} has no column "{lacking[0]}", which {given.name} needs. Add it.')
    styled = {cell: each for role, each in entries.items() if (cell := table.cell(row, role))}
    for column, heading in table.columns.headings.items():
        if heading == OWN_HEADINGS[-1] and source:
            styled[Cell(table.area.sheet, row, column)] = StyledCell(
                source.evidence, NOTE._replace(number_format='" "@')
            )
    return styled


def _entry(stated: Value, style: Style) -> StyledCell:
    if isinstance(stated, str) and stated.startswith("="):
        return StyledCell(None, style, stated)
    return StyledCell(stated, style)


def _notes(cells: Cells, table: Table, notes: Sequence[str], *, is_new: bool) -> dict[Cell, StyledCell]:
    """To the right of the table, beneath any that are there, and none twice."""
    if not table.area.sheet.startswith(OWN_NAME):
        return {}
    column = Area(table.area.sheet, 1, table.area.right + 2, MAX_ROW, table.area.right + 2)
    there = {} if is_new else cells.read(column)
    said = {content.value for content in there.values()}
    lines = [StyledCell(text, Style(colour="B03A00")) for text in notes if text not in said]
    top = max((cell.row for cell in there), default=0)
    return {column.first.moved(top + n, 0): line for n, line in enumerate(lines)}
