"""Which numbers look measured, as against counts, keys and conversion factors."""

import math
import re
from collections.abc import Iterator

from jitter_py.analysis.discovery.formulas import area_of, arguments, base_and_exponent, children, number_of, operands
from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.workbook.labels import Labels, split_unit
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import COMPARISONS, Call, Literal, Node, Operation, Reference
from jitter_py.workbook.units import is_unit

_ROUNDING = "ROUND ROUNDUP ROUNDDOWN TRUNC MROUND CEILING FLOOR FIXED TEXT"
_KEYS_ONLY = "COUNT COUNTA COUNTIF COUNTIFS MATCH XMATCH ROW ROWS COLUMN COLUMNS ISNUMBER ISBLANK TINV T.INV T.INV.2T"
# The arguments whose values flow into the function's. The others only choose, count or round.
_VALUES = {
    **dict.fromkeys(f"{_ROUNDING} INDEX LARGE SMALL CONVERT SUMIFS AVERAGEIFS LOG OFFSET".split(), slice(1)),
    **dict.fromkeys(_KEYS_ONLY.split(), slice(0)),
    **dict.fromkeys(("IF", "CHOOSE", "SUBTOTAL"), slice(1, None)),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP"), slice(1, 2)),
    **dict.fromkeys(("SUMIF", "AVERAGEIF", "XLOOKUP"), slice(2, 3)),
    "LOOKUP": slice(-1, None),
    "IFS": slice(1, None, 2),
    "AGGREGATE": slice(2, None),
    "LINEST": slice(2),
}
# Exact by definition, or nearly enough: lengths, masses, pressures, energies, time, angle, and the constants of the SI.
_DEFINED = (
    *(2.54, 3.048, 1.609344, 4.5359237, 2.20462, 3.785412, 4.448222, 1.01325, 1.33322, 6.894757, 9.80665, 4.184),
    *(4.1868, 2.99792458, 6.62607015, 1.054571817, 1.602176634, 1.380649, 6.02214076, 8.314462618, 9.648533212),
)
_EXACT = (273.15, 273.16, 273, 459.67, 1.8, 32, 60, 3600, 86400, 24, 90, 180, 360, 760, 1.96, 0.5, 0.25, 0.75, 1.5)
_MATHEMATICAL = (math.pi, 2 * math.pi, math.pi / 2, math.pi / 4, math.e, 2**0.5, 3**0.5, 180 / math.pi, math.log(10))
_LARGEST_COEFFICIENT = 16
_RATIO_OF_UNITS = re.compile(r"(\S+?)\s*(?:per|to|in|/|->|→|в)\s*(\S+)")


def value_parts(node: Node) -> Iterator[Node]:
    """The node and those within it whose values reach its own; not conditions, keys, counts or digits to round to."""
    stack = [node]
    while stack:
        yield (node := stack.pop())
        inner = children(node)
        if isinstance(node, Operation) and node.operator in COMPARISONS:
            inner = []
        elif isinstance(node, Call) and node.name in ("SUMIF", "AVERAGEIF") and len(inner) == 2:
            inner = inner[:1]
        elif isinstance(node, Call) and node.name in _VALUES:
            inner = _looked_up(node) or inner[_VALUES[node.name]]
        stack += reversed(inner)


def _looked_up(call: Call) -> list[Node]:
    """The one column or row of its table that VLOOKUP or HLOOKUP returns from."""
    given = arguments(call, "VLOOKUP", "HLOOKUP")
    table, place = (area_of(given[1]), number_of(given[2])) if len(given) > 2 else (None, None)
    if not (table and place):
        return []
    row, column = table.top + int(place) - 1, table.left + int(place) - 1
    line = table._replace(left=column, right=column) if call.name == "VLOOKUP" else table._replace(top=row, bottom=row)
    return [Reference(line.reference)] if table.overlap(line) else []


def measured_numbers(formula: Node) -> list[float]:
    """The numbers typed in a formula that look measured."""
    parts = list(value_parts(formula))
    powers = filter(None, map(base_and_exponent, parts))
    exponents = {id(each) for _, exponent in powers for each in value_parts(exponent)}
    numbers = (number_of(node) for node in parts if isinstance(node, Literal) and id(node) not in exponents)
    return [number for number in numbers if number and not _is_coefficient(abs(number))]


def scaled_number(formula: Node) -> float | None:
    """The value of a figure that is typed over a power of ten, as =13/1000. None for a factor, as =1/1000."""
    parts = operands(formula, "/")
    if not parts or not (number := number_of(parts[0])) or number in (1, 3600, 86400) or _is_constant(number, 3):
        return None
    raised = [number_of(each) for each in base_and_exponent(parts[1])]
    if raised and raised[0] == 10 and raised[1]:
        return float(number * 0.1 ** abs(raised[1]))
    divisor = number_of(parts[1])
    return number / divisor if divisor and _is_power_of_ten(divisor) else None


def _is_coefficient(number: float) -> bool:
    small_and_whole = number == int(number) and number <= _LARGEST_COEFFICIENT
    return small_and_whole or number in _EXACT or _is_power_of_ten(number) or _is_constant(number, least_digits=3)


def _is_power_of_ten(number: float) -> bool:
    return number > 0 and float(f"{number:.0e}") == number and f"{number:.0e}"[0] == "1"


def _is_constant(number: float, least_digits: int) -> bool:
    """Whether the number is a defined or mathematical constant, to as many digits as it has."""
    mantissa = f"{number:.9e}".partition("e")[0].rstrip("0")
    digits = len(mantissa) - 1
    if digits < least_digits or number <= 0:
        return False
    if any(math.isclose(number, each, rel_tol=10.0 ** (1 - digits) / 3) for each in _MATHEMATICAL):
        return True
    # 9.81 is where a lab is, and 9.80665 a definition. Only a huge or tiny number is told by three digits.
    sure = digits > 3 or not 1e-6 < number < 1e6 or number in (2.54, 25.4)
    return sure and any(abs(float(mantissa) - each) <= 0.5001 * 10.0 ** (1 - digits) for each in _DEFINED)


def is_exact(labels: Labels, cell: Cell, value: float) -> bool:
    """Whether a typed number is a count, a key or a conversion factor, to judge by its label and its value."""
    if value == 273.15 or _is_constant(value, least_digits=6):
        return True
    label = labels.label(cell)
    if label is None:
        return False
    name, unit = split_unit(label.text)
    text = vocabulary.plain(name)
    if vocabulary.CONVERSION.search(text):
        return True
    units = _RATIO_OF_UNITS.fullmatch(label.text)
    if units and is_unit(units[1]) and is_unit(units[2]) and _is_coefficient(abs(value)) and value > 2:
        return value > _LARGEST_COEFFICIENT or _is_power_of_ten(value) or "/" not in label.text
    if value != int(value) or unit or vocabulary.EVENTS.search(text):
        return False
    # A large N is more likely a count of events, which has an uncertainty.
    by_symbol = text in ("n", "N", "i", "No") and 1 < value <= 200
    return by_symbol or bool(vocabulary.COUNT.search(text) or vocabulary.KEY.search(text))
