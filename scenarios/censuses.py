"""What risks and measures see at each census. The individuals and the matrix are read in this one way."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from scenarios import model
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula

Array = np.ndarray[Any, Any]


class Place(NamedTuple):
    """The whole or a colony, by replicate and census."""

    by_group: Array  # the animals, with the group last
    extant: Array
    tallies: Mapping[str, Value]  # of the year that the census closes


def groups_in(scenario: model.Scenario, count: str) -> list[int]:
    """The places in `scenario.groups` that a count sums."""
    classes = set(scenario.count_classes[count])
    return [place for place, members in enumerate(scenario.groups.values()) if members[0] in classes]


class Censuses:
    """Of a block of replicates. A colony of None is the whole."""

    def __init__(self, weather: Weather, place_of: Callable[[int | None], Place], variables: Array) -> None:
        """`variables` is by replicate, census, colony and variable."""
        self.scenario, self.shape = weather.scenario, (len(weather.keys), len(weather.years) + 1)
        self.place_of, self.variables = cache(place_of), variables
        self._parameters = cache(lambda colony: weather.values(colony=colony))

    def values_of(self, formula: Formula, colony: int | None, *, emptied: bool = False) -> Array:
        """By replicate and census. If `emptied`, the formula sees no animals where they count as extinct."""
        seen = {name: self._read(name, colony, emptied) for name in formula.names}
        return evaluate(formula, seen) + np.zeros(self.shape)

    def _read(self, name: str, colony: int | None, emptied: bool) -> Value:
        scenario, place = self.scenario, self.place_of(colony)
        if name in scenario.count_classes:
            counts = place.by_group[..., groups_in(scenario, name)].sum(axis=-1, dtype=float)
            return counts * place.extant if emptied else counts
        if (count := name.removeprefix(model.TOTAL)) in scenario.count_classes:
            captive = [number for number, one in enumerate(scenario.colonies) if one.captive]
            return self._read(count, None, emptied) + sum(self._read(count, number, False) for number in captive)
        if name.startswith(model.THIS_YEAR):
            counted = _years_with_animals(place)
            if not scenario.colony_thresholds:  # a colony of one sex counts as extinct, but its animals live on
                counted = np.maximum(counted, _years_with_animals(self.place_of(None)))
            return place.tallies[name.removeprefix(model.THIS_YEAR)] * counted
        if name.startswith(model.MEAN):
            wild = [number for number, one in enumerate(scenario.colonies) if not one.captive] or [0]
            sums = self._variable(model.sum_of_trait(name.removeprefix(model.MEAN)))
            animals = self._read("N", colony, emptied)
            return sums[..., wild if colony is None else [colony]].sum(axis=-1) / np.where(animals > 0, animals, np.nan)
        for variable in model.variables_in([name]):
            by_colony = self._variable(variable)
            return by_colony.sum(axis=-1) if name.startswith(model.TOTAL) else by_colony[..., colony or 0]
        if name == "year":
            return scenario.first_year - 1.0 + np.arange(self.shape[1])
        by_year = np.broadcast_to(self._parameters(colony or 0)[name], (self.shape[0], self.shape[1] - 1))
        return np.concatenate([by_year[:, :1], by_year], axis=1)  # the start meets the first year's values

    def _variable(self, name: str) -> Array:
        return self.variables[..., self.scenario.variables.index(name)]


def _years_with_animals(place: Place) -> Array:
    """The catch of the year in which a population dies out was real, and so is the cost of a release that fails.

    So is all that befalls a remnant that recovers.
    """
    was_extant = np.concatenate([place.extant[:, :1], place.extant[:, :-1]], axis=1)
    comes_back = np.logical_or.accumulate(place.extant[:, ::-1], axis=1)[:, ::-1]
    return 1.0 * (was_extant | comes_back | (place.tallies["released"] + place.tallies["immigrants"] > 0))
