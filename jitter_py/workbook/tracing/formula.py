"""Formula text as tokens or as a tree. The only module that imports the parser."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, cast

import formualizer

from jitter_py.workbook.cells import ErrorValue, Grid, Value
from jitter_py.workbook.references import shift_reference

COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")

_STORED_PREFIX = re.compile(r"^(?:.*!)?(?:_xl(?:fn|ws|udf|l)\.)*", re.IGNORECASE | re.DOTALL)
_ONE_DIGIT = str.maketrans("023456789", "111111111")
_MOST_LAYOUTS = 4096
_Layout = list[tuple[str, int, int]]
_layouts: dict[str, _Layout] = {}


class UnreadableFormula(Exception):
    """The parser can't make sense of the text."""


class Token(NamedTuple):
    kind: str
    """reference, function (with its bracket), open, close, comma, or other."""
    text: str


class CallSpan(NamedTuple):
    """Where a call lies among the tokens."""

    name: str
    start: int
    stop: int
    arguments: list[slice]

    @property
    def whole(self) -> slice:
        return slice(self.start, self.stop)


class Literal(NamedTuple):
    value: Value
    """None for an argument that is left out."""


class Reference(NamedTuple):
    text: str


class ArrayConstant(NamedTuple):
    rows: list[list["Node"]]


class Operation(NamedTuple):
    operator: str
    operands: list["Node"]


class Call(NamedTuple):
    name: str
    arguments: list["Node"]


Node = Literal | Reference | ArrayConstant | Operation | Call

_KINDS = {
    ("Operand", "Range"): "reference",
    ("Func", "Open"): "function",
    ("Paren", "Open"): "open",
    ("Array", "Open"): "open",
    ("Func", "Close"): "close",
    ("Paren", "Close"): "close",
    ("Array", "Close"): "close",
    ("Sep", "Arg"): "comma",
}


def tokenize(formula: str) -> list[Token]:
    """The tokens after the "=". Joined, they give the formula back."""
    return [Token(kind, formula[start:stop]) for kind, start, stop in _layout(formula)]


def _layout(formula: str) -> _Layout:
    """The kind and the place of each token. Formulas that differ only in their digits, as filled ones do, share it."""
    shape = formula.translate(_ONE_DIGIT)
    layout = _layouts.get(shape)
    if layout is None:
        if len(_layouts) > _MOST_LAYOUTS:
            _layouts.clear()
        layout = _layouts[shape] = list(_tokens(formula))
    return layout


def _tokens(formula: str) -> Iterator[tuple[str, int, int]]:
    try:
        tokens: Any = formualizer.tokenize(formula)
    except formualizer.TokenizerError as error:
        raise UnreadableFormula(str(error)) from error
    stop = 0
    for each in tokens:
        start = formula.find(each.value, stop + (stop == 0 and formula.startswith("=")))
        if start < 0:
            raise UnreadableFormula(f"{each.value} isn't in it")
        stop = start + len(each.value)
        yield _KINDS.get((str(each.token_type), str(each.subtype)), "other"), start, stop


def join(tokens: Sequence[Token]) -> str:
    return "".join(token.text for token in tokens)


def trimmed(tokens: Sequence[Token]) -> list[Token]:
    """Without the spaces and line breaks at either end."""
    solid = [index for index, token in enumerate(tokens) if token.text.strip()]
    return list(tokens[solid[0] : solid[-1] + 1]) if solid else []


@lru_cache(maxsize=1024)
def function_name(text: str) -> str:
    """In capitals, without what Excel adds on saving: _xlfn., _xludf., [1]! or the path of an add-in."""
    return _STORED_PREFIX.sub("", text).removesuffix("(").upper()


def calls(tokens: Sequence[Token]) -> Iterator[CallSpan]:
    """Every function call, each after the calls inside it."""
    opened: list[list[int]] = []
    for index, token in enumerate(tokens):
        if token.kind in ("function", "open"):
            opened.append([index])
        elif token.kind == "comma" and opened:
            opened[-1].append(index)
        elif token.kind == "close" and opened:
            marks = opened.pop()
            if tokens[marks[0]].kind == "function":
                arguments = [slice(mark + 1, end) for mark, end in zip(marks, [*marks[1:], index], strict=True)]
                bare = len(marks) == 1 and not trimmed(tokens[arguments[0]])
                yield CallSpan(function_name(tokens[marks[0]].text), marks[0], index + 1, [] if bare else arguments)


def outermost(tokens: Sequence[Token], where: slice) -> Iterator[slice]:
    """The single tokens there, and the whole calls and brackets, without the spaces between them."""
    depth, start = 0, where.start
    for index in range(where.start, where.stop):
        kind, text = tokens[index]
        if depth == 0:
            start = index
        depth += (kind in ("function", "open")) - (kind == "close")
        if depth == 0 and text.strip():
            yield slice(start, index + 1)


def substitute(tokens: list[Token], where: slice, token: Token) -> None:
    """Put one token in place of several. Empty ones pad it, so that the spans of other calls stay true."""
    tokens[where] = [token] + [Token("other", "")] * (where.stop - where.start - 1)


def map_references(formula: str, change: Callable[[str], str]) -> str:
    return "=" + "".join(change(text) if kind == "reference" else text for kind, text in tokenize(formula))


def shift_formula(formula: str, rows: int, columns: int) -> str:
    """The formula as it reads when copied that far down and to the right."""
    return map_references(formula, lambda text: shift_reference(text, rows, columns))


def literal_text(value: Value | Grid) -> str:
    """A value as it would be typed into a formula."""
    if isinstance(value, list):
        return "{" + ";".join(",".join(literal_text("" if v is None else v) for v in row) for row in value) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if isinstance(value, bool | ErrorValue):
        return str(value).upper()
    return repr(float(value or 0)).upper().removesuffix(".0")


def parse(formula: str) -> Node:
    """The parser refuses a tree deeper than 256, which bounds any recursion over the result."""
    tokens = tokenize(formula)
    # Formulas that differ only in their references, as filled ones do, are parsed once.
    pattern = "=" + "".join(["A1" if kind == "reference" else text for kind, text in tokens])
    return _with_references(_parse(pattern), iter([text for kind, text in tokens if kind == "reference"]))


@lru_cache(maxsize=1024)
def _parse(formula: str) -> Node:
    try:
        return _node(formualizer.parse(formula))
    except (formualizer.ParserError, formualizer.TokenizerError) as error:
        raise UnreadableFormula(str(error)) from error


def _with_references(node: Node, references: Iterator[str]) -> Node:
    if isinstance(node, Reference):
        return Reference(next(references))
    if isinstance(node, Operation):
        return Operation(node.operator, [_with_references(each, references) for each in node.operands])
    if isinstance(node, Call):
        return Call(node.name, [_with_references(each, references) for each in node.arguments])
    return node


def _node(node: Any) -> Node:
    kind = node.node_type()
    if kind == "Reference":
        return Reference(node.get_source_token().value)
    if kind in ("BinaryOp", "UnaryOp"):
        return Operation(node.get_operator(), [_node(child) for child in node.children()])
    if kind == "Function":
        return Call(function_name(node.get_function_name()), [_node(child) for child in node.children()])
    if kind == "Omitted":
        return Literal(None)
    if kind == "Literal":
        token, value = node.get_source_token(), node.to_dict()["value"]
        if token is not None and str(token.subtype) == "Error":
            return Literal(ErrorValue(token.value.upper()))
        return Literal(float(value) if type(value) is int else cast(Value, value))
    if kind == "Array":
        width, items = len(node.to_dict()["rows"][0]), [_node(child) for child in node.children()]
        return ArrayConstant([items[start : start + width] for start in range(0, len(items), width)])
    raise UnreadableFormula(f"it holds a {kind} expression")
