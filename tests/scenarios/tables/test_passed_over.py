"""What a file says beside its numbers, values that break from their neighbours, and things that are given twice."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font
from small_scenarios import seal

import haulout
from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.far_values import Rows, far_places
from scenarios.tables.matrices import read_matrices
from scenarios.tables.sources import read_grid

RNG = np.random.default_rng(2)
DRAWS, YEARS, PAST = RNG.normal(0.85, 0.02, 400).round(4), range(1, 21), RNG.normal(0.8, 0.02, 20).round(3)
MODELS = pd.DataFrame(RNG.normal(0.8, 0.02, (20, 6)).round(4), columns=[*"abcdef"]).assign(year=YEARS)
LONG = MODELS.melt("year", var_name="model", value_name="s")
LIFE = np.array([0.52, 0.71, 0.83, 0.88, 0.91, 0.92, 0.9, 0.89, 0.85, 0.74])
NAMES = ["Alnes", "Bleik", "Hornoy", "Runde", "Sklinna", "Anda", "Gjesvar", "Fugloy", "Lovund", "Rost"]
SITES = pd.DataFrame({"colony": NAMES, "s": [412, 1830, 765, 2940, 128, 356, 1207, 644, 93, 820]})
COUNTS = pd.DataFrame({"year": range(2000, 2016), "pup": (1000 * RNG.lognormal(0, 0.04, 16)).astype(int)})
BY_AGE, BY_ROW, BY_YEAR = 'by = "age"\nhold_last = true', 'draw = "row"', 'draw = "year"\neach = "year"'
BY_MODEL = 'by = "year"\ndraw = "model"'
WIDE = f'{BY_MODEL}\nacross = "model"\nvalue = "s"'
PHASES = (
    "[[phase]]\nkind = 'mating'\nsystem = 'monogamy'\nfemales = ['a']\nmales = ['a']\n"
    "[[phase]]\nkind = 'breeding'\ninto = 'a'\nrates = [{ from = 'a', litter = 0.4 }]\n"
    "[[phase]]\nkind = 'survival'\nrates = [{ from = 'a', p = 0.8 }]"
)
STAN = "# method = sample\n# num_samples = {}\nlp__,divergent__,s\n# Adaptation terminated\n"


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def changed(values, place, value):
    return [value if number == place else one for number, one in enumerate(values)]


def said(caveats):
    return " | ".join(str(caveat) for caveat in caveats if caveat.is_warning)


def on_table(text, keys, more="", adult="t.s"):
    scenario = loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}\n'''\n{more}", adult=adult))
    return said(caveat for caveat in scenario.caveats if "its data" in caveat.text)


def on_sites(text, keys=""):
    return on_table(text, f'by = "colony"\n{keys}', '[[colony]]\ntable = "t"\nstart = { size = "t.s" }', "s")


def on_book(text, keys=""):
    start = f"[start]\n{keys}\ndata = '''\n{text}'''\n"
    return said(loads(f"stages = ['a']\nrun = {{ first_year = 2024 }}\n{start}{PHASES}").caveats)


def holds(found, message):
    return message in found if message else not found


@pytest.mark.parametrize(
    ("title", "is_scale"),
    [(title, True) for title in ("Pairs (hundreds)", "Par (x 1000)", "Pairs ('000)", "Percent of all", "Anteil (%)")]
    + [(title, False) for title in ("Census of 2019", "Means with 95% intervals", "Means (1000 runs)")],
)
def test_a_title_that_gives_a_scale(title, is_scale):
    assert holds(on_sites(f"{title}\n{csv(SITES)}"), f"'{title}' may give a scale" * is_scale)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (csv(SITES), ""),
        (csv(SITES).replace("\n", "\n,x 100\n", 1), "line 2: 'x 100' may give a scale"),
        (csv(SITES).replace("Runde", "#4 Runde"), "line 5: 1 row(s) fit the columns, but were skipped"),
        (csv(SITES).replace("Runde", "# Runde"), ""),
        (csv(SITES) + "Runde 2019,3105", "'Runde 2019' is read as a colony, but is not written as"),
        (csv(SITES.assign(unit=["s", "birds"] * 5)), "'unit' holds labels or codes that differ by row"),
        (
            csv(SITES.assign(kind=["tern"] * 9 + ["gull"])),
            "'kind' holds labels or codes that differ by row ('gull' in row 11, against",
        ),
        (csv(SITES.assign(region=["north"] * 7 + ["south"] * 3)), ""),
        (csv(SITES.assign(x=range(10), y=1.5)) + "Goksoyr,2940,3,1.5", "'Goksoyr' has the numbers of 'Runde'"),
    ],
)
def test_colonies(text, message):
    assert holds(on_sites(text), message)


def test_a_row_in_doubt_casts_no_doubt_on_another():
    found = on_sites(csv(SITES[:9]) + "Previous census,9921")
    assert "'Previous census' is the last row, and holds about as many" in found and "Bleik" not in found


@pytest.mark.parametrize(
    ("text", "keys", "message", "settled_by"),
    [
        (
            csv({"age": range(10), "s": changed(LIFE, 5, 0.092)}),
            BY_AGE,
            "row 7 of the column 's', is far from the other values",
            0.092,
        ),
        (
            csv({"age": range(10), "s": changed(LIFE, 5, 0)}),
            BY_AGE,
            "0, in row 7 of the column 's', is far from the other values",
            0,
        ),
        (csv({"age": range(10), "s": changed(LIFE, 0, 0.05)}), BY_AGE, "", "s"),
        (csv({"year": YEARS, "s": PAST}).replace("\n", "\n,degC\n", 1), BY_YEAR, "", "s"),
        ("Ice (%)\n" + csv({"year": YEARS, "s": PAST}), BY_YEAR, "", "s"),
        (csv({"year": YEARS, "s": [*PAST[:13], *[0.8105] * 7]}), BY_YEAR, "stands in 7 rows running", "s"),
        (csv({"year": YEARS, "s": PAST, "year.1": range(21, 41)}), BY_YEAR, "'year.1' may be a second column", "s"),
        (csv(MODELS), WIDE, "", "s"),
        (
            csv(MODELS.assign(b=changed(MODELS.b, 2, 0.08))),
            WIDE,
            "0.08, in row 4 of the column 'b', is far from the other",
            "s",
        ),
        (
            csv(MODELS.assign(b=MODELS.b - 0.7 * (MODELS.year > 4))),
            WIDE,
            "of the column 'b', are far from the other",
            "s",
        ),
        (csv(MODELS.assign(g=(MODELS.a - 0.01).round(4))), WIDE, "'g' repeats another member, but for a", ["a", "g"]),
        (
            csv(LONG.assign(ssp=["low"] * 60 + ["high"] * 60)),
            BY_MODEL,
            "'ssp' holds labels or codes that differ by row",
            "ssp",
        ),
        (csv({"s": [*DRAWS[:200], *np.linspace(0.4, 0.8, 40), *DRAWS[200:]]}), BY_ROW, "from row 202, 's' leaps", "s"),
        (csv({"s": [*DRAWS, *DRAWS[200:]]}), BY_ROW, "the rows from 402 on repeat those from 202 on", "s"),
        (csv({"s": RNG.choice(DRAWS, 800)}), BY_ROW, "", "s"),
        (csv({"s": [*DRAWS, *[0.84] * 60]}), BY_ROW, "rows 402 to 461 of 's' all hold 0.84", "s"),
        (csv({"s": [*DRAWS, 0]}), BY_ROW, "0, in row 402 of the column 's', is far from the other values", "s"),
        (
            csv({"s": DRAWS + np.repeat([0, 0.03], 200), "m": np.repeat(["time", "null"], 200)}),
            BY_ROW,
            "'m' holds labels or codes that differ by row",
            "m",
        ),
        (STAN.format(1) + "-50,0,0.8", BY_ROW, "it has only 1 row(s), so it may hold a best estimate", "s"),
        (STAN.format(400) + "".join(f"-5,{n % 4 // 3},{s}\n" for n, s in enumerate(DRAWS)), BY_ROW, "25% of its", "s"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_rates(text, keys, message, settled_by):
    assert holds(on_table(text, keys), message)
    assert on_table(text, f"{keys}\naccept = {settled_by!r}") == ""


def test_a_run_of_stan_that_did_not_finish():
    text = STAN.format(1000) + "".join(f"-5,0,{draw}\n" for draw in DRAWS)
    assert "it has 400 draws, but Stan was to make 1,000" in on_table(text, BY_ROW)


def test_members_in_groups_under_a_second_header():
    text = ",low,low,low,high,high,high\n" + csv(MODELS[["year", *"abcdef"]])
    assert "it puts the columns in groups ('low', 'high')" in on_table(text, WIDE)


def test_a_column_of_words_does_not_hide_a_far_member():
    far = LONG.assign(s=LONG.s - 0.75 * (LONG.model == "c"), source="CMIP")
    with pytest.raises(HauloutError, match="'c' lies far from all the others"):
        on_table(csv(far), BY_MODEL)


@pytest.mark.parametrize("spread", [0.1, 0.6, 1.2])
def test_noisy_amounts_seldom_look_like_slips(spread):
    series = np.random.default_rng(3).lognormal(0, spread, (1000, 15))
    assert sum(bool(far_places(one, Rows.YEARS)) for one in series) < 15


@pytest.mark.parametrize(
    ("ages", "numbers", "message"),
    [
        (range(5), [41, 30, 22, 16, 9], ""),
        (range(5), [41, 71, 93, 109, 118], "only rise with age"),
        (range(5), [17.5, 12.5, 9.2, 6.8, 4], "add up to 100"),
        ([0, 1, 2, 3, 99], [41, 30, 22, 16, 9], "the age 99 is far beyond the others"),
    ],
)
def test_a_census_by_age_and_sex(ages, numbers, message):
    text = csv({"age": [*ages] * 2, "sex": [*"FFFFFMMMMM"], "n": numbers * 2})
    table = f"[[table]]\nname = 't'\nby = ['age', 'sex']\ndata = '''\n{text}'''\n"
    scenario = loads(f"stages = ['a']\nstart = {{ counts = 't.n' }}\n{table}{PHASES}")
    assert holds(said(caveat for caveat in scenario.caveats if "its data" in caveat.text), message)


@pytest.mark.parametrize("name", ["Runde", "RND", "Runde Island", "all others"])
def test_a_route_to_an_unknown_name(name):
    routes = [(one, other, 0.02) for one in NAMES[:4] for other in NAMES[:4] if one != other]
    text = csv(pd.DataFrame(changed(routes, 2, ("Alnes", name, 0.02)), columns=["origin", "destination", "p"]))
    more = "".join(f"[[colony]]\nname = '{one}'\nstart = {{ size = 50 }}\n" for one in NAMES[:4])
    more += "[[phase]]\nkind = 'dispersal'\nrates = [{ from = 'adult', p = 't.p' }]"
    found = on_table(text, 'by = ["origin", "destination"]\nmissing = 0', more, "s")
    assert holds(found, f"the scenario has no '{name}', and 'missing' serves for 'Runde'" * (name != "Runde"))


BOOK = "id,sex,birth_year,mother,father,death_year\n1,F,2000,,,\n2,M,2000,,,2015\n3,M,2006,1,2,\n"
AGES = "Studbook as of {}\nid,sex,age\n1,F,7\n2,M,9\n"


@pytest.mark.parametrize(
    ("text", "message", "settled_by"),
    [
        (BOOK + "4,F,2025,1,3,2031\n", "", 0),
        (BOOK + "4,F,2201,1,3,\n", "2201, in row 5 of the column 'birth_year', is long after the start", 2201),
        (BOOK + "4,F,2012,1,3,2201\n", "2201, in row 5 of the column 'death_year', is long after the start", 2201),
        (BOOK + "4,F,2012,1,2020,\n", "2020, in row 5 of the column 'father', is read as a parent", 2020),
        (
            AGES.format(2018),
            "its title speaks of 2018, but its ages are read as those at the end of 2023",
            "# as of 2018",
        ),
        (AGES.format(2023), "", 0),
    ],
)
def test_years_in_a_studbook(text, message, settled_by):
    assert holds(on_book(text), message)
    assert on_book(text, f"accept = [{settled_by!r}]") == ""


@pytest.mark.parametrize(("last", "message"), [("K", ""), ("x", "the column 'pod' is not read")])
def test_a_group_that_the_young_share_with_their_mothers_is_no_fate(last, message):
    pods = [*"JK" * 6, "J", last]
    book = {"id": range(1, 15), "sex": "F", "birth_year": [2000] * 2 + [2005] * 12, "mother": ["", ""] + [1, 2] * 6}
    assert holds(on_book(csv(book | {"death_year": "", "pod": pods}) + "15,M,2001,,,J\n"), message)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({}, ""),
        ({"pup": changed(COUNTS.pup, 6, 10800)}, "far from that of the other years: 10,800 in 2006"),
        ({"pup": changed(COUNTS.pup, 6, 2006)}, "far from that of the other years: 2,006 in 2006"),
        (
            {"year": changed(COUNTS.year, 15, 2051)},
            "the year 2051 is far from all the others, and may be a slip for 2015",
        ),
        ({"year": changed(COUNTS.year, 0, 1958)}, ""),
        (
            {"note": changed([""] * 16, 8, "fog")},
            "'note' holds labels or codes that differ by row ('fog' in row 9, against",
        ),
        (
            {"note": changed([""] * 16, 8, "part"), "pup": changed(COUNTS.pup, 8, 400)},
            "differ by row ('part' in row 9, against empty)",
        ),
        (
            {"kind": changed(["count"] * 16, 8, "guess")},
            "'kind' holds labels or codes that differ by row ('guess' in row 9, against",
        ),
    ],
)
def test_counts(columns, message):
    assert holds(said(read_counts(COUNTS.assign(**columns), ["pup"]).caveats), message)


def test_comments_and_italics_in_a_workbook(tmp_path):
    book = Workbook()
    for row in (["id", "species", "age"], [1, "Phoca", 4], [2, "Phoca", 5], [3, "Phoca", 6]):
        book.active.append(row)
    for cell in ("B2", "B3", "B4", "A3"):
        book.active[cell].font = Font(italic=True)
    book.active["A4"].comment = Comment("died 2019", "vet")
    book.save(tmp_path / "book.xlsx")
    found = said(read_grid(tmp_path / "book.xlsx").caveats)
    assert (
        "row(s) 3 are set apart by colour, type or indent" in found
        and "row(s) 4 are commented on, as with 'died 2019'" in found
    )


def test_a_sheet_whose_name_turns_the_routes(tmp_path):
    book = Workbook()
    book.active.title = "columns=origin"
    for row in ([None, "A", "B"], ["A", 0, 0.1], ["B", 0.2, 0]):
        book.active.append(row)
    book.save(tmp_path / "moves.xlsx")
    keys = "by = ['origin', 'destination']\nacross = 'destination'"
    table = f"[[table]]\nname = 't'\nfile = '{tmp_path / 'moves.xlsx'}'\n{keys}"
    assert "the sheet's name: 'columns=origin' may say which way" in said(loads(seal(table)).caveats)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0.05,0.1\n0.15,0,0\n0,0.1,0.6", "all its entries together add up to 1, as elasticities do"),
        ("0,0.4,0\n0.5,0.9,0\n0.5,0.1,1", "takes in all that the other stages lose, and may be the dead"),
    ],
)
def test_a_matrix_of_other_things(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    assert message in said(read_matrices(tmp_path / "m.csv")[0].caveats)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0.55,0\n0,0.3,0.74\n0.42,0,0.91", "individuals. The matrix may be transposed"),
        ("0,0,42\n55,0,0\n0,74,91", "as percentages do"),
        (",a,b\na,0,0.42 (0.02)\nb,0.55 (0.02),0.9 (0.01)", r"line 2: '0.42 \(0.02\)' is more than one number"),
    ],
)
def test_a_refused_matrix_is_told_the_cause(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(HauloutError, match=message):
        haulout.from_matrix(tmp_path / "m.csv", size=100)
