"""Seeded random sheets against GTC, which differentiates exactly."""

import math
import random

import GTC
import pytest

from tests.analysis.rows.sheets import by_row, filled, run, table
from tests.books import write_book

COUNT = 30
# Each keeps positive numbers positive.
OPERATIONS = [
    ("({}+{})", lambda x, y: x + y),
    ("({}*{})", lambda x, y: x * y),
    ("({}/{})", lambda x, y: x / y),
    ("SQRT({}^2+{})", lambda x, y: GTC.sqrt(x**2 + y)),
    ("(LN(1+{})*{})", lambda x, y: GTC.log(1 + x) * y),
    ("(EXP(-{}/50)+{})", lambda x, y: GTC.exp(-x / 50) + y),
    ("((2+SIN({}/10))/{})", lambda x, y: (2 + GTC.sin(x / 10)) / y),
]


def random_formula(generator, names):
    """One that uses each name, as text and as a function of their values."""
    if len(names) == 1:
        return names[0], lambda values: values[names[0]]
    cut = generator.randrange(1, len(names))
    (left, first), (right, second) = random_formula(generator, names[:cut]), random_formula(generator, names[cut:])
    text, operation = generator.choice(OPERATIONS)
    return text.format(left, right), lambda values: operation(first(values), second(values))


@pytest.mark.parametrize("seed", range(12))
def test_random_sheet(tmp_path, seed):
    generator = random.Random(seed)
    step, step_of = random_formula(generator, generator.sample(["A{r}", "B{r}", "$N$1"], 3))
    last, last_of = random_formula(generator, generator.sample(["E{r}", "C{r}", "A{r}"], 3))
    layout = ("=G{r}", "=SUM($G$2:G{r})", f"=G{{r}}/AVERAGE($G$2:$G${COUNT + 1})")[max(seed % 4 - 1, 0)]
    data = filled(COUNT, seed, A=(5.0, 9.0), B=(1.0, 3.0), C=(200, 900), E="=" + step, G="=" + last, D=layout)
    sources = table(
        ("Data!A2:A99", "0.5%", None, 4),
        (None, 0.03, "rectangular", None, "gauge"),
        ("Data!B2:B99", 0.01, None, 9),
        (None, 0.02, "rectangular", None, "gauge"),
        ("Data!C2:C99", "counts"),
        ("Data!N1", 0.02, None, 12),
    )
    book = write_book(tmp_path / "rows.xlsx", {"Data": data | {"N1": 1.5}, "Uncertainties": sources})
    found = by_row(run(book, result=f"D2:D{COUNT + 1}", beside="P2"))

    shared, gauge, results = GTC.ureal(1.5, 0.02, 12), GTC.ureal(0, 1 / math.sqrt(3)), []
    in_a, in_b, in_c = ([data[f"{column}{row}"] for row in range(2, COUNT + 2)] for column in "ABC")
    # An amount for a range is one estimate, whose DOF count once: in GTC, an ensemble.
    in_a, in_b = GTC.multiple_ureal(in_a, [a / 200 for a in in_a], 4), GTC.multiple_ureal(in_b, [0.01] * COUNT, 9)
    for a, b, c in zip(in_a, in_b, in_c, strict=True):
        values = {"A{r}": a + 0.03 * gauge, "B{r}": b + 0.02 * gauge}
        values |= {"C{r}": GTC.ureal(c, math.sqrt(c)), "$N$1": shared}
        results.append(last_of(values | {"E{r}": step_of(values)}))
    for index, own in enumerate(results):
        expected = (
            sum(results[: index + 1]) if "SUM" in layout else own / (sum(results) / COUNT) if "/" in layout else own
        )
        budget = found[index + 2]
        assert (budget.value, budget.standard) == pytest.approx((expected.x, expected.u), rel=1e-7)
        assert 1 / budget.dof == pytest.approx(1 / expected.df, rel=1e-5, abs=1e-12)


def test_correlated_columns(tmp_path):
    cells = filled(COUNT, A=(5.0, 9.0), B=(1.0, 3.0), D="=A{r}^2/B{r}")
    book = write_book(tmp_path / "rows.xlsx", cells)
    outcome = run(book, result="D2:D31", means="A2:B31", random="1%,0.02", dof=7, correlation=0.7, beside="F2")
    for row, budget in by_row(outcome).items():
        a, b = GTC.multiple_ureal([cells[f"A{row}"], cells[f"B{row}"]], [cells[f"A{row}"] / 100, 0.02], 7)
        GTC.set_correlation(0.7, a, b)
        assert (budget.standard, budget.dof) == pytest.approx(((a**2 / b).u, (a**2 / b).df), rel=1e-7)
