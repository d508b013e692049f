"""Calls between Excel and Python, counted in the test rig."""

import math

import pytest

from tests.excel.labs import opened
from tests.excel.rig import NO, Excel

LINKS = 2000


def filled_down(patch, folder, rows):
    excel, cells = Excel(patch, folder), {}
    for row in range(1, rows + 1):
        cells |= {f"A{row}": float(row), f"B{row}": 4.0, f"C{row}": f"=A{row}*B{row}"}
        cells[f"D{row}"] = f"=UNC_STANDARD(C{row},A{row}:B{row},0.1)"
    opened(excel, cells)
    assert excel[f"D{rows}"] == pytest.approx(0.1 * math.hypot(rows, 4))
    return excel.calls.total()


def large_model(patch, folder, *, ribbon=False):
    """One formula, or one click of Point, on a result at the end of 2,000 formulas."""
    excel = Excel(patch, folder)
    chain = {f"C{row}": f"=C{row - 1}+$A$1" for row in range(2, LINKS + 1)}
    opened(excel, {"A1": 3.0, "B1": 0.1, "C1": "=A1"} | chain)
    if ribbon:
        excel.click("Point", f"C{LINKS}", "A1", "B1", NO, NO, "E1")
    else:
        excel.enter("F3", f"=UNC_STANDARD(C{LINKS},A1,B1)")
    assert excel["F3"] == pytest.approx(0.1 * LINKS)
    return excel.calls.total()


def main(folder):
    with pytest.MonkeyPatch.context() as patch:
        print(f"1 formula: {filled_down(patch, folder, 1)} calls")
        print(f"200 formulas filled down: {filled_down(patch, folder, 200):,} calls")
        print(f"1 formula on a model of {LINKS:,} formulas: {large_model(patch, folder)} calls")
        print(f"Point, on that model: {large_model(patch, folder, ribbon=True)} calls")
