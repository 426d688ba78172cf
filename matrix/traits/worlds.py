"""The conditions under which traits are tried: ordinary weather, and the extremes that their formulas can meet."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from matrix.projection.sums import Array
from matrix.traits.acting import assignments_in
from scenarios.environment.parameter_values import parameter_values
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas.parsing import Formula, Node, number
from scenarios.life_cycle.long_run import USUAL_SIZE
from scenarios.model import Scenario

_ORDINARY, _SEARCHED, _FEWEST = 8, 400, 50  # replicates: the second among all colonies, the third in each
_LEAST_CHANCE = 0.05  # of a catastrophe, in the search for extremes


class Worlds(NamedTuple):
    """Each is a colony with its weather, at a size of its own. The ordinary ones come first."""

    values: dict[str, Array]  # of formulas' names, by world and year
    sizes: Array
    ordinary: int


def worlds_of(scenario: Scenario) -> Worlds:
    size = (scenario.start.total or USUAL_SIZE) / scenario.colony_count
    values = _drawn(scenario, _ORDINARY)
    sizes = size * np.tile(np.geomspace(0.1, 10, _ORDINARY), scenario.colony_count)
    drawing = scenario.uncertain or scenario
    read = sorted({name for one, _ in assignments_in(scenario) for name in one.value.names} & drawing.drawn_names)
    if not read:
        return Worlds(values, sizes, len(sizes))
    searched = _drawn(_with_frequent_catastrophes(drawing), max(_SEARCHED // scenario.colony_count, _FEWEST))
    figures = [summary(searched[name], axis=1) for name in read for summary in (np.min, np.mean, np.max)]
    extremes = sorted({int(pick(figure)) for figure in figures for pick in (np.argmin, np.argmax)})
    joined = {name: _stacked([usual, searched[name][extremes]]) for name, usual in values.items()}
    return Worlds(joined, np.append(sizes, [size] * len(extremes)), len(sizes))


def _drawn(scenario: Scenario, replicates: int) -> dict[str, Array]:
    colonies = range(scenario.colony_count)
    by_colony = [parameter_values(scenario, colony=colony) for colony in colonies]
    with suppress(HauloutError):  # a table may end before the run does
        weather = Weather(scenario, 0, np.arange(replicates), scenario.years)
        by_colony = [weather.values(colony=colony) for colony in colonies]
    each = np.zeros((replicates, 1))
    return {name: _stacked([values[name] + each for values in by_colony]) for name in by_colony[0]}


def _stacked(parts: list[Array]) -> Array:
    years = max(part.shape[1] for part in parts)
    return np.concatenate([np.broadcast_to(part, (len(part), years)) for part in parts])


def _with_frequent_catastrophes(scenario: Scenario) -> Scenario:
    def raised(chance: Formula | None) -> Formula | None:
        return chance and replace(chance, tree=Node("max", (chance.tree, number(_LEAST_CHANCE))))

    events = tuple(replace(event, probability=raised(event.probability)) for event in scenario.events)
    return replace(scenario, events=events)
