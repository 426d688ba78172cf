"""The founders and the released animals of the Mesa model."""

from bisect import bisect_right
from itertools import accumulate
from types import SimpleNamespace
from typing import TYPE_CHECKING

from ibm.agents.genetics import load_in
from ibm.draws import FATE, FOUNDING_SALT
from ibm.start.roster import FOUNDER, Roster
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
    names, of_sire = job.scenario.trait_names, job.scenario.fathers_values
    for row, values in zip(roster.founders.tolist(), roster.traits.tolist(), strict=True):
        founder = SimpleNamespace(**dict(zip(FOUNDER.names or (), row, strict=True)))
        population.here = colonies[founder.colony]
        animal = population.make(
            max(founder.life_class, 0), founder.born, founder.mother or None, founder.father or None
        )
        if names:
            animal.traits = dict(zip(names, values, strict=False)) | animal.traits
            animal.sires_traits = dict(zip(of_sire, values[len(names) :], strict=False)) or None
        if founder.birth_colony != founder.colony:
            animal.birth_colony = colonies[founder.birth_colony].name
        if founder.mate:
            setattr(animal, "lasting_mate" if has_bonds else "last_partner", founder.mate)
        if founder.sire:
            animal.pregnant_by = founder.sire
        if founder.known >= 0:
            population.known[animal.unique_id] = job.founders.known[founder.known].animal
        if founder.mother and not founder.depends:
            population.independent.add(animal.unique_id)
        if founder.depends and not founder.mother:
            population.bereaved.add(animal.unique_id)
        if founder.life_class == DEAD:
            population.ancestors.append(animal)
            animal.die()
