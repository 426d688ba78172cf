"""Kernels for quotas and the ceiling. They mark animals as GONE."""

import numpy as np

from ibm import quotas
from ibm.compiled.arrays.herd import Scratch, Workspace
from ibm.compiled.arrays.layout import GONE, Array, kernel, onward
from ibm.compiled.arrays.records import Ceiling, Cursor, Quota
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.lanes import WIDTH, below, choose, count_from, load, repeat, store
from ibm.compiled.kernels.passes import list_by_group
from ibm.compiled.kernels.sampling import (
    branch,
    draw,
    drop_zero_weights,
    fill_draws,
    rank_front,
    round_at_random,
    shuffle_front,
    stream,
)
from ibm.compiled.kernels.strips import fill_values
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN, FATE, ORDER, ROUNDING

share_out = kernel(quotas.share_out)
chance_per_weight = kernel(quotas.chance_per_weight)
_SIZE, _END, _TAKEN = range(3)  # rows of `plan.group_numbers`


@kernel
def cut_to(cursor: Cursor, state: Array, size: int, scratch: Scratch, kept: int) -> None:
    rows = scratch.double
    for row in range(0, size, WIDTH):
        store(rows, row, count_from(row))
    shuffle_front(stream(cursor, ORDER), rows, size, size - kept, scratch.draws)
    for place in range(size - kept):
        state[rows[place]] = GONE


@kernel
def _cut_by_choice(turn: Turn, ceiling: Ceiling, most: float, scratch: Scratch, space: Workspace) -> None:
    cursor, herd, rows, count = turn.cursor, turn.herd, scratch.double, turn.colony.size
    for row in range(count):
        rows[row] = row
    if ceiling.prefer_rates >= 0:
        fill_values(turn, space, ceiling.prefer_rates, space.values)
        count = drop_zero_weights(rows, count, space.values)
    if ceiling.soft:
        key, chance = stream(cursor, FATE), chance_per_weight(space.values, rows[:count], turn.colony.size - most)
        for row in rows[:count]:
            if draw(key, herd.ids[row]) / CERTAIN < chance * space.values[row]:
                herd.state[row] = GONE
        return
    if ceiling.rank_rates >= 0:
        fill_values(turn, space, ceiling.rank_rates, space.ranks)
    taken = min(turn.colony.size - int(most + 1e-9), count)
    rank_front(
        stream(cursor, ORDER), rows, count, taken, scratch.draws, space, ceiling.prefer_rates, ceiling.rank_rates
    )
    for row in rows[:taken]:
        herd.state[row] = GONE


@kernel
def meet_ceiling(turn: Turn, ceiling: Ceiling, scratch: Scratch, space: Workspace | None) -> bool:
    """Returns whether there were too many."""
    cursor, herd, size = turn.cursor, turn.herd, turn.colony.size
    most = checked(cursor, turn.formulas, ceiling.size_rate, 1.0)
    if most >= size:
        return False
    if space is not None and max(ceiling.prefer_rates, ceiling.rank_rates) >= 0:
        _cut_by_choice(turn, ceiling, most, scratch, space)
        return True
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
def take_quotas(turn: Turn, quota: Quota, scratch: Scratch, space: Workspace | None) -> bool:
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
    listed, group_of = scratch.double, onward(plan.tables, quota.group_of)
    sizes, ends, taken = plan.group_numbers[_SIZE], plan.group_numbers[_END], plan.group_numbers[_TAKEN]
    list_by_group(herd.state, turn.colony.size, group_of, cursor.states, len(groups), listed, ends)
    for place in range(len(groups)):
        sizes[place] = ends[place + 1] - ends[place]
    if space is not None and quota.prefer_rates >= 0:
        fill_values(turn, space, quota.prefer_rates, space.values)
        for place in range(len(groups)):
            sizes[place] = drop_zero_weights(onward(listed, ends[place]), sizes[place], space.values)
    if space is not None and quota.rank_rates >= 0:
        fill_values(turn, space, quota.rank_rates, space.ranks)
    if quota.weighted:
        drawn = draw(stream(cursor, ROUNDING), np.uint32(0)) / CERTAIN
        share_out(wanted, amounts, sizes, len(groups), drawn, taken)
    for place in range(len(groups)):
        group, count = groups[place], sizes[place]
        if not quota.weighted:
            rounding = branch(cursor.key, group.salt + np.uint64(ROUNDING))
            taken[place] = round_at_random(rounding, min(amounts[place], float(count)), 0)
        key, rows = branch(cursor.key, group.salt + np.uint64(group.purpose)), onward(listed, ends[place])
        rank_front(key, rows, count, taken[place], scratch.draws, space, quota.prefer_rates, quota.rank_rates)
        for nth in range(taken[place]):
            herd.state[rows[nth]] = GONE
    return True
