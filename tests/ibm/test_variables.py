"""Variables against their own arithmetic and theory, in both engines and in the projection."""

import numpy as np
import pytest
from random_variables import random_variables
from scipy import stats
from small_scenarios import colonies, seal
from support import kinds, said
from tallies import assert_mean, assert_share, tally_of

import haulout
from scenarios.errors import HauloutError
from scenarios.loading import loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
IMMORTALS = """
sexes = 1
stages = ["adult"]
start = { counts = { adult = 100 } }
phase = [{ kind = "survival", rates = [{ name = "living", from = "adult", p = 1 }] }]
"""
NETWORK = IMMORTALS.replace("start = { counts = { adult = 100 } }", "") + "".join(
    f'[[colony]]\nname = "{name}"\nstart.counts.adult = {size}\ncaptive = {captive}\n'
    for name, size, captive in (("north", 30, "false"), ("south", 70, "false"), ("zoo", 500, "true"))
)


def variable(name, start, update, keys=""):
    return f'[[variable]]\nname = "{name}"\nstart = "{start}"\nupdate = "{update}"\n{keys}\n'


def measure(value, keys=""):
    return f'[[measure]]\nvalue = "{value}"\n{keys}\n'


def yearly(text, years, method="fast", replicates=2):
    """The first measure's mean at each census, from the start's."""
    settings = {"years": years, "replicates": replicates, "seed": 1}
    result = (
        haulout.project(loads(text), **settings)
        if method == "matrix"
        else haulout.run(loads(text), engine=method, **settings)
    )
    return result.measure_yearly["mean"].tolist()[: years + 1]


each_method = pytest.mark.parametrize("method", ["fast", "mesa", "matrix"])


@each_method
def test_a_limit_is_kept_between_surveys_and_set_ahead_of_the_harvest(method):
    text = IMMORTALS + variable("limit", 0, "floor(N / 10)", "every = 3") + '[[harvest]]\nnumber = "limit"\n'
    assert yearly(text + measure("limit"), 7, method) == [0, 10, 10, 10, 7, 7, 7, 4]
    assert yearly(text + measure("N"), 7, method) == pytest.approx([100, 90, 80, 70, 63, 56, 49, 45])


@each_method
def test_updates_go_in_the_order_listed_so_that_one_can_lag(method):
    text = IMMORTALS + variable("older", "N", "old") + variable("old", "N", "N") + "[[harvest]]\nnumber = 5\n"
    assert yearly(text + measure("older"), 4, method) == pytest.approx([100, 100, 100, 95, 90])


@each_method
def test_a_budget_runs_out_by_what_was_really_taken(method):
    budget = variable("budget", 25, "budget - 2 * last_harvested") + '[[harvest]]\nnumber = "4 * (budget >= 8)"\n'
    assert yearly(IMMORTALS + budget + measure("budget"), 5, method) == pytest.approx([25, 25, 17, 9, 1, 1])


@each_method
def test_a_trigger_stays_on(method):
    alarm = variable("closed", 0, "closed or N < 90") + '[[harvest]]\nnumber = "0 if closed else 6"\n'
    release = "[[release]]\ncounts = { adult = 50 }\nin_years = [4]\n"
    assert yearly(IMMORTALS + alarm + release + measure("N"), 5, method) == pytest.approx([100, 94, 88, 88, 138, 138])


@each_method
def test_the_whole_counts_wild_colonies_alone_and_a_total_sums_all(method):
    text = NETWORK + variable("seen", "N", "N + census_N", "whole = true") + variable("here", 0, "N")
    assert yearly(text + measure("seen"), 1, method) == pytest.approx([100, 200])
    assert yearly(text + measure("total_here"), 1, method) == pytest.approx([0, 600])
    assert yearly(text + measure("here + seen", 'colony = "north"'), 1, method) == pytest.approx([100, 230])


@each_method
def test_variables_go_on_after_extinction_for_the_measures_that_read_them(method):
    text = (
        IMMORTALS + variable("closed", 0, "N < 50") + variable("share", 1, "adult / N") + "[[harvest]]\nnumber = 60\n"
    )
    assert yearly(text + measure("closed + 10 * share"), 5, method) == [10, 10, 11, 11, 11, 11]


def test_going_on_for_a_measure_changes_no_other_answer():
    text = seal("[start]\nsize = 8\n" + variable("seen", 0, "N"), adult="0.6")
    plain, measured = (
        haulout.run(loads(text + more), years=20, replicates=200, seed=1) for more in ("", measure("seen"))
    )
    assert plain.extinction_probability > 0.5
    assert plain.yearly.equals(measured.yearly) and plain.outcomes.equals(measured.outcomes[plain.outcomes.columns])
    assert plain.individual_years == measured.individual_years


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        ("normal(N, 20)", stats.norm(100, 20)),
        ("lognormal(N, 0.8 * N)", stats.lognorm(np.sqrt(np.log(1.64)), scale=100 / np.sqrt(1.64))),
        ("gamma(N, 50)", stats.gamma(4, scale=25)),
        ("beta(N / 250, 0.2)", stats.beta(2, 3)),
        ("uniform(N, 2 * N)", stats.uniform(100, 100)),
    ],
)
def test_a_survey_has_its_distribution_and_the_projection_the_same_draws(draw, expected):
    scenario = loads(IMMORTALS + variable("survey", 0, draw) + measure("survey"))
    settings = {"years": 2, "replicates": 2000, "seed": 1}
    drawn, projected = (
        work(scenario, **settings).outcomes["measure:measure"] for work in (haulout.run, haulout.project)
    )
    assert stats.kstest(drawn, expected.cdf).pvalue > 0.001
    np.testing.assert_allclose(drawn, projected, rtol=1e-9)


def test_draws_differ_by_year_call_and_colony_but_the_whole_has_one():
    text = NETWORK + variable("a", 0, "normal(0, 1) - normal(0, 1)") + variable("b", 0, "normal(0, 1)", "whole = true")
    text += measure("total_a ** 2") + measure("a", 'colony = "north"\nover = "sum"')
    text += measure("b", 'colony = "north"') + measure("b", 'colony = "zoo"')
    squares, sums, north, zoo = tally_of(text, 3000, 4).measure_values.T
    assert_mean(squares, 6)
    assert_mean(sums**2, 8)
    assert np.array_equal(north, zoo) and north.std() > 0.9


@pytest.mark.parametrize("p", [1e-300, 1e-9, 0.02, 0.2, 0.5, 0.99])
def test_the_compiled_engine_has_the_normal_quantile_and_its_inverse(p):
    text = IMMORTALS + variable("z", 0, f"qnorm({p} * N / 100)") + variable("back", 0, "pnorm(z)")
    ((score, back),) = tally_of(text + measure("z") + measure("back"), 1, 1).measure_values
    assert (score, back) == pytest.approx((stats.norm.ppf(p), p), rel=1e-9, abs=0)


@each_method
def test_a_variable_without_a_value_stops_the_run_while_there_are_animals(method):
    with pytest.raises(HauloutError, match=r"variable.x.update: in variable 'x', year 3, log\(N - 85\) is undefined"):
        yearly(IMMORTALS + variable("x", 0, "log(N - 85)") + "[[harvest]]\nnumber = 10\n" + measure("x"), 5, method)


def test_a_catastrophe_lasts_from_each_strike_and_never_doubles():
    text = IMMORTALS + "[parameters]\nbad = 1\n[[catastrophe]]\nprobability = 0.1\nduration = 3\n"
    text += 'effects = [{ parameter = "bad", multiply = 2 }]\n' + measure("bad - 1")
    struck = tally_of(text, 4000, 8).measure_years[:, 1:, 0]
    assert set(np.unique(struck)) == {0, 1}
    for year, expected in ((0, 0.1), (1, 0.19), (2, 0.271), (7, 0.271)):
        assert_share(struck[:, year].sum(), 4000, expected)
    once = text.replace("probability = 0.1", "probability = 1\nin_years = [2]")
    assert yearly(once, 6, "matrix") == yearly(once, 6, "mesa") == [0, 0, 1, 1, 1, 0, 0]


def test_a_lasting_catastrophe_slows_the_long_run_by_the_share_of_years_that_it_covers():
    text = IMMORTALS.replace(
        "p = 1 }] }", 'p = 0.5 }] }, { kind = "breeding", into = "adult", rates = [{ from = "adult", litter = 1 }] }'
    )
    text += '[[catastrophe]]\nprobability = 0.1\nduration = 3\neffects = [{ row = "living", multiply = 0.5 }]\n'
    found = haulout.analyse(loads(text), replicates=200, seed=1).stochastic
    assert found["log_growth"] == pytest.approx(0.271 * np.log(0.5), abs=4 * found["log_growth_se"])


def test_the_long_run_holds_a_variable_at_its_start_and_says_so():
    lagged = loads(seal("[start]\nsize = 300\n" + variable("lag", "N", "N"), adult="s / (1 + lag / 3000)"))
    direct = loads(seal("[start]\nsize = 300\n", adult="s / (1 + census_N / 3000)"))
    found, expected = haulout.analyse(lagged), haulout.analyse(direct)
    assert (found["lambda"], found.osr) == pytest.approx((expected["lambda"], expected.osr), rel=1e-9)
    assert "'lag' at its start, N" in said(found.warnings, "variables_held")
    assert haulout.run(lagged, years=2, replicates=2).matrix["leaves_out"] == [
        "changes with density",
        "the updates of variables",
    ]


def test_a_variable_that_only_a_quota_reads_leaves_the_long_run_as_it_was():
    text = seal(
        "[start]\nsize = 300\n" + variable("limit", 0, "lognormal(N, 9) / 50") + '[[harvest]]\nnumber = "limit"'
    )
    found = haulout.analyse(loads(text))
    assert found["lambda"] == haulout.analyse(loads(seal()))["lambda"] and kinds(found.caveats) == ["left_out"]


def test_a_replay_gives_each_variable_by_year():
    text = seal(
        colonies("north", "south") + variable("seen", "N", "N") + variable("years", 0, "years + 1", "whole = true")
    )
    replay = haulout.replay(loads(text), years=3, seed=1)
    assert replay.yearly["variable:years"].tolist() == [0, 1, 2, 3]
    for table in (replay.yearly, replay.colony_yearly):
        assert table["variable:seen"].tolist() == table["size"].tolist()


@pytest.mark.parametrize("seed", range(18))
def test_both_engines_agree_in_any_mix_and_the_matrix_follows(seed):
    scenario = random_variables(seed)
    fast, agents = (tally_of(scenario, 3, 8, engine) for engine in ("fast", "mesa"))
    assert np.array_equal(fast.totals, agents.totals) and np.array_equal(fast.risks_met, agents.risks_met)
    np.testing.assert_allclose(fast.measure_years, agents.measure_years, rtol=1e-9, atol=1e-9)
    projection = haulout.project(scenario, years=4, replicates=2, seed=1)
    assert np.isfinite([measure["mean"] for measure in list(projection.measures.values())[:5]]).all()
