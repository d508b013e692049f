"""An amount that its formula shows to be expanded, since it multiplies the readings' scatter by Student's t."""

import math
from collections.abc import Callable, Collection, Sequence

from jitter_py.analysis.discovery.formulas import (
    area_of,
    arguments,
    cell_of,
    factors,
    link_target,
    number_of,
    tree_of,
    value_of,
    walk,
)
from jitter_py.engines.calculator import Calculator
from jitter_py.uncertainty.coverage import coverage_factor
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

_QUANTILES = ("TINV", "T.INV", "T.INV.2T", "NORMSINV", "NORM.S.INV")
_INTERVALS = ("CONFIDENCE", "CONFIDENCE.T", "CONFIDENCE.NORM")
_LEVELS = (0.9, 0.95, 0.99)
_MOST_FORMULAS = 12


def is_expanded_scatter(
    calculator: Calculator,
    amount: Cell | float,
    readings: Sequence[Cell],
    behind: Callable[[Cell], set[Cell]],
    coefficients: Collection[float] = (),
) -> bool:
    """Whether the amount, or a cell on the way to it, is t times a figure that all the readings give.

    `coefficients` are numbers that the quantity's own formula has, and that are therefore no t.
    """
    if not isinstance(amount, Cell) or len(readings) < 2:
        return False
    ends = {readings[0], readings[-1]}

    def reads_them(node: Node) -> bool:
        areas = list(filter(None, map(area_of, walk(node))))
        further = {cell for area in areas if area.size == 1 for cell in behind(area.first)}
        return all(end in further or any(area.holds(end) for area in areas) for end in ends)

    waiting, seen = [amount], {amount, *readings}
    for _ in range(_MOST_FORMULAS):
        tree = tree_of(calculator.cells, waiting.pop(0)) if waiting else None
        for node in walk(tree) if tree else ():
            if arguments(node, *_INTERVALS) and reads_them(node):
                return True
            above = [each for each, power in factors(node) if power > 0]
            coverage = (
                [each for each in above if _is_t(calculator, each, len(readings), coefficients)]
                if len(above) > 1
                else []
            )
            if coverage and any(reads_them(each) for each in above if each not in coverage):
                return True
            if (cell := cell_of(node)) and cell not in seen and ends <= behind(cell):
                seen.add(cell)
                waiting.append(cell)
    return False


def _is_t(calculator: Calculator, node: Node, count: int, coefficients: Collection[float]) -> bool:
    """Whether it is the t of so many readings at a usual level, to as many digits as it has; or 1.96."""
    number: float | None = number_of(node)
    if cell := cell_of(node):
        formula = tree_of(calculator.cells, link_target(calculator.cells, cell))
        node, number = formula or node, None if formula else value_of(calculator, cell)
    if arguments(node, *_QUANTILES):
        return True
    if number is None or number == int(number) or number in coefficients:
        return False
    margin = 0.051 if math.isclose(number, round(number, 1)) else 0.011
    # Tables are often entered with n for n - 1.
    usual = (coverage_factor(dof, level) for dof in (count - 1, count) for level in _LEVELS)
    return number == 1.96 or any(abs(number - each) < margin for each in usual)
