"""One test for cells that lie far from the bulk of their column: alone or in a cluster, and at any place.

A gap must part them from the bulk. It is measured by a scale which the far cells themselves cannot widen, so that they
do not mask each other. Rows that have an order are also set against their neighbours, since a trend widens the bulk.
"""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.caveats import some_of

Array = NDArray[np.float64]
Places = NDArray[np.intp]
MANY_DRAWS = 50  # enough to show how heavy a tail is
_FEWEST, _FEWEST_KINDS = 6, 5  # values; different ones in a bulk that has a scale
_MINORITY = 0.25
_GAPS_TRIED = 4
_WIDE_GAP, _SHORTEST_REACH = 4, 2.5  # times the bulk's reach from its median; median absolute deviations
_LONGEST_TAIL, _BY_CHANCE = 40, 0.003  # values; that a tail like theirs leaves such a gap
_SKEWED = 1.25  # the reach above the median, over that below
_MODE, _MODE_SHARE = 10, 0.02  # different values, and the share of all draws, that make a second mode
_LEAP, _SHARP = 4, 4  # times a neighbour; times a large step from one value to the next
_CALM = 2  # times, from one value to the next, in a series where a leap stands out
_NOISY = 0.1  # the share of steps that leap
_ERA = 3  # years
_SLIP = 6  # times: a digit lost or gained makes 10, and a bad year seldom as much
_OTHER_UNIT, _OTHER_COLONY = 30, 300  # times


class Rows(Enum):
    """What the values stand for, which says what shapes are real."""

    DRAWS = auto()
    YEARS = auto()
    MEMBERS = auto()  # of an ensemble, with all their years
    AGES = auto()
    COUNTS = auto()  # by year
    GROUPS = auto()  # colonies, stages, routes or animals


def far_places(series: Array, rows: Rows, *, among: int = 1, leap: float = _LEAP) -> list[int]:
    """The places of the far values. `among` is how many such series are tested, each of which may fail by chance."""
    known = np.flatnonzero(np.isfinite(series))
    values = series[known]
    if len(values) < _FEWEST or values.min() == values.max():
        return []
    is_far = _beyond_gaps(values, rows, among, side=1) | _beyond_gaps(values, rows, among, side=-1)
    if rows in (Rows.YEARS, Rows.AGES, Rows.COUNTS) and len(rest := values[~is_far]) >= _FEWEST and rest.min() >= 0:
        is_far[~is_far] = _between_leaps(rest, rows, leap)
    return [int(place) for place in known[is_far]]


def in_rows(lines: Sequence[int]) -> str:
    distinct = list(dict.fromkeys(lines))
    return f"row {distinct[0]}" if len(distinct) == 1 else f"rows {some_of(map(str, distinct), 6)}"


def _beyond_gaps(values: Array, rows: Rows, among: int, side: int) -> NDArray[np.bool_]:
    """`side` is 1 for the high values, and -1 for the low."""
    is_far = np.zeros(len(values), bool)
    has_real_zeros = values.min() == 0 and (side > 0 or rows in (Rows.AGES, Rows.COUNTS, Rows.GROUPS))
    ordered = np.sort(side * (values[values > 0] if has_real_zeros else values))
    # A change of unit may come halfway through the years, or with a second chain.
    share = _MINORITY if rows in (Rows.AGES, Rows.COUNTS, Rows.GROUPS) else 2 * _MINORITY
    first = max(len(ordered) - int(share * len(values)), _FEWEST - 1)
    if first >= len(ordered):
        return is_far
    outer = ordered[first - 1 :]
    gaps = np.diff(outer)
    # As wide as the bulk's middle half at least. The largest ratios are tried too, lest a farther cluster hide them.
    wide = np.flatnonzero(gaps > ordered[3 * first // 4] - ordered[first // 4])
    if side < 0 and ordered[-1] < 0:
        wide = np.union1d(wide, np.flatnonzero(outer[:-1] < _LEAP * outer[1:]))
    for cut in first + wide[:_GAPS_TRIED]:  # the innermost first
        bulk, cluster = side * ordered[:cut], side * ordered[cut:]
        places = np.flatnonzero(np.isin(values, cluster))
        if _is_apart(bulk, cluster, rows, among) and not _may_be_real(values, places, bulk[-1], cluster[0], rows):
            is_far[places] = True
            break
    return is_far


def _is_apart(bulk: Array, cluster: Array, rows: Rows, among: int) -> bool:
    """Both run outwards from the bulk, so that the gap lies between the end of one and the start of the other."""
    are_positive, is_high = min(bulk.min(), cluster[0]) > 0, cluster[0] > bulk[-1]
    if len(np.unique(bulk)) < _FEWEST_KINDS:  # a schedule has no scale, and its steps are meant
        return bool(rows is Rows.AGES and are_positive and cluster[0] > max(_SLIP * bulk[-1], 1))
    is_tight = bulk.min() > 0 and bulk.max() < _CALM * bulk.min()
    if is_tight and not bulk.min() / _SLIP < cluster[0] < _SLIP * bulk.max():  # however few show the tail
        return True
    low, middle, high = np.quantile(bulk, [0.1, 0.5, 0.9])
    is_skewed = high - middle > _SKEWED * (middle - low) or high > _CALM * low
    scales = [(bulk, cluster[0])] if not (are_positive and is_high and is_skewed) else []
    if are_positive and (is_skewed or not is_high):
        scales.append((np.log(bulk), np.log(cluster[0])))
    return any(_is_a_wide_gap(on_scale, nearest, len(cluster), among) for on_scale, nearest in scales)


def _is_a_wide_gap(bulk: Array, nearest: float, count: int, among: int) -> bool:
    distances, distance = np.abs(bulk - np.median(bulk)), abs(nearest - np.median(bulk))
    reach = max(distances[-1], _SHORTEST_REACH * np.median(distances))
    if len(bulk) < MANY_DRAWS:
        caution = max(1, 2 * _FEWEST / len(bulk)) * among**0.25  # a few values may lie close by chance
        return bool(reach and distance - distances[-1] > _WIDE_GAP * caution * reach)
    tail = distances[-min(_LONGEST_TAIL, len(bulk) // 5) - 1 :]
    if not tail[0] or distance < 2 * reach:
        return False
    # The chance of the gap if the tail is Pareto's, with Hill's estimate of its weight. Lighter tails have less.
    weight = max(np.log(tail[1:] / tail[0]).sum(), 1)
    repeats = min(count, 2)  # a chain may linger far out
    return bool((1 + repeats * np.log(distance / reach) / weight) ** (1 - len(tail)) < _BY_CHANCE / among)


def _may_be_real(values: Array, places: Places, edge: float, nearest: float, rows: Rows) -> bool:
    """`edge` is the value of the bulk next to the gap, and `nearest` that of the cluster at these `places`."""
    is_high, bulk = nearest > edge, np.delete(values, places)
    smaller, larger = sorted((edge, nearest))
    times = larger / smaller if smaller > 0 else np.inf
    are_whole, are_shares = not (bulk % 1).any(), values.min() >= 0 and values.max() <= 1
    is_at_an_end = places[-1] == len(places) - 1 or places[0] == len(values) - len(places)
    if rows is Rows.YEARS and is_at_an_end and len(places) >= _ERA and not values[places].any():
        return True  # a time before or after something
    if rows is Rows.DRAWS:
        is_a_mode = len(set(values[places])) >= max(_MODE, _MODE_SHARE * len(set(values)))
        return bool(is_a_mode and not _OTHER_UNIT < times < np.inf)
    if rows is Rows.YEARS:  # a catastrophe
        return bool(are_shares and times < _SLIP and (not is_high or np.median(bulk) < 0.5))
    if rows is Rows.COUNTS:
        return bool(times < _SLIP)
    if rows is Rows.GROUPS:
        is_small = not is_high and nearest > 0
        return bool(is_small or are_shares or times < (_OTHER_COLONY if are_whole else _SLIP))
    if rows is Rows.AGES:
        # Rates are low in the young and the old, and mortality high. Most animals are young, or in an open last class.
        is_low = not is_high and nearest >= 0
        return bool(times < _LEAP or is_low or 0 < nearest <= 1 or (are_whole and is_at_an_end and times < _OTHER_UNIT))
    return False


def _between_leaps(values: Array, rows: Rows, leap: float) -> NDArray[np.bool_]:
    """Short stretches that are reached by a leap and left by a leap back, where others change little.

    Steps must be small both as differences and as ratios, since amounts vary by the one and rates by the other.
    """
    is_far = np.zeros(len(values), bool)
    if rows is Rows.YEARS and len(set(values)) <= len(values) / 2:  # a schedule, whose odd years are meant
        return is_far
    if rows is Rows.YEARS and values.max() <= 1:
        leap = _SLIP
    low, high = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    is_calm = (high <= max(leap, _LEAP) * low) & (low > 0)
    if (high <= leap * low).all() or is_calm.sum() < _FEWEST - 2:
        return is_far
    step, ratio = np.quantile((high - low)[is_calm], 0.8), np.quantile(high[is_calm] / low[is_calm], 0.8)
    if ratio > _CALM:
        return is_far
    is_leap = (high > max(leap, ratio**_SHARP) * low) & (high - low > _SHARP * step)
    longest = max(_MINORITY * len(values), 1)
    for start, end in pairwise([0, *(np.flatnonzero(is_leap) + 1).tolist(), len(values)]):
        stretch, beside = values[start:end], np.append(values[:start][-1:], values[end:][:1])
        if len(stretch) > longest or not len(beside) or not beside.all():
            continue
        if len(beside) == 2:
            is_far[start:end] = stretch.min() > leap * beside.max() or leap * stretch.max() < beside.min()
        elif rows is Rows.AGES:
            is_far[start:end] = (values % 1).any() and stretch.min() > max(_SLIP * beside[0], 1)
        else:  # a time before or after something has zeros
            is_far[start:end] = stretch.min() > _SLIP * beside[0] or 0 < _SLIP * stretch.max() < beside[0]
    # A series that also leaps elsewhere is only noisy. The first and last ages do so by nature.
    is_unexplained = ~is_calm & (low > 0) & ~is_far[:-1] & ~is_far[1:]
    is_noisy = is_unexplained[1:-1].sum() > 1 if rows is Rows.AGES else is_unexplained.mean() > _NOISY
    return np.zeros(len(values), bool) if is_noisy or is_far.sum() > longest else is_far
