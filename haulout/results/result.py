"""What every analysis returns, and its saved form."""

import json
import os
from pathlib import Path

from haulout.results.data import ResultData, scenario_files
from haulout.results.folder import RECORD, OutputFolder
from scenarios.caveats import Caveat, caveat_keys
from scenarios.errors import HauloutError
from scenarios.format.migration import caveat_of_sentence
from scenarios.loading import loads
from scenarios.paths import user_path

RESULT_FORMAT = 1


class Result(ResultData):
    """Headline numbers (`summary`), pandas `tables`, `warnings` and `notes`, which `save` writes to a folder.

    A summary key or a table is also an attribute or an item: `result.osr`, `result["lambda"]`, `result.yearly`.
    """

    def save(self, folder: str | os.PathLike[str], *, force: bool = False, figure_format: str = "png") -> Path:
        """Write the tables, figures, report and record. `force` allows a folder that is not empty."""
        from haulout.report.exports import write_figures_and_report
        from haulout.results import csv_files

        output = OutputFolder(folder, force=force)
        with output.writing() as stage:
            for name, text in scenario_files(self).items():
                (stage / name).write_text(text, encoding="utf-8")
            columns = {name: csv_files.write(table, stage / f"{name}.csv") for name, table in self.tables.items()}
            write_figures_and_report(self, stage, figure_format)
            record = {
                "format": RESULT_FORMAT,
                **{key: getattr(self, key) for key in ("kind", "versions", "settings", "changes", "summary")},
                **caveat_keys(self.caveats),
                "scenarios": [{"label": scenario.label, "toml": scenario.toml} for scenario in self.scenarios],
                "tables": columns,
                "files": sorted(path.name for path in stage.iterdir()),
            }
            (stage / RECORD).write_text(json.dumps(record, indent=2, allow_nan=False), encoding="utf-8")
        return output.path


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result that `--out` or `Result.save` wrote."""
    from haulout.results import csv_files

    path = user_path(folder)
    if path.name == RECORD:
        path = path.parent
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
        if "caveats" in record:
            caveats = [Caveat(**keys) for keys in record["caveats"]]
        else:
            caveats = [caveat_of_sentence(sentence) for sentence in record["notes"]]
        settings, versions, changes = record["settings"], record["versions"], record.get("changes", [])
        return Result(
            record["kind"], record["summary"], tables, caveats, scenarios, settings, versions, changes=changes
        )
    except HauloutError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise HauloutError(f"{path}: the saved result is damaged or incomplete ({error!r})") from None
