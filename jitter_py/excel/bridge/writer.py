"""An open workbook as a `CellWriter`. Edits are only listed here; the add-in makes them all in one go (Writing.bas)."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from jitter_py.errors import JitterError, OverwriteError
from jitter_py.excel.bridge.cells import ExcelCells
from jitter_py.excel.bridge.message import excel_colour, flattened, located
from jitter_py.excel.bridge.rectangles import rectangles
from jitter_py.workbook.cells import Value
from jitter_py.workbook.references import MAX_COLUMN, MAX_ROW, Area, Cell, whole_sheet
from jitter_py.workbook.writer import BAR_COLOUR, CellWriter, Style, StyledCell

_ALIGNMENTS = {None: None, "left": -4131, "center": -4108, "right": -4152}
_LONGEST_ADDRESS = 250
_LONGEST_ARRAY_FORMULA = 255
_FILE_PREFIX = re.compile(r"""("[^"]*"|'[^']*')|_xl(?:fn|ws|pm)\.""")


class ExcelWriter(CellWriter):
    def __init__(self, cells: ExcelCells) -> None:
        self.cells = cells
        self.edits: list[Value] = []
        self._fresh: set[str] = set()

    def apply(self) -> None:
        """It fails, even with no edits, if the user has changed the workbook since the run began."""
        self.cells.addin.ask("Apply", *self.edits)

    def asking_first(self, write: Callable[[bool], object]) -> str | None:
        """Call `write(overwrite)`, and return the question that the user must agree to, if there is one."""
        kept = len(self.edits)
        try:
            write(False)
        except OverwriteError as error:
            del self.edits[kept:]
            write(True)
            return f"{str(error).rpartition('. ')[0]}. This can't be undone. Replace it?"
        return None

    def check_writable(self, area: Area) -> None:
        if area.bottom > MAX_ROW or area.right > MAX_COLUMN:
            raise JitterError(f"A block at {area.first} would run off the sheet. Choose another output cell.")
        barrier = self._barrier(area)
        for table in self.cells.tables():
            barrier = f"the table {table.name}" if table.area.overlap(area) else barrier
        for array in {content.array for content in self.cells.read(area).values()}:
            barrier = f"the array {array}" if array and array.overlap(area) != array else barrier
        if barrier:
            raise JitterError(f"The block {area} would cut into {barrier}. Choose another output cell.")

    def clear(self, cells: Collection[Cell]) -> None:
        # Excel clears an array only as a whole.
        arrays = {array for cell in cells if (array := self.cells.content(cell).array)}
        for area in sorted(arrays):
            self._edit("Clear", area)
        for cell in {cell.sheet: cell for cell in cells}.values():
            self._barrier(cell.area)
        for area in self._parts(cells):
            self._edit("Unbar", area, excel_colour(BAR_COLOUR))
            self._edit("Clear", area)
            self._edit("Plain", area)

    def write(self, styled_cells: Mapping[Cell, StyledCell]) -> None:
        # The user's own format might turn a number or a formula into text, so it goes first.
        for area in self._parts(styled_cells):
            self._edit("Plain", area)
        arrays = {styled.array: styled.formula for styled in styled_cells.values() if styled.array and styled.formula}
        single = styled_cells.keys() - {cell for array in arrays for cell in array.cells()}
        self._fill(
            "Values", {cell: _typed(styled_cells[cell].value) for cell in single if not styled_cells[cell].formula}
        )
        self._fill("Formulas", {cell: _spoken(formula) for cell in single if (formula := styled_cells[cell].formula)})
        for array, formula in arrays.items():
            if len(_spoken(formula)) > _LONGEST_ARRAY_FORMULA and not self.cells.has_dynamic_arrays:
                raise JitterError(
                    f"{array} needs an array formula of over {_LONGEST_ARRAY_FORMULA} characters, which a macro can't "
                    "enter in this Excel. Save and close the workbook, and run: jitter analyze BOOK --live-budget "
                    "--in-place"
                )
            self._edit("Array", array, _spoken(formula))
        by_style = defaultdict(list)
        for cell, styled in styled_cells.items():
            by_style[cell.sheet, styled.style].append(cell)
        for (sheet, style), cells in by_style.items():
            for address in _unions(rectangles(cells)) if style != Style() else ():
                self.edits += ["Style", sheet, address, style.number_format, _ALIGNMENTS[style.align], style.bold]
                self.edits += [excel_colour(style.colour), excel_colour(style.fill), style.shrink]

    def type_in(self, cell: Cell, number: float) -> None:
        self._fill("Values", {cell: number})

    def resize_spill(self, old: Area, new: Area) -> None:
        """Excel does that itself."""

    def add_data_bars(self, area: Area) -> None:
        self._edit("Bars", area, excel_colour(BAR_COLOUR))

    def add_hint(self, area: Area, hint: str, choices: Sequence[str] = ()) -> None:
        self._edit("Hint", area, hint, ",".join(choices))

    def set_name(self, name: str, formula: str | None, *, hidden: bool = True) -> None:
        self.edits += ["Name" if hidden else "VisibleName", name.lower() if hidden else name, formula]

    def fresh_sheet(self, name: str, widths: Sequence[float]) -> None:
        exists = self.cells.find_sheet(name) is not None
        if exists:
            self._barrier(whole_sheet(name).first.area)
        elif self.cells.addin.ask("Barrier").take():
            raise JitterError("No sheet can be added to a protected workbook. Click Review > Protect Workbook.")
        self._fresh.add(name)
        self.edits += ["Sheet", name, exists, len(widths), *widths]

    def show(self, cell: Cell) -> None:
        self._edit("Show", cell.area)

    def _barrier(self, area: Area) -> str | None:
        if area.sheet in self._fresh:
            return None
        barrier: str | None = self.cells.addin.ask("Barrier", *located([area])).take()
        if barrier == "protection":
            raise JitterError(
                f"{area} is on a protected sheet. Unprotect it (Review > Unprotect Sheet), or choose an output cell "
                "on another sheet."
            )
        return barrier

    def _parts(self, cells: Collection[Cell]) -> Iterator[Area]:
        """Row by row on a sheet with a filter: Excel would deal a block out among the rows that it shows."""
        sheets = {cell.sheet for cell in cells} - self._fresh
        filtered = {sheet for sheet in sheets if self.cells.is_filtered(sheet)}
        for area in rectangles(cells):
            rows = (area._replace(top=row, bottom=row) for row in range(area.top, area.bottom + 1))
            yield from rows if area.sheet in filtered else [area]

    def _edit(self, edit: str, area: Area, *details: Value) -> None:
        self.edits += [edit, *located([area]), *details]

    def _fill(self, edit: str, contents: Mapping[Cell, Value]) -> None:
        for area in self._parts(contents):
            columns = range(area.left, area.right + 1)
            grid = [[contents[Cell(area.sheet, row, c)] for c in columns] for row in range(area.top, area.bottom + 1)]
            self._edit(edit, area, *flattened(grid))


def _typed(value: Value) -> Value:
    """Excel reads what it is given as if it were typed. A leading apostrophe keeps text from becoming anything else."""
    return f"'{value}" if isinstance(value, str) else value


def _spoken(formula: str) -> str:
    """Without the prefixes that only a file has."""
    return _FILE_PREFIX.sub(lambda match: match[1] or "", formula)


def _unions(areas: Sequence[Area]) -> Iterator[str]:
    union = areas[0].address
    for area in areas[1:]:
        if len(union) + len(area.address) >= _LONGEST_ADDRESS:
            yield union
            union = area.address
        else:
            union += f",{area.address}"
    yield union
