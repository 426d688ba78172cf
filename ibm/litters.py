"""The size of a litter from its mean and one uniform draw. Both engines use these, the compiled one through Numba."""

import math


def rounded_litter(mean: float, drawn: float) -> int:
    whole = int(mean)
    return whole + (drawn < mean - whole)


def poisson_litter(mean: float, drawn: float) -> int:
    size, chance = 0, math.exp(-mean)
    while drawn >= chance > 0:
        drawn -= chance
        size += 1
        chance *= mean / size
    return size


def negative_binomial_litter(mean: float, dispersion: float, drawn: float) -> int:
    size, chance = 0, math.exp(-dispersion * math.log1p(mean / dispersion))
    while drawn >= chance > 0:
        drawn -= chance
        chance *= (size + dispersion) / (size + 1) * mean / (mean + dispersion)
        size += 1
    return size
