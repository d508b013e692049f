"""An uncertainty in another unit than its quantity, where no label gives that away."""

import math
import statistics

import pytest

import jitter_py as jp
from tests.analysis.checking.test_unsure_readings import only
from tests.analysis.discovery.sheets import grid

WIRE = "|Value|Uncertainty;d|0.00069|{};L|0.74|0.0003;y|=B3/B2^2|{}"
FORMS = ["=B4*SQRT((2*C2/B2)^2+(C3/B3)^2)", "=SQRT((2*B3/B2^3*C2)^2+(C3/B2^2)^2)"]
READINGS = (69.1, 68.9, 69.0, 68.8)


@pytest.mark.parametrize("stated", FORMS)
def test_millimetres_beside_metres(book, stated):
    found = only(book, WIRE.format(0.003, stated))
    assert (found.verdict, found.standard) == ("unknown", None)
    assert "B2 is 0.00069 and its uncertainty 0.003" in found.reason
    assert only(book, WIRE.format("0.000003", stated)).verdict == "agrees"


def test_a_declared_amount_is_taken_as_it_is(book):
    path = book(grid(WIRE.format(0.003, FORMS[0])))
    (found,) = jp.check(path, "B4", "C4", means="B2:B3", random="C2:C3").checks
    assert found.verdict == "agrees"


def test_a_correction_may_be_smaller_than_its_uncertainty(book):
    found = only(book, "|Value|Uncertainty;a|0.002|0.004;b|0.005|0.003;y|=B2+B3|=SQRT(C2^2+C3^2)", "B4", "C4")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(0.005))


@pytest.mark.parametrize("conversion", ["/100", "*10"])
@pytest.mark.parametrize("is_converted", [True, False])
def test_a_converted_means_scatter_must_be_converted_too(book, conversion, is_converted):
    mean = f"=AVERAGE(E2:H2){conversion}|=STDEV(E2:H2)/SQRT(4){conversion if is_converted else ''}"
    sheet = f"|Value|Uncertainty;d|{mean}||{'|'.join(map(str, READINGS))};L|0.74|0.0003;y|=B3/B2^2|{FORMS[0]}"
    found = only(book, sheet, "B4", "C4")
    right = found.value * math.hypot(statistics.stdev(READINGS) / 68.95, 0.0003 / 0.74)
    assert (found.verdict, found.standard) == (("agrees", pytest.approx(right)) if is_converted else ("unknown", None))


APART = "Micrometer, {}|0.01;Tape, m|0.002;;d, cm|L, m|y|;2.04|0.74|=B5/A5^2|=C5*SQRT((2*B1{}/A5)^2+(B2/B5)^2)"


@pytest.mark.parametrize(("unit", "conversion", "amount"), [("cm", "", 0.01), ("mm", "/10", 0.001)])
def test_an_amount_that_stands_apart_in_its_inputs_unit_or_is_converted(book, unit, conversion, amount):
    found = only(book, APART.format(unit, conversion), "C5", "D5")
    right = 0.74 / 2.04**2 * math.hypot(2 * amount / 2.04, 0.002 / 0.74)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right))


def test_an_amount_that_stands_apart_in_another_unit(book):
    found = only(book, APART.format("mm", ""), "C5", "D5")
    assert found.verdict == "unknown"
    assert "B1 is in mm and A5 in cm, but the term doesn't convert it" in found.reason


def test_an_amount_in_degrees_for_an_angle_in_radians(book):
    sheet = "Goniometer (deg)|0.05;;θ (deg)|θ|n;30|=RADIANS(A4)|=2*SIN(B4)|=2*COS(B4)*B1"
    found = only(book, sheet, "C4", "D4")
    assert found.verdict != "agrees"
    assert only(book, sheet + "*PI()/180", "C4", "D4").standard == pytest.approx(3**0.5 * math.radians(0.05))
