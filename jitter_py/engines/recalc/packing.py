"""A chain packed as a bare .xlsx for the embedded engine, which then never sees the user's file."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Sequence

from lxml import etree

from jitter_py.engines.recalc.mending import Mender
from jitter_py.workbook.cells import Content, Grid, Value
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.formula import Token, calls, join, literal_text, substitute, tokenize
from jitter_py.workbook.tracing.steps import LOCAL, Step, as_areas, make_step
from jitter_py.workbook.tracing.subtotals import SUBTOTALLING
from jitter_py.workbook.xlsx.cell_xml import add_value, child
from jitter_py.workbook.xlsx.package import CONTENT_TYPE, MAIN, RELATIONSHIPS, Element, serialize

OFFSETS = "Jitter offsets 7f3a"
"""The extra sheet that holds what is added to each input that is a formula."""

_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_MAX_NAMES = 200


def spills(step: Step) -> bool:
    """Such a step is left out of the file, and typed into the engine afterwards."""
    return step.dynamic and step.array is not None


def with_offsets(chain: Chain, inputs: Sequence[Cell]) -> tuple[Chain, dict[Cell, Cell]]:
    """The chain with a cell added to each input that is a formula, and the cell to write for each input."""
    slots = {cell: cell for cell in inputs if isinstance(chain.constants.get(cell), float)}
    steps: dict[Cell, Step] = {}
    corner = Cell(OFFSETS, 1, 1)
    for owner in dict.fromkeys(chain.owners[cell] for cell in inputs if cell in chain.owners):
        step = chain.steps[owner]
        block = corner.block(step.filled.height, step.filled.width)
        added = f"({step.formula[1:]})+{block.reference}"
        if block.size > 1:
            kept = f"{LOCAL}unshifted"
            added = f"LET({kept},{step.formula[1:]},IF(ISNUMBER({kept}),{kept}+{block.reference},{kept}))"
        steps[owner] = step._replace(formula="=" + added)
        slots |= {cell: slot for cell, slot in zip(step.filled.cells(), block.cells(), strict=True) if cell in inputs}
        corner = corner.moved(block.height, 0)
    return chain.rewritten(steps), slots


def with_indirect_names(chain: Chain) -> Chain:
    """The engine's INDIRECT knows addresses only, so its text is first looked up among the names."""
    steps = {}
    for step in chain.steps.values():
        if "INDIRECT" in step.functions and (table := _named_areas(chain, step.cell)):
            tokens = tokenize(step.formula)
            for call in list(calls(tokens)):
                if call.name == "INDIRECT" and call.arguments:
                    where = call.arguments[0]
                    text = join(tokens[where])
                    looked_up = Token("other", f"IFERROR(VLOOKUP({text},{literal_text(table)},2,FALSE),{text})")
                    substitute(tokens, where, looked_up)
            steps[step.cell] = step._replace(formula="=" + join(tokens))
    return chain.rewritten(steps)


def _named_areas(chain: Chain, seen_from: Cell) -> Grid:
    texts = {value.casefold() for value in chain.constants.values() if isinstance(value, str)}
    formula = chain.steps[seen_from].formula
    names = [name.name for name in chain.cells.names()] + [table.name for table in chain.cells.tables()]
    if len(names) > _MAX_NAMES:  # too many to list for every formula: take those that are spelled out somewhere
        names = [name for name in names if name.casefold() in texts or name.casefold() in formula.casefold()]
    steps = ((name, make_step(chain.cells, seen_from, Content(formula=f"={name}"))) for name in dict.fromkeys(names))
    found = ((name, as_areas(tokenize(step.formula))) for name, step in steps if not step.obstacle)
    return [[name, areas[0].reference] for name, areas in found if areas and len(areas) == 1]


def pack(chain: Chain, sheets: Sequence[str], mender: Mender) -> bytes:
    contents: dict[str, dict[Cell, Value | Step]] = defaultdict(dict)
    for cell, value in chain.constants.items():
        contents[cell.sheet][cell] = value
    for cell, step in chain.steps.items():
        if not spills(step):
            contents[cell.sheet][cell] = step
    parts = {f"xl/sheet{n}.xml": _sheet(chain, sheet, contents[sheet], mender) for n, sheet in enumerate(sheets, 1)}

    types = etree.Element(f"{{{_PACKAGE}/content-types}}Types", nsmap={None: f"{_PACKAGE}/content-types"})
    child(types, "Default", Extension="rels", ContentType="application/vnd.openxmlformats-package.relationships+xml")
    child(types, "Override", PartName="/xl/workbook.xml", ContentType=f"{CONTENT_TYPE}.sheet.main+xml")
    for part in parts:
        child(types, "Override", PartName=f"/{part}", ContentType=f"{CONTENT_TYPE}.worksheet+xml")
    parts["xl/_rels/workbook.xml.rels"] = _links("worksheet", [part.removeprefix("xl/") for part in parts])
    parts["_rels/.rels"] = _links("officeDocument", ["xl/workbook.xml"])
    parts["xl/workbook.xml"] = _workbook(chain, sheets)
    parts["[Content_Types].xml"] = types
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for part, root in parts.items():
            archive.writestr(part, serialize(root))
    return stream.getvalue()


def _links(kind: str, targets: list[str]) -> Element:
    root = etree.Element(f"{{{_PACKAGE}/relationships}}Relationships", nsmap={None: f"{_PACKAGE}/relationships"})
    for number, target in enumerate(targets, 1):
        child(root, "Relationship", Id=f"rId{number}", Type=f"{RELATIONSHIPS}/{kind}", Target=target)
    return root


def _workbook(chain: Chain, sheets: Sequence[str]) -> Element:
    root = etree.Element(f"{{{MAIN}}}workbook", nsmap={None: MAIN, "r": RELATIONSHIPS})
    child(root, "workbookPr", date1904=int(chain.cells.date1904()))
    listed = child(root, "sheets")
    for number, sheet in enumerate(sheets, 1):
        child(listed, "sheet", name=sheet, sheetId=number).set(f"{{{RELATIONSHIPS}}}id", f"rId{number}")
    return root


def _sheet(chain: Chain, sheet: str, contents: dict[Cell, Value | Step], mender: Mender) -> Element:
    prefix = f"{{{MAIN}}}"
    root = etree.Element(prefix + "worksheet", nsmap={None: MAIN})
    data = child(root, "sheetData")
    filtering = any(not step.functions.isdisjoint(SUBTOTALLING) for step in chain.steps.values())
    hidden = chain.cells.hidden_rows(sheet) if filtering and contents else frozenset()
    number, row = 0, data
    for cell in sorted(contents):
        if cell.row != number:
            number, row = cell.row, child(data, "row", r=cell.row, hidden=int(cell.row in hidden))
        element, content = child(row, "c", r=cell.address), contents[cell]
        if isinstance(content, Step):
            formula = child(element, "f")
            formula.text = mender.formula(content)[1:]
            if content.array or content.functions or any(sign in content.formula for sign in ":{#"):
                formula.attrib.update({"t": "array", "ref": content.filled.address})
            # Iteration starts from where Excel's ended.
            if chain.circular and isinstance(content.saved, float):
                add_value(element, prefix, content.saved, calculated=True)
        else:
            add_value(element, prefix, content, calculated=False)
    return root
