"""Each kind of life cycle gets a right answer or a plain message."""

import math

import numpy as np
import pytest

import haulout
from haulout.analyses.checks.compare import size_table
from haulout.report.exports import figures_of
from haulout.text import compare_summary
from ibm.ensemble import Runner
from scenarios.loading import for_long_run, loads
from validation.comparison.small_populations import run_sizes

ONE_STAGE = """
sexes = 1
stages = ["young", "adult"]
start = {{ size = 20 }}
{more}
[parameters]
{parameters}
[[phase]]
kind = "breeding"
into = "young"
rates = [{{ from = "adult", litter = "{litter}" }}]
[[phase]]
kind = "survival"
rates = [{{ from = "young", to = "adult", p = 1 }}, {rows}]
"""
BIENNIAL = """
sexes = 1
stages = ["seed", "young", "adult"]
parameters = { litter = 2.2 }
[[phase]]
kind = "breeding"
into = "seed"
rates = [{ from = "adult", litter = "litter" }]
[[phase]]
kind = "survival"
rates = [{ from = "seed", to = "young", p = 1 }, { from = "young", to = "adult", p = 0.5 }, { from = "adult", p = 0 }]
"""


def one_stage(parameters="b = 0.3\ns = 0.7", litter="b", rows='{ from = "adult", p = "s" }', more=""):
    """λ is b + s, and a year's change has the variance b (1 − b) + s (1 − s) for each animal."""
    return loads(ONE_STAGE.format(parameters=parameters, litter=litter, rows=rows, more=more))


def compared(scenario, effort=0.02, **settings):
    return haulout.compare(scenario, effort=effort, seed=1, years=20, **settings)


def assert_finds(result, quantity, truth):
    row = result.rows.set_index("quantity").loc[quantity]
    assert row["matrix"] == pytest.approx(truth, abs=row["tolerance"] / 5)
    assert row["ibm"] == pytest.approx(row["matrix"], abs=5 * row["se"] + 1e-12)
    assert result.verdict != "disagrees"


@pytest.mark.slow
def test_one_sex_against_branching_theory():
    result = compared(one_stage(), effort=0.2)
    assert result.agrees
    assert_finds(result, "lambda", 1)
    assert_finds(result, "elasticity:b", 0.3)
    assert list(result.rows["quantity"]) == ["lambda", "structure:adult_female", "elasticity:b", "elasticity:s"]
    assert result.demographic_variance == pytest.approx(0.42, abs=4 * result.demographic_variance_se)

    # Without mating the mean is exact at every size, though the matrix sees no extinction.
    sizes, gone = result.sizes, 0.0
    assert (sizes["gap"].abs() < 2.5 * (sizes["gap_high"] - sizes["gap"])).all()
    for _ in range(20):
        gone = (0.3 + 0.7 * gone) * (0.7 + 0.3 * gone)
    risk, chance = result.extinction, gone**20
    assert risk["ibm"] == pytest.approx(chance, abs=4 * math.sqrt(chance / risk["replicates"]))
    assert risk["matrix"] == 0


def test_a_noisy_run_is_inconclusive_and_says_what_it_needs():
    result = compared(one_stage(), effort=0.001)
    assert (result.agrees, result.verdict) == (False, "inconclusive")
    assert f"an effort of about {result.effort_needed:g}" in compare_summary.headline(result.summary)


@pytest.mark.parametrize(("b", "s"), [(1.1, 0.9), (0.1, 0.5)])
def test_fast_growth_and_steep_decline(b, s):
    assert_finds(compared(one_stage(f"b = {b}\ns = {s}"), effort=0.005), "lambda", b + s)


def test_parameters_at_0_and_at_1():
    result = compared(one_stage("b = 0.1\ns = 1\nextra = 0", litter="b + extra"))
    assert_finds(result, "elasticity:s", 1 / 1.1)
    assert_finds(result, "elasticity:extra", 0)
    assert any("without a run: extra" in note for note in result.notes)


def test_age_structure():
    rows = '{ from = "adult", age = [0, 2], p = "s" }, { from = "adult", age = [3, 4], p = "s / 2" }'
    result = compared(one_stage("b = 0.4\ns = 0.8", rows=rows, more="max_age = 4"))
    euler_lotka = np.roots([1, *(-0.4 * np.cumprod([1, 0.8, 0.8, 0.4]))])
    assert_finds(result, "lambda", euler_lotka.real.max())


def test_density_is_held_and_what_the_matrix_lacks_is_named():
    more = "ceiling = { size = 900 }\nextinction = { below = 5000 }"
    result = compared(one_stage("b = 0.6\ns = 0.7", litter="b * exp(-N / 1000)", more=more), size=500)
    assert_finds(result, "lambda", 0.7 + 0.6 * math.exp(-0.5))
    assert "leave out the ceiling" in " ".join(result.notes)
    assert "as at a size of 500" in " ".join(result.notes)
    assert result.extinction["ibm"] == result.extinction["matrix"] == 1


@pytest.mark.slow
def test_the_same_weather_takes_its_noise_out_of_the_comparison():
    crash = 'catastrophe = [{ name = "crash", probability = 0.2, effects = [{ parameter = "s", multiply = 0.5 }] }]'
    result = compared(one_stage("b = 0.3\ns = 0.8", more=crash), effort=0.05)
    row, runs = result.rows.iloc[0], result.runs
    weather_error = math.log(1.1 / 0.7) * math.sqrt(
        0.2 * 0.8 / (runs["replicates"] * (runs["years"] - runs["burn_in"]))
    )
    assert (result.reference, row["verdict"]) == ("weather", "agrees")
    assert row["se"] < weather_error / 10
    assert row["ibm"] == pytest.approx(1.1**0.8 * 0.7**0.2, abs=4 * weather_error)
    assert "ordinary year" not in " ".join(result.notes)


def test_cohorts_that_never_mix():
    result = compared(loads(BIENNIAL))
    assert result.reference == "projection"
    assert_finds(result, "lambda", math.sqrt(1.1))
    assert_finds(result, "elasticity:litter", 0.5)
    assert result.extinction is None
    assert "no [start]" in " ".join(result.notes)


@pytest.mark.slow
def test_a_surplus_of_males_does_not_pass_for_growth():
    result = compared("california-sea-lion", set={"female_survival": 0.7})
    assert list(result.rows["quantity"]) == ["lambda"]
    assert_finds(result, "lambda", haulout.analyse("california-sea-lion", set={"female_survival": 0.7})["lambda"])
    assert "elasticities" not in dict(figures_of(result))


@pytest.mark.parametrize(
    ("parameters", "message"), [("b = 0\ns = 0.7", "no young are born"), ("b = 0.1\ns = 0.3", "shrinks too fast")]
)
def test_no_long_run(parameters, message):
    with pytest.raises(haulout.HauloutError, match=message):
        compared(one_stage(parameters))


def test_a_structure_that_keeps_oscillating():
    crowded = BIENNIAL.replace('litter = "litter"', 'litter = "60 * exp(-12 * young / N)"')
    with pytest.raises(haulout.HauloutError, match="keeps oscillating"):
        compared(loads(crowded.replace('"adult", p = 0 }', '"adult", p = 0.6 }')))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"effort": 0}, "effort must be a number from 0.001 to 100, not 0"),
        ({"effort": math.nan}, "effort must be"),
        ({"margin": "wide"}, "margin must be a number from 0.0001 to 0.5, not 'wide'"),
        ({"years": 5000}, "1,000 years at most"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(haulout.HauloutError, match=message):
        haulout.compare("haridas", **settings)


@pytest.mark.slow
def test_fifty_penguins_decline_where_the_matrix_grows():
    held = for_long_run(haulout.load("emperor-penguin", set={"male_survival": 0.901}))
    sizes = size_table(run_sizes(held, 100, 1, 0.1, 1, Runner()), 100).set_index("size")
    fifty, large = sizes.loc[50], sizes.loc[100_000]
    assert fifty["matrix_growth"] == pytest.approx(1.002, abs=0.0005)
    assert fifty["growth"] == pytest.approx(0.982, abs=0.0005 + 2 * (fifty["gap_high"] - fifty["gap"]))
    assert fifty["extinction_low"] > fifty["matrix_extinction"] == 0
    assert abs(large["gap"]) < 2.5 * (large["gap_high"] - large["gap"]) < 0.001
