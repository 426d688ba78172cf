"""Sharing out numbers of animals. Both engines use these, the compiled one through Numba."""

from typing import Any


def share_out(quota: float, weights: Any, sizes: Any, groups: int, drawn: float, taken: Any) -> None:
    """Fill `taken` with whole numbers in proportion to the weights; what a group cannot supply comes from the rest."""
    level = 0.0  # animals for each unit of weight; it rises as groups run out
    while True:
        left, open_weight = quota, 0.0
        for group in range(groups):
            if weights[group] > 0 and sizes[group] <= level * weights[group]:
                left -= sizes[group]
            else:
                open_weight += weights[group]
        if open_weight == 0 or left / open_weight <= level:
            break
        level = left / open_weight
    # One draw rounds all groups, so that the total is off by less than one animal.
    passed = drawn
    for group in range(groups):
        before = int(passed)
        passed += min(level * weights[group], float(sizes[group]))
        taken[group] = min(int(passed) - before, sizes[group])


def fair_part(wanted: float, unserved: float, left: int) -> float:
    """One destination's part of the animals `left`, when those still to be served want `unserved` in all."""
    return min(wanted * left / unserved if unserved > left else wanted, float(left))


def pairs_with_room(room: float, young_per_pair: float, animals: int) -> int:
    """The nearest whole number of pairs whose young would fill the room."""
    if room <= 0:
        return 0
    return animals if room >= animals * young_per_pair else int(room / young_per_pair + 0.5 + 1e-9)


def chance_per_weight(weights: Any, rows: Any, deaths: float) -> float:
    """So that these many are expected to die. What would lift an animal's chance above 1 falls on the others."""
    chance = 0.0
    while True:
        doomed, others = 0, 0.0
        for row in rows:
            if chance * weights[row] >= 1:
                doomed += 1
            else:
                others += weights[row]
        if others == 0 or (deaths - doomed) / others <= chance:
            return chance
        chance = (deaths - doomed) / others
