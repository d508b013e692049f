"""An amount that was estimated once gives its degrees of freedom once, however many sources it serves."""

import math

import GTC
import pytest
from scipy import stats

import jitter_py as jp
from tests.books import saved_values
from tests.lab_cases import own_table
from tests.libreoffice import needs_libreoffice, recalculated

X, Y = [1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.3]
POINTS = {f"{column}{row}": value for column, values in (("A", X), ("B", Y)) for row, value in enumerate(values, 1)}
WEIGHINGS = {"A1": 10, "A2": 11, "A3": 12, "B1": 0.2, "B2": "=B1", "D1": "=SUM(A1:A3)"}
METER = ["=AVERAGE(Data!A1:A2)", "meter", 0.1, None, None, None, "meter"]
TABLES = {
    "a row for a range": ([["=AVERAGE(Data!A1:A3)", "scatter", 0.2, None, None, 4]], 4),
    "links to one cell": (
        [[f"=Data!A{n}", "scatter", link, None, None, 4] for n, link in enumerate(["=Data!B1", *["=Data!B2"] * 2], 1)],
        4,
    ),
    "equal amounts, each typed": ([[f"=Data!A{n}", "scatter", 0.2, None, None, 4] for n in (1, 2, 3)], 12),
    "one cell, with other DOF": (
        [[f"=Data!A{n}", "scatter", "=Data!B1", None, None, dof] for n, dof in enumerate((4, 4, 8), 1)],
        9 / (4 / 4 + 1 / 8),
    ),
    "beside a group": ([["=AVERAGE(Data!A1:A3)", "scatter", 0.2, None, None, 4], METER], 4 * (0.16 / 0.12) ** 2),
}


@pytest.mark.parametrize(
    "formula",
    ["=FORECAST(4.5,B1:B5,A1:A5)", "=TREND(B1:B5,A1:A5,4.5)", "=INTERCEPT(B1:B5,A1:A5)+4.5*SLOPE(B1:B5,A1:A5)"],
)
def test_a_value_read_from_a_line(book, formula):
    path = book(POINTS | {"D1": formula})
    jp.find_inputs(path, result="D1", in_place=True)
    fit = GTC.type_a.line_fit(X, Y)
    expected = fit.intercept + 4.5 * fit.slope
    budget = jp.analyze(path, result="D1", monte_carlo=200_000, seed=1)
    assert (budget.standard, budget.dof) == pytest.approx((expected.u, expected.df))
    half_width = stats.t.ppf(0.975, 3) * expected.u
    assert budget.expanded == pytest.approx(half_width)
    low, high = budget.monte_carlo.interval
    assert (high - low) / 2 == pytest.approx(half_width, rel=0.02)


@pytest.mark.parametrize("name", TABLES)
def test_a_sum_of_weighings(book, name):
    rows, dof = TABLES[name]
    assert jp.analyze(book(*own_table(WEIGHINGS, rows)), result="D1").dof == pytest.approx(dof)


@needs_libreoffice
def test_live_budgets(book, tmp_path):
    paths = [book(*own_table(WEIGHINGS, rows)) for rows, _ in TABLES.values()]
    for path in paths:
        jp.analyze(path, result="D1", live_budget=True, in_place=True)
    found = [saved_values(copy, "Live budget")["B10"] for copy in recalculated(paths, tmp_path / "again")]
    assert found == pytest.approx([dof for _, dof in TABLES.values()], rel=1e-4)


@pytest.mark.parametrize(("formula", "terms"), [("=A{n}-B{n}", lambda n: 2), ("=SUM($A$1:A{n})", lambda n: n)])
def test_in_every_row(book, formula, terms):
    numbers = range(1, 13)
    data = {f"{column}{n}": n * scale for column, scale in (("A", 2.5), ("B", 0.7)) for n in numbers}
    data |= {f"D{n}": formula.format(n=n) for n in numbers}
    path = book(*own_table(data, [["=AVERAGE(Data!A1:B12)", "scatter", 0.2, None, None, 4]]))
    budgets = jp.analyze_all(path, result="D1:D12", beside="F1")
    expected = [stats.t.ppf(0.975, 4) * 0.2 * math.sqrt(terms(n)) for n in numbers]
    assert [each.expanded for each in budgets] == pytest.approx(expected)
