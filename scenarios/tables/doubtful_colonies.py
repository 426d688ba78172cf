"""Rows of a list of colonies that are no further colony, by their names and their place in it; and wrong positions."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.tables.derived_members import MOST_OF_ALL
from scenarios.tables.doubts import Doubts, either_way, written
from scenarios.tables.grid import as_text, quoted
from scenarios.tables.labels import is_summary
from scenarios.tables.numbers import number_in
from scenarios.tables.odd_numbers import FILL
from scenarios.tables.records import Records
from scenarios.tables.spellings import KIND_OF_PLACE, bare_words, differ_by_a_slip
from scenarios.tables.summaries import counts_the_rows, doubt_odd_names

Array = NDArray[np.float64]
Sign = tuple[int, str]  # a record, and what it seems to be
_COORDINATES = ("latitude", "longitude", "x", "y")
_OF_WHICH = re.compile(r"[-–—•·*>(]|(of which|incl(\.|uding)|davon|darunter|dont|w tym)\b", re.IGNORECASE)
_QUALIFIED = re.compile(r"(.+?)\s*(?:[(:/,]| [-–—] ).+")
_RECENT_YEARS, _ANY_YEARS = range(2000, 2036), range(1900, 2100)
_FEWEST, _FEWEST_SORTED, _MOST_COLUMNS, _MOST_WORDS = 3, 5, 12, 20
_FAR = 5  # degrees


def doubt_colonies(records: Records, doubts: Doubts) -> None:
    names = records.cells[records.require("colony")]
    if len(names) < _FEWEST or len(set(names)) < len(names):  # the other signs need one row for each colony
        doubt_odd_names(list(dict.fromkeys(names)), "a colony", doubts)
        return
    sizes = _sizes(records)
    signs = [
        *_repeats(records, names, sizes),
        *parts(names, sizes),
        *_unions(names, sizes),
        *_foot(records, names, sizes),
    ]
    below = [record for record in _footer(records, sizes) if record not in dict(signs)]
    signs += [(record, "is read as a colony, but stands below a total or a gap at the foot") for record in below]
    for record, sign in signs:
        if not (doubts.accepts(names[record]) or doubts.has_advised(either_way(names[record]))):
            doubts.warn("summary_as_data", f"{quoted(names[record])} {sign}.", either_way(names[record]))
    doubt_odd_names(names, "a colony", doubts)
    for record, sign in _positions(records):
        if not doubts.accepts(names[record]):
            remedy = f"Correct its position. If it is right, say accept = [{written(names[record])}]."
            doubts.warn("code_as_number", f"{quoted(names[record])} {sign}.", remedy)


def _sizes(records: Records) -> list[Array]:
    """The columns that could count animals."""
    found = []
    for heading, cells in list(records.cells.items())[:_MOST_COLUMNS]:
        if heading.casefold() in (*_COORDINATES, "colony") or counts_the_rows(heading, cells):
            continue
        numbers = np.array([number_in(cell) for cell in cells])
        are_whole = ((numbers >= 0) & (numbers < FILL)).all() and not (numbers % 1).any()
        if are_whole and not all(int(number) in _ANY_YEARS for number in numbers):
            found.append(numbers)
    return found


def _repeats(records: Records, names: Sequence[str], sizes: list[Array]) -> Iterator[Sign]:
    """A name again with a year; or just the same numbers, under nearly the same name or at the same place."""
    places = list(zip(*(records.cells[name] for name in map(records.find, _COORDINATES) if name), strict=True))
    by_numbers: dict[tuple[float, ...], list[int]] = {}
    for record, numbers in enumerate(zip(*sizes, strict=True)):
        by_numbers.setdefault(numbers, []).append(record)
    for alike in (alike for alike in by_numbers.values() if len(alike) <= _FEWEST):
        for first, second in combinations(alike, 2):
            shorter, longer = sorted((names[first], names[second]), key=len)
            is_shortened = len(shorter) > 3 and longer.startswith(shorter) and not longer[-1].isdigit()
            is_at_one_place = places and places[first] == places[second] and places.count(places[first]) == 2
            if is_shortened or is_at_one_place or differ_by_a_slip(shorter, longer):
                yield second, f"has the numbers of {quoted(names[first])}, and may be the same colony"


def parts(names: Sequence[str], sizes: list[Array]) -> Iterator[Sign]:
    """An 'of which' row is smaller than its whole, and names it or is written as if it went on from it."""
    record_of = {name: record for record, name in enumerate(names)}
    go_on = [record > 0 and _goes_on(name) for record, name in enumerate(names)]
    above = 0
    for record, name in enumerate(names):
        qualified = _QUALIFIED.fullmatch(name)
        whole = record_of.get(qualified[1]) if qualified else None
        if not go_on[record]:
            above = record
        elif names[above][:1].isupper() and sum(go_on) <= len(names) / 2:
            whole = above
        if whole is not None and any(column[record] <= column[whole] for column in sizes):
            yield record, f"may be a part of {quoted(names[whole])}, and so be counted twice"


def _unions(names: Sequence[str], sizes: list[Array]) -> Iterator[Sign]:
    """A row that names several others and holds about their sum, wherever it stands."""
    worded = [tuple(bare_words(name)) for name in names]
    record_of = {words: record for record, words in enumerate(worded)}
    for record, words in enumerate(worded):
        phrases = (words[first:end] for first, end in combinations(range(min(len(words), _MOST_WORDS) + 1), 2))
        named = sorted({record_of[phrase] for phrase in phrases if phrase in record_of and phrase != words})
        if len(named) > 1 and any(abs(size[named].sum() - size[record]) < size[record] / 10 for size in sizes):
            yield record, f"may be the sum of {' and '.join(quoted(names[one]) for one in named)}, which it names"


def _goes_on(name: str) -> bool:
    """In any language, small words before a name do, unless they are as short as in 'de Hoop', or a kind of place."""
    if KIND_OF_PLACE.match(name):
        return False
    first_capital = next((place for place, letter in enumerate(name) if letter.isupper()), 0)
    return bool(_OF_WHICH.match(name)) or sum(map(str.islower, name[:first_capital])) > 4


def _foot(records: Records, names: Sequence[str], sizes: list[Array]) -> Iterator[Sign]:
    """Totals, targets and remarks stand last, so there it is enough that a row is unlike the others in any way."""
    last = len(names) - 1
    for column in sizes if last >= _FEWEST else ():
        above, size = column[:-1], column[-1]
        is_long = last >= _FEWEST_SORTED
        if int(size) in _RECENT_YEARS and not any(int(one) in _ANY_YEARS for one in above):
            yield last, f"holds {size:.0f} in the last row, which may be the year of a remark"
        elif len(_footer(records, [])) == 1:
            yield last, "is the last row, and stands apart from the others"
        elif max(above.max(), above.sum() / 2) < size <= MOST_OF_ALL * above.sum() and (
            how := _out_of_order(names, above)
        ):
            yield last, f"is near the sum of the rows above it, and {how}"
        elif is_long and size > np.median(above) and size % 500 == 0 and (above % 50).all():
            yield last, "is the last row, and alone holds a round number"
        else:
            continue
        return


def _footer(records: Records, sizes: list[Array]) -> range:
    """The records below a total, be it skipped or ignored; or else the few below the only gaps in the list."""
    lines, totals = [row.line for row in records.rows], dict[str, int]()
    for row in records.table.grid.rows:
        if (above := bisect_left(lines, row.line)) > 1 and row.line not in lines[above : above + 1]:
            texts = list(map(as_text, row.filled))
            is_sum = any(np.isclose(number_in(text), size[:above].sum(), 0.02) for size in sizes for text in texts)
            if is_summary(texts[0]) or (is_sum and above > max(len(lines) / 2, 2)):
                totals[texts[0] if is_summary(texts[0]) else ""] = above  # each region may have its 'Total'
    gaps = (after.line for row, after in pairwise(records.table.grid.rows) if lines[0] <= row.line < after.line - 1)
    above = bisect_left(lines, next(gaps, lines[-1] + 1))
    return range(min(totals.values(), default=above if 3 * above >= 2 * len(lines) else len(lines)), len(lines))


def _out_of_order(names: Sequence[str], above: Array) -> str:
    if len(above) < _FEWEST_SORTED:
        return ""
    initials = [name[:1].casefold() for name in names]
    is_alphabetical = initials[:-1] == sorted(initials[:-1]) and len(set(initials)) >= _FEWEST_SORTED
    breaks_order = (np.diff(above) < 0).all() or (is_alphabetical and initials[-1] < initials[-2])
    return "breaks their order" if breaks_order else ""


def _positions(records: Records) -> Iterator[Sign]:
    """One that is far from all the others, in a way that a gap or a slip would explain."""
    headings = [records.find(name) for name in _COORDINATES[:2]]
    places = np.array([[number_in(cell) for cell in records.cells[heading]] for heading in headings if heading]).T
    if not all(headings) or not (np.abs(places) <= 360).all() or not (places % 1).any():  # whole degrees are made up
        return
    for record, (latitude, longitude) in enumerate(places):
        others = np.delete(places, record, axis=0)
        if latitude == longitude == 0 and _degrees_to(others, (0, 0)) > 1:
            yield record, "lies at latitude 0 and longitude 0, as a gap is often written"
        elif _degrees_to(others, (latitude, longitude)) > max(_FAR, 3 * np.ptp(others, axis=0).max()):
            slips = [(-latitude, longitude), (latitude, -longitude), (longitude, latitude)]
            if any(_degrees_to(others, slip) < _FAR / 2 for slip in slips):
                yield record, "lies far from the others, but among them if a sign is changed or the two are swapped"


def _degrees_to(places: Array, place: tuple[float, float]) -> float:
    """To the nearest, roughly, and the short way round the globe."""
    steps = np.abs(places - place) % 360
    return float(np.minimum(steps, 360 - steps).max(axis=1).min())
