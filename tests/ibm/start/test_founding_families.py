"""Founders find their mates, sires and mothers among themselves, and a studbook's word stands."""

from collections import Counter

import pytest
from small_scenarios import colonies, seal
from support import kinds, said
from tallies import assert_mean, logbook_of

import haulout
from scenarios.description.sentences import describe
from scenarios.errors import ScenarioError
from scenarios.loading import extended, loads

LATE = 'conceived = "last_year"'
STABLE = '[founders]\nfamilies = "stable"\n'


def counts(females, males, more=""):
    return f"[start]\ncounts = {{ adult_female = {females}, adult_male = {males} }}\n{more}"


def gestating(more, mating="", **keys):
    """The census follows the mating."""
    head, courtship, births, rest = seal(mating=mating, breeding=LATE, **keys).split("[[phase]]")
    return loads("[[phase]]".join([head, births, rest, courtship]) + more)


def founders_of(scenario, replicate=1):
    return {animal.unique_id: animal for animal in haulout.colony(scenario, seed=1, replicate=replicate).animals}


@pytest.mark.parametrize(
    ("mating", "males", "pregnant", "sires"),
    [
        ("", 4, 4, 4),
        ("lasting = true", 4, 4, 4),
        ('system = "polygyny"\nharem = 5', 2, 10, 2),
        ('system = "polygyny"\nharem = 5', 30, 20, 4),
        ('system = "polygyny"\nmax_mates = 3', 2, 6, 2),
        ('system = "polygyny"\nchoice = "random"', 1, 20, 1),
    ],
)
def test_twenty_females_are_pregnant_as_the_mating_phase_would_leave_them(mating, males, pregnant, sires):
    animals = founders_of(gestating(counts(20, males, STABLE), mating))
    by_sire = Counter(animal.pregnant_by for animal in animals.values() if animal.pregnant_by)
    assert (by_sire.total(), len(by_sire)) == (pregnant, sires)
    assert all(animals[sire].sex == "male" for sire in by_sire)
    assert all(animal.lasting_mate in (None, animal.pregnant_by) for animal in animals.values() if animal.pregnant_by)


@pytest.mark.parametrize(("families", "pairs", "pregnant"), [("stable", 6, 6), ("pregnant", 0, 6), ("none", 0, 0)])
def test_each_choice_of_families_holds_in_both_models(families, pairs, pregnant):
    scenario = gestating(counts(10, 6, f'[founders]\nfamilies = "{families}"'), "lasting = true")
    book = logbook_of(scenario, 400, 1)
    assert (book["pairs"][:, 0].mean(), book["pregnant"][:, 0].mean()) == (pairs, pregnant)
    assert_mean(book["size"][:, 1, 0], haulout.project(scenario, years=1).final_size_mean)


def test_mates_and_sires_are_of_the_founders_own_colony():
    animals = founders_of(gestating(colonies("north", "south"), "lasting = true"))
    ties = [(animal, animals[animal.pregnant_by]) for animal in animals.values() if animal.pregnant_by]
    assert {female.colony for female, _ in ties} == {"north", "south"}
    assert all(female.colony == male.colony for female, male in ties)


def test_dependent_founders_are_the_young_of_their_mothers():
    animals = founders_of(loads(seal("[start]\nsize = 200\n[dependence]\nyears = 2\n[genetics]")))
    young = [animal for animal in animals.values() if animal.mother]
    assert young and all(animal.age == 0 and animals[animal.mother].age > 0 for animal in young)
    assert Counter(animal.mother for animal in young).most_common(1)[0][1] == 1  # no litter is larger
    model = young[0].model
    assert model.gene_pool.kinship(young[0], animals[young[0].mother]) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("founders_pregnant", seal(counts(9, 9), breeding=LATE)),
        ("founders_single", seal(counts(9, 9), mating='lasting = true\nmatings = "0.25 * min(females, males)"')),
        ("founders_without_mothers", seal(counts(9, 9, "[dependence]\nyears = 2"))),
    ],
)
def test_counts_ask_for_families_where_that_matters(kind, text):
    scenario = loads(text)
    assert 'families = "stable"' in said(haulout.project(scenario, years=1).caveats, kind)
    for settled in (extended(scenario, founders={"families": "none"}), haulout.load(scenario)):
        size = None if settled.families else 18
        assert kind not in kinds(haulout.project(settled, size=size, years=1).caveats)


def test_show_says_what_the_founders_have():
    words = describe(gestating(counts(3, 3, '[founders]\nsires = "outside"'), "lasting = true"))
    assert "are pregnant as in the stable structure and have no lasting mates" in str(words)
    assert "The sires are unrelated males" in str(words)


def from_book(tmp_path, rows, mating="lasting = true", more=""):
    (tmp_path / "book.csv").write_text("id,sex,age,alive,mother,father,mate,pregnant_by\n" + "\n".join(rows.split()))
    return gestating(f"[start]\nfile = '{tmp_path / 'book.csv'}'\nstage = 'adult'\n[genetics]\n{more}", mating)


def test_a_studbooks_mates_and_sires_stand(tmp_path):
    rows = """dad,M,,no,,,, ann,F,3,yes,,dad,bob,dad bea,F,3,yes,,,,outside cat,F,3,yes,,,,
              bob,M,3,yes,,,, dan,M,3,yes,,,cat,"""
    replay = haulout.replay(from_book(tmp_path, rows), years=1, seed=1, set={"s": 1})
    names = replay.individuals.set_index("id")["name"]
    founding = replay.pairs.query("first_year == 0")
    assert {*zip(names[founding["female"]], names[founding["male"]], strict=True)} == {("ann", "bob"), ("cat", "dan")}
    book = logbook_of(from_book(tmp_path, rows), 400, 1)
    assert (book["pregnant"][:, 0] == 2).all()
    young = [
        haulout.replay(from_book(tmp_path, rows), years=1, seed=seed).individuals.query("origin == 'born'")
        for seed in range(4)
    ]
    assert {(names[one.mother], one.inbreeding) for table in young for one in table.itertuples()} == {
        ("ann", 0.25),
        ("bea", 0),
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,F,3,yes,,,b, b,F,3,yes,,,,", "'b' is a female, but it is the mate of a female"),
        ("a,M,3,yes,,,,b b,M,3,yes,,,,", "'a' is a male, but it is pregnant"),
        ("a,F,3,yes,,,,b b,F,3,yes,,,,", "'b' is a female, but it is named as the sire"),
        ("a,F,3,yes,,,b, b,M,3,yes,,,, c,M,3,yes,,,a,", "'a' has two mates"),
        ("a,F,3,yes,,,c, b,F,3,yes,,,c, c,M,3,yes,,,,", "he has 2 mates, and the mating phase allows him 1"),
    ],
)
def test_ties_that_cannot_be_are_refused(tmp_path, rows, message):
    with pytest.raises(ScenarioError, match=message):
        from_book(tmp_path, rows)
