"""Which traits bear on a scenario's rates, and how the matrix has young come by them."""

from collections.abc import Iterator

from scenarios import model
from scenarios.formulas.parsing import Formula
from scenarios.model import ANIMAL, FATHER, MEAN, MOTHER, Assignment, Scenario


def tells_animals_apart(scenario: Scenario) -> bool:
    """Whether it has formulas for single animals, which the matrix must first write out."""
    return bool(scenario.traits) or scenario.weighs_males or scenario.prefers_some


def rates_of(phase: model.Phase) -> list[Formula]:
    """The formulas that the matrix works out: neither the traits' own, nor those that only choose among animals."""
    others = [getattr(phase, name, None) for name in ("male_weight", "prefer", "rank", "assignment")]
    others += [*getattr(phase, "at_birth", ()), *getattr(phase, "traits", ())]
    others += [value for route in getattr(phase, "routes", ()) for value in (route.prefer, route.rank)]
    others += [plan.rank for plan in getattr(phase, "plans", ())]
    return [formula for formula in phase.formulas if not any(formula is other for other in model.formulas_in(*others))]


def traits_read(names: frozenset[str], *prefixes: str) -> set[str]:
    return {name for prefix in prefixes for name in model.read_as(prefix, names)} - {*model.GENETIC_VALUES}


def at_birth(scenario: Scenario, phase: model.BreedingPhase) -> list[Assignment]:
    """The matrix does not know a young's father, so a trait that reads him is drawn as an outsider's is."""
    outsiders = {one.trait: one for one in scenario.as_outsider}

    def without_father(given: Assignment) -> Assignment:
        return outsiders[given.trait] if given.trait in from_fathers(scenario) else given

    return list(map(without_father, phase.at_birth))


def from_fathers(scenario: Scenario) -> set[str]:
    births = (phase for phase in scenario.phases if isinstance(phase, model.BreedingPhase))
    return {one.trait for phase in births for one in phase.at_birth if model.read_as(FATHER, one.value.names)}


def assignments_in(scenario: Scenario) -> Iterator[tuple[Assignment, bool]]:
    """Each with whether it is for a new animal."""
    yield from ((one, True) for one in scenario.at_start)
    for phase in scenario.phases:
        if isinstance(phase, model.TraitPhase):
            yield phase.assignment, False
        elif isinstance(phase, model.BreedingPhase):
            yield from ((one, True) for one in at_birth(scenario, phase))
        elif isinstance(phase, model.ReleasePhase):
            yield from ((one, True) for one in phase.traits)


def acting_traits(scenario: Scenario, *, also_at_birth: bool = False) -> list[str]:
    """Those that must be kept track of to know the rates, or a stable start.

    Those that only go into a new animal's other traits count only if `also_at_birth`.
    """
    names = frozenset(name for phase in scenario.phases for formula in rates_of(phase) for name in formula.names)
    listed = list(assignments_in(scenario))
    acting = traits_read(names, ANIMAL, MEAN) | {one.trait for one, _ in listed if one.is_stable}
    passing: set[str] = set()
    for _ in scenario.traits:
        for one, is_new in listed:
            if one.trait in acting or (one.trait in passing and is_new):
                acting |= traits_read(one.value.names, MOTHER, MEAN)
                (passing if is_new else acting).update(traits_read(one.value.names, ANIMAL))
        if acting.intersection(scenario.history_kept(model.YOUNG_IN_ALL, model.BROODS_IN_ALL)):
            acting.add(model.YOUNG_THIS_YEAR)
    return [name for name in scenario.trait_names if name in acting or (also_at_birth and name in passing)]
