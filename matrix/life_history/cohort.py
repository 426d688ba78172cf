"""The life of a newborn at constant rates, as an absorbing Markov chain.

A column is an animal as its year begins: in a class of the census or, at age 0, as one kind of newborn.
"""

from dataclasses import dataclass
from functools import reduce
from math import nan
from operator import add
from typing import Any

import numpy as np

from matrix.projection.rates import Array

Matrix = Any  # a NumPy array, or a SciPy sparse array
LARGEST_DENSE = 300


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


def from_entries(rows: Array, columns: Array, entries: Array, shape: tuple[int, int], *, sparse: bool) -> Matrix:
    """Entries at the same place add up."""
    if sparse:
        from scipy.sparse import csr_array

        kept = entries != 0
        return csr_array((entries[kept], (rows[kept], columns[kept])), shape=shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), entries)
    return matrix


def dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _spread(matrix: Matrix, marked: Array) -> Array:
    while not np.array_equal(further := marked | (matrix @ (marked * 1.0) > 0), marked):
        marked = further
    return marked


class Visits:
    """The fundamental matrix, Σ (survival / discount)ˣ, among the classes on a way from `starts` to `ends`.

    Leaving out the others keeps it finite where some other class never dies, or outlasts the population's decline.
    """

    def __init__(self, survival: Matrix, starts: Array, ends: Array, discount: float = 1.0) -> None:
        self.kept = np.flatnonzero(_spread(survival, starts > 0) & _spread(survival.T, ends > 0))
        self.step, size = survival / discount, len(self.kept)
        within = self.step[self.kept][:, self.kept]
        try:
            if isinstance(within, np.ndarray) or not size:
                self._solve = np.linalg.inv(np.eye(size) - dense(within)).__matmul__
            else:
                from scipy.sparse import identity
                from scipy.sparse.linalg import splu

                self._solve = splu((identity(size) - within).tocsc()).solve
            stays = self._solve(np.ones(size))
            self.finite = bool(size and stays.min() > 0 and stays.max() < 1e10)
        except (np.linalg.LinAlgError, RuntimeError):  # singular: some class lasts for ever
            self.finite = False

    def __call__(self, animals: Array) -> Array:
        visits = np.zeros(animals.shape)
        visits[self.kept] = self._solve(animals[self.kept])
        return visits

    def times_age(self, animals: Array) -> Array:
        """The same visits, each times the years that have passed before it."""
        return self(self.step @ self(animals))
