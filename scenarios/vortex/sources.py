"""Naming a Vortex project: `project.xml`, or `project.xml#Scenario name`."""

import os
import re
from pathlib import Path

from scenarios.paths import user_path

_SOURCE = re.compile(r"(.*?\.xml)(?:#(.*))?", re.IGNORECASE | re.DOTALL)


def project_file(source: object) -> Path | None:
    found = _SOURCE.fullmatch(os.fspath(source)) if isinstance(source, str | os.PathLike) else None
    return user_path(found[1]) if found else None


def chosen_scenario(source: str | os.PathLike[str]) -> str | None:
    found = _SOURCE.fullmatch(os.fspath(source))
    return found[2] if found else None
