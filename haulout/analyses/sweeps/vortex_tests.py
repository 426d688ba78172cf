"""The points of a Vortex project's sensitivity test, which a sweep runs where nothing else is varied."""

import itertools
import math
from dataclasses import replace

import numpy as np

from scenarios import limits, names
from scenarios.caveats import Caveat
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError
from scenarios.format.schema import SensitivityTest
from scenarios.model import Scenario


def sensitivity_test_of(scenario: Scenario) -> SensitivityTest | None:
    given = scenario.document.get("vortex", {}).get("test")
    return None if given is None else SensitivityTest(**given)


def require_something_to_vary(scenario: Scenario) -> None:
    """Of a scenario without a test. It may have had one, all of whose variables were fixed on import."""
    if fixed := [caveat.text for caveat in scenario.caveats if caveat.kind == "vortex_fixed_input"]:
        raise HauloutError(
            f"{scenario.label}: no variable of a sensitivity test can be varied. {' '.join(fixed[:3])} "
            "Change the base value in the project, or name another parameter with --vary."
        )


def _require_few(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise HauloutError(f"the sensitivity test has more than the limit of {limits.SWEEP_POINTS:,} points")


def places_in(test: SensitivityTest, scenario: Scenario) -> list[dict[str, float]]:
    """One factor at a time begins with the base values. Samples follow the scenario's seed."""
    known = [parameter.name for parameter in scenario.parameters]
    values = {
        names.require(name, known, "parameter", "vortex.test.values"): listed for name, listed in test.values.items()
    }
    if test.design == "single_factor":
        _require_few(sum(map(len, values.values())))
        base = {name: float(parameter_values(scenario)[name]) for name in values}
        return [base, *(base | {name: value} for name in values for value in values[name] if value != base[name])]
    if test.design == "factorial":
        _require_few(math.prod(map(len, values.values())))
        return [dict(zip(values, point, strict=True)) for point in itertools.product(*values.values())]
    rng = np.random.default_rng(scenario.seed)
    shares = rng.random((len(values), test.samples))
    if test.design == "latin_hypercube":
        shares = rng.permuted((np.arange(test.samples) + shares) / test.samples, axis=1)
    columns = [min(ends) + share * (max(ends) - min(ends)) for ends, share in zip(values.values(), shares, strict=True)]
    return [
        {name: float(f"{value:.6g}") for name, value in zip(values, point, strict=True)}
        for point in zip(*columns, strict=True)
    ]


def with_fixed_inputs_warned(caveats: list[Caveat]) -> list[Caveat]:
    """An input that cannot follow its variable would seem not to matter."""
    return [replace(one, level="warning") if one.kind == "vortex_fixed_input" else one for one in caveats]
