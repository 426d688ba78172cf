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


class Overlay:
    """The document of a file that extends a scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.document: Keys = {"parameters": {}}
        if scenario.colonies:
            self.document["colony"] = [{"name": colony.name, "parameters": {}} for colony in scenario.colonies]

    def keys_of(self, parameter: Parameter) -> Keys:
        """Those that the file gives it, to be added to."""
        keys: Keys = holder_of(parameter, self.document)["parameters"].setdefault(parameter.name, {})
        return keys

    def resolved(self) -> Scenario:
        return extended(self.scenario, **self.document)


def holder_of(parameter: Parameter, document: Keys) -> Keys:
    """The part of a document that defines it: its colony's table, or the whole."""
    return next((colony for colony in document.get("colony", []) if colony["name"] == parameter.colony), document)


def with_colony_values(scenario: Scenario, wanted: Collection[str]) -> Scenario:
    """A colony whose parameter is to be estimated, as `north.survival`, gets a value of its own if it has none."""
    numbers, defined = scenario.numeric_parameters, [parameter.full_name for parameter in scenario.all_parameters]
    shared = {
        f"{colony.name}.{parameter.name}": numbers[parameter.name]
        for colony in scenario.colonies
        for parameter in scenario.parameters
        if parameter.name in numbers
    }
    lacking = [name for given in wanted if (name := names.find(given, shared)) and name not in defined]
    return load(scenario, set={name: shared[name] for name in lacking})


def _is_given_by_range(scenario: Scenario, parameter: Parameter) -> bool:
    document = document_of(scenario)
    holders = (document, holder_of(parameter, document))
    return any("min" in holder.get("parameters", {}).get(parameter.name, {}) for holder in holders)


def with_estimates(scenario: Scenario, values: Mapping[str, float], source: str = "") -> Scenario:
    """With these values marked as fitted, and without an sd that they rule out. Other names are passed over."""
    overlay, by_sd_key = Overlay(scenario), {}
    for parameter in scenario.all_parameters:
        if parameter.full_name in values:
            keys = by_sd_key[f"{parameter.value.key}.sd"] = overlay.keys_of(parameter)
            keys |= {"value": float(f"{values[parameter.full_name]:.7g}"), "status": "fitted", "source": source}
            if parameter.distribution == "uniform" and parameter.sd and _is_given_by_range(scenario, parameter):
                reach = math.sqrt(3) * parameter.sd
                keys |= {"min": keys["value"] - reach, "max": keys["value"] + reach}
            if parameter.se:
                keys["se"] = 0.0
    while True:
        try:
            return overlay.resolved()
        except ScenarioError as error:
            if error.key not in by_sd_key:
                raise
            by_sd_key.pop(error.key)["sd"] = 0.0
