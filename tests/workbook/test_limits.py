"""Every writer takes what is at Excel's limits, and refuses what is past them."""

import pytest

import jitter_py as jp
from jitter_py.errors import LimitError
from jitter_py.excel.bridge.writer import ExcelWriter
from jitter_py.workbook.references import Cell
from jitter_py.workbook.writer import Style, StyledCell
from jitter_py.workbook.xlsx.editor import FileEditor
from jitter_py.workbook.xlsx.reader import SavedWorkbook

CELL = Cell("Data", 1, 2)


@pytest.fixture(params=["file", "Excel"])
def writer(request, book):
    cells = SavedWorkbook(book({"A1": 1}))
    cells.is_filtered = lambda sheet: False  # which the writer asks of Excel
    return FileEditor(cells) if request.param == "file" else ExcelWriter(cells)


def formula(make):
    return lambda writer, n: writer.write({CELL: StyledCell(None, formula=make(n))})


# From Microsoft's "Excel specifications and limits".
LIMITS = {
    "formula": (8192, formula(lambda n: "=1" + " " * (n - 2))),
    "arguments": (255, formula(lambda n: f"=SUM(MAX(1,2),{{1,2}},'a,b'!A1,\",\"{',1' * (n - 4)})")),
    "nesting": (64, formula(lambda n: "=ABS(" + "ABS((" * n + "1" + "))" * n + ")")),
    "text in a formula": (255, formula(lambda n: '="""' + "x" * (n - 1) + '"')),
    "text in an array": (255, formula(lambda n: '={1,"' + "x" * n + '"}')),
    "text": (32_767, lambda writer, n: writer.write({CELL: StyledCell("😀" + "x" * (n - 2))})),
    "number format": (255, lambda writer, n: writer.write({CELL: StyledCell(1.0, Style("0" * n))})),
    "row": (1_048_576, lambda writer, n: writer.write({CELL._replace(row=n): StyledCell(1.0)})),
    "name": (255, lambda writer, n: writer.set_name("n" * n, "=1", hidden=False)),
    "text in a name": (255, lambda writer, n: writer.set_name("note", f'="{"x" * n}"')),
    "list": (255, lambda writer, n: writer.add_hint(CELL.area, "Choose.", ["a", "b" * (n - 2)])),
    "hint": (255, lambda writer, n: writer.add_hint(CELL.area, "x" * n)),
}


@pytest.mark.parametrize("kind", LIMITS)
def test_at_and_past_a_limit(writer, kind):
    limit, write = LIMITS[kind]
    write(writer, limit)
    with pytest.raises(LimitError):
        write(writer, limit + 1)


@pytest.mark.parametrize("name", ["A1", "R1C1", "c", "two words", "1st"])
def test_a_name_that_excel_would_misread(writer, name):
    with pytest.raises(LimitError, match="allows no name"):
        writer.set_name(name, "=1")


@pytest.mark.parametrize("name", ["x" * 32, "a/b", "'quoted'", "", "History"])
def test_a_sheet_name_that_excel_refuses(writer, name):
    with pytest.raises(LimitError, match="allows no sheet named"):
        writer.fresh_sheet(name, [10])


def test_a_live_budget_never_has_too_long_a_formula(book):
    cells = {f"A{row}": row for row in range(1, 251)}
    path = book({"x" * 31: cells | {"C1": "=" + "+".join(cells)}})
    before = path.read_bytes()
    with pytest.raises(jp.JitterError, match=r"Live budget.* characters, and Excel allows 8,192.*shorter name"):
        jp.analyze(path, result="C1", means="A1", random=1, live_budget=True, in_place=True)
    assert path.read_bytes() == before
