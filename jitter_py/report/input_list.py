"""What `jitter inputs` finds, as results for Python, the terminal and JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from jitter_py.analysis.discovery.found import FoundInput, FoundSource
from jitter_py.analysis.sources.table import Table
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.report.records import warning_records
from jitter_py.text import Printed, table, warning_lines
from jitter_py.workbook.cells import Content, Overlay, Value
from jitter_py.workbook.labels import name_cells, unit_cells
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Area, Cell
from jitter_py.workbook.tracing.steps import make_step

_FIELDS = ("amount", "distribution", "k", "dof", "type", "group")


@dataclass(frozen=True)
class ListedSource:
    """A row of the table of sources."""

    name: str | None
    amount: Value
    """As its cell shows it: a number, text such as "readings", or None while it is blank."""
    distribution: Value
    k: Value
    dof: Value
    type: Value
    group: Value
    link: str | None
    """The amount's formula, where it comes from the user's own cells."""
    evidence: str


@dataclass(frozen=True)
class ListedInput:
    cell: str
    """A range, if each of its cells is an input."""
    name: str
    value: float | None
    unit: str | None
    sources: tuple[ListedSource, ...]


@dataclass(frozen=True)
class InputList(Printed):
    """The inputs of a result, each with the sources of uncertainty that the workbook already states."""

    inputs: tuple[ListedInput, ...]
    warnings: tuple[Notice, ...] = ()
    table: str | None = None
    """Where the table is, if it was saved."""
    saved: Path | None = None

    def __str__(self) -> str:
        rows = [["input", "cell", "value", "unit", "amount", "evidence"]]
        for each in self.inputs:
            head = [each.name, each.cell, _shown(each.value), each.unit or ""]
            sources = [[_stated(source), source.evidence] for source in each.sources] or [["?", "to fill in"]]
            rows += [[*(head if n == 0 else [""] * len(head)), *source] for n, source in enumerate(sources)]
        return "\n".join([*table(rows, "<<><<<"), *warning_lines(self.warnings)])

    def record(self) -> dict[str, Any]:
        listed = {"inputs": [asdict(each) for each in self.inputs], "warnings": warning_records(self.warnings)}
        return listed | {"table": self.table, "saved": self.saved and str(self.saved)}


def list_inputs(
    calculator: Calculator, own: Table | None, listed: Sequence[tuple[Area, list[int]]], new: Sequence[FoundInput]
) -> InputList:
    """Those that the table has, each with its rows, and then the new ones."""
    firsts = [area.first for area, _ in listed]
    values = calculator.values(cell.area for cell in firsts)
    inputs = []
    labels = zip(name_cells(calculator.cells, firsts), unit_cells(calculator.cells, firsts), strict=True)
    for (area, rows), (name, unit) in zip(listed, labels, strict=True):
        assert own
        value = values.get(area.first) if area.size == 1 else None
        sources = tuple(one for row in rows if (one := _from_row(calculator, own, row)).amount is not None)
        inputs.append(ListedInput(str(area), name, value if isinstance(value, float) else None, unit, sources))
    stated = [getattr(source, key) for each in new for source in each.sources for key in _FIELDS]
    linked = values_beside(calculator, [each for each in stated if isinstance(each, str) and each.startswith("=")])
    for each in new:
        sources = tuple(_from_found(source, linked) for source in each.sources)
        inputs.append(ListedInput(str(each.area), each.name, each.value, each.unit, sources))
    return InputList(tuple(inputs))


def values_beside(calculator: Calculator, formulas: Sequence[str]) -> dict[str, Value]:
    """What formulas of the user's cells would give, in cells of their own. None where only Excel can tell."""
    sheet = calculator.cells.sheets()[0]
    places = {formula: Cell(sheet, MAX_ROW - n, MAX_COLUMN) for n, formula in enumerate(dict.fromkeys(formulas))}
    contents = {cell: Content(formula=formula) for formula, cell in places.items()}
    try:
        read = {area for cell, content in contents.items() for area in make_step(calculator.cells, cell, content).areas}
        contents |= {cell: Content(value) for cell, value in calculator.values(sorted(read)).items()}
        copy = Overlay(calculator.cells, contents)
        copy.live = False
        values = Calculator(copy).values(cell.area for cell in places.values())
    except JitterError:
        values = {}
    return {formula: values.get(cell) for formula, cell in places.items()}


def _from_found(source: FoundSource, linked: dict[str, Value]) -> ListedSource:
    stated: dict[str, Any] = {key: linked.get(each, each) for key in _FIELDS for each in [getattr(source, key)]}
    link = source.amount if isinstance(source.amount, str) and source.amount in linked else None
    return ListedSource(source.name, **stated, link=link, evidence=source.evidence)


def _from_row(calculator: Calculator, own: Table, row: int) -> ListedSource:
    roles = {key: own.cell(row, own.columns.amount_role if key == "amount" else key) for key in ("source", *_FIELDS)}
    values = calculator.values(cell.area for cell in roles.values() if cell)
    stated: dict[str, Any] = {key: values.get(cell) if cell else None for key, cell in roles.items()}
    amount = roles["amount"]
    link = calculator.cells.content(amount).formula if amount else None
    return ListedSource(stated.pop("source"), **stated, link=link, evidence=f"in the table, at {amount}")


def _stated(source: ListedSource) -> str:
    parts = [_shown(source.amount) or source.link or "?", source.distribution, source.k and f"k = {_shown(source.k)}"]
    return ", ".join(str(part) for part in parts if part)


def _shown(value: Value) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
