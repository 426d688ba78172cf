"""The state-space likelihood against statsmodels' Kalman filter and smoother, and against quadrature."""

import numpy as np
import pandas as pd
import pytest
from herds import HERD, herd, noisy_counts
from scipy import special

import haulout
from matrix.fitting import estimation, variances
from matrix.fitting.quantities import Quantities
from matrix.fitting.state_space import Shocks, StateSpaceLikelihood, StateSpaceModel
from matrix.fitting.unknowns import chosen_parameters
from scenarios.loading import loads
from scenarios.tables.counts import read_counts

KalmanSmoother = pytest.importorskip("statsmodels.tsa.statespace.kalman_smoother").KalmanSmoother

TWO_STAGES = loads("""
sexes = 1
stages = ["newborn", "young", "adult"]
parameters = { s = 0.8 }
[[phase]]
kind = "breeding"
into = "newborn"
rates = [{ from = "adult", litter = 0.5 }]
[[phase]]
kind = "survival"
rates = [
  { from = "newborn", to = "young", p = 1 },
  { from = "young", to = "adult", p = 0.4 },
  { from = "adult", p = "s" },
]
[start]
counts = { young = 500, adult = 1000 }
[run]
first_year = 1980
""")


def smoothed(logs, *, transition, process, counting, intercept=0.0, start=None):
    """statsmodels' exact diffuse filter, unless the mean and covariance of the first state are given."""
    width = len(transition)
    smoother = KalmanSmoother(width, width, width)
    smoother.bind(np.ascontiguousarray(logs.reshape(len(logs), width)))
    smoother["design"] = smoother["selection"] = np.eye(width)
    smoother["transition"], smoother["state_cov"], smoother["obs_cov"] = transition, process, counting
    smoother["state_intercept"] = np.full((width, 1), intercept)
    smoother.initialize_known(*start) if start else smoother.initialize_diffuse()
    return smoother.smooth()


def log_likelihood(scenario, table, name, value, spreads):
    counts = read_counts(table, Quantities(scenario).names)
    model = StateSpaceModel(scenario, counts, chosen_parameters(scenario, {name: (0.0, 1.0)}), [])
    for _ in range(2):
        position = np.array([value])
        model.shocks = Shocks(model, model.sources, position, model.course(position[None, None]))
        model._use(np.array(spreads))
    return -StateSpaceLikelihood(model).deviance(model.residuals(np.full((1, 1, 1), value)))[0, 0] / 2


@pytest.fixture(scope="module")
def table():
    table = noisy_counts(30, 0.08, 0.12, seed=1)
    table.loc[[4, 11, 12, 13], "adult"] = np.nan
    return table.assign(se=table["adult"] * np.random.default_rng(2).uniform(0.02, 0.1, 30))


@pytest.fixture(scope="module")
def result(table):
    return haulout.fit(HERD, table, estimate="s", hindcast=0)


def reference(table, result, growth):
    known = np.log1p((table["se"] / table["adult"]).fillna(0).to_numpy() ** 2)
    return smoothed(
        np.log(table["adult"].to_numpy()),
        transition=np.eye(1),
        intercept=np.log(growth),
        process=[[result.yearly_variation[0]["sd"] ** 2]],
        counting=(result.series["adult"]["sd"] ** 2 + known)[None, None],
    )


def test_likelihood_states_and_estimate_are_those_of_statsmodels_with_gaps_and_known_errors(table, result):
    theirs = reference(table, result, result["lambda"])
    assert result.error == "state-space"
    assert result.log_likelihood == pytest.approx(theirs.llf_obs[1:].sum(), abs=1e-4)
    np.testing.assert_allclose(result.predictions["predicted"], np.exp(theirs.smoothed_state[0]), rtol=1e-5)
    lower, higher = (reference(table, result, result["lambda"] + step).llf_obs[1:].sum() for step in (-2e-4, 2e-4))
    assert max(lower, higher) < theirs.llf_obs[1:].sum()


def test_the_drawn_states_spread_as_the_smoother_says(table, result):
    theirs = np.sqrt(reference(table, result, result["lambda"]).smoothed_state_cov[0, 0])
    ours = np.log(result.states["q90"] / result.states["q10"]) / (2 * special.ndtri(0.9))
    # A year's spread from 200 pairs has an SE of 7%; the doubt about the variances adds about as much to all years.
    assert np.mean(ours / theirs) == pytest.approx(1, abs=0.15)


def test_two_series_with_their_own_good_and_bad_years_match_a_vector_filter():
    """Small errors, so that the model is all but linear in the logarithms about its stable structure."""
    departures = 1e-4 * np.random.default_rng(3).normal(size=(20, 2)).cumsum(axis=0)
    departures[[3, 9], 0] = departures[9:12, 1] = np.nan
    table = pd.DataFrame(np.exp(departures) * [500, 1000], columns=["young", "adult"]).assign(year=range(1980, 2000))
    shared, young, adult, *counting = spreads = 1e-8 * np.array([1, 2, 0.5, 3, 1.5])
    process = shared + np.diag([young, adult])
    theirs = smoothed(
        departures,
        transition=np.array([[0, 1], [0.2, 0.8]]),
        process=process,
        counting=np.diag(counting) + 1e-10 * np.eye(2),
        start=(np.zeros(2), process),
    )
    assert log_likelihood(TWO_STAGES, table, "s", 0.8, spreads) == pytest.approx(theirs.llf_obs.sum(), abs=0.02)


def test_density_dependence_matches_the_gompertz_model():
    gompertz = {"name": "survival", "rates": [{"from": "young", "to": "adult", "p": 0.1}, {"from": "adult", "p": 0}]}
    breeding = {"name": "breeding", "rates": [{"from": "adult", "litter": "100 * s * adult ** -0.3"}]}
    logs = np.log(noisy_counts(25, 0.1, 0.1, seed=4, size=200)["adult"].to_numpy())
    table = pd.DataFrame({"year": range(25), "adult": np.exp(logs)})
    theirs = smoothed(logs, transition=[[0.7]], intercept=np.log(5), process=[[0.02]], counting=[[0.01]])
    ours = log_likelihood(herd(phase=[gompertz, breeding]), table, "s", 0.5, [0.02, 0.01])
    assert ours == pytest.approx(theirs.llf_obs[1:].sum(), abs=1e-4)


def test_the_interval_is_that_of_the_posterior_by_quadrature():
    """For a random walk with counting error, scale and trend integrate out, which leaves the process's share."""
    table = noisy_counts(20, 0.08, 0.1, seed=5)
    model = StateSpaceModel(HERD, read_counts(table, ["adult"]), chosen_parameters(HERD, {"s": (0.0, 1.0)}), [])
    [ends] = estimation.estimate(model, 4).intervals()["s"]
    time, logs = np.arange(1, 20), np.diff(np.log(table["adult"])).cumsum()
    weights, held = [], []
    for share in special.expit(np.interp(np.linspace(0, 1, 400), variances.PRIOR_RANKS, variances.PRIOR_LOGITS)):
        precision = np.linalg.inv(share * np.minimum.outer(time, time) + (1 - share) * (np.eye(19) + 1))
        information = time @ precision @ time
        trend = time @ precision @ logs / information
        squares = (logs - trend * time) @ precision @ (logs - trend * time)
        weights.append(np.sqrt(np.linalg.det(precision) / information) * squares ** (-17 / 2))
        scores = (np.log(np.array(ends) + 0.15) - trend) / np.sqrt(squares / 17 / information)
        held.append(np.diff(special.stdtr(17, scores))[0])
    # The mass outside varies by about 0.06 between samples of variances, of which some 250 are independent.
    assert np.average(held, weights=weights) == pytest.approx(0.95, abs=3 * 0.06 / np.sqrt(250))


def test_too_few_counts_give_wide_intervals_a_note_and_no_variance_of_zero():
    table = pd.DataFrame({"year": range(2001, 2007), "adult": [500, 455, 520, 470, 515, 480]})
    both, counting = (haulout.fit(HERD, table, estimate="s", error=error) for error in ("state-space", "observation"))
    assert any("too few to tell errors of counting" in note for note in both.scenario.notes)
    assert min(both.yearly_variation[0]["sd"], both.series["adult"]["sd"]) > 0.01
    assert np.ptp(both.estimates["s"]["intervals"]) > 1.5 * np.ptp(counting.estimates["s"]["intervals"])
