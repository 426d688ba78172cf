"""The growing tables of a plan."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np

from ibm.compiled.arrays import records
from ibm.compiled.arrays.layout import PRESENT, STATES_OF_A_CLASS, STATUSES, pack_state
from ibm.compiled.arrays.records import Operations, Plan
from ibm.compiled.kernels.lanes import CHUNK
from ibm.compiled.kernels.passes import STRIP
from scenarios import model

Fields = dict[str, Any]
Treatment = TypeVar("Treatment", bound=Hashable)


class Tables:
    def __init__(self, scenario: model.Scenario) -> None:
        self.scenario, self.state_count = scenario, STATES_OF_A_CLASS * len(scenario.classes)
        self.operations: list[Fields] = []
        self.by_kind: list[list[Fields]] = [[] for _ in records.RECORD_OF_KIND]
        self.rules: list[Fields] = [{}]
        self.options: list[Fields] = []
        self.counts: list[Fields] = []
        self.shares: list[Fields] = []
        self.groups: list[Fields] = []
        self.routes: list[Fields] = []
        self.legs: list[Fields] = []
        self.members: list[int] = []
        self.tables: list[int] = []
        self.threshold_count = self.most_kinds = 0
        self.classes = _classes(scenario)
        self.census_kinds: list[Fields] = []

    def entries(self, entries: Iterable[int]) -> int:
        """Returns their start."""
        start = len(self.tables)
        self.tables += entries
        return start

    def table(self, entry: Callable[[int, int], int]) -> int:
        """Add a table from a function of class and status."""
        return self.entries(
            entry(life_class, status) if status in STATUSES else 0
            for life_class in range(len(self.classes))
            for status in range(STATES_OF_A_CLASS)
        )

    def small_table(self, entry: Callable[[int, int], int]) -> int:
        """Kernels read its bytes only where no entry is above 255."""
        start = self.table(entry)
        self.entries(np.array(self.tables[start:]).astype(np.uint8).view("<u4").tolist())
        return start

    def kinds(self, treatment: Callable[[int, int], Treatment]) -> tuple[int, list[Treatment]]:
        """States with equal treatments are one kind. Returns the small table of kinds, and the treatment of each."""
        found: dict[Treatment, int] = {}
        start = self.small_table(lambda *state: found.setdefault(treatment(*state), len(found)))
        self.most_kinds = max(self.most_kinds, len(found))
        return start, list(found)

    def census(self) -> int:
        """Returns the small table of the kinds that a census counts."""
        counted = ("group", "is_female", "is_pregnant", "is_paired")
        kind_of, treatments = self.kinds(
            lambda life_class, _: tuple(self.classes[life_class][name] for name in counted)
        )
        self.census_kinds = [dict(zip(counted, values, strict=True)) for values in treatments]
        return kind_of

    def next_year(self) -> int:
        return self.entries(pack_state(life_class, PRESENT) for life_class in self.scenario.next_year)

    def marking(self, classes: Iterable[int]) -> int:
        wanted = set(classes)
        return self.table(lambda life_class, _: life_class in wanted)

    def reclassing(self, new_class: Sequence[int]) -> int:
        return self.table(lambda life_class, status: pack_state(new_class[life_class], status))

    def listing(self, members: Iterable[int]) -> Fields:
        first = len(self.members)
        self.members += members
        return {"first_member": first, "end_member": len(self.members)}

    def sharing(self, shares: Iterable[float], **columns: Sequence[int]) -> Fields:
        first = len(self.shares)
        for place, cumulative in enumerate(accumulate(shares)):
            self.shares.append({"cumulative": cumulative} | {name: column[place] for name, column in columns.items()})
        return {"first_share": first, "end_share": len(self.shares)}

    def all_operations(self) -> Operations:
        by_kind = map(records.records, records.RECORD_OF_KIND, self.by_kind)
        return Operations(records.records(records.Operation, self.operations), *by_kind)

    def plan(self, animal_columns: Sequence[int], reported_columns: Sequence[int]) -> Plan:
        return Plan(
            animal_columns=np.array(animal_columns, np.int64),
            reported_columns=np.array(reported_columns, np.int64),
            rules=records.records(records.Rule, self.rules),
            options=records.records(records.Option, self.options),
            counts=records.records(records.Count, self.counts),
            members=np.array(self.members, np.int32),
            shares=records.records(records.Share, self.shares),
            classes=records.records(records.LifeClass, self.classes),
            census_kinds=records.records(records.LifeClass, self.census_kinds),
            kind_sizes=np.zeros(self.most_kinds + CHUNK, np.int32),
            strip=np.zeros(STRIP + 4 * CHUNK, np.uint8),
            thresholds=np.zeros(self.threshold_count + CHUNK, np.uint32),
            tables=np.array(self.tables + [0] * CHUNK, np.uint32),
            groups=records.records(records.Group, self.groups),
            group_weights=np.zeros(len(self.groups)),
            group_numbers=np.zeros((3, len(self.groups) + 2), np.int64),
            routes=records.records(records.Route, self.routes),
            legs=records.records(records.Leg, self.legs),
            stocks=np.zeros((3, self.scenario.colony_count)),
            leaving=np.zeros(self.most_kinds),
        )


def _classes(scenario: model.Scenario) -> list[Fields]:
    groups = {group: place for place, group in enumerate(scenario.groups)}
    return [
        {
            "group": groups.get(life_class.group, 0),  # a class without one is never met at a census
            "is_female": life_class.sex == model.FEMALE,
            "is_pregnant": life_class.pregnant,
            "is_paired": life_class.bond == model.PAIRED,
            "is_dependent": scenario.is_dependent(index),
        }
        for index, life_class in enumerate(scenario.classes)
    ]
