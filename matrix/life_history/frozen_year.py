"""The phases of a year at equilibrium, as matrices that one animal can be followed through."""

from dataclasses import dataclass

import numpy as np

from matrix.life_history.linear_algebra import LARGEST_DENSE, Matrix, from_entries
from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.movement import MovementStep
from matrix.projection.rates import Array
from matrix.projection.settling import lasting_colonies
from matrix.projection.steps import MATED, Step
from scenarios.model import MALE, BreedingPhase, Phase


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
                _chance_of_young(step, weights * birth).ravel(),
                (with_mate + alone) @ arriving * lasting.repeat(states),
                counts.ravel(),
                np.tile(is_male[[state.life_class for state in step.leaving]], colonies),
                np.tile(np.array([state.status == MATED for state in step.leaving], bool), colonies),
                np.arange(colonies).repeat(states),
            )
        )
        arriving = counts.ravel()
    last = year.steps[-1].leaving
    places = np.searchsorted(census, [scenario.next_year[state.life_class] for state in last])
    turn = in_each_colony(places, np.arange(len(last)), np.ones(len(last)), (len(census), len(last)))
    return FrozenYear(phases, turn, np.tile(is_male[census], colonies), sparse)


def _moves(step: MovementStep, weights: Array, sparse: bool) -> Matrix:
    moves, states = step.moves(weights), len(step.arriving)
    state, origin, destination = places = np.nonzero(moves)
    shape = (states * step.colonies,) * 2
    return from_entries(
        destination * states + step.targets[state], origin * states + state, moves[places], shape, sparse=sparse
    )


def _chance_of_young(step: Step, births: Array) -> Array:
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
                else:
                    barren[..., source] *= np.exp(-mean) if litter.distribution == "poisson" else 1 - mean.clip(max=1)
    return 1 - barren
