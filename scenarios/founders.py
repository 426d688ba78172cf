"""The animals that enter from outside. The matrix model works them out; the caller hands them to the engines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.caveats import Caveat
from scenarios.formulas.parsing import Formula


@dataclass(frozen=True)
class Mixture:
    """A newcomer is of class `classes[i]` and age `ages[i]` (as in its Entry) with probability `shares[i]`."""

    classes: tuple[int, ...]
    ages: tuple[int, ...]
    shares: tuple[float, ...]


class FounderGroup(NamedTuple):
    mixture: Mixture
    number: int
    colony: int = 0
    amount: Formula | None = None  # replaces `number` in each replicate, rounded at random


class KnownFounder(NamedTuple):
    """Parents are places in the same list. Known animals come before all others, so the id is the place plus 1."""

    name: str
    mixture: Mixture | None  # None for a dead ancestor
    colony: int
    mother: int | None
    father: int | None


@dataclass(frozen=True)
class Founders:
    start: tuple[FounderGroup, ...]
    releases: tuple[Mixture, ...]  # one for each ReleasePhase, in order
    caveats: tuple[Caveat, ...] = ()
    known: tuple[KnownFounder, ...] = ()

    @property
    def size(self) -> int:
        """In all colonies, captive ones too."""
        return sum(group[1] for group in self.start) + sum(animal.mixture is not None for animal in self.known)


def largest_remainder(total: int, shares: Sequence[float]) -> list[int]:
    """Whole numbers that sum to `total`, as near to the shares as can be."""
    exact = total * np.array(shares) / (sum(shares) or 1)
    whole = np.floor(exact).astype(int)
    whole[np.argsort(np.round(whole - exact, 9), kind="stable")[: total - whole.sum()]] += 1
    return whole.tolist()
