"""The value of every parameter in a given year: the names that a phase's formulas see, apart from counts."""

from collections import ChainMap
from collections.abc import Collection, Mapping

import numpy as np

from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.life_cycle.parameters import as_baseline
from scenarios.model import Scenario


class Chance:
    """What chance does to parameters. Here: nothing, but for the catastrophes whose flags are given."""

    draws = False  # whether each replicate has values of its own
    replicate: Value = 1.0  # the number of each

    def __init__(self, striking: Collection[str] = ()) -> None:
        self.striking = striking

    def uncertain(self, parameter: model.Parameter, estimate: Value) -> Value:
        """The replicate's own value of a parameter with an `se`."""
        return estimate

    def yearly(self, parameter: model.Parameter, mean: Value) -> Value:
        """The year's value of any parameter, before catastrophes."""
        return mean

    def strikes(self, event: model.Event, probability: Value) -> Value:
        return event.flag in self.striking

    def for_variable(self, name: str, is_shared: bool) -> Value:
        """The uniform number behind one of a variable's draws. This one gives its median."""
        return 0.5

    def members(self, table: model.ValueTable) -> Value | None:
        """The places among a table's members of those drawn, or None for the mean of all."""
        return None


def parameter_values(
    scenario: Scenario,
    year: Value | None = None,
    *,
    overrides: Values | None = None,
    chance: Chance | None = None,
    colony: int = 0,
) -> dict[str, Value]:
    """Values in `year` (by default the first), without yearly draws or catastrophes unless `chance` brings them.

    `year` and `overrides` (which replace parameters' `value`, as `--set` does) may be arrays that broadcast
    together; overrides may be complex, for derivatives. A colony's own parameter is overridden by its full name.
    """
    calendar, year = year, scenario.held.year if scenario.held else scenario.first_year if year is None else year
    worker = _Evaluator(scenario, overrides or {}, chance or Chance(), colony, calendar)
    values: dict[str, Value] = {"year": year * 1.0}
    if scenario.reads_replicate:
        values[model.REPLICATE] = worker.chance.replicate
    by_sex = {sex: ChainMap({}, values) for sex in scenario.sexes} if scenario.sexed_names else {}
    for name in scenario.evaluation_order:
        if name in scenario.animal_names:
            continue
        values[name] = worker.value(name, values, None)
        if name in scenario.sexed_names:
            for sex, of_sex in by_sex.items():
                of_sex[name] = values[model.sexed_name(name, sex)] = worker.value(name, of_sex, sex)
    if scenario.animal_names:
        _add_animals_values(worker, values, by_sex)
    drawing = Chance() if scenario.held else worker.chance
    values |= {name: drawing.for_variable(name, is_shared) for name, is_shared in scenario.variable_draws.items()}
    if scenario.genetic_values:  # where there are no individuals, none is inbred or kin
        values |= {name: 0.0 for name in scenario.formula_names if model.is_genetic(name)}
    if scenario.colonies:
        ceiling = scenario.colonies[colony].ceiling
        values |= {
            model.HAS_CEILING: float(ceiling is not None),
            model.COLONY_CEILING: evaluate(ceiling, values) if ceiling else 0.0,
        }
        values |= {
            name: float(colony in among) for name in scenario.formula_names if (among := model.colonies_among(name))
        }
    return values


def _add_animals_values(worker: "_Evaluator", values: dict[str, Value], by_sex: Mapping[str, Values]) -> None:
    scenario, youngest = worker.scenario, dict[str, Value]()
    for traits, listed in scenario.worked_out_by_kind:
        shared = by_sex.get(traits.sex or "", values)
        of_animal: dict[str, Value] = {model.AGE: float(traits.age or 0)}
        for name in listed:
            value = worker.value(name, ChainMap(of_animal, shared), traits.sex, traits)  # type: ignore[arg-type]
            of_animal[name] = values[traits.name_of(name)] = value
        youngest = of_animal | youngest
    for name in (model.AGE, *scenario.animal_names.intersection(scenario.evaluation_order)):
        values[name] = youngest.get(name, 0.0)
        values |= {model.sexed_name(name, sex): values[name] for sex in by_sex}


class _Evaluator:
    def __init__(
        self, scenario: Scenario, overrides: Values, chance: Chance, colony: int, calendar: Value | None
    ) -> None:
        self.calendar = calendar
        self.cycles = {cycle.flag: cycle for cycle in scenario.held.cycles} if scenario.held else {}
        self.scenario, self.overrides, self.chance, self.colony = scenario, overrides, chance, colony
        self.parameters = {parameter.name: parameter for parameter in scenario.parameters_in(colony)}
        self.events = {event.flag: event for event in scenario.events}
        self.effects: dict[str | None, list[tuple[model.Event, model.Effect]]] = {}
        for event in scenario.events:
            for effect in event.effects:
                self.effects.setdefault(effect.parameter, []).append((event, effect))

    def value(self, name: str, known: Values, sex: str | None, traits: model.AnimalKind | None = None) -> Value:
        if found := self.scenario.table_columns.get(name.removeprefix("baseline:")):
            table, column = found
            is_ordinary = table.each == model.EACH_YEAR and name.startswith("baseline:")
            members = None if is_ordinary else self.chance.members(table)
            return table.look_up(column, traits or model.AnimalKind(), known["year"], self.colony, members)
        if name in self.events:
            return self._flag(self.events[name], known)
        parameter = self.parameters[name.removeprefix("baseline:")]
        is_baseline = name != parameter.name

        def read(formula: Formula) -> Value:
            return evaluate(formula, {n: known[as_baseline(n)] for n in formula.names} if is_baseline else known)

        def affected(value: Value, kind: str) -> Value:
            for event, effect in self.effects.get(parameter.name, ()):
                if event.kind == kind and effect.sex in (None, sex):
                    changed = value * read(effect.amount) if effect.multiplies else read(effect.amount)
                    value = np.where(known[event.flag] != 0, changed, value)
            return value

        value = self.overrides[parameter.full_name] if parameter.full_name in self.overrides else read(parameter.value)
        if parameter.se:
            value = self.chance.uncertain(parameter, value)
        elif parameter.draws and self.chance.draws and parameter.full_name not in self.overrides:
            value = read(parameter.draws)
        if parameter.trend:
            since = self.scenario.first_year if parameter.trend_from is None else parameter.trend_from
            value = value + read(parameter.trend) * (known["year"] - since)
        value = affected(value, "change")
        return value if is_baseline else affected(self.chance.yearly(parameter, value), "catastrophe")

    def _flag(self, event: model.Event, known: Values) -> Value:
        if event.colonies and self.colony not in event.colonies:
            return 0.0
        cycle = self.cycles.get(event.flag)
        happens = cycle.includes(self.calendar) if cycle else event.schedule.includes(known["year"])
        if event.probability:
            probability = evaluate(event.probability, known)
            title = f"catastrophe '{event.name}'"
            year = known["year"] if np.ndim(probability) else None
            ranges.check(event.probability, ranges.PROBABILITY, probability, title, year, happens)
            happens = happens & self.chance.strikes(event, np.real(probability))
        if event.duration > 1 and self.chance.draws and np.ndim(happens):
            years = np.arange(happens.shape[-1])
            last_struck = np.maximum.accumulate(np.where(happens, years, -event.duration), axis=-1)
            happens = years - last_struck < event.duration
        return happens * 1.0
