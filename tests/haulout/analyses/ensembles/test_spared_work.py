"""The shortcuts that make a run quick give the same answers as the long way."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import haulout
from haulout.analyses.ensembles import prediction
from haulout.analyses.ensembles.simulating import prepare
from matrix.long_run import founders, solver
from matrix.long_run.equilibrium import search
from matrix.projection import annual_map
from matrix.projection.colony_values import ordinary_values
from matrix.projection.movement import MovementStep
from matrix.projection.trajectory import project
from scenarios.format.reading import catalog_names
from scenarios.life_cycle import long_run, resolve
from scenarios.loading import extended, load

WORKLOADS = Path(haulout.__file__).parents[1] / "benchmarks" / "workloads"


@pytest.fixture(scope="module")
def dove():
    return load(WORKLOADS / "dove.xml")


@pytest.mark.parametrize("name", catalog_names())
def test_a_seed_and_replicates_are_written_in_as_an_extension_would(name):
    scenario, prepared = load(name), prepare(name, replicates=7, seed=3)
    expected = extended(scenario, run={"years": scenario.years, "replicates": 7, "seed": 3})
    assert (prepared, prepared.toml) == (expected, expected.toml)


def test_a_run_resolves_its_scenario_once_and_its_long_run_once(monkeypatch):
    wholes, original = [], resolve._resolve
    monkeypatch.setattr(resolve, "_resolve", lambda *given: wholes.append(given[2]) or original(*given))
    long_run._RECENT.clear()
    haulout.run(WORKLOADS / "seal-100.toml", replicates=2, seed=1)
    assert wholes == [True, False]


def test_founders_given_in_full_are_those_found_with_mates_followed(dove, monkeypatch):
    limits, original = [], founders.age_structures
    monkeypatch.setattr(
        founders, "age_structures", lambda one, at: limits.append(one.family_limit) or original(one, at)
    )
    quick = founders.founders_for(dove)
    monkeypatch.setattr(founders, "_are_given_in_full", lambda *_: False)
    assert quick == founders.founders_for(dove)
    assert limits == [0, dove.family_limit]


@pytest.mark.parametrize("family_limit", [0, 3000], ids=["mates averaged", "mates followed"])
def test_years_without_releases_are_projected_as_if_none_were_released(dove, monkeypatch, family_limit):
    scenario, start = replace(dove, family_limit=family_limit), founders.founders_for(dove)
    quick, original = project(scenario, start, 6), annual_map._step

    def never_resting(*given):
        if isinstance(step := original(*given), MovementStep):
            step.asks_numbers = False
        return step

    monkeypatch.setattr(annual_map, "_step", never_resting)
    np.testing.assert_allclose(quick.colony_counts, project(scenario, start, 6).colony_counts, rtol=1e-11, atol=1e-14)


def test_a_search_that_keeps_its_first_blocks_finds_the_same_equilibrium(dove, monkeypatch):
    held, found = long_run.for_long_run(replace(dove, family_limit=0)), []
    for costly in (0, 10**9):
        monkeypatch.setattr(solver, "_COSTLY_BLOCKS", costly)
        found.append(search(held, ordinary_values(held)))
    assert solver.is_large(found[0].year_map)
    assert found[0].growth_rate == pytest.approx(found[1].growth_rate, rel=1e-12)
    np.testing.assert_allclose(found[0].all_counts, found[1].all_counts, atol=1e-12)


def test_a_large_network_keeps_its_long_run_and_says_that_mates_are_averaged(dove):
    result = haulout.run(dove, years=5, replicates=2, seed=1)
    assert result.summary["matrix"]["lambda"] > 1
    assert "families_approximated" in {caveat.kind for caveat in result.caveats}


def test_a_prediction_made_during_the_run_is_the_same_and_is_not_made_again(monkeypatch):
    calls, original = [], prediction.Predictor.anticipate
    projections, projection = [], prediction._projection
    monkeypatch.setattr(prediction.Predictor, "anticipate", lambda *given: calls.append(original(*given)))
    monkeypatch.setattr(prediction, "_projection", lambda *given: projections.append(1) or projection(*given))
    one, two = (haulout.run(WORKLOADS / "seal-100.xml", replicates=300, seed=1, workers=count) for count in (1, 2))
    assert (len(calls), len(projections)) == (1, 2)
    assert (one.summary["matrix"], one.caveats) == (two.summary["matrix"], two.caveats)


def test_deferred_libraries_still_work():
    code = "from haulout.tuning import tune_process; tune_process(); import scipy.special, numpy.testing as testing\n"
    subprocess.run([sys.executable, "-c", code + "testing.assert_equal(1, 1)"], check=True)
