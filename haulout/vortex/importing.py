"""Writing a Vortex project's scenarios as scenario files."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from haulout.results.folder import write_files
from scenarios.caveats import Caveat, caveat_keys
from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.paths import user_path
from scenarios.vortex import sources
from scenarios.vortex.project import read_project
from scenarios.vortex.translation import translate

_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


@dataclass(frozen=True)
class Imported:
    files: dict[str, Path]  # by the scenario's name in Vortex
    refused: dict[str, str]  # why, by name
    caveats: list[Caveat]

    @property
    def notes(self) -> list[str]:
        return [str(caveat) for caveat in self.caveats]

    def to_dict(self) -> dict[str, Any]:
        files = {name: str(file) for name, file in self.files.items()}
        return {"files": files, "refused": self.refused} | caveat_keys(self.caveats)


def import_vortex(
    project: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    scenarios: str | Sequence[str] | None = None,
    force: bool = False,
) -> Imported:
    """Write each scenario of a Vortex project, or those named, as a file in the folder `out`.

    The result has `files` and `refused`, both by scenario, and `notes` and `caveats`. It is an error only if all are
    refused.
    """
    read = read_project(sources.project_file(project) or user_path(project))
    scenarios = scenarios or sources.chosen_scenario(project)
    wanted = [scenarios] if isinstance(scenarios, str) else scenarios or list(read.scenarios)
    folder = Path(read.path.stem) if out is None else user_path(out)
    paths = _file_names(list(read.scenarios), folder)
    texts, refused, noted = {}, {}, defaultdict(list)
    for name in dict.fromkeys(map(read.scenario_name, wanted)):
        try:
            text = translate(read, name).toml
            for caveat in loads(text, label=f"{read.path}#{name}").caveats:
                noted[caveat].append(name)
            texts[name] = text
        except HauloutError as error:
            refused[name] = str(error)
    if not texts:
        raise HauloutError("\n".join(refused.values()))
    for path in (paths[name] for name in texts if not force and os.path.lexists(paths[name])):
        raise HauloutError(f"{path} exists, so nothing was written. Choose another --out, or add --force.")
    write_files(folder, {paths[name].name: text for name, text in texts.items()})
    caveats = [
        caveat if len(names) == len(texts) else caveat.about(", ".join(names)) for caveat, names in noted.items()
    ]
    return Imported({name: paths[name] for name in texts}, refused, caveats)


def _file_names(scenarios: list[str], folder: Path) -> dict[str, Path]:
    """Safe on every system, and the same whichever scenarios are chosen."""
    stems: dict[str, str] = {}
    for place, name in enumerate(scenarios, 1):
        stem = re.sub(r"[^\w]+", "-", name.casefold()).strip("-")[:60] or "scenario"
        while stem in stems.values() or _WINDOWS_DEVICES.fullmatch(stem):
            stem = f"{stem}-{place}"
        stems[name] = stem
    return {name: folder / f"{stem}.toml" for name, stem in stems.items()}
