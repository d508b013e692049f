"""One click on the ribbon: its answers, and the run of analyses that most buttons come to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from jitter_py.analysis.definition import LISTS
from jitter_py.analysis.options import Options
from jitter_py.analysis.rows.results import Rows
from jitter_py.errors import JitterError
from jitter_py.excel.document import ExcelDocument
from jitter_py.progress import Watcher
from jitter_py.report.rows import row_failures, row_warnings, tally, title
from jitter_py.run.findings import analyze_workbook
from jitter_py.run.request import Request
from jitter_py.run.writing import write_findings

NO_ANALYSIS = "This workbook has no analysis yet. Select the cell that calculates a result, and click Analyze."
LONGEST_NOTE = 1000
"""A message box shows about 1,024 characters, and drops the rest."""
ADDITIONS = (
    "monte_carlo",
    "worst_case",
    "shares",
    "formula",
    "lower",
    "upper",
    "guarded",
    "sweep",
    "low",
    "high",
    "points",
)
"""The answers that add something to an analysis, or take it out."""

_RANGES = ("result", *LISTS, "output")
_TRIALS = 100_000


class Reply(NamedTuple):
    note: str | None = None
    question: str | None = None
    """The edits are made only if the user says yes to this."""


@dataclass(frozen=True)
class Click:
    answers: dict[str, Any]
    """What was asked, the selection, and the text of each control on the ribbon. A range is a list of areas."""
    document: ExcelDocument
    watcher: Watcher

    def given(self, **answers: Any) -> "Click":
        return replace(self, answers=self.answers | answers)

    def option(self, key: str) -> Any:
        """An answer as it would be typed: a range as its references."""
        answer = self.answers.get(key)
        return ",".join(area.reference for area in answer) if isinstance(answer, list) else answer

    def coverage(self) -> dict[str, Any]:
        """The box Confidence has a level or a coverage factor, 95 or k=2. Until it is set, it changes nothing."""
        level, _, factor = self.answers["confidence"].partition("k=")
        return {"coverage_factor": factor} if factor else {"confidence": level or None}

    def options(self, *, with_coverage: bool = True) -> Options:
        given = {key: self.option(key) for key in _RANGES} | self._goal() | self._additions()
        if self.answers.get("rows") and self.answers.get("result"):
            given["result"] = None  # blocks and lines run together only as all the stored analyses
        elif self.answers.get("rows"):
            given |= {"result": self.option("rows"), "beside": "auto"}
        return Options(**given, **(self.coverage() if with_coverage else {}))

    def analyze(self, options: Options, notes: Sequence[str] = ()) -> Reply:
        """List the edits that write the blocks and the figures beside rows, and show the first."""
        request = Request(options)
        findings = analyze_workbook(self.document, request, self.watcher, udfs=False)
        if not (findings.results or findings.rows):
            raise JitterError(NO_ANALYSIS)

        def write(overwrite: bool) -> None:
            blocks, _ = write_findings(self.document, findings, replace(request, overwrite=overwrite))
            if blocks:
                self.document.writer.show(blocks[0].first)

        note = as_note([*notes, *filter(None, map(_rows_note, findings.rows))], "Click Report to see it all.")
        return Reply(note, self.document.writer.asking_first(write))

    def _additions(self) -> dict[str, Any]:
        answers = self.answers
        given: dict[str, Any] = {
            key: bool(answers[key]) for key in ("worst_case", "shares", "formula") if key in answers
        }
        if answers.get("shares"):
            given["monte_carlo"] = _TRIALS if answers["trials"] in ("", "off") else answers["trials"]
        elif answers.get("monte_carlo"):
            given["monte_carlo"] = answers["trials"] or _TRIALS
        if "guarded" in answers:
            given["rule"] = "guarded" if answers["guarded"] else "simple"
        if "points" in answers:
            given["sweep"] = {self.option("sweep"): (answers["low"], answers["high"], answers["points"])}
        return given

    def _goal(self) -> dict[str, Any]:
        if "goal" not in self.answers:
            return {}
        target = self.option("target")
        goals: dict[float, dict[str, Any]] = {
            1: {"solve": {target: self.answers.get("target_value")}},
            2: {"minimize": target},
            3: {"maximize": target},
        }
        if self.answers["goal"] not in goals:
            raise JitterError(f"There is no goal {self.answers['goal']:g}. Type 1, 2 or 3.")
        return goals[self.answers["goal"]]


def as_note(paragraphs: Sequence[str], where_the_rest_is: str) -> str | None:
    """As much as a message box shows."""
    note, ending = "\n\n".join(paragraphs), f"…\n\n{where_the_rest_is}"
    if len(note) > LONGEST_NOTE:
        return note[: LONGEST_NOTE - len(ending)] + ending
    return note or None


def _rows_note(rows: Rows) -> str | None:
    """What a block would say under its figures, for which the cells beside rows have no room."""
    lines = [notice.message for notice in (*row_failures(rows), *row_warnings(rows))]
    if rows.analysis.monte_carlo or rows.analysis.worst_case:
        lines.append("The cells have the first-order figures. Click Report for each result's interval.")
    return "\n".join([f"{title(rows)}: {tally(rows)}.", *lines]) if lines else None
