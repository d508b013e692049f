"""A sheet that Jitter adds, and replaces on the next run unless the user has changed it."""

import re
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from jitter_py.analysis.block_cells import fingerprint
from jitter_py.workbook.cells import Cells, Content
from jitter_py.workbook.references import Area, Cell, parse_area, whole_sheet
from jitter_py.workbook.writer import CellWriter, StyledCell

_NOT_ARITHMETIC = re.compile(r"""'[^']*'|"[^"]*"|(?<=\d)E[-+]""", re.IGNORECASE)
_OPERATORS = re.compile(r"[-+*/^&,]")


class AddedSheet(NamedTuple):
    name: str
    subject: Area
    """The cells that it is about."""
    prefix: str
    """Of the hidden names by which it is known again."""

    def write(self, writer: CellWriter, styled_cells: Mapping[Cell, StyledCell], widths: Sequence[float]) -> None:
        """The last width serves the remaining columns."""
        used = Area(self.name, 1, 1, max(cell.row for cell in styled_cells), max(cell.column for cell in styled_cells))
        writer.fresh_sheet(self.name, [*widths, *[widths[-1]] * (used.width - len(widths))])
        writer.write(styled_cells)
        contents = {cell: Content(styled.value, styled.formula) for cell, styled in styled_cells.items()}
        for styled in styled_cells.values():
            contents |= dict.fromkeys(styled.array.cells() if styled.array else (), Content(None, styled.formula))
        filled = _signature(contents)
        for part, formula in {"subject": self.subject.reference, "sheet": used.reference, "cells": filled}.items():
            writer.set_name(f"{self.prefix}_{part}", f"={formula}")


def added_sheet(cells: Cells, title: str, subject: Area, taken: Sequence[AddedSheet] = ()) -> AddedSheet:
    """`taken` are those chosen in this run, which aren't in the workbook yet."""
    for slot in count(1):
        prefix = f"_jitter_{title.split()[0].lower()}_{slot}"
        names = [cells.find_name(f"{prefix}_{part}", None) for part in ("subject", "sheet", "cells")]
        if any(prefix == other.prefix for other in taken):
            continue
        if not any(names):
            break
        about, area = (name and parse_area(name.formula[1:], "") for name in names[:2])
        sheet = cells.find_sheet(area.sheet) if area and about == subject else None
        if sheet and names[2] and _is_unchanged(cells, sheet, names[2].formula):
            return AddedSheet(sheet, subject, prefix)
    return AddedSheet(unused_title(title, [*cells.tabs(), *(other.name for other in taken)]), subject, prefix)


def unused_title(title: str, tabs: Sequence[str]) -> str:
    """The title, with a number after it if a tab has it already."""
    in_use = {name.casefold() for name in tabs}
    titles = (title if n == 1 else f"{title} {n}" for n in count(1))
    return next(each for each in titles if each.casefold() not in in_use)


def _is_unchanged(cells: Cells, sheet: str, signature: str) -> bool:
    return signature == f"={_signature(cells.read(whole_sheet(sheet)))}" and not cells.has_features(sheet)


def _signature(contents: Mapping[Cell, Content]) -> int:
    """Changes when a cell is typed in or a formula's arithmetic is edited, but not when Excel moves or calculates."""

    def gist(content: Content) -> str:
        if content.formula:
            return "".join(_OPERATORS.findall(_NOT_ARITHMETIC.sub("", content.formula)))
        return f"{content.value:.6g}" if isinstance(content.value, float) else str(content.value)

    empty = Content()
    filled = sorted((cell[1:], gist(content)) for cell, content in contents.items() if content != empty)
    return int(fingerprint(filled), 16)
