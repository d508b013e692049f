"""Doubts about whether a stated figure is meant as absolute, relative or percent."""

import math

from jitter_py.analysis.checking.comparison import TOLERANCE, Comparison
from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.reading.terms import terms_of
from jitter_py.workbook.references import Cell

_CALLED = {"absolute": "an absolute uncertainty", "relative": "a relative uncertainty", "percent": "a percentage"}


def right_in_another_form(quantities: Quantities, comparison: Comparison, stated: Cell) -> str | None:
    """A sentence, if a figure that is wrong in the form it was read in is right in total in one it may also have."""
    result, scale, sheet = quantities.result, comparison.reading.scale, quantities.sheet
    size = abs(quantities.values[result])
    if not size or scale.is_written or any(term.is_exact for term in terms_of(comparison.reading.stated)):
        return None
    if scale.form == "absolute" and (sheet.unit_for(result, stated) or result in sheet.behind(stated)):
        return None
    for form, per_result in (("absolute", 1.0), ("relative", 1 / size), ("percent", 100 / size)):
        if form != scale.form and math.isclose(comparison.ratio * scale.per_result, per_result, rel_tol=TOLERANCE):
            return f"{quantities.show(stated)} is about right as {_CALLED[form]}, but its terms don't bear that out."
    return None


def form_out_of_place(quantities: Quantities, comparison: Comparison, stated: Cell) -> str | None:
    """A sentence, if a figure is right in a form that a reader of the sheet wouldn't take it in."""
    figure, result = quantities.show(stated), quantities.show(quantities.result)
    if comparison.reading.scale.is_against_label:
        return (
            f"{figure} is right as an absolute uncertainty, but its label says that it is relative. "
            f"Change the label, or divide it by {result}."
        )
    if unit := _unit_despite_form(quantities, comparison, stated):
        return (
            f"{figure} is right as a relative uncertainty, but it stands where one in {unit} belongs. "
            f"Label it as relative, or multiply it by {result}."
        )
    return None


def _unit_despite_form(quantities: Quantities, comparison: Comparison, stated: Cell) -> str | None:
    """The result's unit, where a figure that is relative without saying so stands in line with absolute amounts."""
    scale, sheet = comparison.reading.scale, quantities.sheet
    if scale.form == "absolute" or scale.is_labelled or scale.is_written:
        return None
    offset = (stated.row - quantities.result.row, stated.column - quantities.result.column)
    offsets = ((p.row - each.cell.row, p.column - each.cell.column) for each in comparison.inputs for p in each.places)
    unit = sheet.shown_unit(stated)
    return unit if unit == sheet.meanings.unit(quantities.result) and offset in offsets else None
