"""The parameters in which two scenarios differ, and the part of each in the difference in λ."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from matrix.long_run.equilibrium import Equilibrium, search
from matrix.ltre.contributions import contributions
from matrix.projection.rates import Array
from matrix.sensitivity.elasticities import perturb
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.parsing import Formula, number
from scenarios.model import Parameter, Scenario

SAME = 1e-9  # growth rates this close are equal


class Factor(NamedTuple):
    """A parameter with its two values, in one colony or, where `colony` is empty, in all the rest."""

    name: str
    colony: str
    values: tuple[float, float]

    @property
    def full_name(self) -> str:
        return f"{self.colony}.{self.name}" if self.colony else self.name


@dataclass(frozen=True)
class Split:
    factors: list[Factor]  # those that differ
    contributions: Array
    covered: frozenset[str]  # the parameters that could be set alike in both


def split_difference(first: Equilibrium, second: Equilibrium) -> Split:
    """Where more than parameters differ, the split is made in the life cycle of each scenario, and averaged."""
    pair = first.scenario, second.scenario
    factors, in_effect = _factors(pair)
    covered = frozenset(factor.name for factor in factors)
    differing = [factor for factor in factors if not np.isclose(*factor.values, rtol=1e-13, atol=0)]
    if not differing:
        return Split([], np.zeros(0), covered)
    start, end = np.array([factor.values for factor in differing]).T

    def model(side: int, values: Array) -> Scenario:
        given = {factor: factor.values[side] for factor in factors} | dict(zip(differing, values, strict=True))
        return _with_values(pair[side], given, in_effect)

    def split_in(side: int) -> Array:
        def growth(values: Array) -> tuple[float, Array]:
            found = perturb(search(model(side, values)))
            # On a corner, the mean of the two sides is the slope along it.
            slopes = found.growth.mean(axis=0)[[found.parameters.index(factor.full_name) for factor in differing]]
            return found.equilibrium.growth_rate, slopes

        return contributions(growth, start, end)

    found = split_in(0)
    one_life_cycle = (
        abs(first.growth_rate + found.sum() - second.growth_rate) < SAME
        and abs(search(model(1, start)).growth_rate - first.growth_rate) < SAME
    )
    return Split(differing, found if one_life_cycle else (found + split_in(1)) / 2, covered)


def _factors(pair: Sequence[Scenario]) -> tuple[list[Factor], set[str]]:
    """All that can be set alike in both, and the names that stand for their value after trends and changes."""
    names = [{parameter.name for parameter in scenario.parameters} for scenario in pair]
    evaluated = [
        [parameter_values(scenario, colony=colony) for colony in range(scenario.colony_count)] for scenario in pair
    ]
    factors: list[Factor] = []
    in_effect = set()
    for name in (parameter.name for parameter in pair[0].parameters if parameter.name in names[1]):
        versions = [_versions(scenario, name) for scenario in pair]
        formulas = [version.value for of_scenario in versions for version in of_scenario]
        texts = [{version.colony: version.value.text for version in of_scenario} for of_scenario in versions]
        if texts[0] == texts[1] and all(formula.names & names[0] for formula in formulas):
            continue  # it follows other parameters, which get the credit
        if all(formula.number is not None for formula in formulas) and _moved_by(pair[0], name) == _moved_by(
            pair[1], name
        ):
            values = [[float(version.value.number or 0) for version in of_scenario] for of_scenario in versions]
        elif any(name in scenario.animal_names for scenario in pair):
            continue  # it has no one value
        else:
            values = [[float(colony[name]) for colony in of_scenario] for of_scenario in evaluated]
            in_effect.add(name)
        factors += _by_colony(pair, name, values)
    return factors, in_effect & {factor.name for factor in factors}


def _versions(scenario: Scenario, name: str) -> list[Parameter]:
    """By colony."""
    return [
        next(parameter for parameter in scenario.parameters_in(colony) if parameter.name == name)
        for colony in range(scenario.colony_count)
    ]


def _moved_by(scenario: Scenario, name: str) -> object:
    """What stands between a parameter's number and its value in the year that is held."""
    assert scenario.held is not None
    trends = {
        (version.colony, version.trend.text, version.trend_from)
        for version in _versions(scenario, name)
        if version.trend
    }
    changes = [
        (event.schedule, event.colonies, effect.multiplies, effect.amount.text)
        for event in scenario.events
        for effect in event.effects
        if event.kind == "change" and effect.parameter == name and effect.sex is None
    ]
    return (trends, changes, scenario.held.year, scenario.first_year) if trends or changes else None


def _by_colony(pair: Sequence[Scenario], name: str, values: Sequence[Sequence[float]]) -> Iterator[Factor]:
    colonies = [[colony.name for colony in scenario.colonies] for scenario in pair]
    if all(len(set(of_scenario)) == 1 for of_scenario in values):
        yield Factor(name, "", (values[0][0], values[1][0]))
    elif sorted(colonies[0]) == sorted(colonies[1]):
        second = dict(zip(colonies[1], values[1], strict=True))
        ends = {colony: (value, second[colony]) for colony, value in zip(colonies[0], values[0], strict=True)}
        apart = {version.colony for scenario in pair for version in _versions(scenario, name)}
        rest = Counter(both for colony, both in ends.items() if colony not in apart)
        usual = next((both for both, count in rest.most_common(1) if count > 1 or len(rest) == 1), None)
        if usual:
            yield Factor(name, "", usual)
        yield from (Factor(name, colony, both) for colony, both in ends.items() if colony in apart or both != usual)


def _with_values(scenario: Scenario, values: Mapping[Factor, float], in_effect: set[str]) -> Scenario:
    """Only for the long run: the values are not checked, and the scenario's text stays as it was."""
    given = {(factor.colony, factor.name): value for factor, value in values.items()}
    names = {name for _, name in given}

    def fixed(parameter: Parameter, colony: str) -> Parameter:
        if (value := given.get((colony, parameter.name))) is None:
            return parameter
        formula = Formula(number(float(value)), repr(float(value)), parameter.value.key)
        trend = None if parameter.name in in_effect else parameter.trend
        return replace(parameter, value=formula, trend=trend, colony=colony)

    colonies = []
    for place, colony in enumerate(scenario.colonies):
        local = [fixed(p, colony.name) for p in scenario.parameters_in(place) if (colony.name, p.name) in given]
        colonies.append(replace(colony, parameters=(*local, *(p for p in colony.parameters if p.name not in names))))
    events = [
        replace(
            event, effects=tuple(effect for effect in event.effects if effect.sex or effect.parameter not in in_effect)
        )
        for event in scenario.events
    ]
    parameters = tuple(fixed(parameter, "") for parameter in scenario.parameters)
    return replace(scenario, parameters=parameters, colonies=tuple(colonies), events=tuple(events))
