"""Tell the "relative" of a quantity's name, as in v_rel or relative humidity, from that of its uncertainty."""

import re
from collections.abc import Iterable

from jitter_py.analysis.discovery.stated.vocabulary import RELATIVE, plain

_STEM = re.compile(r"([\u4e00-\u9fff]{1,2}|[^\W_]{1,4})[^\W_]*")


def without_named_relative(label: str, names: Iterable[str]) -> str:
    """The label without each "relative" that has the same word before or after it as in one of the names."""
    named = {side for name in names for match in RELATIVE.finditer(plain(name)) for side in _sides(match)}
    text = plain(label)
    rest = RELATIVE.sub(lambda match: match[0] if named.isdisjoint(_sides(match)) else " ", text)
    return label if rest == text else rest


def _sides(match: re.Match[str]) -> set[tuple[str, str]]:
    before, after = (
        _STEM.findall(each.casefold()) for each in (match.string[: match.start()], match.string[match.end() :])
    )
    return {("before", stem) for stem in before[-1:]} | {("after", stem) for stem in after[:1]}
