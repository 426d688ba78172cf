"""A fit says when its start or its trend contradicts the counts, or its chains have not converged; and only then."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import seal
from support import kinds, said

import haulout
from scenarios.loading import loads

YEARS = np.arange(2001, 2016)
QUICK = {"hindcast": 0, "starts": 3}
FOUNDED = loads(seal("[run]\nfirst_year = 2001\n[start]\ncounts = { adult_female = 200, adult_male = 200 }"))
CHECKS = {"start_contradicts_counts", "trend_contradicts_counts", "chains_not_converged", "start_sways_fit"}


def counted(growth, first=400.0, noise=0.05, seed=1):
    errors = np.random.default_rng(seed).normal(0, noise, len(YEARS))
    return pd.DataFrame({"year": YEARS, "N": (first * growth ** (YEARS - 2000) * np.exp(errors)).round()})


@pytest.mark.parametrize("seed", range(3))
def test_a_start_that_led_to_the_counts_is_kept(seed):
    fit = haulout.fit(FOUNDED, counted(0.97, seed=seed), estimate="s", **QUICK)
    assert "fit_from_founders" in kinds(fit.caveats) and not CHECKS & set(kinds(fit.caveats))


def test_a_start_that_cannot_have_led_to_them_is_named_with_both_numbers():
    fit = haulout.fit(FOUNDED, counted(0.97, first=1200, noise=0), estimate="s", **QUICK)
    assert "400 animals at the end of 2000" in said(fit.warnings, "start_contradicts_counts")
    assert "when 1,164 were counted" in said(fit.scenario.caveats, "start_contradicts_counts")
    assert fit["lambda"] == pytest.approx(0.97, abs=0.001)


@pytest.mark.parametrize("seed", range(6))
def test_a_start_long_ago_does_not_turn_falling_counts_into_growth_unsaid(seed):
    founded = loads(seal("[run]\nfirst_year = 1970\n[start]\ncounts = { adult_female = 50, adult_male = 50 }"))
    fit = haulout.fit(founded, counted(0.95, first=1000, noise=0.1, seed=seed)[:10], estimate="s", **QUICK)
    assert "start_sways_fit" in kinds(fit.warnings) or fit["lambda"] < 1


def test_a_run_starts_with_the_fitted_ages():
    """Founders of one age, whose cohort dies all at once: the stable ages would miss that."""
    start = "[run]\nfirst_year = 2001\n[start]\ncounts = { adult_female = 900, adult_male = 900 }\n"
    cohort = loads(seal(start + "ages = { adult_female = 1, adult_male = 1 }", top="max_age = 9").replace("0.8", "0.3"))
    sizes = haulout.project(cohort, years=10).yearly["size_mean"].to_numpy()
    counts = pd.DataFrame({"year": YEARS[:6], "N": sizes[1:7].round()})
    fitted = haulout.fit(cohort, counts, estimate="s", **QUICK).scenario
    assert "start_lacks_structure" not in kinds(fitted.caveats) and sizes[8] < 0.7 * sizes[7]
    later = haulout.run(fitted, years=4, replicates=200, seed=1, workers=1).yearly["size_mean"].to_numpy()
    assert later == pytest.approx(sizes[6:], rel=0.02)  # the standard errors are under 0.005


def test_pairs_that_are_unlike_the_stable_ones_are_said_to_be_lost():
    """Single founders pair slowly, so after four years far fewer are paired than a run will start with."""
    start = '[run]\nfirst_year = 2001\n[founders]\nfamilies = "none"\n[start]\n'
    start += "counts = { adult_female = 900, adult_male = 900 }"
    slow = loads(seal(start, mating='lasting = true\nmatings = "0.04 * min(females, males)"').replace("0.9", "0.99"))
    counts = pd.DataFrame(
        {"year": YEARS[:4], "pairs": haulout.project(slow, years=4).yearly["mated_females_mean"][1:].round().to_numpy()}
    )
    assert "above the fit's forecast" in said(
        haulout.fit(slow, counts, estimate="s", **QUICK).scenario.caveats, "start_lacks_structure"
    )


def test_leaving_out_the_early_counts_leaves_out_the_founders():
    counts = pd.concat([counted(0.8, noise=0)[:6], counted(1.0, first=100, noise=0)[6:]])
    fit = haulout.fit(FOUNDED, counts, estimate="s", years=(2007, None), **QUICK)
    assert fit["lambda"] == pytest.approx(1, abs=0.005) and not CHECKS & set(kinds(fit.caveats))


@pytest.mark.parametrize("error", ["state-space", "process", "observation"])
def test_a_trend_that_the_bounds_forbid_is_said(error):
    fit = haulout.fit(loads(seal()), counted(0.9, noise=0.01), estimate={"s": (0.85, 0.95)}, error=error, **QUICK)
    assert "contradicts that of its counts, -10.0%" in said(fit.warnings, "trend_contradicts_counts")


def test_chains_that_were_stopped_early_are_said(monkeypatch):
    monkeypatch.setattr("matrix.fitting.variances._MOST_KEPT", 8)
    monkeypatch.setattr("matrix.fitting.variances._MOST_SWEEPS", 1)
    monkeypatch.setattr("matrix.fitting.variances._WORK", 1)
    assert "chains_not_converged" in kinds(haulout.fit(loads(seal()), counted(0.97), estimate="s", **QUICK).warnings)


@pytest.mark.parametrize("partial", ["N=0.25", {"N": 0.25}])
def test_a_known_share_sets_the_size_and_not_the_trend(partial):
    whole, part = (
        haulout.fit(loads(seal()), counted(0.97), estimate="s", partial=one, **QUICK) for one in ((), partial)
    )
    assert part["lambda"] == pytest.approx(whole["lambda"], abs=0.002)
    assert part.scenario.start.total == pytest.approx(4 * whole.scenario.start.total, rel=0.02)


@pytest.mark.parametrize("partial", ["N=50", "N=0", "N=half", ["N=0.5", "N=0.4"]])
def test_a_share_that_cannot_be_is_refused(partial):
    with pytest.raises(haulout.HauloutError, match=r"--partial .*(lies above 0|two shares)"):
        haulout.fit(loads(seal()), counted(0.97), estimate="s", partial=partial)
