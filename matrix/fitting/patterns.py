"""Field patterns against their spread over stochastic projections, after Gerber & White (2014)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matrix.fitting.quantities import Quantities
from matrix.long_run.founders import founders_for
from matrix.long_run.stochastic_growth import draw_caveats
from matrix.projection.colony_values import weather_values
from matrix.projection.rates import Array, ratio
from matrix.projection.trajectory import project
from scenarios import names
from scenarios.caveats import Caveat, as_caveats
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.model import FEMALE, Scenario
from scenarios.tables.count_columns import sum_of
from scenarios.tables.patterns import FieldPattern

GROWTH, FINAL, SHARE = "growth_rate", "final", "share"
NORMAL, PERCENTILE = "normal", "percentile"
_BLOCK_CELLS = 5_000_000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Measure:
    """A pattern as one scenario has it. `field` is NaN where the two cannot be compared."""

    kind: str
    classes: Array  # 1 for each class that is counted, of each colony in turn
    field: float


def measures(scenario: Scenario, patterns: Sequence[FieldPattern]) -> list[Measure | None]:
    """Each pattern in the scenario's terms, or None where it lacks the stage."""
    quantities = Quantities(scenario)
    found: list[Measure | None] = []
    for pattern in patterns:
        kind, subject = _parsed(pattern)
        if (standard := sum_of(subject, quantities.at_census)) is None:
            found.append(None)
            continue
        field = pattern.value
        # Sizes and shares among females alone are other numbers than those of both sexes.
        if len(scenario.sexes) == 1:
            is_same = kind == GROWTH or (kind == FINAL and all(term.endswith(FEMALE) for term in standard.split("+")))
            field = field if is_same and math.isnan(pattern.female_only) else pattern.female_only
        found.append(Measure(kind, quantities.weights([standard])[: quantities.census_length, 0], field))
    return found


def _parsed(pattern: FieldPattern) -> tuple[str, str]:
    """The kind of pattern, and what it counts."""
    name = names.fold(pattern.name).replace("_+", "+").replace("+_", "+")
    if name in (GROWTH, "lambda", "λ"):
        if max(pattern.value, pattern.female_only) > 20 or pattern.value < 0.2:
            raise HauloutError(
                f"{pattern.place}: {pattern.value:g} cannot be a growth rate. Give λ: 1.02 for a rise of 2% a year."
            )
        return GROWTH, "N"
    kind, _, subject = name.partition("_")
    if kind not in (FINAL, SHARE) or not subject:
        raise HauloutError(
            f"{pattern.place}: unknown pattern '{pattern.name[:60]}'. The patterns are growth_rate, final_size, "
            "final_<stage> and share_<stage>."
        )
    if kind == SHARE and (largest := max(pattern.value, pattern.female_only)) > 1:
        raise HauloutError(f"{pattern.place}: a share lies in 0..1. For {largest:g} percent, write {largest / 100:g}.")
    return kind, "N" if subject == "size" else subject


def simulate(scenario: Scenario, wanted: Sequence[Measure]) -> tuple[Array, list[Caveat]]:
    """The patterns by (replicate, measure), over the scenario's own years, replicates and seed, with caveats."""
    founders, years, replicates = founders_for(scenario), scenario.years, scenario.replicates
    if not founders.size:
        raise HauloutError(f"{scenario.label}: patterns need animals at the start; give --size")
    classes = np.array([measure.classes for measure in wanted]).T
    kinds = np.array([measure.kind for measure in wanted])
    blocks, rescaled = [], 0.0
    block = max(_BLOCK_CELLS // ((years + 1) * len(classes)), 1)
    for first in range(0, replicates, block):
        numbers = np.arange(first, min(first + block, replicates))
        path = project(scenario, founders, years, weather_values(Weather(scenario, scenario.seed or 0, numbers, years)))
        censuses = path.counts if path.colony_counts is None else path.colony_counts
        counted = censuses[:, 1:].reshape(len(censuses), years, -1) @ classes
        start, sizes = np.split(path.counts.sum(axis=2, keepdims=True), [1], axis=1)
        growth = ratio(sizes[:, -1], start[:, 0]) ** (1 / years)
        shares = ratio(ratio(counted, sizes).sum(axis=1), (sizes > 0).sum(axis=1))
        blocks.append(np.select([kinds == GROWTH, kinds == SHARE], [growth, shares], counted[:, -1]))
        rescaled += path.rescaled_share * len(numbers) / replicates
    return np.concatenate(blocks), as_caveats([*founders.caveats, *draw_caveats(rescaled, False)])


def band(values: Array, kind: str) -> tuple[float, float]:
    """Where 95% of runs lie: within 1.96 SD of the mean, as in the paper, or between percentiles."""
    if kind == PERCENTILE:
        low, high = np.quantile(values, [0.025, 0.975])
    else:
        low, high = values.mean() + np.array([-1.96, 1.96]) * values.std(ddof=1)
    return float(low), float(high)


def is_inside(field: float, ends: tuple[float, float]) -> bool:
    return ends[0] - _ROUNDING * field <= field <= ends[1] + _ROUNDING * field
