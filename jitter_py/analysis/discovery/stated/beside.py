"""The uncertainties that stand beside a cell, or elsewhere under a label that names it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from jitter_py.analysis.discovery.readings import averaged_areas
from jitter_py.analysis.discovery.stated import vocabulary
from jitter_py.analysis.discovery.stated.layout import ACROSS, DOWN, Band, Layout, Step, wording_among
from jitter_py.analysis.discovery.stated.lists import Lists
from jitter_py.analysis.discovery.stated.named import Named
from jitter_py.analysis.discovery.stated.named_relative import as_meant
from jitter_py.analysis.discovery.stated.qualifiers import qualified
from jitter_py.analysis.discovery.stated.statement import Statement
from jitter_py.analysis.discovery.stated.vocabulary import plain
from jitter_py.analysis.discovery.stated.wording import (
    Wording,
    amount_in_label,
    is_plus_minus,
    name_keys,
    read_wording,
    without_markup,
)
from jitter_py.workbook.cells import Content
from jitter_py.workbook.labels import Label, label_text
from jitter_py.workbook.references import Cell

_LONGEST_RUN = 14
_LARGEST_T = 13
_SCATTER = re.compile(r"STDEV|VAR[.P(]|DEVSQ")
_OTHER_STATISTIC = re.compile(r"(min|max|median|range|sum|мин|макс)[a-z]{0,4}\W*", re.IGNORECASE)
_STUDENT = re.compile(r"[tT](\W*|[ _-]?(?i:val|value|crit|stat|inv|factor)\W*)(9\d\W*)?")


class Neighbours:
    """Finds statements by their labels and places. It doesn't look at what they hold."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._named = Named(layout)
        self._lists = Lists(layout)
        self.passed_over: dict[Cell, dict[Cell, str]] = defaultdict(dict)
        """For each cell asked about, the labels of figures beside it that may be parts of its uncertainty."""

    def statements(self, cell: Cell) -> list[Statement]:
        own = {step: label for step in (ACROSS, DOWN) if (label := self.layout.label_for(cell, step))}
        bands = self.layout.near(cell, *(label.cell for label in own.values()))
        found = list(self._named.by_defined_name(cell))
        if any(band.speaks_of_uncertainty for band in bands):
            found += self._on_its_sheet(cell, own, bands)
        for step, label in own.items() if not found else ():
            if self._lists.other_sheets and self._is_own(label, cell, step):
                found += self._lists.on_other_sheets(cell, label, step)
        first: dict[Cell | float, Statement] = {}
        for statement in found:
            first.setdefault(statement.amount, statement)
        kept = []
        for statement in first.values():
            if statement.amount == cell:
                continue
            if read := qualified(self.layout, statement, cell):
                kept.append(as_meant(self.layout, read, cell))
            elif isinstance(statement.amount, Cell):
                self.passed_over[cell][statement.amount] = statement.label
        return [each for each in kept if each]

    def _on_its_sheet(self, cell: Cell, own: dict[Step, Label], bands: list[Band]) -> list[Statement]:
        if any(label.text in band.spelled for label in own.values() for band in bands):
            return []  # μb isn't the uncertainty of μa
        found = self._following(cell, ACROSS, own, bands)
        for higher in self.layout.labels.headings(cell)[1:] if not found else ():  # over a row of descriptions
            if not found and self.layout.label_for(higher.cell.moved(1, 1), ACROSS):
                found = self._following(cell, ACROSS, own | {ACROSS: higher}, bands)
        found += self._following(cell, DOWN, own, bands)
        found += [*self._in_line(cell, own, bands), *self._stacked(cell, own, bands)]
        for step, label in own.items() if not found else ():
            found += self._before(cell, step, label)
        for step, label in own.items():
            if self._is_own(label, cell, step):
                found += self._named.by_label(cell, label, step, bands)
                found += self._lists.naming(cell, label, step, bands)
                found += self._in_label(label, step)
        if not found and ACROSS in own and self._is_own(own[ACROSS], cell, ACROSS):
            found += [*self._lists.over_table(cell, own[ACROSS]), *self._lists.under_table(cell, bands)]
        return found

    def names_another(self, place: Cell, cell: Cell, step: Step) -> bool:
        """Whether the place is labelled as the uncertainty of a quantity other than the cell."""
        label, bands = self.layout.label_for(place, step), self.layout.near(cell)
        wording = label and wording_among(label.text, bands)
        if not wording or any(wording.subject & name_keys(each.text) for each in self.layout.labels_of(cell)):
            return False
        return _names_a_quantity(wording, bands) or (wording.sure and bool(wording.subject) and not wording.part)

    def _is_own(self, label: Label, cell: Cell, step: Step) -> bool:
        """Whether the label leads to the cell without a break, and so isn't that of another table."""
        back = cell.moved(-step[1], -step[0])
        if step == DOWN:
            return self.layout.content(back) != Content() or self.layout.labels.left(cell) == label
        if not self.layout.is_under(cell, label.cell):
            return False
        beside = self.layout.label_for(cell, DOWN)
        if beside and beside.cell.column == cell.column - 1 and cell.row - label.cell.row > 1:
            # The row's own label comes first, unless it only says "Mean" or "Trial 3".
            text = plain(beside.text)
            return not name_keys(text) or bool(re.search(r"\d$", text) or vocabulary.MEAN.search(text))
        return True

    def _following(self, cell: Cell, step: Step, own: dict[Step, Label], bands: list[Band]) -> list[Statement]:
        """The next columns of a table, or the next rows of a list, up to the next quantity."""
        found: list[Statement] = []
        details: dict[str, Cell] = {}
        distribution, gaps = None, 0
        for distance in range(1, _LONGEST_RUN + 1):
            place = cell.moved(step[0] * distance, step[1] * distance)
            content = self.layout.content(place)
            label = self._label_in_line(place, step, own.get(step))
            if label is None and content == Content() and (gaps := gaps + 1) < 2:
                continue
            if label is None:
                if step == ACROSS and isinstance(content.value, str) and distance < 3:
                    continue  # a unit, or a ±
                break
            wording = wording_among(label.text, bands)
            if label.text == "U" and self._is_before_k(place, step):
                wording = Wording(kind="expanded")
            if wording and not wording.subject and step in own and vocabulary.VALUE.match(plain(own[step].text)):
                wording = replace(wording, sure=True)  # after "Value", u is no speed
            if wording and not (wording.sure or wording.subject) and (gaps or not self._is_headed(cell, own, step)):
                break
            if wording and self._is_about(wording, own, bands, next_to=not found):
                if self.layout.holds_amount(place):
                    where = "column" if step == ACROSS else "row"
                    evidence = f'{place.address} is beside it, in the {where} "{label.text}"'
                    found.append(Statement(place, wording, evidence, label.text))
            elif detail := _detail(_without_subject(label.text, found)) or self._detail_above(place, step):
                if detail == "dof" and found and self.layout.holds_figure(place):
                    found[-1] = replace(found[-1], dof=place)
                details.setdefault(detail, place)
            elif self.layout.holds_amount(place) and _may_be_part(label.text, wording, bands):
                self.passed_over[cell][place] = label.text
            elif (text := label_text(content)) and (step == ACROSS or _distribution(text)):
                distribution = distribution or _distribution(text)
            elif _STUDENT.fullmatch(label.text) and self._may_be_t(content, cell, own, found):
                continue
            elif content != Content() and not _is_statistic(label, content):
                break
        if found and step in own and self._describes_another(cell, own[step], step):
            found = [each for each in found if each.wording.subject & name_keys(own[step].text)]
        k, count = (
            details[key] if key in details and self.layout.holds_figure(details[key]) else None
            for key in ("k", "count")
        )
        expanded = [each for each in found if each.wording.kind == "expanded"] or found
        return [
            replace(each, k=k if each in expanded else None, count=count, distribution=distribution) for each in found
        ]

    def _may_be_t(self, content: Content, cell: Cell, own: dict[Step, Label], found: list[Statement]) -> bool:
        """Whether a "t" may be Student's, and not a time or a temperature: it follows a mean or an uncertainty."""
        if content.formula:
            return "INV" in content.formula.upper() or "LOOKUP" in content.formula.upper()
        if not (isinstance(content.value, float) and 1 <= content.value <= _LARGEST_T):
            return False
        is_called_mean = any(vocabulary.MEAN.search(plain(label.text)) for label in own.values())
        return bool(found) or is_called_mean or averaged_areas(self.layout.cells, cell) is not None

    def _describes_another(self, cell: Cell, label: Label, step: Step) -> bool:
        """Whether the cell is the n, DOF or scatter of a quantity before it, whose uncertainty is what follows."""
        content, detail = self.layout.content(cell), _detail(label.text)
        if detail == "count":
            before = cell.moved(-step[0], -step[1])
            named = self.layout.label_for(before, step) if self.layout.holds_figure(before) else None
            return "COUNT(" in (content.formula or "") or bool(named and vocabulary.MEAN.search(plain(named.text)))
        wording = read_wording(label.text)
        return detail == "dof" or bool(wording and (wording.sure or _SCATTER.search(content.formula or "")))

    def _is_before_k(self, place: Cell, step: Step) -> bool:
        label = self.layout.label_for(place.moved(*step), step)
        k = self.layout.content(place.moved(*step)).value
        return label is not None and _detail(label.text) == "k" and isinstance(k, float) and 1 <= k <= 4

    def _detail_above(self, place: Cell, step: Step) -> str | None:
        """For a heading that is broken over rows, as "Coverage" over "factor"."""
        headings = self.layout.labels.headings(place) if step == ACROSS else []
        return _detail(f"{headings[1].text} {headings[0].text}") if len(headings) > 1 else None

    def _before(self, cell: Cell, step: Step, own: Label) -> Iterator[Statement]:
        """In the column or row before "Value", where no other number comes before it."""
        place = cell.moved(-step[0], -step[1])
        if vocabulary.VALUE.match(plain(own.text)) and self.layout.holds_amount(place):
            label = self._label_in_line(place, step, own)
            wording = label and read_wording(label.text)
            is_first = not self.layout.holds_figure(place.moved(-step[0], -step[1]))
            if label and wording and wording.sure and not wording.subject and is_first:
                yield Statement(place, wording, f'{place.address} is beside it, labelled "{label.text}"', label.text)

    def _is_headed(self, cell: Cell, own: dict[Step, Label], step: Step) -> bool:
        return step in own and (step == DOWN or self.layout.is_under(cell, own[step].cell))

    def _label_in_line(self, place: Cell, step: Step, own: Label | None) -> Label | None:
        """The label of a neighbour, if it stands in line with the cell's own."""
        if own:
            level = place._replace(row=own.cell.row) if step == ACROSS else place._replace(column=own.cell.column)
            if is_plus_minus(self.layout.content(level).value):
                return Label(level, "±")
        label = self.layout.label_for(place, step)
        if label is None:
            return None
        if own is None:
            return label
        apart = label.cell.row - own.cell.row if step == ACROSS else label.cell.column - own.cell.column
        if step == DOWN or apart <= 0:
            return label if apart == 0 else None
        in_line = next((each for each in self.layout.labels.headings(place) if each.cell.row == own.cell.row), None)
        is_described = self.layout.labels.heading(place._replace(column=own.cell.column)) != own
        if apart == 1 and not (in_line and (is_described or not read_wording(label.text))):
            return label
        return in_line

    def _is_about(self, wording: Wording, own: dict[Step, Label], bands: list[Band], next_to: bool) -> bool:
        keys = {key for label in own.values() for key in name_keys(label.text)}
        if not wording.subject or wording.subject & keys:
            return True
        if _names_a_quantity(wording, bands):
            return False
        if wording.kind in ("resolution", "half-width") and DOWN in own and not name_keys(own[DOWN].text):
            return True  # "Mean", and then "Caliper resolution"
        if not next_to:
            return False
        if wording.sure and {key.casefold() for key in wording.subject} & {key.casefold() for key in keys}:
            return True  # K and then σ_k, where nothing is called k
        # "Length" and then u(L), where nothing else is called L; or "Value" and then u(x).
        initials = {key.lstrip("~")[0].casefold() for key in keys}
        symbol = min(wording.subject, key=len)
        in_words = all(key.startswith("~") for key in keys)
        return len(symbol) <= 2 and ((in_words and wording.sure) or (in_words and symbol[0].casefold() in initials))

    def _in_line(self, cell: Cell, own: dict[Step, Label], bands: list[Band]) -> Iterator[Statement]:
        """5.2 | ± | 0.1, or 5.2 | cm | error | 0.1; also 5.2 | ±0.1."""
        for distance in (1, 2):
            place = cell.moved(0, distance)
            content, after = self.layout.content(place), place.moved(0, 1)
            if not isinstance(content.value, str):
                if content != Content():
                    return
                continue
            text = label_text(content)
            wording = Wording() if is_plus_minus(content.value) else wording_among(text, bands) if text else None
            if content.value.strip().startswith(("±", "+/-", "+-")) and self.layout.holds_amount(place):
                yield Statement(place, Wording(), f"{place.address} follows it, with a ±")
            elif wording and self.layout.holds_amount(after) and self._is_about(wording, own, bands, next_to=True):
                label = text or "±"
                yield Statement(after, wording, f'{after.address} follows it, after "{label}"', text or "")

    def _stacked(self, cell: Cell, own: dict[Step, Label], bands: list[Band]) -> Iterator[Statement]:
        """A heading and its value, and under them another heading and its value."""
        text, place = label_text(self.layout.content(cell.moved(1, 0))), cell.moved(2, 0)
        wording = (
            wording_among(text, bands) if text and ACROSS in own and own[ACROSS].cell == cell.moved(-1, 0) else None
        )
        if wording and self.layout.holds_amount(place) and self._is_about(wording, own, bands, next_to=False):
            yield Statement(place, wording, f'{place.address} is below it, under "{text}"', text or "")

    def _in_label(self, label: Label, step: Step) -> Iterator[Statement]:
        """As in "L (±0.05 cm)"; or ±0.05 cm in the cell under or over a heading."""
        text = label.text
        for rows in (1, -1) if step == ACROSS else ():
            place = label.cell.moved(rows, 0)
            apart = self.layout.content(place).value
            # Over the heading, it may follow a value or a name in its own row.
            is_anothers = rows < 0 and self._follows_in_row(place)
            if isinstance(apart, str) and without_markup(apart).startswith(("±", "+")) and not is_anothers:
                text = f"{label.text} {without_markup(apart)}"
                break
        if typed := amount_in_label(text):
            amount, unit = typed
            wording = Wording(relative=100.0) if unit == "%" else Wording(unit=unit)
            yield Statement(amount, wording, f'its label in {label.cell.address} is "{text}"')

    def _follows_in_row(self, place: Cell) -> bool:
        before = self.layout.content(place.moved(0, -1))
        return before != Content() and not without_markup(str(before.value)).startswith(("±", "+"))


def _names_a_quantity(wording: Wording, bands: list[Band]) -> bool:
    return any(key in band.by_name for band in bands for key in wording.subject)


def _may_be_part(label: str, wording: Wording | None, bands: list[Band]) -> bool:
    """Whether a figure that can't be linked may still be part of the uncertainty, as "Drift" or "Accuracy, % FS"."""
    text = plain(label)
    if wording:
        return wording.sure and not _names_a_quantity(wording, bands) and bool(vocabulary.EFFECT.search(text))
    return bool(vocabulary.EFFECT.match(text) or ("%" in text and vocabulary.FULL_SCALE.search(text)))


def _is_statistic(label: Label, content: Content) -> bool:
    if _OTHER_STATISTIC.fullmatch(label.text) or vocabulary.CONFIDENCE.match(label.text):
        return True
    return bool(_SCATTER.search(content.formula or "")) and read_wording(label.text) is not None


def _without_subject(label: str, found: list[Statement]) -> str:
    """k for the kx or k(x) that follows an uncertainty of x."""
    return "k" if found and label[0] == "k" and name_keys(label[1:]) & found[-1].wording.subject else label


def _detail(label: str) -> str | None:
    text = plain(label)
    if text == "k" or vocabulary.COVERAGE.search(text):
        return "k"
    if text in ("ν", "νi", "νeff", "veff") or vocabulary.DOF.search(text):
        return "dof"
    return "count" if text in ("n", "N") or vocabulary.COUNT.search(text) else None


def _distribution(text: str) -> str | None:
    return next((name for name, words in vocabulary.DISTRIBUTIONS.items() if words.match(plain(text))), None)
