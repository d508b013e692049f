"""What the texts around an amount add to its label: "k=2", "% of reading", "Expanded" or a unit."""

import re
from collections.abc import Iterator
from dataclasses import replace

from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.layout import ACROSS, Layout
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.wording import PARTS_PER, Wording, coverage, read_wording
from jitter_py.workbook.labels import split_unit
from jitter_py.workbook.references import Cell

_LOOK_RIGHT = 4
_OF_A_LEVEL = re.compile(r"conf|\bC\.?[IL]\b|level|coverage|uncertaint|^\(9.*\)$", re.IGNORECASE)
_ALREADY_DIVIDED = re.compile(r"divided|halved|/ ?[2k]|standard uncert|\bresult|\breported", re.IGNORECASE)


def qualified(layout: Layout, statement: Statement, cell: Cell) -> Statement | None:
    """The statement of this cell's uncertainty, as those texts qualify it. None for a part of full scale."""
    place, wording = statement.amount, statement.wording
    if not isinstance(place, Cell):
        return statement
    evidence = statement.evidence
    for text in _texts(layout, statement, place, cell):
        if "%" in text and vocabulary.FULL_SCALE.search(text):
            return None
        if (changed := _with_text(wording, text, statement)) != wording:
            wording, evidence = changed, f'{evidence}, with "{text}"'
    return replace(statement, wording=wording, evidence=evidence)


def _texts(layout: Layout, statement: Statement, place: Cell, cell: Cell) -> Iterator[str]:
    """The other rows of its heading, the remarks after it in its row, and what is said of all uncertainties."""
    headings = layout.labels.headings(place)
    in_column = any(each.text == statement.label for each in headings)
    if in_column:
        yield from (each.text for each in headings if each.text != statement.label)
    for distance in range(1, _LOOK_RIGHT + 1):
        after = place.moved(0, distance)
        value, heading = layout.content(after).value, layout.label_for(after, ACROSS) if in_column else None
        if heading and vocabulary.CONFIDENCE.search(heading.text) and isinstance(value, float):
            yield f"{value * 100 if value < 1 else value:g}% confidence"
        elif heading and vocabulary.CONFIDENCE.search(heading.text) and isinstance(value, str):
            yield f"{value} confidence"
        elif isinstance(value, str) and (heading or not layout.holds_figure(after.moved(0, 1))):
            if value.strip() != "%" or (distance > 1 and layout.labels.unit(cell) not in (None, "%")):
                yield value.strip()  # a % next to the amount is read with the units
        elif not (heading and (value is None or heading.text == "k")):
            break
    yield from (remark.text for band in layout.near(place) for remark in band.remarks)


def _with_text(wording: Wording, text: str, statement: Statement) -> Wording:
    if match := vocabulary.OF_READING.fullmatch(text.strip("()[]")):
        relative = wording.relative or PARTS_PER.get((match[1] or match[2] or "").lower(), 1.0)
        return replace(wording, relative=relative, of_reading=wording.of_reading or not match[2])
    if wording.kind not in ("standard", "expanded") or vocabulary.CALLED_STANDARD.search(statement.label):
        return _with_unit(wording, text)
    k = coverage(text)[1]
    if k and k not in (1, "68%") and not (wording.k or statement.k) and _is_coverage(text, k):
        wording = replace(wording, kind="expanded", k=k)
    elif vocabulary.EXPANDED.fullmatch(text):
        wording = replace(wording, kind="expanded")
    return _with_unit(wording, text)


def _is_coverage(text: str, k: float | str) -> bool:
    """Not "purity 95%", and not a remark on how a standard uncertainty was got from an expanded one."""
    return not _ALREADY_DIVIDED.search(text) and (isinstance(k, float) or bool(_OF_A_LEVEL.search(text)))


def _with_unit(wording: Wording, text: str) -> Wording:
    """From a heading such as "σR (kΩ)", over a row that describes it."""
    other = read_wording(text) if split_unit(text)[1] and not (wording.unit or wording.relative) else None
    return replace(wording, unit=other.unit, relative=other.relative) if other else wording
