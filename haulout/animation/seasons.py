"""Who mated with whom at the last mating, and for how many seasons running."""

from collections import defaultdict
from typing import NamedTuple

from ibm.agents.population import Population
from scenarios.model import FEMALE, MALE, MatingPhase

PAIRED, HOLDER, HELD = 1, 2, 3  # roles; 0 is unmated


class MatingStatus(NamedTuple):
    """The fields are columns of a mark."""

    role: int = 0
    mate: int = 0  # the other of a pair, or the holder; 0 for a holder
    group_size: int = 0  # the holder's mates
    running: int = 0  # years in a row as a holder of any mates, or else with this mate
    season: int = 0  # the year of the mating


class Seasons:
    """It must see every mating from the run's start."""

    def __init__(self, population: Population) -> None:
        self.population, self.statuses = population, dict[int, MatingStatus]()
        self._running: dict[int, dict[tuple[int, int], int]] = {}  # by year, then by animal and mate

    def after(self, phase: MatingPhase) -> None:
        year = self.population.year
        earlier, now = self._running.get(year - 1, {}), self._running.get(year, {})
        self._running = {year - 1: earlier, year: now}
        animals = [animal for colony in self.population.colonies for animal in colony.animals if animal.partner]
        mates = defaultdict[int, set[int]](set)
        for animal in animals:  # one with several mates names only the first, but each of them names it
            mates[animal.unique_id].add(animal.partner or 0)
            mates[animal.partner or 0].add(animal.unique_id)
        holding_sex = {"polygyny": MALE, "polyandry": FEMALE}.get(phase.system)
        holders = {
            animal.unique_id
            for animal in animals
            if len(mates[animal.unique_id]) > 1 or (animal.sex == holding_sex and len(mates[animal.partner or 0]) == 1)
        }
        self.statuses = {}
        for animal in animals:
            animal_id, is_holder = animal.unique_id, animal.unique_id in holders
            mate = 0 if is_holder else animal.partner or 0
            role = HOLDER if is_holder else HELD if mate in holders else PAIRED
            seasons = now[animal_id, mate] = earlier.get((animal_id, mate), 0) + 1
            self.statuses[animal_id] = MatingStatus(role, mate, len(mates[mate or animal_id]), seasons, year)
