"""Excel's limits on what a workbook may hold. It offers to repair a file that is past one, and drops the cells."""

import re
from collections.abc import Sequence
from typing import NoReturn

from jitter_py.errors import LimitError
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Area, Cell, parse_address

MAX_FORMULA = 8192
MAX_TEXT = 32_767
MAX_SHEET_NAME = 31
_MAX_SHORT = 255  # a name, a number format, a hint, a drop-down list, a text in a formula; a function's arguments
_MAX_NESTING = 64

_PIECE = re.compile(r""""((?:[^"]|"")*)"|'(?:[^']|'')*'|\{[^}"]*\}|\[(?:'.|[^\]'])*\]|([\w.]*[({])|([,)}])""")
_NAME = re.compile(r"(?!(?i:r\d*c?\d*|c\d*)$)(?:[^\W\d]|\\)[\w.\\]*")
_NOT_IN_SHEET_NAME = re.compile(r"[\\/?*\[\]:\x00-\x1f]|^'|'$|^$|^(?i:history)$")
_SHORTEN = "Split the formula that it comes from over several cells, or give its sheet a shorter name."


def check_cell(cell: Cell, value: object, formula: str | None, number_format: str) -> None:
    if cell.row > MAX_ROW or cell.column > MAX_COLUMN:
        raise LimitError(f"What Jitter writes would run off the edge of {cell.sheet}. Choose another output cell.")
    if formula:
        _check_formula(cell, formula)
    if isinstance(value, str) and _length(value) > MAX_TEXT:
        _refuse(cell, f"a text of {_length(value):,} characters", MAX_TEXT, "Shorten the label that it comes from.")
    if len(number_format) > _MAX_SHORT:
        _refuse(cell, f"a number format of {len(number_format)} characters", _MAX_SHORT, "Choose a shorter format.")


def check_name(name: str, formula: str) -> None:
    if len(name) > _MAX_SHORT or not _NAME.fullmatch(name) or parse_address(name, ""):
        raise LimitError(f'Excel allows no name "{name:.60}". Use letters, digits and _, and no address of a cell.')
    _check_formula(f"The name {name}", formula)


def check_sheet_name(name: str) -> None:
    if _length(name) > MAX_SHEET_NAME or _NOT_IN_SHEET_NAME.search(name):
        raise LimitError(
            f'Excel allows no sheet named "{name:.60}". Use up to {MAX_SHEET_NAME} characters, without \\ / ? * [ ] :'
        )


def check_hint(area: Area, hint: str, choices: Sequence[str] = ()) -> None:
    if (length := _length(hint)) > _MAX_SHORT:
        _refuse(area, f"a hint of {length} characters", _MAX_SHORT, "Shorten it.")
    if (length := _length(",".join(choices))) > _MAX_SHORT:
        _refuse(area, f"a drop-down list of {length} characters", _MAX_SHORT, "Offer fewer choices.")


def _check_formula(place: object, formula: str) -> None:
    if len(formula) <= _MAX_SHORT // 2:  # too short to be past any limit
        return
    if (length := _length(formula)) > MAX_FORMULA:
        _refuse(place, f"a formula of {length:,} characters", MAX_FORMULA, _SHORTEN)
    if length <= _MAX_SHORT and formula.count("(") <= _MAX_NESTING:
        return
    if '"' not in formula and formula.count("(") <= _MAX_NESTING and formula.count(",") < _MAX_SHORT:
        return
    arguments: list[int | None] = []  # of each open function; None for a plain bracket
    for text, opening, mark in _PIECE.findall(formula):
        if (length := _length(text.replace('""', '"'))) > _MAX_SHORT:
            _refuse(place, f"a formula with a text of {length:,} characters", _MAX_SHORT, "Put that text in a cell.")
        if opening:
            arguments.append(1 if len(opening) > 1 else None)
            if len(arguments) - arguments.count(None) > _MAX_NESTING + 1:  # the outermost isn't nested
                _refuse(place, "a formula with more levels of nested functions", _MAX_NESTING, _SHORTEN)
        elif mark == "," and arguments and arguments[-1]:
            arguments[-1] += 1
        elif mark in (")", "}") and arguments and (count := arguments.pop() or 0) > _MAX_SHORT:
            _refuse(place, f"a function with {count} arguments", _MAX_SHORT, _SHORTEN)


def _length(text: str) -> int:
    """As Excel counts: a character beyond the basic plane, such as an emoji, is two."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le", "surrogatepass")) // 2


def _refuse(place: object, what: str, limit: int, cure: str) -> NoReturn:
    raise LimitError(f"{place} would get {what}, and Excel allows {limit:,}. Nothing was written. {cure}")
