"""Long runs of individuals that start away from the stable structure and are kept in a band of sizes."""

from dataclasses import replace

import numpy as np

from ibm.job import Band, Job
from ibm.tally import Array
from scenarios.founders import Founders, Mixture
from scenarios.model import FEMALE, Scenario

SLOWEST_GROWTH = 0.55  # one copying a year cannot hold up a population that halves


def lopsided_start(held: Scenario, *, mirrored: bool = False) -> Array:
    """Shares by class that owe nothing to the matrix.

    There are three females to two males, and the first class of the life cycle has twice the animals of the last.
    `mirrored` turns both round.
    """
    census = list(held.census_classes)
    by_sex = np.array([1.5 if held.classes[index].sex == FEMALE else 1 for index in census])
    weights = by_sex * np.linspace(2, 1, len(census))
    shares = np.zeros(len(held.classes))
    shares[census] = 1 / weights if mirrored else weights
    return shares / shares.sum()


def banded_job(held: Scenario, start: Array, size: int, seed: int, years: int, replicates: int) -> Job:
    """Runs that stay near `size` animals and keep all their yearly rows."""
    classes = held.census_classes
    ages = tuple(max((held.classes[index].age or 0) - 1, 0) for index in classes)
    founders = Founders(((Mixture(classes, ages, tuple(start[list(classes)].tolist())), size),), ())
    band = Band(round(0.7 * size), round(0.8 * size), round(1.4 * size))
    return Job(without_threshold(held), founders, seed, years, replicates, band=band, sampled=replicates)


def without_threshold(held: Scenario) -> Scenario:
    """A manager's threshold of extinction is no part of the life cycle, and the matrix's growth ignores it."""
    return replace(held, extinct_below=0)
