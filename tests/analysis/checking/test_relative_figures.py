"""A relative figure that has no label of its own, where the sheet shows a unit for it."""

import math

import pytest

from tests.analysis.checking.test_unsure_readings import only

RELATIVE = "=SQRT((C2/B2)^2+(C3/B3)^2)"
RIGHT = 18.8 * math.hypot(0.2 / 4.7, 0.4 / 4)


@pytest.mark.parametrize("heading", ["|Value|Uncertainty", "|m|e", ""])
def test_a_unit_after_the_pair_makes_it_absolute(book, heading):
    sheet = heading + ";U|4.7|0.2|V;I|4|0.4|A;P|=B2*B3|{}|W"
    found = only(book, sheet.format(RELATIVE), "B4", "C4")
    assert (found.verdict, found.standard) == ("differs", pytest.approx(RIGHT))
    assert "lacks the factor B4" in found.reason
    assert only(book, sheet.format(found.formula), "B4", "C4").stated_value == pytest.approx(RIGHT)


def test_a_unit_in_the_rows_label_leaves_it_open(book):
    found = only(book, f"|Value|Uncertainty;U (V)|4.7|0.2;I (A)|4|0.4;P (W)|=B2*B3|{RELATIVE}", "B4", "C4")
    assert found.verdict == "unknown"
    assert "multiply it by B4" in found.reason


@pytest.mark.parametrize(
    ("rest", "stated"),
    [
        (f"|Relative uncertainty;U (V)|4.7|0.2;I (A)|4|0.4;P (W)|=B2*B3|=B4*D4|{RELATIVE}|W", "D4"),
        (f"|q;U (V)|4.7|0.2;I (A)|4|0.4;P (W)|=B2*B3|=B4*D4|{RELATIVE}|W", "D4"),
        (f";U|4.7|0.2|V;I|4|0.4|A;P|=B2*B3|{RELATIVE}*100|%", "C4"),
        (";U|4.7|0.2|V;I|4|0.4|A;P|=B2*B3|=SQRT((C2*B3)^2+(C3*B2)^2)/B4|W", "C4"),
        (f";U|4.7|0.2;I|4|0.4;P|=B2*B3|{RELATIVE}", "C4"),
    ],
)
def test_elsewhere_it_is_a_convention(book, rest, stated):
    found = only(book, "|Value|Uncertainty" + rest, "B4", stated)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(RIGHT))
