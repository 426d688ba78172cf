"""Picking animals in proportion to their weights. Both engines use these, the compiled one through Numba.

In a *tree* for `size` places, the weights stand from `tree[size]` on, and each earlier entry is the sum of two later
ones. Sums are made afresh and never subtracted from, so weights of any spread keep their proportions.
"""

from typing import Any


def plant_tree(tree: Any, size: int, weights: Any, rows: Any) -> None:
    for place in range(size):
        tree[size + place] = weights[rows[place]]
    for node in range(size - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]


def pick_place(tree: Any, size: int, drawn: float) -> int:
    point, node = drawn * tree[1], 1
    while node < size:
        node *= 2
        if point >= tree[node] and tree[node + 1] > 0:
            point -= tree[node]
            node += 1
    return node - size


def replace_pick(tree: Any, size: int, picked: int, other: int) -> None:
    """The animal at `other` takes the place of the one picked, and its own is left empty."""
    for node, weight in ((size + picked, tree[size + other]), (size + other, 0.0)):
        tree[node] = weight
        while node > 1:
            node //= 2
            tree[node] = tree[2 * node] + tree[2 * node + 1]


def shortfall(drawn: float, chance: float) -> float:
    """Of a male that missed the pool. If all did, the one of least shortfall is in it."""
    return drawn / (chance + 1e-12)
