"""From a path, a text or a DataFrame to its grid of cells."""

import csv
import io
import os
import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from scenarios.caveats import warning
from scenarios.errors import HauloutError
from scenarios.tables import OTHER_SPREADSHEET_SUFFIXES, limits
from scenarios.tables.encodings import decode, read_bytes
from scenarios.tables.frames import read_frame
from scenarios.tables.grid import Grid, collect_rows, quoted
from scenarios.tables.headings import without_unwanted_columns
from scenarios.tables.numbers import readings
from scenarios.tables.workbook import read_workbook

_SEPARATORS = ("\t", ";", "|", ",")  # a tie goes to the earlier, since a comma may be part of a number
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_COMMENT = re.compile(r"^#.*", re.MULTILINE)
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 100_000, 200
if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_grid(source: TableSource, sheet: str | None = None, wanted: Collection[str] | None = None) -> Grid:
    """With `wanted`, the words that could name a column, a very wide text file loses the other columns."""
    grid = _from_file(Path(source), sheet, wanted) if isinstance(source, str | os.PathLike) else read_frame(source)
    if not grid.rows:
        raise HauloutError(f"{grid.label}: the table is empty")
    return grid


def _from_file(path: Path, sheet: str | None, wanted: Collection[str] | None) -> Grid:
    data, label = read_bytes(path, limits.FILE_BYTES if wanted is None else limits.WIDE_FILE_BYTES), str(path)
    # The content decides, not the name: exports are often misnamed.
    is_zip = data.startswith(_ZIP)
    if data.startswith(_OLD_OFFICE) or (is_zip and path.suffix.lower() in OTHER_SPREADSHEET_SUFFIXES[1:]):
        raise HauloutError(f"{label}: this kind of spreadsheet is not read; save it as CSV, or .xlsx with no password")
    if is_zip:
        return read_workbook(data, label, sheet)
    if sheet is not None:
        raise HauloutError(f"{label}: --sheet is for workbooks, and this is a text file")
    return read_delimited(data, label, wanted)


def read_delimited(data: bytes, label: str, wanted: Collection[str] | None = None) -> Grid:
    text, caveats = decode(data, label)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator_of(text[:_SAMPLE_CHARACTERS])
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip() and line[0] != "#"]
    if wanted is not None:
        text, left_out = without_unwanted_columns(text, separator, wanted, label)
        caveats += left_out
    indented = [line.strip() for line in lines if re.match(r'"? {2,}[^\W\d]', line)]
    if separator != " " and 0 < len(indented) < len(lines) / 2:
        sign = (
            f"{label}: {quoted(indented[0])} is indented, as a part of another row may be, but is read like the others."
        )
        caveats.append(warning("formatting_not_read", sign, "If it is a part, delete it. If not, remove the spaces."))
    rows = collect_rows(_records(text, separator, label), label)
    return Grid(label, rows, tuple(caveats), separator, all(line[0] == '"' for line in lines))


def _separator_of(sample: str) -> str:
    """The separator that leaves the most clean numbers; spaces only where nothing else leaves any."""

    def merit(separator: str) -> tuple[int, int]:
        lines = islice((line for line in sample.split("\n") if line.strip() and line[:2] != "# "), _SAMPLE_ROWS)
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
    text = _COMMENT.sub(lambda line: line[0].replace('"', "'") if line[0].count('"') % 2 else line[0], text)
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
