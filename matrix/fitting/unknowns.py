"""What is estimated, and within which bounds. The search sees each unknown as a position from 0 to 1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios import names
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.model import ChancePhase, Scenario

Bounds = tuple[float, float]
PARAMETER, EXPANSION, START = "parameter", "expansion", "start"
MOST_UNKNOWNS = 12
_USUAL_FACTOR = 5  # of default bounds, on either side of the scenario's value
_WIDE = 20  # bounds further apart than this factor are searched on a log scale
_MARGIN = 1e-5  # keeps a sum of alternatives below 1 when its terms are rounded


@dataclass(frozen=True)
class Unknown:
    name: str
    kind: str
    low: float
    high: float
    guess: float

    @property
    def logarithmic(self) -> bool:
        return self.low * self.high > 0 and abs(math.log(self.high / self.low)) > math.log(_WIDE)

    def value(self, position: Value) -> Value:
        if self.logarithmic:
            return self.low * (self.high / self.low) ** position
        return self.low + (self.high - self.low) * position

    @property
    def guessed_position(self) -> float:
        guess = min(max(self.guess, self.low), self.high)
        if self.logarithmic:
            return math.log(guess / self.low) / math.log(self.high / self.low)
        return (guess - self.low) / (self.high - self.low)


def expansion_factor(quantity: str) -> Unknown:
    """Animals in the population for each one counted."""
    return Unknown(f"expansion:{quantity}", EXPANSION, 1, 1000, 2)


def start_size(site: int) -> Unknown:
    """A site's starting size, as a multiple of that which the first counts suggest."""
    return Unknown(f"start size {site + 1}", START, 1e-8, 1e8, 1)


def chosen_parameters(scenario: Scenario, wanted: Mapping[str, Bounds | None]) -> list[Unknown]:
    if not 0 < len(wanted) <= MOST_UNKNOWNS:
        raise HauloutError(
            f"name from 1 to {MOST_UNKNOWNS} parameters to estimate, with --estimate NAME or --estimate NAME=LOW:HIGH. "
            f"Choices: {', '.join(scenario.numeric_parameters)}."
        )
    unknowns: list[Unknown] = []
    for given, bounds in wanted.items():
        name = names.require(given, [p.full_name for p in scenario.all_parameters], "parameter", "--estimate")
        if key := dict(scenario.fixing_parameters).get(name.rpartition(".")[2]):
            raise HauloutError(
                f"--estimate {name}: it sets {key}, which is fixed before a fit. Write that as a number."
            )
        if name not in scenario.numeric_parameters:
            raise HauloutError(f"--estimate {name}: this is a formula; estimate the parameters that it is made from")
        if any(name == other.name for other in unknowns):
            raise HauloutError(f"--estimate names '{name}' twice")
        value = scenario.numeric_parameters[name]
        low, high = bounds or _usual_bounds(scenario, name, value)
        if not -1e15 < low < high < 1e15:
            raise HauloutError(f"--estimate {name}: the bounds must be finite, the lower first; not {low:g}:{high:g}")
        if is_probability(scenario, name) and not 0 <= low < high <= 1:
            raise HauloutError(f"--estimate {name}: this is a probability, so its bounds must lie in 0..1")
        unknowns.append(Unknown(name, PARAMETER, low, high, value))
    return unknowns


def is_probability(scenario: Scenario, name: str) -> bool:
    """Whether the rates leave their range at once when the parameter passes 1, and not for some value below."""
    trials = np.array([scenario.numeric_parameters[name], 1.0, 1.001])
    by_colony = (parameter_values(scenario, overrides={name: trials}, colony=n) for n in range(scenario.colony_count))
    excess = sum(overreach(scenario, values, sums=False) for values in by_colony) + 0 * trials
    return bool(0 <= trials[0] <= 1 and excess[1] == 0 and excess[2] > 0)


def _usual_bounds(scenario: Scenario, name: str, value: float) -> Bounds:
    """Not all of 0..1: a formula that divides by a rate can turn one near 0 into a fit that no animal could match."""
    is_chance = is_probability(scenario, name)
    if value == 0 and is_chance:
        return 0.0, 1.0
    if value == 0:
        raise HauloutError(f"--estimate {name}: its value, 0, suggests no bounds; write --estimate {name}=LOW:HIGH")
    low, high = sorted((value / _USUAL_FACTOR, value * _USUAL_FACTOR))
    return low, min(high, 1.0) if is_chance else high


def overreach(scenario: Scenario, values: Values, *, sums: bool = True) -> Value:
    """How far the rates that do not follow counts lie outside their ranges: 0 for a possible life cycle."""
    total: Value = 0.0
    for phase in scenario.phases:
        rates = {}
        for formula, allowed in ranges.ranges_of(phase):
            if formula.names and formula.names <= values.keys():
                rates[formula] = rate = np.nan_to_num(evaluate(formula, values), nan=-1)
                total = total + np.minimum(np.abs(rate - np.clip(rate, allowed.low, allowed.high)), 1)
        if not (sums and isinstance(phase, ChancePhase)):
            continue
        for rule in dict.fromkeys(phase.rules):
            terms = [rates.get(outcome.p, outcome.p.number or 0) for outcome in rule]
            if len(terms) > 1 and any(np.ndim(term) for term in terms):
                whole = sum(terms)
                # Terms written to sum to exactly 1, as p and 1 - p, are in no danger.
                total = total + np.where(np.abs(whole - 1) < ranges.SLACK, 0, np.clip(whole - 1 + _MARGIN, 0, 1))
    return total
