"""Putting the page together. Jinja escapes every value, so text from a scenario stays text."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from haulout.report.assumptions import assumptions_of
from haulout.results.data import ResultData, scenario_files
from haulout.text.presentation import present
from scenarios.format.reading import SAVED_SCENARIO


class Picture(NamedTuple):
    name: str
    address: str  # the image itself, as a data address
    inches: float  # across
    title: str
    caption: str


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
    return templates.get_template("page.html").render(
        presentation=present(result),
        pictures=pictures,
        warnings=result.warnings,
        notes=[caveat for caveat in result.caveats if not caveat.is_warning],
        assumptions=assumptions_of(result),
        repeat=_repeat_fit(result) if result.kind == "fit" else _repeat_simulation(result),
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
        return Repeat(files, f'haulout.run("{SAVED_SCENARIO}", animal={name})', advice)
    options = " ".join(f"--{name} {settings[name]}" for name in settings if name != "engine")
    advice = "Where the saved folder is at hand, “haulout run FOLDER” does the same." if result.kind == "run" else ""
    verb = "compare" if result.kind == "compare" else "run"
    return Repeat(files, f"haulout {verb} {' '.join(files)} {options}", advice)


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
        {given: result.scenarios[1].toml, counts_file: text}, shlex.join([*words, "--decimal", "point"]), advice
    )
