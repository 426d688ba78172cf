"""A table of known animals: who lives at the starting census, and the ancestors that make them kin."""

import graphlib
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.errors import HauloutError
from scenarios.model import DIVORCED, WIDOWED, LethalAllele
from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.labels import sex_label, year_label
from scenarios.tables.records import Records, label_key, whole_number

_OF_REPLAYS = ("bond", "orphaned", "year_in_stage", "lethal_genes", "origin")
_HEADINGS = {
    "id": ("id", "animal_id", "studbook_id", "animal", "individual", "name"),
    "sex": ("sex",),
    "age": ("age",),
    "birth_year": ("birth_year", "born", "year_of_birth", "hatch_year", "yob"),
    "death_year": ("death_year", "year_of_death"),
    "alive": ("alive", "living"),
    "dead": ("dead",),
    "fate": ("fate", "status"),
    "stage": ("stage", "last_stage"),
    "mother": ("mother", "dam", "mother_id", "dam_id", "mom", "mum"),
    "father": ("father", "sire", "father_id", "sire_id", "dad"),
    "colony": ("colony", "last_colony"),
    "birth_colony": ("birth_colony",),
    "mate": ("mate", "mate_id"),
    "pregnant_by": ("pregnant_by",),
    "pregnant": ("pregnant",),
    **{name: (name,) for name in _OF_REPLAYS},
}
_OF_THE_LAST_CENSUS = ("mate", "pregnant_by", "pregnant", "bond", "orphaned", "year_in_stage")
# What a heading that is not read may have been meant as.
_MAY_MEAN = {
    "mother": r"mother|parent|matern|(^|_)(dam|m[ou]m)",
    "father": r"father|sire|patern|(^|_)dad",
    "death_year": r"dea[dt]|died|last_seen|^[dy]od$",
    "alive": r"aliv",
    "birth_year": r"birth(?!_colony)|born|hatch|^dob$|cohort",
    "stage": r"stage",
    "age": r"(^|_)age",
    "sex": r"sex|gender",
    "mate": r"partner|(^|_)mate(_|$)",
    "pregnant_by": r"pregnan",
}
_SAME_MATTER = {
    **dict.fromkeys(("age", "birth_year"), ("age", "birth_year")),
    **dict.fromkeys(("alive", "death_year"), ("alive", "dead", "death_year", "fate")),
}
_UNKNOWN = frozenset({"u", "unk", "unknown", "undetermined", "indet"})
_IN_DOUBT = _UNKNOWN | {"?", "missing"}  # unlike an empty cell, these do not say that there was no death
_NO_PARENT = re.compile(r"0|unk|unknown|wild|mult|multiple|founder")
_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "t", "1"), True),
    **dict.fromkeys(("no", "n", "false", "f", "0"), False),
}
_LIVES = {
    **dict.fromkeys(("alive", "living", "live"), True),
    **dict.fromkeys(("dead", "died", "deceased", "harvested", "removed", "culled", "lost"), False),
}
_PARENTS = {"mother": "female", "father": "male"}
_RELATIVES = (*_PARENTS, "mate", "pregnant_by")
_FROM_OUTSIDE = ("wild", "outside")
_LETHAL = re.compile(r"L([1-9][0-9]?)A([0-9]{1,9})")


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
    is_outsider: bool = False  # it was released, or sired from outside
    lethals: tuple[LethalAllele, ...] | None = None


class Studbook:
    """`animals` holds the living, their mates and the ancestors of both by key, parents before their young."""

    def __init__(
        self, records: Records, keep: Mapping[str, Any], census_year: int, unused: Collection[str], related: bool
    ) -> None:
        """`unused` are the columns that mean nothing in this scenario. `related` is whether its founders are kin."""
        self.records, self.year, self.caveats = records, census_year, list[Caveat]()
        self.headings = {
            name: None if name in unused else next(filter(None, map(records.find, spellings)), None)
            for name, spellings in _HEADINGS.items()
        }
        self.is_replay = names.fold(self.headings["stage"] or "") == "last_stage"
        self._note_unread_columns(keep, unused)
        kept = {row.line for row in records.kept(keep, year_label).rows}
        listed: dict[str, Listed] = {}
        for record, name in enumerate(records.labels(self.headings["id"] or "id")):
            animal = self._animal(name, record, records.rows[record].line in kept)
            if (first := listed.setdefault(label_key(name), animal)) is not animal:
                raise records.error(record, f"the id {quoted(name)} is also in row {records.rows[first.record].line}.")
        self.colonies = {name for animal in listed.values() for name in (animal.colony, animal.birth_colony) if name}
        self._allow_for_later_years(listed)
        for animal in [animal for animal in listed.values() if animal.alive]:
            self._read_last_census(animal, listed)
        self._link_parents(listed)
        if related:
            _add_unknown_parents(listed)
        self.animals = self._living_and_ancestors(listed)
        if ageless := sum(animal.alive and animal.age is None for animal in listed.values()):
            text = (
                f"{records.label}: {ageless:,} living animal(s) have no age or birth_year, so their ages are drawn "
                "from the stable structure."
            )
            self.caveats.append(note("founder_ages_drawn", text))

    def _cell(self, name: str, record: int, read: Callable[[str], Any] = str) -> Any:
        heading = self.headings[name]
        cell = self.records.cells[heading][record] if heading else ""
        if is_missing(cell) or (name not in _RELATIVES and names.fold(cell) in _UNKNOWN):
            return None
        try:
            return read(cell)
        except ValueError as error:
            raise self.records.error(record, f"{quoted(cell)} in column '{heading}' is not {error}.") from None

    def _note_unread_columns(self, keep: Mapping[str, Any], unused: Collection[str]) -> None:
        read = {*self.headings.values(), *map(self.records.find, [*keep, *unused])}
        for heading in self.records.cells:
            meant = next((name for name, pattern in _MAY_MEAN.items() if re.search(pattern, names.fold(heading))), None)
            if heading not in read and meant and meant not in unused:
                # A second column on a matter that is read, such as a date beside a year, loses nothing.
                is_lost = not any(self.headings[name] for name in _SAME_MATTER.get(meant, [meant]))
                level = warning if is_lost else note
                usual = ", ".join(name for name in _HEADINGS if name not in _OF_REPLAYS)
                remedy = f'If it should be, name it as one of {usual}, as in columns = {{ {meant} = "{heading}" }}.'
                if re.search("last_seen|age.*dea[dt]", names.fold(heading)):  # neither is a year of death
                    remedy = "If it tells who is dead, add a column 'alive', with yes or no."
                text = f"{self.records.label}: the column '{heading}' is not read."
                self.caveats.append(level("studbook_column_unread", text, remedy))

    def _animal(self, name: str, record: int, is_kept: bool) -> Listed:
        born, age = self._cell("birth_year", record, year_label), self._cell("age", record, whole_number)
        alive = is_kept and self._is_alive(record, born)
        if alive and age is not None and (age < 0 or born not in (None, self.year - age)):
            fault = (
                "an age cannot be negative" if age < 0 else f"one born in {born} is not {age} at the end of {self.year}"
            )
            raise self.records.error(record, f"{fault}. The run starts from the census that closes {self.year}.")
        age = age if born is None else self.year - born
        stage, colony = self._cell("stage", record), self._cell("colony", record)
        animal = Listed(name, record, alive, self._cell("sex", record, sex_label), age, born, stage, colony)
        animal.birth_colony = self._cell("birth_colony", record)
        animal.is_outsider = self.is_replay and self._cell("origin", record) in ("released", "born")
        if self.headings["lethal_genes"]:
            animal.lethals = self._cell("lethal_genes", record, _lethal_alleles) or ()
        return animal

    def _is_alive(self, record: int, born: int | None) -> bool:
        if (died := self._cell("death_year", record, year_label)) is not None:
            if born is not None and died < born:
                raise self.records.error(record, f"it died in {died}, before its birth in {born}.")
            return died > self.year
        said = {
            self._cell("alive", record, _word(_YES_OR_NO | _LIVES)),
            self._cell("dead", record, _word({word: not dead for word, dead in _YES_OR_NO.items()} | _LIVES)),
            self._cell("fate", record, _word(_LIVES)),
        } - {None}
        if len(said) > 1 or (not said and self.headings["alive"]):
            raise self.records.error(record, "this row does not say plainly whether the animal is alive.")
        for heading in filter(None, map(self.headings.get, () if said else ("death_year", "dead", "fate"))):
            if (cell := self.records.cells[heading][record]).casefold() in _IN_DOUBT:
                rule = f"{quoted(cell)} in column '{heading}' does not say whether the animal is alive."
                raise self.records.error(record, f"{rule} Give it yes or no in a column 'alive'.")
        return said != {False}

    def _allow_for_later_years(self, listed: dict[str, Listed]) -> None:
        """A table that goes on after the starting census is read as it stood then."""
        unborn = [animal for animal in listed.values() if animal.born is not None and animal.born > self.year]
        for animal in unborn:
            animal.alive = False
        start = f"the run starts from the census that closes {self.year}, the year before [run] first_year"
        if not any(animal.alive for animal in listed.values()):
            raise HauloutError(f"{self.records.label}: none of its animals is alive at the start: {start}.")
        doomed = [one for one in listed.values() if one.alive and self._cell("death_year", one.record) is not None]
        if not (unborn or doomed):
            return
        text = (
            f"{self.records.label} goes on after the start, for {start}. {len(unborn):,} animals born later are "
            f"left out, and {len(doomed):,} that died later count as alive."
        )
        if of_its_end := [heading for name in _OF_THE_LAST_CENSUS if (heading := self.headings[name])]:
            text += f" The columns that describe its end are not read: {', '.join(of_its_end)}."
            self.headings |= dict.fromkeys(_OF_THE_LAST_CENSUS)
        if self.is_replay:
            text += " Their stages then follow from their ages; later releases and moves are not undone."
            for animal in listed.values():
                animal.stage = None
        self.caveats.append(note("studbook_after_start", text, "To start from its end, set first_year under [run]."))

    def _read_last_census(self, animal: Listed, listed: dict[str, Listed]) -> None:
        """An empty cell says that it has no mate, or is not pregnant."""
        record, yes_or_no = animal.record, _word(_YES_OR_NO)
        animal.is_orphan = self._cell("orphaned", record, yes_or_no)
        animal.year_in_stage = self._cell("year_in_stage", record, whole_number)
        if self.headings["bond"]:
            animal.last_bond = names.find(self._cell("bond", record) or "", (WIDOWED, DIVORCED)) or ""
        if self.headings["mate"]:
            name = self._cell("mate", record)
            animal.mate = self._relative(name, animal, listed)
            animal.is_paired = None if name and label_key(name) in _UNKNOWN else bool(animal.mate)
        animal.is_pregnant = self._cell("pregnant", record, yes_or_no)
        if name := self._cell("pregnant_by", record):
            animal.sire = self._relative(name, animal, listed)
            animal.has_outside_sire = not animal.sire and label_key(name) in _FROM_OUTSIDE
            is_pregnant = bool(animal.sire) or _YES_OR_NO.get(label_key(name), True)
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
        if _NO_PARENT.fullmatch(key) or key in (*_FROM_OUTSIDE, *_YES_OR_NO, *_UNKNOWN):
            return None
        listed[key] = Listed(name, of.record)
        return key

    def _link_parents(self, listed: dict[str, Listed]) -> None:
        in_table, wrong_sex = set(map(label_key, self.records.labels(self.headings["id"] or "id"))), []
        for young in [listed[key] for key in listed if key in in_table]:
            for role, sex in _PARENTS.items():
                name = self._cell(role, young.record)
                if name is None or ((key := label_key(name)) not in in_table and _NO_PARENT.fullmatch(key)):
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
        if unlisted := [listed[key].name for key in listed if key not in in_table]:
            mates = {animal.mate for animal in listed.values() if animal.mate} - in_table
            text = (
                f"{self.records.label} names {len(unlisted):,} {'relative' if mates else 'parent'}(s) that have no row "
                f"({some_of(unlisted, 5)}). They count as dead, and as unrelated to each other."
            ) + " Their mates start widowed." * bool(mates)
            self.caveats.append(note("parents_without_rows", text))

    def _living_and_ancestors(self, listed: dict[str, Listed]) -> dict[str, Listed]:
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
        return {key: listed[key] for key in order if key in needed}


def _add_unknown_parents(listed: dict[str, Listed]) -> None:
    """Where founders are kin, the unknown one of two parents is as related to them as any other founder."""
    for key, young in list(listed.items()):
        for role, sex in _PARENTS.items():
            if young.parents and role not in young.parents and not young.is_outsider:
                young.parents[role] = f"{role} of\n{key}"  # no id has this key
                listed[young.parents[role]] = Listed(f"{role} of {young.name}", young.record, sex=sex)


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
