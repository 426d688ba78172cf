"""The line of a scenario's text that an error is about."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from haulout.dashboard.editing import names_of
from scenarios.errors import HauloutError, ScenarioError

_MARK = "the place of the error"
Step = tuple[Any, Any]  # a table or a list, and a key of it


def line_of(error: HauloutError, text: str, label: str) -> int | None:
    """From 1. An error in what the text inherits is put at `extends`."""
    if not isinstance(error, ScenarioError):
        return None
    is_here = error.file in ("", label)
    if is_here and not error.key and (stated := re.search(r"line (\d+)|at end of document", error.rule)):
        return int(stated[1] or text.rstrip().count("\n") + 1)
    keys = list(_suspects(error)) if is_here else []
    with suppress(TOMLKitError):
        document = tomlkit.parse(text)
        if step := next(filter(None, (_reached(document, key) for key in [*keys, "extends"])), None):
            # TOML Kit keeps no line numbers, but it keeps the layout: put a mark there, and look for it.
            holder, place = step
            while isinstance(inner := holder[place], Mapping | list) and inner:
                holder, place = inner, next(iter(inner)) if isinstance(inner, Mapping) else 0
            holder[place] = _MARK
            return document.as_string().partition(_MARK)[0].count("\n") + 1
    return None


def _suspects(error: ScenarioError) -> Iterator[str]:
    """The key, and within it any that the rule quotes. Where the key is inherited, a parameter that the rule names."""
    for key in re.split(r" \(used by |\)| and (?=phase\.)", error.key):
        yield from (f"{key}.{quoted}".lstrip(".") for quoted in re.findall(r"'([^']+)'", error.rule)[:1])
        yield key
    yield from (f"parameters.{word}" for word in re.findall(r"\w+", error.rule))


def _reached(document: Any, key: str) -> Step | None:
    """As far along a key such as phase.survival.rates[2].p as the text has it; None if it lacks the entry named."""
    holder, step, rest = document, None, key.casefold()
    while rest and isinstance(holder, Mapping | list):
        ways: dict[str, Any] = {name: name for name in holder} if isinstance(holder, Mapping) else {}
        if isinstance(holder, list):
            ways = {f"[{place + 1}]": place for place in range(len(holder))}
            if step and all(isinstance(entry, Mapping) for entry in holder):
                ways |= {name: place for place, name in enumerate(names_of(str(step[1]), holder))}
        fitting = [way for way in ways if re.match(rf"{re.escape(way.casefold())}([.\[]|$)", rest)]
        if not fitting:
            return None if isinstance(holder, list) or (step and step[1] == "parameters") else step
        way = max(fitting, key=len)
        step, holder, rest = (holder, ways[way]), holder[ways[way]], rest[len(way.casefold()) :].removeprefix(".")
    return step
