"""Sheets on which a label, or a term's weight, ties an amount to the wrong quantity."""

import math
import statistics

import pytest

import jitter_py as jp
from tests.analysis.checking.test_unsure_readings import only
from tests.analysis.discovery.sheets import grid

RATES = "|counts|rate|error;a|400|=B2/20|{};b|2500|=B3/50|{};ratio|=C2/C3|=SQRT((B4/B2*D2)^2+(B4/B3*D3)^2)"
SWINGS = (
    "l|0.62;u(l)|0.002;|15.7;|15.9;|15.8;|15.6;t|=AVERAGE(B3:B6);T|=B7/10;{}|=STDEV(B3:B6)/SQRT(4){};"
    "g|=4*PI()^2*B1/B8^2;u(g)|=B10*SQRT((B2/B1)^2+(2*B9/B8)^2)"
)
ENDS = "U|I;1.5|0.2;9.5|1.8;;0.01|0.05;R|=(A3-A2)/(B3-B2)|=B6*SQRT(({}/(A3-A2))^2+({}/(B3-B2))^2)"


def test_the_root_of_a_count_is_the_counts_though_it_stands_beside_a_rate(book):
    found = only(book, RATES.format("=SQRT(B2)", "=SQRT(B3)"), "B4", "C4")
    assert (found.verdict, found.convention) == ("agrees", "standard")
    assert found.standard == pytest.approx(0.4 * math.sqrt(1 / 400 + 1 / 2500))


def test_a_bare_label_after_two_quantities_may_be_eithers(book):
    found = only(book, RATES.format(2, 5), "B4", "C4")
    assert found.verdict == "unknown"
    assert "D3 may be the uncertainty of B3 or of C3" in found.reason


@pytest.mark.parametrize(
    ("label", "divided", "verdict"), [("u(T)", "", "differs"), ("u(T)", "/10", "agrees"), ("", "/10", "agrees")]
)
def test_the_scatter_of_ten_periods_isnt_that_of_one(book, label, divided, verdict):
    found = only(book, SWINGS.format(label, divided), "B10", "B11")
    error = statistics.stdev([15.7, 15.9, 15.8, 15.6]) / 2
    right = 4 * math.pi**2 * 0.62 / 1.575**2 * math.hypot(0.002 / 0.62, 2 * error / 15.75)
    assert (found.verdict, found.standard) == (verdict, pytest.approx(right))
    assert ("has the derivative by B8, but B9 is the uncertainty of B7" in found.reason) == (verdict == "differs")


def test_nor_is_it_without_a_label(book):
    assert only(book, SWINGS.format("", ""), "B10", "B11").verdict != "agrees"


@pytest.mark.parametrize(("amounts", "verdict"), [(("A5", "B5"), "agrees"), (("B5", "A5"), "unknown")])
def test_amounts_that_stand_under_each_others_quantity(book, amounts, verdict):
    found = only(book, ENDS.format(*amounts), "B6", "C6")
    assert found.verdict == verdict
    assert ("may be swapped" in found.reason) == (verdict == "unknown")


@pytest.mark.parametrize(("amounts", "verdict"), [((0.3, 0.02), "agrees"), ((0.02, 0.3), "unknown")])
def test_typed_amounts_whose_copies_stand_after_each_others_quantity(book, amounts, verdict):
    sheet = "a|12.5|cm|0.3;b|4.1|s|0.02;v|=B1/B2|=B3*SQRT(({}/B1)^2+({}/B2)^2)"
    assert only(book, sheet.format(*amounts), "B3", "C3").verdict == verdict


def test_amounts_that_only_the_formula_gives_are_named(book):
    found = only(book, "a|12.5;b|4.1;v|=B1/B2|=B3*SQRT((0.3/B1)^2+(0.02/B2)^2)", "B3", "C3")
    assert found.verdict == "agrees"
    assert "± 0.3 for B1 and ± 0.02 for B2" in found.reason


def test_a_differences_relative_uncertainty_isnt_an_absolute_one_of_its_first_cell(book):
    sheet = (
        "h|zero|rise|step|h error|r|r error|y|y error;140|60|=A2-B2|1|=D2/C2|0.8|0.03|=C2*F2/2000|=SQRT(E2^2+(G2/F2)^2)"
    )
    found = only(book, sheet, "H2", "I2")
    assert (found.verdict, found.convention) == ("agrees", "relative")
    assert found.standard == pytest.approx(0.032 * math.hypot(1 / 80, 0.03 / 0.8))


def test_a_factor_may_be_part_of_a_typed_amount_where_the_power_is_nearly_whole(book):
    sheet = "x|8.2;L|150;d|=0.6/SIN(ATAN(B1/2/B2))|=B3*SQRT((2*0.05/B1)^2+(0.05/B2)^2)"
    assert only(book, sheet, "B3", "C3").verdict == "unknown"


def test_an_unsquared_typed_term_isnt_given_to_what_it_divides_by(book):
    sheet = "T|1.3|0.004;l|0.42;g|=4*PI()^2*B2/B1^2|=SQRT((8*PI()^2*B2/B1^3*C1)^2+0.002*4*PI()^2/B1^2)"
    found = only(book, sheet, "B3", "C3")
    assert (found.verdict, found.formula) == ("unknown", None)


def test_a_tenth_before_the_root_is_the_amount_and_no_change_of_unit(book):
    found = only(book, "a|3.4;b|4.6;y|=PI()*B1/B2-2|=B3*0.1*SQRT(1/B1^2+1/B2^2)", "B3", "C3")
    product = math.pi * 3.4 / 4.6
    assert (found.verdict, found.convention) == ("differs", "standard")
    assert found.ratio == pytest.approx((product - 2) / product)


@pytest.mark.parametrize(("typed", "verdict"), [(0.03, "agrees"), (0.1, "unknown"), (1, "unknown"), (0, "differs")])
def test_a_typed_figure_isnt_just_any_smaller_one_rounded_up(book, typed, verdict):
    sheet = f"|Value|Uncertainty;a|5.2|0.01;b|2.1|0.003;y|=B2*B3|{typed}"
    assert only(book, sheet, "B4", "C4").verdict == verdict


def test_a_sensitivity_isnt_taken_for_the_result(book):
    sheet = "a|u(a)|derivative|u(g);3.9|0.02|=-(2*PI()/A2)^2|=ABS(C2*B2)"
    assert not jp.check(book(grid(sheet))).checks


def test_deviations_from_a_mean_are_no_terms(book):
    scatter = "=SQRT((({0}1-{0}4)^2+({0}2-{0}4)^2+({0}3-{0}4)^2)/6)"
    sheet = f"571|372;570|374;575|371;=AVERAGE(A1:A3)|=AVERAGE(B1:B3);;{scatter.format('A')};{scatter.format('B')}"
    assert not jp.check(book(grid(sheet))).checks


def test_the_parts_of_one_uncertainty_dont_prove_a_pair(book):
    cells = grid("m|32.8|||0.003;c|1.003|||0.002;E|=B1^2*B2|=SQRT(E1^2+E2^2)")
    assert all(each.verdict == "unknown" for each in jp.check(book(cells)).checks)


def test_a_declared_amount_that_alone_makes_it_differ_is_pointed_out(book):
    path = book(grid("a|12.5|0.3|0.9;b|4.1|0.02|0.02;v|=B1/B2|=B3*SQRT((C1/B1)^2+(C2/B2)^2)"))
    (found,) = jp.check(path, "B3", "C3", means="B1:B2", random="D1:D2").checks
    assert found.verdict == "differs"
    assert "look over those that are declared" in found.reason


@pytest.mark.parametrize(("factor", "verdict"), [("1000*", "agrees"), ("", "unknown")])
def test_no_verdict_rests_on_a_propagated_amount_that_cant_be_read(book, factor, verdict):
    sheet = f"T|290|320;y|=1000/B1|=1000/C1;;g|={factor}B5/B1^2|={factor}C5/C1^2;h|0.3|0.4;gap|=B2-C2|=SQRT(B4^2+C4^2)"
    found = only(book, sheet, "B6", "C6")
    assert found.verdict == verdict
    assert found.standard == (pytest.approx(math.hypot(300 / 290**2, 400 / 320**2)) if factor else None)


def test_a_total_doesnt_take_typed_quantities_as_exact_where_the_formula_has_amounts_for_them(book):
    stated = "=SQRT((0.9*0.004/B2)^2*2+(0.9*0.37*C2/B2^2)^2)*SQRT(C2/0.001)"
    found = only(book, f"|Value|Uncertainty;b|0.65|0.002;y|=0.9*0.37/B2|{stated}", "B3", "C3")
    assert (found.verdict, found.formula) == ("unknown", None)


def test_minutes_beside_degrees_are_no_uncertainties(book):
    sheet = "310|33|130|35|190|1|70|5|=(ABS(E1-A1)+ABS(G1-C1))/4|=(ABS(F1-B1)+ABS(H1-D1))/4"
    assert all(each.verdict == "unknown" for each in jp.check(book(grid(sheet))).checks)


def test_one_root_of_squares_isnt_the_uncertainty_of_another(book):
    sheet = "0.17|0.19;0.0005|0.0002;;=SQRT(A2^2+B2^2);=SQRT(A1^2+B1^2)"
    assert all(each.verdict == "unknown" for each in jp.check(book(grid(sheet))).checks)
