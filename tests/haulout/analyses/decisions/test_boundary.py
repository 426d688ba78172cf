"""The boundary of a goal: against known answers, and on made-up replicates that allow thousands of searches."""

import numpy as np
import pytest
from known_boundaries import BRANCHING, KNOWN, SURVIVORS
from scipy import stats
from support import kinds, said

import haulout
from haulout.analyses.decisions.boundary import BoundarySearch
from haulout.analyses.decisions.choices import Choice
from haulout.analyses.decisions.estimates import Estimate, difference, mean_of, share_of
from haulout.analyses.decisions.goals import Amount, Findings, Goal
from haulout.text.presentation import present
from scenarios.formulas.parsing import number, variable
from scenarios.loading import loads

GOAL = Goal(Amount("y", variable("y")), "<=", Amount("bound", number(0)))
HUMP = SURVIVORS.replace('"N" }', '"N" }, { name = "spread", value = "N * (20 - N)" }')


class MadeUp:
    """Each replicate has a normal score, of which the share `shared` is the same at all values."""

    is_random = True

    def __init__(self, seed, response, bound, shared, replicates):
        self.rng, self.response, self.bound, self.shared, self.replicates = (
            np.random.default_rng(seed),
            response,
            bound,
            shared,
            replicates,
        )
        self.common, self.scores, self.findings, self.counts = self.rng.normal(size=replicates), {}, {}, {}

    def extend(self, wanted):
        for point, count in wanted.items():
            fresh = self.shared**0.5 * self.common + (1 - self.shared) ** 0.5 * self.rng.normal(size=self.replicates)
            self.counts[point] = max(count, self.counts.get(point, 0))
            estimate = self.response(point[0], self.scores.setdefault(point, fresh)[: self.counts[point]])
            self.findings[point] = Findings({"y": estimate}, {GOAL: difference(Estimate(self.bound), estimate)})


RESPONSES = {
    "a risk": (lambda x, z: share_of(z < 8 * x - 5), 0.05, (stats.norm.ppf(0.05) + 5) / 8),
    "a steep risk": (lambda x, z: share_of(z < 200 * x - 130), 0.1, (stats.norm.ppf(0.1) + 130) / 200),
    "a rare risk": (lambda x, z: share_of(z < 8 * x - 7), 0.005, (stats.norm.ppf(0.005) + 7) / 8),
    "a skewed mean": (lambda x, z: mean_of(np.exp(4 * x + z)), 10, (np.log(10) - 0.5) / 4),
}


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("shared", [0, pytest.param(0.8, marks=pytest.mark.slow), 1])
def test_the_interval_covers_the_answer_95_times_in_100_for_under_15_runs(response, shared):
    respond, bound, answer = RESPONSES[response]
    covered, searches = 0, 400
    for seed in range(searches):
        trials = MadeUp(seed, respond, bound, shared, 1000)
        found = BoundarySearch(trials, Choice("x", 0, 1), [GOAL], []).boundaries()
        covered += found[0].low <= answer <= found[0].high
        assert sum(trials.counts.values()) <= 14 * 1000
    assert covered / searches == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / searches))


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_boundary_is_found(name):
    text, vary, goal, answer, matrix = KNOWN[name]
    result = haulout.solve(loads(text), vary, goal, matrix=matrix, seed=1)
    ((parameter, (low, high)),) = result.intervals.items()
    assert result.solution[parameter] == pytest.approx(answer, abs=high - low) and 0 < high - low < 0.1 * answer
    assert result.holds == ("below" if parameter == "take" else "above") and result.runs <= 15
    assert not {"not_monotonic", "open_interval", "missed_afresh"} & set(kinds(result.caveats))


def test_what_is_achieved_is_a_run_of_the_chosen_scenario_on_other_replicates():
    result = haulout.solve(loads(SURVIVORS), {"s": "0.3:1"}, "left >= 7", seed=1)
    assert result.scenario.numeric_parameters["s"] == result.solution["s"]
    assert result.achieved["left"] == haulout.run(result.scenario).measures["left"]["mean"]
    assert result.achieved["left"] != haulout.run(result.scenario, seed=1).measures["left"]["mean"]


def test_calibrating_the_matrix_is_exact():
    text, vary, goal, answer, _ = KNOWN["λ"]
    result = haulout.solve(loads(text.replace("ceiling = { size = 300 }", "")), vary, goal, matrix=True)
    assert result.solution["litter"] == pytest.approx(answer, abs=1e-6) and result.achieved["lambda"] >= 1.05
    assert result.seed is None and result.points_tried <= 15 and not result.warnings
    assert "the ceiling" in said(haulout.solve(loads(text), vary, goal, matrix=True).warnings, "left_out")


@pytest.mark.parametrize(("goal", "status", "word"), [("left >= 19", "none", "no"), ("left <= 19", "all", "every")])
def test_it_says_when_no_value_meets_the_goal_or_all_do(goal, status, word):
    result = haulout.solve(loads(SURVIVORS), {"s": (0.3, 0.9)}, goal, seed=1, replicates=200)
    assert (result.status, result.solution, result.intervals, result.judged_at) == (status, None, {}, {"s": 0.9})
    assert f"met at {word} point tried, with s from 0.3 to 0.9" in present(result).headline and not result.warnings


def test_an_end_too_near_to_call_is_not_passed_off_as_an_answer():
    for seed in range(4):
        result = haulout.solve(loads(SURVIVORS), {"s": (0.3, 0.35**0.2)}, "left >= 7", seed=2 * seed, replicates=200)
        assert {"too_near_to_tell", "open_interval"} & set(kinds(result.warnings))


@pytest.mark.parametrize("matrix", [False, True])
def test_a_hump_has_two_boundaries_and_a_warning(matrix):
    result = haulout.solve(loads(HUMP), {"s": (0.6, 1)}, "spread >= 60", seed=1, matrix=matrix)
    shares = np.sort(np.roots([1, -1, 60 / (400 if matrix else 380)]))
    assert [one["holds"] for one in result.boundaries] == ["above", "below"]
    for found, answer in zip(result.boundaries, shares**0.2, strict=True):
        assert found["value"] == pytest.approx(answer, abs=np.diff(found["interval"])[0] + 1e-6)
    assert "not_monotonic" in kinds(result.warnings) and " and at most " in present(result).headline


def test_two_goals_leave_a_window_or_nothing():
    scenario = loads(SURVIVORS)
    result = haulout.solve(scenario, {"s": (0.3, 1)}, ["left >= 7", "1000 * s <= 900"], seed=1)
    assert [one["value"] for one in result.boundaries] == pytest.approx([0.35**0.2, 0.9], abs=0.01)
    assert haulout.solve(scenario, {"s": (0.3, 1)}, "left >= 7 and s <= 0.7", seed=1).status == "none"


def test_whole_numbers_and_lists_give_the_last_that_meets_the_goal():
    lines = loads(BRANCHING.replace("years = 10", "years = 1"))
    by_size = haulout.solve(lines, {"size": (1, 300)}, "extinction_probability <= 0.03", seed=1, replicates=4000)
    assert by_size.solution == {"size": np.ceil(-np.log(0.03))} and by_size.holds == "above"
    listed = haulout.solve(loads(SURVIVORS), {"s": [0.5, 0.75, 0.85, 0.9]}, "left >= 7", seed=1)
    assert (listed.solution, listed.intervals) == ({"s": 0.85}, {"s": [0.85, 0.85]})
    harvested = SURVIVORS.replace("s = 0.8", "s = 1, gap = 1") + 'harvest = [{ number = 1, every = "gap" }]'
    assert haulout.solve(loads(harvested), {"gap": "1:30"}, "left >= 18", matrix=True).solution == {"gap": 3}


def test_a_jump_is_bracketed():
    stepped = SURVIVORS.replace('p = "s"', 'p = "0.95 if s > 0.61 else 0.5"')
    for matrix in (False, True):
        low, high = haulout.solve(loads(stepped), {"s": (0, 1)}, "left >= 7", seed=1, matrix=matrix).intervals["s"]
        assert low <= 0.61 <= high and high - low < 0.001


def test_where_an_amount_stops_having_a_value_is_no_boundary():
    few = loads(SURVIVORS.replace("adult = 20", "adult = 5").replace("years = 5", "years = 10"))
    result = haulout.solve(few, {"s": (0.3, 1)}, "time_to_extinction_mean >= 5", replicates=40, seed=1)
    assert [edge["holds"] for edge in result.boundaries] == ["above"] and "no_value" in kinds(result.warnings)


def test_a_name_may_begin_with_a_digit_and_a_list_says_where_the_goal_is_missed():
    scenario = loads(SURVIVORS + 'risk = [{ name = "50% decline", decline = 0.5 }]')
    result = haulout.solve(scenario, {"s": [0.1, 1]}, "50% decline <= 0.05", seed=1)
    assert "at least 1 (the next value listed is 0.1)" in present(result).headline


def test_a_quantile_is_judged_alike_wherever_it_stands_in_the_goal():
    goals = ["quantile(left, 0.1) >= 5", "quantile(left, 0.1) / 20 >= 0.25", "20 - quantile(left, 0.1) <= 15"]
    first, *others = (haulout.solve(loads(SURVIVORS), {"s": (0.3, 1)}, goal, seed=1).intervals for goal in goals)
    assert others == [first, first]
