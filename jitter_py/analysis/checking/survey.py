"""Check a whole workbook, or the pairs that are named. A pair that is filled down is reported once."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache

from jitter_py.analysis.checking.claims import is_part
from jitter_py.analysis.checking.pairs import Fill, fills, labelled, likely_results, propagates
from jitter_py.analysis.checking.reading.products import factorize
from jitter_py.analysis.checking.reasons import listed
from jitter_py.analysis.checking.results import Check, Verdict
from jitter_py.analysis.checking.sheet import FEW_CELLS, Sheet
from jitter_py.analysis.checking.verdicts import Declared, Finding, judge
from jitter_py.analysis.discovery.formulas import operands, radicand, walk
from jitter_py.analysis.discovery.stated.relative_terms import relative_terms
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.wording import Wording
from jitter_py.progress import Watcher
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Node

Pair = tuple[Cell, Cell]
"""A result and its stated uncertainty."""

_MOST_ROWS = 1000
"""Of one fill. A longer one is checked at rows spread evenly over it, and wherever its formula changes."""


class Survey:
    def __init__(self, sheet: Sheet, declared: Callable[[Cell], Declared | None], watcher: Watcher) -> None:
        """`declared` gives the inputs that the user has named for a result."""
        self._sheet, self._watcher = sheet, watcher
        self._fills = cache(lambda name: fills(sheet, name))
        self._fill_of = cache(lambda name: {cell: fill for fill in self._fills(name) for cell in fill.cells})
        known: dict[Pair, Verdict] = {}
        self.finding = cache(lambda result, stated: judge(sheet, result, stated, declared(result), known))

    def find(self, sheets: Sequence[str], ignored: Collection[Cell] = ()) -> tuple[list[list[Pair]], list[Check]]:
        """The pairs, with those of one fill together; and a check for each formula whose result can't be found."""
        found: list[list[Pair]] = []
        lost = []
        every = [fill for name in sheets for fill in self._fills(name) if fill.cells[0] not in ignored]
        for done, fill in enumerate(every):
            self._watcher.progress("Checking", done, len(every))
            found += self._by_label(fill)
        paired = {stated for pairs in found for _, stated in pairs}
        for fill in every:
            cells = [cell for cell in fill.cells if cell not in paired]
            if cells and propagates(self._sheet, cells[0]):
                if pairs := self._by_formula(Fill(cells)):
                    found.append(pairs)
                else:
                    lost.append(cells)
        # An uncertainty has none of its own: u/y beside u is the relative one of y.
        figures = {stated for pairs in found if pairs and propagates(self._sheet, pairs[0][1]) for _, stated in pairs}
        found = [[pair for pair in pairs if pair[0] not in figures] for pairs in found]
        used = {cell for pairs in found for _, stated in pairs[:_MOST_ROWS] for cell in self._sheet.behind(stated)}
        unknown = [self._lost(cells) for cells in lost if cells[0] not in used and self._is_surely_one(cells[0])]
        order = {name: n for n, name in enumerate(sheets)}
        return sorted(_joined(found), key=lambda pairs: (order.get(pairs[0][1].sheet, 0), pairs[0][1])), unknown

    def filled(self, pairs: Sequence[Pair]) -> list[list[Pair]]:
        """Named pairs, with those together whose stated cells are one fill."""
        groups: dict[Cell, list[Pair]] = {}
        for result, stated in pairs:
            fill = self._fill_of(stated.sheet).get(stated) if len(pairs) > 1 else None
            groups.setdefault(fill.cells[0] if fill else stated, []).append((result, stated))
        return list(groups.values())

    def summary(self, pairs: Sequence[Pair]) -> tuple[Pair, Finding]:
        """The finding that stands for a fill: its worst row, or its first."""
        step = math.ceil(len(pairs) / _MOST_ROWS)
        findings = {pair: self.finding(*pair) for pair in self._sample(pairs, step)}
        if len(pairs) == 1:
            return pairs[0], findings[pairs[0]]
        by_verdict = {
            verdict: [pair for pair, each in findings.items() if each.check.verdict == verdict]
            for verdict in ("differs", "agrees", "unknown")
        }
        wrong, right, unread = by_verdict.values()
        # A row that is still blank has no number, and says nothing about the others.
        unread = [pair for pair in unread if findings[pair].check.value and findings[pair].check.stated_value]
        pair = (wrong or (unread if len(unread) > len(right) else right) or pairs)[0]
        filled = pairs[0][1].area.span(pairs[-1][1].area)
        lines = "rows" if filled.width == 1 else "columns"
        count = f"{len(findings):,} {lines}"
        if step > 1:
            count += f" that were checked, of {len(pairs):,},"
        if len(findings) in (len(wrong), len(right)):
            remark = f"All {count} in {filled.address} {'differ' if wrong else 'agree'}."
        elif wrong:
            names = listed([stated.address for _, stated in wrong])
            remark = f"Of the {count} in {filled.address}, {names} {'differs' if len(wrong) == 1 else 'differ'}."
        elif not right:
            remark = f"The same goes for the other {lines} in {filled.address}."
        else:
            remark = f"Of the {count} in {filled.address}, {len(right):,} agree and the rest can't be judged."
        check = findings[pair].check
        differing = tuple(str(stated) for _, stated in wrong)
        check = replace(check, reason=f"{check.reason} {remark}", filled=str(filled), differing=differing)
        return pair, replace(findings[pair], check=check)

    def _sample(self, pairs: Sequence[Pair], step: int) -> Sequence[Pair]:
        if step == 1:
            return pairs
        starts = {fill.cells[0] for fill in self._fills(pairs[0][1].sheet)}
        is_typed = [self._sheet.cells.content(stated).formula is None for _, stated in pairs]
        return [
            pair for n, pair in enumerate(pairs) if n % step == 0 or pair[1] in starts or is_typed[n] != is_typed[0]
        ]

    def _by_label(self, fill: Fill) -> Iterator[list[Pair]]:
        offsets: dict[tuple[int, int], list[Pair]] = {}
        # =C2+C3 beside =B2+B3 is its uncertainty, but a longer fill is a list of like things.
        alike = fill.cells if len(fill.cells) > 2 else []
        for result in fill.samples:
            for stated in (cell for cell in labelled(self._sheet, result) if cell not in alike):
                offsets.setdefault((stated.row - result.row, stated.column - result.column), []).append(
                    (result, stated)
                )
        is_down = fill.cells[0].column == fill.cells[-1].column
        for (rows, columns), samples in offsets.items():
            if self._are_anothers(samples):
                continue
            samples = [pair for pair in samples if self._is_pair(*pair)]
            # Beside the results, or in a block of their own further on.
            is_parallel = (rows if is_down else columns) == 0 or len(samples) > 1
            if samples and is_parallel and samples[0][0].sheet == samples[0][1].sheet:
                yield self._along(fill.cells, [cell.moved(rows, columns) for cell in fill.cells])
            elif not alike:
                yield from ([pair] for pair in samples)

    def _is_pair(self, result: Cell, stated: Cell) -> bool:
        """A label alone isn't enough: the figure beside a slope comes from a fit, and Δx may be a difference."""
        sheet = self._sheet
        own = [each for each in sheet.statements(result) if each.amount == stated]
        is_sure = any(each.amount == stated and each.wording.sure for each in sheet.labelled(result))
        if not sheet.behind(stated):
            return is_sure and any(self._is_typed_pair(result, stated, each) for each in own)
        like_it = self._fill_of(stated.sheet).get(stated, Fill([])).cells
        if not is_sure and (operands(sheet.tree(stated), "-") or not sheet.behind(result).isdisjoint(like_it)):
            return False
        finding = self.finding(result, stated)
        if sheet.is_mean(result):
            return finding.owned > 1
        if finding.check.verdict == "differs" and self._may_be_a_weight(result, stated, finding):
            return False
        if finding.check.verdict == "unknown" and finding.owned < 2 and self._is_statistical(stated):
            return False
        carries = any(place in sheet.behind(stated) for each in finding.inputs for place in each.places)
        if own or is_sure:
            read = sheet.behind(stated)
            is_about_it = (
                not read.isdisjoint(sheet.behind(result))
                and len(read) <= FEW_CELLS
                and not any(map(sheet.is_mean, read))
            )
            return carries or finding.is_evident or (is_sure and bool(finding.owned or (own and is_about_it)))
        # A slip may make the figure too large to look like an uncertainty.
        return finding.is_evident and finding.check.verdict != "unknown"

    def _may_be_a_weight(self, result: Cell, stated: Cell, finding: Finding) -> bool:
        """Whether the formula or a term is just this cell times an absolute uncertainty, as with a sensitivity."""
        sheet = self._sheet
        tree = sheet.tree(stated)
        products = [factorize(sheet, tree, 1, 0)] if tree else []
        products += [
            term.product for each in finding.inputs for term in each.terms if len({e.depth for e in term.product}) == 1
        ]
        amounts = {p for each in finding.inputs for p in each.places if math.isclose(sheet.value(p), each.uncertainty)}
        shapes = ({(each.cell, each.power) for each in product} for product in products)
        return any(shape == {(result, 1), (place, 1)} for shape in shapes for place in amounts)

    def _are_anothers(self, samples: Sequence[Pair]) -> bool:
        """Only a pair that is sure may be accused."""
        is_unsure = all(self._may_be_anothers(*pair) for pair in samples)
        return is_unsure and any(self.finding(*pair).check.verdict == "differs" for pair in samples)

    def _may_be_anothers(self, result: Cell, stated: Cell) -> bool:
        """Whether the figure may be for a quantity of the same name in another table, or for one that it divides by."""
        sheet, own = self._sheet, {result, *self._sheet.behind(result)}
        statements = [each for each in sheet.labelled(result) if each.amount == stated]
        tree = sheet.tree(stated)
        if tree is None:
            return False
        below = {cell for node in walk(tree) for cell in _divisors(sheet, node)}
        if any(sheet.behind(cell) and not sheet.is_count(cell) for cell in below - own):
            return True
        above = [each for each in factorize(sheet, tree, 1, 0) if each.power > 0 and not each.is_typed]
        is_a_proportion = len(below) == len(above) == 1 and result not in below and above[0].cell not in (None, *own)
        if is_a_proportion and not any(each.wording.subject for each in statements):
            return True
        is_near = (
            any(each.adjacent for each in statements) or stated.row == result.row or stated.column == result.column
        )
        return not is_near and own.isdisjoint(sheet.behind(stated))

    def _is_typed_pair(self, result: Cell, stated: Cell, statement: Statement) -> bool:
        """No formula shows whose a typed figure is. After several results, a bare "u" may be any one's."""
        wording, rows, columns = statement.wording, stated.row - result.row, stated.column - result.column
        if not statement.adjacent or (rows and columns) or is_part(wording) or wording.kind == "deviation":
            return False
        before = self._sheet.layout.content(result.moved(-bool(rows), -bool(columns)))
        is_its_own = bool(wording.subject) or before.formula is None
        return self.finding(result, stated).check.verdict in (("agrees", "differs") if is_its_own else ("agrees",))

    def _is_statistical(self, stated: Cell) -> bool:
        """Whether it takes a root of something that comes from many readings, as a fitted line's uncertainties do."""
        sheet = self._sheet
        tree = sheet.tree(stated)
        roots = (inner for node in (walk(tree) if tree else ()) if (inner := radicand(node)))
        return any(len(sheet.reads(inner)) > FEW_CELLS for inner in roots)

    def _by_formula(self, fill: Fill) -> list[Pair]:
        """A formula's result is one that it is right for, one that it multiplies by, or the one just before it."""
        stated = fill.samples[len(fill.samples) // 2]
        found = None
        for result, is_pointed_at in likely_results(self._sheet, stated):
            finding = self.finding(result, stated)
            carried = sum(bool(each.terms) for each in finding.inputs)
            is_proven = finding.check.verdict == "agrees" and finding.exact == finding.owned and carried > 1
            if is_proven or (is_pointed_at and finding.owned):
                found = result
                break
            is_next = result in (stated.moved(0, -1), stated.moved(-1, 0))
            is_its_own = not self._sheet.labelled(result) and not (self._sheet.wording(stated) or Wording()).subject
            if is_next and is_its_own and carried > 1 and finding.check.verdict != "unknown":
                found = found or result
        if found is None:
            return []
        rows, columns = found.row - stated.row, found.column - stated.column
        results = [Cell(found.sheet, cell.row + rows, cell.column + columns) for cell in fill.cells]
        is_shared = found in self._sheet.behind(fill.cells[0]) and found in self._sheet.behind(fill.cells[-1])
        return [(found, stated)] if is_shared else self._along(results, fill.cells)

    def _along(self, results: Sequence[Cell], stated: Sequence[Cell]) -> list[Pair]:
        layout = self._sheet.layout
        pairs = zip(results, stated, strict=True)
        return [(result, own) for result, own in pairs if layout.content(result).formula and layout.holds_figure(own)]

    def _is_surely_one(self, cell: Cell) -> bool:
        """Whether it has relative terms, or carries the uncertainties of some result's inputs."""
        tree = self._sheet.tree(cell)
        if tree is None or not math.isfinite(self._sheet.value(cell)):
            return False
        is_relative = any(isinstance(each, Cell) for _, each in relative_terms(tree))
        return is_relative or any(self.finding(each, cell).exact > 1 for each, _ in likely_results(self._sheet, cell))

    def _lost(self, cells: Sequence[Cell]) -> Check:
        reason = (
            f"{cells[0].address} seems to propagate uncertainties, but Jitter can't tell to which result. "
            f"Name both, as in --result CELL --stated {cells[0].address}."
        )
        filled = str(cells[0].area.span(cells[-1].area)) if len(cells) > 1 else None
        return Check(None, str(cells[0]), self._sheet.value(cells[0]), "unknown", reason, filled=filled)


def _divisors(sheet: Sheet, node: Node) -> list[Cell]:
    return [each.cell for each in factorize(sheet, node, 1, 0) if each.cell and each.power < 0]


def _joined(found: Sequence[list[Pair]]) -> list[list[Pair]]:
    """Each stated cell once, with the result that stands nearest to it."""

    def distance(pairs: list[Pair]) -> int:
        result, stated = pairs[0]
        return abs(result.row - stated.row) + abs(result.column - stated.column)

    kept: list[list[Pair]] = []
    seen: set[Cell] = set()
    for pairs in sorted(filter(None, found), key=distance):
        if fresh := [pair for pair in pairs if pair[1] not in seen]:
            kept.append(fresh)
            seen.update(stated for _, stated in fresh)
    return kept
