"""The size of a litter from its mean and one uniform draw. Both engines use these, the compiled one through Numba."""

import math


def rounded_litter(mean: float, luck: float) -> int:
    whole = int(mean)
    return whole + (luck < mean - whole)


def poisson_litter(mean: float, luck: float) -> int:
    size, chance = 0, math.exp(-mean)
    while luck >= chance > 0:
        luck -= chance
        size += 1
        chance *= mean / size
    return size
