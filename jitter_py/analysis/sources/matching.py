"""Which rows of a table of sources a result reads, and which cells it reads that the table lacks."""

from collections.abc import Sequence

import numpy as np

from jitter_py.analysis.definition import Analysis
from jitter_py.analysis.discovery.formulas import link_target
from jitter_py.analysis.discovery.readings import averaged_areas
from jitter_py.analysis.discovery.tracing import measured_cells
from jitter_py.analysis.sources.known_table import KnownTable
from jitter_py.analysis.sources.table import Table
from jitter_py.analysis.sources.table_inputs import Subject, not_an_input
from jitter_py.engines.calculator import Calculator
from jitter_py.engines.compiled import supported_functions
from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.text import first_few
from jitter_py.uncertainty.model import FloatArray, Model
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.fills import formulas_of, rough_steps

_AT_ONCE = 100


def match_cells(calculator: Calculator, outputs: Sequence[Cell], known: KnownTable) -> list[list[Cell]]:
    """For each of the table's inputs, its cells that the result reads."""
    table, subjects = known.table, known.subjects
    chain = calculator.trace([cell.area for cell in outputs])
    read = chain.read_directly(outputs)
    blanks = {area.first for step in chain.direct_steps() for area in step.areas if area.size == 1} - read

    def within(area: Area) -> list[Cell]:
        if area.size == 1:
            return [area.first] if area.first in read or area.first in blanks else []
        return sorted(read.intersection(area.cells()) if area.size < len(read) else filter(area.holds, read))

    matched, near = [], known.over({cell.area for cell in (*read, *blanks)})
    for index, subject in enumerate(subjects):
        found = [cell for area in subject.areas for cell in within(area)] if index in near else []
        if subject.own_cell in read and not (found and len(found) == sum(area.size for area in subject.areas) == 1):
            found = [subject.own_cell] if subject.own_cell else []
        if not found and not subject.areas and _points(table, subject):
            raise not_an_input(calculator.cells, table, subject)
        matched.append(found)
    steps = chain.direct_steps()
    if chain.untraceable or any(step.functions - supported_functions() for step in steps):
        _add_untraced(calculator, outputs, subjects, matched)
    return matched


def _points(table: Table, subject: Subject) -> bool:
    """Whether the row is meant to point at a cell: it does in a table with a column Input and none of values."""
    return (
        "input" in table.columns.by_role
        and "estimate" not in table.columns.by_role
        and (table.is_own or "sensitivity" not in table.columns.by_role)
    )


def _add_untraced(
    calculator: Calculator, outputs: Sequence[Cell], subjects: Sequence[Subject], matched: list[list[Cell]]
) -> None:
    """OFFSET, INDIRECT and VBA may read cells that no formula names. Moving each cell shows which."""
    candidates = {
        cell: (index, value)
        for index, subject in enumerate(subjects)
        for cell, value in calculator.values(subject.areas or subject.own_areas).items()
        if isinstance(value, float) and cell not in matched[index]
    }
    if not candidates:
        return
    cells = list(candidates)
    model = calculator.prepare(cells, outputs).model
    # Unequal nudges, so that those of a difference don't cancel.
    nudges = np.random.default_rng(1).uniform(0.01, 0.02, len(cells)) * [abs(x) or 1 for _, x in candidates.values()]
    for place in _moving(model, nudges):
        matched[candidates[cells[place]][0]].append(cells[place])


def _moving(model: Model, nudges: FloatArray) -> list[int]:
    """The inputs that move a result. Many are nudged at once, and only a set that moves one is split."""
    found, waiting = [], [np.arange(len(nudges))]
    while waiting:
        suspects = waiting.pop()
        parts = np.array_split(suspects, min(len(suspects), _AT_ONCE))
        offsets = np.zeros((len(parts) + 1, len(nudges)))
        for trial, part in zip(offsets[1:], parts, strict=True):
            trial[part] = nudges[part]
        still, *moved = model.evaluate(offsets)
        for part, results in zip(parts, moved, strict=True):
            if np.array_equal(results, still, equal_nan=True):
                continue
            if len(part) == 1:
                found.append(int(part[0]))
            else:
                waiting.append(part)
    return sorted(found)


def drop_propagated(
    calculator: Calculator, table: Table, subjects: Sequence[Subject], matched: list[list[Cell]]
) -> list[Notice]:
    """A calculated cell may be listed for one result, with the sheet's own figure, and its inputs for another.

    Where that figure is worked out from those inputs' amounts, it would count them twice, and is passed over.
    """
    cells, role, warnings = calculator.cells, table.columns.amount_role, []
    links = [
        {link_target(cells, cell) for row in subject.rows if (cell := table.cell(row, role))} if found else set()
        for subject, found in zip(subjects, matched, strict=True)
    ]
    for index, found in enumerate(matched):
        figures = [cell for cell in links[index] if not table.area.holds(cell)]
        if len(found) != 1 or not figures or not cells.content(found[0]).formula or averaged_areas(cells, found[0]):
            continue
        behind = Chain(cells, [found[0].area]).read_directly([])
        earlier = [n for n, others in enumerate(matched) if n != index and not behind.isdisjoint(others)]
        used = Chain(cells, [cell.area for cell in figures]).read_directly([])
        if len(subjects[index].rows) == 1 and any(not used.isdisjoint(links[n]) for n in earlier):
            matched[index] = []
        elif earlier:
            message = (
                f"{found[0]} has its own uncertainty in the table, and so has {matched[earlier[0]][0]}, from which"
            )
            cure = "If its own already includes that one, put 0 for its amount."
            warnings.append(Notice("duplicate", f"{message} it is calculated. Both count. {cure}"))
    return warnings


def check_unlinked(calculator: Calculator, analysis: Analysis, table: Table, subjects: Sequence[Subject]) -> None:
    """A result that reads none of the table's inputs may still give a lab's own budget its value."""
    result, roles = analysis.result, table.columns.by_role
    amounts = {table.cell(row, role) for row in table.rows for role in (table.columns.amount_role, "standard")}
    if not amounts.isdisjoint(Chain(calculator.cells, [result.area]).read_directly([result])):
        raise JitterError(
            f"{result} is worked out from the table's amounts, so it is an uncertainty already. Name the measured "
            "result, or leave the result out."
        )
    pointing = any(subject.areas or subject.own_cell for subject in subjects)
    if table.is_own or analysis.goal or (pointing and "sensitivity" not in roles):
        cure = f"Run: jitter inputs BOOK --result {result.address}" if table.is_own else "Point them at its inputs."
        raise JitterError(f"{result} doesn't depend on any of the inputs of the table {table.area}. {cure}")


def changed_by_goal(analysis: Analysis) -> set[Cell]:
    return {cell for area in analysis.by if isinstance(area, Area) for cell in area.cells()}


def lacking_inputs(
    calculator: Calculator, analysis: Analysis, outputs: Sequence[Cell], inputs: Sequence[Cell]
) -> list[Notice]:
    """Measured cells that the workbook's own table lacks."""
    result, changed = analysis.result, changed_by_goal(analysis)
    found = (measured_cells(calculator, cell, {*inputs, *changed}) for cell in outputs if cell not in changed)
    lacking = list(dict.fromkeys(area for areas in found for area in areas))
    message = (
        f"{result} reads {first_few(lacking, 4)}, which the table of sources lacks, so that counts as exact. "
        f"To add the rows, click Analyze or run: jitter inputs BOOK --result {result.address} --in-place"
    )
    return [Notice("unknown", message)] if lacking else []


def idle_rows(
    calculator: Calculator, result: Cell, known: KnownTable, matched: Sequence[Sequence[Cell]]
) -> list[Notice]:
    """The rows of another table than the workbook's own that serve no result at all."""
    cells, table = calculator.cells, known.table
    if known.idle is None:
        sheets = sorted({result.sheet, *(area.sheet for area in known.areas)})
        formulas = (each for each in formulas_of(cells, sheets) if not table.area.holds(each[0]))
        steps = (
            step for step in rough_steps(cells, formulas) if not any(name.startswith("UNC_") for name in step.functions)
        )
        read = known.over({area for step in steps for area in step.areas})
        known.idle = [index for index in range(len(known.subjects)) if index not in read]
    idle = [
        subject.rows[0]
        for subject in (known.subjects[index] for index in known.idle if not matched[index])
        if any(
            calculator.values([c.area]).get(c)
            for row in subject.rows
            if (c := table.cell(row, table.columns.amount_role))
        )
    ]
    message = f"No formula reads the input in row {first_few(idle, 6)} of {table.area}, so its sources are left out."
    return [Notice("unused", f"{message} Point it at the right cell, or add it to {result}.")] if idle else []
