"""From a result back to its inputs."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import cache

from jitter_py.analysis.discovery.fits import FITTING, Coefficient, Line, coefficient_in, line_of
from jitter_py.analysis.discovery.formulas import area_of, parsed
from jitter_py.analysis.discovery.measured import is_exact, measured_numbers, scaled_number, value_parts
from jitter_py.analysis.discovery.ranges import MOST_ROWS, as_ranges
from jitter_py.analysis.discovery.readings import mean_areas, numbers_in
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.labels import Labels
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.formula import Call, Node, Operation
from jitter_py.workbook.tracing.steps import Step

_CHOOSING = ("<", ">", "=")


@dataclass
class Trace:
    """Where the paths back from a result end."""

    typed: list[Cell] = field(default_factory=list)
    """Numbers, and formulas of numbers alone."""
    means: dict[Cell, tuple[Area, ...]] = field(default_factory=dict)
    coefficients: dict[Cell, Coefficient] = field(default_factory=dict)
    stated: list[Cell] = field(default_factory=list)
    """Calculated cells that have an uncertainty of their own."""
    averaged: list[Area] = field(default_factory=list)
    """Readings whose mean has no cell to itself."""
    lines: list[Line] = field(default_factory=list)
    """Fits that are read through their points, since the result needs more of them than one coefficient."""
    passed: list[Cell] = field(default_factory=list)
    """The formulas on the way."""
    keys: set[Cell] = field(default_factory=set)
    """Typed numbers that only choose, count or round."""
    texts: list[Cell] = field(default_factory=list)
    in_ranges: set[Cell] = field(default_factory=set)


def measured_cells(calculator: Calculator, result: Cell, listed: Collection[Cell] = ()) -> list[Area]:
    """The inputs that the result reads, and that are neither listed nor behind a listed cell.

    It calculates nothing, and looks for no stated uncertainty.
    """
    tracer = Tracer(calculator, result, listed)
    trace = tracer.trace()
    ranges = [*trace.averaged, *(line.y for line in trace.lines)]
    singles = [*trace.means, *trace.coefficients]
    typed = as_ranges(tracer.labels, trace.typed, trace.in_ranges, lambda cell: not tracer.is_exact(cell))
    return sorted([*typed, *(cell.area for cell in singles), *ranges])


class Tracer:
    def __init__(self, calculator: Calculator, result: Cell, listed: Collection[Cell]) -> None:
        self.cells = calculator.cells
        self.result = result
        self.listed = set(listed)
        self.chain = Chain(self.cells, [result.area])
        self.labels = Labels(self.cells)
        # A formula that is filled down asks the same of one range in every row.
        self._are_readings = cache(self._check_readings)
        self._common_to = cache(self._find_common)
        self._has_listed = cache(lambda area: not self.listed.isdisjoint(self.chain.within(area)))

    def is_exact(self, cell: Cell) -> bool:
        """Whether a typed number, or a formula of numbers such as =PI()/180, looks like a count or a factor."""
        if cell not in self.chain.owners:
            value = self.chain.constants.get(cell)
            return isinstance(value, float) and is_exact(self.labels, cell, value)
        step = self.chain.steps[self.chain.owners[cell]]
        tree = parsed(step.formula)
        if step.obstacle or tree is None or measured_numbers(tree) or self._reads_number_from_text(step):
            return False
        if scaled := scaled_number(tree):
            return is_exact(self.labels, cell, scaled)
        return bool(step.functions) or "/" in step.formula or cell == self.result

    def _reads_number_from_text(self, step: Step) -> bool:
        """As =VALUE(B2) does with an instrument's log. The text can't be an input, so this cell is."""
        if not ("VALUE" in step.functions or "NUMBERVALUE" in step.functions):
            return False
        return all(area.size == 1 and isinstance(self.chain.constants.get(area.first), str) for area in step.areas)

    def trace(self, has_own_uncertainty: Callable[[Cell], bool] = lambda _: False) -> Trace:
        trace = self._trace(has_own_uncertainty, ())
        # The slope and the intercept of one line are correlated, and so can't be two inputs.
        read = Counter([*(each.line for each in trace.coefficients.values()), *trace.lines])
        shared = [line for line, count in read.items() if count > 1]
        return self._trace(has_own_uncertainty, shared) if shared else trace

    def _trace(self, has_own_uncertainty: Callable[[Cell], bool], through: Collection[Line]) -> Trace:
        trace, seen, opened = Trace(), set(self.listed), set()
        in_bulk: set[Cell] = set()
        waiting = [self.result]
        while waiting:
            cell = waiting.pop()
            if cell in seen:
                continue
            seen.add(cell)
            if cell not in self.chain.owners:
                if isinstance(self.chain.constants.get(cell), float):
                    trace.typed.append(cell)
                elif isinstance(self.chain.constants.get(cell), str) and cell not in trace.in_ranges:
                    trace.texts.append(cell)
                continue
            step = self.chain.steps[self.chain.owners[cell]]
            if step.obstacle or not (step.areas or step.untraceable) or self._reads_number_from_text(step):
                is_read = not step.obstacle and parsed(step.formula) is not None
                if is_read or isinstance(self.chain.saved.get(cell), float):
                    trace.typed.append(cell)
            elif readings := self._readings(step, cell in in_bulk):
                trace.means[cell] = readings
                waiting += self._common_to(readings)
            elif (fitted := self._coefficient(cell, step)) and fitted.line not in through:
                trace.coefficients[cell] = fitted
                waiting += self._common_to((fitted.line.y,)) + self._common_to((fitted.line.x,))
            elif cell != self.result and cell not in in_bulk and has_own_uncertainty(cell):
                trace.stated.append(cell)
            else:
                trace.passed.append(cell)
                for area in self._areas_read(step, trace, waiting):
                    if area not in opened:
                        opened.add(area)
                        members = self.chain.within(area)
                        waiting += members
                        if area.size > 1:
                            trace.in_ranges.update(members)
                        if len(members) > MOST_ROWS or cell in in_bulk:
                            in_bulk.update(members if area.size > 1 else self._in_row(cell, members))
        trace.keys -= seen
        trace.averaged, trace.lines = list(dict.fromkeys(trace.averaged)), list(dict.fromkeys(trace.lines))
        # Readings that are also read one by one, as in a sum of squared deviations, are inputs one by one.
        typed = set(trace.typed)
        for area in [area for area in trace.averaged if not typed.isdisjoint(self.chain.within(area))]:
            trace.averaged.remove(area)
            typed.update(cell for cell in self.chain.within(area) if isinstance(self.chain.constants.get(cell), float))
        trace.typed = sorted(typed - set(numbers_in(self.cells, [line.y for line in trace.lines])))
        return trace

    @staticmethod
    def _in_row(cell: Cell, members: list[Cell]) -> list[Cell]:
        return [each for each in members if each.row == cell.row or each.column == cell.column]

    def _readings(self, step: Step, in_bulk: bool) -> tuple[Area, ...] | None:
        if in_bulk or not ("AVERAGE" in step.functions or "/" in step.formula):
            return None
        areas = mean_areas(self.cells, parsed(step.formula))
        return areas if areas and self._are_readings(areas) else None

    def _check_readings(self, areas: tuple[Area, ...]) -> bool:
        """Not if there is only one, or the table has them as inputs already."""
        readings = numbers_in(self.cells, areas)
        return len(readings) > 1 and self.listed.isdisjoint(readings)

    def _coefficient(self, cell: Cell, step: Step) -> Coefficient | None:
        fitted = None if FITTING.isdisjoint(step.functions) else coefficient_in(self.cells, cell)
        return fitted if fitted and not self._has_listed(fitted.line.y) else None

    def _areas_read(self, step: Step, trace: Trace, waiting: list[Cell]) -> list[Area]:
        """The areas whose values reach the step's. Means and fits inside its formula go to the trace instead."""
        plain = not step.functions and not any(sign in step.formula for sign in _CHOOSING)
        tree = None if plain else parsed(step.formula)
        if tree is None:
            return list(step.areas)
        areas: list[Area] = []
        taken: list[Area] = []
        for node in value_parts(tree):
            if area := area_of(node):
                areas.append(area)
            elif line := line_of(node):
                taken += [line.y, line.x]
                waiting += self._common_to((line.y,)) + self._common_to((line.x,))
                if not self._has_listed(line.y):
                    trace.lines.append(line)
            elif readings := self._range_averaged(node):
                taken.append(readings)
                waiting += self._common_to((readings,))
                trace.averaged.append(readings)
        singles = (area.first for area in step.areas if area.size == 1 and area not in areas)
        trace.keys.update(cell for cell in singles if isinstance(self.chain.constants.get(cell), float))
        return [area for area in areas if area not in taken]

    def _range_averaged(self, node: Node) -> Area | None:
        areas = mean_areas(self.cells, node) if isinstance(node, Call | Operation) else None
        return areas[0] if areas and len(areas) == 1 and self._are_readings(areas) else None

    def _find_common(self, areas: tuple[Area, ...]) -> list[Cell]:
        """What calculated readings all depend on. Its error is the same in each, so their scatter can't show it."""
        readings = numbers_in(self.cells, areas)
        if len(readings) < 2 or readings[0] not in self.chain.owners or readings[-1] not in self.chain.owners:
            return []
        of_first = set(self.behind(readings[0])) - set(readings)
        return [cell for cell in self.behind(readings[-1], of_first) if cell in of_first]

    def behind(self, start: Cell, stops: Collection[Cell] = ()) -> Iterator[Cell]:
        """The cell, and those whose values reach it."""
        seen, waiting = {start}, [start]
        while waiting:
            cell = waiting.pop()
            yield cell
            if cell in self.chain.owners and cell not in stops and cell not in self.listed:
                step = self.chain.steps[self.chain.owners[cell]]
                tree = parsed(step.formula)
                areas = filter(None, map(area_of, value_parts(tree))) if tree else step.areas
                read = {each for area in areas for each in self.chain.within(area)} - seen
                seen |= read
                waiting += read
