"""Inputs from the rows of a table of sources, whether it is in a workbook or given from Python."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from jitter_py.analysis.discovery.formulas import link_target
from jitter_py.analysis.discovery.readings import averaged_areas, numbers_in
from jitter_py.analysis.lists import Entry, Listing
from jitter_py.analysis.sources.correlations import correlate_sources
from jitter_py.analysis.sources.from_lists import with_limits
from jitter_py.analysis.sources.headings import Columns
from jitter_py.analysis.sources.input_data import InputData, with_sources
from jitter_py.analysis.sources.stated import ReadSource, SourceReader, Stated
from jitter_py.analysis.sources.table import Row, stated_source, text_of
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.text import first_few
from jitter_py.uncertainty.inputs.quantity import Input
from jitter_py.workbook.cells import Cells
from jitter_py.workbook.references import Area, Cell

_NEAR_THE_START = 8


@dataclass
class Listed:
    """An input, and the table's rows for it."""

    given: Input
    cell: Cell | None = None
    rows: list[tuple[int, Row]] = field(default_factory=list)
    """Each with its place among the table's sources."""
    ranges: dict[int, tuple[Area, ...]] = field(default_factory=dict)
    """By that place: the range that a row is for, if this input is one of its cells."""
    valued: bool = True
    """False where the table gives no value for it."""


def read_table_rows(
    calculator: Calculator | None,
    listed: Sequence[Listed],
    columns: Columns,
    row_count: int,
    correlation: Listing,
    limits: Listing,
) -> InputData:
    if limits.size not in (0, 1, len(listed)):
        raise JitterError(
            f"There are {limits.size:,} limits for {len(listed):,} inputs. Give one for each, or one for all."
        )
    stated = [[_stated(calculator, each, place, row, columns) for place, row in each.rows] for each in listed]
    cells = [each.cell for each in listed if each.cell]
    limited = [Stated("limit", entry) for entry in limits.entries.values()]
    reader = SourceReader(calculator, [*(one for each in stated for one in each), *limited], cells)
    data = InputData([], cells, [], value_cells=[each.cell for each in listed])
    pools = _pools(calculator, [one for each in stated for one in each])
    for index, (each, own) in enumerate(zip(listed, stated, strict=True)):
        sources = [_read(reader, one, each, pools.get(one.amount.cell)) for one in own]
        data.stated.append(sources)
        data.inputs.append(with_limits(with_sources(each.given, sources), limits[index], each.cell, reader))
        for (_, row), source in zip(each.rows, sources, strict=True):
            _compare_standard(reader, row, source)
    _check_relative(listed, data)
    data.warnings += [*reader.amounts.warnings, *_unknown(data), *_no_scatter(data)]
    correlate_sources(data, correlation, [place for each in listed for place, _ in each.rows], row_count)
    return data


def _stated(calculator: Calculator | None, listed: Listed, place: int, row: Row, columns: Columns) -> Stated:
    stated = stated_source(row, columns)
    if place in listed.ranges and str(stated.amount.value).strip().casefold() == "readings":
        assert calculator
        assert listed.cell
        if _are_means(calculator.original, listed.cell, listed.ranges[place][0]):
            return stated
        # The mean of a range is uncertain as a whole, so its cells move together.
        return replace(
            stated,
            readings=listed.ranges[place],
            group=Entry(stated.group.value or f"readings {place}", stated.group.cell),
        )
    return stated


def _are_means(cells: Cells, cell: Cell, area: Area) -> bool:
    """Whether the cells of a range each average readings of their own, to judge by this one and the first."""
    start = area._replace(bottom=min(area.bottom, area.top + _NEAR_THE_START))
    return any(averaged_areas(cells, each) for each in (cell, *numbers_in(cells, [start])[:1]))


def _pools(calculator: Calculator | None, stated: Sequence[Stated]) -> dict[Cell | None, str]:
    """For each amount that serves several sources, in a row for a range or through links: the cell that holds it."""
    if calculator is None:
        return {}
    amounts = [each.amount.cell for each in stated if each.amount.cell]
    homes = {cell: link_target(calculator.cells, cell) for cell in set(amounts)}
    uses = Counter(homes[cell] for cell in amounts)
    return {cell: str(home) for cell, home in homes.items() if uses[home] > 1}


def _read(reader: SourceReader, stated: Stated, listed: Listed, pool: str | None) -> ReadSource:
    found = reader.read(stated, listed.given, listed.cell, valued=listed.valued)
    source = found.source if found.amount.keyword else replace(found.source, pool=pool)
    if not listed.valued:  # the whole budget is relative, and in fractions
        source = replace(source, amount=found.amount.size(1.0))
    name = source.name or found.amount.keyword or ("Type A" if source.type == "A" else "Type B")
    return replace(found, source=replace(source, name=name))


def _check_relative(listed: Sequence[Listed], data: InputData) -> None:
    """An amount of "2%" has no size without a value, unless the whole budget is relative."""
    sources = [(each, one) for each, own in zip(listed, data.stated, strict=True) for one in own if one.source.amount]
    relative = [one for each, one in sources if not each.valued and (one.amount.fraction or one.amount.keyword)]
    if relative and any(each.valued or one.amount.fixed or one.amount.keyword for each, one in sources):
        entry = relative[0].stated.amount
        raise JitterError(
            f"{entry.place('amount')} is {entry.value}, but its row has no value to take that of. "
            "Add a column Estimate, or write it out, as in 2% of 200."
        )
    if relative:
        data.notes.append("Every amount is relative, so the uncertainties here are fractions: 0.01 is 1%.")


def _compare_standard(reader: SourceReader, row: Row, found: ReadSource) -> None:
    """A lab's table has its own figure for u, or for c·u, which shows whether its columns were understood."""
    own, ours = row.get("standard", Entry()), found.source.standard
    if found.stated.is_standard or not isinstance(own.value, float) or not ours:
        return
    sensitivity = row.get("sensitivity", Entry()).value
    sizes = [
        ours,
        ours * abs(sensitivity if isinstance(sensitivity, float) else 1),
        found.amount.fraction / found.source.divisor,
    ]
    if not any(
        math.isclose(abs(own.value), size, rel_tol=0.06) or f"{size:.1g}" == f"{abs(own.value):.15g}" for size in sizes
    ):
        message = (
            f"{own.cell} has {own.value:.4g}, but the row's amount and divisor give a standard uncertainty of "
            f"{ours:.4g}, which is used. Check the row, and its units."
        )
        reader.amounts.warn("table", "standard", message)


def _unknown(data: InputData) -> list[Notice]:
    blank: dict[Cell | str, str] = {}
    for given, own in zip(data.inputs, data.stated, strict=True):
        cells = [each.stated.amount.cell for each in own if each.stated.amount.value is None] if own else [None]
        for cell in cells:
            blank.setdefault(cell or given.name, f"{given.name} ({cell})" if cell else given.name)
    if not blank:
        return []
    message = f"The amount is blank for {first_few(list(blank.values()), 4)}, so the uncertainty is too small."
    return [Notice("unknown", f"{message} Fill it in, with 0 for what is exact.")]


def _no_scatter(data: InputData) -> list[Notice]:
    still = [
        given.label
        for given, own in zip(data.inputs, data.stated, strict=True)
        if not given.standard and any(each.readings for each in own)
    ]
    message = f"The readings of {first_few(still, 4)} are all the same, so it counts as exact."
    return [Notice("no-scatter", f"{message} Add a row for the instrument's resolution.")] if still else []


def function_rows(inputs: Sequence[Input], rows: Sequence[Row]) -> list[Listed]:
    """Each row goes to the argument that it names, or else to that of the row above."""
    listed = {given.name: Listed(given) for given in inputs}
    name = ""
    for place, row in enumerate(rows):
        name = text_of(row, "input") or text_of(row, "name") or name
        if name not in listed:
            raise JitterError(
                f'Row {place + 1} of the uncertainties has the input "{name}". Give one of: {", ".join(listed)}.'
            )
        listed[name].rows.append((place, row))
        listed[name].given = replace(listed[name].given, unit=text_of(row, "unit") or listed[name].given.unit)
    return list(listed.values())
