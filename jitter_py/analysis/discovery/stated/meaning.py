"""What a statement's cell means, and the row for the table of sources that says so."""

import math
import re
from dataclasses import replace

from jitter_py.analysis.discovery.formulas import (
    area_of,
    arguments,
    cell_of,
    factors,
    link_target,
    number_of,
    operands,
    radicand,
    tree_of,
    value_of,
    walk,
)
from jitter_py.analysis.discovery.found import FoundSource
from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.conversion import unit_ratio
from jitter_py.analysis.discovery.stated.layout import ACROSS, DOWN, Layout
from jitter_py.analysis.discovery.stated.relative_terms import may_combine, relative_terms
from jitter_py.analysis.discovery.stated.statement import Statement, unit_in_amount
from jitter_py.analysis.discovery.stated.wording import PARTS_PER, Wording, read_wording
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node, literal_text
from jitter_py.workbook.units import is_unit

_LARGEST_UNSURE = 0.1
"""Of the value. Δx is more likely a difference where it is larger."""
_SMALLEST_LIKELY = 1e-4
"""Of the value, for an amount whose unit is in doubt."""
_LARGEST_SURE = 20
"""Of the value. A correction may well be smaller than its uncertainty."""
_MERE_ERROR = re.compile(r"(%|percent|abs\w*\.?)? ?error\b.{0,8}", re.IGNORECASE)
_TO_RADIANS = re.compile(r"=RADIANS\([^()]*\)|=(PI\(\)\*[$\w]+/180|[$\w]+(\*PI\(\)/180|/180\*PI\(\)))")
_TYPES = {"random": "A", "systematic": "B"}


class Meanings:
    def __init__(self, calculator: Calculator, layout: Layout) -> None:
        self.calculator = calculator
        self.cells = calculator.cells
        self.layout = layout
        self._units: dict[Cell, str | None] = {}

    def checked(self, statement: Statement, cell: Cell) -> Statement | None:
        """The statement with what its cell's formula and format add to its label; None if it is no uncertainty."""
        place, wording = statement.amount, statement.wording
        if not isinstance(place, Cell):
            if self.is_in_own_parts(statement.label, wording, cell):
                scale = 100 if self.cells.percent_cells([cell]) else 1
                statement = replace(statement, amount=place / scale, wording=replace(wording, relative=None))
            is_too_large = (self.size(statement, cell) or 0) > abs(value_of(self.calculator, cell) or math.inf)
            return None if is_too_large and not statement.adjacent else statement
        tree = tree_of(self.cells, link_target(self.cells, place))
        if _is_difference(tree) or (tree is None and self._is_typed_difference(statement, place, cell)):
            return None
        if not (wording.unit or wording.relative):
            after = self._unit_after(place)
            unit = after or (self.layout.labels.unit_above(place) if place.row == cell.row else None)
            if after in PARTS_PER and self.unit(cell) in (after, None):
                return None  # 20 ± 1 % may be a percentage of the 20, or the unit of both
            wording = (
                replace(wording, relative=per) if (per := PARTS_PER.get(unit or "")) else replace(wording, unit=unit)
            )
        shown_as_percent = self.cells.percent_cells([cell, place])
        label = vocabulary.plain(statement.label)
        if wording.relative and wording.relative == self._parts_per(cell):
            if _is_percent_error(label):
                return None  # of a percentage, it may be in points or a part of the value
            if not _says_of_the_value(label, wording):
                wording = replace(wording, relative=None)
        elif place in shown_as_percent and (wording.relative or cell not in shown_as_percent):
            wording = replace(wording, relative=1.0)
        elif tree and (divisor := _relative_by_formula(tree, cell)):
            wording = replace(wording, relative=divisor)
        if self._only_names_the_quantity(wording, label, cell):
            wording = replace(wording, kind="standard")
        if arguments(tree, "STDEV", "STDEV.S", "STDEVP", "STDEV.P"):
            wording = replace(wording, kind="deviation")
        statement = replace(statement, wording=wording)
        return statement if self._is_plausible(statement, place, cell) else None

    def is_in_own_parts(self, label: str, wording: Wording, cell: Cell) -> bool:
        """Whether the label's % or ppm is only the quantity's unit, as with percentage points."""
        if not wording.relative or _says_of_the_value(vocabulary.plain(label), wording):
            return False
        return wording.relative == self._parts_per(cell)

    def _parts_per(self, cell: Cell) -> float | None:
        """100 for a quantity that is a percentage, by its format, unit or name; a million for one in ppm."""
        name, unit = self._name(cell), self.unit(cell)
        is_named = not unit and not read_wording(name) and vocabulary.names_a_percentage(name)
        return 100.0 if is_named or self.cells.percent_cells([cell]) else PARTS_PER.get(unit or "")

    def _only_names_the_quantity(self, wording: Wording, label: str, cell: Cell) -> bool:
        """As the "resolution" of "Energy resolution error" does, beside "Energy resolution"."""
        if wording.kind not in ("resolution", "half-width", "variance") or not vocabulary.UNCERTAINTY.search(label):
            return False
        name = self._name(cell)
        named = read_wording(name)
        return bool(named and named.kind == wording.kind and not vocabulary.UNCERTAINTY.search(name))

    def _name(self, cell: Cell) -> str:
        label = self.layout.labels.label(cell)
        return vocabulary.plain(label.text) if label else ""

    def _is_typed_difference(self, statement: Statement, place: Cell, cell: Cell) -> bool:
        """Whether an "error" is just how far the value lies from a nominal one next to it."""
        amount, value = self.cells.content(place).value, value_of(self.calculator, cell)
        if not (_MERE_ERROR.fullmatch(statement.label) and isinstance(amount, float) and value):
            return False
        other = cell.moved(0, -1) if place.row == cell.row else cell.moved(-1, 0)
        label = self.layout.label_for(other, ACROSS if place.row == cell.row else DOWN) if min(other[1:]) else None
        nominal = value_of(self.calculator, other) if label and not read_wording(label.text) else None
        if not nominal:
            return False
        apart = abs(value - nominal) * (100 / abs(nominal) if statement.wording.relative else 1)
        return apart > 0 and math.isclose(apart, amount, rel_tol=0.05 if statement.wording.relative else 1e-6)

    def _is_plausible(self, statement: Statement, place: Cell, cell: Cell) -> bool:
        if isinstance(self.cells.content(place).value, str) and self.cells.content(place).value:
            return statement.wording.sure or statement.adjacent
        amount, value, size = (
            value_of(self.calculator, place),
            value_of(self.calculator, cell),
            self.size(statement, cell),
        )
        if amount is None or value is None or size is None or amount < 0:
            return False
        wording = statement.wording
        if wording.relative and size > abs(value) > 0:
            return False
        around = [self.layout.content(place.moved(*step)).value for step in (ACROSS, DOWN, (0, -1), (-1, 0))]
        if wording.sure:
            signed = any(isinstance(each, float) and each < 0 for each in around[1::2])  # a column of deviations
            ratio = _LARGEST_SURE if statement.adjacent else 1
            return (size <= ratio * abs(value) or value == 0) and not (signed and place.row == cell.row)
        target = link_target(self.cells, place)
        formula, tree = self.cells.content(target).formula, tree_of(self.cells, target)
        if formula and may_combine(formula):
            return size <= abs(value)
        if tree and any(operands(factor, "-") and power > 0 for factor, power in factors(tree)):
            return False
        read = {cell_of(node) for node in walk(tree)} - {None} if tree else set()
        if read and cell not in read and not wording.subject and not wording.part:
            return False  # a bare σ that is worked out from other things may be a stress or a conductivity
        if statement.label == "s" and not self._is_called_mean(cell):
            return False
        constant = (amount in around and size <= abs(value)) or value == 0
        small = size <= _LARGEST_UNSURE * abs(value)
        if amount < 2:  # a fraction of a division, however small the reading
            small = size <= 0.25 * abs(value) or (constant and not formula)
        rounded = formula is not None or float(f"{amount:.2g}") == amount or size <= 0.02 * abs(value)
        return small and rounded and amount > 0 and not self._is_used_as_quantity(place)

    def _is_used_as_quantity(self, place: Cell) -> bool:
        """Whether formulas read the cell, and none of them looks like an uncertainty's."""
        address = re.compile(rf"(?<![A-Z!]){place.address}(?!\d)")
        readers = [
            (cell, formula)
            for cell, formula in self.layout.formulas_near(place)
            if str(place.row) in formula and address.search(formula.replace("$", ""))
        ]
        if any(may_combine(formula) or self.layout.is_labelled_uncertainty(cell) for cell, formula in readers):
            return False
        return bool(readers)

    def unit(self, cell: Cell) -> str | None:
        if cell not in self._units:
            in_radians = _TO_RADIANS.fullmatch((self.cells.content(cell).formula or "").replace(" ", ""))
            self._units[cell] = "rad" if in_radians else self.layout.labels.unit(cell)
        return self._units[cell]

    def doubt(self, statement: Statement, cell: Cell) -> str | None:
        """Why the figure can be read in two ways, and what to do about it."""
        if original := self._original_of(statement, cell):
            return (
                f"{statement.amount} isn't linked: it may be in the unit of {original.address}, or in that of "
                f"{cell.address}. Give it as the amount of {original.address}, in that cell's unit."
            )
        if self._is_converted_alone(statement, cell):
            return (
                f"{statement.amount} isn't linked: its formula changes its unit, and {cell.address} may still be in "
                f"the first. Give it as the amount of {cell.address}, in that cell's unit."
            )
        if statement.k and self.may_be_expanded(statement):
            return (
                f"{statement.amount} isn't linked: it has a coverage factor in {statement.k.address}, so it may be "
                f"an expanded uncertainty. Give it as the amount of {cell.address}, with its k if it is."
            )
        return None

    def _is_converted_alone(self, statement: Statement, cell: Cell) -> bool:
        """As =1.5/1000 is for a value of 33, where no unit or formula tells whether 1.5 or 0.0015 goes with it."""
        place, wording = statement.amount, statement.wording
        if not isinstance(place, Cell) or statement.in_same_unit or wording.unit or wording.relative:
            return False
        figure, divisor = [number_of(each) or 0 for each in operands(tree_of(self.cells, place), "/")] or (0, 0)
        if not figure or divisor not in (100, 1e3, 1e6):
            return False
        value = abs(value_of(self.calculator, cell) or 0)
        return figure < _LARGEST_UNSURE * value and figure / divisor < _SMALLEST_LIKELY * value

    def may_be_expanded(self, statement: Statement) -> bool:
        """Whether a typed "ux" is followed by a coverage factor, and by no product of the two."""
        place, wording, k = statement.amount, statement.wording, statement.k
        if not (k and isinstance(place, Cell) and wording.kind == "standard" and wording.subject):
            return False
        if vocabulary.CALLED_STANDARD.search(statement.label) or tree_of(self.cells, link_target(self.cells, place)):
            return False
        after = k.moved(*(ACROSS if k.row == place.row else DOWN))
        amount, factor, product = (value_of(self.calculator, each) or 0 for each in (place, k, after))
        return 1.6 <= factor <= 4.6 and not math.isclose(amount * factor, product, rel_tol=0.1)

    def _original_of(self, statement: Statement, cell: Cell) -> Cell | None:
        """The neighbour that the cell is a converted copy of, where a typed amount could be in the unit of either."""
        place, wording = statement.amount, statement.wording
        if not isinstance(place, Cell) or self.cells.content(place).formula or statement.in_same_unit:
            return None
        tree = tree_of(self.cells, cell)
        if not tree or wording.subject or wording.relative or (wording.unit and self.unit(cell)):
            return None
        before = cell.moved(0, -1) if place.row == cell.row else cell.moved(-1, 0)
        parts = factors((arguments(tree, "RADIANS", "DEGREES") or [tree])[0])
        varying = [(cell_of(node), power) for node, power in parts if any(map(area_of, walk(node)))]
        is_copy = varying == [(before, 1)] and cell_of(tree) is None
        return before if is_copy and place.sheet == cell.sheet else None

    def size(self, statement: Statement, cell: Cell) -> float | None:
        """The stated figure in the quantity's own unit, before any divisor. None where that can't be told."""
        place = statement.amount
        amount = value_of(self.calculator, place) if isinstance(place, Cell) else place
        scale, value = self._scale(statement, cell), value_of(self.calculator, cell)
        if amount is None or scale is None:
            return None
        if statement.wording.kind == "variance":
            amount = abs(amount) ** 0.5
        return amount * scale * (abs(value or 0) if statement.wording.relative else 1)

    def _scale(self, statement: Statement, cell: Cell) -> float | None:
        place, wording = statement.amount, statement.wording
        if wording.relative:
            return 1 / wording.relative
        if wording.kind == "variance" or statement.in_same_unit:
            return 1.0
        unit = wording.unit
        if isinstance(place, Cell):
            typed = self.cells.content(place).value
            typed_unit = isinstance(typed, str) and unit_in_amount(typed)
            if typed_unit and typed_unit != "%" and not self.unit(cell):
                return None  # 0.1 mg, beside a bare number that may be in grams
            unit = typed_unit or unit
        return 1.0 if unit == "%" else unit_ratio(unit, self.unit(cell))

    def _unit_after(self, place: Cell) -> str | None:
        """A unit in the next cell, where nothing follows that it might be the label of."""
        text = self.layout.content(place.moved(0, 1)).value
        if not isinstance(text, str):
            return None
        if self.layout.holds_figure(place.moved(0, 2)) and not self.layout.labels.is_under_units(place.moved(0, 1)):
            return None
        return text.strip(" []()") if is_unit(text.strip(" []()")) else None

    def source(self, statement: Statement, cell: Cell) -> FoundSource | None:
        """None where the statement leaves open what the figure is."""
        place, wording, scale = statement.amount, statement.wording, self._scale(statement, cell)
        if scale is None or self.doubt(statement, cell):
            return None
        # A label that says % or another unit would be untrue of the converted amount.
        as_labelled = scale == 1 and not wording.relative and wording.kind != "variance" and "%" not in statement.label
        name = statement.label if as_labelled and len(statement.label) > 3 else "stated"
        if isinstance(place, Cell) and cell_of(radicand(tree_of(self.cells, place))) == cell:
            return FoundSource("counting", "counts", f"{place.address} is its square root")
        amount = str(place) if isinstance(place, Cell) else literal_text(place)
        typed = self.cells.content(place).value if isinstance(place, Cell) else None
        if isinstance(typed, str) and unit_in_amount(typed) == "%":
            wording, scale = replace(wording, relative=None), 1.0
        elif isinstance(typed, str) and typed and (scale != 1 or wording.kind == "variance"):
            return None  # a formula can't scale text
        notes = []
        if wording.kind == "variance":
            amount = f"SQRT({amount})"
            notes.append("a variance")
        if scale != 1:
            amount += f"*{literal_text(scale)}" if scale > 1 else f"/{literal_text(float(f'{1 / scale:.12g}'))}"
        if wording.relative:
            amount += f"*ABS({cell})"
            notes.append("a percentage of the value" if wording.relative == 100 else "relative to the value")
        elif scale != 1:
            notes.append(f"converted to {self.unit(cell)}")
        elif wording.unit and not self.unit(cell) and not statement.in_same_unit:
            notes.append(f"{cell.address} shows no unit, so check that it is in {wording.unit} too")
        dof = f"={statement.dof}" if statement.dof else None
        if wording.kind == "deviation" and self._is_called_mean(cell):
            if statement.count is None:
                return None
            amount, dof = f"{amount}/SQRT({statement.count})", dof or f"={statement.count}-1"
            notes.append(f"the scatter of one reading, so divided by the root of {statement.count.address}")
        distribution, k = _shape(statement)
        if wording.kind == "expanded" and k is None and distribution is None:
            return None
        return FoundSource(
            name,
            place if isinstance(place, float) and amount == literal_text(place) else "=" + amount,
            "; ".join([statement.evidence, *notes]),
            distribution,
            k,
            dof,
            "A" if wording.kind in ("deviation", "standard error") else _TYPES.get(wording.part or ""),
        )

    def _is_called_mean(self, cell: Cell) -> bool:
        return any(vocabulary.MEAN.search(vocabulary.plain(label.text)) for label in self.layout.labels_of(cell))


def _shape(statement: Statement) -> tuple[str | None, str | float | None]:
    """The distribution and k. Columns for them describe the figure as first given, not a standard uncertainty."""
    kind, k = statement.wording.kind, statement.wording.k
    if kind == "resolution":
        return "resolution", None
    if kind != "expanded" and vocabulary.CALLED_STANDARD.search(statement.label):
        return None, None
    bounded = statement.distribution if statement.distribution != "normal" else None
    if bounded or (kind == "half-width" and not (statement.distribution or statement.k or k)):
        return bounded or "rectangular", None
    if k is None and statement.k and (kind in ("expanded", "half-width") or not statement.wording.subject):
        return None, f"={statement.k}"
    return None, k if kind == "expanded" else None


def _says_of_the_value(label: str, wording: Wording) -> bool:
    return bool(wording.of_reading or vocabulary.RELATIVE.search(label) or vocabulary.PART_OF_READING.search(label))


def _is_percent_error(label: str) -> bool:
    percent = vocabulary.PERCENT.match(label)
    return bool(percent and vocabulary.UNCERTAINTY.fullmatch(label[percent.end() :].strip()))


def _is_difference(node: Node | None) -> bool:
    """Such an "error" is how far a value lies from another, as a - b or ABS(a - b)/b*100."""
    if inner := arguments(node, "ABS", "ROUND"):
        return _is_difference(inner[0])
    if node is None or operands(node, "-"):
        return node is not None
    above = [each for each, power in factors(node) if power > 0 and number_of(each) is None]
    halved = any(number_of(each) == 2 and power == -1 for each, power in factors(node))
    return len(above) == 1 and above[0] is not node and not halved and _is_difference(above[0])


def _relative_by_formula(tree: Node, cell: Cell) -> float | None:
    """1 or 100, where the formula divides by the quantity, or is a sum of relative terms that isn't scaled back."""
    parts = factors(tree)
    rest = [(each, power) for each, power in parts if number_of(each) != 100]
    over_itself = len(rest) == 2 and any(cell_of(each) == cell and power == -1 for each, power in rest)
    summed = len(rest) == 1 and bool(relative_terms(rest[0][0]))
    return (100.0 if len(rest) < len(parts) else 1.0) if over_itself or summed else None
