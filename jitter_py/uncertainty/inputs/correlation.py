"""Correlation matrices: checking one, and taking it apart."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitter_py.errors import JitterError
from jitter_py.uncertainty.inputs.quantity import Input
from jitter_py.uncertainty.model import FloatArray

_ROUND_OFF = 1e-9


class BetweenSources(NamedTuple):
    """A correlation matrix with a row for each source, input by input."""

    matrix: FloatArray


Correlation = FloatArray | BetweenSources | None
"""A bare matrix has a row for each input, and applies to its whole uncertainty."""


class Terms(NamedTuple):
    """The quantities that a correlation is between: whole inputs, or each source as an input of its own."""

    quantities: Sequence[Input]
    owners: NDArray[np.intp]
    """The index of each one's input."""
    matrix: FloatArray


def correlated_terms(inputs: Sequence[Input], correlation: Correlation) -> Terms:
    if not isinstance(correlation, BetweenSources):
        return Terms(inputs, np.arange(len(inputs)), np.eye(len(inputs)) if correlation is None else correlation)
    parts = [replace(each, sources=(source,), inner_factor=1.0) for each in inputs for source in each.sources]
    owners = np.repeat(np.arange(len(inputs)), [len(each.sources) for each in inputs])
    return Terms(parts, owners, correlation.matrix)


def between_inputs(inputs: Sequence[Input], correlation: BetweenSources) -> tuple[list[Input], FloatArray]:
    """What correlated sources come to: the inputs with their combined u, and the correlation of whole inputs."""
    parts, owners, matrix = correlated_terms(inputs, correlation)
    weights = np.zeros((len(inputs), len(parts)))
    for column, (part, owner) in enumerate(zip(parts, owners, strict=True)):
        if part.standard:
            weights[owner, column] = part.standard / replace(inputs[owner], inner_factor=1.0).standard
    covariance = weights @ matrix @ weights.T
    factors = np.sqrt(np.where(np.diag(covariance) > 1e-15, np.diag(covariance), 0))
    scale = np.where(factors > 0, factors, np.inf)
    whole: FloatArray = np.clip(covariance / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(whole, 1)
    return [replace(each, inner_factor=factor) for each, factor in zip(inputs, factors.tolist(), strict=True)], whole


def complete_correlation(given: FloatArray, places: Sequence[Sequence[str]], label: str) -> FloatArray:
    """The full matrix from one whose blanks are NaN. `places` names each entry, and `label` the whole, in messages."""
    matrix: FloatArray = np.where(np.isnan(given), given.T, given)
    matrix = np.where(np.isnan(matrix), np.eye(len(given)), matrix)
    if (wrong := np.abs(given) > 1 + _ROUND_OFF).any():
        row, column = np.argwhere(wrong)[0]
        raise JitterError(f"{places[row][column]} is {given[row, column]:g}. A correlation lies between -1 and 1.")
    if (wrong := np.abs(np.diag(matrix) - 1) > _ROUND_OFF).any():
        row = int(np.argmax(wrong))
        raise JitterError(
            f"{places[row][row]} is {matrix[row, row]:g}, but an input's correlation with itself is 1. "
            "Give correlations, not covariances."
        )
    if (wrong := np.abs(matrix - matrix.T) > _ROUND_OFF).any():
        row, column = np.argwhere(wrong)[0]
        raise JitterError(
            f"{places[row][column]} is {matrix[row, column]:g} but {places[column][row]} is {matrix[column, row]:g}. "
            "They are the same correlation: make them equal, or leave one blank."
        )
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    check_consistent(matrix, label)
    return matrix


def check_consistent(matrix: FloatArray, label: str) -> None:
    if np.linalg.eigvalsh(matrix)[0] < -_ROUND_OFF * len(matrix):
        raise JitterError(
            f"The correlations in {label} contradict one another: no real inputs could have them all at once "
            "(the matrix isn't positive semi-definite). Check their signs, and give them to more digits."
        )


def correlated_groups(correlation: FloatArray) -> list[NDArray[np.intp]]:
    """The indices of each connected group of inputs. An independent input is a group of one."""
    group = np.arange(len(correlation))
    for row in np.flatnonzero(np.count_nonzero(correlation, axis=1) > 1):
        group[np.isin(group, group[correlation[row] != 0])] = group[row]
    return [np.flatnonzero(group == label) for label in np.unique(group)]


def dof_groups(
    correlation: FloatArray | None, dofs: FloatArray, pools: Sequence[str | None] = ()
) -> list[NDArray[np.intp]]:
    """The terms of Welch-Satterthwaite. Quantities with one ν are one term if they are correlated, or of one pool."""
    group = np.arange(len(dofs))
    if correlation is not None and np.count_nonzero(correlation) > len(correlation):
        for members in correlated_groups(correlation * np.isclose(dofs[:, None], dofs, rtol=1e-9)):
            group[members] = members[0]
    pooled = defaultdict(list)
    for index, pool in enumerate(pools):
        if pool:
            pooled[pool, dofs[index]].append(index)
    for indices in pooled.values():
        group[np.isin(group, group[indices])] = group[indices[0]]
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []


def square_root(correlation: FloatArray) -> FloatArray:
    """The symmetric S with S·S = correlation. Unlike Cholesky's factor, it exists for r = ±1.

    For a stack of matrices, it gives the root of each.
    """
    values, vectors = np.linalg.eigh(correlation)
    scales = np.sqrt(np.where(values > 1e-13, values, 0))
    root: FloatArray = (vectors * scales[..., None, :]) @ vectors.swapaxes(-1, -2)
    return root
