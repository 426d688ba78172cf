"""The simulated genome that both engines carry: unlinked loci, each allele labelled by the outsider that brought it.

Markers measure diversity. Lethal loci carry the share of the load that is purged. Under the method "genome", the
identity loci give F and kinship in place of the pedigree. The founders' own kinship is then added as an expectation,
from each animal's *ancestry*: as alleles it would be a common one, which selection would soon remove.

Nor may selection see the identity loci: it would favour their rare alleles, and hold F down by some 3%. So an animal's
rates follow its *acting* F, that of the two gametes which its parents did not pass on. Given the parents, it is
distributed as the animal's own F, but the alleles that are judged are not those that go on.
"""

import math
from typing import Any

from scenarios import limits

MARKERS = 4
LETHAL_LOCI = limits.LETHAL_ALLELES // 2
IDENTITY_LOCI = 64
LETHAL = 0x8000  # the flag on a lethal allele; the rest of its 16 bits are its label
IDENTITY_LABELS = 65_536  # they then come round again, so unrelated alleles match once in so many times
LINEAGE = 16  # ids: at 1 an animal's own, and at 2n and 2n + 1 the parents of that at n; 0 for the unknown


def depression_slope(lethal_equivalents: float, by_genome: bool) -> float:
    """B in exp(−BF). Lethal equivalents are per diploid individual, hence the half.

    A genome's F is a count of loci. A fixed loss for each makes the mean that of the true F, as exp(−BF) would not.
    """
    slope = lethal_equivalents / 2
    return -IDENTITY_LOCI * math.log1p(-min(slope / IDENTITY_LOCI, 1 - 1e-12)) if by_genome else slope


def descends_from(kinships: Any, colony: int, stock: int, across_colonies: bool) -> bool:
    """Whether a colony's founders are of a stock. There is a stock for each colony; an ancestry has a share in each."""
    if across_colonies and kinships[colony] != kinships[stock]:
        return kinships[colony] > kinships[stock]
    return colony >= stock if across_colonies else colony == stock


def weigh_stocks(kinships: Any, across_colonies: bool, weights: Any) -> None:
    """Fill `weights`, so that those of the stocks that two founders share sum to their kinship."""
    for stock in range(len(kinships)):
        below = 0.0
        for other in range(len(kinships)):
            lower = kinships[other] < kinships[stock] or (kinships[other] == kinships[stock] and other < stock)
            if across_colonies and lower:
                below = max(below, kinships[other])
        weights[stock] = kinships[stock] - below


def founding_kinship(weights: Any, one: Any, other: Any) -> float:
    """Of two ancestries."""
    total = 0.0
    for stock in range(len(weights)):
        total += weights[stock] * one[stock] * other[stock]
    return total


def record_lineage(lineage: Any, animal: int, mothers: Any, fathers: Any) -> None:
    """Fill an animal's lineage from those of its parents."""
    lineage[1], width = animal, 1
    while width < LINEAGE // 2:
        for place in range(width, 2 * width):
            lineage[place + width], lineage[place + 2 * width] = mothers[place], fathers[place]
        width *= 2


def near_kinship(one: Any, other: Any) -> float:
    """By Wright's paths through two lineages. Siblings share a quarter of their genome only on average, but a
    female that refuses her brothers refuses them all."""
    total = 0.0
    for mine in range(1, LINEAGE):
        for theirs in range(1, LINEAGE):
            if one[mine] == 0 or one[mine] != other[theirs]:
                continue
            share, step = 1.0, mine
            while step:
                other_step = theirs
                while other_step:
                    if one[step] == other[other_step] and (step != mine or other_step != theirs):
                        share = 0.0  # a path passes through no animal twice
                    if step == mine and other_step > 1:
                        share /= 2
                    other_step //= 2
                share, step = share / 2, step // 2
            total += share
    return total
