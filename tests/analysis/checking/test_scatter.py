"""An amount that combines the scatter of a mean's readings with an instrument's part, under no label."""

import math
import statistics

import pytest
from GTC import ureal

from tests.analysis.checking.test_unsure_readings import only

READINGS = (211.0, 212.5, 210.5, 213.0), (310.0, 311.5, 312.0, 310.5)
SCATTERS = {
    "STDEV": "(STDEV(A{n}:D{n})/2)^2",
    "VAR": "VAR(A{n}:D{n})/4",
    "by hand": "((A{n}-E{n})^2+(B{n}-E{n})^2+(C{n}-E{n})^2+(D{n}-E{n})^2)/12",
}
LOW, HIGH = (ureal(statistics.mean(each), math.hypot(statistics.stdev(each) / 2, 0.8)) for each in READINGS)


def means(scatter):
    rows = (
        f"{'|'.join(map(str, readings))}|=AVERAGE(A{n}:D{n})||||=SQRT({scatter.format(n=n)}+0.8^2)"
        for n, readings in enumerate(READINGS, 1)
    )
    return ";".join(rows)


@pytest.mark.parametrize("scatter", SCATTERS.values(), ids=SCATTERS)
@pytest.mark.parametrize(
    ("model", "stated", "truth", "verdict"),
    [
        ("=E1*E2", "=SQRT((E2*I1)^2+(E1*I2)^2)", LOW * HIGH, "agrees"),
        ("=E2-E1", "=A4*SQRT((I1/E1)^2+(I2/E2)^2)", HIGH - LOW, "differs"),
        ("=E1/E2", "=SQRT((I1/E2)^2+(E1*I2/E2)^2)", LOW / HIGH, "differs"),
    ],
)
def test_it_is_the_means_whatever_its_weight(book, scatter, model, stated, truth, verdict):
    found = only(book, f"{means(scatter)};;{model}|{stated}", "A4", "B4")
    assert (found.verdict, found.standard) == (verdict, pytest.approx(truth.u))


def test_a_relative_combination_isnt_taken_for_the_means_own(book):
    sheet = (
        "4.3|4.5|4.4|4.44|=AVERAGE(A1:D1)||=STDEV(A1:D1)/2/E1;h|0.7|||||=0.005/B2;;=B2/E1|=A4*G4|||||=SQRT(G1^2+G2^2)"
    )
    right = ureal(0.7, 0.005) / ureal(4.41, statistics.stdev((4.3, 4.5, 4.4, 4.44)) / 2)
    found = only(book, sheet, "A4", "B4")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


@pytest.mark.parametrize(("conversion", "verdict"), [("", "unknown"), ("/10", "agrees")])
def test_an_instruments_part_must_be_in_the_means_unit(book, conversion, verdict):
    sheet = (
        "l (cm)|Instrument error (mm);=AVERAGE(D2:G2)|0.5||1.9|2.1|1.95|2.05|||"
        f"=SQRT(VAR(D2:G2)/4+(B2{conversion})^2/3);y|u;=3/A2|=A4*J2/A2"
    )
    found = only(book, sheet, "A4", "B4")
    right = 3 / ureal(2, math.hypot(statistics.stdev((1.9, 2.1, 1.95, 2.05)) / 2, 0.05 / 3**0.5))
    assert (found.verdict, found.standard) == (verdict, pytest.approx(right.u) if conversion else None)
