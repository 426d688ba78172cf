"""λ, the OSR and their elasticities in each draw of the uncertain parameters."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np

from matrix.long_run.equilibrium import Equilibrium, search_from
from matrix.projection.rates import Array
from matrix.projection.whole import year_map
from matrix.sensitivity.elasticities import perturb
from matrix.uncertainty.all_at_once import LongRuns, one_value, solve_together
from matrix.uncertainty.draws import Draws
from scenarios.errors import HauloutError
from scenarios.model import Scenario

FEWEST_DRAWS, _USUAL_DRAWS = 100, 1000
_EFFORT = 3_000_000  # draws × directions × the entries of the widest phase
_AT_ONCE = 500_000
_MOST_SEARCHES = 40  # of single draws, beyond which a default number of draws is cut short
LARGEST_BY_DEFAULT = 250  # classes, in all colonies together


@dataclass(frozen=True, eq=False)
class Spread:
    """By draw, or by (draw, parameter). An OSR without limit is infinite."""

    parameters: list[str]
    growth_rate: Array
    osr: Array
    elasticity: Array
    osr_elasticity: Array
    statuses: Counter[str]
    in_range: bool


def spread_over_draws(scenario: Scenario, central: Equilibrium, seed: int, count: int | None = None) -> Spread:
    """`central` is the scenario's equilibrium. Without a `count`, a larger or harder model gets fewer draws."""
    width = central.annual_map.projector.width * (len(central.all_counts) + 2 * len(scenario.numeric_parameters))
    draws = Draws(scenario, central, seed, count or int(np.clip(_EFFORT // width, FEWEST_DRAWS, _USUAL_DRAWS)))
    rows = np.arange(draws.count)
    blocks = np.array_split(rows, min(-(-draws.count * width // _AT_ONCE), draws.count))
    with np.errstate(all="ignore"):  # a draw that goes astray is only not found
        parts = [solve_together(central, draws, block) for block in blocks]
    runs = LongRuns(*map(np.concatenate, zip(*parts, strict=True)))
    if count is None:
        rows = rows[(np.cumsum(~runs.found) <= _MOST_SEARCHES) | (rows < FEWEST_DRAWS)]

    statuses = Counter({"stable": int(runs.found[rows].sum())})
    for row in rows[~runs.found[rows]].tolist():
        found = search_from(year_map(central.annual_map.projector, draws.values(row), checked=False), central)
        slopes = perturb(found, partial(draws.values, row))
        runs.growth_rate[row], runs.osr[row] = found.growth_rate, _osr(found)
        runs.growth_slopes[row], runs.osr_slopes[row] = one_value(slopes.growth), one_value(slopes.osr)
        statuses[found.status] += 1
    of_growth, of_osr = (
        (slopes * draws.numbers / np.where(central > 0, central, np.nan)[:, None])[rows]
        for slopes, central in ((runs.growth_slopes, runs.growth_rate), (runs.osr_slopes, runs.osr))
    )
    in_range = _in_range(central, draws, rows)
    return Spread(draws.names, runs.growth_rate[rows], runs.osr[rows], of_growth, of_osr, statuses, in_range)


def _osr(found: Equilibrium) -> float:
    if found.osr is not None:
        return found.osr
    return np.inf if found.status == "surplus" and found.scenario.mating else np.nan


def _in_range(central: Equilibrium, draws: Draws, rows: Array) -> bool:
    try:
        year_map(central.annual_map.projector, draws.values(rows))(np.tile(central.all_counts, (len(rows), 1, 1)))
    except HauloutError:
        return False
    return True
