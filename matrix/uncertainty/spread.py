"""λ, the OSR and their elasticities in each draw of the uncertain parameters, which are those of a run's replicates."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from matrix.long_run.equilibrium import Equilibrium, search_from
from matrix.long_run.solver import STEP
from matrix.projection.colony_values import by_colony
from matrix.projection.rates import Array, ratio
from matrix.projection.whole import YearMap, year_map
from matrix.sensitivity.directions import Directions
from matrix.sensitivity.elasticities import perturb, sides_agree
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.model import EACH_REPLICATE, Parameter, Scenario, ValueTable

_WARMING_YEARS, _MOST_STEPS = 30, 8
_TOLERANCE = 1e-10
_OFF_CORNER = 1e-8
FEWEST_DRAWS, _USUAL_DRAWS = 100, 1000
_EFFORT = 3_000_000  # draws × directions × the entries of the widest phase
_AT_ONCE = 500_000
_MOST_SEARCHES = 40  # of single draws, beyond which a default number of draws is cut short
LARGEST_BY_DEFAULT = 250  # classes, in all colonies together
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


@dataclass(frozen=True, eq=False)
class Spread:
    """By draw, or by (draw, parameter). An OSR without limit is infinite."""

    parameters: list[str]
    growth_rate: Array
    osr: Array
    elasticity: Array
    osr_elasticity: Array
    statuses: Counter[str]
    in_range: bool


def spread_over_draws(scenario: Scenario, central: Equilibrium, seed: int, count: int | None = None) -> Spread:
    """`central` is the scenario's equilibrium. Without a `count`, a larger or harder model gets fewer draws."""
    width = central.annual_map.projector.width * (len(central.all_counts) + 2 * len(scenario.numeric_parameters))
    draws = Draws(scenario, central, seed, count or int(np.clip(_EFFORT // width, FEWEST_DRAWS, _USUAL_DRAWS)))
    rows = np.arange(draws.count)
    blocks = np.array_split(rows, min(-(-draws.count * width // _AT_ONCE), draws.count))
    with np.errstate(all="ignore"):  # a draw that goes astray is only not found
        parts = [solve_together(central, draws, block) for block in blocks]
    runs = LongRuns(*map(np.concatenate, zip(*parts, strict=True)))
    if count is None:
        rows = rows[(np.cumsum(~runs.found) <= _MOST_SEARCHES) | (rows < FEWEST_DRAWS)]

    statuses = Counter({"stable": int(runs.found[rows].sum())})
    for row in rows[~runs.found[rows]].tolist():
        found = search_from(year_map(central.annual_map.projector, draws.values(row), checked=False), central)
        slopes = perturb(found, partial(draws.values, row))
        runs.growth_rate[row], runs.osr[row] = found.growth_rate, _osr(found)
        runs.growth_slopes[row], runs.osr_slopes[row] = one_value(slopes.growth), one_value(slopes.osr)
        statuses[found.status] += 1
    of_growth, of_osr = (
        (slopes * draws.numbers / np.where(central > 0, central, np.nan)[:, None])[rows]
        for slopes, central in ((runs.growth_slopes, runs.growth_rate), (runs.osr_slopes, runs.osr))
    )
    in_range = _in_range(central, draws, rows)
    return Spread(draws.names, runs.growth_rate[rows], runs.osr[rows], of_growth, of_osr, statuses, in_range)


def _osr(found: Equilibrium) -> float:
    if found.osr is not None:
        return found.osr
    return np.inf if found.status == "surplus" and found.scenario.mating else np.nan


def _in_range(central: Equilibrium, draws: Draws, rows: Array) -> bool:
    try:
        year_map(central.annual_map.projector, draws.values(rows))(np.tile(central.all_counts, (len(rows), 1, 1)))
    except HauloutError:
        return False
    return True


class LongRuns(NamedTuple):
    """By draw; sensitivities by (draw, parameter), and NaN where there is none or it differs by side."""

    found: Array
    growth_rate: Array
    osr: Array
    growth_slopes: Array
    osr_slopes: Array


def solve_together(central: Equilibrium, draws: Draws, rows: Array) -> LongRuns:
    """Counts are by (draw, direction, class)."""
    projector, size = central.annual_map.projector, len(central.all_counts)
    year = year_map(projector, draws.values(rows), checked=False)
    counts = np.tile(ratio(central.all_counts, central.all_counts.sum()), (len(rows), 1, 1))
    for _ in range(_WARMING_YEARS):
        image = year(counts, by_phase=False).counts
        counts = (counts + ratio(image, image.sum(axis=-1, keepdims=True))) / 2
    for steps_left in reversed(range(_MOST_STEPS)):
        result = year(counts, by_phase=False)
        rates = result.counts.sum(axis=-1, keepdims=True)
        residuals = result.counts - rates * counts
        settled = np.abs(residuals).sum(axis=(1, 2)) < _TOLERANCE
        slopes, inverse = _linearised(year, counts, rates)
        if settled.all() or not steps_left:
            break
        counts = np.maximum(counts - (residuals @ inverse)[..., :size] * ~settled[:, None, None], 0)
        counts = ratio(counts, counts.sum(axis=-1, keepdims=True))

    moduli = np.sort(np.abs(np.linalg.eigvals(slopes)), axis=-1)
    attracts = moduli[:, -2] < rates.ravel() * (1 - 1e-6) if size > 1 else True
    found = settled & attracts & (result.births.ravel() > 1e-7)
    osr = ratio(result.candidate_males, np.where(result.candidate_females > 0, result.candidate_females, np.nan))
    directions = Directions(central.scenario, lambda overrides: draws.values(rows, overrides))
    stepped = year_map(projector, directions.stepped(), checked=False)
    shift = -(stepped(counts + np.zeros((len(directions.steps), 1)), by_phase=False).counts.imag / STEP) @ inverse
    moves, growth = shift[..., :size], shift[..., size]
    # On a corner the Jacobian is that of one side, and a step that leaves for the other does not fit it.
    along = stepped(counts + 1j * STEP * moves, by_phase=False)
    misfit = np.abs(along.counts.imag / STEP - rates * moves - growth[..., None] * counts).sum(axis=-1)
    fits = misfit < 1e-6 * (1 + np.abs(moves).sum(axis=-1))
    osr_changes = ratio(along.candidate_males, along.candidate_females).imag / STEP + osr * 0
    both = (one_value(directions.slopes(np.where(fits, changes, np.nan).T)).T for changes in (growth, osr_changes))
    return LongRuns(found, rates.ravel(), osr.ravel(), *both)


def one_value(by_side: Array) -> Array:
    return np.where(sides_agree(by_side), by_side[0], np.nan)


def _linearised(year: YearMap, counts: Array, rates: Array) -> tuple[Array, Array]:
    """The transposed Jacobian, and what takes a residual to the changes in the counts and in λ that cause it."""
    size = counts.shape[-1]
    beside = counts * (1 + _OFF_CORNER * np.cos(np.arange(size) ** 2))
    slopes = np.nan_to_num(year(beside + 1j * STEP * np.eye(size), by_phase=False).counts.imag / STEP)
    system = np.zeros((len(counts), size + 1, size + 1))
    system[:, :size, :size] = slopes - rates * np.eye(size)
    system[:, :size, size], system[:, size, :size] = 1, -counts[:, 0]
    try:
        return slopes, np.linalg.inv(system)[:, :size]
    except np.linalg.LinAlgError:  # one draw must not stop the rest
        return slopes, np.linalg.pinv(system)[:, :size]
