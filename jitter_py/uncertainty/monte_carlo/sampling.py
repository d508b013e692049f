"""The trials of a Monte Carlo run: the same for a seed whatever the model and however many threads draw them."""

import secrets
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jitter_py.errors import JitterError
from jitter_py.uncertainty.inputs.correlation import Correlation, correlated_groups, correlated_terms
from jitter_py.uncertainty.inputs.distributions import NORMAL, Shape, draw_normals, shape_of
from jitter_py.uncertainty.inputs.quantity import Input
from jitter_py.uncertainty.model import FloatArray
from jitter_py.uncertainty.monte_carlo.copula import Copula
from jitter_py.uncertainty.validation import whole_number

_MOST_TOGETHER = 4
"""Normal inputs drawn at once. Threads gain little on smaller arrays, and larger ones leave the processor's cache."""


class _Draw(NamedTuple):
    """One source of an input; or normal sources of that input and the next few, one each."""

    first: int
    shape: Shape
    standards: list[float]
    pool: str | None
    adds: bool
    """Whether the input has been given another source before."""


def check_seed(given: int | float | str | None) -> int:
    """The seed given, or for None a fresh one that is short enough to type."""
    if given is None:
        return secrets.randbelow(2**31)
    seed = whole_number(given)
    if seed is None or not 0 <= seed < 10**15:  # a cell holds 15 digits
        raise JitterError(f"The seed is {given}. Give a whole number from 0 up, of at most 15 digits, such as 1.")
    return seed


class Sampler:
    def __init__(self, inputs: Sequence[Input], correlation: Correlation, seed: int) -> None:
        self._count = len(inputs)
        self._seed = seed
        self._centres = {n: centre for n, each in enumerate(inputs) if (centre := sum(s.centre for s in each.sources))}
        terms, owners, matrix = correlated_terms(inputs, correlation)
        moving = np.flatnonzero([term.standard for term in terms])
        alone = set(moving.tolist())
        self._copulas = []
        for group in [] if correlation is None else correlated_groups(matrix[np.ix_(moving, moving)]):
            if len(members := moving[group]) > 1:
                copula = Copula([terms[index] for index in members], matrix[np.ix_(members, members)])
                self._copulas.append((owners[members], copula))
                alone.difference_update(members.tolist())
        self._draws = _as_draws(
            (int(owners[index]), shape_of(source, terms[index]), source.standard, source.pool)
            for index in sorted(alone)
            for source in terms[index].sources
            if source.standard
        )
        drawn = {each.first + row for each in self._draws for row in range(len(each.standards))}
        self._undrawn = sorted(set(range(self._count)) - drawn)
        self.warnings = [notice for _, copula in self._copulas for notice in copula.warnings]

    def block(self, number: int, trials: int) -> FloatArray:
        """Offsets (trials x inputs, column-major) from the block's own stream of random numbers."""
        generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(number,))))
        offsets, spare = np.empty((self._count, trials)), np.empty((1, trials))
        offsets[self._undrawn] = 0
        scales: dict[tuple[str, float], FloatArray] = {}
        # A t with a fraction of a degree of freedom can overflow, which the model then counts as a failed trial.
        with np.errstate(all="ignore"):
            for first, shape, standards, pool, adds in self._draws:
                errors = spare if adds else offsets[first : first + len(standards)]
                if pool and shape.name == "t":  # if their one estimate is off, it is off for all: a multivariate t
                    if (pool, dof := shape.parameter) not in scales:
                        scales[pool, dof] = np.sqrt(dof / generator.chisquare(dof, trials))
                    draw_normals(generator, errors)
                    errors *= scales[pool, dof]
                elif shape == NORMAL:
                    draw_normals(generator, errors)
                else:
                    shape.draw(generator, errors[0])
                errors *= np.array(standards)[:, None]
                if adds:
                    offsets[first] += errors[0]
            for owners, copula in self._copulas:
                for index, errors in zip(owners, copula.draw(generator, trials), strict=True):
                    offsets[index] += errors
        for index, centre in self._centres.items():
            offsets[index] += centre
        return offsets.T


def _as_draws(sources: Iterable[tuple[int, Shape, float, str | None]]) -> list[_Draw]:
    """Each source is given by its input's index, its shape, its u and its pool."""
    draws: list[_Draw] = []
    begun: set[int] = set()
    for index, shape, standard, pool in sources:
        last = draws[-1] if draws else None
        may_join = last and last.shape == shape == NORMAL and not last.adds and index not in begun
        if last and may_join and index - last.first == len(last.standards) < _MOST_TOGETHER:
            last.standards.append(standard)
        else:
            draws.append(_Draw(index, shape, [standard], pool, index in begun))
        begun.add(index)
    return draws
