"""Which parameters stand behind the names in resolved formulas."""

from collections import defaultdict
from collections.abc import Iterable

from scenarios.formulas.parsing import baseline_name
from scenarios.model import DESTINATION, Scenario, sexed_name


def weather_parameters(scenario: Scenario) -> set[str]:
    """Those that set how alike the colonies' weather is. Derivatives on given weather cannot see what they do."""
    return parameters_behind(scenario, scenario.weather_correlation_names if scenario.weather_correlation else ())


def parameters_behind(scenario: Scenario, names: Iterable[str]) -> set[str]:
    """The full names of all that can move them: through values, trends, effects and the chances of catastrophes."""
    needs: dict[str, set[str]] = defaultdict(set)
    for parameter in scenario.all_parameters:
        for formula in filter(None, (parameter.value, parameter.trend)):
            needs[parameter.name] |= formula.names
    parameter_called = _parameters_by_name(scenario)
    for event in scenario.events:
        needs[event.flag] |= event.probability.names if event.probability else set()
        for effect in event.effects:
            needs[effect.parameter or ""] |= {event.flag, *effect.amount.names}
    found: set[str] = set()
    pending = list(names)
    while pending:
        name = pending.pop()
        fresh = {name if name in needs else parameter_called.get(name, name)} - found
        found |= fresh
        pending += [needed for reached in fresh for needed in needs[reached]]
    return {parameter.full_name for parameter in scenario.all_parameters if parameter.name in found}


def _parameters_by_name(scenario: Scenario) -> dict[str, str]:
    """Formulas also read a parameter's baseline, its value for one sex or kind of animal, and a destination's."""
    called = {
        name: parameter.name
        for parameter in scenario.parameters
        for name in (parameter.name, baseline_name(parameter.name))
    }
    for name, parameter in list(called.items()):
        called |= {sexed_name(name, sex): parameter for sex in scenario.sexes}
    for kind, names in scenario.worked_out_by_kind:
        called |= {kind.name_of(name): called[name] for name in names if name in called}
    return called | {DESTINATION + name: parameter for name, parameter in called.items()}
