"""What must change in the given scenario once it starts at the last count, under the draws of a fit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matrix.fitting.draws import Draws
from matrix.fitting.estimates import Keys, holder_of
from matrix.fitting.unknowns import is_probability
from scenarios.caveats import Caveat, note
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import evaluate
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import Scenario, ValueTable

_UNIFORM_REACH, _OTHER_REACH = math.sqrt(3), 6  # in SDs
_ROOM = 0.99  # of the largest SD that a beta can have


def carried_over(scenario: Scenario, draws: Draws, *, restarts: bool) -> tuple[Scenario, list[Caveat]]:
    """With notes on what was changed. A scenario that `restarts` is left to be given its new start."""
    document = document_of(scenario)
    caveats = list(_keep_probabilities(scenario, draws, document))
    if restarts:
        caveats += _move_risks(scenario, int(draws.model.years[-1]) + 1, document)
        caveats += _reset_kinship(scenario, document)
        if scenario.colonies and scenario.start.known:
            del document["start"]  # the colonies' starts would be added to the known animals
    if document == document_of(scenario):
        return scenario, caveats
    return resolve(document, scenario.label), caveats


def _keep_probabilities(scenario: Scenario, draws: Draws, document: Keys) -> Iterator[Caveat]:
    """Yearly draws that were safe about the given value may leave 0..1 about a fitted one."""
    for parameter in scenario.all_parameters:
        name, means = parameter.full_name, draws.overrides.get(parameter.full_name)
        if means is None or not parameter.sd or parameter.distribution == "beta" or parameter.low is not None:
            continue
        reach = parameter.sd * (_UNIFORM_REACH if parameter.distribution == "uniform" else _OTHER_REACH)
        if (np.minimum(means, 1 - means) >= reach).all() or not is_probability(scenario, name):
            continue
        if parameter.colony and "each" in document["parameters"][parameter.name]:
            continue  # a colony cannot shed the keys that it inherits
        value, keys = scenario.numeric_parameters[name], holder_of(parameter, document)["parameters"][parameter.name]
        sd = min(parameter.sd, _ROOM * math.sqrt(value * (1 - value)))
        for key in ("min", "max", "each"):
            keys.pop(key, None)
        keys |= {"distribution": "beta", "sd": sd}
        yield note(
            "draws_made_beta",
            f"The {parameter.distribution} yearly draws of {name} could leave 0..1 at its fitted values, so they are "
            f"now beta, with an sd of {sd:.3g}.",
        )


def _move_risks(scenario: Scenario, first_year: int, document: Keys) -> Iterator[Caveat]:
    for risk in document.get("risk", []):
        if (year := risk.get("year")) is not None and year < first_year:
            risk["year"] = year + first_year - scenario.first_year
            yield note(
                "risk_year_moved",
                f"The year of the risk '{risk['name']}', {year}, is not after the last count. It is now "
                f"{risk['year']}, as far from the start as before.",
            )


def _reset_kinship(scenario: Scenario, document: Keys) -> Iterator[Caveat]:
    """The counts show the harm that inbreeding has done, so the estimates hold it."""
    if not scenario.genetics:
        return
    by_colony = (parameter_values(scenario, colony=colony) for colony in range(scenario.colony_count))
    are_related = any(evaluate(scenario.genetics.founder_kinship, values) for values in by_colony)
    text = "The animals at the last count are taken to be unrelated"
    if scenario.inbreeding_acts:
        if are_related:
            document["genetics"]["founder_kinship"] = 0
            text += ", and founder_kinship is now 0"
        yield note(
            "past_inbreeding",
            f"{text}. The fitted rates already include past inbreeding depression, so genetic rescue cannot reverse "
            "it in this model. Runs add the depression from further inbreeding.",
        )
    elif not are_related:
        yield note("past_inbreeding", f"{text}, so F and gene diversity count from then.")


class Future(NamedTuple):
    tables: Keys  # of a file that starts the scenario then, with every schedule keeping its dates
    redrawn: list[ValueTable]  # the tables whose past years are drawn again
    caveats: list[Caveat]


def future_of(scenario: Scenario, first_year: int) -> Future:
    future = Future({"run": {"first_year": first_year}}, [], [])
    for event in scenario.events:
        if event.schedule.every > 1:
            future.tables.setdefault(event.kind, []).append({"name": event.name, "first_year": event.schedule.first})
    entries = {entry["name"]: entry for entry in document_of(scenario).get("table", [])}
    for table in scenario.tables:
        covered = _years_covered(table, first_year, future.tables["run"].get("years", scenario.years))
        if covered == 0:
            future.tables.setdefault("table", []).append(entries[table.name] | _continued(table, future))
        elif covered is not None:
            future.tables["run"]["years"] = covered
            text = f"The table '{table.name}' ends in {first_year + covered - 1}, and so does the run."
            future.caveats.append(note("run_ends_with_table", text))
    return future


def _years_covered(table: ValueTable, first_year: int, wanted: int) -> int | None:
    """None if all are."""
    for place, year in enumerate(first_year + np.arange(min(wanted, len(table.years) + 1))):
        try:
            table.require_years(year)
        except ScenarioError:
            return place
    return None


def _continued(table: ValueTable, future: Future) -> Keys:
    """The keys that let a table serve the years after its last."""
    ending = f"The table '{table.name}' has no row for {future.tables['run']['first_year']}, so"
    remedy = "To change that, add rows for the years to come and fit again."
    if table.draw:
        future.caveats.append(note("table_held", f"{ending} its last year serves all later ones.", remedy))
        return {"hold_last": sorted({"year", *table.holds_last})}
    first, last = table.years[0], table.years[-1]
    text = f"{ending} each later year is drawn at random from {first}–{last}, and a trend in it is not continued."
    future.caveats.append(note("table_redrawn", text, remedy))
    by = [key for key in table.by if key != "year"]
    keys: Keys = {"by": by, "draw": "year", "each": "year", "redrawn_years": [first, last]}
    if lags := dict(table.lag):
        keys |= {"redrawn_lag": lags.pop("year", 0), "lag": lags}  # a year drawn at random has no order to lag in
    if alike := [other.name for other in future.redrawn if (other.years, other.lag) == (table.years, table.lag)]:
        keys["same_draw_as"] = alike[0]
    future.redrawn.append(table)
    return keys
