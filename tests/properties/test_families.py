"""Over random scenarios with pairs, dependent young and moves: the matrix is what the individuals add up to."""

import numpy as np
import pytest
from properties.test_true_start import FLOWS, assert_zero, seeds
from random_families import moving_family
from support import kinds
from tallies import logbook_of

import haulout
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.projection.trajectory import project
from scenarios.loading import loads, resized
from validation.comparison.equivalence import AGREES, DISAGREES

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
LARGE, YEARS = 30_000, 8


def gaps_from_projection(scenario):
    """By replicate, group, census and colony; and the projection."""
    path, book = project(scenario, founders_for(scenario), YEARS), logbook_of(scenario, 30, YEARS)
    counts = path.colony_counts[0] if scenario.colonies else path.counts[0][:, None]
    expected = np.array([counts[..., list(classes)].sum(axis=-1) for classes in scenario.groups.values()])
    found = np.stack([book[group][:, :, bool(scenario.colonies) :] for group in scenario.groups], axis=1)
    return found - expected, expected


@pytest.mark.parametrize("seed", seeds(40, quick=6))
def test_a_large_run_follows_the_projection_in_every_stage_and_colony(seed):
    gaps, expected = gaps_from_projection(resized(moving_family(seed), LARGE))
    # Where a sex runs short by chance, about the root of the animals go without.
    assert_zero(gaps, "numbers", allowed=np.sqrt(expected) / 2)


@pytest.mark.parametrize("seed", seeds(16, quick=2))
def test_harems_follow_it_to_within_a_few_tenths_of_a_percent_a_year(seed):
    gaps, expected = gaps_from_projection(resized(moving_family(seed, harems=True), LARGE))
    assert_zero(gaps[:, :, -1].sum(axis=(1, 2)) / expected[:, -1].sum(), "size", allowed=0.003 * YEARS)


def one_colony(first):
    """The next that has no colonies, and a stable structure."""
    scenarios = map(moving_family, range(100 * first, 100 * first + 100))
    return next(one for one in scenarios if not one.colonies and find_equilibrium(one).status == "stable")


@pytest.mark.parametrize("seed", seeds(20, quick=2))
def test_founders_have_the_mates_and_mothers_of_a_settled_colony(seed):
    scenario = resized(one_colony(seed), LARGE)
    growth, sizes = find_equilibrium(scenario).growth_rate, project(scenario, founders_for(scenario), 3).counts[0]
    assert sizes[1:].sum(axis=1) / sizes[:-1].sum(axis=1) == pytest.approx(growth, rel=1e-3)
    book = logbook_of(scenario, 20, 8)
    for name in FLOWS:
        rates = book[name][:, 1:, 0] / book["opening"][:, 1:, 0]
        later = rates[:, 4:].mean(axis=1, keepdims=True)
        assert_zero(rates[:, :2] - later, name, allowed=later.mean() / np.sqrt(book["candidate_females"][:, 1:].min()))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(4))
def test_compare_agrees(seed):
    drawn = map(moving_family, range(100 * seed, 100 * seed + 100))
    scenario = next(one for one in drawn if one.colonies and find_equilibrium(one).status == "stable")
    assert_agrees(haulout.compare(scenario, years=2, effort=0.01, seed=1, workers=1))


def assert_agrees(result):
    """At so little effort, some rows stay undecided."""
    verdicts = result.tables["rows"]["verdict"]
    assert "disagreement_expected" not in kinds(result.caveats)
    assert DISAGREES not in set(verdicts) and (verdicts == AGREES).sum() > 5, result.tables["rows"]


@pytest.mark.slow
def test_compare_agrees_on_the_penguin_with_lasting_pairs():
    penguins = loads('extends = "emperor-penguin"\n[[phase]]\nname = "mating"\nlasting = true')
    assert_agrees(haulout.compare(penguins, years=2, effort=0.01, seed=1, workers=1))
