"""The conventions that a stated figure may follow: relative or absolute, and with a coverage factor or without."""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from jitter_py.analysis.checking.claims import Claims
from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.products import Factor, Product, factorize
from jitter_py.analysis.discovery.formulas import arguments, number_of
from jitter_py.analysis.discovery.stated.conversion import unit_ratio
from jitter_py.analysis.discovery.stated.wording import PARTS_PER
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Reference

_QUANTILES = ("TINV", "T.INV", "T.INV.2T", "NORMSINV", "NORM.S.INV", "NORMINV", "NORM.INV")
_USUAL_K = (2.0, 3.0, 1.96, 1.645, 1.64, 1.65, 2.58, 2.576)
_NAMES_K = re.compile(r"^\W*(t|k)(\b|[_\d(])|student|стьюдент|coverage|包含因子", re.IGNORECASE)
_MOST_LINKS = 8


@dataclass(frozen=True)
class Scale:
    """What the stated figure is, as a multiple of the standard uncertainty."""

    form: str = "absolute"
    """Or relative, or percent."""
    per_result: float = 1.0
    """1, or for a relative figure 1 or 100 over the result."""
    k: float = 1.0
    is_student: bool = False
    unit: float = 1.0
    is_labelled: bool = True
    """Whether it is the form that the label announces."""
    is_written: bool = False
    """Whether the formula ends by dividing by the result, or for a percentage, by multiplying by 100."""
    is_against_label: bool = False
    """Whether it is absolute, and the label surely says otherwise."""

    @property
    def factor(self) -> float:
        return self.per_result * self.k * self.unit

    @property
    def names(self) -> list[str]:
        names = [] if self.form == "absolute" else [self.form]
        if self.k != 1:
            names.append(f"Student's t = {self.k:.3g}" if self.is_student else f"k = {self.k:.3g}")
        return names + ([f"another unit (× {self.unit:g})"] if self.unit != 1 else [])


def possible_scales(quantities: Quantities, claims: Claims, result: Cell, stated: Cell) -> list[Scale]:
    """Likeliest first. A coverage factor or a change of unit must be in the formula or the label to count."""
    sheet, size = quantities.sheet, abs(quantities.values[result])
    wording = sheet.wording(stated) if result in quantities.pieces else sheet.wording_for(result, stated)
    outer = _outer_factors(quantities, claims, stated)
    factors = [(1.0, False), *filter(None, (_coverage(quantities, each) for each in outer))]
    if wording and wording.kind == "expanded":
        factors.append((wording.k if isinstance(wording.k, float) else 2.0, False))
    tens = math.prod(each.value for each in outer if is_ten(each))
    power = sum(each.power for each in outer if each.cell == result)
    written = "percent" if math.isclose(tens, 100) else "relative" if power == -1 else None
    own_unit = wording.unit if wording else None
    if not (written or result in quantities.pieces):  # a formula that says it is relative outweighs a unit after it
        own_unit = sheet.unit_for(result, stated)
    result_unit = sheet.meanings.unit(result) if result not in quantities.pieces else None
    converted = unit_ratio(result_unit, own_unit) if own_unit and result_unit else None
    units = [converted] if converted else [1.0, *([tens] if is_power_of_ten(tens) else [])]
    announced = {None: "absolute", 1.0: "relative"}.get(wording.relative if wording else None, "percent")
    forms = [("absolute", 1.0, unit) for unit in units]
    if size and not ((own_unit or power == 1) and announced == "absolute"):
        forms[1:1] = [("relative", 1 / size, 1.0), ("percent", 100 / size, 1.0)]
        if wording and wording.relative and wording.relative > 100:
            forms.append(("relative", 1 / size, wording.relative))
    # A bare % may be the unit of a result that shows none.
    is_plain = announced == "relative" or (announced == "percent" and result_unit and result_unit not in PARTS_PER)
    ruled_out = "absolute" if wording and wording.sure and is_plain else None
    scales = [
        Scale(form, per_result, k, is_student, unit, form == announced, form == written, form == ruled_out)
        for k, is_student in dict.fromkeys(factors)
        for form, per_result, unit in forms
    ]
    return sorted(scales, key=lambda scale: not scale.is_labelled)


def is_ten(factor: Factor) -> bool:
    """Whether it is a typed power of ten."""
    return number_of(factor.node) is not None and is_power_of_ten(factor.value)


def is_tabled_t(number: float) -> bool:
    """Whether it is a value of Student's t as a table gives it, to two digits or more."""
    places = next((n for n in range(1, 6) if math.isclose(number, round(number, n), abs_tol=1e-12)), 6)
    return not number.is_integer() and bool((np.abs(_t_table() - number) <= 0.51 * 10.0**-places).any())


@cache
def _t_table() -> np.ndarray:
    dofs = np.array([*range(1, 31), 40, 50, 60, 100])[:, None]
    return special.stdtrit(dofs, (1 + np.array([0.9, 0.95, 0.9545, 0.99])) / 2)


def _outer_factors(quantities: Quantities, claims: Claims, stated: Cell) -> Product:
    """The factors of the whole figure, through cells that only scale it."""
    sheet = quantities.sheet
    product = factorize(sheet, Reference(stated.area.reference), 1, 0)
    for _ in range(_MOST_LINKS):
        opened: list[Factor] = []
        for factor in product:
            cell = factor.cell
            is_own = cell == stated or (cell and cell not in quantities.all and not claims.on(cell))
            tree = sheet.tree(cell) if cell and is_own else None
            opened += factorize(sheet, tree, factor.power, 0) if tree else [factor]
        product = tuple(opened)
    return product


def _coverage(quantities: Quantities, factor: Factor) -> tuple[float, bool] | None:
    """A factor's k, and whether that is Student's t."""
    k, cell = factor.size, factor.cell
    if factor.power != 1 or not 1 < k < 64 or cell in quantities.all:
        return None
    if arguments(factor.node, *_QUANTILES):
        return k, not arguments(factor.node, *_QUANTILES[3:])
    if k in _USUAL_K:
        return k, False
    is_named = cell and any(map(_NAMES_K.search, quantities.sheet.labels(cell)))
    is_typed = number_of(factor.node) is not None or cell
    return (k, True) if is_named or (is_typed and is_tabled_t(k)) else None
