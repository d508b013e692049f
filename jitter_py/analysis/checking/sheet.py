"""A workbook as a check reads it: values, formulas and labels, each worked out once."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from jitter_py.analysis.discovery.formulas import area_of, arguments, cell_of, number_of, tree_of, walk
from jitter_py.analysis.discovery.readings import averaged_areas, numbers_in
from jitter_py.analysis.discovery.stated.beside import Neighbours
from jitter_py.analysis.discovery.stated.conversion import unit_ratio
from jitter_py.analysis.discovery.stated.layout import Layout
from jitter_py.analysis.discovery.stated.meaning import Meanings
from jitter_py.analysis.discovery.stated.named_relative import cells_before, without_named_relative
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.wording import PARTS_PER, Wording, read_wording
from jitter_py.analysis.symbolic.spelling import spell
from jitter_py.analysis.symbolic.verifying import calculate, private_copy
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.workbook.cells import Value
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.formula import Call, Node, Operation
from jitter_py.workbook.typed_numbers import typed_number

FEW_CELLS = 9
"""What reads more cells than this may come from statistics."""
_COUNTING = ("COUNT", "COUNTA", "ROWS", "COLUMNS")
_QUICK: dict[tuple[str, int], Callable[..., Any]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("^", 2): math.pow,
    ("POWER", 2): math.pow,
    ("-", 1): operator.neg,
    ("+", 1): operator.pos,
    ("ABS", 1): abs,
    ("PI", 0): lambda: math.pi,
    ("LN", 1): math.log,
    **{(name.upper(), 1): getattr(math, name) for name in ("sqrt", "exp", "sin", "cos", "tan", "radians")},
}
"""A formula is valued piece by piece, hundreds of times. These pieces are too simple to start an engine for."""


class Sheet:
    def __init__(self, calculator: Calculator) -> None:
        self.calculator = private_copy(calculator, {}, {}) if calculator.cells.live else calculator
        self.cells = calculator.cells
        self.layout = Layout(self.cells)
        self.meanings = Meanings(self.calculator, self.layout)
        self._neighbours = Neighbours(self.layout)
        self._values: dict[Cell, float] = {}
        self._counting: set[Cell] = set()
        self.tree = cache(self._tree)
        self.behind = cache(self._behind)
        self.labelled = cache(self._neighbours.statements)
        """Every place whose label says that it gives an uncertainty of the cell."""
        self.statements = cache(self._statements)
        self.wording = cache(self._wording)
        self.label_for = cache(self.layout.label_for)
        self.is_mean = cache(lambda cell: bool(averaged_areas(self.cells, cell)))
        self.readings = cache(lambda cell: numbers_in(self.cells, averaged_areas(self.cells, cell) or ()))
        """Those that the cell is the plain mean of; none for any other cell."""
        self.is_count = cache(self._is_count)
        self._calculated = cache(self._calculate)

    def value(self, cell: Cell) -> float:
        """As a formula would read it: a blank is 0, and what is no number is NaN."""
        if cell not in self._values:
            content = self.cells.content(cell)
            try:
                value = self.calculator.values([cell.area]).get(cell) if content.formula else content.value
            except JitterError:
                value = content.value if isinstance(content.value, float) else math.nan
            self._values[cell] = _as_number(value)
        return self._values[cell]

    def evaluate(self, node: Node) -> float:
        """The value of a part of a formula; NaN where it has none."""
        if (number := number_of(node)) is not None:
            return number
        if cell := cell_of(node):
            return self.value(cell)
        if isinstance(node, Operation | Call) and (quick := _QUICK.get((node[0], len(node[1])))):
            try:
                return float(quick(*map(self.evaluate, node[1])))
            except (ArithmeticError, ValueError):
                return math.nan
        return self._calculated("=" + spell(node))

    def reads(self, node: Node) -> set[Cell]:
        """The cells that a part of a formula names, and all those behind them."""
        named = {cell for part in walk(node) if (area := area_of(part)) for cell in self.cells.read(area)}
        return named.union(*map(self.behind, named))

    def labels(self, cell: Cell) -> list[str]:
        """Its heading, and the label of its row."""
        return [label.text for label in self.layout.labels_of(cell)]

    def _own_label(self, place: Cell, *owners: Cell) -> tuple[str, Wording] | None:
        """Its label as an uncertainty, without a "relative" that only repeats the quantity's name."""
        for label in self.labels(place):
            if wording := read_wording(label):
                return without_named_relative(self.layout, label, wording, [*owners, *cells_before(place)])
        return None

    def _wording(self, cell: Cell) -> Wording | None:
        """How the cell's own label reads as an uncertainty's."""
        own = self._own_label(cell)
        return own[1] if own else None

    def wording_for(self, result: Cell, stated: Cell) -> Wording | None:
        """How the label reads that gives `stated` as the result's uncertainty."""
        beside = ((each.label, each.wording) for each in self.labelled(result) if each.amount == stated)
        found = next(beside, None) or self._own_label(stated, result)
        if found is None:
            return None
        label, wording = found
        return replace(wording, relative=None) if self.meanings.is_in_own_parts(label, wording, result) else wording

    def unit_for(self, result: Cell, stated: Cell) -> str | None:
        """The stated figure's own unit: in its label or a row of units, or closing a line such as 4.7 ± 0.2 V."""
        if (wording := self.wording_for(result, stated)) and wording.unit:
            return wording.unit
        above = self.layout.labels.unit_above(stated) if stated.row == result.row else None
        if unit_ratio(above, self.meanings.unit(result)) not in (None, 1):
            return above
        between, after = (self.layout.content(each).value for each in (result.moved(0, 1), stated.moved(0, 1)))
        is_next = stated == result.moved(0, 2 if isinstance(between, str) else 1)
        unit = self.shown_unit(stated) if is_next and isinstance(after, str) else None
        return unit if unit and unit in str(after) else None

    def shown_unit(self, cell: Cell) -> str | None:
        """The unit that its labels or neighbours give it. A percentage has none."""
        unit = self.meanings.unit(cell)
        return None if unit in PARTS_PER or self.cells.percent_cells([cell]) else unit

    def _is_count(self, cell: Cell) -> bool:
        """Whether it is worked out from nothing but how many readings there are, as n and n - 1 are."""
        tree = self.tree(cell)
        if tree is None or cell in self._counting or len(self._counting) > 20:  # a circle, or a long chain
            return False
        self._counting.add(cell)
        counted = {area_of(each) for node in walk(tree) for each in arguments(node, *_COUNTING)}
        areas = [area for node in walk(tree) if (area := area_of(node))]
        counts = [area for area in areas if area in counted or (area.size == 1 and self.is_count(area.first))]
        self._counting.remove(cell)
        uses = sum(len(arguments(node, *_COUNTING)) for node in walk(tree))
        return 0 < len(counts) == len(areas) and sum(area in counted for area in areas) == uses

    def _tree(self, cell: Cell) -> Node | None:
        array = self.cells.content(cell).array
        return None if array and array.size > 1 else tree_of(self.cells, cell)

    def _behind(self, cell: Cell) -> frozenset[Cell]:
        if self.cells.content(cell).formula is None:
            return frozenset()
        return frozenset(Chain(self.cells, [cell.area]).read_directly([]) - {cell})

    def _statements(self, cell: Cell) -> list[Statement]:
        return [checked for each in self.labelled(cell) if (checked := self.meanings.checked(each, cell))]

    def _calculate(self, formula: str) -> float:
        spare = Cell(self.cells.sheets()[0], MAX_ROW, MAX_COLUMN)
        try:
            return _as_number(calculate(self.calculator, {spare: formula}).get(spare))
        except JitterError:
            return math.nan


def _as_number(value: Value) -> float:
    try:
        number = 0.0 if value is None else typed_number(value, "")
    except JitterError:
        number = None
    return math.nan if number is None else number
