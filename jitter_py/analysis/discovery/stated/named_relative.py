"""Tell the "relative" of a quantity's name, as in v_rel or relative humidity, from that of its uncertainty."""

import re
from collections.abc import Iterable
from dataclasses import replace

from jitter_py.analysis.discovery.stated.layout import Layout
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.vocabulary import RELATIVE, plain
from jitter_py.analysis.discovery.stated.wording import Wording, read_wording
from jitter_py.workbook.references import Cell

_STEM = re.compile(r"([\u4e00-\u9fff]{1,2}|[^\W_]{1,4})[^\W_]*")


def as_meant(layout: Layout, statement: Statement, cell: Cell) -> Statement | None:
    """The statement without a "relative" that repeats the cell's name. None for the v_rel_err of a neighbour v_rel."""
    if not (statement.wording.relative and isinstance(statement.amount, Cell)):
        return statement
    label, wording = without_named_relative(layout, statement.label, statement.wording, [cell])
    if label != statement.label:
        return replace(statement, label=label, wording=wording)
    rest, _ = without_named_relative(layout, label, wording, cells_before(statement.amount))
    return statement if rest == label else None


def cells_before(place: Cell) -> list[Cell]:
    return [cell for cell in (place.moved(0, -1), place.moved(-1, 0)) if cell.row and cell.column]


def without_named_relative(layout: Layout, label: str, wording: Wording, owners: Iterable[Cell]) -> tuple[str, Wording]:
    """The label and its reading, without each "relative" that has the same word beside it as in an owner's name."""
    if not wording.relative:
        return label, wording
    names = (each.text for cell in owners for each in layout.labels_of(cell) if not read_wording(each.text))
    named = {side for name in names for match in RELATIVE.finditer(plain(name)) for side in _sides(match)}
    text = plain(label)
    rest = RELATIVE.sub(lambda match: match[0] if named.isdisjoint(_sides(match)) else " ", text)
    if rest == text:
        return label, wording
    if wording.relative == 1:  # a % or ppm stays
        again = read_wording(rest)
        wording = replace(wording, relative=again.relative if again else None)
    return rest.strip(), wording


def _sides(match: re.Match[str]) -> set[tuple[str, str]]:
    before, after = (
        _STEM.findall(each.casefold()) for each in (match.string[: match.start()], match.string[match.end() :])
    )
    return {("before", stem) for stem in before[-1:]} | {("after", stem) for stem in after[:1]}
