"""The contents of a result. Figures and reports read this, and know nothing of how a result is saved."""

import json
import math
import platform
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from haulout.version import __version__
from scenarios.caveats import Caveat, as_caveats, caveat_keys
from scenarios.format.reading import SAVED_SCENARIO
from scenarios.model import Scenario

if TYPE_CHECKING:
    import pandas as pd

Tables = dict[str, "pd.DataFrame"]


class _TablesWhenWanted:
    """Takes tables, or a function that makes them. Importing pandas takes longer than many a whole run."""

    def __get__(self, result: "ResultData | None", _: object = None) -> Tables:
        if result is None:
            return dict  # type: ignore[return-value]  # a dataclass asks its class for the default
        if callable(held := vars(result)["tables"]):
            vars(result)["tables"] = held()
        return vars(result)["tables"]

    def __set__(self, result: "ResultData", tables: Tables | Callable[[], Tables]) -> None:
        vars(result)["tables"] = tables


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "mesa", "pandas")}
    return {"haulout": __version__, "python": platform.python_version(), **libraries}


@dataclass(repr=False, eq=False)
class ResultData:
    kind: str  # the analysis that made it: "run", "matrix", …
    summary: dict[str, Any]
    tables: _TablesWhenWanted = _TablesWhenWanted()
    notes: list[Any] = field(default_factory=list)  # given as caveats or sentences, and kept as sentences
    scenarios: tuple[Scenario, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)  # with the scenarios, enough to repeat it
    versions: dict[str, str] = field(default_factory=_versions)
    changes: list[str] = field(default_factory=list, kw_only=True)  # from the scenario as it was written, as by `set`
    _records: dict[str, Caveat] = field(default_factory=dict, kw_only=True)  # a field, so that `replace` keeps them

    def __post_init__(self) -> None:
        self.summary, self.settings = plain(self.summary), plain(self.settings)
        self._records = {str(caveat): caveat for caveat in self.caveats}
        self.notes = list(self._records)

    @property
    def caveats(self) -> list[Caveat]:
        """The record of each of the `notes`, to which a user may have added sentences."""
        return as_caveats(self._records.get(sentence, sentence) for sentence in self.notes)

    @property
    def warnings(self) -> list[Caveat]:
        """The caveats by which the headline may be materially wrong."""
        return [caveat for caveat in self.caveats if caveat.is_warning]

    @property
    def scenario(self) -> Scenario:
        """The first, and usually only, scenario."""
        return self.scenarios[0]

    def __getitem__(self, name: str) -> Any:
        return self.tables[name] if name in self.tables else self.summary[name]

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("summary", ()):
            return self[name]
        known = [*self.summary, *self.tables] if "tables" in vars(self) else []
        if name not in known:
            raise AttributeError(f"this result has no {name!r}; it has {', '.join(known)}")
        return self[name]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"tables": self.tables}

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary, *self.tables]

    def __repr__(self) -> str:
        brief = {key: value for key, value in self.summary.items() if len(repr(value)) < 100}
        lines = [f"Result of {self.kind}", *(f"  {warning.labelled}" for warning in self.warnings)]
        lines += [*(f"  {key}: {value}" for key, value in brief.items()), f"  tables: {', '.join(self.tables)}"]
        return "\n".join(lines + [f"  {caveat.labelled}" for caveat in self.caveats if not caveat.is_warning])

    def to_json(self) -> str:
        """The summary and caveats, as `--json` prints them."""
        return json.dumps(self.summary | caveat_keys(self.caveats), indent=2, allow_nan=False)


def scenario_files(result: ResultData) -> dict[str, str]:
    """Each scenario's text, by the name that it has in the saved folder."""
    return {
        SAVED_SCENARIO if place == 1 else f"scenario-{place}.toml": scenario.toml
        for place, scenario in enumerate(result.scenarios, 1)
    }


def plain(value: Any) -> Any:
    """Data that JSON can hold: NaN and infinity become None, a table a list of rows."""
    pandas = sys.modules.get("pandas")  # none of its objects can exist before it is imported
    if pandas and isinstance(value, pandas.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if (pandas and value is pandas.NA) or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
