"""Kernels that form pairs and harems, step for step as `ibm.agents.mating` does."""

import numpy as np

from ibm.compiled.formulas import check_range, work_out
from ibm.compiled.lanes import prefetch
from ibm.compiled.layout import (
    FEMALES_VARIABLE,
    FINE,
    HAREM_VARIABLE,
    MALES_VARIABLE,
    MATED,
    PARTNER,
    Array,
    Herd,
    Plan,
    Record,
    kernel,
)
from ibm.compiled.passes import list_roles
from ibm.compiled.sampling import draw, round_at_random, shuffle_front, stream
from ibm.logbook import CANDIDATE_FEMALES, CANDIDATE_MALES, COULD_KEEP, KEPT, MATED_FEMALES, MATED_MALES
from ibm.luck import CERTAIN, HOLDERS, LOYALTY, MALE_ORDER, ORDER, ROUNDING

_AHEAD, _BEYOND_CACHE = 32, 20_000
_EMPTY, _SPREAD = 0xFFFFFFFF, np.uint32(0x9E3779B1)


@kernel
def _slot_of(animal: int, slots: Array, slot_count: int, ids: Array) -> int:
    """Where a hash table of rows holds this id, or the empty slot where it would."""
    slot = (np.uint64(np.uint32(np.uint32(animal) * _SPREAD)) * np.uint64(slot_count)) >> np.uint64(32)
    while slots[slot] != _EMPTY and ids[slots[slot]] != animal:
        slot = slot + np.uint64(1) if np.int64(slot) + 1 < slot_count else np.uint64(0)
    return int(np.int64(slot))


@kernel
def _reunite(key: int, fidelity: float, herd: Herd, pairs: int) -> tuple[int, int]:
    """Among those that mate, faithful females take their last partner again, and the others avoid theirs."""
    females, males, free, slots, slot_count = herd.females, herd.males, herd.luck, herd.spare, 8 * pairs
    place_of = females[pairs:]  # by a male's row
    for slot in range(slot_count):
        slots[slot] = _EMPTY
    for place in range(pairs):
        slots[_slot_of(herd.ids[males[place]], slots, slot_count, herd.ids)] = males[place]
        place_of[males[place]] = place
    possible = free_count = 0
    for place in range(pairs):
        former = slots[_slot_of(herd.last_partner[females[place]], slots, slot_count, herd.ids)]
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
        if herd.ids[males[place]] == herd.last_partner[females[place]]:
            males[place], males[other] = males[other], males[place]
    kept = 0
    for place in range(pairs):
        kept += herd.ids[males[place]] == herd.last_partner[females[place]]
    return possible, kept


@kernel
def _rank_bulls(key: int, tenure: float, herd: Herd, size: int, count: int, holders: int) -> tuple[int, int]:
    """Reorder the shuffled males: those who keep a harem (lowest id first), then newcomers, then the deposed."""
    males, ranked, keeps = herd.males, herd.spare, herd.luck
    for row in range(size):
        keeps[row] = 0
    returned = filled = 0
    for place in range(count):
        row = males[place]
        if herd.last_partner[row]:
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
            if (herd.last_partner[row] != 0) == held_before and not keeps[row]:
                ranked[filled] = row
                filled += 1
    kept = 0
    for place in range(holders):
        males[place] = ranked[place]
        kept += herd.last_partner[ranked[place]] != 0
    return returned, kept


@kernel
def _join(state: Array, ids: Array, links: Array, row: int, partner: int) -> None:
    state[row] |= MATED
    links[row, PARTNER] = ids[partner]


@kernel
def _match(herd: Herd, mated_females: int, mated_males: int, skew: float) -> None:
    state, ids, links, females, males = herd.state, herd.ids, herd.links, herd.females, herd.males
    couples = min(mated_females, mated_males)
    ahead = couples - _AHEAD if couples > _BEYOND_CACHE else 0
    for place in range(couples):
        if place < ahead:
            for coming in (females[place + _AHEAD], males[place + _AHEAD]):
                prefetch(state, coming)
                prefetch(ids, coming)
                prefetch(herd.packed_links, coming)
        female, male = females[place], males[place]
        _join(state, ids, links, female, male)
        _join(state, ids, links, male, female)
    for place in range(couples, mated_males):
        _join(state, ids, links, males[place], females[place % couples])
    extra, power, rank = mated_females - couples, (1 + skew) / (1 - skew), -1
    for place in range(extra):
        in_turn = rank + 1 if rank + 1 < couples else 0
        rank = int(couples * ((place + 0.5) / extra) ** power) if skew > 0 else in_turn
        _join(state, ids, links, females[couples + place], males[rank])


@kernel
def mate(cursor: Record, operation: Record, plan: Plan, herd: Herd, log: Array) -> int:
    size, rates = cursor.size, plan.rates
    if not operation.reported:  # a later mating of the same year
        for row in range(size):
            herd.state[row] &= ~MATED
    if cursor.remembers_partners:
        for row in range(size):
            herd.last_partner[row] = herd.links[row, PARTNER]
            herd.links[row, PARTNER] = 0
    females, males = list_roles(
        herd.state, size, plan.targets[operation.targets :], cursor.states, herd.females, herd.males
    )
    cursor.litter_scale = 1.0
    if operation.reported:
        log[CANDIDATE_FEMALES], log[CANDIDATE_MALES] = females, males
    if females == 0 or males == 0:
        return FINE

    harem = plan.variables[HAREM_VARIABLE] = rates[operation.harem_rate].value
    plan.variables[FEMALES_VARIABLE] = females * cursor.count_scale
    plan.variables[MALES_VARIABLE] = males * cursor.count_scale
    work_out(rates[operation.matings_rate], plan.code, plan.variables, plan.stack)
    for index in range(operation.first_rate, operation.matings_rate + 1):
        outcome = check_range(cursor, rates, index, rates[index].value)
        if outcome != FINE:
            return outcome
    matings = rates[operation.matings_rate].value / cursor.count_scale
    expected = min(matings, float(min(females, males) if operation.monogamous else females))
    mated_females = mated_males = round_at_random(stream(cursor, operation, ROUNDING), expected)
    if mated_females == 0:
        return FINE
    if operation.larger_litters:
        cursor.litter_scale = matings / expected

    if not operation.monogamous:
        mated_males = max(
            1, round_at_random(stream(cursor, operation, HOLDERS), min(mated_females / harem, float(males)))
        )
    # For random pairs it is enough to shuffle one side, if all of the other side mate.
    shuffles_females = mated_females < females or not operation.monogamous
    if shuffles_females:
        shuffle_front(stream(cursor, operation, ORDER), herd.females, females, mated_females, herd.luck)
    if mated_males < males or not (shuffles_females and operation.monogamous):
        shuffled = males if operation.tenure_rate >= 0 else mated_males
        shuffle_front(stream(cursor, operation, MALE_ORDER), herd.males, males, shuffled, herd.luck)

    could_keep = kept = 0
    if operation.fidelity_rate >= 0:
        fidelity = rates[operation.fidelity_rate].value
        could_keep, kept = _reunite(stream(cursor, operation, LOYALTY), fidelity, herd, mated_females)
    if operation.tenure_rate >= 0:
        tenure = rates[operation.tenure_rate].value
        could_keep, kept = _rank_bulls(stream(cursor, operation, LOYALTY), tenure, herd, size, males, mated_males)
    _match(herd, mated_females, mated_males, rates[operation.skew_rate].value if operation.skew_rate >= 0 else 0.0)
    if operation.reported:
        log[MATED_FEMALES], log[MATED_MALES], log[COULD_KEEP], log[KEPT] = mated_females, mated_males, could_keep, kept
    return FINE
