"""Harvests and the ceiling."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from typing import Any

from scenarios import model
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle.phases import Context, Index, State, only_when, rules_by_state
from scenarios.life_cycle.vital_rates import Selection, read_selection

NO_CEILING = 1e18


def number_or_share(given: schema.Capture, key: str, noun: str) -> str:
    if (given.number is None) == (given.share is None):
        raise ScenarioError(key, f"a {noun} needs exactly one of 'number' and 'share'")
    return "number" if given.share is None else "share"


class Picking:
    """Which animals make up a number: by their relative chances, and by their rank."""

    def __init__(self, given: schema.Picking, key: str, context: Context) -> None:
        self.context, words = context, context.words
        if given.lowest is not None and given.highest is not None:
            raise ScenarioError(key, "give 'lowest' or 'highest', not both")
        sources = {name: getattr(given, name) for name in schema.Picking.model_fields}
        read = {name: words.of_animal(text, f"{key}.{name}") for name, text in sources.items() if text is not None}
        for name in read if getattr(given, "share", None) is not None else ():
            rule = "this picks the animals that make up a 'number'. A 'share' can read an animal's traits itself"
            raise ScenarioError(f"{key}.{name}", rule)
        self.prefer, self.rank = read.get("prefer"), read.get("lowest")
        if highest := read.get("highest"):
            self.rank = replace(highest, tree=Node("-", (number(0), highest.tree)))
        self.formulas = list(filter(None, (self.prefer, self.rank)))

    def among(self, classes: Container[model.LifeClass], index: Index) -> dict[str, Any]:
        """The fields `prefer` and `rank` of a phase or a route."""
        formulas = {"prefer": self.prefer, "rank": self.rank}
        return {name: formula and self.context.by_class(formula, classes, index) for name, formula in formulas.items()}


class HarvestStep:
    def __init__(self, given: schema.Harvest, event: model.Event, context: Context) -> None:
        self.name, self.context, self.writer, words = event.name, context, context.writer, context.words
        self.key = key = f"harvest.{event.name}"
        self.flag = event.flag
        which = number_or_share(given, key, "harvest")
        self.is_share = which == "share"
        read = words.of_animal if self.is_share else words.in_phase
        self.amount = only_when(event, read(getattr(given, which), f"{key}.{which}"))
        self.selection = Selection(**read_selection(given, key, words))
        self.by_age, self.by_stage = self._weights(given, words)
        self.picking = Picking(given, key, context)
        self.formulas = [self.amount, *self.picking.formulas]
        if self.by_age:
            # A formula of age gives each age a share of the bag, so ages with one weight must still be told apart.
            reads_age = model.AGE in self.writer.by_animal.reached_by(self.by_age)
            self.formulas.append(Formula(variable(model.AGE), "age", key) if reads_age else self.by_age)

    def _weights(self, given: schema.Harvest, words: Vocabulary) -> tuple[Formula | None, dict[str, Formula]]:
        key = f"{self.key}.weights"
        if given.weights is None:
            return None, {}
        if self.is_share:
            raise ScenarioError(key, "weights share out a 'number'. For a risk that differs by age, use age in 'share'")
        if isinstance(given.weights, dict):
            stages = {
                words.stage(name, key): words.in_phase(weight, f"{key}.{name}")
                for name, weight in given.weights.items()
            }
            for stage in stages.keys() - self.selection.stages:
                raise ScenarioError(key, f"'{stage}' has a weight, but is not among the stages in 'from'")
            for stage in self.selection.stages if given.stages else ():
                if stage not in stages:
                    raise ScenarioError(key, f"'{stage}' is among the stages in 'from', but has no weight")
            return None, stages
        formula = words.of_animal(given.weights, key)
        if model.is_by_animal(formula.names):
            raise ScenarioError(key, "this shares a number among ages or stages. To pick by a trait, use 'prefer'")
        if not self.writer.by_animal.told_apart_in(formula):
            raise ScenarioError(key, "must be a formula of age, or a weight for each stage, as { pup = 3, adult = 1 }")
        return formula, {}

    def follow(self, state: State) -> list[State]:
        return [state]

    def build(self, arriving: set[State], index: Index) -> model.Phase:
        taken = {state.animal for state in arriving if self.selection.selects(state.animal, state.mated)}
        taken = {animal for animal in taken if animal.stage in self.by_stage or not self.by_stage}
        if not taken:
            raise ScenarioError(
                f"{self.key}.from", "no such animal exists at this point of the year; see 'haulout show'"
            )
        if not self.is_share:
            classes = tuple(sorted(index[animal] for animal in taken))
            shares, picking = self._shares(taken, index), self.picking.among(taken, index)
            return model.RemovalPhase(self.name, "quota", classes, self.amount, shares=shares, **picking)

        def rule(animal: model.LifeClass, mated: bool) -> tuple[model.Outcome, ...]:
            return (
                (model.Outcome(model.DEAD, self.writer.for_class(self.amount, animal), False),)
                if animal in taken
                else ()
            )

        return model.ChancePhase(self.name, "harvest", rules_by_state(arriving, index, rule))

    def _shares(self, taken: set[model.LifeClass], index: Index) -> tuple[tuple[tuple[int, ...], Formula], ...]:
        if not (self.by_age or self.by_stage):
            return ()
        groups: dict[object, list[model.LifeClass]] = defaultdict(list)
        by_animal = self.writer.by_animal
        told_apart = by_animal.told_apart_in(self.by_age) if self.by_age else frozenset({"stage"})
        for animal in sorted(taken, key=index.__getitem__):
            kind = model.AnimalKind(animal.age, animal.sex, animal.stage).only(told_apart)
            ages = by_animal.age_group(self.by_age, kind) if self.by_age else None
            groups[ages, kind.sex, kind.stage].append(animal)
        return tuple(
            (
                tuple(index[animal] for animal in members),
                by_animal.written_for(self.by_age, members[0]) if self.by_age else self.by_stage[members[0].stage],
            )
            for members in groups.values()
        )


def ceiling_of(document: schema.Document, words: Vocabulary) -> Formula | None:
    """One formula for all colonies: a colony's own ceiling, or else the scenario's."""
    size = document.ceiling.size if document.ceiling else None
    if all(colony.ceiling is None for colony in document.colony):
        if document.ceiling and size is None:
            raise ScenarioError("ceiling.size", "this key is required")
        return None if size is None else words.in_phase(size, "ceiling.size")
    usual = words.in_phase(NO_CEILING if size is None else size, "ceiling.size")
    tree = Node("if", (variable(model.HAS_CEILING), variable(model.COLONY_CEILING), usual.tree))
    return Formula(tree, "the colony's ceiling", "ceiling")


class CeilingStep:
    name = "ceiling"

    def __init__(self, size: Formula, given: schema.Ceiling, context: Context) -> None:
        self.size, self.soft, self.picking = size, given.soft, Picking(given, "ceiling", context)
        if self.soft and self.picking.rank:
            raise ScenarioError("ceiling.soft", "a soft ceiling leaves to chance who dies, so it cannot go by rank")

    def follow(self, state: State) -> list[State]:
        return [state]

    def build(self, arriving: set[State], index: Index) -> model.RemovalPhase:
        picking = self.picking.among({state.animal for state in arriving}, index)
        return model.RemovalPhase(self.name, "ceiling", tuple(index.values()), self.size, self.soft, **picking)
