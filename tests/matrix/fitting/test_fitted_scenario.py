"""From counts to a risk: what the fitted scenario starts from, what it carries, and what it says."""

import tomllib
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from herds import BOOM_AND_BUST, HERD, RANDOM_WALK, herd, noisy_counts
from scipy import stats
from support import kinds, said

import haulout
from scenarios.environment.parameter_values import parameter_values
from scenarios.environment.weather import Weather
from scenarios.loading import loads

PUPS = Path(__file__).parents[4] / "shared" / "data" / "ssafs-pup-counts-full.csv"
fit = partial(haulout.fit, estimate="s", hindcast=0, starts=6)
REPLICATES = 4000


def yearly_growth(scenario, years=10):
    """Of the log size, by (replicate, year) as far as `project` shows it: the mean over the years."""
    ends = [
        haulout.project(scenario, years=n, replicates=REPLICATES, seed=1).outcomes["final_size"] for n in (1, years + 1)
    ]
    return np.log(ends[1] / ends[0]) / years


def assert_walks_like_the_counts(result, table, years=10):
    """Exact counts of a random walk: its mean growth over some years is Student's t about the past mean."""
    steps, growth = np.diff(np.log(table["adult"])), yearly_growth(result.scenario, years)
    scale = steps.std(ddof=1) * np.sqrt(1 / years + 1 / len(steps))
    ranks = stats.t.cdf(growth, len(steps) - 1, steps.mean(), scale)
    # The replicates share 400 draws, which are stratified: half as many again is a fair count of the independent ones.
    assert np.mean(ranks < 0.5) == pytest.approx(0.5, abs=3 * np.sqrt(0.25 / 2000))
    assert np.mean((ranks > 0.1) & (ranks < 0.9)) == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 2000))


def test_a_boom_and_bust_starts_at_its_last_count_and_says_that_the_trend_broke():
    result = fit(HERD, BOOM_AND_BUST)
    assert (result.scenario.first_year, result.scenario.start.total) == (2021, 12)
    assert result.breaks == {"adult": 2000}
    assert any("trend breaks about 2000" in note for note in haulout.project(result.scenario, years=1).notes)


def test_the_recent_years_alone_give_the_decline():
    result = fit(HERD, BOOM_AND_BUST, years=(2000, None))
    assert (result.years, round(result["lambda"], 3)) == ([2000, 2020], 0.839)


def test_a_start_far_from_the_last_count_and_a_break_are_said_under_observation_error():
    notes = " ".join(fit(HERD, BOOM_AND_BUST, error="observation").scenario.notes)
    assert "the fit has 82 for adult in 2020, when 12 were counted" in notes
    assert "trend breaks about 2000" in notes


def test_a_crash_is_a_jump_and_fails_the_hindcast():
    table = noisy_counts(24, 0.02, 0.03, seed=1)
    steady = fit(HERD, table, hindcast=None)
    assert (steady.breaks, steady.hindcast["counts"], steady.hindcast["inside_95"]) == ({}, 5, 5)
    table.loc[20:, "adult"] /= 2
    crashed = fit(HERD, table, hindcast=None)
    assert list(crashed.held_back["inside"])[1:] == ["neither"] * 4
    # The refit must know nothing of the years held back.
    np.testing.assert_allclose(crashed.held_back["median"], steady.held_back["median"], rtol=0.01)
    assert all(words in " ".join(crashed.notes) for words in ("with a jump after 1999", "missed 4 of the 5 later"))


@pytest.mark.skipif(not PUPS.is_file(), reason="the field data are not part of the repository")
@pytest.mark.slow
def test_the_fur_seals_of_cape_shirreff_start_at_their_last_count():
    options = {"estimate": "female_survival", "where": {"location": "CS"}, "columns": {"pup": "count"}}
    result = fit("california-sea-lion", PUPS, **options)
    pups = sum(count for entry, count in result.scenario.start.counts if entry.group.startswith("pup"))
    assert pups == pytest.approx(415, rel=0.2)
    assert 1992 <= result.breaks["pup"] <= 2006
    assert "trend_break" in kinds(haulout.run(result.scenario, years=3, replicates=4).warnings)


def test_the_yearly_variation_and_the_uncertainty_of_trend_and_variance_are_carried():
    assert_walks_like_the_counts(fit(HERD, RANDOM_WALK, error="process"), RANDOM_WALK)


@pytest.mark.slow
def test_a_random_walk_has_the_risk_of_its_diffusion_and_its_luckiest_runs_stay_in_memory():
    fitted = fit(herd(extinction={"below": 50}), RANDOM_WALK, error="process").scenario
    run = haulout.run(fitted, years=50, replicates=600, seed=1, workers=1)
    luck, steps = np.random.default_rng(0), np.diff(np.log(RANDOM_WALK["adult"]))
    sds = np.sqrt(steps @ steps / luck.chisquare(14, (20_000, 1)))
    walks = (sds * (luck.normal(size=sds.shape) / np.sqrt(15) + luck.normal(size=(20_000, 50)))).cumsum(axis=1)
    expected = np.mean(walks.min(axis=1) < np.log(50 / 300))
    assert run.extinction_probability == pytest.approx(expected, abs=3 * np.sqrt(0.25 / 600))
    assert any("runaway_ceiling holds it at 300,000" in note for note in run.notes)


@pytest.mark.parametrize(
    "tables",
    [
        {"parameters": {"litter": {"sd": 0.15, "distribution": "gamma"}}},
        {"catastrophe": [{"probability": 0.1, "effects": [{"parameter": "s", "multiply": 0.75}]}]},
        {"parameters": {"litter": {"se": 0.05}}},
    ],
)
def test_what_the_scenario_already_has_is_not_charged_twice(tables):
    table = noisy_counts(30, 0.12, 0, seed=2)
    assert_walks_like_the_counts(fit(herd(**tables), table, error="process"), table)


@pytest.mark.parametrize("error", ["process", "state-space"])
def test_a_varying_rate_is_estimated_by_its_mean_and_not_its_geometric_mean(error):
    """N′ = N (0.5 + R), and the 40 values of R are evenly spread over a gamma with mean 0.55 and SD 0.3."""
    shape = (0.55 / 0.3) ** 2
    recruits = np.random.default_rng(0).permutation(
        stats.gamma.ppf((np.arange(40) + 0.5) / 40, shape, scale=0.55 / shape)
    )
    table = pd.DataFrame({"year": range(41), "adult": 1000 * np.cumprod([1, *(0.5 + recruits)])})
    scenario = herd(parameters={"s": 0.5, "litter": {"value": 1.0, "sd": 0.6, "distribution": "gamma"}})
    result = fit(scenario, table, estimate="litter", error=error)
    # Half the young live. The drag is measured to 0.002; the geometric mean is 0.512.
    assert result.estimates["litter"]["value"] / 2 == pytest.approx(0.55, abs=0.008)


def test_the_luck_of_few_animals_is_not_charged_twice():
    """About 25 adults, whose own luck is most of what the counts show."""
    counts = [25, 22, 26, 30, 26, 23, 27, 24, 20, 24, 27, 23, 26, 31, 27, 23, 26, 22, 25, 29, 25]
    result = fit(HERD, pd.DataFrame({"year": range(21), "adult": counts}), error="process")
    own = np.mean((0.85 * 0.15 + 0.15 * 0.85) / np.array(counts[:-1]))
    assert result.yearly_variation[0]["own_sd"] ** 2 == pytest.approx(own, rel=1e-3)
    values = Weather(result.scenario, 1, np.arange(20_000), 1).values()
    total = (np.diff(np.log(counts)) ** 2).sum() / (19 - 2)  # the mean of an inverse χ²
    assert np.mean(values["yearly_sd"] ** 2) + own == pytest.approx(total, rel=0.02)
    assert np.log(values["s"] + 0.15).mean() - own / 2 == pytest.approx(0, abs=0.001)


def test_inseparable_parameters_are_drawn_along_their_ridge():
    result = fit(
        HERD, noisy_counts(20, 0.02, 0, seed=3), estimate={"s": (0.6, 0.95), "litter": (0.05, 1)}, error="process"
    )
    values = Weather(result.scenario, 1, np.arange(1000), 1).values()
    assert values["s"].std() > 0.03
    assert (values["s"] + values["litter"] / 2).std() < 0.008


def test_dates_stay_as_they_were_when_the_start_moves():
    scenario = herd(
        parameters={"litter": {"trend": -0.002}},
        run={"first_year": 1980},
        harvest=[{"from": "adult", "share": 0.1, "every": 3}],
    )
    fitted = fit(scenario, noisy_counts(14, 0.02, 0.02, seed=4)).scenario
    assert fitted.first_year == 1994
    years = np.arange(1994, 2000)
    for name in ("litter", "harvest:harvest"):
        np.testing.assert_allclose(parameter_values(fitted, years)[name], parameter_values(scenario, years)[name])


def test_a_fitted_scenario_can_be_saved_changed_and_fitted_again():
    first = fit(HERD, RANDOM_WALK)
    saved = loads(first.scenario.toml)
    assert np.ptp(Weather(saved, 1, np.arange(50), 1).values()["s"]) > 0
    assert Weather(haulout.load(saved, set={"s": 0.9}), 1, np.arange(50), 1).values()["s"] == 0.9
    again = fit(saved, RANDOM_WALK)
    assert again.estimates["s"]["value"] == pytest.approx(first.estimates["s"]["value"], abs=1e-3)
    assert [own.name for own in again.scenario.parameters] == [own.name for own in saved.parameters]
    assert again.scenario.notes == saved.notes


def test_a_population_that_is_gone_does_not_fall_back_on_the_scenarios_start():
    table = pd.DataFrame({"year": range(10), "adult": [40, 30, 20, 12, 5, 2, 0, 0, 0, 0]})
    fitted = fit(herd(start={"size": 200}), table).scenario
    assert fitted.start.total == 0
    assert "less than one animal" in " ".join(fitted.notes)


@pytest.mark.parametrize(("ceiling", "is_said"), [(320, True), (5000, False)])
def test_a_ceiling_that_the_population_touches_is_said(ceiling, is_said):
    assert (
        "touches the ceiling" in " ".join(fit(herd(ceiling={"size": ceiling}), RANDOM_WALK).scenario.notes)
    ) == is_said


def test_litters_that_cannot_grow_are_said():
    breeding = {"name": "breeding", "rates": [{"from": "adult", "distribution": [0.7, 0.3]}]}
    assert "litters cannot grow" in " ".join(fit(herd(phase=[breeding]), RANDOM_WALK, error="process").scenario.notes)


def test_a_coefficient_on_a_covariate_is_fitted_and_its_years_are_drawn_again():
    luck, years = np.random.default_rng(5), np.arange(1990, 2015)
    warmth = luck.normal(size=len(years))
    scenario = herd(
        parameters={"effect": 0, "litter": "0.3 * exp(effect * climate.warmth)"},
        run={"first_year": 1990},
        table=[{"name": "climate", "by": "year", "data": {"year": years.tolist(), "warmth": warmth.tolist()}}],
    )
    counts = 2000 * np.cumprod(0.83 + 0.15 * np.exp(0.5 * warmth)) * luck.lognormal(0, 0.02, len(years))
    result = fit(scenario, pd.DataFrame({"year": years, "adult": counts}), estimate={"s": None, "effect": (-2, 2)})
    [(low, high)] = result.estimates["effect"]["intervals"]
    assert 0.3 < low < 0.5 < high < 0.7
    projected = haulout.project(result.scenario, years=10, replicates=1200, seed=1)
    assert any("drawn at random from 1990–2014" in note for note in projected.notes)
    fan = result.forecast.iloc[-1]
    inside = projected.outcomes["final_size"].between(fan["q10"], fan["q90"]).mean()
    assert inside == pytest.approx(0.8, abs=3 * np.sqrt(2 * 0.16 / 1200))


@pytest.mark.parametrize(
    ("schedule", "before", "after"), [({"last_year": 2009}, 1, 0), ({"first_year": 2010}, 0, 1)], ids=["ends", "begins"]
)
def test_a_catastrophe_that_ends_or_begins_at_the_last_count_acts_in_its_own_years(schedule, before, after):
    storm = {"probability": 0.2, "effects": [{"phase": "survival", "multiply": 0.7}]}
    table = noisy_counts(30, 0.2, 0, seed=2)
    result = fit(herd(run={"first_year": 1980}, catastrophe=[storm | schedule]), table, error="process")
    trend, drag = np.diff(np.log(table["adult"])).mean(), -0.2 * np.log(0.7)
    assert np.log(result["lambda"]) == pytest.approx(trend + before * drag, abs=0.003)  # 3 errors of the drag
    fan = result.forecast.iloc[-1]
    # The median of 1,200 paths with an SD of 0.9 is known to 0.033.
    expected = 10 * (trend + (before - after) * drag)
    assert np.log(fan["median"] / table["adult"].iloc[-1]) == pytest.approx(expected, abs=0.1)
    sizes = haulout.project(result.scenario, years=10, replicates=1200, seed=1).outcomes["final_size"]
    assert sizes.between(fan["q10"], fan["q90"]).mean() == pytest.approx(0.8, abs=3 * np.sqrt(2 * 0.16 / 1200))


@pytest.mark.parametrize(("lag", "run"), [(0, {}), (1, {"years": 10})])
def test_a_fitted_scenario_is_fitted_again_to_its_covariates_own_years(lag, run):
    warmth = np.random.default_rng(5).normal(size=len(RANDOM_WALK))
    climate = {"year": [*range(2000 - lag, 2016 - lag)], "warmth": warmth.tolist()}
    scenario = herd(
        parameters={"effect": 0, "litter": "0.3 * exp(effect * climate.warmth)"},
        run={"first_year": 2000} | run,
        table=[{"name": "climate", "by": "year", "lag": {"year": lag}, "data": climate}],
    )
    table = RANDOM_WALK.assign(adult=(2000 * np.cumprod(0.83 + 0.15 * np.exp(0.5 * warmth))).round())
    for _ in range(2):
        result = fit(scenario, table, estimate={"s": None, "effect": (-2, 2)}, error="process")
        assert result.estimates["effect"]["value"] == pytest.approx(0.5, abs=0.005)
        scenario = result.scenario


def test_the_estimates_make_up_for_another_parameters_posterior():
    posterior = {"name": "posterior", "draw": "row", "data": {"litter": [0.1, 0.2, 0.3]}}
    table = noisy_counts(30, 0.12, 0, seed=2)
    result = fit(herd(parameters={"litter": {"draws": "posterior.litter"}}, table=[posterior]), table, error="process")
    assert_walks_like_the_counts(result, table)
    assert "drawn apart" not in " ".join(result.notes)


def test_a_posterior_that_a_formula_reads_is_said_to_be_drawn_apart():
    posterior = {"name": "posterior", "draw": "row", "data": {"litter": [0.1, 0.2, 0.3]}}
    result = fit(herd(parameters={"litter": "posterior.litter"}, table=[posterior]), RANDOM_WALK, error="process")
    assert "the table 'posterior' is drawn apart" in " ".join(result.scenario.notes)


def test_a_risk_whose_year_has_passed_keeps_its_distance_from_the_start():
    risks = [{"name": "soon", "decline": 0.5, "year": 30}, {"name": "late", "decline": 0.5, "year": 2050}]
    fitted = fit(herd(risk=risks), RANDOM_WALK, error="process").scenario
    assert [risk.year for risk in fitted.risks] == [2045, 2050]
    assert "It is now 2045" in " ".join(fitted.notes)


@pytest.mark.parametrize(
    "spread",
    [{"distribution": "uniform", "min": 0.7, "max": 1.0, "each": "year"}, {"distribution": "normal", "sd": 0.02}],
)
def test_yearly_draws_about_a_fitted_probability_stay_possible(spread):
    fitted = fit(herd(parameters={"s": spread}), RANDOM_WALK, error="process").scenario
    assert Weather(fitted, 1, np.arange(1000), 20).values()["s"].max() <= 1
    assert "they are now beta" in " ".join(fitted.notes)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"parameters": {"s": {"sd": 0.05, "autocorrelation": 0.8}}}, "keep the scenario's autocorrelation"),
        ({"parameters": {"room": {"value": 400, "sd": 80}}, "ceiling": {"size": "room"}}, "it varies by chance"),
    ],
)
def test_variation_that_the_fit_cannot_follow_is_said_by_runs_too(tables, words):
    assert words in " ".join(fit(herd(**tables), RANDOM_WALK, error="process").scenario.notes)


def test_known_animals_are_not_added_to_the_colonies_last_counts():
    known = {"data": {"id": [*range(1, 21)], "stage": ["adult"] * 20, "colony": ["a", "b"] * 10}}
    scenario = herd(colony=[{"name": "a"}, {"name": "b"}], start=known, run={"first_year": 2000})
    table = pd.DataFrame({"year": range(2000, 2006), "adult": [20, 22, 21, 23, 22, 24]})
    assert fit(scenario, table).scenario.start.total == pytest.approx(24, abs=2)


@pytest.mark.parametrize("error", ["observation", "process"])
def test_draws_stay_near_an_estimate_at_the_highest_growth_that_it_can_give(error):
    """No survival of females alone keeps these penguins steady. The best is that of the males."""
    table = pd.DataFrame({"year": range(2000, 2030), "N": 1000 + 20 * (np.arange(30) % 2)})
    result = fit("emperor-penguin", table, estimate={"female_survival": (0.7, 0.93)}, error=error)
    assert Weather(result.scenario, 1, np.arange(1000), 1).values()["female_survival"].min() > 0.85
    # Nor can it make up for the birds' luck, which lowers a start that is not tied to the last count.
    assert ("Most runs start near" in " ".join(result.scenario.notes)) == (error == "observation")


def test_setting_a_fitted_parameter_says_that_its_draws_are_gone():
    fitted = fit(HERD, RANDOM_WALK, error="process").scenario
    for settings, is_said in (({"s": 0.8}, True), ({"s.trend": 0}, False)):
        notes = haulout.load(fitted, set=settings).notes
        assert any("Setting s replaces its draws" in note for note in notes) == is_said
    refitted = fit(haulout.load(fitted, set={"s": 0.8}), RANDOM_WALK, error="process").scenario
    assert "draws_replaced" not in {caveat.kind for caveat in refitted.caveats}


@pytest.mark.parametrize("order", [("litter", "s"), ("s", "litter")])
def test_a_fit_names_the_sd_that_it_had_to_drop_and_no_other(order):
    parameters = {"litter": {"value": 0.3, "sd": 0.05}, "s": {"value": 0.6, "sd": 0.3}}
    document = tomllib.loads(HERD.toml)
    document["parameters"] = {name: parameters[name] for name in order}
    counts = pd.DataFrame({"year": range(2000, 2010), "adult": 500 * 1.12 ** np.arange(10)})
    first = fit(loads(tomli_w.dumps(document)), counts, error="observation")
    assert "The sd of s is" in said(first.caveats, "impossible_sd")
    assert "impossible_sd" in kinds(fit(first.scenario, counts, error="observation").scenario.caveats)
