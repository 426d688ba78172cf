"""Kernels for quotas and the ceiling. They mark animals as GONE."""

import numpy as np

from ibm import quotas
from ibm.compiled.arrays.herd import Scratch
from ibm.compiled.arrays.layout import GONE, Array, kernel, onward
from ibm.compiled.arrays.records import Ceiling, Cursor, Quota
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.lanes import WIDTH, below, choose, count_from, load, repeat, store
from ibm.compiled.kernels.passes import list_roles
from ibm.compiled.kernels.sampling import branch, draw, fill_draws, round_at_random, shuffle_front, stream
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN, FATE, ORDER, ROUNDING

share_out = kernel(quotas.share_out)
_SIZE, _END, _TAKEN = range(3)  # rows of `plan.group_numbers`


@kernel
def _take(key: int, state: Array, rows: Array, count: int, taken: int, draws: Array) -> None:
    shuffle_front(key, rows, count, taken, draws)
    for place in range(taken):
        state[rows[place]] = GONE


@kernel
def cut_to(cursor: Cursor, state: Array, size: int, scratch: Scratch, kept: int) -> None:
    rows = scratch.double
    for row in range(0, size, WIDTH):
        store(rows, row, count_from(row))
    _take(stream(cursor, ORDER), state, rows, size, size - kept, scratch.draws)


@kernel
def meet_ceiling(turn: Turn, ceiling: Ceiling, scratch: Scratch) -> bool:
    """Returns whether there were too many."""
    cursor, herd, size = turn.cursor, turn.herd, turn.colony.size
    most = checked(cursor, turn.formulas, ceiling.size_rate, 1.0)
    if most >= size:
        return False
    if not ceiling.soft:
        cut_to(cursor, herd.state, size, scratch, int(most + 1e-9))
        return True
    fill_draws(stream(cursor, FATE), herd.ids, size, scratch.draws)
    lives_below = np.uint32(np.ceil(most / size * CERTAIN))
    for row in range(0, size, WIDTH):
        lives = below(load(scratch.draws, row), repeat(lives_below))
        store(herd.state, row, choose(lives, load(herd.state, row), repeat(GONE)))
    return True


@kernel
def _list_by_group(
    cursor: Cursor, group_of: Array, groups: int, state: Array, size: int, numbers: Array, listed: Array, unused: Array
) -> None:
    """List the rows of each group in turn in `listed`. Group 0, which is spared, comes first."""
    sizes, ends = numbers[_SIZE], numbers[_END]
    if groups == 1:
        sizes[1] = ends[1] = list_roles(state, size, group_of, cursor.states, listed, unused)[0]
        return
    for group in range(groups + 1):
        sizes[group] = 0
    for row in range(size):
        sizes[group_of[state[row]]] += 1
    ends[0] = 0
    for group in range(groups):
        ends[group + 1] = ends[group] + sizes[group]
    for row in range(size):
        group = group_of[state[row]]
        listed[np.uint64(ends[group])] = row
        ends[group] += 1


@kernel
def take_quotas(turn: Turn, quota: Quota, scratch: Scratch) -> bool:
    """One pass serves all groups. Returns whether anything was asked for."""
    cursor, plan, formulas, herd = turn.cursor, turn.plan, turn.formulas, turn.herd
    groups, amounts = plan.groups[quota.first_group : quota.end_group], plan.group_weights
    wanted = checked(cursor, formulas, quota.number_rate, 1.0) if quota.weighted else 0.0
    if quota.weighted and wanted == 0:
        return False
    asked = 0.0
    for place in range(len(groups)):
        amounts[place] = checked(cursor, formulas, groups[place].rate, 1.0)
        asked += amounts[place]
    if asked == 0:
        return False
    listed = scratch.double
    _list_by_group(
        cursor,
        onward(plan.tables, quota.group_of),
        len(groups),
        herd.state,
        turn.colony.size,
        plan.group_numbers,
        listed,
        scratch.single,
    )
    sizes = onward(plan.group_numbers[_SIZE], 1)
    ends = onward(plan.group_numbers[_END], 1)
    taken = plan.group_numbers[_TAKEN]
    if quota.weighted:
        drawn = draw(stream(cursor, ROUNDING), np.uint32(0)) / CERTAIN
        share_out(wanted, amounts, sizes, len(groups), drawn, taken)
    for place in range(len(groups)):
        group, count = groups[place], sizes[place]
        if not quota.weighted:
            rounding = branch(cursor.key, group.salt + np.uint64(ROUNDING))
            taken[place] = round_at_random(rounding, min(amounts[place], float(count)), 0)
        key = branch(cursor.key, group.salt + np.uint64(group.purpose))
        _take(key, herd.state, listed[ends[place] - count :], count, taken[place], scratch.draws)
    return True
