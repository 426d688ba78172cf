"""Loading scenarios, and making variants of one."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning, with_caveats
from scenarios.errors import HauloutError, ScenarioError
from scenarios.format import reading, schema
from scenarios.format.embedding import embed_files
from scenarios.format.extending import merge, override
from scenarios.founders import shared_among_wild
from scenarios.life_cycle.colonies import with_colonies_listed
from scenarios.life_cycle.fixed_numbers import with_fixed_numbers
from scenarios.life_cycle.long_run import for_long_run
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import Held, Scenario
from scenarios.paths import user_path

Source = Scenario | str | os.PathLike[str]
Settings = Mapping[str, float | str]


def load(scenario: Source, *, set: Settings | None = None, tables: Mapping[str, Any] | None = None) -> Scenario:
    """Read a catalog name or a TOML file, with parameters overridden by `set`.

    `tables` gives a DataFrame or a path in place of the file of each `[[table]]` that it names, or under
    "start" the known animals.
    """
    if set is not None and not isinstance(set, Mapping):
        raise HauloutError(f'set takes a dictionary, as in set={{"male_survival": 0.9}}, not {set!r}')
    if isinstance(scenario, Scenario):
        if not (set or tables):
            return scenario
        document = _with_tables(document_of(scenario), tables, scenario.label)
        return _finish(document, scenario.label, set, scenario.held)
    if not isinstance(scenario, str | os.PathLike):
        raise HauloutError(f"a scenario is a catalog name, a path or a Scenario, not {type(scenario).__name__}")
    path, label = reading.locate(scenario if isinstance(scenario, str) else user_path(scenario))
    return _finish(_with_tables(reading.read_document(path, label), tables, label), label, set)


def loads(text: str, *, set: Settings | None = None, label: str = "scenario", folder: Path = Path()) -> Scenario:
    """Read a scenario from TOML text. The files that it names are sought from `folder`."""
    reading.require_size(text, label, "the text is longer")
    return _finish(reading.checked_document(text, label, folder), label, set)


def from_document(document: dict[str, Any], label: str) -> Scenario:
    return _finish(reading.checked_document(document, label, Path()), label, None)


def extended(scenario: Scenario, **tables: Any) -> Scenario:
    """The scenario that a file extending this one would give, as in `extended(scenario, start={"size": 50})`."""
    return _finish(_extended_document(scenario, tables), scenario.label, None, scenario.held)


def with_run(loaded: Scenario, run: dict[str, Any]) -> Scenario:
    """As `extended(loaded, run=run)`, for a scenario just as it was loaded. No rule reads its seed or replicates."""
    document = _extended_document(loaded, {"run": run})
    written = schema.given_keys(schema.validate(document))
    # The order of the parameters is that of their draws.
    has_same_draws = list(written["parameters"]) == list(loaded.document["parameters"])
    has_same_years = run["years"] == loaded.years and ("years" in loaded.document.get("run", {}) or not loaded.tables)
    has_fixed_values = loaded.held or loaded.fixing_parameters
    if has_fixed_values or not (has_same_draws and has_same_years and isinstance(run["replicates"], int)):
        return _finish(document, loaded.label, None, loaded.held)
    return replace(loaded, document=written, seed=run["seed"], replicates=run["replicates"])


def _extended_document(scenario: Scenario, tables: dict[str, Any]) -> dict[str, Any]:
    try:
        keys = {"name": scenario.name, "description": scenario.description} | tables
        return merge(document_of(scenario), schema.given_keys(schema.validate(keys)))
    except ScenarioError as error:
        raise error.in_file(scenario.label) from None


def resized(scenario: Scenario, size: int) -> Scenario:
    """With this many founders in the stable structure. Colonies share them as they share the scenario's own."""
    if scenario.start.known:
        return _resized_without_pedigree(scenario, size)
    if not scenario.colonies:
        return extended(scenario, start={"size": size})
    return extended(scenario, colony=_shared_starts(scenario, size))


def _shared_starts(scenario: Scenario, size: int) -> list[dict[str, Any]]:
    """Captive colonies keep their numbers."""
    known = Counter(animal.colony for animal in scenario.start.known if animal.entries)
    sizes = [(colony.start.total or 0) + known[place] for place, colony in enumerate(scenario.colonies)]
    numbers = {place: sizes[place] for place in known} | shared_among_wild(scenario, size, sizes)
    return [{"name": scenario.colonies[place].name, "start": {"size": number}} for place, number in numbers.items()]


def _resized_without_pedigree(scenario: Scenario, size: int) -> Scenario:
    document = document_of(scenario)
    del document["start"]
    text = (
        f"The known animals of {scenario.start.read_from} are replaced by unrelated founders in the stable structure."
    )
    has_pedigree = any(animal.mother is not None or animal.father is not None for animal in scenario.start.known)
    if has_pedigree and scenario.inbreeding_acts:
        caveat = warning(
            "studbook_replaced", f"{text} Their inbreeding so far is lost.", "A run without a size keeps them."
        )
    else:
        caveat = note("studbook_replaced", text)
    changes: dict[str, Any] = {"name": scenario.name, "description": scenario.description}
    changes |= {"colony": _shared_starts(scenario, size)} if scenario.colonies else {"start": {"size": size}}
    return _finish(with_caveats(merge(document, changes), [caveat]), scenario.label, None, scenario.held)


def _with_tables(document: dict[str, Any], tables: Mapping[str, Any] | None, label: str) -> dict[str, Any]:
    if tables is None:
        return document
    if not isinstance(tables, Mapping):
        raise HauloutError('tables takes a dictionary, as in tables={"climate": frame}')
    known = dict.fromkeys([*(table["name"] for table in document.get("table", [])), "start"])
    keys: dict[str, Any] = {key: document[key] for key in ("name", "description") if key in document} | {"table": []}
    try:
        for written, source in tables.items():
            given = {"file" if isinstance(source, str | os.PathLike) else "data": source}
            name = names.require(written, known, "table", "tables")
            keys |= {"start": given} if name == "start" else {"table": [*keys["table"], {"name": name} | given]}
        return merge(document, schema.given_keys(schema.validate(keys)))
    except ScenarioError as error:
        raise error.in_file(label) from None


def _with_settings(document: dict[str, Any], settings: Settings) -> dict[str, Any]:
    has_table = any("table" in entry for entry in document.get("colony", []))
    listed = with_colonies_listed(with_fixed_numbers(schema.validate(document)).document).colony if has_table else []
    changed = override(document, settings, [colony.name or "" for colony in listed])
    before, after = _parameters_by_name(document), _parameters_by_name(changed)
    text = "Setting {} replaces its draws, so that all replicates have this value and lack its uncertainty."
    caveats = [
        Caveat("draws_replaced", "note", text.format(name), while_values={name: keys["value"]})
        for name, keys in sorted(after.items())
        if "draws" in before.get(name, {}) and "draws" not in keys
    ]
    by_colony = {colony.name or "": schema.given_keys(colony).get("parameters", {}) for colony in listed}
    by_colony |= {entry["name"]: entry["parameters"] for entry in changed.get("colony", []) if "parameters" in entry}
    return with_caveats(changed, [*caveats, *_colonies_passed_by(settings, by_colony)])


def _colonies_passed_by(settings: Settings, parameters_by_colony: Mapping[str, dict[str, Any]]) -> Iterator[Caveat]:
    """A parameter that is set by its plain name passes by the colonies that have their own value of it."""
    for target in settings:
        missed = {
            colony: (f"{colony}.{name}", parameters[name]["value"])
            for colony, parameters in parameters_by_colony.items()
            if (name := names.find(target, parameters)) and "value" in parameters[name]
            if not names.find(f"{colony}.{target}", settings)
        }
        if missed:
            text = f"Setting {target} does not reach colonies with their own value ({some_of(missed, 5)})."
            remedy = f"To change a colony's, set {next(iter(missed))}.{target}."
            yield Caveat("setting_misses_colonies", "warning", text, remedy, dict(missed.values()))


def _parameters_by_name(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    holders = {"": document} | {f"{colony.get('name')}.": colony for colony in document.get("colony", [])}
    return {
        prefix + name: keys for prefix, holder in holders.items() for name, keys in holder.get("parameters", {}).items()
    }


def _finish(document: dict[str, Any], label: str, settings: Settings | None, held: Held | None = None) -> Scenario:
    try:
        if settings:
            document = _with_settings(embed_files(document), settings)
    except ScenarioError as error:
        raise error.in_file(label) from None
    scenario = resolve(document, label, whole=held is None)
    return for_long_run(replace(scenario, held=held)) if held else scenario
