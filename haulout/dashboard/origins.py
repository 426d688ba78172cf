"""Where scenarios come from: the catalog, a file, a saved result, a Vortex project."""

from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from haulout.analyses.ensembles.simulating import earlier_settings
from haulout.dashboard.draft import Origin, decoded, text_of
from haulout.dashboard.folder import Folder
from haulout.results.data import scenario_files
from haulout.results.folder import RECORD
from haulout.results.result import Result, load_result
from scenarios.errors import HauloutError
from scenarios.format.reading import CATALOG, SAVED_SCENARIO, catalog_names, locate, read_document
from scenarios.loading import load
from scenarios.tables.matrices import is_matrix_file
from scenarios.vortex.project import read_project
from scenarios.vortex.sources import chosen_scenario, project_file
from scenarios.vortex.translation import translate


class CatalogEntry(NamedTuple):
    key: str
    name: str
    description: str


@cache
def catalog() -> list[CatalogEntry]:
    documents = {key: read_document(*locate(key)) for key in catalog_names()}
    return [CatalogEntry(key, keys["name"], keys.get("description", "")) for key, keys in documents.items()]


def origins_in(source: str, folder: Folder) -> tuple[list[Origin], Result | None]:
    """All the scenarios of a source, the one to show first; and the result, if it is a saved one."""
    path, label = locate(source, folder.root)
    if (path / RECORD).is_file():
        raise HauloutError(f"{folder.shown(path)} holds a result without a scenario, so there is nothing to work on.")
    if path.parent == CATALOG:
        return [Origin(partial(text_of, path), folder.root, label, label)], None
    if project := project_file(path):
        read = read_project(project)
        first = read.scenario_name(chosen_scenario(path))
        return [
            Origin(partial(_translated, project, name), folder.root, name, f"{folder.shown(project)}#{name}")
            for name in dict.fromkeys([first, *read.scenarios])
        ], None
    if is_matrix_file(path):
        return [Origin(lambda: load(path).toml, folder.root, path.stem, folder.shown(path))], None
    if path.name == SAVED_SCENARIO and (path.parent / RECORD).is_file():
        text_of(path)  # so that the guard judges the folder before the result is read
        result = load_result(path.parent)
        earlier_settings(result, None)
        files = [path.parent / name for name in scenario_files(result)]
        return [Origin(partial(text_of, file), folder.root, file.stem, folder.shown(file)) for file in files], result
    return [file_origin(path, folder)._replace(caveats=decoded(path)[1])], None


def file_origin(file: Path, folder: Folder) -> Origin:
    return Origin(partial(text_of, file), file.parent, file.stem, folder.shown(file), file)


def _translated(project: Path, name: str) -> str:
    return translate(read_project(project), name).toml
