"""The boundary of a goal in one parameter, or the best mix of several."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Unpack

import pandas as pd

from haulout.analyses.changed import changed
from haulout.analyses.decisions.best_mix import MixSearch
from haulout.analyses.decisions.boundary import USUAL_RUNS, BoundarySearch
from haulout.analyses.decisions.choices import Choices, Point, Range
from haulout.analyses.decisions.estimates import Estimate
from haulout.analyses.decisions.goals import Aims, Amount, Findings, nearest_miss
from haulout.analyses.decisions.trials import Trials
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.sweeps.sweep_points import SIZE, is_founding, named
from haulout.results.result import Result
from haulout.text.numbers import figure
from matrix.sensitivity.influence import parameters_behind
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.errors import HauloutError
from scenarios.life_cycle.likely_mistakes import unused_parameter
from scenarios.loading import Settings, Source, extended
from scenarios.model import Scenario

_MORE = "More replicates would tell."
_CONTRADICTS = 3.3  # standard errors of the fresh run, which also has to allow for the search's own error


class Answer(NamedTuple):
    status: str  # "boundary" or "best"; or whether "all" or "none" of the values meet the goals
    solution: Point | None
    summary: dict[str, Any]
    caveats: list[Caveat]
    marks: Mapping[str, Sequence[Point]] = {}  # further columns of the table, with the points where they are true


def solve(
    scenario: Source,
    vary: Mapping[str, Range],
    goals: str | Sequence[str] = (),
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    matrix: bool = False,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    animal: type | None = None,
    **execution: Unpack[Execution],
) -> Result:
    """Find where `goals`, such as "extinction_probability <= 0.05", stop being met; or the best values that meet them.

    `vary` gives each parameter (or "size") a range, as (0, 200) or "0:200", or a list of values. With one, and
    neither `minimise` nor `maximise`, the result's `solution` is the boundary and `intervals` its 95% interval.
    Otherwise it is the mix that makes that quantity least, or greatest. `achieved` is from a run with another seed,
    and `result.scenario` is the chosen one. `matrix` uses expected numbers. The other arguments are those of `run`.
    """
    goals = [goals] if isinstance(goals, str) else list(goals)
    objective, option = (minimise, "--minimise") if maximise is None else (maximise, "--maximise")
    if minimise is not None and maximise is not None:
        raise HauloutError("give --minimise or --maximise, not both. Make the other a --goal.")
    if matrix and animal:
        raise HauloutError("the matrix knows no subclass of Animal; leave out one of the two")
    earlier_settings(scenario, animal)
    base = prepare(scenario, set=set, size=size, years=years, replicates=replicates, seed=seed, execution=execution)
    choices, aims = (
        Choices(base, vary, by_whole_steps=objective is not None),
        Aims(base, goals, objective, option, matrix),
    )
    if objective is None and (len(choices.listed) > 1 or not goals):
        raise HauloutError("a boundary needs one --for and a --goal. For the best mix, add --minimise or --maximise.")
    if size is not None and SIZE in choices.names and is_founding(SIZE, base):
        raise HauloutError("size cannot be solved for while it is also given")
    trials = Trials(choices, aims, execution, animal)
    settings = trials.runner.settings
    answer = _best_mix(trials, aims.objective) if aims.objective else _boundary(trials)
    judged = answer.solution or nearest_miss(trials.findings)
    chosen, achieved, on_run = trials.judged_afresh(judged)
    if answer.status == "none":
        text = "These values came nearest in a search, and do not meet its goals."
        chosen = extended(chosen, caveat=[{"kind": "goals_missed", "level": "warning", "text": text}])
    shared = {"seed": base.seed if trials.is_random else None, "replicates": trials.replicates}
    shared["years"] = base.years if aims.needs_replicates() else None
    summary = {
        "scenario": base.name,
        **shared,
        "matrix": matrix,
        "choices": {one.name: list(one.listed) or {"low": one.low, "high": one.high} for one in choices.listed},
        "goals": [_goal_answer(aims, achieved, place) for place in range(len(aims.goals))],
        "objective": aims.objective and {"name": aims.objective.title, "direction": option.removeprefix("--")},
        "shares": [amount.title for amount in aims.amounts if aims.is_share(amount)],
        "status": answer.status,
        "solution": answer.solution and choices.by_name(answer.solution),
        "intervals": {},
        **answer.summary,
        "judged_at": choices.by_name(judged),
        "achieved": {amount.title: achieved.of(amount).value for amount in aims.amounts},
        "achieved_intervals": {amount.title: achieved.of(amount).interval for amount in aims.amounts},
        "achieved_seed": chosen.seed if trials.is_random else None,
        "points_tried": len(trials.findings),
        "points_without_value": len({point for _, lacking in _gaps(trials) for point in lacking}),
        "runs": trials.runs + 1,
    }
    caveats = [*answer.caveats, *_about_fresh_run(answer, achieved), *_about_gaps(trials), *aims.caveats]
    caveats += [*_scenario_caveats(chosen, aims), *trials.about_starts(), *on_run]
    settings |= {"for": {one.name: choices.as_option(one) for one in choices.listed}, "matrix": matrix}
    settings |= {"goals": goals, "minimise": minimise, "maximise": maximise}
    changes = changed(scenario, base, set, size)
    return Result(
        "solve", summary, {"trials": _table(trials, answer)}, caveats, (chosen, base), settings, changes=changes
    )


def _boundary(trials: Trials) -> Answer:
    aims, (choice,) = trials.aims, trials.choices.listed
    exact = [goal for goal in aims.goals if not (trials.is_random and aims.needs_replicates(goal.amount, goal.bound))]
    trials.expected_runs = USUAL_RUNS + 1
    search = BoundarySearch(trials, choice, aims.goals, exact)
    found = search.boundaries()
    caveats = [
        warning(
            "not_monotonic",
            f"{goal.amount.title} both rises and falls as {choice.name} grows, so the goal may be met, or missed, "
            "between the values tried.",
            "Look at the response, with 'haulout sweep', and narrow the range.",
        )
        for goal in search.turning_goals()
    ]
    if doubtful := search.doubtful_values():
        text = f"At {choice.name} = {some_of(map(figure, doubtful))}, the runs cannot tell whether the goal is met."
        caveats.append(warning("too_near_to_tell", text, _MORE))
    if any(one.is_open for one in found):
        text = f"The boundary's interval reaches an end of the range of {choice.name}, and may go on beyond it."
        caveats.append(warning("open_interval", text, "Widen the range, or add replicates."))
    if not found:
        is_met = any(found.meets_goals for found in trials.findings.values())
        return Answer("all" if is_met else "none", None, {"boundaries": []}, caveats)
    rows = [
        {
            "goal": one.goal.text,
            "value": one.value,
            "interval": [one.low, one.high],
            "holds": "below" if one.holds_below else "above",
        }
        for one in found
    ]
    summary = {"intervals": {choice.name: rows[0]["interval"]}, "holds": rows[0]["holds"], "boundaries": rows}
    return Answer("boundary", (found[0].value,), summary, caveats)


def _best_mix(trials: Trials, objective: Amount) -> Answer:
    aims, choices = trials.aims, trials.choices
    search = MixSearch(trials, choices.listed, aims.goals, objective, aims.wants_less)
    trials.expected_runs = len(search.grid) * min(3 * search.first_look / trials.replicates, 1)
    best = search.best()
    ties, frontier = search.ties(best) if best else [], search.frontier()
    caveats = []
    if not search.is_exhaustive:
        text = f"The search tried a grid of {len(search.grid):,} mixes, and finer ones. It could miss a narrow peak."
        caveats.append(note("grid_search", text, "To try every value, list them."))
    if counted := [choice.name for choice in choices.listed if choice.is_whole]:
        text = f"Only whole numbers were tried for {some_of(counted)}."
        caveats.append(note("whole_numbers", text, "For fractions, write an end of the range with a point, as 0:20.0."))
    if best is None and (doubtful := search.possible()):
        text = f"At {named(choices.by_name(doubtful[0]))}, the runs cannot tell whether the goals are met."
        caveats.append(warning("too_near_to_tell", text, _MORE))
    summary = {
        "ties": [_row(trials, point) for point in ties],
        "frontier": [_row(trials, point) for point in frontier],
    }
    return Answer("best" if best else "none", best, summary, caveats, {"tied": ties, "on_frontier": frontier})


def _is_clear(margin: Estimate) -> bool:
    low, high = margin.interval
    return not low < 0 < high


def _goal_answer(aims: Aims, achieved: Findings, place: int) -> dict[str, Any]:
    goal = aims.goals[place]
    margin, bound = achieved.margins[goal], achieved.of(goal.bound).value
    is_clear = _is_clear(margin)
    keys = {"goal": goal.text, "amount": goal.amount.title, "sign": goal.sign}
    return keys | {
        "bound": bound,
        "bound_is_fixed": not goal.bound.names,
        "met": goal.is_met(margin),
        "is_clear": is_clear,
    }


def _about_fresh_run(answer: Answer, achieved: Findings) -> Iterator[Caveat]:
    """A boundary is where a goal is only just met, so there a fresh run misses it half of the time."""
    for goal, margin in achieved.margins.items():
        is_missed = not goal.is_met(margin)
        if is_missed and (answer.status in ("best", "all") or (answer.solution and not margin.score > -_CONTRADICTS)):
            found = figure(achieved.of(goal.amount).value)
            text = f"On fresh replicates the goal {goal.text} is missed, with {found}."
            yield warning("missed_afresh", text, "Add replicates, or make the goal stricter for a margin of safety.")
        elif answer.status == "best" and not _is_clear(margin):
            text = f"The best mix meets {goal.text} by less than the simulation error, so it may just miss it."
            yield note("narrowly_met", text, _MORE)
    if answer.status == "none" and achieved.margins and achieved.meets_goals:
        yield warning("met_afresh", "On fresh replicates, the point that came nearest does meet the goals.", _MORE)


def _gaps(trials: Trials) -> Iterator[tuple[Amount, list[Point]]]:
    for amount in trials.aims.amounts:
        if lacking := [point for point, found in trials.findings.items() if math.isnan(found.of(amount).value)]:
            yield amount, lacking


def _about_gaps(trials: Trials) -> Iterator[Caveat]:
    for amount, lacking in _gaps(trials):
        where = f"{len(lacking):,} of the points tried, such as {named(trials.choices.by_name(lacking[0]))}"
        yield warning("no_value", f"{amount.title} has no value at {where}. Nothing is known of the goals there.")


def _scenario_caveats(chosen: Scenario, aims: Aims) -> list[Caveat]:
    """A price that only a goal reads is in use."""
    read = (name.rpartition(".")[2] for name, quantity in aims.used.items() if quantity.kind == "parameter")
    answered = [unused_parameter(name) for name in parameters_behind(chosen, read)]
    return [caveat for caveat in chosen.caveats if caveat not in answered and caveat.kind != "goals_missed"]


def _row(trials: Trials, point: Point) -> dict[str, Any]:
    found = trials.findings[point]
    amounts = {amount.title: found.of(amount) for amount in trials.aims.amounts}
    return {
        "values": trials.choices.by_name(point),
        "estimates": {title: estimate.value for title, estimate in amounts.items()},
        "intervals": {title: estimate.interval for title, estimate in amounts.items()},
        "replicates": trials.counts[point],
        "meets_goals": found.meets_goals,
    }


def _table(trials: Trials, answer: Answer) -> pd.DataFrame:
    rows = []
    for point in sorted(trials.findings):
        row = _row(trials, point)
        columns = row["values"] | {"replicates_run": row["replicates"], "meets_goals": row["meets_goals"]}
        for title, (low, high) in row["intervals"].items():
            columns |= {f"estimate:{title}": row["estimates"][title], f"low:{title}": low, f"high:{title}": high}
        rows.append(columns | {mark: point in points for mark, points in answer.marks.items()})
    return pd.DataFrame(rows)
