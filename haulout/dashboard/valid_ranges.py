"""The values that a parameter may take while the others stay, found by trying many in the scenario's own formulas."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios import model
from scenarios.environment import distributions
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula, number
from scenarios.model import Parameter, Scenario

_TINY, _HUGE = 1e-6, 1e9
_POSITIVE = np.concatenate(
    [[_TINY], np.arange(1, 200) / 200, np.arange(1, 100), np.outer(10.0 ** np.arange(2, 9), (1, 2, 5)).ravel(), [_HUGE]]
)
_TRIED = np.concatenate([-_POSITIVE[:0:-5], [0], _POSITIVE])
_SOME_ANIMALS = 5.0  # for every count that a formula reads


class ValidRange(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        low = "above 0" if self.low == _TINY else f"{self.low:,g}"
        if math.isinf(self.low):
            return "any number" if math.isinf(self.high) else f"at most {self.high:,g}"
        if self.high >= 1e4:
            return low if self.low == _TINY else f"{low} or more"
        return f"{low}{', up' if self.low == _TINY else ''} to {self.high:,g}"


class RangeFinder:
    """In the first year, with every action in force but no catastrophe. Loading has the last word on any value."""

    def __init__(self, scenario: Scenario) -> None:
        never = Formula(number(0), "0", "")
        events = tuple(
            replace(event, probability=never) if event.probability else replace(event, schedule=model.Schedule())
            for event in scenario.events
            if event.kind != "change"
        )
        changes = tuple(event for event in scenario.events if event.kind == "change")
        self._scenario = replace(scenario, events=events + changes)
        self._rules = list(dict.fromkeys(_rules_of(scenario)))

    def of(self, parameter: Parameter, within: ValidRange) -> ValidRange:
        scenario, value = self._scenario, parameter.value.number or 0.0
        tried = np.unique(np.append(_TRIED, value))
        users = (place for place in range(scenario.colony_count) if parameter in scenario.parameters_in(place))
        values = parameter_values(scenario, overrides={parameter.full_name: tried}, colony=next(users, 0))
        moved = {name for name, found in values.items() if np.ndim(found)}
        here = int(np.searchsorted(tried, value))
        tests = [(within.low <= tried) & (tried <= within.high)]
        for formulas, allowed in self._rules:
            if any(formula.names & moved for formula in formulas):
                known = {name: values.get(name, _SOME_ANIMALS) for formula in formulas for name in formula.names}
                tests.append(allowed.holds(sum(evaluate(formula, known) for formula in formulas)))
        if spread := parameter.sd or parameter.se:
            mean, sd = distributions.standardised(parameter, tried, spread)
            tests.append(sd < distributions.largest_sd(parameter.distribution, mean))
        return _around(here, tried, tests)


def _around(here: int, tried: np.ndarray, tests: list[Value]) -> ValidRange:
    """A test that the present value fails is of no use: it rests on a count or a trait that was guessed."""
    passes = [test for test in (np.broadcast_to(test, tried.shape) for test in tests) if test[here]]
    invalid = np.flatnonzero(~np.all(passes, axis=0)) if passes else np.zeros(0, int)
    below, above = invalid[invalid < here], invalid[invalid > here]
    return ValidRange(
        float(tried[below[-1] + 1]) if len(below) else -math.inf, float(tried[above[0] - 1]) if len(above) else math.inf
    )


def _rules_of(scenario: Scenario) -> Iterator[tuple[tuple[Formula, ...], ranges.Range]]:
    """Formulas whose sum must keep a range."""
    single = [entry for phase in scenario.phases for entry in ranges.ranges_of(phase)]
    single += ranges.genetic_ranges(scenario.genetics) if scenario.genetics else []
    single += [(event.probability, ranges.PROBABILITY) for event in scenario.events if event.probability]
    single += [(colony.ceiling, ranges.AMOUNT) for colony in scenario.colonies if colony.ceiling]
    for inherited in filter(None, (trait.inherited for trait in scenario.traits)):
        single += zip(inherited, (ranges.TRAIT, ranges.AMOUNT, ranges.HERITABILITY), strict=True)
    yield from (((formula,), allowed) for formula, allowed in single)
    for phase in scenario.phases:
        for rule in dict.fromkeys(phase.rules) if isinstance(phase, model.ChancePhase) else ():
            if len(rule) > 1:
                yield tuple(outcome.p for outcome in rule), ranges.PROBABILITY
