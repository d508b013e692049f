"""Small sheets written as rows, and what the search finds in them."""

from jitter_py.analysis.discovery.search import find_inputs
from jitter_py.analysis.discovery.tracing import measured_cells
from jitter_py.engines.calculator import Calculator
from jitter_py.workbook.references import column_letters, parse_address
from jitter_py.workbook.xlsx.reader import SavedWorkbook
from tests.books import write_book


def grid(text):
    """Rows part at a semicolon or a new line, and cells at a bar."""
    cells = {}
    for row, line in enumerate(text.strip("\n").replace(";", "\n").split("\n"), 1):
        for column, entry in enumerate(map(str.strip, line.split("|")), 1):
            if entry:
                is_number = entry.lstrip("-").replace(".", "", 1).isdigit()
                cells[f"{column_letters(column)}{row}"] = float(entry) if is_number else entry
    return cells


def book(sheet):
    """A sheet as text or as cells; or a list of the text of Data, another sheet's name, and its text."""
    if isinstance(sheet, list):
        return {"Data": grid(sheet[0]), sheet[1]: grid(sheet[2])}
    return grid(sheet) if isinstance(sheet, str) else sheet


def cell(address):
    return parse_address(address, "Data").first


def calculator(tmp_path, sheet, **options):
    return Calculator(SavedWorkbook(write_book(tmp_path / "book.xlsx", book(sheet), **options)))


def search(tmp_path, sheet, result, listed=(), **options):
    """Whatever is found must leave nothing for the `unknown` warning."""
    sheet, listed = calculator(tmp_path, sheet, **options), [cell(each) for each in listed]
    found = find_inputs(sheet, cell(result), listed)
    assert measured_cells(sheet, cell(result), [*listed, *(c for i in found.inputs for c in i.area.cells())]) == []
    return found


def links(found):
    """Each input's sources in short: "=C2 rectangular + readings"."""

    def short(source):
        amount = "blank" if source.amount is None else source.amount
        k, dof = source.k and f"k{source.k}", source.dof and f"dof{source.dof}"
        return " ".join(str(each) for each in (amount, source.distribution, k, dof) if each)

    return {each.area.address: " + ".join(map(short, each.sources)).replace("Data!", "") for each in found.inputs}
