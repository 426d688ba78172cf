"""What every analysis returns, and its saved form."""

import json
import math
import os
import platform
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from haulout import csv_files
from haulout.folder import RECORD, OutputFolder
from haulout.version import __version__
from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.model import Scenario
from scenarios.reading import SAVED_SCENARIO

RESULT_FORMAT = 1


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "mesa", "pandas")}
    return {"haulout": __version__, "python": platform.python_version(), **libraries}


@dataclass(repr=False, eq=False)
class Result:
    """Headline numbers (`summary`), pandas `tables` and `notes`.

    A summary key or a table is also an attribute or an item: `result.osr`, `result["lambda"]`, `result.yearly`.
    """

    kind: str  # the analysis that made it: "run", "matrix", …
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    scenarios: tuple[Scenario, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)  # with the scenarios, enough to repeat it
    versions: dict[str, str] = field(default_factory=_versions)

    def __post_init__(self) -> None:
        self.summary, self.settings = plain(self.summary), plain(self.settings)
        self.notes = list(dict.fromkeys(self.notes))

    @property
    def scenario(self) -> Scenario:
        """The first, and usually only, scenario."""
        return self.scenarios[0]

    def __getitem__(self, name: str) -> Any:
        return self.tables[name] if name in self.tables else self.summary[name]

    def __getattr__(self, name: str) -> Any:
        known = [*vars(self).get("summary", ()), *vars(self).get("tables", ())]
        if name not in known:
            raise AttributeError(f"this result has no {name!r}; it has {', '.join(known)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary, *self.tables]

    def __repr__(self) -> str:
        brief = {key: value for key, value in self.summary.items() if len(repr(value)) < 100}
        lines = [f"Result of {self.kind}", *(f"  {key}: {value}" for key, value in brief.items())]
        return "\n".join([*lines, f"  tables: {', '.join(self.tables)}", *(f"  note: {note}" for note in self.notes)])

    def to_json(self) -> str:
        """The summary and notes, as `--json` prints them."""
        return json.dumps(self.summary | {"notes": self.notes}, indent=2, allow_nan=False)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False, figure_format: str = "png") -> Path:
        """Write the tables, figures, report and record. `force` allows a folder that is not empty."""
        from haulout.exports import write_figures_and_report

        with OutputFolder(folder, force=force).writing() as stage:
            scenario_files = [
                SAVED_SCENARIO if n == 0 else f"scenario-{n + 1}.toml" for n in range(len(self.scenarios))
            ]
            for name, scenario in zip(scenario_files, self.scenarios, strict=True):
                (stage / name).write_text(scenario.toml, encoding="utf-8")
            columns = {name: csv_files.write(table, stage / f"{name}.csv") for name, table in self.tables.items()}
            write_figures_and_report(self, stage, figure_format)
            record = {
                "format": RESULT_FORMAT,
                **{key: getattr(self, key) for key in ("kind", "versions", "settings", "summary", "notes")},
                "scenarios": [{"label": scenario.label, "toml": scenario.toml} for scenario in self.scenarios],
                "tables": columns,
                "files": sorted(path.name for path in stage.iterdir()),
            }
            (stage / RECORD).write_text(json.dumps(record, indent=2, allow_nan=False), encoding="utf-8")
        return Path(folder)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result that `--out` or `Result.save` wrote."""
    path = Path(folder).parent if Path(folder).name == RECORD else Path(folder)
    if not (path / RECORD).is_file():
        raise HauloutError(f"{path}: no saved result here ({RECORD} is missing)")
    try:
        record = json.loads((path / RECORD).read_text(encoding="utf-8-sig"))
        if record["format"] != RESULT_FORMAT:
            raise HauloutError(
                f"{path}: this Haulout reads result format {RESULT_FORMAT}, not {record['format']!r}; upgrade Haulout"
            )
        tables = {
            name: csv_files.read(path / f"{Path(name).name}.csv", kinds) for name, kinds in record["tables"].items()
        }
        scenarios = tuple(loads(saved["toml"], label=saved["label"]) for saved in record["scenarios"])
        return Result(
            record["kind"],
            record["summary"],
            tables,
            record["notes"],
            scenarios,
            record["settings"],
            record["versions"],
        )
    except HauloutError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise HauloutError(f"{path}: the saved result is damaged or incomplete ({error!r})") from None


def plain(value: Any) -> Any:
    """Data that JSON can hold: NaN and infinity become None, a table a list of rows."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
