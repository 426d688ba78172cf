"""The output of MCMC samplers: CmdStan's CSV files, and the coda files of JAGS and BUGS."""

import math
import re
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from scenarios.caveats import note, warning
from scenarios.errors import HauloutError
from scenarios.paths import user_path
from scenarios.tables import limits
from scenarios.tables.encodings import decode, read_bytes
from scenarios.tables.grid import Grid, Row, as_text, quoted
from scenarios.tables.numbers import readings
from scenarios.tables.table import Table, is_comment

_SETTING = re.compile(r"#\s*(\w+)\s*=\s*(\w+)")
_INDEX_LINE = re.compile(r'\s*"?((?:, |\S)+?)"?\s+([0-9]{1,9})\s+([0-9]{1,9})\s*')
_WARM_UP = re.compile(r"\.?(is[_.])?(warm[_.-]?up|burn[_.-]?in)_*", re.IGNORECASE)
_CHAIN = ".chain"  # as R's posterior heads it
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
    planned, thin = settings.get("num_samples", ""), settings.get("thin", "1")
    if adapted and (planned + thin).isdecimal() and planned and len(kept) * int(thin) < 0.9 * int(planned):
        text = f"{table.grid.label}: it has {len(kept):,} draws, but Stan was to make {int(planned):,}."
        cut_short = warning("draws_left_out", text, "Let the sampler finish. If you cut it, correct its num_samples.")
        table = replace(table, caveats=(*table.caveats, cut_short))
    return _with_rows(table, kept)


def _with_rows(table: Table, kept: list[Row]) -> Table:
    skipped = len(table.rows) - len(kept)
    text = f"{table.grid.label}: {skipped:,} row(s) before the draws, such as warm-up, were skipped."
    caveats = [caveat for caveat in table.caveats if caveat.kind != "text_skipped" or caveat.is_warning]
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
    if (spans := _spans_in(path)) is None:
        _refuse_a_chain(path)
        return None
    files = _chains_of(path)
    if not files:
        raise HauloutError(f"{path}: this is a coda index, but no chain such as CODAchain1.txt lies beside it")
    chains = [_draws_in(file, spans, path) for file in files]
    rows = [Row(1, (_CHAIN, *spans))]
    for number, chain in enumerate(chains, 1):
        rows += [Row(line, (str(number), *draw)) for line, draw in enumerate(chain.values(), len(rows) + 1)]
    caveats = []
    for file, chain in zip(files, chains, strict=True):
        if chain.keys() != chains[0].keys():
            text = f"{path}: {file.name} has other iterations than {files[0].name}, and may be left from another run."
            caveats.append(warning("draws_unlike", text, "If it is, move it out of this folder."))
    if (most := max(map(len, spans.values()))) > len(chains[0]):
        text = f"{path}: of {most:,} iterations, only the {len(chains[0]):,} that all its variables have were read."
        caveats.append(warning("draws_left_out", text, "Monitor all variables over the same iterations."))
    return Grid(str(path), tuple(rows), tuple(caveats), ",")


def _is_named_as_index(path: Path) -> bool:
    return "index" in path.name.casefold() or path.suffix.casefold() == ".ind"


def _spans_in(path: Path) -> dict[str, range] | None:
    """By variable, its lines in each chain; None if this is no index."""
    found = [_INDEX_LINE.fullmatch(line) for line in _lines(path)] if _is_named_as_index(path) else []
    if not found or not all(found):
        return None
    spans: dict[str, range] = {}
    for name, first, last in (line.groups() for line in found if line):
        if name in spans:
            raise HauloutError(f"{path}: this coda index lists {quoted(name)} twice; rename one")
        spans[name] = range(int(first) - 1, int(last))
    return spans


def _is_chain_of(file: Path, index: Path) -> bool:
    stem = re.sub("index", "(chain)?[0-9]*", re.escape(index.stem), flags=re.IGNORECASE)
    ending = r"[0-9]*\.out" if index.suffix.casefold() == ".ind" else re.escape(index.suffix)
    return bool(re.fullmatch(stem + ending, file.name, re.IGNORECASE))


def _beside(path: Path) -> list[Path]:
    """In the order of their numbers."""
    return sorted(user_path(path).parent.iterdir(), key=lambda file: (len(file.name), file.name))


def _chains_of(index: Path) -> list[Path]:
    """run10.out is no chain of run1.ind if there is a run10.ind."""
    beside = _beside(index)
    rivals = [file for file in beside if _is_named_as_index(file) and len(file.name) > len(index.name)]
    files = [file for file in beside if _is_chain_of(file, index)]
    files = [file for file in files if not any(_is_chain_of(file, rival) for rival in rivals)]
    return [file for file in files if "chain" in file.name.casefold()] or files


def _refuse_a_chain(path: Path) -> None:
    """Alone, it has the values of all variables in one column, and no names."""
    if path.suffix.casefold() not in (".txt", ".out") or not user_path(path).is_file():
        return
    for index in filter(_is_named_as_index, _beside(path)):
        if not (_is_chain_of(path, index) and user_path(path) in _chains_of(index) and _spans_in(index)):
            continue
        if all(readings(word) for line in _lines(path)[:1] for word in line.split()):
            raise HauloutError(f"{path}: this is one chain of coda files. Name their index, {index.name}, as 'file'")


def _draws_in(chain: Path, spans: dict[str, range], index: Path) -> dict[float, list[str]]:
    """By iteration, the value of each variable."""
    try:
        lines = [(float(step), value) for step, value in map(str.split, _lines(chain))]
    except ValueError:
        raise HauloutError(f"{chain}: each line of a coda chain holds an iteration and a value") from None
    if len(lines) != max(span.stop for span in spans.values()):
        raise HauloutError(f"{chain}: its {len(lines):,} lines are not those that {index.name} lists")
    columns = []
    for name, span in spans.items():
        own = lines[span.start : span.stop]
        if not own or any(before[0] >= after[0] for before, after in pairwise(own)):
            raise HauloutError(
                f"{chain}: the iterations do not count up in the lines that {index.name} gives for {quoted(name)}. "
                "Are the two files from the same run?"
            )
        columns.append(dict(own))
    shared = [step for step in columns[0] if all(step in column for column in columns)]
    if not shared:
        raise HauloutError(f"{chain}: its variables have no iteration in common, so they cannot be drawn together")
    return {step: [column[step] for column in columns] for step in shared}


def _lines(path: Path) -> list[str]:
    text, _ = decode(read_bytes(path, limits.WIDE_FILE_BYTES), str(path))
    return [line for line in text.split("\n") if line.strip()]
