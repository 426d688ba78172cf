"""How much a scenario's growth varies by itself: through environmental and demographic stochasticity.

Counts show all variation at once. What the scenario already has must not be added to it again, and since variation
slows growth, a trend in counts lies below that of an average year. Growth is measured on the animals weighted by their
reproductive value, whose yearly changes add up to the long-run variance (Tuljapurkar 1982; Engen et al. 2009).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matrix.fitting.estimates import with_estimates
from matrix.fitting.model import TINY, CountModel, Course
from matrix.fitting.trials import StableStructures, certainties, stepped
from matrix.long_run.solver import STEP
from matrix.projection.annual_map import AnnualMap, Projector
from matrix.projection.matrices import survival_and_fertility
from matrix.projection.rates import Array
from scenarios.environment.parameter_values import parameter_values
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.model import EACH_YEAR, NEVER, BreedingPhase, Litter, Scenario

_WEATHER_YEARS = 20_000  # the drag's own error is then under 1% of a year's SD
_WEATHER_CELLS = 1_000_000
_WORST_YEAR = 1e-3  # a year that leaves none has no logarithm
_MOST_DEMOGRAPHIC_VARIANCE = 0.25
_SIZES, _MATING_DRAWS, _MOST_UNMATED = 5, 2000, 0.15
_FEWEST_MATES, _PLENTY = 2, 1e12


class Variation(NamedTuple):
    """Of the log growth, by colony. Colonies that are counted as one have the values of their sum."""

    drag: Array  # how far its mean lies below that of an average year
    variance: Array
    shared: float = 0.0  # the mean covariance of two colonies


class FittedColony:
    """One colony at the estimates, in its stable structure. Arrays are by the classes of its held scenario."""

    def __init__(
        self, whole: Projector, scenario: Scenario, colony: int, size: float, year: int, estimates: Values
    ) -> None:
        self.structures = StableStructures(whole, scenario, size=size, year=year, colony=colony)
        self.colony, self.projector, self.events = colony, self.structures.projector, scenario.events
        self.shares = self.structures.own({name: np.full((1, 1), value) for name, value in estimates.items()})[0, 0]
        self.year = AnnualMap(self.projector, self.structures.values(), checked=False)

    def held(self, counts: Array) -> Array:
        """From the classes of the whole scenario."""
        return counts @ self.structures.from_whole

    @cached_property
    @np.errstate(all="ignore")
    def worth(self) -> Array:
        """Reproductive values, as what an animal adds to births long after. The average animal has 1."""

        def counts_and_births(census: Array) -> Array:
            year = self.year(census)
            return np.column_stack([year.counts, year.births])

        counts = self.shares + 1e-200
        after, births = np.split(stepped(counts_and_births, counts), [-1], axis=1)
        growth = births[0, 0].real and self.year(after[0].real).births / births[0, 0].real
        step = np.eye(len(counts)) + after.imag / STEP / counts[:, None] / (growth + TINY)
        worth = np.linalg.matrix_power(step / 2, 128) @ (births[:, 0].imag / STEP / counts)
        worth = worth / (worth @ self.shares)
        return worth if np.isfinite(worth).all() else np.ones(len(counts))

    @cached_property
    def class_worth(self) -> Array:
        """By the classes of the whole scenario."""
        return self.structures.from_whole @ self.worth

    @property
    def share_of_worth(self) -> Array:
        """By the classes of the whole scenario; they sum to 1."""
        return self.structures.to_whole(self.worth * self.shares)

    def growth(self, values: Values, projector: Projector | None = None) -> Array:
        return AnnualMap(projector or self.projector, values, checked=False)(self.shares).counts @ self.worth

    def weather(self, years: Array) -> Array:
        """Growth against that of an average year, by (draw, year). All colonies have the same draws."""
        held = self.structures.held
        tables = tuple(
            replace(table, each=EACH_YEAR if table.each == EACH_YEAR else NEVER, holds_last=(*table.holds_last, "year"))
            for table in held.tables
        )
        dated = replace(held, held=None, tables=tables, events=self.events)  # the long run drops passing catastrophes
        if not dated.varies_by_year:
            return np.ones((1, len(years)))
        draws = max(min(_WEATHER_YEARS, _WEATHER_CELLS // len(self.shares)) // len(years), 20)
        weather = Weather(dated, 0, np.arange(draws), len(years))
        weather.years = years
        calm = parameter_values(dated, years[None, :], chance=certainties(dated), colony=self.colony)
        ratios = self.growth(weather.values(colony=self.colony)) / (self.growth(calm) + TINY)
        return np.broadcast_to(ratios, (draws, len(years)))

    def demographic_variance(self, censuses: Array) -> Array:
        """The demographic variance of the growth after each census of the whole scenario's classes; NaN if empty.

        An animal's survival and its young are taken to be independent.
        """
        survival, fertility = survival_and_fertility(self.projector, self.year(self.shares).weights)
        rules = (
            rule for phase in self.projector.scenario.phases if isinstance(phase, BreedingPhase) for rule in phase.rules
        )
        litters = {litter for rule in rules for litter in rule}
        clumping = np.mean([_clumping(litter, self.year.values) for litter in litters] or [0])
        by_class = self.worth**2 @ (survival + fertility) - (self.worth @ survival) ** 2
        by_class = by_class + (clumping - 1) * (self.worth @ fertility) ** 2
        counts = self.held(censuses)
        expected = counts @ self.worth * self.growth(self.year.values)
        return np.where(expected > 0, counts @ np.maximum(by_class, 0) / (expected**2 + TINY), np.nan)

    @np.errstate(all="ignore")
    def unmated(self, sizes: Array) -> float:
        """How far a chance lack of one sex holds the log growth below the matrix's, on average at these sizes.

        Matings are concave in the two sexes. The animals fall into their classes at random, and are taken to be single.
        """
        scenario, sizes = self.projector.scenario, sizes[(sizes >= _FEWEST_MATES) & (sizes < _PLENTY)]
        if not (scenario.mating and len(sizes) and np.isfinite(self.shares).all()):
            return 0.0
        shares, census = np.zeros(len(self.shares)), list(scenario.census_classes)
        np.add.at(shares, [scenario.keeping(place, "pregnant") for place in census], self.shares[census])
        typical = np.quantile(sizes, (np.arange(_SIZES) + 0.5) / _SIZES).round().astype(int)
        draws = min(_MATING_DRAWS, _WEATHER_CELLS // (_SIZES * len(shares)))
        drawn = np.random.default_rng(0).multinomial(typical, shares / shares.sum(), (draws, _SIZES)) / typical[:, None]
        by_chance, at_means = (self.year(counts).counts @ self.worth for counts in (drawn, drawn.mean(axis=0)))
        return float(np.clip(np.nan_to_num(np.log(at_means / by_chance.mean(axis=0))), 0, _MOST_UNMATED).mean())


def _clumping(litter: Litter, values: Values) -> float:
    """E[L(L − 1)] / E[L]² of a litter's size: 0 where there is one young at most, and 1 for Poisson."""
    if litter.distribution == "poisson":
        return 1.0
    if litter.dispersion:
        return 1 + 1 / float(evaluate(litter.dispersion, values))
    mean = float(evaluate(litter.mean, values)) if litter.mean.names <= values.keys() else 1.0
    chances = dict(enumerate(litter.table)) or {int(mean): 1 - mean % 1, int(mean) + 1: mean % 1}
    return sum(size * (size - 1) * chance for size, chance in chances.items()) / (mean**2 + TINY)


def colonies_at(model: CountModel, position: Array, course: Course) -> list[FittedColony]:
    estimates = {name: float(value) for name, value in model.overrides(position).items()}
    scenario = with_estimates(model.scenario, estimates)
    sizes = np.clip(np.nan_to_num(model.sizes_in(course.censuses[-1][0, 0])), 1, 1e12)
    year = int(model.years[-1])
    return [FittedColony(model.projector, scenario, colony, size, year, estimates) for colony, size in enumerate(sizes)]


def pooling(model: CountModel, censuses: Array) -> Array:
    """By (census, colony, part): each part's share in the growth that the counts show for the colony.

    Where colonies are counted as one, their separate years partly cancel. Their sum then varies less than each, and
    variation slows it less.
    """
    counted = model.counted_colonies
    shares = np.tile(np.eye(len(counted)), (len(censuses), 1, 1))
    if len(model.sites) == 1:
        sizes = np.clip(np.nan_to_num(model.sizes_in(censuses)), TINY, 1e100) * counted
        shares[:, counted] = (sizes / sizes.sum(axis=1, keepdims=True))[:, None]
    return shares


def weather_by_year(colonies: Sequence[FittedColony], years: Array, shares: Array) -> Variation:
    """Arrays by (year, colony). `shares` is a `pooling`, for each year or for all."""
    ratios = np.stack([colony.weather(years) for colony in colonies], axis=-1)
    logs = np.log(np.maximum((shares @ ratios[..., None])[..., 0], _WORST_YEAR))
    means, freedom, count = logs.mean(axis=0), max(len(logs) - 1, 1), len(colonies)
    variances = ((logs - means) ** 2).sum(axis=0) / freedom
    of_sum = ((logs - means).sum(axis=-1) ** 2).sum(axis=0) / freedom
    return Variation(-means, variances, float((of_sum - variances.sum(axis=1)).mean()) / max(count * (count - 1), 1))


def fitted_weather(model: CountModel, colonies: Sequence[FittedColony], course: Course) -> Variation:
    """On average over the fitted years."""
    drag, variance, shared = weather_by_year(colonies, model.years, pooling(model, _openings(course)))
    return Variation(drag.mean(axis=0), variance.mean(axis=0), shared)


def demographic_variances(model: CountModel, colonies: Sequence[FittedColony], course: Course) -> Array:
    """The demographic variance by colony, on average over the fitted years."""
    censuses = _openings(course)
    by_colony = censuses.reshape(len(censuses), len(colonies), -1)
    by_year = np.column_stack(
        [colony.demographic_variance(by_colony[:, place]) for place, colony in enumerate(colonies)]
    )
    shares = pooling(model, censuses) ** 2
    variances = (shares @ np.nan_to_num(by_year)[..., None])[..., 0]
    occupied = (shares @ (by_year >= 0)[..., None])[..., 0] > 0
    return np.minimum(variances, _MOST_DEMOGRAPHIC_VARIANCE).sum(axis=0) / np.maximum(occupied.sum(axis=0), 1)


def fitted_unmated(model: CountModel, colonies: Sequence[FittedColony], course: Course) -> Array:
    """By colony, on average over the fitted years."""
    sizes = model.sizes_in(_openings(course)).T
    return np.array([colony.unmated(of_colony) for colony, of_colony in zip(colonies, sizes, strict=True)])


def _openings(course: Course) -> Array:
    return np.array(course.censuses)[:-1, 0, 0]
