"""Count tables as people save them. Every count here is made up."""

import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.errors import HauloutError
from scenarios.tables import is_table_file, limits
from scenarios.tables.counts import read_counts
from scenarios.tables.numbers import readings

KNOWN = ["N", "pup", "juvenile", "adult_female", "pairs"]
PLAIN = "year,pup,adult_female\n1997,950,1200\n1998,,1310\n2000,1004,1415\n"
ROWS = [["year", "pup", "adult_female"], [1997, 950, 1200], [1998, None, 1310], [2000, 1004, 1415]]
FIELD_DATA = Path(__file__).parents[4] / "shared" / "data"


@pytest.fixture
def read(tmp_path):
    def read(content, name="counts.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_counts(tmp_path / name, KNOWN, **options)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rezipped(data, change):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet2.xml") else old.read(name))
    return file.getvalue()


def assert_plain(counts):
    assert counts.years.tolist() == [1997, 1998, 1999, 2000]
    assert list(counts.series) == ["pup", "adult_female"]
    np.testing.assert_array_equal(counts.series["pup"], [950, np.nan, np.nan, 1004])
    np.testing.assert_array_equal(counts.series["adult_female"], [1200, 1310, np.nan, 1415])


SAME = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "code page": ("Península Valdés\n" + PLAIN).encode("cp1252"),
    "full-width digits": PLAIN.replace("1997,950", "１９９７,９５０"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "decimal commas": "year;pup;adult_female\n1997;950,0;1.200\n1998;;1.310\n2000;1.004;1.415\n",
    "title with a comma": "Counts, by year\nSite:,North\n\n" + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n,,\n\n"),
    "missing marks": PLAIN.replace(",,", ",NA,") + "1999,-,n/a\n",
    "quoted thousands": 'year,pup,adult_female\n1997,950,"1,200"\n1998,,"1,310"\n2000,"1,004","1,415"\n',
    "spaced thousands": "year;pup;adult_female\n1997;950;1\u202f200\n1998;;1 310\n2000;1'004;1\u00a0415\n",
    "names": PLAIN.replace("year,pup,adult_female", " YEAR , Pups ,Adult females\u00a0"),
    "seasons": "season,pup,adult_female\n1997/98,950,1200\n1998-1999,,1310\n2000–01,1004,1415\n",
    "reversed": "year,pup,adult_female\n2000,1004,1415\n1998,,1310\n1997,950,1200\n",
    "footer": PLAIN + "Total,1954,3925\nSource: made up\n",
    "spaces": "year  pup adult_female\n1997  950 1200\n1998   NA 1310\n2000 1004 1415\n",
    "workbook": workbook(counts=[["A title"], [], *ROWS]),
    "workbook with a wrong extent": rezipped(workbook(counts=ROWS), lambda xml: xml.replace(b"A1:C4", b"A1:B2")),
    "workbook with a calculated formula": rezipped(
        workbook(counts=ROWS), lambda xml: xml.replace(b"<v>950</v>", b"<f>900+50</f><v>950</v>")
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_counts(read, form):
    assert_plain(read(SAME[form]))


def test_a_dataframe_is_read_like_a_file():
    frame = pd.read_csv(io.StringIO(PLAIN))
    assert_plain(read_counts(frame, KNOWN))
    assert_plain(read_counts(frame.set_index("year"), KNOWN))


REFUSED = [
    ("year;pup\n1997;950\n1998;1.234\n", r"line 3: '1.234'.*could be 1.234 or 1234.*--decimal point"),
    ("year,pup\n1997,1.234\n", "line 2: '1.234'.*--decimal comma for 1234"),
    ("year;pup\n1997;1.5\n1998;2,5\n", "line 2: '1.5'.*decimal point.*'2,5'.*line 3"),
    ("year,pup\n1997,1,234\n", "line 2: there are 3 cells.*quotation marks"),
    ("year,pup,notes\n1997,1,234,\n", "line 2: there are 4 cells"),
    ("year,pup\n1997,~300\n", "line 2: '~300' in column 'pup' is not a count"),
    ("year,pup\n1997,300²\n", "is not a count"),
    ("year,pup\n1997,1e999\n", "is not a count"),
    ("year,pup\n1997,-999\n", "'-999'.*negative"),
    ("year,pup,site\n1997,3,north\n1997,4,south\n", r"line 3: 1997 is counted again.*site \(north, south\).*--repeats"),
    ("year,pup\n1997,3\n,4\n", "line 3: this row has counts but no year"),
    ("year,pup\n2001-02-01,3\n", "is a date"),
    ("year,pup\n1997/99,3\n", "neither a year"),
    ("year,pup\n98,3\n99,4\n00,5\n", "two digits"),
    ("year,pup\n1997,3\n198,4\n", "limit of 1,000 years"),
    ("year,count\n1997,3\n", "--column QUANTITY=COLUMN"),
    ("when,pup\n1997,3\n", "--column year=NAME"),
    ("year,pup,Pups\n1997,3,4\n", "two columns hold pup"),
    ('year,pup,note\n1997,3,"open\n1998,4,x\n', "line 2: a quotation mark is not closed"),
    ("1997,3\n1998,4\n", "no header"),
    ("year,pup\n", "no rows below"),
    ("\n\n", "empty"),
    (b"\xd0\xcf\x11\xe0 an old workbook", "save it as CSV"),
    (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    (workbook(north=ROWS, south=ROWS), r"several sheets hold data \(north, south\).*--sheet"),
    (workbook(counts=[["year", "pup"], [1997, "=900+50"]]), "row 2: the cell in column 'pup' holds a formula without"),
    (workbook(counts=[["year", "pup"], [1997, "#DIV/0!"]]), "is not a count"),
    (rezipped(workbook(counts=ROWS), lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "XML entities"),
    ("year,pup\n" + "\n" * limits.ROWS + "1997,3\n", "limit of 200,000 rows"),
    ("year,pup" + ",x" * limits.COLUMNS + "\n1997,3\n", "limit of 1,000 columns"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_cannot_be_read_for_certain_is_refused(read, content, message):
    with pytest.raises(HauloutError, match=message):
        read(content)


def test_oversized_files_are_refused(read):
    with pytest.raises(HauloutError, match="larger than the limit"):
        read(b"1" * (limits.FILE_BYTES + 1))
    with pytest.raises(HauloutError, match="unpacked, the workbook passes the limit"):
        read(rezipped(workbook(counts=ROWS), lambda xml: xml + b" " * limits.UNPACKED_BYTES))


def test_options_settle_what_is_ambiguous(read):
    assert read("year;pup\n1997;1.234\n", decimal="comma").series["pup"].tolist() == [1234]
    assert read("year;pup\n1997;1.234\n", decimal="point").series["pup"].tolist() == [1.234]
    assert_plain(read(workbook(north=[["other"]], South=ROWS), sheet="south"))
    with pytest.raises(HauloutError, match=r"'1,5'.*not a number with a decimal point"):
        read("year;pup\n1997;1,5\n", decimal="point")


@pytest.mark.parametrize(
    ("rule", "expected"), [("max", [9, 5]), ("mean", [4, 5]), ("median", [2, 5]), ("sum", [12, np.nan])]
)
def test_repeated_counts_are_merged_by_the_rule(read, rule, expected):
    counts = read("year,pup,pairs\n1997,1,1\n1997,2,1\n1997,9,1\n1998,5,1\n1998,NA,1\n", repeats=rule)
    np.testing.assert_array_equal(counts.series["pup"], expected)


def test_a_sum_over_sites_has_a_gap_where_a_site_was_not_counted(read):
    counts = read("year,site,pup\n1997,a,1\n1997,b,2\n1998,a,5\n1998,b,NA\n1999,a,3\n1999,b,4\n", repeats="sum")
    np.testing.assert_array_equal(counts.series["pup"], [3, np.nan, 7])
    uneven = read("year,site,pup\n1997,a,1\n1997,b,2\n1998,a,5\n", repeats="sum")
    assert any("from 1 to 2 rows" in note.text for note in uneven.caveats)


def test_own_names_filters_and_a_joined_table(read, tmp_path):
    (tmp_path / "visits.csv").write_text("visit;Summer\n1;1997/98\n2;1998/99\n")
    content = "visit,kind,f,m\n1,Seal,3,4\n1,Gull,50,60\n2,seal ,5,6\n"
    options = {"columns": {"year": "summer", "Pup + juvenile": "f+m"}, "join": tmp_path / "visits.csv"}
    counts = read(content, where={"Kind": "seal"}, **options)
    assert counts.years.tolist() == [1997, 1998]
    assert counts.series["pup+juvenile"].tolist() == [7, 11]
    with pytest.raises(HauloutError, match=r"no row has kind = 'seel'. Did you mean"):
        read(content, where={"kind": "seel"}, **options)
    with pytest.raises(HauloutError, match=r"line 5: no row of .*visits.csv has visit = '3'"):
        read(content + "3,seal,1,1\n", **options)


def test_an_unused_column_of_numbers_is_pointed_out(read):
    assert "adlut_female" in read(PLAIN.replace("adult", "adlut")).caveats[0].text


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(0, 10**12), st.integers(0, 99))
def test_grouped_numbers_are_read_back(whole, cents):
    english = f"{whole:,}.{cents:02}"
    assert readings(english) == {"point": float(f"{whole}.{cents:02}")}
    assert readings(english.translate(str.maketrans(",.", ".,"))) == {"comma": float(f"{whole}.{cents:02}")}


def test_tables_are_told_from_scenarios_by_suffix():
    assert all(map(is_table_file, ["a.csv", Path("b.XLSX"), "c.tsv"]))
    assert not any(map(is_table_file, ["a.toml", "emperor-penguin", None]))


@pytest.mark.skipif(not FIELD_DATA.is_dir(), reason="the field data are not part of the repository")
def test_weekly_seal_censuses_agree_with_pandas():
    counts, events = FIELD_DATA / "cs-phoc-counts.csv", FIELD_DATA / "cs-phoc-events.csv"
    where = {"species": "Mirounga leonina", "location": "Core census locations"}
    ours = read_counts(counts, KNOWN, columns={"N": "total_count"}, where=where, join=events, repeats="max")
    rows = pd.read_csv(counts).merge(pd.read_csv(events))
    rows = rows[(rows.species == where["species"]) & (rows.location == where["location"])]
    expected = rows.groupby(rows.season_name.str[:4].astype(int)).total_count.max().reindex(ours.years)
    np.testing.assert_array_equal(ours.series["N"], expected)
    assert expected.count() == 25
