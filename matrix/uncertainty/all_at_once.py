"""The equilibria of many draws together, by Newton's method from the central one.

It is far quicker than a search for each, and answers only where it finds a plain, stable equilibrium.
"""

from typing import NamedTuple

import numpy as np

from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.solver import STEP
from matrix.projection.rates import Array, ratio
from matrix.projection.whole import YearMap, year_map
from matrix.sensitivity.directions import Directions
from matrix.sensitivity.elasticities import sides_agree
from matrix.uncertainty.draws import Draws

_WARMING_YEARS, _MOST_STEPS = 30, 8
_TOLERANCE = 1e-10
_OFF_CORNER = 1e-8


class LongRuns(NamedTuple):
    """By draw; sensitivities by (draw, parameter), and NaN where there is none or it differs by side."""

    found: Array
    growth_rate: Array
    osr: Array
    growth_slopes: Array
    osr_slopes: Array


def solve_together(central: Equilibrium, draws: Draws, rows: Array) -> LongRuns:
    """Counts are by (draw, direction, class)."""
    projector, size = central.annual_map.projector, len(central.all_counts)
    year = year_map(projector, draws.values(rows), checked=False)
    counts = np.tile(ratio(central.all_counts, central.all_counts.sum()), (len(rows), 1, 1))
    for _ in range(_WARMING_YEARS):
        image = year(counts, by_phase=False).counts
        counts = (counts + ratio(image, image.sum(axis=-1, keepdims=True))) / 2
    for steps_left in reversed(range(_MOST_STEPS)):
        result = year(counts, by_phase=False)
        rates = result.counts.sum(axis=-1, keepdims=True)
        residuals = result.counts - rates * counts
        settled = np.abs(residuals).sum(axis=(1, 2)) < _TOLERANCE
        slopes, inverse = _linearised(year, counts, rates)
        if settled.all() or not steps_left:
            break
        counts = np.maximum(counts - (residuals @ inverse)[..., :size] * ~settled[:, None, None], 0)
        counts = ratio(counts, counts.sum(axis=-1, keepdims=True))

    moduli = np.sort(np.abs(np.linalg.eigvals(slopes)), axis=-1)
    attracts = moduli[:, -2] < rates.ravel() * (1 - 1e-6) if size > 1 else True
    found = settled & attracts & (result.births.ravel() > 1e-7)
    osr = ratio(result.candidate_males, np.where(result.candidate_females > 0, result.candidate_females, np.nan))
    directions = Directions(central.scenario, lambda overrides: draws.values(rows, overrides))
    stepped = year_map(projector, directions.stepped(), checked=False)
    shift = -(stepped(counts + np.zeros((len(directions.steps), 1)), by_phase=False).counts.imag / STEP) @ inverse
    moves, growth = shift[..., :size], shift[..., size]
    # On a corner the Jacobian is that of one side, and a step that leaves for the other does not fit it.
    along = stepped(counts + 1j * STEP * moves, by_phase=False)
    misfit = np.abs(along.counts.imag / STEP - rates * moves - growth[..., None] * counts).sum(axis=-1)
    fits = misfit < 1e-6 * (1 + np.abs(moves).sum(axis=-1))
    osr_changes = ratio(along.candidate_males, along.candidate_females).imag / STEP + osr * 0
    both = (one_value(directions.slopes(np.where(fits, changes, np.nan).T)).T for changes in (growth, osr_changes))
    return LongRuns(found, rates.ravel(), osr.ravel(), *both)


def one_value(by_side: Array) -> Array:
    return np.where(sides_agree(by_side), by_side[0], np.nan)


def _linearised(year: YearMap, counts: Array, rates: Array) -> tuple[Array, Array]:
    """The transposed Jacobian, and what takes a residual to the changes in the counts and in λ that cause it."""
    size = counts.shape[-1]
    beside = counts * (1 + _OFF_CORNER * np.cos(np.arange(size) ** 2))
    slopes = np.nan_to_num(year(beside + 1j * STEP * np.eye(size), by_phase=False).counts.imag / STEP)
    system = np.zeros((len(counts), size + 1, size + 1))
    system[:, :size, :size] = slopes - rates * np.eye(size)
    system[:, :size, size], system[:, size, :size] = 1, -counts[:, 0]
    try:
        return slopes, np.linalg.inv(system)[:, :size]
    except np.linalg.LinAlgError:  # one draw must not stop the rest
        return slopes, np.linalg.pinv(system)[:, :size]
