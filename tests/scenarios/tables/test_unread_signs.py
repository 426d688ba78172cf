"""Skipped text, marks on cells and second blocks are doubted in any language; plain files are not."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import seal

from scenarios.description.sentences import describe
from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.labels import age_label, year_label
from scenarios.tables.matrices import read_matrices

RNG = np.random.default_rng(3)
DRAWS = pd.DataFrame({"s": RNG.normal(0.85, 0.02, 400), "f": RNG.normal(0.4, 0.05, 400)}).round(4)
PAST = pd.DataFrame({"year": range(2001, 2021), "s": RNG.normal(0.8, 0.02, 20).round(3)})
COUNTS = "year,pup\n2005,121\n2006,126\n2007,119\n2008,130\n"
MATRIX = ",small,medium,large\nsmall,0.3,0.3,0.1\nmedium,0.25,0.4,0.25\nlarge,0.2,0.15,0.6\n"
BOOK = pd.DataFrame(
    {
        "id": list("12345678"),
        "sex": list("FMFMFMFM"),
        "born": ["1995", "1994", "1997", "1996", "2002", "2003", "2004", "2005"],
        "dam": ["", "", "", "", "1", "1", "3", "3"],
        "sire": ["", "", "", "", "2", "2", "4", "2"],
        "death_year": ["", "2010", *[""] * 6],
    }
)
PHASES = (
    "[genetics]\n[[phase]]\nkind = 'mating'\nsystem = 'monogamy'\nfemales = ['a']\nmales = ['a']\n"
    "[[phase]]\nkind = 'breeding'\ninto = 'a'\nrates = [{ from = 'a', litter = 0.4 }]\n"
    "[[phase]]\nkind = 'survival'\nrates = [{ from = 'a', p = 0.8 }]"
)


def said(caveats):
    return " | ".join(str(caveat) for caveat in caveats if caveat.is_warning)


def holds(found, message):
    return message in found if message else not found


def on_table(table, keys='draw = "row"'):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    scenario = loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}'''\n", adult="t.s"))
    return said(caveat for caveat in scenario.caveats if "its data" in caveat.text)


def on_book(book, keys=""):
    start = f"[start]\n{keys}\ndata = '''\n{book.to_csv(index=False)}'''\n"
    return said(loads(f"stages = ['a']\nrun = {{ first_year = 2024 }}\n{start}{PHASES}").caveats)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Kanta tuhatta yksilöä\n{COUNTS}", "'Kanta tuhatta yksilöä' was skipped"),
        (f"1000 pups\n{COUNTS}", "'1000 pups' was skipped"),
        (COUNTS.replace("\n", "\n,tys. szt.\n", 1), "line 2: 'tys. szt.' was skipped"),
        ("v tisících\nstage,2005,2006,2007\npup,121,126,119\n", "'v tisících' was skipped"),
        (f"# Kanta vuosittain\n{COUNTS}", ""),
        (f"Ground counts, made up\n\n{COUNTS}Source: Polar Institute 2009\n", ""),
        ("year,pup,År,unger\n2005,121,2007,119\n2006,126,2008,130\n", "further years"),
        ("year,pup,published\n2005,121,2006\n2006,126,2007\n2007,119,2008\n", ""),
    ],
)
def test_counts(file, text, message):
    assert holds(said(read_counts(file(text), ["pup"]).caveats), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Zeilen: Ausgangsstadium\n{MATRIX}", "Each column is read as a stage of origin"),
        (f",Stage next year,,\n{MATRIX}", "'Stage next year' was skipped"),
        (f",To,,\n{MATRIX}", "'To' was skipped"),
        (f"{MATRIX}\nRows: stage in year t\n", "'Rows: stage in year t' was skipped"),
        (f",From,,\n{MATRIX}", ""),
        (f"Projection matrix 1997\n{MATRIX}", ""),
    ],
)
def test_text_around_a_matrix(file, text, message):
    assert holds(said(read_matrices(file(text))[0].caveats), message)


@pytest.mark.parametrize(
    ("changes", "message", "settled_by"),
    [
        ({"id": {"8": "8*"}}, "marks 1 of the animals that count as alive, as in '8*'", "accept = ['id']"),
        ({"id": {"8": "[8]"}}, "as in '[8]'", "accept = ['id']"),
        ({"id": {"2": "2*"}}, "the parent '2' has no row, but may be '2*'", "accept = ['2']"),
        ({"born": {"1995": "1995 kuollut"}}, "as in '1995 kuollut'", "accept = ['born']"),
        ({"born": {"1997": "1997-19"}}, "may be a span of life", "accept = ['born']"),
        ({"born": {"1997": "1997–"}}, "may be a span of life", "accept = ['born']"),
        ({"born": {"1995": "~1995", "1994": "1994?", "1997": "1997-05", "1996": "3 May 1996"}}, "", ""),
    ],
)
def test_marks_in_a_studbook(changes, message, settled_by):
    assert holds(on_book(BOOK.replace(changes)), message)
    assert not on_book(BOOK.replace(changes), settled_by)


def test_a_word_for_as_above():
    book = BOOK.copy()
    book.loc[5, ["dam", "sire"]] = "同上"
    assert "'同上' always stands below a parent" in on_book(book)
    assert not on_book(book, "codes = { dam = { '同上' = 'unknown' }, sire = { '同上' = 'unknown' } }")
    assert not on_book(BOOK.replace({"dam": {"": "不明"}, "sire": {"": "不明"}}))


@pytest.mark.parametrize(
    ("heading", "cell"), [("Remarks", "abgegeben"), ("Note", "→ Zlín 2020"), ("Location", "Basel")]
)
def test_words_about_some_of_the_living(heading, cell):
    book = BOOK.assign(**{heading: [*[""] * 7, cell]})
    assert f"'{cell}' might tell of an animal that is dead or gone" in on_book(book)
    assert not on_book(book, f"ignore = ['{heading}']")
    assert not on_book(BOOK.assign(**{heading: ["", cell, *[""] * 6]}))


def test_an_empty_cell_for_the_dead():
    book = BOOK.drop(columns="death_year").assign(alive=["", "", *["yes"] * 6])
    with pytest.raises(HauloutError, match="if empty means dead, say codes"):
        on_book(book)
    assert not on_book(book, 'codes = { "alive" = { "" = "no" } }')


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DRAWS, ""),
        (DRAWS.assign(vikt=np.log(RNG.dirichlet(np.ones(400))).round(3)), "'vikt' may hold weights"),
        (DRAWS.assign(log_w=RNG.normal(-40, 2, 400)), "'log_w' may hold weights"),
        (DRAWS.assign(log_sigma=RNG.normal(-2, 0.2, 400)), ""),
        (DRAWS.assign(godkjent=RNG.random(400) < 0.5), "'godkjent' holds labels or codes that differ by row"),
        (DRAWS[:200].join(DRAWS[200:].reset_index(drop=True).add_suffix("_b")), "may go on in 's_b'"),
        (DRAWS.join(DRAWS.add_suffix("_sd") / 10), ""),
        ("stat,s\nMin.,0.78\n1. Qu.,0.83\nMitte,0.85\n3. Qu.,0.86\nMax.,0.91\n", "or a summary, and not the draws"),
        ("# n.iter=400, n.burnin=200\n" + DRAWS.to_csv(index=False), "counts all the rows and a part"),
        ("# n.iter=600, n.burnin=200\n" + DRAWS.to_csv(index=False), ""),
        (PAST.to_csv(index=False) + "2011–20,0.801\n", "'2011–20' is drawn, but is labelled unlike most"),
        (PAST[:10].join(PAST[10:].reset_index(drop=True).add_suffix("_2")), "'year_2' holds further years"),
    ],
)
def test_drawn_rows(table, message):
    assert holds(on_table(table), message)


def test_a_comment_that_declares_a_code():
    text = "# -1 = ei mitattu\n" + PAST.assign(x=RNG.normal(size=20).round(2)).to_csv(index=False)
    assert not on_table(text)
    assert "may make a code of -1" in on_table(text + "2021,0.8,-1\n")


def test_other_ways_to_write_ages_and_seasons():
    assert list(map(age_label, ["<1", "≤2", "[2,5)"])) == [(0, 0), (0, 2), (2, 4)]
    assert age_label(">9") == age_label("≥10") == age_label("[10,Inf)") == age_label("10+")
    assert (year_label("2005/6"), year_label("2009/0")) == (2005, 2009)
    with pytest.raises(ValueError, match="a whole age"):
        age_label("(2,5]")


def test_a_list_of_routes_headed_to_and_from():
    def routes(header):
        table = f"[[table]]\nname = 't'\nby = ['origin', 'destination']\ndata = '''\n{header},p\nB,A,0.2\nA,B,0.05'''\n"
        colonies = "".join(f"[[colony]]\nname = '{name}'\nstart = {{ size = 9 }}\n" for name in "AB")
        moves = "[[phase]]\nkind = 'dispersal'\nrates = [{ from = 'a', p = 't.p' }]\n"
        return " ".join(dict(describe(loads(f"stages = ['a']\n{table}{colonies}{moves}{PHASES}")))["Tables"])

    assert "from A to B" in routes("to,from")
    assert "from B to A" in routes("from,to")
    assert "Not read" not in routes("to,from")
