"""Short-term and transient elasticities: the response of growth from a given structure, before it settles."""

from dataclasses import dataclass

import numpy as np

from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.solver import STEP
from matrix.projection.rates import Array, ratio
from matrix.projection.whole import WholeMap, whole_size, year_map
from matrix.sensitivity.directions import Directions

_EFFORT = 200_000_000  # entries worked out, beyond which the colonies' own parameters are left out


@dataclass(frozen=True, eq=False)
class Transient:
    """Elasticities are by (side, parameter, year), to a change that lasts from the first year on."""

    growth: Array  # by year: the size at its end over the size at its start
    growth_elasticity: Array

    @property
    def size_elasticity(self) -> Array:
        return np.cumsum(self.growth_elasticity, axis=-1)

    @property
    def short_term(self) -> Array:
        """The single-year effect, in which the structure has had no time to respond."""
        return self.growth_elasticity[..., 0]


def transient(equilibrium: Equilibrium, counts: Array, years: int) -> Transient:
    """From `counts` by class, under the same held rates as the equilibrium.

    With colonies they are by (colony, class); counts by class alone are spread over the colonies as at equilibrium.
    """
    scenario, projector = equilibrium.scenario, equilibrium.annual_map.projector
    year, counts = year_map(projector, equilibrium.annual_map.values), _in_a_row(equilibrium, counts)
    path, growth = [ratio(counts, whole_size(year, counts))], np.full(years, np.nan)
    for number in range(years):
        counts = year(path[-1]).counts
        growth[number] = whole_size(year, counts)
        if not growth[number] > 0:
            break
        path.append(counts / growth[number])

    parameters = scenario.numeric_parameters
    if scenario.colonies and 2 * len(parameters) * years * projector.width * len(projector.steps) > _EFFORT:
        parameters = {
            parameter.name: parameter.value.number
            for parameter in scenario.parameters
            if parameter.value.number is not None
        }
    elasticities = np.full((2, len(scenario.numeric_parameters), years), np.nan)
    places = {name: place for place, name in enumerate(scenario.numeric_parameters)}
    for part in Directions(scenario, parameters=parameters).in_parts(projector.width):
        stepped_year = year_map(projector, part.stepped())
        stepped, changes = path[0] + np.zeros((len(part.steps), 1)), np.full((len(part.steps), years), np.nan)
        for number in range(len(path) - 1):
            stepped = stepped_year(stepped, by_phase=False).counts
            totals = whole_size(year, stepped)
            changes[:, number], stepped = totals.imag / STEP / growth[number], stepped / totals[:, None]
        elasticities[:, [places[name] for name in part.names]] = part.slopes(changes) * part.values[:, None]
    return Transient(growth, elasticities)


def _in_a_row(equilibrium: Equilibrium, counts: Array) -> Array:
    year = equilibrium.year_map
    if isinstance(year, WholeMap) and counts.shape == year.shape[1:]:
        stable = year.unfolded(equilibrium.all_counts)
        stable = np.where(year.wild @ stable > 0, stable, stable.sum(axis=1, keepdims=True))
        counts = counts * ratio(stable, year.wild @ stable)
    return counts.ravel()
