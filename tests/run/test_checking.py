import json
import re
import subprocess
import sys

import pytest
from lxml import html

import jitter_py as jp
from jitter_py.run.checking import check_selection
from jitter_py.run.saved_file import SavedFile
from jitter_py.templates import TEMPLATES, template_file
from jitter_py.workbook.references import parse_address
from tests.analysis.discovery.sheets import grid
from tests.books import ROOT, WOOD, WOOD_OPTIONS

ROD = grid(
    "|Value|Uncertainty;d (mm)|20.4|0.1;h (mm)|31.5|0.4;m (g)|77.3|0.9"
    ";V (mm³)|=PI()/4*B2^2*B3|=SQRT((2*B2*B3*C2)^2+(B2^2*C3)^2);m/h|=B4/B3|=B6*SQRT((C4/B4)^2+(C3/B3)^2)"
)


def table(rows=6):
    cells = grid("U (V)|u(U)|I (A)|u(I)|R|u(R)")
    for n in range(2, rows + 2):
        cells |= {f"A{n}": 1.5 * n, f"B{n}": 0.05, f"C{n}": 0.2 * n + 0.1, f"D{n}": 0.01, f"E{n}": f"=A{n}/C{n}"}
        cells[f"F{n}"] = f"=E{n}*SQRT((B{n}/A{n})^2+(D{n}/C{n})^2)"
    return cells


def test_the_command_finds_the_pairs_and_changes_nothing(book, jitter):
    path = book(ROD)
    before = path.read_bytes()
    status, out, _ = jitter("check", path, "--json")
    wrong, right = json.loads(out)["checks"]
    assert (status, path.read_bytes()) == (0, before)
    assert [(each["result"], each["stated"], each["verdict"]) for each in (wrong, right)] == [
        ("Data!B5", "Data!C5", "differs"),
        ("Data!B6", "Data!C6", "agrees"),
    ]
    assert wrong["ratio"] == pytest.approx(1.2732395)
    assert wrong["formula"] == "=ABS(B5)*SQRT((2*C2/B2)^2+(C3/B3)^2)"
    assert wrong["terms"][0].keys() >= {"input", "uncertainty", "stated", "propagated"}


def test_the_manual_shows_what_the_command_prints(book, jitter):
    shown = re.search(r"\$ jitter check rod.xlsx\n(.*?)```", (ROOT / "docs/checking.md").read_text("utf-8"), re.DOTALL)
    assert jitter("check", book(ROD))[1] == shown[1]


def test_a_filled_pair_is_reported_once(book):
    (found,) = jp.check(book(table())).checks
    assert (found.verdict, found.filled, found.differing) == ("agrees", "Data!F2:F7", ())
    assert jp.check(book(table()), "E2:E7", "F2:F7").checks == (found,)


@pytest.mark.parametrize("slip", ["=E5*SQRT((B5/A5)^2+(B5/C5)^2)", 30])
def test_the_rows_that_differ_are_named(book, slip):
    (found,) = jp.check(book(table() | {"F5": slip})).checks
    assert (found.verdict, found.stated, found.differing) == ("differs", "Data!F5", ("Data!F5",))
    assert found.formula == "=ABS(E5)*SQRT((B5/A5)^2+(D5/C5)^2)"


def test_lists_serve_every_row(book):
    (found,) = jp.check(book(table()), "E2:E7", "F2:F7", means="A2:A7,C2:C7", random="0.05,0.02").checks
    assert (found.verdict, len(found.differing)) == ("differs", 6)


def test_inputs_that_serve_no_result_are_an_error(book):
    with pytest.raises(jp.JitterError, match="doesn't depend on any of the means"):
        jp.check(book(ROD | {"H1": 5}), means="H1", random=0.1)


def test_a_long_fill_is_sampled_but_no_changed_row_is_missed(book, monkeypatch):
    monkeypatch.setattr("jitter_py.analysis.checking.survey._MOST_ROWS", 4)
    (found,) = jp.check(book(table(40) | {"F9": "=E9*D9/C9", "F17": 30})).checks
    assert found.differing == ("Data!F9", "Data!F17")


@pytest.mark.parametrize("name", TEMPLATES)
def test_no_template_is_accused(name):
    assert "differs" not in [each.verdict for each in jp.check(template_file(name)).checks]


def test_a_live_budget_isnt_checked(wood):
    jp.analyze(wood, **WOOD, live_budget=True, in_place=True)
    assert jp.check(wood).checks == ()


def test_differences_and_statistics_are_no_pairs(book):
    cells = grid("t|Δt|x|Δx|y|Δy;1|=A3-A2|2|0.1|=C2*3|=E3-E2;2|=A4-A3|4|0.1|=C3*3|=E4-E3;4||5|0.1|=C4*3")
    cells |= {"A6": "mean", "B6": "=AVERAGE(A2:A4)", "C6": "±", "D6": "=STDEV(A2:A4)/SQRT(3)"}
    assert jp.check(book(cells)).checks == ()


def test_a_formula_whose_result_is_typed_is_unknown(book):
    (found,) = jp.check(book(grid("a|2|0.1;b|3|0.1;y|6|=6*SQRT((C1/B1)^2+(C2/B2)^2)"))).checks
    assert (found.result, found.verdict) == (None, "unknown")
    assert "--result CELL --stated C3" in found.reason


def test_one_cell_is_enough_to_name_a_pair(book):
    path = book(ROD | {"B8": "=B2*B4"})
    assert [each.stated for each in jp.check(path, "B6").checks] == ["Data!C6"]
    assert [each.result for each in jp.check(path, stated="C5").checks] == ["Data!B5"]
    assert "Name it with --stated" in jp.check(path, "B8").checks[0].reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"result": "B2", "stated": "C2"}, "a typed number, not a formula"),
        ({"result": "B5", "stated": "H9"}, r"H9 \(the stated uncertainty\) is blank"),
        ({"result": "C6", "stated": "B6"}, "is calculated from Data!B6"),
        ({"result": "B5:B6", "stated": "C5"}, "2 results and 1 stated"),
        ({"random": 0.1}, "--means"),
        ({"means": "B2:B3"}, "no uncertainty"),
        ({"in_place": True}, "never changes a workbook"),
        ({"monte_carlo": 10000}, "no option monte_carlo"),
    ],
)
def test_bad_input(book, options, message):
    with pytest.raises(jp.JitterError, match=message):
        jp.check(book(ROD), **options)


def test_the_button(book):
    document = SavedFile(book(ROD))

    def text(*addresses):
        return check_selection(document, [parse_address(address, "Data") for address in addresses]).text

    assert text("H20").startswith("Agree: 1. Differ: 1. Unknown: 0.")
    assert text("C5") == text("B5:C5") == text("C5", "B5")
    assert "π/4" in text("C5")
    assert "=ABS(B5)*" in text("C5")
    assert "π/4" not in text("B6")


def test_the_report_has_the_mathematics_and_keeps_text_as_text(book, tmp_path):
    jp.check(book(ROD | {"A2": "<script>d</script>"}), report=tmp_path / "check.html")
    page = html.parse(tmp_path / "check.html")
    assert not page.xpath("//script")
    equations = [each.text_content().strip() for each in page.xpath("//p[@class='equation']")]
    assert equations == ["V=π4·B22·h", "∂V∂B2=π·B2·h2", "∂V∂h=π·B224"]


def test_analyze_gives_the_formula_and_its_report_the_derivatives(wood, jitter, tmp_path):
    status, out, _ = jitter("analyze", wood, *WOOD_OPTIONS, "--formula", "--json", "--report", tmp_path / "r.html")
    assert (status, json.loads(out)["analyses"][0]["formula"][:15]) == (0, "=ABS(B34)*SQRT(")
    assert len(html.parse(tmp_path / "r.html").xpath("//p[@class='equation']")) == 6
    assert jp.analyze(wood, **WOOD).formula is None


def test_no_closed_form_points_to_the_live_budget(book):
    budget = jp.analyze(book(ROD | {"B8": "=MEDIAN(B2:B4)"}), result="B8", means="B3", random="C3", formula=True)
    (warning,) = budget.warnings
    assert (budget.formula, warning.code) == (None, "formula")
    assert re.search("Data!B8 uses MEDIAN.*--live-budget", warning.message)


def test_sympy_is_imported_only_for_a_formula(book):
    path, cells = str(book(table())), "result='E2', means='A2,C2', random=0.1"
    program = (
        f"import sys, jitter_py as jp; jp.check({path!r}); jp.analyze({path!r}, {cells}); print('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"


def test_a_sum_whose_uncertainty_is_the_same_formula_filled_across(book):
    (found,) = jp.check(book(grid("|Value|Uncertainty;a|3|0.1;b|5|0.3;y|=B2-B3|=C2-C3"))).checks
    assert (found.verdict, found.standard) == ("differs", pytest.approx(0.1**0.5))
    assert "opposite signs" in found.reason


def test_without_labels_a_wrong_formula_belongs_to_the_result_before_it(book):
    (found,) = jp.check(book(grid("a|3|0.1;b|5|0.3;y|=B1*B2|=SQRT((B1*C1)^2+(B2*C2)^2)"))).checks
    assert (found.result, found.verdict) == ("Data!B3", "differs")
    assert "the terms of B1 and B2 are swapped" in found.reason


def test_the_cure_of_a_fill_moves_with_the_users_own_formula(book):
    cells = grid("a|b|y;2|3|=A2*B2^2;4|5|=A3*B3^2;;u(a)|u(b)|u(y);0.1|0.2;0.3|0.4")
    cells |= {f"C{n + 4}": f"=C{n}*SQRT((A{n + 4}/A{n})^2+(B{n + 4}/B{n})^2)" for n in (2, 3)}
    (found,) = jp.check(book(cells)).checks
    assert (found.filled, found.formula) == ("Data!C6:C7", "=ABS(C2)*SQRT((A6/A2)^2+(2*B6/B2)^2)")


def test_the_formulas_that_jitter_wrote_beside_results_arent_checked(book):
    path = book(grid("x|y|z;" + ";".join(f"{n}|{n + 3}|=A{n}*B{n}" for n in range(2, 6))))
    jp.analyze_all(path, result="C2:C5", means="A2:B5", random="0.1,2%", beside="F2", formula=True, in_place=True)
    assert jp.check(path).checks == ()


def test_an_uncertainty_on_another_sheet_than_its_result(book, tmp_path):
    raw = grid("q|Value|Uncertainty; a|20.4|0.1; b|31.5|0.4; y|=B2*B3")
    path = book({"RawData": raw, "Data": {"A1": "u(y)", "B1": "=SQRT(RawData!C2^2+RawData!C3^2)"}})
    found = jp.check(path, "RawData!B4", "Data!B1", report=tmp_path / "check.html")
    assert "  RawData!C2  " in str(found)
    assert "=ABS(RawData!B4)*SQRT((RawData!C2/RawData!B2)^2" in (tmp_path / "check.html").read_text("utf-8")


def test_a_users_sheet_that_jitter_has_shown_is_still_checked(book):
    path = book(table(), {"_jitter_shown_sheet": "=Data!$A$1"})
    assert [check.verdict for check in jp.check(path).checks] == ["agrees"]
