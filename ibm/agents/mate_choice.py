"""Mating by the females' choice: lasting mates find each other, and then the free pick from a pool of males."""

import math
from collections import Counter
from typing import TYPE_CHECKING

from ibm import logbook
from ibm.agents.animal import Animal
from ibm.agents.rates import PhaseRates
from ibm.draws import HOLDERS, MALE_ORDER, NUMBERED, ORDER, POOL, ROUNDING
from scenarios.formulas import ranges
from scenarios.model import CANDIDATE_FEMALES, CANDIDATE_MALES, HAREM, MateChoice, MatingPhase

if TYPE_CHECKING:
    from ibm.agents.population import Population


def wanted_matings(rates: PhaseRates, phase: MatingPhase, females: int, males: int, scale: float) -> float:
    """M, by the mating function."""
    harem = rates.rate(phase.harem, ranges.HAREM_SIZE)
    rates.seen |= {HAREM: harem, CANDIDATE_FEMALES: females * scale, CANDIDATE_MALES: males * scale}
    return rates.rate(phase.matings, ranges.AMOUNT) / scale


def _join(female: Animal, male: Animal) -> None:
    female.mate_with(male)
    if male.partner is None:
        male.mate_with(female)


def choose_mates(
    population: "Population", phase: MatingPhase, choice: MateChoice, females: list[Animal], males: list[Animal]
) -> tuple[int, int]:
    """Returns how many females mated, and how many males."""
    colony, dice, rates = population.here, population.dice, population.rates
    mates_of = Counter(animal.lasting_mate for animal in colony.animals if choice.lasting and animal.lasting_mate)
    present = {male.unique_id: male for male in males}
    reunited = [female for female in females if choice.lasting and female.lasting_mate in present]
    for female in reunited:
        _join(female, present[female.lasting_mate or 0])
    seekers = [female for female in females if not (choice.lasting and female.lasting_mate)]
    free = [male for male in males if not choice.max_mates or mates_of[male.unique_id] < choice.max_mates]

    wanted = 0
    if seekers and free and phase.system == "monogamy":
        matings = wanted_matings(rates, phase, len(seekers), len(free), population.count_scale)
        wanted = dice.round(ROUNDING, min(matings, len(seekers), len(free)))
    elif seekers and free:
        matings = wanted_matings(rates, phase, len(females), len(males), population.count_scale)
        wanted = dice.round(ROUNDING, min(max(matings - len(reunited), 0), len(seekers)))

    made = 0
    if wanted:
        if choice.pool:
            pool, cap = _pool(population, free, rates.rate(choice.pool, ranges.PROBABILITY)), choice.max_mates
        else:
            holders = (len(reunited) + wanted) / rates.rate(phase.harem, ranges.HAREM_SIZE)
            pool, cap = _even_harems(population, free, mates_of, holders, wanted)
        order_matters = wanted < len(seekers) or cap
        for female in dice.shuffled(ORDER, seekers, len(seekers)) if order_matters else seekers:
            if made == wanted or not pool:
                break
            if (place := _pick(population, choice, female, pool)) is None:
                continue
            male, made = pool[place], made + 1
            _join(female, male)
            if choice.lasting:
                female.lasting_mate = male.unique_id
                population.events_of(colony)[logbook.NEW_PAIRS] += 1
            mates_of[male.unique_id] += 1
            if mates_of[male.unique_id] == cap:
                pool[place] = pool[-1]
                pool.pop()
    return len(reunited) + made, sum(male.partner is not None for male in males)


def _pool(population: "Population", males: list[Animal], share: float) -> list[Animal]:
    """Never empty: failing all, the male with the lowest draw is in it."""
    draws = population.dice.draws_of(POOL, males)
    return [male for male, drawn in zip(males, draws, strict=True) if drawn < share] or [males[draws.index(min(draws))]]


def _even_harems(
    population: "Population", males: list[Animal], mates_of: Counter[int], holders: float, wanted: int
) -> tuple[list[Animal], int]:
    """Those who have a harem, and enough others; and the size that lets them take all who seek one."""
    count = max(1, population.dice.round(HOLDERS, min(holders, len(males))))
    pool, others = ([male for male in males if bool(mates_of[male.unique_id]) == has] for has in (True, False))
    pool += population.dice.choose(MALE_ORDER, others, max(0, count - len(pool)))
    cap = math.ceil((sum(mates_of[male.unique_id] for male in pool) + wanted) / len(pool))
    return [male for male in pool if mates_of[male.unique_id] < cap], cap


def _pick(population: "Population", choice: MateChoice, female: Animal, pool: list[Animal]) -> int | None:
    """The place in the pool of the first male that she tries and does not refuse."""
    genes, limit = population.gene_pool, choice.kinship_limit
    for attempt in range(choice.tries):
        place = int(population.dice.draws_of(NUMBERED + attempt, [female])[0] * len(pool))
        if not (genes and limit) or genes.kinship(female, pool[place]) < limit:
            return place
    return None
