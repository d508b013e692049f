"""What a calibration lab needs: conformity, sweeps, correlated results, and more than first order."""

import csv
import json
import math

import numpy as np
import pytest
from scipy import stats

import jitter_py as jp
from tests.books import WOOD, codes, saved_values
from tests.lab_cases import LAB_CASES, case_sheets, own_table


@pytest.fixture
def case(book):
    """Analyses a case of lab_cases.json as a workbook, and gives what is expected of it too."""
    return lambda name, **options: (
        jp.analyze(book(*case_sheets(name)), **{"result": "D1"} | options),
        LAB_CASES[name]["expected"],
    )


def same(x):
    return x


def test_the_zener_diode(case):
    budget, expected = case("jcgm106_7.3_zener", upper=-5.4)
    assert (budget.conformity.probability, budget.conformity.decision) == (pytest.approx(expected["p_conform"]), "pass")
    guarded = case("jcgm106_7.3_zener", upper=-5.4, rule="guarded", coverage_factor=2)[0].conformity
    assert (guarded.decision, guarded.acceptance, guarded.ratio) == (
        "conditional pass",
        (None, pytest.approx(-5.5)),
        None,
    )


def test_a_guard_band_with_few_degrees_of_freedom(case):
    """A one-sided 95% is a two-sided 90%."""
    budget, expected = case("jcgm106_8.3_nandrolone", upper=2, rule="guarded", confidence=90)
    assert budget.conformity.rejection[1] == pytest.approx(expected["decision_limit"])


@pytest.mark.parametrize(
    ("value", "simple", "guarded"),
    [
        (0, "pass", "pass"),
        (8, "pass", "pass"),
        (-9, "pass", "conditional pass"),
        (10, "pass", "conditional pass"),
        (11, "fail", "conditional fail"),
        (-12.5, "fail", "fail"),
    ],
)
def test_the_decisions_of_ilac_g8(value, simple, guarded):
    options = {"means": value, "random": 1, "dof": 7, "coverage_factor": 2, "lower": -10, "upper": 10}
    found = [jp.analyze(same, **options, rule=rule).conformity for rule in ("simple", "guarded")]
    assert [each.decision for each in found] == [simple, guarded]
    assert found[0].probability == pytest.approx(stats.t.cdf(10 - value, 7) - stats.t.cdf(-10 - value, 7))
    assert (found[0].acceptance, found[1].acceptance, found[1].ratio) == (
        (-10, 10),
        pytest.approx((-8, 8)),
        pytest.approx(5),
    )


def test_round_off_does_not_push_a_result_past_its_limit():
    assert jp.analyze(lambda x: x - 100, means=100.2, random=0.01, upper=0.2).conformity.decision == "pass"


def test_guard_bands_that_leave_no_room():
    found = jp.analyze(same, means=0, random=1, lower=-1, upper=1, rule="guarded").conformity
    assert (found.acceptance, found.decision) == (None, "conditional pass")


def test_conformity_by_monte_carlo():
    options = {"means": 0, "readability": 1, "upper": 0.5, "rule": "guarded", "monte_carlo": 200_000, "seed": 1}
    found = jp.analyze(same, **options).conformity
    assert (found.probability, found.acceptance[1]) == pytest.approx((0.75, 0.5 - 0.95), abs=0.003)


def test_each_result_has_its_own_limit_which_is_stored_and_summed_up(book, jitter, tmp_path):
    path = book({"A1": 2, "B1": "=A1*2", "B2": "=A1*3", "C1": 5, "C2": 5.5})
    jp.analyze_all(
        path, result="B1:B2", means="A1", random=0.1, upper="C1:C2", in_place=True, report=tmp_path / "r.html"
    )
    assert any(str(text).startswith("Fail (simple acceptance)") for text in saved_values(path).values())
    assert "Conformity" in (tmp_path / "r.html").read_text("utf-8")
    jitter("batch", path, "--summary", tmp_path / "all.csv")
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines()))
    assert [row["decision"] for row in rows] == ["pass", "fail"]
    assert float(rows[1]["probability"]) == pytest.approx(stats.norm.cdf(-0.5 / 0.3))
    assert jp.analyze(path, result="B2", upper="off").conformity is None


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--lower 3 --upper 1", "The lower limit is 3, which isn't below the upper limit, 1"),
        ("--lower C1 --upper -1", "Data!C1 (lower limit) is 5"),
        ("--upper C9", "Data!C9 (upper limit) is blank"),
        ("--upper C1:C3", "3 entries"),
        ("--rule guarded", "needs a limit"),
        ("--shares", "--monte-carlo"),
        ("--sweep A1=1:2", "as in B2=0:10:11"),
        ("--sweep A1=2:1:5", "lower end first"),
        ("--sweep A1=1:2:1e6", "from 2 to 1,000"),
        ("--sweep A1=-5:-1:3", "fails at every point"),
    ],
)
def test_bad_options(book, jitter, options, expected):
    path = book({"A1": 2, "B1": "=SQRT(A1)", "C1": 5})
    status, _, err = jitter("analyze", path, "--result", "B1", "--means", "A1", "--random", 0.1, *options.split())
    assert (status, expected in err) == (1, True), err


def test_a_sweep_works_out_every_amount_again(book, jitter, tmp_path):
    rows = [["=Data!A1", "gain", "0.3%"], [None, "own formula", "=0.004*Data!A1"], [None, "offset", 0.02]]
    path = book(*own_table({"A1": 3, "B1": "=A1"}, rows))
    options = ["--result", "B1", "--coverage-factor", 2, "--sweep", "A1=-4:20:7", "--report", tmp_path / "r.html"]
    (found,) = json.loads(jitter("analyze", path, *options, "--json", "--in-place")[1])["analyses"]
    sweep = found["sweep"]
    assert [point["at"] for point in sweep["points"]] == list(range(-4, 21, 4))
    assert [point["expanded"] for point in sweep["points"][1:]] == pytest.approx(
        [math.hypot(0.04, 0.01 * x) for x in range(0, 21, 4)]
    )
    assert (sweep["cell"], sweep["cmc"]) == ("Data!A1", pytest.approx({"a": 0.04, "b": 0.01}))
    assert "U = √(0.04² + (0.01·x)²)" in (tmp_path / "r.html").read_text("utf-8")
    assert (saved_values(path)["A1"], len(jp.analyze(path).sweep.points)) == (3, 7)


@pytest.mark.parametrize("function", [same, math.sqrt, math.log, math.exp, lambda x: math.sin(x) + 2 * x])
def test_the_cmc_is_nowhere_below_the_points_and_touches_one(function):
    sweep = jp.analyze(lambda x: function(x), means=1, random="1% + 0.01", sweep={"x": (0.5, 9, 18)}).sweep
    margins = [math.hypot(sweep.cmc.a, sweep.cmc.b * point.at) / point.expanded for point in sweep.points]
    assert 1 <= min(margins) < 1 + 1e-9


def test_points_outside_the_domain_fail_alone(book):
    budget = jp.analyze(book({"A1": 4, "B1": "=LN(A1)"}), result="B1", means="A1", random=0.01, sweep="A1=-1:2:4")
    assert [point.standard for point in budget.sweep.points] == pytest.approx([None, None, 0.01, 0.005])
    assert codes(budget) == ["failed-points"]


def test_a_swept_mean_keeps_the_scatter_of_its_readings(book):
    path = book(*own_table({"A1": 1, "A2": 3, "A3": "=AVERAGE(A1:A2)", "B1": "=A3^2"}, [["=Data!A3", "", "readings"]]))
    points = jp.analyze(path, result="B1", sweep="A3=10:20:2").sweep.points
    assert [point.standard for point in points] == pytest.approx([20, 40])


def test_the_correlation_between_results_feeds_another_analysis(book, jitter):
    path, expected = book(*case_sheets("gum_h2_correlated_results")), LAB_CASES["gum_h2_correlated_results"]["expected"]
    matrix = np.array(json.loads(jitter("analyze", path, "--result", "D1:D3", "--json")[1])["correlation"])
    assert matrix[np.triu_indices(3, 1)] == pytest.approx(list(expected["r"].values()), rel=1e-6)
    both = jp.analyze_all(path, result="D1:D2")
    lists = {key: [getattr(each, name) for each in both] for key, name in (("means", "value"), ("random", "standard"))}
    impedance = jp.analyze(lambda r, x: math.hypot(r, x), **lists, dof=4, correlation=both.correlation)
    assert (impedance.standard, impedance.dof) == pytest.approx((expected["Z"]["u"], 4), rel=1e-6)


def test_results_that_share_only_an_instrument_or_a_run_of_readings(book):
    data = {
        f"{c}{n}": x for c, column in zip("AB", ([1, 2, 3], [1, 3, 2]), strict=True) for n, x in enumerate(column, 1)
    }
    data |= {"A5": "=AVERAGE(A1:A3)", "B5": "=AVERAGE(B1:B3)", "D1": "=2*A5", "D2": "=-B5"}
    sources = [["scatter", "readings", None, None, None, "run"], ["scale", 1, "rectangular", None, None, "scale"]]
    path = book(*own_table(data, [[f"=Data!{c}5", *source] for c in "AB" for source in sources]))
    assert jp.analyze_all(path, result="D1:D2").correlation[0][1] == pytest.approx(-(0.5 + 1) / 2)


def test_second_order_in_gum_h1(case):
    budget, expected = case("gum_h1_type_b_dof_and_second_order", confidence=99)
    assert (budget.second_order, budget.expanded) == pytest.approx(
        (expected["u_second_order"], expected["U_99"]), rel=1e-5
    )
    assert "u is 33.8 in place of 31.7" in str(budget)


def test_second_order_of_a_gauge_block_like_ea_4_02_s4():
    """Lengths in nm. The product of two inputs that are both 0 takes U from 64 to 69."""
    rows = [
        {"input": "standard", "amount": 30, "k": 2},
        {"input": "standard", "amount": 30, "distribution": "triangular"},
        {"input": "difference", "amount": 5.37},
        {"input": "difference", "amount": 32, "distribution": "rectangular"},
        {"input": "difference", "amount": 6.7, "distribution": "rectangular"},
        {"input": "dt", "amount": 0.05, "distribution": "rectangular"},
        {"input": "da", "amount": 2e-6, "distribution": "triangular"},
        {"input": "warmer", "amount": 0.5, "distribution": "rectangular"},
    ]

    def length(standard, difference, dt, da, warmer):
        return standard + difference - 50e6 * (11.5e-6 * dt + da * warmer)

    budget = jp.analyze(length, means=[50_000_020, -94, 0, 0, 0], uncertainties=rows, coverage_factor=2)
    first = 15**2 + 30**2 / 6 + 5.37**2 + (32**2 + 6.7**2 + (575 * 0.05) ** 2) / 3
    assert (budget.standard**2, budget.second_order**2) == pytest.approx((first, first + 50**2 / 18), rel=1e-5)
    assert (round(budget.expanded), round(2 * budget.second_order)) == (64, 69)
    assert "u is 34.3 in place of 32.2" in " ".join(str(budget).split())


@pytest.mark.parametrize(
    ("function", "options", "variance"),
    [
        (lambda x, y: x * y, {}, 0.6**2 + 0.2**2 + 0.06**2),
        (lambda x, y: x * y, {"correlation": 0.5}, 0.6**2 + 0.2**2 + 0.12 + 0.06**2 * 1.25),
        (lambda x, y: math.exp(x), {}, math.e**2 * (0.09 + 1.5 * 0.09**2)),
        (lambda x, y: x * y**2, {}, 1.2**2 + 0.8**2 + 16 * 0.06**2 + 2 * 0.2**4 + 8 * 0.06**2),
        (lambda x, y: 1e9 + x - y, {}, 0.13),
    ],
)
def test_second_order_in_closed_form(function, options, variance):
    budget = jp.analyze(function, means=[1, 2], random=[0.3, 0.2], **options)
    assert budget.second_order == pytest.approx(math.sqrt(variance), rel=2e-5)


def test_nothing_is_said_where_nothing_changes(wood):
    budget = jp.analyze(wood, **WOOD)
    assert (budget.convolved, "second-order" in str(budget)) == (None, False)


@pytest.mark.parametrize("name", ["ea402_s9_multimeter", "ea402_s10_calliper"])
@pytest.mark.parametrize("options", [{}, {"coverage_factor": 2}])
def test_dominant_rectangles(case, name, options):
    budget, expected = case(name, **options)
    found = budget.convolved
    assert (found.coverage_factor, found.expanded) == pytest.approx(
        (expected["k_exact"], expected["U_exact"]), rel=1e-4
    )
    assert f"k is {expected['k_exact']:.2f}" in " ".join(str(budget).split())


@pytest.mark.parametrize(
    ("shape", "covered"), [("triangular", 1 - math.sqrt(0.01)), ("u-shaped", math.sin(0.99 * math.pi / 2))]
)
def test_other_bounded_shapes_and_a_group(shape, covered):
    rows = [{"input": name, "amount": 1, "distribution": shape, "group": "g"} for name in "ab"]
    budget = jp.analyze(lambda a, b: 3 * a - b, means=[1, 1], uncertainties=rows, confidence=99)
    assert budget.convolved.expanded == pytest.approx(2 * covered, rel=1e-3)


def test_ishigami(case):
    budget, expected = case("ishigami", monte_carlo=100_000, seed=1, shares=True)
    run = budget.monte_carlo
    assert (run.mean, run.standard) == pytest.approx((expected["mean"], expected["u"]), abs=0.03)
    assert [each.main for each in run.shares] == pytest.approx(expected["sobol_first"], abs=0.003)
    assert [each.total for each in run.shares] == pytest.approx(expected["sobol_total"], abs=0.003)


def test_shares_of_one_input_and_none_under_correlation():
    options = {"means": [1, 2], "monte_carlo": 5000, "seed": 1, "shares": True}
    alone = jp.analyze(lambda a, b: a + b, random=[1, 0], **options).monte_carlo.shares
    assert [each.total for each in alone] == pytest.approx([1, 0], abs=0.01)
    budget = jp.analyze(lambda a, b: a + b, random=1, correlation=0.5, **options)
    assert (budget.monte_carlo.shares, codes(budget)) == (None, ["shares"])


def test_the_polar_case(book):
    path, expected = book(*case_sheets("jcgm102_9.3_polar")), LAB_CASES["jcgm102_9.3_polar"]["expected"]
    budgets = jp.analyze_all(path, result="D1:D2", monte_carlo=200_000, seed=1)
    assert budgets.correlation[0][1] == pytest.approx(0, abs=1e-9)
    for budget, key in zip(budgets, ("magnitude", "phase"), strict=True):
        (_, standard), run = expected["exact"][key], budget.monte_carlo
        assert [budget.value, budget.standard] == pytest.approx(expected["first_order"][key])
        assert [run.mean, run.standard] == pytest.approx(expected["exact"][key], abs=0.01 * standard)


def test_the_wood_density_holds_to_one_digit(wood):
    run = jp.monte_carlo(wood, **WOOD, seed=1)
    assert (run.agrees, "holds to one digit" in run.verdict) == (False, True)
    assert "one digit" not in jp.monte_carlo(lambda x: math.exp(x), means=0, random=0.6, trials=20_000, seed=1).verdict


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        ({"coverage_factor": 2}, ["(6.00 ± 0.60) mV", "k = 2,", "normal", "about 95%"]),
        ({"coverage_factor": 3}, ["about 99.7%"]),
        ({"dof": 4}, ["(6.00 ± 0.83) mV", "k = 2.78", "4 effective degrees", "of 95%"]),
        ({"dof": 4, "coverage_factor": 2}, ["about 88%"]),
    ],
)
def test_the_certificates_sentence(book, options, phrases):
    path = book({"A1": 2, "A2": "Error (mV)", "B2": "=3*A1"})
    budget = jp.analyze(path, result="B2", means="A1", random=0.1, **options, in_place=True)
    assert (budget.unit, [phrase for phrase in phrases if phrase not in budget.certificate]) == ("mV", [])
    assert any(") mV (" in str(text) for text in saved_values(path).values())


@pytest.mark.parametrize(("count", "says_so"), [(1, True), (6, False)])
def test_the_certificate_says_where_the_result_is_far_from_normal(book, count, says_so):
    path = book({f"A{row}": 2 for row in range(1, 7)} | {"B1": f"=SUM(A1:A{count})"})
    budget = jp.analyze(path, result="B1", means=f"A1:A{count}", random=0, readability=0.1, coverage_factor=2)
    assert budget.certificate.endswith(f"k = {0.95 * math.sqrt(3):.2f} gives 95%." if says_so else "about 95%.")


def test_limits_go_with_stored_results_as_they_are_named(book):
    path = book({"A1": 2, "B1": "=A1*2", "B2": "=A1*5"})
    for result in ("B2", "B1"):
        jp.analyze(path, result=result, means="A1", random=0.01, in_place=True)
    found = {each.result: each.conformity.upper for each in jp.analyze_all(path, result="B1:B2", upper="5,11")}
    assert found == {"Data!B1": 5, "Data!B2": 11}


@pytest.mark.parametrize("beside", [None, "D1"])
@pytest.mark.parametrize(("upper", "warned"), [("0,5", True), ("0;5", False), ("0.5,5", False)])
def test_two_limits_that_may_be_one_with_a_decimal_comma(book, beside, upper, warned):
    path = book({"A1": 1, "A2": 2, "B1": "=2*A1", "B2": "=2*A2"})
    budgets = jp.analyze_all(path, result="B1:B2", means="A1:A2", random=0.1, upper=upper, beside=beside)
    assert [each.conformity.decision for each in budgets] == ["fail", "pass"]
    assert [any(each.code == "ambiguous" for each in budget.warnings) for budget in budgets] == [warned, warned]
