"""Terms that do more to an amount than weight it, or whose amount is easily mistaken."""

import math
import statistics

import pytest
from GTC import sin, ureal

import jitter_py as jp
from tests.analysis.checking.test_unsure_readings import only
from tests.analysis.discovery.sheets import grid

QUOTIENT = "|Value|Uncertainty;a|{}|0.4||12.3|11.9|12.5|11.7;b|24.8|0.2;y|=B2/B3|{}"
UNLABELLED = "a|12.1;b|24.8;;|0.4|0.2;y|=B1/B2|{}"
RIGHT = (ureal(12.1, 0.4) / ureal(24.8, 0.2)).u


@pytest.mark.parametrize("term", ["(C2/B2)^2/4", "1/4*(C2/B2)^2", "(C2/SQRT(4)/B2)^2"])
def test_a_divisor_is_a_number_of_readings_only_for_their_mean(book, term):
    stated = f"=B4*SQRT({term}+(C3/B3)^2)"
    found = only(book, QUOTIENT.format(12.1, stated), "B4", "C4")
    assert found.verdict == "unknown"
    assert "divides C2 by √4, which is right only if B2 is the mean of 4 readings" in found.reason
    found = only(book, QUOTIENT.format("=AVERAGE(E2:H2)", stated), "B4", "C4")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx((ureal(12.1, 0.2) / ureal(24.8, 0.2)).u))


def test_an_unlabelled_term_that_isnt_squared(book):
    found = only(book, UNLABELLED.format("=B5*SQRT(B4/B1+(C4/B2)^2)"), "B5", "C5")
    assert (found.verdict, found.standard) == ("differs", pytest.approx(RIGHT))
    assert "the uncertainty of B1 isn't squared" in found.reason


def test_an_unlabelled_variance_isnt_accused(book):
    assert only(book, UNLABELLED.format("=B5*SQRT(B4/B1^2+(C4/B2)^2)"), "B5", "C5").verdict != "differs"


def test_typed_amounts_in_a_sum_of_derivatives(book):
    whole = "(B2+B1/1000*0.997)^2"
    stated = f"=SQRT((B1/1000*0.997*0.0002/{whole})^2+(B2*0.997*2/1000/{whole})^2+(B1/1000*B2*0.0015/{whole})^2)"
    found = only(book, f"V|1233;m|0.137;c|=B2/(B1/1000*0.997+B2)|{stated}", "B3", "C3")
    mass = ureal(0.137, 0.0002)
    right = mass / (ureal(1233, 2) / 1000 * ureal(0.997, 0.0015) + mass)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))
    assert "± 2 for B1" in found.reason


@pytest.mark.parametrize("factor", ["", "2*"])
def test_a_difference_may_have_twice_the_amount_of_its_ends(book, factor):
    stated = f"={factor}B5*SQRT((2*B4/(B1-B2))^2+(C3/B3)^2)"
    found = only(book, f"a|38.5;b|12;t|4.4|0.02;Ruler error|0.1;v|=(B1-B2)/B3|{stated}", "B5", "C5")
    right = (ureal(38.5, 0.1) - ureal(12, 0.1)) / ureal(4.4, 0.02)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


def test_a_mean_inside_a_formula_is_one_quantity(book):
    readings = (0.0846, 0.0853, 0.0861, 0.0852)  # the second equals the mean
    stated = "=B3*SQRT((C1/AVERAGE(E1:H1))^2+(C2/B2)^2)"
    sheet = f"||0.0003||{'|'.join(map(str, readings))};t|112|1;rate|=1000*AVERAGE(E1:H1)/B2|{stated}"
    found = only(book, sheet, "B3", "C3")
    right = 1000 * ureal(statistics.mean(readings), 0.0003) / ureal(112, 1)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))
    assert [term.input for term in found.terms] == ["AVERAGE(E1:H1)", "Data!B2"]


def test_a_row_of_units_gives_the_stated_figure_its_own(book):
    found = only(book, "time|time_err;min|s;2|1;=A3+0.5|=B3", "A4", "B4")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(1 / 60))


def test_an_amount_stays_with_its_label_when_its_weight_is_nearly_right(book):
    sheet = "v1|v1_err|v2|v2_err|w1|w2|d|d_err;41.3|0.23|-40.3|0.22|=A2*0.985|=C2*0.985|=E2-F2|=SQRT(B2^2+D2^2)"
    found = only(book, sheet, "G2", "H2")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(0.985 * math.hypot(0.23, 0.22)))


def test_one_amount_isnt_shown_to_be_that_of_a_difference(book):
    found = only(book, "h1|h2|h|σh;45|4.5|=A2-B2|=B5;;;σ|1", "C2", "D2")
    assert (found.verdict, found.standard) == ("unknown", None)


def test_a_formula_has_no_coverage_factor_that_it_doesnt_show(book):
    sheet = "|Value|Uncertainty;a|12.1|0.4;b|24.8|0.2;y|=B2+B3|=MAX(2*SQRT(C2^2+C3^2),0)"
    assert only(book, sheet, "B4", "C4").verdict == "unknown"


def test_an_uncertainty_is_no_result(book):
    sheet = "|k|dk|L|dL|u|u|du;|3.2|0.07|60|0.1|=2*B2*D2|=F2*SQRT((C2/B2)^2+(E2/D2)^2)|=G2/F2"
    assert "Data!G2" not in [each.result for each in jp.check(book(grid(sheet))).checks]


def test_a_figure_in_another_table_isnt_accused_by_its_name_alone(book):
    sheet = "e h|e dP;1|=A2*9.81*0.2;;|||K|h|dP;|||0.4|123|=9.81*E5*D5"
    assert [each.verdict for each in jp.check(book(grid(sheet))).checks] == []


def test_a_change_of_unit_that_no_label_shows_is_said(book):
    found = only(book, QUOTIENT.format(12.1, "=B4*SQRT((C2/10/B2)^2+(C3/B3)^2)"), "B4", "C4")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx((ureal(12.1, 0.04) / ureal(24.8, 0.2)).u))
    assert "takes the formula's word for ± 0.04 for B2." in found.reason


@pytest.mark.parametrize("stated", ["=SQRT((B1*0.052)^2+0.037^2)", "=SQRT(0.002704*B1*B1+0.001369)"])
def test_typed_amounts_of_a_calibrations_typed_coefficients(book, stated):
    found = only(book, f"reading|-1.73;T|=0.2813*B1+1.1082|{stated}", "B2", "C2")
    right = ureal(0.2813, 0.052) * -1.73 + ureal(1.1082, 0.037)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


def test_a_typed_background_has_the_typed_amount(book):
    sheet = "t|N|R|eR|net|e net;20|1997|=B2/A2|=SQRT(B2)/A2|=C2-0.1689|=SQRT(D2*D2+0.0447*0.0447)"
    found = only(book, sheet, "E2", "F2")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(math.hypot(1997**0.5 / 20, 0.0447)))
    assert {term.input for term in found.terms} == {"Data!B2", "0.1689"}


def test_a_weighted_means_uncertainty_is_taken_as_given(book):
    sheet = (
        "|Value|Uncertainty;a|76.6|0.3;b|72.1|0.4;mean|=(B2/C2^2+B3/C3^2)/(1/C2^2+1/C3^2)|=SQRT(1/(1/C2^2+1/C3^2));"
        "c|55.3|0.09;ratio|=B5/B4|{}"
    )
    right = (ureal(55.3, 0.09) / ureal(0.64 * 76.6 + 0.36 * 72.1, 0.24)).u
    found = only(book, sheet.format("=B6*SQRT((C4/B4)^2+(C5/B5)^2)"), "B6", "C6")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right))
    found = only(book, sheet.format("=SQRT((C4/B4)^2+(B5*C5/B4^2)^2)"), "B6", "C6")
    assert (found.verdict, found.standard) == ("differs", pytest.approx(right))


def test_a_tables_scatter_isnt_the_uncertainty_of_each_entry(book):
    places, weights = (5, 10, 15, 20, 25), (1.5, 3.5, 6.5, 2.25, 2.25)
    spread = "+".join(f"(A{n}-B8)^2*B{n}" for n in range(2, 7))
    sheet = ";".join(["Y|R", *(f"{y}|{w}" for y, w in zip(places, weights, strict=True))]) + (
        f";;centre|=SUMPRODUCT(A2:A6,B2:B6)/B9;sum|=SUM(B2:B6);;σ Y|=SQRT({spread})/SQRT(B9);e|=B11/SQRT(B9);"
        "X|18|0.4;ratio|=B8/B13|=SQRT(B12^2/B13^2+B8^2*C13^2/B13^4)"
    )
    readings = [y for y, w in zip(places, weights, strict=True) for _ in range(int(4 * w))]
    right = ureal(statistics.mean(readings), statistics.pstdev(readings) / 4) / ureal(18, 0.4)
    found = only(book, sheet, "B14", "C14")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


def test_the_scatter_of_one_reading_is_no_linear_sum_for_their_mean(book):
    sheet = "|0.161|0.172|0.158|0.164;mean|=AVERAGE(B1:E1)|=SQRT(C3^2+C4^2);||0.0001;||=STDEV(B1:E1)"
    assert only(book, sheet, "B2", "C2").verdict == "unknown"


def test_the_last_sensitivity_before_an_uncertainty_isnt_its_result(book):
    sheet = (
        "V|Uncertainty|I|Uncertainty|R|by V|by I|Uncertainty;"
        "6.5|0.1|0.62|0.02|=A2/C2|=1/C2|=-A2/C2^2|=SQRT((F2*B2)^2+(G2*D2)^2)"
    )
    found = only(book, sheet)
    assert (found.result, found.verdict) == ("Data!E2", "agrees")


def test_an_input_behind_two_intermediate_results_is_said_to_enter_twice(book):
    sheet = (
        "|Value|Uncertainty;K|2970|127;H|=2*B2/880|=2*C2/880;a|=1/(33.2-B3)|=B4^2*C3;b|=1/(16.6-B3)|=B5^2*C3;"
        "y|=B5/B4|=C5/B4+B5/B4^2*C4"
    )
    assert "B2 enters twice, so B5 and B4 aren't independent" in only(book, sheet, "B6", "C6").reason


def test_typed_readings_inside_a_typed_difference(book):
    stated = "=B2*SQRT((0.007/B1)^2+4*((1.66*0.2)^2+(4.94*0.157)^2)/(4.94^2-1.66^2)^2)"
    found = only(book, f"x|0.25;a|=2*B1/(4.94^2-1.66^2)|{stated}", "B2", "C2")
    right = 2 * ureal(0.25, 0.007) / (ureal(4.94, 0.157) ** 2 - ureal(1.66, 0.2) ** 2)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


def test_two_thirds_of_an_instruments_limit(book):
    sheet = "h|0.7;t|5.08;;|0.0005|0.005;a|=2*B1/B2^2|=SQRT((2/B2^2*2/3*B4)^2+(4*B1/B2^3*C4)^2)"
    found = only(book, sheet, "B5", "C5")
    right = 2 * ureal(0.7, 0.0005 * 2 / 3) / ureal(5.08, 0.005) ** 2
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


def test_a_copy_of_an_input_is_a_weight_and_no_amount(book):
    found = only(book, "U|I|P|u(P);|5.5;9|5.5|=A3*B2|=SQRT(A3^2*0.0001/3+B3^2*0.01/3)", "C3", "D3")
    right = ureal(9, 0.1 / 3**0.5) * ureal(5.5, 0.01 / 3**0.5)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


FALL = "|Value|Uncertainty;h|0.7|{};t|4.41|0.02;a|=2*B2/B3^2|=B4*SQRT((2*C3/B3)^2+({})^2)"


@pytest.mark.parametrize(
    ("given", "term", "amount", "verdict"),
    [("0.005", "0.0071", 0.005, "agrees"), ("", "0.005/0.7004", 0.005, "agrees"), ("0.05", "0.0071", 0.05, "differs")],
)
def test_a_typed_relative_term(book, given, term, amount, verdict):
    found = only(book, FALL.format(given, term), "B4", "C4")
    right = 2 * ureal(0.7, amount) / ureal(4.41, 0.02) ** 2
    assert (found.verdict, found.standard) == (verdict, pytest.approx(right.u, rel=1e-3))


def test_a_typed_relative_term_that_nothing_ties_to_an_input(book):
    assert only(book, FALL.format("", "0.0071"), "B4", "C4").verdict == "unknown"


def test_a_cell_that_is_a_half_by_chance_isnt_named_as_the_factor(book):
    found = only(book, "|Value|Uncertainty;c|0.5|0.002;h|=2*B2|=4*C2", "B3", "C3")
    assert "lacks the factor 1/2" in found.reason


def test_half_a_sum_of_unlike_angles_is_no_mean_of_readings(book):
    stated = "=SQRT((SIN(B2/2)/2/SIN(B1/2)^2*E1)^2+(COS(B3)/2/SIN(B1/2)*E2)^2)"
    sheet = f"A|1.05|||0.001;D|0.68|||0.002;half|=(B1+B2)/2;n|=SIN(B3)/SIN(B1/2)|{stated}"
    apex, deviation = ureal(1.05, 0.001), ureal(0.68, 0.002)
    found = only(book, sheet, "B4", "C4")
    right = sin((apex + deviation) / 2) / sin(apex / 2)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


def test_a_sum_of_typed_derivatives_isnt_a_relative_uncertainty(book):
    angle = "=A2/400|=SQRT((1/400*0.2)^2+(A2/(2*400^2)*20)^2)"
    found = only(book, f"x|θ|Error θ|b|Error b;1.51|{angle}|=0.00095/B2|=0.00095/B2^2*C2", "D2", "E2")
    right = 0.00095 / ureal(1.51 / 400, math.hypot(0.2 / 400, 1.51 * 10 / 400**2))
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


@pytest.mark.parametrize("logarithm", ["=LN(C3)", "=LN(0.41)"])
def test_a_bare_label_beside_a_logarithm_may_be_for_its_argument(book, logarithm):
    sheet = f"T|2.2|0.05;ln|{logarithm}|0.009;A/A0||0.41;tau|=-B1/B2|=SQRT((C1/B2)^2+(B1*C2/(C3*B2^2))^2)"
    cells = {
        name.replace("C", "D"): entry.replace("C", "D") if isinstance(entry, str) else entry
        for name, entry in grid(sheet).items()
    }
    (found,) = jp.check(book(cells | {"C1": "±", "C2": "±"}), "B4", "D4").checks
    assert found.verdict == "unknown"
    assert "D2 may be the uncertainty of D3 or of B2" in found.reason


@pytest.mark.parametrize(
    "sheet",
    [
        "t|square|Error;3.92|=(A2-A6)^2|=B6/A6*100;3.87;3.95;mean|σ;=AVERAGE(A2:A4)|0.1",
        "h|dh|t1|t2|a|da;0.7|0.001|=43.4/10|=39.2/10|=2*A2/D2^2|=2/G2^2*B2|=C2",
    ],
)
def test_a_figure_that_divides_by_another_quantity_isnt_accused_unasked(book, sheet):
    assert "differs" not in [each.verdict for each in jp.check(book(grid(sheet))).checks]
