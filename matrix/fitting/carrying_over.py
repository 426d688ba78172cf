"""Keys of the given scenario that would go wrong once it starts at the last count, under the draws of a fit."""

import math
from collections.abc import Iterator

import numpy as np

from matrix.fitting.draws import Draws
from matrix.fitting.estimates import Keys
from matrix.fitting.unknowns import is_probability
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import evaluate
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import INBREEDING, Scenario

_UNIFORM_REACH, _OTHER_REACH = math.sqrt(3), 6  # in SDs
_ROOM = 0.99  # of the largest SD that a beta can have


def carried_over(scenario: Scenario, draws: Draws, *, restarts: bool) -> tuple[Scenario, list[str]]:
    """With notes on what was changed. A scenario that `restarts` is left to be given its new start."""
    document = document_of(scenario)
    caveats = list(_keep_probabilities(scenario, draws, document))
    if restarts:
        caveats += [
            *_move_risks(scenario, int(draws.model.years[-1]) + 1, document),
            *_reset_kinship(scenario, document),
        ]
        if scenario.colonies and scenario.start.known:
            del document["start"]  # the colonies' starts would be added to the known animals
    if document == document_of(scenario):
        return scenario, caveats
    return resolve(document, scenario.label, scenario.reading_caveats), caveats


def _keep_probabilities(scenario: Scenario, draws: Draws, document: Keys) -> Iterator[str]:
    """Yearly draws that were safe about the given value may leave 0..1 about a fitted one."""
    holders = {"": document} | {colony["name"]: colony for colony in document.get("colony", [])}
    for parameter in scenario.all_parameters:
        name, means = parameter.full_name, draws.overrides.get(parameter.full_name)
        if means is None or not parameter.sd or parameter.distribution == "beta" or parameter.low is not None:
            continue
        reach = parameter.sd * (_UNIFORM_REACH if parameter.distribution == "uniform" else _OTHER_REACH)
        if (np.minimum(means, 1 - means) >= reach).all() or not is_probability(scenario, name):
            continue
        value, own = scenario.numeric_parameters[name], holders[parameter.colony or ""]["parameters"][parameter.name]
        if parameter.colony and "each" in document["parameters"][parameter.name]:
            continue  # a colony cannot shed the keys that it inherits
        sd = min(parameter.sd, _ROOM * math.sqrt(value * (1 - value)))
        for key in ("min", "max", "each"):
            own.pop(key, None)
        own |= {"distribution": "beta", "sd": sd}
        yield (
            f"The {parameter.distribution} yearly draws of {name} could leave 0..1 at its fitted values, so they are "
            f"now beta, with an sd of {sd:.3g}."
        )


def _move_risks(scenario: Scenario, first_year: int, document: Keys) -> Iterator[str]:
    for risk in document.get("risk", []):
        if (year := risk.get("year")) is not None and year < first_year:
            risk["year"] = year + first_year - scenario.first_year
            yield (
                f"The year of the risk '{risk['name']}', {year}, is not after the last count. It is now "
                f"{risk['year']}, as far from the start as before."
            )


def _reset_kinship(scenario: Scenario, document: Keys) -> Iterator[str]:
    """The counts show the harm that inbreeding has done, so the estimates hold it."""
    if not (genetics := scenario.genetics):
        return
    by_colony = [parameter_values(scenario, colony=colony) for colony in range(scenario.colony_count)]
    has_load, is_related = (
        any(evaluate(formula, values) for values in by_colony)
        for formula in (genetics.lethal_equivalents, genetics.founder_kinship)
    )
    if not (has_load or INBREEDING in scenario.formula_names):
        if not is_related:
            yield "The animals at the last count are taken to be unrelated: their inbreeding so far is not carried."
        return
    if is_related:
        document["genetics"]["founder_kinship"] = 0
    yield (
        "The animals at the last count are taken to be unrelated"
        + ", and founder_kinship is now 0" * is_related
        + ": the harm of their inbreeding so far is in the estimates, where new blood cannot undo it. Runs add that "
        "of further inbreeding, which the fit's forecast lacks."
    )
