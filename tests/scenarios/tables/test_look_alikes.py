"""Rows and numbers that look much like data, what is said of each, and how seldom it is said of sound tables."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import colonies, dispersal, seal

from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.matrices import read_matrices

SITES = '[[colony]]\ntable = "t"\nstart = { size = "t.s" }'
COLONIES = "colony,s\nHornøya,1243\nRøst,5310\nRunde,877\nSklinna,2165\nAnda,432\nGrip,96\nHitra,3018\n"
BY_SIZE = "colony,s\nRøst,5310\nHitra,3018\nSklinna,2165\nHornøya,1243\nRunde,877\nAnda,432\n"
PLACES = "colony,s,latitude,longitude\nA,41,62.4,5.6\nB,187,67.5,12.1\nC,65,%s\nD,97,66.4,12.3\n"
ENSEMBLE = 'by = "year"\ndraw = "model"\nacross = "model"\nvalue = "s"'
YEARS = np.arange(1, 31)


def said_of(table, keys, more="", adult="t.s"):
    """The warnings about a table, as one text."""
    text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
    scenario = loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}\n'''\n{more}", adult=adult))
    return " ".join(str(caveat) for caveat in scenario.caveats if caveat.is_warning and "its data" in caveat.text)


def said_of_colonies(text, keys=""):
    return said_of(text, f'by = "colony"\n{keys}', SITES, "s")


@pytest.mark.parametrize(
    ("text", "name", "sign"),
    [
        (COLONIES + "Rost,5100", "Rost", "and 'Røst' are read as two colonies"),
        (COLONIES + "Sklina,2165", "Sklina", "has the numbers of 'Sklinna'"),
        (COLONIES + "Runde Island,877", "Runde Island", "has the numbers of 'Runde'"),
        (COLONIES + "di cui Vedøy,610", "di cui Vedøy", "may be a part of 'Hitra'"),
        (COLONIES + "– Vedøy,610", "– Vedøy", "may be a part of 'Hitra'"),
        (COLONIES + "Røst (Vedøy),610", "Røst (Vedøy)", "may be a part of 'Røst'"),
        (COLONIES + "Päivitetty,2019\n", "Päivitetty", "holds 2019 in the last row"),
        (COLONIES + "Keskivirhe,687", "Keskivirhe", "holds the standard error of the rows above it"),
        (COLONIES + "\nYhteensä,8900", "Yhteensä", "is the last row, and stands apart"),
        (COLONIES + "RAZEM,8900", "RAZEM", "is read as a colony, but is not written as"),
        (BY_SIZE + "Jumla,8900", "Jumla", "is near the sum of the rows above it, and breaks their order"),
        (COLONIES + "Tavoite,25317", "Tavoite", "is the last row, and holds about as many as all the others or more"),
        (COLONIES + "Tavoite,4000", "Tavoite", "is the last row, and alone holds a round number"),
        (COLONIES + "Edellinen laskenta,4113", "Edellinen laskenta", "is read as a colony, but is not written as"),
        (COLONIES.replace("Runde", "Runde †"), "Runde †", "is read as a colony, but is not written as"),
        (COLONIES.replace("Anda", "Anda (Altvögel)"), "Anda (Altvögel)", "is read as a colony, but is not written"),
        (PLACES % "0,0", "C", "lies at latitude 0 and longitude 0"),
        (PLACES % "-66.1,12.9", "C", "lies far from the others, but among them if a sign is changed"),
        (PLACES % "12.9,66.1", "C", "lies far from the others, but among them if a sign is changed"),
    ],
)
def test_a_row_that_is_no_further_colony(text, name, sign):
    said = said_of_colonies(text)
    assert f"'{name}' {sign}" in said and f'accept = ["{name}"]' in said
    assert said_of_colonies(text, f'accept = "{name}"') == ""


@pytest.mark.parametrize(
    "text",
    [
        COLONIES + "Sklina,210",
        COLONIES + "Runde North,210",
        COLONIES + "île aux Cochons,210\nde Hoop,70",
        COLONIES + "Vedøy,8900",
        "colony,s\nSite 1.1,50\nSite 11,50\nSite A,80\nSite B,80\nSite 1,7\nSite 12,7",
        "colony,s,counted\nA,41,2011\nB,187,2016\nC,65,2014\nD,97,2012\nE,30,2018\nF,11,2019",
        "colony,s,area\nA,41,211\nB,187,120\nC,65,14\nD,97,312\nE,30,118\nF,11,419",
        PLACES % "-54.3,-36.5",
    ],
)
def test_sound_colonies(text):
    assert said_of_colonies(text) == ""


def test_a_total_above_a_last_row_is_not_called_that_of_all_the_others():
    assert "'Alle' holds the rough sum of those before it" in said_of_colonies(COLONIES + "Alle,13500\nVedøy,4100")


def test_a_zero_for_a_gap():
    rates = np.random.default_rng(1).normal(0.8, 0.1, 30).round(2).clip(0, 1)
    table = {"year": YEARS, "s": np.where(YEARS == 5, 0, rates)}
    assert "0, in row 6 of the column 's', is far from the other values" in said_of(table, 'by = "year"')
    assert said_of(table, 'by = "year"\naccept = [0]') == ""
    assert said_of({"year": YEARS, "s": np.where(YEARS < 5, 0, rates)}, 'by = "year"') == ""
    counts = read_counts(pd.DataFrame({"year": 2000 + YEARS, "pup": 1000 * table["s"]}), ["pup"])
    assert "the count of 0 for pup in 2005 is far from all other years" in counts.caveats[0].text


@pytest.mark.parametrize(("mean", "sd", "is_doubted"), [(850, 160, True), (1000, 5, False)])
def test_a_code_in_the_midst_of_the_data(mean, sd, is_doubted):
    values = np.where(YEARS % 10, np.random.default_rng(1).normal(mean, sd, 30).round(), 999)
    said = said_of({"year": YEARS, "s": values}, 'by = "year"', adult="t.s / 2000")
    assert values.max() > 999
    assert ("'999.0', in row 11 of the column 's', is unlike the other numbers" in said) == is_doubted


def models(rng):
    levels = 0.7 + 0.002 * YEARS[:, None] + rng.normal(0, 0.01, 6)
    return pd.DataFrame((levels + rng.normal(0, 0.03, (30, 6))).round(4), columns=[*"abcdef"])


@pytest.mark.parametrize(
    ("make", "sign"),
    [
        (lambda of: of @ [0.3, 0.1, 0.2, 0.1, 0.2, 0.1], "is a weighted mean of some of the others"),
        (lambda of: of[["a", "c", "d"]].mean(axis=1), "is a weighted mean of some of the others"),
        (lambda of: of["b"], "repeats another member"),
        (lambda of: np.sort(of, axis=1)[:, 1:-1].mean(axis=1), "keeps far closer to the mean of the others"),
        (lambda of: of.mean(axis=1).rolling(5, center=True, min_periods=1).mean(), "is far smoother than the others"),
    ],
)
def test_means_of_other_kinds_among_members(make, sign):
    members = models(np.random.default_rng(1))
    assert f"'x' {sign}" in said_of(members.assign(x=make(members).round(4), year=YEARS), ENSEMBLE)


def test_a_rounded_middle_scenario_is_no_mean():
    weather = np.random.default_rng(1).normal(0.6, 0.03, 30)
    members = {name: (weather + step * YEARS / 701).round(3) for step, name in enumerate("abcde")}
    assert said_of(members | {"year": YEARS}, ENSEMBLE) == ""


def test_a_warm_up_that_is_only_wider_in_any_order_of_rows():
    errors = np.random.default_rng(1).normal(0, 0.02, 800) * np.where(np.arange(800) < 280, 2, 1)
    table = pd.DataFrame({"s": (0.8 + errors).round(4)})
    assert "the first rows of 's' are unlike the rest" in said_of(table, 'draw = "row"')
    assert "the last rows of 's' are unlike the rest" in said_of(table[::-1], 'draw = "row"')
    shuffled = table.assign(it=range(800)).sample(frac=1, random_state=1)
    assert "the first rows of 's' in the order of 'it' are unlike the rest" in said_of(shuffled, 'draw = "row"')
    # An indicator among the parameters may well go with a wider spread.
    assert said_of(shuffled.assign(it=(shuffled["it"] < 280).astype(int)), 'draw = "row"') == ""


@pytest.mark.parametrize("first", [0.7, 0.512])
def test_a_row_of_initial_values(first):
    table = {"s": [first, *np.random.default_rng(1).normal(0.8, 0.02, 400).round(4)]}
    assert "row 2 of 's' lies beyond all the draws, as an initial value may" in said_of(table, 'draw = "row"')
    assert said_of(table, 'draw = "row"\nignore = "row 2"') == ""


def slow_chain(rng):
    errors = np.convolve(rng.normal(0, 0.01, 450), 0.8 ** np.arange(51), "valid")
    return {"s": (0.8 + errors).round(4)}, 'draw = "row"'


def ensemble(rng):
    return models(rng).assign(year=YEARS), ENSEMBLE


@pytest.mark.parametrize("make", [slow_chain, ensemble])
def test_sound_tables_seldom_get_a_warning(make):
    """At a rate of 1%, four or more among 60 would come once in 300 seeds."""
    rng = np.random.default_rng(1)
    assert sum(bool(said_of(*make(rng))) for _ in range(60)) < 4


ROUTES = "origin,destination,p\nAnda,Bleik,0.2\nBleik,Anda,0.03\nAnda,Grip,0.01\nAnda,Hitra,0.02\n"
HALF = "origin,destination,p\nBleik,Anda,.1\nBleik,Grip,.2\nBleik,Hitra,.1\nAnda,Grip,.3\nAnda,Hitra,.1\nGrip,Hitra,.2"
ARRIVALS = (
    "origin,destination,p\nAnda,Anda,.8\nBleik,Anda,.2\nAnda,Bleik,.1\nBleik,Bleik,.9\nGrip,Grip,1\nHitra,Hitra,1"
)


def said_of_routes(text, keys=""):
    more = colonies("Anda", "Bleik", "Grip", "Hitra") + dispersal('from = "adult", p = "t.p"')
    return said_of(text, f'by = ["origin", "destination"]\nmissing = 0\n{keys}', more, "s")


@pytest.mark.parametrize(
    ("text", "keys", "sign", "accepted"),
    [
        (ROUTES + "Grip,Bléik.,0.1", "", "'Bléik.' and 'Bleik' are read as two colonies", "Bléik."),
        (ROUTES + "Grip,Adna,0.1", "", "'Adna' and 'Anda' are read as two colonies", "Adna"),
        (HALF, "", "gives each pair of colonies one way only", "p"),
        (ARRIVALS, "", "the shares that reach each colony add up to 1", "p"),
        (ROUTES.replace(",p\n", ",p (%)\n"), 'columns = { p = "p (%)" }', "is headed as percentages", "p"),
        (
            ROUTES.replace("origin,destination", "von,nach"),
            'columns = { origin = "nach", destination = "von" }',
            "the column 'nach' is read as the origin, but is headed like the destination",
            "p",
        ),
    ],
)
def test_lists_of_routes(text, keys, sign, accepted):
    assert sign in said_of_routes(text, keys)
    assert said_of_routes(text, f'{keys}\naccept = "{accepted}"') == ""


def test_sound_lists_of_routes():
    assert said_of_routes(ROUTES) == said_of_routes(HALF, "symmetric = true") == ""


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (
            ",adult,sub,juv,calf\nadult,.91,0,0,.7\nsub,.52,.3,0,.2\njuv,0,.68,.1,0\ncalf,0,0,.55,0",
            "may be transposed, for 'calf' leads to 'adult', but 'adult' gives no 'calf'",
        ),
        (",a,b,c\na,0,0.2,0.7\nb,55,10,0\nc,0,68,91", "its columns add up to as much as 91, as percentages do"),
        (",a,b,c\na,0,0.2,0.7\nb,55%,10%,0\nc,0,68%,91%", ""),
        (",calf,adult\ncalf,0,0\nadult,.5,.9", ""),
        (",a,b,c\na,0,60,90\nb,.1,20,30\nc,0,.3,.5", ""),
    ],
)
def test_matrices(text, sign, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    said = " ".join(map(str, read_matrices(tmp_path / "m.csv")[0].caveats))
    assert sign in said and bool(said) == bool(sign)


def test_a_header_that_lacks_the_heading_of_the_row_numbers():
    text = pd.DataFrame({"s": [0.8, 0.7, 0.9, 0.6] * 3, "f": [0.3, 0.4, 0.2] * 4}).to_csv(index_label=False)
    with pytest.raises(HauloutError, match="add a heading such as 'row' at the start of the header"):
        said_of(text, 'draw = "row"')
    assert said_of(f"row,{text}", 'draw = "row"') == ""


@pytest.mark.parametrize(
    ("headings", "columns"), [("Evento,Data", 'columns = { event = "Evento", date = "Data" }'), ("Event,Date", "")]
)
def test_a_refused_book_of_events_is_read_by_following_the_advice(headings, columns):
    rows = "a,F,N,3/5/1995\na,F,X,1/2/2003\nb,M,N,9/6/1996\nb,M,X,1/2/2001\nc,F,N,2/5/1999\nd,M,N,2/5/2000"
    event = headings.partition(",")[0]
    codes = f'codes = {{ "{event}" = {{ "N" = "…", "X" = "…" }} }}'

    def loaded(keys):
        start = f"[start]\nstage = 'adult'\n{keys}\ndata = '''\nid,sex,{headings}\n{rows}\n'''"
        return loads(seal(f"{start}\n[run]\nfirst_year = 2005"))

    with pytest.raises(HauloutError, match="a studbook with a row for each event") as refusal:
        loaded("")
    assert columns in str(refusal.value) and codes in str(refusal.value)
    assert loaded(f"{columns}\n" + codes.replace("…", "birth", 1).replace("…", "death")).start.total == 2
