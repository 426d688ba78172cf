"""A mating phase, and the kernels for the females' choice, step for step as in `ibm.agents.mating`."""

import numpy as np

from ibm import weighing
from ibm.compiled.arrays.herd import Herd, Register, Scratch, Workspace, set_value, value_at
from ibm.compiled.arrays.layout import MATED, Array, class_of, kernel, onward, signed
from ibm.compiled.arrays.records import HAREM_VARIABLE, NO_RATE, Cursor, Mating
from ibm.compiled.kernels.breeding_plans import bring_lowest_forward, expect_young, most_pairs
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.genetics.genome import genome_kinship
from ibm.compiled.kernels.genetics.kinship import enter_waiting
from ibm.compiled.kernels.mating import Candidates, join, list_candidates, share_out_mates, wanted_matings
from ibm.compiled.kernels.sampling import (
    draw,
    pick_front,
    pick_place,
    plant_tree,
    rank_front,
    replace_pick,
    round_at_random,
    shuffle_front,
    stream,
)
from ibm.compiled.kernels.strips import fill_values
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN, HOLDERS, MALE_ORDER, NUMBERED, ORDER, POOL, ROUNDING
from ibm.logbook import MATED_FEMALES, MATED_MALES, NEW_PAIRS, OLD_PAIRS

shortfall = kernel(weighing.shortfall)


@kernel
def _reunite(
    turn: Turn, mating: Mating, register: Register, lists: Candidates, females: int, males: int
) -> tuple[int, int]:
    """Count each candidate male's lasting mates, and join those who are here. Returns reunited and free females.

    Under a plan the reunited stay in the list, to wait for their turn.
    """
    cursor, herd, size = turn.cursor, turn.herd, turn.colony.size
    mates_of, reunited, listed = lists.table, 0, 0
    for place in range(males):
        slot = herd.slot[lists.males[place]]
        register.seen[slot], register.where[slot] = cursor.tick, lists.males[place]
    for row in range(size):
        if register.seen[herd.lasting_mate[row]] == cursor.tick:
            mates_of[register.where[herd.lasting_mate[row]]] += 1
    for place in range(females):
        female = lists.females[place]
        mate = herd.lasting_mate[female]
        is_here = mate != 0 and register.seen[mate] == cursor.tick
        reunited += is_here
        if mate == 0 or (is_here and mating.is_planned):
            lists.females[listed] = female
            listed += 1
        elif is_here:
            join(herd, female, register.where[mate])
    return reunited, listed - reunited * mating.is_planned


@kernel
def _below_cap(males: Array, count: int, mates_of: Array, cap: int) -> int:
    """Keep in the list those with room for another mate."""
    kept = 0
    for place in range(count):
        males[kept] = males[place]
        kept += mates_of[males[place]] < cap
    return kept


@kernel
def _pool(key: int, ids: Array, males: Array, count: int, share: float) -> int:
    """Never empty: failing all, the male with the lowest draw is in it."""
    if share >= 1:
        return count
    kept, lowest, least = 0, males[0], np.int64(CERTAIN)
    for place in range(count):
        male = males[place]
        drawn = np.int64(draw(key, ids[male]))
        if drawn < least:
            lowest, least = male, drawn
        males[kept] = male
        kept += bool(drawn < share * CERTAIN)
    if kept == 0:
        males[0] = lowest
    return max(kept, 1)


@kernel
def _pool_by_chances(key: int, ids: Array, males: Array, count: int, chances: Array) -> int:
    """The same, where each male has a chance of his own. These are by row."""
    kept, nearest, least = 0, males[0], np.inf
    for place in range(count):
        male = males[place]
        drawn = draw(key, ids[male]) / CERTAIN
        if shortfall(drawn, chances[male]) < least:
            nearest, least = male, shortfall(drawn, chances[male])
        males[kept] = male
        kept += bool(drawn < chances[male])
    if kept == 0:
        males[0] = nearest
    return max(kept, 1)


@kernel
def _note_tries(turn: Turn, mating: Mating, females: Array, count: int, tries: int) -> None:
    """Of those listed that have no lasting mate."""
    herd = turn.herd
    for place in range(count if mating.tries_column >= 0 else 0):
        if not (mating.lasting and herd.lasting_mate[females[place]]):
            set_value(turn.cursor, herd.words, mating.tries_column, signed(females[place]), float(tries))


@kernel
def _even_harems(
    cursor: Cursor, mating: Mating, lists: Candidates, count: int, holders: float, wanted: int, space: Workspace | None
) -> tuple[int, int]:
    """The pool and its cap: those who have a harem, and enough others."""
    males, others, mates_of = lists.males, lists.last_partner, lists.table
    pool = single = 0
    mates = wanted
    for place in range(count):
        male = males[place]
        if mates_of[male]:
            males[pool] = male
            pool, mates = pool + 1, mates + mates_of[male]
        else:
            others[single] = male
            single += 1
    further = max(0, max(1, round_at_random(stream(cursor, HOLDERS), min(holders, float(count)), 0)) - pool)
    pick_front(stream(cursor, MALE_ORDER), others, single, further, lists.draws, space, mating.weight_rates)
    for place in range(further):
        males[pool + place] = others[place]
    cap = -(-mates // (pool + further))
    return _below_cap(males, pool + further, mates_of, cap), cap


@kernel
def _too_close(cursor: Cursor, register: Register, stocks: Array, one: int, other: int, limit: float) -> bool:
    if cursor.by_genome:
        return genome_kinship(register, stocks, one, other) >= limit
    return bool(np.float64(register.kinship[one, other]) >= limit)


@kernel
def _follow_plan(turn: Turn, mating: Mating, space: Workspace, females: int) -> tuple[int, float]:
    """Give the candidates their ranks. Returns the most pairs, and the weight of one parent's young in mean kinship."""
    most = most_pairs(turn, mating, space) if mating.fill_to_rate >= 0 else females
    if mating.rank_rates >= 0:
        fill_values(turn, space, mating.rank_rates, space.ranks)
    young = checked(turn.cursor, turn.formulas, mating.young_rate, 1.0) if mating.dynamic else 0.0
    return most, young / (2 * turn.colony.size)


@kernel
def _choose_mates(
    turn: Turn, mating: Mating, register: Register, lists: Candidates, females: int, males: int, space: Workspace | None
) -> None:
    cursor, formulas, herd, log = turn.cursor, turn.formulas, turn.herd, turn.log
    seeking, pool, mates_of = lists.females, lists.males, lists.table
    for place in range(males):
        mates_of[pool[place]] = 0
    reunited, seekers = _reunite(turn, mating, register, lists, females, males) if mating.lasting else (0, females)
    mated_males = 0
    for place in range(males if reunited else 0):
        mated_males += herd.state[pool[place]] & MATED
    cap = mating.max_mates
    free = _below_cap(pool, males, mates_of, cap) if cap else males

    wanted = made = 0
    if seekers and free:
        single = mating.monogamous != 0
        matings = wanted_matings(cursor, mating, formulas, seekers if single else females, free if single else males)
        expected = min(matings, float(free)) if single else max(matings - reunited, 0.0)
        wanted = round_at_random(stream(cursor, ROUNDING), min(expected, float(seekers)), 0)
    if wanted:
        if space is not None and mating.pool_rates >= 0:
            fill_values(turn, space, mating.pool_rates, space.ranks)
            free = _pool_by_chances(stream(cursor, POOL), herd.ids, pool, free, space.ranks)
        elif mating.pool_rate >= 0:
            share = checked(cursor, formulas, mating.pool_rate, 1.0)
            free = _pool(stream(cursor, POOL), herd.ids, pool, free, share)
        else:
            holders = (reunited + wanted) / formulas.variables[cursor.here + HAREM_VARIABLE]
            free, cap = _even_harems(cursor, mating, lists, free, holders, wanted, space)
        if (wanted < seekers or cap) and not mating.is_planned:
            shuffle_front(stream(cursor, ORDER), seeking, seekers, seekers, lists.draws)
    queue, pairs, most, share, ranked = seekers, reunited, females, 0.0, mating.ranks_males != 0
    if mating.is_planned:
        queue, pairs, free = seekers + reunited, 0, free if wanted else 0
        if space is not None:
            most, share = _follow_plan(turn, mating, space, females)
        rank_front(stream(cursor, ORDER), seeking, queue, queue, lists.draws, space, signed(NO_RATE), mating.rank_rates)
        if ranked:
            key = stream(cursor, MALE_ORDER)
            rank_front(key, pool, free, free, lists.draws, space, mating.weight_rates, mating.rank_rates)
    first_key, limit, places = stream(cursor, NUMBERED), mating.kinship_limit, free
    by_weight = mating.weight_rates >= 0 and not ranked
    if space is not None and by_weight:
        plant_tree(space.tree, places, space.values, pool)
    for place in range(queue):
        is_over = made == wanted or free == 0
        if space is not None and pairs == most:
            _note_tries(turn, mating, onward(seeking, place), queue - place, signed(0))
        if pairs == most or (is_over and not mating.is_planned):
            break
        if space is not None and mating.dynamic:
            bring_lowest_forward(onward(seeking, place), queue - place, space.ranks)
        female, male = seeking[place], -1
        if mating.lasting and herd.lasting_mate[female]:
            male = signed(register.where[herd.lasting_mate[female]])
        for attempt in range(0 if male >= 0 or is_over else min(mating.tries, free) if ranked else mating.tries):
            key = stream(cursor, NUMBERED + attempt) if attempt else first_key
            drawn = np.int64(draw(key, herd.ids[female]))
            pick = np.uint64(attempt if ranked else drawn * free >> 31)
            if space is not None and by_weight:
                pick = np.uint64(pick_place(space.tree, places, float(drawn / CERTAIN)))
            if space is not None and mating.dynamic:
                bring_lowest_forward(onward(pool, attempt), free - attempt, space.ranks)
            if limit and _too_close(
                cursor, register, turn.plan.stocks, herd.slot[female], herd.slot[pool[pick]], limit
            ):
                continue
            male, made = signed(pool[pick]), made + 1
            if space is not None:
                _note_tries(turn, mating, onward(seeking, place), signed(1), attempt + 1)
            if mating.lasting:
                herd.lasting_mate[female] = herd.slot[male]
            mates_of[male] += 1
            if mates_of[male] == cap:
                free -= 1
                if ranked:  # the others keep their order
                    for later in range(attempt, 0, -1):
                        pool[later] = pool[later - 1]
                    pool = onward(pool, 1)
                else:
                    pool[pick] = pool[free]
                if space is not None and by_weight:
                    replace_pick(space.tree, places, signed(pick), free)
            break
        if male < 0:
            continue
        pairs, mated_males = pairs + 1, mated_males + 1 - (herd.state[male] & MATED)
        join(herd, female, male)
        if space is not None and mating.dynamic:
            hers, his = register.kinship[herd.slot[female]], register.kinship[herd.slot[male]]
            expect_young(hers, his, share, herd.slot, onward(seeking, place + 1), queue - place - 1, space.ranks)
            expect_young(hers, his, share, herd.slot, pool, free, space.ranks)
    if mating.lasting:
        turn.events[NEW_PAIRS] += made
    if mating.reported:
        log[MATED_FEMALES], log[MATED_MALES] = pairs, mated_males


@kernel
def _mark_the_mated(mating: Mating, tables: Array, herd: Herd, size: int) -> None:
    marked = onward(tables, mating.marks)
    for row in range(size):
        herd.state[row] = marked[herd.state[row]]
    for row in range(size if len(herd.conceived_by) else 0):
        if herd.state[row] & MATED:
            herd.conceived_by[row] = herd.partner_slot[row]


@kernel
def _keep_mates_values(turn: Turn, mating: Mating) -> None:
    cursor, plan, herd = turn.cursor, turn.plan, turn.herd
    for member in range(mating.first_member, mating.end_member, 2):
        his, hers = signed(plan.members[member]), signed(plan.members[member + 1])
        for row in range(turn.colony.size):
            if herd.state[row] & MATED and plan.classes[class_of(herd.state[row])].is_female:
                set_value(
                    cursor, herd.words, hers, row, value_at(cursor, herd.words, his, signed(herd.partner_row[row]))
                )


@kernel
def _end_mating(turn: Turn, mating: Mating, space: Workspace | None) -> None:
    if mating.marks >= 0:
        _mark_the_mated(mating, turn.plan.tables, turn.herd, turn.colony.size)
    if space is not None:
        _keep_mates_values(turn, mating)


@kernel
def _begin_mating(turn: Turn, mating: Mating, scratch: Scratch, space: Workspace | None) -> tuple[Candidates, int, int]:
    lists = Candidates(scratch.draws, scratch.double, scratch.single, scratch.quadruple, scratch.by_row)
    females, males = list_candidates(turn, mating, lists, space)
    if space is not None:
        _note_tries(turn, mating, lists.females, females, mating.tries + 1)
    return lists, females, males


@kernel
def mate_by_function(turn: Turn, mating: Mating, scratch: Scratch, space: Workspace | None) -> None:
    lists, females, males = _begin_mating(turn, mating, scratch, space)
    if females and males:
        share_out_mates(turn, mating, lists, females, males, space)
    _end_mating(turn, mating, space)


@kernel
def mate_by_choice(turn: Turn, mating: Mating, scratch: Scratch, register: Register, space: Workspace | None) -> None:
    cursor = turn.cursor
    lists, females, males = _begin_mating(turn, mating, scratch, space)
    if mating.kinship_limit and cursor.waiting:
        enter_waiting(cursor, register.kinship, register.waiting)
    for row in range(turn.colony.size if mating.lasting and mating.reported else 0):
        turn.events[OLD_PAIRS] += turn.herd.lasting_mate[row] != 0
    if females and males:
        _choose_mates(turn, mating, register, lists, females, males, space)
    _end_mating(turn, mating, space)
