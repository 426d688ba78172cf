"""The verdicts, on made-up replicates whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from haulout.analyses.checks.compare import overstated_below
from validation.comparison.equivalence import FALSE_ALARMS, Evidence, judge, overall

TOLERANCE = 0.01  # of an elasticity


def evidence(shift, se, seed=0, doubt=0.0):
    noise = np.random.default_rng(seed).normal(size=20) * se * np.sqrt(20)
    return Evidence("elasticity:p", np.asarray(0.3), 0.3 + shift + noise, doubt)


@pytest.mark.parametrize(
    ("shift", "se", "verdict"),
    [(0, 0.001, "agrees"), (0.004, 0.0001, "agrees"), (0, 0.02, "inconclusive"), (0.02, 0.001, "disagrees")],
)
def test_verdicts(shift, se, verdict):
    assert judge([evidence(shift, se)], 1)[0].verdict == verdict


def test_one_row_decides_the_whole():
    good, noisy, wrong = evidence(0, 0.001), evidence(0, 0.02), evidence(0.05, 0.001)
    assert overall(judge([good, good], 1)) == "agrees"
    assert overall(judge([good, noisy], 1)) == "inconclusive"
    assert overall(judge([good, noisy, wrong], 1)) == "disagrees"


def test_what_a_finite_size_could_explain_is_no_disagreement():
    assert judge([evidence(0.02, 0.001, doubt=0.015)], 1)[0].verdict == "inconclusive"


def test_a_missing_estimate_never_agrees():
    (row,) = judge([Evidence("lambda", np.asarray(1.0), np.full(20, np.nan))], 1)
    assert row.verdict == "inconclusive"
    assert np.isnan(row.effort_needed)


def test_a_share_is_never_given_as_above_1():
    (row,) = judge([Evidence("mated_share:male", np.asarray(1.0), 1 + np.linspace(0, 1e-5, 20))], 1)
    assert row.ibm == row.high == 1


@pytest.mark.slow
def test_error_rates_on_the_very_edge_of_the_tolerance():
    trials, width = 400, 40
    runs = [judge([evidence(TOLERANCE, 0.002, (t, n)) for n in range(width)], 1) for t in range(trials)]
    alarms = np.mean([overall(rows) == "disagrees" for rows in runs])
    assert alarms <= FALSE_ALARMS + 3 * np.sqrt(FALSE_ALARMS / trials)
    passed = np.mean([row.verdict == "agrees" for rows in runs for row in rows])
    assert passed == pytest.approx(0.025, abs=4 * np.sqrt(0.025 / (trials * width)))


def test_the_effort_advised_is_nearly_always_enough():
    advised = [judge([evidence(0, 0.02, seed)], 1)[0].effort_needed for seed in range(200)]
    again = [judge([evidence(0, 0.02 / np.sqrt(e), 1000 + n)], e)[0] for n, e in enumerate(advised) if e > 0]
    assert np.mean([row.verdict == "agrees" for row in again]) > 0.9
    assert np.nanmedian(advised) < 2 * (5 * 0.02 / TOLERANCE) ** 2


def sizes_with(gaps, half):
    gaps = np.array(gaps, float)
    return pd.DataFrame({"size": [10, 100, 1000], "gap": gaps, "gap_low": gaps - half, "gap_high": gaps + half})


def test_the_size_at_which_a_gap_meets_the_margin():
    found = overstated_below(sizes_with([0.04, 0.004, 0.0004], 0.0001), 0.001)
    least, most = found["overstated_below_interval"]
    assert least < found["overstated_below"] == 400 < most


def test_sizes_beyond_those_tried():
    assert overstated_below(sizes_with([np.nan, 0, 0], 0.0001), 0.001) == {
        "overstated_below": None,
        "overstated_below_interval": [None, 100],
    }
    always = overstated_below(sizes_with([0.1, 0.1, 0.1], 0.0001), 0.001)
    assert always["overstated_below_interval"] == [1000, np.inf]
    assert overstated_below(sizes_with([0, 0, 0.002], 0.005), 0.001)["overstated_below"] is None
