"""Which way the routes of a table run, as far as its headings and its numbers tell."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import some_of, warning
from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import Row, as_text, quoted
from scenarios.tables.records import label_key
from scenarios.tables.remarks import DEFAULT_SHEET, SCALE, has_plain_words
from scenarios.tables.table import Table

ENDS = ORIGIN, DESTINATION = "origin", "destination"
_WORDS = {
    ORIGIN: "origin origins from source sources donor natal departure origen origine herkunft "
    "von de desde van från fra",
    DESTINATION: "destination destinations dest to target recipient sink arrival destino ziel "
    "nach vers hacia para naar till til",
}
_END_OF = {word: end for end, words in _WORDS.items() for word in words.split()}
_OF_MOVES = ("move", "movement", "migration", "route", "transition", "mat", "matA", "matU", "matF", "matC", "U", "F")
_ROUNDING = 0.005
_ARRIVALS_ADD_UP = "the shares that reach each colony add up to 1, as those that leave it should."
_FEWEST_COLONIES = 4  # among three, routes often run one way by chance
_ALSO_OF = ("de", "van", "von", "para")
_IN_MARGIN = {ORIGIN: "leav|emigr|outgoing|outflow|stay", DESTINATION: "arriv|immigr|incoming|inflow"}
_NEUTRAL = re.compile(
    r"(colon(y|ies)|sites?|populations?|pop|patch(es)?|islands?|locations?|rooker(y|ies)|areas?|names?|id|code|x|p|km"
    r"|rates?|dispersal|distances?|row|rownames|index|unnamed|[0-9_.:() ])*"
)


def ends_in(text: str) -> list[str]:
    """'De' alone is an origin, but not in 'Lugar de destino'."""
    phrases = [re.findall(r"[^\W\d_]+", part) for part in re.split(r"[\\/|→>↓]", text.casefold())]
    telling = (word for words in phrases for word in words if len(words) == 1 or word not in _ALSO_OF)
    return [_END_OF[word] for word in telling if word in _END_OF]


def rows_by_title(row: Row) -> str | None:
    """What the rows stand for, if a line such as 'From' above the columns, or 'Rows are destinations', says it."""
    title = " ".join(map(as_text, row.filled))
    ends, sides = list(dict.fromkeys(ends_in(title))), re.findall(r"\b(row|column)s?\b", title.casefold())
    sides = sides or ["column"] * (row.cell(0) == "")
    return ENDS[(ends[0] == ORIGIN) != (sides[0] == "row")] if ends and len(ends) == len(sides) else None


def is_neutral(text: str) -> bool:
    """Whether a corner or a remark is known to say nothing of direction."""
    return not _parts(text) or bool(_NEUTRAL.fullmatch(names.fold(text)))


def is_plain_sheet(name: str) -> bool:
    """As a spreadsheet names it in any language, or in words that say nothing of direction."""
    is_default = DEFAULT_SHEET.fullmatch(name)
    return not ends_in(name) and bool(is_default or is_neutral(name) or has_plain_words(name, _OF_MOVES))


def is_a_legend(remark: str) -> bool:
    """In any language, it speaks of two things, or says that one word means another."""
    return len(re.findall("[:=;]", remark)) > 1 or bool(re.search(r"[^\W\d] ?= ?[^\W\d]", remark))


def with_corner_from_title(table: Table) -> Table:
    """A line above the columns, or labels such as 'from Lundy' and 'to Lundy', say what a corner cell would."""
    sides = [as_text(row.cell(0)) for row in table.rows], table.header[1:]
    firsts, rests = ([[label.partition(" ")[part] for label in side] for side in sides] for part in (0, 2))
    ends = [{_END_OF.get(word.casefold()) for word in side} for side in firsts]
    if ends in ([{ORIGIN}, {DESTINATION}], [{DESTINATION}, {ORIGIN}]) and all(rests[0] + rests[1]):
        body = (Row(row.line, (name, *row.cells[1:])) for row, name in zip(table.rows, rests[0], strict=True))
        return replace(table, header=("from\\to" if ORIGIN in ends[0] else "to\\from", *rests[1]), rows=tuple(body))
    above = [row for row in table.grid.rows if row.line < table.header_line][-1:]
    for row in (row for row in above if len(row.filled) == 1 and len(ends_in(table.header[0])) < 2):
        if rows := rows_by_title(row):
            return replace(table, header=("from\\to" if rows == ORIGIN else "to\\from", *table.header[1:]))
    lines = {table.header_line, *(row.line for row in table.rows)}
    remarks = {
        table.grid.place(row): " ".join(map(as_text, row.filled)) for row in table.grid.rows if row.line not in lines
    }
    if not is_plain_sheet(table.grid.sheet):
        remarks[f"{table.grid.label}, the sheet's name"] = table.grid.sheet
    for place, remark in remarks.items() if len(ends_in(table.header[0])) < 2 else ():
        is_doubtful = len(ends_in(remark)) > len(ends_in(table.header[0])) or not (
            ends_in(table.header[0]) or _NEUTRAL.fullmatch(names.fold(remark)) or SCALE.search(remark)
        )
        if is_doubtful or is_a_legend(remark):
            text = f"{place}: {quoted(remark)} may say which way the routes run."
            doubt = warning("routes_may_be_reversed", text, "Write from\\to or to\\from in its corner.")
            return replace(table, caveats=(*table.caveats, doubt))
    return table


def plain_ends(table: Table) -> dict[str, str]:
    """A list of routes may head its ends 'from' and 'to'. These are as `columns` would give them."""
    headings = set(map(names.fold, table.header))
    return {ORIGIN: "from", DESTINATION: "to"} if {"from", "to"} <= headings and headings.isdisjoint(ENDS) else {}


def _parts(corner: str) -> list[str]:
    return [part for part in re.split(r"[\\/|→>↓]+", corner) if part.strip(" -")]


def end_of_rows(corner: str, stated: str, doubts: Doubts) -> tuple[str, bool]:
    """What the rows stand for, where the scenario has `stated` it; and whether the corner leaves no doubt."""
    ends = [set(ends_in(part)) for part in _parts(corner)]
    down = re.search(r"(\w+)\s*↓|↓\s*(\w+)", corner)
    if len(ends) == 2 and len(ends[0]) == len(ends[1]) == 1 and ends[0] != ends[1]:
        rows = min(ends[0]) if "\\" in corner else rows_by_title(Row(0, (corner,)))
        if not rows and down and corner.count("↓") == 1 and corner.endswith(("↓", "→")):
            rows = _END_OF.get((down[1] or "").casefold())
    else:
        rows = None
    if rows:
        if rows != stated:
            text = f"its corner says {quoted(corner)}, so its rows were read as {rows}s, whatever 'across' says."
            doubts.tell("routes_turned", text)
        return rows, True
    if down:
        return stated, ends_in(down[1] or down[2]) == [stated]
    return stated, ends[:1] == [{stated}]


def doubt_direction(corner: str, stated: str, square: NDArray[np.float64], doubts: Doubts, column: str) -> None:
    """`square` is by origin and destination, as it was read."""
    other = ENDS[stated == ORIGIN]
    if _only_arrivals_add_up(square):
        remedy = "Say what its rows and columns are: write from\\to or to\\from in its corner."
        doubts.refuse("routes_may_be_reversed", _ARRIVALS_ADD_UP, remedy, column)
    elif not is_neutral(corner):
        is_against = other in ends_in(corner) or bool(re.search(r"\w\s*[\\/|→>]\s*\w", corner))
        (doubts.refuse if is_against else doubts.warn)(
            "routes_may_be_reversed",
            f"its corner says {quoted(corner)}, which leaves open whether its rows are {stated}s.",
            f"If they are, say columns = {{ {stated} = {written(corner)} }}. If they are {other}s, say "
            f'across = "{stated}" and columns = {{ {other} = {written(corner)} }}.',
            column,
        )


def doubt_margins(routes: Sequence[tuple[str, str]], numbers: Sequence[float], doubts: Doubts, column: str) -> None:
    """A label at one end only may be a margin. Totals and those who stay or die are usually given for each origin."""
    keys = [(label_key(origin), label_key(destination)) for origin, destination in routes]
    colonies = {origin for origin, _ in keys} & {destination for _, destination in keys}
    found: dict[str, tuple[str, bool]] = {}  # the end that each margin sums for, and whether it is the rest to 1
    for end in (0, 1):
        sums, moved = defaultdict[str, float](float), defaultdict[str, float](float)
        margins = defaultdict[str, dict[str, float]](dict)
        for route, key, number in zip(routes, keys, np.nan_to_num(numbers), strict=True):
            if colonies.issuperset(key):
                sums[key[end]] += number
                moved[key[end]] += number * (key[0] != key[1])
            elif key[end] in colonies:
                margins[route[1 - end]][key[end]] = number
        for label, margin in margins.items():
            totals = np.array([[by_colony[colony] for colony in margin] for by_colony in (sums, moved)])
            errors = np.abs(np.array([totals, 1 - totals]) - list(margin.values()))
            fits = (errors <= min(2 * _ROUNDING, totals.max() / 10)).all(axis=2)
            if fits.any() and len(margin) > 1:
                found[label] = ENDS[end], not fits[0].any()
    for label, (summed, is_rest) in found.items():
        said = [one for one, words in _IN_MARGIN.items() if re.search(words, label.casefold())] or ends_in(label)
        is_unusual = summed == DESTINATION and (is_rest or all(other == summed for other, _ in found.values()))
        if (summed not in said if said else is_unusual) and not doubts.accepts(label):
            text = (
                f"{quoted(label)} follows from the routes of each colony as their {summed}, so the ends may be swapped."
            )
            doubts.warn("routes_may_be_reversed", text, "Write from\\to or to\\from in its corner.", column)


def _only_arrivals_add_up(square: NDArray[np.float64]) -> bool:
    arriving, leaving = (np.allclose(np.nansum(square, axis=axis), 1, atol=_ROUNDING) for axis in (0, 1))
    return arriving and not leaving


def doubt_list(headings: Mapping[str, str], square: NDArray[np.float64], doubts: Doubts, column: str) -> None:
    """For a table with a row for each route. `headings` are those that `columns` renames."""
    accept = f"If it is right, say accept = [{written(column)}]."
    swap = f"If the ends are the other way round, swap them under 'columns'. {accept}"
    for end, other in (ENDS, ENDS[::-1]):
        if ends_in(headings.get(end, "")) == [other]:
            text = f"the column {quoted(headings[end])} is read as the {end}, but is headed like the {other}."
            doubts.warn("routes_may_be_reversed", text, swap, column)
            break
    if _only_arrivals_add_up(square):
        doubts.warn("routes_may_be_reversed", _ARRIVALS_ADD_UP, swap, column)
    heading = headings.get(column, column)
    if "%" in heading and np.nanmax(square) <= 1:  # larger ones are refused, if they are taken for chances
        text = f"the column {quoted(heading)} is headed as percentages, but its numbers are read as they stand."
        doubts.warn("rates_in_percent", text, f"If 0.5 means 0.5%, divide by 100 in the formula. {accept}", column)


def doubt_one_way(square: NDArray[np.float64], doubts: Doubts, column: str) -> None:
    """Half a table has most pairs once, and none twice. `missing` would fill in the way back."""
    is_given = ~np.isnan(square) & ~np.eye(len(square), dtype=bool)
    is_triangle = is_given.sum() >= 0.75 * len(square) * (len(square) - 1) / 2 and not (is_given & is_given.T).any()
    if is_triangle and len(square) >= _FEWEST_COLONIES:
        text = f"the column '{column}' gives each pair of colonies one way only, so 'missing' serves every way back."
        remedy = f"If one way stands for both, say symmetric = true. If not, say accept = [{written(column)}]."
        doubts.warn("routes_one_way", text, remedy, column)


def doubt_strangers(
    routes: Sequence[tuple[str, str]], colonies: Sequence[str], square: NDArray[np.float64], doubts: Doubts
) -> None:
    """A table may hold more colonies than the scenario. But an unknown name may also stand for what `missing` fills."""
    place = {label_key(colony): number for number, colony in enumerate(colonies)}
    gaps = np.isnan(square) & ~np.eye(len(square), dtype=bool)
    for end, by_other_end in ((0, gaps.T), (1, gaps)):
        known = {*place, *(label_key(route[1 - end]) for route in routes)}  # a further colony is at both ends
        others = {route: place.get(label_key(route[1 - end])) for route in routes if label_key(route[end]) not in known}
        strangers = [(route[end], other) for route, other in others.items() if other is not None]
        for name, other in strangers:
            meant = [colonies[number] for number in np.flatnonzero(by_other_end[other]).tolist()]
            if meant and not doubts.accepts(name):
                text = f"the scenario has no {quoted(name)}, and 'missing' serves for {some_of(map(quoted, meant))}."
                remedy = f"If it means that, name each colony. If it lies outside, say accept = [{written(name)}]."
                doubts.warn("colony_spelt_twice", text, remedy)
