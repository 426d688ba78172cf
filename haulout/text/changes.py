"""All that differs between two scenarios, in sentences.

The documents are compared key by key, so that a difference for which there are no better words is still told.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from haulout.text.numbers import listed
from scenarios.description.runs import colony_start, start_line
from scenarios.description.sentences import describe
from scenarios.description.wording import Wording, each_animal
from scenarios.format import schema
from scenarios.formulas.parsing import Formula
from scenarios.life_cycle.colonies import with_colonies_listed
from scenarios.life_cycle.fixed_numbers import with_fixed_numbers
from scenarios.loading import document_of
from scenarios.model import Parameter, Scenario

Keys = dict[str, Any]

_PROSE = {"source", "status", "note", "meaning", "unit", "added_by", "read_from"}
_NOT_OF_THE_MODEL = ("format", "name", "description", "notes", "caveat", "vortex", "parameters")
_EVENTS = ("release", "harvest", "translocation", "catastrophe", "change")
_NAMED = (*_EVENTS, "breeding_plan", "colony", "stages", "phase", "trait", "variable", "table", "risk", "measure")
_TABLES = {  # an absent one has its defaults
    "extinction": schema.Extinction,
    "founders": schema.Founders,
    "network": schema.Network,
    "run": schema.Run,
    "year_effect": schema.YearEffect,
}
_FIELDS = {
    "sd": "yearly SD",
    "se": "SE",
    "distribution": "distribution",
    "autocorrelation": "autocorrelation",
    "trend": "yearly trend",
    "trend_from": "first year of the trend",
    "draws": "draws",
    "low": "lowest draw",
    "high": "highest draw",
    "follows": "source of good and bad years",
    "reverses": "reversal of good and bad years",
}
_WORDS = {
    "stages": "stage",
    "breeding_plan": "breeding plan",
    "p": "probability",
    "litter": "mean litter",
    "every": "interval in years",
    "first_year": "first year",
    "last_year": "last year",
    "max_age": "greatest age",
    "sexes": "number of sexes",
}
_OPENINGS = {"ceiling": ("Ceiling", "Soft ceiling"), "genetics": ("Kinship",), "dependence": ("Young depend",)}
_STABLE = " animals in the stable structure"
_MOST_STARTS = 3  # colonies whose starts are told one by one


class _Side:
    """One of the two scenarios. Its words cost much in a large network, so they are made only if they are needed."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        document = with_colonies_listed(with_fixed_numbers(schema.validate(document_of(scenario))).document)
        defaults = {key: table() for key, table in _TABLES.items() if getattr(document, key) is None}
        keys = document.model_copy(update=defaults).model_dump(by_alias=True, warnings=False)
        self.keys = {key: value for key, value in keys.items() if key not in (*_NOT_OF_THE_MODEL, *_PROSE)}
        del self.keys["run"]["seed"], self.keys["run"]["replicates"]
        for colony in self.keys["colony"]:
            del colony["parameters"]
        self.start = self.keys.pop("start")
        self.colony_starts = {colony["name"]: colony.pop("start") for colony in self.keys["colony"]}

    @cached_property
    def told(self) -> Wording:
        return Wording(self.scenario)

    @cached_property
    def sections(self) -> list[tuple[str, list[str]]]:
        return describe(self.scenario, in_full=True)

    def entry(self, kind: str, keys: Keys) -> str:
        """A named part as `haulout show` tells it, or else by its keys."""
        name, noun = keys["name"], _WORDS.get(kind, kind)
        for title, lines in self.sections:
            if kind == "phase" and title.partition(": ")[2] in (name, f"{name} ({keys['kind']})"):
                return f"the phase '{name}'. {' '.join(lines)}"
            for line in lines:
                if line.startswith(f"{noun.capitalize()} '{name}'"):
                    return f"the {_lower(_with_years(line))}"
                if kind == title.lower().replace("ies", "y") and line.startswith((f"{name}: ", f"{name} (captive")):
                    return f"the {noun} {line}"
        details = _value({key: value for key, value in keys.items() if key not in ("name", "data")})
        return f"the {noun} '{name}'" + (f" ({details})." if details else ".")


def changes_between(first: Scenario, other: Scenario) -> list[str]:
    """How `other` differs from `first`. Names, descriptions, sources, notes, the seed and replicates do not count."""
    return _changes(_Side(first), _Side(other))


def changes_to_the_model(first: Scenario, other: Scenario) -> list[str]:
    """Likewise, but without the number of years, which every answer states."""
    before, after = _Side(first), _Side(other)
    after.keys["run"]["years"] = before.keys["run"]["years"]
    return _changes(before, after)


def _changes(before: _Side, after: _Side) -> list[str]:
    named = {kind: list(_named_changes(kind, before, after)) for kind in _NAMED}
    actions = [sentence for kind in _EVENTS for sentence in named.pop(kind)]
    rules = [sentence for sentences in named.values() for sentence in sentences]
    for key in before.keys:
        if key not in _NAMED:
            rules += _setting_changes(key, before, after)
    values = _parameter_changes(before.scenario, after.scenario, " ".join([*actions, *rules]))
    return [*actions, *values, *_start_changes(before, after), *rules]


def _setting_changes(key: str, before: _Side, after: _Side) -> Iterator[str]:
    old, new, noun = before.keys[key], after.keys[key], _WORDS.get(key, key.replace("_", " "))
    if key == "run":
        for field, subject in (("years", "number of years"), ("first_year", "first year")):
            yield from _key_changes([subject], old[field], new[field])
    elif key in _OPENINGS and (old is None) != (new is None):
        verb, side = ("Added", after) if old is None else ("Removed", before)
        lines = [line for _, lines in side.sections for line in lines if line.startswith(_OPENINGS[key])]
        yield f"{verb}: {_lower(lines[0])}" if lines else f"{verb}: the {noun} ({_value(old or new)})."
    else:
        yield from _key_changes([noun], old, new)


def _parameter_changes(first: Scenario, other: Scenario, already_told: str) -> Iterator[str]:
    old, new = ({one.full_name: one for one in scenario.all_parameters} for scenario in (first, other))
    in_both = {colony.name for colony in first.colonies} & {colony.name for colony in other.colonies}
    for name, parameter in (old | new).items():
        shared = parameter.name if parameter.colony in in_both else name  # what a colony has that lacks its own
        was, now = old.get(name, old.get(shared)), new.get(name, new.get(shared))
        if was and now:
            if _differ(was.value, now.value):
                yield f"{name} {_from_to(was.value, now.value)}."
            for field, (earlier, later) in _variation_changes(was, now).items():
                yield f"The {_FIELDS[field]} of {name} {_from_to(earlier, later)}."
        elif (varies := _variation(parameter)) or f"{_value(parameter.value)} ({name})" not in already_told:
            how = "".join(f", {_FIELDS[field]} {_value(value)}" for field, value in varies.items())
            yield f"{'Added' if now else 'Removed'}: the parameter {name} = {_value(parameter.value)}{how}."


def _variation(parameter: Parameter) -> Keys:
    fields = {field: getattr(parameter, field) for field in _FIELDS}
    if not (parameter.sd or parameter.se):
        del fields["distribution"]
    return {field: value for field, value in fields.items() if value or (value == 0 and field in ("low", "high"))}


def _variation_changes(was: Parameter, now: Parameter) -> dict[str, tuple[Any, Any]]:
    old, new = _variation(was), _variation(now)
    if ("distribution" in old) != ("distribution" in new):  # it comes and goes with the SD
        old.pop("distribution", None)
        new.pop("distribution", None)
    pairs = {field: (getattr(was, field), getattr(now, field)) for field in old | new}
    return {field: pair for field, pair in pairs.items() if _differ(*pair)}


def _start_changes(before: _Side, after: _Side) -> Iterator[str]:
    if _differ(before.start, after.start):
        old, new = (start_line(side.told).removeprefix("Start: ").removesuffix(".") for side in (before, after))
        if old == new:
            yield from _key_changes(["start"], before.start, after.start)
        else:
            yield f"The start {_from_to(*_shortened(old, new))}."
    moved = [
        name for name, start in before.colony_starts.items() if _differ(start, after.colony_starts.get(name, start))
    ]
    if len(moved) > _MOST_STARTS:
        old, new = (f"{side.scenario.start.total or 0:,}" for side in (before, after))
        yield f"The start is changed in {len(moved):,} colonies, and from {old} to {new} animals in all."
        return
    for name in moved:
        old, new = (colony_start(side.told, list(side.colony_starts).index(name)) for side in (before, after))
        if old == new:
            yield from _key_changes([f"start of '{name}'"], before.colony_starts[name], after.colony_starts[name])
        else:
            old, new = (start.removeprefix("starts ").removeprefix("with ") for start in (old, new))
            yield f"The start of '{name}' {_from_to(*_shortened(old, new))}."


def _shortened(old: str, new: str) -> tuple[str, str]:
    return (old.removesuffix(_STABLE), new) if new.endswith(_STABLE) else (old, new)


def _named_changes(kind: str, before: _Side, after: _Side) -> Iterator[str]:
    old, new = ({entry["name"]: entry for entry in side.keys[kind]} for side in (before, after))
    noun = _WORDS.get(kind, kind)
    for name in new | old:
        if name not in old:
            yield f"Added: {after.entry(kind, new[name])}"
        elif name not in new:
            yield f"Removed: {before.entry(kind, old[name])}"
        else:
            yield from _key_changes([f"{noun} '{name}'"], old[name], new[name])
    was, now = [name for name in old if name in new], [name for name in new if name in old]
    if was != now:
        yield f"The {noun} order {_from_to(', '.join(was), ', '.join(now))}."


def _key_changes(path: list[str], old: Any, new: Any) -> Iterator[str]:
    """`path` names the part, and then the keys within it."""
    if not _differ(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            if key == "data" and old.get(key) != new.get(key):
                yield f"The {path[0]} has other data."
            elif key not in _PROSE:
                yield from _key_changes([*path, _WORDS.get(key) or key], old.get(key), new.get(key))
    elif _are_tables(old) and _are_tables(new) and len(old) == len(new):
        for place, (was, now) in enumerate(zip(old, new, strict=True), 1):
            label = _row_label(was) if path[-1] == "rates" else f"{path[-1]} {place}"
            yield from _key_changes([*path[:-1], label], was, now)
    elif _are_tables(old) and _are_tables(new) and (rows := _row_changes(path, old, new)):
        yield from rows
    elif len(path) == 1 and (old is None or new is None):
        details = _value(old or new)
        yield f"{'Added' if old is None else 'Removed'}: the {path[0]}" + (f" ({details})." if details else ".")
    elif len(path) == 1:
        yield f"The {path[0]} {_from_to(old, new)}."
    else:
        yield f"In the {path[0]}, {', '.join(path[1:])} {_from_to(old, new)}."


def _row_changes(path: Sequence[str], old: list[Keys], new: list[Keys]) -> list[str]:
    return [
        f"{verb} the {', '.join(path)}: {_value(row)}."
        for verb, rows, others in (("Added to", new, old), ("Removed from", old, new))
        for row in rows
        if row not in others
    ]


def _row_label(row: Keys) -> str:
    given = {key: row[key] for key in ("from", "sex", "when", "age") if row[key] is not None}
    where = f" in {listed(row['colony'])}" if row["colony"] else ""
    return f"for {_lower(each_animal(schema.Row.model_construct(**given)))}{where}"


def _with_years(sentence: str) -> str:
    """An event's "from 5 until 30" might be read as ages or numbers."""
    return re.sub(
        r"(?<=year)(s?)( from \d+)?( until \d+)?", lambda found: re.sub(r"(\d+)", r"year \1", found[0]), sentence
    )


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _differ(old: Any, new: Any) -> bool:
    return bool(_bare(old) != _bare(new))


def _bare(value: Any) -> Any:
    if isinstance(value, Formula):
        return value.text if value.number is None else value.number
    return [_bare(item) for item in value] if isinstance(value, list | tuple) else value


def _from_to(old: Any, new: Any) -> str:
    was, now = _value(old), _value(new)
    if was == now:
        was, now = ("its default" if value is None else repr(_bare(value)) for value in (old, new))
    return f"is changed from {was} to {now}"


def _value(value: Any) -> str:
    value = _bare(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        given = {key: item for key, item in value.items() if key not in _PROSE and item not in (None, "", [], {})}
        return "; ".join(f"{_WORDS.get(key, key)} {_value(item)}" for key, item in given.items() if item is not False)
    if isinstance(value, list) and value:
        return listed([_value(item) for item in value])
    return "none" if value in (None, []) else str(value)
