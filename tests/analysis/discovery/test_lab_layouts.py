"""Layouts of teaching, engineering and calibration labs, from the result cell alone."""

import math

import pytest

import jitter_py as jp
from tests.analysis.discovery.sheets import book, links, search
from tests.books import write_book

ROOT3 = math.sqrt(3)
READINGS = "D|10.1|10.4|9.8;;"  # s = 0.3
TRIALS = "1|20|8|=B{0}*C{0};2|21|8.2;3|22|8.4"
PRODUCT = math.hypot(8 * 0.1, 20 * 0.2)
LISTED = "Voltage (V)|Current (A)|Power;20|8|=A2*B2;;"
DATA = "Mass (g)|20;Volume (mL)|8;y|=B1*B2"


@pytest.mark.parametrize(
    ("sheet", "result", "standard"),
    [
        # The parts and the total of a mean's uncertainty.
        (
            READINGS + "D平均|标准偏差SD|μaD|μbD|μD;=AVERAGE(B1:D1)|=STDEV(B1:D1)|=B4/SQRT(3)|0.1|=SQRT(C4^2+D4^2)",
            "A4",
            0.2,
        ),
        (READINGS + "D平均|μa|μb;=AVERAGE(B1:D1)|=STDEV(B1:D1)/SQRT(3)|0.1", "A4", 0.2),
        (READINGS + "H1平均|μaH1|μbH1|μH1;=AVERAGE(B1:D1)|=STDEV(B1:D1)/3|0.1|=SQRT(B4^2+C4^2)", "A4", 0.2),
        (READINGS + "=AVERAGE(B1:D1)|=STDEV(B1:D1)/SQRT(3)|0.1|=SQRT(B3^2+C3^2)", "A3", 0.2),
        ("|val|stddev;B|39|0.3|mT|=SQRT(0.4^2+C2^2);y|=2*B2", "B3", 1),
        ("field|d_field|y;20|0.1|=2*A2", "C2", 0.2),
        ("field|d_field_stat|d_inst|final|y;20|0.3|0.4|=SQRT(B2^2+C2^2)|=2*A2", "E2", 1),
        ("Trial|L;1|10.1;2|10.4;3|9.8;Mean|=AVERAGE(B2:B4);Caliper resolution|0.6", "B5", math.sqrt(0.06)),
        ("Variable|Value|Bias error|Precision error|Total error;Q|20|0.4|0.3|=SQRT(C2^2+D2^2);y|=B2*2", "B3", 1),
        # Units.
        ("单位cm|L|不确定度uL(mm);|45|0.5;;y|=2*B2", "B4", 0.1),
        ("Angle (rad)|Uncertainty (deg)|y;0.5|1|=SIN(A2)", "C2", math.cos(0.5) * math.pi / 180),
        ("Angle|Converted|σ (°)|y;30|=RADIANS(A2)|1|=SIN(B2)", "D2", ROOT3 / 2 * math.pi / 180),
        ("Name|Value|Units|Uncertainty|Units;Length|2.5|in|0.254|mm;y|=B2*2", "B3", 0.02),
        ("Name|Value|Units|Uncertainty|Units;Temp|70|°F|0.5|°C;y|=B2*2", "B3", 1.8),
        ("Name|Value|Units|Uncertainty|Units|k;Length|2.5|m|1|mm|2;y|=B2*2", "B3", 0.001),
        # Headings of several rows.
        ("V (V)|σV (mV)|y;old meter|its last digit|twice that;5|100|=2*A3", "C3", 0.2),
        ("R (kΩ)|σR (Ω)|y;bridge|error of the bridge|twice that;5|100|=2*A3", "C3", 0.2),
        ("d|σd|y;depth of water|reading error|twice that;ruler|ruler|*;5|0.1|=2*A4", "C4", 0.2),
        ("P (kPa)||T (K)||y;Value|Unc. (Pa)|Value|Unc.;20|100|8|0.2|=A3*C3", "E3", PRODUCT),
        ("Measured||Uncertainty||y;P|T|P|T;20|8|0.1|0.2|=A3*B3", "E3", PRODUCT),
        ("Name|Value|Expanded|Coverage;||Uncertainty|Factor;Weight|100|0.1|2;y|=B3*2", "B4", 0.1),
        ("Name|Value|Uncertainty;||(k=2);Weight|100|0.1;y|=B3*2", "B4", 0.1),
        # One row for a whole table.
        (f"Trial|m|V|y;{TRIALS.format(2)};;Delta;|0.1|0.2", "D2", PRODUCT),
        (f"Trial|m|V|y;{TRIALS.format(2)};Uncertainty|0.1|0.2", "D2", PRODUCT),
        (f"Trial|m|V|y;Units|g|mL;±|0.1|0.2;{TRIALS.format(4)}", "D4", PRODUCT),
        ("N|400;rate|=B1/10;relative error|=1/SQRT(B1)", "B2", 2),
        ("质量不确定度|0.03;铝件质量|35;y|=2*B2", "B3", 0.06),
        # Coverage.
        ("Name|Value|Unit|U|k;Weight|100|g|0.1|2;y|=B2*2", "B3", 0.1),
        ("Name|Value|Uncertainty|Confidence level;Weight|100|0.1|95;y|=B2*2", "B3", 0.2 / 1.959963985),
        ("Name|Value|Uncertainty|Notes;Weight|100|0.1|certificate, k=2;y|=B2*2", "B3", 0.1),
        ("Name|Value|Uncertainty|Notes;Salt|100|0.1|purity 95%;y|=B2*2", "B3", 0.2),
        ("All uncertainties are for k=2;Name|Value|Uncertainty;Weight|100|0.1;y|=B3*2", "B4", 0.1),
        ("Name|Value|Uncertainty (3 sigma);Weight|100|0.3;y|=B2*2", "B3", 0.2),
        ("Name|Value|Uncertainty|Expanded uncertainty|k;Weight|100|0.1|0.2|2;y|=B2*2", "B3", 0.2),
        # Specifications.
        ("Dim|Nominal|+Tol|-Tol;A|10|0.1|0.1;y|=B2*2", "B3", 0.2 / ROOT3),
        ("Dim|Nominal|Upper tol|Lower tol;A|10|0.1|-0.1;y|=B2*2", "B3", 0.2 / ROOT3),
        ("Name|Value|Uncertainty|Basis;Flow|70|2|% of reading;y|=B2*2", "B3", 2.8),
        ("Reading|Accuracy|y;20|0.5% of reading + 0.1|=A2*2", "C2", 0.4 / ROOT3),
        (LISTED + "Instrument accuracy;Voltage|0.1|V;Current|200|mA", "C2", PRODUCT / ROOT3),
        (LISTED + "Instrument accuracy;Voltage|±0.5% of reading;Current|2.5|% rdg", "C2", PRODUCT / ROOT3),
        # Other sheets.
        (["Run|m|V|y;1|20|8|=B2*C2", "Uncertainty", "Run|m|V;1|0.1|0.2"], "D2", PRODUCT),
        ([DATA, "Errors", "Volume (mL)|0.2;Mass (mg)|100"], "B3", PRODUCT),
        ([DATA, "Specs", "Quantity|Instrument|Accuracy;Mass|Balance|0.1;Volume|Flask|0.2"], "B3", PRODUCT / ROOT3),
        (["y|=Inputs!B2*Inputs!B3", "Inputs", "Name|Value|±;Mass|20|0.1;Volume|8|0.2"], "B1", PRODUCT),
    ],
)
def test_the_result_gets_its_uncertainty(tmp_path, sheet, result, standard):
    path = write_book(tmp_path / "book.xlsx", book(sheet))
    jp.find_inputs(path, result, in_place=True)
    assert jp.analyze(path, result=result).standard == pytest.approx(standard, rel=1e-6)


@pytest.mark.parametrize(
    ("sheet", "result", "expected"),
    [
        ("m|μ|y;20|0.3|=A2*2", "C2", [""]),
        ("μa|μb|y;0.3|0.02|=A2*2", "C2", [""]),
        ("Nominal|Reading|Error|y;10|10.02|0.02|=B2*2", "D2", [""]),
        ("Theory|Measured|% error|y;9.81|9.7|1.12|=B2*2", "D2", [""]),
        ("Name|Value|Uncertainty|Basis;Flow|70|2|% FS;y|=B2*2", "B3", [""]),
        (LISTED + "Instrument accuracy;Voltage|0.5|% FS", "C2", ["", ""]),
        ("Trial|m;1|20;2|21;3|22;Average|21;Error|0.6;y|=B2*2", "B7", [""]),
        ("Trial|m;1|20;2|21;3|22;Error|0.58;Mean|=AVERAGE(B2:B4)", "B6", ["readings"]),
        ([DATA, "Uncertainty", "Mass (g)|=Data!B1|0.1"], "B3", ["", ""]),
        ([DATA, "Uncertainties", "Name|Value|Uncertainty;Mass|5|0.1"], "B3", ["", ""]),
        ("a|b|σa|σb|u|y;2|3|0.1|0.2|=SQRT(C2^2+D2^2)|=A2+B2", "F2", ["=C2", "=D2"]),
        ("T|error|error in rise|y;30|0.5|=SQRT(B2^2+0.5^2)|=A2-20", "D2", ["=B2"]),
        ("D|D rad|σD|σD(rad);30|=A2*PI()/180|0.1|=C2*PI()/180", "B2", ["=C2"]),
        ("D|10.1|10.4|=2*B1;;Mean D|n|min|max|t|u(D);=AVERAGE(B1:C1)|2|10.1|10.4|1|0.15", "D1", [""]),
        ("Upper temp|80;Upper temp uncertainty|0.5;y|=B1*2", "B3", ["=B2"]),
    ],
)
def test_what_only_looks_like_its_uncertainty(tmp_path, sheet, result, expected):
    assert list(links(search(tmp_path, sheet, result)).values()) == expected


@pytest.mark.parametrize(
    ("sheet", "result", "expected", "said"),
    [
        ("Angle|Converted|σ|y;30|=PI()*A2/180|0.04|=SIN(B2)", "D2", {"A2": ""}, "C2 isn't linked"),
        ("Dim|Nominal|Tol (+)|Tol (-);A|10|0.2|0;y|=B2*2", "B3", {"B2": ""}, "unequal limits (C2 and D2)"),
        (
            "|Value|u;a|2|0.1;b|3|0.2;A|=B2*B3|=SQRT((B2*C2)^2+(B3*C3)^2);y|=2*B4",
            "B5",
            {"B2": "=C2", "B3": "=C3"},
            "it is 0.632, but the uncertainties that it is worked out from give 0.5",
        ),
    ],
)
def test_a_note_says_why_a_figure_is_not_linked(tmp_path, sheet, result, expected, said):
    found = search(tmp_path, sheet, result)
    assert links(found) == expected
    assert [said in note for note in found.notes] == [True]


def test_the_search_stops_at_a_soundly_propagated_uncertainty(tmp_path):
    found = search(tmp_path, "|Value|u;a|2|0.1;b|3|0.2;A|=B2*B3|=SQRT((B3*C2)^2+(B2*C3)^2);y|=2*B4", "B5")
    assert (links(found), found.notes) == ({"B4": "=C4"}, ())


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("y|V|Accuracy|Drift;=B2*2|10|0.03|0.005", 'Not included: D2 ("Drift")'),
        ("y|V|Accuracy (% rdg)|Accuracy (% range);=B2*2|10|0.03|0.01", 'Not included: D2 ("Accuracy (% range)")'),
        ("y|L|u(L) [mm];=B2*2|10|0.1", "B2 shows no unit, so check that it is in mm too"),
        ("y|V|Drift|Total uncertainty;=B2*2|10|0.005|0.03", 'in the column "Total uncertainty"'),
    ],
)
def test_the_evidence_says_what_a_link_may_lack(tmp_path, sheet, said):
    (found,) = search(tmp_path, sheet, "A2").inputs
    assert found.sources[-1].evidence.endswith(said)


def test_a_tolerance_with_a_defined_name(tmp_path):
    names = {"Bore": "=Data!$A$1", "BoreTol": "=Data!$F$9"}
    found = search(tmp_path, {"A1": 5, "F9": 0.1, "C3": "=Bore*2"}, "C3", names=names)
    assert links(found) == {"A1": "=F9 rectangular"}


@pytest.mark.parametrize(
    ("name", "label", "link"),
    [
        ("L", "Uncertainty of length u(L)", "=B4"),
        ("Length", "Length uncertainty, u(L)", "=B4"),
        ("l", "Niepewność długości u(l)", "=B4"),
        ("m", "Error in mass σ_m", "=B4"),
        ("频率f(KHz)", "f的不确定度u(f)", "=B4"),
        ("质量m", "质量不确定度u(m)", "=B4"),
        ("d", "Uncertainty of length u(L)", ""),
        ("T", "Uncertainty of temperature rise ΔT", ""),
    ],
)
def test_a_label_in_both_words_and_symbols(tmp_path, name, label, link):
    assert links(search(tmp_path, f"{name}|20;y|=3*B1;;{label}|0.1", "B2")) == {"B1": link}


def test_the_parts_of_a_mean_in_chinese_words_and_symbols(tmp_path):
    parts = "d的A类不确定度uA(d)|=STDEV(B1:B3)/SQRT(3);d的B类不确定度uB(d)|0.01;d的不确定度u(d)|=SQRT(B5^2+B6^2)"
    sheet = f"|9.21;|9.19;|9.22;d的平均值|=AVERAGE(B1:B3);{parts};y|=2*B4"
    assert links(search(tmp_path, sheet, "B8")) == {"B4": "readings + =B6"}


@pytest.mark.parametrize(
    ("remark", "link"),
    [
        ("u(m) = 0.05 g", "0.05"),
        ("σ_m=0,05", "0.05"),
        ("σ_m = 0.05 g|7", "0.05"),
        ("u(m) = 50 mg", "=50/1000"),
        ("Uncertainty of m = 2%", "=2/100*ABS(A2)"),
        ("u(m) = 0.05 s", ""),
        ("σ_m = 250", ""),
        ("Δm = 0.05 g", ""),
        ("u(t) = 0.05", ""),
    ],
)
def test_an_amount_typed_into_its_label(tmp_path, remark, link):
    assert links(search(tmp_path, f"m (g)|y;20|=3*A2;;;{remark}", "B2")) == {"A2": link}


@pytest.mark.parametrize(
    ("beside", "link"), [("=B1*SQRT((2/310)^2+(1/45)^2)", "=C1"), ("=B1*SQRT(0.1^2+0.2^2)", ""), ("=B1*SQRT(2)/9", "")]
)
def test_an_unlabelled_propagation_after_a_value(tmp_path, beside, link):
    assert links(search(tmp_path, f"M|=310/45|{beside};y|=12/B1", "B2")) == {"B1": link}


def test_a_number_that_is_read_from_text_is_an_input(tmp_path):
    found = search(tmp_path, {"A1": "100.02", "A2": "R", "B2": "=VALUE(A1)", "A3": "y", "B3": "=2*B2"}, "B3")
    assert links(found) == {"B2": ""}
    assert found.notes == ()
