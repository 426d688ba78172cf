"""Text tables: finding what separates the cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from scenarios.errors import HauloutError
from scenarios.tables.encodings import decode
from scenarios.tables.grid import Grid, collect_rows
from scenarios.tables.numbers import readings

_SEPARATORS = ("\t", ";", "|", ",")  # a tie goes to the earlier, since a comma may be part of a number
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 100_000, 200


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
