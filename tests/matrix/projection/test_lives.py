"""Gestation, lasting bonds, mate choice, orphans and the newer actions, against theory worked out by hand."""

import math

import numpy as np
import pytest
import tomli_w
from scipy.optimize import brentq
from scipy.stats import poisson

from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import expected_counts, founders_for
from matrix.long_run.mates_and_mothers import young_per_mother
from matrix.projection.colony_values import weather_values
from matrix.projection.matrices import annual_matrix
from matrix.projection.trajectory import project
from matrix.sensitivity.elasticities import perturb
from scenarios.environment.weather import Weather
from scenarios.loading import extended, load, loads

PUP, COW, BULL, LITTER = 0.5, 0.9, 0.8, 0.7
MATING = {"kind": "mating", "females": "adult", "males": "adult"}
ALL_MATE = MATING | {"system": "polygyny", "harem": 10, "matings": "female_dominant"}
BIRTHS = {"kind": "breeding", "into": "pup", "rates": [{"from": "adult", "litter": "litter"}]}
LATE_BIRTHS = BIRTHS | {"conceived": "last_year"}
SURVIVAL = {
    "kind": "survival",
    "rates": [
        {"from": "pup", "to": "adult", "p": "pup_survival"},
        {"from": "adult", "sex": "female", "p": "cow"},
        {"from": "adult", "sex": "male", "p": "bull"},
    ],
}


def seals(*phases, females=100, males=60, **tables):
    document = {
        "stages": ["pup", "adult"],
        "parameters": {"pup_survival": PUP, "cow": COW, "bull": BULL, "litter": LITTER},
        "start": {"counts": {"adult_female": females, "adult_male": males}},
        "phase": list(phases),
    }
    return loads(tomli_w.dumps(document | tables))


def path_of(scenario, years=1):
    return project(scenario, founders_for(scenario), years)


def count(scenario, counts, **marks):
    return sum(n for own, n in zip(scenario.classes, counts, strict=True) if marks.items() <= own._asdict().items())


GESTATING = {"birth first": (LATE_BIRTHS, ALL_MATE, SURVIVAL), "mating first": (ALL_MATE, LATE_BIRTHS, SURVIVAL)}


@pytest.mark.parametrize("phases", GESTATING.values(), ids=GESTATING)
def test_gestation_gives_the_root_of_its_characteristic_equation(phases):
    # A cow mates, lives through the year, and then bears: λ² = s λ + s × daughters that live.
    rate = max(np.roots([1, -COW, -COW * LITTER / 2 * PUP]))
    found = find_equilibrium(seals(*phases))
    assert (found.status, found.growth_rate) == ("stable", pytest.approx(rate, abs=1e-12))
    assert young_per_mother(found.year) == pytest.approx(COW * LITTER)
    slopes = perturb(found)
    assert slopes.growth[0, slopes.parameters.index("litter")] == pytest.approx(COW * PUP / 2 / (2 * rate - COW))


@pytest.mark.parametrize("phases", GESTATING.values(), ids=GESTATING)
def test_fathers_get_half_the_credit_for_young_born_a_year_later(phases):
    found = find_equilibrium(seals(*phases))
    frozen = annual_matrix(found.annual_map.projector, found.counts, found.year)
    assert frozen @ found.counts == pytest.approx(found.growth_rate * found.counts)
    males = np.array([own.sex == "male" for own in found.scenario.classes])
    daughters = float(found.year.births) / 2 * PUP
    assert (frozen[np.ix_(~males, males)] @ found.counts[males]).sum() == pytest.approx(daughters / 2)


def test_founders_are_pregnant_as_in_the_stable_structure_but_single_and_the_released_are_neither():
    release = [{"counts": {"adult_female": 5}}]
    scenario = seals(LATE_BIRTHS, ALL_MATE | {"lasting": True}, SURVIVAL, release=release)
    founders, stable = founders_for(scenario), find_equilibrium(scenario)
    counts = expected_counts(scenario, founders)
    pregnant = count(scenario, stable.shares, pregnant=True) / stable.structure["adult_female"]
    assert count(scenario, counts, pregnant=True) == pytest.approx(100 * pregnant, rel=1e-3)
    assert count(scenario, counts, bond="paired") == 0 < count(scenario, stable.shares, bond="paired")
    assert all(scenario.classes[own] == scenario.classes[own].unmarked for own in founders.releases[0][0].classes)


def test_bonds_last_as_survival_and_divorce_allow_and_hold_through_an_absence():
    returning = {
        "kind": "return",
        "rates": [{"from": "adult", "sex": sex, "p": p} for sex, p in [("female", 0.6), ("male", 0.9)]],
    }
    scenario = seals(returning, MATING | {"divorce": 0.1}, BIRTHS, SURVIVAL)
    path, pairs, females, males = path_of(scenario, 6), 0.0, 100.0, 60.0
    for year in range(6):
        new = min(0.6 * (females - pairs), 0.9 * (males - pairs))
        mated = pairs * 0.6 * 0.9 + new
        assert path.mated_females[0, year] == pytest.approx(mated) == path.mated_males[0, year]
        pairs, recruits = (pairs + new) * COW * BULL * 0.9, mated * LITTER / 2 * PUP
        females, males = females * COW + recruits, males * BULL + recruits
        for sex in scenario.sexes:
            assert count(scenario, path.counts[0, year + 1], sex=sex, bond="paired") == pytest.approx(pairs)


def test_the_widowed_and_the_divorced_are_told_apart():
    rows = [
        {"from": "adult", "when": ["widowed", "divorced"], "p": 0.5},
        {"from": "adult", "when": ["paired", "never_paired"], "p": 1},
    ]
    scenario = seals({"kind": "return", "rates": rows}, MATING | {"divorce": 0.1}, BIRTHS, SURVIVAL)
    counts = path_of(scenario).counts[0, 1]
    assert count(scenario, counts, sex="female", bond="widowed") == pytest.approx(60 * COW * (1 - BULL))
    assert count(scenario, counts, sex="male", bond="widowed") == pytest.approx(60 * BULL * (1 - COW))
    assert count(scenario, counts, bond="divorced") == pytest.approx(2 * 60 * COW * BULL * 0.1)


@pytest.mark.parametrize(("cap", "mothers"), [(None, 100), (4, 100), (3, 90)])
def test_females_pick_at_random_from_a_pool_of_males(cap, mothers):
    choice = MATING | {"system": "polygyny", "pool": 0.5} | ({"max_mates": cap} if cap else {})
    path, mates = path_of(seals(choice, BIRTHS, SURVIVAL)), np.arange(200)
    picks = (
        brentq(lambda mean: poisson.pmf(mates, mean) @ np.minimum(mates, cap or 200) - 100 / 30, 0, 50)
        if mothers == 100
        else math.inf
    )
    assert (path.mated_females[0, 0], path.mated_males[0, 0]) == pytest.approx((mothers, 30 * -math.expm1(-picks)))


def test_a_capped_pool_has_exact_elasticities():
    scenario = seals(
        MATING | {"system": "polygyny", "pool": 0.5, "max_mates": 6},
        BIRTHS,
        SURVIVAL
        | {
            "rates": [
                *SURVIVAL["rates"][:2],
                *(
                    {"from": "adult", "sex": "male", "when": when, "p": p}
                    for when, p in [("mated", 0.6), ("unmated", "bull")]
                ),
            ]
        },
    )
    ends = [find_equilibrium(load(scenario, set={"bull": BULL + step})).osr for step in (1e-5, -1e-5)]
    slopes = perturb(find_equilibrium(scenario))
    assert slopes.osr[0, slopes.parameters.index("bull")] == pytest.approx((ends[0] - ends[1]) / 2e-5, rel=1e-6)


@pytest.mark.parametrize(("years", "survival"), [(1, 0), (1, 0.4), (3, 0)])
def test_orphans_lower_lambda_as_its_characteristic_equation_says(years, survival):
    youth = {"from": "youth", "to": "adult", "p": 1}
    rows = [{"from": "pup", "to": "youth", "p": "pup_survival"}, youth, *SURVIVAL["rates"][1:]]
    stages = ["pup", {"name": "youth", "years": 2}, "adult"]
    dependence = {"years": years, "survival": survival}
    scenario = seals(ALL_MATE, BIRTHS, SURVIVAL | {"rates": rows}, stages=stages, dependence=dependence)
    reared = COW**years + (1 - COW**years) * survival
    rate = max(np.roots([1, -COW, 0, -LITTER / 2 * PUP * reared]).real)
    assert find_equilibrium(scenario).growth_rate == pytest.approx(rate, abs=1e-10)


def test_a_quota_is_shared_by_weights_and_what_a_stage_lacks_comes_from_the_others():
    def left(number):
        quota = {"number": number, "weights": {"pup": 3, "adult": 1}, "after": "breeding"}
        scenario = seals(ALL_MATE, BIRTHS, SURVIVAL, females=100, males=100, harvest=[quota])
        return path_of(scenario).counts[0, 1].sum()

    assert left(40) == pytest.approx((70 - 30) * PUP + (200 - 10) * (COW + BULL) / 2)
    assert left(120) == pytest.approx((200 - 50) * (COW + BULL) / 2)
    assert left(1000) == 0


def test_formulas_see_the_census_and_read_inbreeding_as_none():
    births = BIRTHS | {"rates": [{"from": "adult", "litter": "exp(-F) * 100 / (census_N + total_N)"}]}
    cull = [{"share": 0.5, "before": "breeding"}]
    assert path_of(seals(ALL_MATE, births, SURVIVAL, harvest=cull, genetics={"lethal_equivalents": 0})).births[
        0, 0
    ] == pytest.approx(50 * 100 / 240)


def test_animals_released_in_mid_year_have_the_ages_of_that_moment():
    release = [{"counts": {"pup_female": 10, "adult_male": 4}, "after": "breeding"}]
    scenario = seals(ALL_MATE, BIRTHS, SURVIVAL, release=release)
    (pups,), (bulls,) = founders_for(scenario).releases
    assert pups.ages == (0,)
    assert bulls.ages[:2] == (1, 2)
    assert bulls.shares[1] / bulls.shares[0] == pytest.approx(BULL / find_equilibrium(scenario).growth_rate)
    assert path_of(scenario).counts[0, 1].sum() == pytest.approx(100 * COW + 64 * BULL + 80 * PUP)


def test_each_replicate_starts_from_its_own_number():
    scenario = seals(ALL_MATE, BIRTHS, SURVIVAL)
    scenario = extended(scenario, parameters={"counted": {"value": 300, "se": 50}}, start={"size": "counted"})
    values = weather_values(Weather(scenario, 1, np.arange(5), 1))
    sizes = project(scenario, founders_for(scenario), 1, values).counts.sum(axis=2)
    assert sizes[:, 0] == pytest.approx(values["counted"][:, 0])
    assert sizes[:, 1] == pytest.approx(sizes[:, 0] * find_equilibrium(scenario).growth_rate)
    assert np.ptp(sizes[:, 0]) > 10


def test_actions_that_happen_together_see_one_count():
    halves = [{"name": name, "number": "adult / 4", "from": "adult"} for name in "ab"]
    together = [halves[0], halves[1] | {"together": True}]
    left = [path_of(seals(ALL_MATE, BIRTHS, SURVIVAL, harvest=own)).counts[0, 1].sum() for own in (halves, together)]
    adults = 100 * COW + 60 * BULL + 70 * PUP
    assert left == pytest.approx([adults * 0.75**2, adults * 0.5])


def test_a_scenario_that_reads_kinship_has_a_long_run_without_it():
    births = BIRTHS | {"rates": [{"from": "adult", "litter": "litter * exp(-F)"}]}
    found = find_equilibrium(
        seals(ALL_MATE | {"avoid_kinship": 0.2}, births, SURVIVAL, genetics={"lethal_equivalents": 0})
    )
    assert found.growth_rate == pytest.approx(COW + LITTER / 2 * PUP)
