"""Reading a project's XML safely: no document type, so no entities and no other files; and within stated limits."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from scenarios import names
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.tables import encodings

MOST_BYTES = 50_000_000
MOST_ELEMENTS = 1_000_000
DEEPEST = 30
_ROOT = "VORTEXInputFile"
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]{1,30})[\"']")
_KNOWN_VERSION = re.compile(r"10[.,](0+|[0-5])(?!\d)")


@dataclass(frozen=True)
class Project:
    path: Path
    root: Element
    scenarios: dict[str, Element]  # by name
    decimal_comma: bool
    caveats: tuple[Caveat, ...]  # on how the file was read

    @property
    def version(self) -> str:
        return one_line(self.root.get("Version", ""))[:20]

    def scenario_name(self, wanted: str | None) -> str:
        """By default the first. A number counts from 1, unless a scenario has it as its name."""
        known = list(self.scenarios)
        if wanted is None:
            return known[0]
        numbered = {str(place): name for place, name in enumerate(known, 1)}
        if found := names.find(wanted, known) or numbered.get(wanted.strip()):
            return found
        raise HauloutError(f"{self.path}: there is no scenario '{wanted[:200]}'. {names.suggest(wanted, known)}")


def one_line(text: str | None) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in names.tidy(text or "")).split())


def told_apart(labels: list[str], unnamed: str) -> list[str]:
    """Vortex lets labels be empty or the same."""
    found: dict[str, str] = {}
    for place, given in enumerate(labels, 1):
        label = one_line(given)[:200] or f"{unnamed} {place}"
        while names.fold(label) in found:
            label = f"{label} ({place})"
        found[names.fold(label)] = label
    return list(found.values())


def read_project(path: Path) -> Project:
    xml, caveats = _decoded(encodings.read_bytes(path, MOST_BYTES), str(path))
    root = _parsed(xml, str(path))
    if root.tag != _ROOT:
        raise HauloutError(f"{path}: this is not a Vortex 10 project, which begins <{_ROOT}>, not <{root.tag[:60]}>")
    scenarios = root.findall("Scenario")
    if not scenarios:
        raise HauloutError(f"{path}: this Vortex project holds no scenario")
    if not _KNOWN_VERSION.match(version := root.get("Version", "").strip()):
        text = f"{path.name} is of Vortex version '{one_line(version)[:20]}', and was read by the rules of 10.5."
        caveats.append(note("vortex_version", text))
    labels = told_apart([scenario.findtext("Settings/Name", "") for scenario in scenarios], "Scenario")
    marked = root.findtext("GeneralProjectInformation/IsSavedFormatEU", "").strip().casefold() == "true"
    if not marked and (unmarked := _first_decimal_comma(scenarios)):
        text = f"{path.name} is not marked IsSavedFormatEU, but holds {unmarked}: its commas were read as decimals."
        caveats.append(note("decimal_commas", text))
        marked = True
    return Project(path, root, dict(zip(labels, scenarios, strict=True)), marked, tuple(caveats))


def _first_decimal_comma(scenarios: list[Element]) -> str | None:
    """A number whose comma cannot be that of thousands."""
    texts = (element.text.strip() for scenario in scenarios for element in scenario.iter() if element.text)
    with_comma = (text for text in texts if "," in text and re.fullmatch(r"-?\d{1,20},\d{1,20}", text))
    return next((text for text in with_comma if not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text)), None)


def _decoded(data: bytes, label: str) -> tuple[str, list[Caveat]]:
    """An editor may save a file in another encoding than it declares, so the declaration is only a fallback."""
    text, assumed = encodings.decode(data, label)
    if assumed and (declared := _DECLARED.match(data)):
        with suppress(LookupError, ValueError):
            if not (encoding := codecs.lookup(declared[1].decode()).name).startswith("utf"):
                return data.decode(encoding), []
    return text, assumed


def _parsed(text: str, label: str) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > DEEPEST:
            raise HauloutError(f"{label}: tags are nested deeper than the limit of {DEEPEST}")
        if elements > MOST_ELEMENTS:
            raise HauloutError(f"{label}: there are more tags than the limit of {MOST_ELEMENTS:,}")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_document_type(*_: object) -> None:
        raise HauloutError(f"{label}: a <!DOCTYPE> is refused, since its entities are unsafe and Vortex writes none")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.StartDoctypeDeclHandler = refuse_document_type
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise HauloutError(f"{label}: not valid XML, so perhaps damaged or cut short: {error}") from None
    return builder.close()
