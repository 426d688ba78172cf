"""Estimating parameters from yearly counts."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from haulout.analyses.changed import changed
from haulout.analyses.features import caveats_on_growth, feature_caveats
from haulout.analyses.field_data import fit_tables
from haulout.analyses.field_data.count_trends import trends_in
from haulout.results.result import Result
from matrix.fitting import diagnostics, estimation, forecasts
from matrix.fitting.additions import without_earlier_fit
from matrix.fitting.contradictions import CONTRADICTED, start_doubted, trend_contradicted
from matrix.fitting.draws import joint_draws
from matrix.fitting.estimates import with_colony_values, with_estimates
from matrix.fitting.estimation import Estimation
from matrix.fitting.fitted import fitted_scenario
from matrix.fitting.model import STATE_SPACE, CountModel, ProcessModel
from matrix.fitting.quantities import Quantities
from matrix.fitting.run_caveats import MATERIAL_GROWTH, SLIGHT_GROWTH
from matrix.fitting.state_space import StateSpaceModel
from matrix.fitting.unknowns import Bounds, chosen_parameters
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.mates_and_mothers import about_averaged_moves, is_mean_field
from matrix.projection.rates import Array
from scenarios import limits, names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError, ScenarioError
from scenarios.life_cycle.long_run import for_long_run
from scenarios.loading import Settings, Source, load
from scenarios.tables import is_table_file
from scenarios.tables.count_columns import sum_of
from scenarios.tables.counts import Counts, Years, read_counts
from scenarios.tables.limits import COUNT_YEARS
from scenarios.tables.sources import TableSource

Partial = str | Sequence[str] | Mapping[str, float | None]
_MOST_STARTS, _MOST_REFITS = 1000, 4
_ERRORS = {model.error: model for model in (CountModel, ProcessModel, StateSpaceModel)}


def fit(
    scenario: Source,
    counts: TableSource,
    *,
    estimate: str | Sequence[str] | Mapping[str, Bounds | None],
    set: Settings | None = None,
    error: str = STATE_SPACE,
    partial: Partial = (),
    starts: int = 24,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    join: "TableSource | None" = None,
    repeats: str | None = None,
    ignore: str | Sequence[str] = (),
    decimal: str | None = None,
    sheet: str | None = None,
    years: Years | None = None,
    se: Mapping[str, str] | Literal[False] | None = None,
    hindcast: int | None = None,
) -> Result:
    """Estimate parameters from a file or DataFrame of yearly counts, with 95% profile intervals.

    `estimate` names the parameters, or maps each to its bounds. `error` is "observation" (the counts are noisy),
    "process" (the population is) or "state-space" (both). A series in `partial` is counted in part: map it to the
    share that is counted, or else its expansion factor is estimated. `columns` and `se` map what was counted to the
    table's own names for the counts and their standard errors; `where`, `years`, `join` and `repeats` pick, extend and
    merge its rows; `ignore` names columns that are neither read nor warned of. `hindcast` is the number of years that
    a trial fit leaves out.
    The result's `scenario` is the fitted one, ready to run, with its uncertainty and its yearly variation.
    """
    if is_table_file(scenario):
        raise HauloutError(f"{scenario}: the scenario comes first, then the table of counts")
    wanted = _bounds(estimate)
    as_set = load(scenario, set=set)
    given = with_colony_values(without_earlier_fit(as_set), wanted)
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
    if ignore:
        reading["ignore"] = [ignore] if isinstance(ignore, str) else list(ignore)
    table = read_counts(counts, known, join=join, colonies=colonies, **reading)
    shares = _shares_counted(partial, table, known)
    table = replace(table, shares={name: share for name, share in shares.items() if share})
    partly_counted = [name for name, share in shares.items() if not share]

    def fitted(may_use_founders: bool, shortfall: float = 0.0) -> Estimation:
        model = _ERRORS[error](given, table, parameters, partly_counted, shortfall, may_use_founders=may_use_founders)
        return estimation.estimate(model, starts)

    # Founders would make the fit span the years that were left out.
    found, on_method = fitted(not table.lacks_early_years), []
    if doubt := start_doubted(found):
        found, on_method = fitted(False) if doubt.kind == CONTRADICTED else found, [doubt]
    if is_mean_field(found.model.projector):
        on_method += about_averaged_moves(found.model.projector)
        found, on_families = _matched_to_individuals(found, functools.partial(fitted, found.model.has_founders))
        on_method += on_families
    settings = {
        "counts": table.label,
        "estimate": {unknown.name: [unknown.low, unknown.high] for unknown in parameters},
        "error": error,
        "partial": [f"{name}={share!r}" if share else name for name, share in shares.items()],
        "starts": starts,
        "hindcast": forecasts.usual_years_held_back(table.years) if hindcast is None else hindcast,
        **reading,
        "where": where and {name: str(value) for name, value in where.items()},
        "join": None if join is None else str(join) if isinstance(join, str | os.PathLike) else "the DataFrame",
    }
    result = _result(found, settings, on_method)
    result.changes = changed(scenario, as_set, set)
    return result


def _result(found: Estimation, settings: dict[str, Any], on_method: list[Caveat]) -> Result:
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
    breaks, tried = diagnostics.trend_breaks(found), None
    solutions, on_solutions = zip(*(_solution(found, *solution) for solution in found.solutions), strict=True)
    carried = [*diagnostics.lasting_caveats(found, draws, breaks), *on_method]
    carried += filter(None, [trend_contradicted(found, solutions[0]["lambda"])])
    assumptions = list(diagnostics.assumptions(found))
    if held_back := settings["hindcast"]:
        try:
            tried = forecasts.hindcast(found, held_back)
        except HauloutError:
            years = "year" if held_back == 1 else f"{held_back} years"
            text = f"There is no hindcast: too few counts are left without the last {years}."
            assumptions.append(note("no_hindcast", text))
        else:
            tables["held_back"] = fit_tables.hindcast(model, tried)
            carried += diagnostics.about_hindcast(tried)
    carried += [caveat for caveat in model.counts.caveats if caveat.is_warning]
    source = f"Fitted to {Path(model.counts.label).name} ({model.error} error)"
    fitted, on_scenario = fitted_scenario(found, draws, source, carried)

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
        "count_trends": trends_in(tables["predictions"]),
        "last_census": fit_tables.last_census(draws),
        "breaks": {name: trend_break.year for name, trend_break in breaks.items()},
        "hindcast": fit_tables.hindcast_summary(tried) if tried else None,
    }
    caveats = [*given.caveats, *model.counts.caveats, *carried, *assumptions, *on_solutions[0], *on_scenario]
    caveats += feature_caveats("fit", [given.plain])
    return Result("fit", summary, tables, caveats, (fitted, given), settings)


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


def _shares_counted(partial: Partial, table: Counts, known: Sequence[str]) -> dict[str, float | None]:
    """By series that is counted in part; None where its share is unknown."""
    given: Iterable[tuple[str, Any]]
    if isinstance(partial, Mapping):
        given = partial.items()
    else:
        parts = (str(text).partition("=") for text in ([partial] if isinstance(partial, str) else partial))
        given = ((name.strip(), share if sign else None) for name, sign, share in parts)
    shares: dict[str, float | None] = {}
    for name, written in given:
        series = names.require(sum_of(name, known) or name, table.series, "series", "--partial")
        try:
            share = None if written is None else float(written)
        except (TypeError, ValueError):
            share = math.nan
        if share is not None and not 0 < share <= 1:
            rule = f"the share that is counted lies above 0 and at most at 1, as in {series}=0.5; not {written!r}"
            raise HauloutError(f"--partial {series}: {rule}")
        if shares.setdefault(series, share) != share:
            raise HauloutError(f"--partial gives {series} two shares")
    if all(shares.get(name, 1) is None for name in table.series):
        raise HauloutError(
            "--partial: no series is counted in full, so nothing says how many animals were missed. The size of the "
            "population depends on that, and with it any risk or the effect of a quota. Give the share that is "
            f"counted, as in --partial {next(iter(table.series))}=0.5. If it is uncertain, try a low and a high one."
        )
    return shares


def _solution(found: Estimation, position: Array, deviance: float) -> tuple[dict[str, Any], list[Caveat]]:
    """One optimum, with its long-run growth rate as things stand at the last count."""
    model, values = found.model, found.values(position)
    course = found.course if position is found.position else model.course(position[None, None])
    size = course.last_size
    described: dict[str, Any] = {"values": values, "lambda": None, "log_likelihood": -deviance / 2}
    try:
        estimated = with_estimates(model.scenario, values)
        long_run = find_equilibrium(estimated, size=size, year=int(model.years[-1]))
    except ScenarioError as fault:
        return described, [note("no_lambda", f"There is no λ for these estimates: {fault}")]
    caveats = caveats_on_growth(estimated, long_run)
    # The long run has a higher limit, and may follow the families that the fit had to average.
    shortfall = model.shortfall if long_run.annual_map.projector.averaged == model.projector.averaged else 0.0
    return described | {"lambda": long_run.growth_rate * np.exp(-shortfall)}, caveats


def _matched_to_individuals(
    found: Estimation, fitted: Callable[[float], Estimation]
) -> tuple[Estimation, list[Caveat]]:
    """Measure how far the individuals' growth falls short of the matrix's, and fit again with that until it stays."""
    measured = _shortfall(found)
    for _ in range(_MOST_REFITS):
        if not abs(measured - found.model.shortfall) > SLIGHT_GROWTH:
            break
        found = fitted(measured)
        measured = _shortfall(found)
    allowed = found.model.shortfall
    if not (gap := abs(measured - allowed)) <= SLIGHT_GROWTH:
        size = "several percent" if math.isnan(gap) else f"{gap:.1%}"
        text = (
            "The fit could not make up for the matrix's rough account of lasting mates or dependent young. A run's "
            f"growth may differ from the fitted trend by {size} a year."
        )
        remedy = "Compare its mean size with the fit's forecast before trusting a risk."
        return found, [(note if gap <= MATERIAL_GROWTH else warning)("individuals_leave_trend", text, remedy)]
    text = (
        "The estimates are those at which the individuals, with their lasting mates or dependent young, have the "
        f"fitted trend. The fit's own matrix, which averages these, grows {abs(math.expm1(allowed)):.1%} a year "
        f"{'faster' if allowed > 0 else 'slower'}."
    )
    return found, [note("fitted_to_individuals", text, "Use 'run'.")] if allowed else []


def _shortfall(found: Estimation) -> float:
    from haulout.analyses.ensembles.simulating import runner_for  # these are slow to import
    from validation.comparison.experiment import growth_shortfall

    model, size = found.model, found.course.last_size
    try:
        scenario = with_estimates(model.scenario, found.values(found.position))
        held = for_long_run(scenario, size=size, year=int(model.years[-1]))
        # Without quotas the long run may have fewer kinds of family, but it must average what the fit averages.
        return growth_shortfall(held, runner_for({}), model.projector.most if model.projector.following else -1)
    except HauloutError:
        return math.nan
