"""One call of every formula on one sheet, with what it must give.

EXAMPLES maps a formula's name to its arguments and the grid expected. None in a grid stands for text of any wording.
"""

import math
import statistics

import pytest
from scipy import stats

from tests.books import CASES, WOOD_READINGS, WOOD_U95, wood_cells

_LINE, _CURVE = CASES["quam_a5_calibration_line"], CASES["strd_misra1a"]
_line, _curve = _LINE["recomputed"], _CURVE["published"]
_LENGTHS, _WIDTHS = WOOD_READINGS["L(cm)"], WOOD_READINGS["W (cm)"]
_S = statistics.stdev(_LENGTHS)


def _column(letter, values):
    return {f"{letter}{row}": value for row, value in enumerate(values, 1)}


SHEET = {
    **wood_cells(),
    **_column("H", _LINE["data"]["x"]),
    **_column("I", _LINE["data"]["y"]),
    **_column("K", _CURVE["data"]["x"]),
    **_column("L", _CURVE["data"]["y"]),
    **_column("M", [f"=$N$1*(1-EXP(-$N$2*K{row}))" for row in range(1, 15)]),
    **_column("N", _CURVE["starts"][1]),
    # a = 4 and b = 9; a root at x = √a; a minimum of a/x + b·x at x = √(a/b); a plain sum.
    **_column("O", ["a", "b"]),
    **_column("P", [4, 9, 2, "=P3^2-P1", 2 / 3, "=P1/P5+P2*P5", "=-P6", "=P1+P2", "=UNC_STANDARD(P8,P1:P2,1)"]),
}

_WOOD = "B34,B14:E14,B18:E18,B19:E19,B16:E16"
_SLOPES = [-0.14174456, -0.46279185, 0.08388885, 0.03204338]
_SHARES = [0.0650223, 0.7997001, 0.0383909, 0.0968866]
_Z = stats.norm.ppf(0.975)
_R = statistics.correlation(_LENGTHS, _WIDTHS)


def _solved(value, standard):
    return [[value, standard, _Z * standard, "∞"]]


def _misra(x):
    return _curve["b_1"] * (1 - math.exp(-_curve["b_2"] * x))


EXAMPLES = {
    "UNC_EXPANDED": (_WOOD, [[WOOD_U95]]),
    "UNC_STANDARD": (_WOOD, [[0.0127243791]]),
    "UNC_MAX": (_WOOD, [[0.0210773804]]),
    "UNC_DOF": (_WOOD, [[38.531389]]),
    "UNC_COVERAGE": (_WOOD, [[2.0243941639]]),
    "UNC_SENSITIVITY": (_WOOD, [_SLOPES]),
    "UNC_CONTRIBUTION": (_WOOD, [_SHARES]),
    "UNC_BUDGET": (
        "P8,P1:P2,{3,4}",
        [
            ["Input", "Value", "u", "DOF", "Sensitivity", "Share"],
            ["a", 4, 3, "∞", 1, 0.36],
            ["b", 9, 4, "∞", 1, 0.64],
            ["Result", 13, 5, "∞", "", 1],
            ["Coverage factor", _Z, "", "", "", ""],
            ["Expanded U", 5 * _Z, "", "", "", ""],
            ["13.0 ± 9.8 (95% confidence)", "", "", "", "", ""],
        ],
    ),
    "UNC_MONTECARLO": ("P8,P1:P2,{0.3,0.4}", [[13, 0.5, *[13 - _Z / 2, 13 + _Z / 2] * 2, True]]),
    "UNC_WORSTCASE": ("P8,P1:P2,0.2,0.1", [[11.8, 14.2]]),
    "UNC_FORMAT": ('B34,0.0127,2,"even","concise","g/cm³"', [["0.605(13) g/cm³"]]),
    "UNC_WHY": ("P9", [["No warnings."]]),
    "UNC_REPLICATES": ("B2:B13", [[54.8 / 12], [_S], [_S / math.sqrt(12)], [11]]),
    "UNC_SYSTEMATIC": ('0.04,"tolerance"', [[0.02]]),
    "UNC_COMBINE": ("3,4,12,5", [[13, 5 * (13 / 3) ** 4]]),
    "UNC_CORRELATE": ("B2:C13", [[1, _R], [_R, 1]]),
    "UNC_LINEFIT": (
        "H1:H16,I1:I16",
        [
            [_line["b"], _line["a"]],
            [_line["u_b"], _line["u_a"]],
            [13, 13],
            [1, _line["r_ab"]],
            [_line["r_ab"], 1],
            [_line["s"], statistics.correlation(_LINE["data"]["x"], _LINE["data"]["y"])],
        ],
    ),
    "UNC_PREDICT": ("H1:H15,I1:I15,0", [[_line["a"], _line["u_a"], 13]]),
    "UNC_CALIBRATE": (
        "H1:H15,I1:I15,{0.0712,0.0716}",
        [[_line["inverse_prediction"][key] for key in ("x", "u", "dof")]],
    ),
    "UNC_CURVEFIT": (
        "K1:K14,L1:L14,M1:M14,N1:N2",
        [
            [_curve["b_1"], _curve["b_2"]],
            [_curve["u_b_1"], _curve["u_b_2"]],
            [12, 12],
            [1, -0.998776],  # by SciPy's curve_fit
            [-0.998776, 1],
            [_curve["s"], ""],
        ],
    ),
    "UNC_BAND": ("K1:K14,L1:L14,M1:M14,N1:N2,,,400", [[_misra(x)] * 5 for x in _CURVE["data"]["x"]]),
    "UNC_SOLVE": ("P3,P4,0,P3,P1,0.04", _solved(2, 0.01)),
    "UNC_MINIMIZE": ("P5,P6,P5,P1,0.012", _solved(2 / 3, 0.001)),
    "UNC_MAXIMIZE": ("P7,P7,P5,P1,0.02", _solved(-12, 0.03)),
    "UNC_CONFORMITY": ('P8,,15,P1:P2,{0.6,0.8},,,,,2,"guarded"', [["pass", stats.norm.cdf(2), "", 13, ""]]),
    "UNC_SWEEP": ('P8,P1,4,8,2,P1:P2,{"10%",0.3},,,,,2', [[4, 13, 0.5, 1], [8, 17, 0.73**0.5, 2 * 0.73**0.5]]),
    "UNC_CMC": ('P8,P1,4,8,3,P1:P2,{"10%",0.3},,,,,2', [[0.6, 0.2]]),
    "UNC_RESULTCORRELATION": ("(P4,P8),P1:P2,{3,4}", [[1, -0.6], [-0.6, 1]]),
    "UNC_SECONDORDER": ("P4,P3,1", [[math.sqrt(16 + 2)]]),
    "UNC_CONVOLVED": ("P8,P1,0,1", [[0.95 * 3**0.5, 0.95]]),
    "UNC_SHARES": ("P8,P1:P2,{3,4},,,,,5000", [["a", 0.36, 0.36], ["b", 0.64, 0.64]]),
    "UNC_CERTIFICATE": (
        "P8,P1,1",
        [
            [
                "The result is 13.0 ± 2.0, where the expanded uncertainty is the standard uncertainty times the "
                "coverage factor k = 1.96, which for a normal distribution gives a coverage probability of 95%."
            ]
        ],
    ),
    "UNC_WHATIF": ("P8,P1:P2,{6,8}", [["a", math.hypot(3, 8), 8], ["b", math.hypot(6, 4), 6]]),
    "UNC_REPLICATESNEEDED": ("0.5,0.1", [[25]]),
    "UNC_POINTSNEEDED": ("15,2,1", [[60]]),
    "UNC_COMPARESCATTER": (
        "0.05,B2:B13",
        [[0.05 / _S, 11 * (_S / 0.05) ** 2, 2 * stats.chi2.sf(11 * (_S / 0.05) ** 2, 11), None]],
    ),
    "UNC_STEADYSTATE": ("{9,6,5.01,5,4.99},0.01", [[True, 5, None]]),
}

TOLERANCES = {"UNC_MONTECARLO": 0.01, "UNC_BAND": 0.01, "UNC_SHARES": 0.01}
"""Relative, where sampling or a band's width is involved. The others hold to 1e-5."""


def assert_as_expected(name, grid):
    for row, expected_row in zip(grid, EXAMPLES[name][1], strict=True):
        for found, expected in zip(row, expected_row, strict=True):
            if expected is None:
                assert isinstance(found, str)
            elif isinstance(expected, str | bool):
                assert found == expected
            else:
                assert found == pytest.approx(expected, rel=TOLERANCES.get(name, 1e-5))
