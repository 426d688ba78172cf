"""A grid with named columns: finding the header, joining a second table, and picking rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from scenarios import names
from scenarios.caveats import Caveat, warning
from scenarios.errors import HauloutError
from scenarios.tables import limits
from scenarios.tables.grid import Cell, Grid, Row, as_text, is_missing, quoted
from scenarios.tables.headings import rejoined
from scenarios.tables.numbers import readings
from scenarios.tables.remarks import about_remarks, date_of_ages, holds_units

_SAMPLE = 200  # rows
_SPREADSHEET_ERROR = re.compile(r"#[A-Z][A-Z0-9/]+[!?]?")  # #N/A or #REF!
_SPLIT_NUMBER = re.compile(r"(^|,)[0-9]{1,3},[0-9]{3}(,|$)")
_ADD_A_HEADING = (
    " So it is in every row. If the first cells number or name the rows, as pandas and R may write them, add a heading "
    "such as 'row' at the start of the header."
)


def _key(cell: Cell) -> str:
    """A cell as it is compared with another: 7, 7.0 and ' 7' are one value, and letter case does not matter."""
    return names.fold(re.sub(r"^([0-9]+)\.0$", r"\1", as_text(cell)))


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    caveats: tuple[Caveat, ...]
    header_line: int = 0

    @property
    def names(self) -> list[str]:
        return [name for name in self.header if name]

    def find(self, name: str) -> int | None:
        """The column of that name, whatever its letter case and spacing."""
        wanted = names.fold(name)
        matches = [column for column, heading in enumerate(self.header) if heading and names.fold(heading) == wanted]
        if len(matches) > 1:
            raise HauloutError(f"{self.grid.label}: {len(matches)} columns are named {quoted(name)}; rename one")
        return matches[0] if matches else None

    def require(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            raise HauloutError(
                f"{self.grid.label}: there is no column {quoted(name)}. {names.suggest(name, self.names)}"
            )
        return column

    def where(self, wanted: Mapping[str, object]) -> "Table":
        """The rows in which each named column has the wanted value."""
        rows = self.rows
        for number, (name, value) in enumerate(wanted.items()):
            column, key = self.require(name), _key(str(value))
            present = list(dict.fromkeys(as_text(row.cell(column)) for row in rows))
            rows = tuple(row for row in rows if _key(row.cell(column)) == key)
            if not rows:
                also = " together with the other conditions" if number else ""
                advice = names.suggest(str(value), present)
                raise HauloutError(f"{self.grid.label}: no row has {name} = {quoted(str(value))}{also}. {advice}")
        return replace(self, rows=rows)

    def joined(self, other: "Table") -> "Table":
        """Each row with the cells of its one match in `other`, on all the columns that both tables have."""
        shared = [name for name in self.names if other.find(name) is not None]
        if not shared:
            raise HauloutError(f"{self.grid.label} and {other.grid.label} have no column in common to be joined on")
        ours, theirs = ([table.require(name) for name in shared] for table in (self, other))
        added = [column for column in range(len(other.header)) if column not in theirs]

        def described(row: Row, columns: list[int]) -> str:
            return " and ".join(f"{name} = {quoted(row.cell(n))}" for name, n in zip(shared, columns, strict=True))

        matches: dict[tuple[str, ...], Row] = {}
        for row in other.rows:
            if matches.setdefault(tuple(_key(row.cell(column)) for column in theirs), row) is not row:
                raise other.grid.error(row, f"a second row has {described(row, theirs)}, so the join is ambiguous.")
        rows = []
        for row in self.rows:
            match = matches.get(tuple(_key(row.cell(column)) for column in ours))
            if match is None:
                raise self.grid.error(row, f"no row of {other.grid.label} has {described(row, ours)}.")
            rows.append(Row(row.line, (*map(row.cell, range(len(self.header))), *map(match.cell, added))))
        header = (*self.header, *(other.header[column] for column in added))
        return Table(self.grid, header, tuple(rows), (*self.caveats, *other.caveats))


def is_comment(row: Row) -> bool:
    first = as_text(row.filled[0])
    return first.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(first)


def _header_of(rows: Sequence[Row], commented: Row | None, expected: Collection[str]) -> Row:
    """The early row with the most `expected` names, or failing that the most words. A title can be too wide for it."""
    wanted, early = {names.fold(name) for name in expected}, list(rows[: limits.ROWS_ABOVE_HEADER + 1])
    widest = max(len(row.cells) for row in rows[len(rows) // 2 :][:_SAMPLE])
    if commented and len(commented.cells) == len(rows[0].cells):  # as NumPy writes it
        early.append(commented)

    def merit(row: Row) -> tuple[int, bool, int]:
        words = [as_text(cell).lstrip("# ") for cell in row.filled if not readings(cell)]
        fits = bool(words) and len(rejoined(list(map(as_text, row.filled)))) <= widest
        return (
            len(wanted & set(map(names.fold, words))) if len(row.filled) > 1 else 0,
            fits and len(words) > 1,
            len(words),
        )

    return max(early, key=merit)


def with_header(grid: Grid, expected: Collection[str]) -> Table:
    """The rows below the header, without comments and remarks."""
    comments = {row.line for row in grid.rows if is_comment(row)}
    if all(re.match(r"#\w", as_text(row.filled[0])) for row in grid.rows[1:]):  # these are ids, such as #101
        comments = set()
    plain = [row for row in grid.rows if row.line not in comments] or list(grid.rows)
    above = grid.rows.index(plain[0])
    header = _header_of(plain, grid.rows[above - 1] if above else None, expected)
    if len(header.filled) < 2 or all(map(readings, header.filled)):
        raise HauloutError(
            f"{grid.label}: no header was found. The table needs a row that names its columns, "
            "and commas, semicolons or tabs between the cells."
        )
    rows, remarks = [], []
    for row in grid.rows[grid.rows.index(header) + 1 :]:
        first = as_text(row.filled[0])
        is_remark = (
            len(row.filled) == 1 and not (first[0].isdigit() or is_missing(first)) and (" " in first or first == "```")
        )
        if is_remark or row.line in comments:
            remarks.append(row)
        elif row.filled != header.filled:
            rows.append(row)
    if not rows:
        raise grid.error(header, "there are no rows below this header.")
    is_studbook = "id" in expected
    if not is_studbook and holds_units(rows[0], rows[1:]):
        remarks.insert(0, rows.pop(0))
    headings = rejoined(list(map(as_text, header.cells)))
    if header.line in comments:
        headings[0] = headings[0].lstrip("# ") or "#"
    if _has_row_names(grid, len(headings), rows):
        headings.insert(0, "")
    lacks_a_heading = len(rows) > 1 and all(len(row.cells) == len(headings) + 1 for row in rows)
    for row in rows:
        _require_fit(grid, Row(header.line, tuple(headings)), row, lacks_a_heading=lacks_a_heading)
    skipped = [*about_remarks(grid, header, rows, remarks, expected)]
    skipped += _out_of_reach(grid, headings, rows, expected)
    if is_studbook and all(len(row.cells) <= len(headings) for row in rows):
        headings += date_of_ages(grid.rows[: grid.rows.index(header)], headings)
    return Table(grid, tuple(headings), tuple(rows), (*grid.caveats, *skipped), header.line)


def _out_of_reach(grid: Grid, headings: Sequence[str], rows: Sequence[Row], expected: Collection[str]) -> list[Caveat]:
    """No key can name a column without a heading of its own. Only the rows' own labels need no heading."""
    firsts = [as_text(row.cell(0)) for row in rows]
    may_be_key = "id" not in expected and not set(map(names.fold, expected)) <= {"row", *map(names.fold, headings)}
    are_labels = all(firsts) and (may_be_key or len(set(firsts)) == len(firsts) or all(map(str.isdigit, firsts)))
    first, width = 1 if are_labels else 0, max(len(row.cells) for row in rows)
    bare = [column for column in range(first, width) if column >= len(headings) or not headings[column]]
    for row, column in ((row, column) for column in bare for row in rows if not is_missing(row.cell(column))):
        text = f"{grid.place(row)}: {quoted(row.cell(column))} is not read, for column {column + 1} has no heading."
        return [warning("column_unread", text, "Give that column a heading, or empty it.")]
    last = {heading: column for column, heading in enumerate(headings)}
    for column, heading in enumerate(headings):
        if heading and last[heading] > column and any(row.cell(column) != row.cell(last[heading]) for row in rows):
            text = f"{grid.label}: column {column + 1} is not read, for a later one is also headed {quoted(heading)}."
            return [warning("heading_repeated", text, "Give each column its own heading.")]
    return []


def _has_row_names(grid: Grid, width: int, rows: Sequence[Row]) -> bool:
    """R's write.table puts no heading above them. Between commas, 1,0,5 could also be a 1 and a 0,5."""
    if not grid.separator or any(len(row.cells) != width + 1 for row in rows) or not any(row.cells[-1] for row in rows):
        return False
    firsts = [as_text(row.cells[0]) for row in rows]
    are_numbers = grid.separator != "," and all(map(str.isdigit, firsts))
    return len(set(firsts)) == len(firsts) and (grid.quotes_first_cells or are_numbers)


def _require_fit(grid: Grid, header: Row, row: Row, *, lacks_a_heading: bool) -> None:
    """Refuse a row whose cells may have slipped into other columns."""
    extra = row.cells[len(header.cells) :]
    if grid.separator is None:
        return
    if grid.separator == " " and len(row.filled) != len(header.filled) + (header.cells[0] == ""):
        raise grid.error(row, "with spaces between cells, every row needs one cell for each column; write NA in gaps.")
    may_be_split = grid.separator == "," and extra and _SPLIT_NUMBER.search(",".join(map(as_text, row.cells)))
    if any(extra) or may_be_split:
        advice = _ADD_A_HEADING if lacks_a_heading else ""
        if grid.separator == ",":
            advice += " A number or a text with a comma in it needs quotation marks."
        raise grid.error(row, f"there are {len(row.cells)} cells, but the header has {len(header.cells)}.{advice}")
