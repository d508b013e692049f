"""A cell's stated uncertainty: all the evidence together, and the choice among several statements."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from jitter_py.analysis.discovery.formulas import tree_of
from jitter_py.analysis.discovery.found import FoundSource
from jitter_py.analysis.discovery.readings import averaged_areas, numbers_in, scatter_source, standard_error
from jitter_py.analysis.discovery.stated.beside import Neighbours
from jitter_py.analysis.discovery.stated.layout import ACROSS, DOWN, Layout, wording_among
from jitter_py.analysis.discovery.stated.meaning import Meanings
from jitter_py.analysis.discovery.stated.near_formulas import NearFormulas
from jitter_py.analysis.discovery.stated.relative_terms import may_combine
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.student import is_expanded_scatter
from jitter_py.analysis.discovery.stated.swapped import Swaps
from jitter_py.analysis.discovery.stated.totals import is_of_their_sum, is_sum, scaled_root_after, total_after
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.chain import Chain

_MOST_TRIED = 3
_FEW = 10
_DIVISORS = {"half-width": math.sqrt(3), "resolution": math.sqrt(12)}


class StatedUncertainties:
    """What a workbook states of the uncertainties of one result and of the cells behind it."""

    def __init__(self, calculator: Calculator, result: Cell, chain: Chain) -> None:
        """`chain` is the result's. A cell in it is a quantity, whatever its label."""
        self.calculator = calculator
        self.cells = calculator.cells
        self.result = result
        self._quantities = chain.read_directly([result])
        self.layout = Layout(self.cells)
        self._neighbours = Neighbours(self.layout)
        self.meanings = Meanings(calculator, self.layout)
        self.swaps = Swaps(self._neighbours, self.behind)
        self.formulas = NearFormulas(calculator, self.layout, result, chain, self.behind, self.swaps)
        self._sources: dict[Cell, tuple[FoundSource, ...]] = {}
        self.doubts: dict[Cell, str] = {}
        """For the cells whose `sources` were asked for: why a figure beside them was left unlinked."""
        self.incomplete: set[Cell] = set()
        """The means among those whose uncertainty has a part besides the scatter, which couldn't be linked."""
        self._chains: dict[Cell, Chain] = {}

    def statements(self, cell: Cell) -> list[Statement]:
        """Every place that gives an uncertainty of the cell, or a part of one."""
        found = self._neighbours.statements(cell) or scaled_root_after(self.layout, cell)
        found = [self._without_other_k(each) for each in found if not self._is_quantity(each.amount)]
        found = [each for each in found if each.adjacent or not self.formulas.is_of_converted_copy(each.amount, cell)]
        found = [each for each in found if not self.swaps.is_of_outcome(each, cell, self._quantities)]
        by_formula = self.formulas.statements.get(cell)
        if by_formula:  # it counts for more than a label somewhere else on the sheet
            found = [
                _confirmed(each) if each.amount == by_formula.amount else each
                for each in found
                if each.adjacent or each.amount == by_formula.amount
            ]
        for statements in (found, [by_formula] if by_formula else []):
            if checked := [each for statement in statements if (each := self.meanings.checked(statement, cell))]:
                return checked
        return []

    def _without_other_k(self, statement: Statement) -> Statement:
        """A k that the result reads is a quantity, such as a spring constant."""
        is_other = statement.k in self._quantities and statement.wording.kind != "expanded"
        return replace(statement, k=None) if is_other else statement

    def sources(self, cell: Cell) -> tuple[FoundSource, ...]:
        """Rows for the table of sources, which count nothing twice. None at all where the sheet leaves doubt."""
        if cell not in self._sources:
            readings = averaged_areas(self.cells, cell)
            statements = self._with_total(self._two_sided(self.statements(cell), cell), cell, readings)
            found = self._of_mean(cell, readings, statements) if readings else self._rows(statements, cell)
            if found and (left_out := self._left_out(cell, statements, found)):
                found[-1] = replace(found[-1], evidence=f"{found[-1].evidence}. Not included: {left_out}")
            for each in statements:
                if doubt := self.meanings.doubt(each, cell):
                    self.doubts[cell] = doubt
            self._sources[cell] = tuple(found)
        return self._sources[cell]

    def _two_sided(self, statements: list[Statement], cell: Cell) -> list[Statement]:
        """An upper and a lower limit are one statement if they are equal, and otherwise none."""
        if not any(each.wording.one_sided for each in statements):
            return statements
        limits = [each for each in self._neighbours.statements(cell) if each.wording.one_sided]
        sizes = [abs(self.meanings.size(each, cell) or 0) for each in limits]
        others = [each for each in statements if not each.wording.one_sided]
        if len(sizes) == 2 and math.isclose(*sizes):
            return [*others, next(each for each in statements if each.wording.one_sided)]
        places = " and ".join(each.amount.address for each in limits if isinstance(each.amount, Cell))
        if places:
            self.doubts[cell] = f"{cell} has unequal limits ({places}), so none is linked. Type them as in +0.2/-0.1."
        return others

    def _with_total(self, statements: list[Statement], cell: Cell, areas: Collection[Area] | None) -> list[Statement]:
        if not (statements or areas):
            return statements
        parts = {each.amount for each in statements}

        def is_part(place: Cell) -> bool:
            behind = self.behind(place)
            of_readings = any(area.holds(each) for area in areas or () for each in behind)
            return place in parts or of_readings or not parts.isdisjoint(behind)

        total = total_after(self._neighbours, cell, parts, self._quantities, is_part)
        if total is None:
            return statements
        # It is in the unit of its parts, and expanded if they are.
        if like := next((each for each in statements if each.amount in self.behind(total.amount)), None):
            kind = like.wording.kind if like.wording.kind == "expanded" else "standard"
            total = replace(total, wording=replace(like.wording, kind=kind, part="total", sure=True), k=like.k)
        return [*statements, total]

    def _left_out(self, cell: Cell, statements: list[Statement], found: list[FoundSource]) -> str:
        """The figures beside the cell that may be parts of its uncertainty, and that no source takes in."""
        unusable = (each for each in statements if _is_systematic(each) and not self.meanings.source(each, cell))
        left_out = {each.amount: each.label for each in unusable if isinstance(each.amount, Cell)}
        left_out |= self._neighbours.passed_over.get(cell, {})
        for each in statements if left_out else ():
            if any(re.search(rf"{re.escape(str(each.amount))}(?!\d)", str(source.amount)) for source in found):
                is_total = each.wording.part == "total" and not self._is_calculated(each)
                covered = set(left_out) if is_total else self.behind(each.amount)
                left_out = {place: label for place, label in left_out.items() if place not in covered}
        parts = {place: label for place, label in left_out.items() if not self._is_quantity(place)}
        return ", ".join(f'{place.address} ("{label}")' for place, label in parts.items())

    def propagation_formulas(self) -> list[Cell]:
        """The formulas that may be the result's own uncertainty, likeliest first."""
        labelled = [each.amount for each in self._neighbours.statements(self.result) if isinstance(each.amount, Cell)]
        reading = (cell for cell in self.formulas.roots if not self._quantities.isdisjoint(self.behind(cell)))
        for cell in (self.result.moved(*ACROSS), self.result.moved(*DOWN)):
            formula = self.layout.content(cell).formula
            if formula and (may_combine(formula) or self.result in self.behind(cell)):
                labelled.append(cell)
        formulas = [cell for cell in labelled if tree_of(self.cells, cell) and not self._is_quantity(cell)]
        return list(dict.fromkeys([*formulas, *islice(reading, _MOST_TRIED)]))[:_MOST_TRIED]

    def _rows(self, statements: list[Statement], cell: Cell) -> list[FoundSource]:
        usable = [each for each in statements if self.meanings.source(each, cell)]
        return [source for each in self._chosen(usable, cell) if (source := self.meanings.source(each, cell))]

    def _chosen(self, statements: list[Statement], cell: Cell) -> list[Statement]:
        """The whole, if it is there, and otherwise its parts."""
        if len(statements) < 2:
            return statements
        statements = [each for each in statements if not (_is_restated(each) and self._reads(each, statements))]
        if not self.meanings.unit(cell):  # then it is in the unit of the figure as first typed
            statements = [each for each in statements if not self._is_converted(each, statements)]
        read = {other.amount for each in statements for other in self._reads(each, statements)}
        # The columns for a distribution and k belong to the figure that the others are worked out from.
        statements = [
            replace(each, distribution=None, k=None) if read and self._is_calculated(each) else each
            for each in statements
            if each.amount not in read
        ]
        random = [each for each in statements if _is_random(each)]
        systematic = [each for each in statements if _is_systematic(each)]
        general = [each for each in statements if each not in random + systematic]
        totals = [each for each in general if each.wording.part == "total"]
        if totals or general:
            return self._best(totals or general, cell)
        standard = [each for each in systematic if each.wording.kind == "standard"]
        return self._best(random, cell) + (standard if len(standard) == 1 and not read else systematic)

    def _is_converted(self, statement: Statement, others: list[Statement]) -> bool:
        """Whether it is one of the others again, in another unit."""
        read, wording = self._reads(statement, others), statement.wording
        if len(read) != 1 or wording.unit in (None, read[0].wording.unit):
            return False
        return (wording.kind, wording.part) == (read[0].wording.kind, read[0].wording.part)

    def _best(self, statements: list[Statement], cell: Cell) -> list[Statement]:
        """The plainest of several statements of one thing; none if two as plain disagree."""

        def rank(each: Statement) -> tuple[bool, ...]:
            wording = each.wording
            return _is_restated(each), wording.kind == "deviation", not each.adjacent, not wording.sure

        best = [each for each in statements if rank(each) == min(map(rank, statements))]
        named = [each for each in best if each.wording.subject] or best
        sizes = [self.meanings.size(each, cell) or 0 for each in named]
        return named[:1] if all(math.isclose(size, sizes[0], rel_tol=0.1) for size in sizes) else []

    def _of_mean(self, cell: Cell, areas: tuple[Area, ...], statements: list[Statement]) -> list[FoundSource]:
        readings = numbers_in(self.cells, areas)
        scatter = scatter_source(cell, areas)
        error = standard_error(self.calculator, readings)
        if error is None:
            return self._rows(statements, cell)
        unfit = {each: why for each in statements if (why := self._unfit_for_mean(each, readings))}
        others = [each for each in statements if not (each in unfit or self._is_scatter(each, cell, readings, error))]
        sums = [each.amount for each in unfit if is_of_their_sum(self.cells, each.amount, readings)]
        others = [each for each in others if not any(each.amount in self.behind(total) for total in sums)]
        chosen = self._chosen([each for each in others if self.meanings.source(each, cell)], cell)
        if not chosen:
            instrument = self._of_each_reading(readings, error)
            # t times s/√n alone says no more than the readings do.
            for each in (each for each in unfit if not instrument and is_sum(self.cells, each.amount)):
                self.doubts[cell] = (
                    f"{each.amount} isn't used as the uncertainty of {cell.address}: {unfit[each]}. The readings give "
                    'the scatter. Fill in the row "other" for the rest, or put 0.'
                )
                self.incomplete.add(cell)
            if not instrument and cell not in self.doubts:
                self._doubt_scatter(cell, readings, error)
            return [scatter, *instrument]
        whole = chosen[0]
        size = self.meanings.size(whole, cell)
        if len(chosen) > 1 or _is_systematic(whole) or (size is not None and size < 0.9 * error):
            if not self.behind(whole.amount).isdisjoint(readings):
                # A total that is less than s/√n has its random part wrong, but its other parts still hold.
                chosen = [
                    each for each in others if _is_systematic(each) and self.behind(each.amount).isdisjoint(readings)
                ]
            return [scatter, *self._rows(chosen, cell)]
        parts = self._parts_besides(error, whole, cell)
        return [scatter, *parts] if parts else self._rows(chosen, cell)

    def _unfit_for_mean(self, statement: Statement, readings: list[Cell]) -> str | None:
        if is_expanded_scatter(self.calculator, statement.amount, readings, self.behind):
            return "it takes in Student's t, so it is an expanded uncertainty"
        if is_of_their_sum(self.cells, statement.amount, readings):
            return f"it is that of the readings' sum, {len(readings)} times that of their mean"
        return None

    def _doubt_scatter(self, mean: Cell, readings: list[Cell], error: float) -> None:
        """A few values that each have an uncertainty may agree by chance, and their scatter then says too little."""
        sizes = []
        for cell in readings if len(readings) <= _FEW else ():
            own = [each for each in self._chosen(self.statements(cell), cell) if each.wording.kind == "standard"]
            if len(own) != 1 or not self.behind(own[0].amount).isdisjoint(set(readings) - {cell}):
                return
            sizes.append(self.meanings.size(own[0], cell) or 0)
        if (given := math.hypot(*sizes) / len(readings)) > 2 * error:
            self.doubts[mean] = (
                f"The values that {mean} averages have uncertainties of their own, which give it {given:.3g}. Their "
                f'scatter gives only {error:.3g}, and is what is linked. Fill in the row "other" for the rest.'
            )
            self.incomplete.add(mean)

    def _parts_besides(self, error: float, total: Statement, cell: Cell) -> list[FoundSource]:
        """The other parts of a total whose formula adds them to s/√n. Apart, they keep the degrees of freedom."""
        parts = []
        step = self._chain(total.amount).steps.get(total.amount) if isinstance(total.amount, Cell) else None
        for place in (area.first for area in step.areas if area.size == 1) if step else ():
            label = self.layout.label_for(place, ACROSS if place.row == cell.row else DOWN)
            wording = label and wording_among(label.text, self.layout.near(place))
            if label and wording:
                evidence = f'{place.address}, labelled "{label.text}", is the rest of the total in {total.amount}'
                parts.append(Statement(place, wording, evidence, label.text))
        parts = [each for each in parts if not _is_random(each)]
        sizes = [(self.meanings.size(each, cell) or 0) / _DIVISORS.get(each.wording.kind, 1) for each in parts]
        if not math.isclose(math.hypot(error, *sizes), self.meanings.size(total, cell) or 0, rel_tol=1e-6):
            return []
        return [source for each in parts if (source := self.meanings.source(each, cell))]

    def _is_scatter(self, statement: Statement, cell: Cell, readings: list[Cell], error: float) -> bool:
        """Whether it says no more than the readings do."""
        size = self.meanings.size(statement, cell)
        if _is_random(statement):
            return True
        n = len(readings)
        same = (error, error * math.sqrt(n), error * math.sqrt(n - 1), error * math.sqrt((n - 1) / n))
        tolerance = 1e-6 if self._is_calculated(statement) else 0.02
        if size is not None and any(math.isclose(size, each, rel_tol=tolerance) for each in same):
            return self._is_calculated(statement) or not _is_systematic(statement)
        return statement.wording.kind == "expanded" and not self.behind(statement.amount).isdisjoint(readings)

    def _of_each_reading(self, readings: list[Cell], error: float) -> list[FoundSource]:
        """An uncertainty that is typed the same for each reading is the instrument's, and doesn't average out."""
        first, last = (self._chosen(self.statements(each), each) for each in (readings[0], readings[-1]))
        if len(first) != 1 or len(last) != 1 or _is_random(first[0]) or first[0].wording.relative:
            return []
        sizes = self.meanings.size(first[0], readings[0]), self.meanings.size(last[0], readings[-1])
        if sizes[0] != sizes[1] or not self.behind(first[0].amount).isdisjoint(readings):
            return []
        place = first[0].amount
        is_below = isinstance(place, Cell) and place.column == readings[-1].column
        if is_below and self._is_scatter(first[0], readings[0], readings, error):
            return []
        said = "for each reading, {}; taken as one error of them all, so put 0 if each has its own"
        rows = self._rows(first, readings[0])
        return [replace(row, name="instrument", evidence=said.format(row.evidence)) for row in rows]

    def _is_quantity(self, cell: Cell | float) -> bool:
        return isinstance(cell, Cell) and cell in self._quantities

    def _is_calculated(self, statement: Statement) -> bool:
        return bool(self.behind(statement.amount))

    def _reads(self, statement: Statement, others: Collection[Statement]) -> list[Statement]:
        behind = self.behind(statement.amount)
        return [other for other in others if other.amount in behind]

    def behind(self, amount: Cell | float) -> set[Cell]:
        """The cells that an amount is worked out from."""
        return self._chain(amount).read_directly([]) - {amount} if isinstance(amount, Cell) else set()

    def _chain(self, cell: Cell) -> Chain:
        if cell not in self._chains:
            self._chains[cell] = Chain(self.cells, [cell.area])
        return self._chains[cell]


def _confirmed(statement: Statement) -> Statement:
    """A labelled statement that the sheet also divides by its quantity."""
    return replace(statement, wording=replace(statement.wording, sure=True), in_same_unit=True)


def _is_restated(statement: Statement) -> bool:
    return statement.wording.kind in ("expanded", "variance") or statement.wording.relative is not None


def _is_random(statement: Statement) -> bool:
    wording = statement.wording
    return wording.part == "random" or (wording.part is None and wording.kind in ("deviation", "standard error"))


def _is_systematic(statement: Statement) -> bool:
    wording = statement.wording
    return wording.part == "systematic" or (wording.part is None and wording.kind in ("half-width", "resolution"))
