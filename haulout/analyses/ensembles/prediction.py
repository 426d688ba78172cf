"""What the matrix expects of a run, within a bounded effort. Its failure must not cost the user a finished run."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from haulout.analyses.features import caveats_beside_run, left_out_of_growth
from haulout.analyses.intervals import ratio
from ibm.job import Job
from ibm.tally import Tally
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.mates_and_mothers import family_classes
from matrix.long_run.periods import growth_by_period, period_count
from matrix.long_run.stochastic_growth import stochastic_growth
from matrix.projection.colony_values import weather_values
from matrix.projection.trajectory import Trajectory, project
from scenarios.caveats import Caveat, note
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.life_cycle.long_run import held_conditions
from scenarios.model import MovementPhase, Scenario

# Effort is counted in the matrix's entries, never in seconds, so that a result repeats on any machine.
_MATRIX_CELLS = 5_000_000  # replicates × years × classes that the matrix projects on the run's weather
_EFFORT = 20_000_000  # for each part of the prediction: a second or a few
_ANIMAL_YEARS_PER_ENTRY = 10  # a long run allows the matrix more
_SEARCH_YEARS = 1000  # about as many as the search for a network's equilibrium works out
_STOCHASTIC_YEARS = 8000  # likewise for the fewest runs of the stochastic growth rate
_PHASE_COST = 600  # in entries, however small the model is


class Prediction(NamedTuple):
    answers: dict[str, Any]
    path: Trajectory | None  # the mean over the replicates
    caveats: list[Caveat]


class _Plan(NamedTuple):
    """What the effort allows."""

    job: Job  # whose scenario may follow fewer relatives than the run's own
    long_run: tuple[bool, bool, bool]  # the equilibrium, its periods, and stochastic growth
    replicates: int  # to project


class Predictor:
    """Keeps what it has worked out, so that most of a prediction can be made while its run is still going."""

    def __init__(self) -> None:
        self._done: dict[Hashable, tuple[Job, Prediction]] = {}  # with its job, whose id must not be used again

    def _parts(self, job: Job, plan: _Plan) -> list[Prediction]:
        found = []
        parts: dict[Callable[..., Prediction], tuple[int, ...]] = {
            _long_run: plan.long_run,
            _projection: (plan.replicates,),
        }
        for work, allowed in parts.items():
            if (key := (id(job), plan.job.scenario.family_limit, work, *allowed)) not in self._done:
                self._done[key] = job, work(plan.job, *allowed)
            found.append(self._done[key][1])
        return found

    def anticipate(self, job: Job) -> None:
        """The effort rests on the run's animal-years, so a part is done again if this guess at them misleads."""
        self._parts(job, _plan(job, job.founders.size * job.years * job.replicates))

    def predict(self, job: Job, tally: Tally) -> Prediction:
        plan = _plan(job, tally.summed["opening"])
        long_run, projection = self._parts(job, plan)
        answers = dict.fromkeys(("lambda", "osr", "stochastic_log_growth", "final_size", "mean_size_growth"))
        answers |= long_run.answers | projection.answers
        if "leaves_out" in answers:
            totals = sum((Counter(place.summed) for place in tally.colonies or (tally,)), Counter[str]())
            answers["leaves_out"] = left_out_of_growth(job.scenario, totals)
        caveats = caveats_beside_run(plan.job.scenario)
        if plan.job is not job:
            text = "'haulout matrix' and 'haulout project' can follow more classes of mates and mothers."
            caveats.append(note("too_large", text))
        return Prediction(answers, projection.path, caveats + long_run.caveats + projection.caveats)


def _plan(job: Job, animal_years: int) -> _Plan:
    effort = _EFFORT + animal_years // _ANIMAL_YEARS_PER_ENTRY
    scenario = _within_effort(job.scenario, effort)
    entries = _entries(scenario, family_classes(scenario).added)
    long_run = (
        not scenario.colonies or entries * _SEARCH_YEARS <= effort,  # one population's is known from its founders
        period_count(scenario) * (entries + _PHASE_COST) * _SEARCH_YEARS <= effort,
        entries * _STOCHASTIC_YEARS <= effort,
    )
    cells = job.years * len(scenario.classes) * scenario.colony_count
    replicates = max(1, min(job.replicates, _MATRIX_CELLS // cells, effort // (job.years * entries)))
    is_too_long = job.years * (entries + _PHASE_COST * len(scenario.phases)) > effort
    limited = job if scenario is job.scenario else replace(job, scenario=scenario)
    return _Plan(limited, long_run, 0 if is_too_long else replicates)


def _within_effort(scenario: Scenario, effort: int) -> Scenario:
    """A network follows mates and mothers only so far as that leaves it a long run."""
    spare = effort // _SEARCH_YEARS - _entries(scenario, 0)
    if not (scenario.colonies and scenario.has_phase("bonds", "orphans")) or spare < 0:
        return scenario
    limited = replace(scenario, family_limit=spare // len(scenario.phases))
    if limited.family_limit >= scenario.family_limit or not (found := family_classes(limited)).are_too_many:
        return scenario
    return limited if found.added else replace(scenario, family_limit=0)


def _entries(scenario: Scenario, added: int) -> int:
    """About how many numbers a year of the matrix works out, with classes `added` to each colony."""
    routes = sum(isinstance(phase, MovementPhase) for phase in scenario.phases) * scenario.colony_count
    classes = len(scenario.classes) + added
    return (classes * len(scenario.phases) + routes) * scenario.colony_count


def _too_long(command: str) -> str:
    return f"For so large a model, or so many years, it would hold up the run; 'haulout {command}' gives it."


def _long_run(job: Job, has_equilibrium: bool, has_periods: bool, has_stochastic_growth: bool) -> Prediction:
    answers, caveats = dict[str, Any](), list[Caveat]()
    try:
        if not has_equilibrium:
            raise HauloutError(_too_long("matrix"))
        _add_long_run(job, has_periods, has_stochastic_growth, answers, caveats)
    except HauloutError as error:
        caveats.append(note("no_long_run", f"There is no long-run prediction. {error}"))
    return Prediction(answers, None, caveats)


def _add_long_run(
    job: Job, has_periods: bool, has_stochastic_growth: bool, answers: dict[str, Any], caveats: list[Caveat]
) -> None:
    equilibrium = find_equilibrium(job.scenario)
    caveats += equilibrium.caveats
    answers |= {"lambda": equilibrium.growth_rate, "osr": equilibrium.osr}
    if has_periods:
        periods, on_periods = growth_by_period(job.scenario, held_conditions(job.scenario))
        answers |= {"periods": periods} if periods else {}
        caveats += on_periods
    elif period_count(job.scenario) > 1:
        caveats.append(note("too_large", f"λ is that of the first year's rates alone. {_too_long('matrix')}"))
    answers["leaves_out"] = None  # until the run has shown what acted
    if equilibrium.scenario.varies_by_year and not has_stochastic_growth:
        caveats.append(note("too_large", f"There is no stochastic growth rate. {_too_long('matrix')}"))
    elif equilibrium.scenario.varies_by_year:
        growth = stochastic_growth(equilibrium, seed=job.seed, quick=True)
        answers |= {"stochastic_log_growth": growth.log_growth, "stochastic_log_growth_se": growth.standard_error}
    elif equilibrium.growth_rate > 0:
        answers["stochastic_log_growth"] = np.log(equilibrium.growth_rate)


def _projection(job: Job, replicates: int) -> Prediction:
    scenario, caveats = job.scenario, []
    if 0 < replicates < job.replicates and (scenario.varies_by_year or scenario.is_uncertain):
        text = f"The projected sizes are means over the weather of the first {replicates:,} replicates."
        caveats.append(note("first_replicates_only", text))
    try:
        if not replicates:
            raise HauloutError(_too_long("project"))
        values = weather_values(Weather(scenario, job.seed, np.arange(replicates), job.years))
        path = project(scenario, job.founders, job.years, values, averaged=True)
    except HauloutError as error:
        return Prediction({}, None, [*caveats, note("no_projection", f"There is no projection. {error}")])
    start, final = (path.counts[:, census].sum(axis=1).mean() for census in (0, -1))
    return Prediction({"final_size": final, "mean_size_growth": ratio(final, start) ** (1 / job.years)}, path, caveats)
