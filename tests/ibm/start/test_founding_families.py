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


def test_a_lone_bull_that_may_stay_away_leaves_all_his_cows_pregnant_or_none():
    shy = {
        "kind": "return",
        "before": "mating",
        "rates": [{"from": "adult", "sex": sex, "p": p} for sex, p in (("female", 1), ("male", 0.4))],
    }
    scenario = extended(gestating(counts(10, 1), 'system = "polygyny"\nharem = 30'), phase=[shy])
    pregnant = logbook_of(scenario, 2000, 1)["pregnant"][:, 0, 0]
    assert set(pregnant) == {0, 10}
    assert_mean(pregnant, 4)


def test_two_pairs_that_may_stay_away_have_the_pregnancies_of_those_that_met():
    shy = {"kind": "return", "before": "mating", "rates": [{"from": "adult", "p": 0.5}]}
    scenario = extended(gestating(counts(2, 2)), phase=[shy])
    assert_mean(logbook_of(scenario, 4000, 1)["pregnant"][:, 0, 0], 0.75**2 + 0.25**2)  # the mean of the smaller number


def test_a_count_that_is_a_formula_stays_whole_over_many_ages():
    ages = "{ " + ", ".join(f"{age} = 1" for age in range(1, 26)) + " }"
    more = counts('"n"', '"n"', f"ages = {{ adult_female = {ages}, adult_male = {ages} }}\n{STABLE}")
    scenario = gestating(more, "lasting = true", parameters="n = 10")
    book = logbook_of(scenario, 50, 1)
    assert {*book["size"][:, 0, 0], scenario.start.total} == {20}
    assert {*book["pairs"][:, 0, 0], *book["pregnant"][:, 0, 0]} == {10}
    assert_mean([animal.age for replicate in range(1, 11) for animal in founders_of(scenario, replicate).values()], 13)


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
    assert "have pregnancies as in the stable structure, and no lasting mates" in str(words)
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


def test_a_paired_male_sires_no_second_litter_where_the_single_are_refused_as_kin(tmp_path):
    rows = "ann,F,3,yes,m,f,out,unk bea,F,3,yes,m,f,,unk bob,M,3,yes,m,f,, out,M,3,yes,,,,"
    animals = founders_of(from_book(tmp_path, rows, "lasting = true\navoid_kinship = 0.25"))
    assert sum(bool(animal.pregnant_by) for animal in animals.values()) == 1


def test_pregnant_females_without_a_male_are_told_to_name_the_sires(tmp_path):
    unnamed, named = (from_book(tmp_path, f"ann,F,3,yes,,,,{sire} dad,M,,no,,,,") for sire in ("unk", "dad"))
    assert "pregnant_by" in said(haulout.project(unnamed, years=1).caveats, "sires_from_outside")
    assert "sires_from_outside" not in kinds(haulout.project(named, years=1).caveats)


def test_where_no_male_outlives_the_mating_the_sires_are_from_outside():
    rows = '{ name = "first_year", from = "pup", to = "adult", p = 0.9 }, { from = "adult", sex = "female", p = "s" }'
    rows += ', { from = "adult", sex = "male", p = 0 }'
    more = "[start]\nsize = 50\n[genetics]\nfounder_kinship = 0.1\nlethal_equivalents = 3"
    result = haulout.project(loads(seal(more, breeding=LATE, survival=rows)), years=1)
    assert "no male outlives the mating" in said(result.warnings, "sires_from_outside")


@pytest.mark.parametrize(("cells", "pregnant"), [(("yes", ""), 1), (("yes", "no"), 1), (("yes", "unknown"), 2)])
def test_an_empty_cell_is_not_pregnant(tmp_path, cells, pregnant):
    (tmp_path / "b.csv").write_text("id,sex,pregnant\na,F,{}\nb,F,{}\nc,M,\nd,M,".format(*cells))
    scenario = gestating(f"[start]\nfile = '{tmp_path / 'b.csv'}'\nstage = 'adult'")
    assert set(logbook_of(scenario, 20, 1)["pregnant"][:, 0, 0]) == {pregnant}


@pytest.mark.parametrize(
    ("place", "kind"), [("", "ancestors_colony_guessed"), ("sout", "studbook_place_unknown"), ("south", None)]
)
def test_a_dead_founder_without_a_colony_of_the_scenario_is_named(tmp_path, place, kind):
    (tmp_path / "b.csv").write_text(f"id,sex,alive,mother,colony\nm,F,no,,{place}\na,F,yes,m,north\nb,M,yes,m,south")
    more = f"[start]\nfile = '{tmp_path / 'b.csv'}'\nstage = 'adult'\n[genetics]\nfounder_kinship = 0.1\n"
    found = {"ancestors_colony_guessed", "studbook_place_unknown"} & set(
        kinds(loads(seal(more + colonies("north", "south"))).caveats)
    )
    assert kind in found if kind else not found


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
