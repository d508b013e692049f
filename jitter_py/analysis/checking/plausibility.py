"""Signs that an uncertainty isn't in its quantity's unit. Every term may then look right, and the figure be wrong."""

import math
from collections.abc import Sequence

from jitter_py.analysis.checking.inputs import Measured
from jitter_py.analysis.checking.quantities import Quantities, is_power_of_ten
from jitter_py.analysis.checking.reading.products import factorize
from jitter_py.analysis.discovery.readings import mean_areas, numbers_in, standard_error

_LARGEST_SHARE = 0.5
"""Of a factor of the result. A correction that is only added may well be smaller than its uncertainty."""


def unit_doubt(quantities: Quantities, inputs: Sequence[Measured]) -> str | None:
    """A sentence on the first input whose uncertainty seems to be in another unit."""
    for each in inputs:
        if _is_too_large(quantities, each) or _is_unconverted(quantities, each):
            value = quantities.values[each.cell]
            return (
                f"{quantities.show(each.cell)} is {value:.4g} and its uncertainty {each.uncertainty:.3g}, "
                "so they may not be in the same unit. If they are, name the inputs and their uncertainties, with "
                "--means and --random or in a table of sources."
            )
    return None


def _is_too_large(quantities: Quantities, measured: Measured) -> bool:
    power = quantities.power(quantities.result, measured.cell)
    is_a_factor = 0.49 < power < math.inf and math.isclose(2 * power, round(2 * power), rel_tol=1e-4)
    return is_a_factor and measured.uncertainty > _LARGEST_SHARE * abs(quantities.values[measured.cell])


def _is_unconverted(quantities: Quantities, measured: Measured) -> bool:
    """Whether it is as in =AVERAGE(A1:A5)/100, and its uncertainty has the readings' scatter in their own unit."""
    sheet, tree = quantities.sheet, quantities.tree(measured.cell)
    read = {cell for place in measured.places for cell in sheet.behind(place)}
    for factor in factorize(sheet, tree, 1, 0) if tree and read else ():
        readings = numbers_in(sheet.cells, mean_areas(sheet.cells, factor.node) or ())
        conversion = abs(quantities.values[measured.cell]) / (factor.size or 1)
        if not (readings and read.issuperset(readings) and is_power_of_ten(conversion)):
            continue
        if error := standard_error(sheet.calculator, readings):
            ratio = measured.uncertainty / error
            return ratio > 0.99 if conversion < 1 else ratio < conversion / 3
    return False
