"""Inbreeding depression, related founders, and the method by which genes are followed."""

import math
import re
from typing import Any

from scenarios.formulas.parsing import Node
from scenarios.formulas.ranges import KINSHIP
from scenarios.model import Scenario
from scenarios.vortex.expressions import ZERO, operation, written
from scenarios.vortex.inputs import Inputs

Table = dict[str, Any]
_SPECIES = "./SpeciesDescription"
_MOST_LETHAL_LOCI = 32
_PEDIGREE_UP_TO = 80  # animals; beyond them a genome is much the quicker


def genetics_table(inputs: Inputs) -> Table:
    """Its method is chosen later, from the translated scenario."""
    return _load(inputs) | _founders(inputs)


def _load(inputs: Inputs) -> Table:
    if not inputs.settings.flag(f"{_SPECIES}/InbrDepr"):
        return {}
    load = inputs.parameter("lethal_equivalents", f"{_SPECIES}/LethalEquiv")
    percents = inputs.formulas(f"{_SPECIES}/PercentLethals")
    share = inputs.as_share("percent_lethals", "PercentLethals", percents)
    table: Table = {"lethal_equivalents": written(load), "lethal_share": written(share)}
    loci = _lethal_loci(inputs, operation("/", operation("*", load, percents[0]), 100))
    given = _given_load(inputs)
    if (
        all(map(inputs.parameters.is_steady, given))
        and _is_shared(inputs)
        and any(node.args or node.name for node in given)
    ):
        doubled = operation(
            "-", 0, operation("floor", operation("-", 1e-9, operation("*", 2, operation("*", load, share))))
        )
        loci = {"lethal_loci": written(operation("clamp", doubled, 1, _MOST_LETHAL_LOCI))}
    elif any(node.op != "number" for node in given):
        inputs.settings.uncompared("a LethalEquiv or PercentLethals that differs by year or population")
    return table | loci


def _is_shared(inputs: Inputs) -> bool:
    return all(
        len(set(inputs.formulas(f"{_SPECIES}/{tag}").values())) == 1 for tag in ("LethalEquiv", "PercentLethals")
    )


def _given_load(inputs: Inputs) -> list[Node]:
    return [inputs.formula(f"{_SPECIES}/{tag}", 0) for tag in ("LethalEquiv", "PercentLethals")]


def _lethal_loci(inputs: Inputs, lethals: Node) -> Table:
    """Vortex's founders vary in their lethals, and are purged of them, as if there were two loci for each."""
    by_population = [inputs.parameters.at_base_values(lethals, population).value for population in inputs.populations]
    loci = math.ceil(min(2 * max(by_population), _MOST_LETHAL_LOCI) - 1e-9)
    return {"lethal_loci": loci} if loci > 0 else {}


def _founders(inputs: Inputs) -> Table:
    kinships = inputs.formulas("GeneticManagement/SetKin", default=0)
    for population in (place for place, node in kinships.items() if not KINSHIP.holds(node.value)):
        inputs.settings.refuse("SetKin", KINSHIP.rule, population)
    if set(kinships.values()) == {ZERO}:
        return {}
    table: Table = {"founder_kinship": written(inputs.named("founder_kinship", "SetKin", kinships))}
    return table | ({"related": "all"} if len(kinships) > 1 else {})


def genetic_method(inputs: Inputs, scenario: Scenario) -> str:
    capacities, starts = (
        _plain_numbers(inputs, path) for path in ("CarryingCapacity/K", "InitialPopulationSize/InitialN")
    )
    most = max(sum(capacities), sum(starts))
    is_small = most <= _PEDIGREE_UP_TO and scenario.has_phase("ceiling")
    if is_small or scenario.reads_kinship:
        return "pedigree"
    return "auto" if scenario.refuses_kin or scenario.start.known else "genome"


def _plain_numbers(inputs: Inputs, path: str) -> list[float]:
    """Infinite where there is a function."""
    texts = (inputs.settings.text(path, population).lstrip("= ").replace(",", ".") for population in inputs.populations)
    return [float(text) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", text) else math.inf for text in texts]
