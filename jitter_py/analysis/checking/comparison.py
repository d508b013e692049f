"""A stated uncertainty against the propagated one: in total, and input by input."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from jitter_py.analysis.checking.inputs import Measured
from jitter_py.analysis.checking.reading.reader import Reading
from jitter_py.analysis.checking.reading.terms import Term, combinations_of, terms_of, total

TOLERANCE = 0.055
"""A term that is under a third of u changes u by less than this, and an uncertainty has two digits at most."""
_MATERIAL = 0.25
"""Of the variance. Two terms that are wrong by this much are wrong, even if the total comes out right."""


@dataclass(frozen=True)
class Comparison:
    """All sizes are in the result's unit, and without the stated figure's coverage factor."""

    reading: Reading
    inputs: Sequence[Measured]
    lenient: bool = False
    """Whether each doubtful term is read in its other way: mostly, as right after all."""
    correlated: float | None = None
    """The budget's u, where the user has declared correlations."""

    def stated_of(self, measured: Measured) -> float:
        own = total(self.reading.stated, lambda term: term.size if term.owner == measured.cell else 0.0, signed=True)
        return own / self.reading.scale.factor

    def right_of(self, measured: Measured) -> float:
        if measured.limit and self.is_linear:
            return abs(measured.slope) * measured.limit
        if not (self.lenient and measured.doubt):
            return measured.propagated
        return self.stated_of(measured) if measured.otherwise is None else abs(measured.slope) * measured.otherwise

    @cached_property
    def is_linear(self) -> bool:
        return combinations_of(self.reading.stated)[:1] == ["linear"]

    @property
    def powers(self) -> set[float]:
        """Those that the uncertainties' cells have in the whole figure. A root of squares gives them 1."""
        terms = (term for each in self.inputs if each.propagated for term in each.terms)
        return {factor.power for term in terms for factor in term.product if factor.cell and factor.cell == term.place}

    @cached_property
    def stated(self) -> float:
        return total(self.reading.stated, lambda term: term.size, signed=True) / self.reading.scale.factor

    @cached_property
    def standard(self) -> float:
        return self.correlated or math.hypot(*(each.propagated for each in self.inputs))

    @cached_property
    def expected(self) -> float:
        """What the sheet's own way of adding the terms gives when each input has its right part."""
        tree, factor = self.reading.stated, self.reading.scale.factor
        if self.correlated is not None and not self.is_linear:
            return self.correlated
        sizes: dict[Term, float] = {}
        for measured in self.inputs:
            weights = {term: term.size or 1.0 for term in measured.terms}
            own = total(tree, lambda term: weights.get(term, 0.0))  # noqa: B023
            sizes |= {term: self.right_of(measured) * weight / own for term, weight in weights.items()}
        parts = [total(tree, lambda term: sizes.get(term, term.size / factor))]
        parts += [self.right_of(each) for each in self.inputs if not each.terms]
        return sum(parts) if self.is_linear else math.hypot(*parts)

    @property
    def ratio(self) -> float:
        return self.stated / self.expected if self.expected else 1.0 if not self.stated else math.inf

    def error_of(self, measured: Measured) -> float:
        """How far the input's term is off, as a part of the variance."""
        whole = max(self.stated, self.expected) or 1.0
        stated, right = self.stated_of(measured) / whole, self.right_of(measured) / whole
        return 2 * abs(stated - right) if self.is_linear else abs(stated**2 - right**2)

    def is_read(self, *, has_every_input: bool) -> bool:
        """Whether it can be judged by its terms, though some may have no owner.

        Such a term may be small only because its weight is wrong. So no input may be left for it to belong to, and
        the other terms must be right.
        """
        stated = self.reading.stated
        whole = total(stated, lambda term: term.size)
        without = total(stated, lambda term: term.size if term.owner else 0.0)
        if not (without >= (1 - TOLERANCE / 2) * whole and any(each.terms for each in self.inputs)):
            return False
        return all(term.owner or not term.size for term in terms_of(stated)) or (has_every_input and self.agrees)

    @property
    def may_be_pooled(self) -> bool:
        """Whether the total is right, and a term that is too large has the amount of an input that has no term."""
        absent = {place for each in self.inputs if not each.terms for place in each.places}
        large = (each for each in self.inputs if self.stated_of(each) > self.right_of(each))
        return abs(self.ratio - 1) <= TOLERANCE and any(not absent.isdisjoint(each.places) for each in large)

    @property
    def agrees(self) -> bool:
        is_close = abs(self.ratio - 1) <= TOLERANCE
        return is_close and (self.correlated is not None or all(self.error_of(e) < _MATERIAL for e in self.inputs))
