"""The working of a live budget: the cells between the inputs and the result, copied once for each case (Kragten)."""

from collections.abc import Sequence

from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.workbook.labels import name_cells
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Area, Cell, column_letters, parse_area
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.formula import (
    Token,
    UnreadableFormula,
    calls,
    function_name,
    join,
    substitute,
    tokenize,
)
from jitter_py.workbook.tracing.steps import POSITIONAL, Step
from jitter_py.workbook.tracing.subtotals import SUBTOTALLING
from jitter_py.workbook.tracing.unrounding import unrounded_steps
from jitter_py.workbook.writer import Style, StyledCell

MAX_FORMULAS = 250_000
FIRST_CASE = 3
"""The column of the first case, after the name and the address."""
_MOST_NAMED = 200

NUMBER = Style()  # General shows as many digits as fit
HEADING = Style(bold=True, colour="FFFFFF", fill="1F3864", align="center", shrink=True)
LABEL = Style(shrink=True)
NOTE = Style(colour="595959")
_SHIFTED = NUMBER._replace(fill="FFF8DC")
# Functions that take one value, so that a range given to them means its cell in the formula's row or column.
_ONE_VALUE = {
    *("ABS", "EXP", "LN", "LOG", "LOG10", "POWER", "SQRT", "IF", "ROUND"),
    *("SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN", "RADIANS"),
}


def refusal(cell: Cell, cause: str) -> JitterError:
    return JitterError(f"No live budget can be made: {cell} {cause}. Use the JITTER block for this result.")


class Working:
    """Case 0 is the calculation as it stands. Cases 2i+1 and 2i+2 move input i up and down by its step.

    Where there is rounding, they are without it, and so is a last case that moves nothing.
    """

    def __init__(self, calculator: Calculator, inputs: Sequence[Cell], result: Cell) -> None:
        self._cells = calculator.cells
        self._inputs = inputs
        self._names = {cell.area: name for cell, name in zip(inputs, name_cells(self._cells, inputs), strict=True)}
        self._result = result
        self._chain = chain = Chain(calculator.cells, [result.area])
        reached = chain.downstream(inputs) & chain.direct
        self._steps = [step for cell, step in chain.steps.items() if cell in reached]
        for step in self._steps:
            _check(step, chain, calculator)
        self._unrounded = unrounded_steps(chain, inputs)
        self._varying = {*inputs, *(cell for step in self._steps for cell in step.filled.cells())}
        known = [*chain.constants, *chain.owners]
        self._last = max(cell.row for cell in known), max(cell.column for cell in known)
        self._skips_hidden = any(not step.functions.isdisjoint(SUBTOTALLING) for step in self._steps)
        read = {area for step in self._steps for area in step.areas if area.size > 1}
        ranges = {self._clipped(area) for area in read if self._varies(area)}
        shapes = [area for area in ranges if area.size > 1] + [step.filled for step in self._steps]
        self.cases = 2 * len(inputs) + 1 + bool(self._unrounded)
        self.centre = self.cases - 1 if self._unrounded else 0
        """The case that has the formulas of those that move an input, but moves none."""
        self.gappy = min((area for area in ranges if area.size > 1 and self._has_gaps(area)), default=None)
        """A range to be copied that has blank cells or hidden rows."""
        self.width = max((area.width for area in shapes), default=1)
        size = self.cases * (len(inputs) + sum(area.size for area in shapes))
        if size > MAX_FORMULAS or FIRST_CASE + self.cases * self.width > MAX_COLUMN:
            raise refusal(result, f"needs {size:,} formulas of working, past the limit of {MAX_FORMULAS:,}")
        self._prefixed = self._stored_spellings()

    def lay_out(self, corner: Cell, steps: Sequence[str], *, blank: str) -> tuple[dict[Cell, StyledCell], list[str]]:
        """The cells, and the address of the result in each case. A blank cell of a copied range becomes `blank`."""
        self._corner, self._next, self._blank, self._step_cells = corner, corner.row + 1, blank, steps
        self._styled_cells: dict[Cell, StyledCell] = {}
        self._copies: dict[Area, tuple[int, int]] = {}
        headings = ["as it stands", *(f"x{n + 1} {sign} step" for n in range(len(self._inputs)) for sign in "+−")]
        if self._unrounded:
            headings.append("unrounded")
        self._styled_cells[corner], self._styled_cells[corner.moved(0, 1)] = (
            StyledCell("Quantity", HEADING),
            StyledCell("Cell", HEADING),
        )
        for case, heading in enumerate(headings):
            for column in range(self.width):
                self._styled_cells[self._at(corner.row, case, column)] = StyledCell(
                    None if column else heading, HEADING
                )
        calculated = {cell for step in self._steps for cell in step.filled.cells()}
        for cell in dict.fromkeys(cell for cell in self._inputs if cell not in calculated):
            self._add_input(cell, [cell.area.reference] * self.cases)
        for step in self._steps:
            self._add_step(step)
        return self._styled_cells, [self._address(self._result.area, case) for case in range(self.cases)]

    def case_cells(self, case: int) -> list[Cell]:
        """The cells of one case, once it is laid out."""
        area = self._at(self._corner.row + 1, case).block(self._next - self._corner.row - 1, self.width)
        return [cell for cell in area.cells() if cell in self._styled_cells]

    def input_cells(self, case: int) -> list[Cell]:
        """The copy of each input, to which its step is added."""
        return [self._at(self._copies[cell.area][0], case) for cell in self._inputs]

    def _add_input(self, cell: Cell, sources: Sequence[str]) -> None:
        row = self._new_rows(cell.area)
        for case, source in enumerate(sources):
            index, down = divmod(case - 1, 2)
            moved = 0 <= index < len(self._inputs) and self._inputs[index] == cell
            shift = f"{'-' if down else '+'}{self._step_cells[index]}" if moved else ""
            self._styled_cells[self._at(row, case)] = StyledCell(
                None, _SHIFTED if moved else NUMBER, f"={source}{shift}"
            )

    def _add_step(self, step: Step) -> None:
        as_written = self._tokens(step)
        unrounded = self._tokens(self._unrounded[step.cell]) if step.cell in self._unrounded else as_written
        formulas = self._copies_of(as_written, [0]) + self._copies_of(unrounded, range(1, self.cases))
        ranged = any(token.kind == "reference" and ":" in token.text for token in as_written) or "{" in step.formula
        is_array = step.filled.size > 1 or (ranged and (step.dynamic or step.array is not None))
        row = self._new_rows(step.filled)
        for case, formula in enumerate(formulas):
            first = self._at(row, case)
            array = first.block(step.filled.height, step.filled.width) if is_array else None
            if array:
                self._styled_cells |= dict.fromkeys(array.cells(), StyledCell(None, NUMBER))
            self._styled_cells[first] = StyledCell(None, NUMBER, "=" + formula, array)
        for cell in step.filled.cells():
            self._copies[cell.area] = row + cell.row - step.cell.row, cell.column - step.cell.column
            if cell in self._inputs:
                if step.filled.size > 1:
                    self._copies.pop(step.filled, None)  # a formula that reads the whole array must see the shift
                self._add_input(cell, [self._address(cell.area, case) for case in range(self.cases)])

    def _add_range(self, area: Area) -> None:
        """A range with a varying cell in it is copied whole, so that any function reads it as before."""
        row = self._new_rows(area)
        for cell in area.cells():
            kept = f"IF(ISBLANK({cell.area.reference}),{self._blank},{cell.area.reference})"
            for case in range(self.cases):
                source = self._address(cell.area, case) if cell in self._varying else kept
                place = self._at(row + cell.row - area.top, case, cell.column - area.left)
                self._styled_cells[place] = StyledCell(None, NUMBER, "=" + source)

    def _tokens(self, step: Step) -> list[Token]:
        """The formula, made independent of where it stands, with the ranges that it needs copied above it."""
        tokens = tokenize(step.formula)
        spans = list(calls(tokens))
        for call in spans:
            if call.name in ("ROW", "COLUMN") and not call.arguments:
                substitute(tokens, call.whole, Token("other", str(getattr(step.cell, call.name.lower()))))
            elif call.name in POSITIONAL and call.arguments:
                substitute(tokens, call.arguments[0], Token("other", join(tokens[call.arguments[0]])))
        for index, token in enumerate(tokens):
            if token.kind == "function":
                tokens[index] = Token("function", self._prefixed.get(function_name(token.text), token.text))
            elif token.kind == "reference" and (area := parse_area(token.text, "")):
                around = {call.name for call in spans if call.start < index < call.stop}
                if area.size > 1 and not (step.array or step.dynamic) and around <= _ONE_VALUE:
                    area = _intersected(area, step.cell)
                varies, area = self._varies(area), self._clipped(area) if any(map(self._is_open, step.areas)) else area
                if varies and area not in self._copies:
                    self._add_range(area)
                tokens[index] = Token("reference", area.reference)
        return tokens

    def _copies_of(self, tokens: list[Token], cases: Sequence[int]) -> list[str]:
        """The formula as it reads in each of these cases."""
        areas = [parse_area(token.text, "") if token.kind == "reference" else None for token in tokens]
        columns = []
        for token, area in zip(tokens, areas, strict=True):
            columns.append(self._addresses(area, cases) if area and area in self._copies else [token.text] * len(cases))
        return list(map("".join, zip(*columns, strict=True)))

    def _varies(self, area: Area) -> bool:
        return not self._varying.isdisjoint(self._chain.within(area))

    def _has_gaps(self, area: Area) -> bool:
        hidden = self._skips_hidden and self._cells.hidden_rows(area.sheet)
        return len(self._cells.read(area)) < area.size or bool(hidden)

    def _is_open(self, area: Area) -> bool:
        return self._clipped(area) != area and self._varies(area)

    def _clipped(self, area: Area) -> Area:
        """A whole column or row ends with the calculation's last cell."""
        bottom = max(area.top, self._last[0]) if area.bottom == MAX_ROW else area.bottom
        right = max(area.left, self._last[1]) if area.right == MAX_COLUMN else area.right
        return area._replace(bottom=bottom, right=right)

    def _new_rows(self, area: Area) -> int:
        row, self._next = self._next, self._next + area.height
        self._copies[area] = row, 0
        name = self._names.get(area) or (
            name_cells(self._cells, [area.first])[0] if area.size == 1 and len(self._copies) < _MOST_NAMED else ""
        )
        self._styled_cells[self._corner._replace(row=row)] = StyledCell(
            None if name == str(area) else name or None, LABEL
        )
        self._styled_cells[self._corner._replace(row=row).moved(0, 1)] = StyledCell(
            str(area), LABEL._replace(colour=NOTE.colour)
        )
        return row

    def _at(self, row: int, case: int, column: int = 0) -> Cell:
        return Cell(self._corner.sheet, row, FIRST_CASE + case * self.width + column)

    def _address(self, area: Area, case: int) -> str:
        return self._addresses(area, [case])[0]

    def _addresses(self, area: Area, cases: Sequence[int]) -> list[str]:
        """Of an area's copy in each of these cases."""
        row, column = self._copies[area]
        if area.size == 1:
            return [f"{column_letters(FIRST_CASE + case * self.width + column)}{row}" for case in cases]
        return [self._at(row, case, column).block(area.height, area.width).address for case in cases]

    def _stored_spellings(self) -> dict[str, str]:
        """A file must spell the newer functions with their prefix, as the user's own formulas do."""
        formulas = [self._cells.content(step.cell).formula or "" for step in self._steps]
        spellings = {"SINGLE": "_xlfn.SINGLE("}
        for formula in formulas + [name.formula for name in self._cells.names()]:
            try:
                tokens = tokenize(formula) if "_xlfn." in formula else []
            except UnreadableFormula:
                continue
            spellings |= {function_name(token.text): token.text for token in tokens if token.kind == "function"}
        return spellings


def _check(step: Step, chain: Chain, calculator: Calculator) -> None:
    if step.untraceable:
        used = min(step.functions & {"INDIRECT", "OFFSET"}, default="a range whose size is calculated")
        raise refusal(step.cell, f"uses {used}, whose cells can't be copied")
    if chain.circular:
        raise refusal(chain.circular, "is calculated by iteration")
    if problem := step.obstacle or next(
        (f"uses the VBA function {name}" for name in step.functions & calculator.functions.keys()), None
    ):
        raise refusal(step.cell, problem)


def _intersected(area: Area, cell: Cell) -> Area:
    if area.width == 1 and area.top <= cell.row <= area.bottom:
        return area._replace(top=cell.row, bottom=cell.row)
    if area.height == 1 and area.left <= cell.column <= area.right:
        return area._replace(left=cell.column, right=cell.column)
    return area
