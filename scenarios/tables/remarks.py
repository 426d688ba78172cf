"""The lines around a table's rows. They are skipped, but may change what its numbers mean."""

import re
from collections.abc import Collection, Iterator, Sequence

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.tables.grid import Grid, Row, Unreadable, as_text, is_missing, quoted

# As in x 100, per 1,000, ('000) and 10^3, but not in (1000 draws); and as in (%), but not in 95%.
_MULTIPLE = (
    r"(\bx|[×*/(]|\b(in|en|per|pro|par|por)) ?1[,. ]?00+(?![,.]?\d| ?\w{3,}\))\b|['’(]000|\b10*00s\b|\b10(\^\d|[²³⁶])"
    r"|\b(hundreds|thousands|millions|tausend|milliers|miles de)"
)
SCALE = re.compile(rf"{_MULTIPLE}|(?<!\d)(?<!\d )([%‰]|\b(per ?cent|pro[czs]ent|pourcent))", re.IGNORECASE)
AS_OF = "# as of "
_KEYS = {"year", "age", "sex", "stage", "colony", "origin", "destination", "row"}
_MOST_REMARKS, _SAMPLE = 5, 200


def _text(row: Row) -> str:
    return " ".join(map(as_text, row.filled))


def holds_units(row: Row, below: Sequence[Row]) -> bool:
    """It has words alone, and each stands above numbers."""

    def is_unit(column: int) -> bool:
        cell, others = row.cells[column], [one.cell(column) for one in below[:_SAMPLE]]
        numbered = [bool(re.match(r"[-+−.]?\d", as_text(one))) for one in others if not is_missing(one)]
        is_worded = SCALE.search(as_text(cell)) or not re.match(r"\W*\d|#", as_text(cell))
        return bool(is_worded and not isinstance(cell, Unreadable) and len(numbered) > 1 and all(numbered))

    said = [column for column, cell in enumerate(row.cells) if not is_missing(cell)]
    return any(said) and all(map(is_unit, said))


def about_remarks(
    grid: Grid, header: Row, rows: Sequence[Row], remarks: Sequence[Row], expected: Collection[str]
) -> Iterator[Caveat]:
    """`remarks` are the skipped lines below the header. `expected` are the columns that the reader looks for."""
    titles = grid.rows[: grid.rows.index(header)]
    fewest = max(min(len(row.filled) for row in rows), 2)
    fitting = [
        row for row in remarks if re.match(r"#\w", _text(row)) and fewest <= len(row.filled) <= len(header.cells)
    ]
    if fitting:
        text = (
            f"{len(fitting):,} row(s) fit the columns, but were skipped as comments, from {quoted(_text(fitting[0]))}"
        )
        remedy = "If they are data, write them without the #. If not, put a space after it."
        yield warning("text_skipped", f"{grid.place(fitting[0])}: {text} on.", remedy)
    has_percent_signs = any(re.search(r"\d ?%$", as_text(cell)) for row in rows[:_SAMPLE] for cell in row.cells)
    # A table by year mostly holds weather, for which percent is a usual unit. Counts may also be by season.
    scale = re.compile(_MULTIPLE, re.IGNORECASE) if "year" in expected and "season" not in expected else SCALE
    scaled = [row for row in (*titles, *remarks) if scale.search(_text(row))]
    if scaled and not (has_percent_signs or "id" in expected or "lp__" in header.cells):
        text = f"{grid.place(scaled[0])}: {quoted(_text(scaled[0]))} may give a scale, but numbers are read as written."
        yield warning("scale_not_read", text, "Scale them, in the file or in the formula; then remove those words.")
    if titles and (groups := _groups_of_members(titles[-1], header, expected)):
        text = f"{grid.place(titles[-1])}: it puts the columns in groups ({some_of(groups)}), but all are drawn alike."
        yield warning("groups_pooled", text, "Name the unwanted columns in 'ignore', if any; then remove that line.")
    skipped = [*(row for row in titles if not _text(row).startswith("#")), *remarks]
    for row in skipped[:_MOST_REMARKS]:
        yield note("text_skipped", f"{grid.place(row)}: {quoted(row.filled[0])} was taken for a remark and skipped.")
    if len(skipped) > _MOST_REMARKS:
        yield note("text_skipped", f"{grid.label}: so were {len(skipped) - _MOST_REMARKS:,} more lines.")


def _groups_of_members(above: Row, header: Row, expected: Collection[str]) -> list[str]:
    """The columns are members if the one name that the header lacks is that of a draw."""
    lacking = set(map(names.fold, expected)) - {names.fold(as_text(cell)) for cell in header.cells}
    groups = list(dict.fromkeys(quoted(cell) for cell in above.cells[1:] if cell != ""))
    are_members = len(lacking) == 1 and not lacking & _KEYS and "id" not in expected
    spans = above.cell(0) == "" or len(above.cells) == len(header.cells)
    return groups if are_members and spans and 1 < len(groups) <= len(header.cells) / 2 else []


def date_of_ages(titles: Sequence[Row], headings: Sequence[str]) -> list[str]:
    """A studbook's title dates its ages. Titles are not saved with a scenario, so the year becomes a heading."""
    years = [year for row in titles for year in re.findall(r"\b(?:19|20)[0-9]{2}\b", _text(row))]
    has_ages_alone = {"age", "birth_year"}.intersection(map(names.fold, headings)) == {"age"}
    return [AS_OF + max(years)] if years and has_ages_alone else []
