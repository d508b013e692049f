"""A chain without its ROUNDs. A rounded result is flat between its steps, so it would show no sensitivity."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from jitter_py.workbook.references import Cell, parse_area
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.formula import COMPARISONS, CallSpan, Token, calls, join, substitute, tokenize, trimmed
from jitter_py.workbook.tracing.steps import Step

_TO_NEAREST = frozenset({"ROUND", "MROUND", "FIXED", "TEXT", "DOLLAR", "USDOLLAR"})
_DIRECTED = frozenset(
    {"INT", "TRUNC", "ROUNDUP", "ROUNDDOWN", "EVEN", "ODD", "QUOTIENT", "ISO.CEILING"}
    | {name + variant for name in ("FLOOR", "CEILING") for variant in ("", ".MATH", ".PRECISE")}
)
_SECONDS = {"HOUR": 3600, "MINUTE": 60, "SECOND": 1}
_SUSPECTS = _TO_NEAREST | _DIRECTED | {"MOD", "TIME", *_SECONDS}
_KEYS = {
    **dict.fromkeys(("VLOOKUP", "HLOOKUP", "XLOOKUP", "LOOKUP", "MATCH", "XMATCH", "CHOOSE", "INDIRECT"), slice(1)),
    **dict.fromkeys(("INDEX", "OFFSET"), slice(1, None)),
}
_CHOICES = _KEYS | {"IF": slice(1), "IFS": slice(0, None, 2), "SWITCH": slice(1)}
_LONGEST = 600
"""Spelling out stops here, or it would double at every row of a filled column."""
_NUMBER_FORMAT = re.compile(
    r"[$€£ +]*(?=[.,]?[#0?])[#0?,. ]*([Ee][+-][0#]+| ?%)?[$€£ ]*|\[?h+\]?:mm?(:ss?([.,]0+)?)?", re.I
)
"""Those whose text reads back as the number, rounded."""


def unrounded_steps(chain: Chain, inputs: Collection[Cell]) -> dict[Cell, Step]:
    """Every step that rounds something that varies, or chooses by it, with the rounding out of its arithmetic.

    A table's row and an IF's branch are still chosen by the rounded number. Rounding that is part of an exact method
    stays altogether: INT(x) where x-INT(x) or MOD keeps the rest, or where it finds the row to interpolate from.
    """
    if all(step.functions.isdisjoint(_SUSPECTS) for step in chain.steps.values()):
        return {}
    return dict(_Unrounder(chain, inputs).steps())


class _Unrounder:
    def __init__(self, chain: Chain, inputs: Collection[Cell]) -> None:
        reached = chain.downstream(inputs)
        self._chain = chain
        self._inputs = inputs
        self._varying = {*inputs, *chain.filled_by(reached)}
        self._steps = [step for step in chain.steps.values() if step.cell in reached and not step.obstacle]
        self._tokens = {step.cell: trimmed(tokenize(step.formula)) for step in self._steps}
        self._readers: dict[str, list[Cell]] = defaultdict(list)
        for cell, tokens in self._tokens.items():
            for reference in {token.text for token in tokens if token.kind == "reference"}:
                self._readers[reference].append(cell)

    def steps(self) -> Iterator[tuple[Cell, Step]]:
        as_written: dict[str, str] = {}  # by reference, a formula for what each cell was before it lost its rounding
        for step in self._steps:
            original = self._tokens[step.cell]
            sites = [call for call in calls(original) if self._rounds(original, call)]
            if not sites and not any(token.text in as_written for token in original):
                continue
            rounded, choosing = _spelled_out(original, as_written), _choosing(original)
            tokens = [rounded[n] if n in choosing else token for n, token in enumerate(original)]
            for call in sites:
                if call.start not in choosing and not self._is_method(step, call):
                    substitute(tokens, call.whole, Token("other", _bare(tokens, call)))
            alone = step.filled.size == 1 and step.cell not in self._inputs
            if alone and tokens != rounded and len(text := f"({join(rounded)})") <= _LONGEST:
                as_written[step.cell.area.reference] = text
            if sites or tokens != original:
                yield step.cell, step._replace(formula="=" + join(tokens))

    def _rounds(self, tokens: list[Token], call: CallSpan) -> bool:
        if call.name not in _SUSPECTS or not call.arguments or not any(map(self._varies, tokens[call.whole])):
            return False
        if call.name == "MOD":  # x-MOD(x,0.01) rounds down
            return _is_remainder(f"={_text(tokens)}\n", _text(tokens[call.arguments[0]]), [_text(tokens[call.whole])])
        if call.name in _SECONDS:  # beside SECOND(x), MINUTE(x) loses nothing
            argument = _text(tokens[call.arguments[0]])
            finer = (name for name, size in _SECONDS.items() if size < _SECONDS[call.name])
            formulas = _joined(self._may_repeat(tokens[call.whole]))
            return not any(f"{name}({argument})" in formulas for name in finer)
        return call.name != "TEXT" or self._is_number_format(trimmed(tokens[call.arguments[-1]]))

    def _is_number_format(self, tokens: list[Token]) -> bool:
        """A format that is calculated, such as "0."&REPT("0",n), is judged by the texts that it is made of."""
        texts: list[str] = []
        for token in tokens:
            area = parse_area(token.text, "") if token.kind == "reference" else None
            for cell in self._chain.within(area) if area else ():
                value = self._chain.constants.get(cell, self._chain.saved.get(cell))
                if value is None and cell in self._chain.steps:
                    texts += re.findall(r'"([^"]*)"', self._chain.steps[cell].formula)
                elif isinstance(value, str) or len(tokens) == 1:
                    texts.append(value if isinstance(value, str) else "0")
            if token.text.startswith('"') or (len(tokens) == 1 and token.text == "0"):
                texts.append(token.text.strip('"'))
        sections = [text.partition(";")[0] for text in texts if text not in ("", ".", ",")]
        return bool(sections) and all(map(_NUMBER_FORMAT.fullmatch, sections))

    def _varies(self, token: Token) -> bool:
        if token.kind != "reference":
            return token.text in ("OFFSET(", "INDIRECT(") or token.text.endswith("#")
        area = parse_area(token.text, "")
        return area is None or not self._varying.isdisjoint(self._chain.within(area))

    def _is_method(self, step: Step, call: CallSpan) -> bool:
        tokens = self._tokens[step.cell]
        if call.name not in _DIRECTED:
            return False
        argument, spellings = _text(tokens[call.arguments[0]]), [_text(tokens[call.whole])]
        others = self._may_repeat(tokens[call.whole])
        if call.whole == slice(0, len(tokens)):
            spellings.append(_text(tokenize("=" + step.cell.area.reference)))
            others += [self._tokens[cell] for cell in self._readers.get(step.cell.area.reference, ())]
        keys = "".join(f"{_text(each[key])}\n" for each in others for key in _arguments(each, _KEYS))
        dividends = (_text(each[x]) for each in others for x in _arguments(each, {"MOD": slice(1)}))
        return (
            _is_remainder(_joined(others), argument, spellings)
            or any(argument == each or argument.startswith(each + "/") for each in dividends)
            or any(_is_in(spelling, keys) for spelling in spellings)
        )

    def _may_repeat(self, call: list[Token]) -> list[list[Token]]:
        """The formulas that could have the same argument: those with its least common reference that varies."""
        readers = [self._readers[token.text] for token in call if token.kind == "reference" and self._varies(token)]
        return [self._tokens[cell] for cell in (min(readers, key=len) if readers else self._tokens)]


def _spelled_out(tokens: list[Token], as_written: dict[str, str]) -> list[Token]:
    """Token for token, with those cells, and the variables of LET, replaced by their formulas."""
    spelled = [Token("other", as_written[token.text]) if token.text in as_written else token for token in tokens]
    for call in sorted((call for call in calls(tokens) if call.name == "LET"), key=lambda call: call.start):
        for name, value in zip(call.arguments[:-1:2], call.arguments[1::2], strict=False):
            text = f"({join(spelled[value])})"
            for n in range(value.stop, call.stop) if len(text) <= _LONGEST else ():
                if tokens[n].text == _text(tokens[name]):
                    spelled[n] = Token("other", text)
    return spelled


def _choosing(tokens: list[Token]) -> set[int]:
    """Where the tokens are that pick a row or a branch, or that are compared."""
    chosen = {n for where in _arguments(tokens, _CHOICES) for n in range(where.start, where.stop)}
    levels = [(0, False)]  # for each open bracket: where its current argument starts, and whether that compares
    for n, token in enumerate([*tokens, Token("close", "")]):
        if token.kind in ("function", "open"):
            levels.append((n + 1, False))
        elif token.kind in ("comma", "close") and levels:
            start, compares = levels.pop()
            chosen.update(range(start, n) if compares else ())
            if token.kind == "comma":
                levels.append((n + 1, False))
        elif token.text in COMPARISONS and levels:
            levels[-1] = levels[-1][0], True
    return chosen


def _is_remainder(formulas: str, argument: str, spellings: list[str]) -> bool:
    """Whether x-INT(x) stands anywhere as a term of its own."""
    return any(
        before[-1:] in "=(,+" and not before[:-1].endswith("ABS") and after[:1] in "-+,)\n"
        for spelling in spellings
        for before, after in pairwise(formulas.split(f"{argument}-{spelling}"))
    )


def _is_in(spelling: str, formulas: str) -> bool:
    """Whether it stands there other than as the start of a longer reference."""
    return any(after[:1] not in tuple("0123456789:") for after in formulas.split(spelling)[1:])


def _joined(formulas: list[list[Token]]) -> str:
    return "".join(f"={_text(tokens)}\n" for tokens in formulas)


def _bare(tokens: list[Token], call: CallSpan) -> str:
    kept = [f"({join(tokens[argument]).strip() or 0})" for argument in call.arguments]
    if call.name == "TIME":  # which drops the fractions of its hours, minutes and seconds
        return (
            "((" + "+".join(f"{part}*{size}" for part, size in zip(kept, _SECONDS.values(), strict=False)) + ")/86400)"
        )
    if size := _SECONDS.get(call.name):
        lost = f"{kept[0]}*{86400 // size}-INT(ROUND({kept[0]}*86400,0)/{size})"
        return f"({call.name}{kept[0]}+({lost}))"
    return "0" if call.name == "MOD" else f"({'/'.join(kept)})" if call.name == "QUOTIENT" else kept[0]


def _arguments(tokens: list[Token], which: dict[str, slice]) -> list[slice]:
    return [each for call in calls(tokens) for each in call.arguments[which.get(call.name, slice(0))]]


def _text(tokens: list[Token]) -> str:
    return "".join(token.text.strip() for token in tokens)
