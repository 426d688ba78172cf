"""The fates of lasting mates. In a harem each female is marked with her male, but he is not marked with his females."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from functools import cache

from matrix.projection.families import DIVORCE_ROW
from matrix.projection.mating import LASTING_ROWS
from matrix.projection.relatives.fates import Branch, Fates, Groups, certain, grouped
from matrix.projection.relatives.terms import ONE
from matrix.projection.steps import HERE, LOST, NOBODY, Mark, State
from scenarios.model import FEMALE, PAIRED, BondPhase


class TooManyError(Exception):
    """The marks would make more classes than the limit."""


class Pairs:
    """Called as `Fates` is, but the states have marks for their mates."""

    def __init__(self, fates: Fates, most: int) -> None:
        self.fates, self.scenario, self.has_harems = fates, fates.scenario, fates.scenario.has_lasting_harems
        self.new_mates = cache(self._new_mates)
        self.groups = self._grouped(most)

    def _is_paired(self, state: State) -> bool:
        return self.scenario.classes[state.life_class].bond == PAIRED

    def _is_female(self, state: State) -> bool:
        return self.scenario.classes[state.life_class].sex == FEMALE

    def _may_be_marked(self, state: State) -> bool:
        return self._is_female(state) or not self.has_harems

    def _may_be_mark(self, state: State) -> bool:
        return not (self._is_female(state) and self.has_harems)

    def _grouped(self, most: int) -> Groups:
        """Each further year that is looked ahead can only split groups, so this ends."""
        steps, next_year = self.fates.steps, self.scenario.next_year
        states = [
            [state for state in states if self._is_paired(state) and self._may_be_mark(state)]
            for states in (*(step.arriving for step in steps), steps[-1].leaving)
        ]
        census, count = dict[State, int](), 0
        while True:
            self.groups = grouped(states, lambda state: census.get(State(next_year[state.life_class]), 0), self._future)  # noqa: B023
            if len(self.groups.first[0]) == count:
                return self.groups
            census, count = self.groups.of[0], len(self.groups.first[0])
            if sum(len(marks) for state in steps[0].arriving if len(marks := self.marks_at_census(state)) > 1) > most:
                raise TooManyError

    def marks_at_census(self, state: State) -> list[Mark]:
        if not (self._is_paired(state) and self._may_be_marked(state)):
            return [NOBODY]
        mates = enumerate(self.groups.first[0])
        return [Mark(group) for group, mate in mates if self._is_female(mate) != self._is_female(state)] or [LOST]

    def _future(self, position: int, state: State, group_of: Mapping[State, int]) -> Hashable:
        """As far as it bears on the mate: what follows the end of the bond does not."""
        own, phase = self.fates(position, state), self.fates.steps[position].phase
        if isinstance(phase, BondPhase):
            return self._is_female(state), None if state.life_class in phase.retired else group_of[state]
        is_candidate = phase.kind == "mating" and len(own) > 1
        return self._is_female(state), is_candidate, frozenset(self.fates.by_group(position, own, group_of).items())

    def __call__(self, position: int, state: State) -> list[Branch]:
        own, phase = self.fates(position, state), self.fates.steps[position].phase
        if state.mate == NOBODY:
            return self._courting(position, state, own) if phase.kind == "mating" else own
        if isinstance(phase, BondPhase):
            return self._at_bonds(position, state, phase)
        if state.mate == LOST:
            return self.fates.joined(position, own, "mate", [(ONE, LOST)])
        mate, group_of = self.groups.first[position][state.mate.group], self.groups.of[position + 1]
        of_mate = self.fates(position, mate)
        if phase.kind == "mating":
            # A candidate's first branch is to be mated. A male with a harem may mate without this female.
            taken = 0 if len(own) > 1 and len(of_mate) > 1 else -1
            own = [own[taken]._replace(weight=ONE)]
            of_mate = of_mate if self.has_harems and taken else [of_mate[taken]._replace(weight=ONE)]
        elif (leader := self.leader(position, state)) is not None:
            return [certain(self.fates(position, leader)[0].weight, state._replace(mate=Mark(group_of[mate])))]
        ways = self.fates.by_group(position, of_mate, group_of)
        marks = self.fates.beside(position, own, state.mate, ways, keeps_track=self._keeps_track(position))
        return self.fates.joined(position, own, "mate", marks)

    def leader(self, position: int, state: State) -> State | None:
        """Of the two, the one by whose rows they move, if they move together."""
        move = self.fates.move_at(position)
        if not (move and move.leading_sex) or state.mate.group < 0 or state.mate.place != HERE:
            return None
        leads = self.scenario.classes[state.life_class].sex == move.leading_sex
        return state if leads else self.groups.first[position][state.mate.group]

    def _keeps_track(self, position: int) -> bool:
        """Whether a mate that has left may come back, or its death makes a widow of one that would be divorced."""
        for later in range(position + 1, len(self.fates.steps)):
            if isinstance(phase := self.fates.steps[later].phase, BondPhase):
                return phase.widowed_class != phase.divorced_class
            if self.fates.move_at(later):
                break
        return True

    def _at_bonds(self, position: int, state: State, phase: BondPhase) -> list[Branch]:
        widowed, divorced = (
            State(ended[state.life_class], state.status) for ended in (phase.widowed_class, phase.divorced_class)
        )
        if state.mate == LOST:
            return [certain(ONE, widowed)]
        mate, terms = self.groups.first[position][state.mate.group], self.fates.terms[position]
        if state.mate.place != HERE or state.life_class in phase.retired or mate.life_class in phase.retired:
            return [certain(ONE, divorced)]
        kept, divorce = state._replace(mate=Mark(self.groups.of[position + 1][mate])), terms.given(DIVORCE_ROW)
        return (
            [certain(terms.rest(divorce), kept), certain(divorce, divorced)] if phase.divorce else [certain(ONE, kept)]
        )

    def _new_mates(self, position: int) -> dict[int, list[State]]:
        """The candidates that can take a new mate, by the group that they then join. Each has a row for its share."""
        found = defaultdict(list)
        for state in filter(self._may_be_mark, self.fates.steps[position].arriving):
            fates = self.fates(position, state)
            if len(fates) > 1 and (self.has_harems or not self._is_paired(state)):
                found[self.groups.of[position + 1][fates[0].ends[0][1]]].append(state)
        return dict(found)

    def _courting(self, position: int, state: State, own: list[Branch]) -> list[Branch]:
        if len(own) == 1 or not self._may_be_marked(state):
            return own
        marks = [
            (self.fates.terms[position].given(row), Mark(group))
            for row, (group, mates) in enumerate(self.new_mates(position).items(), LASTING_ROWS)
            if self._is_female(mates[0]) != self._is_female(state)
        ]
        return [*self.fates.joined(position, own[:1], "mate", marks), own[1]]
