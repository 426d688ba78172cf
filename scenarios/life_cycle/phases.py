"""The steps of a year, before classes are numbered: what each does to one animal, and the phase that it becomes."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import NamedTuple, Protocol

from scenarios import limits, model
from scenarios.errors import ScenarioError
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle.vital_rates import RateWriter, Row
from scenarios.model import DIVORCED, PAIRED, WIDOWED, BondPhase, LifeClass, OrphanPhase

Index = Mapping[model.LifeClass, int]


class State(NamedTuple):
    animal: model.LifeClass
    mated: bool = False
    away: bool = False


class LoadTarget(NamedTuple):
    """What inbreeding lowers: the rows of these names or, without any, the year's last survival; at these ages."""

    rows: tuple[str, ...] = ()
    ages: tuple[int, int] | None = None

    def acts_on(self, row: Row, animal: model.LifeClass, *, is_last_survival: bool = False) -> bool:
        is_chosen = row.name in self.rows if self.rows else is_last_survival and self.ages is not None
        return is_chosen and (self.ages is None or self.ages[0] <= (animal.age or 0) <= self.ages[1])

    @property
    def oldest_distinct_age(self) -> int:
        first, last = self.ages or (0, limits.AGE)
        return last + 1 if last < limits.AGE else first


@dataclass
class Context:
    """What all steps share."""

    words: Vocabulary
    writer: RateWriter
    load: LoadTarget
    max_age: dict[str, int]
    oldest_class: dict[str, int] = field(default_factory=dict)  # by sex; absent where age plays no part
    used_rows: set[Row] = field(default_factory=set)
    gestation: bool = False
    youngest_founder: int = 0  # at the starting census
    newcomers_age: int = 0  # from this age on, the formulas of founders' and released animals' traits are alike

    def aged(self, stage: str, sex: str, age: int, step: int = 0) -> model.LifeClass:
        return model.LifeClass(stage, sex, step, min(age, self.oldest_class[sex]) if sex in self.oldest_class else None)

    def selected(self, rows: list[Row], animal: model.LifeClass, mated: bool) -> list[Row]:
        chosen = [row for row in rows if row.selects(animal, mated)]
        self.used_rows.update(chosen)
        return chosen

    def by_class(
        self,
        formula: Formula,
        classes: Container[LifeClass],
        index: Index,
        seen_as: Callable[[LifeClass], LifeClass] = lambda animal: animal,
    ) -> model.ByClass:
        written = (self.writer.for_class(formula, seen_as(animal)) if animal in classes else None for animal in index)
        return model.ByClass(tuple(written))


class Step(Protocol):
    @property
    def name(self) -> str: ...

    def follow(self, state: State) -> Iterable[State]:
        """Every state that an animal can be in after this step."""

    def build(self, arriving: set[State], index: Index) -> model.Phase: ...


def describe(animal: model.LifeClass, mated: bool | None = None) -> str:
    marks = ["pregnant" * animal.pregnant, animal.bond, "orphaned" * animal.orphan]
    status = "".join(f"{word} " for word in [*marks, {None: "", True: "mated", False: "unmated"}[mated]] if word)
    return f"{status}{animal.sex}s of stage '{animal.stage}'" + ("" if animal.age is None else f" at age {animal.age}")


def rules_by_state(
    arriving: set[State], index: Index, rule: Callable[[model.LifeClass, bool], tuple]
) -> tuple[tuple, ...]:
    occurring = {(state.animal, state.mated) for state in arriving}
    return tuple(
        rule(animal, mated) if (animal, mated) in occurring else () for animal in index for mated in (False, True)
    )


class Option(NamedTuple):
    to: model.LifeClass | None
    p: Formula
    inbred: bool = False


@dataclass
class ChanceStep:
    """Return, transition or survival."""

    name: str
    kind: str
    rows: list[Row]
    context: Context
    ends_year: bool = False  # the year's last survival phase

    def options(self, animal: model.LifeClass, mated: bool) -> list[Option]:
        rows = self.context.selected(self.rows, animal, mated)
        for first, second in combinations(rows, 2) if self.kind == "return" else ():
            if first.shares_a_colony(second):
                raise ScenarioError(f"{first.key} and {second.key}", f"both select {describe(animal)}; keep one")
        oldest = self.context.max_age.get(animal.sex)
        if self.ends_year and oldest is not None and (animal.age or 0) >= oldest:
            return []
        if self.kind == "survival" and rows and all(row.colonies for row in rows):
            for colony, name in enumerate(self.context.words.colonies):
                if not any(colony in row.colonies for row in rows):
                    rule = f"no survival row selects {describe(animal)} in the colony '{name}'. Add a row."
                    raise ScenarioError(f"phase.{self.name}.rates", rule)
        if self.kind == "survival" and not rows:
            by_mating = any(row.selects(animal, not mated) for row in self.rows)
            advice = " Let the last age range end in inf, or set max_age." if animal.age is not None else ""
            raise ScenarioError(
                f"phase.{self.name}.rates",
                f"no survival row selects {describe(animal, mated if by_mating else None)}, though they occur here. "
                f"Add a row (p = 1 if all live, p = 0 if all die).{advice}",
            )
        rate, is_inbred = self.context.writer.rate, partial(self.context.load.acts_on, is_last_survival=self.ends_year)
        return [Option(self._destination(row, animal), rate(row, animal), is_inbred(row, animal)) for row in rows]

    def _destination(self, row: Row, animal: model.LifeClass) -> model.LifeClass | None:
        years = self.context.words.stages[animal.stage].years
        if self.kind == "survival" and years is not None:
            if animal.step < years - 1:
                return animal._replace(step=animal.step + self.ends_year)
            if row.to is None:
                return None if self.ends_year else animal
        elif row.to in (None, animal.stage):
            return animal
        return animal._replace(stage=row.to or animal.stage, step=0)

    def never_returns(self, state: State) -> bool:
        return self.kind == "return" and all(option.p.number == 0 for option in self.options(state.animal, state.mated))

    def follow(self, state: State) -> Iterator[State]:
        options = self.options(state.animal, state.mated)
        for option in options:
            if option.to is not None:
                yield State(option.to, state.mated, state.away and self.kind != "return")
        certain = sum(option.p.number or 0 for option in options if not option.inbred) >= 1 - 1e-12
        if not certain and self.kind != "survival":
            yield State(state.animal, False, True) if self.kind == "return" else state

    def build(self, arriving: set[State], index: Index) -> model.ChancePhase:
        def rule(animal: model.LifeClass, mated: bool) -> tuple[model.Outcome, ...]:
            options = self.options(animal, mated)
            return tuple(model.Outcome(model.DEAD if to is None else index[to], p, inbred) for to, p, inbred in options)

        return model.ChancePhase(self.name, self.kind, rules_by_state(arriving, index, rule))


@dataclass
class BreedingStep:
    name: str
    rows: list[Row]
    male_share: Formula
    context: Context
    gestation: bool = False
    at_birth: dict[str, Formula] = field(default_factory=dict)  # by trait

    def newborn(self, row: Row) -> list[model.LifeClass]:
        """The classes of a daughter and, with two sexes, a son."""
        return [self.context.aged(row.to or "", sex, 0) for sex in self.context.words.sexes]

    def follow(self, state: State) -> list[State]:
        return [state]

    def build(self, arriving: set[State], index: Index) -> model.BreedingPhase:
        def rule(animal: model.LifeClass, mated: bool) -> tuple[model.Litter, ...]:
            has_conceived = animal.pregnant if self.gestation else mated and animal.sex == model.FEMALE
            able = [row for row in self.rows if has_conceived or not row.needs_mate]
            litters: list[tuple[Row, model.Litter]] = []
            for row in self.context.selected(able, animal, mated):
                for other, _ in litters:
                    if (other.to, other.brood) == (row.to, row.brood) and other.shares_a_colony(row):
                        raise ScenarioError(
                            f"{other.key} and {row.key}",
                            f"both give young to {describe(animal)}; keep one, or give each its own 'brood'",
                        )
                young = [index[life_class] for life_class in self.newborn(row)]
                mean, inbred = self.context.writer.rate(row, animal), self.context.load.acts_on(row, animal)
                if inbred and row.table:
                    raise ScenarioError(row.key, "inbreeding cannot scale a table of probabilities")
                male_share = self.context.writer.by_animal.written_for(self.male_share, animal)
                litter = model.Litter(
                    mean,
                    row.distribution,
                    row.table,
                    young[0],
                    young[-1],
                    row.needs_mate,
                    inbred,
                    male_share,
                    row.dispersion,
                    row.brood,
                )
                litters.append((row, litter))
            return tuple(litter for _, litter in litters)

        rules = rules_by_state(arriving, index, rule)
        if not any(rules):
            raise ScenarioError(
                f"phase.{self.name}.rates",
                "no animal can ever breed here. The rows must select females mated in an earlier phase of the year; "
                'or, where they give birth in the year after mating, set conceived = "last_year"',
            )
        young = {animal for row in self.rows for animal in self.newborn(row)}
        at_birth = tuple(
            model.Assignment(trait, self.context.by_class(formula, young, index))
            for trait, formula in self.at_birth.items()
        )
        return model.BreedingPhase(self.name, rules, self.gestation, at_birth)


def only_when(event: model.Event, formula: Formula) -> Formula:
    """The formula in the event's years, and 0 in others."""
    return Formula(Node("if", (variable(event.flag), formula.tree, number(0))), formula.text, formula.key)


@dataclass
class BondStep:
    name: str
    divorce: Formula | None
    tells_apart: bool  # whether a row selects by how a bond ended; otherwise its animals are simply single again
    retired: set[LifeClass] = field(default_factory=set)

    def ended(self, animal: LifeClass, how: str) -> LifeClass:
        return animal._replace(bond=how if self.tells_apart else "") if animal.bond == PAIRED else animal

    def follow(self, state: State) -> list[State]:
        return [state, *(state._replace(animal=self.ended(state.animal, how)) for how in (WIDOWED, DIVORCED))]

    def build(self, arriving: set[State], index: Index) -> BondPhase:
        widowed, divorced = (
            tuple(index.get(self.ended(animal, how), place) for animal, place in index.items())
            for how in (WIDOWED, DIVORCED)
        )
        retired = tuple(sorted(index[animal] for animal in self.retired))
        return BondPhase(self.name, self.divorce, retired, widowed, divorced)


@dataclass
class OrphanStep:
    name: str
    years: int
    survival: Formula
    weans: bool = False  # those in their last year of dependence
    follows_ceiling: bool = False

    def depends(self, animal: LifeClass) -> bool:
        return (animal.age or 0) < self.years and not animal.orphan

    def follow(self, state: State) -> Iterator[State]:
        yield state
        if self.depends(state.animal) and self.survival.number != 0:
            yield state._replace(animal=state.animal._replace(orphan=True))

    def build(self, arriving: set[State], index: Index) -> OrphanPhase:
        dependants = sorted({index[state.animal] for state in arriving if self.depends(state.animal)})
        orphans = tuple(index.get(animal._replace(orphan=True), place) for animal, place in index.items())
        oldest = {place for animal, place in index.items() if self.weans and animal.age == self.years - 1}
        weaned = tuple(place for place in dependants if place in oldest)
        return OrphanPhase(
            self.name, self.years, self.survival, tuple(dependants), orphans, weaned, self.follows_ceiling
        )
