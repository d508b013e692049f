"""The combined and expanded uncertainty of many rows (GUM 5 and 6, G.4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jitter_py.uncertainty.coverage import coverage_factor, whole_dofs
from jitter_py.uncertainty.first_order.rows.model import Indices, RowInputs, alike
from jitter_py.uncertainty.inputs.correlation import dof_groups
from jitter_py.uncertainty.model import FloatArray


class WholeInputs(NamedTuple):
    """What each input's sources come to."""

    standards: FloatArray
    inner_factors: FloatArray
    """Its u over the root sum of squares of its sources."""
    correlation: FloatArray | None
    """(rows, inputs, inputs)."""


class Combined(NamedTuple):
    """Each has a figure for each row."""

    standard: FloatArray
    maximum: FloatArray
    random: FloatArray
    systematic: FloatArray
    dof: FloatArray


def whole_inputs(inputs: RowInputs) -> WholeInputs:
    plain = np.sqrt(inputs.by_input(inputs.sources**2))
    if inputs.correlation is None or not inputs.between_sources:
        return WholeInputs(plain, np.ones_like(plain), inputs.correlation)
    weights = _ratio(inputs.sources, plain[inputs.owners])
    weighted = weights[:, None] * np.moveaxis(inputs.correlation, 0, -1) * weights
    covariance = inputs.by_input(inputs.by_input(weighted).swapaxes(0, 1))
    variances = np.diagonal(covariance).T
    factors = np.sqrt(np.where(variances > 1e-15, variances, 0))
    matrix = np.moveaxis(np.clip(_ratio(covariance, factors[:, None] * factors), -1, 1), -1, 0).copy()
    matrix[:, np.arange(len(plain)), np.arange(len(plain))] = 1
    return WholeInputs(plain * factors, factors, matrix)


def combine_rows(inputs: RowInputs, whole: WholeInputs, sensitivities: FloatArray) -> tuple[Combined, FloatArray]:
    """The rows' uncertainties, and each source's share of the variance."""
    sources, matrix, is_random = inputs.sources, inputs.correlation, inputs.is_random[:, None]
    kinds = sources, sources * is_random, sources * ~is_random
    if matrix is None or inputs.between_sources:
        slopes, sizes, dofs, weights = sensitivities[inputs.owners], kinds, inputs.dofs, None
    else:
        slopes = sensitivities
        sizes = whole.standards, *(np.sqrt(inputs.by_input(each**2)) for each in kinds[1:])  # type: ignore[assignment]
        weights = _ratio(sources, whole.standards[inputs.owners]) ** 2
        dofs = 1 / inputs.by_input(weights**2 / inputs.dofs)
    (standard, shares), (random, _), (systematic, _) = (_combine(slopes * each, matrix) for each in sizes)
    maximum = np.abs(sensitivities * whole.standards).sum(axis=0)
    combined = Combined(standard, maximum, random, systematic, _effective_dofs(shares, dofs, matrix, inputs.pools))
    return combined, shares if weights is None else shares[inputs.owners] * weights


def coverage_factors(dofs: FloatArray, confidence: float) -> FloatArray:
    """Student's t, worked out once for each whole number of degrees of freedom."""
    distinct, places = np.unique(whole_dofs(dofs), return_inverse=True)
    factors = [np.nan if np.isnan(dof) else coverage_factor(dof, confidence) for dof in distinct.tolist()]
    return np.array(factors)[places]


def _combine(terms: FloatArray, matrix: FloatArray | None) -> tuple[FloatArray, FloatArray]:
    largest = np.abs(terms).max(axis=0, initial=0)
    scaled = _ratio(terms, largest)
    if matrix is None:
        parts = scaled**2
    else:
        parts = scaled * (matrix[0] @ scaled if len(matrix) == 1 else np.einsum("rij,jr->ir", matrix, scaled))
    variance = parts.sum(axis=0)
    variance[variance < 1e-15] = 0  # perfectly correlated terms that cancel
    return largest * np.sqrt(variance), _ratio(parts, variance)


def _effective_dofs(
    shares: FloatArray, dofs: FloatArray, matrix: FloatArray | None, pools: Sequence[str | None]
) -> FloatArray:
    if matrix is None and not any(pools):
        return np.asarray(1 / (shares**2 / dofs).sum(axis=0))
    spread = np.zeros(shares.shape[1])
    for rows in _linked_alike(matrix, dofs, len(spread)):
        own = dofs[:, rows] if dofs.shape[1] > 1 else dofs
        correlation = None if matrix is None else matrix[rows[0] if len(matrix) > 1 else 0]
        for group in dof_groups(correlation, own[:, 0], pools):
            spread[rows] += shares[np.ix_(group, rows)].sum(axis=0) ** 2 / own[group].min(axis=0)
    return 1 / spread


def _linked_alike(matrix: FloatArray | None, dofs: FloatArray, count: int) -> list[Indices]:
    """The rows, sorted by which terms are correlated and have one ν."""
    if matrix is None or len(matrix) == dofs.shape[1] == 1:
        return [np.arange(count)]
    linked = (matrix != 0) & np.isclose(dofs.T[:, :, None], dofs.T[:, None], rtol=1e-9)
    return alike(np.broadcast_to(linked, (count, *linked.shape[1:])).reshape(count, -1).T)


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """0 where the bottom is."""
    return top / np.where(bottom == 0, np.inf, bottom)
