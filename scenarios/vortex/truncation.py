"""Vortex's Ktruncation step: how many are above K, and which of them die."""

from typing import Any

from scenarios.caveats import note
from scenarios.formulas.parsing import Node, variable
from scenarios.vortex.ages import Ages
from scenarios.vortex.expressions import ONE, ZERO, operation, written
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.management import Action
from scenarios.vortex.year_steps import is_truncated_before_growth

_PATH, _SIZE = "CarryingCapacity", variable("N")


def truncation(inputs: Inputs, ages: Ages, capacity: Node, *, is_aged: bool, is_last: bool) -> Action:
    """A scenario has one ceiling at most, and so any other truncation is a harvest."""
    size, picking = _size(inputs, ages, capacity), _picking(inputs, ages, is_aged)
    if is_last and _has_ceiling(inputs):
        return Action("ceiling", {"size": written(size), "soft": "lowest" not in picking} | picking)
    if picking:
        inputs.settings.uncompared("AllowK or Kpriority in a truncation that is not the last, or comes before rCalc")
        excess = operation("max", operation("-", _SIZE, size), 0)
        return Action("harvest", {"name": "truncation", "number": written(excess)} | picking)
    surplus = operation("-", 1, operation("/", size, operation("max", _SIZE, 1)))
    return Action("harvest", {"name": "truncation", "share": written(operation("max", surplus, 0))})


def _turns_away(inputs: Inputs) -> bool:
    return len(inputs.populations) > 1 and inputs.settings.flag("Dispersal/DisperseSaturated")


def _size(inputs: Inputs, ages: Ages, capacity: Node) -> Node:
    """Whatever Ktest counts, its excess over K is the number of animals that die."""
    tested = {
        place: inputs.formula(f"{_PATH}/Ktest", place, ages.counts())
        if inputs.settings.flag(f"{_PATH}/Kcriteria", place)
        else _SIZE
        for place in inputs.populations
    }
    if set(tested.values()) == {_SIZE}:
        return capacity
    if _turns_away(inputs):
        inputs.settings.refuse("Kcriteria", "when a population is then full, for DisperseSaturated, is not known")
    excess = operation("-", inputs.parameters.merged("capacity_test", "Ktest", tested), capacity)
    return operation("max", operation("-", _SIZE, excess), 0)


def _picking(inputs: Inputs, ages: Ages, is_aged: bool) -> dict[str, Any]:
    settings, sees, allowed, ranks = inputs.settings, ages.of_animal(None, is_aged), {}, {}
    for place in inputs.populations:
        is_limited = settings.flag(f"{_PATH}/AllowK", place)
        allowed[place] = operation("!=", inputs.formula(f"{_PATH}/KAllow", place, sees), 0) if is_limited else ONE
        ranks[place] = inputs.state_variable_named_by(f"{_PATH}/Kpriority", place, sees) or ZERO
    picking = {}
    if set(allowed.values()) != {ONE}:
        picking["prefer"] = written(inputs.parameters.merged("may_be_truncated", "KAllow", allowed))
    if set(ranks.values()) != {ZERO}:
        picking["lowest"] = written(inputs.parameters.merged("truncation_rank", "Kpriority", ranks))
        if ZERO in ranks.values():
            settings.uncompared("Kpriority in only some populations, where the others are then cut to exactly K")
    return picking


def _has_ceiling(inputs: Inputs) -> bool:
    """A truncation that counts in r is written as a harvest, unless dispersal must know when a colony is full."""
    if not is_truncated_before_growth(inputs.settings):
        return True
    if _turns_away(inputs):
        text = "rCalc comes after Ktruncation, which stoch-r leaves out here. No other result is affected."
        inputs.settings.caveats.append(note("vortex_growth_rate", text))
    return _turns_away(inputs)
