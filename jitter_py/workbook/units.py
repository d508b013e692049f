"""Units as people spell them. Nothing here converts a value."""

import re
import unicodedata
from collections import Counter
from functools import cache, lru_cache

# Each prefix with its other spellings. The rare ones go only with the units that take them, so that dt is no unit.
_PREFIXES = {
    "f": "femto ф",
    "p": "pico п 皮",
    "n": "nano н 纳",
    "μ": "u mk micro mikro мк 微",
    "m": "milli м 毫",
    "c": "centi zenti с 厘",
    "d": "deci д 分",
    "h": "hecto г 百",
    "k": "kilo к 千",
    "M": "mega М 兆",
    "G": "giga Г",
    "T": "tera Т",
}
_RARE_PREFIXES = {"c": "m L P St N g", "d": "m L", "h": "Pa L", "T": "Hz Ω W eV J Bq Wh", "f": "m s F A J g mol"}
_PREFIXED = {
    "m": "meter metre м метр 米",
    "g": "gm gr gram gramme г гр грамм 克",
    "s": "sec secs sek seg second с сек 秒",
    "A": "amp ampere А 安 安培",
    "K": "kelvin °K К 开 开尔文",
    "mol": "mole моль 摩尔 摩",
    "cd": "candela кд",
    "Hz": "hz hertz Гц 赫 赫兹",
    "N": "newton Н 牛 牛顿",
    "Pa": "pascal Па 帕 帕斯卡",
    "J": "joule Дж 焦 焦耳",
    "W": "watt Вт 瓦 瓦特",
    "C": "coulomb Кл 库 库仑",
    "V": "volt В 伏 伏特",
    "F": "farad Ф 法 法拉",
    "Ω": "ohm Ohm Ом ом 欧 欧姆",
    "S": "siemens См",
    "Wb": "weber Вб 韦伯",
    "T": "tesla Тл 特 特斯拉",
    "H": "henry Гн 亨 亨利",
    "L": "l liter litre л 升",
    "rad": "radian рад 弧度",
    "eV": "эВ 电子伏",
    "bar": "бар 巴",
    "cal": "кал 卡",
    "Bq": "Бк",
    "Gy": "Гр",
    "Sv": "Зв",
    "lm": "лм",
    "lx": "lux лк",
    "Torr": "torr Торр торр 托",
    "G": "gauss Гс",
    "P": "poise",
    **dict.fromkeys(["Wh", "Ah", "VA", "St", "M", "Ci", "gf", "Da"], ""),
}
_UNPREFIXED = {
    "kg": "Kg KG 公斤",
    "°C": "degC oC celsius °С град.С 摄氏度",
    "°F": "degF oF fahrenheit",
    "°": "deg degree grad град градус градусы 度",
    "arcmin": "′",
    "arcsec": "′′",
    "min": "minute мин 分钟",
    "h": "hr hour ч час 小时",
    "day": "сут 天",
    "yr": "year год 年",
    "%": "percent pct",
    "%RH": "%rh",
    "t": "tonne т 吨",
    "in": "inch inches",
    "ft": "foot feet",
    "lb": "lbs lbm pound",
    "atm": "атм",
    "mmHg": "ммртст 毫米汞柱",
    "mmH2O": "ммводст",
    "Å": "angstrom 埃",
    "dB": "дБ 分贝",
    "rpm": "RPM",
    "Oe": "Э",
    "rev": "об",
    "div": "дел 格",
    "px": "pixel",
    **dict.fromkeys(
        "‰ ppm ppb sr yd mi mil oz lbf psi psia psig ksi inHg inH2O cmH2O gal gpm cfm mph hp Btu BTU dBm amu cps "  # noqa: SIM905
        "cpm dyn erg ha".split(),
        "",
    ),
}
_RUN_TOGETHER = {"Nm": "N m", "Nmm": "N mm", "kNm": "kN m", "mNm": "mN m", "Pas": "Pa s", "mPas": "mPa s", "cc": "cm3"}
_RUN_TOGETHER |= {"kgm": "kg m", "kgK": "kg K", "molK": "mol K", "Ωm": "Ω m", "Js": "J s", "m2K": "m2 K"}
_SPACED = re.compile(r"(?i:deg(?:rees?)?\.?|°) ?([CFС])\b|мм\.? ?(рт|вод)\.? ?ст\.?|([mc]m|in) (Hg|H2O)|% (RH|rh)")
_CHINESE_POWER = re.compile(r"(平方|立方)([\u4e00-\u9fff]+)")
_FACTOR = re.compile(r"(.*?H2O|[^\d^+-]+)\^?([+-]?[1-4])?")
_LABEL = re.compile(r"\w ?[(（\[]")  # "W (cm)" is a width in centimetres, and no product
_CYRILLIC = str.maketrans("ABCHKMOTacekop", "АВСНКМОТасекор")
_LONGEST = 40

Factors = tuple[tuple[str, str, int], ...]
"""The prefix, the symbol and the power of each factor."""


def is_unit(text: str) -> bool:
    """Whether the text is a known unit, or a product or quotient of powers of such."""
    return unit_factors(text) is not None


def same_unit(first: str, second: str) -> bool:
    """Whether two texts spell one unit: µm and мкм do, but 1000 µm and mm don't."""
    ours, theirs = unit_factors(first), unit_factors(second)
    if ours is None or theirs is None:
        return _normal(first) == _normal(second)
    return sorted(ours) == sorted(theirs)


@lru_cache(maxsize=4096)
def unit_factors(text: str) -> Factors | None:
    """The unit's factors in their usual spelling, in the order written; None where it isn't a known unit."""
    if len(text) > _LONGEST or _LABEL.search(text):
        return None
    text = _CHINESE_POWER.sub(lambda match: match[2] + ("2" if match[1] == "平方" else "3"), _normal(text))
    powers: Counter[tuple[str, str]] = Counter()
    for index, side in enumerate(re.split(r"/| per |每", text)):
        words = re.sub(r"[*·⋅∙×.]", " ", re.sub(r"[()\[\]{}]", "", side)).split()
        if words == ["1"] and index == 0:
            continue
        if not words:
            return None
        for factor in (part for word in words for part in _RUN_TOGETHER.get(word, word).split()):
            match = _FACTOR.fullmatch(factor)
            unit = match and _simple_unit(match[1])
            if not (match and unit):
                return None
            powers[unit] += int(match[2] or 1) * (-1 if index else 1)
    return tuple((*unit, power) for unit, power in powers.items()) or None


def _normal(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = " ".join(text.replace("−", "-").replace("**", "^").split())
    return _SPACED.sub(lambda match: "°" + match[1] if match[1] else re.sub("[ .]", "", match[0]), text)


def _simple_unit(word: str) -> tuple[str, str] | None:
    known = _spellings()
    if word not in known and re.search("[А-я]", word):
        word = word.translate(_CYRILLIC)  # "cм" typed with a Latin c
    if word in known or len(word) < 4:
        return known.get(word)
    spelled_out = word.lower()
    singular = spelled_out.removesuffix("s")
    return known.get(spelled_out) or (known.get(singular) if len(singular) > 3 or singular in ("ohm", "amp") else None)


@cache
def _spellings() -> dict[str, tuple[str, str]]:
    known: dict[str, tuple[str, str]] = {}
    for prefix, prefix_spellings in _PREFIXES.items():
        for symbol in _RARE_PREFIXES[prefix].split() if prefix in _RARE_PREFIXES else _PREFIXED:
            for start in (prefix, *prefix_spellings.split()):
                known |= {start + end: (prefix, symbol) for end in (symbol, *_PREFIXED[symbol].split())}
    for symbol, spellings in (_PREFIXED | _UNPREFIXED).items():
        known |= dict.fromkeys((symbol, *spellings.split()), ("k", "g") if symbol == "kg" else ("", symbol))
    return known | {"KHz": ("k", "Hz"), "KΩ": ("k", "Ω"), "KPa": ("k", "Pa")}
