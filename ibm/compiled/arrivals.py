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
    FATHER,
    FINE,
    LAST_ID,
    MOTHER,
    NEEDS_ROOM,
    OUT_OF_IDS,
    PADDING,
    PARTNER,
    POISSON,
    ROUNDED,
    Array,
    Herd,
    Kin,
    Plan,
    Record,
    kernel,
)
from ibm.compiled.sampling import draw, fill_luck, pick_share, round_at_random, stream
from ibm.logbook import BIRTHS, RELEASED
from ibm.luck import CERTAIN, FATE, LITTER, ROUNDING, SEX

rounded_litter = kernel(litters.rounded_litter)
poisson_litter = kernel(litters.poisson_litter)


@kernel
def _make_room(cursor: Record, rows: int, newcomers: int) -> int:
    if cursor.size + newcomers > rows - PADDING:
        cursor.needed = cursor.size + newcomers
        return NEEDS_ROOM
    return OUT_OF_IDS if cursor.next_id + newcomers > LAST_ID else FINE


@kernel
def _write(herd: Herd, row: int, state: int, identity: int, mother: int, father: int, born: int) -> None:
    at = np.uint64(row)
    herd.state[at], herd.ids[at] = state, identity
    herd.links[at, MOTHER], herd.links[at, FATHER], herd.links[at, BORN], herd.links[at, PARTNER] = (
        mother,
        father,
        born,
        0,
    )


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
        _write(herd, cursor.size, share.state, cursor.next_id, np.int64(0), np.int64(0), last_census - share.age)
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
def _list_parents(cursor: Record, operation: Record, plan: Plan, herd: Herd) -> int:
    """The rows of animals that may have young. With one small rounded litter, the draw already tells."""
    thresholds = plan.thresholds[operation.thresholds :]
    for index in range(operation.first_rule, operation.end_rule):
        rule = plan.rules[index]
        option = plan.options[rule.first_option]
        mean = plan.rates[option.rate].value * (cursor.litter_scale if option.needs_mate else 1.0)
        simple = rule.end_option == rule.first_option + 1 and option.distribution == ROUNDED and 0 <= mean < 1
        thresholds[rule.state] = math.ceil(mean * CERTAIN) if simple else CERTAIN
    state, luck, parents, count = herd.state, herd.luck, herd.females, np.uint64(0)
    fill_luck(stream(cursor, operation, LITTER), herd.ids, cursor.size, luck)
    for row in range(cursor.size):
        parents[count] = row
        count += np.uint64(luck[row] < thresholds[state[row]])
    return int(np.int64(count))


@kernel
def breed(cursor: Record, operation: Record, plan: Plan, herd: Herd, kin: Kin, log: Array) -> int:
    rates, size, next_id, born = plan.rates, cursor.size, cursor.next_id, 0
    room, year = len(herd.ids) - PADDING - size, cursor.first_year + cursor.step - 1
    sex_key, male_share = stream(cursor, operation, SEX), rates[operation.male_share_rate].value
    for index in range(_list_parents(cursor, operation, plan, herd)):
        row = herd.females[index]
        state, parent = herd.state[row], np.int64(herd.ids[row])
        rule = plan.rules[np.uint64(plan.members[np.uint64(operation.rule_lookup + state)])]
        for place in range(rule.first_option, rule.end_option):
            option, nth = plan.options[np.uint64(place)], place - rule.first_option
            chance = (draw(stream(cursor, operation, LITTER + nth), herd.ids[row]) if nth else herd.luck[row]) / CERTAIN
            mean = rates[np.uint64(option.rate)].value * (cursor.litter_scale if option.needs_mate else 1.0)
            outcome = check_range(cursor, rates, option.rate, mean)
            if outcome != FINE:
                return outcome
            if option.inbred:
                mean *= vigour(cursor, kin, herd.ids[row], rates[cursor.load_rate].value)
            if option.distribution == ROUNDED:
                litter = rounded_litter(mean, chance)
            elif option.distribution == POISSON:
                litter = poisson_litter(mean, chance)
            else:
                litter = pick_share(plan.shares, option.first_share, option.end_share, chance) - option.first_share
            mother, father = parent, np.int64(herd.links[row, PARTNER]) * option.needs_mate
            if not plan.classes[np.uint64(state >> 2)].is_female:
                mother, father = np.int64(0), parent
            for young in range(born, min(born + litter, room)):
                is_son = draw(sex_key, np.uint32(next_id + young)) < male_share * CERTAIN
                own_state = option.daughter + is_son * (option.son - option.daughter)
                _write(herd, size + young, own_state, next_id + young, mother, father, year)
            born += litter
    outcome = check_range(cursor, rates, operation.male_share_rate, male_share) if born else FINE
    if outcome == FINE:
        outcome = _make_room(cursor, len(herd.ids), born)
    if outcome == FINE:
        cursor.size += born
        cursor.next_id += born
        log[BIRTHS] += born
    return outcome
