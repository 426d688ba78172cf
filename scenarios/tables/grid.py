"""The cells of a table before they have a meaning, whatever kind of file held them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.caveats import Caveat
from scenarios.errors import HauloutError
from scenarios.tables import limits

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "<na>", "n.a.", "nan", "null", "none", "nd", "n.d.", "?", ".", "missing"}
)
DASHES = frozenset({"-", "--", "–", "—", "−"})


class Unreadable(str):
    """A cell that has no usable value; the text says why. It is an error only where the cell is needed."""


Cell = str | float  # a float was a number already in the workbook or DataFrame


class Row(NamedTuple):
    line: int
    cells: tuple[Cell, ...]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    label: str
    rows: tuple[Row, ...]  # without the blank ones
    caveats: tuple[Caveat, ...] = ()
    separator: str | None = None  # of a text file
    quotes_first_cells: bool = False  # as R does with the names of rows
    sheet: str = ""  # its name, in a workbook

    def place(self, row: Row) -> str:
        return f"{self.label}, {'line' if self.separator else 'row'} {row.line}"

    def error(self, row: Row, rule: str) -> HauloutError:
        return HauloutError(f"{self.place(row)}: {rule}")


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    return f"'{as_text(cell)[:60]}'"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.casefold() in _MISSING or cell in DASHES)


def _trimmed(cell: Cell) -> Cell:
    if type(cell) is not str:
        return cell
    return (cell if cell.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))).strip()


def collect_rows(numbered: Iterable[tuple[int, Sequence[Cell]]], label: str) -> tuple[Row, ...]:
    """The rows that hold something, trimmed. Reading stops as soon as a limit is passed."""
    rows, cell_count = [], 0
    for line, cells in numbered:
        if len(cells) > limits.COLUMNS:
            raise HauloutError(f"{label}: row {line} has more than the limit of {limits.COLUMNS:,} columns")
        cell_count += len(cells)
        if line > limits.ROWS or cell_count > limits.CELLS:
            raise HauloutError(
                f"{label}: the table passes the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells; "
                "save just the part that is needed"
            )
        row = Row(line, tuple(map(_trimmed, cells)))
        if row.filled:
            rows.append(row)
    return tuple(rows)
