"""Checks on a resolved scenario's numbers, as far as they are known before a run."""

from dataclasses import replace

import numpy as np

from scenarios import ranges
from scenarios.arithmetic import Values, evaluate
from scenarios.environment import Chance, parameter_values
from scenarios.errors import ScenarioError
from scenarios.formula import Formula
from scenarios.model import BreedingPhase, ChancePhase, Event, Phase, Scenario, phase_title


def check_values(scenario: Scenario) -> None:
    ordinary = parameter_values(scenario)
    for parameter in scenario.parameters:
        if not np.isfinite(ordinary[parameter.name]):
            raise ScenarioError(parameter.value.key, f"{parameter.value.text} is not a finite number")
    if scenario.lethal_equivalents:
        ranges.check(
            scenario.lethal_equivalents, ranges.AMOUNT, evaluate(scenario.lethal_equivalents, ordinary), "", None
        )
    for phase in scenario.phases:
        _check_phase(scenario, phase, ordinary)
    for event in scenario.events:
        if event.kind != "change":
            _check_event(scenario, event)
    if any(parameter.sd or parameter.se for parameter in scenario.parameters):
        from scenarios.weather import check_spreads

        check_spreads(scenario)


def _known(formula: Formula, values: Values) -> bool:
    return formula.names <= values.keys()


def _check_phase(scenario: Scenario, phase: Phase, values: Values) -> None:
    def year(*formulas: Formula) -> int | None:
        return int(values["year"]) if any(formula.names & scenario.dated_names for formula in formulas) else None

    for formula, allowed in ranges.ranges_of(phase):
        if _known(formula, values):
            if formula.tree.name in scenario.numeric_parameters:
                formula = replace(formula, key=f"parameters.{formula.tree.name} (used by {formula.key})")
            ranges.check(formula, allowed, evaluate(formula, values), phase_title(phase), year(formula))
    for rule in dict.fromkeys(phase.rules) if isinstance(phase, ChancePhase) else ():
        known = [outcome.p for outcome in rule if _known(outcome.p, values)]
        total = float(sum(evaluate(formula, values) for formula in known))
        if total > 1 + ranges.SLACK:
            raise ranges.sum_above_one(known, total, phase_title(phase), year(*known))


def _check_event(scenario: Scenario, event: Event) -> None:
    """Try the first year in which the event can happen."""
    schedule = event.schedule
    year = schedule.listed[0] if schedule.listed else scenario.first_year if schedule.first is None else schedule.first
    year = max(year, scenario.first_year)
    calm, struck = (parameter_values(scenario, year, chance=Chance(flags)) for flags in ((), (event.flag,)))
    moved = {name for name in struck if struck[name] != calm[name]} | {event.flag}
    touched = [phase for phase in scenario.phases if any(formula.names & moved for formula in phase.formulas)]
    for phase in touched:
        try:
            _check_phase(scenario, phase, struck)
        except ScenarioError as error:
            raise ScenarioError(error.key, f"with {event.kind} '{event.name}', {error.rule}") from None

    survival = {n for phase in touched if phase.kind == "survival" for formula in phase.formulas for n in formula.names}
    lowered = sorted(name for name in survival & moved if struck[name] < calm[name])
    deadly = calm | {name: struck[name] for name in moved if name in lowered or name.split(":")[0] in lowered}
    for phase in touched:
        for formula in phase.formulas[:-1] if isinstance(phase, BreedingPhase) else ():
            if _known(formula, calm) and min(evaluate(formula, deadly), evaluate(formula, struck)) > evaluate(
                formula, calm
            ):
                raise ScenarioError(
                    formula.key,
                    f"catastrophe '{event.name}' lowers survival, and through this formula a deadly year would raise "
                    f"births. Write baseline({lowered[0].split(':')[0]}) here, for survival before catastrophes.",
                )
