"""Resolving `[[trait]]`, and the history that formulas read, into the formulas that give each animal its values.

An inherited trait becomes two: its breeding value, and the trait itself.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from scenarios import model, names
from scenarios.caveats import Caveat, warning
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula, Node, number, parse, variable
from scenarios.formulas.vocabulary import required
from scenarios.founders import STABLE, families_of
from scenarios.life_cycle.mating import MatingStep
from scenarios.life_cycle.phases import BreedingStep, ChanceStep, Context, Index, State, Step
from scenarios.model import ANIMAL, FATHER, MOTHER, YEARS_IN_STAGE, Assignment, LifeClass

Formulas = dict[str, Formula]  # by trait, in the order in which they are worked out
_LAST_STAGE = "last stage"  # bookkeeping, by which `years_in_stage` notices a change
# The infinitesimal model, with its share of the variance in each part.
_OF_OUTSIDER = "normal(0, sd * sqrt(heritability))"
_OF_YOUNG = "normal((of_mother + of_father) / 2, sd * sqrt(heritability / 2 * (1 - (mother_F + father_F) / 2)))"
_GIVEN_THE_TRAIT = "normal(heritability * (trait - average), sd * sqrt(heritability * (1 - heritability)))"
_EXPRESSED = "normal(average + additive, sd * sqrt(1 - heritability))"


@dataclass
class TraitStep:
    name: str
    trait: str
    formula: Formula
    young: bool
    context: Context

    def follow(self, state: State) -> list[State]:
        return [state]

    def build(self, arriving: set[State], index: Index) -> model.TraitPhase:
        value = self.context.by_class(self.formula, {state.animal for state in arriving}, index)
        return model.TraitPhase(self.name, Assignment(self.trait, value), self.young)


class Traits:
    def __init__(self, document: schema.Document, context: Context) -> None:
        self.context, self.words, self.has_genes = context, context.words, document.genetics is not None
        self.inherited = {given.name or "": self._inheritance(given) for given in document.trait if given.inherited}
        self.declared: list[model.Trait] = []
        self.start: Formulas = {}
        self.at_birth: Formulas = {}
        self.steps: list[tuple[schema.Placed, str, TraitStep]] = []  # each with its key
        for given in document.trait:
            self._declare(given, given.name or "")
        founders = document.founders.traits if document.founders else {}
        self.of_founders = self._given(founders, "founders.traits")
        self.of_releases = {one.name: self._given(one.traits, f"release.{one.name}.traits") for one in document.release}

    def _declare(self, given: schema.Trait, name: str) -> None:
        key, words = f"trait.{name}", self.words
        if given.inherited:
            additive = model.breeding_value(name)
            self.declared.append(model.Trait(additive, "breeding_value"))
            self.start[additive] = self._genetic(_OF_OUTSIDER, name, additive)
            self.at_birth[additive] = self._genetic(_OF_YOUNG, name, additive)
            self.start[name] = self.at_birth[name] = self._genetic(_EXPRESSED, name, name)
        else:
            start = required(given.start, f"{key}.start", "It gives the founders' values; or else say 'inherited'.")
            self.start[name] = self.at_birth[name] = self._of_newcomer(start, f"{key}.start", name)
            if given.at_birth is not None:
                self.at_birth[name] = words.of_trait(given.at_birth, f"{key}.at_birth", name, at_birth=True)
            elif self.start[name].tree == model.STABLE_START:
                raise ScenarioError(f"{key}.at_birth", 'this key is required beside start = "stable"')
        self.declared.append(model.Trait(name, inherited=self.inherited.get(name), note=given.note))
        if given.each_year is not None:
            formula = words.of_trait(given.each_year, f"{key}.each_year", name)
            self.steps.append((given, key, TraitStep(name, name, formula, given.young, self.context)))
        else:
            for idle in sorted(given.model_fields_set & {"before", "after", "young"}):
                raise ScenarioError(f"{key}.{idle}", "this says when 'each_year' applies, and the trait has none")
        for count, update in enumerate(given.updates, 1):
            place = f"{key}.updates[{count}]"
            formula = words.of_trait(required(update.value, f"{place}.value"), f"{place}.value", name)
            step = TraitStep(f"{name}, update {count}", name, formula, update.young, self.context)
            self.steps.append((update, place, step))

    def _of_newcomer(self, source: str | float, key: str, trait: str) -> Formula:
        if source == "stable" and source not in self.words.parameters:
            return Formula(model.STABLE_START, "stable", key)
        return self.words.of_newcomer(source, key, trait)

    def _inheritance(self, given: schema.Trait) -> model.Inheritance:
        key = f"trait.{given.name}.inherited"
        if given.start is not None or given.at_birth is not None:
            raise ScenarioError(key, "this takes the place of 'start' and 'at_birth'; give one or the other")
        sources = {
            part: required(getattr(given.inherited, part), f"{key}.{part}") for part in model.Inheritance._fields
        }
        return model.Inheritance(*(self.words.yearly(source, f"{key}.{part}") for part, source in sources.items()))

    def _genetic(self, template: str, name: str, drawn_for: str) -> Formula:
        mean, sd, heritability = self.inherited[name]
        additive = model.breeding_value(name)
        parts = {"average": mean.tree, "sd": sd.tree, "heritability": heritability.tree}
        parts |= {"trait": variable(ANIMAL + name), "additive": variable(ANIMAL + additive)}
        for role, whose in (("mother", MOTHER), ("father", FATHER)):
            parts[f"of_{role}"] = variable(whose + additive)
            parts[f"{role}_F"] = variable(whose + model.INBREEDING) if self.has_genes else number(0)
        tree = parse(template, "", parts, draws=model.DRAW + drawn_for).tree
        tree = tree.replaced(lambda part: parts.get(part, variable(part)))
        return Formula(tree, drawn_for, f"trait.{name}.inherited")

    def _given(self, sources: Mapping[str, str | float], key: str) -> Formulas:
        found = {names.require(name, [*self.start, *self.words.history], "trait", key): name for name in sources}
        if model.DEPENDANTS in found.keys() - self.start.keys():
            raise ScenarioError(key, "'dependants' are counted among the living, and cannot be given")
        return {name: self._of_newcomer(sources[text], f"{key}.{text}", name) for name, text in found.items()}

    @property
    def history(self) -> list[str]:
        """That which is read. It is complete once all formulas are parsed."""
        read = set(self.words.history_read)
        if read & {model.YOUNG_IN_ALL, model.BROODS_IN_ALL}:  # the matrix counts them year by year
            read.update({model.YOUNG_THIS_YEAR}.intersection(self.words.history))
        return [name for name in model.HISTORY if name in read]

    @property
    def maternal(self) -> list[str]:
        return [model.MATERNAL + name for name in sorted(self.words.read_of_mothers)]

    @property
    def resolved(self) -> tuple[model.Trait, ...]:
        kept = [model.Trait(name, "history") for name in self.history]
        if YEARS_IN_STAGE in self.history:
            kept.append(model.Trait(_LAST_STAGE, "bookkeeping"))
        return (*kept, *(model.Trait(name, "maternal") for name in self.maternal), *self.declared)

    @property
    def for_studbooks(self) -> list[model.Trait]:
        """Those that a studbook may give. Dependants are counted among the living."""
        kept = [model.Trait(name, "history") for name in self.history if name != model.DEPENDANTS]
        return [*kept, *self.declared]

    def _stage_number(self) -> Node:
        total = number(0)
        for place, stage in enumerate(self.words.stages):
            total = Node("if", (variable(model.IS + stage), number(place), total))
        return total

    def _blank_history(self) -> Formulas:
        blank = {name: Formula(number(0), "0", name) for name in (*self.history, *self.maternal)}
        if YEARS_IN_STAGE in blank:
            blank[_LAST_STAGE] = Formula(self._stage_number(), "the stage", YEARS_IN_STAGE)
        return blank

    def _entering(self, given: Formulas) -> Formulas:
        """An inherited trait that is given is all that is known of the breeding value, unless that is given too."""
        formulas = self._blank_history()
        for name, usual in self.start.items():
            formulas[name] = usual
            additive = model.breeding_value(name)
            if name in self.inherited and name in given and additive not in given:
                del formulas[additive]
                formulas[additive] = self._genetic(_GIVEN_THE_TRAIT, name, additive)
        return formulas | {name: formula for name, formula in given.items() if name in formulas}

    def with_history_steps(self, steps: Sequence[Step]) -> list[Step]:
        """Called once all formulas are parsed."""

        def keeping(name: str, trait: str, tree: Node) -> TraitStep:
            return TraitStep(name, trait, Formula(tree, trait, trait), True, self.context)

        whole: list[Step] = []
        if model.YOUNG_THIS_YEAR in self.history:
            whole.append(keeping(model.YOUNG_THIS_YEAR, model.YOUNG_THIS_YEAR, number(0)))
        for step in steps:
            if model.MATE_TRIES in self.history and isinstance(step, MatingStep):
                whole.append(keeping(f"{model.MATE_TRIES} before {step.name}", model.MATE_TRIES, number(0)))
            whole.append(step)
            if isinstance(step, BreedingStep):
                step.at_birth = self._blank_history() | self.at_birth
            if YEARS_IN_STAGE in self.history and isinstance(step, ChanceStep) and step.kind != "return":
                stayed = Node("==", (variable(ANIMAL + _LAST_STAGE), self._stage_number()))
                years = Node("+", (variable(ANIMAL + YEARS_IN_STAGE), number(step.ends_year)))
                whole += [
                    keeping(f"{YEARS_IN_STAGE} after {step.name}", YEARS_IN_STAGE, Node("*", (stayed, years))),
                    keeping(f"{_LAST_STAGE} after {step.name}", _LAST_STAGE, self._stage_number()),
                ]
        return whole

    def oldest_distinct_age(self) -> int:
        """A newcomer's age is that at the census, so its class is a year ahead."""
        entering = [*self.start.values(), *self.of_founders.values()]
        entering += [formula for given in self.of_releases.values() for formula in given.values()]
        oldest = self.context.writer.by_animal.alike_from(entering)
        return oldest + bool(oldest)

    def for_newcomers(
        self, given: Formulas, classes: Iterable[LifeClass], index: Index, *, mid_year: bool = False
    ) -> tuple[Assignment, ...]:
        def as_it_enters(animal: LifeClass) -> LifeClass:
            if mid_year or animal.age is None:
                return animal
            return animal._replace(age=max(animal.age - 1, self.context.youngest_founder))

        formulas, entering = self._entering(given), set(classes)
        listed = [
            Assignment(name, self.context.by_class(formula, entering, index, as_it_enters))
            for name, formula in formulas.items()
        ]
        if YEARS_IN_STAGE in formulas.keys() - given.keys():  # a stage of several years knows it
            steps = [Formula(number(animal.step), "0", YEARS_IN_STAGE) for animal in index]
            listed[list(formulas).index(YEARS_IN_STAGE)] = Assignment(YEARS_IN_STAGE, model.ByClass(tuple(steps)))
        return tuple(listed)


def with_released_traits(
    phases: Sequence[model.Phase], traits: Traits, release_of: Mapping[str, str], index: Index
) -> list[model.Phase]:
    """`release_of` gives the name of the release to which a phase belongs."""
    classes = list(index)

    def with_traits(phase: model.ReleasePhase) -> model.ReleasePhase:
        given, entering = traits.of_releases[release_of[phase.name]], [classes[place] for place in phase.entry.classes]
        entering += [animal.unmarked for animal in entering]
        return replace(phase, traits=traits.for_newcomers(given, entering, index, mid_year=phase.entry.mid_year))

    return [with_traits(phase) if isinstance(phase, model.ReleasePhase) else phase for phase in phases]


def require_sound_traits(scenario: model.Scenario) -> None:
    births = [phase for phase in scenario.phases if isinstance(phase, model.BreedingPhase)]
    releases = [phase for phase in scenario.phases if isinstance(phase, model.ReleasePhase)]
    for listed in (scenario.at_start, scenario.as_outsider, *(phase.traits for phase in releases)):
        _require_in_order(listed, is_newborn=False)
    for phase in births:
        _require_in_order(phase.at_birth, is_newborn=True)
        for formula in model.formulas_in(*phase.at_birth):
            if model.read_as(FATHER, formula.names) and not all(litter.needs_mate for litter in phase.litters):
                raise ScenarioError(
                    formula.key,
                    f"this needs a father, and young in the phase '{phase.name}' have none, as with sexes = 1 or "
                    "needs_mate = false. Add males and a mating phase, or give 'start', and an 'at_birth' that "
                    "reads the mother alone",
                )
        for litter in (litter for litter in phase.litters if not litter.needs_mate):
            for formula in (litter.mean, litter.male_share):
                if model.read_as(FATHER, formula.names):
                    raise ScenarioError(formula.key, f"this reads a mate, and some young in '{phase.name}' need none")
    if scenario.history_kept(model.MATE_TRIES) and not scenario.refuses_kin:
        raise ScenarioError("phase", "a formula reads 'mate_tries', which are counted only under 'avoid_kinship'")
    if scenario.history_kept(model.DEPENDANTS) and not scenario.has_phase("orphans"):
        rule = "a formula reads 'dependants', but no young depends on its mother; add this table"
        raise ScenarioError("dependence", rule)


def _require_in_order(listed: Sequence[Assignment], *, is_newborn: bool) -> None:
    known = {model.INBREEDING} if is_newborn else set()
    for assignment in listed:
        for formula in assignment.value.classes:
            for name in model.read_as(ANIMAL, formula.names):
                if name not in known:
                    advice = f" For its mother's, write mother.{name}." if is_newborn and name.isidentifier() else ""
                    rule = (
                        f"a new animal has no '{name}' yet: a formula may read only the traits listed before its own."
                    )
                    raise ScenarioError(formula.key, rule + advice)
        known.add(assignment.trait)


def mothers_caveats(scenario: model.Scenario, document: schema.Document) -> Iterator[Caveat]:
    """Where `mother.x` may not be what the user takes it for."""
    if not scenario.mothers_values:
        return
    births = (phase for phase in scenario.phases if isinstance(phase, model.BreedingPhase))
    for formula in (one for phase in births for litter in phase.litters for one in (litter.mean, litter.male_share)):
        for name in _read_of_mothers([formula]):
            yield warning(
                "grandmother_read",
                f"In {formula.key}, mother.{name} is that of the breeder's own mother, the grandmother of the young.",
                f"For the breeder's value, write {name}.",
            )
    if document.vortex or _founders_have_mothers(scenario, document):  # in Vortex, too, an unknown mother gives 0
        return
    for name in _read_of_mothers(_formulas_of_founders(scenario)):
        yield warning(
            "founders_history_unknown",
            f"Formulas read 'mother.{name}', which is 0 in the founders, as if their mothers were dead.",
            "Give their mothers in a studbook, or let the formula allow for it in the first years.",
        )


def _read_of_mothers(formulas: Iterable[Formula]) -> list[str]:
    return model.read_as(ANIMAL + model.MATERNAL, {name for formula in formulas for name in formula.names})


def _founders_have_mothers(scenario: model.Scenario, document: schema.Document) -> bool:
    if any(animal.entries and animal.mother is not None for animal in scenario.start.known):
        return True
    starts = (document.start, *(colony.start for colony in document.colony))
    by_size = not any(start and (start.counts or scenario.start.known) for start in starts)
    chosen = document.founders.families if document.founders else None
    return scenario.dependent_years > 1 and families_of(chosen, by_size=by_size) == STABLE


def _formulas_of_founders(scenario: model.Scenario) -> Iterator[Formula]:
    """All but the rates of classes that hold only the year's young."""
    classes = [life_class.unmarked for life_class in scenario.classes]
    reached = {classes[place] for place in scenario.census_classes}
    for phase in scenario.phases:
        if not isinstance(phase, model.ChancePhase):
            yield from phase.formulas
            continue
        outcomes = [one for state, rule in enumerate(phase.rules) if classes[state // 2] in reached for one in rule]
        yield from (outcome.p for outcome in outcomes)
        reached.update(classes[outcome.to] for outcome in outcomes if outcome.to != model.DEAD)


def founders_history_caveats(scenario: model.Scenario, traits: Traits) -> Iterator[Caveat]:
    """Founders have lived before the run, and nothing but the user can say how."""
    listed = [dict(animal.traits) for animal in scenario.start.known if animal.entries]
    has_others = any(start.total or start.formulas for start in scenario.starts) if scenario.colonies else not listed
    for name in scenario.history_kept(model.YOUNG_IN_ALL, model.BROODS_IN_ALL, YEARS_IN_STAGE):
        stated = sum(name in values for values in listed)
        if name in traits.of_founders or (stated and stated == len(listed) and not has_others):
            continue
        whom = "the founders for which no table gives it" if stated else "the founders"
        yield warning(
            "founders_history_unknown",
            f"Formulas read '{name}', which is 0 in {whom}, whatever their age.",
            f'Give it under [founders], as traits = {{ {name} = "stable" }} or a formula, or in a studbook.',
        )
