"""What a fit adds to a scenario, marked so that a later fit can take it out again."""

import re
from collections.abc import Collection

import numpy as np
from scipy.special import ndtri

from matrix.fitting.estimates import Keys
from matrix.fitting.future import restore_dates
from matrix.projection.rates import Array
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import Scenario

FROM_THE_FIT = "From the fit: "
_MARK = "Added by the fit"
_SCORES = 500


class Additions:
    """The table of draws and the keys that read it, under names that the scenario does not use."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.taken = scenario, set(re.findall(r"\w+", scenario.toml))
        self.table = _unused("draws_of_fit", self.taken)
        self.columns: dict[str, Array] = {}
        self.parameters: dict[str, Keys] = {}
        self.colonies: list[Keys] = [{} for _ in scenario.colonies]
        self.tables: Keys = {}
        self.yearly_tables: list[Keys] = []

    def column(self, name: str, draws: Array, colony: int | None = None) -> str:
        """Add one, and give the formula that reads it."""
        name = name if colony is None or not self.colonies else f"{self.scenario.colonies[colony].name}_{name}"
        name = _unused(re.sub(r"^(?=[0-9])|[^0-9A-Za-z_]", "_", name), self.columns)
        self.columns[name] = draws
        return f"{self.table}.{name}"

    def parameter(self, name: str, meaning: str, *by_colony: Keys) -> str:
        """Add one with these keys: the same everywhere, or a set for each colony."""
        name = _unused(name, self.taken)
        self.taken.add(name)
        self.parameters[name] = by_colony[0] | {"status": "calibrated", "source": _MARK, "note": meaning}
        for own, keys in zip(self.colonies[1:], by_colony[1:], strict=False):
            own[name] = keys
        return name

    def shared_score(self) -> str:
        """The formula of a standard normal score for each year. Being a table's, it is the same in all colonies."""
        name, scores = _unused("years_of_fit", self.taken), ndtri((np.arange(_SCORES) + 0.5) / _SCORES)
        text = "\n".join(["score", *(f"{score:.4f}" for score in scores / scores.std()), ""])
        self.yearly_tables.append({"name": name, "draw": "row", "each": "year", "note": _MARK, "data": text})
        return f"{name}.score"

    def as_table(self) -> Keys:
        rows = (",".join(f"{value:.7g}" for value in row) for row in zip(*self.columns.values(), strict=True))
        text = "\n".join([",".join(self.columns), *rows, ""])
        return {"name": self.table, "draw": "row", "each": "replicate", "note": _MARK, "data": text}


def _unused(name: str, taken: Collection[str]) -> str:
    return next(own for n in range(1, len(taken) + 2) if (own := name if n == 1 else f"{name}_{n}") not in taken)


def without_earlier_fit(scenario: Scenario) -> Scenario:
    """A fitted scenario less its draws, yearly variation and notes, which a new fit measures afresh."""
    if _MARK not in scenario.toml:
        return scenario
    document = document_of(scenario)
    tables = [table["name"] for table in document.get("table", []) if table.get("note") == _MARK]
    document["table"] = [table for table in document.get("table", []) if table["name"] not in tables]
    restore_dates(document)
    document["notes"] = [note for note in document.get("notes", []) if not note.startswith(FROM_THE_FIT)]
    added = {name for name, keys in document["parameters"].items() if keys.get("source") == _MARK}
    sizes = {colony.name: colony.start.total for colony in scenario.colonies}

    def reads_draws(formula: object) -> bool:
        return any(f"{table}." in str(formula) for table in tables)

    for holder in (document, *document.get("colony", [])):
        own = {name: keys for name, keys in holder.get("parameters", {}).items() if name not in added}
        holder["parameters"] = {
            name: {key: value for key, value in keys.items() if key != "draws" or not reads_draws(value)}
            for name, keys in own.items()
        }
        if reads_draws(holder.get("start")):
            holder["start"] = {"size": scenario.start.total if holder is document else sizes[holder["name"]]}
    if document.get("ceiling", {}).get("size") in added:
        del document["ceiling"]
    effects = document.pop("year_effect", {})
    earlier = {key: _without_factors(str(formula), added) for key, formula in effects.items() if formula not in added}
    document |= {"year_effect": earlier} if earlier else {}
    return resolve(
        {key: value for key, value in document.items() if value != []}, scenario.label, scenario.reading_caveats
    )


def _without_factors(formula: str, added: Collection[str]) -> str:
    rest, _, last = formula.rpartition(" * ")
    return rest if last in added else formula
