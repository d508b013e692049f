"""Formats, merged cells and what is hidden, read from an open workbook; and the edits that are only for the eye."""

import pytest

from jitter_py.excel import udf_calls
from jitter_py.excel.bridge.cells import ExcelCells
from jitter_py.excel.bridge.writer import ExcelWriter
from jitter_py.excel.connect import addin_of
from jitter_py.workbook.references import Cell, parse_address
from tests.excel.labs import PRODUCT, PRODUCT_ANSWERS, opened


def cells_of(excel):
    return ExcelCells(addin_of(excel.book().app).about("lab.xlsx"))


def areas(*addresses):
    return [parse_address(address, "Data") for address in addresses]


def test_merged_cells_are_read_once(excel):
    merges = ["D1:H1", "B4:B9", "C4:D5", "E300:F301"]
    opened(excel, PRODUCT, prepare=lambda book: [book.worksheets()[0].merge_range(each, 1) for each in merges])
    cells = cells_of(excel)
    assert cells.merged("Data") == cells.merged("Data") == sorted(areas(*merges))
    assert excel.calls["Merged"] == 1


def test_percent_formats_are_read_for_a_column_at_once(excel):
    opened(excel, PRODUCT)
    for address, pattern in {"B1": "0%", "B2": '0.0"%"', "B5:B7": "0.00%", "B300": "0%"}.items():
        excel.range(address).vba_set("NumberFormat", pattern)
    cells = cells_of(excel)
    assert [row for row in range(1, 302) if cells.percent_cells([Cell("Data", row, 2)])] == [1, 5, 6, 7, 300]
    assert excel.calls["Percentages"] == 2


def test_what_formulas_share_expires_though_they_never_pause(monkeypatch):
    clock = [100.0]
    monkeypatch.setattr(udf_calls.time, "monotonic", lambda: clock[0])
    shared, expired = udf_calls.Shared(None), []
    for _ in range(7):
        shared.mark_used()
        clock[0] += 0.9
        expired.append(shared.is_expired())
    assert expired == [False] * 5 + [True] * 2


def test_what_is_out_of_sight(excel):
    def cover(book):
        sheet, chart = book.worksheets()[0], book.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$A$1:$A$2"})
        chart.set_size({"width": 150, "height": 70})  # a cell is 64 by 20
        sheet.insert_chart("J10", chart)
        sheet.write_comment("A1", "a note, which doesn't show")
        sheet.set_column("D:E", None, None, {"hidden": True})
        sheet.set_row(0, None, None, {"hidden": True})
        sheet.set_row(499, None, None, {"hidden": True})

    opened(excel, PRODUCT, prepare=cover)
    assert cells_of(excel).out_of_sight("Data") == areas("J10:L13", "1:1", "500:500", "D:E")


def test_filtered_rows_are_told_from_hidden_ones(excel):
    keys = {"K1": "keep", "K2": "no", "K3": "yes", "K4": "no", "A20": 1.0}
    opened(excel, PRODUCT | keys, prepare=lambda book: book.worksheets()[0].add_table("M10:M13"))
    for rows in ("12:12", "20:20"):
        excel.range(rows).vba_set("Hidden", True)
    assert cells_of(excel).filtered_rows("Data") == set()
    excel.range("K1:K4").vba_get("AutoFilter", [1, "yes"])
    excel.host.workbook.active_sheet.filtered = ["Table1"]
    cells = cells_of(excel)
    assert (cells.filtered_rows("Data"), cells.hidden_rows("Data")) == ({2, 4, 12}, {2, 4, 12, 20})


@pytest.mark.parametrize(("calculating", "calls"), [(False, 1), (True, 2)])
def test_hidden_rows_are_read_once_in_a_run_but_anew_for_each_formula(excel, calculating, calls):
    opened(excel, PRODUCT)
    excel.range("2:2").vba_set("Hidden", True)
    cells = ExcelCells(cells_of(excel).addin, calculating=calculating)
    for _ in range(2):
        assert (cells.hidden_rows("Data"), cells.filtered_rows("Data")) == ({2}, set())
    assert (excel.calls["HiddenRows"], excel.calls["Filters"]) == (calls, calls)


def test_hints_a_drop_down_and_a_name_that_the_user_sees(excel):
    opened(excel, PRODUCT, {"UNCERTAINTIES": "=Data!$A$1"})
    writer = ExcelWriter(cells_of(excel))
    writer.add_hint(*areas("E2:E5"), "Choose a shape.", ["normal", "u-shaped"])
    writer.add_hint(*areas("F2:F5"), "Type a number.")
    writer.add_hint(*areas("F5:F6"), "F5 has a rule already.")
    writer.set_name("Uncertainties", "=Data!$A$1:$B$2", hidden=False)
    writer.apply()
    rule = excel.range("E3").vba_get("Validation")
    assert [rule.vba_get(name) for name in ("Type", "Formula1", "ShowError")] == [3, "normal,u-shaped", False]
    assert rule.vba_get("InputMessage") == "Choose a shape."
    rule = excel.range("F5").vba_get("Validation")
    assert [rule.vba_get(name) for name in ("Type", "InputMessage", "ShowInput")] == [0, "Type a number.", True]
    (name,) = excel.host.workbook.names_.vba_iterate()
    assert [name.vba_get(each) for each in ("Name", "RefersTo", "Visible")] == [
        "Uncertainties",
        "=Data!$A$1:$B$2",
        True,
    ]


@pytest.mark.parametrize(("address", "corner"), [("E3", (1, 1)), ("E24", (22, 1)), ("N3", (1, 12)), ("Z90", (88, 24))])
def test_a_cell_is_shown_with_what_follows_it(excel, address, corner):
    opened(excel, {"Data": PRODUCT, "Other": {}})
    writer = ExcelWriter(cells_of(excel))
    writer.show(parse_address(address, "Other").first)
    writer.apply()
    window = excel.application.vba_get("ActiveWindow")
    assert (excel.selection(), window.vba_get("ScrollRow"), window.vba_get("ScrollColumn")) == (
        f"Other!{address}",
        *corner,
    )


@pytest.mark.parametrize(
    "edit",
    [
        "sheet.Protect",
        'sheet.Range("B2").Validation.Add Type:=xlValidateList, Formula1:="a,b"',
        'sheet.Range("B2").FormatConditions.AddDatabar',
        'sheet.Hyperlinks.Add Anchor:=sheet.Range("B2"), Address:="", SubAddress:="Data!A1"',
        'sheet.Range("A1:B4").AutoFilter',
        'sheet.Range("B2").AddComment "mine"',
    ],
)
def test_what_clearing_a_sheet_would_lose_is_a_feature(excel, edit):
    opened(excel, PRODUCT)
    writer = ExcelWriter(cells_of(excel))
    writer.add_data_bars(*areas("B1:B2"))
    writer.apply()
    assert not cells_of(excel).has_features("Data")
    excel.add_vba(f"Sub Edit()\nDim sheet\nSet sheet = ActiveSheet\n{edit}\nEnd Sub")
    excel.interpreter.run("Edit", [])
    assert cells_of(excel).has_features("Data")


def test_an_added_sheet_with_a_feature_is_kept(excel):
    opened(excel, PRODUCT)
    excel.click("Point", *PRODUCT_ANSWERS, "E1")
    excel.click("LiveBudget")
    excel.host.workbook.active_sheet.vba_get("Protect")
    assert excel.click("LiveBudget") == ["Wrote the sheet Live budget 2."]
