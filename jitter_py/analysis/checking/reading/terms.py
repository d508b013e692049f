"""A stated uncertainty as a tree of terms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from jitter_py.analysis.checking.reading.products import Combination, Product
from jitter_py.workbook.references import Cell

CLOSE = 4e-3
"""Weights that agree this well are the same. It leaves room for a π typed as 3.14, or a rounded copy of a cell."""


@dataclass(frozen=True, eq=False)
class Term:
    """One uncertainty, times the weight that the sheet gives it."""

    size: float
    """As stated, in the stated cell's unit."""
    product: Product
    where: Cell
    """The stated cell, or the intermediate uncertainty that has this term."""
    owner: Cell | None = None
    """Whose uncertainty it carries; None where that can't be told."""
    amount: float = 0.0
    """That uncertainty, in the owner's unit."""
    place: Cell | None = None
    """The cell that the term takes it from. None where it is typed in the formula."""
    is_exact: bool = False
    """Whether its weight is the slope."""
    is_claimed: bool = False
    """Whether a label or the user says whose it is."""
    doubt: str | None = None
    """Why it might be read in another way, as a sentence."""
    otherwise: float | None = None
    """Where the doubt is about the amount: what else that may be."""
    instead: Cell | None = None
    """The cell that it should have taken the uncertainty from."""
    through: Cell | None = None
    """The intermediate quantity whose uncertainty it is part of."""
    branch: Cell | None = None
    """Of several such quantities in a chain, the one nearest to the result."""


@dataclass(frozen=True)
class Sum:
    combination: Combination
    parts: tuple[tuple[int, "Term | Sum"], ...]
    """Each with its sign."""


Stated = Term | Sum


def terms_of(stated: Stated) -> Iterator[Term]:
    if isinstance(stated, Term):
        yield stated
    else:
        for _, part in stated.parts:
            yield from terms_of(part)


def combinations_of(stated: Stated) -> list[Combination]:
    """Outermost first. A sum of the parts of one input's uncertainty doesn't count."""
    if isinstance(stated, Term) or len({term.owner for term in terms_of(stated)}) < 2:
        return []
    return [stated.combination, *(each for _, part in stated.parts for each in combinations_of(part))]


def total(stated: Stated, size: Callable[[Term], float], *, signed: bool = False) -> float:
    """The terms' sizes, put together as the sheet does it."""
    if isinstance(stated, Term):
        return size(stated)
    sizes = [(sign if signed else 1, total(part, size, signed=signed)) for sign, part in stated.parts]
    if stated.combination == "linear":
        return abs(sum(sign * each for sign, each in sizes))
    largest = max(each for _, each in sizes) or 1.0
    return largest * math.sqrt(abs(sum(sign * (each / largest) ** 2 for sign, each in sizes)))


def changed(stated: Stated, change: Callable[[Term], Stated]) -> Stated:
    if isinstance(stated, Term):
        return change(stated)
    return replace(stated, parts=tuple((sign, changed(part, change)) for sign, part in stated.parts))
