"""Joint draws of all that a fit leaves uncertain: the parameters, the variances and the population.

Each draw takes a set of variances, then predictions that those variances allow, and then searches for the parameters
that give these predictions. So draws keep to the bounds, and follow a curved ridge where parameters are inseparable.
"""

import copy
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from matrix.fitting.estimation import Estimation
from matrix.fitting.kalman import Source, sources_of
from matrix.fitting.likelihood import Weighted
from matrix.fitting.model import PROCESS, TINY, CountModel, Course
from matrix.fitting.quantities import EVENTS
from matrix.fitting.scenario_variation import (
    FittedColony,
    Variation,
    colonies_at,
    demographic_variances,
    fitted_unmated,
    fitted_weather,
)
from matrix.fitting.search import descend
from matrix.fitting.state_space import StateSpaceModel
from matrix.fitting.trials import Year
from matrix.fitting.variances import LARGEST_SD, solve
from matrix.projection.rates import Array
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.model import EACH_REPLICATE, Parameter, Scenario

DRAWS = 400
_MOST_STEPS = 12
_LOST = 1  # in deviance
_UNIFORM_PRECISION = 12  # of a position that may lie anywhere within its bounds
_TABLE_CELLS = 20_000  # the draws must fit in a scenario file
_MULTIPLES = (2, 20, 200)  # of all the other animals; the least that leaves the births as they are is taken
_ABSURD = 1000  # animals for each birth
_TRIAL_YEARS = 30
_SAME_BIRTHS = 0.02


@dataclass(frozen=True, eq=False)
class Draws:
    """Arrays are by draw, unless they are by colony."""

    model: CountModel  # whose drag includes that of demographic stochasticity
    positions: Array
    others: dict[str, Array]  # parameters with an `se` or `draws`, for which the estimated ones make up
    census: Array  # at the last count
    numbers: Array  # by (year, series): what would have been counted without error
    sources: list[Source]
    variances: Array  # by source
    counting: Array  # the variance of each series' errors, beyond its standard errors
    colonies: list[FittedColony]
    weather: Variation  # the scenario's own, over the fitted years
    scenario_variance: Array  # by colony: the scenario's environmental and demographic variance
    fitted_census: Array  # at the last count, for the estimates themselves
    fitted_numbers: Array  # likewise, by (year, series)

    @property
    def overrides(self) -> dict[str, Array]:
        return self.model.overrides(self.positions) | self.others

    def yearly_variances(self, variances: Array | None = None) -> Array:
        """Of each colony's log growth, by (draw, colony). One without counts has the mean of the others."""
        worth = np.concatenate([colony.share_of_worth for colony in self.colonies])
        reach = np.array([self.model.sizes_in(source.classes * worth) for source in self.sources])
        yearly = (self.variances if variances is None else variances) @ reach.reshape(-1, len(self.colonies)) ** 2
        counted = self.model.counted_colonies
        return np.where(counted, yearly, yearly[:, counted].mean(axis=1, keepdims=True))

    @property
    def added_variances(self) -> Array:
        """By (draw, colony): what the counts show beyond the scenario's own variation."""
        return np.maximum(self.yearly_variances() - self.scenario_variance, 0)

    @property
    def added_share(self) -> Array:
        """The part of that which all colonies have in common. They share no demographic stochasticity."""
        if len(self.model.sites) == 1 or not self.sources:
            return np.ones(len(self.variances))
        return np.clip((self.variances[:, -1] - self.weather.shared) / (self.added_variances.mean(axis=1) + TINY), 0, 1)


class _Errors(NamedTuple):
    steps: Array  # from the best position, were the model linear and unbounded
    sources: list[Source]
    variances: Array
    counting: Array


class _Aiming(Weighted):
    """Each start has residuals of its own to reach, under its own values of other parameters."""

    tolerance = 0.003

    def __init__(self, model: CountModel, variances: Array, targets: Array, others: dict[str, Array]) -> None:
        super().__init__(model, variances)
        self.targets, self.others = np.pad(targets, ((0, 0), (0, 1))), others

    def residuals(self, positions: Array, sets: Array | None) -> Array:
        others = {name: values[sets] for name, values in self.others.items()}
        return self.model.residuals(positions, others) - self.targets[sets, None]


def joint_draws(fit: Estimation, most: int = DRAWS) -> Draws:
    """Draws that are the same on every run. They come in mirrored pairs, and are spread evenly over each margin."""
    model, rng = fit.model, np.random.default_rng(0)
    columns = len(model.unknowns) + model.scenario.colony_count * (len(model.scenario.groups) + 2)
    pairs = max(min(most, _TABLE_CELLS // columns) // 2, 20)
    course, colonies = fit.course, colonies_at(model, fit.position, fit.course)
    demographic, weather = demographic_variances(model, colonies, course), fitted_weather(model, colonies, course)
    # Demographic stochasticity, in fates and in finding mates, will slow a run's growth. The counts include it.
    slowed = copy.copy(model)
    slowed.drag = model.drag + demographic / 2 + fitted_unmated(model, colonies, course)

    if isinstance(model, StateSpaceModel):
        errors = _state_space_errors(fit, model, pairs, rng)
    else:
        errors = _single_errors(fit, course, colonies, pairs, rng)
    others = _uncertain_parameters(model, 2 * pairs)
    positions = _positions(fit, slowed, errors.steps, others, rng)
    courses = [
        slowed.course(positions[sets, None], {name: values[sets] for name, values in others.items()})
        for sets in model.batches(positions[:, None])
    ]
    census, numbers = _states(slowed, courses, model.overrides(positions) | others, errors, rng)
    fitted_census, fitted_numbers = _states(model, [course], model.overrides(fit.position[None]), None, rng)
    return Draws(
        slowed,
        positions,
        others,
        census,
        numbers,
        *errors[1:],
        colonies,
        weather,
        demographic + weather.variance,
        fitted_census[0],
        fitted_numbers[0],
    )


def _even_ranks(count: int, columns: int, rng: np.random.Generator) -> Array:
    return rng.permuted(np.tile((np.arange(count) + 0.5) / count, (columns, 1)), axis=1).T


def _mirrored(scores: Array) -> Array:
    return np.concatenate([scores, -scores])


def _state_space_errors(fit: Estimation, model: StateSpaceModel, pairs: int, rng: np.random.Generator) -> _Errors:
    in_order = model.sample[np.argsort(model.sample[:, : len(model.sources)].sum(axis=1))]
    variances = in_order[(_even_ranks(pairs, 1, rng)[:, 0] * len(in_order)).astype(int)]
    regression = model.regression(fit.position, fit.near.residuals, fit.near.slopes)
    _, _, centres, covariances = solve(model.shocks, regression, variances)
    noise = (_roots(covariances) @ ndtri(_even_ranks(pairs, len(fit.position), rng))[..., None])[..., 0]
    process, counting = np.split(np.tile(variances, (2, 1)), [len(model.sources)], axis=1)
    return _Errors(np.tile(centres, (2, 1)) + _mirrored(noise), model.sources, process, counting)


def _roots(covariances: Array) -> Array:
    sizes, directions = np.linalg.eigh(covariances)
    return directions * np.sqrt(np.maximum(sizes, 0))[..., None, :] @ directions.swapaxes(-1, -2)


def _single_errors(
    fit: Estimation, course: Course, colonies: list[FittedColony], pairs: int, rng: np.random.Generator
) -> _Errors:
    """Under one kind of error each series' variance is an inverse χ², and the unknowns follow Student's t."""
    model, near = fit.model, fit.near
    sizes = np.bincount(model.residual_series)
    inflation = sizes / chdtri(near.freedom, _even_ranks(pairs, len(sizes), rng))
    inflation = np.minimum(inflation, np.maximum(LARGEST_SD**2 / near.variances, 1))
    influence = near.slopes @ near.covariance
    covariances = (
        influence.T * inflation[:, None, model.residual_series] @ influence + near.covariance @ near.covariance
    )
    noise = (_roots(covariances) @ ndtri(_even_ranks(pairs, len(fit.position), rng))[..., None])[..., 0]
    steps = _mirrored(noise) - near.residuals / np.sqrt(near.variances[model.residual_series]) @ influence
    inflation = np.tile(inflation, (2, 1))
    if model.error != PROCESS:
        return _Errors(steps, [], np.empty((2 * pairs, 0)), inflation * near.variances)

    sources = [source for source in sources_of(model) if not source.is_stage]
    local, shared = _variances_of_steps(model, fit.position, course, colonies)
    of_sites = np.column_stack([inflation[:, site.series.argmax()] for site in model.sites])
    variances = np.column_stack([of_sites * local, of_sites.mean(axis=1) * shared])[:, : len(sources)]
    explained = sum(site.series * (variance + shared) for site, variance in zip(model.sites, local, strict=True))
    return _Errors(steps, sources, variances, inflation * np.maximum(near.variances - explained, 0))


def _variances_of_steps(
    model: CountModel, position: Array, course: Course, colonies: list[FittedColony]
) -> tuple[Array, float]:
    """Of the yearly corrections to each site's reproductive value: its own part, and that which the sites share."""
    years = model.calendar.between(model.years[0], len(model.years), model.overrides(position))
    censuses = np.array(course.censuses)[:, 0, 0]
    expected = np.array(
        [model.step(year, census)[: model.length] for year, census in zip(years, censuses, strict=False)]
    )
    worth = np.concatenate([colony.class_worth for colony in colonies])
    steps = np.full((len(model.sites), len(model.years)), np.nan)
    for of_site, site in zip(steps, model.sites, strict=True):
        counted = np.flatnonzero(model.counted[:, site.series].any(axis=1))
        gaps = np.diff([-1, *counted] if model.has_founders else counted)
        after, before = (
            np.maximum(part @ (worth * site.places[: model.length]), TINY) for part in (censuses[1:], expected)
        )
        of_site[counted[-len(gaps) :]] = np.log(after / before)[counted[-len(gaps) :]] / np.sqrt(gaps)
    variances = np.nanmean(steps**2, axis=1)
    products = (steps[:, None] * steps)[~np.eye(len(steps), dtype=bool)]
    shared = float(np.clip(np.nanmean(products), 0, variances.min())) if np.isfinite(products).any() else 0.0
    return variances - shared, shared


class _Noting(Weather):
    """Keeps each replicate's draws by `se`."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        super().__init__(scenario, 0, np.arange(count), 1)
        self.noted: dict[str, Array] = {}

    def uncertain(self, parameter: Parameter, estimate: Value) -> Value:
        drawn = super().uncertain(parameter, estimate)
        if parameter.value.number is not None:
            self.noted[parameter.full_name] = np.ravel(drawn)
        return drawn


def _uncertain_parameters(model: CountModel, count: int) -> dict[str, Array]:
    """Left to vary by themselves, they would add to the uncertainty of a trend that the counts have measured."""
    estimated = {unknown.name for unknown in model.parameters}
    scenario = model.scenario
    if not any((p.se or p.draws) and p.full_name not in estimated for p in scenario.all_parameters):
        return {}
    weather, read = _Noting(scenario, count), defaultdict[str, list[Array]](list)
    for colony in range(scenario.colony_count):
        values = weather.values(colony=colony)
        for parameter in scenario.parameters_in(colony):
            is_plain = parameter.value.number is not None and parameter.name not in scenario.animal_names
            if is_plain and parameter.draws and _is_by_replicate(scenario, parameter.draws):
                read[parameter.full_name].append(np.ravel(evaluate(parameter.draws, values)) + np.zeros(count))
    # One column cannot stand for draws that differ by colony.
    alike = {name: found[0] for name, found in read.items() if not np.ptp(found, axis=0).any()}
    return {name: drawn for name, drawn in (weather.noted | alike).items() if name not in estimated}


def _is_by_replicate(scenario: Scenario, formula: Formula) -> bool:
    """Whether it reads nothing but columns of tables that are drawn once for each replicate, and undated."""
    drawn = {name for name, (table, _) in scenario.table_columns.items() if table.each == EACH_REPLICATE}
    return formula.names <= drawn - scenario.dated_names


def _positions(
    fit: Estimation, model: CountModel, steps: Array, others: dict[str, Array], rng: np.random.Generator
) -> Array:
    near = fit.near
    strengths, directions = np.linalg.eigh(near.information)
    within_bounds = (
        directions * np.sqrt((strengths.clip(0) + 1) / (strengths.clip(0) + _UNIFORM_PRECISION)) @ directions.T
    )
    optima, deviances = (np.array(part) for part in zip(*fit.solutions, strict=True))
    merit = np.exp((deviances.min() - deviances) / 2).cumsum()
    chosen = np.searchsorted(merit, _even_ranks(len(steps), 1, rng)[:, 0] * merit[-1])
    starts = optima[chosen] + (chosen == 0)[:, None] * steps @ within_bounds
    targets = near.residuals + steps @ near.slopes.T * np.sqrt(near.variances[model.residual_series])
    aiming = _Aiming(model, near.variances, targets, others)
    positions, misses = descend(aiming, starts, steps=_MOST_STEPS)
    # Where the slopes vanish, as at the highest growth that a rate can give, a linear step can land on another hill.
    staying = aiming.deviance(aiming.residuals(optima[chosen, None], np.arange(len(steps)))[:, 0])
    if (lost := ~(misses <= staying + _LOST)).any():
        again = _Aiming(model, near.variances, targets[lost], {name: values[lost] for name, values in others.items()})
        positions[lost] = descend(again, optima[chosen[lost]], steps=_MOST_STEPS)[0]
    # A search leaves a rate a hair beyond its range, which a run would refuse.
    for pull in (1e-4, 1e-3, 1e-2, 0.1, 0.5, 1):
        years = model.calendar.between(model.years[-1], 2 - model.is_dated, model.overrides(positions) | others)
        impossible = sum(year.overreach for year in years) + np.zeros(len(positions)) > 0
        if not impossible.any():
            break
        positions[impossible] += pull * (optima[chosen] - positions)[impossible]
    return positions


@np.errstate(all="ignore")
def _states(
    model: CountModel, courses: list[Course], overrides: Values, errors: _Errors | None, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The last census and the true numbers of each course: drawn, or without `errors` the likeliest."""
    census = np.concatenate([course.censuses[-1][:, 0] for course in courses])
    numbers = np.concatenate([course.predicted[:, 0] for course in courses])
    if isinstance(model, StateSpaceModel):
        cell_errors = np.concatenate([model.cell_errors(course)[:, 0] for course in courses])
        variances = None if errors is None else np.hstack([errors.variances, errors.counting])
        of_numbers, of_census = model.smoothing(cell_errors, variances, rng)
        census, numbers = (
            census * np.exp(of_census),
            ((numbers + model.offsets) * np.exp(of_numbers) - model.offsets).clip(0),
        )
    elif model.error == PROCESS:
        numbers = np.where(model.counted, model.observed, numbers)
    return _without_surplus(model, census, overrides), numbers


def _without_surplus(model: CountModel, census: Array, overrides: Values) -> Array:
    """Censuses by (draw, class), less the uncounted animals that dwarf the rest and do not matter to the births.

    A stable structure assumes that a decline has always gone on. Animals that outlive it, such as males whose survival
    is above λ, then pile up without limit.
    """
    scenario = model.scenario
    marks = np.array(
        [np.isin(np.arange(len(scenario.classes)), classes) for classes in scenario.groups.values()], float
    )
    groups = census.reshape(len(census), scenario.colony_count, -1) @ marks.T
    uncounted = model.members.any(axis=1).reshape(scenario.colony_count, -1) @ marks.T == 0
    year = next(model.calendar.between(model.years[-1], 1, overrides))
    ordinary = (groups < groups.max(axis=-1, keepdims=True)) & (
        groups < _ABSURD * _births(model, year(census))[..., None]
    )
    others = np.where(ordinary | ~uncounted, groups, 0).sum(axis=-1, keepdims=True)
    unsettled = (uncounted & (groups > _MULTIPLES[0] * others) & (others > 0)).any(axis=(1, 2))
    if not unsettled.any():
        return census
    wanted, result = _later_births(model, year, census), census.copy()
    for multiple in _MULTIPLES:
        kept = np.where(uncounted & (others > 0), np.fmin(multiple * others / groups, 1), 1)
        trial = census * (kept @ marks).reshape(census.shape)
        harmless = unsettled & (np.abs(_later_births(model, year, trial) - wanted) <= _SAME_BIRTHS * wanted).all(axis=1)
        result[harmless], unsettled = trial[harmless], unsettled & ~harmless
        if not unsettled.any():
            break
    return result


def _births(model: CountModel, tally: Array) -> Array:
    return tally[:, model.length + EVENTS.index("births") :: len(EVENTS)]


def _later_births(model: CountModel, year: Year, census: Array) -> Array:
    total = np.zeros(())
    for _ in range(_TRIAL_YEARS):
        tally = year(census)
        total, census = total + _births(model, tally), tally[:, : model.length]
    return total
