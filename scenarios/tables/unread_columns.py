"""Columns that nothing reads. Any of them might say that some rows are not what they are taken for.

No list of such signs is complete, so this knows the harmless instead: a constant, a label of each row, a measurement
that fits the others, and words under a plain heading. Whatever it does not know costs a warning.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.caveats import some_of
from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.labels import YES_OR_NO, is_summary
from scenarios.tables.numbers import number_in
from scenarios.tables.odd_numbers import beyond_a_gap, codes_for_gaps
from scenarios.tables.remarks import SCALE, has_plain_words
from scenarios.tables.spellings import bare_words, odd_labels, shape_of

Array = NDArray[np.float64]
Rows = Literal["years", "ages", "draws", "others"]
_PLACE = re.compile(
    r"(sub)?regi(on|one|ao|o)|count(r?y|ie)|countrie|pa[iy]s|paese|(bundes)?land|provin[czs]\w*|district|departe?ment"
    r"|municipality|fylke|kommune?|island|archipelago|coast|sea|ocean|basin|sector|zone|area|habitat|substrate|aspect"
)
_CIRCUMSTANCE = re.compile(
    rf"{_PLACE.pattern}|observer|observat(eur|or)|observador|beobachter|counter|team|weather|wetter|meteo"
    r"|wind|cloud|tide|date|datum|fecha|month|day|time|reference|citation|citekey|doi|author|institute|chain"
    r"|lat(itude)?|lon(g|gitude)?"
)
_LABEL = re.compile(r"name?|nom|nombre|code|id")
_QUALIFIER = re.compile(
    r"site|colony|survey|census|count|full|short|local|start|end|main|of|the|type|dispersal|name|code|id|ha|km"
)
_OF_AGES = re.compile(r"stage|class|life|age|group")
_EFFORT = re.compile("s$|area|time", re.IGNORECASE)  # as numbers, these tell how much was surveyed
_CITED = re.compile("reference|citation|citekey|doi|author", re.IGNORECASE)
_COMPASS = re.compile(r"(north|south)?(east|west)?(ern)?|central|[ns][ew]")
_PAST_OR_PATHWAY = re.compile(r"hist(orical)?|(ssp|rcp) ?[0-9 .-]+", re.IGNORECASE)
_OF_THE_STUDY = re.compile(
    "species|taxon|sex|stage|method|type|status|source|site|location|project|scenario|model|quality"
)
_FEWEST, _FEW_CODES, _MOST_WORDS, _MOST_COMPARED = 6, 5, 3, 12
_NEARLY_ALL, _FAR = 0.7, 4
_STEADY = 0.1  # the SD of an estimate's place in its interval; a middle one of three rates wanders more
_SAMPLE = 20  # rows
_ONE_SURVEY = 15  # years
_APART = "sets some rows apart"


class Sign(NamedTuple):
    heading: str
    record: int  # one that shows it
    what: str


def unexplained(
    unread: Mapping[str, Sequence[str]], read: Mapping[str, Array], keys: Sequence[Sequence[str]], rows: Rows
) -> list[Sign]:
    """`read` are the numbers that are used, and `keys` the columns that label the rows."""
    signs, measured = [], {}
    for heading, cells in unread.items():
        if rows == "draws" and len(set(cells[:_SAMPLE])) > _SAMPLE / 2 and not np.isnan(number_in(cells[0])):
            continue  # there may be a thousand such parameters
        numbers = {cell: number_in(cell) for cell in set(cells) if not is_missing(cell)}
        if heading.endswith("__") or not (numbers or len(set(cells)) > 1):  # Stan's diagnostics; an empty column
            continue
        if len(set(cells)) == 1:
            found = _in_a_constant(heading, cells[0], rows)
        elif not numbers or np.isnan(list(numbers.values())).any():
            found = _in_words(heading, cells, keys, rows)
        elif rows == "draws":  # another parameter, which may take any values
            continue
        else:
            measured[heading] = np.array([numbers.get(cell, np.nan) for cell in cells])
            found = _in_numbers(heading, measured[heading], rows)
        signs += [Sign(heading, *found)] if found else []
    for column, values in [one for one in read.items() if np.isfinite(one[1]).any()][:_MOST_COMPARED]:
        signs += list(_broken_rules(column, values, dict(list(measured.items())[:_MOST_COMPARED])))[:1]
    return list({sign.heading: sign for sign in reversed(signs)}.values())[::-1]


def in_words(signs: Sequence[Sign], columns: Mapping[str, Sequence[str]], lines: Sequence[int]) -> str:
    def told(sign: Sign) -> str:
        cell = columns[sign.heading][sign.record]
        return f"{quoted(sign.heading)} {sign.what} ({quoted(cell) if cell else 'empty'} in row {lines[sign.record]})"

    return f"a column that is not read may change what the rows mean: {some_of(map(told, signs), 5)}."


def _is_plain(heading: str, rows: Rows) -> bool:
    words = bare_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    known = [
        any(_CIRCUMSTANCE.fullmatch(form) for form in (word, word.removesuffix("s")))
        or (rows == "ages" and bool(_OF_AGES.fullmatch(word)))
        for word in words
    ]
    qualified = all(is_known or _QUALIFIER.fullmatch(word) for word, is_known in zip(words, known, strict=True))
    return any(known) and qualified


def _rarest(cells: Sequence[str]) -> int:
    times = Counter(cells)
    return min(range(len(cells)), key=lambda record: times[cells[record]])


def _in_a_constant(heading: str, cell: str, rows: Rows) -> tuple[int, str] | None:
    """A name has a capital, and a unit seldom has."""
    is_described = _is_plain(heading, rows) or any(map(_OF_THE_STUDY.fullmatch, bare_words(heading)))
    is_unknown = cell.islower() and not (
        is_described
        or any(map(has_plain_words, cell.split()))
        or re.search("[0-9]", cell)
        or cell in ("ok", *YES_OR_NO)
    )
    return (0, "may give a unit") if SCALE.search(cell) or number_in(cell) == 1000 or is_unknown else None


def _in_words(heading: str, cells: Sequence[str], keys: Sequence[Sequence[str]], rows: Rows) -> tuple[int, str] | None:
    kinds = list(dict.fromkeys(cells))
    is_flag = {kind.casefold() for kind in kinds} <= YES_OR_NO.keys()
    if is_flag or any(is_missing(kind) or is_summary(kind) for kind in kinds):
        return _rarest(cells), _APART
    is_past = rows == "years" and len(kinds) == 2 and all(map(_PAST_OR_PATHWAY.fullmatch, kinds))
    if is_past or all(_COMPASS.fullmatch("".join(bare_words(kind)) or "?") for kind in kinds):
        return None
    is_label = len(kinds) == len(cells) or any(
        len(set(zip(key, cells, strict=True))) == len(set(key)) == len(kinds) for key in keys
    )
    are_names = len(kinds) >= _FEWEST and all(len(kind.split()) <= _MOST_WORDS for kind in kinds)
    are_names |= any(map(_LABEL.fullmatch, bare_words(heading)))
    # Dates and intervals are all written alike.
    are_figures = len(kinds) > len(cells) / 4 + 1 and {*map(shape_of, kinds)} == {shape_of(kinds[0])}
    are_figures &= bool(re.match(r"\W*\d", kinds[0]))
    # A region is no more than that beside colonies, but should not change along one series.
    is_one_series = rows == "years" and all(len(set(key)) == len(key) for key in keys)
    is_plain = _is_plain(heading, rows) and not (is_one_series and any(map(_PLACE.fullmatch, bare_words(heading))))
    if not (are_figures or is_plain or (is_label and are_names and rows != "draws")):
        return _rarest(cells), _APART
    undated = [place for place, kind in enumerate(kinds) if not re.search("[0-9]{4}", kind)]
    odd = undated if _CITED.search(heading) else odd_labels(kinds)
    return (cells.index(kinds[odd[0]]), "has a cell unlike its others") if odd else None


def _first(chosen: NDArray[np.bool_], what: str) -> tuple[int, str] | None:
    return (int(chosen.argmax()), what) if chosen.any() else None


def _in_numbers(heading: str, numbers: Array, rows: Rows) -> tuple[int, str] | None:
    is_gap, is_zero = np.isnan(numbers), numbers == 0
    values, times = np.unique(numbers[~is_gap], return_counts=True)
    if rows == "ages":  # the young do not breed, and nothing follows the last age
        is_gap, is_zero = (np.append(one[:-1] & ~one[0], False) for one in (is_gap, is_zero))
    elif rows == "years" and len(values) > _FEW_CODES:  # another series may begin later
        is_gap[: is_gap.argmin()] = False
    if is_gap.any():
        return _first(is_gap if is_gap.mean() < 0.5 else ~np.isnan(numbers), "is filled in only some rows")
    if _is_plain(heading, rows) and not _EFFORT.search(heading):
        return None
    are_whole, is_flag = not (values % 1).any(), set(values) <= {0, 1}
    are_few = len(values) <= len(numbers) / 2 and (len(values) <= _FEW_CODES or 0 <= values[0] <= values[-1] <= 9)
    are_codes = are_whole and (are_few or times.max() > len(numbers) / 2)
    are_shares = values[-1] in (1, 100) and values[0] >= 0 and times[-1] >= max(len(numbers) / 4, 2)
    if rows == "ages":  # litters are small whole numbers, and start from none
        is_flag = is_flag and int(np.count_nonzero(np.diff(numbers))) > 2
        are_codes, are_shares = are_codes and len(values) == 2 and values[0] > 0, False
    if is_flag or are_shares or (are_codes and not (1900 < values[0] < 2100 and np.ptp(values) < _ONE_SURVEY)):
        return _first(numbers == values[times.argmin()], _APART)
    return number_that_stands_out(np.where((numbers == 0) & ~is_zero, np.nan, numbers), rows)


def number_that_stands_out(numbers: Array, rows: Rows) -> tuple[int, str] | None:
    values = np.unique(numbers[np.isfinite(numbers)])
    positive, is_zero = values[values > 0], numbers == 0
    if len(numbers) < _FEWEST or not len(values):
        return None
    if values[0] == 0 and len(positive) and positive[0] > 3 * np.ptp(positive) / len(positive):
        return _first(is_zero, "is 0 in only some rows")
    far = [*codes_for_gaps(numbers), beyond_a_gap(numbers) if values[0] < 0 else _lone_magnitude(positive, rows)]
    return _first(np.isin(numbers, [one for one in far if one is not None]), "has a number far from its others")


def _lone_magnitude(values: Array, rows: Rows) -> float | None:
    """The greatest or the least, if it is several times away from the rest, and further than their spread explains."""
    if len(values) < 2 or rows == "ages":
        return None
    if values[-1] / values[-2] > max(_FAR, values[-2] / values[0]):
        return float(values[-1])
    is_low = values[1] > _FAR * values[0] and values[1] - values[0] > 5 * np.ptp(values[1:]) / (len(values) - 1)
    return float(values[0]) if is_low else None


def _broken_rules(column: str, values: Array, others: Mapping[str, Array]) -> Iterator[Sign]:
    """What ties a column to those beside it in nearly all rows should hold in the rest."""

    def broken(holds: NDArray[np.bool_], *parts: Array) -> int | None:
        known = np.isfinite([values, *parts]).all(axis=0)
        is_rule = len(set(values[holds & known])) >= _FEW_CODES and holds[known].mean() >= _NEARLY_ALL
        return int((known & ~holds).argmax()) if is_rule and not holds[known].all() else None

    with np.errstate(all="ignore"):
        for heading, one in others.items():
            if (record := _swapped(values, one)) is not None:
                yield Sign(heading, record, f"and '{column}' seem to have changed places in one row")
            ratios = (values / one)[np.isfinite(values / one)]
            errors = np.abs(values - np.median(ratios) * one) if len(ratios) else one * np.nan
            tolerance = np.nanstd(values) / 200
            clear = np.where((errors <= tolerance) | (errors > 10 * tolerance), errors, np.nan)  # unlike rounding
            if (record := broken(errors <= tolerance, clear)) is not None:
                yield Sign(heading, record, f"keeps one ratio to '{column}' in most rows, but not in all")
        for (heading, one), (second, other) in permutations(others.items(), 2):
            inside, place = (one <= values) & (values <= other) & (one < other), (values - one) / (other - one)
            record = broken(inside, place)
            is_steady = record is not None and np.std(place[inside]) < _STEADY
            if (
                record is not None
                and is_steady
                and np.corrcoef([values[inside], one[inside], other[inside]]).min() > _NEARLY_ALL
            ):
                yield Sign(heading, record, f"and {quoted(second)} bound '{column}' in most rows, but not in all")
            for result in (one + other, one - other, one / other):
                is_near = np.abs(result - values) <= min(0.006, np.nanstd(values) / 8)
                if (record := broken(is_near, result)) is not None:
                    yield Sign(heading, record, f"and {quoted(second)} give '{column}' in most rows, but not in all")


def _swapped(values: Array, others: Array) -> int | None:
    """The one row that keeps the ranges of two columns from lying apart."""
    known = np.flatnonzero(np.isfinite(values + others))
    if len(known) < 2 * _FEWEST:
        return None
    low, high = sorted((values[known], others[known]), key=lambda one: float(np.median(one)))
    place = int(low.argmax())
    below, above = np.delete(low, place), np.delete(high, place)
    fits = below.min() <= high[place] <= below.max() < above.min() <= low[place] <= above.max()
    return int(known[place]) if fits else None
