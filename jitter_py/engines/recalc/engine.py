"""The `recalc` engine: write the inputs, recalculate, read. The only module that imports formulon."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from unittest import mock

import formulon
import numpy as np
import wasmtime

from jitter_py.engines.recalc.interrupts import interrupt_afterwards
from jitter_py.engines.recalc.mending import Mender
from jitter_py.engines.recalc.packing import OFFSETS, pack, spills, with_indirect_names, with_offsets
from jitter_py.engines.sheet_model import MOST_ITERATIONS, SETTLED, SheetModel
from jitter_py.errors import JitterError, NeedsExcelError
from jitter_py.uncertainty.model import FloatArray
from jitter_py.workbook.cells import CLASSIC_ERRORS, ErrorValue, Grid, Value, describe
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.chain import Chain
from jitter_py.workbook.tracing.steps import Step
from jitter_py.workbook.tracing.subtotals import SUBTOTALLING

_ERRORS = [*CLASSIC_ERRORS, "#GETTING_DATA", "#SPILL!", "#CALC!"]


@cache
def _start() -> None:
    """formulon has no setting for wasmtime's cache, which saves compiling the engine (3 s) at every start."""
    config = wasmtime.Config()
    try:
        config.cache = True
        engine = wasmtime.Engine(config)
    except wasmtime.WasmtimeError:  # no folder to keep it in
        engine = wasmtime.Engine()
    try:
        with mock.patch.object(wasmtime, "Engine", return_value=engine):
            formulon.library_version()
    except wasmtime.WasmtimeError as error:
        raise _engine_failure(error) from error


@cache
def knows(function: str) -> bool:
    _start()
    found = formulon.Workbook.function_metadata(function)
    return found is not None and found.availability != 3  # a stub for a service that only Excel can reach


class RecalcModel(SheetModel):
    def __init__(self, chain: Chain, inputs: Sequence[Cell], outputs: Sequence[Cell]) -> None:
        _start()
        self._original = chain
        self._outputs = outputs
        self._sheets = {sheet: index for index, sheet in enumerate([*chain.cells.sheets(), OFFSETS])}
        self._chain, slots = with_offsets(with_indirect_names(chain), inputs)
        self._slots = list(dict.fromkeys(slots.values()))
        self._bases = np.array([chain.constants.get(slot, 0.0) for slot in self._slots], dtype=float)
        self._routes = np.array([[slots.get(cell) == slot for slot in self._slots] for cell in inputs], dtype=float)
        self._mender = Mender(self._chain, self._chain.steps)
        self._now = datetime.now()
        self._load()

    def evaluate(self, offsets: FloatArray) -> FloatArray:
        results = np.full((len(offsets), len(self._outputs)), np.nan)
        for trial, row in enumerate(offsets):
            with interrupt_afterwards():
                if self._calculate(row):
                    values = [self._read(cell) for cell in self._outputs]
                    results[trial] = [value if isinstance(value, float) else math.nan for value in values]
        return results

    def fault(self, offsets: FloatArray) -> str:
        if not self._calculate(offsets):
            return f"the iteration through {self._chain.circular} doesn't settle"
        cell = next((cell for cell in self._outputs if not isinstance(self._read(cell), float)), self._outputs[0])
        origin = self._original.origin(cell, lambda each: isinstance(self._read(each), ErrorValue))
        return f"{origin} is {describe(self._read(origin))}"

    @interrupt_afterwards()
    def values(self) -> dict[Cell, Value]:
        if not self._calculate(np.zeros(len(self._routes))):
            raise JitterError(
                f"The iterative calculation through {self._chain.circular} doesn't settle in {MOST_ITERATIONS:,} "
                "iterations. Rearrange it so that it converges."
            )
        return {cell: self._read(cell) for cell in self._chain.owners}

    def try_formula(self, step: Step) -> Grid:
        """What a formula would give in its cell, spill and all."""
        with _working():
            return _grid(self._book.evaluate_formula_array(*self._place(step.cell), self._mender.formula(step)))

    def _load(self) -> None:
        with _working():
            self._book = formulon.Workbook.load(pack(self._chain, list(self._sheets), self._mender))
            self._book.set_pinned_now(*self._now.timetuple()[:6])
            for step in filter(spills, self._chain.steps.values()):
                self._book.set_formula(*self._place(step.cell), self._mender.formula(step))
            if self._chain.cells.iteration() is not None:
                # Excel's own stopping rule, 0.001 by default, is far too coarse for a derivative.
                self._book.set_iterative(True, MOST_ITERATIONS, 1e-300)
        self._written: FloatArray = self._bases.copy()
        self._spoiled = False

    def _calculate(self, offsets: FloatArray) -> bool:
        """False where an iteration doesn't settle."""
        if self._spoiled:
            self._load()
        wanted = self._bases + offsets @ self._routes if self._slots else self._bases
        if not np.isfinite(wanted).all():
            return False
        try:
            for index in np.flatnonzero(wanted != self._written):
                self._book.set_number(*self._place(self._slots[index]), float(wanted[index]))
            self._written = wanted
            self._book.recalc()
            return all(self._settled(cell) for cell in self._chain.loops if cell in self._chain.direct)
        except (formulon.FormulonError, wasmtime.Trap) as error:
            raise _engine_failure(error) from error

    def _settled(self, cell: Cell) -> bool:
        """Whether a loop's formula, worked once more, gives the value that it has."""
        value = self._read(cell)
        again = self.try_formula(self._chain.steps[cell])[0][0]
        if isinstance(value, float) and isinstance(again, float) and math.isclose(value, again, rel_tol=SETTLED):
            return True
        self._spoiled = True  # an error or a runaway value inside a loop never leaves it
        return value == again

    def _place(self, cell: Cell) -> tuple[int, int, int]:
        return self._sheets[cell.sheet], cell.row - 1, cell.column - 1

    def _read(self, cell: Cell) -> Value:
        value = _value(self._book.get_value(*self._place(cell)))
        return 0.0 if value is None and cell in self._chain.steps else value


class RecalcInterpreter:
    """A workbook of values alone, in which one formula at a time is tried."""

    def __init__(self, chain: Chain) -> None:
        _start()
        self._cells = chain.cells
        self._mender = Mender(chain)
        self._sheets = {sheet: index for index, sheet in enumerate(chain.cells.sheets())}
        self._written: dict[Cell, Value] = {}
        self._formulas: dict[Cell, str] = {}
        with _working():
            self._book = formulon.Workbook.create_empty()
            for sheet in self._sheets:
                self._book.add_sheet(sheet)
            self._book.set_date1904(chain.cells.date1904())
            self._book.set_pinned_now(*datetime.now().timetuple()[:6])

    def calculate(self, step: Step, values: Mapping[Cell, Value]) -> Grid:
        self._formulas[step.cell] = self._mender.formula(step)
        if not step.functions.isdisjoint(SUBTOTALLING):
            with _working():
                for sheet in {cell.sheet for cell in values}:
                    for row in self._cells.hidden_rows(sheet) & {cell.row for cell in values}:
                        self._book.set_row_hidden(self._sheets[sheet], row - 1, True)
        return self.calculate_each(step, list(values), [list(values.values())])[0]

    def calculate_each(self, step: Step, cells: Sequence[Cell], trials: Sequence[Sequence[Value]]) -> list[Grid]:
        grids = []
        for values in trials:
            with _working():
                for cell, value in zip(cells, values, strict=True):
                    self._write(cell, value)
                grids.append(
                    _grid(self._book.evaluate_formula_array(*self._place(step.cell), self._formulas[step.cell]))
                )
        return grids

    def _write(self, cell: Cell, value: Value) -> None:
        old = self._written.get(cell)
        if old == value and type(old) is type(value):
            return
        self._written[cell], place = value, self._place(cell)
        if value is None:
            self._book.set_blank(*place)
        elif isinstance(value, bool):
            self._book.set_bool(*place, value)
        elif isinstance(value, str):
            self._book.set_text(*place, value)
        elif isinstance(value, ErrorValue):
            self._book.set_error(*place, _ERRORS.index(value.code if value.code in _ERRORS else "#VALUE!"))
        else:
            self._book.set_number(*place, value)

    def _place(self, cell: Cell) -> tuple[int, int, int]:
        return self._sheets[cell.sheet], cell.row - 1, cell.column - 1


@contextmanager
def _working() -> Iterator[None]:
    try:
        with interrupt_afterwards():
            yield
    except (formulon.FormulonError, wasmtime.Trap, ValueError) as error:
        raise _engine_failure(error) from error


def _grid(rows: list[list[formulon.Value]]) -> Grid:
    return [[_value(value) for value in row] for row in rows] or [[ErrorValue("#CALC!")]]


def _value(value: formulon.Value) -> Value:
    if value.error_code is not None:
        return ErrorValue(_ERRORS[value.error_code] if value.error_code < len(_ERRORS) else "#VALUE!")
    if value.number is not None:
        return value.number if math.isfinite(value.number) else ErrorValue("#NUM!")
    return value.text if value.boolean is None else value.boolean


def _engine_failure(error: Exception) -> JitterError:
    return NeedsExcelError(
        f"The recalc engine can't calculate this workbook ({error!s:.120}). Use the ribbon in Excel."
    )
