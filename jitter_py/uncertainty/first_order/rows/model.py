"""The seam for many results, and their inputs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitter_py.uncertainty.model import FloatArray

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

RowModel = Callable[[FloatArray], FloatArray]
"""From offsets (trials, inputs, rows) to results (trials, rows). Inputs that all rows share have a last axis of 1."""

MOST_VALUES = 2_000_000
"""In one array."""


class RowInputs(NamedTuple):
    """In every array the last axis is the row, or has length 1 where all rows are alike."""

    values: FloatArray
    """(inputs, rows)."""
    sources: FloatArray
    """The standard uncertainty of each source: (sources, rows)."""
    dofs: FloatArray
    owners: Indices
    """Each source's input, in ascending order."""
    is_random: Flags
    correlation: FloatArray | None = None
    """(rows, terms, terms), where the terms are whole inputs, or with `between_sources` the sources."""
    between_sources: bool = False
    pools: tuple[str | None, ...] = ()
    """Of each source."""

    def of_rows(self, rows: Indices) -> "RowInputs":
        values, sources, dofs = (each[:, rows] for each in (self.values, self.sources, self.dofs))
        varies = self.correlation is not None and len(self.correlation) > 1
        correlation = self.correlation[rows] if varies and self.correlation is not None else self.correlation
        return self._replace(values=values, sources=sources, dofs=dofs, correlation=correlation)

    def by_input(self, figures: FloatArray) -> FloatArray:
        """The sum over each input's sources, along the first axis."""
        sums = np.zeros((len(self.values), *figures.shape[1:]))
        present, starts = np.unique(self.owners, return_index=True)
        if len(present):
            sums[present] = np.add.reduceat(figures, starts, axis=0)
        return sums


def in_parts(count: int, size: int) -> Iterator[Indices]:
    """The numbers below `count`, so many at a time that an array of `size` values for each isn't too large."""
    step = max(MOST_VALUES // max(size, 1), 1)
    return (np.arange(start, min(start + step, count)) for start in range(0, count, step))


def move_singly(model: RowModel, count: int, chosen: Indices, steps: FloatArray) -> FloatArray:
    """The results (steps, chosen, rows) where each chosen input, of `count`, moves alone by each of its steps."""
    offsets = np.zeros((len(steps), len(chosen), count, steps.shape[-1]))
    offsets[:, np.arange(len(chosen)), chosen] = steps
    return model(offsets.reshape(-1, count, steps.shape[-1])).reshape(len(steps), len(chosen), -1)


def alike(marks: NDArray[Any]) -> list[Indices]:
    """The rows that have the same marks (marks, rows), each set in order, and the sets by their first rows."""
    marks = marks[(marks != marks[:, :1]).any(axis=1)]
    if not len(marks):
        return [np.arange(marks.shape[1])] if marks.shape[1] else []
    order = np.lexsort(marks)
    starts = np.flatnonzero((marks[:, order[1:]] != marks[:, order[:-1]]).any(axis=0)) + 1
    return sorted(np.split(order, starts), key=lambda rows: rows[0])
