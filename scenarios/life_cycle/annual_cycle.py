"""Following animals through the steps of the year, to find which classes can occur."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from scenarios import limits
from scenarios.errors import ScenarioError
from scenarios.life_cycle.mating import MatingStep
from scenarios.life_cycle.movement import MovementStep
from scenarios.life_cycle.order_of_year import rows_of
from scenarios.life_cycle.phases import BondStep, BreedingStep, ChanceStep, Context, OrphanStep, State, Step
from scenarios.life_cycle.removals import CeilingStep, HarvestStep
from scenarios.life_cycle.traits import TraitStep
from scenarios.model import PAIRED, LifeClass, Phase

Place = tuple[int, State]  # before the step of that number


class Year:
    """The steps, with the states that can arrive at each; the last set is the census."""

    def __init__(self, steps: list[Step], context: Context) -> None:
        self.context, self.steps = context, steps
        self.rows = [row for step in steps for row in rows_of(step)]
        self.dependent_years = max((step.years for step in steps if isinstance(step, OrphanStep)), default=0)
        for sex in context.words.sexes:
            if sex in context.max_age:
                context.oldest_class[sex] = context.max_age[sex]
            elif oldest := self._oldest_distinct_age(sex):
                context.oldest_class[sex] = oldest
        self.arriving: list[set[State]] = [set() for _ in range(len(self.steps) + 1)]
        self._seen: set[LifeClass] = set()
        for position, step in enumerate(self.steps):
            if isinstance(step, BreedingStep):
                self.add(position + 1, [young for row in step.rows for young in step.newborn(row)])

    def _oldest_distinct_age(self, sex: str) -> int:
        selections = [(row, [row.rate, *self.context.writer.amounts_on(row)]) for row in self.rows]
        births = (step for step in self.steps if isinstance(step, BreedingStep))
        selections += [(row, [step.male_share]) for step in births for row in step.rows]
        harvests = [(step.selection, step.formulas) for step in self.steps if isinstance(step, HarvestStep)]
        moves = [route for step in self.steps if isinstance(step, MovementStep) for route in step.routes]
        everyone = [*selections, *harvests, *((move.row, move.formulas) for move in moves)]
        by_animal = self.context.writer.by_animal
        ages = [who.oldest_distinct_age(formulas, by_animal) for who, formulas in everyone if who.sex in (None, sex)]
        ages += [by_animal.alike_from([step.formula]) for step in self.steps if isinstance(step, TraitStep)]
        ages += [
            by_animal.alike_from(step.formulas_by_class(sex)) for step in self.steps if isinstance(step, MatingStep)
        ]
        ages += [by_animal.alike_from(step.picking.formulas) for step in self.steps if isinstance(step, CeilingStep)]
        return max([self.dependent_years, self.context.load.oldest_distinct_age, self.context.newcomers_age, *ages])

    def turned(self, animal: LifeClass) -> LifeClass:
        older = self.context.aged(animal.stage, animal.sex, (animal.age or 0) + 1, animal.step)
        orphan = animal.orphan and (animal.age or 0) + 1 < self.dependent_years
        return older._replace(pregnant=animal.conceived, bond=animal.bond, orphan=orphan)

    def _after(self, position: int, state: State) -> list[Place]:
        if position == len(self.steps):
            return [(0, State(self.turned(state.animal)))]
        return [(position + 1, later) for later in self.steps[position].follow(state)]

    def add(self, position: int, animals: Iterable[LifeClass]) -> None:
        """Let animals enter before a step, and follow all that they can become."""
        pending = [(position, State(animal)) for animal in animals]
        while pending:
            position, state = pending.pop()
            if state in self.arriving[position]:
                continue
            self.arriving[position].add(state)
            self._seen.add(state.animal)
            if len(self._seen) > limits.CLASSES:
                rule = f"stages, sexes and ages make more than the limit of {limits.CLASSES:,} classes"
                if limits.OPEN_AGE in self.context.oldest_class.values() and not self.context.max_age:
                    rule += f". A formula of age tells {limits.OPEN_AGE} ages apart; set max_age, or use min(age, 20)"
                raise ScenarioError("stages", rule)
            pending += self._after(position, state)
            if position == 0 and state.animal != state.animal.unmarked:  # founders and released animals lack marks
                plain = state.animal.unmarked
                pending += [(0, State(plain)), (0, State(plain._replace(pregnant=state.animal.pregnant)))]

    def cohort(self, follow: Callable[[Step, State], Iterable[State]] | None = None) -> Iterator[list[set[State]]]:
        """For each age from 0, the states in which animals born here arrive at each step, and at the year's end."""
        states: set[State] = set()
        for age in range(limits.AGE + 1):
            arriving = [{State(self.turned(state.animal)) for state in states}]
            for step in self.steps:
                states = {
                    later for state in arriving[-1] for later in (follow(step, state) if follow else step.follow(state))
                }
                if age == 0 and isinstance(step, BreedingStep):
                    states |= {State(young) for row in step.rows for young in step.newborn(row)}
                arriving.append(states)
            yield arriving

    @property
    def classes(self) -> list[LifeClass]:
        order = list(self.context.words.stages)
        return sorted(
            self._seen,
            key=lambda animal: (order.index(animal.stage), animal.sex, animal.step, animal.age or 0, *animal[4:]),
        )

    @property
    def at_census(self) -> set[LifeClass]:
        return {state.animal for state in self.arriving[0]}

    def phases(self, index: dict[LifeClass, int]) -> list[Phase]:
        if any(isinstance(step, BondStep) for step in self.steps):
            self._find_the_retired()
        return [step.build(arriving, index) for step, arriving in zip(self.steps, self.arriving, strict=False)]

    def _find_the_retired(self) -> None:
        """Those from which no path leads to a mating, as when they are too old. Their mates are set free."""
        earlier: dict[Place, list[Place]] = defaultdict(list)
        pending: list[Place] = []
        for position, states in enumerate(self.arriving):
            step = self.steps[position] if position < len(self.steps) else None
            for state in (state for state in states if state.animal.bond == PAIRED):
                stays_away = isinstance(step, ChanceStep) and step.never_returns(state)
                for later in self._after(position, state):
                    if later[1].away or not stays_away:
                        earlier[later].append((position, state))
                if isinstance(step, MatingStep) and step.is_candidate(state):
                    pending.append((position, state))
        may_mate = set(pending)
        while pending:
            fresh = [place for place in earlier[pending.pop()] if place not in may_mate]
            may_mate.update(fresh)
            pending += fresh
        for position, step in enumerate(self.steps):
            if isinstance(step, BondStep):
                paired = [state for state in self.arriving[position] if state.animal.bond == PAIRED]
                active = {state.animal for state in paired if (position, state) in may_mate}
                step.retired = {state.animal for state in paired} - active
