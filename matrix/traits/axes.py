"""The points of one trait's mesh, and how values that fall between them are shared among them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matrix.projection.sums import Array
from scenarios.formulas.arithmetic import Value, maximum, minimum

_ROUND_STEPS = (1, 2, 2.5, 5)  # so that a threshold at a round number lies between two points
_SPLINE = 0.25  # the variance that sharing a value among three points adds, in steps squared


class Shares(NamedTuple):
    """Values as parts of neighbouring points."""

    places: list[Array]
    parts: list[Value]
    beyond: Array  # whether the value lies off the ends that it was given


@dataclass(frozen=True)
class Axis:
    """With a `step`, the points are the middles of even cells, on a log scale if `by_logs`.

    Without one they are the only values that the trait takes.
    """

    points: tuple[float, ...]
    step: float = 0.0
    by_logs: bool = False
    is_nudged: bool = False  # each value has a point close by on either side, which give its slope

    def coarser(self, times: int) -> "Axis":
        ends = self.scaled[0] - self.step / 2, self.scaled[-1] + self.step / 2
        return _cells(*ends, self.step * times, self.by_logs) if self.step else self

    @cached_property
    def scaled(self) -> Array:
        return np.log(self.points) if self.by_logs else np.array(self.points)

    def moved(self, values: Value, cells: float) -> Value:
        return values * math.exp(cells * self.step) if self.by_logs else values + cells * self.step

    def nearest(self, value: float) -> int:
        return int(np.argmin(np.abs(np.array(self.points) - value)))

    def shares(self, values: Array, weights: Array, first: Array, last: Array) -> Shares:
        """`values` are outcomes of a draw along axis 1, with these `weights`. Only points `first` to `last` get any."""
        if not self.step:
            return self._between_neighbours(values, first, last)
        with np.errstate(all="ignore"):
            scaled = np.log(np.where(values.real > 0, values, 1e-300)) if self.by_logs else values
        steps = (scaled - self.scaled[0]) / self.step
        mean = (steps * weights).sum(axis=1, keepdims=True)
        variance = ((steps - mean) ** 2 * weights).sum(axis=1, keepdims=True)
        # Sharing spreads the outcomes, so they are first drawn together. That keeps their mean and variance.
        is_wide = variance.real > _SPLINE * (1 + 1e-9)
        steps = mean + (steps - mean) * is_wide * np.sqrt(1 - _SPLINE / np.where(is_wide, variance, 1))
        beyond = (steps.real < first - 0.51) | (steps.real > last + 0.51)
        steps = np.where(steps.real < first - 1e-9, first, np.where(steps.real > last + 1e-9, last, steps))
        middle = np.rint(steps.real).astype(int)
        offset = steps - middle
        # At an end there is no third point, and the least variance leaves it none.
        added = minimum(variance, _SPLINE) * ((middle > first) & (middle < last))
        outer = maximum(added + offset * offset, maximum(offset, -offset))
        places = [np.clip(middle + side, first, last) for side in (-1, 0, 1)]
        return Shares(places, [(outer - offset) / 2, 1 - outer, (outer + offset) / 2], beyond)

    def _between_neighbours(self, values: Array, first: Array, last: Array) -> Shares:
        points = self.scaled
        slack = 1e-9 * (points[-1] - points[0] + abs(points[-1]))
        lower = np.clip(
            np.searchsorted(points, values.real + slack, side="right") - 1, first, np.maximum(last - 1, first)
        )
        upper = np.minimum(lower + 1, last)
        part = (values - points[lower]) / np.where(upper > lower, points[upper] - points[lower], np.inf)
        part = part - part.real + np.clip(np.round(part.real, 7), 0, 1)
        beyond = (values.real < points[first] - slack) | (values.real > points[last] + slack)
        return Shares([lower, upper], [1 - part, part], beyond)


def even_axis(low: float, high: float, widest: float, *, by_logs: bool) -> Axis:
    """Its step is the widest round one that is allowed. With `by_logs`, all three numbers are logs."""
    power = 10.0 ** math.floor(math.log10(widest))
    return _cells(
        low, high, max(power * factor for factor in _ROUND_STEPS if power * factor <= widest * 1.001), by_logs
    )


def _cells(low: float, high: float, step: float, by_logs: bool) -> Axis:
    first = math.floor(low / step + 1e-9)
    middles = (np.arange(first, max(math.ceil(high / step - 1e-9), first + 1)) + 0.5) * step
    return Axis(tuple((np.exp(middles) if by_logs else middles).tolist()), step, by_logs)
