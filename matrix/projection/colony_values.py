"""The values of formulas' names, with an axis for the colonies where a scenario has any.

It is the last axis or, where years are last, the one before. It has length 1 for a value that all colonies share.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import Value, Values
from scenarios.model import Scenario

if TYPE_CHECKING:
    from scenarios.environment.weather import Weather


def by_colony(scenario: Scenario, of_colony: Callable[[int], Values], *, yearly: bool = False) -> dict[str, Value]:
    """Each colony's values side by side. `yearly` ones broadcast to (…, replicate, year)."""
    if not scenario.colonies:
        return dict(of_colony(0))
    colonies = [of_colony(colony) for colony in range(len(scenario.colonies))]
    values = {name: _side_by_side([colony[name] for colony in colonies], yearly) for name in colonies[0]}
    # Even where all colonies are alike, one value must show that there is an axis for them.
    values["year"] = values["year"] + np.zeros((1, 1, 1) if yearly else 1)
    return values


def _side_by_side(values: list[Value], yearly: bool) -> Value:
    first = values[0]
    if all(value is first or np.array_equal(value, first) for value in values[1:]):
        if not np.ndim(first):
            return first
        values = [first]
    columns = np.broadcast_arrays(*values)
    return np.stack([np.atleast_2d(column) for column in columns], axis=-2) if yearly else np.stack(columns, axis=-1)


def ordinary_values(scenario: Scenario, year: Value | None = None, overrides: Values | None = None) -> dict[str, Value]:
    """Without draws or catastrophes. They broadcast to the shape of `year` and `overrides`, then any colonies."""
    return by_colony(scenario, lambda colony: parameter_values(scenario, year, overrides=overrides, colony=colony))


def weather_values(weather: "Weather", overrides: Values | None = None) -> dict[str, Value]:
    """They broadcast to (replicate, year), or (replicate, colony, year)."""
    return by_colony(weather.scenario, lambda colony: weather.values(overrides, colony=colony), yearly=True)


def replicates_in(values: Values) -> int:
    """Of values over the years."""
    return max((value.shape[0] for value in values.values() if np.ndim(value) >= 2), default=1)
