"""What the sheet's propagation formulas mean for a mean: an error that would count twice, or one that is left out."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from statistics import fmean

from jitter_py.analysis.discovery.formulas import area_of, cell_of, number_of, parsed, tree_of, value_of, walk
from jitter_py.analysis.discovery.found import FoundSource
from jitter_py.analysis.discovery.readings import numbers_in, scatter_source, standard_error
from jitter_py.analysis.discovery.stated.propagation import propagated, proven_sources
from jitter_py.analysis.discovery.stated.uncertainties import StatedUncertainties
from jitter_py.analysis.discovery.tracing import Trace, Tracer
from jitter_py.uncertainty.inputs.distributions import USUAL_NAMES
from jitter_py.uncertainty.inputs.quantity import HALF_WIDTHS
from jitter_py.workbook.references import Area, Cell

Sources = dict[Area, tuple[FoundSource, ...]]
_ROUNDED = 0.1
"""How far a typed total may lie from the figure that it was rounded from."""
_NEGLIGIBLE = 0.2
"""A part this size adds 2% to a total."""
_DIVISORS = {USUAL_NAMES.get(name, name): each for name, each in HALF_WIDTHS.items()} | {"resolution": math.sqrt(12)}


def drop_counted_twice(found: Sources, trace: Trace, tracer: Tracer, stated: StatedUncertainties) -> list[str]:
    """Unlink a mean's uncertainty that is propagated from an input behind its readings. Gives a note for each."""
    notes = []
    for mean, areas in trace.means.items():
        if all(source.amount == "readings" for source in found[mean.area]):
            continue
        inputs = sorted(
            {cell for cell in tracer.behind(mean) if found.get(cell.area) or cell in tracer.listed} - {mean}
        )
        if inputs and (note := _check_typed_total(found, mean, areas, inputs, stated)):
            notes.append(note)
        for cell in inputs:
            amounts = {each.amount for each in stated.statements(cell)}
            amounts.update(_amount(source) for source in found.get(cell.area, ()))
            twice = [each for each in found[mean.area] if not amounts.isdisjoint(_made_of(stated, _amount(each)))]
            if twice:
                rest = [each for each in found[mean.area] if each not in twice and each.amount != "readings"]
                found[mean.area] = (scatter_source(mean, areas), *rest)
                notes.append(
                    f"{_amount(twice[0])} isn't used as the uncertainty of {mean.address}: it takes in that of "
                    f"{cell.address}, which is an input of its own. Add a row for any other part that it has."
                )
    return notes


def _check_typed_total(
    found: Sources, mean: Cell, areas: tuple[Area, ...], inputs: list[Cell], stated: StatedUncertainties
) -> str | None:
    """A typed total has no formula to show whether it takes in the `inputs` behind the readings, so its size must.

    It is unlinked if they and the scatter account for it. Gives a note unless it is too small to hold them.
    """
    total, *others = found[mean.area]
    place = _amount(total)
    if others or _made_of(stated, place) or not (size := _standard_size(stated, total, mean)):
        return None
    sizes = {cell: math.hypot(*(_standard_size(stated, s, cell) for s in found.get(cell.area, ()))) for cell in inputs}
    shared = propagated(stated.calculator, mean, sizes) or 0
    whole = math.hypot(standard_error(stated.calculator, numbers_in(stated.cells, areas)) or 0, shared)
    is_known = all(sizes.values())
    if size < (1 - _ROUNDED) * whole or (is_known and shared < _NEGLIGIBLE * size):
        return None
    names = ", ".join(cell.address for cell in inputs)
    if is_known and size <= (1 + _ROUNDED) * whole:
        found[mean.area] = (scatter_source(mean, areas),)
        return (
            f"{place} isn't used as the uncertainty of {mean.address}: it is what the readings and {names} give "
            "together, and each has a row of its own."
        )
    return (
        f"{place} is typed, and may already take in the uncertainty of {names}, which would then count twice. If it "
        f"does, put 0 as the amount of {names}."
    )


def _standard_size(stated: StatedUncertainties, source: FoundSource, cell: Cell) -> float:
    """The standard uncertainty that a source gives the cell; 0 where only an analysis can tell."""
    place = _amount(source)
    sizes = (stated.meanings.size(each, cell) for each in stated.statements(cell) if each.amount == place)
    size = next(sizes, value_of(stated.calculator, place) if isinstance(place, Cell) else place)
    if not size or isinstance(source.k, str):
        return 0.0
    return size / (source.k or _DIVISORS.get(source.distribution or "", 1.0))


def _amount(source: FoundSource) -> Cell | float:
    """The cell that it links to, or its number; 0 for a word such as `readings`."""
    if not isinstance(source.amount, str):
        return source.amount or 0.0
    tree = parsed(source.amount) if source.amount.startswith("=") else None
    return next(filter(None, map(cell_of, walk(tree))), 0.0) if tree else 0.0


def _made_of(stated: StatedUncertainties, amount: Cell | float) -> set[Cell | float]:
    """The cells behind an amount, and the numbers typed in its formula."""
    tree = tree_of(stated.cells, amount) if isinstance(amount, Cell) else None
    return {*stated.behind(amount), *filter(None, map(number_of, walk(tree)))} if tree else set()


def name_left_out(found: Sources, trace: Trace, tracer: Tracer, stated: StatedUncertainties) -> None:
    """Where a mean has only its scatter, say what other amount the sheet's propagation formula gives it."""
    means = {cell.area: areas for cell, areas in trace.means.items()} | {area: (area,) for area in trace.averaged}
    bare = [area for area in means if [source.amount for source in found[area]] == ["readings"]]
    if not bare:
        return
    firsts = {next(iter(tracer.chain.within(area)), area.first): area for area in found}
    for holder, amount, formula in _terms(found, bare, trace, tracer, stated):
        behind = {firsts[cell] for cell in _behind(tracer, holder, trace.means) if cell in firsts}
        if len(behind) != 1 or (area := behind.pop()) not in bare:
            continue
        bare.remove(area)
        (source,) = found[area]
        text = amount.address if isinstance(amount, Cell) else f"{amount:g}"
        if text not in source.evidence and not _is_scatter(stated, amount, holder, means[area]):
            joint = "," if "Not included" in source.evidence else ". Not included:"
            said = f"{text} (the uncertainty of {holder.address} in the formula in {formula.address})"
            found[area] = (replace(source, evidence=f"{source.evidence}{joint} {said}"),)


def _behind(tracer: Tracer, holder: Cell, means: Collection[Cell]) -> Iterator[Cell]:
    return tracer.behind(holder, means) if holder in tracer.chain.owners else iter(())


def _terms(
    found: Sources, bare: list[Area], trace: Trace, tracer: Tracer, stated: StatedUncertainties
) -> Iterator[tuple[Cell, Cell | float, Cell]]:
    """Each quantity that a formula near the result gives an amount, with the amount and the formula."""
    for formula, (amount, divisor) in stated.formulas.ratios:
        if isinstance(divisor, Cell) and amount not in tracer.chain.constants and amount not in tracer.chain.owners:
            yield divisor, amount, formula
    for formula in stated.propagation_formulas()[:1] if bare else ():
        trees = {cell: tree_of(stated.cells, cell) for cell in trace.passed} if trace.averaged else {}
        inline = [cell for cell, tree in trees.items() if tree and any(area_of(each) in bare for each in walk(tree))]
        inputs = [*inline, *(area.first for area in found if area.size == 1)]
        proven = proven_sources(stated.calculator, tracer.chain, tracer.result, inputs, [formula], (), stated.swaps)
        yield from ((cell, _amount(source), formula) for cell, source in proven.items() if source.amount != "counts")


def _is_scatter(stated: StatedUncertainties, amount: Cell | float, holder: Cell, areas: tuple[Area, ...]) -> bool:
    """Whether the amount is worked out from the readings, or is their s/√n again. The holder may be a scaled mean."""
    calculator, readings = stated.calculator, numbers_in(stated.cells, areas)
    if not stated.behind(amount).isdisjoint(readings):
        return True
    size = value_of(calculator, amount) if isinstance(amount, Cell) else amount
    error, value = standard_error(calculator, readings), value_of(calculator, holder)
    if not (size and error and value):
        return not size
    mean = fmean(each for cell in readings if (each := value_of(calculator, cell)) is not None)
    return math.isclose(abs(size * mean / value), error, rel_tol=0.05)
