"""Resolving a `[[table]]`: which row serves which year, colony and animal, and what is missing."""

import json
import keyword
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import limits, names
from scenarios.caveats import Caveat, warning
from scenarios.errors import HauloutError, ScenarioError
from scenarios.format import schema
from scenarios.format.embedding import embedded_table
from scenarios.format.value_types import listed
from scenarios.model import EACH_REPLICATE, NEVER, AnimalKind, Series, Square, ValueTable
from scenarios.tables.doubtful_colonies import doubt_colonies
from scenarios.tables.doubtful_columns import doubt_column, series_along
from scenarios.tables.doubts import Doubts, either_way, written
from scenarios.tables.grid import as_text, quoted
from scenarios.tables.labels import age_label, sex_label, year_label
from scenarios.tables.numbers import POINT, number_in, readings
from scenarios.tables.odd_numbers import (
    FILL,
    are_small_fractions,
    codes_for_gaps,
    codes_nearby,
    may_be_thousands,
    points_among_hundreds,
)
from scenarios.tables.records import Records, label_key, records_of, without_ignored
from scenarios.tables.routes import (
    ENDS,
    ORIGIN,
    doubt_direction,
    doubt_list,
    doubt_margins,
    doubt_one_way,
    doubt_strangers,
    end_of_rows,
    plain_ends,
)
from scenarios.tables.spellings import second_spellings
from scenarios.tables.split_numbers import REJOIN, split_number
from scenarios.tables.summaries import (
    counts_the_rows,
    is_coordinate,
    is_headed_like_row_numbers,
    may_be_row_numbers,
    without_named_summaries,
    without_summaries,
)
from scenarios.tables.table import Table
from scenarios.tables.unread_columns import in_words, kind_of_rows, remedy_for, unexplained, ways_back

_READERS: dict[str, Callable[[str], Any]] = {"year": year_label, "age": age_label, "sex": sex_label}
_ABSENT = -1  # in place of a record


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Gives errors in a table's cells their place in the scenario."""
    try:
        yield
    except ScenarioError:
        raise
    except HauloutError as error:
        raise ScenarioError(key, str(error)) from None


def table_in(given: schema.FromFile, key: str) -> tuple[Table, Doubts]:
    if given.data is None:
        raise ScenarioError(key, "give 'file', or the numbers themselves as 'data'")
    kept = [one for wanted in given.keep.values() for one in listed(wanted) if isinstance(one, str)]
    whole = embedded_table(given.data, given.read_from)
    table = without_ignored(whole, given.ignore)
    lacks_rows = len(table.rows) < len(whole.rows)
    return table, Doubts(given.read_from, [*given.accept, *kept], strict=given.strict, lacks_rows=lacks_rows)


def records_in(table: Table, given: schema.FromFile) -> Records:
    """Before `keep`."""
    renamed = {heading: name for name, heading in given.columns.items()}
    codes = {renamed.get(heading, heading): meanings for heading, meanings in given.codes.items()}
    return records_of(table, given.columns, given.decimal).recoded(codes)


def read_table(given: schema.ValueTable) -> "TableReader":
    """Remembered, because sweeps and fits resolve one scenario many times."""
    keys = schema.given_keys(given)
    return _remembered(keys.pop("data", None), json.dumps(keys))


@lru_cache(maxsize=32)
def _remembered(data: str | None, keys: str) -> "TableReader":
    given = schema.ValueTable.model_validate(json.loads(keys)).model_copy(update={"data": data})
    with at_key(f"table.{given.name}"):
        return TableReader(given)


class TableReader:
    def __init__(self, given: schema.ValueTable) -> None:
        self.given, self.key, self.by = given, f"table.{given.name}", tuple(given.by)
        _check_keys(given, self.key)
        self._unsure_corner: tuple[str, str] | None = None  # with what the rows are said to be
        self._codes: dict[str, dict[float, str]] = {}  # for gaps, by column
        self._points: dict[tuple[str, bool], int | None] = {}  # a record that may be in thousands
        self.records = records = self._records()
        self.labels = {name: records.labels(name, _READERS.get(name, label_key)) for name in self.by}
        if "age" in self.by:
            self._part_touching_ages()
        if lag := given.lag.get("year"):
            self.labels["year"] = [year + lag for year in self.labels["year"]]
        if lag := given.lag.get("age"):
            self.labels["age"] = [(a + lag, b + lag if b < limits.AGE else b) for a, b in self.labels["age"]]
        if given.missing is not None:  # which would fill in for a row under another spelling
            self._doubt_spellings()
        members, self.member_of = self._members()
        years = sorted(set(self.labels.get("year", ())))
        self.year_of = np.searchsorted(years, self.labels["year"]) if years else np.zeros(len(records.rows), int)
        held = self.by if given.hold_last is True else given.hold_last or ()
        self.table = ValueTable(
            name=given.name or "",
            read_from=records.label,
            by=self.by,
            draw=given.draw,
            each=(given.each or EACH_REPLICATE) if given.draw else NEVER,
            stream=given.name or "",
            members=members,
            years=tuple(years),
            holds_last=tuple(name for name in ("year", "age") if name in held),
            lag=tuple(given.lag.items()),
            row_count=len({row.line for row in records.rows}),
            source=given.source,
            note=given.note,
        )
        self._about_unread: dict[tuple[tuple[str, ...], ...], list[Caveat]] = {}
        self._series: dict[tuple[object, ...], Series] = {}
        self._squares: dict[tuple[str, tuple[str, ...]], Square] = {}

    def _records(self) -> Records:
        given, keys = self.given, [name for name in (*self.by, self.given.draw) if name and name != "row"]
        across = given.across and names.require(given.across, keys, "key", f"{self.key}.across")
        table, self.doubts = table_in(given, self.key)
        if across in ENDS:
            table, across = self._with_corner(table, ENDS[across == ORIGIN])
        elif set(keys) == set(ENDS) and given.columns.keys().isdisjoint(ENDS):
            self.given = given = given.model_copy(update={"columns": plain_ends(table) | given.columns})
        others = [name for name in keys if name != across]
        lacking = [name for name in others if name not in given.columns and table.find(name) is None]
        if (
            len(lacking) == 1
            and not table.header[0]
            and not may_be_row_numbers([as_text(row.cell(0)) for row in table.rows])
        ):
            table = replace(table, header=(*lacking, *table.header[1:]))  # R's row names
        records = without_named_summaries(
            records_in(table, given), [name for name in others if name != given.draw], self.doubts
        )
        self._as_written = records
        if across:
            records = self._lengthened(records, across, [*others, *(name for name in given.keep if name != across)])
        records = records.kept(given.keep, year_label)
        if given.draw and not given.added_by:
            self._refuse_weights(records)
            if given.draw != "year":
                records = without_summaries(records, given.draw, self.by, self.doubts)
        return records

    def _part_touching_ages(self) -> None:
        """Life tables write 0-1, 1-2, 2-3, and fisheries 0+, 1+, 2+. Each class then ends where the next begins."""
        ages = self.labels["age"]
        for series in series_along("age", self.labels):
            spans = sorted({ages[record] for record in series})
            are_open = all(last == limits.AGE for _, last in spans)
            if len(spans) > 2 and (are_open or all(one[0] < one[1] == after[0] for one, after in pairwise(spans))):
                first, last = spans[-1]
                lasts = {one: after[0] - 1 for one, after in pairwise(spans)}
                lasts[first, last] = last - (first < last < limits.AGE)
                for record in series:
                    ages[record] = ages[record][0], lasts[ages[record]]
                self.doubts.tell("ages_parted", "its classes of age overlap, so each ends where the next begins.")

    def _with_corner(self, table: Table, stated: str) -> tuple[Table, str]:
        """With the column of colonies, which is usually the first, named for its end of a route; and the other end."""
        rows = stated
        if stated not in self.given.columns and table.find(stated) is None:
            column = table.find("colony") or 0
            cells = [as_text(row.cell(0)) for row in table.rows]
            if column == 0 and len(table.header) == len(table.rows) + 2 and may_be_row_numbers(cells):
                column = 1
            rows, is_sure = end_of_rows(table.header[column], stated, self.doubts)
            self._unsure_corner = None if is_sure else (table.header[column], stated)
            table = replace(table, header=(*table.header[:column], rows, *table.header[column + 1 :]))
        return table, ENDS[rows == ORIGIN]

    def _lengthened(self, records: Records, across: str, labelling: list[str]) -> Records:
        def belongs(heading: str) -> bool:
            if across == self.given.draw or across == "colony":
                is_index = counts_the_rows(heading, records.cells[heading]) and not self.doubts.accepts(heading)
                is_index |= across == self.given.draw and is_coordinate(heading) and not self.doubts.accepts(heading)
                if is_index and across == self.given.draw:
                    self.doubts.tell("row_numbers_skipped", f"the column '{heading}' labels the rows, and was skipped.")
                if is_index and (across == self.given.draw or is_headed_like_row_numbers(heading)):
                    return False
            with suppress(ValueError):
                return _READERS.get(across, str)(heading) is not None
            return False

        return records.lengthened(across, self.given.value, labelling, belongs)

    def _refuse_weights(self, records: Records) -> None:
        if (name := records.find(".log_weight")) and len(set(records.cells[name])) > 1:
            remedy = f'Resample them first, as with posterior::resample_draws(), or say ignore = ["{name}"].'
            self.doubts.refuse(
                "draws_weighted", f"its draws have weights in '{name}', but all are drawn alike.", remedy
            )

    def colony_records(self) -> Records:
        """For a table that says which colonies there are."""
        others = [name for name in (*self.by, self.given.draw) if name and name != "colony"]
        records = without_summaries(self.records, "colony", others, self.doubts)
        self._doubt_spellings()
        doubt_colonies(records, self.doubts)
        return records

    def _doubt_spellings(self) -> None:
        cells = [cell for name in ("colony", *ENDS) if name in self.by for cell in self.records.labels(name)]
        for name, usual in second_spellings(cells):
            if not (self.doubts.accepts(name) or self.doubts.accepts(usual)):
                text = f"{quoted(name)} and {quoted(usual)} are read as two colonies, but may be one."
                remedy = f"If they are one, write it in one way. If they are two, say accept = [{written(name)}]."
                self.doubts.warn("colony_spelt_twice", text, remedy)

    def numbers(self, column: str, records: Sequence[int]) -> NDArray[np.float64]:
        """Those of these records, unless one of them may stand for something else."""
        numbers, cells = self.records.numbers(column, records), self.records.cells[column]
        if self.given.added_by:
            return numbers
        if column not in self._codes:
            read = {cell: number_in(cell) for cell in set(cells)}
            every = np.array([read[cell] for cell in cells])
            far = dict.fromkeys(codes_for_gaps(every), "far from")
            self._codes[column] = dict.fromkeys(codes_nearby(every), "unlike") | far
            doubt_column(
                self.records, column, every, self.labels, self.given, self.doubts, has_codes=bool(self._codes[column])
            )
        for code, how in self._codes[column].items():
            is_large = 0 < code < FILL  # as for a ceiling or a distance that is out of reach
            if code in numbers and not self.doubts.accepts(code) and not (is_large and ORIGIN in self.by):
                record = records[int(np.argmax(numbers == code))]
                text = f"{self._cell(column, record)} is {how} the other numbers, like a code for a gap."
                remedy = (
                    f"If it marks a gap, say ignore = [{written(code)}], and give 'missing' or fill the gap. "
                    f"If it is a real value, say accept = [{written(code)}]."
                )
                doubt = self.doubts.warn if is_large or how == "unlike" else self.doubts.refuse
                doubt("code_as_number", text, remedy, column)
        self._check_for_thousands(column, self.doubts, are_animals=False)
        if cell := self.records.in_thousands(column):
            self.doubts.tell("thousands_separator", f"{quoted(cell)} and its like were read as thousands.")
        return numbers

    def caveats(self, columns: Sequence[str], colonies: Sequence[str]) -> list[Caveat]:
        """`columns` are those that the scenario reads."""
        known = (tuple(columns), tuple(colonies))
        if known not in self._about_unread:
            self._about_unread[known] = [] if self.given.added_by else self._unread_caveats(columns, colonies)
        return [*self.doubts.caveats(columns), *self._about_unread[known]]

    def _unread_caveats(self, columns: Sequence[str], colonies: Sequence[str]) -> list[Caveat]:
        given, records, kept = self.given, self._as_written, {row.line for row in self.records.rows}
        records = records.picked([record for record, row in enumerate(records.rows) if row.line in kept])
        lines = [row.line for row in records.rows]
        keys = [heading for key in (*self.by, given.draw) if key and (heading := records.find(key))]
        used = {*columns, *self._headings_across(colonies)}
        position = [records.find("x"), records.find("y")]
        if "colony" in self.by and all(position):
            used.update(filter(None, position))
        settled = {*keys, *filter(None, map(records.find, given.keep)), *filter(self.doubts.accepts, records.cells)}
        caveats = []
        if split := split_number(records.cells, used, settled, lines):
            remedy = f"{REJOIN} If they are two numbers, say accept = [{written(split[0])}]."
            caveats.append(warning("number_split", f"{records.label}: {split[1]}", remedy))
            settled.add(split[0])
        unread = {
            given.columns.get(heading, heading): cells
            for heading, cells in records.cells.items()
            if heading not in used and heading not in settled
        }
        read = {name: np.array(list(map(number_in, records.cells[name]))) for name in columns if name in records.cells}
        rows = kind_of_rows({*self.by, given.draw} - {given.across})
        signs = unexplained(unread, read, [records.cells[key] for key in keys], rows)
        if given.symmetric and not given.across:
            signs += [sign for sign in ways_back(unread, read) if all(sign.heading != one.heading for one in signs)]
        if signs:
            remedy = remedy_for(signs, f'keep = {{ {written(signs[0].heading)} = "…" }}')
            remedy += f" If all are right, say ignore = [{', '.join(written(sign.heading) for sign in signs)}]."
            caveats.append(warning("column_unread", f"{records.label}: {in_words(signs, unread, lines)}", remedy))
        return caveats

    def _headings_across(self, colonies: Sequence[str]) -> set[str]:
        """Those of a wide table's columns that are read. It may hold more colonies than the scenario."""
        headings, places = set(self.records.headings), set(map(label_key, colonies))
        if self.given.across in ("colony", *ENDS):
            return {heading for heading in headings if label_key(heading) in places}
        return headings

    def caveats_as_animals(self, column: str, *, is_unscaled: bool) -> list[Caveat]:
        """Where a column gives numbers of animals, 1.400 is likelier to be 1400."""
        doubts = Doubts(self.doubts.label, (), strict=self.doubts.strict)  # other scenarios share this reader
        self._check_for_thousands(column, doubts, are_animals=True)
        numbers = np.array([number_in(cell) for cell in self.records.cells[column]])
        if self.by == ("age",) and len(numbers) > 3 and 2 * numbers[-1] == numbers.sum() and numbers[-1] % 10:
            text = f"{self._cell(column, len(numbers) - 1)} is the sum of the rows above it."
            remedy = either_way(f"row {self.records.rows[-1].line}")
            if not self.doubts.accepts(f"row {self.records.rows[-1].line}"):
                doubts.warn("summary_as_data", text, remedy, column)
        if "age" in self.by and not self.given.draw and len(numbers) > 5 and not self.doubts.accepts(column):
            by_age = [numbers[series] for series in series_along("age", self.labels)]
            ages = sorted(set(self.labels["age"]))
            if len(ages) > 3 and ages[-1] in ((99, 99), (999, 999)) and 2 * ages[-2][1] < ages[-1][0]:
                text = f"the age {ages[-1][0]} is far beyond the others, like a code for an unknown age."
                doubts.warn("code_as_number", text, f"If it is right, say accept = [{written(column)}].", column)
            if len(numbers) - len(by_age) >= 5 and all((np.diff(series) > 0).all() for series in by_age):
                text = f"the animals in '{column}' only rise with age, as a row's number or a running total does."
                doubts.warn("summary_as_data", text, f"If they are right, say accept = [{written(column)}].", column)
            elif is_unscaled and (numbers % 1).any() and np.isclose(numbers.sum(), [1, 100], rtol=0.01).any():
                text = f"the animals in '{column}' add up to {numbers.sum():.0f}, as shares or percentages do."
                doubts.warn("counts_in_thousands", text, "Multiply them by the size in the formula.", column)
        is_share = abs(np.nansum(numbers) - 1) < 0.02 or abs(np.nansum(numbers) - 100) < 1
        if (
            is_unscaled
            and are_small_fractions(numbers)
            and not (is_share or self.given.added_by or self.doubts.accepts(column))
        ):
            text = f"the animals in '{column}' are small fractions, as thousands would be."
            doubts.warn("counts_in_thousands", text, "If they are, multiply them in the formula.", column)
        return doubts.caveats([column])

    def _check_for_thousands(self, column: str, doubts: Doubts, *, are_animals: bool) -> None:
        cells = self.records.cells[column]
        if self.given.added_by or self.given.decimal:
            return
        has_commas = self.records.table.grid.separator == ","
        if has_commas and (first := may_be_thousands(cells, are_animals=are_animals)) is not None:
            text = f"{self._cell(column, first)} could be {float(cells[first]):g} or {1000 * float(cells[first]):.0f}."
            remedy = 'Say decimal = "point" for the first, or decimal = "comma" for the second.'
            if any(readings(cell).keys() == {POINT} for one in self.records.cells.values() for cell in one):
                remedy = 'Say decimal = "point" for the first. For the second, write the numbers out without points.'
            doubts.refuse("thousands_as_decimals", text, remedy, column)
            return
        if (column, are_animals) not in self._points:
            numbers = np.array(list(map(number_in, cells)))
            self._points[column, are_animals] = points_among_hundreds(numbers, are_animals=are_animals)
        if (first := self._points[column, are_animals]) is not None and not self.doubts.accepts(column):
            text = f"{self._cell(column, first)} stands beside whole hundreds, and may be thousands read as decimals."
            remedy = f"If so, write such numbers out in full. If it is right, say accept = [{written(column)}]."
            doubts.warn("thousands_as_decimals", text, remedy, column)

    def _cell(self, column: str, record: int) -> str:
        place = f"row {self.records.rows[record].line} of the column '{self.records.heading(column, record)}'"
        return f"{quoted(self.records.cells[column][record])}, in {place},"

    def _members(self) -> tuple[tuple[str, ...], NDArray[np.intp]]:
        """In an order that does not depend on that of the rows."""
        records, draw = self.records, self.given.draw
        if draw is None:
            return (), np.zeros(len(records.rows), int)
        if draw == "row":
            place = {row.line: n for n, row in enumerate(dict.fromkeys(records.rows))}
            return tuple(str(n + 1) for n in place.values()), np.array([place[row.line] for row in records.rows])
        written = [str(label) for label in records.labels(draw, year_label if draw == "year" else str)]
        keys = {label: label_key(label) for label in set(written)}
        order = {key: n for n, key in enumerate(sorted(set(keys.values()), key=lambda key: (len(key), key)))}
        shown = {keys[label]: label for label in reversed(written)}
        return tuple(shown[key] for key in order), np.array([order[keys[label]] for label in written])

    @property
    def columns(self) -> list[str]:
        return list(self.records.cells)

    @property
    def traits(self) -> frozenset[str]:
        return frozenset(AnimalKind._fields).intersection(self.by)

    @property
    def alike_from(self) -> int:
        """From this age on, all animals have one row, or none."""
        spans = self.labels.get("age", [])
        is_held = "age" in self.table.holds_last
        return max((first if is_held or last == limits.AGE else last + 1 for first, last in spans), default=0)

    def _of_animals(self, traits: AnimalKind) -> NDArray[np.intp]:
        chosen = np.ones(len(self.records.rows), bool)
        for trait, wanted in (("sex", traits.sex), ("stage", traits.stage)):
            if wanted is not None:
                chosen &= np.array(self.labels[trait]) == label_key(wanted)
        if traits.age is not None and chosen.any():
            first, last = np.array(self.labels["age"]).T
            age = min(traits.age, last[chosen].max()) if "age" in self.table.holds_last else traits.age
            chosen &= (first <= age) & (age <= last)
        return np.flatnonzero(chosen)

    def span_of(self, traits: AnimalKind) -> tuple[int, int]:
        """The first and last age that share these animals' row."""
        spans = {self.labels["age"][record] for record in self._of_animals(traits.only(self.traits))}
        return spans.pop() if len(spans) == 1 else (min(traits.age or 0, self.alike_from),) * 2

    def _colonies_of(self, name: str, colonies: tuple[str, ...]) -> NDArray[np.intp]:
        """By record. A table may hold more colonies than the scenario."""
        if not colonies:
            raise ScenarioError(f"{self.key}.by", f"this table is by {name}, but the scenario has no [[colony]]")
        place = {label_key(colony): number for number, colony in enumerate(colonies)}
        self._refuse_misspelling(name, colonies)
        return np.array([place.get(label, _ABSENT) for label in self.labels[name]])

    def _refuse_misspelling(self, name: str, known: tuple[str, ...]) -> None:
        """`missing` would otherwise fill in for the name that was meant."""
        if self.given.missing is None:
            return
        keys, labels = {label_key(label): label for label in known}, self.labels[name]
        listed = set(labels)
        unlisted = [keys[key] for key in keys if key not in listed]
        for record in (record for record, label in enumerate(labels) if unlisted and label not in keys):
            written = self.records.labels(name)[record]
            rule = f"the scenario has no {name} '{written}'. {names.suggest(written, unlisted)} Or use 'keep'."
            raise ScenarioError(self.key, f"{self.records.place(record)}: {rule}")

    def _laid_out(self, column: str, records: NDArray[np.intp], places: list[Any], shape: tuple[int, ...]) -> Any:
        """The record at each place of an array, and its number."""
        if np.prod(shape, dtype=float) > limits.TABLE_PLACES:
            raise ScenarioError(self.key, f"its keys make more than the limit of {limits.TABLE_PLACES:,} combinations")
        index, flat = np.full(shape, _ABSENT), np.ravel_multi_index([place[records] for place in places], shape)
        index.flat[flat] = records
        for record, place in zip(records, flat, strict=True) if len(set(flat.tolist())) < len(flat) else ():
            if (other := index.flat[place]) != record:
                self._refuse_overlap(record, other)
                keys = " and ".join(filter(None, (*self.by, self.given.draw)))
                rule = f"row {self.records.rows[other].line} is for the same {keys}" if keys else "more rows follow"
                advice = "Name the columns that tell rows apart in 'by' or 'draw', or choose rows with 'keep'."
                raise ScenarioError(self.key, f"{self.records.place(record)}: {rule}. {advice}")
        numbers = np.full(shape, np.nan)
        with at_key(self.key):
            numbers.flat[flat] = self.numbers(column, records.tolist())
        return index, numbers

    def _refuse_overlap(self, *records: int) -> None:
        spans = self.labels.get("age")
        if spans and spans[records[0]] != spans[records[1]]:
            narrow, wide = sorted(records, key=lambda record: spans[record][1] - spans[record][0])
            ages, rows = self.records.labels("age"), self.records.rows
            raise ScenarioError(
                self.key,
                f"{self.records.place(wide)}: the ages {quoted(ages[wide])} overlap {quoted(ages[narrow])} in row "
                f'{rows[narrow].line}. If this row is a total, say ignore = ["row {rows[wide].line}"]. If not, give '
                "each age one row.",
            )

    def _filled(self, numbers: NDArray[np.float64]) -> NDArray[np.float64]:
        return numbers if self.given.missing is None else np.where(np.isnan(numbers), self.given.missing, numbers)

    def _gap(self, column: str, record: int, wanted: dict[str, object]) -> str:
        about = ", ".join(f"{name} {label!r}" for name, label in wanted.items() if label is not None)
        if record != _ABSENT:
            heading = self.records.heading(column, record)
            return f"{self.records.place(record)}: the column '{heading}' has no number{' for ' * bool(about)}{about}."
        gap = f"{self.records.label}: the column '{column}' is needed for {about}, but no row gives it."
        for name in ("stage", "colony", *ENDS):
            if wanted.get(name) is not None and label_key(str(wanted[name])) not in self.labels[name]:
                return f"{gap} {names.suggest(str(wanted[name]), list(dict.fromkeys(self.records.labels(name))))}"
        age = int(str(wanted.get("age") or 0))
        if age and age < max(first for first, _ in self.labels["age"]):
            gap += " Ages are in years, and each needs a row, or a span such as 5-9."
        elif age and "age" not in self.table.holds_last:
            gap += ' If older animals are like the oldest, say hold_last = "age"; if none live so long, set max_age.'
        return gap

    def require_stages(self, stages: tuple[str, ...]) -> None:
        if "stage" in self.by:
            self._refuse_misspelling("stage", stages)

    def series(self, column: str, traits: AnimalKind, colonies: tuple[str, ...], idle: tuple[int, ...] = ()) -> Series:
        """`idle` are the colonies that do not read this column, and so need no numbers."""
        known = (column, traits, colonies, idle) if "colony" in self.by else (column, traits, (), ())
        if known not in self._series:
            self._series[known] = self._new_series(*known)
        return self._series[known]

    def _new_series(self, column: str, traits: AnimalKind, colonies: tuple[str, ...], idle: tuple[int, ...]) -> Series:
        table, records = self.table, self._of_animals(traits)
        colony_of = self._colonies_of("colony", colonies) if "colony" in self.by else 0 * self.year_of
        shape = (len(table.members) or 1, len(table.years) + 1, len(colonies) or 1)
        records = records[colony_of[records] != _ABSENT]
        index, numbers = self._laid_out(column, records, [self.member_of, self.year_of, colony_of], shape)
        numbers, gaps = self._filled(numbers), [""] * shape[1]
        numbers[:, :, list(idle)] = 0
        for year in np.flatnonzero(np.isnan(numbers).any(axis=(0, 2))):
            if table.years and year == len(table.years):
                gaps[year] = f"{table.read_from}: the column '{column}' has no row for"
                continue
            member, colony = np.argwhere(np.isnan(numbers[:, year]))[0]
            wanted: dict[str, object] = {table.draw: table.members[member]} if table.draw not in (None, "row") else {}
            wanted |= {"year": table.years[year]} if table.years else {}
            wanted |= {"colony": colonies[colony] if colonies else None, **traits._asdict()}
            gaps[year] = self._gap(column, index[member, year, colony], wanted)
        if all(gaps):
            raise ScenarioError(self.key, gaps[0])
        return Series(numbers, numbers.mean(axis=0), tuple(gaps))

    def square(self, column: str, colonies: tuple[str, ...]) -> Square:
        """By origin and destination. Nobody moves from a colony to itself, so the diagonal is 0."""
        if (column, colonies) not in self._squares:
            self._squares[column, colonies] = self._new_square(column, colonies)
        return self._squares[column, colonies]

    def _new_square(self, column: str, colonies: tuple[str, ...]) -> Square:
        origin, destination = (self._colonies_of(end, colonies) for end in ENDS)
        records = np.flatnonzero((origin != _ABSENT) & (destination != _ABSENT) & (origin != destination))
        index, numbers = self._laid_out(column, records, [origin, destination], (len(colonies),) * 2)
        if not self.given.symmetric and not np.array_equal(numbers, numbers.T, equal_nan=True):
            square = numbers.copy()
            for record in np.flatnonzero((origin != _ABSENT) & (origin == destination)).tolist():
                square[origin[record], origin[record]] = number_in(self.records.cells[column][record])
            with at_key(self.key):
                self._doubt_routes(square, column)
        if self.given.symmetric:
            numbers = np.where(np.isnan(numbers), numbers.T, numbers)
            for start, end in np.argwhere(np.abs(numbers - numbers.T) > 0):
                rule = f"it is symmetric, but '{colonies[start]}' to '{colonies[end]}' differs from the way back"
                raise ScenarioError(self.key, f"{self.records.place(index[start, end])}: {rule}")
        if self.given.missing is not None and not self.given.across:
            routes = list(zip(*map(self.records.labels, ENDS), strict=True))
            doubt_strangers(routes, colonies, numbers, self.doubts)
        numbers = self._filled(numbers)
        np.fill_diagonal(numbers, 0)
        for start, end in np.argwhere(np.isnan(numbers)):
            gap = self._gap(column, index[start, end], {"origin": colonies[start], "destination": colonies[end]})
            advice = (
                "If one way stands for both, say symmetric = true. For rates, missing = 0 fills the gaps. For "
                "distances, give 'missing' a very large value."
            )
            raise ScenarioError(self.key, f"{gap} {advice}")
        return tuple(map(tuple, numbers.tolist()))

    def _doubt_routes(self, square: NDArray[np.float64], column: str) -> None:
        if self._unsure_corner:
            doubt_direction(*self._unsure_corner, square, self.doubts, column)
            routes = list(zip(*map(self.records.labels, ENDS), strict=True))
            doubt_margins(routes, list(map(number_in, self.records.cells[column])), self.doubts, column)
        if self.given.added_by or self.doubts.accepts(column):
            return
        if not self.given.across:
            doubt_list(self.given.columns, square, self.doubts, column)
        if self.given.missing is not None:
            doubt_one_way(square, self.doubts, column)


def _check_keys(given: schema.ValueTable, key: str) -> None:
    name, by, written = given.name or "", set(given.by), given.model_fields_set
    is_square = not by.isdisjoint(ENDS)
    held = given.hold_last if isinstance(given.hold_last, list) else []
    faults = [
        ("name", not name.isidentifier() or keyword.iskeyword(name) or name in ("destination", "start"),
         "a table's name is letters, digits and _, from a letter on, and neither 'destination' nor 'start'"),
        ("by", len(by) < len(given.by), "a key is named twice"),
        ("by", is_square and (by != set(ENDS) or given.draw),
         "a table of routes is by origin and destination, and nothing else. Choose a sex or a stage with 'keep'"),
        ("symmetric", given.symmetric and not is_square, "only a table by origin and destination can be symmetric"),
        ("each", given.each and not given.draw, "say what is drawn: draw = \"row\", or the name of a column"),
        ("draw", given.draw in by,
         f"'{given.draw}' cannot be both matched, by 'by', and drawn. To resample it, take it out of 'by'"),
        ("draw", given.draw == "row" and by - {given.across},
         "one row cannot serve all the keys in 'by': name the column that tells the draws apart"),
        ("each", given.draw == "year" and not given.each,
         'say each = "year" for another past year every year, or each = "replicate" for one throughout a run'),
        ("value", "value" in written and not given.across, "this names a wide table's numbers, so it needs 'across'"),
        ("hold_last", given.hold_last and (by.isdisjoint(("year", "age")) or not by.issuperset(held)),
         "only a table's own year or age, as named in 'by', can be held"),
        ("across", given.across and (given.across == "row" or not (by or given.draw)),
         "say what the columns stand for in 'by' or 'draw' too, as in by = [\"year\", \"colony\"]"),
        ("value", given.across and given.value in (*by, given.draw), "this is already the name of a key"),
        ("lag", not by.issuperset(given.lag), "only a table's own year or age, as named in 'by', can lag"),
        ("same_draw_as", given.same_draw_as and not given.draw, "this table has no 'draw'"),
    ]  # fmt: skip
    for part, is_broken, rule in faults:
        if is_broken:
            raise ScenarioError(f"{key}.{part}", rule)
