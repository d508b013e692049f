"""Nonlinear least squares on a model whose inputs are the parameters and whose outputs are the predictions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitter_py.errors import JitterError
from jitter_py.uncertainty.model import EPSILON, FloatArray, Model
from jitter_py.uncertainty.moments import length
from jitter_py.uncertainty.validation import first_true

_ITERATIONS = 600
_CHANGE = 1e-4
"""What a step for a derivative should do to the predictions, as a share of the data."""


class Data:
    """Each y divided by its uncertainty, and all scaled to a length of 1 so that nothing overflows."""

    def __init__(self, model: Model, start: FloatArray, y: FloatArray, uy: FloatArray, rows: NDArray[np.intp]):
        self.model, self.start, self.uy, self.rows = model, start, uy, rows
        roots = 1 / uy
        self._heaviest = float(roots.max())
        self._size = length(roots / self._heaviest * y) or 1.0
        self._factors = roots / self._heaviest / self._size
        self.y = y * self._factors

    def outputs(self, parameters: FloatArray) -> FloatArray:
        return self.model.evaluate(parameters - self.start)

    def scaled(self, outputs: FloatArray) -> FloatArray:
        """The predictions for the rows that are fitted, on the scale of `y`."""
        return outputs[..., self.rows] * self._factors

    def residuals(self, parameters: FloatArray) -> FloatArray:
        return self.scaled(self.outputs(parameters)) - self.y

    @property
    def unit(self) -> float:
        """One uncertainty, on the scale of `y`."""
        return 1 / (self._size * self._heaviest)


class Fit(NamedTuple):
    parameters: FloatArray
    scatter: float
    """The residual standard deviation, on the scale of `Data.y`."""
    axes: FloatArray
    """Columns are changes of the parameters that move the scaled predictions by 1, each at right angles to the rest."""
    output_axes: FloatArray
    """What those changes do to each of the model's outputs."""


class _Jacobian:
    """Five-point derivatives per step. Each parameter's step adapts to what it does, since its size may be 0."""

    def __init__(self, data: Data, names: Sequence[str]) -> None:
        self._data, self._names = data, names
        self.steps = 1e-4 * np.where(data.start == 0, 1, np.abs(data.start))
        self.errors = np.zeros(len(data.start))
        """How far each scaled column may be off, as when a polynomial's terms nearly cancel."""

    def __call__(self, parameters: FloatArray) -> FloatArray:
        """Outputs x parameters."""
        return np.array([self._column(parameters, index) for index in range(len(parameters))]).T

    def _column(self, parameters: FloatArray, index: int) -> FloatArray:
        size = max(abs(parameters[index]), abs(self._data.start[index]))
        least, step, ceiling = max(1e3 * EPSILON * size, 1e-300), float(self.steps[index]), 1e290
        column = np.full(1, np.nan)
        for _ in range(60):
            step = (size + max(step, least)) - size  # one that the parameter can take exactly
            points = np.tile(parameters, (5, 1))
            points[:, index] += step * np.arange(-2, 3)
            outputs = self._data.outputs(points)
            a, b, middle, c, d = self._data.scaled(outputs)
            change, level = length(c - b) / 2, max(1.0, length(middle))
            bend = length(b + c - 2 * middle) + 1e2 * length(d - 2 * c + 2 * b - a)
            if not bend <= 3e-3 * change + 1e4 * EPSILON * level and step > 2 * least:
                ceiling, step = step, step / 10
                continue
            column = (8 * (outputs[3] - outputs[1]) - (outputs[4] - outputs[0])) / 12
            self.errors[index] = EPSILON * level + length(a - 4 * b + 6 * middle - 4 * c + d) / 8
            if change:
                self.steps[index] = step
            wanted = min(step * (min(_CHANGE * level / change, 1e10) if change else 1e10), ceiling / 10)
            if not wanted > 10 * step or (size and not change):
                break
            step = wanted
        return np.broadcast_to(column, outputs.shape[1])

    def check(self, parameters: FloatArray, scaled: FloatArray) -> None:
        if (index := first_true(np.asarray(~np.isfinite(scaled).all(axis=0)))) is not None:
            raise JitterError(
                f"The curve can't be calculated once {self._names[index]} moves from {parameters[index]:.6g}. "
                "Start from values nearer the answer, away from the edge of what the formula allows."
            )


def least_squares(data: Data, names: Sequence[str], guess: FloatArray | None = None) -> Fit:
    """Levenberg-Marquardt from the guess or else `data.start`, run until round-off is all that is left to gain."""
    first = data.start if guess is None else guess
    try:
        return _descend(data, names, first, math.inf)
    except JitterError as error:
        # A long first step can land where a parameter no longer matters, such as exp(-50x). Short ones may not.
        try:
            return _descend(data, names, first, 1.5)
        except JitterError:
            raise error from None


def _descend(data: Data, names: Sequence[str], parameters: FloatArray, reach: float) -> Fit:
    """No step changes a parameter by more than `reach` times its size."""
    jacobian = _Jacobian(data, names)
    residuals = data.residuals(parameters[None])[0]
    dof = max(len(residuals) - len(parameters), 1)
    damping, memory = 1e-3, np.zeros(len(parameters))
    for _ in range(_ITERATIONS):
        outputs = jacobian(parameters)
        matrix = data.scaled(outputs.T).T
        jacobian.check(parameters, matrix)
        norms = np.array([length(column) for column in matrix.T])
        # Damping remembers the most that a parameter has mattered, so it can't run off where it no longer does.
        memory = np.where(norms > 0, np.fmin(np.where(memory > 0, 2 * memory, np.inf), jacobian.steps / norms), memory)
        units = np.where(norms > 0, memory, 0)
        left, values, right = np.linalg.svd(matrix * (units / jacobian.steps), full_matrices=False)
        pull, misfit = left.T @ residuals, length(residuals)
        if length(pull) <= 1e-10 * misfit + EPSILON:
            break
        while damping < 1e16:
            tried = parameters - units * (right.T @ (pull * values / (values**2 + damping)))
            new = data.residuals(tried[None])[0]
            too_far = (np.abs(tried - parameters) > reach * np.abs(parameters)) & (parameters != 0)
            if length(new) < misfit and not too_far.any():
                parameters, residuals, damping = tried, new, max(damping / 5, 1e-30)
                break
            damping *= 4
        else:
            break

    # The sum of squares is level to round-off before the parameters are, so the last steps are taken on trust.
    for _ in range(2):
        axes, output_axes = _axes(data, jacobian, parameters, names)
        pull = data.scaled(output_axes.T) @ residuals
        if not length(pull) <= 1e-3 * length(residuals) / math.sqrt(dof) + 1e3 * EPSILON:
            raise JitterError(
                f"The fit doesn't converge: it stopped at {_place(names, parameters)}. "
                "Start from values nearer the answer, and check that the curve can follow the data."
            )
        new = data.residuals((parameters - axes @ pull)[None])[0]
        if length(new) <= length(residuals) + 10 * EPSILON:
            parameters, residuals = parameters - axes @ pull, new
    return Fit(parameters, length(residuals) / math.sqrt(dof), axes, output_axes)


def _axes(
    data: Data, jacobian: _Jacobian, parameters: FloatArray, names: Sequence[str]
) -> tuple[FloatArray, FloatArray]:
    outputs = jacobian(parameters)
    matrix = data.scaled(outputs.T).T
    jacobian.check(parameters, matrix)
    norms = np.array([length(column) for column in matrix.T])
    if (index := first_true(norms < 1e4 * EPSILON)) is not None:
        raise JitterError(
            f"{names[index]} has no effect on the curve at {_place(names, parameters)}, so the data can't fix it. "
            "Start from values nearer the answer, or leave it out."
        )
    _, values, right = np.linalg.svd(matrix / norms, full_matrices=False)
    if values[-1] < max(1e-9, 50 * length(right[-1] * jacobian.errors / norms)):
        tied = " and ".join(name for name, part in zip(names, right[-1], strict=True) if abs(part) > 0.01)
        raise JitterError(
            f"The data can't tell {tied} apart at {_place(names, parameters)}: a change in one is undone by another. "
            "Fix one of them, widen the range of x or count it from its middle, or start nearer the answer."
        )
    per_step = right.T / values / norms[:, None]
    return per_step * jacobian.steps[:, None], outputs @ per_step


def _place(names: Sequence[str], parameters: FloatArray) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, parameters, strict=True))
