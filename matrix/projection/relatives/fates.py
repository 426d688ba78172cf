"""What each step can make of one animal, and the groups of relatives that share their future."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

from matrix.projection.families import DEADLY
from matrix.projection.relatives.terms import ONE, STAYS, Terms
from matrix.projection.steps import HERE, LOST, Flow, Mark, State, Step
from scenarios.model import MovementPhase, Scenario


class Branch(NamedTuple):
    """One outcome for the animal itself. The chances of its `ends` sum to 1: they are what became of its relative."""

    weight: int
    ends: Sequence[tuple[int, State]]


def certain(weight: int, end: State) -> Branch:
    return Branch(weight, ((ONE, end),))


class Groups(NamedTuple):
    """By the step at which they arrive, and lastly at the year's end."""

    of: list[dict[State, int]]
    first: list[list[State]]  # the state that stands for each group


def grouped(
    states: Sequence[Sequence[State]],
    at_end: Callable[[State], int],
    future: Callable[[int, State, Mapping[State, int]], Hashable],
) -> Groups:
    """Back through one year. States are alike if a step gives them the same `future` among the groups that follow."""
    groups = Groups([{state: at_end(state) for state in states[-1]}], [[]])
    for position in reversed(range(len(states) - 1)):
        futures = {state: future(position, state, groups.of[0]) for state in states[position]}
        first: dict[Hashable, State] = {}
        for state, its_future in futures.items():
            first.setdefault(its_future, state)
        numbers = {its_future: number for number, its_future in enumerate(first)}
        groups.of.insert(0, {state: numbers[its_future] for state, its_future in futures.items()})
        groups.first.insert(0, list(first.values()))
    return groups


class Fates:
    """Of animals without marks. Steps are known by their position in the year."""

    def __init__(self, scenario: Scenario, steps: Sequence[Step]) -> None:
        self.scenario, self.steps, self.terms = scenario, steps, [Terms() for _ in steps]
        self.flows: list[dict[State, list[Flow]]] = [defaultdict(list) for _ in steps]
        for by_source, step in zip(self.flows, steps, strict=True):
            for flow in step.flows:
                by_source[step.arriving[flow.source]].append(flow)

    def move_at(self, position: int) -> MovementPhase | None:
        return phase if isinstance(phase := self.steps[position].phase, MovementPhase) else None

    def term_of(self, position: int, flow: Flow) -> int:
        if self.move_at(position):
            return self.terms[position].given(flow.weight - 1) if flow.weight else STAYS
        return ONE if flow.weight == self.steps[position].whole else self.terms[position].given(flow.weight)

    def __call__(self, position: int, state: State) -> list[Branch]:
        flows = self.flows[position][state.alone]
        return [certain(self.term_of(position, flow), flow.target) for flow in flows if not flow.birth]

    def by_group(self, position: int, branches: Sequence[Branch], group_of: Mapping[State, int]) -> dict[int, int]:
        """The chance of ending in each group. Alternatives that all end in one are not told apart."""
        terms, parts = self.terms[position], defaultdict(list)
        for weight, ends in branches:
            chances = defaultdict(list)
            for chance, end in ends:
                chances[group_of[end]].append(chance)
            for group, within in chances.items():
                parts[group].append(weight if len(chances) == 1 else terms.times(weight, terms.plus(within)))
        if len(parts) == 1 and self.steps[position].phase.kind not in DEADLY:
            return dict.fromkeys(parts, ONE)
        return {group: terms.plus(weights) for group, weights in parts.items()}

    def beside(
        self, position: int, own: Sequence[Branch], mark: Mark, ways: Mapping[int, int], *, keeps_track: bool
    ) -> list[tuple[int, Mark]]:
        """The marks of a relative that goes its own `ways`. Unless one `keeps_track`, it is lost by parting."""
        terms, is_move = self.terms[position], self.move_at(position) is not None
        if is_move and {*ways.values(), *(branch.weight for branch in own)} == {STAYS}:
            return [(ONE, mark._replace(group=group)) for group in ways]
        later, living = [], []
        for group, way in ways.items():
            weight = way if mark.place == HERE else terms.from_colony(mark.place, way)
            later.append((weight, Mark(group, HERE if is_move else mark.place)))
            if is_move and keeps_track:
                places = [mark.place] if way == STAYS and mark.place != HERE else range(self.scenario.colony_count)
                later += [(terms.apart_in(place, weight), Mark(group, place)) for place in places]
                weight = ONE if way == STAYS else terms.lives(weight)
            living.append(weight)
        if living == [ONE]:
            return later
        return [*later, (terms.rest(terms.plus(living)) if living else ONE, LOST)]

    def joined(
        self, position: int, own: Sequence[Branch], role: str, marks: Sequence[tuple[int, Mark]]
    ) -> list[Branch]:
        """The animal's own outcomes, each with all those of its "mate" or "mother"."""
        times = self.terms[position].times
        return [
            Branch(
                weight,
                [(times(chance, other), end.marked(role, mark)) for chance, end in ends for other, mark in marks],
            )
            for weight, ends in own
        ]
