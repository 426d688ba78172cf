"""The best mix of actions, against exhaustive searches."""

import html
import shlex

import numpy as np
import pytest
from figure_checks import layout_faults
from small_scenarios import seal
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


def test_no_mix_meets_impossible_goals():
    goals = ["cost <= 10000", "extinction_probability <= 0.001"]
    result = haulout.solve(loads(RESCUE), GRID, goals, minimise="cost", seed=1)
    assert (result.status, result.solution) == ("none", None)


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
