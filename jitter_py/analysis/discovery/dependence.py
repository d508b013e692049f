"""Inputs that can't be taken as independent, since the same measurements lie behind them."""

from collections.abc import Callable, Collection, Mapping, Sequence

from jitter_py.analysis.discovery.readings import numbers_in
from jitter_py.analysis.discovery.tracing import Tracer
from jitter_py.workbook.cells import Cells
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.chain import Chain

Readings = tuple[Area, ...]


def related_means(tracer: Tracer, readings: Mapping[Area, Readings]) -> list[list[Area]]:
    """The sets of two or more means whose last readings are worked out from one measurement."""
    related: dict[Area, list[Area]] = {}
    owners: dict[Cell, Area] = {}
    for mean, areas in readings.items() if len(readings) > 1 else ():
        numbers, together = numbers_in(tracer.cells, areas), [mean]
        # What all of its readings share is an input of its own.
        common = set(tracer.behind(numbers[0])) - set(numbers)
        for cell in set(tracer.behind(numbers[-1], common)) - common:
            other = owners.setdefault(cell, mean)
            if other not in together:
                together += related[other]
        related |= dict.fromkeys(together, together)
    return [sorted(together) for mean, together in related.items() if len(together) > 1 and mean == together[0]]


def are_paired(cells: Cells, readings: Sequence[Readings]) -> bool:
    """Whether each has a number in the same places."""

    def places(areas: Readings) -> tuple[tuple[int, int], ...]:
        return tuple(
            (index, (cell.row - area.top) * area.width + cell.column - area.left)
            for index, area in enumerate(areas)
            for cell in numbers_in(cells, [area])
        )

    return len(set(map(places, readings))) == 1


def shared_cells(
    chain: Chain, result: Cell, stops: Collection[Cell], is_uncertain: Callable[[Cell], bool]
) -> set[Cell]:
    """The uncertain cells that reach the result through one of the `stops` and also in some other way."""
    # Each cell learns through which stops it reaches the result. Two are enough to know.
    routes: dict[Cell, set[Cell]] = {result: {result}}
    sent: dict[Area, set[Cell]] = {}
    shared = set()
    for step in reversed(chain.direct_steps()):
        onward: set[Cell] = set()
        for cell in step.filled.cells():
            mine = routes.get(cell, set())
            if len(mine) > 1 and is_uncertain(cell):
                shared.add(cell)
            onward |= {cell} if mine and (cell in stops or cell in shared) else mine
        for area in step.areas:
            known = sent.setdefault(area, set())
            if len(known) < 2 and not onward <= known:
                known |= onward
                for cell in chain.within(area):
                    if len(routes.setdefault(cell, set())) < 2:
                        routes[cell] |= onward
    typed = (cell for cell, value in chain.constants.items() if isinstance(value, float))
    return shared | {cell for cell in typed if len(routes.get(cell, ())) > 1 and is_uncertain(cell)}


def sole_copies(chain: Chain, result: Cell, inputs: Collection[Cell], passed: Collection[Cell]) -> dict[Cell, Cell]:
    """For each input that only one formula reads, and that formula nothing else: its cell, as with =B2/1000."""
    readers: dict[Cell, list[Cell]] = {cell: [] for cell in inputs}
    for step in chain.direct_steps() if inputs else ():
        for cell in inputs:
            if any(area.holds(cell) for area in step.areas):
                readers[cell].append(step.cell)
    sole = {cell: each[0] for cell, each in readers.items() if len(each) == 1 and each[0] in passed}
    return {cell: copy for cell, copy in sole.items() if copy != result and set(chain.steps[copy].areas) == {cell.area}}
