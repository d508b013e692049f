"""The uncertainties whose label or defined name says which quantity they belong to."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.layout import ACROSS, DOWN, Band, Layout, Step, wording_among
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.wording import amount_in_equation, family_keys, name_keys, read_wording
from jitter_py.workbook.cells import Content
from jitter_py.workbook.labels import Label, defined_names, label_text
from jitter_py.workbook.references import Cell

_CLOSE = 4
_OUT_OF_LINE = 1000


class Named:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def by_label(self, cell: Cell, own: Label, step: Step, bands: list[Band]) -> Iterator[Statement]:
        """Under a label that names the quantity, such as u(m) for m. Δm also serves m1 and m2, if there is no m."""
        keys = name_keys(own.text)
        naming = {label for band in bands for key in keys for label in band.by_subject.get(key, ())}
        if not naming:
            keys = frozenset(key for key in family_keys(own.text) if not any(key in band.by_name for band in bands))
            naming = {label for band in bands for key in keys for label in band.by_subject.get(key, ())}
        rivals = {label for band in bands for key in keys for label in band.by_name.get(key, ())} - {own} - naming
        for text in sorted({label.text for label in naming - {own}}):
            alike = [label for label in naming if label.text == text]
            label = min(alike, key=lambda each: (_distance(own, each, step), each))
            distance = _distance(own, label, step)
            closer = [rival for rival in rivals if _distance(rival, label, step) < distance]
            place, wording = self._amount_under(label, cell, own, step), wording_among(text, bands)
            if closer and (len(alike) > 1 or min(_distance(rival, label, step) for rival in closer) <= _CLOSE):
                continue
            in_line = (
                each for each in closer if each.cell.row == label.cell.row or each.cell.column == label.cell.column
            )
            if any(vocabulary.MEAN.search(each.text) for each in in_line):
                continue  # it is the mean's, and not each reading's
            if wording and not wording.sure and any(rival.text != own.text for rival in closer):
                continue
            # In "u(R) at T = 20 °C", the amount is the number beside it.
            if (typed := amount_in_equation(text)) and not (place and " " in text.partition("=")[0].strip()):
                yield Statement(*typed, f'{label.cell.address} says "{text}"', adjacent=False)
            elif place and wording:
                evidence = f'{place.address} is labelled "{text}"'
                yield Statement(place, wording, evidence, text, adjacent=distance <= _CLOSE)

    def _amount_under(self, label: Label, cell: Cell, own: Label, step: Step) -> Cell | None:
        """The cell that is to this label as `cell` is to its own; or else the label's one and only number."""
        outward = step[::-1]
        parallel = label.cell.moved(cell.row - own.cell.row, cell.column - own.cell.column)
        in_line = _distance(own, label, step) < _OUT_OF_LINE
        starts = in_line or self.layout.holds_amount(label.cell.moved(*outward))
        if starts and self.layout.holds_amount(parallel) and self.layout.label_for(parallel, step) == label:
            return parallel
        heads_a_line = in_line and self.layout.content(label.cell.moved(*outward)) != Content()
        for direction in [outward] if heads_a_line else [ACROSS, DOWN]:
            first = label.cell.moved(*direction)
            second = first.moved(*direction)
            alone = not self.layout.holds_figure(second) or self._has_label_beside(second, direction)
            if self.layout.holds_amount(first) and alone and not self._has_label_beside(first, direction):
                return first
        return None

    def _has_label_beside(self, cell: Cell, direction: Step) -> bool:
        """Whether a number that was reached in this direction has a label of its own in the other."""
        return label_text(self.layout.content(cell.moved(-direction[1], -direction[0]))) is not None

    def by_defined_name(self, cell: Cell) -> Iterator[Statement]:
        name = defined_names(self.layout.cells).get(cell.area)
        for key in sorted(name_keys(name)) if name else ():
            yield from self._defined.get(key, ())

    @cached_property
    def _defined(self) -> dict[str, list[Statement]]:
        """The cells with a name such as u_mass, under each key of the quantity."""
        found, sheets = defaultdict(list), self.layout.cells.sheets()
        for area, name in defined_names(self.layout.cells).items():
            wording = read_wording(name)
            if wording and area and area.size == 1 and area.sheet in sheets and self.layout.holds_amount(area.first):
                evidence = f"{area.first} has the name {name}"
                for key in wording.subject:
                    found[key].append(Statement(area.first, wording, evidence, name, adjacent=False))
        return found


def _distance(quantity: Label, uncertainty: Label, step: Step) -> float:
    """How far an uncertainty's label is from a quantity's. It usually follows it, in the same line of labels."""
    rows, columns = uncertainty.cell.row - quantity.cell.row, uncertainty.cell.column - quantity.cell.column
    along, aside = (columns, rows) if step == ACROSS else (rows, columns)
    if aside == 0:
        return along if along > 0 else 0.5 - 3 * along
    return _OUT_OF_LINE + abs(along) * (3 if step == DOWN else 1) + abs(aside)
