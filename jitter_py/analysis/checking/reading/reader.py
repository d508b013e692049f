"""Read a stated cell: open its sums and helper cells until each term has an owner."""

import math
from dataclasses import replace
from typing import NamedTuple

from jitter_py.analysis.checking.claims import Claims
from jitter_py.analysis.checking.origins import is_scatter_of
from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.reading.amounts import amount_cell, divisors, is_scaled_back, is_weight, own_cells
from jitter_py.analysis.checking.reading.doubts import Doubts
from jitter_py.analysis.checking.reading.owners import Owners
from jitter_py.analysis.checking.reading.products import (
    Combination,
    Factor,
    Product,
    depth_of,
    factorize,
    size_of,
    summands,
)
from jitter_py.analysis.checking.reading.proportions import Proportions
from jitter_py.analysis.checking.reading.scales import Scale, possible_scales
from jitter_py.analysis.checking.reading.terms import Stated, Sum, Term, changed, terms_of, total
from jitter_py.analysis.checking.sheet import FEW_CELLS
from jitter_py.analysis.discovery.formulas import cell_of, link_target
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

_MOST_OPENED = 400
_DEEPEST = 40


class Reading(NamedTuple):
    stated: Stated
    scale: Scale


class Reader:
    def __init__(self, quantities: Quantities, claims: Claims) -> None:
        self._quantities, self._claims, self._sheet = quantities, claims, quantities.sheet
        self._readings: dict[tuple[Cell, Cell], Reading | None] = {}
        self.followed: dict[Cell, Cell] = {}
        """The intermediate uncertainties whose terms have taken their place, each with its quantity."""
        self.unread: dict[Cell, Cell] = {}
        """Those that are propagated from their quantity's inputs too, but in terms that have no owners."""

    def read(self, target: Cell, stated: Cell) -> Reading | None:
        """Under the scale that explains most of it, and with each intermediate uncertainty opened in its turn."""
        key = target, stated
        if key not in self._readings:
            self._readings[key] = None  # in case of a circle
            self._readings[key] = self._read(target, stated)
        return self._readings[key]

    def _read(self, target: Cell, stated: Cell) -> Reading | None:
        tree = self._sheet.tree(stated)
        if tree is None:
            return None
        product = factorize(self._sheet, tree, 1, 0)
        best: tuple[tuple[float, ...], Reading] | None = None
        for scale in possible_scales(self._quantities, self._claims, target, stated):
            proportions = Proportions(self._quantities, self._claims, target, scale)
            reading = Reading(proportions.owned(self._resolved(product, target, stated, scale)), scale)
            score = self._score(target, reading)
            if best is None or score > best[0]:
                best = score, reading
            terms = list(terms_of(reading.stated))
            if all(term.is_exact for term in terms) or (len(terms) > 8 and not any(term.owner for term in terms)):
                break
        assert best
        stated_terms, scale = best[1]
        doubted = changed(
            stated_terms, Doubts(self._quantities, self._claims, target, scale.factor).with_amount_doubted
        )
        return Reading(changed(doubted, self._opened), scale)

    def _resolved(self, product: Product, target: Cell, stated: Cell, scale: Scale) -> Stated:
        """Read twice if a wrong term has taken the owner of a right one, as it may where they share an amount."""
        owners = Owners(self._quantities, self._claims, target, stated, scale.factor)
        found = _Search(self._quantities, owners, target, stated).resolve(product, "quadrature")
        right = {term.owner for term in terms_of(found) if term.owner and term.is_exact}
        if not any(term.is_claimed and not term.is_exact and term.owner in right for term in terms_of(found)):
            return found
        owners.taken, owners.reserved = [], right
        return _Search(self._quantities, owners, target, stated).resolve(product, "quadrature")

    def _score(self, target: Cell, reading: Reading) -> tuple[float, ...]:
        terms, scale = list(terms_of(reading.stated)), reading.scale
        if not all(math.isfinite(term.size) for term in terms):
            return (-1,)
        right = total(
            reading.stated,
            lambda term: (
                abs(self._quantities.slope(target, term.owner)) * term.amount * scale.factor
                if term.owner
                else term.size
            ),
        )
        stated = total(reading.stated, lambda term: term.size)
        distance = abs(math.log(stated / right)) if stated > 0 and right > 0 else math.inf
        # A figure that isn't labelled relative is taken so only if that makes every term right, or its shape says so.
        exact = sum(term.is_exact and term.size > 0 for term in terms)
        is_relative = scale.form == "relative" and all(
            divisors(self._quantities, term.product, target)
            and not is_scaled_back(self._quantities, term.product, target)
            for term in terms
        )
        if not (exact == len(terms) or scale.is_labelled or scale.is_written or is_relative):
            return (-1,)
        # The 0.1 of 0.1*SQRT(1/a^2+1/b^2) can't be both the amount and a change of unit.
        if scale.unit != 1 and exact < len(terms) and all(not t.place and t.amount == scale.unit for t in terms):
            return (-1,)
        owned = sum(bool(term.owner) for term in terms)
        return exact == len(terms), exact, owned, -distance - (0 if scale.is_labelled else 1.5)

    def _opened(self, term: Term) -> Stated:
        """An intermediate uncertainty as the terms that it is made of, if it is propagated from further back."""
        if not (term.owner and term.place) or term.instead or self._quantities.is_measured(term.owner):
            return term
        if term.owner in self._claims.declared or not (value := self._sheet.value(term.place)) > 0:
            return term
        if is_scatter_of(self._sheet, term.place, term.owner) or self._is_of_a_weighted_mean(term.place):
            return term
        reading = self.read(term.owner, term.place)
        if reading is None:
            return term
        inner = list(terms_of(reading.stated))
        if len(inner) == 1 and not inner[0].is_claimed and math.isclose(inner[0].size, inner[0].amount):
            return term  # a copy of an amount, which propagates nothing
        is_known = [bool(each.owner and (each.place or len(inner) > 1 or each.is_claimed)) for each in inner]
        if sum(is_known) < len(inner) / 2 or not (reading.scale.is_labelled or any(each.place for each in inner)):
            if self._is_propagated(term.owner, term.place) and not all(each.is_exact for each in inner):
                self.unread[term.place] = term.owner
            return term
        self.followed[term.place] = term.owner
        weight = term.size / (total(reading.stated, lambda each: each.size, signed=True) or value)
        expansion = term.amount / value * reading.scale.factor if reading.scale.k != 1 else 1.0
        return changed(
            reading.stated,
            lambda each: replace(
                each,
                size=each.size * weight,
                amount=each.amount * expansion,
                is_exact=each.is_exact and term.is_exact,
                doubt=each.doubt or term.doubt,
                otherwise=each.otherwise if each.doubt else None,
                where=each.where if not each.is_exact else term.where,
                product=each.product if not each.is_exact else term.product,
                through=each.through or term.owner,
                branch=term.owner,
            ),
        )

    def _is_of_a_weighted_mean(self, place: Cell) -> bool:
        """Whether it is 1/√(1/u₁² + 1/u₂²), which comes from statistics."""
        sheet = self._sheet
        tree = sheet.tree(link_target(sheet.cells, place))
        product = factorize(sheet, tree, 1, 0) if tree else ()
        weights = summands(sheet, product[0].node) if [each.power for each in product] == [-0.5] else []
        return bool(weights) and all([e.power for e in factorize(sheet, node, 1, 0)] == [-2] for node, _ in weights)

    def _is_propagated(self, owner: Cell, place: Cell) -> bool:
        """Whether it reads the owner's inputs: not the owner, as a percentage does, nor many cells, as a fit does."""
        read = self._sheet.behind(place)
        return owner not in read and len(read) <= FEW_CELLS and not read.isdisjoint(self._quantities.behind(owner))


class _Search:
    def __init__(self, quantities: Quantities, owners: Owners, target: Cell, stated: Cell) -> None:
        self._quantities, self._sheet, self._owners = quantities, quantities.sheet, owners
        self._target, self._stated = target, stated
        self._opened = 0

    def resolve(self, product: Product, combination: Combination, level: int = 0) -> Stated:
        self._opened += 1
        before = list(self._owners.taken)
        unknown = Term(size_of(product), product, self._stated)
        found = unknown if self._opened > _MOST_OPENED or level > _DEEPEST else self._best(product, combination, level)
        self._owners.taken = before + [term.owner for term in terms_of(found or unknown) if term.owner]
        return found or unknown

    def _best(self, product: Product, combination: Combination, level: int) -> Stated | None:
        owners, before = self._owners, list(self._owners.taken)
        amounts = own_cells(self._quantities, product)
        claimed = [each for each in amounts if owners.claims_on(each)]
        if len(claimed) > 1 or (claimed and any(map(self._is_root_of_amounts, product))):
            return None  # a product of uncertainties: a covariance, or a weighted mean
        if claimed:
            found = owners.claimed(product, claimed[0], combination)
            if self._is_restated(claimed[0], found):
                return self._open(product, claimed[0], combination, level)
            return self._over_weights(product, claimed[0], found, level) or found
        below = divisors(self._quantities, product, self._target)
        cells = [each for each in amounts if each.cell]
        for amount in cells if below else ():
            weighted = owners.by_weight(product, amount, combination)
            if isinstance(weighted, Term) and weighted.owner == below[0].quantity:
                return weighted
        if of_a_mean := next(filter(None, (owners.by_scatter(product, each, combination) for each in cells)), None):
            return of_a_mean
        attempts: list[Stated] = []
        for factor in self._openable(product):
            owners.taken = list(before)
            attempts.append(self._open(product, factor, combination, level))
            if all(term.owner and (term.is_exact or term.place) for term in terms_of(attempts[-1])):
                return self._reused(product, factor, attempts[-1], combination) or attempts[-1]
            if len(attempts) > 2:
                break
        owners.taken = list(before)
        partly = max(attempts, key=_share_owned, default=None)
        whole = owners.unclaimed(product, combination)
        if partly and _share_owned(partly) >= 0.5 and not (below and any(not self._is_weight(each) for each in cells)):
            return whole if _share_owned(partly) < 1 and self._is_of_its_reading(whole) else partly
        if whole and not any(self._hides(term) for term in terms_of(whole)):
            return whole
        by_divisor = owners.by_divisor(product, amount_cell(self._quantities, product))
        return by_divisor or owners.unsquared(product) or partly

    def _over_weights(self, product: Product, amount: Factor, whole: Stated, level: int) -> Stated | None:
        """An amount before a sum of its inputs' weights, as in u*SQRT(c1^2+c2^2), has a term for each of them."""
        sums = [each for each in product if not each.cell and self._is_sum_of_terms(each)]
        if len(sums) != 1 or all(term.is_exact for term in terms_of(whole)):
            return None
        opened = self._open(product, sums[0], "quadrature", level)
        is_shared = len({claim.owner for claim in self._owners.claims_on(amount)}) > 1
        is_the_root = level == 0 and sums[0].power == 0.5
        return opened if (is_shared and is_the_root) or any(term.is_exact for term in terms_of(opened)) else None

    def _reused(self, product: Product, factor: Factor, opened: Stated, combination: Combination) -> Term | None:
        """An uncertainty that is worked out for one quantity may serve another like it, whose weight it has here."""
        terms = list(terms_of(opened))
        if (
            factor.cell is None
            or all(term.is_exact for term in terms)
            or not any(self._is_weight(e) or e.cell in self._quantities.all for e in product)
        ):
            return None
        whole = self._owners.by_weight(product, factor, combination)
        if not (isinstance(whole, Term) and whole.owner):
            return None
        own = {whole.owner, *self._quantities.behind(whole.owner)}
        return whole if own.isdisjoint(term.owner for term in terms) else None

    def _openable(self, product: Product) -> list[Factor]:
        """The factors that may hold the uncertainties, likeliest first."""
        above = [each for each in product if each.power > 0 and each.cell not in self._quantities.all]
        found = [each for each in above if (self._is_helper(each) if each.cell else self._is_sum_of_terms(each))]
        return sorted(found, key=lambda each: (self._is_weight(each), each.power != 0.5))

    def _is_sum_of_terms(self, factor: Factor) -> bool:
        parts = summands(self._sheet, factor.node) if factor.power in (0.5, 1) else []
        if not parts or (factor.power == 1 and (factor.is_typed or self._quantities.twin(factor.node, self._target))):
            return False
        if self._is_deviation(factor.node) or all(self._is_squared_deviation(node) for node, _ in parts):
            return False
        # A difference under a root belongs to a fit or a variance, unless it has the inputs' uncertainties in it.
        is_difference = factor.power == 0.5 and any(sign < 0 for _, sign in parts)
        return not is_difference or any(map(self._owners.is_claimed, self._sheet.reads(factor.node)))

    def _is_deviation(self, node: Node) -> bool:
        """Whether it is a reading less its mean."""
        parts = summands(self._sheet, node)
        return any(sign < 0 and (cell := cell_of(each)) and self._sheet.is_mean(cell) for each, sign in parts)

    def _is_squared_deviation(self, node: Node) -> bool:
        cell = cell_of(node)
        product = factorize(self._sheet, (cell and self._sheet.tree(cell)) or node, 1, 0)
        return len(product) == 1 and product[0].power == 2 and self._is_deviation(product[0].node)

    def _is_root_of_amounts(self, factor: Factor) -> bool:
        is_root = factor.power == 0.5 and factor.cell is None
        return is_root and any(map(self._owners.is_claimed, self._sheet.reads(factor.node)))

    def _is_helper(self, factor: Factor) -> bool:
        """Whether the cell holds a step of the propagation, and not just an amount such as =0.05/SQRT(3)."""
        assert factor.cell
        sheet = self._sheet
        tree = sheet.tree(factor.cell)
        if tree is None or sheet.is_mean(factor.cell):
            return False
        has_sum = any(summands(sheet, each.node) for each in factorize(sheet, tree, 1, 0))
        return bool(sheet.behind(factor.cell)) or factor.power != 1 or has_sum

    def _open(self, product: Product, factor: Factor, combination: Combination, level: int) -> Stated:
        rest = tuple(each for each in product if each is not factor)
        if factor.cell:
            tree = self._sheet.tree(factor.cell)
            assert tree is not None
            return self.resolve(rest + factorize(self._sheet, tree, factor.power, factor.depth), combination, level + 1)
        inner: Combination = "quadrature" if factor.power == 0.5 else "linear"
        depth = 1 + depth_of(product)
        # An amount or a divisor that stands before the bracket belongs to each of its terms.
        rest = tuple(each._replace(depth=depth) if each.depth == depth - 1 > 0 else each for each in rest)
        parts = tuple(
            (sign, self.resolve(rest + factorize(self._sheet, node, factor.power, depth), inner, level + 1))
            for node, sign in summands(self._sheet, factor.node)
        )
        return Sum(inner, parts)

    def _is_weight(self, factor: Factor) -> bool:
        return is_weight(self._quantities, factor) and factor.power != 0.5

    def _is_restated(self, amount: Factor, found: Stated) -> bool:
        """Whether a labelled cell is worked out from another of its owner's: as u/x is, or as c·u."""
        assert amount.cell
        if self._sheet.tree(amount.cell) is None:
            return False
        claim, behind = self._owners.claims_on(amount)[0], self._sheet.behind(amount.cell)
        others = any(each.place in behind for each in self._owners.claims_of(claim.owner))
        is_right = all(term.is_exact for term in terms_of(found))
        return (others and (not is_right or bool(claim.wording.relative))) or amount.power < 1

    def _is_of_its_reading(self, term: Stated | None) -> bool:
        """Whether its amount is worked out from its owner alone, as a meter's 0.5% of the reading + 0.01 is."""
        if not (isinstance(term, Term) and term.owner and term.place):
            return False
        return self._sheet.behind(term.place) & self._quantities.all == {term.owner}

    def _hides(self, term: Term) -> bool:
        """Whether a cell that fits as an amount is really a term of another quantity, whose weight is 1 by chance."""
        if not (term.owner and term.place):
            return False
        own = {term.owner, *self._sheet.behind(term.owner), *self._quantities.behind(term.owner)}
        return not self._sheet.behind(term.place) & self._quantities.all <= own


def _share_owned(stated: Stated) -> float:
    terms = list(terms_of(stated))
    return sum(bool(term.owner) for term in terms) / len(terms)
