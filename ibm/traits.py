"""Working out a formula for many animals with NumPy, and summing up their traits."""

from collections.abc import Callable
from functools import reduce
from typing import Any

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


def _pooled(one: Array, other: Array) -> Array:
    """The moments of two groups together. Here the moments are the first axis."""
    count, gap = one[COUNT] + other[COUNT], other[MEAN] - one[MEAN]
    share = other[COUNT] / np.maximum(count, 1)
    return np.stack([count, one[MEAN] + gap * share, one[SQUARES] + other[SQUARES] + gap * gap * share * one[COUNT]])


def by_place(scenario: Scenario, log: Array) -> list[list[Array]]:
    """From a logbook's, the moments of the whole and of each colony, by sex: each by moment, replicate, year, trait."""
    colonies = [list(by_sex[: len(scenario.sexes)]) for by_sex in np.ascontiguousarray(log.transpose(2, 4, 5, 0, 1, 3))]
    wild = [by_sex for by_sex, colony in zip(colonies, scenario.colonies, strict=False) if not colony.captive]
    return [[reduce(_pooled, of_sex) for of_sex in zip(*wild, strict=True)], *colonies] if wild else colonies


def figures_of(by_sex: list[Array], extant: Array, sampled: int) -> tuple[Array, Array, Array]:
    """A tally's `trait_sums`, `final_traits` and `sampled_traits`. `extant` is by replicate and year."""
    sums = np.zeros((1, *by_sex[0].shape[2:], len(SEXES), SDS + 1))
    for sex, (count, mean, squares) in enumerate([*by_sex, reduce(_pooled, by_sex)] if len(by_sex) > 1 else by_sex):
        has_mean, has_sd = ((count > fewer) & extant[:, :, None] for fewer in (0, 1))
        mean, sd = mean * has_mean, np.sqrt(np.maximum(squares, 0) / np.maximum(count - 1, 1)) * has_sd
        sums[0, :, :, sex] = np.stack([term.sum(axis=0) for term in (has_mean, mean, mean * mean, has_sd, sd)], axis=-1)
    sums[..., -1, :] = sums[..., sex, :]

    def of_all(rows: Any) -> Array:
        return np.stack(
            [np.where(has[rows], value[rows], np.nan) for has, value in ((has_mean, mean), (has_sd, sd))], -1
        )

    return sums, of_all(np.s_[:, -1]), of_all(np.s_[:sampled])
