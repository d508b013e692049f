"""Degrees and radians, as far as formulas and labels tell them apart."""

import math
import re

from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.sheet import Sheet
from jitter_py.analysis.discovery.formulas import arguments, cell_of, factors, number_of, walk
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

DEGREE = math.pi / 180
_MAY_CONVERT = re.compile("RADIANS|180|360", re.IGNORECASE)


def in_radians(quantities: Quantities, cell: Cell) -> bool:
    """Whether the quantity's own formula turns degrees into radians."""
    tree = quantities.sheet.tree(cell)
    return tree is not None and _converts(tree)


def in_degrees(quantities: Quantities, cell: Cell) -> bool:
    """Whether a formula behind the result turns the quantity into radians."""
    readers = (quantities.sheet.tree(each) for each, reads in quantities.reads.items() if cell in reads)
    converted = (node for tree in readers if tree for node in walk(tree) if _converts(node))
    return any(cell_of(part) == cell for node in converted for part in walk(node))


def is_converted(sheet: Sheet, amount: Cell | None) -> bool:
    """Whether an amount is in radians: by its unit, or by a formula that leads to it."""
    if amount is None:
        return False
    wording = sheet.wording(amount)
    cells = [amount, *sheet.behind(amount)]
    formulas = (sheet.tree(cell) for cell in cells if _MAY_CONVERT.search(sheet.cells.content(cell).formula or ""))
    converts = any(_converts(node) for tree in formulas if tree for node in walk(tree))
    return converts or bool(wording and wording.unit in ("rad", "рад"))


def _converts(node: Node) -> bool:
    return bool(arguments(node, "RADIANS")) or any(
        number_of(each) in (180, 360) and power < 0 for each, power in factors(node)
    )
