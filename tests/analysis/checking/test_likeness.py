"""An uncertainty whose label Jitter doesn't know, but that stands as those in the formula do."""

import math

import pytest

from tests.analysis.checking.test_unsure_readings import only

DOWN = "|m|e;a|12.1|0.1;b|24.8|0.6;y|=B2/B3|{}"
ACROSS = "m|fm|V|fV|y|fy;12.1|0.1|24.8|0.6|=A2/C2|{}"
WORDS = "Masse|Streuwert m|Inhalt|Streuwert V|y;12.1|0.1|24.8|0.6|=A2/C2|{}"
LAYOUTS = [
    (DOWN, "B4", "C4", ("B2", "C2", "B3", "C3")),
    (ACROSS, "E2", "F2", ("A2", "B2", "C2", "D2")),
    (WORDS, "E2", "F2", ("A2", "B2", "C2", "D2")),
]
RIGHT = 12.1 / 24.8 * math.hypot(0.1 / 12.1, 0.6 / 24.8)


@pytest.mark.parametrize(("sheet", "result", "stated", "cells"), LAYOUTS)
def test_a_term_that_is_left_out_or_has_anothers_amount_doesnt_agree(book, sheet, result, stated, cells):
    a, ua, b, ub = cells
    whole = only(book, sheet.format(f"={result}*SQRT(({ua}/{a})^2+({ub}/{b})^2)"), result, stated)
    assert (whole.verdict, whole.standard) == ("agrees", pytest.approx(RIGHT))
    short = only(book, sheet.format(f"={result}*{ua}/{a}"), result, stated)
    assert short.verdict == "unknown"
    assert f"There is no term for {b}, though the sheet seems to give it ± 0.6." in short.reason
    borrowed = only(book, sheet.format(f"={result}*SQRT(({ua}/{a})^2+({ua}/{b})^2)"), result, stated)
    assert borrowed.verdict == "unknown"
    assert f"The formula gives {b} ± 0.1, but {ub} seems to give it ± 0.6." in borrowed.reason


def test_another_quantity_in_the_next_column_raises_no_doubt(book):
    found = only(book, "m|fm|V|p|y;12.1|0.1|24.8|0.6|=A2/C2|=E2*B2/A2", "E2", "F2")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(0.1 / 24.8))


def test_a_negligible_one_may_be_left_out(book):
    found = only(book, DOWN.replace("0.6", "0.01").format("=B4*C2/B2"), "B4", "C4")
    assert (found.verdict, found.convention) == ("agrees", "negligible term left out")
