"""A result's inputs, each with the uncertainty that the sheet states for it."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

from jitter_py.analysis.discovery.dependence import are_paired, related_means, shared_cells, sole_copies
from jitter_py.analysis.discovery.fits import coefficient_in, coefficient_source, residual_source
from jitter_py.analysis.discovery.formulas import parsed, value_of
from jitter_py.analysis.discovery.found import Found, FoundInput, FoundSource, TypedNumber
from jitter_py.analysis.discovery.means import drop_counted_twice, name_left_out
from jitter_py.analysis.discovery.measured import measured_numbers
from jitter_py.analysis.discovery.miscalculated import miscalculation
from jitter_py.analysis.discovery.ranges import MOST_ROWS, as_ranges
from jitter_py.analysis.discovery.readings import averaged_areas, numbers_in
from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.propagation import proven_sources
from jitter_py.analysis.discovery.stated.uncertainties import StatedUncertainties
from jitter_py.analysis.discovery.tracing import Trace, Tracer
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.labels import name_cells, unit_cells
from jitter_py.workbook.references import Area, Cell, parse_area
from jitter_py.workbook.tracing.formula import literal_text

_Sources = tuple[FoundSource, ...]
_MOST_ROUNDS = 4
_MOST_NOTES = 5
_NUMBER_AS_TEXT = re.compile(r"\s*[-+]?[.,]?\d")


def find_inputs(calculator: Calculator, result: Cell, listed: Collection[Cell] = ()) -> Found:
    """Trace the result back to its inputs, and link each to the uncertainty that the sheet states for it.

    `listed` are inputs already: the search stops at them, and doesn't return them. If the result is one of them, its
    own inputs are still found, unless it is a mean or a fitted coefficient and so its own input.
    """
    if not (averaged_areas(calculator.cells, result) or coefficient_in(calculator.cells, result)):
        listed = set(listed) - {result}
    search = _Search(calculator, result, listed)
    trace = search.trace()
    sources = dict(sorted(search.sources(trace).items()))
    cells, firsts = calculator.cells, [area.first for area in sources]
    inputs = (
        FoundInput(area, name, value_of(calculator, area.first) if area.size == 1 else None, unit, sources[area])
        for area, name, unit in zip(sources, search.names(list(sources)), unit_cells(cells, firsts), strict=True)
    )
    return Found(tuple(inputs), tuple(search.typed_numbers(trace)), tuple(search.notes))


def _has_readings(sources: _Sources) -> bool:
    return any(source.amount == "readings" for source in sources)


class _Search:
    def __init__(self, calculator: Calculator, result: Cell, listed: Collection[Cell]) -> None:
        self.calculator = calculator
        self.cells = calculator.cells
        self.result = result
        self.tracer = Tracer(calculator, result, listed)
        self.chain = self.tracer.chain
        self.stated = StatedUncertainties(calculator, result, self.chain)
        self.notes = [
            f"{step.cell} finds its cells by calculation, as OFFSET and INDIRECT do, so there may be more inputs "
            "behind it. Add a row for each."
            for step in self.chain.direct_steps()
            if self.chain.untraceable and step.untraceable and not step.obstacle
        ][:_MOST_NOTES]
        self._miscalculated: dict[Cell, str] = {}

    def trace(self) -> Trace:
        """Stop at a calculated cell that has its own uncertainty, unless that would count an error twice or hide a
        correlation."""
        # What lies behind a listed cell is counted already, and a listed cell is counted wherever it is read.
        dependent = self._downstream(self.tracer.listed)
        for _ in range(_MOST_ROUNDS):
            trace = self.tracer.trace(partial(self._is_stop, dependent))
            stops = {*trace.stated, *self.tracer.listed}
            shared = shared_cells(self.chain, self.result, stops, self._is_uncertain) if trace.stated else set()
            dependent |= self._downstream(shared)
            opened = [cell for cell in trace.stated if cell in dependent]
            if not opened:
                return trace
            self.notes.append(
                f"The uncertainty beside {', '.join(map(str, sorted(opened)[:5]))} isn't used: {min(shared)} also "
                "reaches the result in another way, so the cells behind are the inputs."
            )
        return self.tracer.trace()

    def _downstream(self, cells: Collection[Cell]) -> set[Cell]:
        return set(self.chain.filled_by(self.chain.downstream(cells, untraceable=False))) if cells else set()

    def _is_stop(self, dependent: set[Cell], cell: Cell) -> bool:
        sources = () if cell in dependent else self.stated.sources(cell)
        # A link to a mean is followed, unless the sheet says more of the link than the readings do.
        if all(source.amount == "readings" for source in sources):
            return False
        if reason := miscalculation(self.stated, cell):
            self._miscalculated[cell] = reason
        return not reason

    def _is_uncertain(self, cell: Cell) -> bool:
        return cell in self.tracer.listed or bool(self.stated.sources(cell) or coefficient_in(self.cells, cell))

    def sources(self, trace: Trace) -> dict[Area, _Sources]:
        found = {cell.area: self.stated.sources(cell) for cell in (*trace.means, *trace.stated)}
        for cell, coefficient in trace.coefficients.items():
            source = coefficient_source(self.cells, cell, coefficient)
            found[cell.area] = (source,) if source else ()
        for area in as_ranges(self.tracer.labels, trace.typed, trace.in_ranges, self._is_measured):
            found |= self._of_range(area) if area.size > 1 else {area: self._of_typed(area.first)}
        found |= {cell.area: self._of_typed(cell) for cell in self._uncertain_keys(trace)}
        for area in trace.averaged:
            found[area] = (FoundSource("repeatability", "readings", "a formula takes the mean of these readings"),)
        for line in trace.lines:
            source = residual_source(self.cells, line)
            found[line.y] = (source,) if source else ()
        self._add_proven(found, trace)
        self.notes += drop_counted_twice(found, trace, self.tracer, self.stated)[:_MOST_NOTES]
        name_left_out(found, trace, self.tracer, self.stated)
        self._group_related_means(found, trace)
        # A blank row, unlike a note, makes every analysis warn until it is filled in.
        for area in (cell.area for cell in self.stated.incomplete):
            if [source.amount for source in found.get(area, ())] == ["readings"]:
                found[area] += (FoundSource("other", None, "the sheet gives this mean more than its scatter"),)
        reached = [*(area.first for area in found), *trace.passed]
        doubts = filter(None, map(self.stated.doubts.get, reached))
        swaps = filter(None, map(self.stated.swaps.notes.get, reached))
        self.notes += [*self._miscalculated.values(), *doubts, *swaps][:_MOST_NOTES]
        for cell in sorted(trace.texts):
            if _NUMBER_AS_TEXT.match(str(self.chain.constants[cell])):
                self.notes.append(f"{cell} is text, so it can't be an input. If it is measured, type it as a number.")
        return found

    def _is_measured(self, cell: Cell) -> bool:
        return not self.tracer.is_exact(cell) or bool(self.stated.statements(cell) or self._of_typed(cell))

    def _uncertain_keys(self, trace: Trace) -> list[Cell]:
        """Look-up keys and conditions that have a stated uncertainty, and lie behind no other input."""
        keys = {cell for cell in sorted(trace.keys)[:MOST_ROWS] if self.stated.statements(cell)}
        for stop in (*trace.means, *trace.stated, *trace.coefficients, *self.tracer.listed) if keys else ():
            keys -= self.stated.behind(stop)
        ranges = [*trace.averaged, *(line.y for line in trace.lines)]
        return [cell for cell in keys if not any(area.holds(cell) for area in ranges)]

    def _of_typed(self, cell: Cell) -> _Sources:
        if stated := self.stated.sources(cell):
            return stated
        label, value = self.tracer.labels.label(cell), self.chain.constants.get(cell)
        whole = isinstance(value, float) and value > 0 and value == int(value)
        if whole and (root := self._inverse_root(cell)):
            return (FoundSource("counting", "counts", f"{root.address} takes 1/√N as its relative uncertainty"),)
        if (
            label
            and whole
            and vocabulary.EVENTS.search(vocabulary.plain(label.text))
            and self._speaks_of_counting(cell)
        ):
            return (FoundSource("counting", "counts", f'its label is "{label.text}"'),)
        return ()

    def _inverse_root(self, cell: Cell) -> Cell | None:
        """A cell that is labelled as an uncertainty, and is 1/√N of this one."""
        layout, n = self.stated.layout, cell.address
        forms = (f"=1/SQRT({n})", f"=SQRT({n})/{n}")
        for place, formula in layout.formulas_near(cell):
            if formula.replace("$", "").removesuffix("*100") in forms and layout.is_labelled_uncertainty(place):
                return place
        return None

    def _speaks_of_counting(self, cell: Cell) -> bool:
        """A converter's or an encoder's "counts" aren't Poisson, so the sheet must take a count's root somewhere."""
        roots = (formula.upper().replace("$", "") for _, formula in self.stated.layout.formulas_near(cell))
        return any(f"SQRT({cell.address})" in formula for formula in roots)

    def _of_range(self, area: Area) -> dict[Area, _Sources]:
        """One row, unless the cells have uncertainties of their own and aren't too many."""
        members = numbers_in(self.cells, [area])
        first, last = self._of_typed(members[0]), self._of_typed(members[-1])
        if [source.amount for source in first] == [source.amount for source in last]:
            return {area: first}
        if len(members) > MOST_ROWS and self._are_all_alike(first, last):
            return {area: first}
        if len(members) <= MOST_ROWS:
            return {cell.area: self._of_typed(cell) for cell in members}
        self.notes.append(f"The cells of {area} have uncertainties of their own, but are too many for a row each.")
        return {area: ()}

    def _are_all_alike(self, first: _Sources, last: _Sources) -> bool:
        """Whether the two link to the ends of a line of cells that all hold the same."""
        ends = [parse_area(str(source.amount)[1:], "") for source in (*first, *last)]
        if len(first) != 1 or len(last) != 1 or not (ends[0] and ends[1]):
            return False
        contents = set(self.cells.read(ends[0].span(ends[1])).values())
        return len(contents) == 1 and contents.pop().formula is None

    def _group_related_means(self, found: dict[Area, _Sources], trace: Trace) -> None:
        """Means of the same rows, such as those of x, xy and x² in a fit by hand, have errors that go together."""
        readings = {cell.area: areas for cell, areas in trace.means.items()} | {a: (a,) for a in trace.averaged}
        readings = {area: each for area, each in readings.items() if _has_readings(found[area])}
        for related in related_means(self.tracer, readings):
            paired = are_paired(self.cells, [readings[area] for area in related])
            if not paired:
                self.notes.append(
                    f"{', '.join(map(str, related))} are means of the same measurements, but their readings don't pair "
                    "up, so their scatter isn't used."
                )
            for area in related:
                group = f"readings of {readings[related[0]][0]}"
                others = tuple(source for source in found[area] if source.amount != "readings")
                scatter = tuple(replace(source, group=group) for source in found[area] if source not in others)
                found[area] = scatter + others if paired else ()

    def _add_proven(self, found: dict[Area, _Sources], trace: Trace) -> None:
        """Fill what blanks the sheet's own propagation formula can. It may show that a seeming factor is measured.

        A number typed in it also counts for more than a label somewhere else on the sheet.
        """
        ranges = [area for area in found if area.size > 1]
        exact = [cell for cell in trace.typed[:MOST_ROWS] if not any(area.holds(cell) for area in ranges)]
        inputs = sorted({*exact, *(area.first for area in found if area.size == 1)})
        blank = [cell for cell in inputs if not found.get(cell.area) and cell != self.result]
        remote = {cell: size for cell in inputs[:MOST_ROWS] if (size := self._remote_size(cell, found))}
        formulas = self.stated.propagation_formulas() if blank or remote else []
        if not formulas:
            return
        proven = self._proven(trace, inputs, formulas)
        # The formula may give an amount to a converted copy of a blank input. The copy is then the input.
        unproven = [cell for cell in blank if cell not in proven and cell.area in found]
        copies = sole_copies(self.chain, self.result, unproven, trace.passed) if len(trace.passed) <= MOST_ROWS else {}
        if copies:
            others = self._proven(trace, [copies.get(cell, cell) for cell in inputs], formulas)
            linked = {cell: copy for cell, copy in copies.items() if self._is_usable(copy, others)}
            for cell in linked:
                del found[cell.area]
            blank, proven = [linked.get(cell, cell) for cell in blank], (others | proven if linked else proven)
        found |= {cell.area: (proven[cell],) for cell in blank if self._is_usable(cell, proven)}
        for cell in (each for each in remote if each in proven):
            typed = proven[cell].amount
            if isinstance(typed, float) and not math.isclose(typed, remote[cell], rel_tol=0.1):
                self.stated.doubts[cell] = (
                    f"The sheet has two uncertainties for {cell}: {found[cell.area][0].evidence}, but "
                    f"{proven[cell].evidence}: {typed:g}. The formula's is used. Check which is right."
                )
                found[cell.area] = (proven[cell],)

    def _proven(self, trace: Trace, inputs: list[Cell], formulas: list[Cell]) -> dict[Cell, FoundSource]:
        """An input's own labelled amount helps to account for a formula's value, but is given to no other input."""
        calculated = [cell for cell in [*trace.stated, *trace.passed][:MOST_ROWS] if cell != self.result]
        statements = ((cell, each) for cell in calculated for each in self.stated.statements(cell))
        owners = {each.amount: cell for cell, each in statements if isinstance(each.amount, Cell)}
        taken = {amount for amount, cell in owners.items() if cell not in inputs}
        formulas = [each for each in formulas if each not in owners]
        proven = proven_sources(self.calculator, self.chain, self.result, inputs, formulas, taken, self.stated.swaps)
        links = {f"={amount}": cell for amount, cell in owners.items()}
        return {cell: source for cell, source in proven.items() if links.get(str(source.amount), cell) == cell}

    def _is_usable(self, cell: Cell, proven: dict[Cell, FoundSource]) -> bool:
        return cell in proven and not self._is_expanded(cell, proven[cell])

    def _is_expanded(self, cell: Cell, source: FoundSource) -> bool:
        """Whether its label says that it is or may be. A formula propagates such a figure just like a standard one."""
        labelled = (each for each in self.stated.statements(cell) if source.amount == f"={each.amount}")
        return any(each.wording.kind == "expanded" or self.stated.meanings.may_be_expanded(each) for each in labelled)

    def _remote_size(self, cell: Cell, found: dict[Area, _Sources]) -> float | None:
        """A standard uncertainty that only a label elsewhere gives the cell. It may be another table's."""
        sources = found.get(cell.area, ())
        statements = self.stated.statements(cell) if len(sources) == 1 and not _has_readings(sources) else []
        if len(statements) != 1 or statements[0].adjacent or statements[0].in_same_unit:
            return None
        return None if sources[0].distribution or sources[0].k else self.stated.meanings.size(statements[0], cell)

    def names(self, areas: list[Area]) -> list[str]:
        names = name_cells(self.cells, [area.first for area in areas])
        labels = self.tracer.labels
        for index, area in enumerate(areas):
            readings = averaged_areas(self.cells, area.first) if area.size == 1 else None
            if area.size > 1 or (readings and vocabulary.MEAN.fullmatch(vocabulary.plain(names[index]))):
                line = readings[0] if readings else area
                label = labels.heading(line.first) if line.height > 1 else labels.left(line.first)
                names[index] = label.text if label else names[index] if readings else str(area)
        return names

    def typed_numbers(self, trace: Trace) -> Iterator[TypedNumber]:
        """Once for each column that a formula is filled down."""
        seen = set()
        for cell in sorted(trace.passed):
            tree = parsed(self.chain.steps[self.chain.owners[cell]].formula)
            for number in measured_numbers(tree) if tree else ():
                if (key := (cell.sheet, cell.column, number)) not in seen:
                    seen.add(key)
                    yield TypedNumber(cell, literal_text(number))
