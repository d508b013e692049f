import math
import webbrowser
from pathlib import Path

import pytest
from scipy import stats

import jitter_py as jp
from jitter_py.run import writing
from jitter_py.templates import TEMPLATES
from tests.books import WOOD, wood_cells
from tests.excel import labs
from tests.excel.labs import PRODUCT, PRODUCT_ANSWERS, PRODUCT_U, WOOD_ANSWERS, block, opened
from tests.excel.rig import MANUAL, NO, YES

Z95 = stats.norm.ppf(0.975)


@pytest.mark.parametrize("vba", [None, labs.DENS], ids=["plain", "DENS"])
def test_the_doors_agree_on_wood_density(excel, vba):
    slopes, standard, expanded = labs.wood_by_calculus()
    path = opened(excel, labs.wood_with_dens() if vba else wood_cells(), vba=vba)
    excel.enter("A40", f"=UNC_EXPANDED({labs.WOOD_ARGUMENTS})")
    assert excel.click("Point", *WOOD_ANSWERS, "H1") == []
    written = block(excel, "H1")
    assert [written[f"c{n} ="] for n in (1, 2, 3, 4)] == pytest.approx(slopes, rel=1e-7)
    assert [written["u = ±"], written["U95% = ±"], excel["A40"]] == pytest.approx(
        [standard, expanded, expanded], rel=1e-7
    )
    assert excel.calls["Trials"]
    if not vba:
        assert jp.analyze(path, **WOOD).expanded == pytest.approx(expanded, rel=1e-7)


def test_the_doors_agree_over_three_sheets(excel):
    path = opened(excel, labs.THREE_SHEETS, {"gain": "=4"})
    excel.enter("Result!A3", "=UNC_STANDARD(A1,Data!A1:A2,Data!B1:B2)")
    assert excel.click("Point", "Result!A1", "A1:A2", "B1:B2", NO, NO, "Result!C1") == []
    saved = jp.analyze(path, result="Result!A1", means="Data!A1:A2", random="Data!B1:B2")
    assert [excel["Result!D3"], excel["Result!A3"], saved.standard] == pytest.approx(
        [labs.THREE_SHEETS_U] * 3, rel=1e-7
    )


def test_the_file_door_runs_what_the_ribbon_stored(excel):
    opened(excel, PRODUCT)
    excel.click("Point", *PRODUCT_ANSWERS, "E1")
    assert jp.analyze(excel.host.save(excel.folder / "saved.xlsx")).standard == pytest.approx(PRODUCT_U)


def test_a_union_is_read_area_by_area(excel):
    opened(excel, {"A1": 3.0, "A2": 100.0, "A4": 4.0, "B1": 0.1, "B2": 0.2, "C1": "=A1*A4+A2"})
    excel.click("Point", "C1", "A1,A4", "B1:B2", NO, NO, "E1")
    assert block(excel, "E1")["u = ±"] == pytest.approx(PRODUCT_U)


def test_it_asks_before_it_overwrites(excel):
    opened(excel, PRODUCT | {"F2": "mine"})
    before = excel.contents()
    assert excel.click("Point", *PRODUCT_ANSWERS, "E1", ...) == []
    assert "Data!F2" in excel.dialogs[-1].text
    assert "--overwrite" not in excel.dialogs[-1].text
    assert excel.contents() == before
    excel.click("Point", *PRODUCT_ANSWERS, "E1", YES)
    assert excel["F2"] == pytest.approx(0.4 + 0.6)


@pytest.mark.parametrize(
    ("prepare", "output", "reason"),
    [
        (None, "B1", "which the analysis reads"),
        (lambda book: book.worksheets()[0].merge_range("F2:G2", ""), "E1", "merged cells"),
        (lambda book: book.worksheets()[0].add_table("F3:G6"), "E1", "the table Table1"),
        (lambda book: book.worksheets()[0].protect(), "E1", "protected sheet"),
        (lambda book: book.worksheets()[0].write_array_formula("D3:E3", "{=1}"), "E1", "the array Data!D3:E3"),
        (None, "XFD1", "off the sheet"),
    ],
)
def test_a_block_that_has_no_room_is_refused(excel, prepare, output, reason):
    opened(excel, PRODUCT, prepare=prepare)
    before = excel.contents()
    (message,) = excel.click("Point", *PRODUCT_ANSWERS, output)
    assert reason in message
    assert excel.contents() == before


def test_text_stays_text_and_the_block_is_styled(excel):
    def label(book):
        book.worksheets()[0].write_string("A1", "=1+1 x|~1")
        book.worksheets()[0].write_blank("F3", None, book.add_format({"num_format": "@"}))

    opened(excel, {"B1": 3.0, "A2": "TRUE", "B2": 4.0, "C1": 0.1, "C2": 0.2, "B4": "=B1*B2"}, prepare=label)
    excel.click("Point", "B4", "B1:B2", "C1:C2", NO, NO, "E1")
    assert [excel["G1"], excel["I5"], excel["I6"], excel["F3"]] == [
        "= ±",
        "=1+1 x|~1",
        "TRUE",
        pytest.approx(PRODUCT_U),
    ]
    assert excel.range("E1:I12").vba_get("HasFormula") is False
    assert excel.range("F3").vba_get("NumberFormat") == "0.00E+00"
    assert excel.range("E1").vba_get("Interior").vba_get("Color") == 0xF8F1EA


def test_a_block_is_right_where_a_filter_hides_some_of_its_rows(excel):
    opened(excel, PRODUCT | {"K1": "keep", "K2": "no", "K3": "yes", "K4": "no", "K5": "yes", "K6": "yes"})
    excel.range("K1:K6").vba_get("AutoFilter", [1, "yes"])
    assert excel.click("Point", *PRODUCT_ANSWERS, "E1") == []
    assert excel["F2:F6"] == [[pytest.approx(figure)] for figure in (1, PRODUCT_U, Z95, 4, 3)]


def test_a_number_that_excel_does_not_take_is_noticed(excel):
    opened(excel, PRODUCT)
    excel.on_step = lambda target, name, setting: name == "Value2" and not setting and spoil()

    def spoil():
        if cell := excel.host.workbook.active_sheet.cells_.get((1, 6)):
            cell.value = 0.0

    (message,) = excel.click("Point", *PRODUCT_ANSWERS, "E1")
    assert "not written in full" in message
    assert "Data!F1" in message


def test_refresh_follows_the_data_and_replaces_its_own_block(excel):
    opened(excel, PRODUCT)
    assert "click Analyze" in excel.click("Refresh")[0]
    excel.click("Point", *PRODUCT_ANSWERS, "E1")
    excel.range("1:1").vba_get("Insert")
    excel.application.vba_set("Calculation", MANUAL)
    excel.enter("A2", 6.0)
    assert excel.click("Refresh") == []
    assert block(excel, "E2")["u = ±"] == pytest.approx(math.hypot(0.4, 1.2))
    (bars,) = excel.host.workbook.active_sheet.rules
    assert (bars.area.top, bars.area.bottom, bars.area.left, bars.scale) == (6, 7, 8, [0, 1])
    assert excel.application.calculation == MANUAL


def test_monte_carlo_runs_on_a_copy_of_the_unsaved_workbook(excel):
    opened(excel, PRODUCT)
    excel.enter("C1", "=A1+2*A2")
    assert excel.click("PointMonteCarlo", *PRODUCT_ANSWERS, "E1") == []
    written = block(excel, "E1")
    assert "100,000 trials" in written["text"]
    assert written["mean ="] == pytest.approx(11, abs=0.01)
    assert written["to"] == pytest.approx(11 + Z95 * math.hypot(0.1, 0.4), abs=0.03)
    assert excel.calls["Trials"] < 8
    assert any("Monte Carlo" in str(status) for status in excel.statuses)
    assert excel.statuses[-1] is False


def test_monte_carlo_calls_vba_in_batches(excel):
    opened(excel, PRODUCT | {"C1": "=TWICE(A1)+A2"}, vba="Function TWICE(x)\nTWICE = 2 * x\nEnd Function")
    excel.type_in("trials", "1000")
    assert excel.click("PointMonteCarlo", *PRODUCT_ANSWERS, "E1") == []
    assert block(excel, "E1")["to"] == pytest.approx(10 + Z95 * math.hypot(0.2, 0.2), abs=0.11)  # 4 standard errors
    assert 0 < excel.calls["Evaluate"] < 200


def test_worst_case_is_added_to_the_stored_analysis(excel):
    opened(excel, PRODUCT)
    excel.click("Point", *PRODUCT_ANSWERS, "E1")
    assert excel.click("WorstCase") == []
    written = block(excel, "E1")
    assert [written["from"], written["to"]] == pytest.approx([2.75 * 3.5, 3.25 * 4.5])


def test_settings_reach_a_new_analysis(excel):
    opened(excel, PRODUCT | {"A5": 0.5})
    excel.type_in("confidence", "99,5")
    assert excel.click("Settings", YES, "A5", NO) == []
    excel.click("Point", *PRODUCT_ANSWERS, YES, ..., "E1")
    expected = math.sqrt(0.4**2 + 0.6**2 + 2 * 0.5 * 0.4 * 0.6) * stats.norm.ppf(0.9975)
    assert block(excel, "E1")["U99.5% = ±"] == pytest.approx(expected)
    excel.click("Point", *PRODUCT_ANSWERS, NO, "E1")
    assert block(excel, "E1")["u = ±"] == pytest.approx(PRODUCT_U)


def test_a_correlation_is_still_asked_for_after_save_as(excel):
    opened(excel, PRODUCT | {"A5": 1.0})
    excel.click("Settings", YES, "A5", NO)
    excel.click("Point", *PRODUCT_ANSWERS, YES, ..., "E1")
    excel.host.workbook.name = "handed in.xlsx"
    assert excel.click("Point", *PRODUCT_ANSWERS, YES, "A5", "E1") == []
    assert block(excel, "E1")["u = ±"] == pytest.approx(0.4 + 0.6)


def test_distributions_from_settings_reach_monte_carlo(excel):
    opened(excel, {"A1": 3.0, "B1": 0.1, "C1": "=2*A1", "A5": "uniform"})
    excel.click("Settings", NO, YES, "A5")
    assert excel.click("Point", "C1", "A1", "B1", NO, NO, YES, ..., "E1") == []
    assert excel.click("MonteCarlo") == []
    assert block(excel, "E1")["to"] == pytest.approx(6 + 0.95 * math.sqrt(3) * 0.2, abs=0.003)


@pytest.mark.parametrize(
    ("formula", "goal", "slope"),
    [("=A2^2-A1", (1, 1.0), 1 / (2 * 2)), ("=(A2-A1/2)^2", (2,), 0.5), ("=A1*A2-A2^2", (3,), 0.5)],
)
def test_goal_seek(excel, formula, goal, slope):
    opened(excel, {"A1": 3.0, "A2": 1.9, "B1": 0.1, "C1": formula})
    assert excel.click("PointGoalSeek", "C1", *goal, "A2", NO, "A2", "A1", "B1", NO, NO, "E1") == []
    assert block(excel, "E1")["u = ±"] == pytest.approx(0.1 * slope, rel=1e-5)
    excel.enter("B1", 0.2)
    assert excel.click("Refresh") == []
    assert [block(excel, "E1")["u = ±"], excel["A2"]] == pytest.approx([0.2 * slope, 1.9], rel=1e-5)


def test_fit_a_line_and_a_formula(excel):
    x, y = [1, 2, 3, 4, 5, 6], [2.1, 3.9, 6.2, 7.8, 10.1, 12.2]
    cells = {"D1": 1.0, "D2": 1.0}
    for row, point in enumerate(zip(x, y, strict=True), 1):
        cells |= {f"A{row}": point[0], f"B{row}": point[1], f"C{row}": f"=$D$1*A{row}+$D$2"}
    opened(excel, cells)
    line = stats.linregress(x, y)
    for sheet, model in {"Fit": [NO], "Fit 2": [YES, "Data!C1:C6", "Data!D1:D2"]}.items():
        assert excel.click("Fit", "Data!A1:A6", "Data!B1:B6", NO, NO, *model, NO) == [f"Wrote the sheet {sheet}."]
        rows = excel[f"{sheet}!A1:C15"]
        first = 1 + [row[0] for row in rows].index("Coefficient")
        found = [*rows[first][1:], *rows[first + 1][1:]]
        assert found == pytest.approx([line.slope, line.stderr, line.intercept, line.intercept_stderr], rel=1e-5)
    assert excel["Data!D1:D2"] == [[1], [1]]


def test_a_fit_to_points_whose_uncertainty_is_known(excel):
    opened(excel, {"A1": 1.0, "A2": 2.0, "A3": 3.0, "B1": 2.0, "B2": 4.3, "B3": 6.0, "C1": 0.5})
    assert excel.click("Fit", "A1:A3", "B1:B3", YES, "C1", NO, NO, NO) == ["Wrote the sheet Fit."]
    rows = excel["Fit!A1:C15"]
    assert rows[1 + [row[0] for row in rows].index("Coefficient")][1:] == pytest.approx([2, 0.5 / math.sqrt(2)])
    assert excel.selection() == "Fit!A1"


def test_a_fit_can_have_a_report(excel, monkeypatch):
    shown = []
    monkeypatch.setattr(webbrowser, "open", shown.append)
    opened(excel, {"A1": 1.0, "A2": 2.0, "A3": 3.0, "B1": 2.0, "B2": 4.3, "B3": 6.0})
    report = excel.folder / "lab report.html"
    assert excel.click("Fit", "A1:A3", "B1:B3", NO, NO, NO, YES) == [
        f"Wrote the sheet Fit. The report is saved as {report}"
    ]
    assert shown == [report.as_uri()]
    assert "2.00 ± 0.17" in report.read_text("utf-8")
    assert excel["Fit!B6"] == pytest.approx(2)


def test_the_live_budget_follows_the_data(excel):
    from jitter_py.report.sheet.live_summary import STANDARD

    opened(excel, PRODUCT)
    excel.click("Point", *PRODUCT_ANSWERS, "E1")
    for _ in range(2):
        assert excel.click("LiveBudget") == ["Wrote the sheet Live budget."]
    excel.enter("Data!A1", 6.0)
    assert excel[f"Live budget!{STANDARD}"] == pytest.approx(math.hypot(0.4, 1.2), rel=1e-4)


def test_a_report_is_saved_beside_the_workbook_and_replaces_no_file(excel, monkeypatch):
    shown = []
    monkeypatch.setattr(webbrowser, "open", shown.append)
    opened(excel, PRODUCT | {"C2": "=UNC_EXPANDED(C1,A1:A2,B1:B2)"})
    (excel.folder / "lab report.html").write_text("mine")
    (message,) = excel.click("Report")
    report = excel.folder / "lab report 2.html"
    assert str(report) in message
    assert shown == [report.as_uri()]
    assert "12.0 ± 1.4" in report.read_text("utf-8")
    assert (excel.folder / "lab report.html").read_text() == "mine"


def test_the_report_of_a_workbook_on_onedrive_goes_to_documents(excel, monkeypatch):
    monkeypatch.setattr(webbrowser, "open", lambda address: True)
    monkeypatch.setattr(Path, "home", lambda: excel.folder)
    (excel.folder / "Documents").mkdir()
    opened(excel, PRODUCT)
    excel.host.workbook.path = "https://lab-my.sharepoint.com/personal/Documents"
    excel.click("Point", *PRODUCT_ANSWERS, "E1")
    excel.click("Report")
    assert [path.name for path in (excel.folder / "Documents").iterdir()] == ["lab report.html"]


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_opens_as_a_new_workbook(excel, name):
    assert excel.click(f"Template_{name}") == []
    assert (excel.host.workbook.name, excel.host.workbook.path) == (f"{name}1", "")


def test_help_and_a_missing_workbook_need_no_python(excel):
    (text,) = excel.click("Help")
    assert "jitter doctor" in text
    assert len(text) < 1024  # all that a message box shows
    assert "Open a workbook" in excel.click("Point")[0]
    assert excel.commands == []


def test_bad_input_is_one_plain_message(excel):
    opened(excel, PRODUCT | {"B2": "about two"})
    (message,) = excel.click("Point", *PRODUCT_ANSWERS, "E1")
    assert message.startswith('Data!B2 (random uncertainty of Data!A2) is the text "about two".')


def test_a_fault_of_our_own_shows_no_traceback(excel, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(excel.folder))
    monkeypatch.setattr(writing, "write_blocks", lambda *given, **named: 1 / 0)
    opened(excel, PRODUCT)
    (message,) = excel.click("Point", *PRODUCT_ANSWERS, "E1")
    assert "Traceback" not in message
    assert "ZeroDivisionError" in Path(message.rpartition("the file ")[2]).read_text()


@pytest.mark.parametrize("name", ["O'Neil & sons 100%TEMP% é.xlsx", 'a"; import os; $(CLSID) =.xlsx'])
def test_nothing_of_a_workbook_reaches_a_command(excel, name):
    settings = {"A1": "INTERPRETER_WIN", "B1": "other.exe", "A2": "PYTHONPATH", "B2": "elsewhere"}
    opened(excel, {"Data": PRODUCT, "xlwings.conf": settings, "jitter.conf": settings, "code.py": {"A1": "1/0"}})
    excel.host.workbook.name = name
    excel.enter("C2", "=UNC_STANDARD(C1,A1:A2,B1:B2)")
    assert excel.click("Point", *PRODUCT_ANSWERS, "E1") == []
    assert [excel["F3"], excel["C2"]] == pytest.approx([PRODUCT_U] * 2)
    tails = {command.partition('" ')[2] for command in excel.commands}
    window = int(excel.application.vba_get("Hwnd"))
    assert tails == {f"-P -m jitter_py.excel ribbon {window}", "-P -m jitter_py.excel serve $(CLSID)"}


def test_the_ribbon_on_a_mac(mac):
    opened(mac, labs.wood_with_dens(), vba=labs.DENS)
    before = mac.settings()
    assert mac.click("Point", *WOOD_ANSWERS, "H1") == []
    assert block(mac, "H1")["U95% = ±"] == pytest.approx(labs.wood_by_calculus()[2], rel=1e-7)
    assert mac.settings() == before


def test_an_edit_during_a_run_voids_it(mac):
    opened(mac, PRODUCT)
    mac.on_call = lambda action: action == "Barrier" and mac.enter("B1", 0.5)
    (message,) = mac.click("Point", *PRODUCT_ANSWERS, "E1")
    assert "edited during the run" in message
    assert mac["E1"] is None
