"""An amount that belongs to a quantity, on a sheet that also has a multiple of that quantity."""

import pytest

from tests.analysis.discovery.sheets import links, search

PERIOD = "|10.1;|10.3;|10.2;t|=AVERAGE(B1:B3);T|=B4/10;u(T)|=STDEV(B1:B3)/SQRT(3){};f|=1/B5"


def test_a_means_standard_error_is_not_that_of_a_tenth_of_it(tmp_path):
    found = search(tmp_path, PERIOD.format(""), "B7")
    assert links(found) == {"B4": "readings"}
    # s/√n is 0.1/√3.
    assert "it is that of B4, which gives B5 0.00577 and not 0.0577" in found.notes[0]


def test_a_standard_error_that_is_scaled_with_its_mean_is_kept(tmp_path):
    found = search(tmp_path, PERIOD.format("/10"), "B7")
    assert (links(found), found.notes) == ({"B5": "=B6"}, ())


@pytest.mark.parametrize(
    ("corrected", "error", "expected", "notes"),
    [
        ("=A2*12.5", "=SQRT(A2)", {"A2": ""}, 1),
        ("=A2*12.5", "=12.5*SQRT(A2)", {"B2": "=C2"}, 0),
        ("=A2-12.5", "=SQRT(A2)", {"B2": "=C2"}, 0),
    ],
)
def test_the_root_of_a_count_is_not_the_uncertainty_of_its_multiple(tmp_path, corrected, error, expected, notes):
    found = search(tmp_path, f"raw|corrected|error|y;400|{corrected}|{error}|=B2/7", "D2")
    assert (links(found), len(found.notes)) == (expected, notes)


@pytest.mark.parametrize(
    ("term", "expected"),
    [("0.001/C2", {"B2": "0.01", "C2": "0.001"}), ("1/A2", {"A2": "1.0", "B2": "0.01"})],
)
def test_an_amount_typed_for_a_converted_copy_makes_the_copy_the_input(tmp_path, term, expected):
    sheet = f"l (mm)|T|l (m)|g|u(g);439|1.33|=A2/1000|=4*PI()^2*C2/B2^2|=D2*SQRT(({term})^2+(2*0.01/B2)^2)"
    assert links(search(tmp_path, sheet, "D2")) == expected


def test_a_copy_is_not_the_input_where_the_original_is_read_too(tmp_path):
    sheet = "l (mm)|T|l (m)|y|u(y);439|1.33|=A2/1000|=C2*A2/B2^2|=D2*SQRT((0.001/C2)^2+(2*0.01/B2)^2)"
    assert "C2" not in links(search(tmp_path, sheet, "D2"))


@pytest.mark.parametrize(
    ("above", "link"),
    [("|±10 Hz", "=10/1000"), (r"|$\pm 10$ Hz", "=10/1000"), ("50|±10 Hz", ""), ("Mains|±10 Hz", "")],
)
def test_an_amount_over_a_heading_is_its_columns_unless_it_follows_something(tmp_path, above, link):
    assert links(search(tmp_path, f"{above};No|f, kHz|T;1|32.46|=1/B3", "C3")) == {"B3": link}


def test_a_calculated_inputs_own_amount_helps_to_account_for_the_formula(tmp_path):
    sheet = "l|t|T|u(T)|g|u(g);0.439|26.6|=B2/20|0.01|=4*PI()^2*A2/C2^2|=E2*SQRT((0.001/A2)^2+(2*D2/C2)^2)"
    assert links(search(tmp_path, sheet, "E2")) == {"A2": "0.001", "C2": "=D2"}


@pytest.mark.parametrize(
    ("sheet", "link"),
    [
        (r"$l,~\text{cm}$|$\sigma_l, \text{ mm}$|y;20.5|0.5|=2*A2", "=B2/10"),
        (r"$l, \mathrm{mm}$|$\sigma_l,\,\mu m$|y;20.5|5|=2*A2", "=B2/1000"),
        (r"$l, \text{cm}$|$\sigma_l, \text{g}$|y;20.5|0.5|=2*A2", ""),
        ("K|sigma_k|y;20.5|0.5|=2*A2", "=B2"),
        ("K|sigma_k|y||k;20.5|0.5|=2*A2||7", ""),
    ],
)
def test_labels_in_tex_or_in_another_case(tmp_path, sheet, link):
    assert links(search(tmp_path, sheet, "C2")) == {"A2": link}


@pytest.mark.parametrize(
    ("formula", "expected"), [("=0.1/(B1-B2)*B3", {"B3": "=B4"}), ("=(B1-B2)/100*B3", {"B1": "", "B2": ""})]
)
def test_a_delta_that_is_divided_by_a_difference_is_no_difference(tmp_path, formula, expected):
    assert links(search(tmp_path, f"a|2.7;b|1.6;B|=(B1-B2)/7.8;ΔB|{formula};y|=B3^2", "B5")) == expected
