"""UNC_ formulas while Excel calculates.

Two rules shape this. A formula may read the values only of cells that it depends on: any other might depend on it,
and Excel would report a circular reference. And no event tells of every change, so what formulas share is only a
guess until the cells behind the result have been read again and found the same.
"""

import time
from collections.abc import Iterable, Sequence
from functools import cached_property

from jitter_py.analysis.definition import Analysis
from jitter_py.engines.calculator import PreparedModel
from jitter_py.errors import JitterError, NeedsExcelError
from jitter_py.excel.bridge.addin import Addin
from jitter_py.excel.bridge.cells import ExcelCells
from jitter_py.excel.bridge.outline import is_unchanged
from jitter_py.excel.bridge.rectangles import rectangles
from jitter_py.excel.engine.workbook_copy import CopyCalculator
from jitter_py.excel.udf_arguments import FormulaCall, WrittenArguments
from jitter_py.progress import Watcher
from jitter_py.udfs.arguments import Budgets
from jitter_py.udfs.evaluation import FAILED, Reply, calls_udf
from jitter_py.uncertainty.first_order.budget import Budget
from jitter_py.workbook.cells import ErrorValue, Grid, Value
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.steps import Step, make_step
from jitter_py.workbook.tracing.subtotals import SUBTOTALLING

_IDLE_SECONDS = 1.0
"""Labels and formats aren't read again, so nothing is shared from one recalculation to the next."""
_LONGEST_LIFE = 5
"""In idle times. A macro may recalculate without a pause, and change a format meanwhile."""
_SMALL_AREA = 1000
_LONGEST_IN_ARRAY = 255


class _OutdatedError(Exception):
    """The guess was wrong, so the call starts again with nothing shared."""


class Shared:
    """What the formulas of one workbook share."""

    def __init__(self, addin: Addin) -> None:
        self.cells = ExcelCells(addin, calculating=True)
        self.chains: dict[tuple[Area, ...], Chain] = {}
        self.budgets: dict[str, Budget] = {}
        self.used_at: float | None = None
        self._first_used_at: float | None = None

    def mark_used(self) -> None:
        self.used_at = time.monotonic()
        self._first_used_at = self._first_used_at or self.used_at

    def is_expired(self) -> bool:
        if self.used_at is None or self._first_used_at is None:
            return True
        now = time.monotonic()
        return now - self.used_at > _IDLE_SECONDS or now - self._first_used_at > _LONGEST_LIFE * _IDLE_SECONDS


class Abandoned(BaseException):
    """Excel has dropped the call. It gives a reason if the user should hear of it."""


class BookFormulas:
    """Answers the formulas of one workbook."""

    def __init__(self, addin: Addin) -> None:
        self._addin = addin
        self._shared = Shared(addin)
        self._replies: dict[Cell, Reply] = {}
        self._dropped: dict[Cell, str] = {}

    def answer(self, call: FormulaCall, watcher: Watcher) -> Grid:
        """What the cell is to show."""
        if call.caller:
            self._dropped.pop(call.caller, None)
        try:
            reply = self._reply(call, watcher)
        except BaseException as failure:
            self._shared = Shared(self._addin)
            if isinstance(failure, Abandoned) and call.caller and str(failure):
                self._dropped[call.caller] = str(failure)
            raise
        if call.caller:
            self._replies[call.caller] = reply._replace(grid=[reply.grid[0][:1]])
        return _fitted(reply.grid)

    def _reply(self, call: FormulaCall, watcher: Watcher) -> Reply:
        if len(set(call.books)) > 1:
            problem = f"{call.name} points at another workbook. Keep the formula with its cells."
            return Reply([[FAILED]], problem, needs_excel=True)
        if self._shared.is_expired():
            self._shared = Shared(self._addin)
        try:
            reply = self._attempt(call, watcher)
        except _OutdatedError:
            self._shared = Shared(self._addin)
            reply = self._attempt(call, watcher)
        self._shared.mark_used()
        return reply

    def _attempt(self, call: FormulaCall, watcher: Watcher) -> Reply:
        sheet = _CallCalculator(self._shared.cells)
        sheet.shared, sheet.earlier, sheet.dropped = self._shared, self._replies, self._dropped
        sheet.formula, sheet.watcher = call.formula, watcher
        arguments = WrittenArguments(sheet, sheet.confirm)
        try:
            restored = arguments.restored(call)
            given = [restored.get(n, each) for n, each in enumerate(call.given)]
            sheet.values(area for each in given if isinstance(each, tuple) for area in each)  # all in one call
            reply = arguments.reply(call, restored)
        except JitterError as error:
            reply = Reply([[FAILED]], str(error), needs_excel=True)
        if reply.error and self._shared.used_at is not None and not sheet.checked:
            raise _OutdatedError  # the complaint may be about a cell as it used to be
        return reply


def _fitted(grid: Grid) -> Grid:
    """One long text would turn a whole array into #VALUE!."""
    if len(grid) == len(grid[0]) == 1:
        return grid
    most = _LONGEST_IN_ARRAY
    return [[v[: most - 1] + "…" if isinstance(v, str) and len(v) > most else v for v in row] for row in grid]


class _CallCalculator(CopyCalculator):
    """Serves one call."""

    shared: Shared
    earlier: dict[Cell, Reply]
    dropped: dict[Cell, str]
    """Why the last call of a cell wasn't finished."""
    formula: str
    """That of the calling cell."""
    watcher: Watcher
    checked = False
    """Whether it has found the shared cells to be current."""

    @cached_property
    def budgets(self) -> Budgets:
        return _SharedBudgets(self)

    @cached_property
    def _values(self) -> dict[Area, dict[Cell, Value]]:
        return {}

    @cached_property
    def _confirmed(self) -> set[tuple[Area, ...]]:
        return set()

    def values(self, areas: Iterable[Area]) -> dict[Cell, Value]:
        areas = list(dict.fromkeys(areas))
        missing = [area for area in areas if area not in self._values]
        self._values.update(zip(missing, self.open_cells.fetch_values(missing), strict=True))
        return {cell: value for area in areas for cell, value in self._values[area].items()}

    def prepare(self, inputs: Sequence[Cell], outputs: Sequence[Cell]) -> PreparedModel:
        return self.prepare_copy(self.confirm(cell.area for cell in outputs), inputs, outputs)

    def why(self, cell: Cell) -> str:
        try:
            self.confirm([cell.area])
        except NeedsExcelError as error:
            return str(error)
        content = self.cells.content(cell)
        first = content.array.first if content.array else cell
        step = make_step(self.cells, first, content) if content.formula else None
        if step is None or not calls_udf(step):
            return super().why(cell)
        shown, last = content.value, self.earlier.get(first)
        failed = isinstance(shown, ErrorValue)
        if failed and first in self.dropped:
            return self.dropped[first]
        reply = self.reply(step)
        if reply.error and not reply.needs_excel and (failed or not last):
            return reply.error
        if last and (reply.error or (last.error and failed)):
            return last.error or " ".join(warning.message for warning in last.warnings) or "No warnings."
        if isinstance(shown, ErrorValue) and not reply.error:
            cure = "Clear the cells that it spills into." if shown.code == "#SPILL!" else "Press Ctrl+Alt+F9."
            return f"{cell} is {shown}, though Jitter can calculate it. {cure}"
        return super().why(cell)

    def confirm(self, targets: Iterable[Area]) -> Chain:
        """Make sure that the cells behind these are as the workbook has them now, and read their values."""
        key, shared = tuple(targets), self.shared
        if key in self._confirmed:
            return shared.chains[key]
        if key not in shared.chains:
            shared.chains[key] = Chain(self.cells, key)
        chain = shared.chains[key]
        steps = chain.direct_steps()
        areas = {*key, *(area for step in steps for area in (step.filled, *step.areas))}
        if shared.used_at is not None and (
            chain.untraceable
            or any(not step.functions.isdisjoint(SUBTOTALLING) for step in steps)
            or not self._has_same_outline(steps, areas)
            or not self._is_current(areas)
        ):
            raise _OutdatedError
        self.checked = True
        self._read_values([cell for step in steps for cell in step.filled.cells()])
        if self.open_cells.spills_unknown:
            self._refuse_spills(areas)
        self._confirmed.add(key)
        if any(step.saved is None for step in steps):
            shared.chains[key] = Chain(self.cells, key)  # now with its values
        return shared.chains[key]

    def _has_same_outline(self, steps: Sequence[Step], areas: set[Area]) -> bool:
        cells = self.open_cells
        formulas = [self.formula, *(cells.content(step.cell).formula or "" for step in steps)]
        return is_unchanged(cells.addin, cells.outline, sorted({area.sheet for area in areas}), formulas)

    def _refuse_spills(self, areas: set[Area]) -> None:
        """A cell that has a value, though it holds nothing, is part of a spill."""
        for cell in self.values(sorted(areas)):
            if not self.open_cells.kept(cell.area):
                raise NeedsExcelError(
                    f"{cell} is part of a spill, which this Excel doesn't let a formula follow. Use Analyze on the "
                    "Jitter tab."
                )

    def _is_current(self, areas: set[Area]) -> bool:
        cells = self.open_cells
        used = {part for area in areas if (part := cells.in_use(area))}
        blocks = rectangles(cell for area in used if area.size <= _SMALL_AREA for cell in area.cells())
        blocks += sorted(area for area in used if area.size > _SMALL_AREA)
        # As text, since TRUE equals 1 in Python.
        now = [repr(sorted(contents.items())) for contents in cells.fetch(blocks)]
        return now == [repr(sorted(cells.kept(block).items())) for block in blocks]

    def _read_values(self, formulas: Sequence[Cell]) -> None:
        now, shown = self.values(rectangles(formulas)), self.open_cells.shown
        for cell in formulas:
            if cell not in now:  # Excel calls again once it has calculated it
                raise JitterError(f"{cell} hasn't been calculated yet. Press F9.")
        if any(repr(shown.get(cell, value)) != repr(value) for cell, value in now.items()):
            raise _OutdatedError
        shown.update(now)


class _SharedBudgets(Budgets):
    def __init__(self, sheet: _CallCalculator) -> None:
        super().__init__(sheet)
        self._sheet = sheet

    def __getitem__(self, analysis: Analysis) -> Budget:
        sheet = self._sheet
        # A table's formulas name the inputs, and a correlation's tell whether it is of readings. So their text counts
        # as well as their values, and so does that of a cell that is swept.
        if areas := [
            item for item in (*analysis.uncertainties, *analysis.correlation, *analysis.sweep) if isinstance(item, Area)
        ]:
            sheet.confirm(areas)
        sheet.confirm([cell.area for cell in (analysis.result, analysis.target) if cell])
        listed = sheet.values(analysis.listed)
        key = repr((analysis, listed))
        if key not in sheet.shared.budgets:
            sheet.shared.budgets[key] = self.run(analysis, sheet.watcher)
        return sheet.shared.budgets[key]
