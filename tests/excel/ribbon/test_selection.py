"""Analyze and its kin, from what is selected and the table of sources."""

import math
import zipfile

import pytest
from scipy import stats

import jitter_py as jp
from jitter_py.analysis.stored import read_stored
from jitter_py.excel.bridge.cells import ExcelCells
from jitter_py.excel.connect import addin_of
from tests.books import write_book
from tests.excel.labs import PRODUCT, PRODUCT_U, opened
from tests.excel.rig import NO
from tests.lab_cases import BUDGETS, LAB_CASES, case_sheets, own_table, table

PLATE = {"A1": "Length (mm)", "B1": 3.1, "A2": "Width (mm)", "B2": 4.2, "A3": "Area", "B3": "=B1*B2"}
PLATE_U = math.hypot(4.2 * 0.1, 3.1 * 0.2)
ROWS = [["=Data!B1", "ruler", 0.1], ["=Data!B2", "ruler", 0.2]]


def stored(excel):
    return read_stored(ExcelCells(addin_of(excel.app()).about(excel.host.workbook.name)))


def shown(excel, index=-1):
    """The numbers of a stored block, and its text."""
    area = stored(excel)[index].block
    found = [value for row in excel[f"{area.sheet}!{area.address}"] for value in row]
    return [each for each in found if isinstance(each, float)], " ".join(e for e in found if isinstance(e, str))


def analyze(excel, selection=None, button="Analyze"):
    if selection:
        excel.select(selection)
    messages = excel.click(button)
    assert all(dialog.kind == "message" for dialog in excel.dialogs)
    return messages


@pytest.mark.parametrize("name", BUDGETS)
def test_lab_cases_by_the_ribbon_and_by_formulas(excel, name):
    (sheets, names), expected = case_sheets(name), LAB_CASES[name]["expected"]
    opened(excel, sheets, names)
    for row, figure in enumerate(("STANDARD", "EXPANDED", "DOF"), 1):
        excel.enter(f"E{row}", f"=UNC_{figure}(D1,Uncertainties)")
    dof = expected.get("dof") or (math.inf if "dof" in expected else excel["E3"])
    expanded = expected["u"] * stats.t.ppf(0.975, math.inf if dof in (math.inf, "∞") else math.floor(dof + 1e-9))
    assert [excel["E1"], excel["E2"]] == pytest.approx([expected["u"], expanded], rel=1e-6)
    assert analyze(excel, "D1") == []
    numbers, _ = shown(excel)
    assert pytest.approx(expected["u"], rel=1e-6) in numbers
    assert pytest.approx(expanded, rel=1e-6) in numbers


@pytest.mark.parametrize("system", ["excel", "mac"])
def test_the_sheet_is_the_dialog(request, system):
    excel = request.getfixturevalue(system)
    opened(excel, PLATE)
    assert analyze(excel, "B3") == []
    assert (excel.selection(), stored(excel)) == ("Uncertainties!E2", [])
    assert excel["B2:C3"] == [[3.1, "mm"], [4.2, "mm"]]
    assert "rectangular" in excel.range("F3").vba_get("Validation").vba_get("Formula1")
    excel.enter("E2", 0.1)
    excel.enter("E3", 0.2)
    assert analyze(excel) == []
    (analysis,) = stored(excel)
    assert (str(analysis.result), excel.selection()) == ("Data!B3", str(analysis.block.first))
    assert pytest.approx(PLATE_U) in shown(excel)[0]
    assert not any("waiting" in name for name in excel.contents()[1])
    assert jp.analyze(excel.host.save(excel.folder / "saved.xlsx")).standard == pytest.approx(PLATE_U)
    excel.enter("Uncertainties!E3", 0.0)
    assert analyze(excel, "Uncertainties!A1:K3") == []  # never as a budget by itself
    assert (len(stored(excel)), pytest.approx(0.42) in shown(excel)[0]) == (1, True)


def test_a_doubt_about_the_inputs_is_said_once_in_a_message(excel):
    opened(excel, PLATE | {"B3": "=B1*B2*0.9817"})
    (message,) = analyze(excel, "B3")
    assert "Data!B3 has 0.9817 typed in its formula" in message
    assert excel.selection() == "Uncertainties!E2"
    excel.enter("E2", 0.1)
    excel.enter("E3", 0.2)
    assert analyze(excel) == []
    assert pytest.approx(0.9817 * PLATE_U) in shown(excel)[0]


def test_a_workbook_whose_plain_style_has_another_name(excel):
    source, path = write_book(excel.folder / "english.xlsx", PLATE), excel.folder / "lab.xlsx"
    with zipfile.ZipFile(source) as english, zipfile.ZipFile(path, "w") as russian:
        for part in english.namelist():
            russian.writestr(part, english.read(part).replace(b'name="Normal"', 'name="Обычный"'.encode()))
    excel.open(path)
    excel.calculate_full()
    assert (analyze(excel, "B3"), excel["B2"]) == ([], 3.1)


def test_a_blank_stops_only_the_first_click(excel):
    opened(excel, *own_table(PLATE, [ROWS[0], ROWS[1][:2]]))
    assert (analyze(excel, "B3"), excel.selection(), stored(excel)) == ([], "Uncertainties!C3", [])
    for _ in range(2):
        assert analyze(excel) == ["Uncertainties!C3 is still blank, so that source is left out of the budget."]
    numbers, text = shown(excel)
    assert pytest.approx(0.42) in numbers
    assert "Warning (unknown)" in text


def test_a_new_input_extends_the_table_and_the_method_waits_for_it(excel):
    opened(excel, *own_table(PLATE | {"A4": "Depth", "B4": 1.7, "B5": "=B3*B4"}, ROWS))
    assert (analyze(excel, "B5", "WorstCase"), excel.selection()) == ([], "Uncertainties!C4")
    assert excel["A2:C4"] == [[3.1, "ruler", 0.1], [4.2, "ruler", 0.2], [1.7, None, None]]
    excel.enter("C4", 0.0)
    excel.range("Data!1:1").vba_get("Insert")
    assert analyze(excel) == []
    assert str(stored(excel)[0].result) == "Data!B6"
    assert pytest.approx(3.35 * 4.7 * 1.7) in shown(excel)[0]


def test_monte_carlo_for_the_selected_result_and_several_results(excel):
    opened(excel, *own_table(PLATE | {"B4": "=B1+B2"}, ROWS))
    assert analyze(excel, "A3:B3,B4") == analyze(excel, "Data!B4", "MonteCarlo") == []
    assert [bool(each.analysis().monte_carlo) for each in stored(excel)] == [False, True]
    assert pytest.approx(PLATE_U) in shown(excel, 0)[0]
    assert pytest.approx(7.3 + 1.96 * math.hypot(0.1, 0.2), abs=0.01) in shown(excel, 1)[0]


def test_goal_seek_from_the_table(excel):
    opened(excel, {"A1": "Area", "B1": 4.41, "A2": "Side", "B2": 2.05, "B3": "=B2^2-B1"})
    assert excel.click("GoalSeek", "B3", 1, 0, "B2", NO, "B2") == []
    assert (excel.selection(), excel["A2"], excel["A3"]) == ("Uncertainties!E2", "Area", None)
    excel.enter("E2", 0.1)
    assert analyze(excel) == []
    assert pytest.approx(0.1 / (2 * 2.1), rel=1e-5) in shown(excel)[0]
    excel.enter("Uncertainties!E2", 0.2)
    assert analyze(excel, "Data!B2") == []
    assert (len(stored(excel)), pytest.approx(0.2 / (2 * 2.1), rel=1e-5) in shown(excel)[0]) == (1, True)


def test_a_labs_own_budget_table(excel):
    headings = ["Source of uncertainty", "Value ±", "Probability distribution", "Divisor", "ci"]
    rows = [["Calibrator", 0.002, "Normal", 2, -1], ["Resolution", 0.05, "Rectangular", "√3", 1]]
    opened(excel, table([*rows, ["Drift", 0.011, "Rectangular", "=SQRT(3)", -1]], headings))
    assert "a whole budget table" in analyze(excel, "B2")[0]
    assert analyze(excel, "A1:E4") == analyze(excel, button="MonteCarlo") == analyze(excel, "Data!A1:E4") == []
    assert pytest.approx(LAB_CASES["ea402_s9_multimeter"]["expected"]["u"]) in shown(excel)[0]
    assert (len(stored(excel)), "Uncertainties" in excel.contents()[1]) == (1, False)


def test_a_result_selected_together_with_a_table(excel):
    opened(excel, PLATE | table(ROWS, ["Input", "Source", "Amount"], top=6))
    assert analyze(excel, "B3,A6:C8") == []
    assert pytest.approx(PLATE_U) in shown(excel)[0]


def test_an_analysis_that_has_lost_its_ranges_is_made_anew_from_the_table(excel):
    opened(excel, *own_table(PLATE | {"A9": 0.5}, ROWS))
    excel.click("Point", "B3", "B1:B2", "A9", NO, NO, "E20")
    excel.range("9:9").vba_get("Delete")
    assert "lost cells" in excel.click("Refresh")[0]
    assert analyze(excel, "B3") == []
    assert (len(stored(excel)), pytest.approx(PLATE_U) in shown(excel)[0]) == (1, True)


def test_an_analysis_that_was_pointed_at_needs_no_table(excel):
    opened(excel, PRODUCT)
    jp.analyze(excel.book(), result="C1", means="A1:A2", random="B1:B2", coverage_factor=2, output="E1")
    assert (analyze(excel, "C1"), excel["F1"]) == ([], pytest.approx(2 * PRODUCT_U))
    excel.type_in("confidence", "k=3")
    assert analyze(excel, "C1") == []
    assert (excel["F1"], len(excel.host.workbook.sheets_)) == (pytest.approx(3 * PRODUCT_U), 1)


@pytest.mark.parametrize(
    ("cell", "content", "expected"),
    [
        ("Uncertainties!A2", "=Data!B4", math.hypot(0.1, 0.62)),  # the same value, from another input
        ("Uncertainties!C2", "2%", math.hypot(4.2 * 0.062, 0.62)),
        ("Data!F1", 2.9, math.hypot(0.42, 0.62, 0.2)),  # the same average, from readings that scatter
    ],
)
def test_a_formula_that_shares_its_work_follows_the_table(excel, monkeypatch, cell, content, expected):
    monkeypatch.setattr("jitter_py.excel.udf_calls._IDLE_SECONDS", math.inf)
    data = PLATE | {"B3": "=B1*B2+B4+B5", "B4": 3.1, "B5": "=AVERAGE(F1:F2)", "F1": 3.1, "F2": "=6.2-F1"}
    opened(excel, *own_table(data, [*ROWS, ["=Data!B5", "scatter", "readings"]]))
    excel.enter("D1", "=UNC_STANDARD(B3,Uncertainties)")
    assert excel["D1"] == pytest.approx(PLATE_U)
    excel.enter(cell, content)
    assert excel["D1"] == pytest.approx(expected)


def test_a_formula_notices_a_percent_format_on_refresh(excel):
    opened(excel, *own_table(PLATE | {"D1": "=UNC_STANDARD(B3,Uncertainties)"}, ROWS))
    excel.patch.setattr("jitter_py.excel.udf_calls._IDLE_SECONDS", -1)
    excel.range("Uncertainties!C2").vba_set("NumberFormat", "0%")
    assert excel.click("Refresh") == []
    assert excel["D1"] == pytest.approx(math.hypot(4.2 * 0.31, 0.62))
