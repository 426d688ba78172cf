"""Years across, exponents, standard errors, colonies and a choice of years. Every count here is made up."""

import numpy as np
import pandas as pd
import pytest

from scenarios.errors import HauloutError
from scenarios.tables.counts import read_counts

KNOWN = ["N", "pup", "adult", "north.pup", "south.pup"]
NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "counts.csv").write_text(content, encoding="utf-8")
        return read_counts(tmp_path / "counts.csv", KNOWN, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "year,adult\n2001,1.210E+03\n2002,1.265E+03\n2003,1.248E+03\n",
        "year;adult\n2001;1,210E+03\n2002;1,265e3\n2003;1248\n",
    ],
)
def test_a_number_with_an_exponent_has_no_thousands(read, text):
    np.testing.assert_equal(read(text).series, {"adult": [1210, 1265, 1248]})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("stage,2001,2002,2004\nadult,100,104,111\npup,30,,35\n", {}),
        ("Our colony\nYear;2004/05;2002/03;2001/02;Total\nAdults;111;104;100;315\nPups;35;NA;30;65\n", {}),
        ('"",X2001,X2002,X2004\nadult,100,104,111\npup,30,NA,35\n', {}),
        ("site,stage,2001,2002,2004\nA,adult,100,104,111\nB,adult,1,1,1\nA,pup,30,,35\n", {"where": {"site": "A"}}),
        ("what,2001,2002,2004\ncows,100,104,111\nyoung,30,,35\n", {"columns": {"adult": "cows", "pup": "young"}}),
    ],
)
def test_years_across_are_read(read, text, options):
    counts = read(text, **options)
    assert list(counts.years) == [2001, 2002, 2003, 2004]
    np.testing.assert_equal(counts.series, {"adult": [100, 104, NAN, 111], "pup": [30, NAN, NAN, 35]})


def test_years_across_in_a_data_frame_and_by_colony(read):
    frame = pd.DataFrame({"stage": ["pup"], 2001: [5], 2002: [6], 2003: [7]})
    np.testing.assert_equal(read_counts(frame, KNOWN).series, {"pup": [5, 6, 7]})
    counts = read(
        "colony,2001,2002,2003\nnorth,5,6,7\nsouth,1,2,3\n", columns={"pup": "count"}, colonies=["north", "south"]
    )
    np.testing.assert_equal(counts.series, {"north.pup": [5, 6, 7], "south.pup": [1, 2, 3]})


def test_counts_that_look_like_years_are_not_a_header(read):
    counts = read("site,year,pup,adult\nA,2001,2002,2003\nA,2002,2010,2020\n")
    np.testing.assert_equal(counts.series, {"pup": [2002, 2010], "adult": [2003, 2020]})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("stage,2001,2002,2003\nadult,1,2,3\npup,1,many,3\n", {}, "line 3: 'many' in column 'pup' is not a count"),
        ("stage,2001,2002,2003\npup,1,2,3\npup,4,5,6\n", {}, "line 3: 2001 is counted again"),
        ("stage,2001,2002,2003\npup,1,200,2,3\n", {}, "line 2: there are 5 cells"),
        ("year,pup\n2001,5\n2002,6\n", {"years": (2010, None)}, "they run from 2001 to 2002"),
        ("year,pup,e\n2001,5,-1\n", {"se": {"pup": "e"}}, "is not a standard error"),
        ("year,pup,e\n2001,5,1\n", {"se": {"adult": "e"}}, "unknown series 'adult'"),
        ("year,colony,pup\n2001,east,5\n", {"colonies": ["north"]}, "none of 'east' in column 'colony'"),
        ("year,isle,pup\n2001,east,5\n", {"columns": {"colony": "isle"}}, "the scenario has no"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(HauloutError, match=message):
        read(text, **options)


def test_years_are_chosen_before_repeats_are_judged(read):
    counts = read("year,pup\n1990,1\n1990,2\n2001,5\n2003,7\n2004,9\n", years=(2000, 2003))
    np.testing.assert_equal((counts.years, counts.series["pup"]), ([2001, 2002, 2003], [5, NAN, 7]))


@pytest.mark.parametrize("name", ["se", "SD", "pup_se", "SE (pup)", "pup.se"])
def test_a_column_of_standard_errors_is_found_and_announced(read, name):
    text = f"year,pup,{name}\n2001,50,2.5\n2002,60,\n"
    counts = read(text, se=True)
    np.testing.assert_equal(counts.errors["pup"], [2.5, NAN])
    assert [note for note in counts.caveats if "standard error of pup" in note.text] == list(counts.caveats)
    assert np.isnan(read(text).errors["pup"]).all()


def test_errors_that_were_not_asked_for_never_stop_the_counts(read):
    counts = read("year,pup,se\n2001,50,low\n", se=True)
    assert np.isnan(counts.errors["pup"]).all()
    assert "standard errors were not used" in counts.caveats[0].text


@pytest.mark.parametrize(("repeats", "expected"), [("max", 4), ("sum", 5), ("mean", 2.5)])
def test_errors_follow_the_merging_of_repeats(read, repeats, expected):
    assert read("year,pup,se\n2001,50,3\n2001,60,4\n", se=True, repeats=repeats).errors["pup"] == [expected]


def test_colonies_come_in_rows_or_in_columns(read):
    expected = {"north.pup": [5, 6], "south.pup": [1, NAN]}
    rows = read("year,Colony,pup\n2001,North,5\n2001,south,1\n2002,north,6\n2002,all,9\n", colonies=["north", "south"])
    np.testing.assert_equal(rows.series, expected)
    assert "'all' in column 'Colony' were not used" in rows.caveats[0].text
    np.testing.assert_equal(read("year,north.pup,South pups\n2001,5,1\n2002,6,\n").series, expected)
