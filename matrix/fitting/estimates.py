"""Writing estimates into a scenario."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from scenarios import names
from scenarios.errors import ScenarioError
from scenarios.life_cycle.resolve import document_of
from scenarios.loading import extended, load
from scenarios.model import Parameter, Scenario

Keys = dict[str, Any]


def as_tables(scenario: Scenario, keys: Mapping[str, Keys]) -> Keys:
    """The tables of a file that gives these keys to parameters, each known by its full name."""
    tables: Keys = {"parameters": {p.name: keys[p.name] for p in scenario.parameters if p.name in keys}}
    if scenario.colonies:
        tables["colony"] = [
            {
                "name": colony.name,
                "parameters": {
                    p.name: keys[p.full_name] for p in colony.parameters if p.colony and p.full_name in keys
                },
            }
            for colony in scenario.colonies
        ]
    return tables


def with_own_values(scenario: Scenario, wanted: Collection[str]) -> Scenario:
    """A colony whose parameter is to be estimated, as `north.survival`, gets a value of its own if it has none."""
    numbers, own = scenario.numeric_parameters, [parameter.full_name for parameter in scenario.all_parameters]
    shared = {
        f"{colony.name}.{parameter.name}": numbers[parameter.name]
        for colony in scenario.colonies
        for parameter in scenario.parameters
        if parameter.name in numbers
    }
    lacking = [name for given in wanted if (name := names.find(given, shared)) and name not in own]
    return load(scenario, set={name: shared[name] for name in lacking})


def _written(scenario: Scenario, parameter: Parameter) -> Keys:
    document = document_of(scenario)
    own: Keys = next((colony for colony in document.get("colony", []) if colony["name"] == parameter.colony), {})
    return document["parameters"][parameter.name] | own.get("parameters", {}).get(parameter.name, {})


def with_estimates(scenario: Scenario, values: Mapping[str, float], source: str = "") -> tuple[Scenario, list[str]]:
    """The scenario with these values marked as fitted. Names that are not its parameters are passed over."""
    caveats = []
    keys: dict[str, Keys] = {}
    for parameter in scenario.all_parameters:
        if (name := parameter.full_name) in values:
            keys[name] = {"value": float(f"{values[name]:.7g}"), "status": "fitted", "source": source}
            if parameter.distribution == "uniform" and parameter.sd and "min" in _written(scenario, parameter):
                reach = math.sqrt(3) * parameter.sd
                keys[name] |= {"min": keys[name]["value"] - reach, "max": keys[name]["value"] + reach}
            if parameter.se:
                keys[name]["se"] = 0.0
                caveats.append(f"The se of {name} belonged to its earlier value, and gives way to that of the fit.")
    spreads = {f"{parameter.value.key}.sd": parameter.full_name for parameter in scenario.all_parameters}
    while True:
        try:
            return extended(scenario, **as_tables(scenario, keys)), caveats
        except ScenarioError as error:
            name = spreads.get(error.key, "")
            if name not in keys or "sd" in keys[name]:
                raise
            keys[name]["sd"] = 0.0
            caveats.append(f"The sd of {name} is impossible at its fitted value, and is now 0. Give it another.")
