"""`jitter inputs`: find the inputs of results, and write or extend the workbook's table of sources."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from jitter_py.analysis.beside import result_lines
from jitter_py.analysis.discovery.found import FoundInput, TypedNumber
from jitter_py.analysis.references import only_areas, parse_items
from jitter_py.analysis.rows.inputs import InputSearch, Results
from jitter_py.analysis.sources.table import OWN_NAME, Table, find_table, own_area
from jitter_py.analysis.sources.table_inputs import subjects_of
from jitter_py.analysis.stored import Stored, read_stored
from jitter_py.analysis.workbook_budget import check_result
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError, explaining_memory
from jitter_py.notice import Notice
from jitter_py.report.input_list import InputList, list_inputs
from jitter_py.report.sheet.sources_sheet import write_sources
from jitter_py.run.document import Document
from jitter_py.run.findings import typed_values, unrefreshed_blocks
from jitter_py.run.request import Request
from jitter_py.run.saving import save, save_target
from jitter_py.workbook.cells import Content, Overlay
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.typed_numbers import is_blank


class _Survey(NamedTuple):
    table: Table | None
    listed: list[tuple[Area, list[int]]]
    """The table's inputs that the results read, each with its rows."""
    new: list[FoundInput]
    warnings: list[Notice]


@explaining_memory()
def run_inputs(document: Document, request: Request) -> InputList:
    cells, target = document.cells, save_target(document, request)
    if request.options.result is None:
        raise JitterError("Name the result whose inputs are wanted, as in --result B34.")
    results = only_areas(parse_items(cells, request.options.result, cells.active_sheet(), "result"), "result")
    typed, warnings = typed_values(cells, request, [result.sheet for result in results])
    calculator = document.calculator_type(cells, request.calculator_engine, request.functions, typed)
    survey = _survey(calculator, results)
    warnings += survey.warnings
    for stored in read_stored(cells):
        if any(area.holds(stored.result) for area in results if stored.result) and not _uses_table(stored):
            message = f"{stored.result} has a stored analysis of other cells, which jitter analyze runs by default."
            warnings.append(Notice("stored", f"{message} To use the table instead, add --uncertainties {OWN_NAME}."))
    found = list_inputs(calculator, survey.table, survey.listed, survey.new)
    if target:
        for cell, number in typed.items():
            document.writer.type_in(cell, number)
        table, blank = _write(document, calculator, survey)
        document.writer.show(blank or table.area.first)
        warnings += [*document.refresh_values(calculator), *unrefreshed_blocks(cells, typed, [])]
        found = replace(found, table=str(table.area), saved=target)
    warnings += save(document, target, None, lambda provenance: b"")
    return replace(found, warnings=tuple(warnings))


def extend_table(document: Document, calculator: Calculator, areas: Sequence[Area]) -> tuple[Cell | None, list[Notice]]:
    """List the edits that write or extend the table, if it doesn't cover the inputs of the results in these areas.

    Returns the first cell to fill in, or where the new rows are all linked, the first to look over; and the warnings
    about the new rows.
    """
    survey = _survey(calculator, areas)
    if survey.table and not survey.new:
        return _first_blank(calculator, survey), []
    table, blank = _write(document, calculator, survey)
    first_new = table.cell(survey.table.area.bottom + 1 if survey.table else 2, table.columns.amount_role)
    return blank or first_new, survey.warnings


def _uses_table(stored: Stored) -> bool:
    try:
        return bool(stored.analysis().uncertainties)
    except JitterError:
        return False


def _survey(calculator: Calculator, areas: Sequence[Area]) -> _Survey:
    cells, first = calculator.cells, areas[0].first
    for area in areas:
        if area.size == 1:
            check_result(calculator, area.first)
    results = Results(cells, result_lines(cells, areas))
    if not results.families:
        check_result(calculator, first)
    own = own_area(cells)
    table = find_table(cells, own) if own else None
    read = results.read()
    known: list[Area] = []
    listed = []
    for subject in subjects_of(cells, table, first.sheet)[0] if table else ():
        members = (subject.own_cell.area,) if subject.own_cell and subject.own_cell in read else subject.areas
        known += members
        if any(not read.isdisjoint(cells.read(area)) for area in members):
            listed.append((members[0], subject.rows))
    search = InputSearch(_without_blocks(calculator, read), known)
    search.run(results)
    typed = [Notice("typed", _typed_number_text(each)) for each in search.typed]
    if not (search.inputs or listed):
        causes = (warning.message for warning in (*search.warnings, *typed))
        cure = next(causes, "Point at a formula that is calculated from measured cells.")
        raise JitterError(f"{first} reads no cell with a measured number. {cure}")
    return _Survey(table, listed, search.inputs, [*typed, *search.warnings])


def _typed_number_text(typed: TypedNumber) -> str:
    return f"{typed.cell} has {typed.text} typed in its formula. If that was measured, give it a cell of its own."


def _without_blocks(calculator: Calculator, read: set[Cell]) -> Calculator:
    """A block of Jitter's is full of uncertainties, which are not those of the cells beside it."""
    own = {cell for stored in read_stored(calculator.original) for cell in stored.own_cells()} - read
    if not own:
        return calculator
    cells = Overlay(calculator.original, dict.fromkeys(own, Content()))
    return type(calculator)(cells, calculator.engine, calculator.functions, calculator.changes)


def _write(document: Document, calculator: Calculator, survey: _Survey) -> tuple[Table, Cell | None]:
    """The table as it will be, and its first blank amount that the results need."""
    notes = [warning.message for warning in survey.warnings]
    table = write_sources(calculator, document.writer, survey.table, survey.new, notes)
    blank = _first_blank(calculator, survey)
    unknown = [source is None or source.amount is None for each in survey.new for source in each.sources or [None]]
    if blank is None and any(unknown):
        blank = table.cell(table.area.bottom - len(unknown) + 1 + unknown.index(True), table.columns.amount_role)
    return table, blank


def _first_blank(calculator: Calculator, survey: _Survey) -> Cell | None:
    table, rows = survey.table, [row for _, rows in survey.listed for row in rows]
    amounts = [cell for row in rows if table and (cell := table.cell(row, table.columns.amount_role))]
    values = calculator.values(cell.area for cell in amounts)
    return next((cell for cell in amounts if is_blank(values.get(cell))), None)
