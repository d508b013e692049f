"""Writes docs/formulas.md from the formulas' declarations: python -m tests.udfs.reference"""

import textwrap

from jitter_py.udfs.catalogue import GROUPS
from tests.books import ROOT
from tests.udfs.examples import EXAMPLES

PAGE = ROOT / "docs" / "formulas.md"

_HEAD = """\
<!-- Written by python -m tests.udfs.reference -->
# Formulas

They calculate in Excel for Windows with [the add-in](excel.md), and anywhere through `jitter analyze` and
`jitter batch`. They follow the formulas behind a result, across sheets, on a private copy.

- A list is a range, a union in brackets, an array constant, or one number for every input.
- An array spills, or is entered with Ctrl+Shift+Enter. Infinite DOF are the text ∞.
- A failure is `#VALUE!`. `=UNC_WHY(cell)` gives its reason, or the warnings of a figure that succeeded.

The examples are for a sheet with the wood-density exercise in columns A to E, and:

| Cells | Hold |
|---|---|
| H, I | The x and y of Eurachem's calibration line A5 |
| K, L, M, N1:N2 | NIST's Misra1a: x, y, `=$N$1*(1-EXP(-$N$2*K1))` and first guesses |
| P1:P9 | 4, 9, 2, `=P3^2-P1`, 0.67, `=P1/P5+P2*P5`, `=-P6`, `=P1+P2` and a `UNC_` formula |
"""


def _shown(value):
    return (
        f"{value:.4g}" if type(value) in (int, float) or hasattr(value, "dtype") else str(value).replace("True", "TRUE")
    )


def page():
    lines = [_HEAD]
    for title, formulas in GROUPS.items():
        lines.append(f"## {title}\n\n| Argument | Meaning |\n|---|---|")
        parameters = dict.fromkeys((each.name, each.help) for formula in formulas for each in formula.parameters)
        for name, text in parameters:
            users = [each.name for each in formulas if any((p.name, p.help) == (name, text) for p in each.parameters)]
            shared = sum(name == other for other, _ in parameters) > 1
            lines.append(
                f"| `{name}`{f' of {users[0]}' * shared}{' and its kin' * (shared and len(users) > 1)} | {text} |"
            )
        for formula in formulas:
            arguments, expected = EXAMPLES[formula.name]
            first = [_shown(each) for each in expected[0][:4] if each is not None]
            whole = len(expected) == 1 and len(first) == len(expected[0])
            first = first[:1] if formula.name == "UNC_BAND" else first
            example = f"`={formula.name}({arguments})` {'gives' if whole else 'starts with'} {', '.join(first)}"
            lines += [f"\n### {formula.name}\n", f"`={formula.signature}`\n", textwrap.fill(formula.description, 120)]
            lines.append("\n" + textwrap.fill(f"{example.rstrip('.')}.", 120))
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
