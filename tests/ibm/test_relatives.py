"""Formulas that read a mother, a mate, broods and tries; uneven pools and sex ratios; further updates of traits."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import seal
from support import kinds, said

import haulout
from scenarios.errors import ScenarioError
from scenarios.loading import extended, loads

START = "[start]\ncounts = { adult_female = 100, adult_male = 100 }\n[founders]\nfamilies = 'none'\n"
COIN = '[[trait]]\nname = "bold"\nstart = "chance(0.5)"\n'
ALL_LIVE = [{"from": ["pup", "adult"], "to": "adult", "p": 1}]
RANDOM = 'system = "polygyny"\nchoice = "random"\n'


def with_litters(text, *rows):
    listed = ", ".join(f'{{ from = "adult", {row} }}' for row in rows)
    return text.replace('{ from = "adult", litter = 0.8 }', listed)


def births(scenario, replicates):
    """In the first year of each."""
    certain = extended(scenario, phase=[{"name": "survival", "rates": ALL_LIVE}])
    result = haulout.run(certain, years=1, replicates=replicates, seed=1, workers=1)
    return result.outcomes["final_size"] - scenario.start.total


def growth_of_two_kinds(shares_of_sons):
    """λ of the females, where half are of each kind, whatever their mother is."""
    return 0.9 + 0.8 * 0.5 * (1 - np.mean(shares_of_sons))


def test_the_matrix_follows_a_sex_ratio_that_differs_between_mothers():
    scenario = loads(seal(START + COIN, mating=RANDOM, breeding='male_share = "0.1 + 0.5 * bold ** 2"'))
    assert haulout.analyse(scenario).summary["lambda"] == pytest.approx(growth_of_two_kinds([0.1, 0.6]))


def test_the_matrix_follows_a_sex_ratio_by_age():
    """Only yearlings have daughters, so λ is the number that one of them rears."""
    text = seal(START, top="max_age = 3", mating=RANDOM, breeding='male_share = "0.25 if age == 1 else 1"')
    scenario = loads(with_litters(text, "litter = 4"))
    assert haulout.analyse(scenario).summary["lambda"] == pytest.approx(4 * 0.75 * 0.5)


def test_males_sire_in_proportion_to_their_chance_of_the_pool():
    """With 200 in each kind, the ratio of two binomials lies within 0.001 of that of their means."""
    start = START.replace("100", "400") + COIN
    scenario = loads(with_litters(seal(start, mating=RANDOM + 'pool = "0.2 + 0.6 * bold"'), 'litter = "mate.bold"'))
    by_the_bold = births(scenario, 400) / 400
    assert by_the_bold.mean() == pytest.approx(0.8, abs=4 * by_the_bold.sem())
    assert {"pool_averaged", "sires_averaged"} <= set(kinds(haulout.analyse(scenario).caveats))


def test_the_matrix_knows_the_size_of_an_uneven_pool():
    def growth(pool):
        mating = f'system = "polygyny"\nmax_mates = 1\npool = "{pool}"'
        return haulout.analyse(loads(seal(START + COIN, mating=mating))).summary["lambda"]

    assert growth("0.2 + 0.4 * bold") == pytest.approx(0.9 + 0.4 * 0.8 * 0.5 * 0.5)


def test_a_pool_that_nobody_enters_holds_one_male():
    mating = 'system = "polygyny"\nmax_mates = 3\npool = "0 * bold"'
    scenario = loads(with_litters(seal(START + COIN, mating=mating), "litter = 1"))
    assert set(births(scenario, 5)) == {3}


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_the_pool_must_be_a_probability_even_for_a_male_of_no_weight(engine):
    scenario = loads(seal(START + COIN, mating=RANDOM + 'male_weight = "bold"\npool = "2 * bold - 1"'))
    with pytest.raises(haulout.HauloutError, match=r"mating\.pool.*-1"):
        haulout.run(scenario, years=1, replicates=1, seed=1, workers=1, engine=engine)


@pytest.mark.parametrize("pool", ["%s", "%s * (0.5 + bold)", "%s * (1 + (age > 3))", "%s * (1 - F)"])
def test_a_small_pool_is_noted_whatever_it_follows(pool):
    def is_noted(share):
        mating = f'system = "polygyny"\nmax_mates = 30\npool = "{pool % share}"'
        scenario = loads(seal(START + COIN + "[genetics]", top="max_age = 6", mating=mating))
        return "small_pool" in kinds(haulout.project(scenario, years=2).caveats)

    assert is_noted(0.02) and not is_noted(0.4)


def test_tries_are_geometric_up_to_the_limit():
    """One male of four is no brother, so a sister's tries have the mean 1 + 3/4 + (3/4)² + (3/4)³."""
    rows = [f"f{n},A,B,female,yes,adult" for n in range(20)] + [f"m{n},A,B,male,yes,adult" for n in range(3)]
    book = "\n".join(
        ["id,mother,father,sex,alive,stage", "A,,,female,no,", "B,,,male,no,", "C,,,male,yes,adult", *rows]
    )
    more = f'[start]\ndata = """{book}"""\n[genetics]\n[[trait]]\nname = "tried"\nstart = 0\n'
    more += 'updates = [{ after = "mating", value = "mate_tries" }]'
    text = seal(more, mating=RANDOM + "avoid_kinship = 0.2\ntries = 3", adult="1")
    scenario, tries = loads(text), pd.Series(dtype=float)
    for seed in range(40):
        population = haulout.colony(scenario, seed=seed)
        population.step()
        tries.loc[seed] = sum(one.traits["tried"] for one in population.animals) / 20
    assert tries.mean() == pytest.approx(sum(0.75**n for n in range(4)), abs=4 * tries.sem())


def test_the_matrix_counts_broods_as_it_counts_single_young():
    def growth(history):
        text = with_litters(seal(START, top="max_age = 6", mating=RANDOM), f'litter = "0.9 / (1 + {history})"')
        return haulout.analyse(loads(text)).summary["lambda"]

    assert growth("broods_in_all") == pytest.approx(growth("young_in_all"))


def test_a_second_brood_adds_to_the_first():
    scenario = loads(with_litters(seal(START, mating=RANDOM), "litter = 0.4", "litter = 0.4, brood = 2"))
    assert haulout.analyse(scenario).summary["lambda"] == pytest.approx(growth_of_two_kinds([0.5]))


def test_a_trait_changes_at_each_of_its_updates():
    more = START + '[[trait]]\nname = "mass"\nstart = 1\neach_year = "mass + 1"\n'
    more += 'updates = [{ after = "mating", value = "10 * mass" }]'
    population = haulout.colony(loads(seal(more)), seed=1)
    population.step()
    assert {(one.age > 0, one.traits["mass"]) for one in population.animals} == {(True, 11), (False, 1)}


def test_a_pregnant_female_that_a_user_adds_has_a_sire():
    text = seal(START + '[[trait]]\nname = "size"\nstart = 3', breeding='conceived = "last_year"')
    population = haulout.colony(loads(with_litters(text, 'litter = "mate.size"')), seed=1)
    population.add_animal("adult", "female", pregnant=True)
    population.step()
    assert population.datacollector.model_vars["births"][-1] == 3


@pytest.mark.parametrize(
    ("table", "column", "written"),
    [
        ("mate", "F", "mate.F"),
        ("mate", "f", "mate.F"),
        ("Mate", "inbreeding", "mate.inbreeding"),
        ("Mother", "dependants", "mother.dependants"),
        ("mother", "Dependants", "MOTHER.dependants"),
    ],
)
def test_a_table_named_after_a_relative_keeps_its_columns(table, column, written):
    more = f'[[table]]\nname = "{table}"\nby = "year"\ndata = """year,{column}\n1,2\n2,1"""'
    scenario = loads(with_litters(seal(START + more + "\n[run]\nyears = 2", mating=RANDOM), f'litter = "{written}"'))
    assert set(births(scenario, 2)) == {200}


def test_a_litter_that_reads_the_grandmother_is_warned_of():
    for text in (with_litters(seal(COIN), 'litter = "mother.bold"'), seal(COIN, breeding='male_share = "mother.bold"')):
        assert "For the breeder's value, write bold." in said(loads(text).caveats, "grandmother_read")
    assert not loads(seal(COIN, breeding='male_share = "bold"')).caveats


def test_founders_without_mothers_are_warned_of():
    def warns(more, top="", **rates):
        scenario = loads(seal(COIN + more, top=top, **rates or {"adult": "s - 0.1 * mother.bold"}))
        return "founders_history_unknown" in kinds(scenario.caveats)

    book = '[start]\ndata = """id,mother,sex,stage\nA,,female,adult\nB,%s,male,adult"""\n'
    nursed = "[dependence]\nyears = 2\nsurvival = 0.5\n"
    assert warns("") and warns(book % "") and warns(nursed + START)
    assert not warns(book % "A") and not warns(nursed + "[start]\nsize = 50")
    assert not warns("", survival='{ from = "pup", to = "adult", p = "mother.bold" }, { from = "adult", p = "s" }')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (seal(COIN, adult="s * mate.bold"), "mate.bold can be read only in a breeding phase's 'litter'"),
        (seal(COIN, breeding='needs_mate = false\nmale_share = "mate.bold"'), "this reads a mate"),
        (seal(adult="s / (1 + mate_tries)"), "counted only under 'avoid_kinship'"),
        (with_litters(seal(), "litter = 1", "litter = 1"), "give each its own 'brood'"),
        (seal(COIN + "updates = [{ after = 'mating' }]"), r"updates\[1\].value: this key is required"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(ScenarioError, match=message):
        loads(text)
