"""The small steps that derivatives are taken along."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from typing import Self

import numpy as np

from matrix.long_run.solver import STEP
from matrix.projection.colony_values import ordinary_values
from matrix.projection.rates import Array
from scenarios.formulas.arithmetic import Value, Values
from scenarios.model import Scenario

UNBOUNDED = 1e12  # as for a root at 0, whose slope is infinite
_AT_ONCE = 1_000_000  # entries of one step, over a batch of directions

ValuesAt = Callable[[Values], Values]  # the year's values, with these overridden


class Directions:
    """A step up in each numeric parameter, then a step down in each, as one batch."""

    def __init__(
        self, scenario: Scenario, values_at: ValuesAt | None = None, parameters: Mapping[str, float] | None = None
    ) -> None:
        self.scenario = scenario
        self.values_at = values_at or (lambda overrides: ordinary_values(scenario, overrides=overrides))
        self._choose(scenario.numeric_parameters if parameters is None else parameters)

    def _choose(self, parameters: Mapping[str, float]) -> None:
        self.names, self.values = list(parameters), np.array(list(parameters.values()), float)
        scale = np.where(self.values == 0, 1, np.abs(self.values))
        self.steps = np.concatenate([np.diag(scale), -np.diag(scale)])
        self.lengths = np.stack([scale, -scale])

    def in_parts(self, width: int) -> Iterator[Self]:
        """Few enough at a time for a model whose widest step has this many entries."""
        at_once = max(_AT_ONCE // (2 * width), 1)
        for first in range(0, max(len(self.names), 1), at_once):
            part, chosen = copy(self), slice(first, first + at_once)
            part._choose(dict(zip(self.names[chosen], self.values[chosen], strict=True)))
            yield part

    def stepped(self, length: complex = 1j * STEP, rows: Value = slice(None)) -> Values:
        """The year's values after steps of this length."""
        moved = self.values + length * self.steps[rows]
        return self.values_at({name: moved[..., n] for n, name in enumerate(self.names)})

    def slopes(self, changes: Array) -> Array:
        """Changes along the batch of steps, as derivatives by (side, parameter, …)."""
        changes = changes.reshape(2, len(self.names), *changes.shape[1:])
        slopes = changes / self.lengths.reshape(*self.lengths.shape, *[1] * (changes.ndim - 2))
        return np.where(np.abs(changes) < UNBOUNDED, slopes, np.nan)
