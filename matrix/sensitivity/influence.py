"""Which parameters stand behind the names in resolved formulas."""

import re
from collections import defaultdict
from collections.abc import Iterable

from scenarios.life_cycle.resolve import document_of
from scenarios.model import Scenario


def weather_parameters(scenario: Scenario) -> set[str]:
    """Those that set how alike the colonies' weather is. Derivatives on given weather cannot see what they do."""
    if not scenario.weather_correlation:
        return set()
    formula = str(document_of(scenario)["network"]["weather_correlation"])
    return parameters_behind(scenario, re.findall(r"\w+", formula))


def parameters_behind(scenario: Scenario, names: Iterable[str]) -> set[str]:
    """The full names of all that can move them: through values, trends, effects and the chances of catastrophes."""
    needs: dict[str, set[str]] = defaultdict(set)
    for parameter in scenario.all_parameters:
        for formula in filter(None, (parameter.value, parameter.trend)):
            needs[parameter.name] |= formula.names
    plain = {parameter.name for parameter in scenario.parameters}
    for event in scenario.events:
        needs[event.flag] |= event.probability.names if event.probability else set()
        for effect in event.effects:
            needs[effect.parameter or ""] |= {event.flag, *effect.amount.names}
    found: set[str] = set()
    pending = list(names)
    while pending:
        name = pending.pop()
        # A baseline, a destination's value, or that for one sex or age, holds the parameter's name as a word.
        fresh = ({name} if name in needs else plain.intersection(re.split(r"[:\s,\[\]()]+", name))) - found
        found |= fresh
        pending += [needed for reached in fresh for needed in needs[reached]]
    return {parameter.full_name for parameter in scenario.all_parameters if parameter.name in found}
