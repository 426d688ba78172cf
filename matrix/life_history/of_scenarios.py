"""The life history of each sex, at the rates and the chances of mating that hold at equilibrium.

A female is credited with the young that she bears. The males that mate share equally the young of the females that
mated in the same phase and colony, whether or not they live to see them born.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from matrix.life_history.cohort import Cohort, FirstTime, LifeHistory, life_history
from matrix.life_history.frozen_year import FrozenPhase, FrozenYear, frozen_year
from matrix.life_history.linear_algebra import Matrix
from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.rates import Array, ratio
from matrix.projection.settling import lasting_colonies
from matrix.projection.whole import wild_colonies
from scenarios.caveats import Caveat, note
from scenarios.model import FEMALE, MALE, BreedingPhase, MatingPhase

_MOST_CLASSES = 6000


def life_histories(equilibrium: Equilibrium) -> tuple[dict[str, LifeHistory], list[Caveat]]:
    """By sex, with caveats on what they leave out."""
    if equilibrium.solution is None:
        text = "Without a settled structure there is no generation time or other life history."
        return {}, [note("no_life_history", text)]
    if len(equilibrium.all_counts) > _MOST_CLASSES:
        text = f"With more than {_MOST_CLASSES:,} classes in all colonies together, there is no life history."
        return {}, [note("no_life_history", text)]
    lives = _Lives(frozen_year(equilibrium))
    found = {sex: life_history(lives.cohort(sex), equilibrium.growth_rate) for sex in equilibrium.scenario.sexes}
    return found, list(_caveats(equilibrium))


def _caveats(equilibrium: Equilibrium) -> Iterator[Caveat]:
    scenario = equilibrium.scenario
    if scenario.colonies and (lasting_colonies(scenario) > wild_colonies(scenario)).any():
        text = "The life history includes the animals born in a captive colony that supplies the wild."
        yield note("captive_life_history", text)
    for phase in scenario.phases:
        if isinstance(phase, MatingPhase) and phase.tenure is not None:
            text = "The males' ages at breeding and generation time leave out tenure, which favours earlier holders."
            yield note("male_generation_time", text)
        if isinstance(phase, MatingPhase) and phase.choice and phase.choice.lasting:
            yield note(
                "male_generation_time",
                "The males' generation time credits all mated males alike. It leaves out that lasting mates grow old "
                "together, which matters if litters change with age, and any difference in their number of mates.",
            )


def _has_gestation(frozen: FrozenPhase) -> bool:
    return isinstance(frozen.phase, BreedingPhase) and frozen.phase.gestation


class _Lives:
    """Follows one animal of each column (see `Cohort`) through the year."""

    def __init__(self, year: FrozenYear) -> None:
        self.year, self.classes = year, len(year.is_male)
        born = [np.flatnonzero(frozen.newborn > 0) for frozen in year.phases]
        firsts = list(accumulate(map(len, born), initial=0))
        self.kinds, self.size = firsts[-1], self.classes + firsts[-1]
        self.births = np.concatenate(
            [frozen.newborn[newborn] for frozen, newborn in zip(year.phases, born, strict=True)]
        )
        self.is_male = np.concatenate(
            [year.is_male, *(f.is_male[newborn] for f, newborn in zip(year.phases, born, strict=True))]
        )
        # For each phase, the kind of newborn that a birth into each state is.
        self.kind_of = [
            self._ones(first + np.arange(len(newborn)), newborn, (self.kinds, len(frozen.counts)))
            for frozen, newborn, first in zip(year.phases, born, firsts, strict=False)
        ]
        self.from_census = self._ones(np.arange(self.classes), np.arange(self.classes), (self.classes, self.size))
        self.from_birth = self._ones(np.arange(self.kinds), np.arange(self.classes, self.size), (self.kinds, self.size))
        self.path, self.survival = self._follow([np.ones(len(frozen.counts)) for frozen in year.phases])

    def _ones(self, rows: Array, columns: Array, shape: tuple[int, int]) -> Matrix:
        return self.year.matrix(rows, columns, np.ones(len(rows)), shape)

    def _follow(self, kept: Sequence[Array]) -> tuple[list[Matrix], Matrix]:
        """Where each column is before each phase, and at the census, if only `kept` of each state go on after it."""
        path = [self.from_census]
        for frozen, kind_of, share in zip(self.year.phases, self.kind_of, kept, strict=True):
            path.append((frozen.survival @ path[-1]) * share[:, None] + kind_of.T @ self.from_birth)
        return path, self.from_census.T @ (self.year.turn @ path[-1])

    def _first_time(self, chances: Sequence[Array], delay: float = 0.0) -> FirstTime:
        """`chances` are those of the event in each phase, by the state in which an animal leaves it."""
        path, without = self._follow([1 - chance for chance in chances])
        steps = zip(self.year.phases, chances, path, strict=False)
        return FirstTime(
            np.sum([share @ frozen.survival @ before for frozen, share, before in steps], axis=0), without, delay
        )

    def cohort(self, sex: str) -> Cohort:
        phases = self.year.phases
        bears = [frozen.survival @ frozen.chance_of_young for frozen in phases]  # breeding moves no parent
        breeds = [(chance > 0) * 1.0 for chance in bears]
        young = [self._borne(sex == FEMALE)]
        delay = 0.0
        if sex == MALE:
            young.append(young[0] * 0.0)
            sired = np.zeros(2)
            for place, frozen in enumerate(phases):
                if isinstance(frozen.phase, MatingPhase):
                    sires, per_sire = self._paternity(place)
                    young = [
                        old + sired_by @ (sires @ self.path[place + 1])
                        for old, sired_by in zip(young, per_sire, strict=True)
                    ]
                    sired += [(sired_by @ (sires @ frozen.counts)).sum() for sired_by in per_sire]
                    breeds[place] = (np.ones(self.kinds) @ (per_sire[0] + per_sire[1]) > 0) * 1.0 @ sires
            delay = float(ratio(sired[1], sired.sum()))
        return Cohort(
            self.survival,
            np.arange(self.classes, self.size),
            self.births,
            tuple(young),
            (self.is_male == (sex == MALE)) * 1.0,
            self._first_time(breeds, delay),
            self._first_time(bears),
        )

    def _borne(self, with_mate: bool) -> Matrix:
        young = self.from_birth * 0.0
        for frozen, kind_of, before in zip(self.year.phases, self.kind_of, self.path, strict=False):
            young = young + kind_of @ (frozen.alone + frozen.with_mate * float(with_mate)) @ before
        return young

    def _paternity(self, place: int) -> tuple[Matrix, list[Matrix]]:
        """Each colony's sires at a mating, and the young of one by (kind, colony), now and next year."""
        mating = self.year.phases[place]
        colonies, states = int(mating.colony.max()) + 1, len(mating.counts)
        males, females = (np.flatnonzero(mating.is_mated & of_sex) for of_sex in (mating.is_male, ~mating.is_male))
        sires = self._ones(mating.colony[males], males, (colonies, states))
        each = ratio(mating.counts[females], (sires @ mating.counts)[mating.colony[females]])
        mothers = self.year.matrix(females, mating.colony[females], each, (states, colonies))
        this_year = next_year = self._ones(males[:0], males[:0], (self.kinds, colonies))
        still_mated = True
        for frozen, kind_of in list(zip(self.year.phases, self.kind_of, strict=True))[place + 1 :]:
            if still_mated and not _has_gestation(frozen):
                this_year = this_year + kind_of @ frozen.with_mate @ mothers
            mothers = frozen.survival @ mothers
            if isinstance(frozen.phase, MatingPhase):  # those that mate again carry the later male's young
                mothers, still_mated = mothers * ~frozen.is_mated[:, None], False
        mothers = self.year.turn @ mothers
        for frozen, kind_of in zip(self.year.phases, self.kind_of, strict=True):
            if _has_gestation(frozen):
                next_year = next_year + kind_of @ frozen.with_mate @ mothers
            mothers = frozen.survival @ mothers
        return sires, [this_year, next_year]
