"""Working out a formula for many animals with NumPy, and summing up their traits."""

from collections.abc import Callable

import numpy as np

from ibm.draws import CERTAIN
from ibm.outcomes import Array
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.model import MALE, ByClass, Scenario

Reader = Callable[[str, Array], Value]  # the value of a name, for the animals in these rows
COUNT, MEAN, SQUARES = MOMENTS = range(3)  # of a trait in the logbook. The squares are of deviations from the mean.
SEXES = ("female", "male", "all")
# What a tally sums over replicates. An SD needs two animals.
WITH_ANIMALS, MEANS, SQUARED_MEANS, WITH_SD, SDS = range(5)


def as_uniform(bits: Value) -> Value:
    """Strictly between 0 and 1."""
    return (bits + 0.5) / CERTAIN


def worked_out(value: ByClass, classes: Array, read: Reader, allowed: ranges.Range, title: str, year: int) -> Array:
    """For animals of these classes; NaN for those that it passes over."""
    found = np.full(len(classes), np.nan)
    for formula, members in value.classes.items():
        rows = np.flatnonzero(np.isin(classes, members))
        if len(rows):
            found[rows] = evaluate(formula, {name: read(name, rows) for name in formula.names})
            ranges.check(formula, allowed, found[rows], title, year)
    return found


def sire_class(scenario: Scenario) -> int:
    """A sire from elsewhere is taken to be of the middle one among the classes of males that mate."""
    males = scenario.mating.males if scenario.mating else ()
    adults = [index for index in males if scenario.classes[index].sex == MALE]
    return adults[len(adults) // 2] if adults else 0


def pooled(moments: Array, axis: int) -> Array:
    """The moments of several groups together. `axis` is counted without the last, that of the moments."""
    counts, means, squares = np.moveaxis(moments, -1, 0)
    total = counts.sum(axis, keepdims=True)
    mean = (counts / np.maximum(total, 1) * means).sum(axis, keepdims=True)
    spread = (squares + counts * (means - mean) ** 2).sum(axis, keepdims=True)
    return np.stack([total, mean, spread], axis=-1).squeeze(axis)


def by_place(scenario: Scenario, moments: Array) -> list[Array]:
    """From a logbook's, those of the whole and of each colony: by replicate, year, trait, SEXES and moment."""
    both = np.concatenate([moments, pooled(moments, 4)[:, :, :, :, None]], axis=4)
    if not scenario.colonies:
        return [both[:, :, 0]]
    wild = [not colony.captive for colony in scenario.colonies]
    return [pooled(both[:, :, wild], 2), *np.moveaxis(both, 2, 0)]


def mean_and_sd(moments: Array) -> Array:
    """On the last axis; NaN where there are too few animals."""
    counts = moments[..., COUNT]
    mean = np.where(counts > 0, moments[..., MEAN], np.nan)
    variance = np.where(counts > 1, moments[..., SQUARES] / np.maximum(counts - 1, 1), np.nan)
    return np.stack([mean, np.sqrt(np.maximum(variance, 0))], axis=-1)


def summed_over_replicates(figures: Array) -> Array:
    """`figures` are from `mean_and_sd`. The last axis becomes WITH_ANIMALS and its kin."""
    mean, sd = np.moveaxis(figures, -1, 0)
    terms = (np.isfinite(mean), mean, mean * mean, np.isfinite(sd), sd)
    return np.stack([np.nansum(term, axis=0) for term in terms], axis=-1)
