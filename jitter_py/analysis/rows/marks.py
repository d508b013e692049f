"""Marks that differ between two rows wherever the ordinary analysis might read them differently, or warn of one."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from jitter_py.analysis.amounts import PARTS
from jitter_py.analysis.discovery.stated.vocabulary import names_a_percentage
from jitter_py.analysis.input_checks import averages_in
from jitter_py.analysis.rows.lanes import BLANK, Lanes
from jitter_py.analysis.sources.amount_reader import BREAK, LOOK_LEFT, heads_amounts, makes_relative
from jitter_py.analysis.sources.input_data import InputData
from jitter_py.uncertainty.first_order.rows.model import Flags, Indices, RowInputs
from jitter_py.uncertainty.model import FloatArray
from jitter_py.workbook.labels import split_unit
from jitter_py.workbook.references import MAX_COLUMN, Area, Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.units import is_unit

_MAY_HOLD_UNIT = re.compile(r"[(\[（,，/]| (in|en|em) |^\D{1,12}\d?$")


def format_marks(lanes: Lanes, cells: Collection[Cell], shifts: Indices) -> list[Flags]:
    """Whether each of the cells is formatted as a percentage."""
    moved = [list(lanes.line.sweep(cell, shifts).cells()) for cell in cells]
    places = (shifts - shifts[0]).tolist()
    percent = lanes.cells.percent_cells([lane[place] for place in places for lane in moved])
    return [np.array([lane[place] in percent for place in places]) for lane in moved] if percent else []


def label_marks(lanes: Lanes, cells: Collection[Cell], shifts: Indices) -> list[Indices]:
    """Of the labels that can make an amount relative, or give a unit: those in the row, and the headings."""
    marks = [_heading_marks(lanes, cell, shifts) for cell in cells]
    line = lanes.line
    for sheet, position in {(cell.sheet, line.position(cell)) for cell in cells}:
        across = [line.lane(cell)[1] for cell in cells if cell.sheet == sheet]
        first, last = position + int(shifts[0]), position + int(shifts[-1])
        block = Area(sheet, 1, first, max(across), last)
        if line.down:
            block = Area(sheet, first, 1, last, min(max(across) + LOOK_LEFT, MAX_COLUMN))
        texts: dict[int, list[tuple[int, str]]] = {}
        for cell, content in lanes.cells.read(block).items():
            if type(content.value) is str:
                texts.setdefault(line.position(cell), []).append((line.lane(cell)[1], _meaning(content.value)))
        telling = {at: tuple(row) for at, row in texts.items() if any(meaning for _, meaning in row)}
        if telling:
            marks.append(_numbered([telling.get(position + shift) for shift in shifts.tolist()]))
    return marks


def _heading_marks(lanes: Lanes, cell: Cell, shifts: Indices) -> Indices:
    """The last text before the cell in its lane, and whether a break has come since."""
    every = np.arange(shifts[-1] + 1)
    kinds = lanes.kinds(cell, every)
    events = np.flatnonzero((kinds == BLANK) | (lanes.holds_other(cell, every) > 0))
    states: list[Hashable] = [None]
    heading, blanks, last = None, 0, -1
    for place, kind in zip(events.tolist(), kinds[events].tolist(), strict=True):
        blanks = (blanks + 1 if place == last + 1 else 1) if kind == BLANK else 0
        text, last = lanes.kinds_of_text.get(kind, ""), place
        if blanks >= (BREAK if lanes.line.down else LOOK_LEFT):
            states.append((heading, "broken"))
        elif heads_amounts(text) if lanes.line.down else text and text.strip() not in PARTS:
            states.append(heading := _meaning(text))
        else:
            states.append(states[-1])
    return _numbered(states)[np.searchsorted(events, shifts)]


@lru_cache(maxsize=4096)
def _meaning(text: str) -> str:
    """What of a label bears on an amount; mostly nothing."""
    text = text.strip()
    if makes_relative(text) or names_a_percentage(text):
        return text
    if not _MAY_HOLD_UNIT.search(text):
        return ""
    return text if is_unit(text.strip("()[]")) else split_unit(text)[1] or ""


def _numbered(keys: Sequence[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def stale_marks(lanes: Lanes, values: Mapping[Cell, FloatArray], formulas: Sequence[Cell], shifts: Indices) -> Indices:
    """0 where the formulas give what was saved, 1 where one plainly doesn't, and 2 where that may be round-off."""
    largest = np.fmax.reduce([np.abs(each) for each in values.values()])
    plainly, slightly = np.zeros((2, len(shifts)), dtype=bool)
    for cell in formulas:
        saved, found = lanes.numbers(cell, shifts), values[cell]
        gap, size = np.abs(saved - found), np.maximum(np.abs(saved), np.abs(found))
        slightly |= gap > 1e-10 * size
        plainly |= gap > np.maximum(1e-7 * size, 1e-10 * largest)
        plainly |= np.where(np.isnan(found), ~np.isnan(saved), lanes.holds_other(cell, shifts) > 0)
    return np.where(plainly, 1, 2 * slightly)


def averaging_marks(chain: Chain, data: InputData, inputs: RowInputs, amounts: FloatArray) -> list[Flags]:
    """For readings that are inputs one by one: whether they scatter too much, and which have the same amount."""
    places = {cell: index for index, cell in enumerate(data.cells)}
    sources = [source for each in data.inputs for source in each.sources]
    apart = np.array([not source.group for source in sources], dtype=bool)
    own = inputs.by_input(inputs.sources**2 * apart[:, None])
    marks = []
    for areas in (areas for step in chain.direct_steps() for areas in averages_in(chain.cells, step)):
        members = [places[cell] for area in areas for cell in chain.within(area) if cell in places]
        if (count := len(members)) > 1:
            allowed = own[members].mean(axis=0) * special.chdtri(count - 1, 0.01) / (count - 1)
            marks.append(inputs.values[members].var(axis=0, ddof=1) > allowed)
            systematic = apart & ~inputs.is_random
            for amount in amounts[systematic & (inputs.owners == members[0])]:
                marks.append((inputs.by_input((amounts == amount) & systematic[:, None])[members] > 0).all(axis=0))
    return marks
