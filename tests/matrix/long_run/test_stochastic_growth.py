"""Stochastic growth and its elasticities, against cases that can be solved exactly."""

import math

import pytest
from scipy.stats import norm
from support import kinds, said

from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.stochastic_growth import stochastic_growth
from matrix.sensitivity.stochastic_elasticities import stochastic_elasticities
from scenarios.loading import extended, load, loads

ANNUAL = """
sexes = 1
stages = ["egg", "adult"]
[parameters]
litter = { value = 2, sd = 0.8 }
survival = 0.5
[[phase]]
kind = "breeding"
into = "egg"
rates = [{ from = "adult", litter = "litter" }]
[[phase]]
kind = "survival"
rates = [{ name = "hatching", from = "egg", to = "adult", p = "survival" }, { from = "adult", p = 0 }]
"""
SPREAD = 0.8**2 / 2**2  # the squared coefficient of variation


def struck(left, **parameters):
    storm = {"probability": "risk", "effects": [{"row": "hatching", "multiply": left}]}
    return extended(loads(ANNUAL), parameters={"risk": 0.2, "litter": {"sd": 0.0}} | parameters, catastrophe=[storm])


def elasticities(scenario, replicates=100):
    return {e.target: e for e in stochastic_elasticities(find_equilibrium(scenario), 1, replicates=replicates)}


def assert_within_error(elasticity, exact):
    assert elasticity.long_term_error < 0.03 * abs(exact)
    assert elasticity.long_term == pytest.approx(exact, abs=4 * elasticity.long_term_error)


def test_lognormal_growth_loses_half_its_variance():
    found = stochastic_growth(loads(ANNUAL), 1)
    assert found.standard_error == pytest.approx(math.sqrt(math.log1p(SPREAD) / (500 * 200)), rel=0.15)
    assert found.log_growth == pytest.approx(-math.log1p(SPREAD) / 2, abs=4 * found.standard_error)
    assert found == stochastic_growth(loads(ANNUAL), 1) != stochastic_growth(loads(ANNUAL), 2)


def test_elasticities_to_a_lognormal_mean_and_sd():
    found = elasticities(loads(ANNUAL), 400)
    assert_within_error(found["litter", "mean"], 1 + SPREAD)  # the mean of μ / X
    assert_within_error(found["litter", "sd"], -SPREAD)
    assert found["survival", "mean"].long_term == pytest.approx(1)
    assert found["survival", "mean"].short_term == pytest.approx(1)


def test_catastrophes_and_the_elasticity_to_their_chance():
    found = stochastic_growth(struck(0.5), 1)
    assert found.log_growth == pytest.approx(0.2 * math.log(0.5), abs=4 * found.standard_error)
    assert_within_error(elasticities(struck(0.5))["risk", "mean"], 0.2 * math.log(0.5))


def test_a_threshold_on_a_drawn_value_is_not_missed():
    rows = [{"from": "adult", "litter": "2 if ice > limit else 1"}]
    parameters = {"ice": {"value": 5, "sd": 4, "distribution": "normal"}, "limit": 4}
    found = elasticities(extended(loads(ANNUAL), parameters=parameters, phase=[{"name": "breeding", "rates": rows}]))
    assert_within_error(found["limit", "mean"], -math.log(2) * 4 * norm.pdf(4, 5, 4))


def test_a_catastrophe_that_leaves_no_one_gives_no_growth_rate():
    found = stochastic_growth(struck(0), 1, replicates=10)
    assert found.log_growth == -math.inf
    assert kinds(found.caveats) == ["no_stochastic_growth"]


def test_a_surplus_that_only_catastrophes_make_does_not_pass_for_growth():
    plague = [{"probability": 0.5, "effects": [{"parameter": "female_survival", "multiply": 0.5}]}]
    both = stochastic_growth(extended(load("california-sea-lion"), catastrophe=plague), 1, replicates=100)
    females = extended(load("california-sea-lion-one-sex", set={"fertility": 0.5}), catastrophe=plague)
    alone = stochastic_growth(females, 1, replicates=100)
    assert both.growth_rate < 0.9
    assert both.log_growth == pytest.approx(alone.log_growth, abs=4 * math.sqrt(2) * alone.standard_error)


def test_a_two_sex_elasticity_matches_a_finite_difference_on_the_same_weather():
    scenario = load("emperor-penguin", set={"male_survival": 0.9, "male_survival.sd": 0.04})
    ends = [
        stochastic_growth(load(scenario, set={"female_survival": 0.912 * (1 + step)}), 1, replicates=60).log_growth
        for step in (1e-5, -1e-5)
    ]
    found = elasticities(scenario, 60)["female_survival", "mean"]
    assert found.long_term == pytest.approx((ends[0] - ends[1]) / 2e-5, abs=1e-3)


def test_rescaling_is_counted():
    unlinked = [{"between": ["juvenile_stasis", "juvenile_growth"], "value": 0.0}]
    rates = {name: {"value": 0.5, "sd": 0.1} for name in ("juvenile_stasis", "juvenile_growth")}
    found = stochastic_growth(extended(load("sea-lion-granito"), parameters=rates, correlation=unlinked), 1)
    assert found.rescaled_share == pytest.approx(0.5, abs=4 * 0.5 / math.sqrt(500 * 200))
    assert f"{found.rescaled_share:.1%} of years" in said(found.caveats, "rates_rescaled")
