"""Vortex's Harvest and Supplement steps, as harvests, releases and translocations."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.caveats import note
from scenarios.formulas.parsing import Node, number
from scenarios.vortex.ages import ADULT, Ages
from scenarios.vortex.expressions import ONE, ZERO, operation, substituted, written
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.mortality import Moment
from scenarios.vortex.parameters import YEAR

Table = dict[str, Any]
_TRANSLOCATION = "./TranslocateOption"
# By block: its switch, its criterion, and the word for it in names.
_BLOCKS = {
    "Harvest": ("Harvest", "HarvCriteria", "harvest"),
    "Supplementation": ("Supplement", "Criteria", "supplement"),
}


class Action(NamedTuple):
    kind: str  # "harvest", "translocation" or "release"
    table: Table


class Schedule(NamedTuple):
    first_year: int
    last_year: int
    every: int

    @property
    def keys(self) -> Table:
        return {key: value for key, value in self._asdict().items() if (key, value) != ("every", 1)}


class Quota(NamedTuple):
    """So many animals of one sex and age, in populations that share a schedule."""

    schedule: Schedule
    populations: tuple[int, ...]
    sex: str
    age: int
    number: Node


class Management:
    def __init__(self, inputs: Inputs, ages: Ages) -> None:
        self.inputs, self.settings, self.ages = inputs, inputs.settings, ages
        self.holding: int | None = None  # the population through which animals are translocated
        if self.settings.flag(f"{_TRANSLOCATION}/Translocate"):
            self.holding = len(inputs.populations) - 1
        if self.holding == 0:
            self.settings.refuse("Translocate", "it needs a last population to hold the animals, beside another")
        self.harvested, self.supplemented = (self._quotas(block) for block in _BLOCKS)

    def _quotas(self, block: str) -> list[Quota]:
        inputs, counts, (switch, criterion_tag, word) = self.inputs, self.ages.counts(), _BLOCKS[block]
        by_schedule: dict[Schedule, list[int]] = defaultdict(list)
        for population in (place for place in inputs.populations if self.settings.flag(f"{block}/{switch}", place)):
            first, last = (
                inputs.whole_number(f"{block}/{tag}", 0, limits.CALENDAR, population)
                for tag in ("StartYear", "EndYear")
            )
            if last >= max(first, 1):
                every = inputs.whole_number(f"{block}/Interval", 1, limits.YEARS, population, default=1)
                by_schedule[Schedule(first, last, every)].append(population)
        active = sorted(population for listed in by_schedule.values() for population in listed)
        path, name = f"{block}/{criterion_tag}", f"{word}_criterion"
        criteria = {population: inputs.formula(path, population, counts, 1, name) for population in active}
        criterion = ONE if set(criteria.values()) <= {ONE} else inputs.named(name, path, criteria)
        inputs.parameters.read_only_in(name, active)
        quotas = []
        for sex, age in [(sex, age) for sex, adult in self.ages.first_breeding.items() for age in range(adult + 1)]:
            path, name = f"{block}/{sex.title()}sAge[@age='{age}']", f"{word}_{self._group(sex, age)}"
            given = {population: inputs.formula(path, population, counts, 0, name) for population in active}
            numbers = {population: node for population, node in given.items() if node != ZERO}
            acting = list(numbers)
            if acting and all(map(inputs.parameters.is_yearly, numbers.values())):
                numbers = given  # a parameter, so its zeros can be set
            for schedule, listed in by_schedule.items():
                if wanted := tuple(population for population in listed if population in numbers):
                    amount = operation("if", criterion, inputs.amount(name, path, numbers), 0)
                    quotas.append(Quota(schedule, wanted, sex, age, amount))
            inputs.parameters.acts_in(name, acting)
            inputs.parameters.read_only_in(name, active)
            if name in inputs.parameters and len(active) < len(inputs.populations):
                inputs.parameters[name].comment += f"; acts only in {self._listed(active)}"
                off = self._listed([population for population in inputs.populations if population not in active])
                self.settings.caveats.append(
                    note(
                        "vortex_management_off",
                        f"{switch} is off in {off}, so no {word}_ parameter acts there.",
                    )
                )
        return quotas

    def _listed(self, populations: list[int]) -> str:
        return ", ".join(self.settings.labels[population] for population in populations)

    def _group(self, sex: str, age: int) -> str:
        return f"{sex}s_adult" if age == self.ages.first_breeding[sex] else f"{sex}s_age_{age}"

    def _heading(self, word: str, quota: Quota, populations: tuple[int, ...]) -> Table:
        where = f" in {self.settings.labels[populations[0]]}" if len(populations) < len(self.settings.labels) else ""
        return {"name": f"{word} {self._group(quota.sex, quota.age).replace('_', ' ')}{where}"}

    def _labels(self, populations: tuple[int, ...]) -> str | list[str]:
        labels = [self.settings.labels[population] for population in populations]
        return labels if len(labels) > 1 else labels[0]

    def _colony(self, populations: tuple[int, ...]) -> Table:
        return {"colony": self._labels(populations)} if len(populations) < len(self.settings.labels) else {}

    def _animals(self, quota: Quota, moment: Moment, ages: tuple[int, ...] = ()) -> Table:
        stage = self.ages.stage(quota.sex, quota.age)
        span = ages or (() if stage == ADULT else (quota.age, quota.age))
        chosen = {"from": stage, "sex": quota.sex}
        return chosen | ({"age": [self.ages.own(age, moment.aged) for age in span]} if span else {})

    def _survival(self, name: str, tag: str, origins: Iterable[int]) -> Table:
        """With the other keys of a move."""
        survivals = self.inputs.formulas(f"{_TRANSLOCATION}/{tag}", default=100)
        if set(survivals.values()) == {number(100)}:
            return self.ages.parting
        survival = self.inputs.as_share(name, tag, survivals)
        self.inputs.parameters.read_only_in(name, origins)
        return {"survival": written(survival)} | self.ages.parting

    def harvests(self, moment: Moment) -> list[Action]:
        """Translocations come first, since Vortex takes the populations in turn and the holding one is the last."""
        moves, removals = [], []
        for quota in (asked for asked in self.harvested if asked.age or moment.has_young):
            for animals, populations in self._eligible(quota, moment):
                keys = animals | {"number": written(quota.number)} | quota.schedule.keys
                moved = tuple(population for population in populations if self.holding not in (None, population))
                if moved and self.holding:
                    ends = {"origin": self._labels(moved), "destination": self._labels((self.holding,))}
                    survival = self._survival("capture_survival", "TranslocationSurvival", moved)
                    moves.append(
                        Action("translocation", self._heading("capture", quota, moved) | ends | keys | survival)
                    )
                if removed := tuple(population for population in populations if population not in moved):
                    heading = self._heading("harvest", quota, removed) | self._colony(removed)
                    removals.append(Action("harvest", heading | keys))
        return moves + removals

    def _eligible(self, quota: Quota, moment: Moment) -> list[tuple[Table, list[int]]]:
        """The keys that select whom the criterion for individuals allows, each with its populations."""
        inputs, path = self.inputs, "Harvest/IHarvCriteria"
        found: dict[tuple[int, ...] | Node, list[int]] = defaultdict(list)
        is_adult = quota.age == self.ages.first_breeding[quota.sex]
        ages = list(range(quota.age, self.ages.maximum + 1)) if is_adult else [quota.age]
        for population in quota.populations:
            criterion = inputs.formula(path, population, self.ages.of_animal(quota.sex, moment.aged), default=1)
            by_age = [substituted(criterion, {"age": number(self.ages.own(age, moment.aged))}) for age in ages]
            allowed = [age for age, value in zip(ages, by_age, strict=True) if value != ZERO]
            if allowed and (any(one.op != "number" for one in by_age) or len(allowed) <= allowed[-1] - allowed[0]):
                found[operation("!=", criterion, 0)].append(population)
            elif allowed:
                found[() if allowed == ages else (allowed[0], allowed[-1])].append(population)
        return [
            (
                self._animals(quota, moment) | {"prefer": written(who)}
                if isinstance(who, Node)
                else self._animals(quota, moment, who),
                places,
            )
            for who, places in found.items()
        ]

    def _is_from_outside(self, population: int) -> bool:
        return self.holding in (None, population)

    def _is_too_young(self, quota: Quota, aged: bool) -> bool:
        """Aged 0 after the Age step, and so in Haulout's terms born in the coming year."""
        return self.ages.own(quota.age, aged) < 0

    @property
    def brings_outsiders(self) -> bool:
        return any(any(map(self._is_from_outside, quota.populations)) for quota in self.supplemented)

    def brings_young(self) -> bool:
        return any(not quota.age and any(map(self._is_from_outside, quota.populations)) for quota in self.supplemented)

    def supplements(self, moment: Moment) -> Iterator[Action]:
        """The populations draw on the holding one in turn, so the last go short."""
        quotas = [quota for quota in self.supplemented if quota.age or moment.has_young]
        for population in (place for place in self.inputs.populations if not self._is_from_outside(place)):
            for quota in (asked for asked in quotas if population in asked.populations):
                there = quota.number.renamed(lambda name: name if name == YEAR.name else f"destination.{name}")
                ends = {"origin": self.settings.labels[-1], "destination": self.settings.labels[population]}
                keys = self._animals(quota, moment) | {"number": written(there)} | quota.schedule.keys
                survival = self._survival("release_survival", "TranslocationRelSurvival", self.inputs.populations[-1:])
                yield Action("translocation", self._heading("release", quota, (population,)) | ends | keys | survival)
        for quota in (asked for asked in self.supplemented if not self._is_too_young(asked, moment.aged)):
            yield from self._release(quota, self.ages.own(quota.age, moment.aged))

    def late_supplements(self) -> Iterator[Action]:
        """Those too young for their own year join as the next begins."""
        for quota in (asked for asked in self.supplemented if self._is_too_young(asked, True)):
            if not self.inputs.parameters.is_steady(quota.number):
                self.settings.refuse("Supplementation", "supplements of age 0 after the Age step need a fixed number")
            first, last, every = quota.schedule
            for action in self._release(quota._replace(schedule=Schedule((first or every) + 1, last + 1, every)), 0):
                self.settings.caveats.append(
                    note(
                        "vortex_young_supplements",
                        "Supplements of age 0 join just after the census rather than just before it, so that year's "
                        "size and truncation leave them out. They meet first-year mortality only if delayMort0 is set.",
                    )
                )
                yield action

    def _release(self, quota: Quota, own_age: int) -> Iterator[Action]:
        if populations := tuple(filter(self._is_from_outside, quota.populations)):
            group = f"{self.ages.stage(quota.sex, quota.age)}_{quota.sex}"
            animals = {"counts": {group: written(quota.number)}, "ages": {group: own_age}}
            heading = self._heading("supplement", quota, populations) | self._colony(populations)
            yield Action("release", heading | animals | quota.schedule.keys)

    def follows_counts(self, quotas: list[Quota]) -> bool:
        return not all(self.inputs.parameters.is_yearly(quota.number) for quota in quotas)
