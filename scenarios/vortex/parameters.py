"""The named parameters of a translation, with a value for each population."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from scenarios.formulas.parsing import Node, number, variable
from scenarios.vortex.expressions import names_in, operation, substituted, written

YEAR, POPULATION = variable("year"), variable("population")
ByPopulation = Mapping[int, Node]


@dataclass
class Parameter:
    comment: str
    values: dict[int, Node] = field(default_factory=dict)
    spread: dict[str, Any] = field(default_factory=dict)  # further keys, for one that is drawn
    idle: set[int] = field(default_factory=set)  # populations where it does nothing, which its plain name passes by
    readers: set[int] | None = None  # the populations that have this input, unless all do

    @property
    def usual(self) -> Node:
        return Counter(node for place, node in self.values.items() if place not in self.idle).most_common(1)[0][0]

    @property
    def entry(self) -> Any:
        return {"value": written(self.usual), **self.spread} if self.spread else written(self.usual)


class Parameters(dict[str, Parameter]):
    def define(self, name: str, comment: str, values: ByPopulation, **spread: Any) -> Node:
        self.setdefault(name, Parameter(comment, spread=spread)).values.update(values)
        return variable(name)

    def named(self, name: str, comment: str, values: ByPopulation) -> Node:
        """One formula for all populations: a parameter, unless it follows counts or the animal, as none can."""
        if all(map(self.is_yearly, values.values())):
            return self.define(name, comment, values)
        return self.merged(name, comment, values)

    def merged(self, name: str, comment: str, values: ByPopulation) -> Node:
        """One formula that gives each population its own."""
        if len({_shape(node) for node in values.values()}) == 1:
            return self._with_own_numbers(name, comment, values)
        *others, (_, chosen) = values.items()
        for population, node in reversed(others):
            chosen = operation("if", operation("==", self.numbering(values), population + 1), node, chosen)
        return chosen

    def numbering(self, populations: Iterable[int]) -> Node:
        return self.define(
            POPULATION.name, "the population's number", {place: number(place + 1) for place in populations}
        )

    def read_only_in(self, name: str, populations: Iterable[int]) -> None:
        if name in self:
            self[name].readers = {*(self[name].readers or ()), *populations}

    def acts_in(self, name: str, populations: Iterable[int]) -> None:
        if name in self:
            self[name].idle = self[name].values.keys() - populations

    def _with_own_numbers(self, name: str, comment: str, values: ByPopulation) -> Node:
        """Formulas that differ in their numbers alone become one, in which those numbers are parameters."""
        made: list[str] = []

        def merged(nodes: list[Node]) -> Node:
            if len(set(nodes)) == 1:
                return nodes[0]
            if nodes[0].args:
                parts = zip(*(node.args for node in nodes), strict=True)
                return nodes[0]._replace(args=tuple(merged(list(part)) for part in parts))
            made.append(f"{name}_term_{len(made) + 1}")
            return self.define(made[-1], f"a number in {comment}", dict(zip(values, nodes, strict=True)))

        return merged(list(values.values()))

    def is_yearly(self, node: Node) -> bool:
        return all(name in self or name == YEAR.name for name in names_in(node))

    def is_steady(self, node: Node) -> bool:
        """Whether it keeps one value through a replicate."""
        return all(name in self and "sd" not in self[name].spread for name in self.needed_by(names_in(node)))

    def needed_by(self, names: Iterable[str]) -> set[str]:
        """These names, and all that their values follow."""
        found, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                nodes = set(self[name].values.values()) if name in self else ()
                pending += [needed for node in nodes for needed in names_in(node)]
        return found

    def at_base_values(self, node: Node, population: int) -> Node:
        """With the value in place of each parameter that is not drawn."""
        needed = self.needed_by(names_in(node))
        known: dict[str, Node] = {}
        for name, parameter in self.items():  # each is defined after those that it needs
            if name in needed and not parameter.spread:
                known[name] = substituted(parameter.values.get(population, parameter.usual), known)
        return substituted(node, known)


def _shape(node: Node) -> Node:
    return Node(node.op, tuple(map(_shape, node.args)), name=node.name)
