"""Who is pregnant, paired, widowed or orphaned, as the phases of a run pass."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haulout.animation.scene import ORPHAN, PREGNANT, WIDOWED
from haulout.animation.seasons import MatingStatus, Seasons
from ibm.agents.frames import Frame
from ibm.agents.pairs import Pairs
from ibm.agents.population import Population
from scenarios.model import FEMALE, BreedingPhase, MatingPhase, Phase


class Ties(NamedTuple):
    """As one phase ends."""

    mates: dict[int, tuple[int, int]]  # by id: the lasting mate (of several, the longest), and their seasons together
    pairs: int
    widowed: frozenset[int]
    events: Counter[str]  # of that phase: "widowed" by the animal, the others by the pair
    has_given_birth: bool  # last year's pregnancies are over
    statuses: dict[int, MatingStatus]  # by id, at the last mating


class Families:
    """It must see every phase from the run's start, to know how old the pairs are."""

    def __init__(self, population: Population) -> None:
        self.population, self._pairs = population, Pairs(population)
        phases, classes = population.life_cycle.phases, population.life_cycle.classes
        births = [place for place, phase in enumerate(phases) if isinstance(phase, BreedingPhase) and phase.gestation]
        self._last_birth = max(births, default=len(phases))
        self._seasons = Seasons(population)
        self._widowed: set[int] = set()
        self._events: Counter[str] = Counter()
        self._signs = {  # by class, before the year's births and after them
            is_after: np.array(
                [
                    PREGNANT * (animal.sex == FEMALE and (animal.conceived or (animal.pregnant and not is_after)))
                    + ORPHAN * animal.orphan
                    for animal in classes
                ]
            )
            for is_after in (False, True)
        }

    def through_a_year(self) -> Iterator[Phase]:
        for place, phase in enumerate(self.population.step_by_phase()):
            self._events = Counter()
            for animal, event, _ in self._pairs.after(phase, place):
                self._events[event] += event == "widowed" or animal.sex == FEMALE
                (self._widowed.add if event == "widowed" else self._widowed.discard)(animal.unique_id)
            if isinstance(phase, MatingPhase):
                self._seasons.after(phase)
            yield phase
        self._widowed = {animal for animal in self._widowed if self.population.find(animal)}

    def ties(self) -> Ties:
        pairs, mates = sorted(self._pairs.standing.values(), key=lambda pair: pair.years), {}
        for pair in pairs:
            female, male = pair.female.unique_id, pair.male.unique_id
            mates[female], mates[male] = (male, pair.years), (female, pair.years)
        has_given_birth = self.population.phases_begun > self._last_birth
        return Ties(mates, len(pairs), frozenset(self._widowed), self._events, has_given_birth, self._seasons.statuses)

    def mark(self, marks: np.ndarray, frame: Frame, ties: Ties) -> None:
        """`marks` are those of the frame's animals."""
        marks["signs"] = self._signs[ties.has_given_birth][[animal.life_class for animal in frame.animals]]
        if ties.widowed:
            marks["signs"] += WIDOWED * np.isin(marks["id"], list(ties.widowed))
        if ties.mates and len(marks):
            bonds = np.array([ties.mates.get(animal.id, (0, 0)) for animal in frame.animals])
            marks["lasting_mate"], marks["seasons"] = bonds.T
        if ties.statuses and len(marks):
            unmated = MatingStatus()
            columns = np.array([ties.statuses.get(animal.id, unmated) for animal in frame.animals]).T
            for name, column in zip(MatingStatus._fields, columns, strict=True):
                marks[name] = column
