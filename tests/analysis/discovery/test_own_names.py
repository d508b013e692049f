"""A quantity whose own name or unit has a word that could describe an uncertainty."""

import pytest

import jitter_py as jp
from tests.analysis.discovery.sheets import grid, links, search

ABSOLUTE, RELATIVE, PERCENT = 0.3, 0.3 * 41, 0.003 * 41


@pytest.mark.parametrize(
    ("name", "label", "expected"),
    [
        ("v_rel", "v_rel_err", ABSOLUTE),
        ("v_rel", "u(v_rel)", ABSOLUTE),
        ("Relative humidity", "Relative humidity error", ABSOLUTE),
        ("Relative humidity (%)", "Relative humidity uncertainty (%)", ABSOLUTE),
        ("Relative permittivity", "Uncertainty of relative permittivity", ABSOLUTE),
        ("Relative Feuchte", "Fehler der relativen Feuchte", ABSOLUTE),
        ("Относительная влажность", "Погрешность относительной влажности", ABSOLUTE),
        ("相对湿度", "相对湿度不确定度", ABSOLUTE),
        ("Relative humidity", "Relative uncertainty", RELATIVE),
        ("Relative density", "Relative error of relative density", RELATIVE),
        ("Speed", "Relative error", RELATIVE),
        ("Percent yield", "Percent yield error", ABSOLUTE),
        ("Percent yield", "Uncertainty in percent yield", ABSOLUTE),
        ("% recovery", "u(% recovery)", ABSOLUTE),
        ("CO2 %", "error (%)", ABSOLUTE),
        ("CO2 (ppm)", "CO2 error (ppm)", ABSOLUTE),
        ("Energy resolution", "Energy resolution uncertainty", ABSOLUTE),
        ("Percent yield", "Relative error (%)", PERCENT),
        ("RH (%)", "Uncertainty (% of reading)", PERCENT),
        ("Volume of 95% ethanol", "error (%)", PERCENT),
    ],
)
@pytest.mark.parametrize("sheet", ["{}|{}|y;41|0.3|=2*A2", "{}|41;{}|0.3||=2*B1"], ids=["columns", "rows"])
def test_only_what_is_said_of_the_uncertainty_changes_it(book, sheet, name, label, expected):
    path, result = book(grid(sheet.format(name, label))), "C2" if "|y" in sheet else "D2"
    jp.find_inputs(path, result, in_place=True)
    budget = jp.analyze(path, result=result)
    assert (budget.standard, budget.warnings) == (pytest.approx(2 * expected), ())


@pytest.mark.parametrize(
    ("sheet", "link"),
    [
        ("Percent yield (±2%)||y;41||=2*A2", "2.0"),
        ("RH (%)||y;41||=2*A2;;u(RH) = 2%", "2.0"),
        ("Mass (±2%)||y;41||=2*A2", "=2/100*ABS(A2)"),
        ("Yield (%)|% error|y;41|0.3|=2*A2", ""),
        ("Percent yield|Percent error|y;41|0.3|=2*A2", ""),
    ],
)
def test_a_percentage_of_a_percentage(tmp_path, sheet, link):
    assert links(search(tmp_path, sheet, "C2")) == {"A2": link}


def test_of_reading_after_the_amount_is_no_unit(tmp_path):
    found = search(tmp_path, "RH (%)|41;Uncertainty|0.3|% of reading;y|=2*B1", "B3")
    assert links(found) == {"B1": "=B2/100*ABS(B1)"}
