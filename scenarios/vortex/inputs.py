"""Reading a Vortex input, which may be a number or a function, as a formula or a named parameter."""

import re
from collections.abc import Callable, Iterable, Mapping

from scenarios.caveats import note, warning
from scenarios.formulas.parsing import Node, number
from scenarios.model import HISTORY
from scenarios.vortex.expressions import ONE, ZERO, names_in, obstacles, operation, probability, substituted
from scenarios.vortex.functions import UnreadableFunction, parse_function
from scenarios.vortex.individuals import DRAWN, Individuals
from scenarios.vortex.parameters import YEAR, ByPopulation, Parameters
from scenarios.vortex.settings import Settings, quoted, title
from scenarios.vortex.state_variables import StateVariables
from scenarios.vortex.variables import Scope, translated

Variables = Mapping[str, Node]
SHARED = "./"  # begins a path that lies in the scenario's tags, not in each population's


class Inputs:
    """A refused input reads as 1, so that the translation goes on and finds the other refusals."""

    def __init__(self, settings: Settings, keeps_variables: bool) -> None:
        self.settings, self.parameters = settings, Parameters()
        self.populations = settings.populations
        self.state = StateVariables(settings, self.parameters, keeps_variables)
        self.individuals = Individuals(settings)
        self.capacity: Node | None = None  # once it is known, if it is known as the year begins

    def formula(
        self, path: str, population: int, sees: Variables | None = None, default: float | None = None, draws: str = ""
    ) -> Node:
        """`sees` are its variables beside Y, P and K; with None it must be known before the year's phases.

        An input that is worked out once a year may draw random numbers, which are named after `draws`.
        """
        holder = None if path.startswith(SHARED) else population
        text = self.settings.text(path, holder)
        if not text:
            if default is None:
                self.settings.refuse(path, "it is missing", holder)
            return ONE if default is None else number(default)
        draw = self.state.drawing(draws, population, shared=False) if draws else None
        return self.function(text, path, population, sees, draw=draw)

    def function(
        self,
        text: str,
        path: str,
        population: int,
        sees: Variables | None = None,
        *,
        draw: Callable[[str], Node | None] | None = None,
        named: Callable[[str], Node | None] | None = None,
    ) -> Node:
        """By default, an input of one animal draws for each, and other names are those of state variables."""
        variables = {"Y": YEAR, "P": number(population + 1)} | ({"K": self.capacity} if self.capacity else {})
        if not draw and sees and "S" in sees:
            draw = self.individuals.drawing("_".join(re.findall(r"[A-Za-z0-9]+", title(path))))
        named = named or (lambda name: self.named_value(name, population, sees or {}))
        try:
            tree = parse_function(text, decimal_comma=self.settings.project.decimal_comma)
            scope = Scope(variables | self.state.of_run(tree) | dict(sees or {}), draw, named)
            if "U" in names_in(tree) and "U" in scope.variables:
                self.settings.uncompared("the count U, which is taken to be the subadults")
            node = translated(tree, scope)
            reasons = obstacles(node)
        except UnreadableFunction as error:
            node, reasons = ONE, [str(error)]
        if not reasons and sees is None and not self.parameters.is_yearly(node):
            reasons = ["this input cannot follow counts of animals, or state variables that do"]
        if reasons:
            holder = None if path.startswith(SHARED) else population
            self.settings.refuse(path, f"in {quoted(text)}, {'; '.join(reasons[:5])}", holder)
        return ONE if reasons else node

    def named_value(self, name: str, population: int, sees: Variables) -> Node | None:
        """Of a state variable."""
        return self.state.value(name, population) or self.individuals.value(name, sees)

    def state_variable_named_by(self, path: str, population: int | None, sees: Variables) -> Node | None:
        """The individual one whose number an input gives, if it gives any."""
        text = self.settings.option(path) if population is None else self.settings.text(path, population)
        if text.lstrip("= ").casefold() in ("", "0", "false"):
            return None
        if (found := self.individuals.value(f"IS{text}", sees)) is None:
            self.settings.refuse(
                path, f"it must be the number of an individual state variable, not {quoted(text)}", population
            )
        return found

    def _own_values(self, node: Node) -> set[str]:
        traits = {*self.individuals.helpers, *(f"IS{place}" for place in self.individuals.read)}
        traits |= {"F", *HISTORY}
        return {name for name in names_in(node) if name.removeprefix("mother.").removeprefix("mate.") in traits}

    def is_of_animal(self, node: Node) -> bool:
        return bool(self._own_values(node) or "age" in names_in(node))

    def in_general(self, node: Node) -> Node:
        """For no animal in particular: with its own values at 0, and a random number at its mean."""
        values = self._own_values(node)
        if drawn := set(filter(DRAWN.search, values)):
            self.settings.uncompared(
                "the survival or broods that a breeding plan expects, where they read RAND or NRAND"
            )
        return substituted(
            node, dict.fromkeys(values, ZERO) | {name: number(0.5) for name in drawn if "_rand_" in name}
        )

    def formulas(
        self, path: str, sees: Variables | None = None, default: float | None = None, draws: str = ""
    ) -> dict[int, Node]:
        return {population: self.formula(path, population, sees, default, draws) for population in self.populations}

    def named(self, name: str, path: str, values: ByPopulation) -> Node:
        return self.parameters.named(name, title(path), values)

    def parameter(self, name: str, path: str, sees: Variables | None = None, default: float | None = None) -> Node:
        return self.named(name, path, self.formulas(path, sees, default))

    def share(self, name: str, path: str, sees: Variables | None = None, default: float | None = None) -> Node:
        """A percentage, as a probability."""
        return self.as_share(name, path, self.formulas(path, sees, default))

    def as_share(self, name: str, path: str, values: ByPopulation) -> Node:
        for node in values.values():
            if node.op == "number" and not 0 <= node.value <= 100:
                self.settings.caveats.append(
                    warning(
                        "vortex_percentage_out_of_range",
                        f"{title(path)} is {node.value:g}, and is held within 0 to 100%.",
                    )
                )
        share = operation("/", self.named(name, path, values), 100)
        return share if are_within(values.values(), 0, 100) else probability(share)

    def amount(self, name: str, path: str, values: ByPopulation) -> Node:
        """A number of animals, which a function must not take below 0."""
        node = self.named(name, path, values)
        return node if are_within(values.values(), 0, float("inf")) else operation("max", node, 0)

    def constant(self, node: Node, path: str, population: int, **known: Node) -> float:
        """The number for an input that cannot be a formula here."""
        value = self.parameters.at_base_values(substituted(node, known), population)
        if value.op != "number":
            holder = None if path.startswith(SHARED) else population
            self.settings.refuse(path, "it must keep one value through the run", holder)
            return 1
        named = names_in(node) & self.parameters.keys()
        for name in sorted(named | (self.parameters.needed_by(named) & self.state.varied.keys())):
            self.settings.caveats.append(
                note(
                    "vortex_fixed_input", f"{title(path)} is fixed at the base value of {name}, and does not follow it."
                )
            )
        return value.value

    def number(self, path: str, population: int = 0, default: float | None = None) -> float:
        return self.constant(self.formula(path, population, {}, default), path, population)

    def whole_number(self, path: str, least: int, most: int, population: int = 0, default: int | None = None) -> int:
        value = float(self.number(path, population, default))
        if value.is_integer() and least <= value <= most:
            return int(value)
        rule = f"it must be a whole number from {least:,} to {most:,}, not {value:g}"
        self.settings.refuse(path, rule, None if path.startswith(SHARED) else population)
        return least


def are_within(nodes: Iterable[Node], low: float, high: float) -> bool:
    return all(node.op == "number" and low <= node.value <= high for node in nodes)
