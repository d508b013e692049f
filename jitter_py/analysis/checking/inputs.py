"""The measured inputs of a stated uncertainty: those that its terms carry, and those that it leaves out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from jitter_py.analysis.checking.claims import Claim, Claims, is_part
from jitter_py.analysis.checking.likeness import place_by_likeness
from jitter_py.analysis.checking.origins import ties
from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.reading.amounts import divisors
from jitter_py.analysis.checking.reading.products import Combination
from jitter_py.analysis.checking.reading.reader import Reading
from jitter_py.analysis.checking.reading.terms import Stated, Sum, Term, changed, terms_of, total
from jitter_py.analysis.discovery.formulas import area_of, walk
from jitter_py.workbook.references import Cell


@dataclass
class Measured:
    cell: Cell
    uncertainty: float
    slope: float
    places: list[Cell]
    """The cells that have its uncertainty, where it isn't typed in a formula."""
    terms: list[Term] = field(default_factory=list)
    unused: list[Claim] = field(default_factory=list)
    """What the sheet states of it, and no term carries."""
    doubt: str | None = None
    otherwise: float | None = None
    """What else its uncertainty may be, where that is the doubt."""
    limit: float | None = None
    """Its declared half-width, where that is what its terms carry. A linear sum may rightly add those."""

    @property
    def propagated(self) -> float:
        return abs(self.slope) * self.uncertainty


def with_sums_opened(quantities: Quantities, claims: Claims, stated: Stated, scale: float) -> Stated:
    """A term for a - b, where a has a term of its own too, as one term for a and one for b.

    That needs the uncertainties of a and b. They must be stated, or else make up that of the difference.
    """
    known = {term.owner: term.amount for term in terms_of(stated) if term.owner}
    in_cells = {term.owner for term in terms_of(stated) if term.place}

    def opened(term: Term) -> Stated:
        members = quantities.reads.get(term.owner, []) if term.owner else []
        if not (term.owner and any(member in known for member in members)) or len(set(members)) != 2:
            return term
        if not all(math.isclose(abs(quantities.slope(term.owner, each)), 1, rel_tol=1e-4) for each in members):
            return term
        given = [known.get(each) or claims.declared.get(each) or _claimed(claims, each) for each in members]
        sizes = [each or max(given) for each in given]
        # A factor such as √2 may be part of the difference's uncertainty, and not of its weight.
        weighted = total(stated, lambda each: each.size if each.owner == term.owner else 0.0)
        slope = scale * abs(quantities.slope(quantities.result, term.owner))
        own = [total(stated, lambda each: each.amount if each.owner == term.owner else 0.0), weighted / (slope or 1)]
        wholes: dict[Combination, float] = {"quadrature": math.hypot(*sizes), "linear": sum(sizes)}
        fitting = [kind for kind, whole in wholes.items() if any(math.isclose(whole, u, rel_tol=0.05) for u in own)]
        # A number that is typed in another term can't overrule what the sheet gives the difference.
        is_given = all(each in in_cells or each in claims.declared or _claimed(claims, each) for each in members)
        if not (fitting or is_given) or not any(sizes):
            return term
        kind = fitting[0] if fitting else "quadrature"
        part = replace(term, place=None, is_exact=False, doubt=None, through=term.owner)
        parts = zip(members, sizes, strict=True)
        return Sum(
            kind, tuple((1, replace(part, owner=c, amount=u, size=term.size * u / wholes[kind])) for c, u in parts)
        )

    return changed(stated, opened)


def measured_inputs(quantities: Quantities, claims: Claims, stated: Stated | None) -> list[Measured]:
    result = quantities.result
    by_owner: dict[Cell, list[Term]] = {}
    for term in terms_of(stated) if stated else ():
        if term.owner:
            by_owner.setdefault(term.owner, []).append(term)
    found = []
    for owner, terms in by_owner.items():
        assert stated
        places = list(dict.fromkeys(place for term in terms if (place := term.instead or term.place)))
        is_whole = owner in claims.declared or claims.is_of_a_part
        unused = [] if is_whole else _unused_parts(quantities, claims.of(owner), places)
        amount = _carried(stated, terms)
        size = claims.declared.get(owner) or math.hypot(amount, *(each.size for each in unused))
        places += [claim.place for claim in unused if claim.place]
        doubt = next((term.doubt for term in terms if term.doubt), None)
        if owner not in claims.declared and _shares_readings(quantities, owner):
            doubt = f"The readings behind {quantities.show(owner)} reach the result in another way too, as in a fit."
        found.append(Measured(owner, size, quantities.slope(result, owner), places, terms, unused, doubt))
        limits = [claim.size for claim in claims.of(owner) if claim.wording.kind == "half-width"]
        if owner in claims.declared and any(math.isclose(limit, amount) for limit in limits):
            found[-1].limit = amount
        if len(terms) == 1 and doubt == terms[0].doubt:
            found[-1].otherwise = terms[0].otherwise
    _doubt_swaps(quantities, [each for each in found if each.cell not in claims.declared])
    # Δx may be a difference, but not in a sheet whose own formula takes another such label for an uncertainty.
    trusts_symbols = any(
        not claim.wording.sure and math.isclose(claim.size, each.uncertainty)
        for each in found
        for claim in claims.of(each.cell)
    )
    carried = (term for terms in by_owner.values() for term in terms)
    divided_by = {each.quantity for term in carried for each in divisors(quantities, term.product, result)}
    for cell in () if claims.is_of_a_part else _left_out(quantities, claims, list(by_owner)):
        whole = claims.whole(cell)
        size = claims.declared.get(cell) or _claimed(claims, cell)
        places = [claim.place for claim in whole if claim.place]
        # In u/(a - b), the u that stands beside a may be meant for the difference.
        is_trusted = trusts_symbols and not any(cell in quantities.reads[each] for each in divided_by)
        is_sure = cell in claims.declared or is_trusted or all(claim.wording.sure for claim in whole)
        if size:
            doubt = None if is_sure else _no_term(quantities, cell, size)
            found.append(Measured(cell, size, quantities.slope(result, cell), places, [], whole, doubt))
    if not (claims.declared or claims.is_of_a_part):
        _add_by_likeness(quantities, claims, found)
    return found


def _add_by_likeness(quantities: Quantities, claims: Claims, found: list[Measured]) -> None:
    """What stands like the uncertainties that the terms carry is too little for a verdict, but enough for a doubt."""
    sheet, show = quantities.sheet, quantities.show
    placed = ((each.cell, term.place) for each in found for term in each.terms if term.place and term.is_exact)
    known = list(dict.fromkeys(placed))
    used = {claims.stated, *sheet.behind(claims.stated)}
    carried = {each.cell: each for each in found}
    covered = {cell for each in found for cell in quantities.behind(each.cell)}
    for cell in quantities.behind(quantities.result) if known else ():
        if cell in quantities.pieces or cell in covered or claims.of(cell):
            continue
        place = place_by_likeness(quantities, known, cell)
        if place is None or place in used or claims.on(place) or claims.stated in sheet.behind(place):
            continue
        size, measured = sheet.value(place), carried.get(cell)
        if measured is None and carried.keys().isdisjoint(quantities.behind(cell)):
            slope = quantities.slope(quantities.result, cell)
            found.append(Measured(cell, size, slope, [place], doubt=_no_term(quantities, cell, size)))
            covered.update(quantities.behind(cell))
        elif measured and not measured.doubt and not math.isclose(measured.uncertainty, size, rel_tol=0.05):
            measured.otherwise = size
            measured.doubt = (
                f"The formula gives {show(cell)} ± {measured.uncertainty:.4g}, but {show(place)} seems to give it "
                f"± {size:.4g}."
            )


def _no_term(quantities: Quantities, cell: Cell, size: float) -> str:
    return f"There is no term for {quantities.show(cell)}, though the sheet seems to give it ± {size:.4g}."


def in_standard_terms(claims: Claims, reading: Reading) -> Reading:
    """Where every term carries an expanded uncertainty with one k, the figure is an expanded one too."""
    factors = set()
    for term in terms_of(reading.stated):
        own = [each for each in claims.of(term.owner) if math.isclose(each.size, term.amount)] if term.owner else []
        factors.add(own[0].wording.k if own and own[0].wording.kind == "expanded" else None)
    k = factors.pop()
    if factors or not isinstance(k, float):
        return reading
    stated = changed(reading.stated, lambda term: replace(term, amount=term.amount / k))
    return Reading(stated, replace(reading.scale, k=reading.scale.k * k))


def entangled(quantities: Quantities, claims: Claims, inputs: Sequence[Measured]) -> tuple[Cell, Cell] | None:
    """An input that is calculated from another, with that other: then its own figure can't be taken as it stands."""
    carried = [each.cell for each in inputs if each.propagated and each.cell not in claims.declared]
    for cell in carried:
        if other := next((each for each in quantities.behind(cell) if each in carried), None):
            return cell, other
    for n, cell in enumerate(carried):
        shared = (e for other in carried[:n] for e in quantities.behind(other) if e in quantities.behind(cell))
        if common := next((each for each in shared if claims.of(each)), None):
            return cell, common
    return None


def conflicting(claims: Claims, inputs: Sequence[Measured]) -> Measured | None:
    """An input that reaches the result in two ways, with another uncertainty in each.

    Or one with a right term and a wrong one whose amount is typed, which may well be meant for another input.
    """
    for measured in (each for each in inputs if each.cell not in claims.declared):
        right = [term.amount for term in measured.terms if term.is_exact]
        typed = [e.amount for e in measured.terms if not (e.is_exact or e.place or e.is_claimed or e.through)]
        if right and any(not any(math.isclose(amount, each, rel_tol=0.05) for each in right) for amount in typed):
            return measured
        ways: dict[Cell | None, list[float]] = {}
        for term in measured.terms:
            ways.setdefault(term.through, []).append(term.amount)
        sizes = [max(amounts) for amounts in ways.values()]
        if sizes and not math.isclose(min(sizes), max(sizes), rel_tol=0.05):
            return measured
    return None


def all_known(quantities: Quantities, inputs: Sequence[Measured]) -> bool:
    """Whether every measured cell behind the result surely has its uncertainty."""
    covered = {cell for each in inputs if not each.doubt for cell in (each.cell, *quantities.behind(each.cell))}
    measured = (cell for cell in quantities.behind(quantities.result) if quantities.is_measured(cell))
    return quantities.is_whole and all(cell in covered or cell in quantities.pieces for cell in measured)


def _doubt_swaps(quantities: Quantities, inputs: Sequence[Measured]) -> None:
    """Two relative terms with each other's amounts both have right weights. Only the layout can give that away."""
    unclaimed = [each for each in inputs if len(each.terms) == 1 and not (each.doubt or each.terms[0].is_claimed)]
    for pair in combinations(unclaimed, 2):
        crossed = []
        for measured, other in (pair, pair[::-1]):
            place, amount = measured.terms[0].place, measured.uncertainty
            crossed.append(ties(quantities, place, amount, other.cell) - ties(quantities, place, amount, measured.cell))
        if crossed[0] & crossed[1]:
            names = " and ".join(quantities.show(each.cell) for each in pair)
            for measured, other in (pair, pair[::-1]):
                measured.doubt = f"The uncertainties of {names} may be swapped: each stands in line with the other."
                measured.otherwise = other.uncertainty


def _shares_readings(quantities: Quantities, owner: Cell) -> bool:
    """Whether readings behind the input, or their mean, also reach the result in another way."""
    sheet, inside = quantities.sheet, {owner, *quantities.behind(owner)}
    trees = (quantities.tree(cell) for cell in quantities.reads if cell not in inside)
    areas = (area for tree in trees if tree for node in walk(tree) if (area := area_of(node)))
    return any(area.first in sheet.behind(owner) and (area.size > 2 or sheet.is_mean(area.first)) for area in areas)


def _claimed(claims: Claims, cell: Cell) -> float:
    return math.hypot(
        *(each.size / (each.wording.k if isinstance(each.wording.k, float) else 1) for each in claims.whole(cell))
    )


def _carried(stated: Stated, terms: Sequence[Term]) -> float:
    """An input's uncertainty from its terms. One that reaches the result in two ways counts once."""
    counted: list[Term] = []
    for term in terms:
        same = [each for each in counted if math.isclose(each.amount, term.amount, rel_tol=1e-9)]
        is_other_part = all(each.is_exact for each in terms) and not (term.is_claimed and term.place)
        is_other_part = is_other_part and all(each.through == term.through for each in same)
        is_other_cell = term.place and not term.instead and all(e.place not in (None, term.place) for e in same)
        if not same or is_other_part or is_other_cell:
            counted.append(term)
    return total(stated, lambda term: term.amount if term in counted else 0.0)


def _unused_parts(quantities: Quantities, claims: Sequence[Claim], places: Sequence[Cell]) -> list[Claim]:
    """The systematic part where a term has only the random one, or the other way round."""
    used = [claim for claim in claims if claim.place in places]
    if not used or not all(is_part(claim.wording) for claim in used):
        return []
    kinds = {claim.wording.part == "random" for claim in used}
    behind = {cell for place in places for cell in quantities.sheet.behind(place)}
    return [
        claim
        for claim in claims
        if claim.wording.sure and is_part(claim.wording) and (claim.wording.part == "random") not in kinds
        if claim.place and claim.place not in behind and quantities.sheet.behind(claim.place).isdisjoint(places)
    ][:1]


def _left_out(quantities: Quantities, claims: Claims, owners: Sequence[Cell]) -> Iterator[Cell]:
    """The quantities that have an uncertainty, and reach the result by a way that no term covers."""
    covered = {cell for owner in owners for cell in quantities.behind(owner)}
    yield from (cell for cell in claims.declared if cell not in owners and cell not in covered)
    reached = [quantities.result]
    for cell in reached:
        if cell in owners or cell in claims.declared or cell not in quantities.reads:
            continue
        behind = quantities.behind(cell)
        is_open = cell == quantities.result or any(each in owners or each in claims.declared for each in behind)
        # A calculated uncertainty may be wrong too, so its inputs' are better.
        is_derived = any(claims.of(each) for each in behind)
        if claims.of(cell) and not (is_open or is_derived):
            yield cell
        else:
            reached += [each for each in dict.fromkeys(quantities.reads[cell]) if each not in reached]
