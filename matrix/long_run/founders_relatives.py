"""The founders in the classes of a projector, which may tell them apart by their traits, mates or mothers.

The shares are those by which `ibm.start.families` finds each founder's relatives.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from matrix.long_run.ages import parts_of
from matrix.long_run.founders import starting_counts
from matrix.projection.annual_map import Projector, class_shares
from matrix.projection.rates import Array, ratio
from matrix.traits.founders import on_the_mesh
from scenarios.formulas.arithmetic import Values
from scenarios.founders import Founders, LastMating, Mixture
from scenarios.model import DEAD, FEMALE, HERE, PAIRED, KnownAnimal, Relatives, Scenario

_TRACE = 1e-9  # of an animal, for a group whose number is a formula


class _Party(NamedTuple):
    mixture: Mixture
    number: float
    animal: KnownAnimal | None = None


def starting_state(projector: Projector, founders: Founders, values: Values | None = None) -> Array:
    """As `starting_counts`, by the projector's classes."""
    scenario = projector.scenario.plain
    counts, plain = starting_counts(scenario, founders, values), projector.plain_classes
    if len(plain) == len(scenario.classes):
        return counts
    if projector.scenario.classes[-1].point:
        return on_the_mesh(scenario, founders, counts, values)
    amounts = np.zeros((scenario.colony_count, len(plain)))
    for index in scenario.census_classes:
        amounts[:, projector.class_with(index, Relatives())] = _TRACE**3
    for colony, found in enumerate(amounts):
        for index, relatives, amount in _Families(scenario, founders, colony):
            found[projector.class_with(index, relatives)] += amount
    shares = ratio(amounts, projector.pooled(amounts)[:, plain])
    return counts[..., plain] * (shares if scenario.colonies else shares[0])


class _Families:
    """Yields a class, the relatives that some founders of it have in this colony, and how many do."""

    def __init__(self, scenario: Scenario, founders: Founders, colony: int) -> None:
        self.scenario, self.classes, self.known, self.colony = scenario, scenario.classes, founders.known, colony
        self.largest_litter = founders.largest_litter
        self.settled = founders.last_matings[colony] if founders.last_matings else LastMating()
        self.parties = [_Party(one.mixture, one.number or _TRACE) for one in founders.start if one.colony == colony]
        self.parties += [
            _Party(one.mixture, 1, one.animal) for one in founders.known if one.mixture and one.animal.colony == colony
        ]
        self.couples: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))  # by female and male
        for female, male, number in self._couples():
            self.couples[female][male] += number

    def __iter__(self) -> Iterator[tuple[int, Relatives, float]]:
        for female, males in self.couples.items():
            for male, number in males.items():
                yield female, Relatives(self.classes[male]), number
                yield male, Relatives(self.classes[female]), number
        found = {age: list(self._mothers_found(age)) for age in range(self.scenario.dependent_years - 1)}
        for mixture, number, animal in self.parties:
            for index, age, share in parts_of(mixture):
                if not self.scenario.is_dependent(index):
                    continue
                mothers = found.get(age, []) if mixture.finds_mother else []
                if animal and animal.mother is not None:
                    mothers = list(self._stated_mother(animal.mother)) if animal.depends_on_mother else []
                for relatives, part in mothers or [(Relatives(), 1.0)]:
                    yield index, relatives, number * share * part

    def _paired(self, mixture: Mixture | None) -> dict[int, float]:
        shares = class_shares(mixture) if mixture else {}
        return {index: share for index, share in shares.items() if self.classes[index].bond == PAIRED}

    def _couples(self) -> Iterator[tuple[int, int, float]]:
        seeking: dict[bool, dict[int, float]] = {True: defaultdict(float), False: defaultdict(float)}
        for mixture, number, animal in self.parties:
            if animal and animal.mate is not None:
                both = product(self._paired(mixture).items(), self._paired(self.known[animal.mate].mixture).items())
                yield from ((female, male, hers * his) for (female, hers), (male, his) in both)
            elif not (animal and any("bond" in entry.stated for entry in animal.entries)):
                for index, share in self._paired(mixture).items():
                    seeking[self.classes[index].sex == FEMALE][index] += number * share
        males = sum(seeking[False].values())
        at_random = product(seeking[True].items(), seeking[False].items())
        yield from self.settled.couples or (
            (female, male, hers * his / males) for (female, hers), (male, his) in at_random
        )

    def _with_mates(self, mother: int, share: float, place: int) -> Iterator[tuple[Relatives, float]]:
        mates = self.couples.get(mother, {})
        for mate, number in mates.items() or [(None, 1.0)]:
            relatives = Relatives(None, self.classes[mother], None if mate is None else self.classes[mate], place)
            yield relatives, share * number / (sum(mates.values()) or 1)

    def _stated_mother(self, place: int) -> Iterator[tuple[Relatives, float]]:
        mother, mixture = self.known[place]
        if mixture is None:
            yield Relatives(mother_at=DEAD), 1.0
        for index, share in class_shares(mixture).items() if mixture else ():
            yield from self._with_mates(index, share, HERE if mother.colony == self.colony else mother.colony)

    def _mothers_found(self, age: int) -> Iterator[tuple[Relatives, float]]:
        """No female is given more young than a litter can hold."""
        young, females = 0.0, []
        for mixture, number, animal in (party for party in self.parties if party.mixture.as_parent):
            seeks = mixture.finds_mother and not (animal and animal.mother is not None)
            for (index, own_age, share), weight in zip(parts_of(mixture), mixture.as_parent[age], strict=True):
                young += number * share * (seeks and own_age == age and self.scenario.is_dependent(index))
                if weight and self.classes[index].sex == FEMALE:
                    females.append((index, number * share, weight))
        if not young:
            return
        bereaved = self.settled.bereaved[age] if self.settled.bereaved else 0.0
        whole, shares = sum(number * weight for _, number, weight in females), defaultdict[int, float](float)
        for index, number, weight in females:
            shares[index] += number * min((1 - bereaved) * weight / whole, self.largest_litter / young)
        yield Relatives(mother_at=DEAD), bereaved
        yield Relatives(), max(1 - bereaved - sum(shares.values()), 0.0)
        for index, share in shares.items():
            yield from self._with_mates(index, share, HERE)
