"""Recording what `set` and `size` changed, so that a result never passes for the scenario as it was written."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from haulout.results.folder import RECORD
from scenarios.errors import HauloutError
from scenarios.format.reading import SAVED_SCENARIO
from scenarios.loading import Settings, Source, load
from scenarios.model import Scenario
from scenarios.paths import user_path

_WITH_OTHER_VALUES = ("fit", "solve", "contrast", "projections")  # their changes are not those of scenario.toml


def saved_record(source: object) -> dict[str, Any]:
    """The record of the saved result that `source` is the folder or the scenario file of; otherwise nothing."""
    if isinstance(source, str | os.PathLike):
        path = user_path(source)
        folder = path.parent if path.name == SAVED_SCENARIO else path
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / RECORD).read_bytes())
            text = (folder / SAVED_SCENARIO).read_text(encoding="utf-8")
            return {"is_edited": text != record["scenarios"][0]["toml"], **record}
    return {}


def changed(source: Source, used: Scenario, set: Settings | None, size: int | None = None) -> list[str]:
    """A sentence for each. A saved result passes its own changes on."""
    record, sentences = saved_record(source), list[str]()
    with suppress(KeyError, TypeError):
        if not record["is_edited"] and record["kind"] not in _WITH_OTHER_VALUES:
            sentences += map(str, record["changes"])
    if set or size is not None:
        from haulout.text.changes import changes_to_the_model

        try:
            sentences += changes_to_the_model(load(source), used)
        except HauloutError:  # the scenario is sound only with these values
            given = {**(set or {}), **({} if size is None else {"The starting size": size})}
            sentences += [f"{name} is set to {value}." for name, value in given.items()]
    return sentences


def changed_in_each(
    sources: Sequence[Source], used: Sequence[Scenario], titles: Sequence[str], set: Settings | None, size: int | None
) -> list[str]:
    """A change that not all the scenarios share names its own."""
    each = [changed(source, one, set, size) for source, one in zip(sources, used, strict=True)]
    shared = [sentence for sentence in each[0] if all(sentence in sentences for sentences in each)]
    return shared + [
        f"In “{title}”: {sentence}"
        for title, sentences in zip(titles, each, strict=True)
        for sentence in sentences
        if sentence not in shared
    ]
