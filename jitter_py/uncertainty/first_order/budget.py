"""The first-order uncertainty budget (GUM 5 and 6)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.uncertainty import coverage
from jitter_py.uncertainty.conformity import Conformity
from jitter_py.uncertainty.first_order.convolution import Convolved, convolve
from jitter_py.uncertainty.first_order.sensitivity import Slope
from jitter_py.uncertainty.inputs.correlation import (
    BetweenSources,
    Correlation,
    between_inputs,
    correlated_terms,
    dof_groups,
)
from jitter_py.uncertainty.inputs.distributions import Shape, shape_of
from jitter_py.uncertainty.inputs.quantity import HALF_WIDTHS, Input, Source
from jitter_py.uncertainty.model import FloatArray
from jitter_py.uncertainty.monte_carlo.simulation import MonteCarlo
from jitter_py.uncertainty.rounding import format_result, format_uncertainty
from jitter_py.uncertainty.solving.worst_case import WorstCase
from jitter_py.uncertainty.sweep import Sweep


@dataclass(frozen=True)
class SourceContribution(Source):
    """A source's line in the budget."""

    contribution: float = 0.0
    """|c|·u."""
    percent: float = 0.0


@dataclass(frozen=True)
class Contribution(Input):
    """An input's line in the budget."""

    sources: tuple[SourceContribution, ...] = ()
    sensitivity: float = 0.0
    term: float = 0.0
    """The signed c·u."""
    percent: float = 0.0
    """Its share of the variance. With correlation it can be negative."""


@dataclass(frozen=True)
class Budget:
    """A result with its uncertainty, and each input's part in it. Infinite degrees of freedom are `math.inf`."""

    value: float
    standard: float
    expanded: float
    maximum: float
    random: float
    systematic: float
    dof: float
    coverage_factor: float
    confidence: float | None
    """None for a fixed coverage factor."""
    inputs: tuple[Contribution, ...]
    correlation: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)
    """Between whole inputs."""
    warnings: tuple[Notice, ...] = ()
    result: str | None = None
    name: str | None = None
    engine: str = "function"
    fallback: str | None = None
    """Why `auto` didn't take the compiled engine."""
    monte_carlo: MonteCarlo | None = None
    worst_case: WorstCase | None = None
    solution: tuple[tuple[str, float], ...] = ()
    """Each cell that a goal seek or an optimum changes, and the value found for it."""
    unit: str | None = None
    notes: tuple[str, ...] = ()
    """How the sheet was understood, where the user should know: which column was taken for what, for one."""
    from_table: bool = False
    """Whether its sources come from a table, so that it is shown with a row for each."""
    has_value: bool = True
    """False for a table with no result cell. The value is then 0, and the statement gives U alone."""
    has_matrix: bool = field(default=False, repr=False)
    """Whether a correlation matrix was given, besides any groups."""
    second_order: float | None = None
    """u with the next terms of the Taylor series. None at a jump or a kink, or where the series fails."""
    conformity: Conformity | None = None
    sweep: Sweep | None = None
    formula: str | None = None
    """u as one plain Excel formula of the user's cells, where that was asked for."""

    @property
    def statement(self) -> str:
        return self._stated(None)

    @property
    def statement_with_unit(self) -> str:
        return self._stated(self.unit)

    @property
    def coverage_probability(self) -> float:
        """The confidence that was asked for, or that a fixed k gives."""
        return self.confidence or coverage.confidence_of(self.coverage_factor, self.dof)

    @property
    def certificate(self) -> str:
        """The result as a certificate states it (ILAC P14 5.2)."""
        dof = coverage.whole_dof(self.dof)
        shape = "a normal distribution" if dof > 1e4 else f"a t distribution with {dof:g} effective degrees of freedom"
        if self.confidence is None:
            percent = 100 * self.coverage_probability
            decimals = 0 if percent < 99 else min(math.ceil(-math.log10(max(100 - percent, 1e-9))), 6)
            factor, level = (
                f"{self.coverage_factor:g}",
                f"about {math.floor(percent * 10**decimals) / 10**decimals:.{decimals}f}%",
            )
        else:
            factor, level = f"{self.coverage_factor:.2f}", coverage.percent_text(self.confidence)
        subject = "The result is" if self.has_value else "The uncertainty is"
        sentence = (
            f"{subject} {self._figures(self.unit)}, where the expanded uncertainty is the standard uncertainty "
            f"times the coverage factor k = {factor}, which for {shape} gives a coverage probability of {level}."
        )
        own = self.convolved
        if own is None or math.isclose(own.coverage_factor, self.coverage_factor, rel_tol=0.05):
            return sentence
        return (
            f"{sentence} But bounded sources dominate this result, and for its own distribution "
            f"k = {own.coverage_factor:.2f} gives {100 * own.confidence:.4g}%."
        )

    @cached_property
    def convolved(self) -> Convolved | None:
        """The interval from the sources' own shapes, where bounded ones make up most of the variance."""
        sources = [(each, source) for each in self.inputs for source in each.sources if source.contribution]
        if self.has_matrix or sum(source.percent for _, source in sources if source.shape in HALF_WIDTHS) <= 50:
            return None
        errors: dict[object, tuple[Shape, float]] = {}
        for index, (each, source) in enumerate(sources):
            shape = shape_of(source, each)
            earlier, size = errors.get(source.group or index, (shape, 0.0))
            if source.centre or earlier != shape or (source.deviations and size):
                return None
            errors[source.group or index] = shape, size + math.copysign(source.contribution, each.sensitivity)
        # A fixed k of 2 stands for about 95%, whatever the degrees of freedom.
        confidence = self.confidence or (0.95 if self.coverage_factor == 2 else self.coverage_probability)
        return convolve([(shape, abs(size)) for shape, size in errors.values()], confidence) if confidence < 1 else None

    def _figures(self, unit: str | None) -> str:
        if self.has_value:
            return format_result(self.value, self.expanded, unit=unit)
        return f"± {format_uncertainty(self.expanded)} {unit or ''}".rstrip()

    def _stated(self, unit: str | None) -> str:
        level = f"k = {self.coverage_factor:g}"
        if self.confidence is not None:
            level = f"{coverage.percent_text(self.confidence)} confidence"
        return f"{self._figures(unit)} ({level})"

    @property
    def relative_standard(self) -> float | None:
        return self.relative(self.standard)

    @property
    def relative_expanded(self) -> float | None:
        return self.relative(self.expanded)

    @property
    def relative_maximum(self) -> float | None:
        return self.relative(self.maximum)

    def relative(self, uncertainty: float) -> float | None:
        """As a fraction of the value's size; None where the value is 0."""
        fraction = uncertainty / abs(self.value) if self.value else math.inf
        return fraction if math.isfinite(fraction) else None


def combine(terms: FloatArray, correlation: FloatArray) -> tuple[float, FloatArray]:
    """The combined uncertainty of the terms c·u (GUM 5.2.2), and each one's share of the variance."""
    largest = float(np.max(np.abs(terms), initial=0))
    if largest == 0:
        return 0.0, np.zeros(len(terms))
    scaled = terms / largest  # so that 1e-170 and 1e170 can be squared
    parts = scaled * (correlation @ scaled)
    variance = float(parts.sum())
    if variance < 1e-15:  # perfectly correlated terms that cancel
        return 0.0, np.zeros(len(terms))
    return largest * math.sqrt(variance), parts / variance + 0.0


def _effective_dof(
    terms: Sequence[Input | Source], shares: FloatArray, matrix: FloatArray | None, pools: Sequence[str | None] = ()
) -> float:
    dofs = np.array([each.dof for each in terms])
    groups = dof_groups(matrix, dofs, pools)
    return coverage.effective_dof(*np.array([(shares[g].sum(), dofs[g].min()) for g in groups]).reshape(-1, 2).T)


def make_budget(
    value: float,
    inputs: Sequence[Input],
    slopes: Sequence[Slope],
    correlation: Correlation,
    confidence: float,
    fixed_factor: float | None,
) -> Budget:
    quantities, owners, matrix = correlated_terms(inputs, correlation)
    sizes = [
        [slopes[owner].times(size) for size in (each.standard, each.random, each.systematic)]
        for each, owner in zip(quantities, owners, strict=True)
    ]
    terms, random, systematic = np.array(sizes).reshape(-1, 3).T
    if not math.isfinite(sum(np.abs(terms).tolist())):
        raise JitterError("The uncertainty is too large to hold as a number. Check the inputs' units.")
    standard, shares = combine(terms, matrix)
    sources: list[list[SourceContribution]] = [[] for _ in inputs]
    for each, owner, share in zip(quantities, owners, shares.tolist(), strict=True):
        for source in each.sources:
            percent = 100 * share * (source.standard / each.standard) ** 2 if each.standard else 0.0
            size = abs(slopes[owner].times(source.standard))
            sources[owner].append(SourceContribution(**vars(source), contribution=size, percent=percent))

    listed = [source for own in sources for source in own]
    if any(source.pool for source in listed):  # only a table has pools, and its correlation is between sources
        parts = np.array([source.percent / 100 for source in listed])
        dof = _effective_dof(listed, parts, None if correlation is None else matrix, [each.pool for each in listed])
    else:
        dof = _effective_dof(quantities, shares, matrix)
    factor = fixed_factor or coverage.coverage_factor(dof, confidence)
    if not math.isfinite(factor * standard):
        raise JitterError(f"With {dof:.3g} degrees of freedom the expanded uncertainty has no bound. Check the DOF.")

    if isinstance(correlation, BetweenSources):
        inputs, correlation = between_inputs(inputs, correlation)
    percents = 100 * np.bincount(owners, shares, len(inputs))
    lines = tuple(
        Contribution(
            **vars(replace(each, sources=tuple(own))),
            sensitivity=slope.sensitivity + 0.0,
            term=slope.times(each.standard) + 0.0,
            percent=float(percent),
        )
        for each, own, slope, percent in zip(inputs, sources, slopes, percents, strict=True)
    )
    return Budget(
        value=value,
        standard=standard,
        expanded=factor * standard,
        maximum=sum(abs(line.term) for line in lines),
        random=combine(random, matrix)[0],
        systematic=combine(systematic, matrix)[0],
        dof=dof,
        coverage_factor=factor,
        confidence=None if fixed_factor else confidence,
        inputs=lines,
        correlation=None if correlation is None else tuple(map(tuple, correlation.tolist())),
    )
