"""The lethal alleles that known animals can carry, given who lived and who died young."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibm.heredity import LETHAL, LETHAL_LOCI
from ibm.start.crowd import NOBODY, Array
from scenarios.environment.random_numbers import replicate_keys, uniforms
from scenarios.model import DeadRelative, KnownAnimal
from scenarios.studbooks.descent import Descent

_MOST_DROPS, _FEWEST_DROPS, _DROP_CELLS = 8192, 512, 20_000_000  # the last: drops × animals
_SURE = 1 - 1e-9  # a chance of 1 would leave no way to have lived
_RAREST_DEATH, _HIGHEST_ODDS, _SWEEPS = 0.01, 1e12, 8


class UsualLoad(NamedTuple):
    """At the parameters' central values."""

    chances: Array  # by colony: that a founder's allele is lethal
    lasting: Array  # by colony: B of exp(−BF), for the load that is not lethal
    other_loci: Array  # and for the lethal loci but one
    young_survival: float


class _Drops(NamedTuple):
    """Ways in which the alleles of one locus may have come down the pedigree. The last axis is the drop."""

    alleles: Array  # by carrier and copy
    odds: Array  # by allele: the factor on its odds of being lethal; 0 once an animal with two copies has lived
    sound_by_colony: Array  # what those factors do to the drop's weight, as so many alleles that must be sound
    log_weights: Array  # less the part that those numbers account for
    paired: Array  # by inbred animal that died young: the allele of which it had two copies, or NOBODY
    log_alone: Array  # and how much likelier a lethal pair makes its death, if it has no other
    log_assumed: Array  # the same with the other loci at their mean, as the drops are weighed


class KnownPedigree(Descent):
    def __init__(self, animals: Sequence[KnownAnimal], dead: Sequence[DeadRelative] = ()) -> None:
        self.animals, self._everyone = animals, list[KnownAnimal | DeadRelative]([*animals, *dead])
        super().__init__(self._everyone)
        self._died_young = np.flatnonzero([False] * len(animals) + [one.died_at is not None for one in dead])
        sires = {animal.sire for animal in animals}
        # Those whose genes can still be handed on.
        self.carriers = np.array([n for n, animal in enumerate(animals) if animal.entries or n in sires], np.int64)
        self._drops: dict[int, _Drops] = {}

    def lethal_genes(self, seed: int, keys: Array, chances: Array, usual: UsualLoad, loci: int) -> Array | None:
        """By replicate, carrier, copy and locus; None where the engines' own draws will do.

        `chances` are those of a founder's allele to be lethal, by replicate and colony, and lie about the `usual` ones.
        """
        if all(self.animals[place].lethals is not None for place in self.carriers):
            stated = self._stated_genes()
            return np.broadcast_to(stated, (len(keys), *stated.shape))
        if seed not in self._drops:
            self._drops[seed] = self._dropped(seed, usual)
        drops = self._drops[seed]
        if (drops.odds == 1).all():
            return None
        chances = np.minimum(chances, _SURE)
        carried, kills = self._drawn(drops, keys, chances, loci, 0)
        sweeps = _SWEEPS if drops.paired.size else 1
        for sweep in range(1, sweeps):
            # Metropolis steps. A locus was drawn as if the others were average, but one lethal pair explains a death.
            offered, would_kill = self._drawn(drops, keys, chances, loci, sweep)
            drawn, causes = uniforms(keys, "lethals together", sweep * loci + np.arange(loci)), kills.sum(axis=2)
            for locus in range(loci):
                causes -= kills[..., locus]
                worth = (causes == 0) * drops.log_alone - drops.log_assumed
                gain = (worth * would_kill[..., locus] - worth * kills[..., locus]).sum(axis=1)
                taken = drawn[:, locus] < np.exp(np.minimum(gain, 0))
                carried[taken, ..., locus] = offered[taken, ..., locus]
                kills[taken, :, locus] = would_kill[taken, :, locus]
                causes += kills[..., locus]
        return np.pad(carried, [(0, 0)] * 3 + [(0, LETHAL_LOCI - loci)])

    def _drawn(self, drops: _Drops, keys: Array, chances: Array, loci: int, sweep: int) -> tuple[Array, Array]:
        """Each locus by itself: the carriers' genes, and by replicate, dead young and locus, the lethal pairs."""
        picks, drawn = (
            np.empty((len(keys), loci), np.int64),
            uniforms(keys, "descent of lethals", sweep * loci + np.arange(loci)),
        )
        distinct, kinds = np.unique(chances, axis=0, return_inverse=True)
        for kind, chance in enumerate(distinct):
            logs = drops.log_weights + np.log1p(-chance) @ drops.sound_by_colony
            ends, alike = np.cumsum(np.exp(logs - logs.max())), kinds.ravel() == kind
            picks[alike] = np.searchsorted(ends, drawn[alike] * ends[-1])
        count, replicates = len(drops.odds), np.arange(len(keys))[:, None, None]
        by_allele = uniforms(keys, "lethal alleles", sweep * count * loci + np.arange(count * loci))
        before, odds = chances[:, self._allele_colonies, None], drops.odds[:, picks].swapaxes(0, 1)
        is_lethal = by_allele.reshape(odds.shape) < before * odds / (1 + before * (odds - 1))
        alleles, paired = np.moveaxis(drops.alleles[:, :, picks], 2, 0), drops.paired[:, picks].swapaxes(0, 1)
        genes = _label(alleles) + LETHAL * is_lethal[replicates[..., None], alleles, np.arange(loci)]
        return genes.astype(np.uint16), (paired != NOBODY) & is_lethal[replicates, paired, np.arange(loci)]

    def _stated_genes(self) -> Array:
        genes, labels = np.zeros((len(self.carriers), 2, LETHAL_LOCI), np.uint16), dict[int, int]()
        for own, place in zip(genes, self.carriers, strict=True):
            for locus, label in self.animals[place].lethals or ():
                own[int(own[0, locus] > 0), locus] = LETHAL + _label(labels.setdefault(label, len(labels)))
        return genes

    @cached_property
    def _allele_colonies(self) -> Array:
        """Each unknown parent brings one allele."""
        return self._homes[np.nonzero(self.parents == NOBODY)[0]]

    @cached_property
    def _homes(self) -> Array:
        return np.array([animal.birth_colony for animal in self._everyone])

    def _dropped(self, seed: int, usual: UsualLoad) -> _Drops:
        """Sequential importance sampling. A drop is weighed by the chance of all fates, over its alleles' kinds."""
        count = int(np.clip(_DROP_CELLS // len(self.parents), _FEWEST_DROPS, _MOST_DROPS))
        keys, drops, homes = replicate_keys(seed, np.arange(count)), np.arange(count), self._allele_colonies
        alleles = np.zeros((len(self.parents), 2, count), np.min_scalar_type(len(homes)))
        odds, logs, brought = np.ones((len(homes), count), np.float32), np.zeros(count), 0
        chances, inbreeding = np.minimum(usual.chances, _SURE), self.kinship(*self.parents[self._died_young].T)
        young, inbreeding = self._died_young[inbreeding > 0], inbreeding[inbreeding > 0]
        # How much likelier each fate is with a lethal pair. Survivors alone would make the line seem too well purged.
        factors = np.array([float(not animal.survived_load) for animal in self._everyone])
        alone, factors[young] = (
            1 / np.maximum(1 - usual.young_survival * np.exp(-slopes[self._homes[young]] * inbreeding), _RAREST_DEATH)
            for slopes in (usual.lasting, usual.lasting + usual.other_loci)
        )

        def log_chance(allele: Array, own_odds: Array) -> Array:
            return np.log1p(chances[homes[allele]] * (own_odds - 1))

        for place, (factor, parents) in enumerate(zip(factors, self.parents, strict=True)):
            takes_second = uniforms(keys, "meioses", 2 * place + np.arange(2)).T < 0.5
            for copy, parent in enumerate(parents):
                if parent == NOBODY:
                    alleles[place, copy], brought = brought, brought + 1
                else:
                    alleles[place, copy] = np.where(takes_second[copy], alleles[parent, 1], alleles[parent, 0])
            paired = drops[alleles[place, 0] == alleles[place, 1]]
            allele = alleles[place, 0, paired]
            logs[paired] -= log_chance(allele, odds[allele, paired])
            odds[allele, paired] = np.minimum(odds[allele, paired] * factor, _HIGHEST_ODDS)
            logs[paired] += log_chance(allele, odds[allele, paired])
            weights = np.exp(logs - logs.max())
            if weights.sum() ** 2 < count / 4 * (weights @ weights):
                kept = np.searchsorted(np.cumsum(weights), (drops + 0.5) / count * weights.sum())
                alleles[: place + 1], odds, logs = alleles[: place + 1, :, kept], odds[:, kept], 0 * logs
        by_allele, costs = log_chance(np.arange(len(homes))[:, None], odds), np.log1p(-chances)
        by_colony = np.array(
            [by_allele[homes == colony].sum(axis=0) / (cost or 1) for colony, cost in enumerate(costs)]
        )
        pairs = np.where(alleles[young, 0] == alleles[young, 1], alleles[young, 0].astype(np.int32), NOBODY)
        return _Drops(
            alleles[self.carriers],
            odds,
            by_colony,
            logs - costs @ by_colony,
            pairs,
            np.log(alone),
            np.log(factors[young]),
        )


def _label(alleles: Any) -> Any:
    """From the top down, since the engines label the alleles of outsiders from 0 up."""
    return LETHAL - 1 - np.asarray(alleles, np.int64) % LETHAL
