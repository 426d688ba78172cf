"""The scenario in the years after the last count, where its tables by year may have ended."""

import re
from typing import Any, NamedTuple

import numpy as np

from scenarios.errors import ScenarioError
from scenarios.life_cycle.resolve import document_of
from scenarios.model import Scenario, ValueTable

_REDRAWN = "each later year is drawn at random"
_YEARS_AND_LAG = r"(-?\d+)–(-?\d+)(?: \(lag (-?\d+)\))?"


class Future(NamedTuple):
    tables: dict[str, Any]  # of a file that starts the scenario then, with every schedule keeping its dates
    redrawn: list[ValueTable]  # the tables whose past years are drawn again
    caveats: list[str]


def future_of(scenario: Scenario, first_year: int) -> Future:
    future = Future({"run": {"first_year": first_year}}, [], [])
    for event in scenario.events:
        if event.schedule.every > 1:
            future.tables.setdefault(event.kind, []).append({"name": event.name, "first_year": event.schedule.first})
    entries = {entry["name"]: entry for entry in document_of(scenario).get("table", [])} if scenario.tables else {}
    for table in scenario.tables:
        covered = _years_covered(table, first_year, future.tables["run"].get("years", scenario.years))
        if covered == 0:
            future.tables.setdefault("table", []).append(entries[table.name] | _continued(table, future))
        elif covered is not None:
            future.tables["run"]["years"] = covered
            future.caveats.append(f"The table '{table.name}' ends in {first_year + covered - 1}, and so does the run.")
    return future


def _years_covered(table: ValueTable, first_year: int, wanted: int) -> int | None:
    """None if all are."""
    for place, year in enumerate(first_year + np.arange(min(wanted, len(table.years) + 1))):
        try:
            table.require_years(year)
        except ScenarioError:
            return place
    return None


def _continued(table: ValueTable, future: Future) -> dict[str, Any]:
    ending = f"The table '{table.name}' has no row for {future.tables['run']['first_year']}, so"
    if table.draw:
        future.caveats.append(f"{ending} its last year serves all later ones. Add rows for the years to come.")
        return {"hold_last": sorted({"year", *table.holds_last})}
    lags = dict(table.lag)
    lag = lags.pop("year", 0)  # a year drawn at random has no order to lag in
    future.caveats.append(
        f"{ending} {_REDRAWN} from {table.years[0]}–{table.years[-1]}{f' (lag {lag})' * bool(lag)}. A trend in it is "
        "not continued; add rows for the years to come."
    )
    alike = [other.name for other in future.redrawn if (other.years, other.lag) == (table.years, table.lag)]
    together = {"same_draw_as": alike[0]} if alike else {}
    future.redrawn.append(table)
    redrawn = {"by": [key for key in table.by if key != "year"], "draw": "year", "each": "year"}
    return redrawn | together | ({"lag": lags} if table.lag else {})


def restore_dates(document: dict[str, Any]) -> None:
    """Give back their own years to the tables that an earlier fit had drawn again, as its notes tell."""
    for table in document.get("table", []):
        said = rf"The table '{re.escape(table['name'])}' has no row for \S+ so {_REDRAWN} from {_YEARS_AND_LAG}"
        if table.get("draw") == "year" and (found := re.search(said, " ".join(document.get("notes", [])))):
            for key in ("draw", "each", "same_draw_as"):
                table.pop(key, None)
            table["by"] = ["year", *table.get("by", [])]
            first, last, lag = (int(number or 0) for number in found.groups())
            if lag:
                table["lag"] = table.get("lag", {}) | {"year": lag}
            run = document["run"]  # must lie within the table again
            run["first_year"] = min(run["first_year"], max(first, last + 1 - run.get("years", 1)))
