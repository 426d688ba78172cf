"""What a fit adds to a scenario, marked with `added_by` so that a later fit can take it out again."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import ndtri

from matrix.fitting.estimates import Keys, Overlay
from matrix.projection.rates import Array
from scenarios import names
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import Scenario

BY_THE_FIT = {"added_by": "fit"}
_SOURCE = "Added by the fit"
_SCORES = 500


class Additions(Overlay):
    """The table of draws and the keys that read it, under names that the scenario does not use."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        named: tuple[Any, ...] = (*scenario.all_parameters, *scenario.tables, *scenario.colonies, *scenario.stages)
        self.taken = {*(part.name for part in named), *scenario.count_classes}
        self.table = _unused("draws_of_fit", self.taken)
        self.columns: dict[str, Array] = {}
        self.yearly_tables: list[Keys] = []

    def column(self, name: str, draws: Array, colony: int | None = None) -> str:
        """Add one, and give the formula that reads it."""
        if colony is not None and self.scenario.colonies:
            name = f"{self.scenario.colonies[colony].name}_{name}"
        name = _unused(re.sub(r"^(?=[0-9])|[^0-9A-Za-z_]", "_", name), self.columns)
        self.columns[name] = draws
        return f"{self.table}.{name}"

    def parameter(self, name: str, meaning: str, *by_colony: Keys) -> str:
        """Add one with these keys: the same everywhere, or a set for each colony."""
        name = _unused(name, self.taken)
        self.taken.add(name)
        described = {"status": "calibrated", "source": _SOURCE, "note": meaning}
        self.document["parameters"][name] = by_colony[0] | described | BY_THE_FIT
        for colony, keys in zip(self.document.get("colony", [])[1:], by_colony[1:], strict=False):
            colony["parameters"][name] = keys
        return name

    def shared_score(self) -> str:
        """The formula of a standard normal score for each year. Being a table's, it is the same in all colonies."""
        name, scores = _unused("years_of_fit", self.taken), ndtri((np.arange(_SCORES) + 0.5) / _SCORES)
        self.yearly_tables.append(_drawn_table(name, "year", {"score": scores / scores.std()}, ".4f"))
        return f"{name}.score"

    def add_tables(self) -> None:
        """Once all columns are known."""
        draws = _drawn_table(self.table, "replicate", self.columns, ".7g")
        self.document.setdefault("table", []).extend([draws, *self.yearly_tables])


def _drawn_table(name: str, each: str, columns: dict[str, Array], digits: str) -> Keys:
    rows = (",".join(format(value, digits) for value in row) for row in zip(*columns.values(), strict=True))
    text = "\n".join([",".join(columns), *rows, ""])
    return {"name": name, "draw": "row", "each": each, "note": _SOURCE, "data": text} | BY_THE_FIT


def _unused(name: str, taken: Collection[str]) -> str:
    candidates = [name, *(f"{name}_{number}" for number in range(2, len(taken) + 2))]
    return next(candidate for candidate in candidates if not names.find(candidate, taken))


def without_earlier_fit(scenario: Scenario) -> Scenario:
    """A fitted scenario less its draws, yearly variation and caveats, which a new fit measures afresh."""
    document = document_of(scenario)
    tables = [table["name"] for table in document.get("table", []) if _is_added(table)]
    added = {name for name, keys in document["parameters"].items() if _is_added(keys)}
    if not (tables or added or any(map(_is_added, document.get("caveat", [])))):
        return scenario
    for key in ("table", "caveat"):
        document[key] = [entry for entry in document.get(key, []) if not _is_added(entry)]
    for table in document["table"]:
        _restore_dates(table, document.get("run", {}))
    sizes = {colony.name: colony.start.total for colony in scenario.colonies}

    def reads_draws(formula: object) -> bool:
        return any(re.search(rf"\b{table}\.", str(formula)) for table in tables)

    for holder in (document, *document.get("colony", [])):
        holder["parameters"] = {
            name: {key: value for key, value in keys.items() if key != "draws" or not reads_draws(value)}
            for name, keys in holder.get("parameters", {}).items()
            if name not in added
        }
        if reads_draws(holder.get("start", {}).get("counts")):
            holder["start"] = {"size": scenario.start.total if holder is document else sizes[holder["name"]]}
    if document.get("ceiling", {}).get("size") in added:
        del document["ceiling"]
    effects = document.pop("year_effect", {})
    if earlier := {key: _without_factor(str(value), added) for key, value in effects.items() if value not in added}:
        document["year_effect"] = earlier
    return resolve({key: value for key, value in document.items() if value != []}, scenario.label)


def _is_added(keys: Keys) -> bool:
    return BY_THE_FIT.items() <= keys.items()


def _restore_dates(table: Keys, run: Keys) -> None:
    """A table whose years an earlier fit drew at random is read by year again, and the run moves back into it."""
    years, lag = table.pop("redrawn_years", None), table.pop("redrawn_lag", 0)
    if not years or table.get("draw") != "year":
        return
    for key in ("draw", "each", "same_draw_as"):
        table.pop(key, None)
    table["by"] = ["year", *table.get("by", [])]
    if lag:
        table["lag"] = table.get("lag", {}) | {"year": lag}
    run["first_year"] = min(run.get("first_year", 1), max(years[0], years[1] + 1 - run.get("years", 1)))


def _without_factor(formula: str, added: Collection[str]) -> str:
    rest, _, last = formula.rpartition(" * ")
    return rest if last in added else formula
