"""The quantities behind a result, and how each follows the others."""

import math
from collections import deque
from collections.abc import Collection
from itertools import product

import numpy as np

from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.formulas import area_of, arguments, cell_of, number_of, walk
from jitter_py.analysis.discovery.readings import mean_areas, numbers_in
from jitter_py.analysis.symbolic.spelling import spell
from jitter_py.analysis.symbolic.verifying import private_copy
from jitter_py.errors import JitterError
from jitter_py.uncertainty.model import FloatArray, Model
from jitter_py.workbook.cells import Content
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Cell
from jitter_py.workbook.tracing.formula import Call, Node, Operation, Reference

_MOST = 250
_LONGEST_RANGE = 60
_STEPS = np.array([1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-12])
"""Of each value. The slope is taken where two steps in a row agree best."""
_ROUNDING = 16 * np.finfo(float).eps
_EXACT = {0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 180.0, 360.0}
_ARITHMETIC = ("+", "-", "*", "/", "^")


class Quantities:
    """Each cell behind the result is a quantity. So is a number, a bracketed sum or a mean inside one of
    their formulas: such a piece gets a spare cell in a private copy, so that it too has a slope."""

    def __init__(self, sheet: Sheet, result: Cell, declared: Collection[Cell] = ()) -> None:
        self.sheet, self.result = sheet, result
        self.all = {result, *(cell for cell in sheet.behind(result) if not sheet.is_count(cell))}
        self.pieces: dict[Cell, Node] = {}
        """By its spare cell."""
        self.reads: dict[Cell, list[Cell]] = {}
        """What each quantity's formula names. The nearest to the result come first."""
        self._spares: dict[str, Cell] = {}
        self._written: dict[Cell, Content] = {}
        waiting = deque([result])
        while waiting and len(self.reads) < _MOST:
            if (cell := waiting.popleft()) not in self.reads:
                self.reads[cell] = self._trace(cell)
                waiting += self.reads[cell]
        self.is_whole = all(cell in self.reads for cell in waiting)
        self.reads |= {cell: [] for cell in declared if cell not in self.reads}
        self._calculated = {
            cell for cell, read in self.reads.items() if any(e not in self.pieces or self.reads.get(e) for e in read)
        }
        self.values = {cell: self.value(cell) for cell in self.reads}
        self._places = {cell: n for n, cell in enumerate(c for c in self.reads if math.isfinite(self.values[c]))}
        self._written |= self._text_as_numbers()
        self._slopes = self._differentiate()
        self._twins: dict[tuple[str, Cell], tuple[Cell, float] | None] = {}
        self._below: dict[Cell, list[Cell]] = {}

    def value(self, cell: Cell) -> float:
        return self.sheet.evaluate(self.pieces[cell]) if cell in self.pieces else self.sheet.value(cell)

    def tree(self, cell: Cell) -> Node | None:
        """Its formula, or the piece of one that it stands for."""
        return self.pieces.get(cell) or self.sheet.tree(cell)

    def slope(self, target: Cell, cell: Cell) -> float:
        """Of the target, when the cell moves and all that is calculated from it follows. NaN at a jump."""
        if cell not in self._places or target not in self._places:
            return math.nan
        return float(self._slopes[self._places[cell], self._places[target]])

    def power(self, target: Cell, cell: Cell) -> float:
        """The n of the cell's right relative term n·u/x. NaN where the target is 0."""
        value = self.values[target]
        return abs(self.slope(target, cell) * self.values[cell] / value) if value else math.nan

    def behind(self, target: Cell) -> list[Cell]:
        """The quantities that it is calculated from, nearest first."""
        if target not in self._below:
            order = [target]
            for cell in order:
                order += [each for each in dict.fromkeys(self.reads[cell]) if each in self.reads and each not in order]
            further = [cell for cell in self.reads if cell in self.sheet.behind(target) and cell not in order]
            self._below[target] = [cell for cell in order[1:] + further if cell in self._places]
        return self._below[target]

    def is_measured(self, cell: Cell) -> bool:
        """Whether it is typed, a mean of readings, or otherwise not calculated from other quantities."""
        return cell not in self._calculated

    def show(self, cell: Cell) -> str:
        """How a sentence names a quantity or any other cell."""
        if cell in self.pieces:
            return self.show_formula(self.pieces[cell])
        return cell.address if cell.sheet == self.result.sheet else str(cell)

    def show_formula(self, node: Node) -> str:
        def reference(text: str) -> str:
            area = area_of(Reference(text))
            return text if area is None else area.address if area.sheet == self.result.sheet else str(area)

        return spell(node, reference)

    def _trace(self, cell: Cell) -> list[Cell]:
        tree = self.tree(cell)
        if tree is None or (cell != self.result and cell not in self.pieces and self._is_measured_mean(cell)):
            return []
        if cell in self.pieces and self._is_mean_of_readings(tree):
            self._written[cell] = Content(None, "=" + spell(tree))
            return []
        # A number that is typed as a formula, such as =2.5/100, is one quantity. A typed sum may be of several.
        is_one_number = number_of(tree) is not None if cell in self.pieces else not any(map(area_of, walk(tree)))
        if cell != self.result and is_one_number:
            if cell in self.pieces:
                self._written[cell] = Content(self.sheet.evaluate(tree))
            return []
        content = self.sheet.cells.content(cell)
        rewritten = tree if content.array or content.dynamic else self._with_spares(tree, is_whole=True)
        if rewritten != tree or cell in self.pieces:
            self._written[cell] = Content(content.value, "=" + spell(rewritten))
        areas = [area for node in walk(rewritten) if (area := area_of(node)) and area.size <= _LONGEST_RANGE]
        return [each for area in areas for each in area.cells() if each in self.all or each in self.pieces]

    def _with_spares(self, node: Node, *, is_whole: bool = False, in_sum: bool = False) -> Node:
        number = number_of(node)
        is_sum = isinstance(node, Operation) and node.operator in "+-" and len(node.operands) == 2
        is_measured = number is not None and number not in _EXACT and not is_power_of_ten(number)
        if is_measured or (is_sum and not (is_whole or in_sum)) or (not is_whole and self._is_mean_of_readings(node)):
            spare = self._spares.setdefault(
                spell(node), Cell(self.result.sheet, MAX_ROW - len(self._spares), MAX_COLUMN)
            )
            self.pieces[spare] = node
            return Reference(spare.area.reference)
        if isinstance(node, Operation) and node.operator in _ARITHMETIC:
            parts = [self._with_spares(each, in_sum=is_sum) for each in node.operands]
            return Operation(node.operator, [parts[0], node.operands[1]] if node.operator == "^" else parts)
        has_range = any(area.size > 1 for part in walk(node) if (area := area_of(part)))
        if isinstance(node, Call) and not has_range and len(node.arguments) == (2 if node.name == "POWER" else 1):
            return Call(node.name, [self._with_spares(node.arguments[0]), *node.arguments[1:]])
        return node

    def _is_measured_mean(self, cell: Cell) -> bool:
        """Not (A + D)/2, where the model also takes one of the two by itself: that is half a sum of unlike things."""
        readings = self.sheet.readings(cell)
        others = (self.sheet.tree(each) for each in self.all if each != cell) if len(readings) == 2 else ()
        named = {cell_of(node) for tree in others if tree for node in walk(tree)}
        return self.sheet.is_mean(cell) and named.isdisjoint(readings)

    def _is_mean_of_readings(self, node: Node) -> bool:
        """Such a mean is one measured quantity, inside a formula as in a cell of its own."""
        areas = mean_areas(self.sheet.cells, node) if arguments(node, "AVERAGE") else None
        readings = numbers_in(self.sheet.cells, areas or ())
        return len(readings) > 2 and not any(map(self.sheet.behind, readings))

    def _text_as_numbers(self) -> dict[Cell, Content]:
        """Text such as "1,277.3" can't be moved for a slope. It stays text if the result skips it, as a SUM does."""
        contents = {cell: self.sheet.cells.content(cell) for cell in self._places if cell not in self.pieces}
        texts = (cell for cell, each in contents.items() if isinstance(each.value, str) and not each.formula)
        numbers = {cell: Content(self.values[cell]) for cell in texts}
        if not numbers:
            return {}
        value = private_copy(self.sheet.calculator, numbers, {}).values([self.result.area]).get(self.result)
        return numbers if isinstance(value, float) and math.isclose(value, self.values[self.result]) else {}

    def _differentiate(self) -> FloatArray:
        cells = list(self._places)
        if self.result not in self._places:
            raise JitterError(f"{self.result} isn't a number.")
        outputs = [self.result, *(cell for cell in cells if cell != self.result)]
        prepared = private_copy(self.sheet.calculator, self._written, {}).prepare(cells, outputs)
        sizes = np.array([abs(self.values[cell]) or 1e-3 for cell in cells])
        return _best_slopes(prepared.unrounded or prepared.model, sizes)

    def twin(self, node: Node, target: Cell) -> tuple[Cell, float] | None:
        """The quantity that a piece of a formula stands for, and what brings the piece to that quantity's unit.

        That is the cell itself, a copy of its value, or its value in another unit.
        """
        if (key := (spell(node), target)) not in self._twins:
            self._twins[key] = self._find_twin(node, target)
        return self._twins[key]

    def _find_twin(self, node: Node, target: Cell) -> tuple[Cell, float] | None:
        behind, size = [*self.behind(target), target], abs(self.sheet.evaluate(node))
        if (cell := cell_of(node)) in self.all:
            return (cell, 1.0) if cell in behind else None
        is_typed = number_of(node) is not None or (cell is not None and not self.sheet.behind(cell))
        digits = len(f"{size:.10e}".partition("e")[0].replace(".", "").rstrip("0"))
        if not size > 0 or (is_typed and size in _EXACT):
            return None
        # A typed copy is often rounded, but one of few digits could match by chance.
        tolerances = (1e-9, 5 * 10.0**-digits) if is_typed and digits > 2 else (1e-9,)
        for tolerance, scaled in product(tolerances, (False, True) if digits > 1 else (False,)):
            for each in behind:
                ratio = abs(self.values[each]) / size
                factor = 10.0 ** round(math.log10(ratio)) if scaled and ratio else 1.0
                if math.isclose(ratio, factor, rel_tol=tolerance):
                    return each, factor
        return None


def is_power_of_ten(number: float, tolerance: float = 1e-9) -> bool:
    """1 isn't one."""
    power = round(math.log10(number)) if 0 < number < math.inf else 0
    return power != 0 and math.isclose(number, 10.0**power, rel_tol=tolerance)


def _best_slopes(model: Model, sizes: FloatArray) -> FloatArray:
    """A row for each input and a column for each output."""
    moves = np.concatenate([np.diag(step * sizes) for step in _STEPS])
    up, down = np.split(model.evaluate(np.vstack([moves, -moves])), 2)
    with np.errstate(all="ignore"):
        slopes = (up - down).reshape(len(_STEPS), len(sizes), -1) / (2 * np.outer(_STEPS, sizes))[:, :, None]
        gaps = np.abs(np.diff(slopes, axis=0)) / np.maximum(np.abs(slopes[1:]), np.abs(slopes[:-1]))
    gaps[(slopes[1:] == 0) & (slopes[:-1] == 0)] = 1e-4  # no dependence, unless larger steps agree on one
    # Two tiny steps may agree just because both are rounded alike.
    gaps = np.nan_to_num(gaps, nan=np.inf) + (np.finfo(float).eps / _STEPS[1:])[:, None, None]
    best = np.take_along_axis(slopes, gaps.argmin(axis=0)[None] + 1, axis=0)[0]
    # Where an input cancels, as in a²/(a²/b), only rounding is left, and no two steps agree on that.
    cancels = (np.abs(up - down) <= _ROUNDING * np.abs(up)).reshape(slopes.shape).all(axis=0)
    return np.where(cancels, 0.0, np.where(gaps.min(axis=0) < 0.02, best, np.nan))
