"""The animals that each population starts with."""

from collections import defaultdict
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.caveats import note
from scenarios.model import Scenario
from scenarios.vortex.ages import SEXES, Ages
from scenarios.vortex.expressions import ZERO, written
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.life_table import NO_REPRODUCTION, LifeTable
from scenarios.vortex.settings import quoted
from scenarios.vortex.studbook import Studbook

Table = dict[str, Any]
ByAge = dict[tuple[str, int], float]  # by sex and Vortex's age
_START, _MODE = "InitialPopulationSize", "StableAgeDistribution"
_GENETICS = "GeneticManagement"
_SIZE = f"{_START}/InitialN"


def whole_animals(size: int, weights: ByAge) -> ByAge:
    """As Vortex rounds: within a sex, what one age lacks or has too much of is carried to the next."""
    animals: ByAge = {}
    scale = size / (sum(weights.values()) or 1)
    for sex, tie in zip(SEXES, (1e-9, -1e-9), strict=True):  # half an animal is a female, which keeps the total
        of_sex = {key: weight for key, weight in weights.items() if key[0] == sex}
        running = np.floor(np.cumsum(list(of_sex.values())) * scale + 0.5 + tie * max(size / 1000, 1))
        animals |= zip(of_sex, np.diff(running, prepend=0).tolist(), strict=True)
    return animals


def in_proportion(size: int, weights: ByAge) -> ByAge:
    """A proportional start has one running total, through the females' ages and on through the males'."""
    running = np.floor(np.cumsum(list(weights.values())) * size / (sum(weights.values()) or 1) + 0.5 + 1e-9)
    return dict(zip(weights, np.diff(running, prepend=0).tolist(), strict=True))


class Starts:
    def __init__(self, inputs: Inputs, ages: Ages) -> None:
        self.inputs, self.settings, self.ages = inputs, inputs.settings, ages
        self.mode = (self.settings.text(_MODE) or "Stable").title()
        if self.mode not in ("Stable", "Specified", "Proportional"):
            self.settings.refuse(_MODE, f"it must be Stable, Specified or Proportional, not {quoted(self.mode)}")
        self._await_ages: dict[int, int] = {}  # sizes, by population
        self._by_age: list[ByAge] = [{} for _ in inputs.populations]
        self.studbook = Studbook(self.settings, ages) if self.settings.flag(f"{_GENETICS}/ImportStudbook") else None
        kinships = inputs.formulas(f"{_GENETICS}/SetKin", default=0) if self.studbook else {}
        if set(kinships.values()) - {ZERO}:
            self.settings.uncompared("SetKin beside a studbook")
        self.listed_states = self.studbook.states if self.studbook else set()
        is_replaced = self.studbook and not self.settings.flag(f"{_GENETICS}/StudbookAppend")
        self.tables = [
            {"size": 0} if is_replaced else self._first_form(population) for population in inputs.populations
        ]

    @property
    def has_young(self) -> bool:
        """Whether some founders are of age 0."""
        listed = self.studbook.animals if self.studbook else []
        by_age = (age for counts in self._by_age for (_, age), count in counts.items() if count)
        return 0 in (*by_age, *(animal.age for animal in listed))

    def known_animals(self, traits: list[str]) -> Table | None:
        """The studbook with all other founders, once their ages are known."""
        return self.studbook.table(self._by_age, traits) if self.studbook else None

    def _first_form(self, population: int) -> Table:
        inputs = self.inputs
        if self.mode == "Specified":
            listed = self._listed(population)
            if not all(float(count).is_integer() for count in listed.values()):
                self.settings.refuse(_START, "its numbers by age must be whole", population)
            return self._table(population, listed)
        size = inputs.formula(_SIZE, population)
        if (
            self.mode == "Stable"
            and not self.studbook
            and size.op != "number"
            and inputs.parameters.at_base_values(size, population).op == "number"
        ):
            self.settings.caveats.append(
                note(
                    "vortex_stable_structure",
                    "InitialN follows a parameter, so the founders have Haulout's stable structure, which is near "
                    "Vortex's.",
                )
            )
            return {"size": written(size)}
        number = round(inputs.constant(size, _SIZE, population))
        if not 0 <= number <= limits.ANIMALS:
            self.settings.refuse(_SIZE, f"it must lie from 0 to {limits.ANIMALS:,}", population)
        elif self.mode == "Proportional":
            listed = self._listed(population)
            if number and not any(listed.values()):
                self.settings.refuse(_START, "its proportions by age are all 0", population)
            return self._table(population, in_proportion(number, listed))
        self._await_ages[population] = number
        return {"size": number}

    def _listed(self, population: int) -> ByAge:
        listed = {}
        for sex, age in ((sex, age) for sex in SEXES for age in range(self.ages.maximum + 1)):
            path = f"{_START}/{sex.title()}sAge[@age='{age}']"
            count = self.inputs.number(path, population, default=0)
            if not 0 <= count <= limits.ANIMALS:
                self.settings.refuse(path, f"it must lie from 0 to {limits.ANIMALS:,}", population)
            else:
                listed[sex, age] = count
        return listed

    def _table(self, population: int, animals: ByAge) -> Table:
        self._by_age[population] = animals
        ages: dict[str, dict[str, int]] = defaultdict(dict)
        for (sex, age), count in animals.items():
            if count:
                ages[f"{self.ages.stage(sex, age)}_{sex}"][str(self.ages.own(age, True))] = int(count)
        counts = {group: sum(by_age.values()) for group, by_age in ages.items()}
        return {"counts": counts, "ages": dict(ages)} if counts else {"size": 0}

    def give_stable_ages(self, scenario: Scenario) -> None:
        """Vortex's stable structure follows from its life table, which needs the rest of the translation."""
        for population, size in ((place, size) for place, size in self._await_ages.items() if size):
            table = LifeTable(scenario, population, capacity=None)
            if (growth := table.growth_rate()) is None or growth == NO_REPRODUCTION:
                growth, label = 0, self.settings.labels[population]
                self.settings.caveats.append(
                    note(
                        "vortex_no_births",
                        f"{label} has no births at its start, so its founders' ages are those for r = 0.",
                    )
                )
            alive = {(sex, age): lx for sex in SEXES for age, lx in enumerate(table.survivorship(sex), 1) if lx > 0}
            logs = {key: np.log(share) - growth * key[1] for key, share in alive.items() if key[1] <= self.ages.maximum}
            weights = {key: float(np.exp(log - max(logs.values()))) for key, log in logs.items()}
            self.tables[population] = self._table(
                population, whole_animals(size, weights or {(sex, 1): 1 for sex in SEXES})
            )
