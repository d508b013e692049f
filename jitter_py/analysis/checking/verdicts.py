"""The verdict on one result and its stated uncertainty."""

import math
from dataclasses import dataclass, field, replace

from jitter_py.analysis.checking.claims import Claims
from jitter_py.analysis.checking.comparison import Comparison
from jitter_py.analysis.checking.forms import form_out_of_place, right_in_another_form
from jitter_py.analysis.checking.inputs import (
    Measured,
    all_known,
    conflicting,
    entangled,
    in_standard_terms,
    measured_inputs,
    with_sums_opened,
)
from jitter_py.analysis.checking.origins import ties
from jitter_py.analysis.checking.plausibility import unit_doubt
from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.amounts import divisors
from jitter_py.analysis.checking.reading.products import depth_of
from jitter_py.analysis.checking.reading.reader import Reader, Reading
from jitter_py.analysis.checking.reading.terms import CLOSE, Term, combinations_of, terms_of
from jitter_py.analysis.checking.reasons import Faults, how_far, listed
from jitter_py.analysis.checking.results import Check, CheckedTerm, Verdict
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.checking.totals import compare_mean, compare_totals
from jitter_py.analysis.sources.input_data import InputData
from jitter_py.errors import JitterError
from jitter_py.uncertainty.first_order.budget import Budget
from jitter_py.workbook.references import Cell

DECLARE = "Name the inputs and their uncertainties, with --means and --random or in a table of sources."

Declared = tuple[InputData, Budget]


@dataclass(frozen=True)
class Finding:
    """A check, with what the search for pairs and the cure need to know of it."""

    check: Check
    inputs: list[Measured] = field(default_factory=list)
    owned: int = 0
    """How many terms carry the uncertainty of a quantity behind the result."""
    exact: int = 0
    """How many of those have the right weight."""
    is_evident: bool = False
    """Whether its terms show that the formula is about uncertainties. One that converts a difference doesn't."""
    is_declared: bool = False
    """Whether the user has declared all its inputs."""
    followed: tuple[tuple[Cell, Cell], ...] = ()
    """The intermediate results and uncertainties that the verdict rests on."""


def judge(
    sheet: Sheet,
    result: Cell,
    stated: Cell,
    declared: Declared | None = None,
    known: dict[tuple[Cell, Cell], Verdict] | None = None,
) -> Finding:
    """`known` keeps the verdicts on intermediate uncertainties from one call to the next."""
    finding = _judge_alone(sheet, result, stated, declared)
    if declared and finding.check.verdict == "differs" and judge(sheet, result, stated).check.verdict == "agrees":
        remark = "It is right for the amounts that it reads itself, so look over those that are declared too."
        finding = replace(finding, check=replace(finding.check, reason=f"{finding.check.reason} {remark}"))
    if finding.check.verdict == "unknown" or finding.is_declared:
        return finding
    known = {} if known is None else known
    for pair in finding.followed:
        if pair not in known:
            known[pair] = _judge_alone(sheet, *pair, None).check.verdict
        if known[pair] == "unknown":
            inner = pair[1].address if pair[1].sheet == stated.sheet else str(pair[1])
            reason = f"{stated.address} is built on {inner}, which Jitter can't judge. {DECLARE}"
            check = replace(finding.check, verdict="unknown", reason=reason, terms=())
            return replace(finding, check=replace(check, standard=None, ratio=None, convention=None))
    return finding


def _judge_alone(sheet: Sheet, result: Cell, stated: Cell, declared: Declared | None) -> Finding:
    value, figure = sheet.value(result), sheet.value(stated)
    check = Check(str(result), str(stated), figure if math.isfinite(figure) else None, "unknown", "")
    if not math.isfinite(value) or not math.isfinite(figure):
        broken = stated if math.isfinite(value) else result
        return Finding(replace(check, reason=f"{broken.address} isn't a number. Mend that first."))
    check = replace(check, value=value)
    if declared and (circular := _given_by(sheet, stated, declared[0])):
        if any(
            given.sources for cell, given in zip(declared[0].cells, declared[0].inputs, strict=False) if cell != result
        ):
            reason = f"{stated.address} is itself a source of {circular.address}. Take that source out to check it."
            return Finding(replace(check, reason=reason))
        declared = None
    if sheet.is_mean(result) and not declared:
        return _of_a_mean(sheet, result, stated, check)
    return _propagated(sheet, result, stated, declared, check)


def _given_by(sheet: Sheet, stated: Cell, data: InputData) -> Cell | None:
    """A declared input that takes an amount from the very figure that is being checked."""
    for cell, sources in zip(data.cells, data.stated, strict=False):
        places = filter(None, (each.stated.amount.cell for each in sources))
        if any(place == stated or stated in sheet.behind(place) for place in places):
            return cell
    return None


def _of_a_mean(sheet: Sheet, result: Cell, stated: Cell, check: Check) -> Finding:
    """By the scatter of its readings, or by propagation if the formula carries their uncertainties.

    The readings may share an error, so a propagated figure differs only where it is that of their sum.
    """
    by_scatter = Finding(compare_mean(sheet, result, stated, check))
    if by_scatter.check.verdict == "agrees" or not sheet.behind(stated):
        return by_scatter
    found = _propagated(sheet, result, stated, None, check)
    if not found.is_evident or any(term.stated is None for term in found.check.terms):
        return by_scatter
    count = len(sheet.readings(result))
    is_of_the_sum = found.owned == count and math.isclose(found.check.ratio or 0, count, rel_tol=CLOSE)
    if found.check.verdict == "agrees" or is_of_the_sum:
        return found
    return replace(by_scatter, owned=found.owned)


def _propagated(sheet: Sheet, result: Cell, stated: Cell, declared: Declared | None, check: Check) -> Finding:
    try:
        quantities = Quantities(sheet, result, declared[0].cells if declared else ())
    except JitterError as error:
        return Finding(replace(check, reason=str(error)))
    claims = Claims(quantities, stated, declared[0] if declared else None)
    reader = Reader(quantities, claims)
    reading = reader.read(result, stated)
    if reading:
        reading = in_standard_terms(claims, reading)
        reading = reading._replace(stated=with_sums_opened(quantities, claims, reading.stated, reading.scale.factor))
    terms = list(terms_of(reading.stated)) if reading else []
    inputs = measured_inputs(quantities, claims, reading.stated if reading else None)
    is_read = reading is not None and Comparison(reading, inputs).is_read(
        has_every_input=bool(declared) or all_known(quantities, inputs)
    )
    if reading and not is_read:
        inputs = measured_inputs(quantities, claims, None)
    is_declared = bool(declared) and all(each.cell in claims.declared for each in inputs)
    budget = declared[1] if declared and is_declared else None
    if reading and is_read:
        comparison = Comparison(reading, inputs, correlated=budget.standard if budget and budget.correlation else None)
        check = _by_terms(quantities, claims, comparison, stated, check)
        lines = [_line(quantities, each, comparison.stated_of(each)) for each in inputs]
    else:
        check = compare_totals(quantities, claims, inputs, budget, stated, check)
        if check.verdict == "unknown" and reading and 0 < sum(bool(term.owner) for term in terms) < len(terms):
            check = replace(check, reason=_unread(quantities, stated, reading))
        elif check.verdict == "unknown":
            check = replace(check, reason=f"{check.reason} {DECLARE}")
        lines = [_line(quantities, each, None) for each in inputs]
    if not all(math.isfinite(line.propagated) for line in lines):
        jumping = next(line.input for line in lines if not math.isfinite(line.propagated))
        reason = f"{quantities.show(result)} has no derivative by {jumping} here. Use jitter analyze with Monte Carlo."
        check, lines = replace(check, verdict="unknown", reason=reason), []
    owned = [term for term in terms if term.owner]
    is_evident = any(
        term.is_claimed or (term.place and sheet.wording(term.place)) or divisors(quantities, term.product, result)
        for term in owned
    )
    if owned and _fit_by_chance(quantities, owned, stated):
        is_evident = False
        reason = f"Nothing shows whose uncertainties the numbers in {quantities.show(stated)} are. {DECLARE}"
        check, lines = replace(check, verdict="unknown", reason=reason), []
    undeclared = [each for each in inputs if each.cell not in claims.declared]
    if check.verdict != "unknown" and (doubt := unit_doubt(quantities, undeclared)):
        check = replace(check, verdict="unknown", reason=doubt)
    if check.verdict == "unknown":
        check = replace(check, standard=budget.standard if budget else None, ratio=None, convention=None)
    exact, is_evident = sum(term.is_exact for term in owned), is_evident or len(owned) > 1
    inner = reader.followed | reader.unread
    followed = tuple((e, place) for place, e in inner.items() if is_read and e not in quantities.pieces)
    return Finding(replace(check, terms=tuple(lines)), inputs, len(owned), exact, is_evident, is_declared, followed)


def _fit_by_chance(quantities: Quantities, owned: list[Term], stated: Cell) -> bool:
    """Any number would be right for an input whose slope is 1, so something else must tie it to that input."""
    sheet, result = quantities.sheet, quantities.result
    if not all(math.isclose(term.size, term.amount, rel_tol=1e-6) for term in owned):
        return False
    if any(term.is_claimed or divisors(quantities, term.product, result) for term in owned):
        return False
    if len(owned) == 1:
        (term,) = owned
        is_only_input = sum(map(quantities.is_measured, quantities.behind(result))) == 1
        return not (term.place and sheet.wording(term.place) and is_only_input)
    is_foreign = any(
        term.owner and term.place and sheet.behind(term.place) and not ties(quantities, term.place, 0, term.owner)
        for term in owned
        if term.place and sheet.behind(term.place).isdisjoint(quantities.all)
    )
    return is_foreign or not sheet.behind(stated)


def _by_terms(quantities: Quantities, claims: Claims, strict: Comparison, stated: Cell, check: Check) -> Check:
    lenient, show = replace(strict, lenient=True), quantities.show
    if pair := entangled(quantities, claims, strict.inputs):
        dependent, shared = map(show, pair)
        return replace(
            check,
            reason=f"{shared} enters twice, also through {dependent}, so their terms aren't independent. How much "
            f"that matters depends on the uncertainties behind {dependent}. {DECLARE}",
        )
    if twice := conflicting(claims, strict.inputs):
        amounts = listed(list(dict.fromkeys(f"{term.amount:.4g}" for term in twice.terms)))
        reason = f"{show(twice.cell)} enters more than once, and its terms seem to give it ± {amounts}. {DECLARE}"
        return replace(check, reason=reason)
    if strict.agrees != lenient.agrees or (not quantities.is_whole and not strict.agrees):
        doubtful = max((each for each in strict.inputs if each.doubt), key=strict.error_of, default=None)
        doubt = doubtful.doubt if doubtful else f"{show(quantities.result)} reads too many cells to follow."
        return replace(check, reason=f"{doubt} {DECLARE}")
    if strict.stated and not strict.expected:
        return replace(check, reason=f"{show(quantities.result)} doesn't change with its inputs at these values.")
    if strict.agrees and strict.powers == {2}:  # terms near 1 are near their squares, and pass for a linear sum
        return replace(check, reason=f"{show(stated)} seems to be a sum of squares that lacks the square root.")
    if not strict.agrees and (sentence := right_in_another_form(quantities, strict, stated)):
        return replace(check, reason=f"{sentence} {DECLARE}")
    if strict.agrees and (sentence := form_out_of_place(quantities, strict, stated)):
        return replace(check, reason=sentence)
    if not strict.agrees and strict.may_be_pooled:
        reason = f"{show(stated)} is right in total, but Jitter can't tell which inputs each term is for. {DECLARE}"
        return replace(check, reason=reason)
    faults = Faults(quantities, strict, stated)
    names = strict.reading.scale.names
    if "linear" in combinations_of(strict.reading.stated):
        names.append("linear sum")
    check = replace(check, standard=strict.standard, ratio=strict.ratio)
    if not strict.agrees:
        reason = (
            f"{how_far(show(stated), strict.ratio)}: {'; '.join(faults.clauses() or ['its terms are added wrongly'])}."
        )
        return replace(check, verdict="differs", reason=reason, convention=", ".join(names) or "standard")
    owners = listed([show(each.cell) for each in strict.inputs if each.terms])
    remarks = [f"{show(stated)} propagates the uncertainty of {owners} to {show(quantities.result)} correctly."]
    if slight := [each for each in faults.wrong if each.terms and not each.doubt]:
        remarks = [f"{show(stated)} is within {max(abs(strict.ratio - 1), 0.01):.0%} of the right figure."]
        remarks.append(f"The term of {show(slight[0].cell)} isn't quite right, which hardly matters with these data.")
    if absent := [show(each.cell) for each in faults.wrong if not each.terms]:
        names.append("negligible term left out")
        remarks.append(f"It leaves out {listed(absent)}, which is negligible here.")
    if typed := [each for each in strict.inputs if _is_the_formulas_word(claims, each)]:
        amounts = listed([f"± {each.uncertainty:.3g} for {show(each.cell)}" for each in typed])
        remarks.append(f"Jitter takes the formula's word for {amounts}.")
    if not strict.reading.scale.is_labelled and strict.reading.scale.form != "absolute":
        remarks.append(f"It is relative to {show(quantities.result)}, and not in its unit.")
    if not math.isclose(abs(check.stated_value or 0), strict.stated * strict.reading.scale.factor, rel_tol=0.01):
        names.append("rounded")
    return replace(check, verdict="agrees", reason=" ".join(remarks), convention=", ".join(names) or "standard")


def _is_the_formulas_word(claims: Claims, measured: Measured) -> bool:
    """Whether its amount is typed in the formula, or converted there to a unit that no label shows."""
    if not any(term.place or term.is_claimed for term in measured.terms):
        return bool(measured.terms and measured.uncertainty)
    unitless = (claim.size for claim in claims.of(measured.cell) if claim.size and not claim.has_unit)
    return any(is_power_of_ten(measured.uncertainty / size) for size in unitless)


def _unread(quantities: Quantities, stated: Cell, reading: Reading) -> str:
    term = max((each for each in terms_of(reading.stated) if not each.owner), key=lambda each: each.size)
    innermost = depth_of(term.product)
    pieces = [quantities.show_formula(factor.node) for factor in term.product if factor.depth == innermost]
    with_them = f"the term with {listed(pieces)}" if pieces else "one term"
    return f"Jitter can't tell whose uncertainty {with_them} carries in {quantities.show(stated)}. {DECLARE}"


def _line(quantities: Quantities, measured: Measured, stated: float | None) -> CheckedTerm:
    cell = measured.cell
    is_piece = cell in quantities.pieces
    name = None if is_piece else quantities.sheet.layout.labels.name(cell)
    source = ", ".join(map(str, measured.places)) or None
    shown = quantities.show(cell) if is_piece else str(cell)
    return CheckedTerm(shown, name, measured.uncertainty, source, stated, measured.propagated)
