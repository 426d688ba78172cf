"""The end of lasting bonds, and the loss of a mother, in the Mesa model."""

from typing import TYPE_CHECKING

from ibm import logbook
from ibm.draws import FATE
from scenarios.formulas import ranges
from scenarios.model import MALE, PAIRED, BondPhase, OrphanPhase

if TYPE_CHECKING:
    from ibm.agents.animal import Animal
    from ibm.agents.population import Population


def end_bonds(population: "Population", phase: BondPhase) -> None:
    classes, retired = population.life_cycle.classes, set(phase.retired)
    still_paired, left = set(), set()  # males
    for colony in population.each_colony():
        events, neighbours = population.events_of(colony), set(colony.animals)
        females = [animal for animal in colony.animals if animal.lasting_mate]
        chance = colony.rates.rate(phase.divorce, ranges.PROBABILITY) if phase.divorce and females else 0.0
        for female, drawn in zip(females, colony.dice.draws_of(FATE, females), strict=True):
            male = population.find(female.lasting_mate)
            if male is None:
                female.lasting_mate, female.life_class = None, phase.widowed_class[female.life_class]
                events[logbook.WIDOWED] += 1
            elif (
                male not in neighbours
                or retired & {female.life_class, male.life_class}
                or female.divorces(drawn, chance)
            ):
                female.lasting_mate, female.life_class = None, phase.divorced_class[female.life_class]
                events[logbook.SEPARATIONS] += 1
                left.add(male)
            else:
                still_paired.add(male)
    for colony in population.colonies:
        for male in colony.animals:
            if male.sex == MALE and classes[male.life_class].bond == PAIRED and male not in still_paired:
                male.life_class = (phase.divorced_class if male in left else phase.widowed_class)[male.life_class]
                population.events_of(colony)[logbook.WIDOWED] += male not in left


def find_orphans(population: "Population", phase: OrphanPhase) -> None:
    """A founder whose mother is unknown, or died before the start, is not at risk."""
    dependants, safe = set(phase.dependants), population.independent
    bereaved, population.bereaved = population.bereaved, set()

    def has_lost_mother(young: "Animal") -> bool:
        is_dead = young.mother and not (young.unique_id in safe or population.find(young.mother))
        return bool(is_dead) or young.unique_id in bereaved

    by_colony = [
        [animal for animal in colony.animals if animal.life_class in dependants and has_lost_mother(animal)]
        for colony in population.colonies
    ]
    for colony, orphans in zip(population.each_colony(), by_colony, strict=True):
        for orphan, drawn in zip(orphans, colony.dice.draws_of(FATE, orphans), strict=True):
            orphan.lose_mother(drawn, colony.rates.rate(phase.survival, ranges.PROBABILITY))
            if orphan.alive:
                orphan.life_class = phase.orphan_class[orphan.life_class]
        safe.update(animal.unique_id for animal in colony.animals if animal.life_class in phase.weaned)
        events = population.events_of(colony)
        events[logbook.ORPHANED] += len(orphans)
        events[logbook.ORPHANS_DIED] += sum(not orphan.alive for orphan in orphans)
