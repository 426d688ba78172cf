"""Splitting a difference in λ among parameters, by following their sensitivities from one set of values to the other.

The classical method takes the sensitivities half-way, and its parts only roughly add up. Here they are integrated
along the straight line between the two, so the parts add up also across a corner of the mating function.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from matrix.projection.rates import Array

Growth = Callable[[Array], tuple[float, Array]]  # λ and its sensitivities at some values; NaN where there are none
_PRECISION = 2e-4  # of a stretch, as a share of all contributions
_ROUNDING = 1e-10
_SHORTEST = 2**-11
_MOST_STRETCHES = 40


@dataclass(frozen=True, eq=False)
class _Stretch:
    """A part of the line, by Simpson's rule. Its true change in λ is known, and tests the rule."""

    first: float
    last: float
    contributions: Array
    change: float

    @cached_property
    def error(self) -> float:
        error = abs(self.contributions.sum() - self.change)
        return float(error) if np.isfinite(error) else np.inf


def contributions(growth: Growth, start: Array, end: Array) -> Array:
    """Each parameter's part of λ(end) − λ(start)."""

    def values(share: float) -> Array:
        return np.array(end if share == 1 else start + share * (end - start))

    @cache
    def at(share: float) -> tuple[float, Array]:
        rate, sensitivities = growth(values(share))
        return rate, sensitivities * (end - start)

    def stretch(first: float, last: float) -> _Stretch:
        (before, one), (_, middle), (after, other) = at(first), at((first + last) / 2), at(last)
        return _Stretch(first, last, (last - first) * (one + 4 * middle + other) / 6, after - before)

    stretches = [stretch(0, 0.5), stretch(0.5, 1)]
    while True:
        size = sum(max(np.nansum(np.abs(stretch.contributions)), abs(stretch.change)) for stretch in stretches)
        tolerance = _PRECISION * size + _ROUNDING
        rough = [
            stretch for stretch in stretches if stretch.error > tolerance and stretch.last - stretch.first > _SHORTEST
        ]
        if not rough or len(stretches) >= _MOST_STRETCHES:
            break
        worst = max(rough, key=lambda stretch: (stretch.error, stretch.last - stretch.first))
        place, middle = stretches.index(worst), (worst.first + worst.last) / 2
        stretches[place : place + 1] = stretch(worst.first, middle), stretch(middle, worst.last)

    found = np.zeros(len(start))
    for is_smooth, group in groupby(stretches, lambda stretch: stretch.error <= tolerance):
        run = list(group)
        if is_smooth:
            found += sum(map(_adding_up, run))
        else:
            found += _one_at_a_time(growth, values(run[0].first), values(run[-1].last))
    return found


def _adding_up(stretch: _Stretch) -> Array:
    weights = np.abs(stretch.contributions)
    return stretch.contributions + (stretch.change - stretch.contributions.sum()) * weights / (weights.sum() or 1)


def _one_at_a_time(growth: Growth, start: Array, end: Array) -> Array:
    """Where λ jumps or has no derivatives: finite steps, averaged over the parameters' order and its reverse."""
    found = np.zeros(len(start))
    for order in (range(len(start)), reversed(range(len(start)))):
        values, rate = start.copy(), growth(start)[0]
        for place in order:
            values[place], earlier = end[place], rate
            rate = growth(values)[0]
            found[place] += (rate - earlier) / 2
    return found
