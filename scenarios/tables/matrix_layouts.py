"""A plain projection matrix: a column is the stage of origin, a row the stage of arrival."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.tables import limits
from scenarios.tables.grid import DASHES, Cell, Grid, Row, Unreadable, as_text, is_missing, quoted
from scenarios.tables.numbers import NumberReader, readings
from scenarios.tables.odd_numbers import codes_for_gaps
from scenarios.tables.remarks import CITATION, about_skipped
from scenarios.tables.routes import DESTINATION, ORIGIN, ends_in, is_a_legend, is_neutral, is_plain_sheet, rows_by_title

_TRANSPOSE = "Transpose the table: a column is the stage of origin, a row the stage of arrival."
_COLUMNS_ARE_ORIGINS = "Each column is read as a stage of origin."

_NEWBORN = re.compile(r"(newborn|calf|calve|pup|cub|chick|fawn|lamb|foal|hatchling|fledgling|egg)s?")
_ADULT = re.compile(r"(adult|breeder|mature).*")
_WITH_AN_ERROR = re.compile(r"[0-9]*[.,][0-9]+ ?([(\[±]|\+/?-) ?[0-9][-–0-9.,; ]*[)\]]?")
_THIS_YEAR, _NEXT_YEAR = re.compile(r"[ _(]+t\)?$"), re.compile(r"[ _(]+t ?\+ ?1\)?$")
_SIDES = re.compile(r"\b(rows?|columns?|t ?\+ ?1)\b", re.IGNORECASE)
_OF_STAGES = re.compile(r"(life|sta[gt]e|class|age|size|matrix|mat[aufc])(e?s)?|^[aufc]$", re.IGNORECASE)
_ZERO_MARKS = DASHES | {"", "."}  # as printed matrices show a transition that cannot happen


@dataclass(frozen=True)
class MatrixFile:
    stages: tuple[str, ...]
    entries: NDArray[np.float64]  # [arrival, origin]
    caveats: tuple[Caveat, ...]
    label: str  # for messages
    title: str = ""  # the name of its file, sheet or block, which may say what it holds
    file: str = ""

    @property
    def has_names(self) -> bool:
        return not _are_serial([names.fold(stage) for stage in self.stages])


def matrix_of(grid: Grid, decimal: str | None) -> MatrixFile:
    """Read a square matrix, with or without stage names above and beside it."""
    _require_few(grid, len(grid.rows), spare=limits.ROWS_ABOVE_HEADER)  # before every cell is looked at
    try:
        return _matrix_in(grid, decimal)
    except HauloutError:
        for row in (row for row in grid.rows if len(row.filled) > 2):
            for cell in (cell for cell in row.cells if _WITH_AN_ERROR.fullmatch(as_text(cell))):
                raise grid.error(row, f"{quoted(cell)} is more than one number. Write each rate alone.") from None
        raise


def _matrix_in(grid: Grid, decimal: str | None) -> MatrixFile:
    header, body, caveats = _split(grid)
    _require_few(grid, len(body))
    header, body = _names_first(header, body)
    first = 1 if _has_row_names(header, body) else 0
    size = len(body)
    column_names = _column_names(grid, header, first, body)
    _require_square(grid, body, first, named=bool(column_names))

    cells = [[row.cell(first + column) for column in range(size)] for row in body]
    placed = ((row, cell) for row, of_row in zip(body, cells, strict=True) for cell in of_row)
    numbers = NumberReader(grid, placed, decimal)
    entries = np.array(
        [
            [_entry(numbers, row, cell, first + column) for column, cell in enumerate(of_row)]
            for row, of_row in zip(body, cells, strict=True)
        ]
    )
    if blanks := sum(cell in _ZERO_MARKS for of_row in cells for cell in of_row):
        caveats.append(note("empty_matrix_cells", f"{grid.label}: {blanks} empty or dashed cells were read as 0."))

    row_names = [as_text(row.cell(0)) for row in body] if first else []
    _refuse_numbering_and_sums(grid, entries)
    if _has_margins(entries):
        caveats.append(
            note("summary_row_skipped", f"{grid.label}: the last row and column sum up the others, and were skipped.")
        )
        entries, column_names, row_names = entries[:-1, :-1], column_names[:-1], row_names[:-1]
    matrix = named_matrix(grid.label, entries, column_names, row_names, [*grid.caveats, *caveats])
    corner = as_text(header.cell(0)) if header and first else ""
    return replace(matrix, caveats=(*matrix.caveats, *_doubts(matrix, corner, grid)))


def _doubts(matrix: MatrixFile, corner: str, grid: Grid) -> Iterator[Caveat]:
    label, entries = matrix.label, matrix.entries
    if ends_in(corner)[:1] != [DESTINATION] and (
        sign := _sign_of_transposing(matrix) or _words_on_direction(corner, grid)
    ):
        remedy = "A column must be the stage of origin. If it is, write to\\from in the corner."
        yield warning("matrix_may_be_transposed", f"{label}: the matrix may be transposed, for {sign}.", remedy)
    survival = entries[1:].sum(axis=0)
    are_all_large = (survival[:-1] > 1).all() and np.count_nonzero(survival) > 1 and np.median(survival) > 5
    if are_all_large and survival.max() < 101:
        text = f"{label}: below the first row its columns add up to as much as {survival.max():g}, as percentages do."
        yield warning("rates_in_percent", text, "Write a survival of 55% as 0.55, or with its sign as 55%.")
    is_life_cycle = len(entries) > 2 and entries[0, 1:].any() and np.diagonal(entries, -1).all()
    if is_life_cycle and abs(entries.sum() - 1) < 0.005:
        text = f"{label}: all its entries together add up to 1, as elasticities do."
        yield warning("matrix_of_other_things", text, "Give the matrix of the rates themselves.")
    is_never_left = len(entries) > 2 and entries[-1, -1] == entries[:, -1].sum() == 1
    if is_never_left and entries[-1].all() and np.allclose(survival[1:], 1, atol=0.005):
        text = f"{label}: {quoted(matrix.stages[-1])} takes in all that the other stages lose, and may be the dead."
        yield warning("matrix_of_other_things", text, "If it is, remove its row and column: they count as animals.")
    for code in codes_for_gaps(entries.ravel()):
        text = f"{label}: the entry {code:g} is far from the others, like a code for a gap."
        yield warning("code_as_number", text, "If it is one, write the rate in its place.")


def _sign_of_transposing(matrix: MatrixFile) -> str:
    entries = matrix.entries
    above, below = np.diagonal(entries, 1), np.diagonal(entries, -1)
    # The old give young more readily than the young leap to old age.
    leaps = entries[2:, 0].sum() > 2 * entries[0, 2:].sum()
    if (
        leaps
        and above.any()
        and (np.triu(entries, 1).sum(axis=1) <= 1).all()
        and np.count_nonzero(above) >= np.count_nonzero(below)
    ):
        return "animals seem to grow up along its rows"
    # With the stages in another order, the numbers fit either way round, and only names can tell.
    young, adults = (
        [place for place, stage in enumerate(matrix.stages) if pattern.fullmatch(names.fold(stage))]
        for pattern in (_NEWBORN, _ADULT)
    )
    has_births = np.delete(entries[young], young, axis=1).any()  # unlike a matrix of survival alone
    if has_births and entries[np.ix_(adults, young)].any() and not entries[np.ix_(young, adults)].any():
        newborn, adult = (quoted(matrix.stages[places[0]]) for places in (young, adults))
        return f"{newborn} leads to {adult}, but {adult} gives no {newborn}"
    return ""


def _words_on_direction(corner: str, grid: Grid) -> str:
    for row in grid.rows:
        text = " ".join(map(as_text, row.filled))
        is_comment = text.startswith("#") and not CITATION.fullmatch(text.lstrip("# "))
        may_tell = is_comment and (is_a_legend(text) or len(set(ends_in(text))) > 1 or _SIDES.search(text))
        if may_tell and rows_by_title(row) != DESTINATION:
            return f"its comment {quoted(text)} may say which way it runs"
    if not is_plain_sheet(grid.sheet) and (is_a_legend(grid.sheet) or ends_in(grid.sheet) or _SIDES.search(grid.sheet)):
        return f"its sheet is named {quoted(grid.sheet)}"
    is_study = CITATION.fullmatch(corner) or re.search("[0-9]{4}", corner)
    is_plain = "\\" not in corner and (is_study or is_neutral(_OF_STAGES.sub("", corner)))
    return "" if is_plain else f"its corner says {quoted(corner)}"


def _refuse_numbering_and_sums(grid: Grid, entries: NDArray[np.float64]) -> None:
    """Together they leave the table square."""
    for numbered, summed, table in (("column", "row", entries), ("row", "column", entries.T)):
        counts_up = len(table) > 3 and table[0, 0] in (0, 1) and (np.diff(table[:-1, 0]) == 1).all()
        if counts_up and table[-1, 1:].any() and np.allclose(table[:-1, 1:].sum(axis=0), table[-1, 1:], rtol=0.01):
            raise HauloutError(
                f"{grid.label}: its first {numbered} numbers the {summed}s, and its last {summed} is the sum of the "
                "others. Neither holds rates; remove both."
            )


def _has_margins(entries: NDArray[np.float64]) -> bool:
    inner = entries[:-1, :-1]
    sums, margins = np.append(inner.sum(axis=0), inner.sum(axis=1)), np.append(entries[-1, :-1], entries[:-1, -1])
    are_means = len(inner) > 2 and margins.min() > 0.05 and np.allclose(sums / len(inner), margins, rtol=0, atol=0.0051)
    return len(inner) > 1 and bool(inner.any()) and (np.allclose(sums, margins, rtol=0.01) or bool(are_means))


def named_matrix(
    label: str, entries: NDArray[np.float64], columns: list[str], rows: list[str], caveats: Sequence[Caveat] = ()
) -> MatrixFile:
    """The matrix with its rows in the order of its columns. Either list of names may be empty."""
    caveats = list(caveats)
    for side, labels in (("column", columns), ("row", rows)):
        if "" in _keys(labels):
            raise HauloutError(f"{label}: {side} {_keys(labels).index('') + 1} of the matrix has no name")
    if _all_end_in(columns, _NEXT_YEAR) and _all_end_in(rows, _THIS_YEAR):
        raise HauloutError(f"{label}: the row {quoted(rows[0])} is a stage of origin. {_TRANSPOSE}")
    if _all_end_in(rows, _NEXT_YEAR) and _all_end_in(columns, _THIS_YEAR):
        columns, rows = [_THIS_YEAR.sub("", name) for name in columns], [_NEXT_YEAR.sub("", name) for name in rows]
    columns, rows = _without_suffixes(columns, rows), _without_suffixes(rows, columns)
    if repeated := _repeated(columns) or _repeated(rows):
        both_named = columns and rows and not _are_serial(_keys(columns)) and not _are_serial(_keys(rows))
        if both_named and _keys(columns) != _keys(rows):
            raise HauloutError(
                f"{label}: the matrix repeats the name {quoted(repeated[0])}, and its rows are not named as its "
                "columns are, so they cannot be matched. Give each stage a name of its own."
            )
        columns, rows = _numbered(columns), _numbered(rows)
        text = f"{label}: stages that share a name ({', '.join(repeated)}) were numbered in their order."
        caveats.append(note("stages_numbered", text))
    stages, order = _matched(label, columns, rows, len(entries))
    if order != sorted(order):
        caveats.append(note("matrix_rows_reordered", f"{label}: the rows were put in the order of the columns."))
    return MatrixFile(stages, entries[order], tuple(caveats), label)


def _all_end_in(labels: list[str], ending: re.Pattern[str]) -> bool:
    return bool(labels) and all(map(ending.search, labels))


def _require_few(grid: Grid, rows: int, spare: int = 0) -> None:
    if rows > limits.MATRIX_STAGES + spare:
        raise HauloutError(f"{grid.label}: {rows:,} rows pass the limit of {limits.MATRIX_STAGES} stages")


def _is_name(cell: Cell) -> bool:
    return not (readings(cell) or is_missing(cell) or isinstance(cell, Unreadable))


def _split(grid: Grid) -> tuple[Row | None, list[Row], list[Caveat]]:
    """The header if there is one, the rows of numbers, and caveats on the text around them."""
    rows = [row for row in grid.rows if not as_text(row.filled[0]).startswith("#")]
    numeric = [n for n, row in enumerate(rows) if _is_mostly_numbers(row)]
    if not numeric:
        raise HauloutError(f"{grid.label}: no rows of numbers were found, so this is not a matrix")
    # "Year:, 1997" is a caption, not a row of the matrix, if words stand between it and the other numbers.
    captions = len(list(takewhile(lambda n: len(rows[n].filled) == 2 and _is_name(rows[n].filled[0]), numeric)))
    if 0 < captions < len(numeric) and numeric[captions] > numeric[captions - 1] + 1:
        numeric = numeric[captions:]
    start, end = numeric[0], numeric[-1] + 1
    if _is_numbered_header(rows[start], rows[start + 1 : end]):
        start += 1
    above = rows[start - 1] if start else None
    # A title has one cell, or two if it holds a comma; a header is as wide as the matrix.
    is_header = above is not None and len(above.filled) >= min(end - start, 3)
    if above is not None and is_header:
        # A stage that nothing enters may be left as a bare name.
        listed = {names.fold(as_text(cell)) for cell in above.filled}
        while end < len(rows) and names.fold(as_text(rows[end].filled[0])) in listed:
            end += 1
    skipped = [*rows[: start - is_header], *rows[end:]]
    for row in skipped:
        if row.cell(0) != "" and rows_by_title(row) == ORIGIN:
            raise grid.error(row, f"{quoted(row.filled[0])} says that each row is a stage of origin. {_TRANSPOSE}")
    stages = list(map(as_text, above.filled)) if above and is_header else []
    unread = [row for row in skipped if rows_by_title(row) != DESTINATION]
    caveats = [
        replace(caveat, remedy=f"{_COLUMNS_ARE_ORIGINS} {caveat.remedy}") if caveat.is_warning else caveat
        for caveat in about_skipped(grid, unread, [stage for stage in stages if not ends_in(stage)])
    ]
    # An empty margin goes, unless a header shows it to be a column of zeros.
    kept = rows[start - is_header : end]
    margin = min(row.cells.index(row.filled[0]) for row in kept)
    margin = min(margin, max(max(map(_width, kept)) - (end - start), 0))
    kept = [Row(row.line, row.cells[margin:]) for row in kept]
    return kept[0] if is_header else None, kept[is_header:], caveats


def _is_mostly_numbers(row: Row) -> bool:
    numbers = sum(bool(readings(cell)) or isinstance(cell, Unreadable) for cell in row.filled)
    return numbers > 0 and sum(map(_is_name, row.filled)) <= numbers


def _is_numbered_header(row: Row, below: list[Row]) -> bool:
    """Whether a row names the stages by age: 0, 1, 2, … or 1, 2, 3+, above a matrix of just that size."""
    labels = [as_text(cell).rstrip("+") for cell in row.filled[-len(below) :]] if len(below) > 1 else []
    counts_up = any(labels == [str(age) for age in range(start, start + len(below))] for start in (0, 1))
    if not (labels and counts_up):
        return False
    beside = [as_text(other.filled[0]).rstrip("+") for other in below]
    return len(row.filled) == len(below) or beside == labels


def _width(row: Row) -> int:
    return max(column for column, cell in enumerate(row.cells) if cell != "") + 1


def _names_first(header: Row | None, body: list[Row]) -> tuple[Row | None, list[Row]]:
    """The same rows with the column of stage names on the left, wherever it stood."""
    named = [column for column in range(_width(body[0])) if all(_is_name(row.cell(column)) for row in body)]
    if header is None or len(named) != 1 or not named[0]:
        return header, body

    def moved(row: Row) -> Row:
        return Row(row.line, (row.cell(named[0]), *row.cells[: named[0]], *row.cells[named[0] + 1 :]))

    return moved(header), list(map(moved, body))


def _has_row_names(header: Row | None, body: list[Row]) -> bool:
    beside = [row.cell(0) for row in body]
    if 2 * sum(map(_is_name, beside)) > len(body):
        return True
    # Row numbers, as R and pandas write them, or ages.
    texts = [as_text(cell).rstrip("+") for cell in beside]
    counts_up = any(texts == [str(n) for n in range(start, start + len(body))] for start in (0, 1))
    return header is not None and counts_up and max(map(_width, body)) > len(body)


def _column_names(grid: Grid, header: Row | None, first: int, body: list[Row]) -> list[str]:
    if header is None:
        return []
    size, labels = len(body), [as_text(cell) for cell in header.cells[: _width(header)]]
    # R leaves out the corner cell above the row names.
    lacks_corner = len(labels) == size and labels[0] and max(len(row.cells) for row in body) != size
    if first and not lacks_corner:
        if ends_in(labels[0])[:1] == [ORIGIN] and not re.search("[:0-9]", labels[0]):  # or it cites a source
            raise grid.error(
                header,
                f"the corner {quoted(labels[0])} says that each row is a stage of origin. {_TRANSPOSE}",
            )
        labels = labels[1:]
    if not all(map(names.fold, labels)):
        raise grid.error(header, "the row just above the numbers must name every stage, and this one has gaps.")
    if len(labels) != size:
        fault = f"the matrix is not square: {len(labels)} columns are named, above {size} rows."
        if extra := {1: "row", -1: "column"}.get(size - len(labels)):
            fault += f" If a {extra} holds totals or numbers of animals, remove it."
        raise grid.error(header, fault)
    return labels


def _require_square(grid: Grid, body: list[Row], first: int, *, named: bool) -> None:
    for row in body:
        # A short row is not padded with zeros: which of its cells was left out cannot be known.
        is_short = grid.separator is not None and len(row.cells) - first < len(body)
        if is_short or _width(row) - first > len(body):
            width = (len(row.cells) if is_short else _width(row)) - first
            hint = " Decimal commas need semicolons between cells." if grid.separator == "," and not is_short else ""
            raise grid.error(row, f"the matrix is not square: it has {len(body)} rows, but {width} entries here.{hint}")
    if not named and (width := max(map(_width, body)) - first) < len(body):
        raise HauloutError(f"{grid.label}: the matrix is not square: it has {len(body)} rows and {width} columns.")


def _entry(numbers: NumberReader, row: Row, cell: Cell, column: int) -> float:
    value = 0.0 if cell in _ZERO_MARKS else numbers.read(row, cell, f"in column {column + 1}")
    if not value >= 0:
        fault = "is negative, which no rate can be" if value < 0 else "is not known; write 0 if there is no transition"
        raise numbers.grid.error(row, f"{quoted(cell)} in column {column + 1} {fault}.")
    return value


def _keys(labels: list[str]) -> list[str]:
    return [names.fold(label.replace(".", " ")) for label in labels]  # R writes a space as a dot


def _repeated(labels: list[str]) -> list[str]:
    keys = _keys(labels)
    return [label for place, label in enumerate(labels) if keys[: place + 1].count(keys[place]) == 2]


def _without_suffixes(labels: list[str], others: list[str]) -> list[str]:
    """R and pandas turn a second 'adult' into 'adult.1', on one side of the matrix only."""
    bare = [label.rpartition(".")[0] if label.rpartition(".")[2].isdecimal() else label for label in labels]
    return bare if _repeated(others) and _keys(bare) == _keys(others) else labels


def _numbered(labels: list[str]) -> list[str]:
    keys = _keys(labels)
    numbered: list[str] = []
    for label, key in zip(labels, keys, strict=True):
        taken = {*keys, *_keys(numbered)}
        free = (f"{label}_{number}" for number in count(1) if f"{key}_{number}" not in taken)
        numbered.append(next(free) if keys.count(key) > 1 else label)
    return numbered


def _matched(label: str, columns: list[str], rows: list[str], size: int) -> tuple[tuple[str, ...], list[int]]:
    """The stages, and which row of the file belongs to each."""
    column_keys, row_keys, in_order = _keys(columns), _keys(rows), list(range(size))
    if set(column_keys) == set(row_keys) and rows:
        return tuple(columns), [row_keys.index(key) for key in column_keys]
    if not rows or _are_serial(row_keys):
        return tuple(columns or rows or (f"stage_{n + 1}" for n in in_order)), in_order
    if not columns or _are_serial(column_keys):
        return tuple(rows), in_order
    stray = next(name for name, key in zip(rows, row_keys, strict=True) if key not in column_keys)
    raise HauloutError(f"{label}: the row {quoted(stray)} has no column of that name. {names.suggest(stray, columns)}")


def _are_serial(keys: list[str]) -> bool:
    """Whether names are just the numbering that R, pandas or COMADRE gives: 0, 1, …; V1, V2, …; U1, U2, …"""
    forms = ((stem, start) for stem in ("", "v", "x", "a", "u", "f", "c", "stage_") for start in (0, 1))
    return any(keys == [f"{stem}{n + start}" for n in range(len(keys))] for stem, start in forms)
