"""Numbers as people write them. The decimal mark is settled for a table as a whole, or not at all."""

import math
import re
from collections.abc import Iterable

from scenarios import names
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.tables.grid import Cell, Grid, Row, Unreadable, is_missing, quoted

POINT, COMMA = "point", "comma"
_SPACES = " \u00a0\u2009\u202f'’"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－％", "0123456789.,-%")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{thousands}{_SPACES}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(
        rf"'?(?P<sign>[-+−]?)(?=[{decimal}]?[0-9])(?P<whole>{whole})(?:[{decimal}](?P<part>[0-9]*))?"
        r"(?P<power>[eE][-+]?[0-9]{1,3})?\s?(?P<percent>%?)"
    )


_PATTERNS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}


def _read(text: str, mark: str) -> float | None:
    found = _PATTERNS[mark].fullmatch(text) if len(text) < 100 else None
    if found is None or (found["group"] and found["power"]):  # a number with an exponent has no thousands
        return None
    whole = found["whole"].replace(found["group"], "") if found["group"] else found["whole"]
    value = float(f"{found['sign'].replace('−', '-')}{whole}.{found['part'] or 0}{found['power'] or ''}")
    return value / 100 if found["percent"] else value


def narrowed(text: str) -> str:
    """Full-width digits as plain ones. Unicode's own folding would also make a digit of a footnote's ²."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    if not isinstance(cell, str):
        return {POINT: cell, COMMA: cell}
    text = narrowed(cell)
    return {mark: value for mark in _PATTERNS if (value := _read(text, mark)) is not None}


def number_in(text: str) -> float:
    """For a first look at a column: by the decimal point if that works, and NaN for what is no number."""
    try:
        return float(text)
    except ValueError:
        return next(iter(readings(text).values()), math.nan)


def decimal_mark(given: str | None) -> str | None:
    mark = {".": POINT, ",": COMMA}.get(given or "", given)
    if mark is not None and names.fold(str(mark)) not in _PATTERNS:
        raise HauloutError(f"--decimal is 'point' or 'comma', not {given!r}")
    return mark and names.fold(mark)


class NumberReader:
    """Reads the cells of a grid. `cells` are those that hold numbers: one such as 0,5 settles 1,234 for all.

    `counts` says that the numbers are animals, which makes 3,465 likelier to be thousands and 3.465 suspect.
    """

    def __init__(
        self, grid: Grid, cells: Iterable[tuple[Row, Cell]], decimal: str | None, *, counts: bool = False
    ) -> None:
        self.grid, self.counts, self.mark = grid, counts, decimal_mark(decimal)
        self.caveats: list[Caveat] = []
        if self.mark is None:
            self.mark = self._shown_by(cells)

    def _shown_by(self, cells: Iterable[tuple[Row, Cell]]) -> str | None:
        witnesses: dict[str, tuple[Row, Cell]] = {}
        for row, cell in cells:
            if len(marks := readings(cell)) == 1:
                witnesses.setdefault(next(iter(marks)), (row, cell))
            if len(witnesses) == 2:
                (row, point), (other, comma) = witnesses[POINT], witnesses[COMMA]
                raise self.grid.error(
                    row,
                    f"{quoted(point)} is written for a decimal point, but {quoted(comma)} ({self.grid.place(other)}) "
                    "for a decimal comma. Write all numbers the same way.",
                )
        return next(iter(witnesses), None)

    def read(self, row: Row, cell: Cell, where: str) -> float:
        """The number in a cell, or NaN if it is marked as missing. `where` reads as "in column 'pups'"."""
        if isinstance(cell, Unreadable):
            raise self.grid.error(row, f"the cell {where} {cell}")
        if is_missing(cell):
            return math.nan
        values = readings(cell)
        if not values or not all(map(math.isfinite, values.values())) or (self.counts and "%" in narrowed(str(cell))):
            wanted = "a count. Write a plain number, or leave it empty if unknown" if self.counts else "a number"
            raise self.grid.error(row, f"{quoted(cell)} {where} is not {wanted}.")
        if self.mark is None:
            return self._without_mark(row, cell, where, values)
        if self.mark not in values:
            raise self.grid.error(row, f"{quoted(cell)} {where} is not a number with a decimal {self.mark}.")
        return values[self.mark]

    def _without_mark(self, row: Row, cell: Cell, where: str, values: dict[str, float]) -> float:
        point, comma = values[POINT], values[COMMA]
        if point == comma:
            return point
        # Commas between cells go with decimal points; that is trusted where it gives the kind of number expected.
        if self.grid.separator == "," and self.counts == ("," in narrowed(str(cell))):
            if self.counts and not self.caveats:
                text = f"{self.grid.place(row)}: {quoted(cell)} and its like were read as thousands."
                self.caveats.append(note("thousands_separator", text))
            return point
        raise self.grid.error(
            row,
            f"{quoted(cell)} {where} could be {point:.10g} or {comma:.10g}, and no other number settles it. "
            f"Give --decimal point for {point:.10g}, or --decimal comma for {comma:.10g}.",
        )
