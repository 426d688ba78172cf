"""Rows and columns that are no data: totals and means of the others, and row numbers.

They are known by their names or, in any language, by their numbers. A match counts for as many *digits* as chance
would have had to get right: 300 as the sum of 100 and 200 is one, and 4,051 as a sum is four.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import some_of
from scenarios.tables.derived_members import Sign, among_colonies, in_ensemble, outsized_ends, signed_total
from scenarios.tables.doubts import Doubts, either_way
from scenarios.tables.grid import as_text, quoted
from scenarios.tables.labels import is_summary
from scenarios.tables.numbers import number_in
from scenarios.tables.odd_numbers import FILL, rounding_units
from scenarios.tables.records import Records
from scenarios.tables.spellings import odd_labels

Array = NDArray[np.float64]
_SUMS_UP = re.compile(r"(^|_)((sub)?totals?|sum|mean|average|avg|median)(_|$)")
_SPREAD = re.compile(r"(^|_)(sd|se|std|stdev|var|variance|min|max|lower|upper|[lu]c[il]|q[0-9]+)(_|$)|[0-9]%$")
_STANDS_FOR_ALL = re.compile(
    r"(all|overall|whole|combined|pooled|global|ensemble|metapopulation)(_(colonies|sites|islands|models|populations?))?"
)
_OF_AN_ENSEMBLE = re.compile(r"(multi_?model|ensemble|ens)_")
_ROW_NUMBERS = re.compile(r"x(\.[0-9]+)?|\.\.\.[0-9]+|unnamed:_[0-9]+|index|row(_?names?)?|column1", re.IGNORECASE)
_CERTAIN, _DOUBTFUL, _POSSIBLE = 6, 3, 2  # digits
_MOST_BELOW = 6  # rows of summaries at the foot of a table
_MOST_WORDED = 15  # as many as pandas or R describe a column by
_MOST_CELLS, _MOST_COLUMNS = 200_000, 12  # that are looked at
_MOST_MATCH = 0.8
_MOST_COLONIES = 1000
_STALE_IF_SORTED = 0.02
_STALE, _STALE_OF_TWO = 0.1, 0.04  # a total may be older than a row; a sum of two is often that near by chance


class _Match(NamedTuple):
    digits: float
    member: int
    of_what: str  # "sum", "rough sum", "mean" or "standard deviation"
    of_whom: str

    @property
    def is_certain(self) -> bool:
        """A mean never is: a middle scenario may be made as one."""
        return self.of_what == "sum" and self.digits >= _CERTAIN


def _words(label: str) -> str:
    return names.fold(re.sub(r"[.:()/]", " ", label))


def _without(records: Records, skipped: dict[int, str], doubts: Doubts) -> Records:
    """`skipped` holds the name of each record that goes."""
    if not skipped:
        return records
    which = list(dict.fromkeys(skipped.values()))
    how = "was taken for a summary" if len(which) == 1 else "were taken for summaries"
    doubts.tell(
        "summary_row_skipped",
        f"{some_of(map(quoted, which), 6)} {how} and skipped.",
        "If it is data, name it in 'accept'.",
    )
    return records.picked([record for record in range(len(records.rows)) if record not in skipped])


def without_named_summaries(records: Records, keys: Sequence[str], doubts: Doubts) -> Records:
    """Without the rows that are labelled Total, Mean or the like, in their first cell or under one of the `keys`."""
    columns = [[as_text(next((cell for cell in row.cells if cell != ""), "")) for row in records.rows]]
    columns += [list(records.cells[found]) for found in map(records.find, keys) if found]
    skipped: dict[int, str] = {}
    for labels in columns:
        distinct = set(labels)
        named = {label for label in distinct if label[:1].isalpha() and is_summary(label) and not doubts.accepts(label)}
        if named and len(named) < len(distinct):
            below = [after for before, after in pairwise(labels) if before in named]  # an SD follows its mean
            named |= {label for label in below if _SPREAD.fullmatch(_words(label)) and not doubts.accepts(label)}
            skipped |= {record: label for record, label in enumerate(labels) if label in named}
    if "colony" in keys and _numbers_the_columns(records):
        skipped[0] = f"row {records.rows[0].line}"
    for found in filter(None, (records.find(key) for key in keys if key in ("year", "age", "sex"))):
        spreads = {label for label in set(records.cells[found]) if _SPREAD.fullmatch(_words(label))}
        skipped |= {record: label for record, label in enumerate(records.cells[found]) if label in spreads}
    if "id" in keys and (sexes := records.find("sex")):  # an animal may be called Sum
        skipped = {record: name for record, name in skipped.items() if not records.cells[sexes][record].isalpha()}
    return _without(records, skipped, doubts) if len(skipped) < len(records.rows) else records


def _numbers_the_columns(records: Records) -> bool:
    """As the first row of an official table does, above rows with names."""
    first, others = [as_text(cell) for cell in records.rows[0].cells], records.rows[1:]
    numbers = first[1:] if len(first[0]) == 1 and first[0].isalpha() else first
    is_numbered = numbers == [str(number + 1) for number in range(max(len(numbers), 2))]
    named = records.cells.get(records.find("colony") or "", ())[1:]
    return is_numbered and len(others) > 1 and not any(name.isdigit() or len(name) < 2 for name in named)


def is_headed_like_row_numbers(heading: str) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(names.fold(heading)))


def may_be_row_numbers(cells: Sequence[str]) -> bool:
    """After R has picked rows, their numbers have gaps."""
    return all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells) and len(set(cells)) == len(cells)


def counts_the_rows(heading: str, cells: Sequence[str]) -> bool:
    cells = [cell.removesuffix(".0") for cell in cells] if cells[0] in ("0.0", "1.0") else cells
    if not may_be_row_numbers(cells):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(cells)}
    return is_headed_like_row_numbers(heading) or (steps == {1} and len(cells) > 2)


def is_coordinate(heading: str) -> bool:
    """Climate data come with these."""
    return bool(
        re.fullmatch(r"time|date|month|day|decade|lat(itude)?|lon(g|gitude)?|depth|height", names.fold(heading))
    )


def _row_labels(records: Records) -> list[str]:
    """A row goes by the word in its first cell, or else by its number."""
    firsts = [as_text(row.cell(0)) for row in records.rows]
    are_names = len(set(firsts)) >= 0.9 * len({row.line for row in records.rows})
    return [
        first if are_names and first and not first[-1].isdigit() else f"row {row.line}"
        for first, row in zip(firsts, records.rows, strict=True)
    ]


def without_summaries(records: Records, key: str, other_keys: Sequence[str], doubts: Doubts) -> Records:
    """Without those members of `key`, or rows, that sum up the others."""
    labels = _row_labels(records) if key == "row" else list(records.cells[records.require(key)])
    members = list(dict.fromkeys(labels))
    named = [member for member in _named_like_summaries(records, key, members) if not doubts.accepts(member)]
    if key == "row" and len(quantiles := [one for one in members if one.endswith("%") and not doubts.accepts(one)]) > 2:
        text = f"its rows are quantiles, such as {quoted(quantiles[0])}, and no draws."
        doubts.refuse("summary_as_data", text, "Give the draws themselves, or a 'value' and an 'se'.")
    # A draw has no name, but a model may be called 'average'.
    gone = {member for member in named if key == "row" or _OF_AN_ENSEMBLE.match(_words(member))}
    spreads = [member for member in named if not _SUMS_UP.search(_words(member))]
    rest = [member for member in members if member not in gone and member not in spreads]
    numbers, units = _numbers(records, labels, rest, [key, *other_keys])
    signs = {rest[place]: said for place, *said in reversed(list(_other_signs(numbers, units, key, doubts)))}
    signs = {member: signs[member] for member in rest if member in signs and not doubts.accepts(member)}
    for member, (sign, is_telling) in signs.items():
        if is_telling:
            doubts.refuse("summary_as_data", f"{quoted(member)} {sign}.", either_way(member))
    if len(rest) > 2 and (match := _best_match(numbers, units)) and not doubts.accepts(member := rest[match.member]):
        if member in named or _STANDS_FOR_ALL.fullmatch(_words(member)) or match.is_certain:
            gone.add(member)
        elif member in signs or not signs or match.digits >= _DOUBTFUL:  # else it rests on a row in doubt
            _report(match, member, len(rest), doubts)
    for member, (sign, is_telling) in signs.items():
        if not is_telling and member not in gone:
            doubts.warn("summary_as_data", f"{quoted(member)} {sign}.", either_way(member))
    if left := [member for member in named if member not in gone]:
        text = f"{some_of(map(quoted, left), 6)} may sum up the others, to judge by the name."
        doubts.refuse("summary_as_data", text, either_way(*left))
    if key not in ("row", "colony"):
        doubt_odd_names([member for member in members if member not in gone], f"a {key} to draw", doubts)
    return _without(records, {record: label for record, label in enumerate(labels) if label in gone}, doubts)


def doubt_odd_names(labels: Sequence[str], what: str, doubts: Doubts) -> None:
    """`what` is what each is read as."""
    odd = [labels[place] for place in odd_labels(labels)] if len(labels) > 2 else []
    if odd := [name for name in odd if not (doubts.accepts(name) or doubts.has_advised(either_way(name)))]:
        named = quoted(odd[0]) if len(odd) == 1 else f"each of {some_of(map(quoted, odd))}"
        text = f"{named} is read as {what}, but is not written as the others are."
        doubts.warn("summary_as_data", text, either_way(*odd))


def _named_like_summaries(records: Records, key: str, members: list[str]) -> list[str]:
    """None, if most of them are."""
    worded = [member for member in members if not (key == "row" and member.startswith("row "))]
    if key == "row" and _rows_are_numbered(records, len(worded)):
        return worded
    patterns = [_SUMS_UP] if key == "colony" else [_SUMS_UP, _SPREAD]  # SD and Upper Bay are places
    named = [member for member in worded if any(pattern.search(_words(member)) for pattern in patterns)]
    return named if len(named) <= len(members) / 2 else []


def _report(match: _Match, member: str, members: int, doubts: Doubts) -> None:
    say: Callable[[str, str, str], None]
    if match.digits >= _DOUBTFUL:
        say = doubts.refuse
    elif match.digits >= _POSSIBLE or (members > 3 and match.of_what.endswith("sum")):
        say = doubts.warn
    elif match.of_what == "sum":
        say = doubts.tell
    else:
        return
    say("summary_as_data", f"{quoted(member)} holds the {match.of_what} of {match.of_whom}.", either_way(member))


def _other_signs(numbers: Array, units: Array, key: str, doubts: Doubts) -> Iterator[Sign]:
    if numbers.shape[2] == 1:
        for column, its_units in zip(numbers[:, :, 0], units[:, :, 0], strict=True):
            yield from signed_total(column, float(its_units.min()))
    if numbers.shape[1] > _MOST_COLONIES:
        return
    if key == "colony" and numbers.shape[2] == 1:
        for column, its_units in zip(numbers[:, :, 0], units[:, :, 0], strict=True):
            yield from among_colonies(column, float(np.nanmin(its_units)), lacks_rows=doubts.lacks_rows)
        sizes = [one for one in numbers[:, :, 0] if not (one % 1).any() and not 1900 < one.min() <= one.max() < 2100]
        yield from outsized_ends(sizes[0]) if sizes else ()
    elif key != "colony" and numbers.shape[2] > 2 and numbers.shape[1] > 3:
        filled = np.flatnonzero(~np.isnan(numbers).all(axis=(1, 2)))  # the columns that are not of words
        yield from in_ensemble(numbers[filled[0]], float(np.nanmedian(units[filled[0]]))) if len(filled) == 1 else ()


def _rows_are_numbered(records: Records, worded: int) -> bool:
    """But for a few, which are then no draws in any language."""
    return worded <= _MOST_WORDED and sum(as_text(row.cell(0)).isdigit() for row in records.rows) > 2 * worded


def _numbers(records: Records, labels: list[str], members: list[str], keys: list[str]) -> tuple[Array, Array]:
    """By column, member and combination of the other keys: the numbers, and the unit of their last digit."""
    headings = [heading for heading in map(records.find, keys) if heading]
    others = [records.cells[heading] for heading in map(records.find, keys[1:]) if heading]
    groups = list(zip(*others, strict=True)) if others else [()] * len(labels)
    wanted = list(dict.fromkeys(groups))[: max(_MOST_CELLS // _MOST_COLUMNS // len(members), 1)]
    group_of, member_of = ({one: place for place, one in enumerate(listed)} for listed in (wanted, members))
    chosen = [record for record, label in enumerate(labels) if label in member_of and groups[record] in group_of]
    places = [member_of[labels[record]] for record in chosen], [group_of[groups[record]] for record in chosen]
    columns = [
        cells for name, cells in records.cells.items() if name not in headings and not counts_the_rows(name, cells)
    ][: min(_MOST_COLUMNS, max(_MOST_CELLS // len(chosen), 1))]
    numbers, units = np.full((2, len(columns), len(members), len(wanted)), np.nan)
    for column, cells in enumerate(columns):
        texts = [cells[record] for record in chosen]
        numbers[column][places] = list(map(number_in, texts))
        units[column][places] = [10.0 ** -len(text.replace(",", ".").partition(".")[2][:15]) for text in texts]
    return np.where(np.abs(numbers) < FILL, numbers, np.nan), units


def _best_match(numbers: Array, units: Array) -> _Match | None:
    """A member at the foot of the table is also set against those above it alone, since an SD may follow a mean."""
    count, found = numbers.shape[1], []
    for end in range(count, max(count - _MOST_BELOW, 2), -1):
        with np.errstate(all="ignore"):
            by_kind = {"sum": _as_sum(numbers[:, :end]), "mean": _as_mean(numbers[:, :end], units[:, :end])}
            by_kind["rough sum"] = _as_rough_sum(numbers[:, :end])
            by_kind["standard deviation"] = _as_spread(numbers[:, :end], units[:, :end])
        for of_what, digits in by_kind.items():
            if end < count:
                digits[:-1] = 0
                digits[-1] -= _CERTAIN + 1 if end < count / 2 else 1  # for the many places where it was looked for
                digits[-1] *= of_what != "rough sum" or end == count - 1 > 3
            of_whom = "the others" if end == count else "those before it"
            found.append(_Match(float(digits.max()), int(digits.argmax()), of_what, of_whom))
    return best if (best := max(found)).digits > 0 else None


def _as_sum(numbers: Array) -> Array:
    """By member, the digits of the match. One column will do, since latitudes and rates do not add up."""
    known = ~np.isnan(numbers)
    matches = np.isclose(2 * numbers, np.nansum(numbers, axis=1, keepdims=True), rtol=1e-9, atol=0)
    matches &= ((numbers > 0).sum(axis=1, keepdims=True) > 2) & ~(numbers < 0).any(axis=1, keepdims=True)
    digits = np.zeros(numbers.shape)
    digits[matches] = [len(f"{value:.9e}".partition("e")[0].replace(".", "").rstrip("0")) for value in numbers[matches]]
    return np.asarray((digits.sum(axis=2) * (matches.sum(axis=2) >= _MOST_MATCH * known.sum(axis=2))).sum(axis=0))


def _as_rough_sum(numbers: Array) -> Array:
    """Of the first member or the last: near the sum of the others, or that sum rounded."""
    rest, members = np.nansum(numbers, axis=1, keepdims=True) - numbers, (numbers > 0).sum(axis=1, keepdims=True)
    is_rounded = (np.abs(numbers - rest) <= rounding_units(numbers) / 2) & (rest % 10 != 0)
    near = is_rounded | (np.abs(numbers - rest) < np.where(members > 3, _STALE, _STALE_OF_TWO) * rest)
    near &= (numbers != rest) & (members > 2) & (rest >= 20) & ~(numbers < 0).any(axis=1, keepdims=True)
    near[:, 1:-1] = False
    # A table that is sorted by size often has a first row, or a last, with about half of all.
    steps = np.diff(numbers, axis=1)
    is_sorted = ((steps <= 0).all(axis=1, keepdims=True) | (steps >= 0).all(axis=1, keepdims=True)) & (members > 3)
    is_sorted &= (members > 4) | (steps[:, :1] <= 0)
    near &= ~is_sorted | (np.abs(numbers - rest) < _STALE_IF_SORTED * rest)
    return np.asarray(_POSSIBLE * near.all(axis=2).any(axis=0), float)


def _as_spread(numbers: Array, units: Array) -> Array:
    """Of the last member alone."""
    digits, last, unit = np.zeros(numbers.shape[1]), numbers[:, -1], units[:, -1]
    tells = (last > unit) & ((~np.isnan(numbers[:, :-1])).sum(axis=1) > 2)
    for freedom in (0, 1) if tells.any() else ():
        spreads = np.nanstd(np.where(tells[:, None], numbers[:, :-1], 0), axis=1, ddof=freedom)
        matches = tells & (np.abs(last - spreads) <= 0.6 * unit)
        if matches.sum() >= _MOST_MATCH * tells.sum():
            digits[-1] = np.minimum(np.log10(last / unit), _CERTAIN)[matches].sum()
    return digits


def _as_mean(numbers: Array, units: Array) -> Array:
    """All columns must match. A baseline between symmetric alternatives is their median too, and is left alone."""
    count, known = numbers.shape[1], ~np.isnan(numbers)
    members = known.sum(axis=1, keepdims=True)
    means = np.nansum(numbers, axis=1, keepdims=True) / members
    spreads = np.sqrt(np.nansum((numbers - means) ** 2, axis=1, keepdims=True) / members)
    tells = known & (members > 3) & (spreads > units)
    matches = tells & (np.abs(numbers - means) <= np.maximum(0.6 * units, 1e-9 * spreads))
    digits = np.where(matches, np.minimum(np.log10(spreads / units), _CERTAIN), 0).sum(axis=(0, 2))
    digits[1:-1] -= np.log10(count)  # any of them could have been the one
    skew = np.abs(np.nansum((numbers - means) ** 3, axis=1))
    by_rounding = 1.5 * np.nansum((numbers - means) ** 2 * units, axis=1) if numbers.shape[2] > 2 else 0
    is_symmetric = (skew < 1e-6 * spreads[:, 0] ** 3 + by_rounding)[tells.any(axis=1)].all()
    return np.asarray(digits * (matches.sum(axis=(0, 2)) >= _MOST_MATCH * tells.sum(axis=(0, 2))) * (not is_symmetric))
