"""Vortex's Disperse step as a dispersal phase."""

import csv
import io
from collections import defaultdict
from typing import Any

from scenarios import limits
from scenarios.format.value_types import listed
from scenarios.formulas.parsing import Node, number, variable
from scenarios.vortex.ages import SEXES, Ages
from scenarios.vortex.expressions import ZERO, operation, total, written
from scenarios.vortex.inputs import Inputs, Variables, are_within
from scenarios.vortex.mortality import Moment

Table = dict[str, Any]
Routes = dict[tuple[int, int], Node]  # by origin and destination
_DISPERSAL = "./Dispersal"
_MODIFIER = f"{_DISPERSAL}/DispersalModifier"
_MOST_NAMED = 16  # routes whose rates are parameters; more make a table
_TABLE, _COLUMN = "dispersal_rates", "rate"


class Dispersal:
    def __init__(self, inputs: Inputs, ages: Ages) -> None:
        self.inputs, self.settings, self.ages = inputs, inputs.settings, ages
        self.tables: dict[str, Table] = {}  # by name

    def phases(self, moment: Moment) -> list[Table]:
        inputs, settings, ages = self.inputs, self.settings, self.ages
        sexes = [sex for sex in SEXES if settings.flag(f"{_DISPERSAL}/{sex.title()}Dispersal")]
        if len(inputs.populations) == 1 or not sexes:
            return []
        youngest, oldest = (
            inputs.whole_number(f"{_DISPERSAL}/{end}DispersalAge", 0, limits.YEARS) for end in ("Lower", "Upper")
        )
        youngest, oldest = max(youngest, int(not moment.has_young)), min(oldest, ages.maximum)
        if youngest > oldest:
            return []
        by_sex: dict[str, tuple[Routes, dict[int, Node]]] = {}
        given = {sex: self._given(self._sees(sex, moment)) for sex in sexes}
        sexes_differ = given[sexes[0]] != given[sexes[-1]]
        for sex in sexes:
            sees = self._sees(sex, moment)
            if routes := self._routes(given[sex], sees, f"{sex}_{_TABLE}" if sexes_differ else _TABLE):
                by_sex[sex] = routes, inputs.formulas(f"{_DISPERSAL}/DispersalSurvival", sees, default=100)
        if len(by_sex) == 2 and by_sex[SEXES[0]] == by_sex[SEXES[1]]:
            by_sex = {"": by_sex[SEXES[0]]}
        rows = []
        for sex, (routes, survivals) in by_sex.items():
            name = f"{sex}_dispersal" if len(by_sex) == 2 else "dispersal"
            who = ({"sex": sex} if sex else {}) | {"age": [ages.own(age, moment.aged) for age in (youngest, oldest)]}
            cost = {}
            if set(survivals.values()) != {number(100)}:
                cost["survival"] = written(inputs.as_share(f"{name}_survival", "DispersalSurvival", survivals))
            rows += [who | row | cost for row in self._rows(name, routes)]
        full = {"turn_away": "move_on"} if settings.flag(f"{_DISPERSAL}/DisperseSaturated") else {}
        turns = self._turns(rows)
        return [
            {"name": name, "kind": "dispersal", **full, **ages.parting, "rates": rates} for name, rates in turns.items()
        ]

    def _sees(self, sex: str, moment: Moment) -> Variables:
        if self.by_number:
            return self.ages.counts()
        return self.ages.of_animal(sex, moment.aged)

    def _turns(self, rows: list[Table]) -> dict[str, list[Table]]:
        """Vortex moves fixed numbers from one population after another, so that an arrival may be moved on.

        Its results for a ring show it: extinct populations hold few animals, but for the first, which receives last.
        """
        if not self.by_number:
            return {"dispersal": rows} if rows else {}
        return {
            f"dispersal from {label}": leaving
            for label in self.settings.labels
            if (leaving := [row | {"origin": label} for row in rows if label in listed(row["origin"])])
        }

    @property
    def by_number(self) -> bool:
        return self.settings.flag(f"{_DISPERSAL}/DisperseN")

    def _given(self, sees: Variables) -> Routes:
        places = {str(place + 1): place for place in self.inputs.populations}
        routes = {}
        for entry in self.settings.scenario.iterfind(f"{_DISPERSAL}/DispersalRates/DispRate"):
            origin, destination = (places.get(entry.get(end, "").strip()) for end in ("source", "dest"))
            text = (entry.text or "").strip()
            if origin is not None and destination is not None and origin != destination and text not in ("", "0"):
                routes[origin, destination] = self.inputs.function(text, _title(origin, destination), origin, sees)
        for origin in () if self.by_number else self.inputs.populations:
            leaving = sum(routes.get((origin, other), ZERO).value for other in self.inputs.populations)
            if leaving > 100 + 1e-10:
                self.settings.refuse("DispersalRates", f"those who leave sum to {leaving:g}%", origin)
        return routes

    def _routes(self, routes: Routes, sees: Variables, table: str) -> Routes:
        """With a table, a route from a population to itself stands for all that leave it."""
        inputs = self.inputs
        if len(routes) > _MOST_NAMED and all(rate.op == "number" and rate.value >= 0 for rate in routes.values()):
            self.tables[table] = self._table(table, routes)
            routes = {(place, place): variable(f"{table}.{_COLUMN}") for place in inputs.populations}
        modifier = self.settings.text(_MODIFIER)
        if not modifier.lstrip("= "):
            return routes
        if self.by_number:
            self.settings.uncompared("a DispersalModifier with DisperseN")
        if not _are_tabled(routes):
            pairs = ((one, other) for one in inputs.populations for other in inputs.populations if one != other)
            routes = dict.fromkeys(pairs, ZERO) | routes
        modified = {}
        for (origin, destination), rate in routes.items():
            target = number(destination + 1)
            if origin == destination:
                target = variable(f"destination.{inputs.parameters.numbering(inputs.populations).name}")
            modified[origin, destination] = inputs.function(
                modifier, _MODIFIER, origin, {**sees, "D": rate, "T": target}
            )
        return {ends: rate for ends, rate in modified.items() if rate != ZERO}

    def _table(self, name: str, routes: Routes) -> Table:
        text, labels = io.StringIO(), self.settings.labels
        rates = [
            [written(routes.get((one, other), ZERO)) for other in range(len(labels))] for one in range(len(labels))
        ]
        lines: list[list[Any]] = [
            ["origin", *labels],
            *([label, *row] for label, row in zip(labels, rates, strict=True)),
        ]
        csv.writer(text, lineterminator="\n").writerows(lines)
        layout = {"by": ["origin", "destination"], "across": "destination", "value": _COLUMN}
        return {"name": name, **layout, "data": text.getvalue()}

    def _rows(self, name: str, routes: Routes) -> list[Table]:
        inputs, labels = self.inputs, self.settings.labels
        key, as_rate = ("number", inputs.amount) if self.by_number else ("p", inputs.as_share)
        if _are_tabled(routes):
            rates = {origin: rate for (origin, _), rate in routes.items()}
            ends = {"origin": [labels[origin] for origin in rates], "destination": labels}
            return [ends | {key: written(as_rate(name, _MODIFIER, rates))}]
        if len(routes) > limits.ROWS // 3:
            self.settings.refuse("DispersalRates", f"with functions among them, the limit is {limits.ROWS // 3} routes")
            return []
        rows, earlier = [], defaultdict[int, list[Node]](list)
        for (origin, destination), rate in routes.items():
            parameter = f"{name}_{origin + 1}_to_{destination + 1}"
            named = served = as_rate(parameter, _title(origin, destination), {origin: rate})
            inputs.parameters.read_only_in(parameter, [origin])
            leaving = [other for (start, _), other in routes.items() if start == origin]
            if earlier[origin] and not (self.by_number or are_within([total(leaving)], 0, 100 + 1e-10)):
                # Above 100% in all, Vortex serves the destinations in their order.
                served = operation("min", named, operation("max", operation("-", 1, total(earlier[origin])), 0))
            earlier[origin].append(named)
            rows.append({"origin": labels[origin], "destination": labels[destination], key: written(served)})
        return rows


def _are_tabled(routes: Routes) -> bool:
    return any(origin == destination for origin, destination in routes)


def _title(origin: int, destination: int) -> str:
    return f"{_DISPERSAL}/DispRate from {origin + 1} to {destination + 1}"
