"""Units within labels, as against the symbols of quantities that are spelled like units."""

import re

from jitter_py.workbook.units import is_unit, unit_factors

_BRACKETED = re.compile(r"(.*?)[\s,/]*(?:\[([^\[\]]+)\]|[(（]((?:[^()（）]|\([^()]*\))+)[)）])")
_FUNCTION_OF = re.compile(r"(.*\s)?([uUsσΔδ]|[Ss]igma)(_?[ABCabcr])?(\^?2|²)?")
_SCALED = re.compile(r"[*×x·]? ?(?:10 ?\^ ?[({]?[-−+]?\d+[)}]?|10[⁻⁰¹²³⁴-⁹]+|10-\d+|1?[eE][-+]?\d+)[ *×·]*(.*)")
_TEX_TEXT = re.compile(r"(?<![_^])\\(?:text|mathrm|textrm)\{([^{}]*)\}")
_TEX_SPACE = re.compile(r"~|\\[,;: ]")
_IN_CAPITALS = {"CM": "cm", "KM": "km", "UM": "um", "ML": "mL"}
# The symbols of the quantities that a unit measures. They tell m/kg, a mass in kilograms, from m/V and m/s.
_QUANTITIES = {
    "m": "abcdDfhHlLrRsSwWxXyYzλ",
    "g": "mM",
    "s": "tTτ",
    "min": "tTτ",
    "A": "iI",
    "K": "tTθ",
    "°C": "tTθ",
    "V": "UVEuε",
    "N": "FGTW",
    "Pa": "pP",
    "J": "EQW",
    "W": "P",
    "C": "qQ",
    "F": "C",
    "T": "B",
    "H": "L",
    "L": "V",
    "Ω": "RrZX",
    "Hz": "fFν",
}


def split_unit(label: str) -> tuple[str, str | None]:
    """A label's name and its unit: "L (cm)", "L [cm]", "L, cm", "L/cm" and "L in cm" all give L and cm."""
    if "\\" in label or "$" in label:
        name, unit = _split_plain(_without_tex(label))
        if unit:
            return name, unit
    return _split_plain(label)


def _without_tex(label: str) -> str:
    r"""L, cm for $L,~\text{cm}$. The names of Greek letters keep their backslash."""
    text = _TEX_SPACE.sub(" ", _TEX_TEXT.sub(r"\1", label).replace("$", ""))
    return " ".join(re.sub(r"\\mu ?(?=[A-Za-z]{1,2}\W*$)", "μ", text).split())


def _split_plain(label: str) -> tuple[str, str | None]:
    if match := _BRACKETED.fullmatch(label):
        name, inside = match[1], (match[2] or match[3]).strip().removeprefix("in ")
        if name.isupper() and len(name) > 3:
            inside = _IN_CAPITALS.get(inside, inside)
        is_argument = (
            _FUNCTION_OF.fullmatch(name) and label.startswith((name + "(", name + "（")) and not is_surely_unit(inside)
        )
        if name and _is_scaled_unit(inside) and (not is_argument or label == "U(V)"):  # u(m) is the uncertainty of m
            return name, inside
    for mark in re.finditer(r"[,，/]| (in|en|em) ", label):
        name, unit = label[: mark.start()].strip(), label[mark.end() :].strip()
        if name and _is_scaled_unit(unit) and (mark[0] != "/" or _is_unit_after_slash(name, unit)):
            return name, unit
    return label, None


def _is_scaled_unit(text: str) -> bool:
    scaled = _SCALED.fullmatch(text)
    return (not scaled[1] or is_unit(scaled[1])) if scaled else is_unit(text)


def _is_unit_after_slash(name: str, unit: str) -> bool:
    symbol = name.split()[-1]
    of_symbols = len(symbol) <= 3 and symbol.isascii() and re.fullmatch(r"[A-Za-z]\d?", unit)
    return not (is_unit(name) or of_symbols) or measures(unit, symbol)


def measures(unit: str, name: str) -> bool:
    """Whether the name is the usual symbol of a quantity in this unit."""
    factors = unit_factors(unit)
    if not factors or not re.fullmatch(r"[dΔ]?\w[\d_]*", name):
        return False
    _, symbol, power = factors[0]
    usual = {2: "AS", 3: "V"}.get(power, "") if symbol == "m" and power != 1 else _QUANTITIES.get(symbol, "")
    return len(factors) > 1 or name.rstrip("0123456789_")[-1:] in set(usual)


def unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def is_surely_unit(text: str) -> bool:
    """V, m, T1, dm and m/V may all be the symbols of quantities; mm and [V] can't."""
    if text != unbracketed(text):
        return is_unit(unbracketed(text))
    symbol = r"[dpfM]?[A-Za-z](\^?\d)?"
    could_be_symbol = re.fullmatch(
        rf"(1|{symbol})([/* ]{symbol})*|min|cal|day|year|in|.+ per .+|u[A-Za-z]|[А-Яа-я]|\w+1", text
    )
    return is_unit(text) and (not could_be_symbol or text in ("m/s", "m/s2", "m/s^2", "N/m"))
