"""The founders and the released animals of the Mesa model."""

from bisect import bisect_right
from itertools import accumulate
from typing import TYPE_CHECKING

from ibm.agents.genetics import load_in
from ibm.draws import FATE, FOUNDING_SALT
from ibm.start.roster import Roster
from scenarios import limits
from scenarios.founders import Mixture
from scenarios.model import DEAD

if TYPE_CHECKING:
    from ibm.agents.population import Population


def release(population: "Population", mixture: Mixture, count: int, aged_in: int) -> None:
    """The mixture's ages are those of the year `aged_in`."""
    cumulative, first = list(accumulate(mixture.shares))[:-1], population.next_animal_id
    for drawn in population.dice.draws(FATE, range(first, first + min(count, limits.AGENTS + 1))):
        kind = bisect_right(cumulative, drawn)
        population.make(mixture.classes[kind], aged_in - mixture.ages[kind], None, None)


def found(population: "Population", roster: Roster) -> None:
    job, colonies = population.job, population.colonies
    for colony in colonies:
        colony.turn_to(0)
        colony.dice.turn_to(0, FOUNDING_SALT)
        colony.load = load_in(colony, job, population.year + 1)
    has_bonds = job.scenario.has_phase("bonds")
    for (
        life_class,
        born,
        colony_number,
        home,
        mother,
        father,
        mate,
        sire,
        known,
        _,
        depends,
        _,
    ) in roster.founders.tolist():
        population.here = colonies[colony_number]
        animal = population.make(max(life_class, 0), born, mother or None, father or None)
        if home != colony_number:
            animal.birth_colony = colonies[home].name
        if mate:
            setattr(animal, "lasting_mate" if has_bonds else "last_partner", mate)
        if sire:
            animal.pregnant_by = sire
        if known >= 0:
            population.known[animal.unique_id] = job.founders.known[known].animal
        if mother and not depends:
            population.independent.add(animal.unique_id)
        if life_class == DEAD:
            population.ancestors.append(animal)
            animal.die()
