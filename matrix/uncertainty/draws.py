"""The parameters of a run's replicates, each in an ordinary year."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.colony_values import by_colony
from matrix.projection.rates import Array
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.model import EACH_REPLICATE, Parameter, Scenario, ValueTable

Rows = int | Array  # one draw, whose values are plain numbers; or several, as a column


class Draws:
    """Draw i has the values that replicate i of a run has for the same seed."""

    def __init__(self, scenario: Scenario, central: Equilibrium, seed: int, count: int) -> None:
        held = central.scenario
        self.scenario = replace(scenario, held=held.held, events=held.events)
        self.names, self.count = list(held.numeric_parameters), count
        self.centre = np.array(list(held.numeric_parameters.values()), float)
        self.numbers = np.tile(self.centre, (count, 1))  # by (draw, numeric parameter)
        # Of formulas with an `se`, by colony and name; one for each age, sex or stage, as they are worked out.
        self.shifts: dict[tuple[int, str], list[Array]] = defaultdict(list)
        self.members: dict[str, Array] = {}
        weather = Weather(scenario, seed, np.arange(count), 1)
        for colony in range(scenario.colony_count):
            weather.colony = colony
            values = parameter_values(self.scenario, chance=_Recording(self, weather), colony=colony)
            for parameter in scenario.parameters_in(colony):
                if parameter.draws and not parameter.se and parameter.full_name in self.names:
                    self.numbers[:, self.names.index(parameter.full_name)] = np.ravel(evaluate(parameter.draws, values))

    def values(self, rows: Rows, overrides: Values | None = None) -> Values:
        """`overrides` are steps away from the central values, and move each draw's own values as far."""
        moved = {name: _at(self.numbers[:, place], rows) for place, name in enumerate(self.names)}
        for name, value in (overrides or {}).items():
            moved[name] = moved[name] + (value - self.centre[self.names.index(name)])

        def of_colony(colony: int) -> Values:
            chance = _Replaying(self.shifts, self.members, colony, rows)
            return parameter_values(self.scenario, overrides=moved, chance=chance, colony=colony)

        return by_colony(self.scenario, of_colony)


def _at(drawn: Array, rows: Rows) -> Value:
    return drawn[rows] if isinstance(rows, int) else drawn[rows, None]


class _Recording(Chance):
    draws = True

    def __init__(self, record: Draws, weather: Weather) -> None:
        super().__init__()
        self.record, self.weather = record, weather

    def uncertain(self, parameter: Parameter, estimate: Value) -> Value:
        drawn, record = self.weather.uncertain(parameter, estimate), self.record
        if parameter.full_name in record.names:
            record.numbers[:, record.names.index(parameter.full_name)] = np.ravel(drawn)
        else:
            record.shifts[self.weather.colony, parameter.full_name].append(np.ravel(drawn - estimate))
        return drawn

    def members(self, table: ValueTable) -> Value | None:
        drawn = self.weather.members(table) if table.each == EACH_REPLICATE else None
        if drawn is not None:
            self.record.members[table.name] = np.ravel(drawn)
        return drawn


class _Replaying(Chance):
    """A formula keeps its distance from its estimate, so that derivatives still pass through it."""

    draws = True

    def __init__(
        self, shifts: Mapping[tuple[int, str], Sequence[Array]], members: Mapping[str, Array], colony: int, rows: Rows
    ) -> None:
        super().__init__()
        self.shifts = {name: iter(drawn) for (place, name), drawn in shifts.items() if place == colony}
        self.drawn, self.rows = members, rows

    def uncertain(self, parameter: Parameter, estimate: Value) -> Value:
        shifts = self.shifts.get(parameter.full_name)
        return estimate if shifts is None else estimate + _at(next(shifts), self.rows)

    def members(self, table: ValueTable) -> Value | None:
        return _at(self.drawn[table.name], self.rows) if table.name in self.drawn else None
