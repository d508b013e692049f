"""The buttons that start from what is selected. Where the table of sources lacks something, the sheet is the dialog."""

from contextlib import suppress

from jitter_py.analysis.definition import Analysis
from jitter_py.analysis.sources.table import OWN_NAME, find_table, is_table, own_area
from jitter_py.analysis.stored import Stored, read_stored
from jitter_py.errors import JitterError
from jitter_py.excel.engine.calculator import ExcelCalculator
from jitter_py.excel.ribbon.click import ADDITIONS, Click, Reply, as_note
from jitter_py.excel.ribbon.results import Results, results_of, selected_results, shown_at
from jitter_py.excel.ribbon.waiting import keep_waiting, waiting_answers
from jitter_py.run.inputs import extend_table
from jitter_py.workbook.cells import Cells, Content, Overlay
from jitter_py.workbook.references import Area, Cell

_SELECT = (
    "Select the cell that calculates your result, or a whole budget table with its headings, and click again. To "
    "point at means and their uncertainties instead, click Point."
)
_SELECT_ONE = "This workbook has several analyses. Select the result that this is for, and click again."


def from_selection(click: Click) -> Reply:
    """Analyze, and the buttons that add something to an analysis. Those change no more of one that is stored."""
    cells, selection = click.document.cells, click.answers.get("selection", [])
    stored = read_stored(cells)
    adds = any(key in click.answers for key in ADDITIONS)
    results = results_of(shown_at(stored, selection))
    if not results and _is_in_own_table(cells, selection):
        if waiting := waiting_answers(cells):
            return from_table(click.given(**waiting | click.answers))
        using = [each for each, analysis in _intact(stored) if _uses_own_table(cells, analysis)]
        results = results_of(_unselected(click, using))
    elif not results:
        figures = [each.block for each in stored if each.rows and each.block]  # headed u, as a table's column may be
        tables = [area for area in selection if not any(map(area.overlap, figures)) and is_table(cells, area)]
        results = selected_results(cells, stored, [area for area in selection if area not in tables])
        if adds and not results and (own := _holding(stored, [table.first.area for table in tables])):
            return click.analyze(click.given(**results_of(own).answers()).options(with_coverage=False))
        if tables:
            return click.analyze(click.given(uncertainties=tables, **results.answers()).options())
    if results:
        if adds and results.single and results.lines and results != results_of(stored):
            raise JitterError(_SELECT_ONE)
        known = results_of(stored)
        is_new = not (set(results.single) <= set(known.single) and set(results.lines) <= set(known.lines))
        return from_table(click.given(**results.answers()), with_coverage=is_new or not adds)
    if not _unselected(click, stored):
        raise JitterError(_SELECT)
    return click.analyze(click.options(with_coverage=False))


def remove(click: Click) -> Reply:
    """Take what the answers turn off out of the selected analyses, or else out of all."""
    cells, selection = click.document.cells, click.answers.get("selection", [])
    stored = read_stored(cells)
    chosen = shown_at(stored, selection) or _holding(stored, selection)
    if not chosen and selected_results(cells, stored, selection) and not _is_in_own_table(cells, selection):
        raise JitterError("The selected result has no analysis yet, so there is nothing to remove.")
    results = results_of(chosen)
    if results.single and results.lines and len(chosen) < len(stored):
        raise JitterError(_SELECT_ONE)
    return click.analyze(click.given(**results.answers()).options(with_coverage=False))


def from_table(click: Click, *, with_coverage: bool = True) -> Reply:
    """Analyse the results in the answers, or else write or extend the table and show the first cell to fill in.

    A blank amount stops only the first click. The next one goes ahead, with a warning.
    """
    cells, writer = click.document.cells, click.document.writer
    results = _results_in(click.answers)
    intact = [analysis for _, analysis in _intact(read_stored(cells))]
    stored = _analyses_of(results, intact)
    changed = _cells_of(click.answers.get("by"))
    wanted = [*(cell.area for cell in results.single), *results.lines]
    if "goal" in click.answers:
        surveyed = [cell.area for cell in (*_cells_of(click.answers["target"]), *results.single) if cell not in changed]
    else:
        surveyed = [area for area in wanted if area not in stored or _follows_table(cells, stored[area])]
    blank, warnings = extend_table(click.document, _calculator(cells, changed), surveyed) if surveyed else (None, [])
    waiting = _results_in(waiting_answers(cells))
    seen = {*stored, *(cell.area for cell in waiting.single), *waiting.lines}
    if blank and (writer.edits or not seen.issuperset(wanted)):
        keep_waiting(click, click.answers)
        writer.show(blank)
        return Reply(as_note([warning.message for warning in warnings], "The rest is to the right of the table."))
    keep_waiting(click, {})
    if "goal" in click.answers or not stored:  # new, in place of any that is stored
        click = click.given(uncertainties=[own_area(cells)])
    notes = [f"{blank} is still blank, so that source is left out of the budget."] if blank else []
    return click.analyze(click.options(with_coverage=with_coverage), notes)


def _analyses_of(results: Results, stored: list[Analysis]) -> dict[Area, Analysis]:
    """The stored analysis that serves each result or line that has one. That of a line serves each of its results."""
    with_block = {analysis.result: analysis for analysis in stored if not analysis.rows}
    lines = [(analysis.rows, analysis) for analysis in stored if analysis.rows]
    found = {}
    for cell in results.single:
        if analysis := with_block.get(cell) or next((each for line, each in lines if line.holds(cell)), None):
            found[cell.area] = analysis
    for line, analysis in lines:
        for wanted in results.lines:
            if wanted != line and wanted.overlap(line) == line and analysis.means:
                raise JitterError(f"The analysis of {line} was made with Point. For more results, click Point again.")
            if wanted.first == line.first and wanted.overlap(line) == line:
                found[wanted] = analysis
    return found


def _unselected(click: Click, stored: list[Stored]) -> list[Stored]:
    """The analyses to take where no result is selected. Limits and a sweep are meant for one."""
    if len(stored) > 1 and ("guarded" in click.answers or "sweep" in click.answers):
        raise JitterError(_SELECT_ONE)
    return stored


def _holding(stored: list[Stored], selection: list[Area]) -> list[Stored]:
    """The analyses of the selected results. A result's own block comes before the line that it is in."""
    chosen = [each for each in stored if each.result and any(map((each.rows or each.result.area).overlap, selection))]
    if sum(area.size for area in selection) == 1:
        return chosen[:1]
    return [each for each in chosen if each.rows] or chosen


def _calculator(cells: Cells, changed: list[Cell]) -> ExcelCalculator:
    """The cells that a goal changes aren't measured, so the search for inputs sees each as a formula of no cell."""
    formulas = {cell: Content(cells.content(cell).value, "=PI()") for cell in changed}
    return ExcelCalculator(Overlay(cells, formulas) if formulas else cells)


def _is_in_own_table(cells: Cells, selection: list[Area]) -> bool:
    """A table that points at inputs serves results. It must never be added up as if it were a budget by itself."""
    own = own_area(cells)
    if own is None or not selection or selection[0].sheet != own.sheet:
        return False
    table = find_table(cells, own)
    if "input" not in table.columns.by_role:
        return False
    on_its_sheet = own.sheet.startswith(OWN_NAME) and not cells.content(selection[0].first).formula
    return on_its_sheet or any(map(own.span(table.area).overlap, selection))


def _intact(stored: list[Stored]) -> list[tuple[Stored, Analysis]]:
    """One that has lost cells is made anew."""
    analyses = []
    for each in stored:
        with suppress(JitterError):
            analyses.append((each, each.analysis()))
    return analyses


def _uses_own_table(cells: Cells, analysis: Analysis) -> bool:
    own = own_area(cells)
    return any(isinstance(area, Area) and own and own.first == area.first for area in analysis.uncertainties)


def _follows_table(cells: Cells, analysis: Analysis) -> bool:
    """Whether it needs a row for each measured cell behind its result."""
    return _uses_own_table(cells, analysis) and analysis.has_result and not analysis.goal


def _results_in(answers: dict[str, list[Area] | None]) -> Results:
    return Results(_cells_of(answers.get("result")), answers.get("rows") or [])


def _cells_of(areas: list[Area] | None) -> list[Cell]:
    return [cell for area in areas or () for cell in area.cells()]
