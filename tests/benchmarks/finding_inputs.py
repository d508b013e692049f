"""Finding a result's inputs, against an analysis of the same workbook with those inputs given."""

from functools import partial

import jitter_py as jp
from jitter_py.analysis.discovery.search import find_inputs
from jitter_py.engines.calculator import Calculator
from jitter_py.templates import template_file
from jitter_py.workbook.references import parse_area
from jitter_py.workbook.xlsx.reader import SavedWorkbook
from tests.benchmarks.measure import best_times, show
from tests.books import WOOD, write_book


def long_table(path, rows):
    """A density in every row, with an uncertainty beside the mass and the other only in the sheet's own formula."""
    cells = dict(zip(["A1", "B1", "C1", "D1", "E1"], ["m (g)", "u(m)", "V (mL)", "density", "u"], strict=True))
    for n in range(2, rows + 1):
        cells |= {f"A{n}": 20 + n / 1000, f"B{n}": 0.05, f"C{n}": 7.5, f"D{n}": f"=A{n}/C{n}"}
        cells[f"E{n}"] = f"=SQRT((B{n}/C{n})^2+(A{n}*0.1/C{n}^2)^2)"
    return write_book(path, cells | {"G1": "=SUM(A:A)", "G2": "=SUM(D2:D500)"})


def find(path, result):
    book = SavedWorkbook(path)
    found = find_inputs(Calculator(book), parse_area(result, book.sheets()[0]).first)
    assert found.inputs


def main(folder):
    long, longer = long_table(folder / "long.xlsx", 5000), long_table(folder / "longer.xlsx", 10_000)
    cases = {
        "the wood density": (template_file("wood_density"), WOOD),
        "a result in row 5,000": (long, {"result": "D5000", "means": "A5000,C5000", "random": [0.05, 0.1]}),
        "a sum of 499 formulas": (long, {"result": "G2", "means": "A2:A500", "random": "B2:B500"}),
        # The analysis is of ten of its cells, as all of them would make the comparison too easy.
        "a sum of 10,000 cells": (longer, {"result": "G1", "means": "A2:A11", "random": "B2:B11"}),
    }
    for name, (path, options) in cases.items():
        finding, analysis = best_times(
            partial(find, path, options["result"]), partial(jp.analyze, path, **options), rounds=7
        )
        show(f"Finding the inputs of {name}: time over an analysis's", finding / analysis, most=2)
