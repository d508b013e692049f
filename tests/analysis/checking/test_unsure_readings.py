"""Sheets on which a part that is misread would give a false verdict, a wrong cure or a wrong pair."""

import math

import pytest

import jitter_py as jp
from tests.analysis.discovery.sheets import grid

SWAPPED = "=SQRT((C1/B1)^2+(C2*B2/B1^2)^2)"
FALL = (
    "|Value|Uncertainty;a|7.5;b|3.2;v|4.4|0.09;y|=(B2-B3)/B4|{};z|=B4*B3/B5|=B6*SQRT((C4/B4)^2+(0.02/B3)^2+(C5/B5)^2)"
)
RUNS = "|Value|Uncertainty;k|3|0.06;m|5|0.05;T|I;7.01|=B2*B3*A5;7.02|=B2*B3*A6;7.03|=B2*B3*A7;I|=AVERAGE(B5:B7);dI|{}"
TWO = "|Value|Uncertainty;a|10.2|0.3;b|10.9|0.4;mean|=(B2+B3)/2|{}"
CANCELS = (
    "|Value|Uncertainty;d|2.07|0.02;v|3.5|0.08;y|=2/9*9.81*B2^2/4/B3|=B4*SQRT((2*C2/B2)^2+(C3/B3)^2);"
    "z|=2/9*B2*B2/4/B4*2.5|=B5*SQRT((2*C2/B2)^2+(C4/B4)^2)"
)


def only(book, sheet, *pair):
    (found,) = jp.check(book(grid(sheet)), *pair).checks
    return found


def test_swapped_roots_of_counts_are_both_read(book):
    sheet = "all|40000|=SQRT(B1);kept|10000|=SQRT(B2);share|=B2/B1|{}"
    right = 0.25 * math.sqrt(1 / 40000 + 1 / 10000)
    found = only(book, sheet.format(SWAPPED), "B3", "C3")
    assert (found.verdict, found.standard) == ("differs", pytest.approx(right))
    assert found.ratio == pytest.approx(found.stated_value / right)
    assert "the terms of B1 and B2 are swapped" in found.reason
    assert only(book, sheet.format(found.formula), "B3", "C3").stated_value == pytest.approx(right)


@pytest.mark.parametrize("stated", ["=SQRT((C1/B1)^2+(E2/B1^2)^2)", "=SQRT((C1*B2/B1^2)^2+(E2/B1^2)^2)"])
def test_a_small_term_that_isnt_read_may_be_a_large_one_with_a_wrong_weight(book, stated):
    found = only(book, f"all|400.5|20|;kept|100.5|||9;share|=B2/B1|{stated}", "B3", "C3")
    assert (found.verdict, found.formula) == ("unknown", None)


@pytest.mark.parametrize("variances", ["0.04+0.0004", "0.0004+0.04"])
def test_typed_variances_of_a_difference(book, variances):
    path = book(grid(FALL.format(f"=B5*SQRT((C4/B4)^2+({variances})/(B2-B3)^2)")))
    inner, outer = jp.check(path).checks
    right = 4.3 / 4.4 * math.sqrt((0.09 / 4.4) ** 2 + 0.0404 / 4.3**2)
    assert (inner.verdict, inner.standard) == ("agrees", pytest.approx(right))
    assert (outer.verdict, outer.formula) == ("unknown", None)


def test_no_verdict_rests_on_an_uncertainty_that_has_none(book):
    sheet = "x|3.1;w|7.2;y|=B1^2*B2|=B3*SQRT((0.2/B1)^2+(0.1/B2)^2);t|5.5|0.4;z|=B3*B4^3|=B5*SQRT((C3/B3)^2+(C4/B4)^2)"
    assert only(book, sheet, "B3", "C3").verdict == "unknown"
    found = only(book, sheet, "B5", "C5")
    assert (found.verdict, found.standard, found.formula) == ("unknown", None, None)
    assert "C5 is built on C3" in found.reason


@pytest.mark.parametrize(
    ("typed", "standard"), [(0.02, 3.5 / 2.07 * math.hypot(0.02 / 2.07, 0.08 / 3.5)), (0.05, None)]
)
def test_an_amount_that_is_typed_in_two_formulas_counts_once(book, typed, standard):
    sheet = f"d|2.07;v|3.5;y|=B1^2/B2|=B3*SQRT((2*0.02/B1)^2+(0.08/B2)^2);z|=B1/B3|=B4*SQRT(({typed}/B1)^2+(C3/B3)^2)"
    found = only(book, sheet, "B4", "C4")
    assert (found.verdict, found.standard) == (("differs", pytest.approx(standard)) if standard else ("unknown", None))


@pytest.mark.parametrize("stated", ["=B8*SQRT((C2/B2)^2+(C3/B3)^2)", "=7.02*SQRT((B3*C2)^2+(B2*C3)^2)"])
def test_a_means_uncertainty_is_paired_with_the_mean(book, stated):
    found = only(book, RUNS.format(stated))
    assert (found.result, found.verdict) == ("Data!B8", "agrees")
    assert found.standard == pytest.approx(15 * 7.02 * math.hypot(0.02, 0.01))


def test_a_slip_doesnt_move_it_to_a_reading(book):
    assert only(book, RUNS.format("=B8*SQRT((C2/B2)^2+(3*C3/B3)^2)")).result == "Data!B8"


@pytest.mark.parametrize(("stated", "verdict"), [("=SQRT(C2^2+C3^2)", "differs"), ("=SQRT(C2^2+C3^2)/2", "agrees")])
def test_a_mean_of_values_that_have_uncertainties(book, stated, verdict):
    found = only(book, TWO.format(stated))
    assert (found.result, found.verdict, found.standard) == ("Data!B4", verdict, pytest.approx(0.25))
    assert only(book, TWO.format(found.formula or stated), "B4", "C4").stated_value == pytest.approx(0.25)


@pytest.mark.parametrize("stated", ["=C2", "=SQRT((C2^2+C3^2)/2)", "=SQRT(STDEV(B2:B3)^2/2+C2^2)"])
def test_the_readings_of_a_mean_may_share_an_error(book, stated):
    assert only(book, TWO.format(stated), "B4", "C4").verdict == "unknown"


def test_an_input_that_cancels_has_no_part(book):
    found = only(book, CANCELS, "B5", "C5")
    assert (found.verdict, found.standard) == ("differs", pytest.approx(2.5 / 9.81 * 0.08))
    assert {term.input: term.propagated for term in found.terms}["Data!B2"] == 0


@pytest.mark.parametrize(("rows", "verdict"), [("", "agrees"), (";=Data!B2|=Data!C2;=Data!B3|=Data!C3", "unknown")])
def test_a_figure_is_no_source_of_itself(book, rows, verdict):
    table = grid(f"Input|Amount;=Data!B8|=Data!B9{rows}")
    sheets = {"Data": grid(RUNS.format("=B8*SQRT((C2/B2)^2+(C3/B3)^2)")), "Uncertainties": table}
    (found,) = jp.check(book(sheets, {"Uncertainties": "=Uncertainties!$A$1:$B$4"}), "Data!B8", "B9").checks
    assert (found.verdict, found.formula) == (verdict, None)
    assert found.standard == (None if rows else pytest.approx(15 * 7.02 * math.hypot(0.02, 0.01)))


def test_squares_near_1_dont_pass_for_a_linear_sum(book):
    found = only(book, "|Value|Uncertainty;a|50|0.99;b|30|0.98;y|=B2+B3|=C2^2+C3^2", "B4", "C4")
    assert found.verdict == "unknown"
    assert "lacks the square root" in found.reason


def test_an_amount_that_equals_its_power_isnt_read_as_1(book):
    sheet = "a|27|0.5;b|15|0.33;c|38|0.91;y|=B1^0.5/B2*B3^2|=B4*SQRT((0.5/B1*0.5)^2+(0.33/B2)^2+(2*0.91/B3)^2)*4/PI()"
    found = only(book, sheet, "B4", "C4")
    right = 27**0.5 / 15 * 38**2 * math.hypot(0.25 / 27, 0.33 / 15, 1.82 / 38)
    assert found.verdict != "agrees"
    assert found.standard in (None, pytest.approx(right))


@pytest.mark.parametrize("mass", ["1,277.3", "1277.3"])
def test_an_input_that_is_saved_as_text_keeps_its_slope(book, mass):
    cells = grid("|Value|Uncertainty;m||90;h|31.5|0.4;y|=B2/B3") | {"B2": mass}
    (found,) = jp.check(book(cells | {"C4": "=B4*SQRT((C2/B2)^2+(C3/B3)^2)"}), "B4", "C4").checks
    right = 1277.3 / 31.5 * math.hypot(90 / 1277.3, 0.4 / 31.5)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right))
    (found,) = jp.check(book(cells | {"C4": "=B4*C3/B3"}), "B4", "C4").checks
    assert found.verdict != "agrees"
