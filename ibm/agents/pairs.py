"""The record of a population's lasting bonds, kept by watching it after each phase."""

from collections.abc import Iterator
from dataclasses import dataclass

from ibm.agents.animal import Animal
from ibm.agents.population import Population
from scenarios.model import FEMALE, BondPhase, Phase

LASTING, DIVORCED, SEPARATED = "lasting", "divorced", "separated"
_DEATHS = {(False, True): "female_died", (True, False): "male_died", (False, False): "both_died"}  # by who is alive

Happening = tuple[Animal, str, Animal]  # to whom, what, and with which mate


@dataclass
class Pair:
    female: Animal
    male: Animal
    colony: str | None  # where it formed
    first_year: int
    place: int  # of that mating, among the phases
    years: int = 1  # the mating seasons that the bond has seen, with breeding or without
    end_year: int | None = None
    ending: str = LASTING
    offspring: int = 0


class Pairs:
    """`standing` holds the bonds of two living animals, by the female."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self.standing: dict[Animal, Pair] = {}
        self._are_possible = population.life_cycle.has_phase("bonds")
        self._bereaved: dict[Animal, Animal] = {}  # survivors with their dead mates, until the next BondPhase
        # In the last phase; at first, the founders' own, which count as of the year before.
        self.formed: list[Pair] = []
        if self._are_possible:
            mating = [phase.kind for phase in population.life_cycle.phases].index("mating")
            self.formed = list(self._newly_formed(mating))
            self.standing = {pair.female: pair for pair in self.formed}
        self._note_classes()

    def _note_classes(self) -> None:
        """Those of the paired, before the next phase."""
        self._classes = {mate: mate.life_class for pair in self.standing.values() for mate in (pair.female, pair.male)}

    def after(self, phase: Phase, place: int) -> list[Happening]:
        if not self._are_possible:
            return []
        self.formed = list(self._newly_formed(place)) if phase.kind == "mating" else []
        happenings = list(self._partings(phase))
        for pair in self.standing.values():
            pair.years += pair.place == place
        for pair in self.formed:
            self.standing[pair.female] = pair
            happenings += _to_both(pair, "paired")
        if isinstance(phase, BondPhase):
            happenings += self._widowings(parted={animal for animal, _, _ in happenings})
        self._note_classes()
        return happenings

    def _newly_formed(self, place: int) -> Iterator[Pair]:
        for colony in self.population.colonies:
            for female in colony.animals:
                male = self.population.find(female.lasting_mate) if female.sex == FEMALE else None
                if male and not (female in self.standing and self.standing[female].male is male):
                    yield Pair(female, male, colony.name, self.population.year, place)

    def _partings(self, phase: Phase) -> Iterator[Happening]:
        retired = set(phase.retired) if isinstance(phase, BondPhase) else set()
        for female, pair in list(self.standing.items()):
            male = pair.male
            if not (female.alive and male.alive):
                pair.ending = _DEATHS[female.alive, male.alive]
                self._bereaved |= {female: male, male: female}
            elif female.lasting_mate != male.unique_id:
                had_to = female.colony != male.colony or retired & {self._classes[female], self._classes[male]}
                pair.ending = SEPARATED if had_to else DIVORCED
                yield from _to_both(pair, pair.ending)
            else:
                continue
            pair.end_year = self.population.year
            del self.standing[female]

    def _widowings(self, parted: set[Animal]) -> list[Happening]:
        """As the model has it, a male with a harem is widowed only by the death of its last female."""
        bereaved, self._bereaved = self._bereaved, {}
        not_widowed = parted | {pair.male for pair in self.standing.values()}
        widowed = [animal for animal in bereaved if animal.alive and animal not in not_widowed]
        return [(animal, "widowed", bereaved[animal]) for animal in widowed]


def _to_both(pair: Pair, event: str) -> list[Happening]:
    return [(pair.female, event, pair.male), (pair.male, event, pair.female)]
