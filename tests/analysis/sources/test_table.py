"""The table of sources."""

import json
import math

import GTC
import pytest
from scipy import stats

import jitter_py as jp
from tests.books import codes, saved_values
from tests.lab_cases import BUDGETS, HEADINGS, LAB_CASES, case_sheets, own_table, table

DATA = {"A1": "Length (mm)", "B1": 10, "A2": "Width (mm)", "B2": 4, "D1": "=B1-B2", "D2": "=2*B1"}
ROOT3 = math.sqrt(3)


@pytest.fixture
def analyze(book):
    def run(rows, data=DATA, headings=HEADINGS, **options):
        return jp.analyze(book(*own_table(data, rows, headings)), **{"result": "D1"} | options)

    return run


@pytest.mark.parametrize("name", BUDGETS)
def test_lab_cases_by_the_command_and_by_formulas(book, jitter, name):
    (sheets, names), expected = case_sheets(name), LAB_CASES[name]["expected"]
    sheets["Data"] |= {"E1": "=UNC_STANDARD(D1,Uncertainties)", "E2": "=INDEX(UNC_BUDGET(D1,Uncertainties),1,7)"}
    path = book(sheets, names)
    status, out, err = jitter("analyze", path, "--result", "D1", "--json", "--in-place", "--live-budget")
    assert status == 0, err
    (found,) = json.loads(out)["analyses"]
    assert (found["value"], found["standard"]) == pytest.approx((expected["y"], expected["u"]), rel=1e-7)
    if "dof" in expected:
        assert found["dof"] == (expected["dof"] and pytest.approx(expected["dof"], rel=1e-6))
    sources = {source["name"]: source for each in found["inputs"] for source in each["sources"]}
    for source, contribution in expected.get("contribution", {}).items():
        assert sources[source]["contribution"] == pytest.approx(contribution, rel=1e-6, abs=1e-9)
    assert sum(source["percent"] for each in found["inputs"] for source in each["sources"]) == pytest.approx(100)
    assert not found["warnings"]
    values = saved_values(path)
    assert (values["E1"], values["E2"]) == (pytest.approx(expected["u"]), "Contribution")
    assert saved_values(path, "Live budget")["B8"] == pytest.approx(expected["u"], rel=1e-4)
    assert jp.analyze(path).standard == pytest.approx(expected["u"])


def test_readings_taken_together(book):
    expected = LAB_CASES["gum_h2_correlated_results"]["expected"]
    budgets = jp.analyze_all(book(*case_sheets("gum_h2_correlated_results")), result="D1:D3")
    for budget, key in zip(budgets, "RXZ", strict=True):
        assert (budget.value, budget.standard, budget.dof) == pytest.approx(tuple(expected[key].values()), rel=1e-6)
        assert codes(budget) == []


def test_monte_carlo_keeps_inexact_limits_bounded(book):
    expected = LAB_CASES["jcgm101_9.5_gauge_block"]["expected"]
    run = jp.monte_carlo(book(*case_sheets("jcgm101_9.5_gauge_block")), result="D1", confidence=99, seed=1)
    assert (run.mean, run.standard) == pytest.approx((expected["mean"], expected["u"]), abs=0.15)
    assert run.interval == pytest.approx(expected["interval_99"], abs=expected["tolerance"])
    assert codes(run) == []


def test_an_angle_is_taken_round_the_circle(book):
    sheets, names = case_sheets("jcgm102_9.3_polar")
    _, standard = LAB_CASES["jcgm102_9.3_polar"]["expected"]["exact"]["phase"]
    run = jp.monte_carlo(book(sheets, names), result="D2", set="B1=-0.01", trials=200_000, seed=1)
    assert (run.mean, run.standard) == pytest.approx((math.pi, standard), abs=0.01)


@pytest.mark.parametrize(
    ("row", "divisor", "warned"),
    [
        ([None], 1, []),
        (["Normal", 2], 2, []),
        ([None, "k = 2,5"], 2.5, []),
        (["normal (k=2)"], 2, []),
        (["Gaussian, 95%"], stats.norm.ppf(0.975), []),
        (["normal", "95%", 5], stats.t.ppf(0.975, 5), []),
        ([None, 0.99], stats.norm.ppf(0.995), []),
        (["Rect."], ROOT3, []),
        (["uniform", "√3"], ROOT3, []),
        (["R", 1.73], 1.73, []),
        (["rectangular", "100%"], ROOT3, []),
        (["Triangular distribution"], math.sqrt(6), []),
        (["U-shaped", "sqrt(2)"], math.sqrt(2), []),
        (["resolution", "2√3"], math.sqrt(12), []),
        (["lognormal"], 1, []),
        (["rectangular", 2], 2, ["divisor"]),
    ],
)
def test_what_the_amount_is(analyze, row, divisor, warned):
    budget = analyze([["=Data!B1", "x", 0.6, *row]], result="D2")
    assert (budget.standard, codes(budget)) == (pytest.approx(1.2 / divisor), warned)
    assert budget.inputs[0].sources[0].divisor == pytest.approx(divisor)


def test_sources_combine_as_in_gtc(analyze):
    rows = [["=Data!B1", "a", 0.3, None, None, 4], [None, "b", "2%", "rectangular", None, 9], ["B2", "c", 0.4, None, 2]]
    expected = GTC.ureal(10, 0.3, 4) + GTC.ureal(0, 0.2 / ROOT3, 9) - GTC.ureal(4, 0.2)
    budget = analyze(rows)
    assert (budget.standard, budget.dof) == pytest.approx((expected.u, expected.df))
    assert [(each.name, each.unit, len(each.sources)) for each in budget.inputs] == [
        ("Length (mm)", "mm", 2),
        ("Width (mm)", "mm", 1),
    ]


def test_types_part_the_random_from_the_systematic(analyze):
    rows = [["a", 3, "=Data!B1"], [None, 4], ["random", 12, "=Data!B2"]]
    budget = analyze(rows, headings=["TYPE", "amount", "Input"])
    assert (budget.random, budget.systematic, budget.standard) == pytest.approx((math.hypot(3, 12), 4, 13))


def test_one_instrument_used_twice_cancels_in_every_method(analyze):
    rule = ["rule", 0.5, "rectangular", None, None, "Rule"]
    rows = [["=Data!B1", *rule], ["=Data!B2", *rule[:-1], "rule "], [None, "edge", 0.1, "triangular"]]
    budget = analyze(rows, monte_carlo=50_000, seed=1, worst_case=True)
    assert (budget.standard, budget.monte_carlo.standard) == pytest.approx((0.1 / math.sqrt(6),) * 2, rel=0.01)
    assert (budget.worst_case.low, budget.worst_case.high) == pytest.approx((5.9, 6.1))
    assert jp.what_if(budget).inputs[0].removed == pytest.approx(math.hypot(0.5 / ROOT3, 0.1 / math.sqrt(6)))


def test_two_sources_of_one_input_in_a_group_add_up(analyze):
    budget = analyze([["=Data!B1", "a", 3, None, None, None, "g"], [None, "b", 4, None, None, None, "g"]], result="D2")
    assert (budget.inputs[0].standard, budget.standard, budget.maximum) == pytest.approx((7, 14, 14))


def test_unequal_limits_are_drawn_where_they_lie(analyze):
    budget = analyze([["=Data!B1", "x", "+0.1/-0.05"]], result="D2", monte_carlo=100_000, seed=1, worst_case=True)
    assert budget.monte_carlo.interval == pytest.approx((19.9075, 20.1925), abs=1e-3)
    assert (budget.value, budget.worst_case.low, budget.worst_case.high) == pytest.approx((20, 19.9, 20.2))


def test_counts_are_poisson(analyze):
    run = analyze([["=Data!B2", "x", "counts"]], DATA | {"D1": "=B2"}, monte_carlo=100_000, seed=1).monte_carlo
    assert run.interval == tuple(stats.poisson(4).ppf([0.025, 0.975]))


READINGS = {"A1": 10, "A2": 10.6, "A3": 9.5, "A4": 10.3, "D1": "=2*AVERAGE(A1:A9)"}


def test_a_range_has_an_input_in_each_cell(analyze):
    rows = [["=AVERAGE(Data!A1:A9)", "scatter", "readings"], [None, "scale", 0.05, "rectangular", None, None, "scale"]]
    budget = analyze(rows, READINGS)
    expected = GTC.type_a.estimate([10, 10.6, 9.5, 10.3]) + GTC.ureal(0, 0.05 / ROOT3)
    assert (budget.standard, budget.dof) == pytest.approx((2 * expected.u, expected.df))
    assert (len(budget.inputs), codes(budget)) == (4, [])


def test_without_a_group_the_cells_of_a_range_are_independent(analyze):
    budget = analyze([["=AVERAGE(Data!A1:A4)", "scale", 0.5]], READINGS)
    assert (budget.standard, codes(budget)) == (pytest.approx(0.5), ["readings"])


def test_a_correlation_has_a_row_for_each_source(analyze):
    rows = [["=Data!B9", "of another result", 1], ["=Data!B1", "a", 3], [None, "b", 12], ["=Data!B2", "c", 4]]
    budget = analyze(rows, DATA | {"I2": 0.5}, correlation="F1:I4")
    assert budget.standard == pytest.approx(math.sqrt(169 - 2 * 0.5 * 3 * 4))


def test_rows_of_other_results_are_passed_over_and_gaps_are_warned_of(analyze):
    assert codes(analyze([["=Data!B1", "a", 1], ["=Data!B2", "b", "nonsense"]], result="D2")) == []
    for rows, named in (
        ([["=Data!B1", "a", 1], ["=Data!B2"]], "Uncertainties!C3"),
        ([["=Data!B1", "a", 1]], "Data!B2"),
    ):
        (warning,) = analyze(rows).warnings
        assert (warning.code, named in warning.message) == ("unknown", True)
    assert codes(analyze([["=Data!B1", "a", 1], ["=Data!B2", "b", 0]])) == []


def test_a_row_typed_beneath_the_name_counts(book):
    sheets, names = own_table(DATA, [["=Data!B1", "a", 3]])
    sheets["Uncertainties"] |= {"A9": "=Data!B2", "C9": 4}
    assert jp.analyze(book(sheets, names), result="D1").standard == pytest.approx(5)


def test_an_input_that_only_indirect_reads(analyze):
    data = DATA | {"B3": 1, "D1": '=B1+INDIRECT("B2")'}
    budget = analyze([["=Data!B1", "a", 3], ["=Data!B2", "b", 4], ["=Data!B3", "c", 9]], data)
    assert (budget.standard, codes(budget)) == (pytest.approx(5), [])


def test_two_inputs_that_only_indirect_reads_among_thousands(analyze):
    data = DATA | {f"F{n}": 7.0 for n in range(1, 6001)} | {"D1": '=B1+INDIRECT("F"&B1*500)-INDIRECT("F5001")'}
    budget = analyze([["=AVERAGE(Data!F1:F6000)", "scale", 3]], data)
    assert ([each.cell for each in budget.inputs], budget.standard) == (
        ["Data!F5000", "Data!F5001"],
        pytest.approx(3 * math.sqrt(2)),
    )


def test_a_cells_own_figure_does_not_count_its_inputs_twice(analyze):
    data = DATA | {"C1": 0.3, "E2": "=2*C1", "D1": "=5*D2"}
    assert analyze([["=Data!D2", "own", "=Data!E2"]], data).standard == pytest.approx(3)
    both = [["=Data!D2", "own", "=Data!E2"], ["=Data!B1", "rule", "=Data!C1"]]
    assert analyze(both, data).standard == pytest.approx(3)
    assert codes(analyze(both, data | {"E2": 0.6})) == ["duplicate"]


def test_a_goal_seek(analyze):
    data = {"B1": 8, "B2": 1, "D1": "=B2^3-B1"}
    budget = analyze([["=Data!B1", "a", "3%"]], data, result="B2", solve="D1=0", by="B2")
    assert (budget.value, budget.standard, codes(budget)) == (pytest.approx(2), pytest.approx(0.02), ["unsolved"])


def test_a_row_that_no_formula_reads_in_another_table(book):
    path = book(DATA | {"B3": 7} | table([["=B1", "a", 3], ["=B2", "b", 4], ["=B3", "c", 1]], left="F"))
    budget = jp.analyze(path, result="D2", uncertainties="F1:L4")
    assert (budget.standard, codes(budget)) == (pytest.approx(6), ["unused"])
    assert "row 4 of" in budget.warnings[0].message


def test_a_function():
    rows = [{"input": "v", "source": "flask", "amount": 0.1, "distribution": "triangular"}, {"amount": "0.02%"}]
    rows += [{"input": "m", "amount": 0.1, "k": 2}]
    budget = jp.analyze(lambda m, v: m / v, means=[100, 100], uncertainties=rows)
    assert budget.standard == pytest.approx(math.hypot(0.1 / math.sqrt(6), 0.02, 0.05) / 100)
    with pytest.raises(jp.JitterError, match='the input "w"'):
        jp.analyze(lambda m: m, means=1, uncertainties=[["Input", "Amount"], ["w", 1]])


AVERAGES = {
    "F1": 1,
    "F2": 2,
    "F3": 4,
    "G1": 1,
    "G2": 3,
    "G3": 4,
    "G4": 9,
    "B1": "=AVERAGE(F:F)",
    "B2": "=AVERAGE(G1:G4)",
}


@pytest.mark.parametrize(
    ("rows", "data", "expected"),
    [
        ([["=Data!B1", "a", "some"]], {}, "Uncertainties!C2"),
        ([["=Data!B1", "a", -1]], {}, "Uncertainties!C2"),
        ([["=Data!B1", "a", 1, "weibull"]], {}, "Uncertainties!D2"),
        ([["=Data!B1", "a", 1, None, 0]], {}, "Uncertainties!E2"),
        ([["=Data!B1", "a", 1, None, None, "many"]], {}, "Uncertainties!F2"),
        ([["=Data!B1", "a", "+1/-2", "normal"]], {}, "Uncertainties!C2"),
        ([["=Data!B1", "a", "readings"]], {}, "Uncertainties!C2 (amount of Length (mm)) is readings, but"),
        ([["=Data!B1", "a", "readings"]], {"B1": "=AVERAGE(F1:F3)", "F1": 1}, "two readings"),
        ([["=Data!B1", "a", 1], ["=#REF!", "b", 1]], {}, "Uncertainties!A3 (input) has lost"),
        ([["=Data!B1", "a", 1], ["=Data!#REF!", "b", 1]], {}, "Uncertainties!A3 (input) has lost"),
        ([["=Data!B1*1000", "a", 1]], {}, "Uncertainties!A2 (input) is =Data!B1*1000"),
        ([["=Data!B1", "a", 1], [4, "b", 1]], {}, "Uncertainties!A3 (input) is 4"),
        ([["width", "a", 1]], {}, "Uncertainties!A2"),
        ([[None, "a", 1], ["=Data!B1", "a", 1]], {}, "Uncertainties!A2 (input) is blank"),
        ([["=Data!B1", "a", 1]], {"B1": "ten"}, "Data!B1 (input)"),
        ([["=Data!B9", "a", 1]], {"B9": 1}, "doesn't depend on any"),
        ([[f"=Data!B{n}", "a", "readings", None, None, None, "g"] for n in (1, 2)], AVERAGES, "Uncertainties!C3"),
    ],
)
def test_bad_rows(book, jitter, rows, data, expected):
    path = book(*own_table(DATA | data, rows))
    before = path.read_bytes()
    status, out, err = jitter("analyze", path, "--result", "D1", "--in-place")
    assert (status, out, path.read_bytes()) == (1, "", before)
    assert expected in err
