"""The kinship of known animals, as if their founders were unrelated."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scenarios.model import DeadRelative, KnownAnimal

Array = np.ndarray[Any, Any]
NOBODY = -1  # in place of an animal
_MOST_CELLS = 20_000_000  # pairs × animals, at a time


class Parents(NamedTuple):
    mother: int | None  # places among the animals, which list parents before their young
    father: int | None


class Descent:
    def __init__(self, animals: Sequence[KnownAnimal | DeadRelative | Parents]) -> None:
        listed = [[NOBODY if one is None else one for one in (animal.mother, animal.father)] for animal in animals]
        self.parents = np.array(listed, np.int64).reshape(-1, 2)
        self.generations = np.zeros(len(animals), np.int64)
        for place, parents in enumerate(listed):
            self.generations[place] = max((self.generations[one] + 1 for one in parents if one != NOBODY), default=0)

    @cached_property
    def _factors(self) -> tuple[Any, Array]:
        """Henderson's factors of the relationship matrix: each animal's share in each ancestor, and its variance."""
        from scipy import sparse

        count = len(self.parents)
        young, role = np.nonzero(self.parents != NOBODY)
        halves = sparse.csr_matrix((np.full(len(young), 0.5), (young, self.parents[young, role])), (count, count))
        shares = step = sparse.identity(count, format="csr")
        while (step := halves @ step).nnz:
            shares = shares + step
        variances, inbreeding = np.ones(count), np.zeros(count + 1)
        inbreeding[NOBODY] = -1  # which gives the rule for an unknown parent
        for generation in range(self.generations.max() + 1):
            born = np.flatnonzero(self.generations == generation)
            variances[born] = 0.5 - inbreeding[self.parents[born]].sum(axis=1) / 4
            both = born[(self.parents[born] != NOBODY).all(axis=1)]
            inbreeding[both] = shares[self.parents[both, 0]].multiply(shares[self.parents[both, 1]]) @ variances / 2
        return shares, variances

    def kinship(self, ones: Array, others: Array) -> Array:
        """Of places among the animals; 0 for NOBODY."""
        found, are_known, count = np.zeros(len(ones)), (ones != NOBODY) & (others != NOBODY), len(self.parents)
        if are_known.any():
            (shares, variances), couples = self._factors, ones[are_known] * count + others[are_known]
            distinct, places = np.unique(couples, return_inverse=True)
            parts = np.array_split(distinct, 1 + len(distinct) * count // _MOST_CELLS)
            by_part = [shares[part // count].multiply(shares[part % count]) @ variances / 2 for part in parts]
            found[are_known] = np.concatenate(by_part)[places]
        return found
