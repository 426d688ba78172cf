"""The left eigenvector of the frozen matrix. It does not belong to λ if a surplus takes credit for births."""

import numpy as np

from matrix.long_run.blocks import BlockMatrix, moving_steps
from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.solver import Solution
from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.matrices import PhaseMatrix, annual_matrix, phase_matrices
from matrix.projection.movement import MovementStep
from matrix.projection.phases import MatingStep
from matrix.projection.rates import Array
from matrix.projection.whole import WholeMap, colony_year


def reproductive_value(equilibrium: Equilibrium, solution: Solution) -> Array:
    """For each of `solution.counts`; the mean animal has 1. NaN where there is none."""
    year, value = equilibrium.year_map, np.zeros(len(solution.counts))
    if isinstance(year, WholeMap):
        assert equilibrium.colony_year is not None
        kept = year.unfolded(solution.breeding) & year.lasting
        frozen = _frozen_network(year.projector, equilibrium.colony_year)
        found = frozen.left_vector(equilibrium.growth_rate, year.unfolded(solution.counts) * kept, kept)
        return value * np.nan if found is None else found.ravel()
    breeding, counts = solution.breeding, solution.counts[solution.breeding]
    annual = annual_matrix(year.projector, solution.counts, equilibrium.year)
    system = annual[np.ix_(breeding, breeding)] - equilibrium.growth_rate * np.eye(len(counts))
    if np.abs(system @ counts).sum() > 1e-8:
        return value * np.nan
    bordered = np.block([[system.T, counts[:, None]], [counts, 0]])
    try:
        value[breeding] = np.linalg.solve(bordered, np.eye(len(bordered))[-1])[:-1]
    except np.linalg.LinAlgError:
        return value * np.nan
    return value


def _frozen_network(projector: Projector, year: YearResult) -> BlockMatrix:
    """Each colony's frozen matrices, joined by the moves. Sires take credit in the colony where they mated."""
    classes = first = len(projector.scenario.classes)
    moves, staying = [], {}
    for step in moving_steps(year.steps):
        chances = step.party_moves(year.history[year.steps.index(step)][0])
        moves.append((slice(first, first + len(step.movers)), step, chances * (1 - np.eye(step.colonies))))
        staying[step] = np.repeat(np.diagonal(chances, axis1=1, axis2=2), list(map(len, step.parties)), axis=0)
        first += len(step.movers)
    arrivals = {step: place for place, step, _ in moves}

    def through(phases: list[PhaseMatrix], sires: Array, colony: int) -> tuple[Array, Array]:
        """The colony's block, and the sires of its last mating."""
        product, leavers = np.vstack([np.eye(classes, first)[projector.census], sires]), []
        for step, entries in phases:
            before, product = product, entries @ product
            if isinstance(step, MovementStep) and step.parties:
                leavers.append(before[step.movers])
                moved = leavers[-1] * staying[step][:, [colony]] + np.eye(first)[arrivals[step]]
                product[:-1] = step.delivered(before[:-1], moved)
            sires = product[-1] if isinstance(step, MatingStep) else sires
        return np.vstack([projector.turn.rows(product[:-1]), *leavers]), sires

    local = []
    for colony, counts in enumerate(year.opening):
        phases = phase_matrices(projector, counts, colony_year(year, colony))
        block, sires = through(phases, np.zeros(first), colony)
        local.append(through(phases, sires, colony)[0] if projector.scenario.has_gestation else block)
    return BlockMatrix(np.array(local), moves, classes)
