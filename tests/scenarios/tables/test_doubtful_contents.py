"""Columns and rows that are known by the shape of their contents, under headings that say nothing; and sound ones."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import seal
from support import kinds

from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.matrices import read_matrices

RNG = np.random.default_rng(1)
DRAWS, YEARS = RNG.normal(0.85, 0.02, 400).round(4), np.arange(1, 21)
MODELS = pd.DataFrame((0.7 + 0.002 * YEARS[:, None] + RNG.normal(0, 0.03, (20, 6))).round(4), columns=[*"abcdef"])
SITES = '[[colony]]\ntable = "t"\nstart = { size = "t.s" }'


def warnings_on(columns, keys, more="", adult="t.s"):
    text = pd.DataFrame(columns).to_csv(index=False)
    scenario = loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}\n'''\n{more}", adult=adult))
    return [caveat.kind for caveat in scenario.caveats if caveat.level == "warning" and "its data" in caveat.text]


@pytest.mark.parametrize(
    ("columns", "is_doubted"),
    [
        ({"s": DRAWS, "x": np.arange(400) % 2}, False),
        ({"s": np.sort(DRAWS)}, False),
        ({"s": np.append(np.linspace(0.3, 0.8, 40), DRAWS)}, True),
        ({"s": np.where(np.arange(400) % 2, DRAWS, RNG.uniform(size=400)), "x": np.arange(400) % 2}, True),
        ({"s": DRAWS, "x": (DRAWS > 0.85) / (DRAWS > 0.85).sum()}, True),
        ({"s": [0.85, 0.02, 0.81, 0.89]}, True),
        ({"s": [0.8008, 0.8011, 0.7334, 0.8627]}, True),
        ({"s": np.where(np.arange(400) % 20 < 3, 0.3, DRAWS)}, True),
        ({"s": DRAWS, "x": np.arange(-100, 300)}, True),
        ({"s": [0.7, 0.75, 0.81, 0.89]}, True),
        ({"x": [*range(398), 0.025, 0.975], "s": DRAWS}, True),
        ({"s": np.append(DRAWS, np.quantile(DRAWS, [0.025, 0.5, 0.975]).round(4))}, True),
        ({"x": [0.025, 0.25, 0.5, 0.75, 0.975], "s": [0.7, 0.75, 0.81, 0.83, 0.89]}, True),
        ({"s": DRAWS, "x": (np.arange(400) % 200 < 50).astype(int)}, True),
        ({"s": DRAWS, "x": np.maximum(100 - np.arange(400), 0) + 0.5}, True),
        ({"s": DRAWS, "x": 1 + np.arange(400) // 200, "chain": np.arange(400) // 200}, False),
        ({"s": DRAWS, "x": (1 + np.arange(400) % 7) / 1597}, True),
        ({"s": [*DRAWS[:100], "# fin du rodage", *DRAWS[100:]]}, True),
    ],
)
def test_draws_that_are_not_alike(columns, is_doubted):
    assert warnings_on(columns, 'draw = "row"') == ["draws_unlike"] * is_doubted
    if "# fin du rodage" not in list(columns["s"]):
        assert warnings_on(columns, 'draw = "row"\naccept = "s"') == []


@pytest.mark.parametrize(
    ("member", "is_doubted"),
    [
        (MODELS["a"][::-1].to_numpy(), False),
        (MODELS.min(axis=1), True),
        (MODELS.median(axis=1), True),
        (MODELS.quantile(0.9, axis=1).round(4), True),
        (np.full(20, 0.35), True),
        ((0.6 + 0.01 * YEARS).round(2), True),
        ((MODELS.mean(axis=1) + 1.96 * MODELS.std(axis=1)).round(4), True),
    ],
)
def test_a_member_that_was_made_from_the_others(member, is_doubted):
    keys = 'by = "year"\ndraw = "model"\nacross = "model"\nvalue = "s"'
    assert warnings_on(MODELS.assign(x=member, year=YEARS), keys) == ["summary_as_data"] * is_doubted


@pytest.mark.parametrize(
    ("sizes", "said"),
    [
        ([1240, 385, 2710, 96, 518], []),
        ([1240, 2710, 1500, 1210, 96], ["summary_as_data"]),
        ([1240, 385, 2710, 96, 518, 518], ["summary_as_data"]),
        ([1240, 385, 2710, 96, 518, 4431], ["summary_as_data"]),
        ([1240, 385, 2710, 96, 518, 5], ["summary_as_data"]),
        ([1240, 385, 2710, 96, 3950, 481], ["summary_as_data"]),
        ([1240, 385, 2710, 96, 518, 6500], ["summary_as_data"]),
        ([1240, 385, 9999, 2710, 96], ["code_as_number"]),
        ([1240, 385, 2710, 96, 88888], ["code_as_number"]),
        ([1.24, 0.385, 2.715, 0.96, 0.518], ["counts_in_thousands"]),
    ],
)
def test_colonies(sizes, said):
    names = [*"abcdef"][: len(sizes)]
    assert warnings_on({"colony": names, "s": sizes}, 'by = "colony"', SITES, "s") == said


def test_a_year_far_from_the_rest_and_survivorship():
    by_year = {"year": YEARS, "s": MODELS["a"]}
    assert warnings_on(by_year, 'by = "year"') == []
    assert warnings_on(by_year | {"s": [0, *MODELS["a"][1:]]}, 'by = "year"') == ["code_as_number"]
    resampled = 'draw = "year"\neach = "year"'
    assert warnings_on(by_year | {"year": [*YEARS[1:] + 2000, 9999]}, resampled) == ["summary_as_data"]
    keys = 'by = "age"\nhold_last = "age"'
    assert warnings_on({"age": range(5), "s": [1, 0.45, 0.31, 0.25, 0.2]}, keys) == ["survivorship_as_rate"]
    assert warnings_on({"age": range(5), "s": [0.45, 0.9, 0.8, 0.7, 0.6]}, keys) == []


PUPS = 1000 + 37 * np.arange(8)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"pup": PUPS, "observer": [*"abababab"]}, []),
        ({"pup": PUPS, "x": [*"abababab"]}, ["column_unread"]),
        ({"pup": PUPS, "x": [*"aaaaaabb"]}, ["column_unread"]),
        ({"pup": PUPS * [1, 1, 0, 1, 0, 1, 1, 1], "x": [*"aababaaa"]}, ["column_unread"]),
        ({"pup": PUPS * [1, 1, 0, 1, 0, 1, 1, 1], "x": [2, 3, 0, 4, 0, 2, 2, 3]}, ["column_unread"]),
        ({"pup": [*PUPS[:7] + 9, PUPS[:7].sum() + 63]}, ["summary_as_data"]),
        ({"pup": PUPS / 1000}, ["counts_in_thousands"]),
    ],
)
def test_counts(columns, said):
    found = read_counts(pd.DataFrame({"year": range(2000, 2008), **columns}), ["pup"]).caveats
    assert kinds(caveat for caveat in found if caveat.level == "warning") == said


@pytest.mark.parametrize(
    ("last", "said"),
    [
        (PUPS + 11, []),
        (PUPS + PUPS // 3, ["summary_as_data"]),
        ((PUPS + PUPS // 3 + PUPS // 7).round(-2), ["summary_as_data"]),
        (((PUPS + PUPS // 3 + PUPS // 7) / 3).round(), ["summary_as_data"]),
        ((1.03 * (PUPS + PUPS // 3 + PUPS // 7)).round(), ["summary_as_data"]),
        ([9999, *PUPS[1:] + 11], ["code_as_number"]),
    ],
)
def test_sites_that_are_summed(last, said):
    sites = pd.DataFrame({"year": range(2000, 2008), "a": PUPS, "b": PUPS // 3, "c": PUPS // 7, "d": last})
    found = read_counts(sites.melt("year", var_name="site", value_name="pup"), ["pup"], repeats="sum").caveats
    assert kinds(caveat for caveat in found if caveat.level == "warning") == said


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",a,b,c\na,0,0.4,1.3\nb,0.55,0.2,0\nc,0,0.62,0.9", []),
        (",a,b,c\na,0,0.55,0\nb,0.4,0.2,0.62\nc,1.3,0,0.9", ["matrix_may_be_transposed"]),
        ("to\\from,a,b,c\na,0,0.55,0\nb,0.4,0.2,0.62\nc,1.3,0,0.9", []),
        ("mistä\\minne,a,b\na,0,0.5\nb,1.3,0.9", ["matrix_may_be_transposed"]),
        (",a,b,c\na,0,0.4,1.3\nb,0.55,0.2,999\nc,0,0.62,0.9", ["code_as_number"]),
    ],
)
def test_matrices(text, said, tmp_path):
    (tmp_path / "m.csv").write_text(text, encoding="utf-8")
    assert kinds(read_matrices(tmp_path / "m.csv")[0].caveats) == said


def test_a_title_that_turns_a_matrix(tmp_path):
    (tmp_path / "m.csv").write_text("Rows: from; columns: to\n,calf,adult\ncalf,0,0.6\nadult,0.9,0.8")
    with pytest.raises(HauloutError, match="Transpose the table"):
        read_matrices(tmp_path / "m.csv")


# Each pair are the parents of the next. The first eight have died, and only half of those deaths are dated.
BORN, IS_DEAD = 1980 + 2 * (np.arange(24) // 2), np.arange(24) < 8
BOOK = pd.DataFrame({"id": [f"a{n}" for n in range(24)], "sex": ["F", "M"] * 12, "born": BORN})
BOOK["dam"], BOOK["sire"] = (["", "", *(f"a{n // 2 * 2 + own}" for n in range(22))] for own in (0, 1))
DIED = np.where(np.arange(24) < 4, (BORN + 9).astype(str), "")
LAST_AGE = np.where(IS_DEAD, (4 + np.arange(24) % 5).astype(str), "")


def studbook(tmp_path, **columns):
    BOOK.assign(**columns).to_csv(tmp_path / "book.csv", index=False)
    return loads(seal(f"[start]\nfile = '{tmp_path / 'book.csv'}'\nstage = 'adult'\n[run]\nfirst_year = 2005"))


@pytest.mark.parametrize(
    "columns",
    [
        {
            "death_year": np.where(np.arange(24) < 6, (BORN + 9).astype(str), ""),
            "x": np.where(IS_DEAD, "baja", "activo"),
        },
        {"death_year": DIED, "x": np.where(IS_DEAD, BORN + 9, 2004)},
        {"death_year": np.where(IS_DEAD & (DIED == ""), "NA", DIED)},
        {"Final age": LAST_AGE},
        {"Nickname": np.char.add([*"abcdefghijklmnopqrstuvwx"], np.where(IS_DEAD, "o (+)", "o"))},
        {"x": np.where(IS_DEAD, "atropello", "")},
        {"age": np.where(IS_DEAD, "", (2004 - BORN).astype(str))},
        {"x": np.where(IS_DEAD, "1110000", "1111111")},
        {"x": np.where(IS_DEAD, np.char.add("4/3/", (BORN + 552).astype(str)), "")},
    ],
)
def test_deaths_without_a_date(columns, tmp_path):
    try:
        said = kinds(caveat for caveat in studbook(tmp_path, **columns).caveats if caveat.level == "warning")
    except HauloutError as refusal:
        said = ["studbook_column_unread"] * ("the living from the dead" in str(refusal))
    assert said == ["studbook_column_unread"]
    settled = studbook(tmp_path, **columns, alive=np.where(IS_DEAD, "no", "yes"))
    assert settled.start.total == 16 and "studbook_column_unread" not in kinds(settled.caveats)


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        ({"id": [*BOOK["id"][:23], "a23 †"]}, "has a cross"),
        ({"status": np.where(IS_DEAD, "", "alive")}, "add a column 'alive'"),
        ({"age": np.where(IS_DEAD, 4, 2004 - BORN)}, "its age at death"),
        ({"dam": BOOK["dam"].where(np.arange(24) != 9, '"')}, "the cell above"),
        ({f"Y{year}": 1 * (np.arange(24) >= year - 1996) for year in (2002, 2003, 2004)}, 'fate = "Y2004"'),
    ],
)
def test_a_refusal_leads_to_the_right_reading(columns, advice, tmp_path):
    with pytest.raises(HauloutError, match=advice):
        studbook(tmp_path, **columns)


def test_u_is_a_sex_where_all_sires_have_it(tmp_path):
    known = studbook(tmp_path, sex=["N", "U"] * 12).start.known
    assert sorted(animal.sex for animal in known) == ["female"] * 12 + ["male"] * 12


def test_a_section_of_a_studbook(tmp_path):
    lines = BOOK.to_csv(index=False).splitlines()
    (tmp_path / "book.csv").write_text("\n".join([*lines[:9], "Lebende Tiere", *lines[9:]]))
    scenario = loads(seal(f"[start]\nfile = '{tmp_path / 'book.csv'}'\nstage = 'adult'\n[run]\nfirst_year = 2005"))
    assert "studbook_sections" in kinds(scenario.caveats)


@pytest.mark.parametrize("parents", [BOOK["dam"].str[1:], BOOK["dam"] + BOOK["sire"]])
def test_parents_that_are_not_written_as_the_ids_are(parents, tmp_path):
    BOOK.drop(columns=["dam", "sire"]).assign(x=parents, alive="yes").to_csv(tmp_path / "book.csv", index=False)
    text = f"[start]\nfile = '{tmp_path / 'book.csv'}'\nstage = 'adult'\n[run]\nfirst_year = 2005"
    assert "studbook_column_unread" in kinds(loads(seal(f"{text}\n[genetics]")).caveats)
    assert "studbook_column_unread" not in kinds(loads(seal(text.replace("stage", "ignore = 'x'\nstage"))).caveats)


@pytest.mark.parametrize(
    ("animals", "said"),
    [
        ([41, 33, 27, 22, 14, 11], []),
        ([30.5, 24.5, 20, 12, 8, 5], ["counts_in_thousands"]),
        ([41, 74, 101, 123, 137, 148], ["summary_as_data"]),
        ([0.3, 0.25, 0.2, 0.12, 0.08, 0.05], ["counts_in_thousands"]),
    ],
)
def test_founders_by_age(animals, said):
    start = '[start]\ncounts = "t.n"'
    assert warnings_on({"age": range(6), "n": animals}, 'by = "age"', start, "0.9") == said


@pytest.mark.parametrize(
    ("book", "said"),
    [
        (BOOK, []),
        (BOOK.replace("", "9998").assign(sire=BOOK["sire"]), ["parent_placeholder"]),
        (BOOK.replace({"sire": {"a5": "a5?"}}), ["parent_placeholder"]),
        (pd.concat([BOOK, pd.DataFrame({"id": ["Yhteensä"]})]), ["summary_as_data"]),
        (BOOK.assign(died=DIED, Huom=["", "", "myyty"] * 8), ["studbook_column_unread"]),
        (BOOK.assign(died=DIED, In_herd=[1, 1, 0] * 8), ["studbook_column_unread"]),
        (BOOK.assign(alive="yes", Verkauft=["", "", "2003"] * 8), ["studbook_column_unread"]),
        (BOOK.assign(alive="yes", Remarks=["", "shy", "sent to Brno"] * 8), ["studbook_column_unread"]),
        (BOOK.assign(died=DIED, Weight=[40, 42, 39] * 8, Inbreeding=[0, 0.25] * 12), []),
        (BOOK.assign(death_year=np.where(IS_DEAD, (BORN + 552).astype(str), "")), ["studbook_column_unread"]),
        (BOOK.assign(Antall=[1, 2, 1] * 8, died=DIED), ["studbook_column_unread"]),
        (BOOK.assign(Hona=["x", ""] * 12, died=DIED).drop(columns="sex"), ["studbook_column_unread"]),
    ],
)
def test_what_is_no_single_known_animal(book, said, tmp_path):
    book.to_csv(tmp_path / "book.csv", index=False)
    scenario = loads(seal(f"[start]\nfile = '{tmp_path / 'book.csv'}'\nstage = 'adult'\n[run]\nfirst_year = 2005"))
    assert (
        kinds(caveat for caveat in scenario.caveats if "book.csv" in caveat.text and caveat.level == "warning") == said
    )
