"""Resolving `[[variable]]` into the steps that start and update each.

The engines know one kind: a number in each colony, which formulas can also sum. A variable of the whole gets the same
value in every colony, and reads the wild colonies' counts through further variables that the program keeps.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from scenarios import model
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.formulas.vocabulary import Vocabulary, required
from scenarios.life_cycle.phases import Index, State
from scenarios.model import MEAN, TOTAL, VARIABLE

_AT_THE_START = " at the start"


@dataclass
class VariableStep:
    variable: str
    value: Formula
    is_start: bool = False

    @property
    def name(self) -> str:
        return self.variable + (_AT_THE_START if self.is_start else "")

    def follow(self, state: State) -> list[State]:
        return [state]

    def build(self, arriving: set[State], index: Index) -> model.VariablePhase:
        return model.VariablePhase(self.name, self.variable, self.value, self.is_start)


class Variables:
    """`starts` open the year, `updates` go where their tables say, and `at_census` close it."""

    def __init__(
        self,
        document: schema.Document,
        events: Sequence[model.Event],
        words: Vocabulary,
        local_names: frozenset[str],
        census_formulas: Iterable[Formula],
    ) -> None:
        self.words, self.local_names = words, local_names
        self.starts: list[VariableStep] = []
        self.updates: list[tuple[schema.Variable, list[VariableStep]]] = []
        flags = {event.name: event.flag for event in events if event.kind == "update"}
        for given in document.variable:
            self._declare(given, given.name or "", flags[given.name or ""])
        means = model.read_as(MEAN, {name for formula in census_formulas for name in formula.names})
        self.at_census = [VariableStep(model.sum_of_trait(name), _named(_summed(MEAN + name), name)) for name in means]
        self.starts += [replace(step, is_start=True) for step in self.at_census]

    def _declare(self, given: schema.Variable, name: str, flag: str) -> None:
        key, words = f"variable.{name}", self.words
        source = required(given.start, f"{key}.start", "It gives the value until the first update.")
        start = words.of_variable(source, f"{key}.start", name + _AT_THE_START, is_start=True)
        for later in set(model.variables_in(start.names)) - {step.variable for step in self.starts}:
            raise ScenarioError(
                start.key, f"'{later}' has no value yet: a start reads only the variables listed before"
            )
        self.starts += self._steps(given, start, is_start=True)
        if given.update is None and given.model_fields_set - {"name", "note", "start", "whole"}:
            raise ScenarioError(f"{key}.update", "this key is required beside a schedule or a place in the year")
        update = words.of_variable(name if given.update is None else given.update, f"{key}.update", name)
        when_due = Node("if", (variable(flag), update.tree, variable(VARIABLE + name)))
        self.updates.append((given, self._steps(given, replace(update, tree=when_due), is_start=False)))

    def _steps(self, given: schema.Variable, formula: Formula, *, is_start: bool) -> list[VariableStep]:
        name, words = given.name or "", self.words
        if not (given.whole and words.colonies):
            return [VariableStep(name, formula, is_start)]
        require_one_value(formula, words, self.local_names)
        steps: dict[str, VariableStep] = {}

        def in_the_wild(read: str, tree: Node) -> Node:
            kept = f"{read} for {name}"
            where_wild = Node("*", (tree, variable(model.among_name(words.wild))))
            steps[kept] = VariableStep(kept, replace(formula, tree=where_wild), is_start)
            return variable(TOTAL + VARIABLE + kept)

        def pooled(read: str) -> Node:
            if read.startswith(MEAN):
                animals = Node("max", (pooled("N"), number(1e-290)))
                return Node("/", (in_the_wild(read, _summed(read)), animals))
            is_local = read in (*words.counts, model.CENSUS_SIZE) or model.tallies_in([read])
            return in_the_wild(read, variable(read)) if is_local else variable(read)

        of_whole = replace(formula, tree=formula.tree.replaced(pooled))
        return [*steps.values(), VariableStep(name, of_whole, is_start)]


def _summed(mean: str) -> Node:
    return Node("*", (variable(mean), variable("N")))


def _named(tree: Node, trait: str) -> Formula:
    return Formula(tree, f"mean({trait})", f"mean({trait})")


def require_one_value(formula: Formula, words: Vocabulary, local_names: frozenset[str]) -> None:
    """A formula of the whole would otherwise take the first colony's value for that of all."""
    if len(words.colonies) < 2:
        return
    for name in sorted(set(model.read_as(VARIABLE, formula.names)) - words.whole_variables):
        rule = f"each colony has its own '{name}'. For their sum, write total_{name}; or give it whole = true"
        raise ScenarioError(formula.key, rule)
    for name in sorted(formula.names & local_names):
        rule = (
            f"this is for the whole, but '{name.rpartition(':')[2]}' can differ between colonies. Use it in a "
            "[[variable]] of each colony, and read their sum as total_<name>"
        )
        raise ScenarioError(formula.key, rule)


def require_tallies_to_count(scenario: model.Scenario) -> None:
    """An update comes before the harvests in its place, so it would read a catch of 0 in every year."""
    kinds = [phase.kind for phase in scenario.phases]
    for place, phase in enumerate(scenario.phases):
        for formula, tally in _tallies_of(phase):
            adding = set(model.TALLIES[tally])
            if adding.isdisjoint(kinds[:place]) and adding.intersection(kinds):
                rule = (
                    f"'{tally}' counts this year so far, and is always 0 here, since it comes later in the year. "
                    f"For the year before, write last_{tally}"
                )
                raise ScenarioError(formula.key, rule)


def _tallies_of(phase: model.Phase) -> Iterator[tuple[Formula, str]]:
    if isinstance(phase, model.VariablePhase):
        yield from ((phase.value, tally) for tally in model.read_as(model.THIS_YEAR, phase.value.names))
