"""Matrices pasted from the console of R, Python or MATLAB, as the cells of a table."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from scenarios.caveats import Caveat
from scenarios.tables.grid import Cell, Grid, Row, as_text, collect_rows
from scenarios.tables.numbers import POINT, readings

_R_COLUMN, _R_ROW = re.compile(r"\[,\d+\]"), re.compile(r"\[\d+,\]")
_R_PRINT = re.compile(r"^[#> \t]*(?:\[,1\]|\[1,\]|\$mat[AUFC]\b)", re.MULTILINE)
_R_OUTPUT_MARK = re.compile(r"^(?:##|#>)")  # as knitr and reprex set output off from code
_BRACKETED = re.compile(r'"?(?:\w+\s*=\s*)?(?:[\w.]+\()?(\[[-+\w.,;\s\[\]]*\])\)?;?"?')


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
