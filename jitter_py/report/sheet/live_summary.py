"""The top of a live budget: the whole budget as plain formulas, worked from the cases beneath it."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from jitter_py.analysis.definition import Analysis
from jitter_py.analysis.sources.input_data import InputData
from jitter_py.analysis.sources.stated import ReadSource
from jitter_py.report import phrases
from jitter_py.report.sheet.block import number_style, percent_style, style_beside
from jitter_py.report.sheet.live_sources import (
    amount_formula,
    divisor_formula,
    dof_formula,
    entry_formula,
    group_formula,
    pair_formula,
    unchanged_formula,
)
from jitter_py.report.sheet.live_working import HEADING, LABEL, NOTE, NUMBER
from jitter_py.uncertainty.first_order.budget import Budget
from jitter_py.uncertainty.inputs.correlation import BetweenSources, dof_groups
from jitter_py.uncertainty.model import FloatArray
from jitter_py.workbook.references import Area, Cell, column_letters, parse_address
from jitter_py.workbook.writer import Style, StyledCell

STANDARD, EXPANDED = "B8", "B7"

_TABLE = 17
_SHARED = ("Sensitivity c", "c·u", "Variance", "Share", "Share²/DOF")
_INPUTS = (
    "Input",
    "Cell",
    "Value",
    "Random uR",
    "Systematic uZ",
    "1/DOF",
    "Combined u",
    "DOF",
    "Step",
    *_SHARED,
    "Bend",
)
_SOURCES = (
    "Source",
    "Distribution",
    "Amount",
    "Type A",
    "Type B",
    "Divisor",
    "u",
    "DOF",
    "As stated",
    *_SHARED,
    "Weight",
)
_SECTION = Style(bold=True, colour="1F3864")
_FIGURE = NUMBER._replace(align="right")
_DOF = _FIGURE._replace(number_format="0.00", shrink=True)
_SCIENTIFIC = _FIGURE._replace(number_format="0.000E+00")
_NONE = _FIGURE._replace(number_format="0;;")
_INVALID = "CHECK THE DATA: a number is missing or impossible, or the result jumps or has a kink here. Run Jitter."
_OUT_OF_DATE = "OUT OF DATE: the calculation or its sources were edited. Make the live budget again."


class Summary:
    """A table of the inputs, and one of their sources. The terms of the sum are the rows that are correlated."""

    def __init__(self, sheet: str, analysis: Analysis, budget: Budget, data: InputData) -> None:
        self.sheet = sheet
        self.styled_cells: dict[Cell, StyledCell] = {}
        self._analysis = analysis
        self._budget = budget
        self._data = data
        self._stated = [each for sources in data.stated for each in sources]
        self._rows = range(_TABLE + 1, _TABLE + 1 + len(budget.inputs))
        self._source_rows = range(self._rows.stop + 2, self._rows.stop + 2 + len(self._stated))
        self._by_source = isinstance(data.correlation, BetweenSources)
        self._terms = self._source_rows if self._by_source else self._rows
        self._pools = [each.source.pool for each in self._stated]
        self._dof_terms = self._source_rows if any(self._pools) else self._terms
        self._matrix = Cell(sheet, self._source_rows.stop + 2, 3).block(len(self._terms), len(self._terms))
        self._pattern = self._present_correlation()
        self.steps = [f"$I${row}" for row in self._rows]
        self.shares = Area(sheet, self._rows[0], 13, self._rows[-1], 13)
        last = self._source_rows[-1] if data.correlation is None else self._matrix.bottom
        self.working = Cell(sheet, last + 4, 1)

    def lay_out(self, results: Sequence[str]) -> None:
        """`results` are the addresses of the result in each case. A table with its own sensitivities has none."""
        self._put("A1", f"Live budget of {phrases.title(self._budget)}", _SECTION)
        self._put("A2", "Plain formulas: they follow every change to the data, with no add-in or macro.", NOTE)
        tests = [",".join(each) for each in (self._current(results), self._valid())]
        current, valid = (f"IFERROR(AND({each}),FALSE)" for each in tests)
        notice = f'IF(NOT({current}),"{_OUT_OF_DATE}",IF({valid},"","{_INVALID}"))'
        self._formula("A3", notice, Style(bold=True, colour="C00000"))
        self._figures()
        for row, headings in ((_TABLE, _INPUTS), (self._source_rows.start - 1, _SOURCES)):
            for column, heading in enumerate(headings, 1):
                self._put(f"{column_letters(column)}{row}", heading, HEADING)
        first = self._source_rows.start
        for index, sources in enumerate(self._data.stated):
            rows = range(first, first := first + len(sources))
            self._input(index, rows)
            self._sensitivity(index, results)
            for row, source in zip(rows, sources, strict=True):
                self._source(row, source, index)
        if self._data.correlation is not None:
            self._correlation()
        self._sum_terms()
        self._sum_dofs()
        if results:
            self.styled_cells[self.working.moved(-2, 0)] = StyledCell("Working", _SECTION)
            note = "The calculation is repeated with each input moved up and down by its step, without any rounding."
            self.styled_cells[self.working.moved(-1, 0)] = StyledCell(note, NOTE)

    def _valid(self) -> list[str]:
        """What `jitter analyze` would refuse, or warn of as a jump or a kink."""
        dof, count = self._column("H", self._source_rows), len(self._source_rows)
        checks = ["ISNUMBER(B7)", f"COUNT({self._column('C', self._rows)})={len(self._rows)}"]
        checks += [f'COUNTIF({dof},"<=0")=0', f'COUNT({dof})+COUNTIF({dof},"∞")={count}']
        checks.append(f"500*MAX({self._column('O', self._rows)})<=B8/100+1E-12*ABS(B6)")
        if self._data.correlation is not None:
            matrix = self._matrix.address
            checks += [f"MAX({matrix})<=1+1E-12", f"MIN({matrix})>=-1-1E-12", f"MDETERM({matrix})>-1E-9"]
            checks.append(f"SUM({self._column('L')})>=-1E-9*SUMSQ({self._column('K')})")
        return checks

    def _current(self, results: Sequence[str]) -> list[str]:
        result, means, table = self._analysis.result.area.reference, self._data.means, self._data.table
        checks = [f"MIN({self._column('I', self._source_rows)})=1"]
        if results:
            checks.append(f"ABS({results[0]}-{result})<=1E-10*ABS({result})+1E-7*IFERROR({STANDARD},0)")
        if means and means.size > len(means.entries):  # an empty row may be filled in later
            checks.append("+".join(f"COUNT({area.reference})" for area in means.areas) + f"={len(means.entries)}")
        if table:
            checks.append(f"COUNTA({table.watched.reference})={table.filled}")
        if self._data.correlation is not None:  # the groups of correlated terms are fixed
            matrix, pattern = self._matrix.address, np.argwhere(self._pattern) + 1
            weight = int(((pattern[:, 0] + self._matrix.top - 1) * (pattern[:, 1] + self._matrix.left - 1)).sum())
            corner = self._matrix.first.address
            rows, columns = (
                f"(ROW({matrix})-ROW({corner})+{self._matrix.top})",
                f"(COLUMN({matrix})-COLUMN({corner})+3)",
            )
            checks.append(f"SUMPRODUCT(({matrix}<>0)*{rows}*{columns})={weight}")
        return checks

    def _present_correlation(self) -> FloatArray:
        """Between the terms, of which a source with a blank amount is one too."""
        correlation = self._data.whole_correlation if self._by_source else self._data.correlation
        return correlation if isinstance(correlation, np.ndarray) else np.eye(len(self._terms))

    def _figures(self) -> None:
        fixed = self._analysis.coverage_factor
        whole = "INT(B10*(1+1E-7))"
        factor = f"IF(IF(ISNUMBER(B10),B10<1E9,FALSE),TINV(1-B12,{whole}),NORMSINV((1+B12)/2))"
        spread_of_dofs = f"SUM({self._column('N', self._dof_terms)})"
        lines = {
            6: ("Result", self._analysis.result.area.reference if self._budget.has_value else "0"),
            7: ("Expanded uncertainty U", "B11*B8"),
            8: ("Standard uncertainty u", f"SQRT(MAX(SUM({self._column('L')}),0))"),
            9: ("Maximum uncertainty", f"SUMPRODUCT(ABS({self._column('K', self._rows)}))"),
            10: ("Effective DOF", f'IF({spread_of_dofs}=0,"∞",1/{spread_of_dofs})'),
            11: ("Coverage factor", None if fixed else factor),
            12: ("Confidence", None),
            13: ("Random part", self._part("D")),
            14: ("Systematic part", self._part("E")),
        }
        spread = number_style(self._budget.standard, 5)
        styles = {6: style_beside(self._budget.value, self._budget.standard), 10: _DOF, 11: number_style(1, 5)}
        for row, (label, formula) in lines.items():
            self._put(f"A{row}", label, LABEL._replace(bold=row == 7))
            if formula:
                self._formula(f"B{row}", formula, styles.get(row, spread)._replace(bold=row == 7))
            if row in (7, 8, 9, 13, 14):
                self._formula(
                    f"C{row}", f'IF($B$6=0,"",B{row}/ABS($B$6))', percent_style(self._budget.relative_standard)
                )
        if fixed:
            self._put("B11", fixed, _FIGURE)
        self._put("B12", "fixed k" if fixed else self._analysis.confidence, _FIGURE._replace(number_format="0.00%"))
        decimals = "1-INT(LOG10(ROUND(B7,1-INT(LOG10(B7)))))"
        level = '" (k = "&B11&")"' if fixed else '" ("&100*B12&"% confidence)"'
        rounded = f'FIXED(B6,{decimals},TRUE)&" ± "&FIXED(B7,{decimals},TRUE)'
        if not self._budget.has_value:
            rounded = f'"± "&FIXED(B7,{decimals},TRUE)'
        self._formula("A4", f'IF(A3<>"","",IF(B7>0,{rounded},B6&" ± 0")&{level})', Style(bold=True))

    def _part(self, column: str) -> str:
        terms = f"{self._column('J')}*{self._column(column)}"
        if self._data.correlation is None:
            return f"SQRT(SUMPRODUCT(({terms})^2))"
        return f"SQRT(MAX(SUMPRODUCT(MMULT({self._matrix.address},{terms})*{terms}),0))"

    def _input(self, index: int, sources: range) -> None:
        n, given = self._rows[index], self._budget.inputs[index]
        spread = number_style(given.standard, 4)
        cell = self._data.value_cells[index]
        self._put(f"A{n}", f"x{index + 1}: {given.name}", LABEL)
        self._put(f"B{n}", str(cell or ""), LABEL._replace(colour=NOTE.colour))
        value = f"IF(ISNUMBER({cell.area.reference}),{cell.area.reference},NA())" if cell else "1"
        self._formula(f"C{n}", value, style_beside(given.value, given.standard))
        for letter in "DE":
            self._formula(f"{letter}{n}", f"SQRT(SUMSQ({self._column(letter, sources)}))", spread)
        self._formula(f"F{n}", f"SUM({self._column('O', sources)})", _SCIENTIFIC)
        standards = self._column("G", sources)
        variance = f"SUMSQ({standards})"
        if self._by_source and len(sources) > 1:
            offset = sources.start - self._source_rows.start
            within = self._matrix.first.moved(offset, offset).block(len(sources), len(sources)).address
            variance = f"MAX(SUMPRODUCT(MMULT({within},{standards})*{standards}),0)"
        self._formula(f"G{n}", f"SQRT({variance})", spread)
        self._formula(f"H{n}", f'IF(F{n}=0,"∞",ROUND(1/F{n},9))', _DOF)
        self._formula(f"K{n}", f"J{n}*G{n}", number_style(given.term, 4))
        if self._by_source:
            self._formula(f"L{n}", f"SUM({self._column('L', sources)})", _SCIENTIFIC)
        self._share(n)

    def _sensitivity(self, index: int, results: Sequence[str]) -> None:
        n, style = self._rows[index], number_style(self._budget.inputs[index].sensitivity, 5)
        if self._data.sensitivities is not None:
            self._formula(f"J{n}", entry_formula(self._data.sensitivities[index], "1"), style)
            return
        up, down, centre = results[2 * index + 1], results[2 * index + 2], results[0 if len(results) % 2 else -1]
        self._formula(f"I{n}", f"IF(G{n}>0,MAX(G{n}/1000,ABS(C{n})/1E10),IF(C{n}=0,1,ABS(C{n}))/1E6)", _SCIENTIFIC)
        self._formula(f"J{n}", f"({up}-{down})/(2*I{n})", style)
        self._formula(f"O{n}", f"ABS({up}+{down}-2*{centre})", _SCIENTIFIC)

    def _source(self, n: int, read: ReadSource, index: int) -> None:
        source, owner, given = read.source, self._rows[index], self._budget.inputs[index]
        spread = number_style(source.standard or given.standard, 4)
        self._put(f"A{n}", f"x{index + 1}: {source.name}", LABEL)
        self._put(f"B{n}", source.distribution, LABEL._replace(colour=NOTE.colour))
        self._formula(f"C{n}", amount_formula(read, f"C{owner}"), spread)
        for letter, kind in ("DA", "EB"):
            self._formula(
                f"{letter}{n}", f"G{n}" if source.type == kind else "0", spread if source.type == kind else _NONE
            )
        self._formula(f"F{n}", divisor_formula(read), number_style(1, 4))
        self._formula(f"G{n}", f"IF(C{n}<0,NA(),C{n}/F{n})", spread)
        self._formula(f"H{n}", dof_formula(read))
        self._formula(f"I{n}", unchanged_formula(read))
        self._formula(f"J{n}", f"J{owner}", number_style(given.sensitivity, 5))
        self._formula(f"K{n}", f"J{n}*G{n}", number_style(given.sensitivity * source.standard, 4))
        part = f"G{n}^2/(D{owner}^2+E{owner}^2)"
        if not self._by_source:
            self._formula(f"L{n}", f"IF(G{n}=0,0,L{owner}*{part})", _SCIENTIFIC)
        self._share(n)
        self._formula(f"O{n}", f'IF(OR(G{n}=0,H{n}="∞"),0,({part})^2/H{n})', _SCIENTIFIC)

    def _share(self, n: int) -> None:
        self._formula(f"M{n}", f"IF($B$8=0,0,L{n}/$B$8^2)", _FIGURE._replace(number_format="0.00%"))

    def _correlation(self) -> None:
        corner, count = self._matrix.first, len(self._terms)
        self.styled_cells[corner.moved(-1, -2)] = StyledCell("Correlation", HEADING)
        self.styled_cells[corner.moved(-1, -1)] = StyledCell(None, HEADING)
        for index, row in enumerate(self._terms):
            label = self.styled_cells[self.cell(f"A{row}")].value
            self.styled_cells[corner.moved(-1, index)] = StyledCell(label, HEADING)
            self.styled_cells[corner.moved(index, -2)] = StyledCell(label, LABEL)
        for row, column in product(range(count), repeat=2):
            formula = "1" if row == column else corner.moved(column, row).address
            if row > column:
                entries = self._data.pairs.get((column, row))
                grouped = group_formula(self._stated[column], self._stated[row]) if self._by_source else None
                formula = grouped or (pair_formula(entries) if entries else "0")
            self._formula(corner.moved(row, column).address, formula)

    def _sum_terms(self) -> None:
        """Each term's part of the variance."""
        for index, n in enumerate(self._terms):
            joint = f"K{n}"
            if self._data.correlation is not None:
                joint = f"SUMPRODUCT({self._correlations(index)},{self._column('K')})"
            self._formula(f"L{n}", f"K{n}*{joint}", _SCIENTIFIC)

    def _sum_dofs(self) -> None:
        """Each term's part of Welch-Satterthwaite. Those with one DOF are one, if they are correlated or pooled."""
        rows, correlated = self._dof_terms, self._data.correlation is not None
        terms = [each.source for each in self._stated] if rows == self._source_rows else self._budget.inputs
        groups = dof_groups(self._pattern if correlated else None, np.array([each.dof for each in terms]), self._pools)
        if joined := correlated or any(self._pools):
            self._put(f"P{rows.start - 1}", "DOF term", HEADING)
        for number, group in enumerate(groups, 1):
            for index in group.tolist():
                n = rows[index]
                shares = f"M{n}"
                if joined:
                    self._put(f"P{n}", number, _FIGURE)
                    same = f"({self._column('P', rows)}=P{n})"
                    same = f"({same}+({self._correlations(index)}<>0)>0)" if correlated else same
                    shares = f"SUMPRODUCT({same}*({self._column('H', rows)}=H{n})*{self._column('M', rows)})"
                self._formula(f"N{n}", f"IF(ISNUMBER(H{n}),M{n}*{shares}/H{n},0)", _SCIENTIFIC)

    def _correlations(self, index: int) -> str:
        return self._matrix.first.moved(0, index).block(len(self._terms), 1).address

    def _column(self, letter: str, rows: range | None = None) -> str:
        """Of the terms, unless other rows are given."""
        rows = rows or self._terms
        return f"${letter}${rows[0]}:${letter}${rows[-1]}"

    def _put(self, address: str, value: str | float, style: Style) -> None:
        self.styled_cells[self.cell(address)] = StyledCell(value, style)

    def _formula(self, address: str, formula: str, style: Style = _FIGURE) -> None:
        self.styled_cells[self.cell(address)] = StyledCell(None, style, "=" + formula)

    def cell(self, address: str) -> Cell:
        area = parse_address(address, self.sheet)
        assert area
        return area.first
