"""A project's studbook, which is read from beside it by its file name alone."""

import csv
import io
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from scenarios import limits, names
from scenarios.caveats import some_of, warning
from scenarios.errors import HauloutError
from scenarios.model import FEMALE, MALE
from scenarios.studbooks.descent import Descent, Parents
from scenarios.tables import encodings
from scenarios.vortex.ages import Ages
from scenarios.vortex.individuals import LISTED, LISTED_INBREEDING
from scenarios.vortex.settings import Settings, quoted

_FILE = "GeneticManagement/StudbookFile"
_NEEDED = ("ID", "DAM", "SIRE", "SEX", "AGE", "ALIVE")
_SEXES = {"F": FEMALE, "1": FEMALE, "M": MALE, "0": MALE}
_ALIVE = {"TRUE": True, "T": True, "1": True, "FALSE": False, "F": False, "0": False}
_NO_PARENT = ("WILD", "0", "UNK", "")


class Listed(NamedTuple):
    id: str
    dam: str
    sire: str
    sex: str
    age: int | None  # None for the dead
    population: int
    states: dict[int, float]


class Studbook:
    def __init__(self, settings: Settings, ages: Ages) -> None:
        self.settings, self.ages = settings, ages
        self.name = PureWindowsPath(settings.text(_FILE)).name
        self.animals: list[Listed] = []
        try:
            self.animals = self._read()
        except HauloutError as error:
            settings.refuse(_FILE, str(error))

    @property
    def states(self) -> set[int]:
        """The individual state variables that it gives."""
        return {place for animal in self.animals for place in animal.states}

    def _path(self) -> Path:
        """Windows forgives letter case."""
        folder = self.settings.project.path.parent
        if not (
            found := self.name and names.find(self.name, [path.name for path in folder.iterdir() if path.is_file()])
        ):
            raise HauloutError(f"there is no file {quoted(self.name)} beside the project; copy it there")
        return folder / found

    def _read(self) -> list[Listed]:
        text, caveats = encodings.decode(encodings.read_bytes(self._path(), limits.TABLE_BYTES), self.name)
        self.settings.caveats += caveats
        reader = csv.reader(io.StringIO(text), delimiter=";" if ";" in text.lstrip().partition("\n")[0] else ",")
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader if "".join(cells).strip()]
        except csv.Error as error:
            raise HauloutError(f"{self.name}, line {reader.line_num}: {error}") from None
        header = [heading.upper() for heading in rows[0][1]] if rows else []
        if len(rows) < 2 or any(header.count(heading) != 1 for heading in _NEEDED):
            raise HauloutError(f"{self.name} needs the headings {';'.join(_NEEDED)}, each once, and animals below them")
        if unread := [
            one for one in header if one not in (*_NEEDED, "POPULATION", "") and not re.fullmatch(r"IS\d{1,4}", one)
        ]:
            text = f"{self.name}: these columns are not read: {some_of(unread)}."
            self.settings.caveats.append(warning("studbook_column_unread", text, "Check that they change nothing."))
        animals = []
        for line, cells in rows[1:]:
            try:
                if any(cells[len(header) :]) or any(header[len(cells) :]):
                    raise ValueError(f"it has {len(cells)} cells for {len(header)} headings")
                animals.append(self._animal(dict(zip(header, cells, strict=False))))
            except ValueError as error:
                raise HauloutError(f"{self.name}, line {line}: {error}") from None
        parents = {parent for one in animals for parent in (one.dam, one.sire) if parent}
        if unlisted := sorted(parents - {one.id for one in animals}):
            text = (
                f"{self.name}: the parents {some_of(unlisted)} have no row. Each is one founder, whose young are kin."
            )
            remedy = "Write WILD or UNK for a parent that is not known."
            self.settings.caveats.append(warning("studbook_parent_unlisted", text, remedy))
        return animals

    def _animal(self, cells: dict[str, str]) -> Listed:
        def coded(heading: str, codes: dict[str, Any]) -> Any:
            if cells[heading].upper() not in codes:
                raise ValueError(f"{heading} is {quoted(cells[heading])}, and must be one of {some_of(codes, 12)}")
            return codes[cells[heading].upper()]

        dam, sire = ("" if cells[role].upper() in _NO_PARENT else cells[role] for role in ("DAM", "SIRE"))
        if not coded("ALIVE", _ALIVE):
            return Listed(cells["ID"], dam, sire, _SEXES.get(cells["SEX"].upper(), ""), None, 0, {})
        if not (cells["AGE"].isdecimal() and int(cells["AGE"]) <= self.ages.maximum):
            raise ValueError(f"AGE is {quoted(cells['AGE'])}, and must be a whole number from 0 to MaximumAge")
        places = {label.upper(): place for place, label in enumerate(self.settings.labels)}
        places |= {str(place + 1): place for place in self.settings.populations}
        population = coded("POPULATION", places) if "POPULATION" in cells else 0
        states = {int(one[2:]): _number(one, cell) for one, cell in cells.items() if re.fullmatch(r"IS\d{1,4}", one)}
        return Listed(cells["ID"], dam, sire, coded("SEX", _SEXES), int(cells["AGE"]), population, states)

    def _inbreeding(self) -> dict[str, float]:
        parents = {one.id: (one.dam, one.sire) for one in self.animals}
        try:
            order = list(
                TopologicalSorter({name: list(filter(None, pair)) for name, pair in parents.items()}).static_order()
            )
        except CycleError:  # the scenario's own reader names the animal
            return {}
        places = {name: place for place, name in enumerate(order)}
        descent = Descent([Parents(*(places.get(one) for one in parents.get(name, ("", "")))) for name in order])
        return dict(zip(order, descent.kinship(*descent.parents.T).tolist(), strict=True))

    def table(self, appended: list[dict[tuple[str, int], float]], traits: list[str]) -> dict[str, Any]:
        """As a scenario's `[start]`, with further founders by population, sex and age."""
        further = [
            (sex, age, population)
            for population, by_age in enumerate(appended)
            for (sex, age), count in by_age.items()
            for _ in range(int(count))
        ]
        animals = [*self.animals, *(Listed(f"appended {nth}", "", "", *one, {}) for nth, one in enumerate(further, 1))]
        states = [place for place in sorted(self.states) if f"IS{place}{LISTED}" in traits]
        has_colonies, text = len(self.settings.labels) > 1, io.StringIO()
        header = ["id", "mother", "father", "sex", "alive", "age", "stage", *(["colony"] if has_colonies else [])]
        inbreeding = {LISTED_INBREEDING: self._inbreeding()} if LISTED_INBREEDING in traits else {}
        lines: list[list[Any]] = [[*header, *(f"IS{place}{LISTED}" for place in states), *inbreeding]]
        for one in animals:
            cells: list[Any] = [one.id, one.dam, one.sire, one.sex, "no" if one.age is None else "yes"]
            if one.age is not None:
                cells += [self.ages.own(one.age, True), self.ages.stage(one.sex, one.age)]
                cells += [self.settings.labels[one.population]] if has_colonies else []
                cells += [one.states.get(place, 0) for place in states]
                cells += [by_id.get(one.id, 0) for by_id in inbreeding.values()]
            lines.append(cells + [""] * (len(lines[0]) - len(cells)))
        csv.writer(text, lineterminator="\n").writerows(lines)
        return {"read_from": self.name, "data": text.getvalue()}


def _number(heading: str, cell: str) -> float:
    if not re.fullmatch(r"([-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?)?", cell):
        raise ValueError(f"{heading} is {quoted(cell)}, and must be a number")
    return float(cell.replace(",", ".") or 0)
