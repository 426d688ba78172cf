"""Kernels that add animals: births, founders, releases and copies.

Each writes beyond the living rows and counts the newcomers in last, so that it can be run again after NEEDS_ROOM.
"""

import math

import numpy as np

from ibm import litters
from ibm.compiled.formulas import check_range
from ibm.compiled.kinship import vigour
from ibm.compiled.layout import (
    BORN,
    BY_MATE,
    BY_MOTHER,
    FATHER,
    FINE,
    LAST_ID,
    MOTHER,
    NEEDS_ROOM,
    OUT_OF_IDS,
    OUT_OF_RANGE,
    PADDING,
    PARTNER,
    POISSON,
    ROUNDED,
    YOUNG_COLUMNS,
    Array,
    Herd,
    Kin,
    Plan,
    Record,
    kernel,
)
from ibm.compiled.passes import list_parents
from ibm.compiled.sampling import draw, fill_in_turn, fill_luck, pick_share, round_at_random, stream
from ibm.logbook import BIRTHS, RELEASED
from ibm.luck import CERTAIN, FATE, LITTER, ROUNDING, SEX

_SMALL_LITTER = 1.999  # its threshold still fits in 32 bits
rounded_litter = kernel(litters.rounded_litter)
poisson_litter = kernel(litters.poisson_litter)


@kernel
def _make_room(cursor: Record, rows: int, newcomers: int) -> int:
    if cursor.size + newcomers > rows - PADDING:
        cursor.needed = cursor.size + newcomers
        return NEEDS_ROOM
    return OUT_OF_IDS if cursor.next_id + newcomers > LAST_ID else FINE


@kernel
def admit(cursor: Record, operation: Record, plan: Plan, herd: Herd, log: Array) -> int:
    """Founders, or a release."""
    amount = plan.rates[operation.number_rate].value
    outcome = check_range(cursor, plan.rates, operation.number_rate, amount)
    if outcome != FINE:
        return outcome
    count = round_at_random(stream(cursor, operation, ROUNDING), amount)
    outcome = _make_room(cursor, len(herd.ids), count)
    if outcome != FINE:
        return outcome
    key, last_census = stream(cursor, operation, FATE), cursor.first_year + max(cursor.step, 1) - 2
    for _ in range(count):
        chance = draw(key, np.uint32(cursor.next_id)) / CERTAIN
        share = plan.shares[pick_share(plan.shares, operation.first_share, operation.end_share, chance)]
        herd.state[cursor.size], herd.ids[cursor.size], herd.packed_links[cursor.size] = share.state, cursor.next_id, 0
        herd.links[cursor.size, BORN] = last_census - share.age
        cursor.size += 1
        cursor.next_id += 1
    if cursor.step:
        log[RELEASED] += count
    return FINE


@kernel
def copy_all(cursor: Record, herd: Herd) -> int:
    size = cursor.size
    outcome = _make_room(cursor, len(herd.ids), size)
    if outcome == FINE:
        for row in range(size):
            herd.state[size + row], herd.ids[size + row] = herd.state[row], cursor.next_id + row
            herd.packed_links[size + row] = herd.packed_links[row]
            herd.links[size + row, PARTNER] = 0
        cursor.size += size
        cursor.next_id += size
    return outcome


@kernel
def _tabulate_litters(cursor: Record, operation: Record, plan: Plan) -> float:
    """The largest mean, with thresholds set for `list_parents`; infinite unless each has one small rounded litter."""
    largest = 0.0
    for index in range(operation.first_rule, operation.end_rule):
        rule = plan.rules[index]
        option = plan.options[rule.first_option]
        mean = plan.rates[option.rate].value * (cursor.litter_scale if option.needs_mate else 1.0)
        simple = rule.end_option == rule.first_option + 1 and option.distribution == ROUNDED and not option.inbred
        if not (simple and 0 <= mean < _SMALL_LITTER):
            return math.inf
        plan.thresholds[operation.thresholds + rule.state] = math.ceil(mean * CERTAIN)
        largest = mean if mean > largest else largest
    return largest


@kernel
def _litter_size(cursor: Record, option: Record, plan: Plan, kin: Kin, parent: int, mean: float, chance: float) -> int:
    if option.inbred:
        mean *= vigour(cursor, kin, parent, plan.rates[cursor.load_rate].value)
    if option.distribution == ROUNDED:
        return rounded_litter(mean, chance)
    if option.distribution == POISSON:
        return poisson_litter(mean, chance)
    return pick_share(plan.shares, option.first_share, option.end_share, chance) - option.first_share


@kernel
def _list_any_litters(cursor: Record, operation: Record, plan: Plan, herd: Herd, kin: Kin) -> int:
    """List a parent's row and the litter's number for each young that has room. Returns all young, or -1."""
    born = 0
    for row in range(cursor.size):
        index = plan.members[operation.rule_lookup + herd.state[row]]
        if index < 0:
            continue
        for nth in range(plan.rules[index].end_option - plan.rules[index].first_option):
            option = plan.options[plan.rules[index].first_option + nth]
            mean = plan.rates[option.rate].value * (cursor.litter_scale if option.needs_mate else 1.0)
            if check_range(cursor, plan.rates, option.rate, mean) != FINE:
                return -1
            luck = draw(stream(cursor, operation, LITTER + nth), herd.ids[row]) if nth else herd.luck[row]
            litter = _litter_size(cursor, option, plan, kin, herd.ids[row], mean, luck / CERTAIN)
            for young in range(born, min(born + litter, len(herd.males))):
                herd.females[young], herd.males[young] = row, nth
            born += litter
    return born


@kernel
def breed(cursor: Record, operation: Record, plan: Plan, herd: Herd, kin: Kin, log: Array) -> int:
    state, ids, links, luck, size = herd.state, herd.ids, herd.links, herd.luck, cursor.size
    fill_luck(stream(cursor, operation, LITTER), ids, size, luck)
    largest = _tabulate_litters(cursor, operation, plan)
    small = largest < _SMALL_LITTER
    if small:
        thresholds = plan.thresholds[operation.thresholds :]
        born = list_parents(state, size, luck, thresholds, cursor.states, largest > 1, herd.females)
    else:
        born = _list_any_litters(cursor, operation, plan, herd, kin)
    if born <= 0:
        return OUT_OF_RANGE if born else FINE
    male_share = plan.rates[operation.male_share_rate].value
    outcome = check_range(cursor, plan.rates, operation.male_share_rate, male_share)
    if outcome == FINE:
        outcome = _make_room(cursor, len(ids), born)
    if outcome != FINE:
        return outcome

    first_id, year = cursor.next_id, cursor.first_year + cursor.step - 1
    fill_in_turn(stream(cursor, operation, SEX), first_id, born, luck)
    sons_below, kinds, width = math.ceil(male_share * CERTAIN), plan.targets[operation.targets :], operation.width
    for young in range(born):
        row, at = herd.females[young], np.uint64(size + young)
        kind = np.uint64((state[row] * width + (0 if small else np.int64(herd.males[young]))) * YOUNG_COLUMNS)
        state[at], ids[at] = kinds[kind + np.uint64(luck[young] < sons_below)], first_id + young
        own, by_mother = np.int64(ids[row]), np.int64(kinds[kind + np.uint64(BY_MOTHER)])
        links[at, MOTHER] = own * by_mother
        links[at, FATHER] = own * (1 - by_mother) + links[row, PARTNER] * kinds[kind + np.uint64(BY_MATE)]
        links[at, BORN], links[at, PARTNER] = year, 0
    cursor.size += born
    cursor.next_id += born
    log[BIRTHS] += born
    return FINE
