"""Labels that seem to say "relative" or "percent", and figures that are right in another form than their label's."""

import math

import GTC
import pytest

from tests.analysis.checking.test_unsure_readings import only

NAMED_RELATIVE = [
    ("v_rel", "v_rel_err"),
    ("v_rel", "u(v_rel)"),
    ("Relative speed", "Uncertainty of relative speed"),
    ("Relative humidity", "Relative humidity error"),
    ("Relative humidity (%)", "Relative humidity error (%)"),
    ("Относительная влажность", "Погрешность относительной влажности"),
    ("相对湿度", "相对湿度不确定度"),
]
DIFFERENCE = "a|u(a)|b|u(b)|{}|{};41|0.3|9|0.4|=A2-C2|{}"
PRODUCT = "{}|{}|b|u(b)|y|u(y);41|0.3|9|0.1|=A2*C2|{}"
NEARLY = "SQRT(B2^2+1.04*D2^2)"
AS_ABSOLUTE, AS_RELATIVE = "=E2*SQRT((B2/A2)^2+(D2/C2)^2)", "=E2*SQRT(B2^2+(D2/C2)^2)"
OF_PRODUCT = (GTC.ureal(41, 0.3) * GTC.ureal(9, 0.1)).u


@pytest.mark.parametrize(("name", "label"), [*NAMED_RELATIVE, ("Yield (%)", "u (%)")])
def test_a_results_own_name_or_unit_is_no_convention(book, name, label):
    found = only(book, DIFFERENCE.format(name, label, f"={NEARLY}"), "E2", "F2")
    assert (found.verdict, found.convention, found.standard) == ("agrees", "standard", pytest.approx(0.5))
    found = only(book, DIFFERENCE.format(name, label, "=SQRT(B2^2+4*D2^2)"), "E2", "F2")
    assert (found.verdict, found.ratio) == ("differs", pytest.approx(math.hypot(0.3, 0.8) / 0.5))


@pytest.mark.parametrize(("name", "label"), NAMED_RELATIVE)
def test_an_inputs_own_name_leaves_its_uncertainty_absolute(book, name, label):
    found = only(book, PRODUCT.format(name, label, AS_ABSOLUTE), "E2", "F2")
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(OF_PRODUCT))
    assert only(book, PRODUCT.format(name, label, AS_RELATIVE), "E2", "F2").verdict != "agrees"


@pytest.mark.parametrize("label", ["Relative uncertainty", "Relative error of relative humidity"])
def test_a_relative_quantity_may_have_a_relative_uncertainty(book, label):
    found = only(book, PRODUCT.format("Relative humidity", label, AS_RELATIVE), "E2", "F2")
    right = GTC.ureal(41, 0.3 * 41) * GTC.ureal(9, 0.1)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(right.u))


@pytest.mark.parametrize(
    ("sheet", "result", "stated"),
    [
        ("v|v0|v_rel|v_rel_err|b|u(b)|y|u(y);50|9|=A2-B2|0.3|9|0.1|=C2*E2|=G2*SQRT((D2/C2)^2+(F2/E2)^2)", "G2", "H2"),
        ("v_rel|41;b|9;v_rel_err|0.3;u(b)|0.1;y|=B1*B2;u(y)|=B5*SQRT((B3/B1)^2+(B4/B2)^2)", "B5", "B6"),
    ],
)
def test_the_name_counts_in_other_layouts(book, sheet, result, stated):
    found = only(book, sheet, result, stated)
    assert (found.verdict, found.standard) == ("agrees", pytest.approx(OF_PRODUCT))


@pytest.mark.parametrize("stated", ["=SQRT(B2^2+D2^2)", f"={NEARLY}", "0.5"])
@pytest.mark.parametrize(("name", "label"), [("v", "Relative uncertainty"), ("v (m/s)", "Uncertainty (%)")])
def test_an_absolute_figure_under_a_relative_label_is_left_open(book, name, label, stated):
    assert only(book, DIFFERENCE.format(name, label, stated), "E2", "F2").verdict == "unknown"


@pytest.mark.parametrize(
    ("name", "label", "stated"),
    [
        ("v", "u (%)", f"={NEARLY}"),
        ("v", "u(v)", f"={NEARLY}/32"),
        ("v", "u (%)", f"={NEARLY}/32"),
        ("v (%)", "u (%)", f"={NEARLY}/0.32"),
    ],
)
def test_a_figure_that_is_nearly_right_in_another_form_is_not_accused(book, name, label, stated):
    assert only(book, DIFFERENCE.format(name, label, stated), "E2", "F2").verdict != "differs"


def test_a_relative_figure_that_is_wrong_in_every_form_differs(book):
    found = only(book, DIFFERENCE.format("v", "Relative uncertainty", "=SQRT(B2^2+4*D2^2)/E2"), "E2", "F2")
    assert (found.verdict, found.ratio) == ("differs", pytest.approx(math.hypot(0.3, 0.8) / 0.5))
