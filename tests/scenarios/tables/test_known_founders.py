"""Founders from a file of known animals."""

import pytest
from small_scenarios import seal

import haulout
from scenarios.errors import HauloutError
from scenarios.loading import load, loads, resized

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
FAMILY = """ID,Sex,birth_year,Dam,Sire,death_year
kid,unknown,2019,Mum,Dad,
Mum,F,2012,Gran,WILD,
Dad,M,2010,gran,WILD,2019
Aunt,F,2001,,,2005"""
TWO = '[[colony]]\nname = "north"\n[[colony]]\nname = "south"\nstart = { size = 6 }'


def founded(data, more="", keys="", first_year=2020, top="max_age = 20"):
    return loads(seal(f'[run]\nfirst_year = {first_year}\n[start]\n{keys}\ndata = """\n{data}\n"""\n{more}', top=top))


def living(scenario):
    return {
        animal.name: [(scenario.classes[entry.classes[0]].sex, entry.age) for entry in animal.entries]
        for animal in scenario.start.known
        if animal.entries
    }


def test_the_living_come_with_their_ancestors_and_no_others():
    scenario = founded(FAMILY)
    known = scenario.start.known
    parents = {
        own.name: [place is not None and known[place].name for place in (own.mother, own.father)] for own in known
    }
    assert parents == {"Gran": [False, False], "Mum": ["Gran", False], "Dad": ["Gran", False], "kid": ["Mum", "Dad"]}
    assert all((own.mother or 0) <= place and (own.father or 0) <= place for place, own in enumerate(known))
    assert living(scenario) == {"Mum": [("female", 7)], "kid": [("female", 0), ("male", 0)]}
    assert scenario.start.total == 2 and "1 parent(s) that have no row (Gran)" in scenario.notes[0]
    assert loads(scenario.toml).start == scenario.start


def test_an_earlier_start_reads_the_file_as_it_stood_then():
    scenario = founded(FAMILY, first_year=2015)
    assert living(scenario) == {"Mum": [("female", 2)], "Dad": [("male", 4)]}
    assert (
        "1 animals born or brought later are left out, and 1 that died or left later count as alive"
        in scenario.notes[0]
    )


@pytest.mark.parametrize("column", ["alive\nyes\nno", "dead\n\nTRUE", "status\nAlive\ndeceased"])
def test_the_dead_are_told_in_several_ways(column):
    rows = [f"{start},{end}" for start, end in zip(("id,age", "a,3", "b,4"), column.split("\n"), strict=True)]
    assert list(living(founded("\n".join(rows)))) == ["a"]


@pytest.mark.parametrize(("heading", "cell"), [("death_year", "unknown"), ("status", "Missing"), ("dead", "?")])
def test_an_animal_whose_death_is_in_doubt_is_not_taken_for_alive(heading, cell):
    with pytest.raises(HauloutError, match=f"row 3: .* in column '{heading}' does not say whether the animal is alive"):
        founded(f"id,age,{heading}\na,3,NA\nb,4,{cell}")
    assert list(living(founded(f"id,age,{heading},alive\na,3,NA,yes\nb,4,{cell},no"))) == ["a"]


def test_no_pedigree_or_age_is_dropped_unsaid():
    known = founded("id,sex,YOB,mom,dad\na,F,2010,,\nb,M,2010,,\nc,F,2018,a,b").start.known
    assert (known[2].mother, known[2].father, known[2].entries[0].age) == (0, 1, 1)
    assert living(founded("id,sex,current age\na,F,3.7\nb,M,4")) == {"a": [("female", 3)], "b": [("male", 4)]}
    assert "2 living animal(s) have no age" in founded("id,sex\na,F\nb,M").notes[0]


def test_animals_that_are_not_kept_still_link_the_others():
    scenario = founded("id,sex,age,mother,pod\na,F,9,,K\nb,F,2,a,J\nc,M,1,a,J", keys='keep = { pod = "J" }')
    assert list(living(scenario)) == ["b", "c"]
    assert [animal.mother for animal in scenario.start.known] == [None, 0, 0]


def test_what_looks_wrong_is_noted():
    assert "row 3: its mother, 'a', is a male elsewhere" in founded("id,sex,age,mother\na,M,9,\nb,F,2,a").notes[0]


def test_another_size_replaces_the_known_animals_and_says_so():
    scenario = founded("id,sex,age,colony\na,F,3,North\nb,M,3,north", TWO)
    assert scenario.start.total == 8
    larger = resized(scenario, 80)
    assert [start.total for start in larger.starts] == [20, 60] and not larger.start.known
    assert "are replaced by unrelated founders" in larger.notes[0]
    assert resized(founded(FAMILY), 30).start.total == 30


def test_a_replay_goes_on_from_its_individuals():
    first = haulout.replay(loads(seal("[start]\nsize = 30\n[genetics]")), years=6, seed=1)
    later = load(loads(seal("[run]\nfirst_year = 7\n[genetics]")), tables={"start": first.individuals})
    alive = first.individuals[first.individuals["fate"] == "alive"]
    assert living(later) == {str(own.id): [(own.sex, 6 - own.birth_year)] for own in alive.itertuples()}
    assert later.notes == ()


def test_the_pedigree_gives_the_inbreeding_of_the_first_young():
    siblings = founded("id,sex,age,mother,father\na,F,3,m,f\nb,M,3,m,f", "[genetics]")
    young = haulout.replay(siblings, years=3, seed=2).individuals.query("origin == 'born'")
    assert young["inbreeding"].iloc[0] == pytest.approx(0.25)


MISTAKES = [
    ("id,age\na,1\nA,2", "", "row 3: the id 'A' is also in row 2"),
    ("id,mother\na,b\nb,a", "", "is among its own ancestors"),
    ("id,age,mother\na,1,\nb,2,a", "", "row 3: its mother, 'a', is no older than it is"),
    ("id,mother,father\na,b,b\nb,,", "", "its mother and its father are the same animal"),
    ("id,sex\na,2", "", "row 2: '2' in column 'sex' is not a sex"),
    ("id,age\na,2 y", "", "'2 y' in column 'age' is not an age in years"),
    ("id,age\na,20", "", "no animal is of age 20 at a census, between years. Is it dead"),
    ("id,age,birth_year\na,3,2017", "", "one born in 2017 is not 3 at the end of 2019"),
    ("id,birth_year\na,2030", "", "none of its animals is alive at the start"),
    ("id,birth_year\na,3", "", "it would be 2,016 years old"),
    ("id,stage\na,adlut", "", "unknown stage 'adlut'. Did you mean 'adult'"),
    ("id,alive\na,yes\nb,", "", "row 3: this row does not say plainly"),
    ("id,status\na,breeder", "", "'breeder' in column 'status' is not one of alive"),
    ("pack,age\na,1\na,1", "", "there is no column 'id'"),
    ("id,age\na,1", TWO, "each living animal needs one in a column 'colony'"),
    ("id,colony\na,west", TWO, "unknown colony 'west'"),
]


@pytest.mark.parametrize(("data", "more", "message"), MISTAKES, ids=[message for *_, message in MISTAKES])
def test_a_mistake_is_named(data, more, message):
    with pytest.raises(HauloutError) as error:
        founded(data, more)
    assert message in str(error.value)
