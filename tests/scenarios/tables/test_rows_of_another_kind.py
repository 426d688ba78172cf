"""Footers, flags, summaries, and what a studbook says in passing are doubted in any language; sound files are not."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import seal

from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts

RNG = np.random.default_rng(8)
NAMES = [
    "Hornøya",
    "Runde",
    "Sklinna",
    "Bleik",
    "Anda",
    "Gjesvær",
    "Lovund",
    "Fugløy",
    "Hitra",
    "Utsira",
    "Sotra",
    "Vega",
]
SITES = pd.DataFrame({"colony": NAMES, "s": [731, 2954, 188, 1423, 96, 3377, 642, 1209, 57, 818, 2061, 344]})
PAST = pd.DataFrame({"year": range(2001, 2021), "s": RNG.normal(0.8, 0.02, 20).round(3)})
DRAWS = pd.DataFrame({"s": RNG.normal(0.7, 0.03, 300), "f": RNG.normal(1.4, 0.1, 300)}).round(4)
BOOK = pd.DataFrame(
    {
        "id": range(1, 15),
        "sex": list("FM" * 7),
        "born": [2001, 2000, 2002, 2001, *range(2008, 2018)],
        "dam": ["", "", "", "", *"1313135757"],
        "sire": ["", "", "", "", *"2424246868"],
        "death_year": ["", "2019", *[""] * 12],
    }
)
EVENTS = (
    "id,sex,event,date,location\n1,F,birth,2004,Ähtäri\n2,M,birth,2005,Ranua\n2,,transfer,2007,Ähtäri\n"
    "3,F,birth,2010,Ähtäri\n3,,transfer,2014,%s\n"
)
PHASES = (
    "[[phase]]\nkind = 'mating'\nfemales = ['a']\nmales = ['a']\n"
    "[[phase]]\nkind = 'breeding'\ninto = 'a'\nrates = [{ from = 'a', litter = 0.4 }]\n"
    "[[phase]]\nkind = 'survival'\nrates = [{ from = 'a', p = 0.8 }]\n"
)
YEARLY = "draw = 'year'\neach = 'year'"


def csv(table):
    return table if isinstance(table, str) else table.to_csv(index=False)


def said(caveats):
    return " | ".join(str(caveat) for caveat in caveats if caveat.is_warning)


def holds(found, message):
    return message in found if message else not found


def marked(count, usual, mark, *places):
    return [mark if place in places else usual for place in range(count)]


def on_table(table, keys, adult="t.s", more=""):
    scenario = loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{csv(table)}'''\n{more}", adult=adult))
    return said(caveat for caveat in scenario.caveats if "its data" in caveat.text)


def on_sites(table, keys=""):
    return on_table(table, f"by = 'colony'\n{keys}", "s", "[[colony]]\ntable = 't'\nstart = { size = 't.s' }\n")


def with_book(book, keys=""):
    return loads(
        f"stages = ['a']\nrun = {{ first_year = 2024 }}\n[start]\n{keys}\ndata = '''\n{csv(book)}'''\n{PHASES}"
    )


def on_book(book, keys=""):
    return said(with_book(book, keys).caveats)


@pytest.mark.parametrize(
    ("foot", "keys", "message"),
    [
        ("SUM,13800\nEndring,37\nMål,450\n", "", "'Endring' is read as a colony, but stands below a total"),
        ("SUM,13800\nEndring,37\nMål,450\n", "accept = 'Endring'", "'Mål' is read as a colony"),
        ("SUM,13800\nEndring,37\nMål,450\n", "ignore = ['Endring', 'Mål']", ""),
        ("I alt,13800\nEndring,37\n", "ignore = 'I alt'", "'Endring' is read as a colony"),
        ("\nTellere,37\nDager,450\n", "", "'Dager' is read as a colony"),
        ("Lokaliteter,12\n", "", "'Lokaliteter' holds the number of the rows above it"),
        ("SUM,13800\nEndring,37\nMean,1150\n", "", "'Endring' is the last row, and stands apart"),
        ("SUM,13800\n", "", ""),
        ("Røst,37\n", "ignore = 'Vega'", ""),
    ],
)
def test_a_footer(foot, keys, message):
    assert holds(on_sites(csv(SITES) + foot, keys), message)


def test_blank_lines_and_totals_that_group_colonies_make_no_footer():
    assert on_sites(csv(SITES).replace("Anda", "\nAnda").replace("Sotra", "\nSotra")) == ""
    assert on_sites(csv(SITES).replace("Anda", "Total,5296\nAnda") + "Total,8504\n") == ""


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"hylätty": marked(20, 0, 1, *range(0, 18, 2))}, "holds labels or codes that differ by row ('1' in row 2"),
        ({"käytä": marked(20, "kyllä", "ei", 3, 8, 9, 15)}, "holds labels or codes that differ by row ('ei' in row 5"),
        (
            {"huom": marked(20, "", "älä käytä", 3, 8, 15)},
            "holds labels or codes that differ by row ('älä käytä' in row 5",
        ),
        ({"huom": marked(20, "", "sumua", 3)}, "holds labels or codes that differ by row ('sumua' in row 5"),
        ({"laskija": ["AK", "PL"] * 10}, "holds labels or codes that differ by row"),
        ({"Observer": marked(20, "AK", "PL", 3, 8, 9, 15)}, ""),
        ({"se": marked(20, 0.02, 0.03, 3, 8)}, ""),
    ],
)
def test_a_column_that_marks_some_years(column, message):
    table = PAST.assign(**column)
    assert holds(on_table(table, YEARLY), message)
    assert on_table(table, f"{YEARLY}\nignore = {list(column)}") == ""
    counts = read_counts(table.assign(s=range(400, 460, 3)).rename(columns={"s": "pup"}), ["pup"])
    assert holds(said(counts.caveats), message.partition(" in row")[0])


def test_a_flag_that_is_read_and_a_past_before_a_projection_are_sound():
    assert on_table(PAST.assign(nino=marked(20, 0, 1, 3, 9)), YEARLY, "t.s - 0.1 * t.nino") == ""
    assert on_table(PAST.assign(year=range(1, 21), run=["historical"] * 4 + ["ssp245"] * 16), "by = 'year'") == ""


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (
            {"art": marked(12, "lunde", "alke", 9, 10, 11)},
            "holds labels or codes that differ by row ('alke' in row 11, against",
        ),
        (
            {"telt som": marked(12, "reir", "individ", 1, 4, 5, 9)},
            "holds labels or codes that differ by row ('individ' in row 3, against",
        ),
        (
            {"tilstand": ["utdødd 1987", *["aktiv"] * 10, "utdødd 2004"]},
            "holds labels or codes that differ by row ('utdødd 1987' in row 2, against",
        ),
        ({"fylke": ["Troms"] * 4 + ["Nordland"] * 8}, ""),
    ],
)
def test_a_column_that_marks_some_colonies(column, message):
    assert holds(on_sites(SITES.assign(**column)), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,s,f\nskattning,0.7,1.4\nundre,0.64,1.2\növre,0.75,1.7\n", "or a summary, and not the draws"),
        ("s,f,vad\n0.7,1.4,medel\n0.03,0.1,fel\n0.6,1.2,undre\n0.74,1.7,övre\n", "or a summary, and not the draws"),
        ("x,s\nMedian,0.7\nMAD,0.03\n", "or a summary, and not the draws"),
        ("x,s,f\nAho,0.7,1.4\nBerg,0.64,1.7\nCole,0.75,1.2\n", "it has only 3 row(s)"),
        ("x,s,f\n1,0.7,1.4\n2,0.64,1.2\n3,0.75,1.7\n", "it has only 3 row(s)"),
        (csv(DRAWS) + "0.7,1.4\n0.03,0.1\n0.64,1.2\n", "0.03, in row 303 of the column 's', is far from"),
        (csv(DRAWS), ""),
    ],
    ids=range(7),
)
def test_a_summary_of_draws(text, message):
    assert holds(on_table(text, "draw = 'row'"), message)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"Type": ["vild"] * 4 + marked(10, "zoo", "dødfødt", 5, 8)}, "'dødfødt' might tell of an animal that is dead"),
        (
            {"Type": ["vild"] * 4 + marked(10, "zoo", "kejsersnit", 0, 8)},
            "'kejsersnit' might tell of an animal that is dead",
        ),
        ({"Type": ["vild"] * 4 + ["zoo"] * 10}, ""),
        ({"isä DNA": ["", "", "", "", *"2424246866"]}, "contradicts or completes 'sire' for 1 animal(s), as in row 15"),
        ({"True father": marked(14, "", "4", 4)}, "contradicts or completes 'sire' for 1 animal(s)"),
        ({"True father": BOOK.sire}, ""),
        ({"Sire generation": [1] * 10 + [2] * 4, "Sexed by": ["DNA"] * 5 + ["eye"] * 9}, ""),
        ({"sex": list("FM" * 6 + "UU"), "Karyotyp": ["XX", "XY"] * 7}, "completes 'sex' for 2 animal(s)"),
        ({"Sex by PCR": marked(14, "", "male", 12)}, "contradicts or completes 'sex' for 1 animal(s)"),
        ({"Sex by PCR": ["female", "male"] * 7}, ""),
        ({"born": [1970, *BOOK.born[1:]]}, "1970, in row 2 of the column 'born', makes a living animal 53"),
        ({"born": [1985, *BOOK.born[1:]]}, ""),
        ({"born": [2001, 1950, *BOOK.born[2:]]}, ""),
        ({"GU": RNG.uniform(0, 0.4, 14).round(1)}, ""),
        ({"Birthplace": ["Oulu", "Pori"] * 7, "Current site": ["Pori", "Oulu"] * 7}, ""),
        ({"Birthplace": ["Oulu", "Pori"] * 7, "Current site": ["Pori", "poissa"] * 7}, "dead or gone"),
    ],
)
def test_what_a_studbook_says_in_passing(column, message):
    assert holds(on_book(BOOK.assign(**column)), message)


def test_the_keys_that_settle_a_second_sire_and_an_early_birth():
    book = BOOK.assign(Genetic=["", "", "", "", *"2424246866"], born=[1899, *BOOK.born[1:]])
    assert on_book(book, "columns = { father = 'Genetic' }\nignore = 'sire'\naccept = [1899]") == ""


@pytest.mark.parametrize(("heading", "word"), [("Rearing", "Still-born"), ("Institution", "Escaped")])
def test_a_plain_word_for_an_animal_that_is_gone(heading, word):
    with pytest.raises(HauloutError, match=f"has '{word}' in row 15 for an animal that counts as alive"):
        with_book(BOOK.assign(**{heading: marked(14, "Pori", word, 13)}))


def test_years_of_another_calendar():
    with pytest.raises(HauloutError, match="Its first birth is in 5760; are its years of another calendar"):
        with_book(BOOK.assign(born=BOOK.born + 3760, death_year=""))


@pytest.mark.parametrize(
    ("place", "keys", "living", "message"),
    [
        ("Lost to followup", "", 2, ""),
        ("kadonnut", "", 3, "animals last moved to 'kadonnut' count as alive"),
        ("kadonnut", "codes = { location = { kadonnut = 'lost' } }", 2, ""),
        ("Lost Valley", "accept = 'Lost Valley'", 3, ""),
        ("kadonnut", "keep = { location = 'Ähtäri' }", 2, ""),
        ("Ranua", "", 3, ""),
    ],
)
def test_a_move_to_nowhere(place, keys, living, message):
    scenario = with_book(EVENTS % place, keys)
    assert sum(bool(animal.entries) for animal in scenario.start.known) == living
    assert holds(said(scenario.caveats), message)
