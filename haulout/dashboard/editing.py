"""Changing a scenario's text as a careful person would: comments and order stay."""

import copy
import re
import tomllib
from collections.abc import Callable, Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Table

from scenarios import names
from scenarios.errors import HauloutError
from scenarios.format.commented import on_one_line
from scenarios.format.extending import mentioned_in, unused_name, updated_parameter
from scenarios.model import Parameter, Scenario

Keys = MutableMapping[str, Any]


def edited(text: str, change: Callable[[Keys], object]) -> str:
    """TOML Kit can misplace a key in a file of unusual layout, so the text must read back as what was meant."""
    document = tomlkit.parse(text)
    change(document)
    written = document.as_string()
    try:
        if tomllib.loads(written) == document.unwrap():
            return written
    except tomllib.TOMLDecodeError:
        pass
    return tomlkit.dumps(document.unwrap())


def key_in(holder: Mapping[str, Any], name: str) -> str:
    """As the file spells it, since letter case is forgiven."""
    return names.find(name, list(holder)) or name


def table_in(holder: Keys, name: str) -> Keys:
    key = key_in(holder, name)
    if key not in holder:
        holder[key] = tomlkit.inline_table() if isinstance(holder, InlineTable) else tomlkit.table()
    return holder[key]


def names_of(key: str, entries: list[Keys]) -> list[str]:
    """What messages call each entry of a list such as [[harvest]]."""
    found: list[str] = []
    for entry in entries:
        found.append(str(entry.get("name") or unused_name(str(entry.get("kind", key)), found)))
    return found


def put(holder: Keys, name: str, value: Any) -> None:
    key = key_in(holder, name)
    if isinstance(value, dict) and isinstance(holder.get(key), Table):  # it keeps its header
        for old in holder[key].keys() - value.keys():
            del holder[key][old]
        holder[key].update({inner: on_one_line(inner, item) for inner, item in value.items()})
    else:
        holder[key] = on_one_line(key, value)


def append(document: Keys, name: str, keys: Mapping[str, Any]) -> Keys:
    entries = document.setdefault(key_in(document, name), tomlkit.aot())
    entry = tomlkit.table() if isinstance(entries, AoT) else tomlkit.inline_table()
    entry.update({key: on_one_line(key, value) for key, value in keys.items()})
    entries.append(entry)
    return entries[-1]


def holder_of(document: Keys, colony: str) -> Keys:
    """The file itself, or its entry for a colony, which is added if the colony is inherited."""
    if not colony:
        return document
    entries = document.get(key_in(document, "colony"), [])
    found = (entry for entry in entries if names.fold(entry.get("name", "")) == names.fold(colony))
    return next(found, None) or append(document, "colony", {"name": colony})


def with_key(text: str, colony: str, table: str, key: str, value: Any) -> str:
    def change(document: Keys) -> None:
        holder = holder_of(document, colony)
        put(table_in(holder, table) if table else holder, key, value)

    return edited(text, change)


def with_name(text: str, name: str) -> str:
    return with_key(text, "", "", "name", name)


def with_start(text: str, colony: str, size: int) -> str:
    return edited(text, lambda document: put(holder_of(document, colony), "start", {"size": size}))


def _entry_of(scenario: Scenario, parameter: Parameter) -> dict[str, Any]:
    colonies = {entry["name"]: entry for entry in scenario.document.get("colony", [])}
    holder = colonies.get(parameter.colony, {}) if parameter.colony else scenario.document
    return holder.get("parameters", {}).get(parameter.name, {"value": parameter.value.number})


def changed_entry(
    scenario: Scenario, parameter: Parameter, key: str, number: float, stored: Scenario | None
) -> dict[str, Any]:
    """With a new "value", "sd" or "se". A source vouches only for its own value, so it goes, and comes back with it."""
    entry = updated_parameter(
        _entry_of(scenario, parameter), {key: int(number) if number.is_integer() and abs(number) < 1e15 else number}
    )
    if key != "value":
        return entry
    original = _entry_of(stored, parameter) if stored else {}
    if original.get("value") == number and "draws" not in original:
        entry.pop("status", None)
        return entry | {key: original[key] for key in ("source", "status", "note") if key in original}
    if parameter.source or parameter.status:
        entry["status"] = "assumed"
    if parameter.note and not parameter.source and parameter.status in ("", "assumed"):
        entry["note"] = parameter.note
    return entry


def with_entry(text: str, parameter: Parameter, entry: dict[str, Any]) -> str:
    return with_key(text, parameter.colony, "parameters", parameter.name, entry if len(entry) > 1 else entry["value"])


def with_additions(text: str, scenario: Scenario, additions: Mapping[str, Any]) -> str:
    """`additions` has the shape of a scenario file. Nothing that the scenario has may be replaced."""
    for name in additions.get("parameters", {}):
        if names.find(name, scenario.document["parameters"]):
            raise HauloutError(f"There is a parameter '{name}' already. Choose another name.")

    def change(document: Keys) -> None:
        for key, given in additions.items():
            if isinstance(given, dict):
                for name, value in given.items():
                    put(table_in(document, key), name, value)
                continue
            for entry in given:
                if names.find(entry["name"], [old["name"] for old in scenario.document.get(key, [])]):
                    raise HauloutError(f"There is a {key} '{entry['name']}' already. Choose another name.")
                append(document, key, entry)

    return _spaced(edited(text, change))


def without(text: str, scenario: Scenario, key: str, name: str) -> str:
    """Less an entry of a list, or a whole table if `name` is empty; and less the parameters that it alone used."""
    left = copy.deepcopy(scenario.document)
    _remove(left, key, name)
    used = mentioned_in(scenario.document)
    while idle := [one for one in left["parameters"] if names.fold(one) in used - mentioned_in(left)]:
        left["parameters"] = {one: keys for one, keys in left["parameters"].items() if one not in idle}

    def change(document: Keys) -> None:
        _remove(document, key, name)
        for holder in (document, *document.get(key_in(document, "colony"), [])):
            parameters = holder.get(key_in(holder, "parameters"), {})
            for unused in [one for one in parameters if not names.find(one, left["parameters"])]:
                del parameters[unused]

    return edited(text, change)


def _remove(document: Keys, key: str, name: str) -> None:
    key = key_in(document, key)
    entries = document.get(key, [])
    if name and isinstance(entries, list | Array):
        listed = names_of(key, entries)
        if found := names.find(name, listed):
            del entries[listed.index(found)]
    if not (name and entries):
        document.pop(key, None)


def _spaced(text: str) -> str:
    """With an empty line before the header of the last table, which TOML Kit may leave out."""
    return re.sub(r"(?<=[^\n]\n)(\[\[?\w+\]\]?\n(?:\w+ = .*\n)+)\Z", r"\n\1", text)
