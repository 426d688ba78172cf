"""Columns that nothing reads. Any of them might say that some rows are not what they are taken for.

No list of such signs is complete, so this knows the harmless instead: a label of each row, a measurement that fits the
others, and words under a plain heading. Whatever it does not know costs a warning.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.caveats import some_of
from scenarios.tables.far_values import Rows, far_places
from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.labels import YES_OR_NO, is_summary
from scenarios.tables.numbers import number_in
from scenarios.tables.odd_numbers import codes_for_gaps
from scenarios.tables.remarks import SCALE
from scenarios.tables.spellings import bare_words, odd_labels, shape_of
from scenarios.tables.topics import PLAIN, Topic, is_only_about, topics_of

Array = NDArray[np.float64]
Keys = Sequence[Sequence[str]]
Finding = tuple[int, str] | None  # a record that shows it, and what the column holds
_COMPASS = re.compile(r"(north|south)?(east|west)?(ern)?|central|[ns][ew]")
_PAST_OR_PATHWAY = re.compile(r"hist(orical)?|(ssp|rcp) ?[0-9 .-]+", re.IGNORECASE)
_NAME_AND_YEAR = re.compile(r"[^\W\d].*\b(1[89]|20)[0-9]{2}[a-z]?\)?")
_AUTHORS = re.compile(r"\bet al\b|\w (&|and) [A-Z]|\w \([0-9]{4}")
_FEWEST, _FEW_CODES, _MOST_WORDS, _MOST_COMPARED = 6, 5, 3, 12
_NEARLY_ALL, _FAR = 0.7, 4
_STEADY = 0.1  # the SD of an estimate's place in its interval; a middle one of three rates wanders more
_SAMPLE = 20  # rows
_ONE_SURVEY = 15  # years
_LARGEST_CODE, _LARGEST_LITTER = 9, 20
_GAP_TO_ZERO, _GAP_TO_LEAST = 3, 5  # in mean steps between the other values
_GROUPS = "holds labels or codes that differ by row"
_UNIT = "may give a unit or a meaning"
_OF_THE_RECORD = frozenset({Topic.SUBJECT, Topic.SOURCE, Topic.ERROR, Topic.SAMPLE, Topic.LABEL})
_NO_SAMPLE = "may be a sample size, and is 0 beside a value that is read"
_WAY_BACK = "may hold the way back, for which 'symmetric' takes the way out"
_REMEDIES = {
    _WAY_BACK: "If it does, give each way a row, and remove 'symmetric'.",
    _UNIT: "Check that the numbers that are read mean what the scenario takes them for, in its units.",
    _NO_SAMPLE: "If nothing was measured there, empty the value beside it, or write the one that you assume.",
}


@dataclass(frozen=True)
class RowKind:
    """What is usual in an unread column, given what the rows stand for."""

    plain: frozenset[Topic] = PLAIN  # headings under which groups are harmless
    has_parameters: bool = False  # other numbers may take any values, and names belong to a summary
    is_time_series: bool = False  # another series may begin later, but the place stays the same
    is_life_table: bool = False  # the young do not breed, litters are small, and nothing follows the last age


YEARS, DRAWS, OTHERS = RowKind(is_time_series=True), RowKind(has_parameters=True), RowKind()
AGES = RowKind(PLAIN | {Topic.LIFE_STAGE}, is_life_table=True)
_KIND_BY_KEY = {"row": DRAWS, "age": AGES, "stage": AGES, "year": YEARS}  # the first that a table has


class Sign(NamedTuple):
    heading: str
    record: int  # one that shows it
    what: str


def kind_of_rows(keys: set[str | None]) -> RowKind:
    return next((kind for key, kind in _KIND_BY_KEY.items() if key in keys), OTHERS)


def unexplained(
    unread: Mapping[str, Sequence[str]], read: Mapping[str, Array], keys: Keys, rows: RowKind
) -> list[Sign]:
    """One sign at most for each column. `read` are the numbers that are used, and `keys` label the rows."""
    signs, measured = dict[str, Sign](), dict[str, Array]()
    for heading, cells in unread.items():
        if rows.has_parameters and len(set(cells[:_SAMPLE])) > _SAMPLE / 2 and not np.isnan(number_in(cells[0])):
            continue  # there may be a thousand such parameters
        numbers = {cell: number_in(cell) for cell in set(cells) if not is_missing(cell)}
        if heading.endswith("__") or not (numbers or len(set(cells)) > 1):  # Stan's diagnostics; an empty column
            continue
        if len(set(cells)) == 1:
            found = (0, _UNIT) if may_qualify_all(heading, cells, rows) else None
        elif not numbers or np.isnan(list(numbers.values())).any():
            found = _in_words(heading, cells, keys, rows)
        elif rows.has_parameters:
            continue
        else:
            measured[heading] = values = np.array([numbers.get(cell, np.nan) for cell in cells])
            found = _in_numbers(heading, values, keys, rows) or _empty_sample(heading, values, read, rows)
        if found:
            signs[heading] = Sign(heading, *found)
    compared = dict(list(measured.items())[:_MOST_COMPARED])
    for column in [column for column in read if np.isfinite(read[column]).any()][:_MOST_COMPARED]:
        if sign := next(_broken_rules(column, read[column], compared), None):
            signs.setdefault(sign.heading, sign)
    return list(signs.values())


def ways_back(unread: Mapping[str, Sequence[str]], read: Mapping[str, Array]) -> Iterator[Sign]:
    """Where one way stands for both, other numbers of the same size may be those of the other way."""
    for heading, cells in unread.items():
        numbers = np.array(list(map(number_in, cells)))
        if Topic.ERROR in topics_of(heading) or np.isnan(numbers).all():
            continue
        for values in read.values():
            differs = np.abs(numbers - values) > 0
            if differs.any() and np.nanmin(numbers) <= np.nanmax(values) and np.nanmin(values) <= np.nanmax(numbers):
                yield Sign(heading, int(differs.argmax()), _WAY_BACK)
                break


def in_words(signs: Sequence[Sign], columns: Mapping[str, Sequence[str]], lines: Sequence[int]) -> str:
    def shown(cell: str) -> str:
        return quoted(cell) if cell else "empty"

    def told(sign: Sign) -> str:
        cells = columns[sign.heading]
        example = f"{shown(cells[sign.record])} in row {lines[sign.record]}"
        if sign.what == _UNIT:
            example = f"{shown(cells[0])} in every row"
        elif sign.what == _GROUPS:
            usual = Counter(cell for cell in cells if cell != cells[sign.record]).most_common(1)
            example += "".join(f", against {shown(cell)}" for cell, _ in usual)
        return f"{quoted(sign.heading)} {sign.what} ({example})"

    return f"a column that is not read may change what the rows mean: {some_of(map(told, signs), 5)}."


def remedy_for(signs: Sequence[Sign], choosing: str) -> str:
    """`choosing` is the key or option that picks rows."""
    usual = f"Correct those rows, or choose among them with {choosing}."
    return " ".join(dict.fromkeys(_REMEDIES.get(sign.what, usual) for sign in signs))


def _rarest(cells: Sequence[str]) -> int:
    times = Counter(cells)
    return min(range(len(cells)), key=lambda record: times[cells[record]])


def _names_a_key(cells: Sequence[object], keys: Keys) -> bool:
    """It has one value for each of a key's, and no two the same."""
    return any(len(set(zip(key, cells, strict=True))) == len(set(key)) == len(set(cells)) for key in keys)


def may_qualify_all(heading: str, cells: Sequence[str], rows: RowKind = OTHERS) -> bool:
    """One value throughout is a statement about the whole table. Where, by whom and of what species are harmless."""
    number = number_in(cells[0])
    if SCALE.search(cells[0]) or number == 1000:
        return True
    is_a_parameter = not np.isnan(number) and (rows.has_parameters or len(cells) == 1)
    is_plain = is_only_about(heading, PLAIN | _OF_THE_RECORD) and Topic.EFFORT not in topics_of(heading)
    return not (is_a_parameter or is_plain or _PAST_OR_PATHWAY.fullmatch(cells[0]))


def _in_words(heading: str, cells: Sequence[str], keys: Keys, rows: RowKind) -> Finding:
    kinds, topics = list(dict.fromkeys(cells)), topics_of(heading)
    is_flag = {kind.casefold() for kind in kinds} <= YES_OR_NO.keys()
    if is_flag or any(is_missing(kind) or is_summary(kind) for kind in kinds):
        return _rarest(cells), _GROUPS
    is_past = rows.is_time_series and len(kinds) == 2 and all(map(_PAST_OR_PATHWAY.fullmatch, kinds))
    if is_past or all(_COMPASS.fullmatch("".join(bare_words(kind)) or "?") for kind in kinds):
        return None
    # A word and a year could also be 'Extinct 1987', so one cell at least must plainly name authors.
    if Topic.SOURCE in topics and all(map(_NAME_AND_YEAR.fullmatch, kinds)) and any(map(_AUTHORS.search, kinds)):
        return None if all(kind[0].isupper() for kind in kinds) else (_rarest(cells), _GROUPS)
    is_label = not rows.has_parameters and (len(kinds) == len(cells) or _names_a_key(cells, keys))
    are_short = len(kinds) >= _FEWEST and all(len(kind.split()) <= _MOST_WORDS for kind in kinds)
    are_names = is_label and (are_short or Topic.LABEL in topics)
    # Dates and intervals are all written alike.
    are_figures = len(kinds) > len(cells) / 4 + 1 and {*map(shape_of, kinds)} == {shape_of(kinds[0])}
    are_figures &= bool(re.match(r"\W*\d", kinds[0]))
    # A region is no more than that beside colonies, but should not change along one series.
    is_one_series = rows.is_time_series and all(len(set(key)) == len(key) for key in keys)
    is_plain = is_only_about(heading, rows.plain) and not (is_one_series and Topic.PLACE in topics)
    if not (are_figures or is_plain or are_names):
        return _rarest(cells), _GROUPS
    undated = [place for place, kind in enumerate(kinds) if not re.search("[0-9]{4}", kind)]
    odd = undated if Topic.REFERENCE in topics else odd_labels(kinds)
    return (cells.index(kinds[odd[0]]), "has a cell unlike its others") if odd else None


def _first(chosen: NDArray[np.bool_], what: str) -> Finding:
    return (int(chosen.argmax()), what) if chosen.any() else None


def _in_numbers(heading: str, numbers: Array, keys: Keys, rows: RowKind) -> Finding:
    topics, is_gap, is_zero = topics_of(heading), np.isnan(numbers), numbers == 0
    if rows.is_life_table:
        is_gap, is_zero = (np.append(one[:-1] & ~one[0], False) for one in (is_gap, is_zero))
    elif rows.is_time_series and len(set(numbers[~is_gap])) > _FEW_CODES:
        is_gap[: is_gap.argmin()] = False
    if is_gap.any():
        return _first(is_gap if is_gap.mean() < 0.5 else ~np.isnan(numbers), "is filled in only some rows")
    if Topic.REMARK in topics:
        return _first(~np.isnan(numbers), "is headed like remarks, but holds numbers, as if cells had slipped")
    is_plain = is_only_about(heading, rows.plain) and Topic.EFFORT not in topics
    if is_plain and Topic.PEOPLE not in topics:
        return None
    is_team_size = is_plain and np.nanmin(numbers) > 0
    if not is_team_size and _are_codes(numbers, keys, rows):
        values, times = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
        return _first(numbers == values[times.argmin()], _GROUPS)
    return number_that_stands_out(np.where((numbers == 0) & ~is_zero, np.nan, numbers), rows)


def _are_codes(numbers: Array, keys: Keys, rows: RowKind) -> bool:
    """Flags, grades or shares of a whole, rather than measurements."""
    values, times = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    least, greatest, half = values[0], values[-1], len(numbers) / 2
    are_few = len(values) <= half and (len(values) <= _FEW_CODES or 0 <= least <= greatest <= _LARGEST_CODE)
    are_years = 1900 < least < 2100 and greatest - least < _ONE_SURVEY
    is_by_key = len(values) > 2 and least > _LARGEST_CODE and _names_a_key(numbers.tolist(), keys)
    are_grades = not (values % 1).any() and (are_few or times.max() > half) and not (are_years or is_by_key)
    is_flag = set(values) <= {0, 1}
    if rows.is_life_table:  # breeding may start and stop once
        is_flag = is_flag and int(np.count_nonzero(np.diff(numbers))) > 2
        return bool(is_flag or (are_grades and len(values) == 2 and least > 0))
    are_shares = greatest in (1, 100) and least >= 0 and times[-1] >= max(half / 2, 2)
    return bool(is_flag or are_shares or are_grades)


def _empty_sample(heading: str, numbers: Array, read: Mapping[str, Array], rows: RowKind) -> Finding:
    """A rate from no animals is a placeholder, whatever number stands for it."""
    is_empty, known = numbers == 0, numbers[np.isfinite(numbers)]
    # Unlike litters or births, a sample by age is large from the first age on.
    is_like_one = rows.is_life_table and numbers[0] > 0 and known.max() > _LARGEST_LITTER
    if (known % 1).any() or known.min() < 0 or not (is_like_one or Topic.SAMPLE in topics_of(heading)):
        return None
    for values in read.values():
        is_unfounded = is_empty & np.isfinite(values)
        if rows.is_life_table and len(values) > 1:
            is_unfounded[-1] &= values[-2] != 0  # or else none reach the last age
            if len(bare_words(heading)) > 1:  # n_young is 0 where the young do not breed
                is_unfounded &= (np.cumsum(~is_empty) > 0) | (values != 0)
        if is_unfounded.any():
            return _first(is_unfounded, _NO_SAMPLE)
    return None


def number_that_stands_out(numbers: Array, rows: RowKind = OTHERS) -> Finding:
    values = np.unique(numbers[np.isfinite(numbers)])
    positive = values[values > 0]
    if len(numbers) < _FEWEST or not len(values):
        return None
    if values[0] == 0 and len(positive) and positive[0] > _GAP_TO_ZERO * np.ptp(positive) / len(positive):
        return _first(numbers == 0, "is 0 in only some rows")
    if values[0] < 0:
        lone = next((float(numbers[place]) for place in far_places(numbers, Rows.MEMBERS)), None)
    else:
        lone = _lone_magnitude(positive)
    # The first age is often far the most numerous, and rates start and end near 0.
    if rows.is_life_table and values[0] >= 0 and (lone == numbers[0] or lone != values[-1]):
        lone = None
    far = [one for one in (*codes_for_gaps(numbers), lone) if one is not None]
    return _first(np.isin(numbers, far), "has a number far from its others")


def _lone_magnitude(values: Array) -> float | None:
    """The greatest or the least, if it is several times away from the rest, and further than their spread explains."""
    if len(values) < 2:
        return None
    if values[-1] / values[-2] > max(_FAR, values[-2] / values[0]):
        return float(values[-1])
    mean_step = np.ptp(values[1:]) / (len(values) - 1)
    is_low = values[1] > _FAR * values[0] and values[1] - values[0] > _GAP_TO_LEAST * mean_step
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
