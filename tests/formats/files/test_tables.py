"""CSV of any shape, printed floats, and workbooks."""

import csv
import datetime
import io
import random
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

import coprime as cp
from coprime.formats.files.loading import read_bytes

M = cp.matrix("[1.5, 2; 3, 1/(s + 4)]")
BODY = [["1.5", "2"], ["3", "1/(s + 4)"]]
LABELS = [
    'Valve "A"',
    "Flow\n(l/s)",
    "Heat, in kW",
    "Level;\r\n# top",
    'Pipe 5"',
    "Speed\n\nof fan",
    "Gas\tflow",
]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_whatever_the_csv_module_writes(delimiter, quoting):
    rng = random.Random(0)
    for _ in range(40):
        u1, u2, y1, y2 = rng.sample(LABELS, 4)
        body = [[cell.replace(".", ",") for cell in row] for row in BODY] if delimiter == ";" else BODY
        rows = rng.choice([[[u1, u2], *body], [["", u1, u2], [y1, *body[0]], [y2, *body[1]]]])
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(rows)
        assert read_bytes(text.getvalue().encode(), "a.csv") == M, text.getvalue()


@pytest.mark.parametrize("delimiter", ",;\t")
def test_words_on_both_sides(delimiter):
    text = "|Fuel|Air\nSpeed|1.5|2\nHeat|3|1/(s + 4)".replace("|", delimiter)
    assert read_bytes(text.encode(), "a.csv") == M


def test_a_quote_in_a_comment_opens_nothing():
    assert read_bytes(b'# one,"two\n1.5,2\n"# three, four"\n"3" , "1/(s + 4)"\n', "a.csv") == M


@pytest.mark.parametrize("encoding", ["shift_jis", "gbk", "utf-8"])
def test_labels_in_any_encoding(encoding):
    text = ",入力流量,温度表\n出力位置,1.5,2\n電流値,3,1/(s + 4)\n"
    assert read_bytes(text.encode(encoding), "a.csv") == M


def test_a_long_entry_leaves_the_limit_of_the_module_alone(tmp_path):
    limit = csv.field_size_limit()
    G = cp.matrix([[cp.s + cp.poly("7" * (limit + 1)), 1]])
    cp.save(G, tmp_path / "a.csv")
    assert cp.load(tmp_path / "a.csv") == G
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize(
    ("text", "question"),
    [
        (",u1,u2\ny1,1,2\ny2,3,4\nTotal,4,6", "row Total an output"),
        ("y1;1;2\ny2;3;4\nSumme:;4;6", "row Summe: an output"),
        ("y1,1,2\ny2,3,4\nMean,2,3\nSpread,1,1", "row Mean an output"),
        ("North,1,2\nSouth,3,4.5\nBoth sites,4,6.5", "row Both sites an output"),
        ("u1,u2\n1,2\n3,4\nTOTAL,6", "row TOTAL an output"),
        (",u1,u2,Total\ny1,1,2,3\ny2,3,4,7", "column Total an input"),
        ("Fuel,Air,Together\n1,2,3\n3,4,7", "column Together an input"),
    ],
)
def test_a_summary_is_a_question(text, question):
    with pytest.raises(cp.ParseError, match=question):
        read_bytes(text.encode(), "a.csv")


@pytest.mark.parametrize("text", ["y1,1,2\ny2,3,4\ny3,4,6", "1,2\n3,4\n4,6"])
def test_an_output_may_be_the_sum_of_the_others(text):
    assert read_bytes(text.encode(), "a.csv") == cp.matrix("[1 2; 3 4; 4 6]")


@pytest.mark.parametrize("form", ["%.18e", "%.16e", "%.17g", "%.20g", "%.25f", "%+.17E"])
@pytest.mark.parametrize(
    ("file", "delimiter"), [("a.txt", " "), ("a.txt", ","), ("a.csv", ","), ("a.tsv", "\t")]
)
def test_printed_floats_read_as_their_array(form, file, delimiter, tmp_path):
    rng = np.random.default_rng(0)
    arrays = [
        [[0.1, 0.3], [0.3, 0.9]],
        [[1 / 3, -1], [0.1 + 0.2, 2e-5]],
        [[0.7], [0]],
        rng.normal(size=(3, 4)),
    ]
    for A in [*arrays, *rng.normal(size=(5, 3, 3)).round(3)]:
        np.savetxt(tmp_path / file, A, form, delimiter, header="run 1.5")
        assert cp.load(tmp_path / file) == cp.matrix(np.array(A)), A


@pytest.mark.parametrize(
    ("text", "file"),
    [
        ("[0.10000000000000001 0.070000000000000007]", "a.txt"),
        ("0.1,0.07000000000000001", "a.csv"),
        ("u1;u2\n1,0000000000000001E-01;7,0000000000000007E-02", "a.csv"),
        ("  1.0000000000000001D-01  7.0000000000000007D-02", "a.dat"),
    ],
)
def test_floats_from_other_programs(text, file):
    assert read_bytes(text.encode(), file) == cp.matrix("[0.1, 0.07]")


@pytest.mark.parametrize(
    "row",
    [
        ["1", "1.00000000000000001"],
        ["1", "1.0000000000000002"],
        ["0.1", "0.10000000000000001"],
        ["0.30000000000000004", "0.5"],
        ["0.14285714285714285", "0.3333333333333333"],
        ["0.12345678901234566", "2"],
        ["9.31322574615478515625e-10", "1"],
        ["100000000000000000001", "1152921504606846976"],
        ["0.10000000000000001"],
        ["1.000000000000000000001e+00", "1e999"],
    ],
)
def test_long_decimals_stay_exact(row):
    expected = cp.matrix([list(map(Fraction, row))])
    assert read_bytes(",".join(row).encode(), "a.csv") == cp.matrix(" ".join(row)) == expected


@pytest.mark.parametrize("file", ["a.csv", "a.txt", "a.m", "a.json"])
@pytest.mark.parametrize(
    "text", ["[0.10000000000000001, 0.29999999999999999]", "[0.1000000000000000056;\n1]"]
)
def test_exact_decimals_that_look_like_floats_are_saved_whole(text, file, tmp_path):
    G = cp.matrix(text)
    assert G[0, 0] != cp.poly("0.1")
    cp.save(G, tmp_path / file)
    assert cp.load(tmp_path / file) == G


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def rewritten(data, old, new):
    source, stream = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


@pytest.mark.parametrize("file", ["a.xlsx", ""])
def test_one_sheet_is_read_as_its_csv(file):
    rows = [
        ["Gains of the rig"],
        [],
        [None, 'Valve "A"', "Heat\n(kW)"],
        ["y1", 1.5, 2],
        ["y2", 3, "1/(s + 4)"],
    ]
    assert read_bytes(workbook(Gains=rows, Notes=[["Measured in May"]]), file) == M


def test_cells_are_floats():
    data = rewritten(workbook(K=[[0.1, 0.3], [1 / 3, 1]]), b">0.3<", b">0.30000000000000004<")
    assert read_bytes(data, "a.xlsx") == cp.matrix("[0.1 0.3; 1/3 1]")


def test_a_formula_gives_its_saved_value():
    data = workbook(K=[[1, 2], ["=A1+2", "=A1+2"]])
    with pytest.raises(cp.ParseError, match="formula in A2 has no saved value"):
        read_bytes(data, "a.xlsx")
    empty = (
        b"<v />"
        if b"<v />" in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet2.xml")
        else b"<v></v>"
    )
    assert read_bytes(rewritten(data, empty, b"<v>3</v>"), "a.xlsx") == cp.matrix("[1 2; 3 3]")


def test_misstated_dimensions_cut_nothing():
    data = rewritten(workbook(K=[[1, 2], [3, 4]]), b'"A1:B2"', b'"A1"')
    assert read_bytes(data, "a.xlsx") == cp.matrix("[1 2; 3 4]")


def test_sheets_are_named_values():
    sheets = {"A": [["x1", "x2"], [0, 1], [-2, -3]], "B": [[0], [1]], "C": [[0.1, 0]], "D": [["1/3"]]}
    data = workbook(**sheets, Notes=[["From the paper"]])
    assert read_bytes(data, "a.xlsx") == cp.StateSpace([[0, 1], [-2, -3]], [[0], [1]], [[0.1, 0]], [[1 / 3]])
    assert read_bytes(data, "a.xlsx", name="B") == cp.matrix("[0; 1]")
    assert read_bytes(workbook(**sheets, Ts=[[0.5]]), "a.xlsx").dt == 0.5
    assert read_bytes(workbook(Old=[[1]], New=BODY), "a.xlsx", name="New") == M
    assert read_bytes(workbook(num=[[1]], den=[[1, 0.5]]), "a.xlsx") == cp.matrix("1/(s + 0.5)")


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({}, "no matrix"),
        ({"K": [[1, datetime.date(2024, 1, 2)]]}, "is a date"),
        ({"K": [[1, "#DIV/0!"]]}, "row 1, column 2"),
        ({"K": [[1, True]]}, "not a number"),
        ({"K": [[1, None, 2]]}, "empty"),
        ({"K": [["y1", 1], ["y2", 2], ["Total", 3]]}, "row Total"),
        ({"Old": [[1]], "New": [[2]]}, "Old.*New"),
        ({"Old": [[1]], "New": [[1, 2], [3]]}, "New"),
        ({"A": [[1]], "B": [[1]], "C": [[1]], "D": [["=1+1"]]}, "sheet D, the formula"),
    ],
)
def test_refused_workbooks(sheets, words):
    with pytest.raises(cp.CoprimeError, match=words):
        read_bytes(workbook(**sheets), "a.xlsx")


def test_limits_and_damage_of_workbooks():
    data = workbook(K=[[1]])
    with pytest.raises(cp.LimitError, match="unpacked"):
        read_bytes(rewritten(data, b"<v>1</v>", b" " * 2**26), "a.xlsx")
    for damaged in (data[:-30], rewritten(data, b"<v>1</v>", b"<v>x</v>"), rewritten(data, b"</row>", b"")):
        with pytest.raises(cp.ParseError, match="damaged"):
            read_bytes(damaged, "a.xlsx")
