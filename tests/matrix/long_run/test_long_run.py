"""The equilibrium, and every way in which a population can fail to have one."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from random_scenarios import scenarios
from scipy.optimize import brentq
from support import EXPECTED, kinds, said

import haulout
from haulout.analyses.features import feature_caveats
from matrix.long_run.equilibrium import critical_harem_size, find_equilibrium
from matrix.long_run.founders import expected_counts, founders_for
from matrix.sensitivity.elasticities import perturb
from scenarios.errors import ScenarioError
from scenarios.loading import extended, load, loads

ONE_SEX = """
sexes = 1
stages = {stages}
[[phase]]
kind = "breeding"
into = "egg"
rates = [{breeding}]
[[phase]]
kind = "survival"
rates = [{{ from = "egg", to = "young", p = 1 }}, {survival}]
"""


def one_sex(breeding, survival, *more_stages):
    stages = ["egg", "young", "adult", *more_stages]
    return loads(ONE_SEX.format(stages=stages, breeding=breeding, survival=survival))


def sea_lion_rate(daughters, survival):
    """The root of the one-sex characteristic equation."""
    return brentq(lambda x: x * (x - 0.147) * (x - survival) - daughters * 0.437 * 0.478, survival, 2, xtol=1e-15)


def growth_of_births(equilibrium, years):
    counts, births = np.ones(len(equilibrium.counts)), []
    for _ in range(years):
        year = equilibrium.annual_map(counts)
        counts = year.counts / equilibrium.growth_rate
        births.append(year.births)
    half = years // 2
    return equilibrium.growth_rate * (sum(births[-60:]) / sum(births[-60 - half : -half])) ** (1 / half)


@pytest.mark.parametrize("expected", EXPECTED["matrix"], ids=lambda case: case["scenario"])
def test_the_three_species_match_a_separate_calculation(expected):
    found = find_equilibrium(load(expected["scenario"], set=expected["set"]))
    assert found.status == "stable"
    assert (found.growth_rate, found.osr) == pytest.approx((expected["lambda"], expected["osr"]), abs=1e-6)
    assert found.structure == pytest.approx(expected["structure"], abs=1e-6)


def test_a_surplus_sex_does_not_pass_for_the_growth_rate():
    found = find_equilibrium(load("california-sea-lion", set={"female_survival": 0.7}))
    assert (found.status, found.osr) == ("surplus", None)
    assert found.growth_rate == pytest.approx(sea_lion_rate(0.5, 0.7), abs=1e-10)
    assert found.structure["adult_male"] == 1
    assert all(words in said(found.caveats, "surplus") for words in ("adult_male outlasts", "0.9500"))
    assert critical_harem_size(found.scenario) == 0


def test_a_surplus_of_females_takes_the_osr_to_zero():
    found = find_equilibrium(load("emperor-penguin", set={"male_survival": 0.5}))
    assert (found.status, found.osr, found.mated_share) == ("surplus", 0, {"female": 0, "male": 1})
    assert found.growth_rate == pytest.approx(growth_of_births(found, 400), abs=1e-8)


@pytest.mark.parametrize("offset", [-1e-3, -1e-7, 0, 1e-7, 1e-3])
@pytest.mark.parametrize(("name", "daughters"), [("california-sea-lion", 0.5), ("california-sea-lion-harmonic", 0.912)])
def test_the_surplus_begins_exactly_where_male_survival_meets_growth(name, daughters, offset):
    limit = sea_lion_rate(daughters, 0.7)
    found = find_equilibrium(load(name, set={"female_survival": 0.7, "male_survival": limit + offset}))
    assert found.status == ("stable" if offset < 0 else "surplus")
    # The harmonic mean reaches its limit only as males become infinitely many.
    assert found.growth_rate == pytest.approx(limit, abs=max(-offset, 1e-9))


def test_a_stage_past_breeding_that_outlasts_the_breeders_leaves_the_osr_alone():
    rows = [
        {"from": "newborn", "to": "pup", "p": 1},
        {"from": "pup", "to": "adult", "p": 0.2},
        {"from": "adult", "sex": "female", "p": 0.7},
        {"from": "adult", "sex": "male", "p": 0.6},
        {"from": "adult", "to": "elder", "p": 0.1},
        {"from": "elder", "p": 0.99},
    ]
    aged = extended(load("california-sea-lion"), stages=["elder"], phase=[{"name": "survival", "rates": rows}])
    found, rate = find_equilibrium(aged), max(np.roots([1, -0.7, -0.1]))
    assert found.status == "surplus"
    assert (found.growth_rate, found.osr) == pytest.approx((rate, (rate - 0.7) / (rate - 0.6)))
    to_births = perturb(found).elasticity[0, list(aged.numeric_parameters).index("pupping_rate")]
    assert to_births == pytest.approx(0.1 / (rate * (2 * rate - 0.7)))


def test_a_stage_entered_only_by_release_plays_no_part_in_the_long_run():
    rows = '{ from = "young", to = "adult", p = 0.5 }, { from = "adult", p = 0.3 }, { from = "captive", p = 0.99 }'
    scenario = extended(
        one_sex('{ from = "adult", litter = 0.8 }', rows, "captive"), release=[{"counts": {"captive": 5}}]
    )
    found = find_equilibrium(scenario)
    assert (found.status, found.growth_rate) == ("stable", pytest.approx(0.8))
    assert "leave out the release" in said(feature_caveats("matrix", [scenario]), "left_out")


def test_a_biennial_is_cyclic():
    rows = '{ from = "young", to = "adult", p = 0.3 }, { from = "adult", p = 0 }'
    found = find_equilibrium(one_sex('{ from = "adult", litter = 4 }', rows))
    assert (found.status, found.growth_rate) == ("cyclic", pytest.approx(1.2**0.5))
    assert "every 2 years" in said(found.caveats, "cyclic")


def test_an_unstable_equilibrium_gives_way_to_the_mean_over_the_swings():
    rows = '{ from = "young", to = "adult", p = 0.5 }, { from = "adult", p = 0.6 }'
    found = find_equilibrium(one_sex('{ from = "adult", litter = "60 * exp(-12 * young / N)" }', rows))
    young, adult, logs = 0.3, 0.7, []
    for _ in range(20_000):
        young, adult = 60 * np.exp(-12 * young) * adult, 0.5 * young + 0.6 * adult
        logs.append(np.log(young + adult))
        young, adult = young / (young + adult), adult / (young + adult)
    assert found.status == "oscillating"
    assert found.growth_rate == pytest.approx(np.exp(np.mean(logs[1000:])), abs=2e-3)
    assert kinds(found.caveats) == ["oscillating"]
    assert np.isnan(perturb(found).elasticity).all()


def test_two_equilibria_are_reported():
    share = "0.7 if adult_male > 1.5 * adult_female else 0.4"
    found = find_equilibrium(extended(load("california-sea-lion"), phase=[{"name": "breeding", "male_share": share}]))
    assert (found.status, found.growth_rate) == ("start_dependent", pytest.approx(sea_lion_rate(0.6, 0.95)))
    assert f"λ = {sea_lion_rate(0.3, 0.95):.6g}" in said(found.caveats, "several_equilibria")


def test_separate_lineages_with_one_growth_rate_have_no_single_structure():
    breeding = '{ from = "adult", litter = 0.8 }, { from = "other", litter = 1, into = "other" }'
    rows = '{ from = "young", to = "adult", p = 0.5 }, { from = "adult", p = 0.3 }, { from = "other", p = 0.4 }'
    found = find_equilibrium(one_sex(breeding, rows, "other"))
    assert (found.status, found.growth_rate, found.isolated) == ("start_dependent", pytest.approx(0.8), False)


def test_without_births_the_survivors_dwindle():
    found = find_equilibrium(load("emperor-penguin", set={"breeding_success": 0}))
    assert (found.status, found.growth_rate, found.osr) == ("no_births", pytest.approx(0.912), None)


def test_young_that_never_breed_are_reported():
    found = find_equilibrium(load("california-sea-lion", set={"pup_survival": 0, "female_survival": 0.7}))
    assert found.growth_rate == pytest.approx(0.7)
    assert "young_never_breed" in kinds(found.caveats)


def crowded(litter):
    rows = [{"from": "adult", "litter": litter}]
    return extended(load("california-sea-lion"), phase=[{"name": "breeding", "rates": rows}])


def test_density_and_date_are_held_where_asked_and_said():
    found = haulout.analyse(crowded("(1 - N / 1000) * (0.5 if year > 10 else 1)"), size=400, year=11)
    assert found["lambda"] == pytest.approx(sea_lion_rate(0.5 * 0.6 * 0.5, 0.95))
    assert "in year 11" in said(found.caveats, "date_held")
    assert "size of 400" in said(found.caveats, "density_held")


def test_a_rate_out_of_range_at_the_equilibrium_is_an_error():
    with pytest.raises(ScenarioError, match=r"in phase 'breeding', year 1, 1 - N / 1000 is -1"):
        find_equilibrium(crowded("1 - N / 1000"), size=2000)


def test_matings_beyond_the_caps_are_remarked():
    assert "1.11 young per mother" in said(find_equilibrium(load("elephant-seal")).caveats, "litters_enlarged")
    assert kinds(find_equilibrium(load("elephant-seal-one-pup")).caveats) == ["matings_lost"]
    assert not find_equilibrium(load("california-sea-lion")).caveats


def test_tenure_is_remarked_only_if_mating_changes_a_males_rates():
    kept = extended(load("california-sea-lion"), phase=[{"name": "mating", "tenure": 0.8}])
    rows = [{"from": ["newborn", "pup", "juvenile"], "p": 1}, {"from": "adult", "when": "unmated", "p": 1}]
    rut = {"name": "rut", "kind": "survival", "after": "breeding"}
    costly = extended(kept, phase=[rut | {"rates": [*rows, {"from": "adult", "when": "mated", "p": 0.9}]}])
    assert not feature_caveats("matrix", [kept])
    assert kinds(feature_caveats("matrix", [costly])) == ["tenure_left_out"]


@settings(max_examples=15, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(scenarios())
def test_random_life_cycles_grow_as_their_own_projection_does(scenario):
    found = find_equilibrium(scenario)
    if found.status in ("stable", "surplus"):
        assert found.growth_rate == pytest.approx(growth_of_births(found, 600), abs=5e-4)
    assert expected_counts(scenario, founders_for(scenario)).sum() == pytest.approx(scenario.start.total)
