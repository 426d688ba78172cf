"""Runs that start from a saved one."""

import json
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from haulout.results.folder import RECORD
from haulout.version import __version__
from scenarios.caveats import Caveat, note
from scenarios.format.reading import SAVED_SCENARIO

_SETTINGS = ("seed", "years", "replicates")
_CHECKED = {
    "extinction_probability": "the extinction probability",
    "final_size_mean": "the mean final size",
    "expected_minimum_size": "the expected minimum size",
    "individual_years": "the number of animal-years",
    "gene_diversity": "gene diversity",
}


def saved_record(source: object) -> dict[str, Any]:
    """The record of the saved result that `source` is the folder or the scenario file of; otherwise nothing."""
    if isinstance(source, str | os.PathLike):
        folder = Path(source).parent if Path(source).name == SAVED_SCENARIO else Path(source)
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / RECORD).read_bytes())
            text = (folder / SAVED_SCENARIO).read_text(encoding="utf-8")
            return {"is_edited": text != record["scenarios"][0]["toml"], **record}
    return {}


def differences_from_saved(source: object, summary: dict[str, Any]) -> list[Caveat]:
    """A note, if this is a saved run done again unchanged and its numbers are not the saved ones."""
    record = saved_record(source)
    with suppress(KeyError, TypeError, ValueError):
        saved, version = record["summary"], record["versions"]["haulout"]
        if record["kind"] != "run" or record["is_edited"] or any(saved[key] != summary[key] for key in _SETTINGS):
            return []
        changes = [
            f"{title} was {saved[key]:,.8g} and is now {summary[key]:,.8g}"
            for key, title in _CHECKED.items()
            if None not in (saved[key], summary[key]) and not math.isclose(saved[key], summary[key], rel_tol=1e-5)
        ]
        if changes:
            now = "another build of it, or another machine," if version == __version__ else f"version {__version__}"
            text = f"Haulout {version} made the saved run, and {now} gives other numbers: {'; '.join(changes[:2])}."
            return [note("saved_run_differs", text)]
    return []
