"""Events that recur on a schedule, in the long run."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import said

from haulout.analyses.features import feature_caveats
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.long_run.stochastic_growth import stochastic_growth
from matrix.projection.colony_values import weather_values
from matrix.projection.trajectory import project
from matrix.sensitivity.stochastic_elasticities import stochastic_elasticities
from scenarios.environment.weather import Weather
from scenarios.life_cycle.long_run import held_conditions
from scenarios.loading import extended, load

SEA_LIONS = load("california-sea-lion-one-sex")
BAD_YEAR = {"name": "it", "effects": [{"parameter": "female_survival", "multiply": 0.8}]}
KINDS = {"catastrophe": BAD_YEAR | {"probability": 1}, "change": BAD_YEAR, "harvest": {"name": "it", "share": 0.2}}


def scheduled(kind, **schedule):
    return extended(SEA_LIONS, start={"size": 1000}, **{kind: [KINDS[kind] | schedule]})


def projected_log_growth(scenario, first=105, last=210):
    values = weather_values(Weather(scenario, 1, [0], last))
    sizes = project(scenario, founders_for(scenario), last, values).counts[0].sum(axis=1)
    return math.log(sizes[last] / sizes[first]) / (last - first)


def long_run_caveats(scenario, year=None):
    return feature_caveats("matrix", [replace(scenario, held=held_conditions(scenario, year=year))])


def log_growth(scenario):
    found = stochastic_growth(scenario, replicates=2)
    assert found.caveats == ()
    return found.log_growth


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("first", "every"), [(1, 5), (12, 7)])
def test_the_stochastic_growth_rate_follows_the_cycle_however_it_is_written(kind, first, every):
    scenario = scheduled(kind, first_year=first, every=every)
    listed = scheduled(kind, in_years=list(range(first, 101, every)))
    assert log_growth(scenario) == pytest.approx(projected_log_growth(scenario), abs=1e-9) == log_growth(listed)
    assert long_run_caveats(listed) == long_run_caveats(scenario)


def test_a_catastrophe_every_fifth_year_leaves_the_sea_lions_growing():
    assert log_growth(scheduled("catastrophe", every=5)) == pytest.approx(0.0167, abs=2e-4)


def test_a_pattern_of_listed_years_is_a_cycle_too():
    years = [year for year in range(1, 211) if year % 5 in (1, 2)]
    scenario = scheduled("change", in_years=years)
    assert log_growth(scenario) == pytest.approx(projected_log_growth(scenario), abs=1e-9)


def test_lambda_is_that_of_the_commoner_year_unless_one_is_named_and_says_so():
    scenario, usual = scheduled("harvest", every=5), find_equilibrium(SEA_LIONS).growth_rate
    ordinary, named = find_equilibrium(scenario), find_equilibrium(scenario, year=6)
    assert (ordinary.growth_rate, named.growth_rate) == pytest.approx((usual, 0.8 * usual))
    without, due = (said(long_run_caveats(scenario, year), "recurring_schedule") for year in (None, 6))
    assert "The harvest 'it' is due in 1 of every 5 years. λ is that of a year without it" in without
    assert "λ is that of a year with it" in due
    assert load(named.scenario, set={"fertility": 0.4}).held == named.scenario.held


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("schedule", [{"in_years": [1]}, {"first_year": 500, "every": 5}, {"in_years": [40, 45]}])
def test_what_happens_once_or_not_within_the_run_is_no_part_of_the_long_run(kind, schedule):
    assert log_growth(scheduled(kind, **schedule)) == pytest.approx(math.log(find_equilibrium(SEA_LIONS).growth_rate))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("years", [[1, 3], [2, 5], [5, 10], [1, 6, 11]])
def test_a_few_early_years_are_an_episode_and_no_cycle(kind, years):
    scenario = scheduled(kind, in_years=years)
    assert log_growth(scenario) == pytest.approx(projected_log_growth(scenario), abs=1e-9)
    words = f"the {kind} 'it' (in {len(years)} of the years {years[0]} to {years[-1]} only)"
    assert words in said(long_run_caveats(scenario), "episode_left_out")


@pytest.mark.parametrize("year", [None, 2])
@pytest.mark.parametrize("schedule", [{"in_years": [1, 2]}, {"last_year": 2}])
def test_a_catastrophe_in_the_first_two_years_does_not_strike_for_ever(schedule, year):
    scenario = scheduled("catastrophe", **schedule)
    assert log_growth(find_equilibrium(scenario, year=year)) == pytest.approx(projected_log_growth(scenario), abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "schedule", "words"),
    [
        ("catastrophe", {"every": 5, "last_year": 70}, "as if it did not end after year 66"),
        ("catastrophe", {"first_year": 2}, "is not due in year 1, so the stochastic growth rate lacks it"),
        ("catastrophe", {"probability": "1 if year < 3 else 0"}, "keeps its chance of year 1 for ever"),
        ("change", {"last_year": 2}, "ends after year 2, but long-run results keep it for ever"),
        ("change", {"in_years": [1, 2]}, "ends after year 2, but long-run results keep it for ever"),
    ],
)
def test_a_caveat_names_an_event_whose_long_run_differs_from_its_schedule(kind, schedule, words):
    (caveat,) = (caveat for caveat in long_run_caveats(scheduled(kind, **schedule)) if words in caveat.text)
    assert caveat.is_warning == (kind == "change")


def test_elasticities_follow_the_cycle():
    scenario, survival = scheduled("change", every=5), SEA_LIONS.numeric_parameters["female_survival"]
    found = {e.target.parameter: e for e in stochastic_elasticities(find_equilibrium(scenario), replicates=2)}
    ends = [projected_log_growth(load(scenario, set={"female_survival": survival * np.exp(x)})) for x in (1e-4, -1e-4)]
    assert found["female_survival"].long_term == pytest.approx((ends[0] - ends[1]) / 2e-4, abs=1e-6)
