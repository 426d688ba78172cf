"""Kernels that form pairs and harems, step for step as `ibm.agents.mating` does."""

from typing import NamedTuple

import numpy as np

from ibm.compiled.arrays.herd import Herd, Workspace
from ibm.compiled.arrays.layout import MATED, Array, kernel, onward, short_loops
from ibm.compiled.arrays.records import FEMALES_VARIABLE, HAREM_VARIABLE, MALES_VARIABLE, Cursor, Formulas, Mating
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.lanes import prefetch
from ibm.compiled.kernels.passes import list_roles
from ibm.compiled.kernels.sampling import draw, drop_zero_weights, pick_front, round_at_random, shuffle_front, stream
from ibm.compiled.kernels.strips import fill_values
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN, FIRST_MATES, HOLDERS, LOYALTY, MALE_ORDER, ORDER, ROUNDING
from ibm.logbook import CANDIDATE_FEMALES, CANDIDATE_MALES, COULD_KEEP, KEPT, MATED_FEMALES, MATED_MALES

_AHEAD, _BEYOND_CACHE = 32, 20_000
_EMPTY, _SPREAD = 0xFFFFFFFF, np.uint32(0x9E3779B1)


class Candidates(NamedTuple):
    draws: Array
    females: Array  # their rows
    males: Array
    table: Array  # of males: by id, by rank, or the number of each one's mates
    last_partner: Array  # by row


@kernel
def _slot_of(animal: int, slots: Array, slot_count: int, ids: Array) -> int:
    """Where a hash table of rows holds this id, or the empty slot where it would."""
    slot = (np.uint64(np.uint32(np.uint32(animal) * _SPREAD)) * np.uint64(slot_count)) >> np.uint64(32)
    while slots[slot] != _EMPTY and ids[slots[slot]] != animal:
        slot = slot + np.uint64(1) if np.int64(slot) + 1 < slot_count else np.uint64(0)
    return int(np.int64(slot))


@kernel
def _reunite(key: int, fidelity: float, herd: Herd, lists: Candidates, pairs: int) -> tuple[int, int]:
    """Among those that mate, faithful females take their last partner again, and the others avoid theirs."""
    females, males, free, slots, slot_count = lists.females, lists.males, lists.draws, lists.table, 8 * pairs
    place_of = onward(females, pairs)  # by a male's row
    for slot in range(slot_count):
        slots[slot] = _EMPTY
    for place in range(pairs):
        slots[_slot_of(herd.ids[males[place]], slots, slot_count, herd.ids)] = males[place]
        place_of[males[place]] = place
    possible = free_count = 0
    for place in range(pairs):
        former = slots[_slot_of(lists.last_partner[females[place]], slots, slot_count, herd.ids)]
        if former != _EMPTY:
            possible += 1
            if draw(key, herd.ids[females[place]]) < fidelity * CERTAIN:
                other = place_of[former]
                males[place], males[other] = males[other], males[place]
                place_of[males[other]], place_of[former] = other, place
                continue
        free[free_count] = place
        free_count += 1
    for index in range(free_count):
        place, other = free[index], free[index + 1 if index + 1 < free_count else 0]
        if herd.ids[males[place]] == lists.last_partner[females[place]]:
            males[place], males[other] = males[other], males[place]
    kept = 0
    for place in range(pairs):
        kept += herd.ids[males[place]] == lists.last_partner[females[place]]
    return possible, kept


@kernel
def _rank_bulls(
    key: int, tenure: float, herd: Herd, lists: Candidates, size: int, count: int, holders: int, by_weight: bool
) -> tuple[int, int]:
    """Reorder the shuffled males: those who keep a harem (in order of row), then newcomers, then the deposed.

    Drawn `by_weight`, the holders keep the order of that draw.
    """
    males, ranked, keeps = lists.males, lists.table, lists.draws
    for row in range(size):
        keeps[row] = 0
    returned = filled = 0
    for place in range(count):
        row = males[place]
        if lists.last_partner[row]:
            returned += 1
            if filled < holders and draw(key, herd.ids[row]) < tenure * CERTAIN:
                keeps[row] = 1
                filled += 1
    filled = 0
    for row in range(size):
        ranked[filled] = row
        filled += keeps[row]
    for held_before in range(2):
        for place in range(count):
            row = males[place]
            if (lists.last_partner[row] != 0) == held_before and not keeps[row]:
                ranked[filled] = row
                filled += 1
    kept = 0
    for place in range(holders):
        keeps[ranked[place]] = 1
        kept += lists.last_partner[ranked[place]] != 0
    filled = 0
    for place in range(count if by_weight else holders):
        row = males[filled] = males[place] if by_weight else ranked[place]
        filled += keeps[row]
    return returned, kept


@kernel
def join(herd: Herd, female: int, male: int) -> None:
    """A male keeps his first partner."""
    if len(herd.partner):
        herd.partner[female] = herd.ids[male]
        if not herd.state[male] & MATED:
            herd.partner[male] = herd.ids[female]
    if len(herd.partner_slot):
        herd.partner_slot[female] = herd.slot[male]
    if len(herd.partner_row):
        herd.partner_row[female] = male
    if len(herd.born):
        herd.partner_born[female] = herd.born[male]
    herd.state[female] |= MATED
    herd.state[male] |= MATED


@short_loops
def _match(herd: Herd, females: Array, males: Array, mated_females: int, mated_males: int, skew: float) -> None:
    couples = min(mated_females, mated_males)
    ahead = couples - _AHEAD if couples > _BEYOND_CACHE else 0
    is_plain = not (ahead or len(herd.partner) or len(herd.partner_slot) or len(herd.partner_row))
    for place in range(couples if is_plain else 0):  # the usual case, without the tests that `join` makes
        herd.state[females[place]] |= MATED
        herd.state[males[place]] |= MATED
    for place in range(couples if is_plain and len(herd.born) else 0):
        herd.partner_born[females[place]] = herd.born[males[place]]
    for place in range(0 if is_plain else couples):
        if place < ahead:
            female, male = females[place + _AHEAD], males[place + _AHEAD]
            prefetch(herd.state, female)
            prefetch(herd.state, male)
            prefetch(herd.partner_born, female)
            prefetch(herd.born, male)
        join(herd, females[place], males[place])
    for place in range(couples, mated_males):
        herd.state[males[place]] |= MATED
        if len(herd.partner):
            herd.partner[males[place]] = herd.ids[females[place % couples]]
    extra, power, rank = mated_females - couples, (1 + skew) / (1 - skew), -1
    for place in range(extra):
        in_turn = rank + 1 if rank + 1 < couples else 0
        rank = int(couples * ((place + 0.5) / extra) ** power) if skew > 0 else in_turn
        join(herd, females[couples + place], males[rank])


@kernel
def list_candidates(turn: Turn, mating: Mating, lists: Candidates, space: Workspace | None) -> tuple[int, int]:
    """Earlier partners lapse."""
    cursor, colony, herd, log = turn.cursor, turn.colony, turn.herd, turn.log
    size, colony.litter_scale = colony.size, 1.0
    if not mating.reported:  # a later mating of the same year
        for row in range(size):
            herd.state[row] &= ~MATED
    if cursor.remembers_partners:
        for row in range(size):
            lists.last_partner[row] = herd.partner[row]
            herd.partner[row] = 0
    females, males = list_roles(
        herd.state, size, onward(turn.plan.tables, mating.roles), cursor.states, lists.females, lists.males
    )
    if space is not None and mating.weight_rates >= 0:
        fill_values(turn, space, mating.weight_rates, space.values)
        males = drop_zero_weights(lists.males, males, space.values)
    if mating.reported:
        log[CANDIDATE_FEMALES], log[CANDIDATE_MALES] = females, males
    return females, males


@kernel
def wanted_matings(cursor: Cursor, mating: Mating, formulas: Formulas, females: int, males: int) -> float:
    """M, by the mating function."""
    variables = onward(formulas.variables, cursor.here)
    variables[HAREM_VARIABLE] = checked(cursor, formulas, mating.harem_rate, 1.0)
    variables[FEMALES_VARIABLE], variables[MALES_VARIABLE] = females * cursor.count_scale, males * cursor.count_scale
    matings = checked(cursor, formulas, mating.matings_rate, 1.0)
    return matings / cursor.count_scale if cursor.held_size else matings  # all that follows would wait for a division


@kernel
def _optional(cursor: Cursor, formulas: Formulas, index: int) -> float:
    return checked(cursor, formulas, index, 1.0) if index >= 0 else 0.0


@kernel
def share_out_mates(
    turn: Turn, mating: Mating, lists: Candidates, females: int, males: int, space: Workspace | None
) -> None:
    cursor, formulas, colony, herd, log = turn.cursor, turn.formulas, turn.colony, turn.herd, turn.log
    fidelity = _optional(cursor, formulas, mating.fidelity_rate)
    tenure = _optional(cursor, formulas, mating.tenure_rate)
    skew = _optional(cursor, formulas, mating.skew_rate)
    matings = wanted_matings(cursor, mating, formulas, females, males)
    expected = min(matings, float(min(females, males) if mating.monogamous else females))
    mated_females = mated_males = round_at_random(stream(cursor, ROUNDING), expected, 0)
    if mated_females == 0:
        return
    if mating.larger_litters:
        colony.litter_scale = matings / expected
    if not mating.monogamous:
        holders = min(mated_females / formulas.variables[cursor.here + HAREM_VARIABLE], float(males))
        mated_males = max(1, round_at_random(stream(cursor, HOLDERS), holders, 0))
    # For random pairs it is enough to shuffle one side, if all of the other side mate.
    shuffles_females = mated_females < females or not mating.monogamous or mating.weight_rates >= 0
    if shuffles_females:
        shuffle_front(stream(cursor, ORDER), lists.females, females, mated_females, lists.draws)
    if mated_males < males or not (shuffles_females and mating.monogamous):
        shuffled = males if mating.tenure_rate >= 0 else mated_males
        pick_front(stream(cursor, MALE_ORDER), lists.males, males, shuffled, lists.draws, space, mating.weight_rates)

    could_keep = kept = 0
    if mating.fidelity_rate >= 0:
        could_keep, kept = _reunite(stream(cursor, LOYALTY), fidelity, herd, lists, mated_females)
    if mating.tenure_rate >= 0:
        key = stream(cursor, LOYALTY)
        could_keep, kept = _rank_bulls(
            key, tenure, herd, lists, colony.size, males, mated_males, mating.weight_rates >= 0
        )
    if mating.weight_rates >= 0 and mated_males > mated_females:  # a female's first mate sires her young
        shuffle_front(stream(cursor, FIRST_MATES), lists.males, mated_males, mated_males, lists.draws)
    _match(herd, lists.females, lists.males, mated_females, mated_males, skew)
    if mating.reported:
        log[MATED_FEMALES], log[MATED_MALES], log[COULD_KEEP], log[KEPT] = mated_females, mated_males, could_keep, kept
