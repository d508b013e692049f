"""A relative term that names no quantity, as the 0.0074 of y*SQRT((u/x)^2 + 0.0074^2), and the input that it is for."""

import math
from collections.abc import Sequence
from dataclasses import replace

from jitter_py.analysis.checking.claims import Claims
from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.reading.amounts import is_scaled_back
from jitter_py.analysis.checking.reading.products import Factor, depth_of, factorize
from jitter_py.analysis.checking.reading.scales import Scale
from jitter_py.analysis.checking.reading.terms import CLOSE, Stated, Term, changed, terms_of
from jitter_py.workbook.references import Cell

_LARGEST = 0.25
_ROUNDED = 0.055
"""A typed relative uncertainty has two digits, and may have been worked out from rounded figures."""
_COPIED = 0.005


class Proportions:
    def __init__(self, quantities: Quantities, claims: Claims, target: Cell, scale: Scale) -> None:
        self._quantities, self._claims, self._sheet = quantities, claims, quantities.sheet
        self._target, self._scale = target, scale

    def owned(self, stated: Stated) -> Stated:
        """By the uncertainty that the sheet gives an input that has no term, or by a copy of its value."""
        terms = list(terms_of(stated))
        owners = [term.owner for term in terms if term.owner]
        bare = [term for term in terms if not term.owner and self._is_bare(term)]
        found: dict[Term, Term] = {}
        for rule in (self._by_claim, self._by_copy):
            for term in (each for each in bare if each not in found):
                if (owned := rule(term, self._free(owners))) and owned.owner:
                    found[term] = owned
                    owners.append(owned.owner)
        return changed(stated, lambda term: found.get(term, term))

    def _is_bare(self, term: Term) -> bool:
        quantities, sheet = self._quantities, self._sheet
        if self._scale.form == "absolute" and not is_scaled_back(quantities, term.product, self._target):
            return False
        is_of_numbers = all(
            each.is_typed or (each.cell and each.cell not in quantities.all and not sheet.behind(each.cell))
            for each in self._own(term)
        )
        return is_of_numbers and depth_of(term.product) > 0 and 0 < self._proportion(term) < _LARGEST

    def _by_claim(self, term: Term, free: Sequence[Cell]) -> Term | None:
        for cell in free:
            size = math.hypot(*(claim.size for claim in self._claims.whole(cell)))
            if math.isclose(size, amount := self._amount(term, cell), rel_tol=_ROUNDED):
                is_exact = math.isclose(size, amount, rel_tol=CLOSE)
                return replace(term, owner=cell, amount=size, is_exact=is_exact, is_claimed=True)
        return None

    def _by_copy(self, term: Term, free: Sequence[Cell]) -> Term | None:
        """As 0.5/2146.9 is for a length of 2.15."""
        sheet, own = self._sheet, self._own(term)
        trees = (sheet.tree(each.cell) for each in own if each.cell and each.power == 1)
        own += [inner for tree in trees if tree for inner in factorize(sheet, tree, 1, 0)]
        below = [each.size for each in own if each.power == -1 and each.size]
        powers = {1.0, *(round(each.value, 4) for each in own if each.is_typed)}
        for cell in (each for each in free if not self._claims.of(each) and self._power(each) in powers):
            exponents = (math.log10(abs(self._quantities.values[cell]) / size) for size in below)
            if any(math.isclose(10 ** (each - round(each)), 1, rel_tol=_COPIED) for each in exponents):
                return replace(term, owner=cell, amount=self._amount(term, cell), is_exact=True)
        return None

    def _free(self, owners: Sequence[Cell]) -> list[Cell]:
        """The quantities that no term covers yet."""
        quantities = self._quantities
        covered = {cell for owner in owners for cell in (owner, *quantities.behind(owner))}
        cells = (each for each in quantities.behind(self._target) if each not in covered and self._power(each) > 0)
        return [each for each in cells if covered.isdisjoint(quantities.behind(each))]

    def _own(self, term: Term) -> list[Factor]:
        return [each for each in term.product if each.depth == depth_of(term.product)]

    def _proportion(self, term: Term) -> float:
        whole = self._scale.factor * abs(self._quantities.values[self._target])
        return term.size / whole if whole else math.inf

    def _power(self, cell: Cell) -> float:
        return round(self._quantities.power(self._target, cell), 4)

    def _amount(self, term: Term, cell: Cell) -> float:
        return term.size / (self._scale.factor * abs(self._quantities.slope(self._target, cell)))
