"""Derivatives of an objective for many trials at once, good enough to place its optimum to about 12 digits.

Comparing values places an optimum to only 8 digits, which leaves none for the sensitivities of its position. So the
gradient comes from seven points a wide step apart. Everything here is per step, not per unit, so nothing overflows.
"""

import itertools
import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from jitter_py.uncertainty.model import EPSILON, FloatArray
from jitter_py.uncertainty.solving.goal import Problem

_DIFFERENCES = np.array([[0, 1, -4, 6, -4, 1, 0], [-0.5, 2, -2.5, 0, 2.5, -2, 0.5], [1, -6, 15, -20, 15, -6, 1]])
"""The fourth, fifth and sixth."""


class Derivatives(NamedTuple):
    """Each is cells x trials."""

    slope: FloatArray
    curvature: FloatArray
    roughness: FloatArray
    """What a smooth function sampled closely enough wouldn't show. NaN where a point fails."""
    noise: FloatArray
    """The round-off to expect in one value."""


@cache
def _weights(count: int) -> FloatArray:
    """[order - 1, node, place]: each node's weight in the first and second derivative at each of `count` nodes."""
    weights = np.empty((2, count, count))
    for node, place in itertools.product(range(count), repeat=2):
        series = [Fraction(1), Fraction(0), Fraction(0)]  # Lagrange's polynomial about the place, to second order
        for other in set(range(count)) - {node}:
            lower = [Fraction(0), *series]
            series = [(series[k] * (place - other) + lower[k]) / (node - other) for k in range(3)]
        weights[:, node, place] = float(series[1]), float(2 * series[2])
    return weights


def _combined(weights: FloatArray, rises: FloatArray) -> FloatArray:
    return np.asarray(sum(weight * rise for weight, rise in zip(weights, rises, strict=True)))


def derivatives(
    problem: Problem, offsets: FloatArray, x: FloatArray, height: FloatArray, steps: FloatArray
) -> Derivatives:
    """Along each cell in turn. Near a bound the seven points shift, so as to stay within it."""
    found = np.empty((4, *x.shape))
    for cell, step in enumerate(steps):
        below = np.floor((x[cell] - problem.lower[cell]) / step)
        above = np.floor((problem.upper[cell] - x[cell]) / step)
        place = np.maximum(np.minimum(3, below), 6 - above).astype(np.intp)
        rises, moved = np.zeros((7, len(height))), x.copy()
        for node in range(7):
            if (place != node).any():
                moved[cell] = x[cell] + (node - place) * step
                rises[node] = problem(offsets, moved)[0] - height
        first, second = _weights(7)[:, :, place if (place != 3).any() else 3]
        fourth, fifth, sixth = (np.abs(_combined(weights, rises)) for weights in _DIFFERENCES)
        largest = np.abs(rises).max(axis=0)
        size = np.maximum(np.abs(x[cell]), abs(problem.start[cell]))
        found[:, cell] = (
            _combined(first, rises),
            _combined(second, rises),
            fifth + sixth + 1e-3 * fourth,
            EPSILON * (np.abs(height) + largest * (1 + size / step / 3)) + math.ulp(0),
        )
    return Derivatives(*found)


def hessian(
    problem: Problem, offsets: FloatArray, x: FloatArray, height: FloatArray, steps: FloatArray, curvature: FloatArray
) -> FloatArray:
    """Cells x cells x trials. Each cross term comes from a diagonal line that heads away from the nearer bounds."""
    matrix = np.eye(len(x))[:, :, None] * curvature
    signs = np.where(problem.upper[:, None] - x >= x - problem.lower[:, None], 1.0, -1.0)
    for first, second in itertools.combinations(range(len(x)), 2):
        pair, moved, along = [first, second], x.copy(), np.zeros(len(height))
        for node in range(1, 5):
            moved[pair] = x[pair] + node / 2 * signs[pair] * steps[pair]
            along += 4 * _weights(5)[1, node, 0] * (problem(offsets, moved)[0] - height)
        cross = (along - curvature[first] - curvature[second]) / 2 * signs[first] * signs[second]
        matrix[first, second] = matrix[second, first] = cross
    return np.asarray(matrix)
