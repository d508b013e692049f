"""Whose uncertainty one term carries. The evidence is a claim, the term's weight, or what it divides by."""

import math
from collections.abc import Sequence
from dataclasses import replace

from jitter_py.analysis.checking.claims import Claim, Claims
from jitter_py.analysis.checking.origins import worked_out_for
from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.reading.amounts import (
    COEFFICIENTS,
    Divisor,
    amount_cell,
    coefficient,
    counted,
    divisors,
    is_no_variance,
    is_scaled_back,
    is_weight,
    own_cells,
    reductions,
    typed_amounts,
)
from jitter_py.analysis.checking.reading.angles import DEGREE, in_degrees, in_radians, is_converted
from jitter_py.analysis.checking.reading.doubts import Doubts
from jitter_py.analysis.checking.reading.products import Combination, Factor, Product, depth_of, size_of
from jitter_py.analysis.checking.reading.scales import is_ten
from jitter_py.analysis.checking.reading.scatter import mean_combined_for
from jitter_py.analysis.checking.reading.terms import CLOSE, Stated, Sum, Term, terms_of
from jitter_py.analysis.discovery.formulas import number_of
from jitter_py.workbook.references import Cell


class Owners:
    """For the terms of one stated cell, under one assumption about its scale."""

    def __init__(self, quantities: Quantities, claims: Claims, target: Cell, stated: Cell, scale: float) -> None:
        self._quantities, self._claims, self._sheet = quantities, claims, quantities.sheet
        self._target, self._stated, self._scale = target, stated, scale
        self._behind = quantities.behind(target)
        self._doubts = Doubts(quantities, claims, target, scale)
        self.taken: list[Cell] = []
        """The owners so far. Of two that fit alike, as in a + b, the next term goes to the other."""
        self.reserved: set[Cell] = set()
        """Those that a first reading found right terms for. A wrong term that comes before is rather another's."""

    def claims_on(self, factor: Factor) -> list[Claim]:
        return [claim for claim in self._claims.on(factor.cell) if claim.owner in self._behind] if factor.cell else []

    def is_claimed(self, cell: Cell) -> bool:
        return bool(self._claims.on(cell))

    def claims_of(self, owner: Cell) -> list[Claim]:
        return self._claims.of(owner)

    def claimed(self, product: Product, amount: Factor, combination: Combination) -> Stated:
        """The term of an amount whose owner is known."""
        claims = self.claims_on(amount)
        term = self._term(product, amount)
        factors = reductions(self._quantities, product, amount, claims[0].wording, has_unit=claims[0].has_unit)
        below = [each.quantity for each in divisors(self._quantities, product, self._target)]
        claims = sorted(claims, key=lambda claim: (claim.owner not in below, claim.owner in self.taken))
        # One instrument's uncertainty often stands beside one quantity and serves others too.
        weighted = self.by_weight(product, amount, combination)
        is_free = isinstance(weighted, Term) and weighted.owner and not self._is_spoken_for(weighted.owner, claims)
        if isinstance(weighted, Term) and is_free and (weighted.owner in below or claims[0].owner in self.taken):
            return weighted
        for factor in factors if math.isclose(amount.power, 1) else ():
            sizes = {claim.owner: claim.size * factor for claim in reversed(claims)}
            for claim in claims:
                for size in self._in_its_unit(amount, sizes[claim.owner]):
                    if self._fits(term, claim.owner, size):
                        return self._owned(term, claim.owner, size, is_exact=True, is_claimed=True)
            if shared := self._shared(term, sizes, combination):
                return shared
        for found in (weighted, self.by_divisor(product, amount)):
            is_shared = isinstance(found, Term) and found.owner and not self._is_spoken_for(found.owner, claims)
            is_among = isinstance(found, Sum) and any(each.owner == claims[0].owner for each in terms_of(found))
            if found and (is_among or is_shared):
                return found
        claim = self._nearest(term, claims, below, factors[0])
        term = self._owned(term, claim.owner, claim.size * factors[0], is_claimed=True)
        doubt = self._doubts.of_label(term, claim, weighted) or (None if claim.has_unit else self._doubts.of_unit(term))
        return replace(term, doubt=doubt)

    def by_weight(self, product: Product, amount: Factor, combination: Combination) -> Stated | None:
        """The term, if its weight is just the slope of a quantity whose uncertainty the amount could be."""
        if not math.isclose(amount.power, 1):
            return None
        quantities, term = self._quantities, self._term(product, amount)
        below = divisors(quantities, product, self._target)
        wording = self._sheet.wording(amount.cell) if amount.cell else None
        # First the quantity that it is divided by, and what that is made of.
        circles = [([each.quantity, *quantities.behind(each.quantity)], each.to_its_unit) for each in below]
        circles.append(([cell for cell in self._behind if cell not in quantities.pieces], 1.0))
        if not below and not amount.is_typed:
            circles.append(([cell for cell in self._behind if cell in quantities.pieces], 1.0))
        if is_converted(self._sheet, amount.cell):
            circles.append((circles[0][0], 1 / DEGREE))
        for cells, unit in circles:
            for factor in reductions(quantities, product, amount, wording, has_unit=False):
                size = amount.size * factor * unit
                fitting = [
                    cell for cell in cells if self._fits(term, cell, size) and self._could_be(cell, size, amount)
                ]
                if fitting:
                    # The variances in (0.01+0.04)/(a-b)^2 are both the difference's: neither is surely that of a.
                    again = [e.quantity for e in below if e.quantity in fitting and e.quantity in self.taken]
                    is_bare = amount.is_typed and not any(map(self._claims.of, fitting))
                    owner = min(again if again and is_bare else fitting, key=lambda c: self._rank(c, amount, below))
                    exact = self._owned(term, owner, size, is_exact=True)
                    return self._of_a_sum(exact) or self._against_claims(exact)
                sizes = {cell: size for cell in cells if size < 0.5 * abs(quantities.values[cell])}
                if shared := self._shared(term, sizes, combination):
                    return shared
        return None

    def by_divisor(self, product: Product, amount: Factor | None = None) -> Term | None:
        """The term n*u/x is for x, whatever its n."""
        below = divisors(self._quantities, product, self._target)
        if not below:
            return None
        owner = below[0].quantity
        amount = amount or self._typed_amount(product, below[0])
        if not amount or not math.isclose(amount.power, 1):
            return None
        wording = self._sheet.wording(amount.cell) if amount.cell else None
        tens = [e.value for e in product if e.depth == amount.depth > 0 and is_ten(e) and e.node != amount.node]
        size = amount.size * reductions(self._quantities, product, amount, wording, has_unit=True)[0]
        size *= below[0].to_its_unit * math.prod(tens)
        term = self._owned(self._term(product, amount), owner, size)
        term = replace(term, is_exact=self._fits(term, owner, size) and self._could_be(owner, size, amount))
        if not term.is_exact:
            if amount.depth == 0 and not is_scaled_back(self._quantities, product, self._target):
                return None  # u/x by itself may as well be the term of a in a/x
            term = replace(term, doubt=self._doubts.of_unit(term) or self._doubts.of_divisor(term, amount, below[0]))
        return self._against_claims(term)

    def by_scatter(self, product: Product, amount: Factor, combination: Combination) -> Stated | None:
        """The term of an amount that is made from the scatter of a mean's readings."""
        assert amount.cell
        mean = mean_combined_for(self._quantities, amount.cell, self._target)
        if mean is None:
            return None
        term = self._owned(self._term(product, amount), mean, amount.size)
        if math.isclose(amount.power, 1) and self._fits(term, mean, amount.size):
            return self._against_claims(replace(term, is_exact=True))
        if weighted := self.by_weight(product, amount, combination):
            return weighted  # it may be halved for a radius, or serve a like quantity
        if any(mean != each.quantity for each in divisors(self._quantities, product, self._target)):
            return None
        return self._against_claims(replace(term, doubt=self._doubts.of_unit(term)))

    def unclaimed(self, product: Product, combination: Combination) -> Stated | None:
        """The term, if some reading of it has the right weight."""
        quantities, term = self._quantities, Term(size_of(product), product, self._stated)
        for cell in counted(quantities, product):
            if cell in self._behind and self._fits(term, cell, root := math.sqrt(quantities.values[cell])):
                return self._owned(term, cell, root, is_exact=True)
        numbers = [cell for cell in self._behind if number_of(quantities.pieces.get(cell)) is not None]
        is_bare = all(each.is_typed for each in product if each.depth == depth_of(product))
        if is_bare and (added := self._by_any_number(product, numbers)):
            return added  # that of a number which the model adds, such as a background
        amounts, likeliest = own_cells(quantities, product), amount_cell(quantities, product)
        if likeliest is None or is_weight(quantities, likeliest) or quantities.twin(likeliest.node, self._target):
            amounts += typed_amounts(quantities, product, self._target)
        fitting = (self.by_weight(product, amount, combination) for amount in amounts)
        found = next(filter(None, fitting), None) or self._in_degrees(product, amounts)
        if found or is_bare:
            return found
        return self._by_any_number(product, [cell for cell in self._behind if quantities.is_measured(cell)])

    def unsquared(self, product: Product) -> Term | None:
        """A term under the root that would be right if it were squared, or if its amount were."""
        quantities, depth = self._quantities, depth_of(product)
        inner = [each for each in product if each.depth == depth > 0]
        whole_term = [inner] if any(each.cell in quantities.all for each in inner) else []
        for amount in (each for each in own_cells(quantities, product) if each in inner and each.power == 0.5):
            amount_alone = [[amount]] if is_no_variance(self._sheet, amount) else []
            for squared in whole_term + amount_alone:
                mended = tuple(each._replace(power=2 * each.power) if each in squared else each for each in product)
                found = self.by_weight(mended, amount._replace(power=1), "quadrature")
                # This accuses the sheet, and among many quantities one may fit loosely by chance.
                if isinstance(found, Term) and found.owner and self._fits(found, found.owner, amount.size, 1e-5):
                    return replace(found, size=size_of(product), product=product, is_exact=False)
        return None

    def _by_any_number(self, product: Product, cells: Sequence[Cell]) -> Term | None:
        """In a sum of derivatives, any typed number may be the amount, even a 2 or a 1, if the rest is a slope."""
        quantities, depth = self._quantities, depth_of(product)
        if not depth or amount_cell(quantities, product) or divisors(quantities, product, self._target):
            return None
        term = Term(size_of(product), product, self._stated)
        free = [each for each in cells if each not in self.taken and not self._claims.of(each)]
        sizes = [each.value for each in product if each.is_typed and each.depth == depth and each.power in (0.5, 1)]
        if any(each.is_typed and each.depth == depth and each.value == 0.5 for each in product):
            sizes += [size / 2 for size in sizes]  # half a division
        for size, cell in ((size, cell) for size in (*sizes, 1.0) for cell in free):
            largest = (0.1 if size in COEFFICIENTS or size == 1 else 0.5) * abs(quantities.values[cell])
            if 0 < size < largest and self._fits(term, cell, size):
                return self._owned(term, cell, size, is_exact=True)
        return None

    def _in_degrees(self, product: Product, amounts: Sequence[Factor]) -> Term | None:
        """A term that would be right for an angle, if its amount were in radians. That would be six degrees or more."""
        for amount in (each for each in amounts if each.power == 1 and each.size >= 0.1):
            term = self._term(product, amount)
            for cell in self._behind:
                if self._fits(term, cell, amount.size / DEGREE) and in_degrees(self._quantities, cell):
                    return self._owned(term, cell, amount.size)
        return None

    def _term(self, product: Product, amount: Factor) -> Term:
        return Term(size_of(product), product, self._stated, place=amount.cell)

    def _owned(
        self, term: Term, owner: Cell, amount: float, *, is_exact: bool = False, is_claimed: bool = False
    ) -> Term:
        return replace(term, owner=owner, amount=amount, is_exact=is_exact, is_claimed=is_claimed)

    def _right(self, owner: Cell, amount: float) -> float:
        return self._scale * abs(self._quantities.slope(self._target, owner)) * amount

    def _fits(self, term: Term, owner: Cell, amount: float, tolerance: float = CLOSE) -> bool:
        return math.isclose(term.size, self._right(owner, amount), rel_tol=tolerance) and (term.size > 0 or amount == 0)

    def _shared(self, term: Term, sizes: dict[Cell, float], combination: Combination) -> Sum | None:
        """One term for several quantities that have the same uncertainty, as √2·u is for a difference."""
        parts = {cell: self._right(cell, size) for cell, size in sizes.items() if self._quantities.is_measured(cell)}
        parts = {cell: part for cell, part in parts.items() if 0.05 * term.size < part < term.size}
        if len(parts) < 2 or (term.place and any(map(self._claims.on, self._sheet.behind(term.place)))):
            return None
        groups = [list(parts), *([c for c in parts if c in reads] for reads in self._quantities.reads.values())]
        for group in (each for each in groups if len(each) > 1):
            own = [parts[cell] for cell in group]
            kinds: list[Combination] = ["quadrature", "linear"]
            if term.place and not self._is_for_a_span(term, group):
                kinds = [combination, "quadrature"]
            elif self._sheet.is_mean(self._target):
                kinds = ["quadrature"]  # any amount is the linear sum of its own shares in a mean
            for kind in kinds if term.place or max(own) < 1.001 * min(own) else ():
                if math.isclose(sum(own) if kind == "linear" else math.hypot(*own), term.size, rel_tol=1e-6):
                    terms = (replace(term, size=parts[c], owner=c, amount=sizes[c], is_exact=True) for c in group)
                    return Sum(kind, tuple((1, self._against_claims(each)) for each in terms))
        return None

    def _is_for_a_span(self, term: Term, cells: Sequence[Cell]) -> bool:
        """Whether it is the one term for a - b, whose ends have no other uncertainty. Many give that 2·u."""
        quantities = self._quantities
        slopes = [quantities.slope(self._target, cell) for cell in cells]
        if len(cells) != 2 or not math.isclose(slopes[0], -slopes[1], rel_tol=1e-6):
            return False
        if any(cell in self.taken or any(e.place != term.place for e in self._claims.of(cell)) for cell in cells):
            return False
        below = divisors(quantities, term.product, self._target)
        return depth_of(term.product) == 0 or any(set(cells) <= set(quantities.behind(e.quantity)) for e in below)

    def _of_a_sum(self, term: Term) -> Sum | None:
        """A term that fits a as it does a - b, and whose amount is what the sheet's amounts for a and b add up to."""
        assert term.owner
        quantities = self._quantities
        if any(math.isclose(term.amount, claim.size, rel_tol=0.05) for claim in self._claims.of(term.owner)):
            return None
        for cell in (each for each in self._behind if term.owner in quantities.reads[each]):
            claims = [self._claims.whole(each) for each in dict.fromkeys(quantities.reads[cell])]
            parts = [own[0] for own in claims if len(own) == 1 and self._fits(term, own[0].owner, term.amount)]
            if not 1 < len(parts) == len(claims):
                continue
            sizes = [each.size for each in parts]
            wholes: dict[Combination, float] = {"quadrature": math.hypot(*sizes), "linear": sum(sizes)}
            if kind := next((k for k, u in wholes.items() if math.isclose(u, term.amount, rel_tol=0.05)), None):
                part, weight = replace(term, is_claimed=True), term.size / wholes[kind]
                terms = (
                    replace(part, owner=e.owner, amount=e.size, place=e.place, size=weight * e.size) for e in parts
                )
                return Sum(kind, tuple((1, each) for each in terms))
        return None

    def _nearest(self, term: Term, claims: Sequence[Claim], below: Sequence[Cell], factor: float) -> Claim:
        """Of the inputs that share a wrong term's amount, the one without a term whose right term is most like it."""

        def rank(claim: Claim) -> tuple[bool, bool, float]:
            right = self._right(claim.owner, claim.size * factor)
            apart = abs(math.log(term.size / right)) if term.size > 0 and right > 0 else math.inf
            return claim.owner not in below, claim.owner in self.taken or claim.owner in self.reserved, apart

        return min(claims, key=rank)

    def _in_its_unit(self, amount: Factor, size: float) -> list[float]:
        """An angle in degrees often has its uncertainty in radians."""
        return [size, size / DEGREE] if amount.cell and is_converted(self._sheet, amount.cell) else [size]

    def _could_be(self, owner: Cell, size: float, amount: Factor) -> bool:
        value = abs(self._quantities.values[owner])
        if in_radians(self._quantities, owner) and size >= 0.1 and not is_converted(self._sheet, amount.cell):
            return False  # six degrees or more: it is in degrees itself
        if worked_out_for(self._quantities, amount.node, size, owner):
            return False
        is_called_so = amount.cell and self._sheet.wording(amount.cell)
        return size < (1 if is_called_so else 0.5) * value or (value == 0 and not amount.is_typed)

    def _rank(self, owner: Cell, amount: Factor, below: Sequence[Divisor]) -> tuple[bool, ...]:
        place, claims = amount.cell, self._claims.of(owner)
        in_line = place is not None and (place.row == owner.row or place.column == owner.column)
        is_same = any(math.isclose(claim.size, amount.size) for claim in claims)
        is_divisor = any(each.quantity == owner for each in below)
        by_place = place not in (owner.moved(0, 1), owner.moved(1, 0)), not in_line
        return bool(claims) and not is_same, owner in self.taken, not is_same, not is_divisor, *by_place

    def _is_spoken_for(self, owner: Cell, claims: Sequence[Claim]) -> bool:
        """Whether it or its inputs have other uncertainties, or it is bound up with the quantity that has this one."""
        behind = self._quantities.behind
        is_related = any(each.owner in behind(owner) or owner in behind(each.owner) for each in claims)
        return is_related or any(map(self._claims.of, (owner, *behind(owner))))

    def _typed_amount(self, product: Product, divisor: Divisor) -> Factor | None:
        """Of several typed numbers, the one that the sheet gives the owner, or the one that isn't its power."""
        typed, owner = typed_amounts(self._quantities, product, self._target), divisor.quantity
        given = [each for each in typed if any(math.isclose(each.size, c.size) for c in self._claims.of(owner))]
        power = self._quantities.power(self._target, owner)
        weighted = [each for each in typed if math.isclose(coefficient(product, each, divisor), power, rel_tol=CLOSE)]
        written = [each for each in typed if each in product]
        return next((some[0] for some in (given, weighted, written, typed) if len(some) == 1), None)

    def _against_claims(self, term: Term) -> Term:
        """A term whose amount isn't the one that the sheet gives its owner."""
        assert term.owner
        claims = self._claims.of(term.owner)
        if not claims or any(math.isclose(term.amount, each.size, rel_tol=0.05) for each in claims):
            return replace(term, is_claimed=bool(claims), doubt=self._doubts.of_unit(term) if claims else term.doubt)
        behind = self._sheet.behind(term.place) if term.place else frozenset()
        if any(c.place in behind or (c.place and term.place in self._sheet.behind(c.place)) for c in claims):
            return term
        whole = self._claims.whole(term.owner)
        size, show = math.hypot(*(claim.size for claim in whole)), self._quantities.show
        mended = replace(term, amount=size, is_exact=self._fits(term, term.owner, size), instead=whole[0].place)
        if mended.is_exact or self._is_misplaced(term, whole) or term.owner in self._claims.declared:
            return replace(mended, is_claimed=True, doubt=None)
        used = show(term.place) if term.place else f"the typed {term.amount:.4g}"
        given = show(whole[0].place) if whole[0].place else "its label"
        doubt = f"The formula takes {used} as the uncertainty of {show(term.owner)}, but {given} gives {size:.4g}."
        return term if term.doubt else replace(term, doubt=doubt, otherwise=size)

    def _is_misplaced(self, term: Term, whole: Sequence[Claim]) -> bool:
        """Whether its amount is another quantity's, or comes from the right column but the wrong row."""
        if term.place is None:
            others = (claim for cell in self._behind for claim in self._claims.of(cell))
            return (
                any(math.isclose(claim.size, term.amount) and claim.is_beside for claim in others)
                and whole[0].is_beside
            )
        places = [claim.place for claim in whole if claim.place and term.owner and claim.place.row == term.owner.row]
        return bool(self._claims.on(term.place)) or any(place.column == term.place.column for place in places)
