"""Expected counts over the years, under one or many sequences of weather."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from matrix.long_run.founders_relatives import starting_state
from matrix.projection.annual_map import AnnualMap, Projector, YearResult
from matrix.projection.colony_values import by_colony, replicates_in
from matrix.projection.rates import Array, Season
from matrix.projection.steps import Step
from matrix.projection.sums import to_back, to_front
from matrix.projection.whole import TOTALS, wild_colonies
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError, ScenarioError
from scenarios.formulas.arithmetic import Value, Values
from scenarios.founders import Founders
from scenarios.model import DESTINATION, Scenario

_ROUNDING = 1 - 1e-12
_LARGEST = 1e150  # products of two counts must stay finite
_AHEAD = 50_000  # rates of one step that are worked out at once


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`counts` is by (replicate, census, class), from the starting census; the rest are by (replicate, year).

    With colonies they describe the whole, which leaves out captive ones.
    """

    counts: Array
    births: Array
    candidate_females: Array
    candidate_males: Array
    mated_females: Array
    mated_males: Array
    rescaled: Array  # whether drawn alternatives summed above 1
    colony_counts: Array | None = None  # by (replicate, census, colony, class)
    # For risks and measures: variables and tallies by their names in formulas, each by (replicate, census, colony).
    kept: dict[str, Array] = field(default_factory=dict)

    @property
    def rescaled_share(self) -> float:
        return float(self.rescaled.mean()) if self.rescaled.size else 0.0


def dated_values(scenario: Scenario, years: int, overrides: Values | None = None) -> dict[str, Value]:
    """Values over the years, on the last axis, without draws or catastrophes."""
    calendar = scenario.first_year + np.arange(years)[None, :]
    try:
        return by_colony(
            scenario,
            lambda colony: parameter_values(scenario, calendar, overrides=overrides, colony=colony),
            yearly=True,
        )
    except ScenarioError as error:
        raise error.in_file(scenario.label) from None


def values_in_year(values: Values, year: int) -> dict[str, Value]:
    """One year, counted from 0, of values whose last axis is the year."""
    return {
        name: value[..., year if value.shape[-1] > 1 else 0] if getattr(value, "ndim", 0) else value
        for name, value in values.items()
    }


def annual_maps(
    projector: Projector, values: Values, years: int, *, checked: bool = True, ahead: bool = True
) -> Iterator[AnnualMap]:
    """Each year's map. Rates that do not follow the counts are worked out ahead, for many years at once."""
    varying = {name: value for name, value in values.items() if np.shape(value)[-1:] not in ((), (1,))}
    first = values_in_year(values, 0)
    early = {step: _weights_ahead(step, values, years, checked) for step in projector.steps if step.constant and ahead}
    for year in range(years):
        annual_map = AnnualMap(projector, first | values_in_year(varying, year), checked=checked)
        annual_map.known |= {step: known for step, series in early.items() if (known := next(series, None))}
        yield annual_map


def _weights_ahead(step: Step, values: Values, years: int, checked: bool) -> Iterator[tuple[Array, Value]]:
    """By year, a constant step's weights and whether they were rescaled. A fault is left for its own year to name."""
    batch_axes = max(max(map(np.ndim, values.values())), 1)
    # Years go first, so that each year's rates lie together.
    names = {name.removeprefix(DESTINATION) for name in step.names} & values.keys()
    needed = {name: np.asarray(values[name]) for name in names | {"year"}}
    needed = {name: to_front(value[(None,) * (batch_axes - value.ndim)]) for name, value in needed.items()}
    shape = np.broadcast_shapes((1,) * batch_axes, *(needed[name].shape for name in names))
    each = math.prod(shape[1:-1] if step.scenario.colonies else shape[1:]) * step.scenario.colony_count
    span = years if shape[0] == 1 else max(_AHEAD // (each * step.weight_count), 1)
    for start in range(0, years, span):
        in_span = {name: value[start : start + span] if len(value) > 1 else value for name, value in needed.items()}
        season = Season(in_span, checked, batch_axes)
        try:
            weights = step.weights(np.zeros(0), season)
        except ScenarioError:
            return
        rescaled = np.broadcast_to(season.rescaled, weights.shape[1:]) if np.any(season.rescaled) else None
        for year in range(min(span, years - start)):
            place = min(year, weights.shape[1] - 1)
            yield weights[:, place], False if rescaled is None else rescaled[place]


def _wild_thresholds(scenario: Scenario) -> Array:
    """By (colony, 1); empty unless colonies are judged alone."""
    pairs = zip(scenario.colonies, scenario.colony_thresholds, strict=False)
    return np.array([[0 if colony.captive else threshold] for colony, threshold in pairs])


Culling = Callable[[int, Array], Array]  # from a census and the projector's counts, those that are left


def advance(
    projector: Projector,
    counts: Array,
    values: Values,
    years: int,
    *,
    by_phase: bool = True,
    cull: Culling | None = None,
) -> Iterator[YearResult]:
    """Year after year from `counts`. A colony with a threshold of its own is written off as it falls below it."""
    scenario, kept = projector.scenario, None
    thresholds, was_above = _wild_thresholds(scenario), np.array(True)
    for year, annual_map in enumerate(annual_maps(projector, values, years)):
        if thresholds.any():
            is_above = counts.real.sum(axis=-1, keepdims=True) >= thresholds * _ROUNDING
            counts, was_above = np.where(was_above & ~is_above, 0, counts), is_above
        result = annual_map(cull(year, counts) if cull else counts, by_phase=by_phase, kept=kept)
        counts, kept = result.counts, None if scenario.held else result.kept
        if counts.real.max(initial=0) > _LARGEST:
            raise HauloutError(
                f"{scenario.label}: the expected population passes {_LARGEST:g} in year {scenario.first_year + year}. "
                "Project fewer years, or add a [ceiling]."
            )
        yield result


def project(
    scenario: Scenario,
    founders: Founders,
    years: int,
    values: Values | None = None,
    *,
    averaged: bool = False,
    write_off: "WriteOff | None" = None,
) -> Trajectory:
    """Project the founders. `values` are over the years, as from `weather_values`; by default, `dated_values`.

    If `averaged`, the result has a single replicate, which is the mean of all.
    """
    scenario, values = scenario.plain, dated_values(scenario, years) if values is None else values
    projector, replicates = Projector(scenario, founders.releases, lean=True), replicates_in(values)
    colonies = (len(scenario.colonies),) if scenario.colonies else ()
    batch = (1 if averaged else replicates, *colonies)
    # In memory the replicates lie side by side, as they do inside a year.
    start = to_back(np.empty((len(projector.scenario.classes), replicates, *colonies)))
    start[:] = starting_state(projector, founders, values_in_year(values, 0))
    counts = np.moveaxis(np.empty((years + 1, len(scenario.classes), *batch)), 1, -1)
    yearly = np.empty((len(TOTALS) + 1, years, replicates, *colonies))
    counts[0] = projector.pooled(start.mean(axis=0) if averaged else start)
    kept: dict[str, Array] = defaultdict(lambda: np.zeros((years + 1, replicates, *colonies)))
    cull = partial(write_off, projector) if write_off else None
    for year, result in enumerate(advance(projector, start, values, years, by_phase=False, cull=cull)):
        counts[year + 1] = projector.pooled(np.add.reduce(result.counts) / replicates if averaged else result.counts)
        for series, name in zip(yearly, (*TOTALS, "rescaled"), strict=True):
            series[year] = getattr(result, name)
        for census, found in ((0, result.started), (year + 1, result.kept)):
            for name in found if scenario.census_formulas and not averaged else []:
                kept[name][census] = found[name]
    if cull:
        cull(years, result.counts)
    *totals, rescaled = (yearly.mean(axis=2, keepdims=True) if averaged else yearly).swapaxes(1, 2)
    counts, by_name = counts.swapaxes(0, 1), dict(zip(TOTALS, totals, strict=True))
    by_colony = {name: series.swapaxes(0, 1).reshape(replicates, years + 1, -1) for name, series in kept.items()}
    if not scenario.colonies:
        return Trajectory(counts, **by_name, rescaled=rescaled != 0, kept=by_colony)
    wild = wild_colonies(scenario)
    whole = np.einsum("ryck,c->ryk", counts, wild)
    by_name = {name: series @ wild for name, series in by_name.items()}
    return Trajectory(whole, **by_name, rescaled=rescaled.any(axis=-1), colony_counts=counts, kept=by_colony)


class WriteOff:
    """Removes the animals that are left as the whole falls extinct. `extant` is then by census and replicate.

    Expected numbers never run out, so fewer than `fewest` animals, or of a sex that is needed, count as none.
    """

    def __init__(self, scenario: Scenario, fewest: float = 0) -> None:
        self.scenario, self.fewest, self.extant = scenario, fewest, list[Array]()
        self.wild = wild_colonies(scenario) if scenario.colonies else np.ones(1)
        self.sexes = np.array([[one.sex == sex for sex in scenario.sexes] for one in scenario.classes], float)

    def __call__(self, projector: Projector, census: int, counts: Array) -> Array:
        scenario, by_colony = self.scenario, counts if self.scenario.colonies else counts[..., None, :]
        by_sex = self.wild @ projector.pooled(by_colony) @ self.sexes
        too_few = by_sex.sum(axis=1) < max(scenario.extinct_below, self.fewest) * _ROUNDING
        lost_sex = (by_sex < self.fewest * _ROUNDING) & scenario.needs_both_sexes
        self.extant.append(~too_few & ~lost_sex.any(axis=1))
        fell = ~self.extant[census] & (self.extant[census - 1] if census else True)
        is_whole = too_few | scenario.breeds_unmated | scenario.has_gestation  # one sex alone could recover
        lost = fell[:, None] & (is_whole[:, None] | (lost_sex @ self.sexes.T > 0))
        left = by_colony * (1 - lost[:, None, :] * self.wild[:, None])[..., projector.plain_classes]
        return left if scenario.colonies else left[:, 0]
