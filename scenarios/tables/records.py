"""A study's table as named columns of cells: renamed, turned from wide to long, and cut to the rows that are kept."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import some_of
from scenarios.errors import HauloutError
from scenarios.tables.grid import Row, as_text, is_missing, quoted
from scenarios.tables.numbers import POINT, NumberReader, readings
from scenarios.tables.table import Table

_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"0|[1-9][0-9]{0,2}(,[0-9]{3})*")


def label_key(text: str) -> str:
    """A label as it is compared with another: 7, 07 and 7.0 are one, and letter case and spacing do not matter."""
    whole = re.fullmatch(r"(-?[0-9]{1,30})(\.0+)?", text)
    return str(int(whole[1])) if whole else names.fold(text)


@dataclass(frozen=True)
class Records:
    """In a wide table each number is a record, and `headings` gives the column that it stood in."""

    table: Table
    cells: Mapping[str, Sequence[str]]
    rows: Sequence[Row]
    decimal: str | None
    repeated: frozenset[str] = frozenset()  # names that several columns have
    headings: Sequence[str] = ()

    @property
    def label(self) -> str:
        return self.table.grid.label

    def place(self, record: int) -> str:
        return f"{self.label}, row {self.rows[record].line}"

    def error(self, record: int, rule: str) -> HauloutError:
        return HauloutError(f"{self.place(record)}: {rule}")

    def heading(self, name: str, record: int) -> str:
        return self.headings[record] if self.headings else name

    def find(self, name: str) -> str | None:
        matches = [heading for heading in self.cells if names.fold(heading) == names.fold(name)]
        found = name if name in matches else next(iter(matches), None)
        if found in self.repeated or (len(matches) > 1 and name not in matches):
            raise HauloutError(f"{self.label}: several columns are named {quoted(name)}; rename one")
        return found

    def require(self, name: str) -> str:
        if found := self.find(name):
            return found
        raise HauloutError(
            f"{self.label}: there is no column {quoted(name)}. {names.suggest(name, list(self.cells))} "
            f'If it has another heading, say columns = {{ {name[:60]} = "that heading" }}.'
        )

    def labels(self, name: str, read: Callable[[str], Any] = str) -> list[Any]:
        """A column that every row must fill. `read` raises ValueError, saying what the cell should have been."""
        cells, known = self.cells[self.require(name)], {}
        for record, cell in enumerate(cells):
            if cell not in known:
                if is_missing(cell):
                    raise self.error(record, f"the column '{name}' is empty. Fill it in every row.")
                try:
                    known[cell] = read(cell)
                except ValueError as error:
                    raise self.error(record, f"{quoted(cell)} in column '{name}' is not {error}.") from None
        return [known[cell] for cell in cells]

    def in_thousands(self, name: str) -> str:
        """A cell such as "3,120", if all with a comma are like it and stand beside whole hundreds."""
        cells = [cell for cell in self.cells[name] if not is_missing(cell)]
        if self.decimal or self.table.grid.separator != "," or not all(map(_GROUPED.fullmatch, cells)):
            return ""
        return next((cell for cell in cells if "," in cell), "") if any(len(cell) == 3 for cell in cells) else ""

    def numbers(self, name: str, records: Sequence[int] | None = None) -> NDArray[np.float64]:
        """NaN where a cell is marked as missing."""
        cells, grid = self.cells[self.require(name)], self.table.grid
        records = range(len(cells)) if records is None else records
        has_points = self.decimal == POINT or (self.decimal is None and grid.separator == ",")
        if has_points and all(_PLAIN.fullmatch(cells[record]) for record in records):
            return np.array([float(cells[record]) for record in records])
        try:
            mark = POINT if self.in_thousands(self.require(name)) else self.decimal
            reader = NumberReader(grid, ((self.rows[record], cells[record]) for record in records), mark)
            if reader.mark is None:  # then the other columns may show it
                reader = NumberReader(grid, ((row, cell) for row in self.table.rows for cell in row.cells), None)
            return np.array(
                [reader.read(self.rows[n], cells[n], f"in column '{self.heading(name, n)}'") for n in records]
            )
        except HauloutError as error:
            message = re.sub(r"--decimal (point|comma)", r'decimal = "\1"', str(error))
            raise HauloutError(message.replace(", line ", ", row ")) from None

    def picked(self, records: Sequence[int]) -> "Records":
        return replace(
            self,
            cells={name: [cells[record] for record in records] for name, cells in self.cells.items()},
            rows=[self.rows[record] for record in records],
            headings=[self.headings[record] for record in records] if self.headings else (),
        )

    def recoded(self, codes: Mapping[str, Mapping[str, str | float]]) -> "Records":
        """`codes` gives, by column, what some of its cells stand for."""
        cells = dict(self.cells)
        for name, meanings in codes.items():
            heading, by_key = (
                self.require(name),
                {label_key(code): as_text(meaning) for code, meaning in meanings.items()},
            )
            cells[heading] = [by_key.get(label_key(cell), cell) for cell in cells[heading]]
        return replace(self, cells=cells)

    def kept(self, keep: Mapping[str, Any], year_of: Callable[[str], int]) -> "Records":
        """Two numbers are a range, with its ends; any other list is a choice of values."""
        records = self
        for name, wanted in keep.items():
            choices = wanted if isinstance(wanted, list) else [wanted]
            cells = records.cells[records.require(name)]
            if not any(isinstance(choice, str) for choice in choices):
                values = (
                    np.array(records.labels(name, year_of)) if names.fold(name) == "year" else records.numbers(name)
                )
                chosen = (
                    (choices[0] <= values) & (values <= choices[1]) if len(choices) == 2 else np.isin(values, choices)
                )
                found = np.flatnonzero(chosen).tolist()
                absent = [] if len(choices) == 2 else [choice for choice in choices if choice not in values]
            else:
                keys, present = {label_key(str(choice)) for choice in choices}, {c: label_key(c) for c in set(cells)}
                found = [record for record, cell in enumerate(cells) if present[cell] in keys]
                absent = [choice for choice in choices if label_key(str(choice)) not in present.values()]
            if absent or not found:
                shown = repr(absent[0]) if absent else f"from {choices[0]} to {choices[-1]}"
                advice = names.suggest(str(absent[0]) if absent else "", list(dict.fromkeys(cells)))
                raise HauloutError(f"{self.label}: 'keep' finds no row with {name} {shown}. {advice}")
            records = records.picked(found)
        return records

    def lengthened(self, across: str, value: str, keys: Collection[str], belongs: Callable[[str], bool]) -> "Records":
        """From a column for each value of `across` to a row for each. `keys` are the columns that label the rows."""
        labelling = {name: self.require(name) for name in keys}
        wide = [name for name in self.cells if name not in labelling.values() and belongs(name)]
        if not wide:
            raise HauloutError(
                f"{self.label}: no column is headed by {'an' if across in ('age', 'origin') else 'a'} {across}"
            )
        for name in self.repeated.intersection(wide):
            raise HauloutError(f"{self.label}: several columns are named {quoted(name)}; rename one")
        cells = {name: list(self.cells[heading]) * len(wide) for name, heading in labelling.items()}
        cells[across] = [name for name in wide for _ in self.rows]
        cells[value] = [cell for name in wide for cell in self.cells[name]]
        return replace(
            self, cells=cells, rows=list(self.rows) * len(wide), headings=cells[across], repeated=frozenset()
        )


def records_of(table: Table, renamed: Mapping[str, str], decimal: str | None) -> Records:
    """`renamed` gives, for a name of the scenario's, the heading that the table has in its place."""
    header = [names.tidy(name) for name in table.header]
    for name in renamed:
        header = ["" if names.fold(heading) == names.fold(name) else heading for heading in header]
    for name, heading in renamed.items():
        header[table.require(heading)] = name
    cells = {name: [as_text(row.cell(column)) for row in table.rows] for column, name in enumerate(header) if name}
    return Records(table, cells, table.rows, decimal, frozenset(name for name in cells if header.count(name) > 1))


def without_ignored(table: Table, ignored: Sequence[str | float]) -> Table:
    """A text names a column, or rows by a cell or as "row 12". A number is a code for a gap, wherever it stands."""
    header, rows, folded = list(table.header), table.rows, cache(lambda cell: names.fold(as_text(cell)))
    for what in ignored:
        if not isinstance(what, str):
            gaps = {cell for row in rows for cell in row.cells if what in readings(cell).values()}
            rows = tuple(row._replace(cells=tuple("" if cell in gaps else cell for cell in row.cells)) for row in rows)
        elif columns := [place for place, name in enumerate(header) if name and names.fold(name) == names.fold(what)]:
            header = ["" if place in columns else name for place, name in enumerate(header)]
        else:
            # In the first column that has it: an id is also the mother of others.
            found = [
                (place, row.line)
                for row in rows
                for place, cell in enumerate(row.cells)
                if folded(cell) == names.fold(what)
            ]
            first = min(found, default=(0, 0))[0]
            lines = {line for place, line in found if place == first}
            kept = tuple(row for row in rows if row.line not in lines and f"row_{row.line}" != names.fold(what))
            if len(kept) in (0, len(rows)):
                fault = "all rows" if rows and not kept else "no column and no row"
                columns_are = f"Columns: {some_of(table.names, 25)}."
                raise HauloutError(f"{table.grid.label}: in 'ignore', {quoted(what)} names {fault}. {columns_are}")
            rows = kept
    return replace(table, header=tuple(header), rows=rows)


def whole_number(text: str) -> int:
    if not (found := re.fullmatch(r"(-?[0-9]{1,7})([.,]0{1,2})?", text)):
        raise ValueError("a whole number")
    return int(found[1])
