"""Ensembles against answers that come from elsewhere: a count-based calculation, and the matrix."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, reject, settings
from random_scenarios import scenarios
from support import EXPECTED

import haulout
from haulout.analyses.ensembles.simulating import job_for, prepare
from ibm.ensemble import Runner
from ibm.logbook import GROUPS
from matrix.projection.trajectory import project
from scenarios.environment.weather import Weather
from scenarios.loading import extended, load


def errors_from(case, scenario):
    """How many standard errors the risk and the mean size lie from the case's."""
    replicates = 40_000
    result = haulout.run(
        extended(scenario, start={"counts": case["counts"]}), years=case["years"], replicates=replicates, seed=1
    )
    risk, spread = case["extinction_probability"], math.sqrt(1 / replicates + 1 / case["runs"])
    assert result.final_size_sd == pytest.approx(case["final_size_sd"], rel=0.1)
    return (
        abs(result.extinction_probability - risk) / (math.sqrt(risk * (1 - risk)) * spread),
        abs(result.final_size_mean - case["final_size_mean"]) / (case["final_size_sd"] * spread),
    )


@pytest.mark.parametrize("case", EXPECTED["small_populations"], ids=lambda case: f"{case['scenario']}-{case['years']}")
def test_small_populations(case):
    assert np.max(errors_from(case, load(case["scenario"]))) < 4


def test_the_check_sees_a_small_fault():
    case = EXPECTED["small_populations"][0]
    assert np.min(errors_from(case, load(case["scenario"], set={"male_survival": 0.8707 * 1.005}))) > 4


def risk_of_seals_with_one_pup(runs):
    """Sixty cows and five bulls for 40 years, as counts drawn from binomials."""
    random, none = np.random.default_rng(1), np.zeros(runs, int)
    cows, bulls, subadults, young_cows, young_bulls = none + 60, none + 5, none, [none] * 4, [none] * 6
    extinct = np.zeros(runs, bool)
    for _ in range(40):
        with np.errstate(divide="ignore"):
            matings = ((1.0 * cows) ** -4.03 / 2 + (26.0 * bulls) ** -4.03 / 2) ** (-1 / 4.03)
        pups = random.binomial((np.minimum(matings, cows) + random.random(runs)).astype(int), 0.943)
        sons, grown = random.binomial(pups, 0.5), random.binomial(subadults, 0.110)
        young_cows = [pups - sons, *(random.binomial(cohort, 0.395 ** (1 / 4)) for cohort in young_cows)]
        young_bulls = [sons, *(random.binomial(cohort, 0.241 ** (1 / 6)) for cohort in young_bulls)]
        cows, bulls = random.binomial(cows, 0.783) + young_cows.pop(), random.binomial(bulls, 0.556) + grown
        subadults = random.binomial(subadults - grown, 0.627 / (1 - 0.110)) + young_bulls.pop()
        extinct |= (cows + sum(young_cows) == 0) | (bulls + subadults + sum(young_bulls) == 0)
    return extinct.mean()


def test_seals_with_one_pup_match_a_count_based_calculation():
    scenario = extended(load("elephant-seal-one-pup"), start={"counts": {"adult_female": 60, "adult_male": 5}})
    risk, runs = haulout.run(scenario, years=40, replicates=20_000, seed=1).extinction_probability, 20_000
    assert risk == pytest.approx(risk_of_seals_with_one_pup(runs), abs=4 * math.sqrt(2 * risk * (1 - risk) / runs))


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(scenarios())
def test_large_random_populations_follow_the_matrix(scenario):
    """Every stage and sex, after four years on the same weather."""
    counts = {entry.group: 10_000 * count for entry, count in scenario.start.counts}
    large = prepare(extended(scenario, start={"counts": counts}), years=4, replicates=1, seed=3)
    # The matrix has no inbreeding and no memory of harems, and a ceiling would leave too few to compare.
    phases = [replace(phase, tenure=None) if phase.kind == "mating" else phase for phase in large.phases]
    large = replace(large, phases=tuple(phase for phase in phases if phase.kind != "ceiling"), genetics=None)
    job = replace(job_for(prepare(large)), scenario=without_inbreeding(large))
    try:
        projected = project(job.scenario, job.founders, 4, Weather(job.scenario, 3, [0], 4).values())
    except haulout.HauloutError:  # a few mothers with a huge share of matings
        reject()
    # Crowding can leave a handful of one sex, and then the population is not large.
    by_sex = [projected.counts[0][:, [own.sex == sex for own in large.classes]].sum(axis=1) for sex in large.sexes]
    candidates = [projected.candidate_females, projected.candidate_males] if large.mating else []
    assume(all(counts.min() > 1000 and counts.max() < 5e6 for counts in by_sex + candidates))
    (tally,) = Runner().run([job])
    expected = projected.counts[0, -1]
    by_group = np.array([expected[list(members)].sum() for members in large.groups.values()])
    # A count's variance is about its mean; parents' luck and the sex ratio add to it.
    assert np.all(np.abs(tally.totals[-1, GROUPS:] - by_group) < 5 * np.sqrt(4 * by_group) + 5)


def without_inbreeding(scenario):
    def cleared(phase):
        if not hasattr(phase, "rules"):
            return phase
        return replace(phase, rules=tuple(tuple(replace(part, inbred=False) for part in rule) for rule in phase.rules))

    return replace(scenario, phases=tuple(map(cleared, scenario.phases)))
