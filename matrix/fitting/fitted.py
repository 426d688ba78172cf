"""The scenario that a fit leaves: the estimates, and the population where the counts end."""

from collections.abc import Mapping
from typing import Any

from matrix.fitting.estimation import Estimation
from matrix.fitting.model import Course
from scenarios import limits
from scenarios.errors import ScenarioError
from scenarios.loading import extended
from scenarios.model import Scenario


def with_estimates(scenario: Scenario, values: Mapping[str, float], source: str = "") -> tuple[Scenario, list[str]]:
    """The scenario with these values marked as fitted. Names that are not its parameters are passed over."""
    notes = []
    tables: dict[str, dict[str, Any]] = {}
    for parameter in scenario.parameters:
        if parameter.name in values:
            table = {"value": float(f"{values[parameter.name]:.7g}"), "status": "fitted", "source": source}
            tables[parameter.name] = table | ({"se": 0.0} if parameter.se else {})
            if parameter.se:
                notes.append(f"The se of {parameter.name} belonged to its earlier value, and is now 0.")
    while True:
        try:
            return extended(scenario, parameters=tables), notes
        except ScenarioError as error:
            name = error.key.removeprefix("parameters.").removesuffix(".sd")
            if not error.key.endswith(".sd") or name not in tables or "sd" in tables[name]:
                raise
            tables[name]["sd"] = 0.0
            notes.append(f"The sd of {name} is impossible at its fitted value, and is now 0. Give it another.")


def fitted_scenario(fit: Estimation, course: Course, source: str) -> tuple[Scenario, list[str]]:
    model = fit.model
    scenario, notes = with_estimates(model.scenario, fit.values(fit.position), source)
    # Trends and schedules count from the first year, so a scenario that has dates keeps it.
    keeps_dates = model.is_dated or any(not event.schedule.always for event in scenario.events)
    if keeps_dates and model.has_founders:
        return scenario, notes
    if keeps_dates and not model.years[0] <= scenario.first_year <= model.years[-1] + 1:
        return scenario, [*notes, "The fitted scenario keeps its own [start]: its first year lies outside the counts."]
    first_year = scenario.first_year if keeps_dates else int(model.years[-1]) + 1
    census = course.censuses[first_year - model.years[0]][0, 0]
    if not 1 <= census.sum() <= limits.ANIMALS:
        return scenario, [
            *notes,
            f"The fit implies {census.sum():.3g} animals, which no run can start from; "
            "the fitted scenario keeps its own [start].",
        ]
    counts = {group: round(census[list(classes)].sum()) for group, classes in scenario.groups.items()}
    start = {"counts": {group: count for group, count in counts.items() if count}}
    return extended(scenario, start=start, run={"first_year": first_year}), notes
