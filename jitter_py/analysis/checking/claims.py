"""What the user has declared, and what the labels say, of whose uncertainty a cell is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from jitter_py.analysis.checking.origins import is_relative_to_a_later, worked_out_for
from jitter_py.analysis.checking.quantities import Quantities
from jitter_py.analysis.checking.sheet import FEW_CELLS
from jitter_py.analysis.discovery.formulas import cell_of, link_target, number_of, radicand, walk
from jitter_py.analysis.discovery.stated.wording import Wording
from jitter_py.analysis.sources.input_data import InputData
from jitter_py.workbook.references import Cell
from jitter_py.workbook.tracing.formula import Reference


@dataclass(frozen=True)
class Claim:
    owner: Cell
    place: Cell | None
    """None for an amount that is typed in a label or an option."""
    size: float
    """In the owner's unit."""
    wording: Wording
    has_unit: bool = False
    """Whether both units are known, so that a stray power of ten is no change of unit."""
    is_beside: bool = True


class Claims:
    def __init__(self, quantities: Quantities, stated: Cell, data: InputData | None) -> None:
        self.stated = stated
        self._read = quantities.sheet.behind(stated)
        self._quantities, self._sheet = quantities, quantities.sheet
        self.declared: dict[Cell, float] = {}
        """The standard uncertainty of each input of a table of sources, or of --means."""
        self._by_owner: dict[Cell, list[Claim]] = {}
        if data:
            self._declare(data)
        for cell in quantities.behind(quantities.result):
            if cell not in quantities.pieces:
                self._by_owner.setdefault(cell, [])
                for claim in self._labelled(cell):
                    own = self._by_owner.setdefault(claim.owner, [])
                    if claim.place is None or all(claim.place != each.place for each in own):
                        own.append(claim)
        for claim in self._by_position(stated) or list(self._counted()):
            self._by_owner.setdefault(claim.owner, []).append(claim)
        wording = self._sheet.wording_for(quantities.result, stated)
        self.is_of_a_part = bool(wording and is_part(wording))
        """Whether the stated figure is only the random or the systematic part, and so may leave out the other."""
        self._by_place: dict[Cell, list[Claim]] = {}
        for claim in (claim for own in self._by_owner.values() for claim in own):
            if claim.place:
                self._by_place.setdefault(link_target(self._sheet.cells, claim.place), []).append(claim)

    def of(self, owner: Cell) -> list[Claim]:
        return self._by_owner.get(owner, [])

    def on(self, place: Cell) -> list[Claim]:
        """Those whose amount is in this cell, or in one that is linked with it."""
        return self._by_place.get(link_target(self._sheet.cells, place), [])

    def whole(self, owner: Cell) -> list[Claim]:
        """The claims that together make up the owner's uncertainty: its total, or else its parts."""
        own = self.of(owner)
        read = {cell for claim in own if claim.place for cell in self._sheet.behind(claim.place)}
        restated = [each for each in own if each.wording.relative or each.wording.kind in ("expanded", "variance")]
        plain = [each for each in own if each not in restated]
        kept = [each for each in plain if each.place not in read or restated] or restated[:1]
        kept = [each for each in kept if not any(o.place and each.place in self._sheet.behind(o.place) for o in kept)]
        totals = [each for each in kept if not is_part(each.wording)]
        return totals[:1] or kept

    def _declare(self, data: InputData) -> None:
        for cell, given, stated in zip(data.cells, data.inputs, data.stated, strict=False):
            if not given.sources:
                continue
            self.declared[cell] = given.standard
            own = self._by_owner.setdefault(cell, [])
            for each in stated:
                if each.source.amount:
                    divisor = each.source.divisor
                    wording = Wording(kind="expanded", k=divisor) if divisor > 1 else Wording()
                    wording = Wording(kind="half-width") if each.source.bounded else wording
                    own.append(Claim(cell, each.stated.amount.cell, each.source.amount, wording, has_unit=True))
            own.append(Claim(cell, None, given.standard, Wording(), has_unit=True))

    def _labelled(self, cell: Cell) -> Iterator[Claim]:
        meanings = self._sheet.meanings
        checked = self._sheet.statements(cell)
        # Δx may be a difference, but a small typed one that the stated formula reads isn't.
        used = [each for each in self._sheet.labelled(cell) if self._is_small_and_read(each.amount, cell)]
        for statement in checked or used:
            place = statement.amount if isinstance(statement.amount, Cell) else None
            size = meanings.size(statement, cell)
            if size is not None and math.isfinite(size) and place not in self._quantities.all:
                behind = self._sheet.behind(place) if place else frozenset()
                if place == self.stated or self.stated in behind:
                    continue
                if behind and not (statement.adjacent or cell in behind or place in self._read):
                    continue  # worked out in another table, for another quantity of the same name
                if len(behind) > FEW_CELLS and not (statement.adjacent or self._sheet.behind(cell)):
                    continue  # the scatter of a table, whose every entry has the name
                if place and is_relative_to_a_later(self._quantities, place, cell):
                    continue
                if place and (owner := worked_out_for(self._quantities, Reference(place.area.reference), size, cell)):
                    yield Claim(owner, place, size, statement.wording, has_unit=True)
                    continue
                has_unit = bool(statement.wording.relative or (statement.wording.unit and meanings.unit(cell)))
                yield Claim(cell, place, size, statement.wording, has_unit, statement.adjacent)

    def _is_small_and_read(self, place: Cell | float, owner: Cell) -> bool:
        sheet = self._sheet
        is_read = isinstance(place, Cell) and place in self._read and not sheet.behind(place)
        return is_read and isinstance(place, Cell) and 0 < sheet.value(place) < 0.25 * abs(sheet.value(owner))

    def _counted(self) -> Iterator[Claim]:
        """The root of a count that stands just after it, if the formula reads that and the model doesn't."""
        sheet = self._sheet
        for owner in (owner for owner, own in self._by_owner.items() if not own):
            count = sheet.value(owner)
            if not (count > 1 and count.is_integer()):
                continue
            for place in (owner.moved(0, 1), owner.moved(1, 0)):
                tree = sheet.tree(place) if place in self._read and place not in self._quantities.all else None
                if tree and (inner := radicand(tree)) and cell_of(inner) == owner:
                    yield Claim(owner, place, sheet.value(place), Wording(sure=False))

    def _by_position(self, stated: Cell) -> list[Claim]:
        """Without labels: where each small number that the formula reads or repeats stands just after a quantity."""
        sheet, quantities = self._sheet, self._quantities
        read = self._read - quantities.all
        trees = filter(None, map(sheet.tree, [stated, *read]))
        numbers = {number_of(node) for tree in trees for node in walk(tree)} - {None, 0.5, 1, 2, 3, 4}
        after = (owner.moved(*step) for owner in self._by_owner for step in ((0, 1), (1, 0)))
        read |= {cell for cell in after if sheet.layout.content(cell).value in numbers} - quantities.all
        typed = [cell for cell in read if not sheet.behind(cell) and sheet.value(cell) > 0]
        claimed = {claim.place for own in self._by_owner.values() for claim in own}
        if claimed & read or any(wording and wording.subject for wording in map(sheet.wording, typed)):
            return []
        for step in ((0, -1), (-1, 0)):
            owners = {cell: owner for cell in read if (owner := cell.moved(*step)) in self._by_owner}
            owners = {cell: each for cell, each in owners.items() if sheet.value(cell) < 0.5 * abs(sheet.value(each))}
            rest = [cell for cell in typed if cell not in owners]
            # What is left over may be a k or a number of readings.
            own = [cell for cell, each in owners.items() if sheet.behind(cell) <= {each}]  # typed, or 1% of its reading
            if len(own) > 1 and all(sheet.value(cell) > 1.6 for cell in rest):
                return [Claim(each, cell, sheet.value(cell), Wording(sure=False)) for cell, each in owners.items()]
        return []


def is_part(wording: Wording) -> bool:
    """Whether it is one source among several, and not the whole uncertainty."""
    return wording.part in ("random", "systematic") or wording.kind in ("half-width", "resolution")
