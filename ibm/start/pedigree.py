"""The lethal alleles that known animals can carry, given that they lived."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibm.heredity import LETHAL, LETHAL_LOCI
from ibm.start.crowd import NOBODY, Array
from scenarios.environment.random_numbers import replicate_keys, uniforms
from scenarios.model import KnownAnimal
from scenarios.studbooks.descent import Descent

_MOST_DROPS, _FEWEST_DROPS, _DROP_CELLS = 8192, 512, 20_000_000  # the last: drops × animals
_SURE = 1 - 1e-9  # a chance of 1 would leave no way to have lived


class _Drops(NamedTuple):
    """Ways in which the alleles of one locus may have come down the pedigree. The last axis is the drop."""

    alleles: Array  # by carrier and copy
    is_sound: Array  # by allele: some animal that lived has two copies of it, so it is no lethal
    sound_by_colony: Array  # how many of each colony's alleles are
    log_weights: Array  # less the part that those numbers account for


class KnownPedigree(Descent):
    def __init__(self, animals: Sequence[KnownAnimal]) -> None:
        super().__init__(animals)
        sires = {animal.sire for animal in animals}
        # Those whose genes can still be handed on.
        self.carriers = np.array([n for n, animal in enumerate(animals) if animal.entries or n in sires], np.int64)
        self._drops: dict[int, _Drops] = {}

    def lethal_genes(self, seed: int, keys: Array, chances: Array, usual: Array, loci: int) -> Array | None:
        """By replicate, carrier, copy and locus; None where the engines' own draws will do.

        `chances` are those of a founder's allele to be lethal, by replicate and colony, and lie about the `usual` ones.
        """
        if all(self.animals[place].lethals is not None for place in self.carriers):
            stated = self._stated_genes()
            return np.broadcast_to(stated, (len(keys), *stated.shape))
        if seed not in self._drops:
            self._drops[seed] = self._dropped(seed, np.minimum(usual, _SURE))
        drops = self._drops[seed]
        if not drops.is_sound.any():
            return None
        chances, picks = np.minimum(chances, _SURE), np.empty((len(keys), loci), np.int64)
        drawn = uniforms(keys, "descent of lethals", np.arange(loci))
        distinct, kinds = np.unique(chances, axis=0, return_inverse=True)
        for kind, chance in enumerate(distinct):
            logs = drops.log_weights + np.log1p(-chance) @ drops.sound_by_colony
            ends, alike = np.cumsum(np.exp(logs - logs.max())), kinds.ravel() == kind
            picks[alike] = np.searchsorted(ends, drawn[alike] * ends[-1])
        count, replicates = len(drops.is_sound), np.arange(len(keys))[:, None, None, None]
        by_allele = uniforms(keys, "lethal alleles", np.arange(count * loci)).reshape(len(keys), count, loci)
        is_lethal = (by_allele < chances[:, self._allele_colonies, None]) & ~drops.is_sound[:, picks].swapaxes(0, 1)
        alleles = np.moveaxis(drops.alleles[:, :, picks], 2, 0)
        genes = np.zeros((len(keys), len(self.carriers), 2, LETHAL_LOCI), np.uint16)
        genes[..., :loci] = _label(alleles) + LETHAL * is_lethal[replicates, alleles, np.arange(loci)]
        return genes

    def _stated_genes(self) -> Array:
        genes, labels = np.zeros((len(self.carriers), 2, LETHAL_LOCI), np.uint16), dict[int, int]()
        for own, place in zip(genes, self.carriers, strict=True):
            for locus, label in self.animals[place].lethals or ():
                own[int(own[0, locus] > 0), locus] = LETHAL + _label(labels.setdefault(label, len(labels)))
        return genes

    @cached_property
    def _allele_colonies(self) -> Array:
        """Each unknown parent brings one allele."""
        return np.array([animal.birth_colony for animal in self.animals])[np.nonzero(self.parents == NOBODY)[0]]

    def _dropped(self, seed: int, chances: Array) -> _Drops:
        """Sequential importance sampling. Each allele that must be sound makes a drop less likely, by its chance."""
        count = int(np.clip(_DROP_CELLS // len(self.animals), _FEWEST_DROPS, _MOST_DROPS))
        keys, drops, homes = replicate_keys(seed, np.arange(count)), np.arange(count), self._allele_colonies
        alleles = np.zeros((len(self.animals), 2, count), np.min_scalar_type(len(homes)))
        is_sound, logs, costs, brought = np.zeros((len(homes), count), bool), np.zeros(count), np.log1p(-chances), 0
        for place, (animal, parents) in enumerate(zip(self.animals, self.parents, strict=True)):
            takes_second = uniforms(keys, "meioses", 2 * place + np.arange(2)).T < 0.5
            for copy, parent in enumerate(parents):
                if parent == NOBODY:
                    alleles[place, copy], brought = brought, brought + 1
                else:
                    alleles[place, copy] = np.where(takes_second[copy], alleles[parent, 1], alleles[parent, 0])
            first = alleles[place, 0]
            is_new = (first == alleles[place, 1]) & ~is_sound[first, drops] & animal.survived_load
            is_sound[first[is_new], drops[is_new]] = True
            logs += is_new * costs[homes[first]]
            weights = np.exp(logs - logs.max())
            if weights.sum() ** 2 < count / 4 * (weights @ weights):
                kept = np.searchsorted(np.cumsum(weights), (drops + 0.5) / count * weights.sum())
                alleles[: place + 1], is_sound, logs = alleles[: place + 1, :, kept], is_sound[:, kept], 0 * logs
        by_colony = np.array([is_sound[homes == colony].sum(axis=0) for colony in range(len(chances))], float)
        return _Drops(alleles[self.carriers], is_sound, by_colony, logs - costs @ by_colony)


def _label(alleles: Any) -> Any:
    """From the top down, since the engines label the alleles of outsiders from 0 up."""
    return LETHAL - 1 - np.asarray(alleles, np.int64) % LETHAL
