"""A table of known animals: who lives at the starting census, and the ancestors that make them kin."""

import graphlib
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.errors import HauloutError
from scenarios.model import DIVORCED, WIDOWED, BookAccount, LethalAllele, Trait, breeding_value
from scenarios.studbooks import slips, undated_deaths, unread
from scenarios.studbooks.columns import Columns, has_fraction
from scenarios.studbooks.events import by_animal
from scenarios.studbooks.traits import TraitColumns, trait_heading
from scenarios.studbooks.unread_deaths import UnreadDeaths
from scenarios.studbooks.words import EXITS, LEFT_ALIVE, LIVES, NO_PARENT, OPEN_END, PARENTS, PLACES, UNKNOWN, plain
from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.labels import YES_OR_NO, sex_label, year_label, year_of_date
from scenarios.tables.records import Records, label_key, whole_number
from scenarios.tables.spellings import shape_of
from scenarios.tables.summaries import counts_the_rows, without_named_summaries
from scenarios.tables.table import Table

_OF_THE_LAST_CENSUS = ("mate", "pregnant_by", "pregnant", "bond", "orphaned", "year_in_stage", "seniority")
_IN_DOUBT = UNKNOWN | {"?", "missing"}  # unlike an empty cell, these do not say that there was no death
_RELATIVES = (*PARENTS, "mate", "pregnant_by")
_FROM_OUTSIDE = ("wild", "outside")
_LETHAL = re.compile(r"L([1-9][0-9]?)A([0-9]{1,9})")
_DITTO = re.compile(r"[\"〃”„″]|''|-\"-|ditto|idem|dito|do\.", re.IGNORECASE)
_MARKS = re.compile(r"^[\W_]+|[\W_]+$")
_CODED = ("sex", "fate", "alive", "dead")


class Needs(NamedTuple):
    """What a scenario asks of its studbook."""

    census_year: int
    unused: Collection[str]  # the roles that mean nothing in it
    colonies: Sequence[str]
    parents: bool  # whether they change anything
    are_related: bool  # whether its founders are kin
    traits: Sequence[Trait] = ()  # those that a table may give
    changing_traits: Collection[str] = ()  # those of them that have an `each_year` or `updates`
    youngest: int = 0  # age of a living animal


@dataclass
class Listed:
    """An animal of the table, or a relative that it only names. None stands for what the table does not say."""

    name: str
    record: int  # of its row, or of the first that names it
    alive: bool = False
    sex: str | None = None
    age: int | None = None  # at the starting census
    born: int | None = None
    stage: str | None = None
    colony: str | None = None
    birth_colony: str | None = None
    parents: dict[str, str] = field(default_factory=dict)  # their keys, under "mother" and "father"
    mate: str | None = None  # this and the next: keys
    sire: str | None = None
    has_outside_sire: bool = False
    is_paired: bool | None = None
    is_pregnant: bool | None = None
    last_bond: str | None = None  # how it ended; empty if there was none
    is_orphan: bool | None = None
    year_in_stage: int | None = None
    seniority: int | None = None
    last_age: int | None = None  # in the year of its death or exit
    has_left: bool = False  # alive, or in a way that is not known
    is_outsider: bool = False  # it was released, or sired from outside
    lethals: tuple[LethalAllele, ...] | None = None
    traits: dict[str, float] = field(default_factory=dict)


class Studbook:
    """`animals` holds the living, their mates and the ancestors of both by key, and `other_dead` the rest.

    Parents stand before their young.
    """

    def __init__(
        self, records: Records, doubts: Doubts, keep: Mapping[str, Any], needs: Needs, *, guesses: bool
    ) -> None:
        records = without_named_summaries(records, ["id"], doubts)
        self._given_headings = set(records.cells)
        as_given = records
        chooses_places = needs.colonies or any(plain(name) in PLACES for name in keep)
        records, self._events = (
            by_animal(records, needs.census_year, None if chooses_places else doubts) if guesses else (records, {})
        )
        self._traits, self._youngest = TraitColumns(records, needs.traits, doubts), needs.youngest
        self.columns = columns = Columns(
            self._traits.other_columns, doubts, needs.unused, needs.colonies, guesses=guesses
        )
        self.records, self.year, self.caveats = columns.records, needs.census_year, list[Caveat]()
        self.headings = dict(columns.headings)
        ages = records.cells[heading] if (heading := self.headings["age"]) else []
        self._ages_are_exact = any(map(has_fraction, ages))
        self.is_replay = names.fold(self.headings["stage"] or "") == "last_stage"
        kept = {row.line for row in records.kept(keep, year_label).rows}
        listed: dict[str, Listed] = {}
        for record, name in enumerate(records.labels(self.headings["id"] or "id")):
            animal = self._animal(name, record, records.rows[record].line in kept)
            if (first := listed.setdefault(label_key(name), animal)) is not animal:
                raise records.error(record, f"the id {quoted(name)} is also in row {records.rows[first.record].line}.")
        self.colonies = {name for animal in listed.values() for name in (animal.colony, animal.birth_colony) if name}
        self._allow_for_later_years(listed, needs)
        if self._events:
            self._traits.require_one_value_each(as_given, self.headings["id"] or "id")
        self._read_traits(listed)
        if not self.is_replay:
            self._doubt_unread(listed, list(map(records.require, keep)), needs)
        for animal in [animal for animal in listed.values() if animal.alive]:
            self._read_last_census(animal, listed)
        self._link_parents(listed)
        self.caveats[:0] = doubts.caveats()
        self._with_both_parents = sum(animal.alive and len(animal.parents) == 2 for animal in listed.values())
        if needs.are_related:
            _add_unknown_parents(listed)
        self.animals, self.other_dead = self._by_descent(listed)
        self.caveats += self._about_traits(needs)
        if ageless := sum(animal.alive and animal.age is None for animal in listed.values()):
            text = (
                f"{records.label}: {ageless:,} living animal(s) have no age or birth_year, so their ages are drawn "
                "from the stable structure."
            )
            self.caveats.append(note("founder_ages_drawn", text))

    def account(self, whole: Table, renamed: Mapping[str, str], kept_by: Iterable[str]) -> BookAccount:
        """`whole` is the table before `ignore`."""
        read = {
            role: renamed.get(name, name)
            for role, name in self.headings.items()
            if name and name in self._given_headings
        }
        read |= self._events
        for trait, heading in self._traits.headings.items():
            read[trait_heading(trait)] = renamed.get(heading, heading)
        used = {names.fold(name) for name in (*read.values(), *kept_by)}
        others = tuple(name for name in whole.names if names.fold(name) not in used)
        return BookAccount(
            len(whole.rows), len(self.records.rows), tuple(read.items()), others, self._with_both_parents
        )

    def _read_traits(self, listed: dict[str, Listed]) -> None:
        stated = self._traits.by_record()
        for animal in listed.values():
            animal.traits = stated[animal.record]
        if not self.is_replay:
            self._traits.doubt_codes(stated)
            read = self.headings.values()
            self._traits.doubt_likely_headings([name for name in self.records.cells if name not in read])

    def _about_traits(self, needs: Needs) -> Iterator[Caveat]:
        living = [animal for animal in self.animals.values() if animal.alive]
        for trait in (trait for trait in needs.traits if trait.kind == "declared"):
            name, additive = trait.name, breeding_value(trait.name)
            if name in self._traits.headings and (lacking := sum(name not in animal.traits for animal in living)):
                text = f"{self.records.label}: {lacking:,} living animal(s) have no '{name}', so theirs is drawn."
                yield note("founder_traits_drawn", text)
            unused = sum(name in animal.traits or additive in animal.traits for animal in self.other_dead.values())
            if trait.inherited and unused and not all(additive in animal.traits for animal in living):
                text = (
                    f"{self.records.label}: the '{name}' of {unused:,} animal(s) does not inform the breeding values. "
                    "Only the living, their mates and the ancestors of both do."
                )
                yield note("relatives_traits_unused", text)

    def _doubt_unread(self, listed: dict[str, Listed], kept_by: list[str], needs: Needs) -> None:
        columns = self.columns
        living = [animal.record for animal in listed.values() if animal.alive]
        deaths = UnreadDeaths(columns, living)
        checks = [unread.check_for_parents] if needs.parents else []
        checks += [unread.check_for_a_second, *([unread.check_for_references] if needs.parents else [])]
        checks += [unread.check_for_ages, unread.check_for_sexes]
        # The places of events are judged with the moves.
        spare = [name for name in columns.spare if name not in kept_by and not (self._events and plain(name) in PLACES)]
        if (origin := self.headings["origin"]) and origin not in kept_by and not columns.doubts.accepts(origin):
            deaths.check_without_a_sign(origin, self.year)  # only a replay's is read
        unexplained = []
        # Of a column for each year, the last says who lives.
        for heading in sorted(spare, key=lambda name: re.findall("(?:19|20)[0-9]{2}", name), reverse=True):
            if not columns.values(heading):
                deaths.check_without_a_sign(heading, self.year)
            elif not counts_the_rows(heading, self.records.cells[heading]):
                is_doubted = any(check(columns, heading) for check in checks) or deaths.check(heading)
                if not (is_doubted or unread.check_heading(columns, heading, self.year)):
                    deaths.check_without_a_sign(heading, self.year)
                    unexplained.append(heading)
        unread.check_constants(columns, unexplained, self.year)
        undated_deaths.check_read_columns(columns, living)
        unread.check_bare_rows(columns, living)
        slips.check_years(columns, living, self.year)
        for heading in filter(None, map(self.headings.get, PARENTS)):
            if ditto := next((cell for cell in self.records.cells[heading] if _DITTO.fullmatch(cell)), None):
                text = f"{quoted(ditto)} in the column '{heading}' may stand for the cell above it."
                codes = f'{{ {written(heading)} = {{ {written(ditto)} = "unknown" }} }}'
                columns.doubts.refuse(
                    "parent_placeholder", text, f"Write the ids out; or if it means unknown, say codes = {codes}."
                )

    def _cell(self, name: str, record: int, read: Callable[[str], Any] = str) -> Any:
        heading = self.headings[name]
        cell = self.records.cells[heading][record] if heading else ""
        if is_missing(cell) or (name not in _RELATIVES and names.fold(cell) in UNKNOWN):
            return None
        try:
            return read(cell)
        except ValueError as error:
            advice = f" {unread.to_decode(self.columns, str(heading), name)}" if name in _CODED else ""
            if name == "sex" and cell.isdecimal() and len(self.records.rows[record].filled) == 2:
                row = written(f"row {self.records.rows[record].line}")
                advice = f" If this row is a total, say ignore = [{row}].{advice}"
            raise self.records.error(record, f"{quoted(cell)} in column '{heading}' is not {error}.{advice}") from None

    def _year(self, name: str, record: int) -> int | None:
        is_calendar = self.year < OPEN_END - 1000  # else five digits are a year, and no spreadsheet's date
        heading = self.headings[name]
        if heading and re.fullmatch("0+[-/.]0+[-/.]0+", self.records.cells[heading][record]):
            return None
        year: int | None = self._cell(name, record, year_of_date if is_calendar else year_label)
        return None if year == OPEN_END and is_calendar else year

    def _exit_year(self, record: int) -> int | None:
        return min((year for name in EXITS if (year := self._year(name, record)) is not None), default=None)

    def _animal(self, name: str, record: int, is_kept: bool) -> Listed:
        born, age = self._year("birth_year", record), self._cell("age", record, _age)
        if age is not None:
            age = None if born is not None and self._ages_are_exact else math.floor(age)
        alive = is_kept and self._is_alive(record, born)
        if alive and age is not None and (age < self._youngest or born not in (None, self.year - age)):
            fault = (
                "an age cannot be negative" if age < 0 else f"one born in {born} is not {age} at the end of {self.year}"
            )
            heading = written(str(self.headings["age"]))
            advice = f" If its ages are of another day, say ignore = [{heading}]." if age >= 0 else ""
            if age >= 0 and born is not None and age < self.year - born - 1 and self._most_ages_fit():
                advice = " Other ages fit, so this may be its age at death. Add a column 'alive', with yes or no."
            raise self.records.error(
                record, f"{fault}. The run starts from the census that closes {self.year}.{advice}"
            )
        age = age if born is None else self.year - born
        stage, colony = self._cell("stage", record), self._cell("colony", record)
        animal = Listed(name, record, alive, self._cell("sex", record, sex_label), age, born, stage, colony)
        animal.birth_colony = self._cell("birth_colony", record)
        if born is not None and not alive and (left := self._exit_year(record)) is not None and left <= self.year:
            animal.last_age = left - born
        fate = names.fold(self._cell("fate", record) or "")
        is_dated = self._year("death_year", record) is not None
        animal.has_left = fate in LEFT_ALIVE or (self._exit_year(record) is not None and not is_dated)
        animal.is_outsider = self.is_replay and self._cell("origin", record) in ("released", "born")
        if self.headings["lethal_genes"]:
            animal.lethals = self._cell("lethal_genes", record, _lethal_alleles) or ()
        return animal

    def _most_ages_fit(self) -> bool:
        """A third will do, since the rest may be dead."""
        records = range(len(self.records.rows))
        both = [(self._year("birth_year", record), self._cell("age", record, _age)) for record in records]
        return sum(born is not None and age == self.year - born for born, age in both) > len(both) / 3

    def _is_alive(self, record: int, born: int | None) -> bool:
        if (died := self._exit_year(record)) is not None:
            if born is not None and died < born:
                raise self.records.error(record, f"it died in {died}, before its birth in {born}.")
            return died > self.year
        said = {
            self._cell("alive", record, _word(YES_OR_NO | LIVES)),
            self._cell("dead", record, _word({word: not dead for word, dead in YES_OR_NO.items()} | LIVES)),
            self._cell("fate", record, _word(LIVES)),
        } - {None}
        if len(said) > 1 or (not said and self.headings["alive"]):
            codes = f'{{ {written(str(self.headings["alive"]))} = {{ "" = "no" }} }}'
            advice = (
                "Its columns disagree." if said else f"Write yes or no; or if empty means dead, say codes = {codes}."
            )
            raise self.records.error(record, f"this row does not say plainly whether the animal is alive. {advice}")
        for heading in filter(None, map(self.headings.get, () if said else (*EXITS, "dead", "fate"))):
            if (cell := self.records.cells[heading][record]).casefold() in _IN_DOUBT:
                rule = f"{quoted(cell)} in column '{heading}' does not say whether the animal is alive."
                raise self.records.error(record, f"{rule} Give it yes or no in a column 'alive'.")
        return said != {False}

    def _allow_for_later_years(self, listed: dict[str, Listed], needs: Needs) -> None:
        """A table that goes on after the starting census is read as it stood then."""
        entries = {key: (animal.born, self._year("arrival_year", animal.record)) for key, animal in listed.items()}
        unborn = [listed[key] for key, years in entries.items() if any(year and year > self.year for year in years)]
        for animal in unborn:
            animal.alive = False
        start = f"the run starts from the census that closes {self.year}, the year before [run] first_year"
        if not any(animal.alive for animal in listed.values()):
            first = min((animal.born for animal in listed.values() if animal.born is not None), default=self.year)
            late = f" Its first birth is in {first}; are its years of another calendar?" if first > self.year else ""
            raise HauloutError(f"{self.records.label}: none of its animals is alive at the start: {start}.{late}")
        doomed = [one for one in listed.values() if one.alive and self._exit_year(one.record) is not None]
        if not (unborn or doomed):
            return
        text = (
            f"{self.records.label} goes on after the start, for {start}. {len(unborn):,} animals born or brought "
            f"later are left out, and {len(doomed):,} that died or left later count as alive."
        )
        of_its_end = [heading for name in _OF_THE_LAST_CENSUS if (heading := self.headings[name])]
        for trait in (trait for trait in needs.traits if trait.name in self._traits.headings):
            if trait.kind == "history" or (self.is_replay and trait.name in needs.changing_traits):
                of_its_end.append(self._traits.headings.pop(trait.name))
        if of_its_end:
            text += f" The columns that describe its end are not read: {', '.join(of_its_end)}."
            self.headings |= dict.fromkeys(_OF_THE_LAST_CENSUS)
        if self.is_replay:
            text += " Their stages then follow from their ages; later releases and moves are not undone."
            for animal in listed.values():
                animal.stage = None
        self.caveats.append(note("studbook_after_start", text, "To start from its end, set first_year under [run]."))

    def _read_last_census(self, animal: Listed, listed: dict[str, Listed]) -> None:
        """An empty cell says that it has no mate, or is not pregnant."""
        record, yes_or_no = animal.record, _word(YES_OR_NO)
        animal.is_orphan = self._cell("orphaned", record, yes_or_no)
        animal.year_in_stage = self._cell("year_in_stage", record, whole_number)
        animal.seniority = self._cell("seniority", record, whole_number) if self.is_replay else None
        if self.headings["bond"]:
            animal.last_bond = names.find(self._cell("bond", record) or "", (WIDOWED, DIVORCED)) or ""
        if self.headings["mate"]:
            name = self._cell("mate", record)
            animal.mate = self._relative(name, animal, listed)
            animal.is_paired = None if name and label_key(name) in UNKNOWN else bool(animal.mate)
        animal.is_pregnant = self._cell("pregnant", record, yes_or_no)
        if name := self._cell("pregnant_by", record):
            animal.sire = self._relative(name, animal, listed)
            animal.has_outside_sire = not animal.sire and label_key(name) in _FROM_OUTSIDE
            is_pregnant = bool(animal.sire) or YES_OR_NO.get(label_key(name), True)
            if animal.is_pregnant is False and (animal.sire or animal.has_outside_sire):
                raise self.records.error(
                    record, f"it is not pregnant, but has {quoted(name)} as the sire of its young."
                )
            animal.is_pregnant = is_pregnant if animal.is_pregnant is None else animal.is_pregnant
        elif heading := self.headings["pregnant"]:
            animal.is_pregnant = False if is_missing(self.records.cells[heading][record]) else animal.is_pregnant
        elif self.headings["pregnant_by"]:
            animal.is_pregnant = False

    def _relative(self, name: str | None, of: Listed, listed: dict[str, Listed]) -> str | None:
        """The key of a mate or a sire, if the cell names one. One without a row counts as dead."""
        if name is None or (key := label_key(name)) in listed:
            return name and key
        if NO_PARENT.fullmatch(key) or key in (*_FROM_OUTSIDE, *YES_OR_NO, *UNKNOWN):
            return None
        listed[key] = Listed(name, of.record)
        return key

    def _placeholders(self, ids: set[str]) -> set[str]:
        """Words for an unknown parent. In any language, such a word stands for both mothers and fathers."""
        mothers, fathers = (
            Counter(map(label_key, self.records.cells[heading] if (heading := self.headings[role]) else ()))
            for role in PARENTS
        )
        doubts, unlisted = self.columns.doubts, {key for key in mothers + fathers if key not in ids}
        known = {key for key in unlisted if NO_PARENT.fullmatch(key) or is_missing(key)}
        worded = {key for key in unlisted - known if not (re.search("[0-9]", key) or doubts.accepts(key))}
        if found := {key for key in worded if key in mothers and key in fathers}:
            doubts.tell("parent_placeholder", f"{some_of(map(quoted, sorted(found)))} was taken for an unknown parent.")
        for key in sorted(found):
            self._doubt_ditto(key, known)
        shapes, longest = set(map(shape_of, ids)), max(map(len, ids))
        odd = {key for key in unlisted - known if shape_of(key) not in shapes or len(key) > longest + 1}
        others = (mothers + fathers).keys() - known - odd
        odd = odd if others and all(re.search("[0-9]", key) for key in others) else set()
        odd |= {key for young in (mothers, fathers) for key in _lone_stranger(young, ids, known | found)}
        for key in sorted(odd - found):
            count = mothers[key] + fathers[key]
            if (count > 1 or _MARKS.sub("", key) in ids) and not doubts.accepts(key):
                text = f"{quoted(key)} is unlike the other ids, and is taken for one parent of {count:,} animal(s)."
                heading = str(self.headings["mother" if mothers[key] else "father"])
                codes = f'{{ {written(heading)} = {{ {written(key)} = "unknown" }} }}'
                doubts.warn(
                    "parent_placeholder",
                    text,
                    f"If it means unknown, say codes = {codes}; if not, accept = [{written(key)}].",
                )
        return known | found

    def _doubt_ditto(self, key: str, unknown: set[str]) -> None:
        """In any language, a word for 'as above' never stands first, nor below an unknown parent."""
        headings = [str(self.headings[role]) for role in PARENTS]
        columns = [["", *map(label_key, self.records.cells[heading])] for heading in headings]
        above = {before for column in columns for before, cell in pairwise(column) if cell == key}
        if above.isdisjoint({"", *unknown}):
            word = next(cell for name in headings for cell in self.records.cells[name] if label_key(cell) == key)
            codes = ", ".join(f'{written(heading)} = {{ {written(word)} = "unknown" }}' for heading in headings)
            text = f"{quoted(word)} always stands below a parent, and may mean that one again."
            remedy = f"Write the ids out; or if it means unknown, say codes = {{ {codes} }}."
            self.columns.doubts.warn("parent_placeholder", text, remedy)

    def _link_parents(self, listed: dict[str, Listed]) -> None:
        in_table, wrong_sex = set(map(label_key, self.records.labels(self.headings["id"] or "id"))), []
        placeholders = self._placeholders(in_table)
        for young in [listed[key] for key in listed if key in in_table]:
            for role, sex in PARENTS.items():
                name = self._cell(role, young.record)
                if name is None or ((key := label_key(name)) not in in_table and key in placeholders):
                    continue
                parent, young.parents[role] = listed.setdefault(key, Listed(name, young.record)), key
                parent.sex = parent.sex or sex
                if parent.sex != sex:
                    wrong_sex.append(
                        f"{self.records.place(young.record)}: its {role}, {quoted(name)}, is a {parent.sex} elsewhere"
                    )
                if None not in (parent.age, young.age) and _is_no_older(parent, young):
                    raise self.records.error(young.record, f"its {role}, {quoted(name)}, is no older than it is.")
            if len(set(young.parents.values())) < len(young.parents):
                raise self.records.error(young.record, "its mother and its father are the same animal.")
        if wrong_sex:
            others = f", and {len(wrong_sex) - 1:,} more are like it" if len(wrong_sex) > 1 else ""
            text = f"{wrong_sex[0]}{others}. Both the sex and the descent are kept as given."
            remedy = "Check those rows, and that the columns of mothers and fathers are not swapped."
            self.caveats.append(warning("parent_of_wrong_sex", text, remedy))
        self._doubt_unmatched_parents([key for key in listed if key not in in_table], in_table, listed)
        if unlisted := [listed[key].name for key in listed if key not in in_table]:
            mates = {animal.mate for animal in listed.values() if animal.mate} - in_table
            text = (
                f"{self.records.label} names {len(unlisted):,} {'relative' if mates else 'parent'}(s) that have no row "
                f"({some_of(unlisted, 5)}). They count as dead, and as unrelated to each other."
            ) + " Their mates start widowed." * bool(mates)
            self.caveats.append(note("parents_without_rows", text))

    def _doubt_unmatched_parents(self, unlisted: list[str], ids: set[str], listed: dict[str, Listed]) -> None:
        """Such as SB12 for the animal 12, or 12 for the animal 12*."""
        unmarked = {_MARKS.sub("", key): key for key in sorted(ids)}
        if key := next((key for key in unlisted if key in unmarked and not self.columns.doubts.accepts(key)), None):
            text = f"the parent {quoted(listed[key].name)} has no row, but may be {quoted(listed[unmarked[key]].name)}."
            remedy = f"Write them alike; or if it is another animal, say accept = [{written(listed[key].name)}]."
            self.columns.doubts.warn("parents_unmatched", text, remedy)
        if any(parent in ids for animal in listed.values() for parent in animal.parents.values()) or not unlisted:
            return
        by_digits = {re.sub("[^0-9]", "", key).lstrip("0"): key for key in ids}
        alike = [
            (key, by_digits[digits])
            for key in unlisted
            if (digits := re.sub("[^0-9]", "", key).lstrip("0")) in by_digits and digits
        ]
        same_letters = any(re.sub("[0-9]", "", key) and re.sub("[0-9]", "", other) for key, other in alike)
        if len(alike) > max(len(unlisted) / 2, 2) and not (
            same_letters or self.columns.doubts.accepts(listed[alike[0][0]].name)
        ):
            one, other = (quoted(listed[key].name) for key in alike[0])
            remedy = (
                f"Write them alike; or if they are other animals, say accept = [{written(listed[alike[0][0]].name)}]."
            )
            self.columns.doubts.refuse(
                "parents_unmatched", f"no parent has a row, but {one} is like the id {other}.", remedy
            )

    def _by_descent(self, listed: dict[str, Listed]) -> tuple[dict[str, Listed], dict[str, Listed]]:
        try:
            order = list(
                graphlib.TopologicalSorter({k: one.parents.values() for k, one in listed.items()}).static_order()
            )
        except graphlib.CycleError as error:
            animal = listed[error.args[1][0]]
            raise self.records.error(animal.record, f"{quoted(animal.name)} is among its own ancestors.") from None
        living = {key: animal for key, animal in listed.items() if animal.alive}
        needed = {*living, *(key for animal in living.values() for key in (animal.mate, animal.sire))}
        for key in reversed(order):
            needed.update(listed[key].parents.values() if key in needed else ())
        others = {key: listed[key] for key in order if key not in needed}
        return {key: listed[key] for key in order if key in needed}, others


def _lone_stranger(young: Counter[str], ids: set[str], placeholders: set[str]) -> list[str]:
    """Where parents have rows, the one word, or number far above the ids, that has several young and no row."""
    numbers = [int(key) for key in ids if key.isdecimal()]
    far = 2 * max(numbers) - min(numbers) if numbers else math.inf
    unlisted = young.keys() - ids - placeholders
    strangers = [key for key in unlisted if (int(key) > far if key.isdecimal() else not re.search("[0-9]", key))]
    is_lone = len(strangers) == 1 and len(young.keys() & ids) > 2 * len(unlisted)
    return strangers if is_lone and young[strangers[0]] > 2 else []


def _add_unknown_parents(listed: dict[str, Listed]) -> None:
    """Where founders are kin, the unknown one of two parents is as related to them as any other founder."""
    for key, young in list(listed.items()):
        for role, sex in PARENTS.items():
            if young.parents and role not in young.parents and not young.is_outsider:
                young.parents[role] = f"{role} of\n{key}"  # no id has this key
                listed[young.parents[role]] = Listed(f"{role} of {young.name}", young.record, sex=sex)


def _age(text: str) -> float:
    if not re.fullmatch(r"-?[0-9]{1,7}([.,][0-9]{1,15})?", text):
        raise ValueError("an age in years")
    return float(text.replace(",", "."))


def _lethal_alleles(text: str) -> tuple[LethalAllele, ...]:
    found = [_LETHAL.fullmatch(word) for word in text.split()]
    if not all(found):
        raise ValueError("a list of lethal alleles, as L4A17 L9A3")
    return tuple(LethalAllele(int(match[1]) - 1, int(match[2])) for match in found if match)


def _is_no_older(parent: Listed, young: Listed) -> bool:
    """The age of a dead animal may be that at its death, so only a birth year dates it."""
    return all(one.alive or one.born is not None for one in (parent, young)) and (parent.age or 0) <= (young.age or 0)


def _word(meanings: Mapping[str, bool]) -> Callable[[str], bool]:
    def read(text: str) -> bool:
        if label_key(text) not in meanings:
            raise ValueError(f"one of {', '.join(meanings)}")
        return meanings[label_key(text)]

    return read
