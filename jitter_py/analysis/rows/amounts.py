"""The sources of one row's inputs, worked out again for the rows that are like it."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from jitter_py.analysis.lists import Entry
from jitter_py.analysis.sources.input_data import InputData
from jitter_py.analysis.sources.stated import ReadSource
from jitter_py.uncertainty.first_order.rows.model import Flags, Indices, RowInputs
from jitter_py.uncertainty.inputs.correlation import BetweenSources
from jitter_py.uncertainty.model import FloatArray
from jitter_py.workbook.references import Cell


class RowSources(NamedTuple):
    inputs: RowInputs
    amounts: FloatArray
    """As they are stated: (sources, rows)."""
    centres: FloatArray
    deviations: dict[int, FloatArray]
    """For readings that were taken together, by source: (readings, rows), with a sum of squares of 1."""
    marks: list[Flags]
    """What a warning about the sources depends on."""
    sound: Flags

    def of_rows(self, rows: Indices) -> "RowSources":
        deviations = {place: each[:, rows] for place, each in self.deviations.items()}
        return RowSources(
            self.inputs.of_rows(rows), self.amounts[:, rows], self.centres[:, rows], deviations, [], self.sound[rows]
        )


def row_sources(data: InputData, values: Mapping[Cell, FloatArray], entries: Collection[Cell], rows: int) -> RowSources:
    """`values` has each row's numbers for the cells that move with the row. `entries` are those of the lists."""

    def column(cell: Cell | None, number: object) -> FloatArray:
        return values[cell] if cell and cell in values else np.full(rows, number, dtype=float)

    def own(entry: Entry) -> FloatArray | None:
        cell = entry.cell
        return values[cell] if cell and cell in entries and isinstance(entry.value, float) else None

    means = np.array([column(cell, each.value) for cell, each in zip(data.cells, data.inputs, strict=True)])
    kept = [
        (n, each) for n, stated in enumerate(data.stated) for each in stated if each.stated.amount.value is not None
    ]
    amounts, centres, dofs = np.zeros((3, len(kept), rows))
    deviations: dict[int, FloatArray] = {}
    marks, sound = [*(means == 0)], np.isfinite(means).all(axis=0)
    for place, (owner, read) in enumerate(kept):
        mean, source, own_dof = means[owner], read.source, own(read.stated.dof)
        dofs[place] = own_dof if own_dof is not None and read.stated.amount.value else source.dof
        if read.amount.keyword == "counts":
            amounts[place] = np.sqrt(mean)
            marks.append(mean == np.floor(mean))
        elif read.readings and not read.stated.readings and data.cells[owner] in values:
            readings = np.array([column(each.cell, each.value) for each in read.readings.entries.values()])
            centred = readings - readings[0]
            centred -= centred.mean(axis=0)
            length = np.sqrt((centred**2).sum(axis=0))
            amounts[place] = length / np.sqrt(len(readings) * (len(readings) - 1))
            # A sum over a typed number is a mean only in the rows where that number is the count.
            sound &= np.abs(readings.mean(axis=0) - mean) <= 1e-12 * np.abs(readings).max(axis=0)
            if source.group:
                deviations[place] = centred / np.where(length > 0, length, np.inf)
        elif read.readings:
            amounts[place] = source.amount
            if source.deviations:
                deviations[place] = np.repeat(np.array(source.deviations)[:, None], rows, axis=1)
        else:
            amounts[place], centres[place] = _sizes(read, mean, own(read.stated.amount))
    sound &= ((amounts >= 0) & (dofs > 0)).all(axis=0)
    inputs = RowInputs(
        means,
        amounts / np.array([read.source.divisor for _, read in kept]).reshape(-1, 1),
        dofs,
        np.array([owner for owner, _ in kept], dtype=np.intp),
        np.array([read.source.type == "A" for _, read in kept], dtype=bool),
        _correlation(data, [read for _, read in kept], deviations, rows),
        isinstance(data.correlation, BetweenSources),
        tuple(read.source.pool for _, read in kept),
    )
    return RowSources(inputs, amounts, centres, deviations, [*marks, *(amounts == 0)], sound)


def _sizes(read: ReadSource, mean: FloatArray, typed: FloatArray | None) -> tuple[FloatArray, FloatArray | float]:
    """The amounts, and how far the middle of unequal limits lies from the value. `typed` is each row's own number."""
    amount, first = read.amount, read.stated.amount.value
    if typed is not None and isinstance(first, float) and first:
        return (typed * (amount.fraction / first) * np.abs(mean) if amount.fraction else typed), 0.0
    above = amount.fixed + amount.fraction * np.abs(mean)
    if amount.below is None:
        return above, 0.0
    below = amount.below.fixed + amount.below.fraction * np.abs(mean)
    return (above + below) / 2, (above - below) / 2


def _correlation(
    data: InputData, sources: list[ReadSource], deviations: Mapping[int, FloatArray], rows: int
) -> FloatArray | None:
    if not isinstance(data.correlation, BetweenSources):
        return None if data.correlation is None else data.correlation[None]
    groups = defaultdict(list)
    for place in deviations:
        groups[sources[place].source.group].append(place)
    pairs = [(one, other) for members in groups.values() for one in members for other in members if one != other]
    matrix = np.repeat(data.correlation.matrix[None], rows if pairs else 1, axis=0)
    for one, other in pairs:
        matrix[:, one, other] = np.clip((deviations[one] * deviations[other]).sum(axis=0), -1, 1)
    return matrix
