"""A scenario's life histories, from its year at equilibrium, as matrices that one animal passes through."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from matrix.life_history.cohort import LARGEST_DENSE, Cohort, FirstTime, LifeHistory, Matrix, from_entries, life_history
from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.movement import MovementStep
from matrix.projection.rates import Array, ratio
from matrix.projection.settling import lasting_colonies
from matrix.projection.steps import MATED, Step
from matrix.projection.whole import wild_colonies
from scenarios.caveats import Caveat, note
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.model import FEMALE, MALE, BreedingPhase, MatingPhase, Phase

_MOST_CLASSES = 6000


@dataclass(frozen=True, eq=False)
class FrozenPhase:
    """Matrices are by (leaving state, arriving state)."""

    phase: Phase
    survival: Matrix
    with_mate: Matrix  # births that need one
    alone: Matrix
    chance_of_young: Array  # by arriving state; the rest are by leaving state
    newborn: Array  # the stable population's births
    counts: Array
    is_male: Array
    is_mated: Array
    colony: Array


@dataclass(frozen=True, eq=False)
class FrozenYear:
    phases: list[FrozenPhase]
    turn: Matrix  # from the last states to the classes of the census
    is_male: Array  # by those classes
    sparse: bool

    def matrix(self, rows: Array, columns: Array, entries: Array, shape: tuple[int, int]) -> Matrix:
        return from_entries(rows, columns, entries, shape, sparse=self.sparse)


def frozen_year(equilibrium: Equilibrium) -> FrozenYear:
    """With colonies, the states of one follow those of another."""
    scenario, census = equilibrium.scenario, equilibrium.annual_map.projector.census
    year, colonies = equilibrium.colony_year or equilibrium.year, scenario.colony_count
    sparse = colonies * len(census) > LARGEST_DENSE
    is_male = np.array([life_class.sex == MALE for life_class in scenario.classes])
    lasting = lasting_colonies(scenario) if scenario.colonies else np.ones(1)

    def in_each_colony(rows: Array, columns: Array, entries: Array, shape: tuple[int, int]) -> Matrix:
        first = np.arange(colonies)[:, None]
        spread = np.broadcast_arrays(first * shape[0] + rows, first * shape[1] + columns, entries)
        rows, columns, entries = map(np.ravel, spread)
        return from_entries(rows, columns, entries, (colonies * shape[0], colonies * shape[1]), sparse=sparse)

    phases, arriving = [], equilibrium.all_counts.reshape(colonies, -1)[:, census].ravel()
    for step, weights, counts, (table, _) in zip(year.steps, year.weights, year.states, year.history, strict=True):
        birth, needs_mate = np.array([(flow.birth, flow.needs_mate) for flow in step.flows], bool).reshape(-1, 2).T
        weights, states = np.broadcast_to(weights, (colonies, len(birth))), len(step.leaving)
        survival, with_mate, alone = (
            in_each_colony(step.targets, step.sources, weights * kept, (states, len(step.arriving)))
            for kept in (~birth, birth & needs_mate, birth & ~needs_mate)
        )
        phases.append(
            FrozenPhase(
                step.phase,
                _moves(step, table, sparse) if isinstance(step, MovementStep) else survival,
                with_mate,
                alone,
                _chance_of_young(step, weights * birth, equilibrium.annual_map.values).ravel(),
                (with_mate + alone) @ arriving * lasting.repeat(states),
                counts.ravel(),
                np.tile(is_male[[state.life_class for state in step.leaving]], colonies),
                np.tile(np.array([state.status == MATED for state in step.leaving], bool), colonies),
                np.arange(colonies).repeat(states),
            )
        )
        arriving = counts.ravel()
    last = year.steps[-1].leaving
    places = np.searchsorted(census, equilibrium.annual_map.projector.turn.places)
    turn = in_each_colony(places, np.arange(len(last)), np.ones(len(last)), (len(census), len(last)))
    return FrozenYear(phases, turn, np.tile(is_male[census], colonies), sparse)


def _moves(step: MovementStep, weights: Array, sparse: bool) -> Matrix:
    moves, leaving, arriving = step.moves(weights), len(step.leaving), len(step.arriving)
    flow, origin, destination = places = np.nonzero(moves)
    rows, columns = destination * leaving + step.targets[flow], origin * arriving + step.sources[flow]
    return from_entries(
        rows, columns, moves[places], (leaving * step.colonies, arriving * step.colonies), sparse=sparse
    )


def _chance_of_young(step: Step, births: Array, values: Values) -> Array:
    """That an animal in each arriving state has at least one young."""
    barren = np.ones((*births.shape[:-1], len(step.arriving)))
    if isinstance(step.phase, BreedingPhase):
        born_into = np.array([state.life_class for state in step.leaving])[step.targets]
        for source, state in enumerate(step.arriving):
            for litter in step.phase.rules[state.rule]:
                of_litter = (step.sources == source) & ((born_into == litter.daughter) | (born_into == litter.son))
                mean = births[..., of_litter].sum(axis=-1)
                if litter.table:
                    barren[..., source] *= np.where(mean > 0, litter.table[0], 1)
                elif litter.dispersion:
                    dispersion = evaluate(litter.dispersion, values)
                    barren[..., source] *= (1 + mean / dispersion) ** -dispersion
                else:
                    barren[..., source] *= np.exp(-mean) if litter.distribution == "poisson" else 1 - mean.clip(max=1)
    return 1 - barren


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
