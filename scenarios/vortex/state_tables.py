"""The `[[variable]]` and `[[trait]]` tables for a scenario's state variables, and when each is updated."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from scenarios.formulas.parsing import Node, number, variable
from scenarios.model import MATE_TRIES
from scenarios.vortex.ages import Ages
from scenarios.vortex.expressions import DRAWS, ONE, ZERO, names_in, untranslatable, written
from scenarios.vortex.individuals import LISTED_INBREEDING
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.parameters import YEAR
from scenarios.vortex.state_variables import CAPACITY, NeedsVariables, StateVariable
from scenarios.vortex.variables import SIGN_OF
from scenarios.vortex.year_steps import ACTING, updates_of

Table = dict[str, Any]
_EACH_K, _TRIES = "K_of_population", "GeneticManagement/MateTriesIS"


def further_update(trait: Table, value: str, **keys: bool) -> Table:
    """One more of its `updates`, which is yet to be given its place in the year."""
    update: Table = {"value": value, **keys}
    trait.setdefault("updates", []).append(update)
    return update


class StateTables:
    """Made once every input has been read. `updated` holds the tables that each step of the year updates."""

    def __init__(self, inputs: Inputs, ages: Ages, listed: set[int], supplements: bool, several_broods: bool) -> None:
        """`listed` are the individual state variables that a studbook gives."""
        self.inputs, self.ages, self.settings = inputs, ages, inputs.settings
        self.state, self.individuals = inputs.state, inputs.individuals
        self.updated: dict[tuple[str, int], list[Table]] = defaultdict(list)  # by kind and place among the steps
        self._variables: dict[tuple[str, int], Table] = {}
        sees = self._occasions(supplements)
        while self.individuals.translate_next(self._read, sees, listed) or self._translate_next():
            pass
        kept = [self._variables[key] for key in sorted(self._variables)]
        self.variables = sorted([*kept, *self.state.opening], key=self._order_of_starts)
        for table in (table for table in self.individuals.state_tables if "each_year" in table):
            self._place("IS", table, table["each_year"])
        for (kind, _), table in sorted(self._variables.items()):
            if "update" in table:
                self._place(kind, table, table["update"])
        self._refuse_what_changes_traits()
        self._warn_of_what_is_uncompared(several_broods)

    @property
    def traits(self) -> list[Table]:
        tables = [*self.individuals.helpers.values(), *self.individuals.state_tables]
        if not any(LISTED_INBREEDING in str(table["start"]) for table in tables):
            return tables
        self.settings.uncompared("I in InitState, with a studbook")
        return [{"name": LISTED_INBREEDING, "note": "its F by the studbook's pedigree", "start": 0}, *tables]

    def storing_tries(self, refuses_kin_everywhere: bool) -> Table | None:
        """A further update, to follow a mating, of the trait that MateTriesIS names."""
        text = self.settings.text(_TRIES).lstrip("= ")
        if text == "1" and self.individuals.counts_dependants:
            self.settings.refuse(_TRIES, "DepOffspring keeps its count in IS1 too")
        table = next((table for table in self.individuals.state_tables if table["name"] == f"IS{text}"), None)
        if table is None:
            return None
        if not refuses_kin_everywhere:
            self.settings.refuse(_TRIES, "what it stores in a population without a limit on F is not known")
        self.settings.uncompared("MateTriesIS")
        return further_update(table, f"{MATE_TRIES} if {MATE_TRIES} > 0 else IS{text}")

    def _order_of_starts(self, table: Table) -> int:
        """A start reads only the variables before it."""
        return (
            0
            if table["name"] == _EACH_K and CAPACITY.name in self.inputs.parameters
            else 1 + (table in self.state.opening)
        )

    def _is_aged(self, place: int) -> bool:
        return "Age" in self.state.steps[:place]

    def _occasions(self, supplements: bool) -> dict[str, Mapping[str, Node]]:
        ages, steps = self.ages, self.state.steps
        in_general = {name: ages.of_animal(None, True)[name] for name in "AS"}
        kinship = self.inputs.formulas("GeneticManagement/SetKin", default=0)
        founders_f = (
            ZERO if set(kinship.values()) == {ZERO} else self.inputs.named("founder_kinship", "SetKin", kinship)
        )
        if self.settings.flag("GeneticManagement/ImportStudbook"):
            unknown = untranslatable("what I is in a studbook's animals beside SetKin is not known")
            founders_f = variable(LISTED_INBREEDING) if founders_f == ZERO else unknown
        sees: dict[str, Mapping[str, Node]] = {
            "founder": in_general | {"Y": ZERO, "I": founders_f},
            "birth": ages.of_animal(None, False, 0, at_birth=True),
        }
        if places := updates_of("IS", steps):
            sees["update"] = ages.of_animal(None, self._is_aged(places[-1]))
        if supplements:
            is_aged = self._is_aged(steps.index("Supplement"))
            sees["supplement"] = in_general | {"A": ages.of_animal(None, is_aged)["A"], "I": ZERO}
        return sees

    def _read(self, text: str, tag: str, sees: Mapping[str, Node], own: Callable[[str], Node | None]) -> Node:
        """A function of an individual state variable, as one formula for all populations."""

        def in_population(population: int) -> Node:
            def named(name: str) -> Node | None:
                if (value := own(name)) is not None:
                    return value
                if name == "MK" and not self.state.find(name, population):
                    self.settings.uncompared("MK in a state variable, where Vortex was seen to give 0")
                    return ZERO
                if name in (SIGN_OF + "DAM", SIGN_OF + "SIRE") and tag.endswith("BirthState"):
                    self.settings.uncompared("DAM or SIRE compared with 0 or -1, where IDs are taken to begin at 1")
                    return ONE
                if name == SIGN_OF + "MATE" and tag.endswith("InitState"):
                    return number(-1)
                if name == "PARITY" and not tag.endswith("TransState"):
                    return ZERO if tag.endswith("InitState") else None
                value = self.inputs.named_value(name, population, {**sees, "S": ZERO})
                if value is None or tag.endswith("BirthState") or self.inputs.parameters.is_steady(value):
                    return value
                if tag.endswith("InitState"):
                    return untranslatable(f"{name[:40]} changes during a run, and is not available to InitState")
                if not self.state.keeps and self.state.find(name, population):
                    raise NeedsVariables  # a formula of the year gives its value before its update alone
                return value

            return self.inputs.function(text, f"./{tag}", population, sees, draw=DRAWS.get, named=named)

        by_population = {population: in_population(population) for population in self.inputs.populations}
        return self.inputs.parameters.merged("_".join(tag.replace("/", " ").split()), tag, by_population)

    def _translate_next(self) -> bool:
        if not (waiting := self.state.kept - self._variables.keys()):
            return False
        kind, place = min(waiting)
        name, populations = f"{kind}{place}", self.inputs.populations[: 1 if kind == "GS" else None]
        declared = {population: self.state.find(name, population) for population in populations}
        formulas = {
            tag: self.inputs.parameters.merged(
                f"{name}_{key}", f"{name}'s {tag}", {n: self._function(one, tag, n) for n, one in declared.items()}
            )
            for tag, key in (("InitState", "start"), ("TransState", "update"))
        }
        table: Table = {"name": name, "note": next(one.label for one in declared.values() if one)}
        table |= {"start": written(formulas["InitState"])}
        if updates_of(kind, self.state.steps) and formulas["TransState"] != variable(name):
            table["update"] = written(formulas["TransState"])
        self._variables[kind, place] = table | (
            {"whole": True} if kind == "GS" and len(self.inputs.populations) > 1 else {}
        )
        return True

    def _function(self, declared: StateVariable | None, tag: str, population: int) -> Node:
        if declared is None:
            return ZERO
        is_start, sees = tag == "InitState", self.ages.counts()
        if declared.kind == "GS" and len(self.inputs.populations) > 1:
            sees = {name: node.renamed(lambda count: f"total_{count}") for name, node in sees.items()}
            sees |= {"P": untranslatable("P is not available to a global variable"), "K": variable(f"total_{_EACH_K}")}

        def named(name: str) -> Node | None:
            if other := self.state.find(name, population):
                if declared.kind == "GS" and other.kind == "PS" and len(self.inputs.populations) > 1:
                    return untranslatable(f"{name[:40]} differs between populations")
                if is_start and other[:2] >= declared[:2]:
                    return ZERO
            return self.inputs.named_value(name, population, sees)

        text = declared.element.findtext(tag, "").strip() or ("0" if is_start else declared.name)
        path = ("./" if declared.kind == "GS" else "") + f"{declared.kind}Var {declared.place}/{tag}"
        sees |= {"Y": ONE if is_start else YEAR}
        node = self.inputs.function(text, path, population, sees, draw=DRAWS.get, named=named)
        if f"total_{_EACH_K}" in names_in(node):
            self.state.at_opening(_EACH_K, "for the sum over all populations", self.inputs.capacity or number(0))
        return node

    def _place(self, kind: str, table: Table, update: str | float) -> None:
        steps, reads_itself = self.state.steps, table["name"] in re.findall(r"\w+", str(update))
        first, *_, last = updates_of(kind, steps) * 2
        if first != last and (reads_itself or set(ACTING).intersection(steps[first:last])):
            self.settings.refuse("ModelSteps", f"{table['name']} is updated more than once a year")
        if steps[last] == "UpdateVars":
            self.settings.uncompared("UpdateVars, taken to update global, population and individual variables in turn")
        self.updated[kind, last].append(table)

    def _refuse_what_changes_traits(self) -> None:
        settings, individuals = self.settings, self.individuals
        if (text := settings.option("ISHarvest")) in map(str, individuals.read):
            settings.refuse("ISHarvest", f"it stores a value in IS{text}, which an input reads")
        if individuals.read and settings.option_flag("dynamicISupdate"):
            settings.refuse("dynamicISupdate", "when it updates the state variables is not known")

    def _warn_of_what_is_uncompared(self, several_broods: bool) -> None:
        settings, individuals = self.settings, self.individuals
        for place, other in individuals.unsettled_mothers_values():
            settings.uncompared(f"DAM{other} in the TransState of IS{place}, taken from before the mother's own update")
        if not individuals.reads_parity:
            return
        if self.state.steps.count("Breed") > 1 or several_broods:
            settings.uncompared("PARITY with several broods a year")
        is_polygynous = any(settings.flag(f"ReproductiveSystem/{tag}") for tag in ("Polygamy", "LTPolygamy"))
        if is_polygynous and individuals.males_parity_matters():
            settings.uncompared("PARITY of males under polygyny")
