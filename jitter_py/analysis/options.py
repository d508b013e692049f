"""The options of the command line and of the Python functions, turned into analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from jitter_py.analysis.beside_options import find_lines, place_beside
from jitter_py.analysis.definition import IN_TABLE, LISTS, Analysis, Settings
from jitter_py.analysis.lists import Listing
from jitter_py.analysis.references import (
    Assignments,
    Listed,
    ambiguous_comma,
    find_cell,
    find_cells,
    finite,
)
from jitter_py.analysis.references import only_areas as only_areas
from jitter_py.analysis.references import parse_assignments as parse_assignments
from jitter_py.analysis.references import parse_items as parse_items
from jitter_py.analysis.rows.plans import Beside
from jitter_py.analysis.sources.table import own_area
from jitter_py.analysis.stored import read_stored
from jitter_py.engines.calculator import Calculator
from jitter_py.errors import JitterError
from jitter_py.notice import Notice
from jitter_py.uncertainty.conformity import check_rule
from jitter_py.uncertainty.coverage import as_confidence
from jitter_py.uncertainty.inputs.type_a import ReadingsCorrelation
from jitter_py.uncertainty.monte_carlo.simulation import check_seed, check_trials
from jitter_py.uncertainty.sweep import sweep_points
from jitter_py.workbook.cells import Cells
from jitter_py.workbook.references import Area, Cell
from jitter_py.workbook.typed_numbers import typed_number

FLAGS = ("worst_case", "shares", "formula")
_READ_APART = ("uncertainties", "sweep", "lower", "upper")
_GOALS = ("solve", "minimize", "maximize")


@dataclass(frozen=True)
class Options:
    """None is an option that wasn't given."""

    result: Listed | None = None
    means: Listed | None = None
    random: Listed | None = None
    readability: Listed | None = None
    dof: Listed | None = None
    correlation: Listed | None = None
    uncertainties: Any = None
    """A table of sources: a range, or for a function, its rows."""
    confidence: float | str | None = None
    coverage_factor: float | None = None
    monte_carlo: int | float | str | None = None
    seed: int | None = None
    distributions: Listed | None = None
    worst_case: bool | None = None
    limits: Listed | None = None
    solve: Assignments | None = None
    minimize: str | None = None
    maximize: str | None = None
    by: Listed | None = None
    bounds: Listed | None = None
    output: Listed | None = None
    beside: str | None = None
    formula: bool | None = None
    shares: bool | None = None
    lower: Listed | None = None
    upper: Listed | None = None
    rule: str | None = None
    sweep: str | Mapping[str, Sequence[float]] | None = None

    @property
    def readings_correlation(self) -> bool:
        """Whether the correlation is what `correlate` gave."""
        return _from_readings(self.correlation)

    def comma_warnings(self) -> tuple[Notice, ...]:
        keys = ("random", "readability", "limits")
        return tuple(warning for key in keys for warning in ambiguous_comma(getattr(self, key), key))

    def settings(self) -> dict[str, Any]:
        """The given options that need no workbook, checked, as fields of an `Analysis`."""
        given: dict[str, Any] = {}
        if self.uncertainties is not None:
            _refuse_lists(self)
        if self.confidence is not None and self.coverage_factor is not None:
            raise JitterError("Both a confidence and a coverage factor are given. Give one of them.")
        if self.confidence is not None:
            given |= {"confidence": as_confidence(self.confidence), "coverage_factor": None}
        if self.coverage_factor is not None:
            given["coverage_factor"] = finite(self.coverage_factor, "The coverage factor")
            if given["coverage_factor"] <= 0:
                raise JitterError(f"The coverage factor is {self.coverage_factor}. Give a positive one, such as 2.")
        if self.monte_carlo is not None:
            off = self.monte_carlo in ("off", False) and not isinstance(self.monte_carlo, float)
            given["monte_carlo"] = None if off else check_trials(self.monte_carlo, given.get("confidence", 0.95))
        if self.seed is not None:
            given["seed"] = check_seed(self.seed)
        given |= {key: bool(flag) for key in FLAGS if (flag := getattr(self, key)) is not None}
        if self.rule is not None:
            given["rule"] = check_rule(self.rule)
        if sum(getattr(self, goal) is not None for goal in _GOALS) > 1:
            raise JitterError("Give only one of solve, minimize and maximize.")
        return given


OPTION_NAMES = frozenset(each.name for each in fields(Options))


def make_analyses(cells: Cells, options: Options) -> list[Analysis]:
    """New analyses if means or a table are given. Otherwise the stored ones, changed by any other option.

    A result that has no stored analysis gets a new one, from the workbook's own table of sources.
    """
    settings: dict[str, Any] = options.settings() | {"warnings": options.comma_warnings()}
    if options.correlation is not None:
        settings["readings_correlation"] = options.readings_correlation
    is_new = options.means is not None or options.uncertainties is not None
    wanted = options.by if options.result is None and is_new else options.result
    lines = find_lines(cells, options.result, options.beside, is_new=is_new)
    results = [line.first for line in lines]
    if wanted is not None and not lines:
        results = find_cells(cells, wanted, cells.active_sheet(), "result")
    if options.uncertainties is not None:
        if options.means is not None:
            raise JitterError("The table of sources names the inputs. Leave out --means, or else --uncertainties.")
        table = _table(cells, options.uncertainties, results[0].sheet if results else cells.active_sheet())
        analyses = [Analysis(result, uncertainties=(table,)) for result in results or [table.first]]
    elif options.means is not None:
        if not results:
            raise JitterError("The means are given but no result. Name the result's cell, as in --result B34.")
        if options.random is None and options.readability is None and options.limits is None:
            raise JitterError("The means are given but no uncertainty. Add --random, --readability or both.")
        analyses = [Analysis(result) for result in results]
    else:
        analyses = _stored_or_own(cells, options, results, has_rows=bool(lines))
    if lines:
        by_first = {line.first: line for line in lines}
        analyses = [replace(each, rows=by_first[each.result]) for each in analyses]
    analyses = [replace(each, **settings, **_ranges(cells, options, each.result.sheet)) for each in analyses]
    # Stored analyses run in their own order, but a list goes with the results as they were named.
    running_order = {each.result: n for n, each in enumerate(analyses)}
    named_order = {result: n for n, result in enumerate(results)}
    analyses.sort(key=lambda each: named_order.get(each.result, 0))
    analyses = _with_limits(cells, options, analyses)
    analyses = place_beside(cells, analyses, options.beside, has_output=options.output is not None)
    if options.output is not None and analyses:
        outputs = find_cells(cells, options.output, analyses[0].result.sheet, "output", corners=True)
        if len(outputs) > len(analyses):
            raise JitterError(f"There are {len(outputs)} output cells for {len(analyses)} results. Give one for each.")
        # Blocks without a cell of their own go under the one before.
        analyses = [replace(each, output=outputs[min(n, len(outputs) - 1)]) for n, each in enumerate(analyses)]
    for analysis in analyses:
        check_together(options, analysis, has_limits=bool(analysis.lower or analysis.upper))
        if bool(analysis.goal) != bool(analysis.by):
            raise JitterError("A goal seek needs both a goal (--solve, --minimize or --maximize) and its cells (--by).")
    return sorted(analyses, key=lambda each: running_order[each.result]) if results else analyses


def check_together(options: Options, settings: Settings, *, has_limits: bool) -> None:
    """Options that mean nothing without another."""
    if options.shares and not settings.monte_carlo:
        raise JitterError("The shares are those of a Monte Carlo run. Add --monte-carlo auto, or a number of trials.")
    if options.rule is not None and not has_limits:
        raise JitterError("A decision rule needs a limit. Add --lower, --upper or both.")


def parse_sweep(given: object) -> tuple[str, float, float, float]:
    """From "B2=0:10:11" or {"B2": (0, 10, 11)}: what is swept, its ends, and the number of points."""
    swept, _, span = str(given).rpartition("=")
    parts: Sequence[object] = span.split(":")
    if isinstance(given, Mapping) and len(given) == 1:
        ((swept, parts),) = given.items()
    if not swept or not isinstance(parts, Sequence) or len(parts) != 3:
        raise JitterError(f'The sweep is "{given}". Give a cell, its ends and the number of points, as in B2=0:10:11.')
    low, high, count = (finite(part, f"A number of the sweep of {swept}") for part in parts)
    sweep_points(low, high, count)
    return swept.strip(), low, high, count


def _with_limits(cells: Cells, options: Options, analyses: list[Analysis]) -> list[Analysis]:
    """Each result gets the one limit that is given, or its own entry of a list. "off" drops a stored limit."""
    for key in ("lower", "upper"):
        given = getattr(options, key)
        if given is None or not analyses:
            continue
        one_number = (
            typed_number(given, f"The {key} limit") if isinstance(given, str) and given.count(",") == 1 else None
        )
        count = (
            max(each.rows.size for each in analyses if each.rows)
            if any(each.rows for each in analyses)
            else len(analyses)
        )
        if one_number is not None and count != 2:  # a decimal comma, since a list of two wouldn't fit
            given = one_number
        doubts = ambiguous_comma(given, f"{key} limit")
        items = () if str(given) == "off" else parse_items(cells, given, analyses[0].result.sheet, key)
        listing = Listing(items)
        if listing.size not in (0, 1, count):
            raise JitterError(
                f"The {key} limit {listing.label} has {listing.size:,} entries, for {count:,} results. "
                "Give one for each, or one for all."
            )
        for index, each in enumerate(analyses):
            entry = listing.at(index)
            own: dict[str, Any] = {key: (entry.cell.area if entry.cell else entry.value,) if items else ()}
            if each.rows and listing.size not in (0, 1, each.rows.size):
                raise JitterError(f"The {key} limit {listing.label} doesn't fit {each.rows}. Name its results alone.")
            analyses[index] = replace(each, warnings=(*each.warnings, *doubts), **({key: items} if each.rows else own))
    return analyses


def _stored_or_own(cells: Cells, options: Options, results: Sequence[Cell], *, has_rows: bool) -> list[Analysis]:
    wanted, everything = set(results), read_stored(cells)
    named = [each for each in everything if not wanted or (each.result in wanted and bool(each.rows) == has_rows)]
    analyses = [each.analysis() for each in named]
    for each in everything if not has_rows else ():  # one of a stored line, for its whole budget
        if each.rows and (inside := sorted(filter(each.rows.holds, wanted - {one.result for one in analyses}))):
            plan = Beside(Calculator(cells), each.analysis())
            analyses += [
                plan.analysis(plan.line.position(cell) - plan.line.position(each.rows.first)) for cell in inside
            ]
    stored = {analysis.result for analysis in analyses}
    if missing := [result for result in results if result not in stored]:
        table = own_area(cells)
        if table is None:
            raise JitterError(
                f"No analysis of {missing[0]} is stored. Find its inputs with: jitter inputs BOOK --result "
                f"{missing[0].address} --in-place, or name them with --means and --random."
            )
        analyses += [Analysis(result, uncertainties=(table,)) for result in missing]
    if any(analysis.uncertainties for analysis in analyses):
        _refuse_lists(options)
    return analyses


def _refuse_lists(options: Options) -> None:
    if given := [key for key in IN_TABLE if getattr(options, key) is not None]:
        raise JitterError(
            f"The table of sources takes the place of --{given[0]}. Change the table, and leave that out."
        )


def _table(cells: Cells, given: object, sheet: str) -> Area:
    if not isinstance(given, str):
        raise JitterError("In a workbook, the table of sources is a range. Give its reference, such as A1:G9.")
    areas = only_areas(parse_items(cells, given, sheet, "uncertainties"), "uncertainties")
    if len(areas) != 1:
        raise JitterError(f"The table of sources {given} is in {len(areas)} parts. Give one range, with its headings.")
    return areas[0]


def _from_readings(given: object) -> bool:
    return isinstance(given, ReadingsCorrelation) or (
        isinstance(given, list | tuple) and any(map(_from_readings, given))
    )


def _ranges(cells: Cells, options: Options, sheet: str) -> dict[str, Any]:
    given: dict[str, Any] = {
        key: parse_items(cells, listed, sheet, key)
        for key in LISTS
        if key not in _READ_APART and (listed := getattr(options, key)) is not None
    }
    if options.sweep == "off":
        given["sweep"] = ()
    elif options.sweep is not None:
        swept, *span = parse_sweep(options.sweep)
        given["sweep"] = (find_cell(cells, swept, sheet, "sweep").area, *span)
    if options.solve is not None:
        goals = parse_assignments(cells, options.solve, sheet, "solve")
        if len(goals) != 1:
            raise JitterError("A goal seek has one goal, as in --solve B10=0. For several, minimize a sum of squares.")
        ((target, value),) = goals.items()
        given |= {"goal": "solve", "target": target, "target_value": value}
    for goal in _GOALS[1:]:
        if (text := getattr(options, goal)) is not None:
            given |= {"goal": goal, "target": find_cell(cells, text, sheet, goal), "target_value": None}
    return given
