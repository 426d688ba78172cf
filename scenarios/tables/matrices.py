"""Projection matrices from files, DataFrames and arrays, or pasted from the console of R, Python or MATLAB."""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.caveats import Caveat
from scenarios.errors import HauloutError
from scenarios.tables import WORKBOOK_SUFFIXES, is_table_file, limits
from scenarios.tables.encodings import decode, read_bytes
from scenarios.tables.frames import R_INTEGER_NA
from scenarios.tables.grid import Cell, Grid, Row, as_text, collect_rows
from scenarios.tables.matrix_layouts import MatrixFile, matrix_of, named_matrix
from scenarios.tables.numbers import POINT, readings
from scenarios.tables.sources import read_grid

_R_COLUMN, _R_ROW = re.compile(r"\[,\d+\]"), re.compile(r"\[\d+,\]")
_R_PRINT = re.compile(r"^[#> \t]*(?:\[,1\]|\[1,\]|\$mat[AUFC]\b)", re.MULTILINE)
_R_OUTPUT_MARK = re.compile(r"^(?:##|#>)")  # as knitr and reprex set output off from code
_BRACKETED = re.compile(r'"?(?:\w+\s*=\s*)?(?:[\w.]+\()?(\[[-+\w.,;\s\[\]]*\])\)?;?"?')
MatrixSource = Any  # a path, DataFrame, array or list of rows; a list of those; or a dictionary of them by title
_BLOCK_TITLE = re.compile(r"(?:.*\$)?(mat[AUFC]):?", re.IGNORECASE)
_SCENARIO_LINE = re.compile(r"^[ \t]*(?:(?:format|name|stages|extends)[ \t]*=|\[+[a-z]+\]+)", re.MULTILINE | re.I)


def is_matrix_file(source: object) -> bool:
    """Whether a path is that of a table. Notepad adds .txt to a scenario's name, so such a file is looked into."""
    if not (isinstance(source, str | os.PathLike) and is_table_file(source)):
        return False
    return Path(source).suffix.lower() != ".txt" or not _SCENARIO_LINE.search(_text_of(Path(source))[0])


def is_matrix(source: object) -> bool:
    """Whether this is one or more plain matrices, rather than scenarios."""
    if isinstance(source, Mapping):
        source = list(source.values())
    if isinstance(source, list | tuple):
        return _is_rows(source) or (bool(source) and all(map(is_matrix, source)))
    return isinstance(source, np.ndarray) or _is_frame(source) or is_matrix_file(source)


def read_matrices(
    source: MatrixSource, *, decimal: str | None = None, sheet: str | None = None, title: str = ""
) -> list[MatrixFile]:
    """Every matrix in a source. One file holds several if its sheets or blocks are titled matU, matF and so on."""
    if isinstance(source, str | os.PathLike):
        file = str(source)
        return [
            replace(matrix_of(grid, decimal), title=f"{file}/{block}" if block else title or file, file=file)
            for block, grid in _grids(Path(source), sheet)
        ]
    if isinstance(source, Mapping):
        titled = [(f"{title}/{key}".lstrip("/"), part) for key, part in source.items()]
    elif (isinstance(source, list | tuple) and not _is_rows(source)) or getattr(source, "ndim", 2) == 3:
        titled = [(f"{title or 'matrix'} {number}", part) for number, part in enumerate(source, 1)]
        titled = [("" if isinstance(part, str | os.PathLike) and not title else name, part) for name, part in titled]
    else:
        return [replace(_from_numbers(source, title or "the matrix", decimal), title=title)]
    return [each for name, part in titled for each in read_matrices(part, decimal=decimal, sheet=sheet, title=name)]


def _text_of(path: Path) -> tuple[str, list[Caveat]]:
    """Empty for what is not text: the reader of tables has the words for that."""
    try:
        return decode(read_bytes(path, limits.FILE_BYTES), str(path))
    except HauloutError:
        return "", []


def _grids(path: Path, sheet: str | None) -> list[tuple[str, Grid]]:
    if sheet is None and path.suffix.lower() in WORKBOOK_SUFFIXES and len(sheets := _part_sheets(path)) > 1:
        return sheets
    text, caveats = _text_of(path) if sheet is None else ("", [])
    grid = printed_grid(text, str(path), caveats) or read_grid(path, sheet)
    return [
        (title, replace(block, rows=as_one_block(block.rows)) if grid.separator == " " else block)
        for title, block in _blocks(grid)
    ]


def _part_sheets(path: Path) -> list[tuple[str, Grid]]:
    found = []
    for title in ("matA", "matU", "matF", "matC"):
        with suppress(HauloutError):  # there is no such sheet
            found.append((title, read_grid(path, title)))
    return found


def _blocks(grid: Grid) -> list[tuple[str, Grid]]:
    """The parts that stand one below another, each under its title, as R prints a list."""
    starts = {
        place: title[1]
        for place, row in enumerate(grid.rows)
        if len(row.filled) == 1 and (title := _BLOCK_TITLE.fullmatch(as_text(row.filled[0])))
    }
    ends = [*list(starts)[1:], len(grid.rows)]
    return [
        (title, replace(grid, label=f"{grid.label}, {title}", rows=grid.rows[start + 1 : end]))
        for (start, title), end in zip(starts.items(), ends, strict=False)
    ] or [("", grid)]


def _is_frame(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def _is_rows(source: list[Any] | tuple[Any, ...]) -> bool:
    def is_row(row: object) -> bool:
        return isinstance(row, list | tuple | np.ndarray) and all(isinstance(cell, Real) for cell in row)

    return bool(source) and all(map(is_row, source))


def _from_numbers(source: MatrixSource, label: str, decimal: str | None) -> MatrixFile:
    columns, rows = [], []
    if _is_frame(source):
        if not all(kind.kind in "iuf" for kind in source.dtypes) or source.shape[0] != source.shape[1]:
            return _with_names_in_a_column(source, decimal)
        columns, rows = ([str(name) for name in axis] for axis in (source.columns, source.index))
        if columns == rows == [str(number) for number in range(len(rows))]:
            columns, rows = [], []
        source = source.astype(float)
    try:
        entries = np.array(np.ma.filled(source, np.nan) if np.ma.is_masked(source) else source)
        entries = entries.astype(float, casting="unsafe" if entries.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise HauloutError(f"{label}: a matrix is a file, a DataFrame, or rows of equally many real numbers") from None
    entries[entries == R_INTEGER_NA] = np.nan
    if entries.ndim != 2 or len(entries) != entries.shape[1] or not entries.size:
        raise HauloutError(f"{label}: the matrix is not square: its shape is {entries.shape}")
    if len(entries) > limits.MATRIX_STAGES:
        raise HauloutError(f"{label}: {len(entries):,} rows pass the limit of {limits.MATRIX_STAGES} stages")
    for row, column in np.argwhere(~(np.isfinite(entries) & (entries >= 0))):
        value = entries[row, column]
        fault = "is negative, which no rate can be" if value < 0 else "is not known; write 0 if there is no transition"
        raise HauloutError(f"{label}: {value:g} in row {row + 1}, column {column + 1} {fault}.")
    return named_matrix(label, entries, columns, rows)


def _with_names_in_a_column(frame: MatrixSource, decimal: str | None) -> MatrixFile:
    """A gap in a frame may have been a blank in a printed matrix, which means 0, or an NA, which does not."""
    matrix, remedy = matrix_of(read_grid(frame), decimal), "Write 0 where there is no transition, and fill in the rest."
    caveats = (
        replace(caveat, level="warning", remedy=remedy) if caveat.kind == "empty_matrix_cells" else caveat
        for caveat in matrix.caveats
    )
    return replace(matrix, caveats=tuple(caveats))


def printed_grid(text: str, label: str, caveats: Sequence[Caveat]) -> Grid | None:
    """The cells of a console's print, or None if the text is not one."""
    if _R_PRINT.search(text):
        records = _r_lines(text)
    elif bracketed := _BRACKETED.fullmatch(text.strip()):
        records = _bracketed_rows(bracketed[1])
    else:
        return None
    return Grid(label, collect_rows(records, label), tuple(caveats), " ")


def _cells(words: Sequence[str]) -> list[Cell]:
    """A console writes no thousands, so 1.234 is not ambiguous there."""
    return [word if "," in word else readings(word).get(POINT, word) for word in words]


def _r_lines(text: str) -> Iterator[tuple[int, list[Cell]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.startswith((">", "+")):  # what was typed
            yield number, _cells(_R_OUTPUT_MARK.sub("", line).split())


def _bracketed_rows(text: str) -> Iterator[tuple[int, list[Cell]]]:
    inner = re.findall(r"\[([^\[\]]*)\]", text)
    rows = re.split(r"[;\n]", inner[0]) if len(inner) == 1 else inner
    return enumerate((_cells(row.replace(",", " ").split()) for row in rows if row.strip()), 1)


def as_one_block(rows: Sequence[Row]) -> tuple[Row, ...]:
    """Without R's row and column numbers, and with the columns that it wrapped below put back beside the rest."""
    kept = [row for row in _unwrapped(rows) if not all(_R_COLUMN.fullmatch(as_text(cell)) for cell in row.filled)]
    return tuple(
        Row(row.line, tuple(row.filled[1:])) if _R_ROW.fullmatch(as_text(row.filled[0])) else row for row in kept
    )


def _unwrapped(rows: Sequence[Row]) -> Sequence[Row]:
    runs = [list(run) for _, run in groupby(rows, lambda row: any(map(readings, row.filled)))]
    if len(runs) < 4 or len(runs) % 2 or any(map(readings, rows[0].filled)):
        return rows
    headers, bodies = [run[-1] for run in runs[::2]], runs[1::2]
    same_rows = len({tuple(row.filled[0] for row in body) for body in bodies}) == 1
    widths_fit = all(
        len(row.filled) == len(header.filled) + 1 for header, body in zip(headers, bodies, strict=True) for row in body
    )
    if not (same_rows and widths_fit):
        return rows
    joined = [
        Row(pieces[0].line, (pieces[0].filled[0], *(cell for piece in pieces for cell in piece.filled[1:])))
        for pieces in zip(*bodies, strict=True)
    ]
    return [Row(headers[0].line, tuple(cell for header in headers for cell in header.filled)), *joined]
