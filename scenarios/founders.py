"""The animals that enter from outside. The matrix model works them out; the caller hands them to the engines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.caveats import Caveat
from scenarios.formulas.parsing import Formula
from scenarios.model import Assignment, KnownAnimal, Scenario

STABLE, PREGNANT, NONE = "stable", "pregnant", "none"  # the choices of `[founders] families`


def families_of(chosen: str | None, *, by_size: bool) -> str:
    """Counts and files do not say whether the animals are a settled colony."""
    return chosen or (STABLE if by_size else PREGNANT)


@dataclass(frozen=True)
class Mixture:
    """A newcomer is of class `classes[i]` and age `ages[i]` (as in its Entry) with probability `shares[i]`.

    The rest say what part such a founder has in the families of the start; they are empty where it has none.
    """

    classes: tuple[int, ...]
    ages: tuple[int, ...]
    shares: tuple[float, ...]
    as_sire: tuple[float, ...] = ()  # the candidate males of the last mating that it stands for
    as_parent: tuple[tuple[float, ...], ...] = ()  # by the age of dependent young: its weight among their parents
    finds_mother: bool = False  # a dependent young whose mother is unknown is given one


class FounderGroup(NamedTuple):
    mixture: Mixture
    number: int
    colony: int = 0
    amount: Formula | None = None  # replaces `number` in each replicate, rounded at random


class KnownFounder(NamedTuple):
    animal: KnownAnimal
    mixture: Mixture | None  # None for the dead


class LastMating(NamedTuple):
    """How the females of one colony were shared among its males in the year before the run, and what came of it."""

    harem: float = 1.0
    pool: float = 1.0
    skew: float = 0.0
    most_per_sire: float = math.inf  # pregnant females for each living male that can have sired young
    outside_sires: bool = False
    # By chance more or fewer males came. These are factors on the number of pregnancies, and their chances.
    turnouts: tuple[float, ...] = (1.0,)
    chances: tuple[float, ...] = (1.0,)
    couples: tuple[tuple[int, int, float], ...] = ()  # lasting mates by her class and his, unless that is at random
    harems: tuple[float, ...] = ()  # beside those, by class: the females of a paired male
    bereaved: tuple[float, ...] = ()  # by age, the share of dependent young whose mother the ceiling has just taken


@dataclass(frozen=True)
class Founders:
    start: tuple[FounderGroup, ...]
    releases: tuple[tuple[Mixture, ...], ...]  # by ReleasePhase and colony
    caveats: tuple[Caveat, ...] = ()
    known: tuple[KnownFounder, ...] = ()
    last_matings: tuple[LastMating, ...] = ()  # by colony; none unless founders have mates, sires or mothers to find
    mating_name: str = ""  # of the phase by whose rules they find the first two
    largest_litter: float = math.inf
    young_survival: float = 1.0  # without inbreeding, through the age at which lethals kill; for the dead relatives
    # By colony, for each trait whose start is "stable": formulas that draw from its distribution in each class.
    stable_traits: tuple[tuple[Assignment, ...], ...] = ()

    @property
    def size(self) -> int:
        """In all colonies, captive ones too."""
        return sum(group.number for group in self.start) + sum(known.mixture is not None for known in self.known)

    @property
    def are_strangers(self) -> bool:
        """Whether no founder has anything to do with another."""
        return not (self.known or self.last_matings)

    def written_out(self, assignments: Sequence[Assignment], colony: int) -> list[Assignment]:
        """With the colony's stable distribution in place of each start that is "stable"."""
        stable = {one.trait: one for one in self.stable_traits[colony]} if self.stable_traits else {}
        return [stable[one.trait] if one.is_stable else one for one in assignments]


def largest_remainder(total: int, shares: Sequence[float]) -> list[int]:
    """Whole numbers that sum to `total`, as near to the shares as can be."""
    exact = total * np.array(shares) / (sum(shares) or 1)
    whole = np.floor(exact).astype(int)
    whole[np.argsort(np.round(whole - exact, 9), kind="stable")[: total - whole.sum()]] += 1
    return whole.tolist()


def shared_among_wild(scenario: Scenario, size: int, sizes: Sequence[int]) -> dict[int, int]:
    """By wild colony, in proportion to `sizes`. Ties go by name, so that the order of colonies decides nothing."""
    by_name = sorted((colony.name, place) for place, colony in enumerate(scenario.colonies) if not colony.captive)
    wild = [place for _, place in by_name] or [0]
    shares = [sizes[place] for place in wild]
    return dict(sorted(zip(wild, largest_remainder(size, shares if any(shares) else [1] * len(wild)), strict=True)))
