"""The Scenario itself."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from scenarios import limits
from scenarios.caveats import Caveat
from scenarios.format.writing import resolved_toml
from scenarios.formulas.arithmetic import Value
from scenarios.formulas.parsing import Formula
from scenarios.model.classes import FEMALE, MALE, LifeClass, Stage
from scenarios.model.events import Event, Measure, Parameter, Risk
from scenarios.model.phases import (
    ACTIONS,
    BreedingPhase,
    BreedingPlan,
    MatingPhase,
    MovementPhase,
    OrphanPhase,
    Outcome,
    Phase,
    RemovalPhase,
    VariablePhase,
)
from scenarios.model.places import Colony, Square, Start
from scenarios.model.tables import EACH_REPLICATE, EACH_YEAR, AnimalKind, ValueTable
from scenarios.model.traits import Assignment, Trait
from scenarios.model.variables import (
    ANIMAL,
    DEPENDANTS,
    DESTINATION,
    FATHER,
    GENETIC_VALUES,
    MATERNAL,
    MEAN,
    MEAN_KINSHIP,
    REPLICATE,
    TOTAL,
    VARIABLE_DRAW,
    read_as,
    reads,
    reads_inbreeding,
    tallies_in,
    variables_in,
)


class Cycle(NamedTuple):
    """An event that recurs in the long run: in the years that leave one of these `remainders` of its `period`."""

    flag: str
    period: int
    remainders: tuple[int, ...]
    ordinarily: bool  # whether it acts in the one year whose λ is given

    def includes(self, year: Value | None) -> Value:
        return self.ordinarily if year is None else np.isin(year % self.period, self.remainders)


@dataclass(frozen=True)
class Held:
    """Conditions held still for long-run analyses.

    Every year is `year`, and formulas see counts rescaled as if the last census had been `size`.
    """

    year: int
    size: float
    cycles: tuple[Cycle, ...] = ()
    year_was_named: bool = False


@dataclass(frozen=True)
class Genetics:
    lethal_equivalents: Formula  # per diploid individual
    lethal_share: Formula  # of the load: recessive lethal alleles, which are inherited
    founder_kinship: Formula  # between the founders of one colony, and their own F
    method: str  # "auto", "pedigree", "genome" or "quick"
    across_colonies: bool = False  # founders of different colonies are kin too, by the lower of their kinships
    lethal_loci: int = limits.LETHAL_ALLELES // 2  # on which the lethal alleles lie
    ages: tuple[int, int] | None = None  # the first and last at which the load acts, if it is so limited
    rows: tuple[str, ...] = ()  # the names of those on which it acts; without any, the year's last survival
    acts_again: bool = False  # on an animal that has survived it once

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.lethal_equivalents, self.lethal_share, self.founder_kinship


@dataclass(frozen=True)
class Scenario:
    """A life cycle with its parameters, threats, actions and default run."""

    name: str
    label: str  # the catalog name or path, for messages
    description: str
    source: str
    document: dict[str, Any] = field(hash=False)  # as it was resolved, with its tables; `document_of` gives a copy
    sexes: tuple[str, ...]
    stages: tuple[Stage, ...]
    classes: tuple[LifeClass, ...]
    census_classes: tuple[int, ...]
    next_year: tuple[int, ...]  # the class that each class becomes when the year turns
    phases: tuple[Phase, ...]
    parameters: tuple[Parameter, ...]
    evaluation_order: tuple[str, ...]  # of parameters, their baselines and the events' flags
    drawn_names: frozenset[str]  # names in formulas that follow a draw from `sd`, `se` or a table
    struck_names: frozenset[str]  # names in formulas that follow a catastrophe
    dated_names: frozenset[str]  # names in formulas that follow the calendar
    sexed_names: frozenset[str]  # names with a further value for each sex, because an effect picks one
    correlations: tuple[tuple[str, str, float], ...]
    events: tuple[Event, ...]
    genetics: Genetics | None
    start: Start  # with colonies: their total as `size`, and any known animals
    needs_both_sexes: bool  # extinct once a sex is gone
    extinct_below: int
    years: int
    replicates: int
    first_year: int  # the first simulated year; the starting census closes the year before
    seed: int | None
    recovers: bool = False  # an extinct population goes on, and may recover; otherwise its remnant is written off
    colony_thresholds: tuple[int, ...] = ()  # where each colony is written off by itself, as the whole is
    families: str | None = None  # of the founders: "stable", "pregnant" or "none"; by default as their start suggests
    outside_sires: bool = False  # pregnant founders carry the young of unrelated males
    colonies: tuple[Colony, ...] = ()  # none for a single population
    between_colonies: tuple[tuple[str, Square], ...] = ()  # what routes' formulas see of each pair, such as DISTANCE
    weather_correlation: Square = ()  # between colonies; empty where all have the same weather
    weather_correlation_names: frozenset[str] = frozenset()  # those that its formula reads
    risks: tuple[Risk, ...] = ()
    measures: tuple[Measure, ...] = ()
    whole_variables: frozenset[str] = frozenset()  # those that have one value, and one draw, for all colonies
    local_names: frozenset[str] = frozenset()  # names in formulas whose value can differ between colonies
    # Parameters that stand in keys of one fixed number, such as `every`, each with the first such key.
    fixing_parameters: tuple[tuple[str, str], ...] = ()
    se_correlations: tuple[tuple[str, str, float], ...] = ()  # between replicates, as `correlations` between years
    tables: tuple[ValueTable, ...] = ()  # those that formulas read
    # Parameters and columns that differ by age, sex or stage. Formulas read them by `AnimalKind.name_of`; under the
    # plain name stands the value of the youngest animals that use one.
    animal_names: frozenset[str] = frozenset()
    worked_out_by_kind: tuple[tuple[AnimalKind, tuple[str, ...]], ...] = ()  # which are worked out for whom, in order
    traits: tuple[Trait, ...] = ()
    at_start: tuple[Assignment, ...] = ()  # the founders' traits
    as_outsider: tuple[Assignment, ...] = ()  # those of a sire from elsewhere, and of an animal that a user adds
    caveats: tuple[Caveat, ...] = ()  # those that its document records, and those found as it was resolved
    held: Held | None = None
    # The matrix writes traits into the classes and phases of its own copy, which keeps the scenario that it came from.
    unmeshed: "Scenario | None" = field(default=None, compare=False)
    mesh_spacing: int = 1  # times the usual
    family_limit: int = limits.ALL_FAMILY_CLASSES  # classes that the matrix may add for relatives, in all colonies
    # Where its uncertainty was left out, the scenario that has it: a mesh of traits must reach what that can draw.
    uncertain: "Scenario | None" = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"

    @cached_property
    def toml(self) -> str:
        """One self-contained file that resolves to this scenario."""
        return resolved_toml(self.document)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(str, self.caveats))

    @property
    def numeric_parameters(self) -> dict[str, float]:
        """The parameters given as numbers: those that elasticities are taken to. No derivative sees a fixed key."""
        fixing = dict(self.fixing_parameters)
        free = (parameter for parameter in self.all_parameters if parameter.name not in fixing)
        return {p.full_name: p.value.number for p in free if p.value.number is not None}

    @cached_property
    def all_parameters(self) -> tuple[Parameter, ...]:
        """The scenario's own, then the colonies'."""
        return self.parameters + tuple(parameter for colony in self.colonies for parameter in colony.parameters)

    def parameters_in(self, colony: int) -> tuple[Parameter, ...]:
        local = {parameter.name: parameter for parameter in self.colonies[colony].parameters} if self.colonies else {}
        return tuple(local.get(parameter.name, parameter) for parameter in self.parameters)

    @property
    def colony_count(self) -> int:
        """A single population counts as one."""
        return len(self.colonies) or 1

    def colony_phrase(self, colony: int) -> str:
        """For messages: " in colony 'north'", or nothing for a single population."""
        return f" in colony '{self.colonies[colony].name}'" if self.colonies else ""

    @property
    def starts(self) -> tuple[Start, ...]:
        """By colony. Known animals stand in `start` alone."""
        return tuple(colony.start for colony in self.colonies) or (self.start,)

    def threshold_in(self, colony: int) -> int:
        """The size below which a colony counts as extinct."""
        return self.colony_thresholds[colony] if self.colony_thresholds else self.extinct_below

    @property
    def lethal_equivalents(self) -> Formula | None:
        return self.genetics.lethal_equivalents if self.genetics else None

    @property
    def inbreeding_acts(self) -> bool:
        """Whether an animal's F changes any of its rates, through the load or in a formula."""
        load = self.lethal_equivalents
        return (load is not None and not self._is_always_zero(load)) or self.reads_inbreeding

    def _is_always_zero(self, formula: Formula) -> bool:
        """A plain 0, or a parameter that is 0 in every colony and year."""
        if formula.tree.op != "name" or formula.names & (self.drawn_names | self.struck_names | self.dated_names):
            return formula.number == 0
        values = {parameter.value.number for parameter in self.all_parameters if parameter.name in formula.names}
        return values == {0}

    @cached_property
    def reads_inbreeding(self) -> bool:
        return reads_inbreeding(self.formula_names)

    @cached_property
    def reads_kinship(self) -> bool:
        """Whether some formula reads animals' mean kinship."""
        return reads(MEAN_KINSHIP, self.formula_names)

    @cached_property
    def genetic_values(self) -> tuple[str, ...]:
        """Those that formulas read."""
        return tuple(name for name in GENETIC_VALUES if reads(name, self.formula_names))

    @cached_property
    def plans(self) -> tuple[BreedingPlan, ...]:
        return self.mating.plans if self.mating else ()

    @cached_property
    def trait_names(self) -> tuple[str, ...]:
        return tuple(trait.name for trait in self.traits)

    @cached_property
    def reported_traits(self) -> tuple[str, ...]:
        """Those whose mean and spread results give."""
        return tuple(trait.name for trait in self.traits if trait.kind in ("declared", "breeding_value"))

    @cached_property
    def fathers_values(self) -> tuple[str, ...]:
        """The values that a female keeps of her mate, for her litter and the traits of her young."""
        return tuple(read_as(FATHER, self.formula_names))

    @cached_property
    def mothers_values(self) -> tuple[str, ...]:
        """The traits that formulas read in an animal's living mother."""
        return tuple(trait.name.removeprefix(MATERNAL) for trait in self.traits if trait.kind == "maternal")

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The user's, and those that the program keeps for them."""
        return tuple(dict.fromkeys(phase.variable for phase in self.phases if isinstance(phase, VariablePhase)))

    @cached_property
    def variable_starts(self) -> dict[str, Formula]:
        starts = (phase for phase in self.phases if isinstance(phase, VariablePhase) and phase.is_start)
        return {phase.variable: phase.value for phase in starts}

    @cached_property
    def variable_draws(self) -> dict[str, bool]:
        """By name in formulas: whether all colonies share the draw."""
        return {
            VARIABLE_DRAW + label: phase.variable in self.whole_variables
            for phase in self.phases
            if isinstance(phase, VariablePhase)
            for label in read_as(VARIABLE_DRAW, phase.value.names)
        }

    @property
    def acting_variables(self) -> list[str]:
        """Those that rates or actions read."""
        phases = (phase for phase in self.phases if not isinstance(phase, VariablePhase))
        return variables_in({name for phase in phases for formula in phase.formulas for name in formula.names})

    @cached_property
    def census_formulas(self) -> tuple[Formula, ...]:
        """Those of the risks and measures."""
        questions: tuple[Risk | Measure, ...] = (*self.risks, *self.measures)
        return tuple(formula for question in questions for formula in question.formulas)

    @cached_property
    def reads_tallies(self) -> bool:
        return bool(tallies_in(self.formula_names.union(*(formula.names for formula in self.census_formulas))))

    @property
    def weighs_males(self) -> bool:
        return any(phase.male_weight for phase in self.phases if isinstance(phase, MatingPhase))

    @property
    def prefers_some(self) -> bool:
        """Whether the ceiling, or a harvest or move of a number, takes some animals before others."""
        quotas = (phase for phase in self.phases if isinstance(phase, RemovalPhase))
        routes = (route for phase in self.phases if isinstance(phase, MovementPhase) for route in phase.routes)
        return any(one.prefer or one.rank for one in quotas) or any(one.prefer or one.rank for one in routes)

    def history_kept(self, *names: str) -> tuple[str, ...]:
        return tuple(trait.name for trait in self.traits if trait.kind == "history" and trait.name in names)

    @cached_property
    def class_index(self) -> dict[LifeClass, int]:
        return {life_class: index for index, life_class in enumerate(self.classes)}

    @property
    def plain(self) -> "Scenario":
        """Without the classes that the matrix adds for traits and relatives, which come last."""
        if self.unmeshed:
            kept = ("classes", "census_classes", "next_year", "phases")
            return replace(self, **{name: getattr(self.unmeshed, name) for name in kept}, unmeshed=None)
        if not self.classes or self.classes[-1].relatives is None:
            return self
        count = sum(life_class.relatives is None for life_class in self.classes)
        census = tuple(sorted(set(map(self.plain_class, self.census_classes))))
        return replace(self, classes=self.classes[:count], census_classes=census, next_year=self.next_year[:count])

    def plain_class(self, life_class: int) -> int:
        return self.class_index[self.classes[life_class].plain]

    def keeping(self, census_class: int, *marks: str) -> int:
        """The class that has only these of its marks."""
        life_class = self.classes[census_class]
        kept = life_class.unmarked._replace(**{mark: getattr(life_class, mark) for mark in marks})
        return self.class_index.get(kept, census_class)

    @cached_property
    def dependent_years(self) -> int:
        """Young depend on their mother below this age."""
        return max((phase.years for phase in self.phases if isinstance(phase, OrphanPhase)), default=0)

    def is_dependent(self, life_class: int) -> bool:
        return not self.classes[life_class].orphan and (self.classes[life_class].age or 0) < self.dependent_years

    @cached_property
    def formula_names(self) -> frozenset[str]:
        """All names that the phases' formulas use."""
        return frozenset().union(*(formula.names for phase in self.phases for formula in phase.formulas))

    def has_phase(self, *kinds: str) -> bool:
        return any(phase.kind in kinds for phase in self.phases)

    @property
    def has_gestation(self) -> bool:
        return any(isinstance(phase, BreedingPhase) and phase.gestation for phase in self.phases)

    @cached_property
    def breeds_unmated(self) -> bool:
        """Whether some young have one parent alone."""
        rules = (rule for phase in self.phases if isinstance(phase, BreedingPhase) for rule in phase.rules)
        return any(not litter.needs_mate for rule in rules for litter in rule)

    @cached_property
    def groups(self) -> dict[str, tuple[int, ...]]:
        """The classes of each `<stage>_<sex>` that occurs at a census."""
        return {
            group: tuple(index for index in self.census_classes if self.classes[index].group == group)
            for group in dict.fromkeys(self.classes[index].group for index in self.census_classes)
        }

    @cached_property
    def count_classes(self) -> dict[str, tuple[int, ...]]:
        """The classes summed by each count that a formula may use."""
        counts: dict[str, list[int]] = {"N": list(range(len(self.classes)))}
        for stage in self.stages:
            counts |= {stage.name: [], f"{stage.name}_{FEMALE}": [], f"{stage.name}_{MALE}": []}
        for index, life_class in enumerate(self.classes):
            counts[life_class.stage].append(index)
            counts[life_class.group].append(index)
        return {name: tuple(members) for name, members in counts.items()}

    def counts_used(self, phase: Phase) -> tuple[str, ...]:
        """The counts that a phase's formulas need as it begins: the colony's own, a destination's, or all summed."""
        used = {name.removeprefix(TOTAL).removeprefix(DESTINATION) for f in phase.formulas for name in f.names}
        return tuple(name for name in self.count_classes if name in used)

    def _together(self, place: int) -> list[Phase]:
        """This phase and the actions that happen together with it; nothing for one of those."""

        def follows(other: int) -> bool:
            is_after_action = 0 < other < len(self.phases) and self.phases[other - 1].kind in ACTIONS
            return is_after_action and getattr(self.phases[other], "same_counts", False)

        places = [] if follows(place) else [place, *takewhile(follows, range(place + 1, len(self.phases)))]
        return [self.phases[other] for other in places]

    def counts_taken(self, place: int) -> tuple[str, ...] | None:
        """The counts to take as this phase begins, for it and the actions that happen together with it.

        None for one of those, which sees the counts already taken.
        """
        together = self._together(place)
        used = {name for phase in together for name in self.counts_used(phase)}
        return tuple(name for name in self.count_classes if name in used) if together else None

    def means_taken(self, place: int) -> list[str]:
        """Likewise, the traits whose mean in each colony is taken."""
        return read_as(MEAN, {name for phase in self._together(place) for f in phase.formulas for name in f.names})

    def counts_dependants(self, place: int) -> bool:
        """Whether each mother's living dependants must be counted as this phase begins."""
        if not self.history_kept(DEPENDANTS):
            return False
        names = {name for formula in self.phases[place].formulas for name in formula.names}
        return DEPENDANTS in (*self.means_taken(place), *self.mothers_values_taken(place)) or reads(DEPENDANTS, names)

    def mothers_values_taken(self, place: int) -> list[str]:
        """Those that must be looked up as this phase begins."""
        formulas = self.phases[place].formulas if self.mothers_values else ()
        return read_as(ANIMAL + MATERNAL, {name for formula in formulas for name in formula.names})

    def reckons_kinship(self, place: int) -> bool:
        """Whether each animal's mean kinship must be worked out as this phase begins."""
        return self.reads_kinship and any(reads(MEAN_KINSHIP, formula.names) for formula in self.phases[place].formulas)

    def is_drawn(self, formula: Formula) -> bool:
        return any(name.removeprefix(DESTINATION) in self.drawn_names for name in formula.names)

    def may_rescale(self, rule: tuple[Outcome, ...]) -> bool:
        """Alternatives that sum above 1 are rescaled if they were drawn, and an error otherwise."""
        return any(self.is_drawn(outcome.p) for outcome in rule)

    @property
    def mating(self) -> MatingPhase | None:
        """The year's first mating phase: the one whose OSR is reported."""
        return next((phase for phase in self.phases if isinstance(phase, MatingPhase)), None)

    @property
    def remembers_partners(self) -> bool:
        """Whether last season's mates bear on this season's."""
        return any(phase.fidelity or phase.tenure for phase in self.phases if isinstance(phase, MatingPhase))

    @cached_property
    def has_lasting_harems(self) -> bool:
        matings = (phase for phase in self.phases if isinstance(phase, MatingPhase))
        return self.has_phase("bonds") and any(phase.system != "monogamy" for phase in matings)

    @property
    def ranks_holders(self) -> bool:
        """Whether the males that have been longest in a colony keep the largest harems."""
        return any(phase.tenure and phase.skew for phase in self.phases if isinstance(phase, MatingPhase))

    @property
    def refuses_kin(self) -> bool:
        """Whether some mating phase has a limit on the kinship of mates."""
        matings = (phase for phase in self.phases if isinstance(phase, MatingPhase))
        return any(choice.kinship_limit for phase in matings for choice in phase.choices)

    @property
    def shares_all_weather(self) -> bool:
        """Whether rates are drawn each year, and no colony takes a draw of its own, as those of a fit do."""
        drawn = {parameter.name for parameter in self.all_parameters if parameter.sd}
        local = (parameter for parameter in self.all_parameters if parameter.colony)
        return bool(drawn) and not self.weather_correlation and all(drawn.isdisjoint(one.value.names) for one in local)

    @property
    def varies_by_year(self) -> bool:
        """Whether weather (yearly draws or catastrophes) moves the rates, or variables draw."""
        by_chance = any(p.sd for p in self.all_parameters) or any(event.kind == "catastrophe" for event in self.events)
        by_chance |= any(table.each == EACH_YEAR for table in self.tables)
        return by_chance or bool(self.held.cycles if self.held else self.variable_draws)

    @property
    def is_uncertain(self) -> bool:
        """Whether replicates have values of their own: by `se`, or as members of a table."""
        by_member = any(table.each == EACH_REPLICATE for table in self.tables)
        return by_member or any(parameter.se or parameter.draws for parameter in self.all_parameters)

    @cached_property
    def reads_replicate(self) -> bool:
        return any(parameter.draws and REPLICATE in parameter.draws.names for parameter in self.all_parameters)

    @cached_property
    def table_columns(self) -> dict[str, tuple[ValueTable, str]]:
        """By their names in resolved formulas."""
        return {table.column_name(column): (table, column) for table in self.tables for column in table.columns}
