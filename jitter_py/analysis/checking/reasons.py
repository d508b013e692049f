"""What is wrong with a stated uncertainty, in a sentence that teaches."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from jitter_py.analysis.checking.comparison import TOLERANCE, Comparison
from jitter_py.analysis.checking.inputs import Measured
from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.amounts import divisors
from jitter_py.analysis.checking.reading.angles import DEGREE, in_degrees
from jitter_py.analysis.checking.reading.products import factorize
from jitter_py.analysis.checking.reading.terms import CLOSE, combinations_of, total
from jitter_py.analysis.discovery.formulas import arguments, cell_of, walk
from jitter_py.text import first_few
from jitter_py.workbook.references import Cell

_MOST_NAMED = 3
_CONSTANTS = {"": 1.0, "π": math.pi, "π²": math.pi**2, "√2": 2**0.5, "√3": 3**0.5}
_OF_LOGARITHMS = {"ln(10)": math.log(10)}


def how_far(stated: str, ratio: float) -> str:
    if abs(ratio - 1) <= TOLERANCE:
        return f"{stated} comes out right only by chance"
    if not ratio:
        return f"{stated} is 0, but shouldn't be"
    return f"{stated} is {times(ratio)}"


def times(ratio: float) -> str:
    size = max(ratio, 1 / ratio)
    return f"{f'{size:,.0f}' if 999 < size < 1e7 else f'{size:.3g}'} times too {'large' if ratio > 1 else 'small'}"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        return first_few(names, _MOST_NAMED)
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


class Faults:
    def __init__(self, quantities: Quantities, comparison: Comparison, stated: Cell) -> None:
        self._quantities, self._comparison, self._stated = quantities, comparison, stated
        self._show = quantities.show
        off = [each for each in comparison.inputs if not math.isclose(self._ratio(each), 1, rel_tol=0.02)]
        self.wrong = sorted(off, key=comparison.error_of, reverse=True)
        """The inputs whose term isn't right, worst first."""

    def clauses(self) -> list[str]:
        """Worst first, each without a capital or a full stop."""
        if whole := self._of_the_whole():
            return [whole]
        worst = max(map(self._comparison.error_of, self.wrong), default=0.0)
        left = [each for each in self.wrong if self._comparison.error_of(each) >= 0.02 * worst]
        found = list(self._of_the_sum())
        for first, second in combinations(self.wrong, 2):
            if (first in left or second in left) and self._are_swapped(first, second):
                found.append(
                    f"the terms of {listed([self._show(c) for c in sorted([first.cell, second.cell])])} are swapped"
                )
                left = [each for each in left if each not in (first, second)]
        found += [self._of_one(each) for each in left if each.terms][:_MOST_NAMED]
        if absent := [each for each in left if not each.terms]:
            found.insert(0 if absent[0] is left[0] else len(found), self._left_out(absent))
        return list(dict.fromkeys(found))

    def _ratio(self, measured: Measured) -> float:
        stated, right = self._comparison.stated_of(measured), self._comparison.right_of(measured)
        return stated / right if right else math.inf if stated else 1.0

    def _of_the_whole(self) -> str | None:
        """A fault that every term has."""
        carried = [each for each in self._comparison.inputs if each.terms and each.propagated]
        powers = self._comparison.powers
        if powers == {2}:
            return "it is a sum of squares, and lacks the square root"
        if powers == {0.5}:
            return "the terms under the root aren't squared"
        ratios = [self._ratio(each) for each in carried]
        if len(carried) < 2 or not 0 < ratios[0] < math.inf or any(each not in self.wrong for each in carried):
            return None
        is_named = self._name_of(ratios[0]) or self._name_of(1 / ratios[0]) or not all(map(self._is_relative, carried))
        if is_named and all(math.isclose(ratio, ratios[0], rel_tol=2 * CLOSE) for ratio in ratios):
            return f"every term {self._factor(ratios[0])}"
        if all(self._is_unweighted(each) for each in carried):
            return "it adds the inputs' uncertainties as they are, but each must first be multiplied by its sensitivity"
        return None

    def _of_the_sum(self) -> Iterator[str]:
        comparison = self._comparison
        tree = comparison.reading.stated
        owners = {each.cell for each in comparison.inputs if each.terms}
        unsigned = total(tree, lambda term: term.size) / comparison.reading.scale.factor
        is_twice = any(len(each.terms) > 1 for each in self.wrong)
        if len(owners) > 1 and comparison.stated < 0.98 * unsigned and not is_twice:
            cure = "take ABS of each" if "linear" in combinations_of(tree) else "their squares must all be added"
            yield f"its terms have opposite signs and partly cancel, which uncertainties never do: {cure}"
        if comparison.correlated is not None and not self.wrong:
            yield "it takes the inputs as independent, but they are correlated"

    def _is_a_power(self, cell: Cell) -> bool:
        """Whether it reaches the result through products, quotients and powers alone."""
        quantities, sheet = self._quantities, self._quantities.sheet
        readers = (
            each
            for each in (quantities.result, *quantities.behind(quantities.result))
            if cell in quantities.behind(each)
        )
        trees = filter(None, map(quantities.tree, readers))
        return all(f.cell or cell not in sheet.reads(f.node) for tree in trees for f in factorize(sheet, tree, 1, 0))

    def _is_relative(self, measured: Measured) -> bool:
        return any(divisors(self._quantities, term.product, self._quantities.result) for term in measured.terms)

    def _is_unweighted(self, measured: Measured) -> bool:
        return math.isclose(self._comparison.stated_of(measured), measured.uncertainty, rel_tol=CLOSE)

    def _are_swapped(self, first: Measured, second: Measured) -> bool:
        """Each has the other's weight or, which comes to the same, the other's uncertainty."""
        stated = [self._comparison.stated_of(each) for each in (first, second)]
        crossed = [abs(first.slope) * second.uncertainty, abs(second.slope) * first.uncertainty]
        return all(stated) and all(map(_same, sorted(stated), sorted(crossed)))

    def _left_out(self, absent: Sequence[Measured]) -> str:
        names = listed([self._show(each.cell) for each in absent])
        share = sum((each.propagated / self._comparison.standard) ** 2 for each in absent)
        places = [self._show(each.places[0]) for each in absent if each.places]
        where = f", whose uncertainty is in {places[0]}" if len(absent) == len(places) == 1 else ""
        return f"there is no term for {names}{where} ({min(share, 1):.0%} of the variance)"

    def _of_one(self, measured: Measured) -> str:
        name, ratio, first = self._show(measured.cell), self._ratio(measured), measured.terms[0]
        inside = f"in {self._show(first.where)}, " if first.where != self._stated else ""
        ways = list(dict.fromkeys(self._way(measured, n) for n in range(len(measured.terms))))
        if len(ways) == 1:
            ways = list(dict.fromkeys(self._show(term.branch) for term in measured.terms if term.branch))
        if len(measured.terms) > 1 and (other := self._borrowed(measured)):
            return f"{inside}the term of {self._show(other)} has the uncertainty of {name}"
        if len(ways) > 1:
            return (
                f"{name} enters {'twice' if len(ways) == 2 else 'several times'}, so {listed(ways)} aren't independent"
            )
        if first.instead:
            used = self._show(first.place) if first.place else "a typed number"
            return f"{inside}the term of {name} has {used}, but its uncertainty is in {self._show(first.instead)}"
        if measured.unused and measured.unused[0].place:
            return f"the term of {name} leaves out {self._show(measured.unused[0].place)}, a part of its uncertainty"
        return inside + self._of_weight(measured, name, ratio)

    def _of_weight(self, measured: Measured, name: str, ratio: float) -> str:
        quantities, first = self._quantities, measured.terms[0]
        result = self._show(quantities.result)
        if not 0 < ratio < math.inf:
            return f"{result} doesn't change with {name}, so it needs no term" if ratio else f"the term of {name} is 0"
        if _same(ratio, 1 / DEGREE):
            return f"the uncertainty of {name} is in degrees, but the derivative needs radians: multiply it by π/180"
        for node in (node for factor in first.product for node in walk(factor.node)):
            if list(map(cell_of, arguments(node, "SIN", "COS", "TAN"))) == [measured.cell] and in_degrees(
                quantities, measured.cell
            ):
                return f"{quantities.show_formula(node)} takes radians, but {name} is in degrees: use RADIANS({name})"
        if any(factor.cell == first.place and factor.power == 0.5 for factor in first.product if factor.cell):
            return f"the uncertainty of {name} isn't squared"
        if first.is_exact and len(measured.terms) == 1 and not _same(first.amount, measured.uncertainty):
            return (
                f"the term of {name} has {first.amount:.4g}, but its standard uncertainty is {measured.uncertainty:.4g}"
            )
        if first.place and first.is_claimed and (later := self._weighted_as(measured, ratio)):
            return (
                f"the term of {name} has the derivative by {self._show(later)}, "
                f"but {self._show(first.place)} is the uncertainty of {name}"
            )
        if is_power_of_ten(ratio, CLOSE):
            return f"the term of {name} is {times(ratio)}: {name} and its uncertainty must be in the same unit"
        power = quantities.power(quantities.result, measured.cell)
        is_relative = self._is_relative(measured)
        right, used = _fraction(power) if self._is_a_power(measured.cell) else None, _fraction(power * ratio)
        if right and _same((power * ratio) ** 2, power) and power > 1:
            return f"{name} has the power {right}, and that factor must be inside the square: ({right}·u/{name})²"
        if right and used and (is_relative or used == "1"):
            has = f", not {used}" if used != "1" else ""
            return f"{name} has the power {right} in {result}, so its relative term needs the factor {right}{has}"
        if is_relative and used and not right:
            return (
                f"{result} isn't a product of powers of {name}, so its relative uncertainty doesn't simply carry over: "
                f"the term must be {abs(measured.slope):.4g} × its uncertainty, not {abs(measured.slope) * ratio:.4g} ×"
            )
        if self._cell_with(ratio) or self._name_of(1 / ratio):
            return f"the term of {name} {self._factor(ratio)}"
        return (
            f"the term of {name} is {times(ratio)}: the derivative of {result} by {name} is {measured.slope:.4g}, "
            f"and the formula has {abs(measured.slope) * ratio:.4g}"
        )

    def _weighted_as(self, measured: Measured, ratio: float) -> Cell | None:
        """A cell that only rescales the input, and whose slope the input's term has."""
        quantities = self._quantities
        for cell in quantities.behind(quantities.result):
            is_later = cell not in quantities.pieces and measured.cell in quantities.reads[cell]
            is_its_slope = _same(abs(quantities.slope(quantities.result, cell)), abs(measured.slope) * ratio)
            if is_later and is_its_slope and _same(quantities.power(cell, measured.cell), 1):
                return cell
        return None

    def _way(self, measured: Measured, index: int) -> str:
        """The quantity by way of which one of the input's terms reaches the result."""
        term = measured.terms[index]
        below = divisors(self._quantities, term.product, self._quantities.result)
        return self._show(term.through or (below[0].quantity if below else measured.cell))

    def _borrowed(self, measured: Measured) -> Cell | None:
        """An input that has no term, because its weight went to this one's uncertainty."""
        scale = self._comparison.reading.scale.factor
        for other in (each for each in self._comparison.inputs if not each.terms):
            if any(_same(term.size, scale * abs(other.slope) * term.amount) for term in measured.terms):
                return other.cell
        return None

    def _factor(self, ratio: float) -> str:
        """As in "lacks the factor π/4"."""
        if extra := self._cell_with(ratio):
            return f"has a factor {extra} too many"
        return f"lacks the factor {self._name_of(1 / ratio) or f'{1 / ratio:.4g}'}"

    def _cell_with(self, size: float) -> str | None:
        if _fraction(size, 1e-6):
            return None  # a cell may be 2 or 0.5 by chance
        values = self._quantities.values
        return next((self._show(cell) for cell, value in values.items() if _same(abs(value), size, 1e-6)), None)

    def _has_a_common_logarithm(self) -> bool:
        trees = filter(None, map(self._quantities.tree, self._quantities.reads))
        return any(arguments(node, "LOG", "LOG10") for tree in trees for node in walk(tree))

    def _name_of(self, factor: float) -> str | None:
        if cell := self._cell_with(factor):
            return cell
        if _same(factor, DEGREE) or _same(factor, 1 / DEGREE):
            return "π/180" if factor < 1 else "180/π"
        if is_power_of_ten(factor, CLOSE):
            return f"{10.0 ** round(math.log10(factor)):g}"
        for symbol, constant in (_CONSTANTS | (_OF_LOGARITHMS if self._has_a_common_logarithm() else {})).items():
            if symbol and _same(factor * constant, 1, CLOSE / 4):
                return f"1/{symbol}"
            if simple := _fraction(factor / constant, CLOSE / 4):
                top, slash, bottom = simple.partition("/")
                return ("" if top == "1" and symbol else top) + symbol + slash + bottom
            if symbol and (simple := _fraction(factor * constant, CLOSE / 4)):
                top, _, bottom = simple.partition("/")
                return f"{top}/({bottom}{symbol})" if bottom else f"{top}/{symbol}"
        return None


def _fraction(number: float, tolerance: float = CLOSE) -> str | None:
    if not 0 < number < 17:
        return None
    fraction = Fraction(number).limit_denominator(8)
    is_simple = fraction.denominator != 7 and (fraction.numerator < 6 or fraction.denominator == 1)
    return str(fraction) if is_simple and _same(float(fraction), number, tolerance) else None


def _same(first: float, second: float, tolerance: float = CLOSE) -> bool:
    return math.isclose(first, second, rel_tol=tolerance)
