"""A run's results by Vortex's definitions."""

import math
from typing import Any

import numpy as np

from haulout.analyses.intervals import pooled_ratio
from ibm.job import Job
from ibm.tally import Array, Tally
from scenarios.model import Scenario

Row = dict[str, Any]
WHOLE = "Meta"


def vortex_rows(job: Job, tally: Tally) -> list[Row]:
    """One for each population, and one for the whole if there are several; none unless it came from Vortex."""
    scenario = job.scenario
    if "vortex" not in scenario.document:
        return []
    from scenarios.vortex.life_table import LifeTable

    rates = [LifeTable(scenario, colony).growth_rate() for colony in range(scenario.colony_count)]
    if not scenario.colonies:
        return [_row(scenario.document["vortex"].get("population", "Population 1"), rates[0], tally.outcomes)]
    by_colony = zip(scenario.colonies, rates, tally.colonies, strict=True)
    rows = [_row(colony.name, rate, tally.outcomes) for colony, rate, tally in by_colony]
    return [*rows, _row(WHOLE, _whole_rate(scenario, rates), tally.outcomes)]


def _whole_rate(scenario: Scenario, rates: list[float | None]) -> float | None:
    """Vortex weighs the populations by K, an excluded last one too."""
    from scenarios.vortex.life_table import LifeTable

    capacities = [LifeTable(scenario, place, capacity=None).capacity for place in range(len(rates))]
    if None in rates or not sum(capacities):
        return None
    return float(np.average(np.array(rates, float), weights=capacities))


def _mean(values: Array) -> float | None:
    return float(values.mean(dtype=float)) if len(values) and not np.isnan(values).any() else None


def _row(population: str, det_r: float | None, outcomes: Array) -> Row:
    extant, first_extinct = outcomes[outcomes["cause"] == 0], outcomes["first_extinct"]
    years, summed, squares = (float(outcomes[name].sum()) for name in ("r_years", "r_sum", "r_squares"))
    return {
        "population": population,
        "det_r": det_r,
        "stoch_r": summed / years if years else None,
        "stoch_r_se": pooled_ratio(outcomes["r_sum"], outcomes["r_years"])[1] if years else None,
        "sd_r": math.sqrt(max(squares - summed**2 / years, 0) / (years - 1)) if years > 1 else None,
        "pe": (len(outcomes) - len(extant)) / len(outcomes),
        "n_extant": _mean(extant["remnant"]),
        "n_all": _mean(outcomes["remnant"]),
        "gene_diversity": _mean(extant["marker_diversity"]),
        "te_mean": _mean(first_extinct[first_extinct >= 0]),
    }
