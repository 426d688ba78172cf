"""Quick, seeded versions of the benchmarks of coverage.

Counting misses in a few surveys proves little: 11 of 15 is not rare at 95%. So each estimate's error is measured in
half-widths of its interval, and their spread is tested. Each test also shows that a planted fault would fail it.
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import haulout
from matrix.fitting import estimation
from matrix.fitting.model import CountModel, ProcessModel
from matrix.fitting.unknowns import chosen_parameters
from scenarios.tables.counts import read_counts

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
SURVEYS, MIXES = (runpy.run_path(str(BENCHMARKS / f"fit_{name}.py")) for name in ("surveys", "coverage"))
pytestmark = pytest.mark.slow


def is_calibrated(misses, freedom):
    """Whether errors, in half-widths of 95% intervals, spread as they should: at the 0.1% level, on either side."""
    scores = stats.norm.ppf(stats.t.cdf(np.ravel(misses) * stats.t.ppf(0.975, freedom), freedom))
    return 0.0005 < stats.chi2.cdf(scores @ scores, len(scores)) < 0.9995


def test_the_intervals_of_the_papers_surveys_are_as_wide_as_the_errors():
    scenario, misses = haulout.load("elephant-seal"), []
    parameters = chosen_parameters(scenario, dict.fromkeys(["natality", "female_survival", "male_survival"]))
    for model in (CountModel, ProcessModel):
        for seed in range(8):
            counts = read_counts(SURVEYS["survey"](model.error, 11, seed), SURVEYS["SERIES"])
            found = estimation.estimate(model(scenario, counts, parameters, ["subadult"]), 1)
            misses += [
                (np.mean(ends) - SURVEYS["TRUTH"][name]) / (np.ptp(ends) / 2)
                for name, ends in found.intervals().items()
            ]
    assert is_calibrated(misses, 9)
    assert not is_calibrated(np.array(misses) / 0.5, 9)  # intervals half as wide cover 71%: about 11 of 15
    assert not is_calibrated(np.array(misses) / 2, 9)


def test_intervals_and_forecasts_hold_the_truth_under_both_errors():
    trials = pd.DataFrame([MIXES["trial"]("both-15", seed) for seed in range(30)])
    misses, scores = trials["error"] / trials["half_width"], stats.norm.ppf(trials["rank"])
    assert is_calibrated(misses, 12)
    assert is_calibrated(scores / stats.norm.ppf(0.975), np.inf)
    assert not is_calibrated(misses / 0.4, 12)
    assert not is_calibrated(scores / 0.5 / stats.norm.ppf(0.975), np.inf)
