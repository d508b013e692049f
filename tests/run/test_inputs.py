"""`jitter inputs`."""

import json

import openpyxl
import pytest

import jitter_py as jp
from tests.books import WOOD_U95, codes, saved_values, wood_cells

BARE_WOOD = {cell: entry for cell, entry in wood_cells().items() if int(cell[1:]) not in range(15, 20)}
PLATE = {"A1": "Length (mm)", "B1": 10, "A2": "Width (mm)", "B2": 4, "A3": "Depth (mm)", "B3": 2}
PLATE |= {"A5": "Area", "B5": "=B1*B2", "A6": "Volume", "B6": "=B5*B3"}


def type_in(path, entries):
    workbook = openpyxl.load_workbook(path)
    for address, entry in entries.items():
        workbook["Uncertainties"][address] = entry
    workbook.save(path)


def test_daviss_readings_in_two_commands_and_then_with_his_readabilities(book, jitter):
    path = book(BARE_WOOD)
    assert jitter("inputs", path, "--result", "B34", "--in-place")[0] == 0
    _, out, _ = jitter("analyze", path, "--result", "Data!B34", "--json")
    (budget,) = json.loads(out)["analyses"]
    assert (budget["standard"], budget["warnings"]) == (pytest.approx(0.0105253155), [])
    for row, (column, readability) in enumerate(zip("BCDE", [0.025] * 3 + [0.05], strict=True), 6):
        type_in(path, {f"B{row}": f"=Data!{column}14", f"E{row}": readability, f"F{row}": "rectangular"})
    assert jp.analyze(path, result="B34").expanded == pytest.approx(WOOD_U95)


def test_json_and_nothing_is_written(book, jitter):
    path = book(BARE_WOOD)
    before = path.read_bytes()
    first = json.loads(jitter("inputs", path, "--result", "B34", "--json")[1])["inputs"][0]
    assert (first["cell"], first["name"], first["unit"]) == ("Data!B14", "L(cm)", "cm")
    assert (first["value"], first["sources"][0]["amount"]) == (pytest.approx(54.8 / 12), "readings")
    assert "B2:B13" in first["sources"][0]["evidence"]
    assert path.read_bytes() == before


def test_it_adds_rows_and_keeps_what_was_typed(book):
    path = book(PLATE)
    jp.find_inputs(path, "B5", in_place=True)
    assert codes(jp.analyze(path, result="B5")) == ["unknown"]
    sheet = openpyxl.load_workbook(path)["Uncertainties"]
    assert [cell.value for cell in sheet[2][:3]] == ["Length (mm)", "=Data!$B$1", "mm"]
    assert sheet["E2"].fill.fgColor.rgb == "FFFFF8DC"
    rules = {str(rule.sqref)[0]: rule for rule in sheet.data_validations.dataValidation}
    assert "rectangular" in rules["F"].formula1
    assert (rules["E"].type, rules["E"].showInputMessage, "0 for exact" in rules["E"].prompt) == (None, True, True)
    type_in(path, {"E2": "3%", "E3": 0.16, "K3": "my note"})
    assert codes(jp.analyze(path, result="B6")) == ["unknown"]
    for _ in range(2):
        found = jp.find_inputs(path, "B6", in_place=True)
    assert [[source.amount for source in each.sources] for each in found.inputs] == [["3%"], [0.16], []]
    values = saved_values(path, "Uncertainties")
    assert (values["E2"], values["K3"], values["B4"], values.get("B5")) == ("3%", "my note", 2, None)
    type_in(path, {"E4": 0})
    budget = jp.analyze(path, result="B6")
    assert (budget.standard, codes(budget)) == (pytest.approx(4), [])


def test_a_link_to_the_sheets_own_uncertainty_has_its_value_saved(book):
    path = book({"A1": "Quantity", "B1": "Value", "C1": "Uncertainty", "A2": "m", "B2": 5, "C2": 0.2, "B4": "=3*B2"})
    (source,) = jp.find_inputs(path, "B4", in_place=True).inputs[0].sources
    assert (source.amount, saved_values(path, "Uncertainties")["E2"]) == (0.2, 0.2)
    assert jp.analyze(path, result="B4").standard == pytest.approx(0.6)


def test_a_sheet_or_a_name_of_the_users_is_left_alone(book):
    path = book({"Data": PLATE, "Uncertainties": {"A1": "my notes"}})
    assert jp.find_inputs(path, "B5", in_place=True).table == "'Uncertainties 2'!A1:K3"
    assert saved_values(path, "Uncertainties") == {"A1": "my notes"}
    with pytest.raises(jp.JitterError, match="Name Manager"):
        jp.find_inputs(book(PLATE, {"Uncertainties": "=Data!$B$1:$B$3"}), "B5", in_place=True)


def test_a_label_that_looks_like_a_formula_stays_text(book):
    path = book(PLATE, prepare=lambda workbook: workbook.worksheets()[0].write_string("A1", "=cmd|x"))
    jp.find_inputs(path, "B5", in_place=True)
    assert openpyxl.load_workbook(path)["Uncertainties"]["A2"].data_type == "s"


def test_it_says_when_a_stored_analysis_would_be_run_in_place_of_the_table(book):
    path = book(PLATE)
    jp.analyze(path, result="B5", means="B1:B2", random=0.1, in_place=True)
    found = jp.find_inputs(path, "B5", in_place=True)
    assert (codes(found), [each.sources for each in found.inputs]) == (["stored"], [(), ()])
    jp.analyze(path, result="B5", uncertainties="Uncertainties", in_place=True)
    assert codes(jp.find_inputs(path, "B5")) == []


def test_a_mean_that_is_the_result_gets_one_row_however_often_it_is_searched(book):
    path = book({"A1": 1, "A2": 2, "A3": 6, "A4": "=AVERAGE(A1:A3)"})
    for _ in range(2):
        jp.find_inputs(path, "A4", in_place=True)
    assert jp.analyze(path, result="A4").standard == pytest.approx((7 / 3) ** 0.5)


def test_a_doubt_of_the_search_is_a_warning_and_a_note_on_the_sheet(book):
    path = book({"A1": 2, "A2": "3", "A3": "=A1*A2"})
    (warning,) = jp.find_inputs(path, "A3", in_place=True).warnings
    assert (warning.code, "A2 is text" in warning.message) == ("search", True)
    assert warning.message in saved_values(path, "Uncertainties").values()


def test_the_name_of_a_source_does_not_make_its_calculated_amount_relative(book):
    path = book(PLATE | {"D9": 3})
    jp.find_inputs(path, "B5", in_place=True)
    type_in(path, {"D2": "% uncertainty", "E2": "=Data!D9/100*Data!B1", "E3": 0})
    budget = jp.analyze(path, result="B5")
    assert (budget.standard, budget.warnings) == (pytest.approx(0.03 * 40), ())


def test_the_table_needs_its_result(book):
    path = book(PLATE)
    jp.find_inputs(path, "B5", in_place=True)
    type_in(path, {"E2": 0.1, "E3": 0.1})
    with pytest.raises(jp.JitterError, match="Name the result too"):
        jp.analyze(path, uncertainties="Uncertainties")


def test_the_row_of_a_cell_that_a_goal_changes_is_passed_over(book):
    path = book(PLATE)
    jp.find_inputs(path, "B5", in_place=True)
    type_in(path, {"E2": 0.5, "E3": "2%"})
    budget = jp.analyze(path, result="B1", solve="B5=40", by="B1")
    assert (budget.standard, budget.warnings) == (pytest.approx(0.2), ())


def test_a_unit_is_shown_once_with_its_name(book):
    path = book({"A1": "Arm", "B1": 2, "C1": "m", "A2": "Width (mm)", "B2": 3, "A3": "z", "B3": "=B1*B2"})
    jp.find_inputs(path, "B3", in_place=True)
    type_in(path, {"E2": 0.1, "E3": 0.1})
    shown = str(jp.analyze(path, result="B3"))
    assert ("Arm (m)" in shown, "Width (mm)" in shown, "(mm) (mm)" in shown) == (True, True, False)


def test_a_part_that_cannot_be_linked_is_a_blank_row_that_each_analysis_warns_of(book):
    readings = {f"B{row}": each for row, each in enumerate((10.1, 10.3, 10.2, 10.4, 10.0), 1)}
    total = "=SQRT((2.78*STDEV(B1:B5)/SQRT(5))^2+0.1^2)"
    path = book(readings | {"A6": "t", "B6": "=AVERAGE(B1:B5)", "A7": "error", "B7": total, "B8": "=2*B6"})
    found = jp.find_inputs(path, "B8", in_place=True)
    assert [source.amount for source in found.inputs[0].sources] == ["readings", None]
    assert openpyxl.load_workbook(path)["Uncertainties"].sheet_view.selection[0].activeCell == "E3"
    assert "unknown" in codes(jp.analyze(path, result="B8"))
    type_in(path, {"E3": 0.1})
    budget = jp.analyze(path, result="B8")
    assert "unknown" not in codes(budget)
    assert budget.standard == pytest.approx(2 * (0.1**2 / 2 + 0.1**2) ** 0.5)


def test_inputs_that_are_all_numbers_stored_as_text(book):
    with pytest.raises(jp.JitterError, match=r"Data!B1 is text.*type it as a number"):
        jp.find_inputs(book({"B1": "10.5", "B2": "4.2", "B5": "=B1*B2"}), "B5")
