"""What a label says: whether it is an uncertainty's, of which quantity, and of what kind."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.vocabulary import plain
from jitter_py.workbook.labels import split_unit
from jitter_py.workbook.units import is_unit

Kind = Literal["standard", "standard error", "deviation", "variance", "half-width", "resolution", "expanded"]
Part = Literal["random", "systematic", "total"]


@dataclass(frozen=True)
class Wording:
    subject: frozenset[str] = frozenset()
    """The `name_keys` of the quantity that it names. A bare "uncertainty" names none."""
    sure: bool = True
    """False for Δx, dx and their kin, which may as well be a difference or another quantity."""
    kind: Kind = "standard"
    part: Part | None = None
    relative: float | None = None
    """What a relative figure is divided by: 1 for a fraction, 100 for a percentage."""
    of_reading: bool = False
    """Whether a cell apart from the label says "% of reading", so that its % can't be the quantity's unit."""
    k: float | str | None = None
    """A coverage factor, or a level such as "95%"."""
    unit: str | None = None
    subscript: str = ""
    """The B of a bare uB, which is Type B unless the sheet has a quantity B."""
    one_sided: bool = False
    """An upper or a lower limit."""


_LONGEST = 80
_KINDS: dict[Kind, re.Pattern[str]] = {
    "standard error": vocabulary.STANDARD_ERROR,
    "deviation": vocabulary.DEVIATION,
    "variance": vocabulary.VARIANCE,
    "resolution": vocabulary.RESOLUTION,
    "half-width": vocabulary.HALF_WIDTH,
    "standard": vocabulary.UNCERTAINTY,
}
_PARTS: dict[Part, re.Pattern[str]] = {
    "total": vocabulary.TOTAL,
    "random": vocabulary.RANDOM,
    "systematic": vocabulary.SYSTEMATIC,
}
_SUBSCRIPTS: dict[str, Part] = {"A": "random", "B": "systematic", "C": "total", "R": "random", "Z": "systematic"}
_BARE = {"u": "ABcRZ", "U": "ABc", "Δ": "AB"}
"""The subscripts that name a part even with no quantity after them."""
PARTS_PER = {"%": 100.0, "‰": 1e3, "ppm": 1e6}
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "lambda": "λ", "rho": "ρ", "theta": "θ", "phi": "φ", "omega": "ω"}
_GREEK |= {"tau": "τ", "nu": "ν", "mu": "μ", "eta": "η", "sigma": "σ", "sig": "σ", "сигма": "σ", "eps": "ε"}
_GREEK |= {"epsilon": "ε", "varepsilon": "ε", "varphi": "φ", "delta": "Δ", "дельта": "Δ"}
_LOOKALIKES = str.maketrans("АВСЕНКМОРТХасеорху", "ABCEHKMOPTXaceopxy")
_TOKEN = re.compile(r"[\u4e00-\u9fff]+|[^\W_\u4e00-\u9fff]+|[/^'′*]")
_FACTOR = re.compile(r"\bk\s*=\s*(\d(?:[.,]\d+)?)")
_LEVEL = re.compile(r"(?:[pP]\s*=\s*0[.,]|(?<![\d.,]))(68|9[059](?:[.,]\d+)?)\s*%?(?![\d.,])")
_SIGMAS = re.compile(r"(?<![\w.,])([123])[ *-]?(?:σ|sigma)(?!\w)", re.IGNORECASE)
_SIGN = re.compile(r"^[-+−](?= ?[^\W\d])|[ (][-+−]\)?$|(?<=[a-z]{3})[-+−]$")
_PLUS_MINUS = re.compile(r"±|\\pm\b|\+\s*/?\s*[-−]")
_SYMBOL = re.compile(
    r"(σ|Δ|δ|ε|[uUsSd]|e(?=[ _(]\w))(?:_?\{?([ABCRZabcr])\}?(?=[\s_]*\(|[\s_]+\w|$))?(\^?2(?=\(|$))?(.*)"
)
RUN_TOGETHER = re.compile(r"([μuU])_?([abcABC]?)_?(.*)")
_IN_SYMBOL = re.compile(r".*(?i:error|uncertainty|unc\.?) in \w\d?")  # "error in m" is that of a mass
_WORDS_AND_SYMBOL = re.compile(r"(.+?)[\s,:]+((?:[σΔδ]|u(?=_?[ABCabcr]?\(|_)).+)")
_CALL_OF_U = re.compile(r".*[^A-Za-z]u_?[ABCabcr]?\(\w{1,2}\)")  # in "质量不确定度u(m)", m is no metre
_EQUATION = re.compile(r"([^=,]+?)\s*=\s*±?\s*(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)\s*(.*)")
_MARKUP = re.compile(r"\\(text|mathrm|overline|bar)\b|[\\$]")
_INTERVAL = re.compile(r"^\W*(CI|[Cc]onfidence( interval)?)\b")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_VOLTS = re.compile(r".{0,2}[VВ]")
_MEAN_SUFFIX = re.compile(r"(?<=\w)(?:_?(?:ave|avg|bar|mean|sr|ср|сред|cp))$")


@lru_cache(maxsize=4096)
def read_wording(label: str) -> Wording | None:
    """How the label reads as an uncertainty's, or None where it can't be one."""
    if len(label) > _LONGEST or amount_in_label(label):
        return None
    name, unit = (label, None) if _IN_SYMBOL.fullmatch(label) or _CALL_OF_U.fullmatch(label) else split_unit(label)
    text = re.sub(r"(?<=[a-z])(?=Err|Unc|Tol)|(?<=\b[Ee]rr)(?=[A-Z])", " ", plain(name))
    if vocabulary.NOT_OF_AN_INPUT.search(text) or vocabulary.FULL_SCALE.search(text):
        return None
    text, k = coverage(text)
    text, percent = vocabulary.PERCENT.subn(" ", text)
    relative = PARTS_PER.get(unit or "", 100.0 if percent else 1.0 if vocabulary.RELATIVE.search(text) else None)
    kinds: list[Kind] = []
    for kind, pattern in _KINDS.items():
        text, found = pattern.subn(" ", text)
        if found:
            kinds.append(kind)
    text, expanded = vocabulary.EXPANDED.subn(" ", vocabulary.RELATIVE.sub(" ", text))
    text, signs = _PLUS_MINUS.subn(" ", text)
    one_sided = False
    if kinds and not signs and (_SIGN.search(name) or vocabulary.ONE_SIDED.fullmatch(text.strip(" ()_"))):
        text, one_sided = vocabulary.ONE_SIDED.sub(" ", text), True
    text = re.sub(r"(?<![^\W\d_])([σΔδ])(?=[^\W_]{2})", r"\1 ", _greek(text))
    parts = [part for part, pattern in _PARTS.items() if pattern.search(text)]
    for part in parts:
        text = _PARTS[part].sub(" ", text)
    wording = Wording(
        kind=kinds[0] if kinds else "standard",
        part=parts[0] if parts else None,
        relative=relative,
        k=k,
        unit=None if unit in PARTS_PER else unit,
        one_sided=one_sided,
    )
    if wording.kind == "deviation" and vocabulary.MEAN.search(text):
        wording = replace(wording, kind="standard error")
    in_words = bool(kinds or signs or re.search("repeatab", name, re.IGNORECASE))
    rest = (
        vocabulary.FILLER.sub(" ", " " + text if in_words else text).strip(" ,.:;-_")
        if in_words or parts
        else text.strip()
    )
    symbolic = _read_words_and_symbol(rest, wording) if in_words else None
    symbolic = symbolic or _read_symbol(rest, wording, in_words or bool(parts or expanded or k))
    if symbolic:
        wording = symbolic
    elif signs and is_unit(rest):
        wording = replace(wording, unit=rest)
    elif in_words or (not rest and parts and parts[0] != "total"):
        wording = replace(wording, subject=name_keys(rest), sure=in_words)
    else:
        return None
    return replace(wording, kind="expanded") if expanded or (k and k != "68%" and k != 1) else wording


def _read_words_and_symbol(text: str, wording: Wording) -> Wording | None:
    """The "length u(L)" that is left of "Uncertainty of length u(L)", which names the quantity in two ways."""
    match = _WORDS_AND_SYMBOL.fullmatch(text)
    symbolic = match and _read_symbol(match[2], wording, worded=True)
    if not (match and symbolic and symbolic.subject):
        return None
    # The uncertainty of a "temperature rise ΔT" is not that of T.
    keys = name_keys(text) if match[2][0] in "Δδ" else name_keys(match[1]) | symbolic.subject
    return replace(symbolic, subject=keys)


def _read_symbol(text: str, wording: Wording, worded: bool) -> Wording | None:
    """u(x), σ_x, Δx, u_B and the like. `worded` tells that the label has also said it in words."""
    match = _SYMBOL.fullmatch(text)
    if not match:
        return None
    symbol, subscript, squared, rest = match.groups("")
    if subscript and not rest.strip() and not (subscript in _BARE.get(symbol, "") or (worded and symbol == "u")):
        subscript, rest = "", subscript  # σ_a is the uncertainty of a
    keys, bracketed = name_keys(rest), rest.lstrip("_ ").startswith("(")
    run_on = rest[:1].isalnum()
    if (
        symbol.isascii()
        and run_on
        and not re.fullmatch(r"(?:ln|log)?[^\W\d_](?:[\d_ ,].*|[A-Z].*|ср|sr)?|[A-Z].*", _greek(rest))
    ):
        return None  # a word that merely starts with u, s or d
    if symbol in "dsSU" and (rest[:1].isdigit() or (worded and not rest)) and not (symbol != "d" and worded):
        return None
    if symbol == "d" and (not keys or (rest[0] == "_" and len(rest) < 3) or re.search(r"/\s*d", rest)):
        return None
    if not worded and (any(map(str.isdigit, keys)) or (symbol in "Sε" and not keys and not wording.relative)):
        return None
    if symbol == "U" and not (
        worded or bracketed or ((subscript or keys) and not _VOLTS.fullmatch(wording.unit or ""))
    ):
        return None
    if worded and symbol == "u" and re.fullmatch("[a-z]", rest):
        keys = frozenset()  # "Combined, ux"
    kind: Kind = "variance" if squared else wording.kind
    if kind == "standard" and symbol in "sS":
        kind = "standard error" if vocabulary.MEAN.search(rest) or _MEAN_SUFFIX.search(rest) else "deviation"
    if kind == "standard" and symbol == "U" and not (subscript or wording.part):
        kind = "expanded"
    relative = subscript == "r" or symbol == "ε"
    return replace(
        wording,
        subject=keys,
        subscript="" if keys or worded else subscript,
        sure=worded or (symbol == "σ" and bool(keys)) or (symbol == "u" and bool(bracketed or subscript)),
        kind=kind,
        part=wording.part or (None if relative else _SUBSCRIPTS.get(subscript.upper())),
        relative=wording.relative or (1.0 if relative else None),
    )


def coverage(text: str) -> tuple[str, float | str | None]:
    """The text without its coverage factor or level, and that."""
    if sigmas := _SIGMAS.search(text):
        return _SIGMAS.sub(" ± ", text), float(sigmas[1])
    if factor := _FACTOR.search(text):
        return _LEVEL.sub(" ", _FACTOR.sub(" ", text)), float(factor[1].replace(",", "."))
    level = _LEVEL.search(text)
    if level and ("%" in level[0] or "=" in level[0] or text.startswith("U")):
        return _INTERVAL.sub("U", _LEVEL.sub(" ", text), count=1), level[1].replace(",", ".") + "%"
    return text, None


def without_markup(text: str) -> str:
    r"""±10 Hz for $\pm 10$ Hz."""
    return re.sub(r"\\pm\b", "±", text).replace("$", "").strip()


def _greek(text: str) -> str:
    spelled = re.sub(
        r"(?<![^\W\d_])([Ss]igma|[Dd]elta)(?=[A-Z]|[a-rt-z]\b|[a-z]_)", r"\1 ", _MARKUP.sub(" ", text).strip()
    )
    return re.sub(r"[^\W\d_]{2,}", lambda word: _GREEK.get(word[0].lower(), word[0]), spelled)


@lru_cache(maxsize=4096)
def name_keys(name: str) -> frozenset[str]:
    """What two labels of one quantity have in common: its symbol, or the stems of its words.

    "Mean length L_1 (cm)" gives L1 and ~leng. The case of a symbol matters, since d and D are two quantities.
    """
    text = vocabulary.MEAN.sub(" ", _greek(re.split(r"=|, (?=.*[/^])|, \w$", plain(split_unit(name)[0]))[0]))
    tokens = [_MEAN_SUFFIX.sub("", token) for token in _TOKEN.findall(text.replace("的", " "))]
    words = [token for token in tokens if _is_word(token)]
    rest = [token for token in tokens if token not in words]
    if not words:
        return frozenset({"".join(rest).translate(_LOOKALIKES)} - {""})
    if not _is_word(tokens[0]) and "_" in text:  # m_water is one symbol
        return frozenset({"".join(tokens).translate(_LOOKALIKES)})
    rest = [token for token in rest if len(token) == 1 or not vocabulary.FILLER.fullmatch(token + "_", 0, len(token))]
    symbol = "".join(token for token in rest if not (len(token) > 1 and is_unit(token))).translate(_LOOKALIKES)
    stems = "~" + "".join(word.casefold()[:4] for word in words)
    if not symbol or symbol.isdigit():
        return frozenset({stems + symbol})
    if not _is_word(tokens[0]):  # "T water" and "T metal" aren't one quantity
        return frozenset({"".join(tokens).translate(_LOOKALIKES), stems + symbol})
    return frozenset({stems, symbol})


def family_keys(name: str) -> frozenset[str]:
    """The keys of what the name is one of: T for T1 and T_hot, and ~temp for "Final temperature"."""
    tokens = _TOKEN.findall(_greek(plain(split_unit(name)[0])))
    if "/" in tokens or "^" in tokens or "*" in tokens:
        return frozenset()
    parts = [token for token in tokens if _is_word(token)] if tokens and _is_word(tokens[0]) else tokens[:1]
    parts += [part[-2:] for part in parts if part[0] >= "\u4e00"]  # a Chinese name ends in its noun
    return frozenset(key.rstrip("0123456789") for part in parts for key in name_keys(part)) - {""}


def _is_word(token: str) -> bool:
    return token.isalpha() and (len(token) > 3 or token[0] >= "\u4e00")


def spelled_out(label: str, labels: Collection[str]) -> str:
    """u_A(D) for μaD, where the `labels` have both a μa and a μb. Alone, μ is a mean or a coefficient."""
    match = RUN_TOGETHER.fullmatch(plain(label))
    if not match or (match[1] != "μ" and not match[3]):
        return label
    others = (RUN_TOGETHER.fullmatch(plain(each)) for each in labels)
    parts = {each[2].upper() for each in others if each and (each[1], each[3]) == (match[1], match[3])}
    if not parts >= {"A", "B"}:
        return label
    name, unit = split_unit("x" + match[3])
    return f"u_{match[2].upper() or 'C'}({name[1:].strip('()')})" + (f" [{unit}]" if unit else "")


def amount_in_label(label: str) -> tuple[float, str | None] | None:
    """The amount and its unit in a label such as "L (±0.05 cm)"."""
    label = without_markup(label)
    match = re.search(rf"^[^\d].*?(?<![\d\s])\s*(?:{_PLUS_MINUS.pattern})\s*(\d+(?:[.,]\d+)?)\s*([^()\[\],;]*)", label)
    if not match or (match[2].strip() and not is_unit(match[2])) or _THOUSANDS.fullmatch(match[1]):
        return None
    return float(match[1].replace(",", ".")), match[2].strip() or None


def amount_in_equation(label: str) -> tuple[float, Wording] | None:
    """The amount and its wording in a label such as "u(m) = 0.01 g". Not in "Δt = 0.1 s", which may be a step."""
    match = _EQUATION.fullmatch(label)
    if not match or _FACTOR.search(label) or re.search(r" [nNpP]$", match[1]) or _THOUSANDS.fullmatch(match[2]):
        return None
    wording, unit = read_wording(match[1]), match[3] or None
    if not (wording and wording.sure) or (unit and not is_unit(unit)):
        return None
    amount = float(match[2].replace(",", "."))
    if unit in PARTS_PER:
        return amount, replace(wording, relative=PARTS_PER[unit])
    return amount, replace(wording, unit=unit or wording.unit)


def is_plus_minus(value: object) -> bool:
    return isinstance(value, str) and _PLUS_MINUS.fullmatch(value.strip(" '")) is not None
