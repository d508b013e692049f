"""The buttons that make a sheet or a page: Check, Fit, Live budget and Report."""

import re
import webbrowser
from itertools import count
from pathlib import Path

from jitter_py.analysis.options import Options
from jitter_py.analysis.stored import read_stored
from jitter_py.errors import JitterError
from jitter_py.excel.bridge.writer import ExcelWriter
from jitter_py.excel.engine.calculator import ExcelCalculator
from jitter_py.excel.ribbon.click import LONGEST_NOTE, NO_ANALYSIS, Click, Reply
from jitter_py.run.findings import Findings, analyze_workbook
from jitter_py.run.request import Request
from jitter_py.workbook.references import Cell
from jitter_py.workbook.xlsx.files import write_atomically


def check(click: Click) -> Reply:
    """An answer that is too long for a message box opens as the report."""
    from jitter_py.run.checking import check_selection

    text, make_page = check_selection(click.document, click.answers.get("selection", []), click.watcher)
    if len(text) <= LONGEST_NOTE:
        return Reply(text)
    return Reply(text.partition("\n")[0][:300] + "\n\n" + _show(click, make_page(click.document.provenance)))


def fit(click: Click) -> Reply:
    from jitter_py.analysis.fitting import FIT_LISTS, make_fit, run_fit
    from jitter_py.report.html.fit_page import fit_page
    from jitter_py.report.sheet.fit_sheet import write_fit

    calculator = ExcelCalculator(click.document.cells)
    lists = {key: click.option(key) for key in FIT_LISTS}
    wanted = make_fit(calculator.cells, **lists, confidence=click.coverage().get("confidence"))
    curve = run_fit(calculator, wanted, click.watcher)
    sheet = write_fit(calculator, click.document.writer, wanted, curve)
    click.document.writer.show(Cell(sheet, 1, 1))
    note = f"Wrote the sheet {sheet}."
    if click.answers["report"]:
        note += " " + _show(click, fit_page(calculator, wanted, curve, click.document.provenance))
    return Reply(note)


def live_budget(click: Click) -> Reply:
    from jitter_py.report.sheet.live_budget import write_live_budgets

    findings = _existing(click, Options(monte_carlo="off", worst_case=False))
    if not findings.described():
        raise JitterError(
            "A live budget is for one result. For rows that follow their data, use Calibration > Formula."
        )
    sheets = write_live_budgets(findings.calculator, click.document.writer, findings.described())
    click.document.writer.show(Cell(sheets[0], 1, 1))
    return Reply(f"Wrote the sheet{'s' if len(sheets) > 1 else ''} {', '.join(sheets)}.")


def report(click: Click) -> Reply:
    return Reply(_show(click, _existing(click, Options()).page(click.document.provenance)))


def _existing(click: Click, options: Options) -> Findings:
    """The stored analyses, or if there are none, those of the UNC_ formulas."""
    udfs = not read_stored(click.document.cells)
    findings = analyze_workbook(click.document, Request(options), click.watcher, udfs=udfs)
    if not (findings.rows or findings.described()):
        raise JitterError(next((each.error for each in findings.formulas() if each.error), NO_ANALYSIS))
    return findings


def _show(click: Click, page: bytes) -> str:
    """Save a report and open it. Returns what to tell the user."""
    ExcelWriter(click.document.cells).apply()  # no report of a workbook that was edited meanwhile
    path = _save_report(page, click.document.path)
    webbrowser.open(path.as_uri())
    return f"The report is saved as {path}"


def _save_report(page: bytes, book: Path) -> Path:
    """Beside the workbook. One that is unsaved, on OneDrive or in a read-only folder has it in Documents."""
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", book.stem)
    documents = Path.home() / "Documents"
    spare = documents if documents.is_dir() else Path.home()

    def save(folder: Path) -> Path:
        names = (f"{stem} report.html" if n == 1 else f"{stem} report {n}.html" for n in count(1))
        path = next(folder / name for name in names if not (folder / name).exists())
        write_atomically(path, page)
        return path

    try:
        return save(book.parent if book.is_absolute() and book.is_file() else spare)
    except (JitterError, OSError):
        return save(spare)
