"""`jitter check` and the Check button: compare a workbook's own uncertainties with the propagated ones."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cache, partial
from typing import NamedTuple

from jitter_py.analysis.checking.cure import right_formula
from jitter_py.analysis.checking.results import Check
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.checking.survey import Pair, Survey
from jitter_py.analysis.checking.verdicts import Declared, Finding
from jitter_py.analysis.definition import Analysis
from jitter_py.analysis.options import Options, make_analyses
from jitter_py.analysis.references import Listed, find_cells
from jitter_py.analysis.rows.plans import Beside
from jitter_py.analysis.sources.table import own_area
from jitter_py.analysis.stored import read_stored
from jitter_py.analysis.symbolic.formula import Formula
from jitter_py.analysis.workbook_budget import budget_alone, check_result, formula_of, read_inputs, read_lists
from jitter_py.errors import JitterError, explaining_memory
from jitter_py.progress import SILENT, Watcher
from jitter_py.report.checks import CheckList, brief_text
from jitter_py.report.records import Provenance
from jitter_py.run.document import Document
from jitter_py.run.findings import typed_values
from jitter_py.run.request import Request
from jitter_py.run.saving import save, save_target
from jitter_py.workbook.cells import Cells, describe
from jitter_py.workbook.references import Area, Cell, parse_area

_OPTIONS = ("result", "means", "random", "readability", "dof", "correlation", "uncertainties")


@explaining_memory()
def run_check(
    document: Document, request: Request, stated: Listed | None = None, watcher: Watcher = SILENT
) -> CheckList:
    """With no cells named, every pair in the workbook. Nothing is written but the report."""
    refuse_other_options(request)
    save_target(document, request)
    cells, wanted = document.cells, request.options.result
    results = [] if wanted is None else find_cells(cells, wanted, cells.active_sheet(), "result")
    home = results[0].sheet if results else cells.active_sheet()
    figures = [] if stated is None else find_cells(cells, stated, home, "stated uncertainty")
    run = _Run(document, request, results, watcher)
    found = run.named(results, figures) if results and figures else run.found([*results, *figures])
    if request.report:
        save(document, None, request.report, partial(run.page, found))
    return found


class Answer(NamedTuple):
    text: str
    make_page: Callable[[Provenance], bytes]


def check_selection(document: Document, selected: Sequence[Area], watcher: Watcher = SILENT) -> Answer:
    """For the Check button. Two selected cells are a result and its uncertainty, in either order.

    Otherwise it checks the pairs that the selection touches; or if there are none, all those of its sheet.
    """
    run = _Run(document, Request(), [], watcher)
    pairs, lost = run.pairs_on(list(dict.fromkeys(a.sheet for a in selected)) or [document.cells.active_sheet()])
    touched = [some for each in pairs if (some := [p for p in each if any(a.holds(c) for a in selected for c in p)])]
    if sum(area.size for area in selected) == 2:
        first, second = (cell for area in selected for cell in area.cells())
        touched = [[pair] for pair in run.either_way(first, second)] or touched
    found = run.checked(touched or pairs, [] if touched else lost)
    advice = "Select a result and the cell that has its uncertainty (hold Ctrl for the second), and click Check."
    found = replace(found, checks=tuple(_for_the_ribbon(check, advice) for check in found.checks))
    text = brief_text(found.checks) or f"No propagated uncertainty was found on this sheet. {advice}"
    return Answer(text, partial(run.page, found))


def refuse_other_options(request: Request) -> None:
    others = [each.name for each in fields(Options) if getattr(request.options, each.name) is not None]
    others = [name for name in others if name not in _OPTIONS]
    if request.writes or request.live_budget:
        raise JitterError("A check never changes a workbook. For a file to keep, give --report FILE.html.")
    if others:
        raise JitterError(f"A check has no option {others[0]}. That is for jitter analyze.")
    options = request.options
    if options.means is None and (options.random is not None or options.readability is not None):
        raise JitterError("Uncertainties are given, but not whose they are. Name the inputs' cells with --means.")
    if options.means is not None and options.random is None and options.readability is None:
        raise JitterError("The means are given but no uncertainty. Add --random, --readability or both.")


def _users_sheets(cells: Cells) -> list[str]:
    """Without those that Jitter has added, such as a live budget."""
    marks = (name for name in cells.names() if re.fullmatch(r"_jitter_[a-z]+_\d+_sheet", name.name))
    added = {area.sheet for name in marks if (area := parse_area(name.formula[1:], ""))}
    return [sheet for sheet in cells.sheets() if sheet not in added]


def _for_the_ribbon(check: Check, advice: str) -> Check:
    """Its advice in terms of buttons, not options."""
    reason, name_both, _ = check.reason.partition("Name both,")
    reason = reason.replace("with --means and --random or in a table of sources", "in the table that Analyze makes")
    return replace(check, reason=reason + advice if name_both else reason)


class _Run:
    def __init__(self, document: Document, request: Request, results: Sequence[Cell], watcher: Watcher) -> None:
        cells = document.cells
        self._path, self._options, self._results = document.path, request.options, set(results)
        typed, self._warnings = typed_values(cells, request, [result.sheet for result in results])
        self.sheet = Sheet(document.calculator_type(cells, request.calculator_engine, request.functions, typed))
        self._is_given = self._options.means is not None or self._options.uncertainties is not None
        self._has_own = bool(own_area(cells) or read_stored(cells))
        self._errors: list[JitterError] = []
        """Why the inputs that the user named don't serve a result."""
        self._is_served = False
        self._plan = self._rows_plan(results)
        self._declared = cache(self._declare)
        self.survey = Survey(self.sheet, self._declared, watcher)
        self._cures: dict[str, Formula] = {}

    def named(self, results: Sequence[Cell], figures: Sequence[Cell]) -> CheckList:
        if len(results) != len(figures):
            raise JitterError(
                f"There are {len(results):,} results and {len(figures):,} stated uncertainties. Give one for each."
            )
        for result, stated in zip(results, figures, strict=True):
            check_result(self.sheet.calculator, result)
            content = self.sheet.cells.content(stated)
            if stated == result or stated in self.sheet.behind(result):
                raise JitterError(f"{result} is calculated from {stated}, so that isn't its uncertainty. Swap them?")
            if content.formula is None and not self.sheet.value(stated) > 0 and content.value != 0:
                raise JitterError(f"{stated} (the stated uncertainty) is {describe(content.value)}. Point at its cell.")
        return self.checked(self.survey.filled(list(zip(results, figures, strict=True))), [])

    def pairs_on(self, sheets: Sequence[str]) -> tuple[list[list[Pair]], list[Check]]:
        """Without the formulas that Jitter has written itself."""
        written = {cell for stored in read_stored(self.sheet.cells) for cell in stored.own_cells()}
        return self.survey.find(sheets, written)

    def found(self, wanted: Sequence[Cell]) -> CheckList:
        """The pairs of these results or stated cells; with none, all."""
        pairs, lost = self.pairs_on(_users_sheets(self.sheet.cells))
        if wanted:
            named = set(wanted)
            pairs = [some for each in pairs if (some := [pair for pair in each if not named.isdisjoint(pair)])]
            paired = {cell for each in pairs for pair in each for cell in pair}
            lost = [self._unpaired(cell) for cell in wanted if cell not in paired]
        return self.checked(pairs, lost)

    def either_way(self, first: Cell, second: Cell) -> list[Pair]:
        """The two cells as the pair that reads best, if one of them is calculated."""
        pairs = [
            (a, b)
            for a, b in ((first, second), (second, first))
            if self.sheet.behind(a) and b not in self.sheet.behind(a) and self.sheet.layout.holds_figure(b)
        ]
        pairs.sort(key=lambda pair: (-self.survey.finding(*pair).owned, -abs(self.sheet.value(pair[0]))))
        return pairs[:1]

    def checked(self, pairs: Sequence[Sequence[Pair]], lost: Sequence[Check]) -> CheckList:
        summaries = [self.survey.summary(each) for each in pairs]
        if self._is_given and self._errors and not self._is_served:
            raise self._errors[0]
        checks = [self._completed(*summary, each) for summary, each in zip(summaries, pairs, strict=True)]
        stale = self.sheet.calculator.warnings(cell for pair, _ in summaries for cell in pair)
        return CheckList(self._path, (*checks, *lost), (*self._warnings, *stale))

    def page(self, found: CheckList, provenance: Provenance) -> bytes:
        from jitter_py.report.html.check_page import check_page

        return check_page(self.sheet.calculator, found, self._cures, provenance)

    def _completed(self, pair: Pair, finding: Finding, fill: Sequence[Pair]) -> Check:
        """With the result's name, and the right formula if it differs."""
        result, stated = pair
        check = replace(finding.check, name=self.sheet.layout.labels.name(result))
        if check.verdict != "differs":
            return check
        if finding.is_declared and (analysis := self._analysis(result)):
            cure = formula_of(self.sheet.calculator, analysis)
        else:
            other_row = next((other for _, other in fill if other != stated), None)
            cure = right_formula(self.sheet, result, finding.inputs, stated, other_row)
        if isinstance(cure, str):
            return replace(check, reason=f"{check.reason} No formula can be offered, as {cure}.")
        self._cures[str(stated)] = cure
        return replace(check, formula=cure.text(stated.sheet))

    def _unpaired(self, cell: Cell) -> Check:
        if cell in self._results:
            check_result(self.sheet.calculator, cell)
            reason = f"Jitter can't tell which cell has the uncertainty of {cell.address}. Name it with --stated."
            return Check(str(cell), None, None, "unknown", reason)
        reason = f"Jitter can't tell whose uncertainty {cell.address} is. Name the result with --result."
        return Check(None, str(cell), self.sheet.value(cell), "unknown", reason)

    def _rows_plan(self, results: Sequence[Cell]) -> Beside | None:
        """For results in a line, so that the lists are read as `analyze --beside` reads them."""
        line = results[0].area.span(results[-1].area) if results else None
        if not (line and self._is_given and 1 < len(results) == line.size and 1 in (line.width, line.height)):
            return None
        (analysis,) = make_analyses(self.sheet.cells, replace(self._options, result=str(line.first)))
        return Beside(self.sheet.calculator, replace(analysis, rows=line))

    def _analysis(self, result: Cell) -> Analysis | None:
        if self._plan:
            line = self._plan.line
            return self._plan.analysis(line.position(result) - line.position(line.first))
        if not (self._is_given or self._has_own):
            return None
        analyses = make_analyses(self.sheet.cells, replace(self._options, result=str(result)))
        return next((each for each in analyses if not (each.goal or each.rows)), None)

    def _declare(self, result: Cell) -> Declared | None:
        """None for a result that doesn't read the inputs that the user named."""
        calculator = self.sheet.calculator
        try:
            analysis = self._analysis(result)
            if analysis is None:
                return None
            data = read_inputs(calculator, analysis, read_lists(calculator, analysis))
            budget = budget_alone(calculator, analysis)
        except JitterError as error:
            self._errors.append(error)
            return None
        self._is_served = True
        return (data, budget) if data.sensitivities is None else None
