"""What the matrix cannot follow of traits, and what it does instead."""

from collections.abc import Iterator

from matrix.traits.acting import acting_traits, from_fathers, rates_of, traits_read
from matrix.traits.splitting import splitting_of
from scenarios import model
from scenarios.caveats import TRUST_A_RUN, Caveat, some_of, warning
from scenarios.model import Scenario


def evolving_traits(scenario: Scenario) -> list[str]:
    """Those that come from the father too, and bear on some rate."""
    acting = from_fathers(scenario).intersection(acting_traits(scenario, also_at_birth=True))
    declared = {model.breeding_value(trait.name): trait.name for trait in scenario.traits if trait.inherited}
    return [declared.get(name, name) for name in scenario.trait_names if name in acting]


def inheritance_caveats(scenario: Scenario) -> Iterator[Caveat]:
    yield warning(
        "evolution_left_out",
        f"The matrix cannot follow inheritance from both parents. It draws every young's "
        f"{some_of(evolving_traits(scenario))} as the founders' is drawn, so the population never evolves.",
        TRUST_A_RUN,
    )


def unfollowed_values(scenario: Scenario) -> list[str]:
    if not scenario.traits:
        return []
    shown = (*scenario.reported_traits, *model.HISTORY)
    return [name for name in splitting_of(scenario).mesh.unfollowed if name in shown]


def reads_young_of_males(scenario: Scenario) -> bool:
    """The matrix counts young for those that bear them alone."""
    counted = set(scenario.history_kept(*model.CREDITED))

    def reads(formula: model.Formula | None) -> bool:
        return bool(formula and counted.intersection(model.read_as(model.ANIMAL, formula.names)))

    if not (counted and scenario.mating):
        return False
    males = {index for index, life_class in enumerate(scenario.classes) if life_class.sex == model.MALE}
    for phase in scenario.phases:
        if isinstance(phase, model.ChancePhase):
            formulas = [outcome.p for state, rule in enumerate(phase.rules) if state // 2 in males for outcome in rule]
        elif isinstance(phase, model.MovementPhase):
            routes = (route for route in phase.routes if not males.isdisjoint(state // 2 for state in route.states))
            formulas = [formula for route in routes for formula in route.formulas]
        elif isinstance(phase, model.TraitPhase) and _acts_on_males(scenario, phase.assignment.trait, males):
            formulas = [formula for index in males if (formula := phase.assignment.value.formulas[index])]
        else:
            formulas = []
        if any(map(reads, formulas)) or any(
            counted.intersection(model.read_as(model.MEAN, f.names)) for f in rates_of(phase)
        ):
            return True
    return False


def _acts_on_males(scenario: Scenario, trait: str, males: set[int]) -> bool:
    chances = (phase for phase in scenario.phases if isinstance(phase, model.ChancePhase))
    rules = (rule for phase in chances for state, rule in enumerate(phase.rules) if state // 2 in males)
    return any(model.ANIMAL + trait in outcome.p.names for rule in rules for outcome in rule)


def reads_mothers(scenario: Scenario) -> bool:
    """Whether rates depend on the present values of animals' mothers."""
    return bool(scenario.mothers_values) and any(name.startswith(model.MATERNAL) for name in acting_traits(scenario))


def reads_mates(scenario: Scenario) -> bool:
    """Whether litters or their sex ratios depend on the sire's traits."""
    births = (phase for phase in scenario.phases if isinstance(phase, model.BreedingPhase))
    return any(set(phase.mates_values).intersection(scenario.trait_names) for phase in births)


def moves_by_average(scenario: Scenario) -> bool:
    """Whether a number of animals is moved at a cost that depends on a trait."""
    routes = (route for phase in scenario.phases if isinstance(phase, model.MovementPhase) for route in phase.routes)
    costs = (route.survival for route in routes if route.by_number and route.survival)
    return any(traits_read(cost.names, model.ANIMAL) for cost in costs)


def lacks_some_values(scenario: Scenario) -> bool:
    return bool(unfollowed_values(scenario)) or reads_young_of_males(scenario) or moves_by_average(scenario)


def unfollowed_caveats(scenario: Scenario) -> Iterator[Caveat]:
    if names := unfollowed_values(scenario):
        value = "0" if names == [model.DEPENDANTS] else "one value, near its mean"
        yield warning(
            "traits_averaged",
            f"The matrix cannot follow {some_of(names)}, on which rates depend. "
            f"It gives all animals of a class {value}.",
            TRUST_A_RUN,
        )
    if reads_young_of_males(scenario):
        text = "The matrix counts the young that a female bears. It takes every male to have sired none."
        yield warning("traits_averaged", text, TRUST_A_RUN)
    if moves_by_average(scenario):
        text = "Where a number of animals is moved, the matrix gives each the survival of one with average traits."
        yield warning("traits_averaged", text, TRUST_A_RUN)
