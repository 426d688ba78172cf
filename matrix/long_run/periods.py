"""λ in each period of a run whose rates change for some of its years."""

from dataclasses import replace
from typing import Any

from matrix.long_run.equilibrium import find_equilibrium
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.life_cycle.cycles import periods_of, schedules_in_period
from scenarios.life_cycle.long_run import for_long_run, in_proportion
from scenarios.model import Held, Scenario


def period_count(scenario: Scenario) -> int:
    return len(periods_of(in_proportion(scenario)))


def growth_by_period(scenario: Scenario, held: Held) -> tuple[list[dict[str, Any]], list[Caveat]]:
    """No rows if the run is one period, or a year was asked for. An event acts as in most of a period's years."""
    periods = periods_of(in_proportion(scenario))  # λ knows no quota or release
    if len(periods) == 1 or held.year_was_named:
        return [], []
    rows, caveats = [], []
    for first, last in periods:
        row: dict[str, Any] = {"first_year": first, "last_year": last, "lambda": None, "osr": None, "status": None}
        try:
            steady = for_long_run(replace(scenario, held=replace(held, year=first)))
            schedules = schedules_in_period(scenario, first, last)
            events = tuple(replace(one, schedule=schedules.get(one.flag, one.schedule)) for one in steady.events)
            found = find_equilibrium(replace(steady, events=events))
            row |= {"lambda": found.growth_rate, "osr": found.osr, "status": found.status}
            if first != held.year:  # those of the held year are given anyway
                telling = [one for one in found.caveats if found.status != "stable" or one.kind == "empty_colonies"]
                caveats += [caveat.about(f"In the years {first} to {last}") for caveat in telling]
        except HauloutError as error:
            caveats.append(note("period_without_lambda", f"There is no λ for the years {first} to {last}. {error}"))
        rows.append(row)
    return rows, caveats
