"""How many of one sex came to the mating before the first census, given the founders that are there."""

from typing import NamedTuple

import numpy as np

from matrix.projection.rates import Array

_BINS = 24


class Candidates(NamedTuple):
    numbers: Array  # of the founders, by party
    chances: Array  # that one of them came
    dead: float  # the mean number that came and have died since, which is Poisson

    @property
    def mean(self) -> float:
        return float(self.numbers @ self.chances) + self.dead

    def distribution(self) -> tuple[Array, Array]:
        """Numbers and their chances, from the generating function. Neighbours are merged, but never with 0."""
        variance = float(self.numbers @ (self.chances * (1 - self.chances)).clip(0)) + self.dead
        variance += np.count_nonzero(self.numbers % 1) / 4
        width = 2 * int(8 * np.sqrt(variance)) + 17  # odd, so that no factor below is 0
        steps = np.exp(-2j * np.pi * np.arange(width) / width) - 1
        whole, part = np.divmod(self.numbers, 1)  # a fraction of a founder is there by chance
        logs = whole @ np.log1p(np.outer(self.chances, steps)) + self.dead * steps
        logs += np.log1p(np.outer(self.chances * part, steps)).sum(axis=0)
        values = max(round(self.mean) - width // 2, 0) + np.arange(width)
        chances = np.fft.ifft(np.exp(logs)).real[values % width]
        values, chances = values[chances > 1e-9], chances[chances > 1e-9]
        bins = (values > 0) * (1 + (_BINS * (np.cumsum(chances) - chances / 2)).astype(int))
        shares, sums = np.bincount(bins, chances), np.bincount(bins, chances * values)
        return sums[shares > 0] / shares[shares > 0], shares[shares > 0] / shares.sum()


def with_pools(males: Array, chances: Array, share: float) -> tuple[Array, Array, Array]:
    """Each number of males with each number that can have been in their pool, and the chances. No pool is empty."""
    pools = [Candidates(np.array([count]), np.array([share]), 0.0).distribution() for count in males]
    repeats, (in_pool, within) = [len(sizes) for sizes, _ in pools], map(np.concatenate, zip(*pools, strict=True))
    males = np.repeat(males, repeats)
    return males, np.maximum(in_pool, np.minimum(males, 1)), np.repeat(chances, repeats) * within
