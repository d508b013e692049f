"""No cliffs: unusual functions against the plain model, and ten times the rows against one."""

import gc
import time
import tracemalloc
from functools import partial

import numpy as np

import jitter_py as jp
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.cells import _kept_for
from jitter_py.workbook.references import Cell
from jitter_py.workbook.xlsx.reader import SavedWorkbook
from tests.benchmarks.measure import show
from tests.books import WOOD, rewrite, wood_cells, write_book

DENSITIES = {
    "CONVERT": '=CONVERT(E14,"g","kg")*1000/B33',
    "OFFSET": "=OFFSET(B14,0,3)/B33",
    "INDIRECT": '=INDIRECT("E"&14)/B33',
    "A1:INDEX()": "=SUM(E14:INDEX(E:E,14))/B33",
    "SERIESSUM": "=E14*SERIESSUM(B33,-1,1,{1,0})",
    "STDEVA": "=STDEVA(E14,0)*SQRT(2)/B33",
    "GROWTH": "=E14/GROWTH(B14:C14,{1,2},1)*B14/B33",
    "TRIMMEAN": "=E14/B33+0*TRIMMEAN(B14:E14,0.5)",
    "iteration": "=(B34+9*E14/B33)/10",
}
TARGETED = ("CONVERT", "OFFSET", "SERIESSUM")
AMONG_OTHERS = {
    "OFFSET beside 2,000 unrelated formulas": "=A1*OFFSET(A1,1,0)",
    "an OFFSET that moves, beside the same": "=A1*OFFSET(A1,(A1>0)*1,0)",
    "BESSELJ that reads 2,000 compiled formulas": "=BESSELJ(A1+Y1,0)",
}
COLUMNS = {
    "running totals": "=SUM($E$1:E{row})",
    "deviations from a mean": "=(E{row}-AVERAGE($E$1:$E${rows}))^2",
    "running standard deviations": "=IFERROR(STDEV($E$1:E{row}),0)",
}
FILLED = {"result": "Z1", "means": "A1:A2", "random": 0.01}
FEW, MANY = 1000, 10_000


def cpu_times(*contenders, rounds):
    """Each one's least CPU time, over all its threads."""
    best = [float("inf")] * len(contenders)
    for _ in range(rounds):
        for index, contender in enumerate(contenders):
            _kept_for.cache_clear()  # or only a small workbook would find its formulas traced by the last round
            gc.collect()
            start = time.process_time()
            contender()
            best[index] = min(best[index], time.process_time() - start)
    return best


def unusual_functions(folder):
    def run(path):
        return lambda: jp.monte_carlo(path, **WOOD, trials=10**6, seed=1)

    paths = [write_book(folder / f"wood{n}.xlsx", wood_cells() | {"B34": f}) for n, f in enumerate(DENSITIES.values())]
    rewrite(paths[-1], "xl/workbook.xml", lambda xml: xml.replace("<calcPr", '<calcPr iterate="1"'))
    plain = write_book(folder / "plain.xlsx", wood_cells())
    usual, *times = cpu_times(*map(run, [plain, *paths]), rounds=3)
    for name, taken in zip(DENSITIES, times, strict=True):
        most = 3 if name in TARGETED else None
        show(f"A million trials of wood density with {name}, over the plain model", taken / usual, most=most)


def among_others(folder):
    others = {f"H{row}": f"=$A$1*{row}+1" for row in range(1, 2001)}
    offsets = np.random.default_rng(1).normal(0, 0.01, (1000, 1))
    for label, formula in AMONG_OTHERS.items():
        cells = {"A1": 1, "A2": 2, "Y1": "=SUM(H:H)/1E9", "Z1": formula}
        paths = write_book(folder / "alone.xlsx", cells), write_book(folder / "crowded.xlsx", cells | others)
        calculators = (Calculator(SavedWorkbook(path)) for path in paths)
        models = [each.prepare([Cell("Data", 1, 1)], [Cell("Data", 1, 26)]).model for each in calculators]
        alone, crowded = cpu_times(*(partial(model, offsets) for model in models), rounds=5)
        show(f"A trial of {label}, over one without", crowded / alone, most=2)


def filled_down(path, formula, rows):
    cells = {"A1": 2, "A2": 3, "Z1": f"=SUM(F1:F{rows})"}
    for row in range(1, rows + 1):
        cells |= {
            f"D{row}": row % 7 + 1,
            f"E{row}": f"=D{row}*$A$1+$A$2",
            f"F{row}": formula.format(row=row, rows=rows),
        }
    return write_book(path, cells)


def peak(run):
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def ten_times_the_rows(folder):
    for label, formula in COLUMNS.items():
        paths = [filled_down(folder / f"rows{rows}.xlsx", formula, rows) for rows in (FEW, MANY)]
        saving = {"set": "A1=4", "save": folder / "set.xlsx", "overwrite": True}
        for how, options in ("", {}), (", with --set", saving):
            runs = [partial(jp.analyze, path, **FILLED, **options) for path in paths]
            few, many = cpu_times(*runs, rounds=2)
            show(f"{MANY:,} rows of {label}{how}, over {FEW:,}", many / few, most=12)
            if not options:
                show("  memory", peak(runs[1]) / peak(runs[0]), most=12)


def main(folder):
    unusual_functions(folder)
    among_others(folder)
    ten_times_the_rows(folder)
