"""The columns of a studbook that give its animals' traits and history."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scenarios import model, names
from scenarios.errors import HauloutError
from scenarios.studbooks.words import HEADINGS, UNKNOWN, plain
from scenarios.tables.doubts import Doubts, either_way, written
from scenarios.tables.far_values import Rows, far_places, in_rows
from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.numbers import readings
from scenarios.tables.odd_numbers import codes_for_gaps
from scenarios.tables.records import Records, label_key

_PREFIX = "trait:"
# Beside the headings that a studbook reads, those that a replay's tables of animals write.
_OF_REPLAYS = (
    "offspring",
    "posthumous_offspring",
    "mean_kinship",
    "inbreeding",
    "lethal_alleles",
    "has_lethal_pair",
    "year",
    "captive",
)
_TAKEN = {spelling.replace("_", "") for spellings in (*HEADINGS.values(), _OF_REPLAYS) for spelling in spellings}


def trait_heading(name: str) -> str:
    """In a table of animals: the trait's name, or `trait:NAME` where that heading already has a meaning."""
    return _PREFIX + name if plain(name).replace(" ", "") in _TAKEN else name


def _spellings(name: str) -> set[str]:
    """R's `read.csv` turns brackets and colons into points."""
    headings = {trait_heading(name), _PREFIX + name}
    return headings | {re.sub("[():]", ".", heading) for heading in headings}


class TraitColumns:
    """`headings` holds that of each trait that the table gives."""

    def __init__(self, records: Records, traits: Sequence[model.Trait], doubts: Doubts) -> None:
        self.records, self.doubts = records, doubts
        self.traits = {trait.name: trait for trait in traits}
        meanings = {spelling: name for name in self.traits for spelling in _spellings(name)}
        self.headings: dict[str, str] = {}
        for heading in records.cells:
            if spelling := names.find(heading, meanings):
                name = meanings[spelling]
                if heading in records.repeated or self.headings.setdefault(name, heading) != heading:
                    raise HauloutError(f"{records.label}: several columns give the trait '{name}'; keep one")

    @property
    def other_columns(self) -> Records:
        """A mass could pass for an age or a year, and a tick for a sex, so no guess may see them."""
        taken = self.headings.values()
        cells = {heading: column for heading, column in self.records.cells.items() if heading not in taken}
        return replace(self.records, cells=cells)

    def by_record(self) -> list[dict[str, float]]:
        """Each animal's values, without those that are unknown."""
        stated: list[dict[str, float]] = [{} for _ in self.records.rows]
        for name in self.headings:
            for record, value in self._values(name):
                stated[record][name] = value
        return stated

    def _values(self, name: str) -> Iterator[tuple[int, float]]:
        heading = self.headings[name]
        cells = self.records.cells[heading]
        filled = [record for record, cell in enumerate(cells) if _says_something(cell)]
        for record, value in zip(filled, self.records.numbers(heading, filled).tolist(), strict=True):
            is_count = value >= 0 and value.is_integer()
            if not math.isfinite(value) or (self.traits[name].kind == "history" and not is_count):
                wanted = "a whole number, 0 or more" if self.traits[name].kind == "history" else "a number"
                raise self.records.error(record, f"{quoted(cells[record])} in column '{heading}' is not {wanted}.")
            yield record, value

    def doubt_codes(self, stated: Sequence[dict[str, float]]) -> None:
        """One mass of -999 would move the mean, and every relative's breeding value."""
        for name, heading in self.headings.items():
            values = np.array([of_animal[name] for of_animal in stated if name in of_animal])
            for code in (codes := codes_for_gaps(values)):
                if not (self.doubts.accepts(code) or self.doubts.accepts(heading)):
                    text = f"{code:g} in the column '{heading}' is far from the others, like a code for a gap."
                    doubt = self.doubts.refuse if code < 0 else self.doubts.warn
                    doubt("code_as_number", text, either_way(code))
            if not (codes or self.doubts.accepts(heading) or self.traits[name].kind == "history"):
                self._doubt_far(heading, np.array([of_animal.get(name, np.nan) for of_animal in stated]))

    def _doubt_far(self, heading: str, values: NDArray[np.float64]) -> None:
        if far := [record for record in far_places(values, Rows.GROUPS) if not self.doubts.accepts(values[record])]:
            place = f"{in_rows([self.records.rows[record].line for record in far])} of the column '{heading}'"
            text = f"the values in {place} are far from the others, like a code for a gap, a slip or another unit."
            self.doubts.warn(
                "code_as_number", text, f"Correct them. If they are right, say accept = [{written(heading)}]."
            )

    def doubt_likely_headings(self, unread: Sequence[str]) -> None:
        """Such as 'Mass (kg)' for the trait `mass`, which would otherwise be drawn without a word."""
        for name in (name for name in self.traits if name not in self.headings):
            for heading in unread:
                said = list(filter(_says_something, self.records.cells[heading]))
                is_alike = f" {plain(name)} " in f" {plain(heading)} "
                if is_alike and any(map(readings, said)) and not self.doubts.accepts(heading):
                    key = name if trait_heading(name).isidentifier() else written(trait_heading(name))
                    self.doubts.warn(
                        "studbook_column_unread",
                        f"the column '{heading}' is not read, but it is headed like the trait '{name}'.",
                        f"To read it, say columns = {{ {key} = {written(heading)} }}. "
                        f"To leave it out, say ignore = [{written(heading)}].",
                    )

    def require_one_value_each(self, events: Records, identity: str) -> None:
        """Of a table with a row for each event. Its first weighing must not pass for an animal's mass at the start."""
        for heading in (heading for heading in self.headings.values() if heading in events.cells):
            animal, first = "", dict[str, str]()
            for record, (label, cell) in enumerate(zip(events.cells[identity], events.cells[heading], strict=True)):
                animal = animal if is_missing(label) else label
                if _says_something(cell) and first.setdefault(label_key(animal), label_key(cell)) != label_key(cell):
                    rule = f"{quoted(animal)} has several values in column '{heading}'."
                    raise events.error(record, f"{rule} Keep only the one that holds at the starting census.")


def _says_something(cell: str) -> bool:
    return not (is_missing(cell) or names.fold(cell) in UNKNOWN)
