"""Commented scenario files for a user to start from."""

import os
from pathlib import Path

import tomli_w

from scenarios.format.reading import CATALOG, locate
from scenarios.loading import load

_STARTER = Path(__file__).with_name("starter.toml")


def starter() -> str:
    return _STARTER.read_text(encoding="utf-8")


def extending(parent: str, folder: Path) -> str:
    """A file, to be kept in `folder`, that changes nothing of `parent` until its lines are uncommented."""
    scenario, (path, label) = load(parent), locate(parent)
    reference = label if path.parent == CATALOG else _way_to(path, folder)
    header = tomli_w.dumps({"format": 1, "extends": reference, "name": f"{scenario.name} (my version)"})
    lines = [tomli_w.dumps({name: value}) for name, value in scenario.numeric_parameters.items()]
    return (
        "# Everything not given here comes from the scenario that this one extends.\n"
        f"{header}\n# Remove a # to change a value. Add sd for yearly variation, as in {{ value = 0.9, sd = 0.03 }}.\n"
        f"[parameters]\n{''.join(f'# {line}' for line in lines)}\n"
        f"# [start]\n# size = {scenario.start.total or 100}\n\n# [run]\n# years = {scenario.years}\n"
    )


def _way_to(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on Windows, it is on another drive
        return path.absolute().as_posix()
