"""Sheets whose look or whose own formulas would lead to a lost input, a double count or another's uncertainty."""

import json
import math

import pytest

from jitter_py.cli import main
from tests.analysis.discovery.sheets import grid, links, search
from tests.books import write_book

HEAD = "|Value|Uncertainty;"
SCALED_MEAN = HEAD + "k|3|0.03;;T|I;5.1|=$B$2*A5;5.2|=$B$2*A6;5.3|=$B$2*A7;I|=AVERAGE(B5:B7);dI|"
COUNTS = "||sigma;all|40000|=SQRT(B2);kept|10000|=SQRT(B3);y|=B3/B2|"


@pytest.mark.parametrize(
    ("sheet", "result", "u"),
    [
        (HEAD + "L|3|0.03;r|=12/1000|0.001;y|=B2/B3", "B4", 250 * math.hypot(0.01, 1 / 12)),
        (SCALED_MEAN + "=B8*SQRT((C2/B2)^2)", "B8", math.hypot(5.2 * 0.03, 0.3 / math.sqrt(3))),
        (COUNTS + "=SQRT((C2/B2)^2+(C3*B3/B2^2)^2)", "B4", 0.25 * math.sqrt(1 / 40000 + 1 / 10000)),
        (COUNTS + "=B4*SQRT((C3/B2)^2+(C2/B3)^2)", "B4", 0.25 * math.sqrt(1 / 40000 + 1 / 10000)),
    ],
)
def test_the_uncertainty_is_the_closed_form(tmp_path, capsys, sheet, result, u):
    book, saved = write_book(tmp_path / "book.xlsx", grid(sheet)), str(tmp_path / "saved.xlsx")
    main(["inputs", str(book), "--result", f"Data!{result}", "--save", saved])
    capsys.readouterr()
    main(["analyze", saved, "--result", f"Data!{result}", "--json"])
    assert json.loads(capsys.readouterr().out)["analyses"][0]["standard"] == pytest.approx(u, rel=1e-6)


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        (HEAD + "r|=1/1000|0.0001;y|=2*B2", {"B2": "=C2"}),
        (HEAD + "r|=4/3|0.1;y|=2*B2", {"B2": "=C2"}),
        (HEAD + "r|=13/1000;y|=2*B2", {"B2": ""}),
        (HEAD + "r|=12/10^2;y|=2*B2", {"B2": ""}),
        (HEAD + "r|=1/1000;y|=2*B2", {}),
        (HEAD + "r|=3600/1000;y|=2*B2", {}),
        (HEAD + "Conversion|=12/100;y|=2*B2", {}),
        (HEAD + "T|21|0.5;y|=IF(B2>20,2,3)", {"B2": "=C2"}),
        ("a|2.2|||0.1;b|=4/3|||0.02;y|=B1+3*B2|=SQRT(E1^2+(3*E2)^2)", {"B1": "=E1", "B2": "=E2"}),
    ],
)
def test_what_looks_exact_is_an_input_if_it_has_an_uncertainty(tmp_path, sheet, expected):
    assert links(search(tmp_path, sheet, "B3")) == expected


@pytest.mark.parametrize("formula", ["=B8*SQRT((C2/B2)^2)", "=C2*AVERAGE(A5:A7)+0*B8", "=SQRT((5.2*C2)^2+0.2^2)"])
def test_a_propagated_uncertainty_of_a_mean_is_not_counted_again(tmp_path, formula):
    found = search(tmp_path, SCALED_MEAN + formula, "B8")
    assert links(found) == {"B2": "=C2", "B8": "readings"}
    assert "B9 isn't used" in found.notes[0]


def test_a_means_uncertainty_that_only_scales_with_an_input_is_kept(tmp_path):
    assert links(search(tmp_path, SCALED_MEAN + "=B8*0.02", "B8")) == {"B2": "=C2", "B8": "=B9"}


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("||sigma;a|8|0.1;b|5|0.3;y|=B2*B3|=SQRT((C2*B2)^2+(C3*B3)^2)", {"B2": "=C2", "B3": "=C3"}),
        ("x;a|8|0.1;b|5|0.3;y|=B2*B3|=SQRT((C2*B2)^2+(C3*B3)^2)", {"B2": "", "B3": ""}),
        ("x;a|8;b|5;y|=B2*B3|=B4*SQRT((B9/B2)^2+(B8/B3)^2);;;;u(a)|0.1;u(b)|0.3", {"B2": "=B8", "B3": "=B9"}),
    ],
)
def test_swapped_terms_are_not_followed(tmp_path, sheet, expected):
    found = search(tmp_path, sheet, "B4")
    assert links(found) == expected
    assert "check the formula" in found.notes[0]


@pytest.mark.parametrize(
    ("mean", "formula", "is_said"),
    [
        ("=AVERAGE(A2:A4)/10", "=B3*SQRT((2*0.002/B2)^2)", True),
        ("=AVERAGE(A2:A4)", "=B3*SQRT((2*0.002/B2)^2)", True),
        ("=AVERAGE(A2:A4)/10", "=SQRT((2*B2*0.002)^2)", True),
        ("=AVERAGE(A2:A4)/10", "=B3*SQRT((2*0.0058/B2)^2)", False),  # s/√n is 0.1/√3
    ],
)
def test_an_amount_that_the_formula_gives_a_mean_is_named(tmp_path, mean, formula, is_said):
    (found,) = search(tmp_path, f"T;31.1|{mean};31.2|=B2^2|{formula};31.3", "B3").inputs
    (source,) = found.sources
    assert source.amount == "readings"
    assert source.evidence.partition("Not included: ")[2][:5] == ("0.002" if is_said else "")


def test_the_results_own_uncertainty_is_not_given_to_a_namesake(tmp_path):
    assert links(search(tmp_path, "T_1|x|T_2|σT;20.5|0.3|=A2+4*B2|0.2", "C2")) == {"A2": "", "B2": ""}


def test_a_means_uncertainty_is_not_that_of_its_n_or_s(tmp_path):
    sheet = (
        "|L;|4.1;|4.2;|4.6;Mean|=AVERAGE(B2:B4);n|=COUNT(B2:B4);Standard deviation|=STDEV(B2:B4);"
        "Random uncertainty|=B7/SQRT(B6);Systematic uncertainty|0.1;Combined uncertainty|=SQRT(B8^2+B9^2)"
    )
    assert not any(links(search(tmp_path, sheet, "B8")).values())


@pytest.mark.parametrize(
    ("sheet", "link", "is_noted"),
    [
        ("y|x|ux|kx;=3*B2|5|0.02|2.05", "", True),
        ("y|x|u_x|k;=3*B2|5|0.02|2.05", "", True),
        ("y|x|ux|kx||uy;=3*B2|5|0.02|2.05||=SQRT((3*C2)^2)", "", True),
        ("y|x|Expanded uncertainty||uy;=3*B2|5|0.02||=SQRT((3*C2)^2)", "", False),
        ("y|x|ux|k|U;=3*B2|5|0.02|2|0.04", "=C2", False),
        ("y|x|u(x)|k;=3*B2|5|0.02|2", "=C2", False),
        ("y|x|σx|k;=3*B2|5|0.02|35", "=C2", False),
        ("F|x|σx|k;=D2*B2|5|0.02|2.5", "=C2", False),
        ("F|x|Uncertainty|k;=D2*B2|5|0.02|2.5", "=C2", False),
    ],
)
def test_a_figure_that_may_be_expanded_is_not_taken_as_standard(tmp_path, sheet, link, is_noted):
    found = search(tmp_path, sheet, "A2")
    assert links(found)["B2"] == link
    assert any("may be an expanded" in note for note in found.notes) == is_noted


@pytest.mark.parametrize(
    ("remote", "link", "is_noted"), [("0.001", "0.1", True), ("0.1", "=B5", False), ("0.104", "=B5", False)]
)
def test_a_number_in_the_results_own_formula_counts_for_more_than_a_remote_label(tmp_path, remote, link, is_noted):
    table = "l|t|g|ug;40|1.27|=0.3948*A2/B2^2|=C2*SQRT((0.1/A2)^2+(2*0.01/B2)^2)"
    found = search(tmp_path, f"{table};;|u(l);|{remote}", "C2")
    assert links(found) == {"A2": link, "B2": "0.01"}
    assert any("two uncertainties" in note for note in found.notes) == is_noted


@pytest.mark.parametrize(
    ("total", "link", "note"),
    [
        # The scatter gives 0.173, and k gives 0.52: together 0.548.
        ("0.55", "readings", "isn't used"),
        ("0.9", "=B9", "count twice"),
        ("0.25", "=B9", None),
        ("4", "=B9", None),
    ],
)
def test_a_typed_total_may_take_in_what_the_readings_share(tmp_path, total, link, note):
    sheet = SCALED_MEAN.replace("0.03", "0.1").replace("dI|", f"u(I)|{total}")
    found = search(tmp_path, sheet, "B8")
    assert links(found) == {"B2": "=C2", "B8": link}
    assert [note in each for each in found.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("sheet", "link"),
    [
        ("Sample|Mass|Uncertainty|y;|g|mg;first|20.5|50|=2*B3", "=C3/1000"),
        ("Sample|Mass (g)|Uncertainty (mg)|y;;first|20.5|50|=2*B3", "=C3/1000"),
        ("Rods;|LENGTH (KM)|ERROR (CM)|y;|2.5|50|=2*B3", "=C3/100000"),
        ("Rods;|LENGTH (M)|ERROR (CM)|y;|2.5|0.5|=2*B3", ""),
    ],
)
def test_an_amount_in_another_unit_is_never_taken_as_it_stands(tmp_path, sheet, link):
    assert links(search(tmp_path, sheet, "D3")) == {"B3": link}


@pytest.mark.parametrize("between", ["theta", "time", "temp", "T", "t"])
def test_a_quantity_that_starts_with_t_is_not_passed_over_as_students_t(tmp_path, between):
    sheet = f"length|{between}|uncertainty|y;40|2.5|0.1|=A2/B2"
    assert links(search(tmp_path, sheet, "D2")) == {"A2": "", "B2": "=C2"}


def test_students_t_after_a_typed_mean_is_passed_over(tmp_path):
    assert links(search(tmp_path, "mean|t|uncertainty|y;40|2.26|0.1|=2*A2", "D2")) == {"A2": "=C2"}


@pytest.mark.parametrize(("value", "link"), [("33", ""), ("0.033", "=B2"), ("2.5", "=B2")])
def test_an_amount_that_is_converted_while_its_value_may_not_be_stays_blank(tmp_path, value, link):
    found = search(tmp_path, f"h|u(h)|y;{value}|=1.5/1000|=2*A2", "C2")
    assert (links(found), len(found.notes)) == ({"A2": link}, not link)
