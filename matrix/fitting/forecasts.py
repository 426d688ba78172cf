"""What the fitted model expects after the last count, and how it would have done on the last years."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from matrix.fitting.carrying_over import future_of
from matrix.fitting.draws import Draws, joint_draws
from matrix.fitting.estimation import Estimation, refit
from matrix.fitting.kalman import known_variances
from matrix.fitting.model import STATE_SPACE, TINY, CountModel
from matrix.fitting.scenario_variation import Variation, pooling, weather_by_year
from matrix.fitting.trials import Year, Years, certainties
from matrix.projection.rates import Array
from scenarios.environment.parameter_values import Chance
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value, Values
from scenarios.loading import extended
from scenarios.model import Scenario, ValueTable

FORECAST_YEARS = 10
_USUAL_HELD_BACK = 5
_PATHS = 1200
_HINDCAST_DRAWS = 200
_LARGEST = 1e100


class _Redrawing(Chance):
    """Gives each path one of these tables' past years."""

    def __init__(self, scenario: Scenario, tables: Collection[str], paths: int) -> None:
        super().__init__(certainties(scenario).striking)
        self.tables, self.paths, self.year = tables, paths, 0

    def members(self, table: ValueTable) -> Value | None:
        if table.name not in self.tables:
            return None
        return np.random.default_rng([self.year, *table.stream.encode()]).integers(len(table.members), size=self.paths)


def _years_ahead(model: CountModel, years: int, overrides: Values, paths: int) -> Iterator[Year]:
    first = int(model.years[-1]) + 1
    future = future_of(model.scenario, first)
    if "table" not in future.tables:
        yield from model.calendar.between(first, years, overrides)
        return
    scenario = extended(model.scenario, table=future.tables["table"])
    chance = _Redrawing(scenario, [table.name for table in future.redrawn], paths)
    projector = Years(scenario).projector
    for year in range(years):
        chance.year = year
        yield Year(projector, first + year, overrides, chance, checked=False)


def _changes_in_weather(draws: Draws, years: int) -> Variation:
    """By (year ahead, colony), against the fitted years: a catastrophe may begin, end or grow more likely."""
    model, scenario = draws.model, draws.model.scenario
    if not (model.is_dated and scenario.varies_by_year):
        return Variation(*np.zeros((2, years, scenario.colony_count)))
    ahead = model.years[-1] + 1 + np.arange(years)
    later = weather_by_year(draws.colonies, ahead, pooling(model, draws.fitted_census[None]))
    return Variation(later.drag - draws.weather.drag, later.variance - draws.weather.variance)


@np.errstate(all="ignore")
def forecast(draws: Draws, years: int) -> Array:
    """True numbers by (path, year, series); path i follows draw i, counting round. Ends early if a table's years do."""
    model, rng = draws.model, np.random.default_rng(0)
    chosen = np.arange(max(_PATHS, len(draws.positions))) % len(draws.positions)
    measured, counted = draws.yearly_variances(), model.counted_colonies
    # A run cannot vary less than its scenario does by itself. Colonies that are counted as one do so together.
    changes = _changes_in_weather(draws, years)
    totals = np.maximum(np.maximum(measured, draws.scenario_variance)[chosen] + changes.variance[:, None], 0)
    beyond = np.sqrt(np.maximum(totals - measured[chosen], 0))
    kept = np.sqrt(np.minimum(totals / (measured[chosen] + TINY), 1))
    leaders = np.where(counted & (len(model.sites) == 1), counted.argmax(), np.arange(len(counted)))
    spreads = np.sqrt(draws.variances[chosen])
    marks = np.array([source.classes for source in draws.sources]).reshape(-1, model.length)
    census, seen, numbers = draws.census[chosen], model.shares_seen(draws.positions[chosen]), []
    overrides = {name: values[chosen] for name, values in draws.overrides.items()}
    try:
        for place, year in enumerate(_years_ahead(model, years, overrides, len(chosen))):
            scores = rng.normal(size=(len(chosen), len(marks) + len(counted)))
            by_colony = beyond[place] * scores[:, len(marks) + leaders] - changes.drag[place]
            logs = spreads * scores[:, : len(marks)] @ marks * kept[place][:, model.colony_of]
            factors = np.exp(logs + by_colony[:, model.colony_of])
            before, after = (factors, 1) if model.scenario.has_phase("ceiling") else (1, factors)  # none may pass it
            tally = np.minimum(np.nan_to_num(model.step(year, census * before)), _LARGEST)
            tally[:, : model.length] *= after
            census = tally[:, : model.length]
            numbers.append(tally @ model.weights * seen)
    except ScenarioError:
        pass
    return np.array(numbers).reshape(len(numbers), len(chosen), len(model.names)).swapaxes(0, 1)


@dataclass(frozen=True, eq=False)
class Hindcast:
    years: Array  # those after the last count that was used
    counted: Array  # by (year, series)
    expected: Array  # counts, with their errors, by (path, year, series)

    def inside(self, share: float) -> Array:
        """By (year, series): whether there is a count, within the band that holds this share of the paths."""
        low, high = np.quantile(self.expected, [(1 - share) / 2, (1 + share) / 2], axis=0)
        slack = 0.5 * (self.counted % 1 == 0)  # a whole count was rounded
        return (low - slack <= self.counted) & (self.counted <= high + slack)


def usual_years_held_back(years: Array) -> int:
    return int(np.clip(len(years) // 4, 1, _USUAL_HELD_BACK))


def hindcast(fit: Estimation, held_back: int) -> Hindcast:
    """Fit again without the last years, and forecast their counts. Raises HauloutError if too few are left."""
    whole = fit.model
    earlier = whole.counts.up_to(whole.years[-1] - held_back)
    model = whole.of_counts(earlier)
    draws = joint_draws(refit(model, np.array([position for position, _ in fit.solutions])), _HINDCAST_DRAWS)
    later = whole.years > model.years[-1]
    numbers = forecast(draws, later.sum())
    variances = draws.counting[np.arange(len(numbers)) % len(draws.counting), None]
    variances = variances + known_variances(whole)[later] * (whole.error == STATE_SPACE)
    errors = np.sqrt(variances) * np.random.default_rng(1).normal(size=numbers.shape)
    expected = (numbers + whole.offsets) * np.exp(errors) - whole.offsets
    return Hindcast(whole.years[later], whole.observed[later], expected.clip(0))
