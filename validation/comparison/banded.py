"""Long runs of individuals that start away from the stable structure and are kept in a band of sizes."""

from dataclasses import replace

import numpy as np

from ibm import logbook as log
from ibm.job import Band, Job
from ibm.tally import Array, Tally
from matrix.projection.settling import lasting_classes
from matrix.traits.founders import rough_stable_traits
from scenarios.founders import FounderGroup, Founders, Mixture, largest_remainder
from scenarios.model import FEMALE, Scenario

SLOWEST_GROWTH = 0.55  # one copying a year cannot hold up a population that halves


def lopsided_start(held: Scenario, *, mirrored: bool = False) -> Array:
    """Shares by class that owe nothing to the matrix.

    There are three females to two males, and the first class of the life cycle has twice the animals of the last.
    `mirrored` turns both round. None is pregnant or paired. Colonies stand in a row, and are lopsided likewise.
    """
    census = _unmarked(held)
    by_sex = np.array([1.5 if held.classes[index].sex == FEMALE else 1 for index in census])
    weights = by_sex * np.linspace(2, 1, len(census))
    shares = np.zeros(len(held.classes))
    shares[census] = 1 / weights if mirrored else weights
    if held.colonies:
        sizes = np.linspace(2, 1, len(held.colonies))
        shares = (np.outer(1 / sizes if mirrored else sizes, shares) * lasting_classes(held)).ravel()
    return shares / shares.sum()


def _unmarked(held: Scenario) -> list[int]:
    return [index for index in held.census_classes if held.classes[index] == held.classes[index].unmarked]


def banded_job(held: Scenario, start: Array, size: int, seed: int, years: int, replicates: int) -> Job:
    """Runs that stay near `size` animals and keep all their yearly rows."""
    classes, by_colony = _unmarked(held), start.reshape(held.colony_count, -1)
    ages = tuple(max((held.classes[index].age or 0) - 1, 0) for index in classes)
    groups = (
        FounderGroup(Mixture(tuple(classes), ages, tuple((shares[classes] / shares.sum()).tolist())), number, colony)
        for colony, (shares, number) in enumerate(
            zip(by_colony, largest_remainder(size, by_colony.sum(axis=1)), strict=True)
        )
        if number
    )
    founders = Founders(tuple(groups), (), stable_traits=rough_stable_traits(held))
    band = Band(round(0.7 * size), round(0.8 * size), round(1.4 * size))
    return Job(without_threshold(held), founders, seed, years, replicates, band=band, sampled=replicates)


def rows_of(tally: Tally) -> Array:
    """By (run, year, field): the whole's logbook, the size of each colony, and each trait's sum and sum of squares."""
    parts = [tally.sample, *(colony.sample[..., [log.SIZE]] for colony in tally.colonies)]
    if tally.sampled_traits.size:
        size, (mean, sd) = tally.sample[..., [log.SIZE]], np.moveaxis(np.nan_to_num(tally.sampled_traits), -1, 0)
        parts += [size * mean, size * mean**2 + (size - 1) * sd**2]
    return np.concatenate(parts, axis=-1)


def without_threshold(held: Scenario) -> Scenario:
    """A manager's threshold of extinction is no part of the life cycle, and the matrix's growth ignores it."""
    return replace(held, extinct_below=0, colony_thresholds=())
