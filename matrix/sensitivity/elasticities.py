"""Exact derivatives of λ, the OSR and the stable structure with respect to each numeric parameter.

Every result has a first axis for the side: 0 as the parameter increases, 1 as it decreases. The two differ only
on a corner of min or max. NaN stands for a derivative that does not exist.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from matrix.long_run.blocks import NetworkSlopes
from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.solver import STEP, Solution, jacobian
from matrix.projection.annual_map import YearResult
from matrix.projection.movement import factor_name
from matrix.projection.rates import Array, ratio
from matrix.projection.whole import WholeMap, YearMap, year_map
from matrix.sensitivity.directions import UNBOUNDED, ValuesAt
from matrix.sensitivity.directions import Directions as Directions
from matrix.sensitivity.reproductive_value import reproductive_value
from scenarios.caveats import Caveat, note
from scenarios.formulas.arithmetic import Values
from scenarios.model import MovementPhase, phase_label

_MOST_ROWS = 400
SIDES = ("increase", "decrease")
_OFF_CORNER = 1e-7
_MOST_WRITTEN_OUT = 1500  # classes of all colonies for which the whole Jacobian is inverted


@dataclass(frozen=True, eq=False)
class Perturbation:
    """Sensitivities by (side, parameter); those of the structure have a last axis for the scenario's groups.

    With colonies they are the whole's, and a class has the mean value of its animals.
    """

    equilibrium: Equilibrium
    parameters: list[str]
    values: Array
    growth: Array
    linear: Array  # the part of `growth` that the frozen matrix predicts
    osr: Array
    structure: Array
    reproductive_value: Array  # by class, from the frozen matrix; the mean animal has 1
    marginal_value: Array  # likewise, from the Jacobian: what one more animal adds
    colony_share: Array  # with a last axis for the colonies
    caveats: tuple[Caveat, ...] = ()

    @property
    def elasticity(self) -> Array:
        return self.growth * self.values / (self.equilibrium.growth_rate or np.nan)

    @property
    def linear_elasticity(self) -> Array:
        return self.linear * self.values / (self.equilibrium.growth_rate or np.nan)

    @property
    def osr_elasticity(self) -> Array:
        return self.osr * self.values / (self.equilibrium.osr or np.nan)

    @property
    def structure_elasticity(self) -> Array:
        shares = np.array(list(self.equilibrium.structure.values()))
        return self.structure * self.values[:, None] / np.where(shares > 1e-12, shares, np.nan)


def sides_agree(by_side: Array) -> Array:
    return np.isclose(by_side[0], by_side[1], rtol=1e-6, atol=1e-8, equal_nan=True)


def perturb(equilibrium: Equilibrium, values_at: ValuesAt | None = None) -> Perturbation:
    """`values_at(overrides)` gives the year's values, if the equilibrium was found under others than the ordinary."""
    return perturb_along(equilibrium, Directions(equilibrium.scenario, values_at))


def perturb_along(equilibrium: Equilibrium, directions: Directions) -> Perturbation:
    scenario, solution, year = equilibrium.scenario, equilibrium.solution, equilibrium.year_map
    sides, unknown = (2, len(directions.names)), np.full(len(equilibrium.all_counts), np.nan)
    found = {name: np.full(sides, np.nan) for name in ("growth", "linear", "osr")}
    found["structure"] = np.full((*sides, len(scenario.groups)), np.nan)
    found["colony_share"] = np.full((*sides, len(scenario.colonies)), np.nan)
    value, marginal, caveats = unknown, unknown, []
    if solution is not None and equilibrium.isolated:
        value = reproductive_value(equilibrium, solution)
        is_huge = isinstance(year, WholeMap) and len(value) > _MOST_WRITTEN_OUT
        shift = _NetworkShift(equilibrium, solution) if is_huge else _Shift(equilibrium, solution)
        marginal, caveats, first = unknown if equilibrium.on_corner else shift.marginal_value(), shift.caveats, 0
        for part in directions.in_parts(year.projector.width):
            stepped_map = year_map(year.projector, part.stepped(), checked=False)
            direct = stepped_map(solution.counts + np.zeros((len(part.steps), 1))).counts.imag / STEP
            for name, changes in {"linear": direct @ value, **shift.changes(part, stepped_map, direct)}.items():
                found[name][:, first : first + len(part.names)] = part.slopes(changes)
            first += len(part.names)
    return Perturbation(
        equilibrium,
        directions.names,
        directions.values,
        reproductive_value=_by_class(equilibrium, value),
        marginal_value=_by_class(equilibrium, marginal),
        caveats=tuple(caveats),
        **found,
    )


def _by_class(equilibrium: Equilibrium, values: Array) -> Array:
    year = equilibrium.year_map
    if not isinstance(year, WholeMap):
        return values
    counts = year.unfolded(equilibrium.all_counts) * year.wild[:, None]
    counts = np.where(counts.any(axis=0), counts, counts.sum(axis=1, keepdims=True))
    return ratio((year.unfolded(values) * counts).sum(axis=0), counts.sum(axis=0))


class _NetworkShift:
    """For a network too large to write out: how λ moves, from the Jacobian's left eigenvector."""

    def __init__(self, equilibrium: Equilibrium, solution: Solution) -> None:
        year, self.values = equilibrium.year_map, []
        assert isinstance(year, WholeMap)
        kept = year.unfolded(solution.breeding) & year.lasting
        for side in (1, -1) if equilibrium.on_corner else (1,):
            slopes, value = NetworkSlopes(year, solution.counts, solution.sizes, side), None
            if slopes.exact and solution.breeding.all():
                value = slopes.matrix.left_vector(equilibrium.growth_rate, year.unfolded(solution.counts), kept)
            self.values.append(np.full(kept.size, np.nan) if value is None else value.ravel())
        missing = "only λ has elasticities" + (", and none that differ by side" if equilibrium.on_corner else "")
        if np.isnan(self.values).any():
            missing = (
                "there are no elasticities where there is a surplus, dispersal follows the counts, formulas "
                "read other colonies' stages, or paired animals move"
            )
        text = f"With more than {_MOST_WRITTEN_OUT:,} classes in all colonies together, {missing}."
        self.caveats = [note("elasticities_missing", text)]

    def marginal_value(self) -> Array:
        return self.values[0]

    def changes(self, directions: Directions, stepped_map: YearMap, direct: Array) -> dict[str, Array]:
        """On a corner, a step that either side values alike has not left it."""
        one, other = direct @ self.values[0], direct @ self.values[-1]
        return {"growth": np.where(np.isclose(one, other, rtol=1e-4, atol=1e-9), one, np.nan)}


class _Shift:
    """How the equilibrium moves: DF[w, dθ] = dλ·u + λ·w, with each level of the population keeping its sum."""

    def __init__(self, equilibrium: Equilibrium, solution: Solution) -> None:
        self.equilibrium, self.map, self.solution = equilibrium, equilibrium.year_map, solution
        self.caveats: list[Caveat] = []
        self.sizes, self.rates = solution.sizes, np.array(solution.rates)[solution.levels]
        self.levels = (solution.levels == np.arange(len(solution.rates))[:, None]) * 1.0
        self.inverse = self._inverse(self.map, solution.counts)

    def _inverse(self, year: YearMap, counts: Array) -> Array:
        """Takes a residual, in units of `sizes`, to the corrections of w (in those units) and of each dλ."""
        slopes = jacobian(year, counts, self.sizes)[0] - np.diag(self.rates)
        sums = self.levels * self.sizes / (self.levels @ self.sizes)[:, None]
        rates = -(self.levels * self.solution.counts / self.sizes).T
        system = np.block([[slopes, rates], [sums, np.zeros((len(sums),) * 2)]])
        if self.solution.breeding.all():
            with suppress(np.linalg.LinAlgError):  # an empty class may last exactly as long as the population
                return -np.linalg.inv(system)[:, : len(counts)]
        # The parts of a surplus need not have one ratio, as when both sexes outlive breeding alike.
        return -np.linalg.pinv(system, 1e-12)[:, : len(counts)]

    def marginal_value(self) -> Array:
        return self.inverse[len(self.sizes)] / self.sizes

    def changes(self, directions: Directions, stepped_map: YearMap, direct: Array) -> dict[str, Array]:
        """Along each step, of what has a derivative."""
        equilibrium, (counts, rates, year) = self.equilibrium, self.solve(directions, stepped_map)
        found = {"growth": rates}
        if equilibrium.osr:
            found["osr"] = np.where(
                np.isnan(rates), np.nan, ratio(year.candidate_males, year.candidate_females).imag / STEP
            )
        if not self.solution.breeding.all():
            return found
        size = equilibrium.counts.sum()
        if isinstance(self.map, WholeMap):
            by_colony = self.map.unfolded(counts) * self.map.wild[:, None]
            counts, sizes = by_colony.sum(axis=1), by_colony.sum(axis=2)
            found["colony_share"] = (sizes - np.outer(sizes.sum(axis=1), [*equilibrium.colony_share.values()])) / size
        shares = (counts - np.outer(counts.sum(axis=1), equilibrium.shares)) / size
        groups = equilibrium.scenario.groups.values()
        return found | {"structure": np.array([shares[:, list(classes)].sum(axis=1) for classes in groups]).T}

    def solve(self, directions: Directions, stepped_map: YearMap) -> tuple[Array, Array, YearResult]:
        """For each step: w, the breeding population's dλ, and the year along that direction."""
        counts, size = self.solution.counts, len(self.sizes)
        unknowns = np.zeros((len(directions.steps), size + len(self.levels)))
        for attempt in range(12):
            moves = unknowns[:, :size] * self.sizes
            year = stepped_map(counts + 1j * STEP * moves)
            expected = self.rates * moves + unknowns[:, size:] @ self.levels * counts
            residuals = np.nan_to_num((year.counts.imag / STEP - expected) / self.sizes, nan=np.inf)
            lengths = np.abs(unknowns[:, :size]).max(axis=1, initial=1)
            unsolved = np.abs(residuals[:, self.solution.breeding]).max(axis=1, initial=0) > 1e-9 * lengths
            if attempt == 0:
                unknowns = np.clip(residuals, -1e100, 1e100) @ self.inverse.T
                continue
            if attempt == 11 or not (unsolved & (lengths < UNBOUNDED)).any():
                break
            # On a corner the shift itself picks the side, so the Jacobian is taken a little way along it.
            for row in np.flatnonzero(unsolved & (lengths < UNBOUNDED)):
                length = _OFF_CORNER / lengths[row]
                beside = year_map(self.map.projector, directions.stepped(length, row), checked=False)
                unknowns[row] += self._inverse(beside, np.maximum(counts + length * moves[row], 0)) @ residuals[row]
        unknowns[unsolved] = np.nan
        return unknowns[:, :size] * self.sizes, unknowns[:, size], year


def dispersal_elasticities(equilibrium: Equilibrium) -> Perturbation:
    """Its `parameters` are factors of 1 on all the rates of each phase and, if it has several rows, on each row."""
    factors: dict[str, set[str]] = {}
    for phase in equilibrium.scenario.phases:
        if isinstance(phase, MovementPhase):
            rows = {route.rate.key: {factor_name(route)} for route in phase.routes}
            factors[phase_label(phase)] = set().union(*rows.values())
            factors |= rows if 1 < len(rows) <= _MOST_ROWS else {}

    def values_at(moved: Values) -> Values:
        values = dict(equilibrium.annual_map.values)
        for label, factor in moved.items():
            for name in factors[label]:
                values[name] = values.get(name, 1) * factor[..., None]
        return values

    return perturb_along(equilibrium, Directions(equilibrium.scenario, values_at, dict.fromkeys(factors, 1.0)))
