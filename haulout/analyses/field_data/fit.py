"""Estimating parameters from yearly counts."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from haulout.analyses.features import with_feature_notes
from haulout.analyses.field_data import fit_tables
from haulout.results.result import Result
from matrix.fitting import diagnostics, estimation, forecasts
from matrix.fitting.additions import without_earlier_fit
from matrix.fitting.draws import joint_draws
from matrix.fitting.estimates import with_estimates, with_own_values
from matrix.fitting.estimation import Estimation
from matrix.fitting.fitted import fitted_scenario
from matrix.fitting.model import STATE_SPACE, CountModel, ProcessModel
from matrix.fitting.quantities import Quantities
from matrix.fitting.state_space import StateSpaceModel
from matrix.fitting.unknowns import Bounds, chosen_parameters
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.mating_notes import is_mean_field
from matrix.projection.rates import Array
from scenarios import limits, names
from scenarios.errors import HauloutError, ScenarioError
from scenarios.loading import Settings, Source, load
from scenarios.tables import is_table_file
from scenarios.tables.count_columns import sum_of
from scenarios.tables.counts import Counts, Years, read_counts
from scenarios.tables.limits import COUNT_YEARS
from scenarios.tables.sources import TableSource

_MOST_STARTS = 1000
_ERRORS = {model.error: model for model in (CountModel, ProcessModel, StateSpaceModel)}


def fit(
    scenario: Source,
    counts: TableSource,
    *,
    estimate: str | Sequence[str] | Mapping[str, Bounds | None],
    set: Settings | None = None,
    error: str = STATE_SPACE,
    partial: str | Sequence[str] = (),
    starts: int = 24,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    join: "TableSource | None" = None,
    repeats: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    years: Years | None = None,
    se: Mapping[str, str] | Literal[False] | None = None,
    hindcast: int | None = None,
) -> Result:
    """Estimate parameters from a file or DataFrame of yearly counts, with 95% profile intervals.

    `estimate` names the parameters, or maps each to its bounds. `error` is "observation" (the counts are noisy),
    "process" (the population is) or "state-space" (both). A series in `partial` gets an expansion factor. `columns`
    and `se` map what was counted to the table's own names for the counts and their standard errors; `where`, `years`,
    `join` and `repeats` pick, extend and merge its rows. `hindcast` is the number of years that a trial fit leaves out.
    The result's `scenario` is the fitted one, ready to run, with its uncertainty and its yearly variation.
    """
    if is_table_file(scenario):
        raise HauloutError(f"{scenario}: the scenario comes first, then the table of counts")
    wanted = _bounds(estimate)
    given = with_own_values(without_earlier_fit(load(scenario, set=set)), wanted)
    parameters = chosen_parameters(given, wanted)
    error = _ERRORS[names.require(str(error), _ERRORS, "kind of error", "--error")].error
    starts = limits.require_within("starts", starts, 1, _MOST_STARTS)
    hindcast = hindcast if hindcast is None else limits.require_within("hindcast", hindcast, 0, COUNT_YEARS)
    if se and error != STATE_SPACE:
        raise HauloutError(f"--se needs the default, --error {STATE_SPACE}; {error} error has no use for it")
    if not (se is None or se is False or isinstance(se, Mapping)):
        raise HauloutError(f'se takes a dictionary, as in se={{"pup": "sd"}}, or False; not {se!r}')
    known, colonies = Quantities(given).names, [colony.name for colony in given.colonies]
    reading: dict[str, Any] = {"columns": columns, "where": where, "repeats": repeats, "decimal": decimal}
    reading |= {"sheet": sheet, "years": _years(years), "se": error == STATE_SPACE if se is None else se}
    table = read_counts(counts, known, join=join, colonies=colonies, **reading)
    partly_counted = _partly_counted(partial, table, known)

    def fitted(shortfall: float = 0.0) -> Estimation:
        return estimation.estimate(_ERRORS[error](given, table, parameters, partly_counted, shortfall), starts)

    found, on_families = fitted(), list[str]()
    if is_mean_field(given):
        from haulout.analyses.field_data.fit_to_individuals import matched_to_individuals  # slow to import

        found, on_families = matched_to_individuals(found, fitted)
    settings = {
        "counts": table.label,
        "estimate": {unknown.name: [unknown.low, unknown.high] for unknown in parameters},
        "error": error,
        "partial": partly_counted,
        "starts": starts,
        "hindcast": forecasts.usual_years_held_back(table.years) if hindcast is None else hindcast,
        **reading,
        "where": where and {name: str(value) for name, value in where.items()},
        "join": None if join is None else str(join) if isinstance(join, str | os.PathLike) else "the DataFrame",
    }
    return _result(found, settings, on_families)


def _result(found: Estimation, settings: dict[str, Any], on_families: list[str]) -> Result:
    model, given = found.model, found.model.scenario
    try:
        model.course(found.position[None, None], checked=True)
        draws = joint_draws(found)
    except ScenarioError as fault:
        raise HauloutError(f"the best fit is not a possible life cycle; narrow the bounds. {fault}") from None
    tables = {
        "predictions": fit_tables.predictions(found, draws),
        "profiles": fit_tables.profiles(found),
        "states": fit_tables.states(draws),
        "forecast": fit_tables.forecast(model, forecasts.forecast(draws, forecasts.FORECAST_YEARS)),
    }
    held_back, hindcast_notes = _hindcast(found, settings["hindcast"]) if settings["hindcast"] else (None, [])
    tables |= {} if held_back is None else {"held_back": held_back}
    tried = None if held_back is None else fit_tables.hindcast_summary(held_back)

    breaks = diagnostics.trend_breaks(found)
    carried = [*diagnostics.about_breaks(breaks), *diagnostics.about_last_counts(found, draws.fitted_numbers)]
    carried += [*_about_hindcast(tried), *diagnostics.doubts(found), *on_families]
    source = f"Fitted to {Path(model.counts.label).name} ({model.error} error)"
    fitted, fitted_notes = fitted_scenario(found, draws, source, carried)

    solutions, solution_notes = zip(*(_solution(found, *own) for own in found.solutions), strict=True)
    intervals = found.intervals()
    summary = {
        "scenario": given.name,
        "error": model.error,
        "years": model.counts.years[[0, -1]],
        "estimates": {
            unknown.name: {
                "value": solutions[0]["values"][unknown.name],
                "intervals": intervals[unknown.name],
                "bounds": [unknown.low, unknown.high],
            }
            for unknown in model.unknowns[: len(intervals)]
        },
        "lambda": solutions[0]["lambda"],
        "log_likelihood": solutions[0]["log_likelihood"],
        "solutions": solutions,
        "inseparable": diagnostics.inseparable(found),
        "series": fit_tables.series_summary(found, draws),
        "yearly_variation": fit_tables.yearly_variation(draws),
        "last_census": fit_tables.last_census(draws),
        "breaks": {name: own.year for name, own in breaks.items()},
        "hindcast": tried,
    }
    assumptions = with_feature_notes("fit", [given], diagnostics.assumptions(found))
    caveats = [*given.caveats, *model.counts.caveats, *carried, *assumptions, *solution_notes[0]]
    return Result("fit", summary, tables, [*caveats, *fitted_notes, *hindcast_notes], (fitted, given), settings)


def _years(years: Years | None) -> Years:
    ends = (None, None) if years is None else years
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise HauloutError(f"years takes the first and the last, as in years=(2000, None); not {years!r}")
    first, last = (end if end is None else limits.require_within("year", end, 0, limits.CALENDAR) for end in ends)
    if first is not None and last is not None and last < first:
        raise HauloutError(f"--years: the last year, {last}, comes before the first, {first}")
    return first, last


def _bounds(estimate: str | Sequence[str] | Mapping[str, Bounds | None]) -> dict[str, Bounds | None]:
    if not isinstance(estimate, Mapping):
        return dict.fromkeys([estimate] if isinstance(estimate, str) else map(str, estimate or ()))
    bounds: dict[str, Bounds | None] = dict.fromkeys(estimate)
    for name, ends in estimate.items():
        try:
            if ends is not None:
                low, high = map(float, () if isinstance(ends, str) else ends)
                bounds[name] = low, high
        except (TypeError, ValueError):
            raise HauloutError(f"the bounds of {name} are two numbers, low and high; not {ends!r}") from None
    return bounds


def _partly_counted(partial: str | Sequence[str], table: Counts, known: Sequence[str]) -> list[str]:
    given = [partial] if isinstance(partial, str) else partial
    series = [names.require(sum_of(name, known) or name, table.series, "series", "--partial") for name in given]
    if table.series.keys() <= {*series}:
        raise HauloutError(
            "--partial needs another series that is counted in full, or nothing says how many were missed. "
            "If a steady share of every series is counted, leave it out: a trend does not depend on that share."
        )
    return list(dict.fromkeys(series))


def _solution(found: Estimation, position: Array, deviance: float) -> tuple[dict[str, Any], list[str]]:
    """One optimum, with its long-run growth rate as things stand at the last count."""
    model, values = found.model, found.values(position)
    course = found.course if position is found.position else model.course(position[None, None])
    size = course.last_size
    described: dict[str, Any] = {"values": values, "lambda": None, "log_likelihood": -deviance / 2}
    try:
        long_run = find_equilibrium(with_estimates(model.scenario, values)[0], size=size, year=int(model.years[-1]))
    except ScenarioError as fault:
        return described, [f"There is no λ for these estimates: {fault}"]
    return described | {"lambda": long_run.growth_rate * np.exp(-model.shortfall)}, list(long_run.caveats)


def _hindcast(found: Estimation, held_back: int) -> tuple[pd.DataFrame | None, list[str]]:
    try:
        tried = forecasts.hindcast(found, held_back)
    except HauloutError:
        years = "year" if held_back == 1 else f"{held_back} years"
        return None, [f"There is no hindcast: too few counts are left without the last {years}."]
    return fit_tables.hindcast(found.model, tried), []


def _about_hindcast(tried: Mapping[str, int] | None) -> list[str]:
    """Held-back counts miss together, so one or two outside say little."""
    if not tried or (missed := tried["counts"] - tried["inside_95"]) <= tried["counts"] / 2:
        return []
    return [
        f"Fitted to the counts up to {tried['fitted_to']}, the model missed {missed} of the {tried['counts']} later "
        "ones with its 95% band. Its forecast may do no better."
    ]
