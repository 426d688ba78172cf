"""The founders and the released animals of the Mesa model."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from ibm.agents.genetics import load_in
from ibm.draws import FATE, FOUNDING_SALT, ROUNDING
from scenarios import limits
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import evaluate
from scenarios.founders import Mixture

if TYPE_CHECKING:
    from ibm.agents.population import Population

_ANY_CLASS = Mixture((0,), (0,), (1.0,))  # for a dead ancestor, which needs only an id and genes


def admit(
    population: "Population", mixture: Mixture, count: int, aged_in: int, parents: Sequence[int | None] = (None, None)
) -> None:
    """The mixture's ages are those of the year `aged_in`."""
    cumulative, first = list(accumulate(mixture.shares))[:-1], population.next_animal_id
    for drawn in population.dice.draws(FATE, range(first, first + min(count, limits.AGENTS + 1))):
        kind = bisect_right(cumulative, drawn)
        population.make(mixture.classes[kind], aged_in - mixture.ages[kind], *parents)


def found(population: "Population") -> None:
    founders, year = population.job.founders, population.year
    for colony in population.colonies:
        colony.turn_to(0)
        colony.dice.turn_to(0, FOUNDING_SALT)
        colony.load = load_in(colony, population.job, year + 1)
    for known in founders.known:
        population.here = population.colonies[known.colony]
        parents = [None if place is None else place + 1 for place in (known.mother, known.father)]
        admit(population, known.mixture or _ANY_CLASS, 1, year, parents)
        if known.mixture is None:
            population.ancestors.append(population.here.newcomers[-1])
            population.ancestors[-1].die()
    for place, (mixture, count, colony_number, amount) in enumerate(founders.start):
        population.here = population.colonies[colony_number]
        if amount:
            wanted = evaluate(amount, population.here.values)
            ranges.check(amount, ranges.START, wanted, "", None)
            count = population.dice.round(ROUNDING, float(wanted), place)
        admit(population, mixture, count, year)
