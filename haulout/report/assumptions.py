"""What each scenario assumes, and on whose word."""

from collections import Counter
from functools import partial
from typing import NamedTuple

from haulout.results.data import ResultData
from scenarios.description.parameters import ParameterRow, parameter_rows
from scenarios.description.sentences import Section, describe
from scenarios.model import Parameter, Scenario

NO_SOURCE, DERIVED = "no source given", "derived"


class Entry(NamedTuple):
    """One parameter, in words."""

    name: str
    value: str
    variation: str
    status: str
    source: str
    note: str


class Assumptions(NamedTuple):
    """One scenario. After the first, `parameters` and `sections` hold only what differs from the first's."""

    title: str
    scenario: Scenario
    tally: str  # how many of its numbers have each status
    parameters: list[Entry]
    sections: list[Section]
    dropped: list[str]  # the first scenario's parameters and sections that this one lacks


def assumptions_of(result: ResultData) -> list[Assumptions]:
    first = _whole(result.scenario, result.scenario.name)
    if result.kind == "compare":  # which chooses its own sizes, years and replicates
        return [first._replace(sections=[section for section in first.sections if section[0] != "Runs"])]
    if result.kind in ("run", "fit"):
        return [first]
    titles = [f"{place}. {run['scenario']}" for place, run in enumerate(result.summary["runs"], 1)]
    # Told in brief, many colonies could hide a difference.
    in_full, *others = map(partial(_whole, in_full=True), result.scenarios, titles)
    return [first._replace(title=titles[0]), *(_changes(in_full, other) for other in others)]


def _whole(scenario: Scenario, title: str, *, in_full: bool = False) -> Assumptions:
    """The tally is of all parameters, also where many colonies' own are not listed."""
    by_name = {parameter.full_name: parameter for parameter in scenario.all_parameters}
    entries = [_entry(by_name[row.name], row) for row in parameter_rows(scenario, in_full=in_full)]
    statuses = Counter(status for status in map(_status, by_name.values()) if status != DERIVED)
    tally = ", ".join(
        f"{count} with {status}" if status == NO_SOURCE else f"{count} {status}"
        for status, count in statuses.most_common()
    )
    return Assumptions(title, scenario, tally, entries, describe(scenario, in_full=in_full), [])


def _status(parameter: Parameter) -> str:
    is_number = parameter.value.number is not None
    return parameter.status or ("published" if parameter.source else NO_SOURCE if is_number else DERIVED)


def _entry(parameter: Parameter, row: ParameterRow) -> Entry:
    """The value is the one that the source vouches for, before any change that applies from the first year."""
    value = f"{row.formula} ({row.shown} at first)" if row.formula else f"{parameter.value.number:.10g}"
    return Entry(row.name, value, row.variation, _status(parameter), parameter.source, parameter.note)


def _changes(first: Assumptions, other: Assumptions) -> Assumptions:
    names, titles = {entry.name for entry in other.parameters}, {title for title, _ in other.sections}
    return other._replace(
        parameters=[entry for entry in other.parameters if entry not in first.parameters],
        sections=[section for section in other.sections if section not in first.sections],
        dropped=[entry.name for entry in first.parameters if entry.name not in names]
        + [f"“{title}”" for title, _ in first.sections if title not in titles],
    )
