"""Checks on a resolved scenario's numbers, as far as they are known before a run."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from scenarios import model
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.errors import ScenarioError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.life_cycle.likely_mistakes import require_an_acceptable_mate
from scenarios.model import Scenario

_SOME_ANIMALS = 5.0  # in each class, to try formulas that use counts
_ValuesIn = Callable[[int, int | None, str | None], dict[str, Value]]  # from a colony, a year and a striking event


def check_values(scenario: Scenario) -> None:
    values_in = cache(partial(_values_in, scenario))
    by_colony = [values_in(colony, None, None) for colony in range(scenario.colony_count)]
    names = [frozenset().union(*(formula.names for formula in phase.formulas)) for phase in scenario.phases]
    checked: list[Values] = []
    for colony, ordinary in enumerate(by_colony):
        if ordinary in checked:
            continue
        checked.append(ordinary)
        try:
            _check_colony(scenario, colony, ordinary, names, values_in)
        except ScenarioError as error:
            where = scenario.colony_phrase(colony).strip()
            raise ScenarioError(error.key, f"{where}, {error.rule}" if where else error.rule) from None
    for phase in scenario.phases:
        if isinstance(phase, model.MovementPhase):
            _check_routes(scenario, phase, by_colony)
            _check_routes_in_events(scenario, phase, values_in)
    require_an_acceptable_mate(scenario)
    if any(parameter.sd or parameter.se for parameter in scenario.all_parameters):
        from scenarios.environment.weather import check_spreads

        check_spreads(scenario)


def _values_in(scenario: Scenario, colony: int, year: int | None, striking: str | None) -> dict[str, Value]:
    return parameter_values(scenario, year, chance=Chance([striking] if striking else ()), colony=colony)


def _striking(event: model.Event) -> str | None:
    """An event without a probability follows its schedule alone, so many share the values of one year."""
    return event.flag if event.probability else None


def _check_colony(
    scenario: Scenario, colony: int, ordinary: Values, names: Sequence[frozenset[str]], values_in: _ValuesIn
) -> None:
    """`names` are those that each phase reads."""
    for parameter in scenario.parameters_in(colony):
        if not np.isfinite(ordinary[parameter.name]):
            raise ScenarioError(parameter.value.key, f"{parameter.value.text} is not a finite number")
    if genetics := scenario.genetics:
        for formula, allowed in ranges.genetic_ranges(genetics):
            ranges.check(formula, allowed, evaluate(formula, ordinary), "", None)
        lethals = evaluate(genetics.lethal_equivalents, ordinary) * evaluate(genetics.lethal_share, ordinary)
        if lethals > 2 * genetics.lethal_loci:
            most = 2 * genetics.lethal_loci
            rule = f"a founder would carry {lethals:g} lethal alleles; the limit is {most}, two a locus"
            raise ScenarioError(genetics.lethal_share.key, rule)
    for inherited in filter(None, (trait.inherited for trait in scenario.traits)):
        for formula, allowed in zip(inherited, (ranges.TRAIT, ranges.AMOUNT, ranges.HERITABILITY), strict=True):
            ranges.check(formula, allowed, evaluate(formula, ordinary), "", None)
    for phase in scenario.phases:
        _check_phase(scenario, phase, ordinary, colony)
    for event in scenario.events:
        if event.kind != "change" and (not event.colonies or colony in event.colonies):
            _check_event(scenario, event, colony, names, values_in)


def _check_routes(scenario: Scenario, phase: model.MovementPhase, by_colony: list[dict[str, Value]]) -> None:
    """The chances that are known before the run, for each origin with all its destinations at once."""
    there = {model.DESTINATION + name: np.array([values[name] for values in by_colony]) for name in by_colony[0]}
    between = {name: np.array(square) for name, square in scenario.between_colonies}
    for origin, in_origin in enumerate(by_colony):
        values = in_origin | there | {name: square[origin] for name, square in between.items()}
        title = model.phase_title(phase)
        leaving: dict[int, list[tuple[Formula, float]]] = defaultdict(list)
        for route in (route for route in phase.routes if origin in route.origins):
            open_to = np.isin(np.arange(len(by_colony)), [other for other in route.destinations if other != origin])
            for formula, allowed in ranges.route_ranges(route):
                if _known(formula, values):
                    ranges.check(formula, allowed, evaluate(formula, values), title, None, open_to)
            if _known(route.rate, values) and not route.by_number and open_to.any():
                chances = np.broadcast_to(evaluate(route.rate, values), open_to.shape)[open_to]
                for state in route.states:
                    leaving[state].append((route.rate, float(chances[0] if route.weight else chances.sum())))
        for routes in leaving.values():
            if (total := sum(chance for _, chance in routes)) > 1 + ranges.SLACK:
                formulas = [formula for formula, _ in routes]
                raise ranges.leaving_above_one(formulas, total, title + scenario.colony_phrase(origin), None)


def _check_routes_in_events(scenario: Scenario, phase: model.MovementPhase, values_in: _ValuesIn) -> None:
    used = frozenset().union(*(formula.names for formula in phase.formulas))
    for event in scenario.events:
        if event.kind != "change" and used & {event.flag, *(effect.parameter for effect in event.effects)}:
            year = _first_year_of(event, scenario)
            struck = [values_in(colony, year, _striking(event)) for colony in range(scenario.colony_count)]
            try:
                _check_routes(scenario, phase, struck)
            except ScenarioError as error:
                context = f"with {event.kind} '{event.name}', " if event.effects else ""
                raise ScenarioError(error.key, context + error.rule) from None


def _first_year_of(event: model.Event, scenario: Scenario) -> int:
    schedule = event.schedule
    year = schedule.listed[0] if schedule.listed else scenario.first_year if schedule.first is None else schedule.first
    year = max(year, scenario.first_year)
    try:
        for table in scenario.tables:
            table.require_years(year)
    except ScenarioError:  # a run that gets so far is refused for the table's sake
        return scenario.first_year
    return year


def _known(formula: Formula, values: Values) -> bool:
    return formula.names <= values.keys()


def _check_phase(scenario: Scenario, phase: model.Phase, values: Values, colony: int) -> None:
    if isinstance(phase, model.MovementPhase):
        return

    def year(*formulas: Formula) -> int | None:
        return int(values["year"]) if any(formula.names & scenario.dated_names for formula in formulas) else None

    parameters = {parameter.name: parameter for parameter in scenario.parameters_in(colony)}
    for formula, allowed in ranges.ranges_of(phase):
        if _known(formula, values):
            if (named := parameters.get(formula.tree.name)) and named.value.number is not None:
                formula = replace(formula, key=f"{named.value.key} (used by {formula.key})")
            ranges.check(formula, allowed, evaluate(formula, values), model.phase_title(phase), year(formula))
    for rule in dict.fromkeys(phase.rules) if isinstance(phase, model.ChancePhase) else ():
        known = [outcome.p for outcome in rule if _known(outcome.p, values)]
        total = float(sum(evaluate(formula, values) for formula in known))
        if total > 1 + ranges.SLACK:
            raise ranges.sum_above_one(known, total, model.phase_title(phase), year(*known))


def _check_event(
    scenario: Scenario, event: model.Event, colony: int, names: Sequence[frozenset[str]], values_in: _ValuesIn
) -> None:
    """Try the first year in which the event can happen."""
    year = _first_year_of(event, scenario)
    calm, struck = values_in(colony, year, None), values_in(colony, year, _striking(event))
    moved = {name for name in struck if struck[name] != calm[name]} | {event.flag}
    touched = [phase for phase, read in zip(scenario.phases, names, strict=True) if read & moved]
    for phase in touched:
        try:
            _check_phase(scenario, phase, struck, colony)
        except ScenarioError as error:
            context = f"with {event.kind} '{event.name}', " if event.effects else ""
            raise ScenarioError(error.key, context + error.rule) from None

    for effect in event.effects if event.kind == "catastrophe" else ():
        if effect.parameter and effect.sex != model.MALE:
            hit = struck[model.sexed_name(effect.parameter, effect.sex) if effect.sex else effect.parameter]
            _check_births(
                scenario,
                event,
                effect.parameter,
                calm,
                parameter_values(scenario, year, chance=_Moved(effect.parameter, hit), colony=colony),
            )


class _Moved(Chance):
    """An ordinary year but for one parameter."""

    def __init__(self, name: str, value: Value) -> None:
        super().__init__()
        self.name, self.value = name, value

    def yearly(self, parameter: model.Parameter, mean: Value) -> Value:
        return self.value if parameter.name == self.name else mean


def _check_births(scenario: Scenario, event: model.Event, parameter: str, calm: Values, moved: Values) -> None:
    counts = {name: _SOME_ANIMALS * len(members) for name, members in scenario.count_classes.items()}
    counts |= {model.TOTAL + name: count for name, count in counts.items()} | {model.CENSUS_SIZE: counts["N"]}

    def change(formula: Formula) -> Value:
        if not _known(formula, counts | dict(calm)):  # it reads a trait
            return 0
        return evaluate(formula, counts | dict(moved)) - evaluate(formula, counts | dict(calm))

    if not any(
        change(formula) < 0 for phase in scenario.phases if phase.kind == "survival" for formula in phase.formulas
    ):
        return
    for phase in scenario.phases:
        for litter in [litter.mean for litter in phase.litters] if isinstance(phase, model.BreedingPhase) else ():
            if change(litter) > 0:
                raise ScenarioError(
                    litter.key,
                    f"catastrophe '{event.name}' lowers survival, and through this formula a deadly year would raise "
                    f"births. Write baseline({parameter}) where the litter uses it, for its value before catastrophes.",
                )
