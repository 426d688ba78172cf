"""The matrix as a twin of the individuals: from the same start, on the same weather, into the same logbook."""

from typing import NamedTuple

import numpy as np

from ibm import logbook as log
from ibm.tally import Array
from matrix.long_run.founders_relatives import starting_state
from matrix.long_run.solver import slopes_at
from matrix.projection.annual_map import Projector
from matrix.projection.colony_values import ordinary_values, replicates_in, weather_values
from matrix.projection.rates import ratio
from matrix.projection.trajectory import annual_maps
from matrix.projection.whole import TOTALS, as_one, wild_colonies, year_map
from matrix.traits.founders import on_the_mesh, rough_stable_traits
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Values
from scenarios.founders import Founders
from scenarios.limits import ALL_FAMILY_CLASSES
from scenarios.model import FEMALE, Scenario


class Twin(NamedTuple):
    rows: Array  # run, year, field as in `banded.rows_of`; every year opens with a size of 1
    structure: Array  # run, class (of each colony in turn): the shares at the end


def follow(
    held: Scenario,
    start: Array | Founders,
    years: int,
    values: Values,
    *,
    checked: bool = True,
    most: int = ALL_FAMILY_CLASSES,
) -> Twin:
    """`start` is the founders, or counts in a row. `values` are over the years, as from `weather_values`."""
    runs, projector = replicates_in(values), Projector(held, lean=True, most=most)
    fields = _census_fields(projector.scenario)
    start = starting_state(projector, start) if isinstance(start, Founders) else start.reshape(held.colony_count, -1)
    if start.shape[-1] < len(projector.scenario.classes) and projector.scenario.classes[-1].point:
        nobody = Founders((), (), stable_traits=rough_stable_traits(held))
        start = on_the_mesh(held, nobody, start if held.colonies else start[0])
    # Animals without relatives need none of the classes that the projector adds.
    start = np.pad(
        start, [(0, 0)] * (start.ndim - 1) + [(0, len(projector.scenario.classes) - start.shape[-1])]
    ).ravel()
    rows = np.zeros((runs, years + 1, fields.shape[1]))
    shares = np.tile(start / (start @ fields[:, log.SIZE]), (runs, 1))
    totals = [log.FIELDS.index(name) for name in TOTALS]
    for year, annual_map in enumerate(annual_maps(projector, values, years, checked=checked), 1):
        result = as_one(annual_map)(shares, by_phase=False)
        rows[:, year] = result.counts @ fields
        for field, name in zip(totals, TOTALS, strict=True):
            rows[:, year, field] = getattr(result, name)
        shares = ratio(result.counts, rows[:, year, log.SIZE, None])
    rows[:, 1:, log.OPENING] = 1
    return Twin(rows, shares)


def _census_fields(held: Scenario) -> Array:
    """What one animal of each class adds to a row."""
    fields = np.zeros((len(held.classes), log.GROUPS + len(held.groups)))
    fields[:, log.SIZE], fields[:, log.FEMALES] = 1, [life_class.sex == FEMALE for life_class in held.classes]
    for field, classes in enumerate(held.groups.values(), log.GROUPS):
        fields[list(classes), field] = 1
    points = [dict(life_class.point.values) if life_class.point else {} for life_class in held.classes]
    traits = np.array([[point.get(name, 0.0) for name in held.reported_traits] for point in points])
    traits = np.hstack([traits, traits**2])
    if not held.colonies:
        return np.hstack([fields, traits])
    wild, by_colony = wild_colonies(held)[:, None], np.repeat(np.eye(len(held.colonies)), len(held.classes), axis=0)
    return np.hstack([np.kron(wild, fields), by_colony, np.kron(wild, traits)])


def twin_of(
    held: Scenario, start: Array | Founders, seed: int, replicates: int, years: int, most: int = ALL_FAMILY_CLASSES
) -> Twin:
    """One run for each replicate's weather; just one where all years are alike."""
    return follow(held, start, years, weather_values(Weather(held, seed, np.arange(replicates), years)), most=most)


def ends_on_corner(held: Scenario, twin: Twin) -> bool:
    """Whether the population sits on a corner of min or max, as with even sexes under monogamy."""
    year, shares = year_map(Projector(held), ordinary_values(held), checked=False), twin.structure[0]
    return slopes_at(year, shares, shares + 1e-3 / len(shares)).on_corner
