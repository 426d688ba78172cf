"""Placeholders, margins, spreads and parts are doubted by what they hold; their sound look-alikes are not."""

import numpy as np
import pandas as pd
import pytest

from scenarios.errors import HauloutError
from scenarios.format import schema
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.derived_members import in_ensemble
from scenarios.tables.matrices import read_matrices
from scenarios.tables.value_tables import read_table

PHASES = (
    "[[phase]]\nkind = 'breeding'\ninto = 'a'\nrates = [{ from = 'a', litter = '%s' }]\n"
    "[[phase]]\nkind = 'survival'\nrates = [{ from = 'a', p = 0.8 }]\n"
)
SITES = ["Skomer", "Lundy", "Bardsey", "Ramsey"]
MOVES = np.array([[0, 0.11, 0.02, 0.03], [0.05, 0, 0.07, 0.01], [0.01, 0.21, 0, 0.04], [0.06, 0.02, 0.09, 0]])
MEMBERS = np.random.default_rng(4).normal(np.linspace(0, 1, 30), 0.6, (6, 30)).round(2)
YEARS = range(2001, 2031)
MATRIX = ",small,medium,large\nsmall,0,0.3,0.4\nmedium,0.45,0.3,0.02\nlarge,0.05,0.35,0.5\n"


def said(caveats):
    return " | ".join(str(caveat) for caveat in caveats if caveat.is_warning)


def holds(found, message):
    return message in found if message else not found


def with_table(text, keys, litter="0.4", rest="[start]\nsize = 100\n"):
    table = f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}'''\n"
    run = "run = { first_year = 2001, years = 10 }"
    return loads(f"sexes = 1\nstages = ['a']\nmax_age = 5\n{run}\n{table}{PHASES % litter}{rest}")


def with_routes(frame):
    rest = "".join(f"[[colony]]\nname = '{site}'\nstart = {{ size = 100 }}\n" for site in SITES)
    rest += "[[phase]]\nkind = 'dispersal'\nrates = [{ from = 'a', p = 't.p' }]\n"
    return with_table(frame.to_csv(), "by = ['origin', 'destination']\nacross = 'destination'\nvalue = 'p'", rest=rest)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    ("ids", "sire", "last", "message"),
    [
        ("ABCDEFGHIJ", "Tuntematon", "", "'tuntematon' is unlike the other ids"),
        (range(101, 111), 9998, "", "'9998' is unlike the other ids"),
        (range(101, 111), 98, "", ""),
        (range(101, 111), "", "MULT1,M,,,\n", "'MULT1' counts as an animal"),
        (range(101, 111), "", "111,M,,,\n", ""),
    ],
)
def test_a_placeholder_for_a_parent_is_doubted(ids, sire, last, message):
    sires = [sire] * 3 + ["", ids[1], ids[3], ids[1], ids[5], ids[5], ids[7]]
    dams = [""] * 4 + [ids[0], ids[2], ids[2], ids[4], ids[4], ids[6]]
    book = pd.DataFrame({"id": list(ids), "sex": list("FM" * 5), "born": range(2001, 2011), "dam": dams, "sire": sires})
    start = f"[start]\ndata = '''\n{book.to_csv(index=False)}{last}'''\n"
    mating = "[genetics]\n[[phase]]\nkind = 'mating'\nfemales = 'a'\nmales = 'a'\n"
    scenario = loads(f"stages = ['a']\nrun = {{ first_year = 2012 }}\n{start}{mating}{PHASES % 0.4}")
    assert holds(said(scenario.caveats), message)


@pytest.mark.parametrize(
    ("label", "margin"),
    [("Lähtevät", MOVES.sum(axis=1)), ("Jäävät", 1 - MOVES.sum(axis=1)), ("Total arriving", MOVES.sum(axis=0))],
)
def test_a_margin_shows_that_routes_are_reversed(label, margin):
    frame = pd.DataFrame(MOVES, SITES, SITES)
    if "arriving" in label:
        frame.loc[label] = margin.round(2)
    else:
        frame[label] = margin.round(2)
    assert not said(with_routes(frame).caveats)
    assert f"'{label}' follows from the routes" in said(with_routes(frame.T).caveats)
    assert not said(with_routes(frame.T.rename_axis("to\\from")).caveats)


@pytest.mark.parametrize(
    ("corner", "row", "column"), [("To (rows) / From (columns)", "", ""), ("from → to ↓", "", ""), ("", "to ", "from ")]
)
def test_routes_are_read_the_way_that_their_labels_say(corner, row, column):
    frame = pd.DataFrame(MOVES.T, [row + site for site in SITES], [column + site for site in SITES])
    scenario = with_routes(frame.rename_axis(corner))
    assert np.array_equal(scenario.between_colonies[0][1], MOVES)
    assert not said(scenario.caveats)


@pytest.mark.parametrize(
    ("member", "message"),
    [
        (1.96 * MEMBERS.std(axis=0) / 6**0.5, "follows the spread"),
        (MEMBERS.var(axis=0), "follows the spread"),
        (np.ptp(np.quantile(MEMBERS, [0.25, 0.75], axis=0), axis=0), "follows the spread"),
        ((MEMBERS > 0).mean(axis=0), "follows the agreement"),
    ],
)
def test_a_spread_is_no_member(member, message):
    frame = pd.DataFrame(MEMBERS.T, pd.Index(YEARS, name="year"), list("ABCDEF")).assign(G=member.round(2))
    keys = "by = 'year'\ndraw = 'model'\nacross = 'model'\nvalue = 'x'"
    assert f"'G' {message}" in said(with_table(frame.to_csv(), keys, "0.4 + 0.01 * t.x").caveats)


def test_members_that_share_their_weather_and_fan_out_are_no_spreads():
    rng = np.random.default_rng(1)
    for _ in range(50):
        trends = rng.uniform(0, 2, (6, 1)) * np.linspace(0, 1, 30)
        members = np.exp(2 + trends + rng.normal(0, 0.5, 30) + rng.normal(0, 0.2, (6, 30))).round(2)
        assert not [sign for _, sign, _ in in_ensemble(members, 0.01) if "follows" in sign]


@pytest.mark.parametrize(
    ("usual", "mark", "message"),
    [
        (["ok"], "mangler", "'other' holds labels or codes that differ by row ('mangler' in row 5, against"),
        ([20, 27, 23], 0, "'other' holds labels or codes that differ by row ('0' in row 5, against"),
        (["ok"], "ok", "'other' may give a unit or a meaning ('ok' in every row)"),
    ],
)
def test_marked_zeros_are_doubted_beside_a_real_one(usual, mark, message):
    frame = pd.DataFrame({"year": YEARS, "x": MEMBERS[0], "other": (usual * 30)[:30]})
    frame.loc[[3, 9, 14], "other"], frame.loc[[3, 9, 14, 20], "x"] = mark, 0
    scenario = with_table(frame.to_csv(index=False), "by = 'year'", "0.4 + 0.01 * t.x")
    assert holds(said(scenario.caveats), message)


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("osa", ",,,Skomer,,", "'osa' holds labels or codes that differ by row ('Skomer' in row 5, against"),
        ("nearest", "Ramsey,Skomer,Ramsey,Skomer,Lundy,Lundy", "'nearest' holds labels or codes that differ by row"),
        (
            "taso",
            "site,site,site,site,county,site",
            "'taso' holds labels or codes that differ by row ('county' in row 6, against",
        ),
        ("country", "Wales,England,Wales,Wales,Wales,Wales", ""),
        ("unit", "AON,ind.,AON,ind.,AON,ind.", "'unit' holds labels or codes that differ by row"),
    ],
)
def test_another_column_may_show_that_colonies_are_unlike(heading, cells, message):
    sizes = {"colony": [*SITES, "Dyfed", "Caldey"], "n": [3412, 877, 1530, 264, 4400, 655], heading: cells.split(",")}
    rest = "[[colony]]\ntable = 't'\nstart = { size = 't.n' }\n"
    assert holds(said(with_table(pd.DataFrame(sizes).to_csv(index=False), "by = 'colony'", rest=rest).caveats), message)


@pytest.mark.parametrize("name", ["North Cape", "Site A"])
def test_a_colony_without_numbers_is_not_dropped_in_silence(name):
    rest = "[[colony]]\ntable = 't'\nstart = { size = 't.n' }\n"
    scenario = with_table(f"colony,n\n{name},\nLundy,877\nRamsey,264\n", "by = 'colony'", rest=rest)
    assert f"'{name}' was skipped, but may be a colony" in said(scenario.caveats)


@pytest.mark.parametrize(
    ("labels", "repeats", "message"),
    [
        (["A", "B", "B, josta poikasia"], "sum", "may be a part of 'B'"),
        (["North", "South", "of which tagged"], "sum", "may be a part of 'South'"),
        (["North", "South", "East"], "sum", ""),
        (["1", "2", "SD"], "mean", "differ in row (SD)"),
        (["1", "2", "3"], "mean", ""),
    ],
)
def test_parts_and_errors_among_merged_counts(file, labels, repeats, message):
    rows = [
        f'{year},"{label}",{size + year % 7}\n'
        for year in range(2001, 2009)
        for label, size in zip(labels, (410, 790, 103), strict=True)
    ]
    assert holds(said(read_counts(file("year,row,pup\n" + "".join(rows)), ["pup"], repeats=repeats).caveats), message)


@pytest.mark.parametrize("ages", ["0-1 1-2 2-3 3-6", "0+ 1+ 2+ 3+", "<1 1-<2 2-<3 3-<6"])
def test_classes_of_age_that_touch_are_read_as_plain_ones(ages):
    def rates(labels):
        rows = "".join(f"{age},{rate}\n" for age, rate in zip(labels.split(), (0.1, 0.2, 0.3, 0.4), strict=True))
        reader = read_table(schema.ValueTable(name="t", by=["age"], data=f"age,f\n{rows}", read_from="t.csv"))
        return [
            [record for record, (first, last) in enumerate(reader.labels["age"]) if first <= age <= last]
            for age in range(6)
        ]

    assert rates(ages) == rates("0 1 2 3-5")


def test_a_gap_between_ages_is_not_blamed_on_hold_last():
    with pytest.raises(HauloutError, match=r"no row gives it\. Ages are in years"):
        with_table("age,f\n0,0.1\n12,0.3\n24,0.4\n", "by = 'age'\nhold_last = 'age'", "t.f")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"# rows: stage at t; columns: stage at t+1\n{MATRIX}", "its comment"),
        (f"# Zeilen = Ausgangsstadium\n{MATRIX}", "its comment"),
        (f"year t{MATRIX}", "its corner says 'year t'"),
        (f"# Zeilen = Zielstadium\nto\\from{MATRIX}", ""),
        (f"# Teasel, from Caswell 2001\n# Source: https://example.org\nSize class{MATRIX}", ""),
        (",a t,b t\na t+1,0,1.2\nb t+1,0.5,0.8\n", ""),
    ],
)
def test_a_matrix_may_state_its_direction(file, text, message):
    assert holds(said(read_matrices(file(text))[0].caveats), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a t+1,b t+1\na t,0,0.5\nb t,1.2,0.8\n", "'a t' is a stage of origin. Transpose"),
        (f"{MATRIX}Summa,0.5,0.95,0.92\n", "If a row holds totals"),
    ],
)
def test_a_refused_matrix_is_told_what_to_change(file, text, message):
    with pytest.raises(HauloutError, match=message):
        read_matrices(file(text))
