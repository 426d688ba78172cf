"""What `haulout show` says of traits, and where in the year."""

from pathlib import Path

import pytest
from random_traits import random_traits
from small_scenarios import seal

from scenarios.description.sentences import describe
from scenarios.loading import load, loads

SAMPLE = Path(__file__).with_name("traits.toml")
MASS = '[[trait]]\nname = "mass"\nstart = %s\n'


def words(scenario):
    return "\n".join(line for _, lines in describe(scenario) for line in lines)


def test_changes_stand_where_the_engines_make_them_and_the_history_is_no_phase():
    scenario = load(SAMPLE)
    titles = [title for title, _ in describe(scenario) if "hase" in title]
    assert titles == [
        "Before phase 1: condition changes",
        "Phase 1: mating",
        "Phase 2: breeding",
        "After phase 2: mass changes",
        "Phase 3: survival",
    ]
    named = ["condition", "mating", "breeding", "mass", "survival"]
    assert [phase.name for phase in scenario.phases if phase.name in named] == named
    assert "last stage" in scenario.trait_names
    assert "last stage" not in words(scenario)


@pytest.mark.parametrize(
    "phrase",
    [
        "normal, with mean 10, SD 2 and heritability 0.4.",
        "At birth, mass is drawn from a lognormal distribution with mean 0.1 * mother.mass + 0.05 * father.mass and SD",
        "condition is 1 with probability 0.5 (growth), and otherwise 0.",
        "In the founders alone, mass is drawn uniformly between 20 and 30; young_in_all is 1.",
        "young_this_year is the number of young that an animal has borne or sired so far this year",
        "relative chance to be chosen is exp(0.5 * breeding_value(horn)).",
        "negative binomial with a dispersion of 2.5 (clumping)",
        "relative chance to be taken is max(horn - 10, 0), and at 0 it is spared",
        "in these, horn is drawn from a normal distribution with mean 14 and SD 1",
        # A rate that differs between animals has no one value to print.
        "has a mean of mass / 30 young",
        "with probability 0.4 + 0.1 * is_female.",
    ],
)
def test_it_says(phrase):
    assert phrase in words(load(SAMPLE))


@pytest.mark.parametrize(
    ("mating", "phrase"),
    [
        ('system = "monogamy"', "drawn one after another in proportion to it."),
        ('system = "monogamy"\nlasting = true', "A female picks among the males open to her"),
        ('system = "polygyny"\nchoice = "random"', "A female picks among the males open to her"),
        ('system = "polygyny"\nharem = 4\nlasting = true', "New holders of harems are drawn"),
        ('system = "polygyny"\nharem = 4\ntenure = 0.5', "for the harems that no bull keeps"),
    ],
)
def test_male_weight_is_told_for_the_way_of_mating(mating, phrase):
    assert phrase in words(loads(seal(MASS % 1, mating=f'{mating}\nmale_weight = "mass"')))


@pytest.mark.parametrize(
    ("start", "phrase"),
    [
        ('"stable"\nat_birth = 1', "mass is drawn from its stable distribution"),
        ('"""gamma(2 * s,\n  min(s, 0.5))"""', "gamma distribution with mean 1.8 (2 * s) and SD 0.5 (min(s, 0.5))."),
        ('"normal(−1, 1)"', "mean -1 and SD 1."),
        ('"2 * normal(s, 0)"', "mass is 2 * normal(s, 0)."),
    ],
)
def test_a_start_is_told_however_it_is_written(start, phrase):
    assert phrase in words(loads(seal(MASS % start)))


@pytest.mark.parametrize("seed", range(20))
def test_traits_mixed_with_all_else_can_be_told(seed):
    assert "horn is inherited from both parents" in words(random_traits(seed))


def test_a_scenario_without_traits_says_nothing_of_them():
    assert "Traits" not in dict(describe(loads(seal())))


@pytest.mark.parametrize(
    ("keys", "draws"),
    [
        ('"normal (1, 0.1)"', True),
        ('1\nat_birth = "chance(0.5)"', True),
        ('1\neach_year = "gamma(1, 1)"', True),
        ("1", False),
    ],
)
def test_draws_are_explained_where_a_formula_has_one(keys, draws):
    assert ("its own draws" in words(loads(seal(MASS % keys)))) == draws
