"""The report: its findings, each scenario's assumptions, and how to repeat it. Jinja escapes every value."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from haulout.results.data import ResultData, scenario_files
from haulout.text.command_lines import command_line
from haulout.text.presentation import Summary, present
from haulout.text.terms import terms_in
from scenarios.description.parameters import ParameterRow, parameter_rows
from scenarios.description.sentences import Section, describe
from scenarios.format.reading import SAVED_SCENARIO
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
    # `compare` chooses its own sizes, years and replicates, and a sweep may make no runs.
    if result.kind == "compare" or (result.kind == "sweep" and "years" not in result.summary):
        return [first._replace(sections=[section for section in first.sections if section[0] != "Runs"])]
    if result.kind in ("run", "fit", "explain", "solve", "sweep"):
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


class Picture(NamedTuple):
    name: str
    address: str  # the image itself, as a data address
    inches: float  # across
    title: str
    caption: str
    narrow: str = ""  # the same laid out for a phone, if it can be


class Repeat(NamedTuple):
    """How to get the same numbers again from the page alone."""

    files: dict[str, str]  # each one's text, by name
    command: str
    advice: str


def report_page(result: ResultData, pictures: Sequence[Picture]) -> str:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    repeat = {"fit": _repeat_fit, "solve": _repeat_search, "sweep": _repeat_sweep}.get(result.kind, _repeat_simulation)
    return templates.get_template("page.html").render(
        presentation=present(result),
        scenario=result.scenarios[-1] if result.kind == "fit" else result.scenario,
        terms_in=terms_in,
        pictures=pictures,
        warnings=result.warnings,
        notes=[caveat for caveat in result.caveats if not caveat.is_warning],
        assumptions=assumptions_of(result),
        repeat=repeat(result),
        versions=result.versions,
    )


def _repeat_simulation(result: ResultData) -> Repeat:
    files = scenario_files(result)
    settings = result.settings
    if "animal" in settings:
        module, _, name = settings["animal"].rpartition(".")
        advice = (
            f"This is Python. It needs the class {name} from {module}, whose behaviour this page does not describe."
        )
        return Repeat(
            files,
            f'haulout.{"explain" if result.kind == "explain" else "run"}("{SAVED_SCENARIO}", animal={name})',
            advice,
        )
    options = " ".join(f"--{name} {settings[name]}" for name in settings if name != "engine")
    advice = "Where the saved folder is at hand, “haulout run FOLDER” does the same." if result.kind == "run" else ""
    verb = result.kind if result.kind in ("compare", "explain") else "run"
    return Repeat(files, f"haulout {verb} {' '.join(files)} {options}", advice)


def _repeat_sweep(result: ResultData) -> Repeat:
    """The file holds the seed, the years and the replicates, whose options would ask for a risk."""
    settings, words = result.settings, ["haulout sweep", SAVED_SCENARIO]
    words += [f'--vary "{name}={",".join(map(repr, values))}"' for name, values in settings["vary"].items()]
    words += [f"--{flag}" for flag in ("risk", "matrix") if settings.get(flag) or result.summary.get(flag)]
    if settings["risk_below"] is not None:
        words += [f"--risk-below {settings['risk_below']!r}", f"--largest {settings['largest']}"]
    if name := settings.get("risk_name"):
        words.append(command_line("--risk-name", name))
    return Repeat(scenario_files(result), " ".join(words), _about_animal(settings).strip())


def _about_animal(settings: Summary) -> str:
    if "animal" not in settings:
        return ""
    return f" The animals were of the class {settings['animal']}, which only Python can pass, as animal=."


def _repeat_search(result: ResultData) -> Repeat:
    settings, given = result.settings, "scenario-2.toml"
    options = [("for", f"{name}={values}") for name, values in settings["for"].items()]
    options += [("goal", goal) for goal in settings["goals"]]
    options += [(name, settings[name]) for name in ("minimise", "maximise") if settings[name]]
    words = [command_line(f"--{name}", text.replace('"', "'")) for name, text in options]
    command = " ".join(["haulout solve", given, *words, *(["--matrix"] if settings["matrix"] else [])])
    advice = f"The assumptions above are those of {SAVED_SCENARIO} in the saved folder, at the values judged."
    return Repeat({given: result.scenarios[1].toml}, command, advice + _about_animal(settings))


def _repeat_fit(result: ResultData) -> Repeat:
    """From the counts as they were read, so that none of the options for reading them is needed."""
    settings, read = result.settings, result.tables.get("states", result.tables["predictions"])
    counts = pd.DataFrame()
    for name, series in read.set_index("year").groupby("series", sort=False):
        counts[name] = series["counted"]
        if "se" in series and series["se"].notna().any():
            counts[f"{name}_se"] = series["se"]
    given, counts_file = "scenario-2.toml", "counts.csv"
    words = ["haulout", "fit", given, counts_file]
    for name, (low, high) in settings["estimate"].items():
        words += ["--estimate", f"{name}={low!r}:{high!r}"]
    for name in settings["partial"]:
        words += ["--partial", name]
    words += [
        word for key in ("error", "starts", "hindcast") if key in settings for word in (f"--{key}", str(settings[key]))
    ]
    text = counts.dropna(how="all").to_csv(float_format="%.12g", lineterminator="\n")
    advice = "The fitted scenario is scenario.toml in the saved folder; “haulout run” on it gives a risk."
    return Repeat(
        {given: result.scenarios[1].toml, counts_file: text}, command_line(*words, "--decimal", "point"), advice
    )
