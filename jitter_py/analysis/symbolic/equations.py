"""The cells between the inputs and a result, each as an equation in the cells that it reads."""

from collections.abc import Callable, Sequence

import sympy

from jitter_py.analysis.discovery.formulas import area_of, number_of, parsed, walk
from jitter_py.analysis.symbolic.algebra import FUNCTIONS, Choice, Expression, NoClosedForm, Radians, Symbols, exact
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.formula import COMPARISONS, Call, Literal, Node, Operation, Reference
from jitter_py.workbook.tracing.steps import LOCAL, POSITIONAL, Step
from jitter_py.workbook.tracing.unrounding import unrounded_steps

_MOST_STEPS = 300
_LARGEST_EXPONENT = 40

_DEFINITIONS: dict[str, Callable[..., Expression]] = {
    **FUNCTIONS,
    "SQRT": sympy.sqrt,
    "SQRTPI": lambda x: sympy.sqrt(sympy.pi * x),
    "LOG10": lambda x: sympy.log(x) / sympy.log(10),
    "LOG": lambda x, base=10: sympy.log(x) / sympy.log(base),
    "RADIANS": Radians,
    "DEGREES": lambda x: 180 * x / sympy.pi,
    "ATAN2": lambda x, y: sympy.atan2(y, x),
    "COT": lambda x: 1 / sympy.tan(x),
    "SEC": lambda x: 1 / sympy.cos(x),
    "CSC": lambda x: 1 / sympy.sin(x),
    "ACOT": lambda x: sympy.pi / 2 - sympy.atan(x),
}
_OF_LISTS: dict[str, Callable[[list[Expression]], Expression]] = {
    "SUM": lambda items: sympy.Add(*items),
    "PRODUCT": lambda items: sympy.Mul(*items),
    "AVERAGE": lambda items: sympy.Add(*items) / len(items),
    "SUMSQ": lambda items: sympy.Add(*(item**2 for item in items)),
    "GEOMEAN": lambda items: sympy.Mul(*items) ** sympy.Rational(1, len(items)),
    "HARMEAN": lambda items: len(items) / sympy.Add(*(1 / item for item in items)),
}


class Equations:
    def __init__(self, calculator: Calculator, symbols: Symbols, inputs: Sequence[Cell], result: Cell) -> None:
        self._calculator = calculator
        self._symbols = symbols
        self.chain = chain = Chain(calculator.cells, [result.area])
        if chain.untraceable:
            raise NoClosedForm(f"{chain.untraceable} finds its cells by calculation, as OFFSET and INDIRECT do")
        if chain.circular:
            raise NoClosedForm(f"{chain.circular} is calculated by iteration")
        reached = chain.downstream(inputs)
        if len(reached) > _MOST_STEPS:
            raise NoClosedForm(f"{len(reached):,} formulas lie between the inputs and {result}")
        self._varying = {*inputs, *chain.filled_by(reached)}
        unrounded = unrounded_steps(chain, inputs)
        self.rounded = {*unrounded, *chain.downstream(unrounded)}
        """Cells whose own value has been rounded, so that the formula mustn't read it."""
        self.trees: dict[Cell, Node] = {}
        """Each step's formula without its rounding, in the order of calculation."""
        self.of: dict[Cell, Expression] = {}
        for cell, step in chain.steps.items():
            if cell in reached:
                self._add(unrounded.get(cell, step))

    def _add(self, step: Step) -> None:
        self._step = step
        self._variables: dict[str, Expression] = {}
        tree = parsed(step.formula)
        if tree is None or step.filled.size > 1:
            raise NoClosedForm(f"{step.cell} {'is an array formula' if tree else 'has a formula that is too involved'}")
        self.trees[step.cell], self.of[step.cell] = tree, self._read(tree)

    def _read(self, node: Node) -> Expression:
        if (number := number_of(node)) is not None:
            return self._symbols.number(number)
        if isinstance(node, Reference):
            area = area_of(node)
            return self._symbols.cell(self._one_cell(area)) if area else self._variables[node.text]
        if isinstance(node, Operation) and node.operator not in (*COMPARISONS, "&"):
            return self._operation(node.operator, node.operands)
        if isinstance(node, Call) and node.name == "PI":
            return sympy.pi
        is_fixed = not self._varies(node)
        if isinstance(node, Call) and (node.name in ("LET", "SQRT", "POWER", "EXP") or not is_fixed):
            return self._call(node)
        if is_fixed or (isinstance(node, Operation) and node.operator in COMPARISONS):
            return self._whole(node)
        raise NoClosedForm(f"{self._step.cell} calculates with text or an array")

    def _whole(self, node: Node) -> Expression:
        """A piece that is copied into the formula as it stands."""
        for part in walk(node):
            if isinstance(part, Reference) and part.text.startswith(LOCAL):
                raise NoClosedForm(f"{self._step.cell} chooses by a variable of LET")
            if isinstance(part, Call) and (part.name in POSITIONAL or not _is_portable(part.name, self._calculator)):
                raise NoClosedForm(f"{self._step.cell} uses {part.name}. Give that part a cell of its own")
        return self._symbols.whole(node)

    def _operation(self, operator: str, operands: Sequence[Node]) -> Expression:
        first = self._read(operands[0])
        if len(operands) == 1:
            return {"-": -first, "%": first / 100}.get(operator, first)
        second = self._read(operands[1])
        if operator == "^":
            return self._power(first, second, operands)
        if operator not in "+-*/":
            raise NoClosedForm(f"{self._step.cell} combines ranges")
        if operator in "+-":
            return first + second if operator == "+" else first - second
        return first * second if operator == "*" else first / second

    def _power(self, base: Expression, exponent: Expression, operands: Sequence[Node]) -> Expression:
        if (typed := number_of(operands[1])) is not None:
            exponent = exact(typed) or exponent
        if number_of(operands[0]) and base.is_Rational and exponent.is_Rational and not 0 <= exponent <= 3:
            # 10^-9 is shorter as it is.
            power = Operation("^", [operands[0], self._symbols.tree(exponent)])
            return self._symbols.whole(power, positive=True)
        if exponent.is_Rational and abs(exponent) > _LARGEST_EXPONENT:  # SymPy would multiply it out
            exponent = self._symbols.whole(Literal(float(exponent)))
        return base**exponent

    def _call(self, node: Call) -> Expression:
        name, given = node.name, node.arguments
        if name == "POWER" and len(given) == 2:
            return self._operation("^", given)
        if name == "SIGN":  # it is constant wherever the result has a derivative
            return self._whole(node)
        if name in _DEFINITIONS:
            return _DEFINITIONS[name](*map(self._read, given))
        if name in _OF_LISTS:
            return _OF_LISTS[name](self._items(given))
        if name in ("COUNT", "COUNTA", "ROWS", "COLUMNS"):
            return self._symbols.whole(node)
        if name == "IF" and len(given) == 3:
            return Choice(self._whole(given[0]), self._read(given[1]), self._read(given[2]))
        if name == "IFERROR":
            return self._read(given[0])
        if name in ("MIN", "MAX"):
            *others, chosen = self._items(given)
            for item in others:
                chosen = Choice(self._whole(Operation("=", [self._symbols.tree(item), node])), item, chosen)
            return chosen
        if name == "LET":
            for variable, value in zip(given[:-1:2], given[1::2], strict=False):
                assert isinstance(variable, Reference)
                self._variables[variable.text] = self._read(value)
            return self._read(given[-1])
        areas = [area for each in given if (area := area_of(each))]
        if name == "SUMPRODUCT" and len(areas) == len(given):
            return sympy.Add(*(sympy.Mul(*row) for row in self._rows(areas)))
        if name in ("SLOPE", "INTERCEPT") and len(areas) == 2 and not self._varies(given[1]):
            return self._line(name, *areas)
        raise NoClosedForm(f"{self._step.cell} uses {name}")

    def _line(self, name: str, y: Area, x: Area) -> Expression:
        """With exact x, either coefficient is a weighted sum of the y."""
        points = self._rows([y, x])
        mean, spread = self._symbols.call("AVERAGE", x), self._symbols.call("DEVSQ", x)
        slope = sympy.Add(*((each_x - mean) * each_y / spread for each_y, each_x in points))
        return slope if name == "SLOPE" else sympy.Add(*(each for each, _ in points)) / len(points) - mean * slope

    def _rows(self, areas: Sequence[Area]) -> list[list[Expression]]:
        """The cells of ranges of one shape, place by place, where each range has a number."""
        numbers = {cell for area in areas for cell in self._numbers(area)}
        places = [(cell.row - areas[0].top, cell.column - areas[0].left) for cell in self._numbers(areas[0])]
        rows = ([area.first.moved(*place) for area in areas] for place in places)
        return [[self._symbols.cell(cell) for cell in row] for row in rows if numbers.issuperset(row)]

    def _items(self, given: Sequence[Node]) -> list[Expression]:
        items = []
        for node in given:
            area = area_of(node)
            items += [self._symbols.cell(cell) for cell in self._numbers(area)] if area else [self._read(node)]
        return items

    def _numbers(self, area: Area) -> list[Cell]:
        return [cell for cell, value in self._calculator.values([area]).items() if isinstance(value, float)]

    def _one_cell(self, area: Area) -> Cell:
        """A range in the place of one value means its cell in the formula's row or column."""
        own = self._step.cell
        if area.size == 1:
            return area.first
        cell = area.first._replace(row=own.row) if area.width == 1 else area.first._replace(column=own.column)
        if self._step.array or self._step.dynamic or "SUMPRODUCT" in self._step.functions or not area.holds(cell):
            raise NoClosedForm(f"{own} calculates with a whole range at once")
        return cell

    def _varies(self, node: Node) -> bool:
        for part in walk(node):
            area = area_of(part)
            if isinstance(part, Reference) and not (area and self._varying.isdisjoint(self.chain.within(area))):
                return True
        return False


def _is_portable(function: str, calculator: Calculator) -> bool:
    """Whether every spreadsheet program has it under this name: Excel 2010 and later add theirs with a prefix."""
    newer = "." in function or function in ("XLOOKUP", "XMATCH", "IFS", "SWITCH", "LET", "IFNA", "MAXIFS", "MINIFS")
    return not (newer or function.startswith("UNC_") or function in calculator.functions)
