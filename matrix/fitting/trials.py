"""The matrix model under many trial values at once: its years, and its stable structures."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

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
from matrix.projection.sums import Summation, to_back, to_front
from scenarios import limits
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.formulas.arithmetic import Value, Values
from scenarios.loading import for_long_run
from scenarios.model import Scenario

_SQUARINGS = 10
_SPARSE_COST = 30  # of a multiplication in a sparse product, against one in a dense product
_SPARSE_CALL = 3000  # sparse multiplications that take as long as the call
_RESCALED_EVERY = 8  # sparse products
_ROUNDING = 1e-14  # of a class's largest derivative
_CACHED_ENTRIES = 100_000
_MOST_ROUNDS = 12
_TRACE = 1e-200  # in every class, so that each has derivatives
_STABLE = 1e-10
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
    length, places = counts.shape[-1], np.arange(counts.shape[-1])
    trials = np.zeros((length, *counts.shape[:-1], length + 1), complex)  # classes first, as they lie inside a year
    trials.imag[places, ..., places] = trials.imag[..., -1] = STEP * to_front(counts)
    for nudge in nudges(length):
        trials.real = to_front(counts * nudge)[..., None]
        results = year(to_back(trials))
        slopes = results.imag
        gaps = np.abs(slopes[..., :-1, :].sum(axis=-2) - slopes[..., -1, :]).max(axis=-1)
        if not (gaps > 1e-9 * np.abs(slopes).max(axis=(-1, -2))).any():
            break
    return results[..., :-1, :]


def leading_shares(jacobians: Array) -> Array:
    """The row of ones times a high power of each matrix plus the identity, which damps cycles; scaled to sum to 1."""
    # The mated and the unmated age alike, but their derivatives by the share that mates cancel only to rounding.
    sizes = np.abs(jacobians)
    matters = sizes > _ROUNDING * sizes.max(axis=-1, keepdims=True)
    sparse_cost = 2**_SQUARINGS * (np.count_nonzero(matters) + _SPARSE_CALL) * _SPARSE_COST
    is_sparse = sparse_cost < _SQUARINGS * jacobians.size * jacobians.shape[-1]
    leading = _by_products(jacobians, matters) if is_sparse else _by_squaring(jacobians)
    return np.abs(leading) / np.abs(leading).sum(axis=-1, keepdims=True)


def _by_squaring(jacobians: Array) -> Array:
    power = jacobians + np.eye(jacobians.shape[-1])
    for _ in range(_SQUARINGS):
        power /= np.abs(power).max(axis=(-1, -2), keepdims=True)
        power = power @ power
    return power.sum(axis=-2)


def _by_products(jacobians: Array, matters: Array) -> Array:
    """A life table has a few entries for each age, so its cost need not grow as the cube of the ages."""
    length = jacobians.shape[-1]
    stack = jacobians.reshape(-1, length, length)
    matrices, sources, targets = np.nonzero(matters.reshape(stack.shape))
    diagonal = np.arange(len(stack) * length)
    places = [np.concatenate([matrices * length + classes, diagonal]) for classes in (targets, sources)]
    step = csr_array((np.concatenate([stack[matrices, sources, targets], np.ones(len(diagonal))]), places))
    leading = np.ones(jacobians.shape[:-1])
    for _ in range(2**_SQUARINGS // _RESCALED_EVERY):
        flat = (leading / np.abs(leading).max(axis=-1, keepdims=True)).ravel()
        for _ in range(_RESCALED_EVERY):
            flat = step @ flat
        leading = flat.reshape(leading.shape)
    return leading


class StableStructures:
    """Those of one colony by itself, under conditions held still.

    The annual map is homogeneous, so its Jacobian J satisfies J(u)u = F(u), and replacing u by J's leading eigenvector
    is Newton's method. The eigenvector comes from a high but finite power of J, which also gives a usable start where
    a surplus of one sex outlasts the breeders and no true limit holds any of them.
    """

    def __init__(self, whole: Projector, scenario: Scenario, *, size: float, year: int, colony: int = 0) -> None:
        """Shares are by the classes of `whole`."""
        self.held, self.colony = for_long_run(scenario.plain, size=size, year=year), colony
        alone, most = in_isolation(self.held), whole.most // scenario.colony_count
        self.projector, self.lean = Projector(alone, most=most), Projector(alone, lean=True, most=most)
        self.whole, self.to_whole = whole, Carrying(self.projector, whole)
        self.spread = Summation(self.projector.census, len(self.projector.scenario.classes))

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
        length = len(self.projector.census)
        shares = np.full((sets, 1, length), 1 / length)
        moving = np.arange(sets)
        for _ in range(_MOST_ROUNDS):
            before = shares[moving]
            shares[moving] = after = self._improved(
                before, {name: trial[moving, :1] for name, trial in overrides.items()}
            )
            moving = moving[(np.abs(after - before) > _CLOSE * after).any(axis=(1, 2))]
            if len(moving):
                firsts = {name: trial[moving, :1] for name, trial in overrides.items()}
                moving = moving[~self._is_stable(shares[moving], firsts)]
            if not len(moving):
                break
        return self.spread(np.broadcast_to(self._improved(shares, overrides), (sets, variants, length)))

    def _year(self, overrides: Values) -> Callable[[Array], Array]:
        """From census to census, for counts by (set, variant, any, class)."""
        values = self.values({name: trial[..., None] for name, trial in overrides.items()})
        year = AnnualMap(self.lean, values, checked=False)
        return lambda census: year(self.spread(census), by_phase=False).counts[..., self.lean.census]

    def _is_stable(self, shares: Array, overrides: Values) -> Array:
        """By set. Where the year is linear one step is enough, and this shows it for far less than another."""
        counts = shares[..., None, :] + _TRACE
        after = self._year(overrides)(counts)
        stable = counts * after.sum(axis=-1, keepdims=True)
        return (np.abs(after - stable) < _STABLE * stable).all(axis=(1, 2, 3))

    def _improved(self, shares: Array, overrides: Values) -> Array:
        """One of Newton's steps. The year is worked out for as many sets at a time as fit in the processor's cache."""
        sets, variants = next(iter(overrides.values())).shape
        span = max(_CACHED_ENTRIES // (variants * shares.shape[-1] ** 2), 1)
        parts = (slice(first, first + span) for first in range(0, sets, span))
        jacobians = [
            self._jacobians(shares[part], {name: trial[part] for name, trial in overrides.items()}) for part in parts
        ]
        return leading_shares(np.concatenate(jacobians))

    def _jacobians(self, shares: Array, overrides: Values) -> Array:
        """By (set, variant, source, target), over the year's growth."""
        counts = shares + _TRACE
        after = stepped(self._year(overrides), counts)
        growth = after[..., :1, :].real.sum(axis=-1, keepdims=True) + 1e-9
        jacobians = after.imag / (STEP * counts[..., None]) / growth
        return jacobians if np.isfinite(jacobians).all() else np.nan_to_num(jacobians)
