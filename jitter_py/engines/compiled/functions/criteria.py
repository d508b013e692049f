"""COUNTIF, SUMIF and their kin. The cells that they test may vary, and so may the number in a criterion like ">"&A1."""

import re
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from jitter_py.engines.compiled.arrays import single
from jitter_py.engines.compiled.coercion import NEAR, is_text, only_numbers, read_number
from jitter_py.engines.compiled.data import (
    BLANK,
    CODES,
    NUMBERS,
    Data,
    Refusal,
    codes,
    first_error,
    flat,
    legend,
    recode,
    spoil,
    value_of,
)
from jitter_py.engines.compiled.functions.aggregates import Statistic, add_up, average, largest, smallest
from jitter_py.engines.compiled.functions.sample import Sample
from jitter_py.engines.compiled.operators import COMPARISONS, compare
from jitter_py.engines.compiled.scope import MANY, Arguments, Function
from jitter_py.engines.compiled.sheet import trimmed
from jitter_py.engines.compiled.terms import Term, apply
from jitter_py.workbook.cells import CLASSIC_ERRORS, ErrorValue, Value
from jitter_py.workbook.tracing.formula import Operation

_CRITERION = re.compile(r"(<=|>=|<>|<|>|=|)(.*)", re.DOTALL)
_DECIMAL_COMMA = re.compile(r" *[+-]?(?![1-9][0-9]{0,2},[0-9]{3} *$)[0-9]+,[0-9]+ *")
"""As in "<498,85". The comma of "<1,086" may set off thousands."""


class _Criterion:
    def __init__(self, given: Value) -> None:
        self.operator = "="
        self.target: Value = 0.0 if given is None else given
        if isinstance(given, str):
            match = _CRITERION.fullmatch(given)
            assert match
            self.operator, self.target = match[1] or "=", _read_target(match[2])
            if match[1] and not match[2]:
                self.target = None
        if self.operator not in ("=", "<>") and not isinstance(self.target, float):
            raise Refusal("has a criterion that puts texts in order")

    def __call__(self, data: Data) -> Data:
        coded = flat(codes(data))
        others = coded >= BLANK
        met: Data = recode(coded, others, lambda code: self._accepts(value_of(code))) == 1
        if not isinstance(self.target, float):
            return np.where(others, met, self.operator == "<>")
        x = only_numbers(coded)
        if np.any((np.abs(x - self.target) < NEAR * abs(self.target)) & (x != self.target)):
            raise Refusal("tests a number that differs from its criterion only by rounding error")
        compared: Data = COMPARISONS[self.operator](x, self.target)
        return np.where(others, met, compared)

    def _accepts(self, value: Value) -> bool:
        """For anything but a number."""
        target = self.target
        if self.operator not in ("=", "<>"):
            return False
        if isinstance(target, str):
            same = (
                _pattern(target).fullmatch(value) is not None
                if isinstance(value, str)
                else not target and value is None
            )
        elif isinstance(target, float):
            same = self.operator == "=" and isinstance(value, str) and read_number(value) == target
        else:
            same = value == target and type(value) is type(target)
        return same == (self.operator == "=")


def _read_target(text: str) -> Value:
    if text.upper() in ("TRUE", "FALSE"):
        return text.upper() == "TRUE"
    if text.upper() in CLASSIC_ERRORS:
        return ErrorValue(text.upper())
    number = read_number(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
    return text if number is None else number


def _pattern(text: str) -> re.Pattern[str]:
    if text.count("*") > 3:
        raise Refusal("has a criterion with many wildcards")
    parts = re.findall(r"~[*?~]|.", text, re.DOTALL)
    wildcards = {"*": ".*", "?": "."}
    return re.compile("".join(wildcards.get(part, re.escape(part[-1])) for part in parts), re.IGNORECASE | re.DOTALL)


class _Comparison:
    """A criterion such as ">"&A1. Its number has passed through text, and so counts to 15 digits."""

    def __init__(self, operator: str) -> None:
        self._operator = operator

    def __call__(self, data: Data, limit: Data) -> Data:
        coded = flat(codes(data))
        texts = np.unique(coded[is_text(coded)]).tolist() if self._operator == "=" else []
        if limit.dtype != NUMBERS or any(read_number(legend().text(code)) is not None for code in texts):
            raise Refusal("builds a criterion from something other than a number, or tests numbers stored as text")
        met = compare(COMPARISONS[self._operator], only_numbers(coded), limit)
        return np.where(coded < BLANK, met, self._operator == "<>")


def _test(arguments: Arguments, place: int) -> tuple[Callable[[Data, Data], Data], Term]:
    """A test of some cells against a limit, and that limit."""
    node = arguments.nodes[place]
    if isinstance(node, Operation) and node.operator == "&":
        sign, limit = (single(arguments.scope.value(each)) for each in node.operands)
        if not sign.varies and sign.value in COMPARISONS and limit.nominal.dtype == NUMBERS:
            return _Comparison(str(sign.value)), limit
    term = arguments.single(place)
    if term.varies:
        raise arguments.refusal("a criterion that depends on an input")
    criterion = _Criterion(term.value)
    return lambda data, _: criterion(data), term


def _tests(arguments: Arguments, places: Sequence[int]) -> tuple[Callable[..., Data], Sequence[Term]]:
    """Which cells meet every criterion, given the limits and then the ranges; and the limits."""
    tests, limits = zip(*(_test(arguments, place + 1) for place in places), strict=True)

    def meets(*operands: Data) -> Data:
        each = zip(tests, operands[len(tests) :], operands[: len(tests)], strict=True)
        return np.asarray(reduce(np.logical_and, (test(data, limit) for test, data, limit in each)))

    return meets, limits


def _ranges(arguments: Arguments, places: Sequence[int]) -> tuple[list[Term], int]:
    """The ranges without their blank ends, and the number of cells that each has lost."""
    ranges = [arguments.range(place) for place in places]
    if len({each.shape for each in ranges}) > 1:
        raise arguments.refusal("ranges of different sizes")
    terms = trimmed(ranges)
    return terms, ranges[0].area.size - terms[0].nominal.size


def _count(arguments: Arguments) -> Term:
    places = range(0, len(arguments), 2)
    if len(arguments) % 2:
        raise arguments.refusal("a range that has no criterion")
    (meets, limits), (terms, blanks) = _tests(arguments, places), _ranges(arguments, places)

    def kernel(*operands: Data) -> Data:
        beyond = blanks * meets(*operands[: len(limits)], *[np.full(1, BLANK, CODES)] * len(terms))[0]
        return np.asarray(meets(*operands).sum(axis=0, dtype=NUMBERS) + beyond)

    return apply(kernel, *limits, *terms)


def _conditional(statistic: Statistic, arguments: Arguments, values: int, places: Sequence[int]) -> Term:
    meets, limits = _tests(arguments, places)

    def kernel(data: Data, *tested: Data) -> Data:
        chosen = meets(*tested)
        errors = first_error(np.where(chosen, flat(data), 0)) if data.dtype == CODES else None
        return spoil(statistic(Sample.of(data).only(chosen)), errors)

    chosen_from, *tested = _ranges(arguments, [values, *places])[0]
    return apply(kernel, chosen_from, *limits, *tested)


def _one_criterion(statistic: Statistic) -> Function:
    return Function(lambda arguments: _conditional(statistic, arguments, 2 * arguments.given(2), [0]), 2, 3)


def _many_criteria(statistic: Statistic) -> Function:
    def build(arguments: Arguments) -> Term:
        if len(arguments) % 2 == 0:
            raise arguments.refusal("a range that has no criterion")
        return _conditional(statistic, arguments, 0, range(1, len(arguments), 2))

    return Function(build, 3, MANY)


FUNCTIONS = {
    "COUNTIF": Function(_count, 2, 2),
    "COUNTIFS": Function(_count, 2, MANY),
    "SUMIF": _one_criterion(add_up),
    "AVERAGEIF": _one_criterion(average),
    "SUMIFS": _many_criteria(add_up),
    "AVERAGEIFS": _many_criteria(average),
    "MAXIFS": _many_criteria(largest),
    "MINIFS": _many_criteria(smallest),
}
