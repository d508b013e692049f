"""How much each point of a fit counts, and whether the scatter or known uncertainties set the fit's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.text import Printed, wrapped
from jitter_py.uncertainty.model import FloatArray
from jitter_py.uncertainty.validation import Column, as_column, first_true, weights_of

Kind = Literal["unweighted", "relative", "known"]
Uncertainties = float | Column
"""A standard uncertainty for each point, or one for all."""
Place = Callable[[str, int], str]
"""What a message calls one point's uncertainty, from "uy" or "ux" and the point's index."""

RELATIVE_WEIGHTS = (
    "The weights are relative: the scatter sets the size of the uncertainties. If each y has a known uncertainty, "
    "give that as uy instead."
)


class Weighting(NamedTuple):
    """Of the rows that are fitted."""

    kind: Kind
    uy: FloatArray
    """Unless they are known, these are only in proportion to the uncertainties."""
    ux: FloatArray | None = None
    """None where every x is exact."""


@dataclass(frozen=True, kw_only=True)
class WeightedFit(Printed):
    """What a line and a curve both say about where their uncertainties come from."""

    kind: Kind = "unweighted"
    uy: tuple[float, ...] | None = field(default=None, repr=False)
    ux: tuple[float, ...] | None = field(default=None, repr=False)
    chi_square: float | None = None
    """The sum of the squared residuals, each in units of its known uncertainty."""
    chi_square_dof: int | None = None

    @property
    def chi_square_probability(self) -> float | None:
        """The chance of a chi-square at least this large, if the uncertainties and the model are right."""
        if self.chi_square is None or not self.chi_square_dof:
            return None
        return float(special.chdtrc(self.chi_square_dof, self.chi_square))

    def _basis(self) -> list[str]:
        return [*wrapped(kind_sentence(self), ""), *wrapped(chi_square_sentence(self), "")]


def kind_sentence(fit: WeightedFit) -> str:
    """Which kind of weighted fit this is, or nothing for one without weights."""
    if fit.kind == "known":
        return f"The uncertainties come from those given for {'x and y' if fit.ux else 'y'}, not from the scatter."
    return RELATIVE_WEIGHTS if fit.kind == "relative" else ""


def chi_square_sentence(fit: WeightedFit) -> str:
    if fit.chi_square is None:
        return ""
    if fit.chi_square_probability is None:
        return "The fit passes through every point, so their scatter can't be tested."
    return f"Chi-square = {fit.chi_square:.4g} on {fit.chi_square_dof} DOF (p = {fit.chi_square_probability:.2g})."


def weighting_of(
    rows: NDArray[np.bool_],
    weights: Column | None,
    uy: Uncertainties | None,
    ux: Uncertainties | None,
    place: Place = lambda role, index: f"Entry {index + 1} of {role}",
) -> Weighting:
    """Checks the weights or uncertainties of the rows that are used. Leaving out uy or ux makes those values exact."""
    if uy is None and ux is None:
        return Weighting("unweighted" if weights is None else "relative", 1 / np.sqrt(weights_of(weights, rows)))
    if weights is not None:
        raise JitterError("Both weights and known uncertainties are given. uy and ux set the weights: leave those out.")
    of_y, of_x = _sizes(uy, rows, "uy", place), _sizes(ux, rows, "ux", place)
    if (index := first_true(rows & (of_y == 0) & (of_x == 0))) is not None:
        given = [place(role, index) for role, column in (("uy", uy), ("ux", ux)) if column is not None]
        both = " and ".join(given).replace("and The ", "and the ")
        raise JitterError(
            f"{both} {'are both' if len(given) > 1 else 'is'} 0, so that point would count infinitely. "
            "Give it an uncertainty, or leave its y blank to skip it."
        )
    return Weighting("known", of_y[rows], of_x[rows] if of_x[rows].any() else None)


def effective_uncertainties(weighting: Weighting, slopes: FloatArray | float, x: FloatArray) -> FloatArray:
    """Each point's uncertainty along y, with that of its x carried over by the slope there."""
    effective = weighting.uy if weighting.ux is None else np.hypot(weighting.uy, slopes * weighting.ux)
    if (index := first_true(~(effective > 0))) is not None:
        raise JitterError(
            f"The fit is level at x = {x[index]:g}, where y has no uncertainty, so that point would count infinitely. "
            "Give uy too."
        )
    return effective


def known_fields(weighting: Weighting, chi: float, dof: int) -> dict[str, Any]:
    """The fields of a `WeightedFit`. `chi` is the root of chi-square."""
    if weighting.kind != "known":
        return {"kind": weighting.kind}
    return {
        "kind": "known",
        "uy": tuple(weighting.uy.tolist()),
        "ux": None if weighting.ux is None else tuple(weighting.ux.tolist()),
        "chi_square": chi * chi,
        "chi_square_dof": dof,
    }


def scatter_warnings(kind: Kind, size: float, y_size: float, dof: int) -> tuple[Notice, ...]:
    """The sizes are the lengths of the residuals and of y, after each is divided by its point's uncertainty."""
    if kind != "known":
        message = (
            "The points have no scatter about the fit, so its uncertainties come out as 0 or round-off. "
            "Add the readability of y to any budget that uses it."
        )
        return (Notice("no-scatter", message),) if size <= 1e-14 * y_size else ()
    if not dof:
        return ()
    found = f"The points scatter {size / math.sqrt(dof):.2g} times as much as their uncertainties say"
    if special.chdtrc(dof, size * size) < 0.01:
        message = (
            f"{found}, so the fit's uncertainties are too small. Look for a stray point, a model that doesn't follow "
            "the data, or a source of uncertainty that is left out."
        )
        return (Notice("misfit", message),)
    if special.chdtr(dof, size * size) < 0.001:
        message = (
            f"{found}. Check that those are standard uncertainties. An error that the points share, such as one "
            "instrument's calibration, doesn't average out in a fit: put it in the budget instead."
        )
        return (Notice("little-scatter", message),)
    return ()


def _sizes(given: Uncertainties | None, rows: NDArray[np.bool_], role: str, place: Place) -> FloatArray:
    sizes = as_column(0 if given is None else given, role)
    if len(sizes) not in (1, len(rows)):
        raise JitterError(
            f"There are {len(rows)} entries in y but {len(sizes)} in {role}. Give one for every row, or one for all."
        )
    sizes = np.broadcast_to(sizes, rows.shape)
    if (index := first_true(rows & np.isnan(sizes))) is not None:
        raise JitterError(
            f"{place(role, index)} is blank. Give that point's standard uncertainty, or leave its y blank to skip it."
        )
    if (index := first_true(rows & (sizes < 0))) is not None:
        raise JitterError(f"{place(role, index)} is {sizes[index]:g}. Give its size, without a sign.")
    return sizes
