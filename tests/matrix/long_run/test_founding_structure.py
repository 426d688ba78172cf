"""Founders' classes and ages, and their projection."""

from collections import Counter

import numpy as np
import pytest
from support import SPECIES, said

from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import expected_counts, founders_for
from matrix.projection.trajectory import project
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.life_cycle.resolve import resolve
from scenarios.loading import document_of, extended, load


def by_group(scenario, founders):
    return {scenario.classes[mixture.classes[0]].group: count for mixture, count, *_ in founders.start}


@pytest.mark.parametrize("name", SPECIES)
@pytest.mark.parametrize("size", [1, 7, 20, 1001])
def test_whole_animals_follow_the_stable_structure_in_each_group_and_sex(name, size):
    scenario = extended(load(name), start={"size": size})
    counts, shares = Counter(by_group(scenario, founders_for(scenario))), find_equilibrium(scenario).structure
    males = [group for group in shares if group.endswith("_male")]
    assert counts.total() == size
    assert abs(sum(counts[group] - size * shares[group] for group in males)) <= 0.5 + 1e-9
    assert max(abs(counts[group] - size * share) for group, share in shares.items()) < 1.5


def test_ages_follow_the_stable_age_distribution():
    scenario = extended(load("elephant-seal"), start={"counts": {"adult_female": 5, "young_bull_male": 5}})
    cows, bulls = (mixture for mixture, *_ in founders_for(scenario).start)
    assert cows.ages[:3] == (4, 5, 6)
    assert np.divide(cows.shares[1:], cows.shares[:-1]) == pytest.approx(0.783 / 1.00120432)
    assert sum(cows.shares) == pytest.approx(1)
    assert [scenario.classes[index].step + 1 for index in bulls.classes] == list(bulls.ages) == [1, 2, 3, 4, 5]


def test_a_given_age_picks_the_year_within_a_stage():
    start = {"counts": {"young_bull_male": 5}, "ages": {"young_bull_male": 3}}
    scenario = extended(load("elephant-seal"), start=start)
    ((mixture, *_),) = founders_for(scenario).start
    assert (mixture.ages, mixture.shares, scenario.classes[mixture.classes[0]].step) == ((3,), (1,), 2)


def test_ages_agree_with_classes_where_the_scenario_uses_age():
    scenario = extended(load("california-sea-lion"), max_age=15)
    for mixture, *_ in founders_for(scenario).start:
        assert [scenario.classes[index].age - 1 for index in mixture.classes] == list(mixture.ages)


@pytest.mark.parametrize("settings", [{"female_survival": 0.7}, {"pupping_rate": 0}])
def test_without_a_stable_structure_founders_still_hold_both_sexes(settings):
    scenario = load("california-sea-lion", set=settings)
    founders = founders_for(scenario)
    assert min(by_group(scenario, founders)[f"adult_{sex}"] for sex in scenario.sexes) > 10
    assert "constant number of births" in said(founders.caveats, "no_stable_structure")


def test_an_empty_stage_can_be_founded_and_released():
    counts = {"counts": {"nonbreeder_male": 3}}
    scenario = extended(load("emperor-penguin", set={"breeder_return": 1}), start=counts, release=[counts])
    founders = founders_for(scenario)
    ((released,),) = founders.releases
    assert founders.start[0].mixture == released
    assert released.ages == (2,)  # a chick, a first mating at 1, and a year without one
    assert project(scenario, founders, 1).counts[0, 1].sum() == pytest.approx(6 * 0.8707)


def test_no_start_is_an_error_that_says_what_to_give():
    document = document_of(load("emperor-penguin"))
    del document["start"]
    with pytest.raises(HauloutError, match=r"Give --size .* \[start\]"):
        founders_for(resolve(document, "penguins"))


def test_a_large_stable_population_grows_by_lambda():
    scenario = extended(load("elephant-seal"), start={"size": 10_000_000})
    founders = founders_for(scenario)
    sizes = project(scenario, founders, 20).counts.sum(axis=2)[0]
    assert expected_counts(scenario, founders).sum() == pytest.approx(1e7)
    assert sizes[1:] / sizes[:-1] == pytest.approx(1.00120432, abs=1e-6)


def test_each_replicate_follows_its_own_weather():
    scenario = load("sea-lion-los-cantiles")
    founders, values = founders_for(scenario), Weather(scenario, 5, np.arange(3), 10).values()
    counts = expected_counts(scenario, founders)[1:]
    for year in range(10):
        pups, stay, grow = (values[name][2, year] for name in ("pup_survival", "juvenile_stasis", "juvenile_growth"))
        counts = np.array([[0, 0, 0.528], [pups, stay, 0], [0, grow, 0.886]]) @ counts
    assert project(scenario, founders, 10, values).counts[2, -1, 1:] == pytest.approx(counts)


def test_growth_beyond_any_meaning_is_refused():
    scenario = load("california-sea-lion-one-sex", set={"fertility": 50_000})
    with pytest.raises(HauloutError, match=r"passes 1e\+150 in year"):
        project(scenario, founders_for(scenario), 200)
