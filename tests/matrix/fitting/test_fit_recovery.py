"""Fits against answers known from elsewhere: exact regressions, SciPy, and simulated surveys."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import haulout
from matrix.fitting.trials import StableStructures
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.projection.annual_map import Projector
from matrix.projection.trajectory import project
from scenarios.loading import extended, loads

ROOT = Path(__file__).parents[3]
SURVEYS = runpy.run_path(str(ROOT / "benchmarks" / "fit_surveys.py"))
TRUTH = SURVEYS["TRUTH"]
NESTS = ROOT.parent / "shared" / "data" / "mapppd_pointe_geologie_nests.csv"

# An annual plant, in effect: each year multiplies the population by `growth`.
GEOMETRIC = """
sexes = 1
stages = ["young", "adult"]
parameters = { growth = 1.2 }
[[phase]]
kind = "breeding"
into = "young"
needs_mate = false
rates = [{ from = "adult", litter = "growth" }]
[[phase]]
kind = "survival"
rates = [{ from = "young", to = "adult", p = 1 }, { from = "adult", p = 0 }]
"""
YEARS = np.array([1, 2, 3, 5, 6, 9, 10, 11])
COUNTS = np.array([1000, 1130, 1090, 1310, 1270, 1650, 1540, 1800])  # made up
fit = partial(haulout.fit, error="observation", hindcast=0, starts=6)


def assert_interval(result, log_centre, log_reach):
    own = result.estimates["growth"]
    assert np.log(own["value"]) == pytest.approx(log_centre, abs=0.01 * log_reach)
    assert np.log(own["intervals"]) == pytest.approx(
        np.array([[log_centre - log_reach, log_centre + log_reach]]), abs=0.01 * log_reach
    )


def test_observation_error_gives_the_interval_of_a_log_linear_regression():
    line = stats.linregress(YEARS, np.log(COUNTS))
    result = fit(loads(GEOMETRIC), pd.DataFrame({"year": YEARS, "N": COUNTS}), estimate="growth")
    assert_interval(result, line.slope, stats.t.ppf(0.975, len(YEARS) - 2) * line.stderr)
    errors = np.log(COUNTS) - line.intercept - line.slope * YEARS
    assert result.log_likelihood == pytest.approx(stats.norm.logpdf(errors, scale=errors.std()).sum(), abs=1e-4)


def test_process_error_gives_the_interval_of_a_random_walk_with_gaps():
    gaps, steps = np.diff(YEARS), np.diff(np.log(COUNTS))
    drift = steps.sum() / gaps.sum()
    variance = ((steps - drift * gaps) ** 2 / gaps).sum() / (len(gaps) - 1)
    table = pd.DataFrame({"year": YEARS, "N": COUNTS})
    result = fit(loads(GEOMETRIC), table, estimate="growth", error="process")
    assert_interval(result, drift, stats.t.ppf(0.975, len(gaps) - 1) * np.sqrt(variance / gaps.sum()))


def test_process_error_maximises_the_likelihood_of_the_papers_equations():
    """With the young of earlier years known, each prediction can be written down, and SciPy finds the optimum."""
    table = SURVEYS["survey"]("process", 60, seed=0)
    pups, cows, _, bulls = table[SURVEYS["SERIES"]].to_numpy().T
    matings = (cows**-4.03 / 2 + (26 * bulls) ** -4.03 / 2) ** (1 / -4.03)

    def squares(survival):
        return (np.log(cows[4:] / (0.5 * 0.395 * pups[:-4] + survival * cows[3:-1])) ** 2).sum()

    result = fit("elephant-seal", table, estimate=list(TRUTH)[:3], partial="subadult", error="process")
    natality, survival = (result.estimates[name]["value"] for name in ("natality", "female_survival"))
    predicted = result.predictions.pivot(index="year", columns="series", values="predicted")
    np.testing.assert_allclose(predicted["pup"][1:], natality * matings[:-1], rtol=1e-9)
    np.testing.assert_allclose(predicted["adult_female"][4:], 0.1975 * pups[:-4] + survival * cows[3:-1], rtol=1e-9)
    # Three more years of 59 enter our fit, and move it by about √(3/56) of its standard error, 0.027/√56.
    best = optimize.minimize_scalar(squares, bounds=(0.5, 1)).x
    assert survival == pytest.approx(best, abs=3 * np.sqrt(3 / 56) * 0.027 / np.sqrt(56))


@pytest.mark.parametrize("error", ["observation", "process", pytest.param("state-space", marks=pytest.mark.slow)])
def test_counts_without_noise_return_the_true_values(error):
    table = SURVEYS["survey"](error, 11, seed=0, noise=0)
    table.loc[[3, 7], "pup"] = table.loc[5, "adult_male"] = np.nan
    wrong = {"natality": 0.6, "female_survival": 0.95, "male_survival": 0.3}
    result = fit("elephant-seal", table, set=wrong, estimate=list(wrong), partial="subadult", error=error)
    assert result.solutions[0]["values"] == pytest.approx(TRUTH, rel=2e-3)  # the counts are rounded
    assert result["lambda"] == pytest.approx(1.001204, abs=1e-4)


@pytest.mark.slow
@pytest.mark.skipif(not NESTS.is_file(), reason="the field data are not part of the repository")
def test_two_male_survivals_give_the_trend_in_real_nest_counts():
    result = fit("emperor-penguin", NESTS, estimate="male_survival", columns={"pairs": "count"}, starts=24)
    nests = pd.read_csv(NESTS)
    trend = np.exp(stats.linregress(nests["year"], np.log(nests["count"])).slope)
    assert [round(solution["values"]["male_survival"], 2) for solution in result.solutions] == [0.91, 0.99]
    assert [solution["lambda"] for solution in result.solutions] == pytest.approx([trend, trend], abs=1e-5)
    assert len(result.estimates["male_survival"]["intervals"]) == 2
    assert any("2 separate solutions" in note for note in result.notes)


@pytest.mark.parametrize(
    ("name", "parameter", "values"),
    [
        ("emperor-penguin", "male_survival", [0.5, 0.912, 0.95]),  # 0.912 is on the corner of min
        ("elephant-seal", "female_survival", [0.3, 0.783, 0.95]),
        ("california-sea-lion", "male_survival", [0.1, 0.5, 0.95]),
    ],
)
def test_batched_structures_are_those_of_the_equilibrium(name, parameter, values):
    scenario = haulout.load(name)
    batch = StableStructures(Projector(scenario), scenario, size=100, year=1)({parameter: np.array(values)[:, None]})
    for shares, value in zip(batch[:, 0], values, strict=True):
        np.testing.assert_allclose(
            shares, find_equilibrium(haulout.load(name, set={parameter: value})).shares, atol=1e-8
        )


def test_a_decline_hidden_by_long_lived_males_is_fitted():
    births = (
        5000 * find_equilibrium(haulout.load("california-sea-lion", set={"female_survival": 0.7})).growth_rate ** YEARS
    )
    result = fit("california-sea-lion", pd.DataFrame({"year": YEARS, "births": births}), estimate="female_survival")
    assert result.estimates["female_survival"]["value"] == pytest.approx(0.7, abs=1e-4)
    assert any("surplus" in note for note in result.notes)
    assert any("pile up" in note for note in result.scenario.notes)
    start = {entry.group: count for entry, count in result.scenario.start.counts}
    assert start["pup_female"] + start["pup_male"] == pytest.approx(births[-1], abs=1)
    assert start["adult_male"] < 10 * start["adult_female"]


def projected_counts(scenario, years, columns):
    path = project(scenario, founders_for(scenario), years)
    table = {name: path.counts[0, 1:, list(scenario.count_classes[name])].sum(axis=0) for name in columns}
    return pd.DataFrame({"year": scenario.first_year + np.arange(years), "pairs": path.mated_females[0], **table})


@pytest.mark.parametrize("error", ["observation", "process", "state-space"])
def test_dates_releases_and_known_founders_are_followed(error):
    scenario = extended(
        haulout.load("emperor-penguin"),
        parameters={"kept": 0.8},
        run={"first_year": 1990},
        start={"counts": {"breeder_female": 300, "breeder_male": 500}},
        change=[
            {"first_year": 2000, "last_year": 2004, "effects": [{"parameter": "female_survival", "multiply": "kept"}]}
        ],
        release=[{"in_years": [2006], "counts": {"prebreeder_female": 100}}],
    )
    table = projected_counts(scenario, 20, ["N"])[3:]
    result = fit(scenario, table, set={"kept": 0.95}, estimate={"kept": (0.5, 1)}, error=error)
    assert result.estimates["kept"]["value"] == pytest.approx(0.8, abs=1e-4)
    start = (2010, pytest.approx(table["N"].iloc[-1], abs=3)) if error == "state-space" else (1990, 800)
    assert (result.scenario.first_year, result.scenario.start.total) == start


@pytest.mark.parametrize("error", ["observation", "state-space"])
def test_a_ceiling_is_estimated(error):
    scenario = extended(
        haulout.load("california-sea-lion"), parameters={"room": 9000}, start={"size": 5000}, ceiling={"size": "room"}
    )
    table = projected_counts(scenario, 25, ["N"])[["year", "N"]]
    result = fit(scenario, table, set={"room": 20_000}, estimate="room", error=error)
    assert result.estimates["room"]["value"] == pytest.approx(9000, rel=1e-3)


def test_alternatives_stay_within_one_where_the_counts_ask_for_more():
    table = pd.DataFrame({"year": YEARS, "N": COUNTS * 1.3**YEARS})
    result = fit("california-sea-lion", table, estimate=["juvenile_growth"])
    own = result.estimates["juvenile_growth"]
    assert own["value"] == pytest.approx(1 - 0.147, abs=1e-4)
    assert result.scenario.numeric_parameters["juvenile_growth"] <= 1 - 0.147
    assert any("edge of what is possible" in note for note in result.notes)
