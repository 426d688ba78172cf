"""One made-up family in the layouts and languages of real studbooks. It is read rightly, or refused with a remedy."""

import re
import tomllib

import pandas as pd
import pytest
import tomli_w
from small_scenarios import seal
from support import kinds

from scenarios.errors import HauloutError
from scenarios.loading import loads

BOOK = pd.DataFrame(
    [
        ("A1", "F", 2000, "", "", 2011),
        ("A2", "M", 2001, "", "", 2012),
        ("A3", "F", 2002, "", "", 2016),
        ("A4", "M", 2003, "", "", ""),
        ("A5", "F", 2008, "A1", "A2", ""),
        ("A6", "M", 2009, "A1", "A2", 2019),
        ("A7", "F", 2010, "A3", "A4", ""),
        ("A8", "M", 2011, "A3", "A4", ""),
        ("A9", "F", 2015, "A5", "A6", ""),
        ("A10", "M", 2016, "A7", "A8", ""),
    ],
    columns=["id", "sex", "birth_year", "mother", "father", "death_year"],
).astype(str)
IS_DEAD = BOOK["death_year"] != ""


def founded(table, more="", **keys):
    data = table if isinstance(table, str) else table.to_csv(index=False)
    start = tomli_w.dumps({"start": {"data": data, "stage": "adult", **keys}})
    return loads(seal(f"[run]\nfirst_year = 2021\n[genetics]\n{more}\n{start}"))


def family(scenario):
    known = scenario.start.known
    name = lambda place: None if place is None else known[place].name.lstrip("A")  # noqa: E731
    return {
        (name(n), one.sex, one.age if one.entries else "dead", name(one.mother), name(one.father))
        for n, one in enumerate(known)
    }


def headed(*headings, table=BOOK):
    return table.set_axis(headings, axis=1)


def dated(form):
    return BOOK.assign(
        **{name: [year and form.format(year) for year in BOOK[name]] for name in ("birth_year", "death_year")}
    )


def flagged(heading, dead, alive):
    return BOOK.drop(columns="death_year").assign(**{heading: IS_DEAD.map({True: dead, False: alive})})


NUMBERED = BOOK.replace(r"^A", "", regex=True)
SERIALS = BOOK.assign(
    **{name: [year and (int(year) - 1900) * 365 + 200 for year in BOOK[name]] for name in ("birth_year", "death_year")}
)
FORMS = ("{}-05-14 00:00:00", "01/02/{}", "14.5.{}", "~ 3 Mär {}", "{}0514", "{}年5月14日")
IN_FRENCH = dated("14/05/{}").replace({"F": "femelle", "M": "mâle"})
READ = {
    **{form: headed("ID", "Sex", "BirthDate", "Dam", "Sire", "Date of death", table=dated(form)) for form in FORMS},
    "a spreadsheet's days": SERIALS,
    "French": headed("Numéro", "Sexe", "Né le", "Mère", "Père", "Décès", table=IN_FRENCH),
    "Finnish parents and births": headed("tunnus", "sukupuoli", "syntynyt", "emo", "isä", "death_year"),
    "numbers for ids": headed("Nr", "sex", "birth_year", "Mutter", "Vater", "death_year", table=NUMBERED),
    "1 is male": BOOK.replace({"F": "2", "M": "1"}),
    "1 is female": BOOK.replace({"F": "1", "M": "0"}),
    "sexes in Polish": BOOK.replace({"F": "samica", "M": "samiec"}).rename(columns={"sex": "płeć"}),
    "house names": BOOK.rename(columns={"id": "Zuchtbuch"}).assign(name=list("abcdefghij")),
    "a cross for the dead": flagged("verstorben", "x", ""),
    "a status under any heading": flagged("Zustand", "tot", "lebt"),
    "a primate centre's status": flagged("status", "SHIPPED", "ALIVE"),
    "an open end": BOOK.replace({"death_year": {"": "9999-12-31"}}),
    "a word for no parent": BOOK.replace({"mother": {"": "tuntematon"}, "father": {"": "tuntematon"}}),
    "decimal ages beside births": BOOK.assign(age=2020.6 - BOOK["birth_year"].astype(int)),
    "other columns": BOOK.assign(
        generation=[0, 0, 0, 0, 1, 1, 1, 1, 2, 2],
        weight=range(30, 40),
        Gehege=list("aabbaabbab"),
        updated="2020-06-01",
        rearing=["", "", "", "mother died", "", "", "hand", "", "", ""],
        imported=["2004", "2004", "2005", "2005", *[""] * 6],
    ),
}


@pytest.mark.parametrize("name", READ)
def test_it_is_read_as_the_tidy_book_is(name):
    scenario = founded(READ[name])
    assert family(scenario) == family(founded(BOOK))
    is_guessed = name in ("French", "Finnish parents and births")
    assert [caveat.kind for caveat in scenario.caveats if caveat.is_warning] == [
        "studbook_columns_guessed"
    ] * is_guessed


SETTLED = {
    "deaths": (BOOK.rename(columns={"death_year": "poistui"}), {"columns": {"death_year": "poistui"}}),
    "a second exit": (
        BOOK.assign(death_year=BOOK["death_year"].replace("2019", ""), transfer=[""] * 5 + ["2019-01-02"] + [""] * 4),
        {"columns": {"exit_year": "transfer"}},
    ),
    "deaths with an open end": (
        BOOK.replace({"death_year": {"": "9999"}}).rename(columns={"death_year": "poistui"}),
        {"columns": {"death_year": "poistui"}},
    ),
    "a state": (
        flagged("tila", "kuollut", "elossa"),
        {"columns": {"fate": "tila"}, "codes": {"fate": {"kuollut": "dead", "elossa": "alive"}}},
    ),
    "sexes and parents": (
        headed("id", "sp", "birth_year", "emo", "isä", "death_year", table=BOOK.replace({"F": "n", "M": "k"})),
        {"columns": {"mother": "emo", "father": "isä"}},
    ),
    "letters for a status": (flagged("status", "D", "A"), {"codes": {"status": {"D": "dead", "A": "alive"}}}),
}


@pytest.mark.parametrize("name", SETTLED)
def test_what_is_doubtful_is_refused_with_the_key_that_settles_it(name):
    table, keys = SETTLED[name]
    with pytest.raises(HauloutError) as refusal:
        founded(table)
    assert all(f"{key} = {{" in str(refusal.value) for key in keys)
    assert family(founded(table, **keys)) == family(founded(BOOK))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("age at death", ["11", "11", "14", "", "", "10", "", "", "", ""]),
        ("notes", ["† 2011", *[""] * 9]),
        ("cause of death", ["old", *[""] * 9]),
    ],
)
def test_a_sign_of_death_among_the_living_is_refused_until_it_is_ignored(heading, cells):
    table = BOOK.drop(columns="death_year").assign(**{heading: cells})
    with pytest.raises(HauloutError, match="add a column 'alive'") as refusal:
        founded(table)
    assert founded(table, **tomllib.loads(re.search(r"ignore = \[.*\]", str(refusal.value))[0])).start.total == 10
    assert founded(table.assign(death_year=BOOK["death_year"])).start.total == 6


def test_parents_without_rows_are_not_lost_under_a_strange_heading():
    with pytest.raises(HauloutError, match="'emo' is not read, but its cells look like ids"):
        founded(BOOK[4:8].drop(columns=["father", "death_year"]).rename(columns={"mother": "emo"}))


def test_last_sightings_long_ago_are_refused_in_a_book_without_deaths():
    table = BOOK.replace({"death_year": {"": "2020"}}).rename(columns={"death_year": "nähty"})
    with pytest.raises(HauloutError, match="3 of its dates are years before its last"):
        founded(table)


def test_spans_of_life_are_refused():
    table = BOOK.assign(years=BOOK["birth_year"] + "–" + BOOK["death_year"]).drop(columns=["birth_year", "death_year"])
    with pytest.raises(HauloutError, match="spans of life"):
        founded(table)


def test_a_list_of_the_living_may_say_more_of_its_older_animals():
    table = BOOK[["id", "sex", "birth_year"]].assign(proven=["yes"] * 4 + ["no"] * 6)
    assert founded(table.assign(**{"age class": ["old"] * 4 + ["young"] * 6})).start.total == 10


def test_two_columns_of_parents_in_either_order_are_refused():
    mothers, fathers, is_odd = NUMBERED["mother"], NUMBERED["father"], NUMBERED.index % 2 == 1
    table = NUMBERED.assign(P1=mothers.where(is_odd, fathers), P2=fathers.where(is_odd, mothers))
    with pytest.raises(HauloutError, match="'P1' is not read, but it holds the ids of other animals"):
        founded(table.drop(columns=["mother", "father"]))


def test_ignoring_an_animal_keeps_its_young():
    assert founded(BOOK, ignore=["A7"]).start.total == 5


def test_whole_ages_are_not_set_against_a_guessed_year_of_birth():
    assert founded("id,sex,age,cohort\na,F,5,1999\nb,M,6,1998").start.total == 2


def test_what_release_1_1_saved_opens_though_a_guessed_column_does_not_fit():
    table = BOOK.drop(columns="death_year").assign(**{"Date of death": "2019-05-01"})
    with pytest.raises(HauloutError, match="none of its animals is alive"):
        founded(table)
    scenario = founded(table, strict=False)
    assert scenario.start.total == 10
    assert any("by its headings alone" in caveat.text and caveat.level == "warning" for caveat in scenario.caveats)


def test_a_death_during_another_event_is_not_lost():
    with pytest.raises(HauloutError, match="'Died during exam' is none of"):
        founded("id,sex,event,date\na,F,birth,2010\na,F,Died during exam,2015\nb,M,birth,2011")


def test_an_animal_may_be_called_sum():
    assert founded(BOOK.replace("A10", "Sum")).start.total == 6


def test_a_word_for_an_unknown_sire_is_doubted():
    assert "parent_placeholder" in kinds(founded(BOOK.assign(father=BOOK["father"].replace("", "okänd"))).caveats)


def test_a_year_of_two_digits_is_refused():
    with pytest.raises(HauloutError, match="all four digits of its year"):
        founded(BOOK.assign(birth_year=[f"14/05/{year[2:]}" for year in BOOK["birth_year"]]))


EVENTS = """Stud #,Sex,Birth Date,Sire,Dam,Location,Date,Event
1,F,~2005,WILD,WILD,COAST,~2007,Capture
,,,,,north,3 Jan 2008,Transfer
2,M,1 May 2008,WILD,WILD,north,1 May 2008,Birth
,,,,,south,2 Feb 2015,Loan to
,,,,,north,2 Feb 2022,Transfer
3,M,4 Jun 2012,2,1,north,4 Jun 2012,Birth
,,,,,,????,Death
4,F,4 Jun 2013,2,1,north,4 Jun 2013,Birth
,,,,,south,9 Sep 2019,Go LTF
5,F,~2018,WILD,WILD,COAST,1 Jan 2023,Capture
6,F,4 Jun 2014,2,1,north,4 Jun 2014,Birth
,,,,,,1 Mar 2024,Death"""


def test_a_row_for_each_event_is_read_as_it_stood_at_the_start():
    scenario = founded(EVENTS, '[[colony]]\nname = "north"\n[[colony]]\nname = "south"')
    assert {one.name: (one.colony, one.age) for one in scenario.start.known if one.entries} == {
        "1": (0, 15),
        "2": (1, 12),
        "6": (0, 6),
    }
    with pytest.raises(HauloutError, match="the event 'Gift' is none of birth, death, exit, transfer, other"):
        founded(EVENTS.replace("Loan to", "Gift"))
