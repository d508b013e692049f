"""A value written into a worksheet's cell element."""

import math
import re

from lxml import etree

from jitter_py.workbook.cells import CLASSIC_ERRORS, ErrorValue, Value
from jitter_py.workbook.xlsx.package import Element

# Characters that XML can't hold, and text that would be mistaken for their escape.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def escape(text: str) -> str:
    return _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def child(parent: Element, tag: str, index: int | None = None, /, **attributes: object) -> Element:
    """A new element in its parent's namespace; last, unless an index is given."""
    namespace = str(parent.tag).rpartition("}")[0]
    element = etree.SubElement(parent, f"{namespace}}}{tag}", {key: str(value) for key, value in attributes.items()})
    if index is not None:
        parent.insert(index, element)
    return element


def clear_value(cell: Element) -> None:
    for old in [*cell.iterchildren("{*}v", "{*}is")]:
        cell.remove(old)
    for attribute in ("t", "vm"):
        cell.attrib.pop(attribute, "")


def add_value(cell: Element, prefix: str, value: Value, *, calculated: bool) -> None:
    """To a cell that has none. `prefix` is its {namespace}. Text is stored as text, whatever it starts with."""
    if value is None:
        return
    if isinstance(value, str) and not calculated:
        cell.set("t", "inlineStr")
        text = etree.SubElement(etree.SubElement(cell, prefix + "is"), prefix + "t")
        text.text = escape(value)
        text.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
        return
    if isinstance(value, str):
        kind, stored = "str", escape(value)
    elif isinstance(value, bool):
        kind, stored = "b", str(int(value))
    elif isinstance(value, ErrorValue):
        kind, stored = "e", value.code if value.code in CLASSIC_ERRORS else "#VALUE!"
    elif math.isfinite(value):
        kind, stored = "", repr(float(value)).removesuffix(".0")
    else:
        kind, stored = "e", "#NUM!"
    if kind:
        cell.set("t", kind)
    etree.SubElement(cell, prefix + "v").text = stored
