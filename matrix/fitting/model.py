"""The counts that a scenario predicts, and how far the real ones lie from them, for many trial values at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matrix.fitting.quantities import Quantities
from matrix.fitting.trials import StableStructures, Year, Years
from matrix.fitting.unknowns import PARAMETER, Unknown, expansion_factor, start_size
from matrix.long_run.founders import founders_for
from matrix.long_run.founders_relatives import starting_state
from matrix.projection.rates import Array
from matrix.traits.acting import acting_traits
from matrix.traits.left_out import reads_mates
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import Values
from scenarios.life_cycle.long_run import USUAL_SIZE
from scenarios.model import Scenario
from scenarios.tables.counts import Counts

STATE_SPACE, OBSERVATION, PROCESS = "state-space", "observation", "process"
MOST_CLASSES = 300
FEWEST_COUNTS = 4
LONGEST_LEAD = 200  # years from a scenario's first year to the first count
_PENALTY = 1e4  # standard deviations for each unit by which a rate leaves its range
_BATCH_ENTRIES = 1_000_000
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Course:
    """Trial populations over the years. The leading axes are those of the trial positions."""

    censuses: list[Array]  # the one before the first year, and the one that closes each year
    predicted: Array  # by (year, series): what would be counted
    overreach: Array

    @property
    def last_size(self) -> int:
        """Of a single course: a size at which a scenario can be held."""
        return round(float(np.clip(self.censuses[-1].sum(), 1, 1e12)))


class Site(NamedTuple):
    """What is counted as one: a colony with series of its own, or else the whole."""

    places: Array  # marks on a tally
    series: Array  # marks on the series
    first_counted: int  # a place among the years


class CountModel:
    """A scenario, the counts, and the unknowns that join them. Its population follows the scenario exactly."""

    error = OBSERVATION

    def __init__(
        self,
        scenario: Scenario,
        counts: Counts,
        parameters: Sequence[Unknown],
        partial: Sequence[str],
        shortfall: float = 0.0,
        *,
        may_use_founders: bool = True,
    ) -> None:
        """`shortfall` is how far the individuals' log growth lies below the matrix's, however many there are."""
        scenario = scenario.plain
        if scenario.traits and (acting_traits(scenario) or reads_mates(scenario)):
            raise HauloutError(
                f"{scenario.label}: rates depend on a trait, and 'fit' cannot follow traits. "
                "'haulout rank' can set the scenario's parameters against counts."
            )
        if scenario.acting_variables or any(event.duration > 1 for event in scenario.events):
            raise HauloutError(
                f"{scenario.label}: 'fit' cannot follow a variable, or a catastrophe that lasts, from year to year. "
                "Fit a scenario without them, and extend the fitted one; or try 'haulout rank'."
            )
        if len(scenario.census_classes) * scenario.colony_count > MOST_CLASSES:
            raise HauloutError(
                f"{scenario.label}: its {len(scenario.census_classes) * scenario.colony_count} classes of stage, sex "
                f"and age{' in all colonies' if scenario.colonies else ''} pass the limit of {MOST_CLASSES} for fitting"
            )
        self.calendar = Years(scenario)
        self.projector = self.calendar.projector
        self.scenario, self.counts, self.names = self.projector.scenario, counts, list(counts.series)
        self.is_dated = self.calendar.is_dated
        lead = int(counts.years[0]) - scenario.first_year
        self.has_founders = may_use_founders and gives_founders(scenario) and -1 <= lead <= LONGEST_LEAD
        self._lay_out(counts, lead)

        self.quantities = Quantities(self.scenario)
        self.length = self.quantities.census_length
        self.colony_of = self.quantities.colony_of[: self.length]
        self.weights = self.quantities.weights(self.names)
        # A series that includes births or pairs does not say which classes to correct.
        self.members = self.weights[: self.length] * ~self.weights[self.length :].any(axis=0)
        self.overlapping = bool((self.weights.sum(axis=1) > 1).any())
        self.sites = self._sites()
        self.parameters, self.partial = parameters, partial
        self.unknowns = [*parameters, *map(expansion_factor, partial)]
        if self.error == OBSERVATION and not self.has_founders:
            self.unknowns += map(start_size, range(len(self.sites)))
        # By colony: how far chance holds the log growth below that of an average year.
        self.drag, self.shortfall = np.zeros(scenario.colony_count), shortfall
        self._prepare()
        if self.has_founders:
            self.founders = starting_state(self.projector, founders_for(scenario)).ravel()
        else:
            # Where rates follow density the structure depends on the size, which a first pass finds roughly.
            self._start_at([start.total or USUAL_SIZE * self._is_seen(n) for n, start in enumerate(scenario.starts)])
            self._start_at(self.sizes_in(np.nan_to_num(self._guessed_start())))

    def of_counts(self, counts: Counts, *, may_use_founders: bool = True) -> "CountModel":
        """The same model, of other counts or without the scenario's founders."""
        settings = self.parameters, self.partial, self.shortfall
        return type(self)(self.scenario, counts, *settings, may_use_founders=may_use_founders and self.has_founders)

    def _lay_out(self, counts: Counts, lead: int) -> None:
        """The years to project, and the counts by (year, series)."""
        scenario = self.scenario
        if self.is_dated and lead > LONGEST_LEAD:
            raise HauloutError(
                f"{scenario.label}: its rates follow the calendar from year {scenario.first_year}, but the counts "
                f"begin in {counts.years[0]}. Set first_year under [run] to the calendar year that follows the census "
                "which [start] describes, and write all schedules in calendar years."
            )
        from_first_year = self.has_founders or (self.is_dated and lead > 0)
        self.years = np.arange(scenario.first_year if from_first_year else counts.years[0], counts.years[-1] + 1)
        self.observed, self.standard_errors = np.full((2, len(self.years), len(self.names)), np.nan)
        within = counts.years >= scenario.first_year if from_first_year else np.ones(len(counts.years), bool)
        for place, name in enumerate(self.names):
            self.observed[len(self.years) - within.sum() :, place] = counts.series[name][within]
            if name in counts.errors:
                self.standard_errors[len(self.years) - within.sum() :, place] = counts.errors[name][within]
        self.counted = ~np.isnan(self.observed)
        for name, series in zip(self.names, self.observed.T, strict=True):
            if (number := int((~np.isnan(series)).sum())) < FEWEST_COUNTS or not np.nansum(series):
                fault = f"has counts in {number} years" if number < FEWEST_COUNTS else "is 0 in every year"
                raise HauloutError(
                    f"{counts.label}: {name} {fault}. A series needs {FEWEST_COUNTS} counts or more, not all 0, for "
                    "its variance to be estimated. Choose the others with --column."
                )
        self.offsets = 0.5 * (self.observed == 0).any(axis=0)  # 0 has no logarithm
        self.log_observed = np.log(self.observed + self.offsets)

    def _sites(self) -> list[Site]:
        colony_of = self.quantities.colony_of
        within = [colony_of == colony for colony in range(self.scenario.colony_count)]
        series_within = [~self.weights[~places].any(axis=0) for places in within]
        parts = [(places, series) for places, series in zip(within, series_within, strict=True) if series.any()]
        parts = parts or [(np.isin(colony_of, colony_of[self.weights.any(axis=1)]), np.ones(len(self.names), bool))]
        return [Site(places, series, int(self.counted[:, series].any(axis=1).argmax())) for places, series in parts]

    def _is_seen(self, colony: int) -> bool:
        """Whether a colony's size may come from the counts alone."""
        return any({*self.quantities.colony_of[site.places]} == {colony} for site in self.sites)

    def _start_at(self, sizes: Sequence[float] | Array) -> None:
        self.sizes, year = np.clip(sizes, 0, 1e12), int(self.years[0])
        self.structures = [
            StableStructures(self.projector, self.scenario, size=max(size, 1), year=year, colony=colony)
            for colony, size in enumerate(self.sizes)
        ]

    @np.errstate(all="ignore")
    def _guessed_start(self) -> Array:
        guess = self.guess[None, None]
        first = next(self.calendar.between(self.years[0], 1, self.overrides(guess)))
        return self._start(guess, self.overrides(guess), first, self.shares_seen(guess))[0, 0]

    def _prepare(self) -> None:
        """Choose which (year, series) have a residual, and how many years of error each holds."""
        self.residual_series, self.residual_years = np.nonzero(self.counted.T)
        self.spans = np.ones(len(self.residual_years))

    def sizes_in(self, census: Array) -> Array:
        """By colony, on the last axis."""
        return census.reshape(*census.shape[:-1], self.scenario.colony_count, -1).sum(axis=-1)

    @property
    def counted_colonies(self) -> Array:
        return self.sizes_in(np.any([site.places[: self.length] for site in self.sites], axis=0)) > 0

    @property
    def guess(self) -> Array:
        return np.array([unknown.guessed_position for unknown in self.unknowns])

    @property
    def least_variances(self) -> Array:
        """By series. Whole counts are uncertain by their rounding at least, however well a curve meets them."""
        rounding = np.nanmean(1 / (12 * np.maximum(self.observed, 1) ** 2), axis=0)
        is_whole = (np.nan_to_num(self.observed) % 1 == 0).all(axis=0)
        return np.maximum(rounding * is_whole, 1e-10)

    def batches(self, positions: Array) -> list[Array]:
        """The sets among positions of shape (sets, variants, unknowns), in parts that fit in memory."""
        cost = positions.shape[1] * self.length * max(len(self.scenario.classes), len(self.years) // 4)
        return np.array_split(
            np.arange(len(positions)), min(len(positions), 1 + len(positions) * cost // _BATCH_ENTRIES)
        )

    def residuals(self, positions: Array, others: Values | None = None) -> Array:
        """Log errors for positions of shape (sets, variants, unknowns); the last is the penalty on impossible rates."""
        parts = []
        for sets in self.batches(positions):
            course = self.course(positions[sets], {name: values[sets] for name, values in (others or {}).items()})
            parts.append(np.concatenate([self.residuals_of(course), _PENALTY * course.overreach[..., None]], -1))
        return np.concatenate(parts)

    def residuals_of(self, course: Course) -> Array:
        return self.errors(course.predicted)[..., self.residual_years, self.residual_series] / np.sqrt(self.spans)

    def errors(self, predicted: Array, years: int | slice = slice(None)) -> Array:
        return self.log_observed[years] - np.log(predicted + self.offsets + TINY)

    def departures(self, course: Course) -> Array:
        """By (year, series), for one course: how far the log counts have strayed from the scenario's own path."""
        return self.errors(course.predicted[0, 0])

    def overrides(self, positions: Array) -> dict[str, Array]:
        parameters = (pair for pair in enumerate(self.unknowns) if pair[1].kind == PARAMETER)
        return {unknown.name: unknown.value(positions[..., place]) for place, unknown in parameters}

    def shares_seen(self, positions: Array) -> Array:
        """By series: the share of the animals that is counted."""
        seen = np.tile([self.counts.shares.get(name, 1.0) for name in self.names], (*positions.shape[:-1], 1))
        for place, name in enumerate(self.partial, len(self.parameters)):
            seen[..., self.names.index(name)] = 1 / self.unknowns[place].value(positions[..., place])
        return seen

    def step(self, year: Year, census: Array) -> Array:
        """The tally that an ordinary year leads to."""
        tally = year(census)
        if self.shortfall or self.drag.any():
            tally[..., : self.length] *= np.exp(-self.shortfall - self.drag[self.colony_of])
        return tally

    @np.errstate(all="ignore")  # wild trial values overflow; the search takes that for a bad fit
    def course(self, positions: Array, others: Values | None = None, *, checked: bool = False) -> Course:
        """Project positions of shape (sets, variants, unknowns). A set's variants lie very near its first.

        `others` gives each set its own values of parameters that are not estimated.
        """
        shape, seen = positions.shape[:-1], self.shares_seen(positions)
        overrides = self.overrides(positions)
        overrides |= {name: np.broadcast_to(values[:, None], shape) for name, values in (others or {}).items()}
        censuses: list[Array] = []
        predicted, excess = np.empty((*shape, *self.observed.shape)), np.zeros(shape)
        for place, year in enumerate(self.calendar.between(self.years[0], len(self.years), overrides, checked=checked)):
            censuses = censuses or [self._start(positions, overrides, year, seen)]
            tally, excess = self.step(year, censuses[-1]), np.maximum(excess, year.overreach)
            predicted[..., place, :] = tally @ self.weights * seen
            census = tally[..., : self.length]
            if self.counted[place].any():
                census = self._corrected(census, place, predicted[..., place, :], seen)
            censuses.append(census)
        return Course(censuses, predicted, excess)

    def _start(self, positions: Array, overrides: Values, first: Year, seen: Array) -> Array:
        if self.has_founders:
            return np.broadcast_to(self.founders, (*positions.shape[:-1], self.length))
        start = np.concatenate(
            [size * structures(overrides) for size, structures in zip(self.sizes, self.structures, strict=True)], -1
        )
        predicted = self.step(first, start) @ self.weights * seen
        for number, site in enumerate(self.sites):
            guides = self.counted[site.first_counted] & site.series
            factor = np.exp(self.errors(predicted, site.first_counted)[..., guides].mean(axis=-1))
            if self.error == OBSERVATION:
                factor = factor * start_size(number).value(positions[..., number - len(self.sites)])
            start = start * np.where(site.places[: self.length], factor[..., None], 1)
        return start

    def _corrected(self, census: Array, year: int, predicted: Array, seen: Array) -> Array:
        """The census from which the next year is predicted, once the year's counts are known."""
        return census


class ProcessModel(CountModel):
    """The counts are exact, and the population has good and bad years."""

    error = PROCESS

    def _prepare(self) -> None:
        places, spans = [], []
        for series in range(len(self.names)):
            years = np.flatnonzero(self.counted[:, series])
            gaps = np.diff([-1, *years] if self.has_founders else years)
            places += [(year, series) for year in years[-len(gaps) :]]
            spans += list(gaps)
        self.residual_years, self.residual_series = np.array(places).T
        self.spans = np.array(spans, float)
        self.counts_mothers = np.zeros(len(self.names), bool)
        for site in self.sites:
            mothers = self.members[self.quantities.mothers() & site.places[: self.length]] * site.series
            self.counts_mothers |= mothers.any(axis=0) & mothers.any(axis=1).all()

    def departures(self, course: Course) -> Array:
        steps = np.zeros(self.observed.shape)
        steps[self.residual_years, self.residual_series] = self.residuals_of(course)[0, 0] * np.sqrt(self.spans)
        return np.where(self.counted, steps.cumsum(axis=0), np.nan)

    def _corrected(self, census: Array, year: int, predicted: Array, seen: Array) -> Array:
        # Where the mothers are counted, all other animals descend from counted ones and the model can carry them.
        # Otherwise, and at the first count, those not counted are taken to have fared as the rest did.
        for site in self.sites:
            counted, mothers = self.counted[year] & site.series, self.counts_mothers & site.series
            if counted.any() and (not mothers.any() or (year == site.first_counted and not self.has_founders)):
                guides = counted & mothers if (counted & mothers).any() else counted
                factor = np.exp(self.errors(predicted, year)[..., guides].mean(axis=-1, keepdims=True))
                census = census * np.where(site.places[: self.length], factor, 1)
        for _ in range(8 if self.overlapping else 1):  # iterative proportional fitting
            for series in np.flatnonzero(self.counted[year] & self.members.any(axis=0)):
                members = self.members[:, series]
                expected = census @ members * seen[..., series] + self.offsets[series] + TINY
                factor = (self.observed[year, series] + self.offsets[series]) / expected
                census = census * np.where(members, factor[..., None], 1)
        return census


def gives_founders(scenario: Scenario) -> bool:
    """Whether the scenario says which animals it starts with, and not just how many."""
    if scenario.start.known:
        return True
    return any(start.counts for start in scenario.starts) and not any(start.size for start in scenario.starts)
