"""What the matrix expects of a run, within a bounded effort. Its failure must not cost the user a finished run."""

from collections import Counter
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


def predict(job: Job, tally: Tally) -> Prediction:
    answers: dict[str, Any] = dict.fromkeys(
        ("lambda", "osr", "stochastic_log_growth", "final_size", "mean_size_growth")
    )
    effort = _EFFORT + tally.summed["opening"] // _ANIMAL_YEARS_PER_ENTRY
    scenario = _within_effort(job.scenario, effort)
    path, caveats = None, caveats_beside_run(scenario)
    if scenario.family_limit < job.scenario.family_limit and family_classes(scenario).are_too_many:
        text = "'haulout matrix' and 'haulout project' can follow more classes of mates and mothers."
        caveats.append(note("too_large", text))
    job, entries = replace(job, scenario=scenario), _entries(scenario, family_classes(scenario).added)
    try:
        _add_long_run(job, tally, entries, effort, answers, caveats)
    except HauloutError as error:
        caveats.append(note("no_long_run", f"There is no long-run prediction. {error}"))
    try:
        path = _projected(job, entries, effort, caveats)
        start, final = (path.counts[:, census].sum(axis=1).mean() for census in (0, -1))
        answers |= {"final_size": final, "mean_size_growth": ratio(final, start) ** (1 / job.years)}
    except HauloutError as error:
        caveats.append(note("no_projection", f"There is no projection. {error}"))
    return Prediction(answers, path, caveats)


def _within_effort(scenario: Scenario, effort: int) -> Scenario:
    """A network follows mates and mothers only so far as that leaves it a long run."""
    spare = effort // _SEARCH_YEARS - _entries(scenario, 0)
    if not (scenario.colonies and scenario.has_phase("bonds", "orphans")) or spare < 0:
        return scenario
    return replace(scenario, family_limit=min(scenario.family_limit, spare // len(scenario.phases)))


def _entries(scenario: Scenario, added: int) -> int:
    """About how many numbers a year of the matrix works out, with classes `added` to each colony."""
    routes = sum(isinstance(phase, MovementPhase) for phase in scenario.phases) * scenario.colony_count
    classes = len(scenario.classes) + added
    return (classes * len(scenario.phases) + routes) * scenario.colony_count


def _too_long(command: str) -> str:
    return f"For so large a model, or so many years, it would hold up the run; 'haulout {command}' gives it."


def _add_long_run(
    job: Job, tally: Tally, entries: int, effort: int, answers: dict[str, Any], caveats: list[Caveat]
) -> None:
    # A single population's equilibrium is known already, from its founders.
    if job.scenario.colonies and entries * _SEARCH_YEARS > effort:
        raise HauloutError(_too_long("matrix"))
    equilibrium = find_equilibrium(job.scenario)
    caveats += equilibrium.caveats
    answers |= {"lambda": equilibrium.growth_rate, "osr": equilibrium.osr}
    if period_count(job.scenario) * (entries + _PHASE_COST) * _SEARCH_YEARS <= effort:
        periods, on_periods = growth_by_period(job.scenario, held_conditions(job.scenario))
        answers |= {"periods": periods} if periods else {}
        caveats += on_periods
    elif period_count(job.scenario) > 1:
        caveats.append(note("too_large", f"λ is that of the first year's rates alone. {_too_long('matrix')}"))
    totals = sum((Counter(place.summed) for place in tally.colonies or (tally,)), Counter[str]())
    answers["leaves_out"] = left_out_of_growth(job.scenario, totals)
    if equilibrium.scenario.varies_by_year and entries * _STOCHASTIC_YEARS > effort:
        caveats.append(note("too_large", f"There is no stochastic growth rate. {_too_long('matrix')}"))
    elif equilibrium.scenario.varies_by_year:
        growth = stochastic_growth(equilibrium, seed=job.seed, quick=True)
        answers |= {"stochastic_log_growth": growth.log_growth, "stochastic_log_growth_se": growth.standard_error}
    elif equilibrium.growth_rate > 0:
        answers["stochastic_log_growth"] = np.log(equilibrium.growth_rate)


def _projected(job: Job, entries: int, effort: int, caveats: list[Caveat]) -> Trajectory:
    scenario = job.scenario
    if job.years * (entries + _PHASE_COST * len(scenario.phases)) > effort:
        raise HauloutError(_too_long("project"))
    cells = job.years * len(scenario.classes) * scenario.colony_count
    replicates = max(1, min(job.replicates, _MATRIX_CELLS // cells, effort // (job.years * entries)))
    if replicates < job.replicates and (scenario.varies_by_year or scenario.is_uncertain):
        text = f"The projected sizes are means over the weather of the first {replicates:,} replicates."
        caveats.append(note("first_replicates_only", text))
    values = weather_values(Weather(scenario, job.seed, np.arange(replicates), job.years))
    return project(scenario, job.founders, job.years, values, averaged=True)
