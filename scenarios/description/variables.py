"""Variables in words, and the keys whose one number comes from a formula."""

from scenarios import model
from scenarios.description.wording import Wording, listing, placed, scheduled
from scenarios.format import schema


def variable_lines(told: Wording) -> list[str]:
    schedules = {event.name: event.schedule for event in told.scenario.events if event.kind == "update"}
    lines = [_variable(told, given, schedules[given.name or ""]) for given in told.document.variable]
    if lines and told.scenario.has_phase(*model.ACTIONS, "ceiling"):
        lines.append("An update comes before the harvests, other actions and ceiling that have the same place.")
    if model.tallies_in(told.scenario.formula_names):
        lines.append("In an update, a tally such as births is of this year so far, and last_births of the year before.")
    if told.scenario.variable_draws:
        lines.append("Draws are made anew at each update. normal, lognormal, gamma and beta take a mean and an SD.")
    return lines


def _variable(told: Wording, given: schema.Variable, schedule: model.Schedule) -> str:
    def value(source: str | float) -> str:
        formula = told.words.of_variable(source, "", "")
        return told.valued(formula)

    owner = "The whole" if given.whole else "Each colony" if told.scenario.colonies else "The population"
    course = "and never changes"
    if given.update is not None:
        course = f"and {scheduled(schedule)}, {placed(given)}, becomes {value(given.update)}"
    note = f" {given.note}" if given.note else ""
    return f"{owner} keeps {given.name}, which starts at {value(given.start)} {course}.{note}"


def fixed_number_lines(told: Wording) -> list[str]:
    uses = [f"{name} (in {key})" for name, key in told.scenario.fixing_parameters]
    return [f"Some numbers above are worked out from parameters: {listing(uses)}."] if uses else []
