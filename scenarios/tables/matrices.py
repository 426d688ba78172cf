"""Projection matrices from files, DataFrames and arrays."""

import os
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.caveats import Caveat
from scenarios.errors import HauloutError
from scenarios.tables import WORKBOOK_SUFFIXES, is_table_file, limits
from scenarios.tables.encodings import decode, read_bytes
from scenarios.tables.grid import Grid, as_text
from scenarios.tables.matrix_layouts import MatrixFile, matrix_of, named_matrix
from scenarios.tables.printed_matrices import as_one_block, printed_grid
from scenarios.tables.sources import read_grid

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
        titled = [(f"{title}/{key}".lstrip("/"), own) for key, own in source.items()]
    elif (isinstance(source, list | tuple) and not _is_rows(source)) or getattr(source, "ndim", 2) == 3:
        titled = [(f"{title or 'matrix'} {number}", own) for number, own in enumerate(source, 1)]
        titled = [("" if isinstance(own, str | os.PathLike) and not title else name, own) for name, own in titled]
    else:
        return [replace(_from_numbers(source, title or "the matrix", decimal), title=title)]
    return [each for name, own in titled for each in read_matrices(own, decimal=decimal, sheet=sheet, title=name)]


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
            return matrix_of(read_grid(source), decimal)  # it may hold its names in a column
        columns, rows = ([str(name) for name in axis] for axis in (source.columns, source.index))
        if columns == rows == [str(number) for number in range(len(rows))]:
            columns, rows = [], []
        source = source.astype(float)
    try:
        entries = np.array(np.ma.filled(source, np.nan) if np.ma.is_masked(source) else source)
        entries = entries.astype(float, casting="unsafe" if entries.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise HauloutError(f"{label}: a matrix is a file, a DataFrame, or rows of equally many real numbers") from None
    if entries.ndim != 2 or len(entries) != entries.shape[1] or not entries.size:
        raise HauloutError(f"{label}: the matrix is not square: its shape is {entries.shape}")
    if len(entries) > limits.MATRIX_STAGES:
        raise HauloutError(f"{label}: {len(entries):,} rows pass the limit of {limits.MATRIX_STAGES} stages")
    for row, column in np.argwhere(~(np.isfinite(entries) & (entries >= 0))):
        value = entries[row, column]
        fault = "is negative, which no rate can be" if value < 0 else "is not known; write 0 if there is no transition"
        raise HauloutError(f"{label}: {value:g} in row {row + 1}, column {column + 1} {fault}.")
    return named_matrix(label, entries, columns, rows)
