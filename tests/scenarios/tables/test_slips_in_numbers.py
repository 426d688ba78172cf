"""Numbers that a comma split, a spreadsheet shrank or a code replaced; and parents that go by another name."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import colonies, dispersal, seal
from small_tables import (
    BOOK,
    PAST,
    PETS,
    ROUTES,
    SITES,
    YEARLY,
    changed,
    csv,
    holds,
    on_book,
    on_sites,
    on_table,
    said,
)

from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.matrices import read_matrices

BY_AGE = "by = 'age'\nhold_last = true"
LIFE = pd.DataFrame({"age": range(10), "s": [0.482, 0.715, 0.832, 0.872, 0.905, 0.913, 0.892, 0.85, 0.736, 0.547]})
SAMPLES = [210, 150, 120, 98, 80, 66, 51, 40, 33, 25]
CENSUS = pd.DataFrame({"age": range(10), "n": [1840, 1310, 1105, 962, 870, 731, 540, 371, 204, 133]})
PUPS = pd.DataFrame({"year": range(2001, 2013), "pup": [812, 845, 839, 880, 871, 905, 931, 926, 964, 990, 1124, 1152]})
CHIPS = [f"9851{number * 7919:05d}" for number in range(1, 11)]
GENETICS = "[genetics]\n"
SPLIT = "split at its comma"


def with_commas(table, following):
    header, rows = csv(table).split("\n", 1)
    return f"{header},{following}\n{rows.replace('.', ',')}"


@pytest.fixture
def on_counts(tmp_path):
    def read(table, **options):
        (tmp_path / "counts.csv").write_text(csv(table), encoding="utf-8")
        return said(read_counts(tmp_path / "counts.csv", ["pup"], **options).caveats)

    return read


@pytest.fixture
def on_census(tmp_path):
    def read(table, name="census.csv", separator=","):
        path = tmp_path / name
        table.to_excel(path, index=False) if name.endswith("xlsx") else table.to_csv(path, index=False, sep=separator)
        more = f"[start]\ncounts = 't.n'\n[[table]]\nname = 't'\nby = 'age'\nfile = '{path}'"
        return said(caveat for caveat in loads(seal(more)).caveats if name in caveat.text)

    return read


@pytest.mark.parametrize("following", ["n", "se", "notes", "megjegyzés"])
@pytest.mark.parametrize(("table", "keys"), [(LIFE, BY_AGE), (PAST, YEARLY), (PAST[["s"]], "draw = 'row'")])
def test_decimal_commas_that_split_every_row(table, keys, following):
    text = with_commas(table, following)
    assert f"under '{following}', in row 2, may be the one number 0," in on_table(text, keys)
    assert SPLIT not in on_table(text, f"{keys}\naccept = '{following}'")


@pytest.mark.parametrize("others", [0.03, "", "good"])
def test_decimal_commas_that_split_two_rows(others):
    text = csv(LIFE[:8].assign(x=others)) + "8,0,736\n9,0,547\n"
    assert "'0' under 's' and '736' under 'x', in row 10" in on_table(text, BY_AGE)


def test_a_split_that_only_the_curve_shows():
    litters = LIFE.assign(s=[1.2, 1.6, 1.9, 2.3, 2.6, 2.9, 3.2, 3.1, 2.8, 2.4])
    assert "1,2 " + SPLIT in on_table(with_commas(litters, "x"), BY_AGE, "", "t.s / 4")
    assert on_table(LIFE.assign(s=[0, 0, 1, 2, 2, 3, 3, 2, 2, 1], n=SAMPLES), BY_AGE, "", "t.s / 4") == ""


def test_a_split_of_tenths_in_no_order():
    warmth = PAST[:10].assign(s=[12.1, 11.8, 12.4, 13.2, 11.5, 12.9, 12.3, 11.7, 12.6, 13.1])
    assert "12,1 " + SPLIT in on_table(with_commas(warmth, "n"), YEARLY, "", "t.s / 20")


def test_many_young_that_do_not_breed():
    assert on_table(LIFE.assign(s=changed(LIFE.s, 0, 0), n=changed(SAMPLES, 0, 1000)), BY_AGE) == ""


def test_splits_among_colonies_routes_and_counts(on_counts):
    sites = "colony,s,x\n" + "".join(f"{name},{size + 1000:,}\n" for name, size in SITES.to_numpy())
    assert "1,731 " + SPLIT in on_sites(sites)
    more = colonies(*"ABC") + dispersal('from = "adult", p = "t.p"')
    routes = "origin,destination,p,x\nA,B,0,12\nB,A,0,2\nA,C,0,15\nC,A,0,1\n"
    assert "0,12 " + SPLIT in on_table(routes, f"{ROUTES}\nmissing = 0", more, "s")
    counts = "year,pup,x\n" + "".join(f"{year},{pups:,}\n" for year, pups in PUPS.to_numpy())
    assert "1,124 " + SPLIT in on_counts(counts)


def test_a_split_that_pushes_a_read_column_along(on_counts):
    rows = [f"{year},{4 + year % 3},{year % 7 + 1},{pups}\n" for year, pups in PUPS.to_numpy()]
    assert "under 'notes'" in on_counts("year,hours,pup,notes\n" + "".join(rows))


def test_a_split_matrix_is_refused(tmp_path):
    (tmp_path / "m.csv").write_text("0,1,2\n0,5,0,8\n")
    with pytest.raises(HauloutError, match="Decimal commas need semicolons"):
        read_matrices(tmp_path / "m.csv")


@pytest.mark.parametrize(("name", "separator"), [("census.xlsx", ""), ("census.tsv", "\t"), ("census.csv", ";")])
def test_thousands_as_decimals_in_any_format(on_census, name, separator):
    shrunk = CENSUS.assign(n=pd.Series([n / 1000 if n > 999 else n for n in CENSUS.n], dtype=object))
    assert "'1.84', in row 2 of the column 'n', stands beside whole hundreds" in on_census(shrunk, name, separator)
    assert on_census(CENSUS, name, separator) == ""


def test_thousands_as_decimals_in_counts_and_other_amounts():
    shrunk = PUPS.assign(pup=[n / 1000 if n > 999 else n for n in PUPS.pup])
    assert "'1.124' stands beside whole hundreds" in said(read_counts(shrunk, ["pup"]).caveats)
    assert "whole hundreds" not in said(read_counts(shrunk, ["pup"], decimal="point").caveats)
    quotas = LIFE.assign(s=[1.84, 1.31, 962, 870, 731, 540, 371, 204, 133, 90])
    assert "stands beside whole hundreds" in on_table(quotas, BY_AGE, "", "t.s / 2000")


@pytest.mark.parametrize(("age", "code"), [(7, 999), (7, 99), (9, 999)])
def test_a_code_that_breaks_a_run_of_ages(on_census, age, code):
    found = on_census(CENSUS.assign(n=changed(CENSUS.n, age, code)))
    assert f"{code}, in row {age + 2} of the column 'n', breaks the run of its neighbours" in found
    assert on_census(CENSUS.assign(n=changed(CENSUS.n, 3, 999))) == ""


def test_a_code_that_breaks_a_run_of_years(on_counts):
    coded = PUPS.assign(pup=changed(PUPS.pup, 1, 999))
    assert "line 3: 999, for pup, breaks the run" in on_counts(coded)
    sites = pd.concat([coded.assign(site="A"), PUPS.assign(pup=PUPS.pup * 3, site="B")])
    assert "line 3: 999, for pup, breaks the run" in on_counts(sites, repeats="sum")
    assert "breaks the run" in on_table(coded.rename(columns={"pup": "s"}), YEARLY, "", "t.s / 2000")
    assert on_counts(PUPS.assign(pup=changed(PUPS.pup, 9, 999))) == ""


@pytest.mark.parametrize("heading", ["n", "otos"])
def test_a_rate_from_no_animals(heading):
    life = LIFE.assign(s=[*LIFE.s[:8], 0, 0], **{heading: [*SAMPLES[:8], 0, 0]})
    found = on_table(life, BY_AGE)
    assert f"'{heading}' may be a sample size, and is 0 beside a value that is read ('0' in row 10)" in found
    assert "If nothing was measured there" in found
    assert on_table(life.assign(**{heading: [*SAMPLES[:9], 0]}), BY_AGE) == ""


def test_a_year_without_a_sample():
    assert "'n' may be a sample size" in on_table(PAST.assign(n=np.arange(20)[::-1]), YEARLY)


@pytest.mark.parametrize("names", [CHIPS, PETS, changed(CHIPS, 9, "")])
def test_parents_by_another_name_whatever_the_heading(names):
    parents = {f"Chip {role}": [cell and names[int(cell) - 1] for cell in BOOK[role]] for role in ("dam", "sire")}
    book = BOOK.drop(columns=["dam", "sire"]).assign(
        Chip=names, **dict(zip(["Chip A", "Chip B"], parents.values(), strict=True))
    )
    found = on_book(book, more=GENETICS)
    assert "'Chip A' is not read, but it names other animals by their 'Chip'" in found
    assert 'columns = { mother = "Chip A" }' in found and 'columns = { father = "Chip B" }' in found
    assert "names other animals" not in on_book(book.assign(dam=BOOK.dam, sire=BOOK.sire), more=GENETICS)


def test_parents_by_the_digits_of_their_ids():
    book = BOOK.drop(columns=["dam", "sire"]).assign(id=[f"EEP{100 + n:04d}" for n in BOOK.id])
    found = on_book(book.assign(Ring=[cell and f"10{cell}" for cell in BOOK.dam]), more=GENETICS)
    assert "by their 'id', as a parent's column would ('101' in row 6 is the animal of row 2)" in found


def test_mothers_under_a_heading_like_that_of_mates():
    book = BOOK.drop(columns=["dam", "sire"]).assign(Māte=BOOK.dam)
    assert "'Māte' is not read, but it names other animals" in on_book(book, more=GENETICS)


def test_a_known_word_inside_another_does_not_vouch_for_a_column():
    assert "'Massnahme' is not read" in on_book(BOOK.assign(Massnahme=["yes", "no"] * 5))


def test_observers_in_a_studbook():
    book = BOOK.assign(observer=["JM", "AK"] * 5, death_year=["2018", "2019", *[""] * 8])
    assert on_book(book) == ""
    assert "'DOD' might tell" in on_book(book.assign(observer=changed(book.observer, 8, "DOD")))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"source": ["Lunn et al. 1994"] * 5 + ["Boyd 1995"] * 15}, ""),
        ({"source": ["Lunn et al. 1994"] * 19 + ["assumed"]}, "('assumed' in row 21, against 'Lunn et al. 1994')"),
        ({"source": ["Census 2019"] * 15 + ["Forecast 2020"] * 5}, "'source' holds labels or codes"),
        ({"n_observers": [2, 3] * 10}, ""),
        ({"n_observers": [2, 3, 2, 0] * 5}, "'n_observers' holds labels or codes"),
        ({"days": [2, 3] * 10}, "'days' holds labels or codes"),
    ],
)
def test_sources_and_teams(columns, message):
    assert holds(on_table(PAST.assign(**columns), YEARLY), message)


def test_a_number_for_each_origin():
    rows = [
        f"{start},{end},0.1,{n}\n"
        for start, n in zip("ABC", (310, 842, 77), strict=True)
        for end in "ABC"
        if end != start
    ]
    more = colonies(*"ABC") + dispersal('from = "adult", p = "t.p"')
    assert on_table("origin,destination,p,n_ringed\n" + "".join(rows), ROUTES, more, "s") == ""


def test_ignoring_a_column_of_counts(on_counts):
    noted = PUPS.assign(**{"field notes": changed([""] * 12, 4, "new hide")})
    assert 'give --ignore "field notes"' in on_counts(noted)
    assert on_counts(noted, ignore=["Field notes"]) == ""
    assert on_counts(noted.assign(unit="x 1000"), ignore=["field notes", "unit"], where={"unit": "x 1000"}) == ""
    with pytest.raises(HauloutError, match="there is no column 'remarks'"):
        on_counts(noted, ignore=["remarks"])


def test_a_total_that_spans_the_ages(on_census):
    with pytest.raises(HauloutError, match=r"the ages '0-9' overlap '0' in row 2. .* ignore = \[\"row 12\"\]"):
        on_census(pd.concat([CENSUS, pd.DataFrame({"age": ["0-9"], "n": [CENSUS.n.sum()]})]))


def test_a_matrix_with_row_numbers_and_sums(tmp_path):
    (tmp_path / "m.csv").write_text("1,0,0.3,1.1\n2,0.5,0.2,0\n3,0,0.6,0.9\n4,0.5,1.1,2\n")
    with pytest.raises(HauloutError, match="first column numbers the rows, and its last row is the sum"):
        read_matrices(tmp_path / "m.csv")
