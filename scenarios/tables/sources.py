"""From a path, a text or a DataFrame to its grid of cells."""

import csv
import io
import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from scenarios.errors import HauloutError
from scenarios.tables import OTHER_SPREADSHEET_SUFFIXES, limits
from scenarios.tables.encodings import decode, read_bytes
from scenarios.tables.frames import read_frame
from scenarios.tables.grid import Grid, collect_rows
from scenarios.tables.numbers import readings
from scenarios.tables.workbook import read_workbook

_SEPARATORS = ("\t", ";", "|", ",")  # a tie goes to the earlier, since a comma may be part of a number
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 100_000, 200
if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_grid(source: TableSource, sheet: str | None = None) -> Grid:
    grid = _from_file(Path(source), sheet) if isinstance(source, str | os.PathLike) else read_frame(source)
    if not grid.rows:
        raise HauloutError(f"{grid.label}: the table is empty")
    return grid


def _from_file(path: Path, sheet: str | None) -> Grid:
    data, label = read_bytes(path, limits.FILE_BYTES), str(path)
    # The content decides, not the name: exports are often misnamed.
    is_zip = data.startswith(_ZIP)
    if data.startswith(_OLD_OFFICE) or (is_zip and path.suffix.lower() in OTHER_SPREADSHEET_SUFFIXES[1:]):
        raise HauloutError(f"{label}: this kind of spreadsheet is not read; save it as CSV, or .xlsx with no password")
    if is_zip:
        return read_workbook(data, label, sheet)
    if sheet is not None:
        raise HauloutError(f"{label}: --sheet is for workbooks, and this is a text file")
    return read_delimited(data, label)


def read_delimited(data: bytes, label: str) -> Grid:
    text, caveats = decode(data, label)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator_of(text[:_SAMPLE_CHARACTERS])
    return Grid(label, collect_rows(_records(text, separator, label), label), tuple(caveats), separator)


def _separator_of(sample: str) -> str:
    """The separator that leaves the most clean numbers; spaces only where nothing else leaves any."""

    def merit(separator: str) -> tuple[int, int]:
        lines = islice(filter(str.strip, sample.split("\n")), _SAMPLE_ROWS)
        rows = [cells for line in lines if len(cells := next(_reader(line, separator, strict=False))) > 1]
        return sum(bool(readings(cell.strip())) for cells in rows for cell in cells[:50]), len(rows)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if not merits[best][0] and merit(" ") > merits[best] and merit(" ")[1] > 2 * merits[best][1]:
        return " "
    return best if merits[best][1] else ","


def _reader(text: str, separator: str, *, strict: bool) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _records(text: str, separator: str, label: str) -> Iterator[tuple[int, list[str]]]:
    # Strict reading catches a quote that never closes and would swallow the rows below; padding is no such fault.
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)', re.MULTILINE)
    reader = _reader(text if separator == " " else padding.sub("", text), separator, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise HauloutError(
            f"{label}, line {line}: a quotation mark is not closed, or a cell is too long ({error})"
        ) from None
