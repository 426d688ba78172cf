"""What can happen to the animals in the course of a year."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from scenarios.formulas.parsing import Formula
from scenarios.model.traits import Assignment, ByClass, formulas_in
from scenarios.model.variables import FATHER, read_as


@dataclass(frozen=True)
class Outcome:
    """One alternative for an animal: with probability `p` it joins class `to`, which may be DEAD."""

    to: int
    p: Formula
    inbred: bool  # inbreeding depression lowers p


@dataclass(frozen=True)
class Litter:
    """Young born to one parent: `mean` on average, into the classes `daughter` and `son`.

    A table applies unless the mean is 0, as it is in the colonies that its row leaves out.
    """

    mean: Formula
    distribution: str  # "rounded", "poisson", "negative_binomial" or "table"
    table: tuple[float, ...]  # probabilities of 0, 1, 2, … young
    daughter: int
    son: int
    needs_mate: bool
    inbred: bool
    male_share: Formula
    dispersion: Formula | None = None  # of a negative binomial, whose variance is mean + mean² / dispersion
    brood: int = 1  # tells apart a parent's litters of one stage


@dataclass(frozen=True)
class ChancePhase:
    """Each animal takes one of its state's outcomes, or none.

    `kind` says what follows. "return": an outcome means present, and the rest stay away (and unmated).
    "survival": the rest die. "transition", and "harvest" of a share: the rest stay as they are.
    """

    name: str
    kind: str
    rules: tuple[tuple[Outcome, ...], ...]
    same_counts: bool = False  # see Scenario.counts_taken

    @cached_property
    def formulas(self) -> tuple[Formula, ...]:
        return tuple(dict.fromkeys(outcome.p for rule in self.rules for outcome in rule))


@dataclass(frozen=True)
class MateChoice:
    """Females seek a mate one after another, in random order, and each picks a male at random."""

    lasting: bool  # bonds hold until a BondPhase ends them
    pool: Formula | None  # a free male's chance to be in the pool; None for even harems of the size `harem`
    max_mates: int  # 0 for no cap
    kinship_limit: float | None  # a male this closely related is refused
    tries: int


@dataclass(frozen=True)
class BreedingPlan:
    """In these colonies it takes the place of the phase's own way of finding mates.

    Females take turns, those with a lasting mate among them. With a `rank`, the lowest come first.
    """

    colonies: tuple[int, ...]
    choice: MateChoice
    rank: ByClass | None
    ranks_males: bool  # too, so that each female takes the lowest that is free; otherwise she picks at random
    dynamic: bool  # the rank is mean kinship, and each pair's expected young raise it
    young_per_pair: Formula | None
    fill_to: Formula | None  # only so many breed as are expected to bring the colony to this size,
    survival: ByClass | None  # if the living survive so

    @property
    def formulas(self) -> tuple[Formula, ...]:
        given = (self.choice.pool, self.young_per_pair, self.fill_to)
        return (*filter(None, given), *formulas_in(self.rank, self.survival))


@dataclass(frozen=True)
class MatingPhase:
    """Pairs or harems among the present animals of the classes `females` and `males`; earlier partners lapse."""

    kind: ClassVar[str] = "mating"
    name: str
    system: str
    females: tuple[int, ...]
    males: tuple[int, ...]
    harem: Formula
    matings: Formula
    larger_litters: bool
    fidelity: Formula | None
    tenure: Formula | None
    skew: Formula | None
    mated_class: tuple[int, ...] = ()  # by class: what it becomes by mating; empty where mating sets no mark
    choice: MateChoice | None = None
    male_weight: ByClass | None = None  # a male's relative chance to be chosen; at 0 he is no candidate
    plans: tuple[BreedingPlan, ...] = ()
    pool_by_male: ByClass | None = None  # each male's chance to be in the pool, where they differ; `pool` is then 1

    def plan_in(self, colony: int) -> BreedingPlan | None:
        return next((plan for plan in self.plans if colony in plan.colonies), None)

    @property
    def choices(self) -> list[MateChoice]:
        """Its own, and those of its plans."""
        return [*filter(None, [self.choice]), *(plan.choice for plan in self.plans)]

    @property
    def pool(self) -> Formula | None:
        return self.choice.pool if self.choice else None

    @property
    def formulas(self) -> tuple[Formula, ...]:
        given = (self.harem, self.matings, self.fidelity, self.tenure, self.skew, self.pool)
        of_plans = (formula for plan in self.plans for formula in plan.formulas)
        return (*filter(None, given), *formulas_in(self.male_weight, self.pool_by_male), *of_plans)


@dataclass(frozen=True)
class BondPhase:
    """Lasting bonds end: by a death; or by divorce, by living in different colonies, or because one has `retired`.

    A male stays paired while he has a female. Of two reasons, he counts as divorced.
    """

    kind: ClassVar[str] = "bonds"
    name: str
    divorce: Formula | None  # in the year's last such phase
    retired: tuple[int, ...]  # classes that can never again be candidates
    widowed_class: tuple[int, ...]  # by class: what it becomes when its bond ends so
    divorced_class: tuple[int, ...]

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.divorce,) if self.divorce else ()


@dataclass(frozen=True)
class OrphanPhase:
    """Young of the classes `dependants` whose mother has died live on with probability `survival`, as orphans."""

    kind: ClassVar[str] = "orphans"
    name: str
    years: int  # young depend on their mother below this age
    survival: Formula
    dependants: tuple[int, ...]
    orphan_class: tuple[int, ...]  # by class
    weaned: tuple[int, ...] = ()  # those of the dependants that need no mother from here on
    follows_ceiling: bool = False  # its deaths then count as the ceiling's

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.survival,)


@dataclass(frozen=True)
class BreedingPhase:
    kind: ClassVar[str] = "breeding"
    name: str
    rules: tuple[tuple[Litter, ...], ...]
    gestation: bool = False  # litters that need a mate were conceived last year
    at_birth: tuple[Assignment, ...] = ()

    @cached_property
    def litters(self) -> tuple[Litter, ...]:
        return tuple(dict.fromkeys(litter for rule in self.rules for litter in rule))

    @cached_property
    def male_shares(self) -> tuple[Formula, ...]:
        return tuple(dict.fromkeys(litter.male_share for litter in self.litters))

    @cached_property
    def mates_values(self) -> list[str]:
        """Those of the sire that litters and their sex ratios read."""
        formulas = (*(litter.mean for litter in self.litters), *self.male_shares)
        return read_as(FATHER, {name for formula in formulas for name in formula.names})

    @cached_property
    def formulas(self) -> tuple[Formula, ...]:
        of_litters = (formula for litter in self.litters for formula in (litter.mean, litter.dispersion) if formula)
        return (*dict.fromkeys(of_litters), *self.male_shares, *formulas_in(*self.at_birth))


@dataclass(frozen=True)
class TraitPhase:
    """Every animal gets a new value of a trait; this year's young only if `young`."""

    kind: ClassVar[str] = "trait"
    name: str
    assignment: Assignment
    young: bool

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return formulas_in(self.assignment)


@dataclass(frozen=True)
class VariablePhase:
    """A variable gets a new value in each colony. In an empty colony, a formula without a value leaves the old one."""

    kind: ClassVar[str] = "variable"
    name: str
    variable: str
    value: Formula
    is_start: bool = False  # it opens the first year alone; but every year where conditions are held

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.value,)


@dataclass(frozen=True)
class RemovalPhase:
    """Animals of `classes` are taken at random: `number` of them ("quota"), or all above it ("ceiling")."""

    name: str
    kind: str
    classes: tuple[int, ...]
    number: Formula
    soft: bool = False  # a ceiling under which each animal lives with probability number / N
    # A quota shared by weights among groups of the classes. What one cannot supply comes from the others.
    shares: tuple[tuple[tuple[int, ...], Formula], ...] = ()
    same_counts: bool = False  # see Scenario.counts_taken
    prefer: ByClass | None = None  # an animal's relative chance to be taken; at 0 it is spared
    rank: ByClass | None = None  # the lowest are taken first

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.number, *dict.fromkeys(weight for _, weight in self.shares), *formulas_in(self.prefer, self.rank))


@dataclass(frozen=True)
class Route:
    """Animals in `states` may move from each of `origins` to each other colony among `destinations`.

    `rate` is the chance of each such move or, with a `weight` for each destination, of leaving at all.
    """

    states: tuple[int, ...]
    origins: tuple[int, ...]
    destinations: tuple[int, ...]
    rate: Formula
    by_number: bool  # `rate` is then a number of animals, taken from those that no chance has moved
    weight: Formula | None
    survival: Formula
    row: int | None = field(default=None, compare=False)  # of a dispersal phase, from 1
    prefer: ByClass | None = None  # this and the next: with a number, as in a RemovalPhase
    rank: ByClass | None = None

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (*filter(None, (self.rate, self.weight, self.survival)), *formulas_in(self.prefer, self.rank))


@dataclass(frozen=True)
class MovementPhase:
    """Routes are alternatives: an animal moves once at most, and formulas see the counts before any move."""

    name: str
    kind: str  # "dispersal" or "translocation"
    routes: tuple[Route, ...]
    ceiling: Formula | None = None  # a colony that holds this many turns arrivals away, and they stay at home
    same_counts: bool = False  # see Scenario.counts_taken
    # One turned away goes on by the routes of each full colony; at last it goes home if there is room, or dies.
    moves_on: bool = False
    # A family that moves as one goes by the rows of its leader, and arrives, is turned away or dies together.
    young_follow: bool = False  # dependent young, their mother
    leading_sex: str | None = None  # of lasting mates
    parting_orphans: bool = False  # a dependent young that it parts from its mother is as one whose mother died
    parting_weans: bool = False  # or else needs her no more

    @cached_property
    def formulas(self) -> tuple[Formula, ...]:
        of_routes = dict.fromkeys(formula for route in self.routes for formula in route.formulas)
        return (*of_routes, *([self.ceiling] if self.ceiling else []))


@dataclass(frozen=True)
class Entry:
    """Animals from outside, of one stage and sex. `age` is that at the census before, or in the year if `mid_year`."""

    group: str
    classes: tuple[int, ...]  # those that they may belong to
    age: int | None
    mid_year: bool = False
    stated: tuple[str, ...] = ()  # the marks of a known animal that its table gives, by their names in LifeClass
    by_age: tuple[tuple["Entry", float], ...] = ()  # in place of an age: the entry of each, with its share


@dataclass(frozen=True)
class ReleasePhase:
    """Unrelated animals join; `number` is 0 outside the schedule."""

    kind: ClassVar[str] = "release"
    name: str
    entry: Entry
    number: Formula
    same_counts: bool = False  # see Scenario.counts_taken
    traits: tuple[Assignment, ...] = ()

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.number, *formulas_in(*self.traits))


Phase = (
    ChancePhase
    | MatingPhase
    | BreedingPhase
    | RemovalPhase
    | ReleasePhase
    | MovementPhase
    | BondPhase
    | OrphanPhase
    | TraitPhase
    | VariablePhase
)


ACTIONS = ("quota", "harvest", "release", "translocation")  # kinds of phase


def loss_kind(phase: Phase) -> str:
    """The kind of phase under which those that it kills are tallied."""
    return "ceiling" if isinstance(phase, OrphanPhase) and phase.follows_ceiling else phase.kind


def phase_label(phase: Phase) -> str:
    """Salts the phase's draws and is a key in results, so it can never be reworded."""
    kinds = {"quota": "harvest", "harvest": "harvest", "release": "release", "translocation": "translocation"}
    kinds |= {"trait": "trait", "variable": "variable"}
    return "the ceiling" if phase.kind == "ceiling" else f"{kinds.get(phase.kind, 'phase')} '{phase.name}'"


def phase_title(phase: Phase) -> str:
    """How messages name a phase."""
    return phase_label(phase)
