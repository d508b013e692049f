"""Sheets on which an amount serves several inputs, or is worked out from its own quantity or readings."""

import math

import GTC
import pytest

from tests.analysis.checking.test_unsure_readings import only

HEIGHTS = "h1|h2|h3|y|sigma h|c1|c2|c3|sigma y;2.6|1.8|30|=A2^2/B2+C2/50|0.1|{}|{}|{}|{}"
WEIGHTS = ("=2*A2/B2", "=-A2^2/B2^2", "=1/50")
ROOTS = ["=SQRT((F2*F2+G2*G2+H2*H2)*E2*E2)", "=E2*SQRT(F2^2+G2^2+H2^2)", "=SQRT((F2*E2)^2+(G2*E2)^2+(H2*E2)^2)"]
HEIGHTS_U = (GTC.ureal(2.6, 0.1) ** 2 / GTC.ureal(1.8, 0.1) + GTC.ureal(30, 0.1) / 50).u


@pytest.mark.parametrize("stated", ROOTS)
@pytest.mark.parametrize(
    "weights",
    [WEIGHTS, ("=2.03*A2/B2", *WEIGHTS[1:]), (WEIGHTS[0], "2.1", WEIGHTS[2]), (*WEIGHTS[:2], "=1/25")],
)
def test_a_slight_slip_in_one_of_the_weights_of_a_shared_amount(book, weights, stated):
    found = only(book, HEIGHTS.format(*weights, stated), "D2", "I2")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(HEIGHTS_U))


@pytest.mark.parametrize("stated", ROOTS)
def test_a_large_slip_is_laid_to_its_own_input(book, stated):
    found = only(book, HEIGHTS.format("=A2/B2", *WEIGHTS[1:], stated), "D2", "I2")
    assert (found.verdict, found.standard) == ("differs", pytest.approx(HEIGHTS_U))
    assert "A2" in found.reason
    assert "no term" not in found.reason


@pytest.mark.parametrize("amount", ["E2", "0.4243", "SQRT(2)*0.3"])
def test_a_differences_amount_that_repeats_what_its_two_ends_give(book, amount):
    stated = f"=SQRT((C4/(B3-B2))^2+(B4*{amount}/(B3-B2)^2)^2)"
    sheet = f"|Value|Uncertainty;a|9.9|0.3||=SQRT(2)*0.3;b|17.6|0.3;w|4.1|0.02;y|=B4/(B3-B2)|{stated}"
    found = only(book, sheet, "B5", "C5")
    right = GTC.ureal(4.1, 0.02) / (GTC.ureal(17.6, 0.3) - GTC.ureal(9.9, 0.3))
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u, rel=1e-3))


def test_a_meters_amount_of_two_parts(book):
    sheet = "0.55|=0.005*A1+0.01|0.83|=0.005*C1+0.01|=A1/C1|=SQRT((B1/C1)^2+(A1*D1/(C1*C1))^2)"
    found = only(book, sheet, "E1", "F1")
    right = GTC.ureal(0.55, 0.01275) / GTC.ureal(0.83, 0.01415)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


@pytest.mark.parametrize(("factor", "verdict"), [(1, "agrees"), (4, "differs")])
def test_a_share_of_its_reading_stands_just_after_it(book, factor, verdict):
    sheet = f"a|230|=B1*0.01;b|40|0.3;y|=B1/B2|=SQRT((C1/B2)^2+({factor}*B1/B2^2*C2)^2)"
    found = only(book, sheet, "B3", "C3")
    assert (found.verdict, found.standard) == (verdict, pytest.approx(5.75 * math.hypot(0.01, 0.0075)))


@pytest.mark.parametrize("scatter", ["ABS(E1-F1)/2", "STDEV(E1:F1)/SQRT(2)", "(MAX(E1:F1)-MIN(E1:F1))/2"])
def test_the_scatter_of_a_rescaled_mean_is_taken_as_given(book, scatter):
    sheet = f"a|=AVERAGE(E1:F1)*1000|={scatter}*1000||10.5|13;b|8.8|0.2;y|=B1/B2|=B3*SQRT((C1/B1)^2+(C2/B2)^2)"
    found = only(book, sheet, "B3", "C3")
    right = GTC.ureal(11750, 1250) / GTC.ureal(8.8, 0.2)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))
