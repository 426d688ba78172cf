"""Laying one scenario document over another: `extends` and `--set`."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

from scenarios import names
from scenarios.errors import ScenarioError
from scenarios.format.schema import usual_distribution

Raw = dict[str, Any]
_NAMED_LISTS = "change catastrophe harvest release translocation risk measure table trait variable breeding_plan"
_MERGED_BY_KEY = "run founders extinction genetics max_age dependence network year_effect ceiling"
_PROSE = ("name", "description", "source", "note", "meaning", "unit", "notes", "caveat", "data", "file")
_SETTABLE = ("value", "sd", "se", "trend", "autocorrelation", "min", "max")
# Giving one of these keys drops the inherited ones that it replaces.
_REPLACES = {
    "number": ("share",),
    "share": ("number",),
    "pair_by": ("females_by",),
    "females_by": ("pair_by", "dynamic"),
    "lowest": ("highest",),
    "highest": ("lowest",),
    "before": ("after",),
    "after": ("before",),
    "inherited": ("start", "at_birth"),
    "at_birth": ("inherited",),
    "start": ("inherited",),
    "below": ("decline",),
    "decline": ("below",),
    "in_years": ("first_year", "last_year", "every"),
    "every": ("in_years",),
    "follows": ("opposes", "autocorrelation"),
    "opposes": ("follows", "autocorrelation"),
    "file": ("data", "read_from", "sheet"),
    "data": ("file", "read_from", "sheet", "decimal", "strict"),
    **dict.fromkeys(
        ("lasting", "divorce", "pool", "max_mates", "avoid_kinship", "choice"), ("fidelity", "tenure", "skew")
    ),
}


def merge(parent: Raw, child: Raw) -> Raw:
    inherited = {key: value for key, value in parent.items() if key not in ("name", "description")}
    merged = {"format": 1, **inherited, **child}
    for key in _MERGED_BY_KEY.split():
        if key in parent and key in child:
            merged[key] = _laid_over(parent[key], child[key])
    own_start, inherited_start = child.get("start", {}), parent.get("start", {})
    if own_start and inherited_start.keys() & {"file", "data"} and not own_start.keys() & {"size", "counts"}:
        merged["start"] = _laid_over(inherited_start, own_start)
    merged["stages"] = _merge_stages(parent.get("stages", []), child.get("stages", []))
    merged["parameters"] = merge_parameters(parent.get("parameters", {}), child.get("parameters", {}))
    merged["phase"] = _merge_phases(parent.get("phase", []), child.get("phase", []))
    for number, table in enumerate(child.get("table", []), 1):
        if not table.get("name"):
            raise ScenarioError(f"table[{number}].name", "this key is required: formulas read a column as name.column")
    for key in _NAMED_LISTS.split():
        merged[key] = _merge_named(key, parent.get(key, []), child.get(key, []))
    merged["colony"] = _merge_colonies(parent.get("colony", []), child.get("colony", []))
    if child.get("colony") and "start" not in child and not parent.get("colony"):
        merged.pop("start", None)  # colonies have starts of their own
    inherited_caveats = parent.get("caveat", [])  # a file adds to these, and can drop none
    merged["caveat"] = inherited_caveats + [new for new in child.get("caveat", []) if new not in inherited_caveats]
    replaced = [_subject(entry) for entry in child.get("correlation", [])]
    merged["correlation"] = [
        entry for entry in parent.get("correlation", []) if _subject(entry) not in replaced
    ] + child.get("correlation", [])
    return {key: value for key, value in merged.items() if value != []}


def _subject(correlation: Raw) -> tuple[set[str], str]:
    return set(map(names.fold, correlation["between"])), correlation.get("of", "sd")


def _laid_over(old: Raw, new: Raw) -> Raw:
    asked = [key for key, value in new.items() if value is not False and (key, value) != ("choice", "even")]
    dropped = {old_key for key in asked for old_key in _REPLACES.get(key, ())}
    return {key: value for key, value in old.items() if key not in dropped} | new


def refuse_misspelt_colonies(parent: Raw, merged: Raw) -> None:
    """A misspelt override would add an empty colony, and leave the inherited one as it was."""
    inherited = [colony["name"] for colony in parent.get("colony", [])]
    for colony in merged.get("colony", [])[len(inherited) :]:
        for near in () if "start" in colony else difflib.get_close_matches(colony["name"], inherited, 1, 0.75):
            rule = f"did you mean the inherited colony '{near}'? For a new, empty one, give start = {{ size = 0 }}"
            raise ScenarioError(f"colony.{colony['name']}", rule)


def refuse_misspelt_parameters(parent: Raw, merged: Raw) -> None:
    """A misspelt override would define a new parameter, and leave the inherited value in force."""
    inherited = parent.get("parameters", {})
    mentioned = mentioned_in(merged)
    for name in merged["parameters"].keys() - inherited.keys() if inherited else ():
        if names.fold(name) not in mentioned:
            raise ScenarioError(
                f"parameters.{name}", f"nothing uses this new parameter. {names.suggest(name, inherited)}"
            )


def mentioned_in(document: Raw) -> set[str]:
    """The folded words that may name a parameter."""
    return {names.fold(word) for text in _texts(document) for word in re.findall(r"\w+", text)}


def _texts(value: Any) -> Iterator[str]:
    """All strings that may hold a formula."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, dict):
        yield from _texts([item for key, item in value.items() if key not in _PROSE or isinstance(item, dict)])


def override(document: Raw, values: Mapping[str, float | str], listed: Collection[str] = ()) -> Raw:
    """Apply `--set`: `name`, `name.sd` and its kin, or `colony.name`, to a number or a formula.

    `table.column` keeps only some of a table's rows. `listed` names all colonies, where some stand in a table.
    """
    parameters = dict(document["parameters"])
    entries = {colony["name"]: colony for colony in document.get("colony", [])}
    entries |= {name: {"name": name} for name in listed if not names.find(name, entries)}
    colonies = {name: dict(colony.get("parameters", {})) for name, colony in entries.items() if "table" not in colony}
    tables = {table["name"]: table for table in document.get("table", [])}
    for target, value in values.items():
        key = f"--set {target}"
        colony, rest = split_colony(target, colonies, parameters)
        owner, _, column = target.partition(".")
        if column and not colony and not names.find(owner, parameters) and (table := names.find(owner, tables)):
            tables[table] = tables[table] | {"keep": tables[table].get("keep", {}) | {column: _kept(value, key)}}
            continue
        given, _, field = rest.partition(".")
        name = names.require(given, [*parameters, *(colonies if field and not colony else ())], "parameter", key)
        field = names.require(field or "value", _SETTABLE, "key", key)
        if colony and colony not in (readers := document.get("vortex", {}).get("only_in", {}).get(name, [colony])):
            raise ScenarioError(
                key, f"{colony} has no such input in this Vortex scenario; only {', '.join(readers)} can"
            )
        holder = colonies[colony] if colony else parameters
        holder[name] = updated_parameter(holder.get(name, {}), {field: _plain(value, key)})
    changed: Raw = {"parameters": parameters} | ({"table": list(tables.values())} if tables else {})
    if colonies:
        changes = {name: {"parameters": values} for name, values in colonies.items() if values}
        updated = (colony | changes.get(name, {}) for name, colony in entries.items())
        changed["colony"] = [colony for colony in updated if len(colony) > 1 or colony in document["colony"]]
    return document | changed


def leave_out_uncertainty(document: Raw) -> None:
    """Give all replicates the central values: of parameters with an `se`, and of tables drawn once for each."""
    for holder in (document, *document.get("colony", [])):
        for given in holder.get("parameters", {}).values():
            given["se"] = 0.0
            given.pop("draws", None)
    for table in document.get("table", []):
        if "draw" in table and table.get("each", "replicate") == "replicate":
            table["each"] = "never"


def split_colony(target: str, colonies: Collection[str], parameters: Collection[str]) -> tuple[str | None, str]:
    """The colony that `north.survival` begins with, if it does, and the rest. A colony's name may hold dots."""
    head, _, field = target.partition(".")
    if not (names.find(head, parameters) and names.find(field, _SETTABLE)):
        for dot in reversed([place for place, letter in enumerate(target) if letter == "."]):
            if colony := names.find(target[:dot], colonies):
                return colony, target[dot + 1 :]
    return None, target


def _kept(value: object, key: str) -> object:
    """One value, or a range written as 2019..2023."""
    ends = [_plain(end, key) for end in (value.split("..") if isinstance(value, str) else [value])]
    numbers = [int(end) if end.is_integer() else end for end in ends if isinstance(end, float)]
    return numbers if len(numbers) == len(ends) <= 2 else value


def _plain(value: object, key: str) -> float | str:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise ScenarioError(key, f"must be a number or a formula, not {value!r}")
    try:
        return float(value)
    except ValueError:
        return str(value)


def updated_parameter(old: Raw, new: Raw) -> Raw:
    if "value" in new:
        if (old.get("sd") or old.get("se")) and "min" not in old and isinstance(old.get("value"), int | float):
            old = {"distribution": usual_distribution(old["value"])} | old  # a new value keeps the shape of its draws
        old = {key: value for key, value in old.items() if key not in ("source", "status", "note", "draws")}
    return _laid_over(old, new)


def _refuse_repeats(given: list[str], key: str) -> None:
    seen = set()
    for name in given:
        if name in seen:
            raise ScenarioError(key, f"the name '{name}' is used twice")
        seen.add(name)


def merge_parameters(old: Raw, new: Raw) -> Raw:
    targets = [names.find(name, old) or names.tidy(name) for name in new]
    _refuse_repeats(targets, "parameters")
    return old | {
        name: updated_parameter(old.get(name, {}), keys) for name, keys in zip(targets, new.values(), strict=True)
    }


def _merge_stages(old: list[Raw], new: list[Raw]) -> list[Raw]:
    stages = {stage["name"]: stage for stage in old}
    targets = [names.find(stage["name"], stages) or names.tidy(stage["name"]) for stage in new]
    _refuse_repeats(targets, "stages")
    for name, stage in zip(targets, new, strict=True):
        stages[name] = stages.get(name, {}) | stage | {"name": name}
    return list(stages.values())


def unused_name(stem: str, taken: list[str]) -> str:
    candidates = (stem if count == 1 else f"{stem}_{count}" for count in range(1, len(taken) + 2))
    return next(name for name in candidates if name not in taken)


def _merge_named(key: str, old: list[Raw], new: list[Raw]) -> list[Raw]:
    given = [entry["name"] for entry in new if "name" in entry]
    _refuse_repeats(given, key)
    entries = {entry["name"]: entry for entry in old}
    for entry in new:
        if "name" in entry:
            name = names.find(entry["name"], entries) or entry["name"]
        else:
            name = unused_name(key, [*entries, *given])
        earlier = entries.get(name, {})
        entries[name] = _laid_over(earlier, entry) | {"name": name}
        if "inherited" in entry:
            entries[name]["inherited"] = earlier.get("inherited", {}) | entry["inherited"]
    return list(entries.values())


def _merge_colonies(old: list[Raw], new: list[Raw]) -> list[Raw]:
    inherited = {colony["name"]: colony.get("parameters", {}) for colony in old}
    entries: list[Raw] = []
    for number, colony in enumerate(new, 1):
        colony = {"name": f"rows of {colony['table']}"} | colony if "table" in colony else colony
        if not colony.get("name"):
            raise ScenarioError(f"colony[{number}].name", "this key is required")
        earlier = inherited.get(names.find(colony["name"], inherited) or "", {})
        parameters = merge_parameters(earlier, colony.get("parameters", {}))
        entries.append(
            colony | {"name": names.tidy(colony["name"])} | ({"parameters": parameters} if parameters else {})
        )
    _refuse_repeats([names.fold(colony["name"]) for colony in entries], "colony")
    return _merge_named("colony", old, entries)


def _merge_phases(old: list[Raw], new: list[Raw]) -> list[Raw]:
    _refuse_repeats([phase["name"] for phase in new if "name" in phase], "phase")
    phases, own_names = list(old), [phase["name"] for phase in new if "name" in phase]
    for number, given in enumerate(new, 1):
        key = f"phase[{number}]"
        if "name" not in given and "kind" not in given:
            raise ScenarioError(
                key, "a phase needs a kind: return, mating, transition, breeding, survival or dispersal"
            )
        name = given.get("name") or unused_name(given["kind"], own_names)
        own_names.append(name)
        order = [phase["name"] for phase in phases]
        sides = [side for side in ("before", "after") if side in given]
        phase = {k: value for k, value in given.items() if k not in sides} | {"name": name}
        if len(sides) > 1:
            raise ScenarioError(key, "give 'before' or 'after', not both")
        if inherited := names.find(name, [entry["name"] for entry in old]):
            place = order.index(inherited)
            if sides and "name" not in given:
                raise ScenarioError(key, f"'{inherited}' is an inherited phase; give this new phase a name of its own")
            phase = _laid_over(phases.pop(place), phase) | {"name": order.pop(place)}
        elif old and not sides:
            advice = names.suggest(name, order)
            raise ScenarioError(key, f"the new phase '{name}' must say 'before' or 'after' which phase. {advice}")
        else:
            place = len(phases)
        for side in sides:
            place = order.index(names.require(given[side], order, "phase", f"{key}.{side}")) + (side == "after")
        phases.insert(place, phase)
    return phases
