"""What a goal seek or an optimum asks for, and the problem that it poses to a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jitter_py.errors import JitterError
from jitter_py.uncertainty.model import FloatArray, Model
from jitter_py.uncertainty.validation import first_true


@dataclass(frozen=True)
class Goal:
    kind: Literal["solve", "minimize", "maximize"]
    target: float = 0.0
    """The value to solve for."""
    bounds: tuple[tuple[float | None, float | None], ...] = ()
    """The lowest and highest value of each cell that is changed. None is no bound."""


class Problem:
    """The inner model as a function of the changed cells' own values, turned so as to be zeroed or minimized."""

    def __init__(
        self, inner: Model, start: Sequence[float], goal: Goal, inputs: int, cell: str, by: Sequence[str]
    ) -> None:
        self.inner, self.goal, self.cell, self.by = inner, goal, cell, by
        self.start = np.array(start, dtype=float)
        self.unperturbed = np.zeros((1, inputs))
        self._check()
        bounds = goal.bounds or [(None, None)] * len(by)
        self.lower = np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float)
        self.upper = np.array([math.inf if high is None else high for _, high in bounds], dtype=float)
        if (index := first_true(~(self.lower < self.upper))) is not None:
            raise JitterError(
                f"The bounds of {by[index]} are {self.lower[index]:g} and {self.upper[index]:g}. "
                "Give the lower one first, and below the upper."
            )

    def __call__(self, offsets: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What is to be zeroed or minimized, and the result wanted, with the cells at `values` (cells x trials)."""
        outputs = self.inner.evaluate(self._table(offsets, values))
        if self.goal.kind == "solve":
            return outputs[:, 1] - self.goal.target, outputs[:, 0]
        return outputs[:, 1] if self.goal.kind == "minimize" else -outputs[:, 1], outputs[:, 0]

    def fault(self, offsets: FloatArray, values: FloatArray) -> str:
        return self.inner.fault(self._table(offsets[None], values[:, None])[0])

    def place(self, values: FloatArray) -> str:
        """How a message names a point."""
        return ", ".join(f"{name} = {value:z.6g}" for name, value in zip(self.by, values, strict=True))

    def _table(self, offsets: FloatArray, values: FloatArray) -> FloatArray:
        inputs = offsets.shape[1]
        table = np.empty((values.shape[1], inputs + len(values)), order="F")
        table[:, :inputs] = offsets
        for index, (start, low, high) in enumerate(zip(self.start, self.lower, self.upper, strict=True)):
            column = table[:, inputs + index]
            np.subtract(values[index], start, out=column)
            # Round-off in start + offset must not carry a cell past a bound, where a root or a logarithm may fail.
            if low > -math.inf and start + (low - start) < low:
                np.maximum(column, np.nextafter(low - start, math.inf), out=column)
            if high < math.inf and start + (high - start) > high:
                np.minimum(column, np.nextafter(high - start, -math.inf), out=column)
        return table

    def _check(self) -> None:
        goal, count = self.goal, len(self.start)
        if goal.kind not in ("solve", "minimize", "maximize"):
            raise JitterError(f'The goal is "{goal.kind}". Give "solve", "minimize" or "maximize".')
        if goal.kind == "solve" and count != 1:
            raise JitterError(f"A goal seek changes one cell, not {count}. For several, minimize a sum of squares.")
        if not count:
            raise JitterError(f"No cell is named to change. Name those that {self.cell} depends on.")
        if not np.isfinite([goal.target, *self.start]).all():
            raise JitterError("The target and the cells to change must be numbers. Type a rough value in each.")
        if len(goal.bounds) not in (0, count):
            raise JitterError(f"There are {len(goal.bounds)} pairs of bounds for {count} cells. Give one for each.")
