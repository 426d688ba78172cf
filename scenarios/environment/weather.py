"""The yearly draws, catastrophes and parameter uncertainty of a seed. The matrix and both engines read these."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenarios.environment import distributions
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.environment.random_numbers import replicate_keys, uniforms
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.model import EACH_YEAR, NEVER, Event, Parameter, Scenario, Square, ValueTable


class Weather(Chance):
    """The draws of some replicates over some years. Values broadcast to (replicate, year).

    A replicate's weather depends on the seed, its number and the names of parameters, catastrophes and variables alone.
    """

    draws = True

    def __init__(self, scenario: Scenario, seed: int, replicates: ArrayLike, years: int) -> None:
        self.scenario = scenario
        self.keys = replicate_keys(seed, np.atleast_1d(replicates))
        self.replicate = np.atleast_1d(replicates)[:, None] + 1.0
        self.years = scenario.first_year + np.arange(years)
        # Replicates in which a drawn mean left no room for the SD, so that the SD was narrowed.
        self.narrowed = np.zeros(len(self.keys), bool)
        self.colony = 0  # whose values are being worked out
        self._scores: dict[int, dict[str, NDArray[np.float64]]] = {}
        self._independent: dict[str, NDArray[np.float64]] = {}
        self._mixes: dict[int, dict[str, dict[str, float]]] = {}
        self._members: dict[str, NDArray[np.intp]] = {}

    def values(self, overrides: Values | None = None, colony: int = 0) -> dict[str, Value]:
        self.colony = colony
        try:
            return parameter_values(self.scenario, self.years[None, :], overrides=overrides, chance=self, colony=colony)
        except ScenarioError as error:
            raise error.in_file(self.scenario.label) from None

    def uncertain(self, parameter: Parameter, estimate: Value) -> Value:
        if self.colony not in self._mixes:
            self._mixes[self.colony] = distributions.mix_of_estimates(self.scenario, self.colony)
        weights = self._mixes[self.colony].get(parameter.name, {parameter.full_name: 1.0})
        scores = np.zeros((len(self.keys), 1))
        for name, weight in weights.items():
            scores += weight * distributions.normal_scores(
                uniforms(self.keys, f"uncertainty of {name}", np.zeros(1, int))
            )
        return self._draw(parameter, estimate, parameter.se, scores)

    def yearly(self, parameter: Parameter, mean: Value) -> Value:
        if not parameter.sd:
            return mean
        if not _has_drawn_mean(self.scenario, parameter):
            _require_possible(parameter, "sd", mean, self.years)
        scores = self.scores[parameter.follows or parameter.name]
        return self._draw(parameter, mean, parameter.sd, -scores if parameter.reverses else scores)

    def strikes(self, event: Event, probability: Value) -> Value:
        where = self.scenario.colony_phrase(self.colony) if self.colony in event.local else ""
        return uniforms(self.keys, event.flag + where, self.years) < probability

    def for_variable(self, name: str, is_shared: bool) -> Value:
        return uniforms(self.keys, name if is_shared else name + self.scenario.colony_phrase(self.colony), self.years)

    def members(self, table: ValueTable) -> Value | None:
        """By replicate and year. All colonies share them."""
        if table.each != NEVER and table.stream not in self._members:
            draws = uniforms(
                self.keys, f"table {table.stream}", self.years if table.each == EACH_YEAR else np.zeros(1, int)
            )
            self._members[table.stream] = (draws * len(table.members)).astype(np.intp)
        return self._members.get(table.stream)

    def _draw(self, parameter: Parameter, mean: Value, sd: Value, scores: NDArray[np.float64]) -> Value:
        mean, sd = distributions.standardised(parameter, mean, sd)
        room = distributions.largest_sd(parameter.distribution, mean)
        if np.any(sd >= room):
            self.narrowed |= np.broadcast_to((sd >= room) & (mean != 0), (len(self.keys), len(self.years))).any(axis=1)
            sd = np.where(sd >= room, 0.99 * room, sd)
        drawn = distributions.from_scores(parameter.distribution, mean, sd, scores)
        return drawn if parameter.low is None else parameter.low + distributions.width_of(parameter) * drawn

    @property
    def scores(self) -> dict[str, NDArray[np.float64]]:
        """Standard normal scores by parameter: a stationary first-order autoregression over the years."""
        if self.colony not in self._scores:
            self._scores[self.colony] = self._correlated_scores()
        return self._scores[self.colony]

    def _white_noise(self, name: str) -> NDArray[np.float64]:
        """Independent between years and parameters, and correlated between colonies."""
        if name not in self._independent:
            places = range(len(self.scenario.weather_correlation))
            labels = [f"weather of {name}{self.scenario.colony_phrase(colony)}" for colony in places]
            drawn = np.array(
                [
                    distributions.normal_scores(uniforms(self.keys, label, self.years))
                    for label in labels or [f"weather of {name}"]
                ]
            )
            if labels:
                mix = _colony_mix(self.scenario.weather_correlation)
                drawn = np.asarray(sum(mix[:, [other], None] * drawn[other] for other in places))
            self._independent[name] = drawn
        return self._independent[name][self.colony if self.scenario.weather_correlation else 0]

    def _correlated_scores(self) -> dict[str, NDArray[np.float64]]:
        names, memory, first_mix, later_mix = distributions.mix_of_years(self.scenario, self.colony)
        independent = [self._white_noise(name) for name in names]
        scores = {}
        for row, name in enumerate(names):
            # Summed term by term: a matrix product could round differently for another number of replicates.
            series = np.zeros_like(independent[0])
            for column in np.flatnonzero((first_mix[row] != 0) | (later_mix[row] != 0)):
                series[:, :1] += first_mix[row, column] * independent[column][:, :1]
                series[:, 1:] += later_mix[row, column] * independent[column][:, 1:]
            for year in range(1, len(self.years)) if memory[row] else ():
                series[:, year] += memory[row] * series[:, year - 1]
            scores[name] = series
        return scores


def check_spreads(scenario: Scenario) -> None:
    """Refuse an SD or a set of correlations that no rates can have."""
    for colony in range(scenario.colony_count):
        values = parameter_values(scenario, colony=colony)
        for parameter in scenario.parameters_in(colony):
            _require_possible(parameter, "se", evaluate(parameter.value, values))
            _require_possible(parameter, "sd", values[parameter.name])
        distributions.mix_of_years(scenario, colony)
        distributions.mix_of_estimates(scenario, colony)


def _has_drawn_mean(scenario: Scenario, parameter: Parameter) -> bool:
    changes = (effect for event in scenario.events if event.kind == "change" for effect in event.effects)
    formulas = [parameter.value, parameter.trend]
    formulas += [change.amount for change in changes if change.parameter == parameter.name]
    by_chance = scenario.drawn_names | scenario.struck_names
    return bool(parameter.se or parameter.draws) or any(formula and formula.names & by_chance for formula in formulas)


@lru_cache(maxsize=8)
def _colony_mix(correlation: Square) -> NDArray[np.float64]:
    return distributions.square_root(np.array(correlation))


def _require_possible(parameter: Parameter, key: str, mean: Value, years: NDArray[np.integer] | None = None) -> None:
    wanted, means = getattr(parameter, key), np.ravel(mean)
    centres = distributions.standardised(parameter, means, wanted)[0]
    room = distributions.largest_sd(parameter.distribution, centres) * distributions.width_of(parameter)
    impossible = (wanted >= room) & (centres != 0)  # a rate set to 0 stays 0
    if wanted and impossible.any():
        first = int(np.argmax(impossible))
        when = f" (in year {years[first]})" if years is not None and len(means) > 1 else ""
        if parameter.low is not None:
            bounds = f"above {parameter.low:g}" + ("" if parameter.high is None else f" and below {parameter.high:g}")
            limit = f"the largest possible is just under {room[first]:.4g}" if room[first] else "the mean is not"
            rule = f"{wanted:g} is impossible for draws {bounds} with mean {means[first]:g}{when}: {limit}."
            raise ScenarioError(f"{parameter.value.key}.{key}", rule)
        raise ScenarioError(
            f"{parameter.value.key}.{key}",
            f"{wanted:g} is impossible for a {parameter.distribution} distribution with mean {means[first]:g}{when}: "
            f"the largest possible {key} is just under {room[first]:.4g}. Give it as a share, not a percentage. "
            'If this is not a probability, name another distribution ("lognormal", "gamma" or "normal").',
        )
