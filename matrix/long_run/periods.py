"""λ in each period of a run whose rates change for some of its years."""

from dataclasses import replace
from typing import Any

from matrix.long_run.equilibrium import find_equilibrium
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.life_cycle.cycles import periods_of
from scenarios.life_cycle.long_run import in_proportion
from scenarios.model import Held, Scenario


def period_count(scenario: Scenario) -> int:
    return len(periods_of(in_proportion(scenario)))


def growth_by_period(scenario: Scenario, held: Held) -> tuple[list[dict[str, Any]], list[Caveat]]:
    """No rows if the run is one period, or a year was asked for. Recurring events act as in the commoner year."""
    periods = periods_of(in_proportion(scenario))  # λ knows no quota or release
    rows, caveats = [], []
    for first, last in periods if len(periods) > 1 and not held.year_was_named else ():
        row: dict[str, Any] = {"first_year": first, "last_year": last, "lambda": None, "osr": None, "status": None}
        try:
            found = find_equilibrium(replace(scenario, held=replace(held, year=first)))
            row |= {"lambda": found.growth_rate, "osr": found.osr, "status": found.status}
        except HauloutError as error:
            caveats.append(note("period_without_lambda", f"There is no λ for the years {first} to {last}. {error}"))
        rows.append(row)
    return rows, caveats
