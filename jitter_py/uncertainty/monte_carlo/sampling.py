"""The trials of a Monte Carlo run: the same for a seed whatever the model and however many threads draw them."""

import secrets
from collections.abc import Sequence

import numpy as np

from jitter_py.errors import JitterError
from jitter_py.uncertainty.inputs.correlation import Correlation, correlated_groups, correlated_terms
from jitter_py.uncertainty.inputs.distributions import NORMAL, shape_of
from jitter_py.uncertainty.inputs.quantity import Input
from jitter_py.uncertainty.model import FloatArray
from jitter_py.uncertainty.monte_carlo.copula import Copula
from jitter_py.uncertainty.validation import whole_number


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
        self._independent = [
            (int(owners[index]), shape_of(source, terms[index]), source.standard, source.pool)
            for index in sorted(alone)
            for source in terms[index].sources
            if source.standard
        ]
        self.warnings = [notice for _, copula in self._copulas for notice in copula.warnings]

    def block(self, number: int, trials: int) -> FloatArray:
        """Offsets (trials x inputs, column-major) from the block's own stream of random numbers."""
        generator = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(number,))))
        offsets, spare = np.empty((self._count, trials)), np.empty(trials)
        begun: set[int] = set()
        scales: dict[tuple[str, float], FloatArray] = {}
        # A t with a fraction of a degree of freedom can overflow, which the model then counts as a failed trial.
        with np.errstate(all="ignore"):
            for index, shape, standard, pool in self._independent:
                errors = spare if index in begun else offsets[index]
                if pool and shape.name == "t":  # if their one estimate is off, it is off for all: a multivariate t
                    if (pool, dof := shape.parameter) not in scales:
                        scales[pool, dof] = np.sqrt(dof / generator.chisquare(dof, trials))
                    NORMAL.draw(generator, errors)
                    errors *= scales[pool, dof]
                else:
                    shape.draw(generator, errors)
                errors *= standard
                if index in begun:
                    offsets[index] += errors
                begun.add(index)
            offsets[[index for index in range(self._count) if index not in begun]] = 0
            for owners, copula in self._copulas:
                for index, errors in zip(owners, copula.draw(generator, trials), strict=True):
                    offsets[index] += errors
        for index, centre in self._centres.items():
            offsets[index] += centre
        return offsets.T
