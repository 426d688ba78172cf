"""The best mix of actions, against exhaustive searches."""

import html
import shlex

import numpy as np
import pytest
from figure_checks import layout_faults
from scipy import optimize
from small_scenarios import colonies, seal
from support import haulout_command, haulout_json, kinds

import haulout
from haulout.report.exports import figures_of
from scenarios.loading import loads

ACTIONS = """
[start]
counts = { adult_female = 5, adult_male = 5 }
[run]
years = 15
replicates = 800
[[harvest]]
share = "0.12 * (1 - closed)"
[[release]]
counts = { adult_female = "released / 2", adult_male = "released / 2" }
in_years = [2, 4]
"""
RESCUE = seal(
    ACTIONS, parameters='released = 0\nclosed = 0\ncost = "4000 * released + 30000 * closed"', adult="0.8 * s"
)
GRID = {"released": [0, 2, 4, 6, 8, 10, 12], "closed": [0, 1]}
TWO_SHARES = """
sexes = 1
stages = ["adult"]
start = { counts = { adult = 1000 } }
run = { years = 1 }
parameters = { a = 0.5, b = 0.5 }
phase = [{ kind = "survival", rates = [{ from = "adult", p = "a * b ** 2" }] }]
"""


def exhaustive(seed):
    grid = haulout.sweep(loads(RESCUE), GRID, risk=True, seed=seed).grid
    return grid.assign(cost=4000 * grid["released"] + 30000 * grid["closed"])


@pytest.mark.parametrize("seed", range(4))
def test_the_best_mix_is_that_of_an_exhaustive_search_for_less_work(seed):
    grid = exhaustive(seed)
    questions = [
        (f"cost <= {budget}", "extinction_probability", grid["cost"] <= budget) for budget in (25000, 40000, 70000)
    ] + [("extinction_probability <= 0.6", "cost", grid["extinction_probability"] <= 0.6)]
    for goal, objective, allowed in questions:
        result = haulout.solve(loads(RESCUE), GRID, goal, minimise=objective, seed=seed)
        best = grid[allowed].sort_values([objective, "cost"]).iloc[0]
        assert result.solution == {name: best[name] for name in GRID}
        assert result.runs < 0.6 * len(grid) and "unused_parameter" not in kinds(result.caveats)
        full = result.trials[result.trials["replicates_run"] == 800].merge(grid)
        assert len(full) and full["estimate:extinction_probability"].equals(full["extinction_probability"])


def test_mixes_that_cannot_be_told_from_the_winner_are_named():
    scenario = loads(RESCUE.replace("0.12 *", "0.001 *"))
    result = haulout.solve(scenario, {"released": [0, 6], "closed": [0, 1]}, minimise="extinction_probability", seed=1)
    assert [tie["values"] for tie in result.ties] == [{"released": 6, "closed": 1 - result.solution["closed"]}]
    assert result.achieved["extinction_probability"] == haulout.run(result.scenario).extinction_probability


def test_the_frontier_holds_the_mixes_that_no_cheaper_one_beats():
    result = haulout.solve(loads(RESCUE), GRID, "cost <= 40000", maximise="final_size_mean", matrix=True)
    costs, sizes = result.trials[["estimate:cost", "estimate:final_size_mean"]].to_numpy().T
    unbeaten = [not np.any((costs <= cost) & (sizes > size)) for cost, size in zip(costs, sizes, strict=True)]
    assert result.trials["on_frontier"].tolist() == unbeaten and 1 < len(result.frontier) < 14
    assert result.achieved["final_size_mean"] == sizes[costs <= 40000].max()


def test_ranges_are_refined_around_the_best():
    result = haulout.solve(
        loads(TWO_SHARES), {"a": "0:1", "b": "0:1"}, "a + b <= 1", maximise="final_size_mean", matrix=True
    )
    assert result.solution == pytest.approx({"a": 1 / 3, "b": 2 / 3}, abs=0.002) and "grid_search" in kinds(
        result.caveats
    )


def mixed(survival, vary, goal, **parameters):
    values = ", ".join(f"{name} = {value!r}" for name, value in (dict.fromkeys(vary, 0) | parameters).items())
    scenario = loads(TWO_SHARES.replace("a = 0.5, b = 0.5", values).replace("a * b ** 2", survival))
    return haulout.solve(scenario, vary, goal, maximise="final_size_mean", matrix=True)


def test_a_listed_action_that_loses_on_the_first_grid_can_still_win():
    vary, cost = {"effort": "0:1", "fence": [0, 1]}, "100000 * effort + 45100 * fence"
    result = mixed("0.1 + 0.6 * effort + 0.295 * fence", vary, "cost <= 50000", cost=cost)
    assert result.solution == pytest.approx({"effort": 0.049, "fence": 1})


@pytest.mark.parametrize("seed", range(2))
def test_actions_are_traded_at_their_prices(seed):
    rng = np.random.default_rng(seed)
    gains, prices = rng.uniform(0.05, 0.2, 3), rng.uniform(10, 60, 3)
    survival, cost = (" + ".join(map("{} * {}".format, terms, "abc")) for terms in (gains, prices))
    result = mixed(survival, dict.fromkeys("abc", "0:1"), "cost <= 36", cost=cost)
    best = optimize.linprog(-gains, [prices], [36], bounds=(0, 1)).x
    assert list(result.solution.values()) == pytest.approx(best, abs=1e-6)


def test_diminishing_returns_are_balanced():
    result = mixed("0.3 * sqrt(a) + 0.4 * sqrt(b)", dict.fromkeys("ab", "0:1"), "7 * a + 17 * b <= 6")
    shares = (np.array([0.3, 0.4]) / [7, 17]) ** 2
    assert list(result.solution.values()) == pytest.approx(6 * shares / (shares @ [7, 17]), abs=0.002)


def test_a_mix_that_a_goal_forbids_need_not_be_possible():
    result = mixed("0.2 + 0.7 * a + 0.6 * b", dict.fromkeys("ab", "0:1:5"), "a + b <= 1")
    assert result.solution == {"a": 1, "b": 0}


def test_goals_that_no_point_of_the_first_grid_meets_may_still_be_met():
    result = mixed("a", dict.fromkeys("ab", "0:1"), ["a >= 0.27", "10 * a + b <= 2.8"])
    assert result.solution == pytest.approx({"a": 0.28, "b": 0}, abs=1e-6)


def test_a_goal_cannot_take_one_colonys_value_for_that_of_all():
    scenario = loads(seal(colonies("x", "y"), parameters='guards = 0\ncost = "1000 * guards"'))
    with pytest.raises(haulout.HauloutError, match=r"'cost' differs between colonies; write x\.cost"):
        haulout.solve(scenario, {"y.guards": "0:10"}, "cost <= 5000", maximise="final_size_mean", matrix=True)


def test_no_mix_meets_impossible_goals():
    goals = ["cost <= 10000", "extinction_probability <= 0.001"]
    result = haulout.solve(loads(RESCUE), GRID, goals, minimise="cost", seed=1)
    assert (result.status, result.solution) == ("none", None)
    assert "goals_missed" in kinds(haulout.run(result.scenario, replicates=5).warnings)


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        (
            [
                "--for",
                "released=0:6",
                "--for",
                "closed=0,1",
                "--goal",
                "cost <= 40000",
                "--minimise",
                "extinction_probability",
            ],
            ["frontier"],
        ),
        (
            ["--for", "released=0:30", "--set", "closed=1", "--goal", "extinction_probability <= 0.2"],
            ["response", "near_the_boundary"],
        ),
        (["--for", "released=0:1", "--goal", "extinction_probability <= 0.01"], ["response"]),
    ],
)
def test_the_command_saves_a_report_that_repeats_it_and_the_chosen_scenario(tmp_path, options, figures):
    (tmp_path / "rescue.toml").write_text(RESCUE)
    first = haulout_json(
        "solve", "rescue.toml", *options, "--replicates", 400, "--seed", 1, "--out", "out", cwd=tmp_path
    )
    result, page = haulout.load_result(tmp_path / "out"), (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert result.scenario.numeric_parameters["released"] == first["judged_at"]["released"]
    drawn = dict(figures_of(result))
    assert list(drawn) == figures and not any(map(layout_faults, drawn.values()))
    command = html.unescape(page.partition('<pre id="command">')[2].partition("</pre>")[0])
    assert haulout_json(*shlex.split(command)[1:], cwd=tmp_path / "out") == first
    assert "never saw" in haulout_command(*shlex.split(command)[1:], cwd=tmp_path / "out").stdout


def test_progress_rises_to_its_end():
    seen = []
    haulout.solve(
        loads(RESCUE), GRID, minimise="extinction_probability", seed=1, progress=lambda *pair: seen.append(pair)
    )
    done, total = np.transpose(seen)
    assert (np.diff(done) > 0).all() and (done[:-1] < total[:-1]).all() and done[-1] == total[-1]
