"""The lines around a table's rows. They are skipped, but may change what its numbers mean."""

import re
from collections.abc import Collection, Iterator, Sequence

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.tables.grid import Grid, Row, Unreadable, as_text, is_missing, quoted
from scenarios.tables.numbers import readings

# As in x 100, per 1,000, ('000) and 10^3, but not in (1000 draws); and as in (%), but not in 95%.
_MULTIPLE = (
    r"(\bx|[×*/(]|\b(in|en|per|pro|par|por)) ?1[,. ]?00+(?![,.]?\d| ?\w{3,}\))\b|['’(]000|\b10*00s\b|\b10(\^\d|[²³⁶])"
    r"|\b(hundreds|thousands|millions|tausend|milliers|miles de)"
)
SCALE = re.compile(rf"{_MULTIPLE}|(?<!\d)(?<!\d )([%‰]|\b(per ?cent|pro[czs]ent|pourcent))", re.IGNORECASE)
AS_OF = "# as of "
_KEYS = {"year", "age", "sex", "stage", "colony", "origin", "destination", "row"}
DEFAULT_SHEET = re.compile(r"([^\W\d]+ ?[0-9]+|Sheet)?")  # as a spreadsheet names it in any language
_MOST_REMARKS, _SAMPLE, _QUOTED = 5, 200, 120
# No list of harmful words is complete, so this lists the harmless: a word that it lacks costs only a warning.
_PLAIN_WORDS = re.compile(
    r"a|an|and|as|at|by|for|in|of|on|the|with|made|up|table|data|sheet|appendix|figure|note|studbook|pedigree|matrix"
    r"|projection|population|colony|colonies|site|species|census|survey|ground|aerial|annual|yearly|year|yr|season|age"
    r"|count|counted|number|n|size|animal|individual|ind|pair|nest|breeding|pup|adult|female|male|seal|life|survival"
    r"|fecundity|rate|dispersal|distance|mean|interval|posterior|draw|run|estimate|temperature|ice|rain|degc|c|mm|cm|km|kg|day|csv"
)
_OF_ROUTES = ("from", "to", "rows", "columns", "are", "origins", "destinations")  # their own reader weighs these
CITATION = re.compile(r"(data )?sources?:[^*=]*|(https?://|doi:)\S+", re.IGNORECASE)
_SIGN_OR_SCALE = re.compile(r"[^\w\s,.:;()/%°'`–-]|(?<!\w)[-–]\d|\b1[,. ]?0{2,}\b(?! (runs|draws))")
_CODE = re.compile(r"(?<![\w.,])(?:[-−]\d+(?:\.\d+)?|9{2,}|0(?= ?[=:]))(?![\w%]|[.,]\d)")
_SHORTEST_WARM_UP = 50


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
    scaled = [] if has_percent_signs or "id" in expected or "lp__" in header.cells else scaled
    if scaled:
        text = f"{grid.place(scaled[0])}: {quoted(_text(scaled[0]))} may give a scale, but numbers are read as written."
        yield warning("scale_not_read", text, "Scale them, in the file or in the formula; then remove those words.")
    doubted = [*fitting, *scaled[:1]]
    for row in remarks if "colony" in expected and "id" not in expected else ():
        is_among_rows = len(row.cells) > 1 or row.line < rows[-1].line
        is_name = row.filled == [row.cell(0)] and not re.search("^#|[:=]", _text(row))
        if is_among_rows and is_name and row not in doubted:
            doubted.append(row)
            text = f"{grid.place(row)}: {quoted(_text(row))} was skipped, but may be a colony without numbers."
            yield warning("text_skipped", text, "If it is, fill in its row. If not, begin it with '# '.")
    if titles and (groups := _groups_of_members(titles[-1], header, expected)):
        doubted.append(titles[-1])
        text = f"{grid.place(titles[-1])}: it puts the columns in groups ({some_of(groups)}), but all are drawn alike."
        yield warning("groups_pooled", text, "Name the unwanted columns in 'ignore', if any; then remove that line.")
    comments = [row for row in (*titles, *remarks) if _text(row).startswith("#")]
    if "id" not in expected and "lp__" not in header.cells:
        yield from _about_comments(grid, comments, rows)
    known = [*map(as_text, header.filled), *expected, *(_OF_ROUTES if "origin" in expected else ())]
    skipped = [*(row for row in titles if not _text(row).startswith("#")), *remarks]
    yield from about_skipped(grid, [row for row in skipped if row not in doubted], known)


def is_harmless(row: Row, known: Collection[str]) -> bool:
    """It is a comment or a citation, or has only plain words and `known` ones, such as the table's headings."""
    text = _text(row)
    return (
        text.startswith("#")
        or bool(CITATION.fullmatch(text) and not SCALE.search(text))
        or has_plain_words(text, known)
    )


def has_plain_words(text: str, known: Collection[str] = ()) -> bool:
    known_words = set(_words(" ".join(known)))
    return not _SIGN_OR_SCALE.search(text) and all(
        any(form in known_words or _PLAIN_WORDS.fullmatch(form) for form in (word, word.removesuffix("s")))
        for word in _words(text)
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


def about_skipped(grid: Grid, skipped: Sequence[Row], known: Collection[str]) -> Iterator[Caveat]:
    """One warning for the lines that are not known to be harmless, and notes for the others."""
    harmless, unknown = list[Row](), list[Row]()
    for row in skipped:
        (harmless if is_harmless(row, known) else unknown).append(row)
    if unknown:
        listed = some_of([quoted(_text(row)) for row in unknown], _MOST_REMARKS)
        text = f"{grid.place(unknown[0])}: {listed} was skipped, but may give a unit, a legend or a direction."
        remedy = "Check that the cells are right without it. Then delete that text."
        yield warning("text_skipped", text, remedy)
    for row in harmless[:_MOST_REMARKS]:
        yield note("text_skipped", f"{grid.place(row)}: {quoted(row.filled[0])} was taken for a remark and skipped.")
    if len(harmless) > _MOST_REMARKS:
        yield note("text_skipped", f"{grid.label}: so were {len(harmless) - _MOST_REMARKS:,} more lines.")


def _about_comments(grid: Grid, comments: Sequence[Row], rows: Sequence[Row]) -> Iterator[Caveat]:
    """Its words may be in any language, but its numbers can be looked for in the table."""
    cells = {cell for row in rows for cell in row.cells} if any(_CODE.search(_text(row)) for row in comments) else ()
    held = {number for cell in cells for number in readings(cell).values()}
    for row in comments:
        text = _text(row)
        codes = {float(code.replace("−", "-")) for code in _CODE.findall(text)}
        if (code := min(codes & held, default=None)) is not None:
            text = f"{grid.place(row)}: {quoted(text)} may make a code of {code:g}, which is read as a number."
            yield warning("code_as_number", text, "If it marks gaps, empty those cells. Then delete that comment.")
            return
        sizes = [int(number) for number in re.findall(r"[=:] ?([0-9]{1,9})\b", text)]
        is_part = any(max(_SHORTEST_WARM_UP, len(rows) / 20) <= size < len(rows) for size in sizes)
        if len(rows) in sizes and is_part:
            text = f"{grid.place(row)}: {quoted(text)} counts all the rows and a part of them, as of a warm-up."
            yield warning("draws_unlike", text, "If some are a warm-up, remove them. Then delete that comment.")
            return


def about_preamble(grid: Grid, header: Sequence[str], header_line: int, labels: Collection[str]) -> Iterator[Caveat]:
    """The sheet's name and the comments above the header. `labels` are the ids or names of the rows."""
    if not DEFAULT_SHEET.fullmatch(grid.sheet):
        yield note("text_skipped", f"{grid.label}: its sheet is named {quoted(grid.sheet)}.")
    comments = [row for row in grid.rows if row.line < header_line and _text(row).startswith("#")]
    others = []
    for row in comments:
        text = _text(row).lstrip("# ")
        phrase = _phrase(text)
        named = [label for label in labels if _phrase(label).strip() and _phrase(label) in phrase]
        named = named if len("".join(named)) > 2 else []  # a small number may be anything
        if not has_plain_words(text, header):
            named += [
                name for name in header if len(name) > 1 and name.casefold() != "year" and _phrase(name) in phrase
            ]
        if named and not CITATION.fullmatch(text):
            text = f"{grid.place(row)}: the comment '{text[:_QUOTED]}' speaks of {some_of(map(quoted, named), 4)}"
            remedy = "Check that the cells are right without it. Then move it to the scenario's file."
            yield warning("text_skipped", f"{text}, but is not read.", remedy)
        elif text:
            others.append(f"'{text[:_QUOTED]}'")
    if others:
        yield note("text_skipped", f"{grid.label}: the comment {some_of(others, _MOST_REMARKS)} is not read.")


def _phrase(text: str) -> str:
    """Whole words are found in it with `in`."""
    words = re.findall(r"[^\W_]+", text.casefold())
    return f" {' '.join(words)} "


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
