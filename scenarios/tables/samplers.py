"""The output of MCMC samplers: CmdStan's CSV files, and the coda files of JAGS and BUGS."""

import math
import re
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from scenarios.caveats import note
from scenarios.errors import HauloutError
from scenarios.paths import user_path
from scenarios.tables import limits
from scenarios.tables.encodings import decode, read_bytes
from scenarios.tables.grid import Grid, Row, as_text
from scenarios.tables.table import Table, is_comment

_SETTING = re.compile(r"#\s*(\w+)\s*=\s*(\w+)")
_INDEX_LINE = re.compile(r'\s*"?(\S+?)"?\s+([0-9]{1,9})\s+([0-9]{1,9})\s*')
_WARM_UP = re.compile(r"\.?(is[_.])?(warm[_.-]?up|burn[_.-]?in)_*", re.IGNORECASE)
_STEADY = 10  # draws with one step size


def without_warm_up(table: Table) -> Table:
    """Of Stan's rows, those that are draws from the posterior. Several chains may stand one below the other."""
    flags = [place for place, name in enumerate(table.header) if _WARM_UP.fullmatch(name)]
    if flags and (drawn := [row for row in table.rows if as_text(row.cell(flags[0])).casefold() not in ("true", "1")]):
        return _with_rows(table, drawn)
    if "lp__" not in table.header and "stepsize__" not in table.header:
        return table
    comments = [(row.line, ",".join(map(as_text, row.cells))) for row in table.grid.rows if is_comment(row)]
    settings = {found[1]: found[2] for _, text in comments if (found := _SETTING.match(text))}
    starts = [row.line for row in table.grid.rows if "lp__" in row.cells[:2]]
    adapted = [line for line, text in comments if "Adaptation terminated" in text]
    kept: list[Row] = []
    for first, end in zip(starts or [0], [*starts[1:], math.inf], strict=True):
        chain = [row for row in table.rows if first < row.line < end]
        if ended := [line for line in adapted if first < line < end]:
            kept += [row for row in chain if row.line > ended[0]]
        elif settings.get("method") == "variational":  # its first row is the mean
            kept += chain[1:]
        elif settings.get("method") == "optimize":  # any others are steps towards the optimum
            kept += chain[-1:]
        elif settings.get("save_warmup") in ("1", "true") and settings.get("num_warmup", "").isdigit():
            thin = settings.get("thin", "1")
            kept += chain[math.ceil(int(settings["num_warmup"]) / max(int(thin) if thin.isdigit() else 1, 1)) :]
        else:
            kept += _at_steady_step(table, chain)
    if not kept:
        raise HauloutError(f"{table.grid.label}: it holds Stan's warm-up, and no draw after it")
    return _with_rows(table, kept)


def _with_rows(table: Table, kept: list[Row]) -> Table:
    skipped = len(table.rows) - len(kept)
    text = f"{table.grid.label}: {skipped:,} row(s) before the draws, such as warm-up, were skipped."
    caveats = [caveat for caveat in table.caveats if caveat.kind != "text_skipped"]
    return replace(
        table, rows=tuple(kept), caveats=(*caveats, *[note("warm_up_skipped", text)] * (len(kept) < len(table.rows)))
    )


def _at_steady_step(table: Table, chain: list[Row]) -> list[Row]:
    """Without the comments, the step size still tells: it changes during the warm-up alone, unless it is jittered."""
    if (column := table.find("stepsize__")) is None:
        return chain
    runs = [list(run) for _, run in groupby(chain, lambda row: row.cell(column))]
    longest = max(map(len, runs), default=0)
    return [row for run in runs if len(run) > longest / 4 for row in run] if longest >= _STEADY else chain


def read_coda(path: Path) -> Grid | None:
    """A row for each iteration of each chain, if this is the index of coda files. The chains lie beside it."""
    if not ("index" in path.name.casefold() or path.suffix.casefold() == ".ind"):
        return None
    found = [_INDEX_LINE.fullmatch(line) for line in _lines(path, limits.WIDE_FILE_BYTES)]
    spans = {line[1]: (int(line[2]) - 1, int(line[3])) for line in found if line}
    if not spans or not all(found):
        return None
    stem = re.sub("index", "(chain)?[0-9]*", re.escape(path.stem), flags=re.IGNORECASE)
    ending = r"[0-9]*\.out" if path.suffix.casefold() == ".ind" else re.escape(path.suffix)
    chains = sorted(
        file for file in user_path(path).parent.iterdir() if re.fullmatch(stem + ending, file.name, re.IGNORECASE)
    )
    if not chains:
        raise HauloutError(f"{path}: this is a coda index, but no chain such as CODAchain1.txt lies beside it")
    rows = [Row(1, tuple(spans))]
    for chain in chains:
        lines = _lines(chain, limits.WIDE_FILE_BYTES)
        try:
            columns = [dict(line.split() for line in lines[first:end]) for first, end in spans.values()]
        except ValueError:
            raise HauloutError(f"{chain}: each line of a coda chain holds an iteration and a value") from None
        if len(lines) != max(end for _, end in spans.values()):
            raise HauloutError(f"{chain}: its {len(lines):,} lines are not those that {path.name} lists")
        shared = [step for step in columns[0] if all(step in column for column in columns)]
        rows += [Row(len(rows) + n, tuple(column[step] for column in columns)) for n, step in enumerate(shared, 1)]
    return Grid(str(path), tuple(rows), (), ",")


def _lines(path: Path, most_bytes: int) -> list[str]:
    return [line for line in decode(read_bytes(path, most_bytes), str(path))[0].split("\n") if line.strip()]
