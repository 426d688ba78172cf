"""Moves that can part a family, in a scenario that has not said what becomes of it."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.caveats import Caveat, warning
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.movement import MovementStep
from scenarios.life_cycle.phases import BreedingStep, State
from scenarios.model import FEMALE, PAIRED, BreedingPhase, MovementPhase, Scenario, state_of


def _rule(scenario: Scenario, state: State) -> int:
    return state_of(scenario.class_index[state.animal], state.mated)


def parted_families(scenario: Scenario, year: Year) -> Iterator[Caveat]:
    nursing = _mothers_and_young(scenario, year)
    for position, (step, phase) in enumerate(zip(year.steps, scenario.phases, strict=True)):
        if not (isinstance(step, MovementStep) and isinstance(phase, MovementPhase)):
            continue
        rules = {rule for route in phase.routes if route.rate.number != 0 for rule in route.states}
        movers = {one for one in year.arriving[position] if _rule(scenario, one) in rules}
        has_mates = any(state.animal.bond == PAIRED for state in movers)
        follows_mate = has_mates and phase.leading_sex and any(one.animal.bond == PAIRED for one in nursing[position])
        if step.given.young is None and (movers & nursing[position] or follows_mate):
            yield warning(
                "young_move_alone",
                f"'{step.name}' can part dependent young from their mothers, and they are taken to be unharmed by it.",
                'Give it young = "follow", "orphaned", "unharmed" or "independent".',
            )
        if step.given.mates is None and has_mates:
            yield warning(
                "mates_move_alone",
                f"In '{step.name}', lasting mates move independently, and their bond ends if they are separated.",
                'Give it mates = "follow_female", "follow_male" or "separate".',
            )


def _mothers_and_young(scenario: Scenario, year: Year) -> dict[int, set[State]]:
    """By the step at which they arrive, the states of dependent young and of their mothers."""
    found, states = defaultdict[int, set[State]](set), set[State]()
    for age in range(year.dependent_years):
        for position, (step, phase) in enumerate(zip(year.steps, scenario.phases, strict=True)):
            found[position] |= states
            states = {later for state in states for later in step.follow(state)}
            if age == 0 and isinstance(step, BreedingStep) and isinstance(phase, BreedingPhase):
                females = [state for state in year.arriving[position] if state.animal.sex == FEMALE]
                states |= {one for one in females if phase.rules[_rule(scenario, one)]}
                states |= {State(young) for row in step.rows for young in step.newborn(row)}
        states = {State(year.turned(state.animal)) for state in states if not state.animal.orphan}
    return found
