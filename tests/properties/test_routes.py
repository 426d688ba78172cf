"""Two routes to one quantity agree, whatever the scenario holds."""

import math
import re
import tomllib

import numpy as np
import pytest
import tomli_w
from random_documents import RISK, document, scenario_of, seeds
from small_scenarios import dispersal, seal
from tallies import assert_mean, tally_of

import haulout
from haulout.analyses.ensembles.simulating import prepare
from haulout.analyses.projections.project_ensemble import project_replicates
from matrix.long_run.founders import founders_for
from matrix.long_run.mates_and_mothers import is_mean_field
from matrix.projection.annual_map import Projector
from scenarios.loading import loads, resized

STEP = 1e-5


def without(written, *keys):
    return {key: own for key, own in written.items() if key not in keys}


def in_proportion(written):
    """Without all that follows the population's size or the date, or is drawn."""
    text = tomli_w.dumps(without(written, "ceiling", "release", "catastrophe", "change", "translocation", "network"))
    own = tomllib.loads(re.sub(r"(?<![\w.])(total_N|census_N|N|year|adult_male)(?![\w\"]| =)", "30", text))
    own["harvest"] = [harvest for harvest in own.get("harvest", []) if "share" in harvest]
    own["parameters"] = {
        name: value["value"] if isinstance(value, dict) else value for name, value in own["parameters"].items()
    }
    for holder in (*own["phase"], *own.get("colony", [])):
        holder.pop("ceiling", None), holder.pop("turn_away", None)
    for phase in own["phase"]:
        if phase["kind"] == "dispersal":
            phase["rates"] = [{"p": 0.05}, *(row for row in phase["rates"] if "origin" in row and "p" in row)]
        if phase["kind"] == "survival":
            phase["rates"][0] |= {"p": 0.8} if "name" in phase["rates"][0] else {}
        phase.pop("pool", None)  # it is never empty, which tells at small sizes
        if "(males + 3)" in phase.get("matings", ""):
            del phase["matings"]
    return own


def settled(first):
    """The next random scenario that has a stable structure."""
    scenarios = (scenario_of(in_proportion(document(number))) for number in range(first, first + 99, 2))
    return next(own for own in scenarios if growth_at(own, 1)["status"] == "stable")


def growth_at(scenario, factor, name=None):
    name = name or next(iter(scenario.numeric_parameters))
    return haulout.sweep(scenario, {name: [scenario.numeric_parameters[name] * factor]}).rows[0]


@pytest.mark.parametrize("number", seeds([10]))
def test_a_long_projection_grows_at_the_matrixs_rate(number):
    scenario = prepare(settled(number), years=200)
    sizes = project_replicates(scenario, founders_for(scenario), 1).sizes[0]
    assert sizes[-1] / sizes[-2] == pytest.approx(growth_at(scenario, 1)["lambda"], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("number", seeds([21]))
def test_an_elasticity_is_what_a_small_change_does_in_a_sweep_and_an_ltre(number):
    scenario = settled(number)
    result = haulout.analyse(scenario, years=1)
    for name in [name for name in scenario.numeric_parameters if "survival" in name and name not in result.corners]:
        low, high = (growth_at(scenario, math.exp(step), name)["lambda"] for step in (-STEP, STEP))
        assert result.elasticity[name]["total"] == pytest.approx(math.log(high / low) / (2 * STEP), abs=1e-4), name
    name, value = next(own for own in scenario.numeric_parameters.items() if "survival" in own[0])
    split = haulout.ltre(scenario, haulout.load(scenario, set={name: 0.95 * value}))
    assert split.contribution[name] == pytest.approx(growth_at(scenario, 0.95, name)["lambda"] - result["lambda"], 1e-4)


@pytest.mark.parametrize("number", seeds([30, 31]))
def test_a_large_run_follows_the_projection_on_its_weather(number):
    written = without(document(number), "genetics", "ceiling", "extinction")
    for holder in (*written["phase"], *written.get("colony", [])):
        for key in ("avoid_kinship", "tries", "ceiling", "turn_away"):
            holder.pop(key, None)
    text = re.sub(
        r"(?<![\w.])(total_N|census_N|N|adult_female|adult_male)(?![\w\"]| =)", r"(\1 / 500)", tomli_w.dumps(written)
    )
    scenario = prepare(resized(scenario_of(tomllib.loads(text.replace(" * (1 - F)", ""))), 20_000), years=6)
    final = tally_of(scenario, 16, 6).outcomes["final_size"]
    expected = project_replicates(scenario, founders_for(scenario), 16).sizes[:, -1]
    gaps = (final - expected) / np.maximum(expected, 1)
    if is_mean_field(
        Projector(scenario, founders_for(scenario).releases)
    ):  # a caveat says that the matrix is only close
        assert abs(gaps.mean()) < 0.1
    else:
        assert_mean(gaps, 0)


@pytest.mark.parametrize("number", seeds([40]))
def test_a_sweeps_point_is_the_run_with_that_setting(number):
    scenario = scenario_of(document(number))
    name = next(name for name in scenario.numeric_parameters if "survival" in name)
    (row,) = haulout.sweep(scenario, {name: [0.6]}, replicates=30, workers=1).rows
    tally = tally_of(haulout.load(scenario, set={name: 0.6}), 30, scenario.years)
    assert row["final_size_mean"] == tally.outcomes["final_size"].mean()
    assert row["extinction_probability"] == np.mean(tally.outcomes["cause"] != 0)
    assert row["risks"][RISK["name"]]["probability"] == tally.risks.risks_met.mean()


def test_young_that_move_to_an_empty_colony_can_still_lose_their_mother():
    moving = dispersal('from = "adult", age = [0, 0], origin = "north", p = 0.5')
    places = '[[colony]]\nname = "north"\nstart.size = 1000\n[[colony]]\nname = "south"\n[dependence]\n'
    staying, moved = (haulout.project(loads(seal(own + places)), years=1) for own in ("", moving))
    assert moved.colonies["south"]["final_size_mean"] == pytest.approx(500 * 0.8 * 0.5 * 0.5 * 0.9)
    assert moved.final_size_mean == pytest.approx(staying.final_size_mean)
