"""95% intervals and standard errors from independent replicates."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Z = 1.959963984540054  # the normal distribution's 97.5% point
_MANY = 100  # degrees of freedom
Interval = tuple[float, float]


def ratio(above: Any, below: Any) -> Any:
    """NaN, which results show as missing, where there is nothing to divide by."""
    return np.divide(above, np.where(np.asarray(below) > 0, below, np.nan))


def share_interval(count: ArrayLike, trials: int) -> tuple[Any, Any]:
    """Wilson's score interval, which stays sensible at 0 and at 1."""
    count = np.asarray(count, float)
    centre = (count + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * np.sqrt(count * (trials - count) / trials + _Z**2 / 4) / (trials + _Z**2)
    return np.where(count == 0, 0, centre - half), np.where(count == trials, 1, centre + half)


def t_point(freedom: int) -> float:
    """Student's 97.5% point. For many degrees of freedom, Fisher's expansion spares a run SciPy's slow import."""
    if freedom < _MANY:
        from scipy.special import stdtrit

        return float(stdtrit(freedom, 0.975))
    terms = (
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
        (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
    )
    return _Z + sum(term / freedom**power for power, term in enumerate(terms, 1))


def mean_interval(values: NDArray[Any]) -> Interval:
    if len(values) < 2:
        return math.nan, math.nan
    mean, half = values.mean(), t_point(len(values) - 1) * values.std(ddof=1) / math.sqrt(len(values))
    return float(mean - half), float(mean + half)


def paired_share_interval(first: NDArray[np.bool_], second: NDArray[np.bool_]) -> Interval:
    """For the share of `second` less that of `first`, on the same replicates (Agresti and Min's adjusted interval)."""
    gained, lost, trials = np.sum(second & ~first) + 0.5, np.sum(first & ~second) + 0.5, len(first) + 2
    half = _Z * math.sqrt(gained + lost - (gained - lost) ** 2 / trials) / trials
    difference = float(gained - lost) / trials
    return max(-1.0, difference - half), min(1.0, difference + half)


def paired_difference(first: NDArray[Any], second: NDArray[Any]) -> tuple[float, Interval]:
    """The mean of `second` less that of `first`, each over the replicates in which it is not NaN, and its interval.

    The error is by the delta method, from each replicate's part in both means. Without gaps it is the paired t's.
    """
    counts = [int(np.sum(~np.isnan(values))) for values in (first, second)]
    difference = float(np.nanmean(second) - np.nanmean(first)) if min(counts) else math.nan
    if min(counts) < 2:
        return difference, (math.nan, math.nan)
    of_first, of_second = (
        np.nan_to_num(values - np.nanmean(values)) / math.sqrt(count * (count - 1))
        for values, count in zip((first, second), counts, strict=True)
    )
    half = t_point(min(counts) - 1) * math.sqrt(np.sum((of_second - of_first) ** 2))
    return difference, (difference - half, difference + half)


def pooled_ratio(above: NDArray[Any], below: NDArray[Any]) -> tuple[float, float]:
    """The ratio of two sums over replicates, and its standard error by the delta method."""
    total = float(below.sum())
    if not total:
        return math.nan, math.nan
    ratio, informative = float(above.sum()) / total, np.count_nonzero(below)
    if informative < 2:
        return ratio, math.nan
    return ratio, math.sqrt(np.sum((above - ratio * below) ** 2) * informative / (informative - 1)) / total
