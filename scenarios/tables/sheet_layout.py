"""What a worksheet shows and its cells do not hold: merged cells, hidden rows, fonts and comments."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import IO
from xml.etree.ElementTree import iterparse

from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.tables.grid import Grid, as_text, quoted
from scenarios.tables.labels import is_summary
from scenarios.tables.numbers import readings
from scenarios.tables.remarks import SCALE


@dataclass
class Marks:
    comments: dict[int, str]  # by row
    struck: set[int] = field(default_factory=set)
    looks: dict[int, dict[int, Hashable]] = field(default_factory=dict)  # by column and row
    texts: dict[str, set[int]] = field(default_factory=dict)  # that number formats add, with their rows


@dataclass
class _Layout:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)  # counted from 0
    merged: list[str] = field(default_factory=list)  # such as B2:B4


def as_it_looks(grid: Grid, sheet_xml: IO[bytes], marks: Marks) -> Grid:
    layout = _layout_in(sheet_xml)
    header = next((row for row in grid.rows if len(row.filled) > 1), None) or next(iter(grid.rows), None)
    if header is None:
        return grid
    grid = _with_merged_labels(grid, layout.merged, header.line)
    caveats = list(grid.caveats)
    body = [row.line for row in grid.rows if row.line > header.line]
    data = [
        row for row in grid.rows if row.line > header.line and len(row.filled) > 1 and any(map(readings, row.filled))
    ]
    lines = [row.line for row in data if not is_summary(as_text(row.filled[0]))]
    ways = {
        "hidden": layout.hidden_rows,
        "struck through, wholly or in part": marks.struck,
        "set apart by colour, type or indent": {
            line for looks in marks.looks.values() for line in _unlike_the_others(looks, lines)
        },
    }
    if commented := sorted(marks.comments):
        ways[f"commented on, as with {quoted(' '.join(marks.comments[commented[0]].split()))}"] = set(commented)
    for how, chosen in ways.items():
        if marked := [str(line) for line in sorted({*body, *commented}) if line in chosen]:
            text = f"{grid.label}: row(s) {some_of(marked)} are {how}, but are read like the others."
            remedy = "If they are no data, delete them. If they differ, say how in a column. Then show all rows alike."
            caveats.append(warning("formatting_not_read", text, remedy))
    if marks.texts:
        shown = [f"{quoted(text)} in row(s) {some_of(map(str, sorted(rows)), 4)}" for text, rows in marks.texts.items()]
        text = f"{grid.label}: a number format shows {some_of(shown, 4)}, but only the numbers are read."
        remedy = "If it gives another unit, convert them. If it marks rows, say so in a column. Then clear the format."
        caveats.append(warning("formatting_not_read", text, remedy))
    if SCALE.search(grid.sheet):
        text = (
            f"{grid.label}: its sheet's name, {quoted(grid.sheet)}, may give a scale, but numbers are read as written."
        )
        caveats.append(
            warning("scale_not_read", text, "Scale them, in the file or in the formula; then rename the sheet.")
        )
    # Most hidden columns hold workings that nothing reads.
    headings = [
        quoted(cell)
        for column, cell in enumerate(header.cells)
        if cell != "" and any(column in span for span in layout.hidden_columns)
    ]
    if headings:
        text = f"{grid.label}: the column(s) {some_of(headings)} are hidden, but count like the others."
        caveats.append(note("formatting_not_read", text, "If they are no data, delete them."))
    return replace(grid, caveats=tuple(caveats))


def _unlike_the_others(looks: dict[int, Hashable], lines: Sequence[int]) -> list[int]:
    """A whole column, as of Latin names, sets no row apart; nor do stripes."""
    shown = [looks[line] for line in lines if line in looks]
    if len(set(shown)) < 2 or (
        len(shown) > 3 and all(looks.get(line + 2, looks[line]) == looks[line] for line in lines[:-2] if line in looks)
    ):
        return []
    usual = Counter(shown).most_common(1)[0][0]
    return [line for line in lines if looks.get(line, usual) != usual]


def _layout_in(sheet_xml: IO[bytes]) -> _Layout:
    layout, line = _Layout(), 0
    for _, element in iterparse(sheet_xml):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "row":
            line = int(float(element.get("r", line + 1)))
            if is_hidden:
                layout.hidden_rows.add(line)
        elif tag == "col" and is_hidden:
            layout.hidden_columns.append(range(int(element.get("min", 1)) - 1, int(element.get("max", 0))))
        elif tag == "mergeCell":
            layout.merged.append(element.get("ref", "A1"))
        element.clear()
    return layout


def _with_merged_labels(grid: Grid, merged: Sequence[str], header_line: int) -> Grid:
    """A label that is merged down a column serves all its rows. A number might instead be their total."""
    from openpyxl.utils import range_boundaries

    rows, lines = list(grid.rows), [row.line for row in grid.rows]
    labels, numbers = list[str](), list[str]()
    for cells in merged:
        left, top, right, bottom = (bound or 0 for bound in range_boundaries(cells))
        first, column = bisect_right(lines, top) - 1, left - 1
        if left != right or top <= header_line or lines[first] != top or rows[first].cell(column) == "":
            continue
        value = rows[first].cell(column)
        below = [place for place in range(first + 1, bisect_right(lines, bottom)) if rows[place].cell(column) == ""]
        if not below:
            continue
        if column > 0 and readings(value):
            numbers.append(cells)
            continue
        labels.append(cells)
        for place in below:
            filled = [rows[place].cell(n) for n in range(max(len(rows[place].cells), left))]
            filled[column] = value
            rows[place] = rows[place]._replace(cells=tuple(filled))
    caveats: list[Caveat] = []
    if labels:
        text = f"{grid.label}: the merged cells {some_of(labels)} were read for each of their rows."
        caveats.append(note("merged_cells", text))
    if numbers:
        text = f"{grid.label}: the numbers in the merged cells {some_of(numbers)} are read for their first row alone."
        caveats.append(warning("merged_cells", text, "Unmerge them, and write in each row the number that it has."))
    return replace(grid, rows=tuple(rows), caveats=(*grid.caveats, *caveats))
