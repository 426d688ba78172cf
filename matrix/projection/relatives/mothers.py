"""The fates of dependent young. A mother's own state may hold a mark for her mate, on whom her fate can depend."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache

from matrix.projection.families import ORPHAN_SURVIVAL_ROW
from matrix.projection.relatives.fates import Branch, Fates, Groups, certain, grouped
from matrix.projection.relatives.terms import ONE
from matrix.projection.steps import HERE, LOST, NOBODY, Mark, State
from scenarios.model import FEMALE, OrphanPhase


class Nursing:
    """Called as `Fates` is, but the states have marks for their mothers. `groups` are by the age of the young."""

    def __init__(
        self, fates: Fates, adults: Callable[[int, State], list[Branch]], states: Sequence[Sequence[State]]
    ) -> None:
        """`adults` gives the fates of all the `states` of the year, which have no mark for a mother."""
        self.fates, self.scenario, self.adults = fates, fates.scenario, cache(adults)
        mothers = [list(filter(self.may_be_mother, arriving)) for arriving in states]
        self.groups: list[Groups] = []
        for _ in range(self.scenario.dependent_years):  # an older young looks fewer years ahead
            self.groups.insert(0, grouped(mothers, self._group_next_year, self._future))

    def may_be_mother(self, state: State) -> bool:
        return self.scenario.classes[state.life_class].sex == FEMALE and not self.scenario.is_dependent(
            state.life_class
        )

    def _group_next_year(self, state: State) -> int:
        turned = State(self.scenario.next_year[state.life_class], mate=state.mate)
        return self.groups[0].of[0].get(turned, 0) if self.groups else 0

    def _future(self, position: int, state: State, group_of: Mapping[State, int]) -> Hashable:
        return frozenset(self.fates.by_group(position, self.adults(position, state), group_of).items())

    def _groups_of(self, young: State) -> Groups:
        return self.groups[self.scenario.classes[young.life_class].age or 0]

    def born(self, position: int, young: State, parent: State) -> State:
        """`parent` is as it leaves the step."""
        if not self.may_be_mother(parent):
            return young
        return young._replace(mother=Mark(self.groups[0].of[position + 1][parent]))

    def leader(self, position: int, state: State) -> State | None:
        """Its mother, if it goes where she goes."""
        move = self.fates.move_at(position)
        if not (move and move.young_follow) or state.mother.group < 0 or state.mother.place != HERE:
            return None
        return self._groups_of(state).first[position][state.mother.group]

    def __call__(self, position: int, state: State) -> list[Branch]:
        if not self.scenario.is_dependent(state.life_class):
            return self.adults(position, state)
        own, phase = self.adults(position, state.alone), self.fates.steps[position].phase
        if isinstance(phase, OrphanPhase):
            if state.mother == LOST:
                survival = self.fates.terms[position].given(ORPHAN_SURVIVAL_ROW)
                return [branch._replace(weight=survival) for branch in own[1:]]
            own = [certain(ONE, state.alone)]
            if state.life_class in phase.weaned:
                return own
        if state.mother.group < 0:
            return self.fates.joined(position, own, "mother", [(ONE, state.mother)])
        groups = self._groups_of(state)
        of_mother = self.adults(position, groups.first[position][state.mother.group])
        ways = self.fates.by_group(position, of_mother, groups.of[position + 1])
        if self.leader(position, state) is not None:
            return [certain(way, state._replace(mother=Mark(group))) for group, way in ways.items()]
        move = self.fates.move_at(position)
        is_harmed = bool(move and move.parting_orphans) and state.mother.place == HERE
        marks = self.fates.beside(position, own, state.mother, ways, keeps_track=not is_harmed)
        if move and move.parting_weans and state.mother.place == HERE:
            marks = [(chance, mark if mark.place == HERE else NOBODY) for chance, mark in marks]
        return self.fates.joined(position, own, "mother", marks)
