"""An input quantity, and the sources of its uncertainty."""

import math
from dataclasses import dataclass, field

HALF_WIDTHS = {"uniform": math.sqrt(3), "trapezoid": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
"""Of each bounded shape, in standard uncertainties."""


@dataclass(frozen=True)
class Source:
    """One source of an input's uncertainty: a row of the budget."""

    name: str
    amount: float
    """As it is stated, in the input's unit."""
    divisor: float = 1.0
    distribution: str = "normal"
    """As a budget names it."""
    dof: float = math.inf
    type: str = "B"
    """A (random) or B (systematic)."""
    shape: str = "t"
    """What Monte Carlo draws: see `distributions.py`."""
    bounded: bool = False
    """Whether it is stated as a limit that the error can't pass."""
    centre: float = 0.0
    """How far the middle of unequal limits lies from the input's value."""
    group: str | None = None
    """Sources of one group are one and the same error."""
    deviations: tuple[float, ...] = field(default=(), repr=False)
    """For readings in a group: their deviations from the mean, scaled to a sum of squares of 1."""
    pool: str | None = field(default=None, repr=False)
    """Sources of one pool are separate errors whose size was estimated once, as by the scatter about a line."""

    @property
    def standard(self) -> float:
        return self.amount / self.divisor

    @property
    def limit(self) -> float:
        """For the worst case: its bound, or else Rhinehart's 2.5 standard uncertainties."""
        return self.amount * (HALF_WIDTHS[self.shape] / self.divisor) if self.bounded else 2.5 * self.standard


@dataclass(frozen=True)
class Input:
    name: str
    value: float
    sources: tuple[Source, ...] = ()
    cell: str | None = None
    unit: str | None = None
    limits: tuple[float, float] | None = None
    """The lowest and highest offset for the worst case, in place of its sources' limits."""
    inner_factor: float = 1.0
    """Its u over the root sum of squares of its sources, which is 1 unless they are correlated with one another."""

    @property
    def standard(self) -> float:
        return self.inner_factor * math.hypot(*(source.standard for source in self.sources))

    @property
    def random(self) -> float:
        return math.hypot(*(source.standard for source in self.sources if source.type == "A"))

    @property
    def systematic(self) -> float:
        return math.hypot(*(source.standard for source in self.sources if source.type == "B"))

    @property
    def readability(self) -> float:
        """The half-width of the one rectangular distribution that would give its systematic part."""
        scale = HALF_WIDTHS["uniform"]
        return math.hypot(*(each.amount * (scale / each.divisor) for each in self.sources if each.type == "B"))

    @property
    def dof(self) -> float:
        """Welch-Satterthwaite over its sources."""
        total = math.hypot(*(source.standard for source in self.sources))
        spread = sum((source.standard / total) ** 4 / source.dof for source in self.sources) if total else 0.0
        if len(self.sources) == 1 and spread:
            return self.sources[0].dof  # without the round-off of two divisions
        return 1 / spread if spread else math.inf

    @property
    def distribution(self) -> str:
        """The shape of its random part in Monte Carlo."""
        return next((source.shape for source in self.sources if source.type == "A"), "t")

    @property
    def label(self) -> str:
        """How a message names this input."""
        return f"{self.name} ({self.cell})" if self.cell and self.cell != self.name else self.name


def two_part_input(
    name: str,
    value: float,
    random: float = 0.0,
    readability: float = 0.0,
    random_dof: float = math.inf,
    distribution: str = "t",
    limit: float | None = None,
    cell: str | None = None,
) -> Input:
    """An input with JITTER's two sources: a standard random uncertainty, and a readability as a half-width."""
    sources = (
        Source("random", random, dof=random_dof, type="A", shape=distribution),
        Source("readability", readability, HALF_WIDTHS["uniform"], "rectangular", shape="uniform", bounded=True),
    )
    limits = None if limit is None else (-limit, limit)
    return Input(name, value, tuple(source for source in sources if source.amount), cell, limits=limits)
