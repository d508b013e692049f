"""A large live budget against XlsxWriter writing as many formulas."""

import zipfile

import xlsxwriter

import jitter_py as jp
from tests.benchmarks.measure import best_times, show
from tests.benchmarks.monte_carlo import large_model


def main(folder):
    path, saved = large_model(folder / "large.xlsx", 8000), folder / "saved.xlsx"

    def ours(live=True):
        jp.analyze(path, result="C1", means="A1:A12", random=0.01, live_budget=live, save=saved)

    def plain():
        with xlsxwriter.Workbook(folder / "plain.xlsx") as book:
            sheet = book.add_worksheet()
            for number in range(count):
                row, column = divmod(number, 25)
                sheet.write_formula(row, column, f"=SQRT(C{row + 1}^2+Data!$A$7)*0.7+C{row + 9}/9", None, 1.5)

    ours()
    with zipfile.ZipFile(saved) as archive:
        count = archive.read("xl/worksheets/sheet2.xml").count(b"</f>")
    live, without, written = best_times(ours, lambda: ours(live=False), plain, rounds=4)
    show(f"What a live budget of {count:,} formulas adds, over XlsxWriter", (live - without) / written, most=3)
    show("The whole run, with the analysis, over XlsxWriter", live / written)
