"""A study's own tables: numbers by year, colony or kind of animal, and those that a replicate or a year draws."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value

COLUMN = "table:"  # before `climate.sst`, in resolved formulas
ROUTE_COLUMN = "route:"  # the same, for a table by origin and destination
EACH_YEAR, EACH_REPLICATE, NEVER = "year", "replicate", "never"
_FOR = " for "


class AnimalKind(NamedTuple):
    """What a value tells apart among animals; None for what it does not."""

    age: int | None = None
    sex: str | None = None
    stage: str | None = None

    def only(self, kept: frozenset[str] | tuple[str, ...]) -> "AnimalKind":
        return self._replace(**{trait: None for trait in self._fields if trait not in kept})

    def __str__(self) -> str:
        return ", ".join(f"{trait} {value}" for trait, value in self._asdict().items() if value is not None)

    def name_of(self, name: str) -> str:
        """The name under which formulas find these animals' value."""
        return f"{name}{_FOR}{self}"


def plain_name(name: str) -> str:
    """Undoes `AnimalKind.name_of`."""
    return re.sub(f"{_FOR}(age|sex|stage) .*", "", name)


class Series(NamedTuple):
    """One column, for one kind of animal. The last place on the axis of years stands for all years not listed."""

    numbers: NDArray[np.float64]  # by member, year and colony
    means: NDArray[np.float64]  # over the members
    gaps: tuple[str, ...]  # by year: what is missing, if anything


@dataclass(frozen=True)
class ValueTable:
    name: str
    read_from: str  # the file's name, for messages
    by: tuple[str, ...]
    draw: str | None  # the column that is drawn, or "row"
    each: str  # EACH_YEAR, EACH_REPLICATE, or NEVER where all stand at their means or nothing is drawn
    stream: str  # tables that share it draw the same members
    members: tuple[str, ...]  # the values of `draw`, or the rows' numbers
    years: tuple[int, ...]  # those that it serves; none unless it is by year
    holds_last: tuple[str, ...]  # "year" and "age", where the last row serves all later ones
    lag: tuple[tuple[str, int], ...]  # by how much a row's year or age lies before that which it serves
    row_count: int
    source: str
    note: str
    columns: tuple[str, ...] = ()  # those that formulas read
    series: dict[tuple[str, AnimalKind], Series] = field(default_factory=dict, compare=False, repr=False)

    def column_name(self, column: str) -> str:
        """As resolved formulas call it."""
        return f"{ROUTE_COLUMN if 'origin' in self.by else COLUMN}{self.name}.{column}"

    def look_up(self, column: str, traits: AnimalKind, year: Value, colony: int, members: Value | None) -> Value:
        """The column's values; without `members` (places in `self.members`), their mean."""
        series = self.series[column, traits.only(self.by)]
        when, where = self._places(year, series), colony if "colony" in self.by else 0
        return series.means[when, where] if members is None else series.numbers[members, when, where]

    def require_years(self, years: Value) -> None:
        for series in self.series.values():
            self._places(years, series)

    def _places(self, year: Value, series: Series) -> Value:
        if not self.years:
            return 0
        listed, wanted = np.array(self.years), np.real(year)
        wanted = np.minimum(wanted, listed[-1]) if "year" in self.holds_last else wanted
        nearest = np.minimum(np.searchsorted(listed, wanted), len(listed) - 1)
        places = np.where(listed[nearest] == wanted, nearest, len(listed))
        lacking = np.array(list(map(bool, series.gaps)))[places]
        if lacking.any():
            first = np.argmax(np.ravel(lacking))
            gap, needed = series.gaps[np.ravel(places)[first]], int(np.ravel(wanted)[first])
            if np.ravel(places)[first] == len(listed):
                gap += f" year {needed}. Its years run from {listed[0]} to {listed[-1]}.{self._advice(needed)}"
            raise ScenarioError(f"table.{self.name}", gap)
        return places

    def _advice(self, year: int) -> str:
        if year > self.years[-1] + 1:  # so the run begins after them
            return (
                " None of them falls in the run: write calendar years in the table, or change first_year under [run]."
            )
        if year > self.years[-1]:
            return ' Shorten the run, or say hold_last = "year" to let the last row serve all later years.'
        return " Years are calendar years: set first_year under [run]." if year < self.years[0] else ""
