"""Figures beside a mean that aren't its standard uncertainty."""

import pytest

from tests.analysis.discovery.sheets import links, search

# s/√n is 0.1/√2, and Student's t for 4 degrees of freedom at 95% is 2.776.
READINGS = "|10.1;|10.3;|10.2;|10.4;|10.0;t|=AVERAGE(B1:B5)"
ERROR = "STDEV(B1:B5)/SQRT(5)"


@pytest.mark.parametrize(
    "formula",
    [f"=2.78*{ERROR}", f"={ERROR}*2.8", f"=TINV(0.05,4)*{ERROR}", "=CONFIDENCE(0.05,STDEV(B1:B5),5)", f"=E7*{ERROR}"],
)
def test_t_times_the_standard_error_is_not_a_standard_uncertainty(tmp_path, formula):
    found = search(tmp_path, f"{READINGS};error|{formula}|||2.776;y|=2*B6", "B8")
    assert (links(found), found.notes) == ({"B6": "readings"}, ())


@pytest.mark.parametrize("random", [f"(2.78*{ERROR})^2", "E7^2"])
def test_a_total_that_takes_in_t_is_left_out_with_a_note(tmp_path, random):
    found = search(tmp_path, f"{READINGS};error|=SQRT({random}+0.1^2)|||=2.78*{ERROR};y|=2*B6", "B8")
    assert links(found) == {"B6": "readings + blank"}
    assert "it takes in Student's t" in found.notes[0]


@pytest.mark.parametrize("total", [f"=SQRT(({ERROR})^2+2.78^2)", f"=SQRT(({ERROR})^2+(2.78*0.1)^2)"])
def test_a_number_like_t_that_does_not_multiply_the_scatter_is_no_coverage_factor(tmp_path, total):
    found = search(tmp_path, f"{READINGS};error|{total};y|=2*B6", "B8")
    assert (links(found), found.notes) == ({"B6": "=B7"}, ())


@pytest.mark.parametrize(("t", "expected", "notes"), [("2.78*", {"B6": "readings"}, 1), ("", {"B8": "=B9"}, 0)])
def test_what_is_propagated_from_t_is_expanded_too(tmp_path, t, expected, notes):
    found = search(tmp_path, f"{READINGS};error|={t}{ERROR};T|=B6/10;u(T)|=B7/10;f|=1/B8", "B10")
    assert (links(found), len(found.notes)) == (expected, notes)


@pytest.mark.parametrize(("divisor", "link", "notes"), [("", "readings + blank", 1), ("/2", "=C4", 0)])
def test_the_uncertainty_of_a_sum_is_not_that_of_the_mean(tmp_path, divisor, link, notes):
    sheet = f"|f|error;|14.7|0.65;|14.0|0.57;mean|=(B2+B3)/2|=SQRT(C2^2+C3^2){divisor};y|=1/B4"
    found = search(tmp_path, sheet, "B5")
    assert (links(found), len(found.notes)) == ({"B4": link}, notes)


@pytest.mark.parametrize(("second", "is_noted"), [("14.68", True), ("13.9", False)])
def test_values_that_agree_better_than_their_uncertainties_allow_are_noted(tmp_path, second, is_noted):
    found = search(tmp_path, f"|f|error;|14.7|0.6;|{second}|0.8;mean|=AVERAGE(B2:B3);y|=1/B4", "B5")
    assert links(found) == {"B4": "readings + blank" if is_noted else "readings"}
    # √(0.6² + 0.8²)/2
    assert ["which give it 0.5." in note for note in found.notes] == ([True] if is_noted else [])


def test_a_readings_own_uncertainty_is_not_the_means_for_having_its_name(tmp_path):
    sheet = "|error in f;14.7|0.65;;|error in f;14.0|0.57||f|=(A2+A5)/2|err f|=SQRT(B2^2+B5^2)"
    assert links(search(tmp_path, sheet, "E5")) == {"E5": "readings + blank"}


def test_a_coefficient_of_the_quantitys_own_formula_is_not_t(tmp_path):
    found = search(tmp_path, f"{READINGS};error|={ERROR};T|=2.78*B6;u(T)|=2.78*B7;f|=1/B8", "B10")
    assert (links(found), found.notes) == ({"B8": "=B9"}, ())
