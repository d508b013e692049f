"""Why a term that has an owner might be read in another way. Each doubt is a sentence for the user."""

import math
from dataclasses import replace

from jitter_py.analysis.checking.claims import Claim, Claims
from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.amounts import SHAPE_DIVISORS, Divisor, coefficient, is_scatter, own_cells
from jitter_py.analysis.checking.reading.products import Factor, factorize
from jitter_py.analysis.checking.reading.scales import is_ten
from jitter_py.analysis.checking.reading.terms import CLOSE, Stated, Term
from jitter_py.analysis.discovery.formulas import walk
from jitter_py.analysis.discovery.stated.conversion import unit_ratio
from jitter_py.workbook.references import Cell


class Doubts:
    def __init__(self, quantities: Quantities, claims: Claims, target: Cell, scale: float) -> None:
        self._quantities, self._claims, self._sheet = quantities, claims, quantities.sheet
        self._target, self._scale = target, scale

    def of_label(self, term: Term, claim: Claim, weighted: Stated | None) -> str | None:
        """A bare "error" may be for another quantity in its line, or for one that its neighbour is calculated from."""
        quantities, place, show = self._quantities, claim.place, self._quantities.show
        if place is None or claim.wording.subject or claim.owner in self._claims.declared:
            return None
        other = weighted.owner if isinstance(weighted, Term) else None
        if other and not self._claims.of(other):
            is_earlier = other < claim.owner and (other.row == place.row or other.column == place.column)
            if is_earlier or other in quantities.behind(claim.owner):
                return f"{show(place)} may be the uncertainty of {show(other)} or of {show(claim.owner)}."
        foreign = (
            each for each in term.product if each.cell and each.cell != place and each.cell not in quantities.all
        )
        if stray := next(
            (e.cell for e in foreign if math.isclose(e.value * self._lacking(term), 1, rel_tol=1e-5)), None
        ):
            return f"{show(place)} may be the uncertainty of {show(stray)} or of {show(claim.owner)}."
        return None

    def of_unit(self, term: Term) -> str | None:
        assert term.owner
        if not (term.size and is_power_of_ten(lacking := self._lacking(term), CLOSE)):
            return None
        owner = self._quantities.show(term.owner)
        return f"The term of {owner} is {1 / lacking:.3g} times what it should be, unless that is a change of unit."

    def of_divisor(self, term: Term, amount: Factor, divisor: Divisor) -> str | None:
        """Only the divisor says whose the amount is, so it might hold the missing factor already."""
        owner, quantities = divisor.quantity, self._quantities
        used = quantities.show(amount.cell) if amount.cell else f"The typed {amount.size:g}"
        question = f"{used} may not be just the uncertainty of {quantities.show(owner)}."
        others = [e for e in own_cells(quantities, term.product) if e is not amount and e.depth == amount.depth]
        if term.amount > 0.5 * abs(quantities.values[owner]) or others:
            return question
        beside = [] if owner in quantities.pieces else [owner.moved(0, 1), owner.moved(1, 0)]
        if any(self._sheet.layout.content(cell).value == amount.size for cell in beside) or amount.cell in beside:
            return None
        if amount.cell:
            return None if self._sheet.wording(amount.cell) else question
        n, power = coefficient(term.product, amount, divisor), quantities.power(self._target, owner)
        if math.isfinite(power) and math.isclose(power, round(power), rel_tol=0.02):
            power = round(power)  # as for the sine of a small angle
        is_a_power = math.isfinite(power) and math.isclose(6 * power, round(6 * power), abs_tol=1e-5)
        may_be_folded = is_a_power and not math.isclose(n, power, rel_tol=CLOSE) and (n <= 1 or n > power > 0.999)
        is_whole_factor = n == 1 and any(math.isclose(self._lacking(term), k, rel_tol=1e-5) for k in (0.5, 2, 3, 4))
        return question if may_be_folded or is_whole_factor else None

    def with_amount_doubted(self, term: Term) -> Term:
        """A right weight doesn't vouch for what the term does to its amount's cell, or fails to do."""
        owner, place = term.owner, term.place
        if not (owner and place and term.is_exact and term.amount) or term.doubt or owner in self._claims.declared:
            return term
        doubted = (each(term, owner, place) for each in (self._unconverted, self._with_unconverted_part, self._divided))
        return next(filter(None, doubted), term)

    def _unconverted(self, term: Term, owner: Cell, place: Cell) -> Term | None:
        """Where only the term ties the two cells together, and their labels have different units."""
        sheet, show = self._sheet, self._quantities.show
        if term.is_claimed or owner in self._quantities.pieces or not math.isclose(term.amount, sheet.value(place)):
            return None
        if self._have_tens(owner, place):
            return None  # a converted cell often keeps the label of the original
        unit, owners_unit = sheet.shown_unit(place), sheet.shown_unit(owner)
        if (ratio := unit_ratio(unit, owners_unit)) is None or ratio == 1:
            return None
        doubt = f"{show(place)} is in {unit} and {show(owner)} in {owners_unit}, but the term doesn't convert it."
        return replace(term, doubt=doubt, otherwise=term.amount * ratio)

    def _with_unconverted_part(self, term: Term, owner: Cell, place: Cell) -> Term | None:
        """Where the amount is combined from parts, and one of them is labelled with another unit than the owner."""
        sheet, show = self._sheet, self._quantities.show
        for claim in self._claims.of(owner) if math.isclose(term.amount, sheet.value(place)) else ():
            part = claim.place
            if not (part and part in sheet.behind(place) and claim.has_unit and not claim.wording.relative):
                continue
            ratio = claim.size / (sheet.value(part) or math.inf)
            between = [cell for cell in sheet.behind(place) if part in sheet.behind(cell)]
            if is_power_of_ten(ratio) and not self._have_tens(owner, part, place, *between):
                doubt = f"{show(place)} takes in {show(part)} as it is, but that isn't in the unit of {show(owner)}."
                return replace(term, doubt=doubt, otherwise=term.amount * ratio)
        return None

    def _have_tens(self, *cells: Cell) -> bool:
        """Whether their formulas may change a unit."""
        sheet = self._sheet
        nodes = (node for cell in cells if (tree := sheet.tree(cell)) for node in walk(tree))
        return any(
            is_ten(factor) for node in nodes for factor in factorize(sheet, node, 1, 0) if abs(factor.power) >= 1
        )

    def _divided(self, term: Term, owner: Cell, place: Cell) -> Term | None:
        """The 4 of (u/x)^2/4 may be the number of readings behind x, or a factor that doesn't belong there."""
        given = next((each.size for each in self._claims.on(place) if each.owner == owner), self._sheet.value(place))
        for factor in term.product:
            count = factor.size
            if not (factor.is_typed and factor.power == -0.5 and count.is_integer()) or count in SHAPE_DIVISORS:
                continue
            rest = given / term.amount / math.sqrt(count)
            if (math.isclose(rest, 1) or is_power_of_ten(rest)) and not self._is_of_readings(owner, place, count):
                show = self._quantities.show
                doubt = (
                    f"The term of {show(owner)} divides {show(place)} by √{count:g}, which is right only if "
                    f"{show(owner)} is the mean of {count:g} readings."
                )
                return replace(term, doubt=doubt, otherwise=term.amount * math.sqrt(count))
        return None

    def _is_of_readings(self, owner: Cell, place: Cell, count: float) -> bool:
        """Whether the amount is a scatter, or its owner comes from that many readings."""
        sheet, wording = self._sheet, self._sheet.wording(place)
        if is_scatter(sheet.tree(place), wording) or (wording and wording.kind in ("expanded", "resolution")):
            return True
        cells = (each for each in (owner, *self._quantities.behind(owner)) if each not in self._quantities.pieces)
        means = (sheet.readings(each) for each in cells)
        return any(len(readings) in (count, count + 1) for readings in means)

    def _lacking(self, term: Term) -> float:
        """The factor that would make the term right."""
        assert term.owner
        right = self._scale * abs(self._quantities.slope(self._target, term.owner)) * term.amount
        return right / term.size if term.size else 0.0
