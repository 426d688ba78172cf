"""Where in the year it stops mattering that an animal is away or has mated.

From there on a projection needs one state for its class and not three, which halves the work.
"""

from collections.abc import Set
from typing import NamedTuple

from matrix.projection.steps import AWAY, MATED, State
from matrix.traits.meshed import MeshPhase
from scenarios import model
from scenarios.model import Scenario


class Remembered(NamedTuple):
    """What the rest of the year asks of an animal's status."""

    away: bool
    mated: Set[int]  # the classes in which it matters

    def of(self, state: State) -> State:
        matters = self.away if state.status == AWAY else state.status != MATED or state.life_class in self.mated
        return state if matters else State(state.life_class)


def remembered_after(scenario: Scenario) -> list[Remembered]:
    """By phase."""
    found = [Remembered(False, frozenset())]
    for phase in reversed(scenario.phases[1:]):
        away, mated = found[-1]
        is_mating = isinstance(phase, model.MatingPhase)  # which ends earlier matings
        classes = () if is_mating else range(len(scenario.classes))
        affected = {life_class for life_class in classes if _mating_matters(phase, life_class, mated)}
        found.append(Remembered(away or is_mating, affected))
    return found[::-1]


def _mating_matters(phase: model.Phase | MeshPhase, life_class: int, later: Set[int]) -> bool:
    unmated, mated = model.state_of(life_class, False), model.state_of(life_class, True)
    if life_class in later:
        return True
    match phase:
        case MeshPhase(rules=moves):
            return moves[unmated] != moves[mated] or any(to in later for to, _ in moves[mated])
        case model.ChancePhase(rules=rules):
            return rules[unmated] != rules[mated] or any(outcome.to in later for outcome in rules[mated])
        case model.BreedingPhase(rules=litters):
            return litters[unmated] != litters[mated]
        case model.MovementPhase(routes=routes):
            return any((unmated in route.states) != (mated in route.states) for route in routes)
        case model.RemovalPhase() | model.ReleasePhase() | model.VariablePhase():
            return False
    return bool(later)  # its class may change into one of those
