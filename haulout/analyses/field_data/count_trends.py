"""The yearly trend that a series of counts shows by itself, whatever the scenario."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from matrix.fitting.diagnostics import FEWEST_FOR_A_TREND, whitened
from matrix.projection.rates import Array

_PLAUSIBLE = 3.84  # in deviance: a 95% interval


class Trend(NamedTuple):
    """Yearly factors of growth."""

    factor: float
    interval: tuple[float, float] | None  # None if the counts are too few


def trend_of(years: Array, counts: Array) -> Trend | None:
    """None for a single count, or if any is 0.

    Counts stray by errors of counting and by good and bad years, in a mix that they hardly tell. The slope of their
    logs is that under the likeliest mix, and its 95% interval covers those of all the plausible ones.
    """
    if len(counts) < 2 or counts.min() <= 0:
        return None
    logs, freedom = np.log(counts), len(counts) - 2
    if len(counts) < FEWEST_FOR_A_TREND:
        return Trend(float(np.exp(np.polyfit(years - years[0], logs, 1)[0])), None)
    mixes = []
    for spread, time, changes in whitened(years, logs[:, None]):
        slope = time @ changes[:, 0] / (time @ time)
        squares = ((changes[:, 0] - slope * time) ** 2).sum() + 1e-12
        reach = stdtrit(freedom, 0.975) * np.sqrt(squares / freedom / (time @ time))
        mixes.append((spread + freedom * np.log(squares), slope, slope - reach, slope + reach))
    least, slope, *_ = min(mixes)
    ends = np.exp([ends for deviance, _, *ends in mixes if deviance < least + _PLAUSIBLE])
    return Trend(float(np.exp(slope)), (float(ends.min()), float(ends.max())))


def trends_in(predictions: Any) -> dict[str, dict[str, Any] | None]:
    """By series of a fit's table, from the one with the most animals counted."""
    counts = predictions.dropna(subset="counted").groupby("series", sort=False)
    trends = {
        str(name): trend_of(rows["year"].to_numpy(float), rows["counted"].to_numpy(float))
        for name, rows in sorted(counts, key=lambda series: -series[1]["counted"].mean())
    }
    return {name: trend._asdict() if trend else None for name, trend in trends.items()}
