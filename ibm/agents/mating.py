"""Who mates with whom. How many mate is settled first, so that loyalty and dominance never change births."""

import math
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

from ibm import logbook
from ibm.agents.animal import Animal
from ibm.agents.breeding_plans import Ranking, most_pairs
from ibm.agents.colony import LivingColony
from ibm.agents.dice import weight_tree
from ibm.agents.rates import PhaseRates, carried_by
from ibm.agents.traits import ranks_of, weights_of
from ibm.draws import FIRST_MATES, HOLDERS, LOYALTY, MALE_ORDER, NUMBERED, ORDER, POOL, ROUNDING
from ibm.weighing import pick_place, replace_pick, shortfall
from scenarios.formulas import ranges
from scenarios.formulas.parsing import Formula
from scenarios.model import CANDIDATE_FEMALES, CANDIDATE_MALES, FEMALE, HAREM, MATE_TRIES, MateChoice, MatingPhase

if TYPE_CHECKING:
    from ibm.agents.population import Population

Weights = dict[Animal, float] | None  # of the candidate males, if they differ


class Season(NamedTuple):
    """What came of one mating phase, as the logbook has it."""

    mated_females: int = 0
    mated_males: int = 0
    could_keep: int = 0
    kept: int = 0


def mate(population: "Population", phase: MatingPhase) -> None:
    colony, season = population.here, Season()
    colony.litter_scale = 1.0
    for animal in colony.animals:
        animal.partner = None
    females, males = (
        [animal for animal in colony.animals if animal.life_class in classes and animal.seeks_mate()]
        for classes in (set(phase.females), set(phase.males))
    )
    weights = weights_of(population, phase.male_weight, males) if phase.male_weight else None
    males = males if weights is None else list(weights)
    if phase.choice and phase.choice.lasting and phase is population.life_cycle.mating:
        population.events_of(colony)[logbook.OLD_PAIRS] = sum(bool(animal.lasting_mate) for animal in colony.animals)
    plan = phase.plan_in(colony.number)
    if choice := plan.choice if plan else phase.choice:
        seekers = [female for female in females if not (choice.lasting and female.lasting_mate)]
        _note_tries(population, choice, seekers, choice.tries + 1)
    if females and males and choice:
        season = Season(*choose_mates(population, phase, choice, females, males, weights))
    elif females and males:
        season = _share_out(colony, phase, females, males, weights, population.count_scale)
    for animal in colony.animals:
        animal.last_partner = animal.partner
        if population.life_cycle.fathers_values and animal.sex == FEMALE and (male := population.find(animal.partner)):
            animal.mates_traits = carried_by(male)
        if animal.partner and phase.mated_class:
            animal.life_class = phase.mated_class[animal.life_class]
            if animal.sex == FEMALE and population.life_cycle.has_gestation:
                animal.conceived_by = animal.partner
    if phase is population.life_cycle.mating:
        population.log_of(colony)[logbook.CANDIDATE_FEMALES : logbook.KEPT + 1] = len(females), len(males), *season


def _share_out(
    colony: LivingColony, phase: MatingPhase, females: list[Animal], males: list[Animal], weights: Weights, scale: float
) -> Season:
    rates, monogamous = colony.rates, phase.system == "monogamy"
    harem = rates.rate(phase.harem, ranges.HAREM_SIZE)
    fidelity, tenure = (
        formula and rates.rate(formula, ranges.PROBABILITY) for formula in (phase.fidelity, phase.tenure)
    )
    skew = rates.rate(phase.skew, ranges.SKEW) if phase.skew else 0.0
    matings = wanted_matings(rates, phase, len(females), len(males), scale)
    expected = min(matings, len(females), len(males)) if monogamous else min(matings, len(females))
    mated_females = mated_males = colony.dice.round(ROUNDING, expected)
    if not mated_females:
        return Season()
    if not monogamous:
        mated_males = max(1, colony.dice.round(HOLDERS, min(mated_females / harem, len(males))))

    # For random pairs it is enough to shuffle one side, if all of the other side mate.
    shuffles_females = mated_females < len(females) or not monogamous or bool(weights)
    brides = colony.dice.choose(ORDER, females, mated_females) if shuffles_females else females
    grooms = males
    if mated_males < len(males) or not (shuffles_females and monogamous):
        grooms = colony.dice.choose(MALE_ORDER, males, mated_males if tenure is None else len(males), weights)

    loyalty = (0, 0)
    if isinstance(fidelity, float):
        loyalty = _reunite(colony, brides, grooms, fidelity)
    if isinstance(tenure, float):
        holders, loyalty = _rank_bulls(colony, grooms, mated_males, tenure)
        grooms = list(filter(set(holders).__contains__, grooms)) if weights else holders
    if weights and mated_males > mated_females:  # a female's first mate sires her young, so he must be any of hers
        grooms = colony.dice.choose(FIRST_MATES, grooms, mated_males)
    _match(brides, grooms, skew)
    if phase.larger_litters:
        colony.litter_scale = matings / expected
    return Season(mated_females, mated_males, *loyalty)


def _reunite(colony: LivingColony, females: list[Animal], males: list[Animal], fidelity: float) -> tuple[int, int]:
    """Reorder the males: faithful females take their last partner again, and the others avoid theirs."""
    place_of: dict[int | None, int] = {male.unique_id: place for place, male in enumerate(males)}
    possible, free = 0, []
    for place, (female, drawn) in enumerate(zip(females, colony.dice.draws_of(LOYALTY, females), strict=True)):
        other = place_of.get(female.last_partner)
        possible += other is not None
        if other is None or drawn >= fidelity:
            free.append(place)
            continue
        males[place], males[other] = males[other], males[place]
        place_of[males[place].unique_id], place_of[males[other].unique_id] = place, other
    for place, other in zip(free, free[1:] + free[:1], strict=True):
        if males[place].unique_id == females[place].last_partner:
            males[place], males[other] = males[other], males[place]
    return possible, sum(male.unique_id == female.last_partner for female, male in zip(females, males, strict=True))


def _rank_bulls(
    colony: LivingColony, males: list[Animal], holders: int, tenure: float
) -> tuple[list[Animal], tuple[int, int]]:
    """Those who keep a harem come first (longest in the colony first), then newcomers, then the deposed."""
    former = [male for male in males if male.last_partner]
    staying = [
        male for male, drawn in zip(former, colony.dice.draws_of(LOYALTY, former), strict=True) if drawn < tenure
    ]
    keepers = set(staying[:holders])
    ranked = [animal for animal in colony.animals if animal in keepers]
    ranked += [male for male in males if not male.last_partner] + [male for male in former if male not in keepers]
    return ranked[:holders], (len(former), sum(male.last_partner is not None for male in ranked[:holders]))


def _match(females: list[Animal], males: list[Animal], skew: float) -> None:
    """Everyone gets one mate; then those left over of either sex are shared out."""
    couples = min(len(females), len(males))
    for female, male in zip(females, males, strict=False):
        female.mate_with(male)
        male.mate_with(female)
    for place, male in enumerate(males[couples:]):
        male.mate_with(females[place % couples])
    extra = females[couples:]
    for place, female in enumerate(extra):
        # This power law makes `skew` the Gini coefficient of the shares.
        by_rank = int(couples * ((place + 0.5) / len(extra)) ** ((1 + skew) / (1 - skew)))
        female.mate_with(males[by_rank if skew > 0 else place % couples])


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
    population: "Population",
    phase: MatingPhase,
    choice: MateChoice,
    females: list[Animal],
    males: list[Animal],
    weights: Weights,
) -> tuple[int, int]:
    """Returns how many females mated, and how many males."""
    colony, dice, rates = population.here, population.dice, population.rates
    plan = phase.plan_in(colony.number)
    mates_of = Counter(animal.lasting_mate for animal in colony.animals if choice.lasting and animal.lasting_mate)
    present = {male.unique_id: male for male in males}
    reunited = [female for female in females if choice.lasting and female.lasting_mate in present]
    seekers = [female for female in females if not (choice.lasting and female.lasting_mate)]
    free = [male for male in males if not choice.max_mates or mates_of[male.unique_id] < choice.max_mates]

    wanted = 0
    if seekers and free and phase.system == "monogamy":
        matings = wanted_matings(rates, phase, len(seekers), len(free), population.count_scale)
        wanted = dice.round(ROUNDING, min(matings, len(seekers), len(free)))
    elif seekers and free:
        matings = wanted_matings(rates, phase, len(females), len(males), population.count_scale)
        wanted = dice.round(ROUNDING, min(max(matings - len(reunited), 0), len(seekers)))

    pool, cap = list[Animal](), choice.max_mates
    if wanted and choice.pool:
        pool = _pool(population, free, _chances_of_pool(colony, phase, choice.pool, free))
    elif wanted:
        holders = (len(reunited) + wanted) / rates.rate(phase.harem, ranges.HAREM_SIZE)
        pool, cap = _even_harems(population, free, mates_of, holders, wanted, weights)
    room, ranking = len(females), None
    if plan is None:
        order_matters = wanted and (wanted < len(seekers) or cap)
        queue = reunited + (dice.shuffled(ORDER, seekers, len(seekers)) if order_matters else seekers)
    else:
        room, ranks = most_pairs(population, plan), ranks_of(population, plan.rank, [*females, *males])
        queue = list(filter({*reunited, *seekers}.__contains__, females))
        queue = dice.ranked(ORDER, queue, len(queue), None, ranks)
        if ranks and plan.ranks_males:
            pool, ranking = dice.ranked(MALE_ORDER, pool, len(pool), weights, ranks), Ranking(population, plan, ranks)
    tree = weight_tree(pool, weights) if weights and not ranking else None

    new_pairs = pairs = 0
    for turn in range(len(queue)):
        if pairs == room:
            _note_tries(population, choice, queue[turn:], 0)
            break
        female = ranking.next_of(queue, turn) if ranking else queue[turn]
        if choice.lasting and female.lasting_mate:
            male = present[female.lasting_mate]
        elif new_pairs < wanted and (place := _pick(population, choice, female, pool, tree, ranking)) is not None:
            male, new_pairs = pool[place], new_pairs + 1
            if choice.lasting:
                female.lasting_mate = male.unique_id
                population.events_of(colony)[logbook.NEW_PAIRS] += 1
            mates_of[male.unique_id] += 1
            if mates_of[male.unique_id] == cap:
                _take_out(pool, place, tree, keeps_order=bool(ranking))
        else:
            continue
        _join(female, male)
        pairs += 1
        if ranking:
            ranking.expect_young(female, male)
    return pairs, sum(male.partner is not None for male in males)


def _take_out(pool: list[Animal], place: int, tree: list[float] | None, *, keeps_order: bool) -> None:
    if tree:
        replace_pick(tree, len(tree) // 2, place, len(pool) - 1)
    if not keeps_order:
        pool[place], place = pool[-1], -1
    del pool[place]


def _note_tries(population: "Population", choice: MateChoice, females: list[Animal], tries: int) -> None:
    if choice.kinship_limit and population.life_cycle.history_kept(MATE_TRIES):
        for female in females:
            female.traits[MATE_TRIES] = float(tries)


def _chances_of_pool(colony: LivingColony, phase: MatingPhase, usual: Formula, males: list[Animal]) -> list[float]:
    rates = colony.rates
    if not phase.pool_by_male:
        return [rates.rate(usual, ranges.PROBABILITY)] * len(males)
    formulas, chances = phase.pool_by_male.formulas, {}
    # As in the compiled engine, it must be a probability for every male that is present, free or not.
    present = (animal for animal in colony.animals if animal.present and formulas[animal.life_class])
    for male in dict.fromkeys([*present, *males]):
        rates.see_as(male)
        chances[male] = rates.rate(formulas[male.life_class] or usual, ranges.PROBABILITY)
    return [chances[male] for male in males]


def _pool(population: "Population", males: list[Animal], chances: list[float]) -> list[Animal]:
    """Never empty: failing all, the male that came nearest is in it."""
    draws = population.dice.draws_of(POOL, males)
    pool = [male for male, drawn, chance in zip(males, draws, chances, strict=True) if drawn < chance]
    return pool or [males[min(range(len(males)), key=lambda place: shortfall(draws[place], chances[place]))]]


def _even_harems(
    population: "Population", males: list[Animal], mates_of: Counter[int], holders: float, wanted: int, weights: Weights
) -> tuple[list[Animal], int]:
    """Those who have a harem, and enough others; and the size that lets them take all who seek one."""
    count = max(1, population.dice.round(HOLDERS, min(holders, len(males))))
    pool, others = ([male for male in males if bool(mates_of[male.unique_id]) == has] for has in (True, False))
    pool += population.dice.choose(MALE_ORDER, others, max(0, count - len(pool)), weights)
    cap = math.ceil((sum(mates_of[male.unique_id] for male in pool) + wanted) / len(pool))
    return [male for male in pool if mates_of[male.unique_id] < cap], cap


def _pick(
    population: "Population",
    choice: MateChoice,
    female: Animal,
    pool: list[Animal],
    tree: list[float] | None,
    ranking: Ranking | None,
) -> int | None:
    """The place in the pool of the first male that she tries and does not refuse."""
    if not pool:
        return None
    genes, limit = population.gene_pool, choice.kinship_limit
    for attempt in range(min(choice.tries, len(pool)) if ranking else choice.tries):
        if ranking:
            place, male = attempt, ranking.next_of(pool, attempt)
        else:
            drawn = population.dice.draws_of(NUMBERED + attempt, [female])[0]
            place = pick_place(tree, len(tree) // 2, drawn) if tree else int(drawn * len(pool))
            male = pool[place]
        if not (genes and limit) or genes.kinship(female, male) < limit:
            _note_tries(population, choice, [female], attempt + 1)
            return place
    return None
