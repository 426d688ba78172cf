"""A keeper's choices in the Mesa model: the order of mates, and the room for young."""

from typing import TYPE_CHECKING

from ibm.agents.animal import Animal
from ibm.agents.traits import values_of
from ibm.quotas import pairs_with_room
from scenarios.formulas import ranges
from scenarios.model import BreedingPlan

if TYPE_CHECKING:
    from ibm.agents.population import Population


def most_pairs(population: "Population", plan: BreedingPlan) -> int:
    """Those whose young there is room for."""
    colony, rates = population.here, population.rates
    if not (plan.fill_to and plan.survival and plan.young_per_pair):
        return len(colony.animals)
    survivals = values_of(population, colony, plan.survival, colony.animals, ranges.PROBABILITY)
    room = rates.rate(plan.fill_to, ranges.AMOUNT) - float(survivals[survivals > 0].sum())
    return pairs_with_room(room, rates.rate(plan.young_per_pair, ranges.AMOUNT), len(colony.animals))


class Ranking:
    """Keeps lists of candidates, sorted by their `ranks`, in order as pairs are made."""

    def __init__(self, population: "Population", plan: BreedingPlan, ranks: dict[Animal, float]) -> None:
        self.ranks, self.genes = ranks, population.gene_pool if plan.dynamic else None
        young = population.rates.rate(plan.young_per_pair, ranges.AMOUNT) if plan.young_per_pair else 0.0
        self.share = young / (2 * len(population.here.animals))

    def next_of(self, animals: list[Animal], place: int) -> Animal:
        """The lowest from this place on, which is brought there."""
        if self.genes:
            lowest = min(range(place, len(animals)), key=lambda other: self.ranks[animals[other]])
            animals[place], animals[lowest] = animals[lowest], animals[place]
        return animals[place]

    def expect_young(self, mother: Animal, father: Animal) -> None:
        """The colony grows by them too, but that changes nobody's rank."""
        if genes := self.genes:
            for animal in self.ranks:
                self.ranks[animal] += self.share * (genes.kinship(mother, animal) + genes.kinship(father, animal))
