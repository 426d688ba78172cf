"""The matrix model under many trial values at once: its years, and its stable structures."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from matrix.fitting.quantities import EVENTS
from matrix.fitting.unknowns import overreach
from matrix.long_run.blocks import nudges
from matrix.long_run.colonies import in_isolation
from matrix.long_run.founders import release_mixtures
from matrix.long_run.solver import STEP
from matrix.projection.annual_map import AnnualMap, Projector
from matrix.projection.colony_values import by_colony
from matrix.projection.rates import Array
from matrix.projection.relatives.carrying import Carrying
from scenarios import limits
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.formulas.arithmetic import Value, Values
from scenarios.loading import for_long_run
from scenarios.model import Scenario

_SQUARINGS = 10
_MOST_ROUNDS = 12
_CLOSE = 1e-5  # one more round then leaves an error near its square


def certainties(scenario: Scenario) -> Chance:
    """The catastrophes that are sure to strike in their years, as those of the past."""
    return Chance([event.flag for event in scenario.events if event.probability and event.probability.number == 1])


def follows_calendar(scenario: Scenario) -> bool:
    """Whether any rate depends on the date."""
    ceilings = [colony.ceiling for colony in scenario.colonies if colony.ceiling]
    return bool(scenario.formula_names.union(*(ceiling.names for ceiling in ceilings)) & scenario.dated_names)


class Year:
    """One calendar year under trial values."""

    def __init__(self, projector: Projector, year: int, overrides: Values, chance: Chance, checked: bool) -> None:
        scenario = projector.scenario
        self.colonies = len(scenario.colonies)
        each = [
            parameter_values(scenario, year, overrides=overrides, chance=chance, colony=colony)
            for colony in range(scenario.colony_count)
        ]
        self.overreach: Value = sum(overreach(scenario, values) for values in each)
        self.annual_map = AnnualMap(projector, by_colony(scenario, each.__getitem__), checked=checked)

    def __call__(self, census: Array) -> Array:
        batch = census.shape[:-1]
        result = self.annual_map(census.reshape(*batch, self.colonies, -1) if self.colonies else census, by_phase=False)
        events = np.stack([getattr(result, name) for name in EVENTS], axis=-1)
        return np.concatenate([result.counts.reshape(*batch, -1), events.reshape(*batch, -1)], axis=-1)


class Years:
    def __init__(self, scenario: Scenario) -> None:
        releases = release_mixtures(scenario) if scenario.has_phase("release") else ()
        self.projector, self.chance = (
            Projector(scenario, releases, most=limits.FITTED_FAMILY_CLASSES),
            certainties(scenario),
        )
        self.is_dated = follows_calendar(scenario)

    def between(self, first: int, count: int, overrides: Values, *, checked: bool = False) -> Iterator[Year]:
        year = Year(self.projector, first, overrides, self.chance, checked)
        for place in range(count):
            if place and self.is_dated:
                year = Year(self.projector, first + place, overrides, self.chance, checked)
            yield year


def stepped(year: Callable[[Array], Array], counts: Array) -> Array:
    """By (…, class, result): the year with a complex step in each class in turn, in proportion to its count.

    On a corner of min, as with equal sexes under monogamy, each step would take its own side, and the derivatives would
    be those of no map at all. So the counts are nudged until the steps add up to a step in all classes at once.
    """
    directions = np.vstack([np.eye(counts.shape[-1]), np.ones(counts.shape[-1])])
    for nudge in nudges(counts.shape[-1]):
        results = year((counts * nudge)[..., None, :] + 1j * STEP * counts[..., None, :] * directions)
        slopes = results.imag
        gaps = np.abs(slopes[..., :-1, :].sum(axis=-2) - slopes[..., -1, :]).max(axis=-1)
        if not (gaps > 1e-9 * np.abs(slopes).max(axis=(-1, -2))).any():
            break
    return results[..., :-1, :]


class StableStructures:
    """Those of one colony by itself, under conditions held still.

    The annual map is homogeneous, so its Jacobian J satisfies J(u)u = F(u), and replacing u by J's leading eigenvector
    is Newton's method. The eigenvector comes from a high but finite power of J, which also gives a usable start where
    a surplus of one sex outlasts the breeders and no true limit holds any of them.
    """

    def __init__(self, whole: Projector, scenario: Scenario, *, size: float, year: int, colony: int = 0) -> None:
        """Shares are by the classes of `whole`."""
        self.held, self.colony = for_long_run(scenario.plain, size=size, year=year), colony
        self.projector = Projector(in_isolation(self.held), most=whole.most // scenario.colony_count)
        self.whole, self.to_whole = whole, Carrying(self.projector, whole)
        self.spread = np.eye(len(self.projector.scenario.classes))[self.projector.census]

    @cached_property
    def from_whole(self) -> Array:
        """The matrix that takes a census of the whole's classes to its own."""
        matrix = np.zeros((len(self.whole.scenario.classes), len(self.projector.scenario.classes)))
        for source, target in Carrying(self.whole, self.projector).likeliest.items():
            matrix[source, target] = target in self.projector.census
        return matrix

    def values(self, overrides: Values | None = None) -> Values:
        return parameter_values(self.held, overrides=overrides, colony=self.colony)

    def __call__(self, overrides: Values) -> Array:
        return self.to_whole(self.own(overrides))

    def own(self, overrides: Values) -> Array:
        """Shares by its own classes, for overrides of shape (sets, variants). A set's variants are near its first."""
        sets, variants = next(iter(overrides.values())).shape
        shares = np.full((sets, 1, len(self.spread)), 1 / len(self.spread))
        moving = np.arange(sets)
        for _ in range(_MOST_ROUNDS):
            before = shares[moving]
            shares[moving] = after = self._improved(
                before, {name: trial[moving, :1] for name, trial in overrides.items()}
            )
            moving = moving[(np.abs(after - before) > _CLOSE * after).any(axis=(1, 2))]
            if not len(moving):
                break
        return np.broadcast_to(self._improved(shares, overrides), (sets, variants, len(self.spread))) @ self.spread

    def _improved(self, shares: Array, overrides: Values) -> Array:
        values = self.values({name: trial[..., None] for name, trial in overrides.items()})
        year, counts = AnnualMap(self.projector, values, checked=False), shares + 1e-200
        after = stepped(
            lambda census: year(census @ self.spread, by_phase=False).counts[..., self.projector.census], counts
        )
        steps = STEP * counts[..., None]
        growth = after.real.sum(axis=-1, keepdims=True) + 1e-9
        power = np.nan_to_num(after.imag / steps / growth) + np.eye(len(self.spread))  # the identity damps cycles
        for _ in range(_SQUARINGS):
            power /= np.abs(power).max(axis=(-1, -2), keepdims=True)
            power = power @ power
        leading = np.abs(power.sum(axis=-2))
        return leading / leading.sum(axis=-1, keepdims=True)
