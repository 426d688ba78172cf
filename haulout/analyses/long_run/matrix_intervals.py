"""Intervals for λ, the OSR and the elasticities, over `se` and the members of tables."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.rates import Array
from matrix.uncertainty.spread import FEWEST_DRAWS, LARGEST_BY_DEFAULT, Spread, spread_over_draws
from scenarios.caveats import Caveat, note, some_of
from scenarios.model import Scenario

_QUANTILES = {"low": 0.025, "median": 0.5, "high": 0.975}
_ENOUGH = 0.95  # of the draws must have a value for it to get an interval


def uncertainty(
    scenario: Scenario, central: Equilibrium, seed: int, draws: int | None
) -> tuple[dict[str, Any] | None, dict[str, pd.DataFrame], list[Caveat]]:
    """The JSON, the tables and the caveats. A large model gets none unless `draws` asks for them."""
    if draws is None and len(central.all_counts) > LARGEST_BY_DEFAULT:
        return None, {}, []
    spread = spread_over_draws(scenario, central, seed, draws)
    rows: list[tuple[Any, ...]] = [
        ("lambda", "", *_quantiles(spread.growth_rate)),
        ("osr", "", *_quantiles(spread.osr)),
    ]
    for quantity, table in (("elasticity", spread.elasticity), ("osr_elasticity", spread.osr_elasticity)):
        rows += [(quantity, name, *_quantiles(drawn)) for name, drawn in zip(spread.parameters, table.T, strict=True)]
    ends = {(quantity, name): None if np.isnan(low) else [low, high] for quantity, name, low, _, high in rows}
    summary = {
        "draws": len(spread.growth_rate),
        "seed": seed,
        "lambda_interval": ends["lambda", ""],
        "lambda_median": rows[0][3],
        "declining_share": np.mean(spread.growth_rate < 1 - 1e-12),
        "osr_interval": ends["osr", ""],
        "elasticity_interval": {name: ends["elasticity", name] for name in spread.parameters},
        "osr_elasticity_interval": {name: ends["osr_elasticity", name] for name in spread.parameters},
    }
    numbers = np.arange(len(spread.osr)) + 1
    tables = {
        "intervals": pd.DataFrame(rows, columns=["quantity", "parameter", *_QUANTILES]),
        "draws": pd.DataFrame({"draw": numbers, "lambda": spread.growth_rate, "osr": spread.osr}),
    }
    return summary, tables, list(_caveats(spread))


def _quantiles(values: Array) -> list[float]:
    """Values that occurred, since nothing lies between a number and an OSR without limit."""
    known = values[~np.isnan(values)]
    if len(known) < _ENOUGH * len(values):
        return [np.nan] * len(_QUANTILES)
    found = np.quantile(known, list(_QUANTILES.values()), method="inverted_cdf")
    return np.where(np.abs(found) < 1e-12, 0, found).tolist()


def _caveats(spread: Spread) -> Iterator[Caveat]:
    draws = len(spread.growth_rate)
    if draws < 4 * FEWEST_DRAWS:
        yield note(
            "few_draws", f"The ends of the intervals rest on {draws} draws, and are rough.", "--draws takes more."
        )
    if unusual := ", ".join(f"'{status}' in {n:,}" for status, n in spread.statuses.items() if status != "stable"):
        yield note("unsettled_draws", f"Of {draws:,} draws, the long run is {unusual}. Their λ is in the interval.")
    if not spread.in_range:
        text = "Some draws put a rate out of range, or make alternatives sum above 1; these were forced into range."
        yield note("draws_out_of_range", text)
    lacking = np.isnan(spread.elasticity).mean(axis=0) > 1 - _ENOUGH
    if names := some_of(compress(spread.parameters, lacking)):
        text = f"There is no interval for the elasticity to {names}: in many draws it has two sides, or none."
        yield note("elasticities_missing", text)
