"""Who travels with whom in a move, and who is left without a mother by it. For the Mesa model."""

from collections import defaultdict
from typing import TYPE_CHECKING

from ibm.agents.animal import Animal
from scenarios.model import FEMALE, PAIRED, MovementPhase

if TYPE_CHECKING:
    from ibm.agents.population import Population


def young_with_mothers(population: "Population") -> dict[Animal, Animal]:
    """The dependent young that are in their mother's colony, each with her."""
    is_dependent, unattached = population.life_cycle.is_dependent, population.independent | population.bereaved
    return {
        young: mother
        for colony in population.colonies
        for young in colony.animals
        if is_dependent(young.life_class) and young.unique_id not in unattached
        if (mother := population.find(young.mother)) and mother.colony == young.colony
    }


def followers_of(population: "Population", phase: MovementPhase) -> dict[Animal, list[Animal]]:
    """By leader, in the order of its colony."""
    follows, classes = young_with_mothers(population) if phase.young_follow else {}, population.life_cycle.classes
    animals = [animal for colony in population.colonies for animal in colony.animals]
    if phase.leading_sex:
        follows = {young: mother for young, mother in follows.items() if classes[young.life_class].bond != PAIRED}
        for female in animals:
            if (male := population.find(female.lasting_mate)) and male.colony == female.colony:
                follows |= {male: female} if phase.leading_sex == FEMALE else {female: male}
    followers = defaultdict(list)
    for animal in filter(follows.__contains__, animals):
        leader = follows[animal]
        while leader in follows:
            leader = follows[leader]
        followers[leader].append(animal)
    return dict(followers)
