"""The terms of a propagation formula in relative form: y*SQRT((ua/a)^2 + (2*ub/b)^2), or y*(ua/a + 2*ub/b)."""

import re
from collections import defaultdict

from jitter_py.analysis.discovery.formulas import arguments, cell_of, factors, number_of, radicand, terms, walk
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

_ROOT_OR_SUM = re.compile(
    r"SQRT\(|SUMSQ\(|STDEV|\^\s*\(?\s*(0?\.5|1\s*/\s*2)|,\s*(0?\.5|1/2)\)|ABS\(.*\+", re.IGNORECASE
)


_SUM_OF_RATIOS = re.compile(r"\d\s*/\s*\$?[A-Z]+\$?\d+\s*\+.*/")

Ratio = tuple[Cell | float, Cell | float]
"""An uncertainty, and the quantity that it is divided by. Either may be typed in the formula."""


def may_combine(formula: str) -> bool:
    """Whether a formula may combine uncertainties, by a look at its text that spares parsing most."""
    return bool(_ROOT_OR_SUM.search(formula) or _SUM_OF_RATIOS.search(formula))


def relative_terms(formula: Node, least: int = 2) -> list[Ratio]:
    """Nothing unless every term is such a ratio: in (um/V)^2 + (m*uV/V^2)^2, um isn't the uncertainty of V."""
    if square := next((inner for node in walk(formula) if (inner := radicand(node))), None):
        squared = arguments(square, "SUMSQ")
        ratios = [_ratio(term, 1 if squared else 2) for term in squared or terms(square)]
    else:
        summed = max((terms(node) for node, power in factors(formula) if power == 1), key=len, default=[])
        ratios = [_ratio((arguments(term, "ABS") or [term])[0], 1) for term in summed]
    found = [ratio for ratio in ratios if ratio]
    return found if len({quantity for _, quantity in found}) == len(ratios) >= least else []


def _ratio(term: Node, wanted: int) -> Ratio | None:
    powers: dict[Cell | float, float] = defaultdict(float)
    for node, power in factors(term):
        factor = cell_of(node) or number_of(node)
        if factor is None:
            return None
        powers[factor] += power
    cells = [each for each in powers if isinstance(each, Cell)]
    if any(power < -wanted for each, power in powers.items() if each != 10):
        return None  # a derivative, as in x*u/400^2
    above, below = (
        [each for each in cells if powers[each] == power] or [each for each in powers if powers[each] == power][-1:]
        for power in (wanted, -wanted)
    )
    return (above[0], below[0]) if len(above) == len(below) == 1 and set(cells) <= {*above, *below} else None
