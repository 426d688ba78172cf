"""Kernels for draws, random choice and look-up."""

import numpy as np

from ibm import draws, weighing
from ibm.compiled.arrays.herd import Workspace
from ibm.compiled.arrays.layout import Array, kernel, routine, short_loops
from ibm.compiled.arrays.records import Cursor
from ibm.compiled.kernels import lanes
from ibm.draws import CERTAIN
from scenarios.environment import random_numbers

branch = kernel(random_numbers.branch)
draw = kernel(draws.draw)
plant_tree = kernel(weighing.plant_tree)
pick_place = kernel(weighing.pick_place)
replace_pick = kernel(weighing.replace_pick)


@kernel
def stream(cursor: Cursor, purpose: int) -> int:
    return branch(cursor.key, cursor.salt + np.uint64(purpose))


@kernel
def _plain_fill_draws(key: int, ids: Array, size: int, into: Array) -> None:
    for row in range((size + 15) & -16):
        into[row] = draw(key, ids[row])


@short_loops
def _wide_fill_draws(key: int, ids: Array, size: int, into: Array) -> None:
    for row in range(0, size, lanes.WIDTH):
        lanes.store(into, row, lanes.draws(key, lanes.load(ids, row)))


@kernel
def _plain_fill_in_turn(key: int, first: int, size: int, into: Array) -> None:
    """The draws for the numbers from `first` on."""
    for row in range((size + 15) & -16):
        into[row] = draw(key, np.uint32(first + row))


@short_loops
def _wide_fill_in_turn(key: int, first: int, size: int, into: Array) -> None:
    for row in range(0, size, lanes.WIDTH):
        lanes.store(into, row, lanes.draws(key, lanes.count_from(first + row)))


fill_draws = _wide_fill_draws if lanes.AVAILABLE else _plain_fill_draws
fill_in_turn = _wide_fill_in_turn if lanes.AVAILABLE else _plain_fill_in_turn


@kernel
def round_at_random(key: int, amount: float, number: int) -> int:
    return int(amount + draw(key, np.uint32(number)) / CERTAIN)


@short_loops
def shuffle_front(key: int, rows: Array, count: int, chosen: int, scratch: Array) -> None:
    """Bring `chosen` of the first `count` rows to the front, in random order (Fisher and Yates)."""
    fill_in_turn(key, 0, chosen, scratch)
    for place in range(chosen):
        other = np.uint64(place + (np.int64(scratch[place]) * (count - place) >> 31))
        rows[place], rows[other] = rows[other], rows[place]


@routine
def _weigh_front(key: int, rows: Array, count: int, chosen: int, weights: Array, tree: Array) -> None:
    plant_tree(tree, count, weights, rows)
    for place in range(chosen):
        other = pick_place(tree, count, draw(key, np.uint32(place)) / CERTAIN)
        replace_pick(tree, count, other, place)
        rows[place], rows[other] = rows[other], rows[place]


@kernel
def pick_front(
    key: int, rows: Array, count: int, chosen: int, scratch: Array, space: Workspace | None, rates: int
) -> None:
    """As `shuffle_front`; but if there are these `*_rates`, in proportion to the values that they gave."""
    if space is not None and rates >= 0:
        _weigh_front(key, rows, count, chosen, space.values, space.tree)
    else:
        shuffle_front(key, rows, count, chosen, scratch)


@routine
def _sort_rows(rows: Array, count: int, ranks: Array, spare: Array) -> None:
    """By merging, which keeps the order of equals."""
    width = 1
    while width < count:
        for first in range(0, count, 2 * width):
            middle, end = min(first + width, count), min(first + 2 * width, count)
            left, right = first, middle
            for place in range(first, end):
                takes_left = right == end or (left < middle and ranks[rows[left]] <= ranks[rows[right]])
                spare[place] = rows[left if takes_left else right]
                left, right = left + takes_left, right + (not takes_left)
        for place in range(count):
            rows[place] = spare[place]
        width *= 2


@kernel
def rank_front(
    key: int, rows: Array, count: int, chosen: int, scratch: Array, space: Workspace | None, rates: int, ranks: int
) -> None:
    """As `pick_front`; but if there are the `*_rates` of `ranks`, the lowest come first and chance settles ties."""
    pick_front(key, rows, count, chosen if ranks < 0 else count, scratch, space, rates)
    if space is not None and ranks >= 0:
        _sort_rows(rows, count, space.ranks, scratch)


@kernel
def drop_zero_weights(rows: Array, count: int, weights: Array) -> int:
    """Keep in the list those that have any weight."""
    kept = 0
    for place in range(count):
        rows[kept] = rows[place]
        kept += weights[rows[place]] > 0
    return kept


@short_loops
def pick_share(shares: Array, first: int, end: int, chance: float) -> int:
    """The first entry whose cumulative share is above `chance`."""
    left = end - first
    while left > 1:
        half = left >> 1
        # The sign bit serves as a mask. Of a comparison LLVM would make a branch, which chance decides.
        beyond = np.float64(chance - shares[np.uint64(first + half - 1)].cumulative)
        first += half & ~(int(beyond.view(np.int64)) >> 63)
        left -= half
    return first
