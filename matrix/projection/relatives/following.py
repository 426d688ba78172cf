"""The marked states and flows of a whole year, and the classes that they make at a census."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import product

from matrix.projection.relatives.fates import Branch, Fates
from matrix.projection.relatives.mothers import Nursing
from matrix.projection.relatives.pairs import Pairs, TooManyError
from matrix.projection.removals import ReleaseStep
from matrix.projection.steps import HERE, LOST, NOBODY, Flow, Mark, State, Step
from scenarios.model import DEAD, PAIRED, LifeClass, Relatives, Scenario

_FLOWS_PER_CLASS, _FEWEST_FLOWS = 40, 10_000  # of one step: a move that parts relatives makes some for each colony
_MOST_CHANCES = 2_000_000  # of one move, by origin and destination


def following(scenario: Scenario, steps: Sequence[Step], most: int) -> "Following | None":
    """Of mates and mothers, or of either, if that adds no more than `most` classes."""
    has_mates, has_mothers = scenario.has_phase("bonds"), scenario.has_phase("orphans")
    has_mothers = has_mothers and not _young_have_families(scenario, steps)
    for mates, mothers in dict.fromkeys(product((has_mates, False), (has_mothers, False))):
        with suppress(TooManyError):
            return Following(Fates(scenario, steps), mates, mothers, most) if mates or mothers else None
    return None


def _young_have_families(scenario: Scenario, steps: Sequence[Step]) -> bool:
    """Marks would then need marks of their own, without end."""
    parents = {step.arriving[flow.source].life_class for step in steps for flow in step.flows if flow.birth}
    paired = {index for index, life_class in enumerate(scenario.classes) if life_class.bond == PAIRED}
    return any(map(scenario.is_dependent, parents | paired))


class Following:
    """`states` arrive at each step, and lastly at the year's end. The weights of `flows` are terms."""

    def __init__(self, fates: Fates, mates: bool, mothers: bool, most: int) -> None:
        self.fates, self.most, self.plain = fates, most, fates.scenario
        self.pairs = pairs = Pairs(fates, most) if mates else None
        self.nursing: Nursing | None = None
        census = [
            state._replace(mate=mark)
            for state in fates.steps[0].arriving
            for mark in (pairs.marks_at_census(state) if pairs else [NOBODY])
        ]
        self._walk(census)
        if mothers:
            self.nursing = Nursing(fates, pairs or fates, self.states)
            self.states[0] = [*self.states[0], *self._known_young(self.nursing)]
            for _ in range(self.plain.dependent_years):  # the young of each year bring the marks of the next
                ends = map(self._turned, self.states[-1])
                self._walk(sorted({*self.states[0], *(end for end in ends if end.mother != NOBODY)}))
        self.scenario = self._with_classes()

    def _known_young(self, nursing: Nursing) -> Iterator[State]:
        """A studbook may have a mother where no birth or move would have put her."""
        known, classes = () if self.plain.held else self.plain.start.known, self.plain.classes
        for young in (animal for animal in known if animal.entries and animal.depends_on_mother):
            mother = known[young.mother or 0]
            hers = {index for entry in mother.entries for index in entry.classes}
            place = HERE if mother.colony == young.colony else mother.colony
            for index in filter(self.plain.is_dependent, {n for entry in young.entries for n in entry.classes}):
                groups = nursing.groups[classes[index].age or 0].of[0].items()
                marks = {Mark(group, place) for state, group in groups if state.life_class in hers}
                yield from (State(index, mother=mark) for mark in marks or [LOST])

    def _branches(self, position: int, state: State) -> list[Branch]:
        return (self.nursing or self.pairs or self.fates)(position, state)

    def _walk(self, census: list[State]) -> None:
        """Through the year. The states that take their class's own place at the census come first."""
        by_class = defaultdict(list)
        for state in census:
            by_class[state.life_class].append(state)
        self._own = [state for state in census if len(by_class[state.life_class]) == 1 or state == state.alone]
        self._added = sorted(set(census).difference(self._own))
        if len(self._added) > self.most:
            raise TooManyError
        self.states, self.flows = [self._own + self._added], list[list[Flow]]()
        for position, step in enumerate(self.fates.steps):
            flows = list(self._flows(position))
            tables = len({flow.weight for flow in flows}) if self.fates.move_at(position) else 0
            most_flows = max(_FLOWS_PER_CLASS * self.most, _FEWEST_FLOWS, 8 * len(step.flows))
            if len(flows) > most_flows or tables * self.plain.colony_count**2 > max(_MOST_CHANCES, 8 * step.width):
                raise TooManyError
            self.flows.append(flows)
            self.states.append(sorted({*(flow.target for flow in flows), *self.joining(position)}))

    def joining(self, position: int) -> list[State]:
        step = self.fates.steps[position]
        return step.joining if isinstance(step, ReleaseStep) else []

    def _flows(self, position: int) -> Iterator[Flow]:
        """Births come last, as in a plain step."""
        times, births = self.fates.terms[position].times, []
        for source, state in enumerate(self.states[position]):
            branches = self._branches(position, state)
            yield from (Flow(source, end, times(weight, chance)) for weight, ends in branches for chance, end in ends)
            for flow in (flow for flow in self.fates.flows[position][state.alone] if flow.birth):
                young = (
                    self.nursing.born(position, flow.target, branches[0].ends[0][1]) if self.nursing else flow.target
                )
                births.append(flow._replace(source=source, target=young, weight=self.fates.term_of(position, flow)))
        yield from births

    def leader(self, position: int, state: State) -> State | None:
        """For one that follows in a move: the state by whose rows it goes."""
        mother = self.nursing.leader(position, state) if self.nursing else None
        mate = self.pairs.leader(position, mother or state) if self.pairs else None
        return None if mate is state else mate or mother

    def _turned(self, state: State) -> State:
        older = self.plain.next_year[state.life_class]
        return State(older, mate=state.mate, mother=state.mother if self.plain.is_dependent(older) else NOBODY)

    def _with_classes(self) -> Scenario:
        plain, first = self.plain, len(self.plain.classes)
        self.class_of = {state: state.life_class for state in self._own}
        self.class_of |= {state: index for index, state in enumerate(self._added, first)}
        self.turned = [self.class_of.get(turned := self._turned(state), turned.life_class) for state in self.states[-1]]
        added = [plain.classes[state.life_class]._replace(relatives=self._relatives(state)) for state in self._added]
        return replace(
            plain,
            classes=(*plain.classes, *added),
            census_classes=tuple(self.class_of.values()),
            next_year=(*plain.next_year, *(plain.next_year[state.life_class] for state in self._added)),
        )

    def _mate_of(self, state: State) -> LifeClass | None:
        if not self.pairs or state.mate.group < 0:
            return None
        return self.plain.classes[self.pairs.groups.first[0][state.mate.group].life_class]

    def _as_mother(self, mother: State, place: int) -> Relatives:
        return Relatives(None, self.plain.classes[mother.life_class], self._mate_of(mother), place)

    def _relatives(self, state: State) -> Relatives:
        """At a census. Each stands for its group."""
        if state.mother == NOBODY or not self.nursing:
            return Relatives(self._mate_of(state))
        if state.mother == LOST:
            return Relatives(mother_at=DEAD)
        groups = self.nursing.groups[self.plain.classes[state.life_class].age or 0]
        return self._as_mother(groups.first[0][state.mother.group], state.mother.place)

    def possible_relatives(self, state: State) -> list[tuple[int, Relatives]]:
        """At a census: those that its marks stand for, each with the relative's own class; or with its own."""
        found = []
        if self.pairs and state.mate.group >= 0:
            own = self.pairs.groups.of[0].get(state.alone, NOBODY.group)
            mates = self._mates_by_groups[state.mate.group, own]
            found = [(self.class_of[mate], Relatives(self.plain.classes[mate.life_class])) for mate in mates]
        elif self.nursing and state.mother.group >= 0:
            group_of = self.nursing.groups[self.plain.classes[state.life_class].age or 0].of[0]
            mothers = [mother for mother, group in group_of.items() if group == state.mother.group]
            found = [(self.class_of[mother], self._as_mother(mother, state.mother.place)) for mother in mothers]
        return found or [(self.class_of[state], self._relatives(state))]

    @cached_property
    def _mates_by_groups(self) -> dict[tuple[int | None, int], list[State]]:
        """At a census: by their own group, and that of their mark."""
        assert self.pairs
        mates = defaultdict(list)
        for state in self.class_of:
            mates[self.pairs.groups.of[0].get(state.alone), state.mate.group].append(state)
        return mates

    def _with_mate(self, life_class: int, mate: LifeClass | None) -> State:
        state = State(life_class)
        if not self.pairs:
            return state
        marks = self.pairs.marks_at_census(state)
        group = self.pairs.groups.of[0].get(State(self.plain.class_index.get(mate, DEAD))) if mate else None
        return state._replace(mate=next((mark for mark in marks if mark.group == group), marks[0]))

    def class_with(self, life_class: int, relatives: Relatives) -> int:
        """The class of such an animal at a census; failing that, the nearest that can occur."""
        state, marks = self._with_mate(life_class, relatives.mate), []
        if self.nursing and self.plain.is_dependent(life_class):
            if relatives.mother in self.plain.class_index:
                mother = self._with_mate(self.plain.class_index[relatives.mother], relatives.mothers_mate)
                groups = self.nursing.groups[self.plain.classes[life_class].age or 0]
                own = groups.of[0].get(mother, 0)
                marks = [Mark(own, relatives.mother_at), Mark(own, HERE), *map(Mark, range(len(groups.first[0])))]
            elif relatives.mother_at == DEAD:
                marks = [LOST]
        options = (*(state._replace(mother=mark) for mark in marks), state)
        return next((self.class_of[option] for option in options if option in self.class_of), life_class)
