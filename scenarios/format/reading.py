"""Finding a scenario's file, and reading it with the files that it extends."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from scenarios import limits, names
from scenarios.caveats import Caveat, with_caveats
from scenarios.errors import HauloutError, ScenarioError
from scenarios.format import embedding, schema
from scenarios.format.extending import merge, refuse_misspelt_colonies, refuse_misspelt_parameters
from scenarios.format.migration import migrated
from scenarios.formulas.parsing import number_advice
from scenarios.from_matrices.translation import document_of_matrix
from scenarios.paths import user_path
from scenarios.tables import encodings
from scenarios.tables.matrices import is_matrix_file
from scenarios.vortex.sources import project_file

CATALOG = Path(__file__).parents[1] / "catalog"
SAVED_SCENARIO = "scenario.toml"  # in a result's folder, which may stand for it
_MOST_KEY_PARTS = 20
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)"""
# Comments and strings are matched too, so that the dots within them are passed over.
_TOKEN = re.compile(
    r"#.*+|'''(?s:.*?)(?:'{3,5}|\Z)"
    r'|"""(?s:[^"\\]|\\.|"(?!""))*+"{0,5}'
    rf"|(?P<long_key>{_KEY_PART}(?:[ \t]*+\.[ \t]*+{_KEY_PART}){{{_MOST_KEY_PARTS}}})|{_KEY_PART}"
)


def catalog_names() -> list[str]:
    return sorted(path.stem for path in CATALOG.glob("*.toml"))


def locate(source: str | Path, folder: Path = Path()) -> tuple[Path, str]:
    """The file for a catalog name or a path, and the label by which messages call it."""
    if isinstance(source, str) and (name := names.find(source, catalog_names())):
        return CATALOG / f"{name}.toml", name
    path = folder / user_path(source)
    try:
        if (path / SAVED_SCENARIO).is_file():
            path = path / SAVED_SCENARIO
        if (project_file(path) or path).exists():
            return path, str(path)
    except (OSError, ValueError):
        pass
    choices = names.suggest(Path(source).stem, catalog_names())
    if os.path.isfile(likely := f"{os.path.splitext(path)[0]}.toml"):
        choices = f"Did you mean '{likely}'?"
    raise HauloutError(f"'{str(source)[:300]}' is neither a file nor a catalog scenario. {choices}")


def read_document(path: Path, label: str, chain: tuple[Path, ...] = ()) -> dict[str, Any]:
    """One merged document without `extends`, which records the caveats on how its files were read."""
    caveats: list[Caveat] = []
    if project_file(path):
        from scenarios.vortex.translation import document_of_project

        given: str | dict[str, Any] = document_of_project(path)
    elif is_matrix_file(path):
        given = document_of_matrix(path)
    else:
        content = encodings.read_bytes(path, limits.SCENARIO_BYTES + limits.TABLE_BYTES)
        given, caveats = encodings.decode(content, label)
        require_size(given, label, "the file is larger")
    document = checked_document(given, label, path.parent, (*chain, path.resolve()))
    document["name"] = document.get("name") or path.stem
    return with_caveats(document, caveats)


def checked_document(
    content: str | dict[str, Any], label: str, folder: Path, chain: tuple[Path, ...] = ()
) -> dict[str, Any]:
    """From TOML text or its keys, merged with what it extends."""
    try:
        keys = _parse_toml(content) if isinstance(content, str) else content
        given = migrated(schema.given_keys(schema.validate(keys)))
        embedding.anchor_paths(given, folder)
        parent = _read_parent(given.pop("extends"), folder, chain) if "extends" in given else {}
        merged = merge(parent, given)
        refuse_misspelt_parameters(parent, merged)
        refuse_misspelt_colonies(parent, merged)
        return merged
    except ScenarioError as error:
        raise error.in_file(label) from None


def require_size(content: str, label: str, fault: str) -> None:
    if embedding.size_without_tables(content) > limits.SCENARIO_BYTES:
        raise HauloutError(f"{label}: {fault} than the limit of {limits.SCENARIO_BYTES:,} bytes")


def _read_parent(source: str, folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    try:
        path, label = locate(source.replace("\\", "/"), folder)
    except HauloutError as error:
        raise ScenarioError("extends", str(error)) from None
    if path.resolve() in chain:
        circle = " → ".join(file.name for file in (*chain[chain.index(path.resolve()) :], path))
        raise ScenarioError("extends", f"these files extend each other in a circle: {circle}")
    if len(chain) > limits.EXTENDS_DEPTH:
        raise ScenarioError("extends", f"the chain of files is longer than the limit of {limits.EXTENDS_DEPTH}")
    return read_document(path, label, chain)


def _refuse_long_keys(content: str) -> None:
    """The parser's time and memory grow as the square of a key's parts."""
    for token in _TOKEN.finditer(content):
        if token["long_key"]:
            line = content.count("\n", 0, token.start()) + 1
            raise ScenarioError("", f"line {line}: a key has more dotted parts than the limit of {_MOST_KEY_PARTS}")


def _parse_toml(content: str) -> dict[str, Any]:
    _refuse_long_keys(content)
    try:
        return tomllib.loads(content)
    except RecursionError:
        raise ScenarioError("", "brackets are nested too deeply for a scenario") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = content.split("\n")[int(place[1]) - 1 if place else -1].strip()
        raise ScenarioError("", f"not valid TOML: {error}\n  {line[:200]}\n{_advice(line)}".rstrip()) from None


def _advice(line: str) -> str:
    code = line.split("#")[0]
    if advice := number_advice(code):
        return advice
    if re.search("[“”‘’]", code):
        return 'Use straight quotes ("), not curly ones.'
    if re.search("[\u00a0\u2212]", code):
        return "The line holds a non-breaking space or a typeset minus sign: type it again."
    if re.search(r"=\s*-?\.\d", code):
        return "A decimal needs a digit before its point, as in 0.95."
    if re.search(r"=\s*(?:[A-Za-z(]|[\d.]+\s*[-+*/])", code):
        return 'Names and formulas stand in quotes, as in p = "adult_survival".'
    return ""
