"""The live budget: a sheet of plain formulas, checked against the analysis before it is written."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

from jitter_py.analysis.definition import Analysis
from jitter_py.analysis.workbook_budget import read_inputs, read_lists
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.report.phrases import digits_for
from jitter_py.report.sheet.added_sheet import AddedSheet, added_sheet
from jitter_py.report.sheet.block import number_style
from jitter_py.report.sheet.live_summary import EXPANDED, STANDARD, Summary
from jitter_py.report.sheet.live_values import calculate_sheet
from jitter_py.report.sheet.live_working import Working, refusal
from jitter_py.uncertainty.first_order.budget import Budget
from jitter_py.workbook.cells import Cells, ErrorValue, Value
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.collector import collector_paused
from jitter_py.workbook.writer import CellWriter, StyledCell

MAX_INPUTS = 100

_TITLE = "Live budget"
_AGREEMENT = 1e-4


def has_live_budget(cells: Cells, result: Cell) -> bool:
    """Whether it has one that is ours to replace."""
    return cells.find_sheet(added_sheet(cells, _TITLE, result.area).name) is not None


@collector_paused()
def write_live_budgets(
    calculator: Calculator, writer: CellWriter, results: Sequence[tuple[Analysis, Budget]]
) -> list[str]:
    """One sheet for each analysis; returns their names. Nothing is written unless all can be."""
    if not results:
        raise JitterError("A live budget needs an analysis. Name its result first, with --result.")
    sheets: list[AddedSheet] = []
    for analysis, _ in results:
        sheets.append(added_sheet(calculator.cells, _TITLE, analysis.result.area, sheets))
    layouts = [_lay_out(calculator, *result, sheet.name) for result, sheet in zip(results, sheets, strict=True)]
    for sheet, (styled_cells, shares) in zip(sheets, layouts, strict=True):
        sheet.write(writer, styled_cells, [32, 20, 14])
        writer.add_data_bars(shares)
    return [sheet.name for sheet in sheets]


def _lay_out(
    calculator: Calculator, analysis: Analysis, budget: Budget, sheet: str
) -> tuple[dict[Cell, StyledCell], Area]:
    if analysis.target:
        raise refusal(analysis.target, "is the goal of a goal seek or an optimum, which plain formulas can't solve")
    if len(budget.inputs) > MAX_INPUTS:
        raise refusal(analysis.result, f"has {len(budget.inputs)} inputs, past the limit of {MAX_INPUTS}")
    data = read_inputs(calculator, analysis, read_lists(calculator, analysis))
    if data.whole_correlation is not None and len(data.whole_correlation) > 2 * MAX_INPUTS:
        raise refusal(analysis.result, f"has more than {2 * MAX_INPUTS} sources, with correlation among them")
    working = Working(calculator, data.cells, analysis.result) if data.sensitivities is None else None
    # No formula gives a blank. SUM and its kin skip "" as they skip a blank; arithmetic takes a blank as 0.
    for blank in ('""', "0") if working and working.gappy else ('""',):
        summary = Summary(sheet, analysis, budget, data)
        copies, results = working.lay_out(summary.working, summary.steps, blank=blank) if working else ({}, [])
        summary.lay_out(results)
        values = calculate_sheet(calculator, summary, working, copies)
        found = [values.get(summary.cell(address)) for address in (STANDARD, EXPANDED)]
        if values.get(summary.cell("A3")) == "" and all(map(_agrees, found, (budget.standard, budget.expanded))):
            top = {
                cell: each._replace(value=values.get(cell, each.value)) for cell, each in summary.styled_cells.items()
            }
            return top | _with_values(copies, values), summary.shares
    failed = next((cell for cell in sorted(copies) if isinstance(values.get(cell), ErrorValue)), None)
    if failed and (source := copies.get(failed._replace(column=2))):
        raise refusal(analysis.result, f"depends on {source.value}, whose copy is {values[failed]} when an input moves")
    if working and working.gappy:
        raise refusal(analysis.result, f"reads the blank or hidden cells of {working.gappy} in a way that a copy can't")
    raise refusal(
        analysis.result,
        "has a kink, a jump, extreme numbers or under 1 DOF, so plain formulas don't reproduce its budget",
    )


def _with_values(copies: Mapping[Cell, StyledCell], values: Mapping[Cell, Value]) -> dict[Cell, StyledCell]:
    """Each row of the working with its values, and the digits that show how it moves from case to case."""
    styled = {}
    for _, cells in groupby(sorted(copies), lambda cell: cell.row):
        row = {cell: values.get(cell, copies[cell].value) for cell in cells}
        numbers = [value for value in row.values() if isinstance(value, float)] or [0.0]
        size = max(map(abs, numbers))
        shown = number_style(size, min(max(digits_for(size, max(numbers) - min(numbers)), 7), 12))
        for cell, value in row.items():
            _, style, formula, array = copies[cell]
            if isinstance(value, float):
                style = shown._replace(fill=style.fill) if style.fill else shown
            styled[cell] = StyledCell(value, style, formula, array)
    return styled


def _agrees(found: Value, expected: float) -> bool:
    return isinstance(found, float) and math.isclose(found, expected, rel_tol=_AGREEMENT)
