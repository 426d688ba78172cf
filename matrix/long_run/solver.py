"""Solving F(u) = λu for a homogeneous annual map, also where part of the population outlasts the breeders.

The search is inverse iteration on the Jacobian: implicit steps of dx/dt = F(x) − λx that lengthen into Newton's
method. Classes that come to dwarf the births are a *surplus*. They are pinned far above the rest, which is then
solved alone: that is the limit which the breeding population reaches.
"""

from dataclasses import dataclass

import numpy as np

from matrix.long_run.blocks import STEP as STEP
from matrix.long_run.blocks import NetworkSlopes, nudges
from matrix.projection.matrices import reachable
from matrix.projection.rates import Array
from matrix.projection.whole import WholeMap, YearMap

_TOLERANCE = 2e-13
_CORNER_TOLERANCE = 1e-9  # within a tie, the Jacobian may be that of the other side
_DWARFED = 1e10  # animals per birth that count as a surplus
_PINNED = 1e22
_MOST_STEPS = 150
_MOST_LEVELS = 5
_LARGE = 300  # classes of all colonies, beyond which a search uses the blocks
_COSTLY_BLOCKS = 600  # classes and kinds of arrival in one colony, as where mates are followed through a move
_AT_ONCE = 500_000  # entries of one step, over a batch of directions
_VANISHED = 1e-22  # a colony's share that is too small for its derivatives


@dataclass(frozen=True, eq=False)
class Solution:
    """Counts with F(counts) = rates[levels] × counts. Level 0 is the breeding population, and sums to 1."""

    counts: Array
    levels: Array  # by class; each further level is a surplus that dwarfs those before it
    rates: tuple[float, ...]

    @property
    def breeding(self) -> Array:
        return self.levels == 0

    @property
    def sizes(self) -> Array:
        """A positive scale for each class, so that every level is solved to its own precision."""
        totals = np.bincount(self.levels, self.counts)[self.levels]
        return self.counts + 1e-3 * totals / len(self.counts)


def jacobian(year: YearMap, counts: Array, sizes: Array) -> tuple[Array, bool]:
    """The Jacobian in units of `sizes`, and whether `counts` lies on a corner; if so it is that of one side."""

    scenario = year.projector.scenario
    # A class that no census finds has no part in the next year.
    found = np.flatnonzero(np.isin(np.arange(len(sizes)) % len(scenario.classes), scenario.census_classes))

    def at(point: Array) -> tuple[Array, Array]:
        batches = np.array_split(1j * STEP * np.diag(sizes)[found], min(batches_for(year, len(found)), len(found)))
        stepped = np.concatenate([year(point + steps, by_phase=False).counts for steps in batches]) / sizes
        slopes = np.zeros((len(sizes),) * 2)
        slopes[:, found] = stepped.imag.T / STEP
        return slopes, stepped[0].real

    for attempt, nudge in enumerate([1.0, *nudges(len(counts))]):
        slopes, image = at(point := counts * nudge)
        # Euler's theorem fails where the columns took different sides of a corner.
        if np.abs(slopes @ (point / sizes) - image).max() <= 1e-9 * image.max():
            return slopes, attempt > 0
    return slopes, True


def batches_for(year: YearMap, populations: int) -> int:
    return populations * year.projector.width // _AT_ONCE + 1


class DenseSlopes:
    """The Jacobian at `counts` as one matrix, in units of `sizes`."""

    slack = 1e-9  # the error that a solution may have

    def __init__(self, year: YearMap, counts: Array, sizes: Array) -> None:
        self.matrix, self.on_corner = jacobian(year, counts, sizes)

    def reached(self, marked: Array) -> Array:
        return reachable(self.matrix, marked)

    def times(self, direction: Array, moving: Array) -> Array:
        """Among the entries that are `moving`."""
        return self.matrix[np.ix_(moving, moving)] @ direction

    def solve(self, shift: float, wanted: Array, moving: Array) -> Array:
        """Of (shift − J) x = wanted."""
        return np.linalg.solve(shift * np.eye(len(wanted)) - self.matrix[np.ix_(moving, moving)], wanted)


Slopes = DenseSlopes | NetworkSlopes


def is_large(year: YearMap) -> bool:
    return isinstance(year, WholeMap) and year.shape[0] > 2 and year.shape[0] * year.shape[1] > _LARGE


def slopes_at(year: YearMap, counts: Array, sizes: Array, earlier: Slopes | None = None) -> Slopes:
    """Blocks that are costly to find are kept from the `earlier` step of a search."""
    if isinstance(year, WholeMap) and is_large(year):
        if isinstance(earlier, NetworkSlopes) and earlier.matrix.local.shape[1] > _COSTLY_BLOCKS:
            return NetworkSlopes(year, counts, sizes, earlier=earlier.matrix)
        return NetworkSlopes(year, counts, sizes)
    return DenseSlopes(year, counts, sizes)


def settle(year: YearMap, start: Array) -> Solution | None:
    """The equilibrium that `start` leads to when cycles are damped, or None if there is none or births cease."""
    counts, free = start / start.sum(), np.ones(len(start), bool)
    pinned_at = np.full(len(start), -1)
    rates: list[float] = []
    for round_number in range(_MOST_LEVELS):
        found = _settle_part(year, counts, free)
        if found is None:
            return None
        counts, rate, surplus = found
        if rates and rate > rates[-1] * (1 + 1e-8):
            return None
        rates.append(rate)
        if not surplus.any():
            return Solution(counts, np.where(free, 0, round_number - pinned_at), tuple(reversed(rates)))
        pinned_at[surplus] = round_number
        free &= ~surplus
        if not counts[free].any():
            return None
        counts = np.where(free, counts / counts[free].sum(), counts * _PINNED)
    return None


def _settle_part(year: YearMap, counts: Array, free: Array) -> tuple[Array, float, Array] | None:
    """Move the free classes, which sum to 1. Gives the counts, their growth rate and any surplus among them."""
    lag, earlier_error = 0.3, np.inf  # lag: the reciprocal of the step in years
    predicted = np.zeros(len(counts))
    slopes: Slopes | None = None
    for _ in range(_MOST_STEPS):
        result = year(counts, by_phase=False)
        rate, births = float(result.counts[free].sum()), float(result.births)
        if not (rate > 0 and births > 1e-200):
            return None
        residual = np.where(free, result.counts - rate * counts, 0)
        sizes = counts + 1e-2 * min(births, 1) / len(counts)
        error, worst = np.abs(residual).sum() / rate, np.abs(residual / sizes).max() / rate
        if births * _DWARFED < 1 and error < 1e-9:
            in_step = np.abs(residual) <= 1e-6 * rate * counts
            return counts, rate, free & in_step & (counts > births * np.sqrt(_DWARFED))
        if worst < _TOLERANCE:
            return counts, rate, np.zeros_like(free)
        slopes = slopes_at(year, counts, sizes, slopes)
        if error >= earlier_error and worst < (_CORNER_TOLERANCE if slopes.on_corner else 1e-11):
            return counts, rate, np.zeros_like(free)
        # On the way to a surplus the error may rightly grow, so a step that went as predicted also counts as good.
        foreseen = np.abs(result.counts - predicted)[free].sum() < 0.2 * error * rate
        lag = max(lag / 8, 1e-14) if foreseen or error < max(earlier_error, 1e-12) else min(lag * 4, 10)
        earlier_error = error
        moving = free & slopes.reached((counts > 0) | (result.counts > 0))
        while (moved := _step(slopes, counts / sizes, residual / sizes, moving, rate, lag)) is None:
            lag *= 4
            if lag > 1e6:
                return None
        counts, predicted = counts.copy(), result.counts.copy()
        predicted[moving] += sizes[moving] * slopes.times(moved - (counts / sizes)[moving], moving)
        counts[moving] = moved * sizes[moving]
        predicted[free] /= counts[free].sum()
        counts[free] /= counts[free].sum()
        if isinstance(year, WholeMap):
            by_colony = year.unfolded(counts)
            counts = (by_colony * (by_colony.sum(axis=1, keepdims=True) > _VANISHED * min(births, 1))).ravel()
    return None


def _step(slopes: Slopes, counts: Array, residual: Array, moving: Array, rate: float, lag: float) -> Array | None:
    """One implicit step, or None if it is so long that counts turn negative."""
    try:
        moved = counts[moving] + slopes.solve((1 + lag) * rate, residual[moving], moving)
    except np.linalg.LinAlgError:
        return None
    # A class that empties on the far side of a corner overshoots a little, however short the step.
    slack = slopes.slack if lag < 1 else 0.5
    return np.maximum(moved, 0) if np.isfinite(moved).all() and moved.min() > -slack and moved.max() > 0 else None
