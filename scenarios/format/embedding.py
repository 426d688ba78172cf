"""Putting the files that a scenario names into its document, so that it repeats without them.

Cells are kept as they were written, each row on the line that it had in its file, so messages can still point there.
"""

import csv
import glob
import io
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from scenarios import limits, names
from scenarios.caveats import Caveat, warning, with_caveats
from scenarios.errors import HauloutError, ScenarioError
from scenarios.paths import user_path
from scenarios.tables.grid import Cell, Grid, Row, Unreadable, as_text, collect_rows, quoted
from scenarios.tables.headings import as_identifier
from scenarios.tables.numbers import readings
from scenarios.tables.remarks import about_preamble
from scenarios.tables.routes import ENDS, with_corner_from_title
from scenarios.tables.samplers import read_coda, without_warm_up
from scenarios.tables.sources import read_delimited, read_grid
from scenarios.tables.table import Table, is_comment, with_header

Raw = dict[str, Any]
INLINE, FRAME = "its data", "the DataFrame"
_ANIMAL_COLUMNS = ("id", "sex", "age", "birth_year", "stage", "mother", "father", "colony")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
_BLOCK = re.compile(r"^data = '''\n.*?'''", re.MULTILINE | re.DOTALL)


def holders(document: Raw) -> Iterator[tuple[str, Raw]]:
    """The parts of a document that may name a file, by their key."""
    for number, table in enumerate(document.get("table", []), 1):
        yield f"table.{table['name']}" if "name" in table else f"table[{number}]", table
    if "start" in document:
        yield "start", document["start"]


def anchor_paths(document: Raw, folder: Path) -> None:
    """Paths are relative to the file that gives them, which `extends` would lose."""
    for _, holder in holders(document):
        if "file" in holder:
            holder["file"] = str(folder / user_path(holder["file"].replace("\\", "/")))


def embed_files(document: Raw) -> Raw:
    """The document with text under `data` for every file, DataFrame and list of numbers, and caveats on the reading."""
    copied = {"table": [dict(table) for table in document["table"]]} if "table" in document else {}
    document = document | copied | ({"start": dict(document["start"])} if "start" in document else {})
    caveats: list[Caveat] = []
    for key, holder in holders(document):
        if "file" in holder and "data" in holder:
            raise ScenarioError(key, "give 'file' or 'data', not both")
        if "file" in holder or ("data" in holder and not _is_embedded(holder)):
            may_narrow = "file" in holder and key != "start" and "across" not in holder
            try:
                table = _read(holder, key, _words_in(document) if may_narrow else None)
            except HauloutError as error:
                raise ScenarioError(key, str(error).replace("--sheet", "'sheet'")) from None
            holder["read_from"] = Path(holder.pop("file")).name if "file" in holder else table.grid.label
            if not isinstance(holder.get("data"), Mapping):  # those were typed, and hold no program's habits
                holder.setdefault("strict", True)
            holder["data"] = _as_text(table)
            holder.pop("sheet", None)
            caveats += table.caveats
    if sum(len(holder.get("data", "").encode()) for _, holder in holders(document)) > limits.TABLE_BYTES:
        raise ScenarioError("table", f"the tables together pass the limit of {limits.TABLE_BYTES:,} bytes")
    return with_caveats(document, caveats)


def _is_embedded(holder: Raw) -> bool:
    return "read_from" in holder and isinstance(holder["data"], str)


def _words_in(part: Any) -> set[str]:
    """All that could name a column: a formula, a key and a heading may stand anywhere in a document."""
    if isinstance(part, str):
        words = {as_identifier(part), *re.findall(r"\w+", part), *re.findall(r"(?<=\.)[\w.]+", part)}
        return {names.fold(form) for word in words for form in (word, re.sub(r"([_.][0-9]+)+$", "", word))}
    if isinstance(part, Mapping):
        part = [one for key, value in part.items() if key != "data" for one in (key, value)]
    return set().union(*map(_words_in, part)) if isinstance(part, list) else set()


def _read(holder: Raw, key: str, wanted: Collection[str] | None) -> Table:
    expected = _ANIMAL_COLUMNS if key == "start" else (*holder.get("by", ()), holder.get("draw", ""))
    expected = (*filter(None, expected), *holder.get("keep", {}), *holder.get("columns", {}).values())
    data = holder.get("data")
    if "file" in holder:
        grids = [read_coda(path) or read_grid(path, holder.get("sheet"), wanted) for path in _files(holder["file"])]
    elif isinstance(data, str):
        grids = [read_delimited(data.encode(errors="replace"), INLINE)]
    else:
        grids = [_from_columns(data) if isinstance(data, Mapping) else read_grid(data)]
    table = _stacked([without_warm_up(_table_in(grid, expected)) for grid in grids])
    are_draws = holder.get("draw") in ("row", "year") and "lp__" not in table.header  # Stan's comments are understood
    if (key == "start" or are_draws) and len(grids) == 1:
        table = replace(table, caveats=(*table.caveats, *_about_sections(table, are_draws=are_draws)))
    if "file" in holder and "lp__" not in table.header:
        has_names = key == "start" or ("colony" in holder.get("by", ()) and "across" not in holder)
        place = next((n for n, name in enumerate(table.header) if names.fold(name) in ("id", "colony")), 0)
        labels = dict.fromkeys(as_text(row.cell(place)) for row in table.rows if has_names)
        preamble = about_preamble(table.grid, table.names, table.header_line, labels)
        table = replace(table, caveats=(*table.caveats, *preamble))
    return with_corner_from_title(table) if holder.get("across") in ENDS and not holder.get("columns") else table


def _about_sections(table: Table, *, are_draws: bool) -> Iterator[Caveat]:
    """A studbook may list its dead under a heading of their own, and a sampler say where its warm-up ends."""
    lines = {row.line for row in table.rows}
    span = range(min(lines), max(lines))
    between = (row for row in table.grid.rows if row.line in span and row.line not in lines)
    title = next((quoted(row.filled[0]) for row in between if len(row.filled) == 1), None)
    blanks = [
        row.line + 1
        for row, after in pairwise(table.grid.rows)
        if row.line in span and after.line > row.line + 1 + sum(as_text(cell).count("\n") for cell in row.cells)
    ]
    if title or (len(blanks) == 1 and blanks[0] > span.start + 1):
        line = title or f"the blank row {blanks[0]}"
        text = f"{table.grid.label}: the rows below {line} are read as those above it are."
        if are_draws:
            remedy = "If some are of another kind, such as a warm-up, remove them; then remove that line."
            yield warning("draws_unlike", text, remedy)
        else:
            remedy = "If they are dead or gone, say so in a column 'alive'; then remove that line."
            yield warning("studbook_sections", text, remedy)


def _files(name: str) -> list[Path]:
    """A * stands for several, such as a sampler's chains."""
    path = Path(name)
    if "*" not in path.name or path.exists():
        return [path]
    if found := sorted(path.parent.glob(glob.escape(path.name).replace("[*]", "*"))):
        return found
    raise HauloutError(f"{path}: no file has such a name")


def _stacked(tables: list[Table]) -> Table:
    """Rows are numbered on from one file to the next."""
    first, rows = tables[0], list(tables[0].rows)
    for table in tables[1:]:
        if table.header != first.header and sorted(table.header) == sorted(first.header):
            raise HauloutError(f"{table.grid.label} has the columns of {first.grid.label}, but in another order")
        if table.header != first.header or table.grid.separator != first.grid.separator:
            raise HauloutError(f"{table.grid.label} has other columns than {first.grid.label}")
        last = rows[-1].line
        rows += [row._replace(line=last + number) for number, row in enumerate(table.rows, 1)]
    return replace(first, rows=tuple(rows), caveats=tuple(caveat for table in tables for caveat in table.caveats))


def _table_in(grid: Grid, expected: Collection[str]) -> Table:
    if len(grid.rows) < 2:
        raise HauloutError(f"{grid.label}: a table needs a header, and a row below it")
    if grid.separator is None and grid.label in (INLINE, FRAME):
        return Table(grid, tuple(map(as_text, grid.rows[0].cells)), grid.rows[1:], (), grid.rows[0].line)
    rows = tuple(row for row in grid.rows if not is_comment(row))
    if len(rows) > 1 and all(len(row.filled) == 1 for row in rows[:2]) and all(len(row.cells) == 1 for row in rows):
        if readings(rows[0].cells[0]):
            raise grid.error(rows[0], "the column needs a name, in a row above its numbers.")
        return Table(grid, (as_text(rows[0].cells[0]),), rows[1:], grid.caveats, rows[0].line)
    return with_header(grid, expected)


def _from_columns(columns: Mapping[str, Any]) -> Grid:
    lengths = {name: len(cells) for name, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"'{name}' has {length}" for name, length in lengths.items())
        raise HauloutError(f"every column of 'data' needs as many values as the others, but {listed}")
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    cells = (
        [cell if isinstance(cell, float) else str(cell + 0 if isinstance(cell, bool) else cell) for cell in row]
        for row in rows
    )
    return Grid(INLINE, collect_rows(enumerate(cells), INLINE))


def _written(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return f"(a cell that {cell})"
    if isinstance(cell, str):
        return _CONTROL.sub(" ", cell)
    text = repr(cell).removesuffix(".0")
    return text + ("0" if len(text.partition(".")[2]) == 3 else "")  # 1.2340 cannot pass for thousands


def _as_text(table: Table) -> str:
    """Commas between cells vouch for decimal points, so a file that had other separators gets tabs."""
    has_commas = table.grid.separator in (",", None) or len(table.header) == 1
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if has_commas else "\t", lineterminator="\n")
    shift = table.grid.separator is None and table.grid.label in (INLINE, FRAME)
    line = table.header_line + shift
    text.write("\n" * (line - 1))
    writer.writerow(map(_written, table.header))
    for row in table.rows:
        text.write("\n" * (row.line + shift - line - 1))
        writer.writerow(map(_written, row.cells))
        line = row.line + shift
    return text.getvalue()


@lru_cache(maxsize=16)
def embedded_table(data: str, read_from: str) -> Table:
    """The table that `embed_files` wrote."""
    separator = "\t" if "\t" in data.lstrip("\n").partition("\n")[0] else ","
    reader = csv.reader(io.StringIO(data), delimiter=separator)
    shift = read_from == FRAME
    try:
        rows = [Row(reader.line_num - shift, tuple(cells)) for cells in reader if any(cells)]
    except csv.Error as error:
        raise HauloutError(f"{read_from}, line {reader.line_num}: {error}") from None
    if len(rows) < 2:
        raise HauloutError(f"{read_from}: a table needs a header, and a row below it")
    grid = Grid(read_from, tuple(rows), (), separator)
    return Table(grid, tuple(map(as_text, rows[0].cells)), grid.rows[1:], ())


def size_without_tables(text: str) -> int:
    return len(_BLOCK.sub("", text).encode(errors="replace"))
