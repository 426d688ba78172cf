"""Projection matrices as people save them. The matrix is made up."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from scenarios.errors import HauloutError
from scenarios.tables.matrices import read_matrices

ENTRIES = [[0, 0, 2.5], [0.4, 0.1, 0], [0, 0.6, 0.9]]
NAMES, NUMBERED = ("pup", "young", "adult"), ("stage_1", "stage_2", "stage_3")
BARE = "0,0,2.5\n0.4,0.1,0\n0,0.6,0.9\n"
ROWS = "pup,0,0,2.5\nyoung,0.4,0.1,0\nadult,0,0.6,0.9\n"
FULL = "to,pup,young,adult\n" + ROWS
R_PRINT = "     [,1] [,2] [,3]\n[1,]  0.0  0.0  2.5\n[2,]  0.4  0.1  0.0\n[3,]  0.0  0.6  0.9\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "matrix.csv").write_text(text, encoding="utf-8")
        return read_matrices(tmp_path / "matrix.csv", **options)[0]

    return read


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        (FULL, NAMES),
        (BARE, NUMBERED),
        (ROWS, NAMES),
        ("adult,young,pup,to\n0.9,0.6,0,adult\n0,0.1,0.4,young\n2.5,0,0,pup\n", NAMES[::-1]),
        ("pup,young,adult\n" + BARE, NAMES),
        ("pup,young,adult\n" + ROWS, NAMES),
        (",pup,young,adult\n" + ROWS.upper(), NAMES),
        ("Seals, 1997\n\n" + FULL + "Source: made up\n", NAMES),
        ("A title\n" + BARE, NUMBERED),
        (FULL.replace(",", ";").replace(".", ","), NAMES),
        (BARE.replace(",", ";").replace(".", ","), NUMBERED),
        (BARE.replace(",", "  "), NUMBERED),
        (FULL.replace("\n", ",\n"), NAMES),
        ("".join(f",{line}\n" for line in FULL.splitlines()), NAMES),
        ("to,pup,young,adult\nadult,0,0.6,0.9\npup,0,0,2.5\nyoung,0.4,0.1,0\n", NAMES),
        ("to,pup,young,adult\npup,,-,2.5\nyoung,40%,1e-1,\nadult,,.6,0.9\n", NAMES),
        (",,2.5\n0.4,0.1,\n,0.6,0.9\n", NUMBERED),
        ('"","pup","young","adult"\n"1",0,0,2.5\n"2",0.4,0.1,0\n"3",0,0.6,0.9\n', NAMES),
        ("age,0,1,2+\n0,0,0,2.5\n1,0.4,0.1,0\n2+,0,0.6,0.9\n", ("0", "1", "2+")),
        (",1,2,3\n1,0,0,2.5\n2,0.4,0.1,0\n3,0,0.6,0.9\n", ("1", "2", "3")),
        (R_PRINT, NUMBERED),
        ("> A\n" + R_PRINT + "> ", NUMBERED),
        ("".join(f"## {line}\n" for line in R_PRINT.splitlines()), NUMBERED),
        (R_PRINT.replace("[,1] [,2] [,3]", "pup young adult"), NAMES),
        ("  [,1] [,2] [,3]\n" + ROWS.replace(",", " "), NAMES),
        (" [,1] [,2]\n[1,] 0 0\n[2,] 0.4 0.1\n[3,] 0 0.6\n [,3]\n[1,] 2.500\n[2,] 0\n[3,] 0.9\n", NUMBERED),
        (" pup young\npup 0 0\nyoung 0.4 0.1\nadult 0 0.6\n adult\npup 2.5\nyoung 0\nadult 0.9\n", NAMES),
        (str(np.array(ENTRIES)), NUMBERED),
        (repr(np.array(ENTRIES)), NUMBERED),
        ("A = [0 0 2.5; 0.4 0.1 0; 0 0.6 0.9];\n", NUMBERED),
        (FULL.replace("young", "adult"), ("pup", "adult_1", "adult_2")),
        (",pup,adult,adult.1\n" + ROWS.replace("young", "adult"), ("pup", "adult_1", "adult_2")),
    ],
)
def test_every_layout_gives_the_same_matrix(read, text, stages):
    matrix = read(text)
    assert matrix.stages == stages
    np.testing.assert_array_equal(matrix.entries, np.flip(ENTRIES) if stages == NAMES[::-1] else ENTRIES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n0.5,0,0\n", "not square: it has 2 rows, but 3 entries"),
        ("0,5\n0.5,0\n0,0.5\n", "not square"),
        (BARE.replace("0.1,", ""), "line 2: the matrix is not square"),
        (FULL + "sum,0.4,0.7,3.4\n", "3 columns are named, above 4 rows"),
        (FULL.replace("0.4", "-0.4"), "line 3: '-0.4' in column 2 is negative"),
        (FULL.replace("0.4", "NA"), "line 3: 'NA' in column 2 is not known"),
        (FULL.replace("0.4", "O.4"), "line 3: 'O.4' in column 2 is not a number"),
        (FULL.replace("\nyoung", "\nyuong"), "'yuong' has no column of that name. Did you mean 'young'"),
        (FULL.replace(",young", ",pup"), "repeats the name 'pup', and its rows are not named as its columns"),
        (FULL.replace("to,", "from,"), "Transpose"),
        ("0;1.234\n1;0\n", "could be 1.234 or 1234"),
        ("some,words\n", "not a matrix"),
        ("0,1\n" * 501, "limit of 500 stages"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_matrix_is_refused(read, text, message):
    with pytest.raises(HauloutError, match=message):
        read(text)


def test_what_was_assumed_is_noted(read):
    notes = [str(caveat) for caveat in read("to,a,b\nb,0.5,\na,,2\n").caveats]
    assert "2 empty or dashed cells were read as 0" in notes[0]
    assert "rows were put in the order of the columns" in notes[1]
    assert "share a name (adult) were numbered" in read(FULL.replace("young", "adult")).caveats[0].text


def test_a_workbook_and_a_dataframe(tmp_path):
    book = openpyxl.Workbook()
    for row in [[], [None, None, *NAMES], *([None, name, *row] for name, row in zip(NAMES, ENTRIES, strict=True))]:
        book.active.append(row)
    book.save(tmp_path / "matrix.xlsx")
    for source in (tmp_path / "matrix.xlsx", pd.DataFrame(ENTRIES, index=NAMES, columns=NAMES)):
        matrix = read_matrices(source)[0]
        assert matrix.stages == NAMES
        np.testing.assert_array_equal(matrix.entries, ENTRIES)
    np.testing.assert_array_equal(read_matrices(pd.DataFrame(ENTRIES))[0].entries, ENTRIES)
