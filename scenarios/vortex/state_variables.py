"""Global and population state variables, as formulas: constants, counters, and values set anew each year."""

import math
import re
from collections.abc import Callable
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Element

from scenarios import limits, names
from scenarios.formulas.parsing import Node, number, variable
from scenarios.vortex.expressions import names_in, obstacles, operation, untranslatable
from scenarios.vortex.functions import UnreadableFunction, parse_function
from scenarios.vortex.parameters import YEAR, Parameters
from scenarios.vortex.project import one_line
from scenarios.vortex.settings import Settings
from scenarios.vortex.variables import Scope, translated
from scenarios.vortex.year_steps import ACTING, listed_steps

CAPACITY = variable("K")
_ITSELF = variable("its last value")
_LONGEST_CHAIN = 5
_SPREADS = {"RAND": (0.5, math.sqrt(1 / 12), "beta"), "NRAND": (0, 1, "normal")}  # this beta is uniform


class Varied(NamedTuple):
    name: str
    description: str
    base: float | None
    values: str  # after "--vary NAME="; empty if they cannot be read
    base_is_outside: bool  # of the range that is sampled

    @property
    def comment(self) -> str:
        command = f": sweep --vary {self.name}={self.values}" if self.values else ""
        return f"{self.description} (sensitivity test){command}"


def varied_in(settings: Settings) -> dict[str, Varied]:
    """Of the test that has this scenario as its base, by both their names: SV1, and the state variable's, GS1."""
    tests = settings.project.root.iterfind("SensitivityTests/ST")
    test = next(
        (test for test in tests if names.fold(one_line(test.findtext("Base"))) == names.fold(settings.name)), None
    )
    if test is None:
        return {}
    sampled = any(test.findtext(tag, "").strip().casefold() == "true" for tag in ("Sampled", "LHS"))
    found: dict[str, Varied] = {}
    for place, element in enumerate(test.iterfind("STvars/STvar"), 1):
        varied = _varied(f"SV{place}", element, sampled, settings.project.decimal_comma)
        holder = element.findtext("GSlabel", "").strip().upper()
        found |= {varied.name: varied} | ({holder: varied} if re.fullmatch(r"GS\d+", holder) else {})
    return found


def _varied(name: str, element: Element, sampled: bool, decimal_comma: bool) -> Varied:
    def value(text: str | None) -> float | None:
        try:
            node = translated(parse_function(text or "", decimal_comma=decimal_comma), Scope())
        except UnreadableFunction:
            return None
        return node.value if node.op == "number" else None

    base, low, high, step = (value(element.findtext(tag)) for tag in ("baseVal", "minVal", "maxVal", "increment"))
    listed = [given for given in (value(number.text) for number in element.iterfind("Vals/val")) if given is not None]
    description = one_line(element.findtext("Description"))[:100] or name
    if base is None or low is None or high is None or (listed and not sampled):
        points = sorted({*listed, *([] if base is None else [base])}) if listed else []
        return Varied(name, description, base, ",".join(f"{point:.12g}" for point in points), False)
    values = f"{low:.12g}:{high:.12g}"
    if not sampled and step and 1 <= (high - low) / step < limits.SWEEP_POINTS:
        steps = int((high - low) / step + 1e-9)
        values = f"{low:.12g}:{low + steps * step:.12g}:{steps + 1}"
    return Varied(name, description, base, values, sampled and not low <= base <= high)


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
    def __init__(self, settings: Settings, parameters: Parameters) -> None:
        self.settings, self.parameters = settings, parameters
        self.steps = listed_steps(settings)
        self.varied: dict[str, Varied] = varied_in(settings)
        self.weather_correlation: float | None = None  # between populations, once it is known
        self.read: set[str] = set()
        self._values: dict[tuple[str, int], Node] = {}
        self._chain: list[str] = []

    def listed(self, population: int) -> list[StateVariable]:
        shared = self.settings.scenario.findall("StateVariables/GlobalStateVariables/GSVar")
        local = self.settings.within(population).findall("PopStateVariables/PSVar")
        by_kind = {"GS": shared, "PS": local}
        return [StateVariable(kind, *entry) for kind, found in by_kind.items() for entry in enumerate(found, 1)]

    def _find(self, name: str, population: int) -> StateVariable | None:
        listed = self.listed(population)
        known = {variable.label.upper(): variable for variable in reversed(listed)}
        known |= {variable.name: variable for variable in listed}
        return known.get(name)

    def value(self, name: str, population: int) -> Node | None:
        """By its number or its label, as rates see it in the course of a year."""
        if (found := self._find(name, population)) is None:
            individual = self.settings.scenario.iterfind("StateVariables/IndividualStateVariables/ISVar/Label")
            if name in (one_line(label.text).upper() for label in individual):
                return untranslatable(f"{name[:40]} is an individual state variable, and animals have none")
            return self._base_value(self.varied[name], population) if name in self.varied else None
        self.read.add(found.name)
        if found.name in self.varied:
            return self._base_value(self.varied[found.name], population)
        if found.name in self._chain or len(self._chain) > _LONGEST_CHAIN:
            return untranslatable(f"{found.name} follows itself, or too long a chain of state variables")
        if (found.name, population) not in self._values:
            self._chain.append(found.name)
            self._values[found.name, population] = self._named(found, population)
            self._chain.pop()
        return self._values[found.name, population]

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
            return untranslatable(f"in the state variable {variable.name}, {reasons[0]}")
        if not self.parameters.is_yearly(node):
            return node
        return self.parameters.define(variable.name, f"the state variable {variable.label}".strip(), {population: node})

    def _formula(self, declared: StateVariable, population: int) -> Node:
        def function(tag: str, blank: str) -> Node:
            text = declared.element.findtext(tag, "").strip() or blank
            return parse_function(text, decimal_comma=self.settings.project.decimal_comma)

        def read(tree: Node, variables: dict[str, Node], *, yearly: bool) -> Node:
            place = {"P": number(population + 1)} if declared.kind == "PS" else {}
            name = f"{declared.name}{'' if yearly else '_first'}"
            draw = self.drawing(name, population, shared=declared.kind == "GS", yearly=yearly)
            scope = Scope(variables | place, draw, lambda other: self._seen_by(declared, other, population))
            return translated(tree, scope)

        start, change, lag = function("InitState", "0"), function("TransState", declared.name), self._lag(declared)
        has_one_population = declared.kind == "PS" or len(self.settings.populations) == 1
        steady = {"K": CAPACITY} if has_one_population and self.parameters.is_steady(CAPACITY) else {}
        if not self._updates(declared) or (change.op == "name" and self._find(change.name, population) == declared):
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
        other = self._find(name, population)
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
        return [place for place, step in enumerate(self.steps) if step in (f"{variable.kind}Update", "UpdateVars")]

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

    def unread(self) -> list[str]:
        listed = (variable for population in self.settings.populations for variable in self.listed(population))
        individual = self.settings.scenario.findall("StateVariables/IndividualStateVariables/ISVar")
        names = [variable.name for variable in listed if variable.name not in self.read]
        return [*dict.fromkeys(names), *(f"IS{place}" for place in range(1, len(individual) + 1))]
