"""Global and population state variables, as inputs read them.

Constants, counters and values set anew each year are formulas of the year, which the matrix's long run follows. If any
other is read, all but the constants are kept as variables.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from scenarios.formulas.parsing import Node, number, variable
from scenarios.vortex.expressions import names_in, obstacles, operation, untranslatable, written
from scenarios.vortex.functions import UnreadableFunction, parse_function
from scenarios.vortex.parameters import YEAR, Parameters
from scenarios.vortex.project import one_line
from scenarios.vortex.sensitivity import SensitivityTest, Varied
from scenarios.vortex.settings import Settings
from scenarios.vortex.variables import Scope, translated
from scenarios.vortex.year_steps import ACTING, checked_steps, updates_of

CAPACITY = variable("K")
_ITSELF = variable("its last value")
_LONGEST_CHAIN = 5
_SPREADS = {"RAND": (0.5, math.sqrt(1 / 12), "beta"), "NRAND": (0, 1, "normal")}  # this beta is uniform


class NeedsVariables(Exception):
    """The translation must begin again, and keep the state variables."""


class StateVariable(NamedTuple):
    kind: str  # "GS" or "PS"
    place: int
    element: Element

    @property
    def name(self) -> str:
        return f"{self.kind}{self.place}"

    @property
    def label(self) -> str:
        return one_line(self.element.findtext("Label"))[:60]


class StateVariables:
    def __init__(self, settings: Settings, parameters: Parameters, keeps: bool) -> None:
        self.settings, self.parameters, self.keeps = settings, parameters, keeps
        self.steps = checked_steps(settings)
        self.kept: set[tuple[str, int]] = set()  # by kind and number
        self.opening: list[dict[str, Any]] = []  # further variables, which are updated as the year begins
        self.test = SensitivityTest(settings)
        self.varied = self.test.varied
        self.weather_correlation: float | None = None  # between populations, once it is known
        self.read: set[str] = set()
        self._values: dict[tuple[str, int], Node] = {}
        self._chain: list[str] = []

    def listed(self, population: int) -> list[StateVariable]:
        shared = self.settings.scenario.findall("StateVariables/GlobalStateVariables/GSVar")
        local = self.settings.within(population).findall("PopStateVariables/PSVar")
        by_kind = {"GS": shared, "PS": local}
        return [StateVariable(kind, *entry) for kind, found in by_kind.items() for entry in enumerate(found, 1)]

    def find(self, name: str, population: int) -> StateVariable | None:
        listed = self.listed(population)
        known = {variable.label.upper(): variable for variable in reversed(listed)}
        known |= {variable.name: variable for variable in listed}
        return known.get(name)

    def value(self, name: str, population: int) -> Node | None:
        """By its number or its label, as rates see it in the course of a year."""
        if (found := self.find(name, population)) is None:
            return self._base_value(self.varied[name], population) if name in self.varied else None
        self.read.add(found.name)
        if found.name in self.varied:
            return self._base_value(self.varied[found.name], population)
        if self.keeps and not self._is_constant(found, ()):
            self.kept.add((found.kind, found.place))
            return variable(found.name)
        if found.name in self._chain or len(self._chain) > _LONGEST_CHAIN:
            return untranslatable(f"{found.name} follows itself, or too long a chain of state variables")
        if (found.name, population) not in self._values:
            self._chain.append(found.name)
            self._values[found.name, population] = self._named(found, population)
            self._chain.pop()
        return self._values[found.name, population]

    def _is_constant(self, declared: StateVariable, within: tuple[str, ...]) -> bool:
        """In every population: it never changes, and begins as a formula of numbers and other such variables."""
        if declared.name in self.varied:
            return True
        for population in self.settings.populations:
            if (there := self.find(declared.name, population)) is None:
                continue
            try:
                start, change = self._functions(there)
            except UnreadableFunction:
                return False
            others = [self.find(name, population) for name in names_in(start) - self.varied.keys() - {"P", "PI"}]
            if not self._stays(there, change, population) or declared.name in within:
                return False
            if not all(other and self._is_constant(other, (*within, declared.name)) for other in others):
                return False
        return True

    def _functions(self, declared: StateVariable) -> list[Node]:
        """Its InitState and its TransState."""
        given = [declared.element.findtext(tag, "").strip() for tag in ("InitState", "TransState")]
        texts = (given[0] or "0", given[1] or declared.name)
        return [parse_function(text, decimal_comma=self.settings.project.decimal_comma) for text in texts]

    def _stays(self, declared: StateVariable, change: Node, population: int) -> bool:
        return not self._updates(declared) or (change.op == "name" and self.find(change.name, population) == declared)

    def at_opening(self, name: str, note: str, start: Node, update: Node | None = None, *, whole: bool = False) -> Node:
        """A variable that is worked out as each year begins."""
        table = {"name": name, "note": note, "start": written(start), "update": written(update or start)}
        if all(other["name"] != name for other in self.opening):
            self.opening.append(table | ({"whole": True} if whole else {}))
        return variable(name)

    def _base_value(self, varied: Varied, population: int) -> Node:
        if varied.base is None:
            return untranslatable(f"the baseVal of {varied.name} is not a number")
        return self.parameters.define(varied.name, varied.comment, {population: number(varied.base)})

    def _named(self, variable: StateVariable, population: int) -> Node:
        try:
            node = self._formula(variable, population)
        except UnreadableFunction as error:
            return untranslatable(f"the state variable {variable.name} cannot be read: {error}")
        if reasons := obstacles(node):
            if not self.keeps:
                raise NeedsVariables
            return untranslatable(f"in the state variable {variable.name}, {reasons[0]}")
        if not self.parameters.is_yearly(node):
            return node
        return self.parameters.define(variable.name, f"the state variable {variable.label}".strip(), {population: node})

    def _formula(self, declared: StateVariable, population: int) -> Node:
        def read(tree: Node, variables: dict[str, Node], *, yearly: bool) -> Node:
            place = {"P": number(population + 1)} if declared.kind == "PS" else {}
            name = f"{declared.name}{'' if yearly else '_first'}"
            draw = self.drawing(name, population, shared=declared.kind == "GS", yearly=yearly)
            scope = Scope(
                variables | place | self.of_run(tree), draw, lambda other: self._seen_by(declared, other, population)
            )
            return translated(tree, scope)

        (start, change), lag = self._functions(declared), self._lag(declared)
        has_one_population = declared.kind == "PS" or len(self.settings.populations) == 1
        steady = {"K": CAPACITY} if has_one_population and self.parameters.is_steady(CAPACITY) else {}
        if self._stays(declared, change, population):
            first = read(start, steady, yearly=False)
            return first if self.parameters.is_steady(first) else untranslatable("the first value is not a constant")
        if lag is None:
            return untranslatable("the update comes in mid-year")
        census = {"N": variable("census_N")} if has_one_population else {}
        updates = operation("-", YEAR, lag)
        later = read(change, steady | census | {"Y": updates}, yearly=True)
        if _ITSELF.name in names_in(later):
            return self._accumulated(read(start, steady, yearly=False), later, updates)
        if not lag or (start == change and "Y" not in names_in(change)):
            return later
        return operation("if", operation("==", YEAR, 1), read(start, steady | census, yearly=False), later)

    def _accumulated(self, first: Node, change: Node, updates: Node) -> Node:
        """A variable that gains or loses the same amount, or the same share, each year."""
        if change.op in ("+", "*") and change.args[1] == _ITSELF:
            change = change._replace(args=change.args[::-1])
        if change.op in ("+", "-", "*", "/") and change.args[0] == _ITSELF:
            step = change.args[1]
            if self.parameters.is_steady(first) and self.parameters.is_steady(step):
                return operation(change.op, first, operation("*" if change.op in "+-" else "**", step, updates))
        return untranslatable("each value follows the last in a way that no formula of the year gives")

    def _seen_by(self, variable: StateVariable, name: str, population: int) -> Node | None:
        other = self.find(name, population)
        if other == variable:
            return _ITSELF
        value = self.value(name, population)
        if other is None or value is None or self.parameters.is_steady(value):
            return value
        is_earlier = (self._updates(other)[:1], other[:2]) < (self._updates(variable)[:1], variable[:2])
        if is_earlier and self._lag(other) == self._lag(variable):
            return value
        return untranslatable(f"{other.name} is read before its own update")

    def _updates(self, variable: StateVariable) -> list[int]:
        return updates_of(variable.kind, self.steps)

    def _lag(self, variable: StateVariable) -> int | None:
        """Years from an update to the rates that see it, if it comes once, before or after all that acts."""
        acting = [place for place, step in enumerate(self.steps) if step in ACTING]
        updates = self._updates(variable)
        if len(updates) != 1 or (acting and acting[0] < updates[0] < acting[-1]):
            return None
        return int(not acting or updates[0] > acting[-1])

    def drawing(self, name: str, population: int, *, shared: bool, yearly: bool = True) -> Callable[[str], Node]:
        """Each RAND or NRAND becomes a parameter. Between populations, such draws are as alike as the weather."""
        drawn = count(1)

        def draw(kind: str) -> Node:
            between = self.weather_correlation if yearly else 1
            if len(self.settings.populations) > 1 and between != int(shared):
                return untranslatable(f"{kind} would correlate between populations as EV does")
            mean, sd, distribution = _SPREADS[kind]
            spread = {"sd" if yearly else "se": sd, "distribution": distribution}
            comment = f"{kind}, drawn for each {'year' if yearly else 'run'}"
            parameter = f"{name}_{kind.lower()}_{next(drawn)}"
            return self.parameters.define(parameter, comment, {population: number(mean)}, **spread)

        return draw

    def of_run(self, tree: Node) -> dict[str, Node]:
        """R, if this function reads it."""
        if "R" not in names_in(tree):
            return {}
        self.settings.uncompared("R, the number of the run")
        return {"R": self.parameters.define("run_number", "R; it is 1 for det-r", {0: number(1)}, draws="replicate")}

    def unread(self) -> list[str]:
        listed = (variable for population in self.settings.populations for variable in self.listed(population))
        return list(dict.fromkeys(variable.name for variable in listed if variable.name not in self.read))
