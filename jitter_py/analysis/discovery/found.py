"""What tracing a result finds."""

from dataclasses import dataclass

from jitter_py.workbook.references import Area, Cell


@dataclass(frozen=True)
class FoundSource:
    """A row for the table of sources. Text that starts with "=" is a formula of the user's own cells."""

    name: str
    amount: str | float | None
    """None for a part that the sheet shows to be there, but that only the user can give."""
    evidence: str
    """Why this is taken for the input's uncertainty, in words for the user."""
    distribution: str | None = None
    k: str | float | None = None
    dof: str | float | None = None
    type: str | None = None
    group: str | None = None


@dataclass(frozen=True)
class FoundInput:
    area: Area
    """One cell; or a range, each of whose cells is an input with these sources."""
    name: str
    value: float | None
    """None for a range."""
    unit: str | None
    sources: tuple[FoundSource, ...] = ()


@dataclass(frozen=True)
class TypedNumber:
    """A number inside a formula that looks measured. It can't be an input until it has a cell of its own."""

    cell: Cell
    text: str


@dataclass(frozen=True)
class Found:
    inputs: tuple[FoundInput, ...]
    typed_numbers: tuple[TypedNumber, ...] = ()
    notes: tuple[str, ...] = ()
    """What the user should know of the search, such as why it went past a cell's own uncertainty."""
