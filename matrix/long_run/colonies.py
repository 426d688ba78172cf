"""Each colony's own long run: as it would be in isolation, and its part in the whole."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from matrix.long_run.equilibrium import search_from
from matrix.long_run.outcome import Equilibrium
from matrix.projection.annual_map import AnnualMap, Projector
from matrix.projection.movement import MovementStep
from matrix.projection.rates import Array, ratio
from scenarios.environment.parameter_values import parameter_values
from scenarios.life_cycle.density_dependence import depends_on_density
from scenarios.model import MovementPhase, Scenario

SOURCE, SINK = "source", "sink"
_SEARCHED_IN_FULL = 6  # further colonies start from a neighbour's structure alone


@dataclass(frozen=True, eq=False)
class ColonyLongRun:
    name: str
    share: float  # of the whole, in the long run
    isolated: Equilibrium  # with no animal coming or going
    emigration: float  # those who leave and arrive elsewhere in a year, for each of its animals at the census
    immigration: float

    @property
    def role(self) -> str:
        """A source would keep up its numbers alone; a sink would not."""
        return SOURCE if self.isolated.growth_rate >= 1 - 1e-9 else SINK


def isolated_equilibria(held: Scenario, colonies: Iterable[int], *, thorough: bool = True) -> dict[int, Equilibrium]:
    """Rates that follow density are held at the colony's part of the size: as at the start, or else an even part.

    The results' scenario has no colonies, and their `annual_map` has the colony's values.
    """
    assert held.held is not None
    alone = in_isolation(held)
    projector, by_density = Projector(alone), depends_on_density(held)
    starts = starting_sizes(held)
    distinct: dict[tuple[float, ...], Equilibrium] = {}
    found: dict[int, Equilibrium] = {}
    for colony in colonies:
        values = parameter_values(held, colony=colony)
        size = held.held.size * (starts[colony] / starts.sum() if starts[colony] else 1 / len(starts))
        key = (size * by_density, *(float(values[name]) for name in sorted(alone.formula_names & values.keys())))
        if key not in distinct:
            neighbour = next(reversed(distinct.values())) if len(distinct) >= _SEARCHED_IN_FULL else None
            year = AnnualMap(projector, values, checked=False, size=size)
            is_neighbour = len(distinct) + 1 >= _SEARCHED_IN_FULL and len(held.colonies) > _SEARCHED_IN_FULL
            distinct[key] = search_from(year, neighbour, thorough=thorough or is_neighbour)
        found[colony] = distinct[key]
    return found


def in_isolation(held: Scenario) -> Scenario:
    """As a single population, to be given the values of one colony."""
    held = held.plain
    staying = tuple(phase for phase in held.phases if not isinstance(phase, MovementPhase))
    return replace(held, colonies=(), between_colonies=(), weather_correlation=(), phases=staying)


def starting_sizes(scenario: Scenario) -> Array:
    sizes = np.array([start.total or 0 for start in scenario.starts], float)
    np.add.at(sizes, [animal.colony for animal in scenario.start.known if animal.entries], 1)
    return sizes


def migrants(equilibrium: Equilibrium) -> Array:
    """By (origin, destination), the animals that arrive in a year, on the scale of `colony_counts`."""
    year, counts = equilibrium.colony_year, equilibrium.colony_counts
    assert year is not None and counts is not None
    moved = np.zeros((len(counts),) * 2)
    arrivals = [counts[:, equilibrium.annual_map.projector.census], *year.states]
    for step, before, (weights, _) in zip(year.steps, arrivals, year.history, strict=False):
        if isinstance(step, MovementStep):
            for sources, chances in zip(step.parties, step.party_moves(weights), strict=True):
                moved += before[:, sources].sum(axis=1)[:, None] * chances
    np.fill_diagonal(moved, 0)
    return moved


def colony_long_runs(equilibrium: Equilibrium) -> list[ColonyLongRun]:
    """One for each colony; none for a single population."""
    if equilibrium.colony_counts is None:
        return []
    held, moved, sizes = equilibrium.scenario, migrants(equilibrium), equilibrium.colony_counts.sum(axis=1)
    alone = isolated_equilibria(held, range(len(held.colonies)))
    leaving, coming = (np.where(sizes > 0, ratio(moved.sum(axis=axis), sizes), np.nan) for axis in (1, 0))
    return [
        ColonyLongRun(name, share, alone[colony], float(leaving[colony]), float(coming[colony]))
        for colony, (name, share) in enumerate(equilibrium.colony_share.items())
    ]
