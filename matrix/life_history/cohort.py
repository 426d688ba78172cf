"""The life of a newborn at constant rates, as an absorbing Markov chain.

A column is an animal as its year begins: in a class of the census or, at age 0, as one kind of newborn.
"""

from dataclasses import dataclass
from functools import reduce
from math import nan
from operator import add

import numpy as np

from matrix.life_history.linear_algebra import Matrix, Visits, dense
from matrix.projection.rates import Array


@dataclass(frozen=True)
class LifeHistory:
    """Of one sex. NaN stands for what is not defined, or has no limit."""

    generation_time: float = nan  # the mean age of parents at a birth, in the stable population
    cohort_generation_time: float = nan  # the same over the lives of one year's young
    r0: float = nan  # daughters of a newborn female, or sons of a male
    life_expectancy: float = nan  # censuses that a newborn lives to
    age_at_first_breeding: float = nan  # of those that ever breed
    age_at_first_birth: float = nan  # of those that ever bear young
    share_that_breed: float = nan
    life_expectancy_of_breeders: float = nan  # from their first breeding
    births: float = 0.0  # credited to this sex, in any unit: the weight of its generation time


@dataclass(frozen=True, eq=False)
class FirstTime:
    """A year, for animals that have yet to do something."""

    chance: Array  # of doing it in this year
    without: Matrix  # survival of those that do not
    delay: float = 0.0  # years from it to the birth


@dataclass(frozen=True, eq=False)
class Cohort:
    survival: Matrix
    kinds: Array  # the columns of the newborn
    births: Array  # of each kind, in a year of the stable population
    young: tuple[Matrix, ...]  # by (kind, column): credited to this parent and born this year, next year, …
    members: Array  # the columns of the sex that is followed
    first_breeding: FirstTime
    first_birth: FirstTime | None = None


def life_history(cohort: Cohort, growth_rate: float) -> LifeHistory:
    newborn = np.zeros(len(cohort.members))
    newborn[cohort.kinds] = cohort.births
    newborn *= cohort.members
    if not (newborn.sum() > 0 and growth_rate > 0):
        return LifeHistory()
    born, newborn = newborn.sum(), newborn / newborn.sum()
    lives = Visits(cohort.survival, newborn, cohort.members)
    expectancy = lives(newborn).sum() - 1 if lives.finite else nan
    generation_time, young = _mean_parental_age(cohort, newborn, growth_rate)
    if not young > 0:
        # Where a sex outlasts the births its chance to breed tends to 0, and its breeders grow ever older.
        return LifeHistory(life_expectancy=expectancy, births=young)
    share, age, breeders = _first_time(cohort, cohort.first_breeding, newborn)
    return LifeHistory(
        generation_time,
        _mean_parental_age(cohort, newborn, 1.0)[0],
        _net_reproductive_rate(cohort),
        expectancy,
        age,
        _first_time(cohort, cohort.first_birth, newborn)[1] if cohort.first_birth else nan,
        share,
        lives(breeders).sum() / share if lives.finite else nan,
        young * born,
    )


def _mean_parental_age(cohort: Cohort, newborn: Array, growth_rate: float) -> tuple[float, float]:
    """Σ x λ⁻ˣ lₓ mₓ over Σ λ⁻ˣ lₓ mₓ, and the latter."""
    litters = [np.ones(len(cohort.kinds)) @ young / growth_rate**delay for delay, young in enumerate(cohort.young)]
    visits = Visits(cohort.survival, newborn, np.sum(litters, axis=0), growth_rate)
    if not visits.finite:
        return nan, nan if len(visits.kept) else 0.0
    parents, ages = visits(newborn), visits.times_age(newborn)
    births = sum(litter @ parents for litter in litters)
    return sum(litter @ (ages + delay * parents) for delay, litter in enumerate(litters)) / births, births


def _net_reproductive_rate(cohort: Cohort) -> float:
    """The growth from one generation to the next, which allows for several kinds of newborn."""
    born = np.flatnonzero(cohort.births > 0)
    newborn = np.zeros((len(cohort.members), len(born)))
    newborn[cohort.kinds[born], np.arange(len(born))] = 1
    young = reduce(add, cohort.young)[born]
    visits = Visits(cohort.survival, newborn.sum(axis=1), np.ones(len(born)) @ young)
    return float(np.abs(np.linalg.eigvals(dense(young @ visits(newborn)))).max()) if visits.finite else nan


def _first_time(cohort: Cohort, event: FirstTime, newborn: Array) -> tuple[float, float, Array]:
    """The share of the newborn that ever do it, their mean age then, and where they are at the next census."""
    waiting = Visits(event.without, newborn, event.chance)
    if not waiting.finite:
        return nan, nan, newborn * nan
    visits = waiting(newborn)
    share = float(event.chance @ visits)
    age = float(event.chance @ waiting.times_age(newborn)) / share + event.delay
    return share, age, cohort.survival @ visits - event.without @ visits
