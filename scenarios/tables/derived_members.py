"""Colonies and members of an ensemble that were worked out from the others, or are no such measurement at all."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Sign = tuple[int, str, bool]  # a member, what it seems to be, and whether that is telling enough to refuse
_FAR, _FAR_EACH_YEAR = 5, 8  # times the range of all the others; times their usual distance from their median
_SHORT, _FEWEST_YEARS, _LONGEST_BLOCK, _MOST_PAIRED = 15, 6, 4, 50
_SPARSE = 20  # units of the last digit, from one number to the next larger
_CALM = 0.4  # of the weather of the calmest other member
_FEWEST_RANKED, _SURE = 10, 6  # years; standard errors of a correlation
_FEWEST_SUMS, _BY_CHANCE = 3, 1e-4  # years; that a member matches a sum in all of them
_SIGNED_MATCH = 0.02  # standard deviations
MOST_OF_ALL = 0.75  # a total may be stale, or a target
_SUBTOTAL = "holds the sum of the rows just above it"


def among_colonies(column: Array, unit: float, *, lacks_rows: bool) -> Iterator[Sign]:
    sums = [(place, np.cumsum(column[place - 1 :: -1])[1:]) for place in range(2, len(column))]
    runs = [place for place, above in sums if column[place] >= 100 and column[place] in above]
    # One alone may be chance, unless another has been taken out.
    is_telling = sum(column[place] % 10 > 0 or column[place] > 1000 for place in runs) + lacks_rows > 1
    yield from ((place, _SUBTOTAL, True) for place in (runs if is_telling else _closing_blocks(column)))
    for place, size in enumerate(column):
        if size >= (100 if len(column) <= _SHORT else 1000) and size % 100 and np.any(column % 10):
            for beside, side in ((column[:place][::-1], "above"), (column[place + 1 :], "below")):
                if len(column) > len(beside) + 1 and size in np.cumsum(beside[:_LONGEST_BLOCK])[1:]:
                    yield place, f"holds the sum of the rows just {side} it", False
    for count in range(2, len(column) // 3 + 1):
        if column[-count:].sum() == column[:-count].sum() > 100 and np.any(column[-count:] % 10):
            yield len(column) - count, "and those below it add up to all the rows above", False
    for place in range(max(len(column) - 3, 4), len(column)):
        above = column[:place]
        if column[place] == place < np.median(above) / 5:
            yield place, "holds the number of the rows above it", False
        if len(set(above)) < place or np.isnan(above).any() or not column[place] % 10:
            continue
        made = {"least": above.min(), "greatest": above.max(), "median": np.median(above)}
        made |= {"mean": round(above.mean())} if column[place] > 100 else {}
        made |= {"standard error": round(above.std(ddof=1) / place**0.5)} if column[place] > 100 else {}
        if column[place] > 100 and above.min() > 0 and abs(np.exp(np.log(above).mean()) - column[place]) < 1:
            made["geometric mean"] = column[place]  # rounded or cut
        if np.median(np.diff(np.sort(above))) < _SPARSE * unit:  # numbers that lie close often meet by chance
            made = {}
        for name in (name for name, value in made.items() if column[place] == value):
            yield place, f"holds the {name} of the rows above it", False
        if column[place] > 100 and column[place] in above.sum() - above:
            yield place, "holds the sum of all the rows above it but one", False


def outsized_ends(column: Array) -> Iterator[Sign]:
    for place, which, rest in ((len(column) - 1, "last", column[:-1]), (0, "first", column[:0:-1])):
        is_sorted = len(rest) < 5 or np.diff(rest).min() >= 0
        if not is_sorted and column[place] > max(MOST_OF_ALL * rest.sum(), rest.max()):
            yield place, f"is the {which} row, and holds about as many as all the others or more", False


def _closing_blocks(column: Array) -> list[int]:
    """The subtotals, if they part the whole column into blocks. However round they are, that is seldom chance."""
    places, first = list[int](), 0
    for place, size in enumerate(column):
        if place - first > 1 and size == column[first:place].sum() > 0:
            places, first = [*places, place], place + 1
    return places if len(places) > 1 and first >= len(column) - 1 else []


def in_ensemble(numbers: Array, unit: float) -> Iterator[Sign]:
    """`numbers` are by member and year, and `unit` is that of their last digit."""
    for place, own in enumerate(numbers):
        others = np.delete(numbers, place, axis=0)
        known = others[~np.isnan(others)]
        if len(known) and np.ptp(known) and (np.abs(own - known.mean()) > _FAR * np.ptp(known)).all():
            yield place, "lies far from all the others", True
        if sign := _as_a_sum(own, others, unit):
            yield place, sign, False
        if np.isnan(numbers).any() or len(own) < _FEWEST_YEARS:
            continue
        middle = np.median(others, axis=0)
        usual = np.median(np.abs(others - middle), axis=0).mean()
        if usual and (np.abs(own - middle) > _FAR_EACH_YEAR * usual).all():
            yield place, "lies far from the others in every year", False
        elif usual > 5 * unit and _is_quantile(own, others, unit, usual):
            yield place, "holds the same quantile of the others in every year", False
        elif usual > 5 * unit and _keep_no_order(others):
            sds = others.std(axis=0, ddof=1)
            gaps = own - others.mean(axis=0)
            if np.abs(gaps - sds * (gaps @ sds) / (sds @ sds)).max() <= 1.5 * unit:
                yield place, "is the others' mean and a multiple of their SD", False
            elif np.abs(own - np.ptp(others, axis=0)).max() <= 2 * unit:
                yield place, "holds the range of the others", False
            elif np.median(_bends(own)) < unit / 2 and (np.median(_bends(others), axis=1) > 5 * unit).all():
                yield place, "runs in a straight line, as a counter or a constant does", False
            elif len(numbers) <= _MOST_PAIRED and (
                sign := _as_an_average(own, others, unit) or _as_spread(own, others)
            ):
                yield place, sign, False
    if len(numbers) <= _MOST_PAIRED and numbers.shape[1] >= _FEWEST_YEARS and numbers.std(axis=0).mean() > 5 * unit:
        for pair in map(list, combinations(range(len(numbers)), 2)):
            others = np.delete(numbers, pair, axis=0)
            if _keep_no_order(others) and np.abs(numbers[pair].mean(axis=0) - others.mean(axis=0)).max() <= unit:
                yield from ((place, "is one end of an interval about the others' mean", False) for place in pair)


def _own_unit(member: Array, unit: float) -> float:
    """What was worked out from the others may be rounded more coarsely than they are."""
    return next((step for step in (100 * unit, 10 * unit) if np.allclose(member / step, np.round(member / step))), unit)


def _as_a_sum(member: Array, others: Array, unit: float) -> str:
    """Of all the others or of a run of them. Anomalies add up to a number like any member's, and each was rounded."""
    known = np.isfinite(member)
    member, others = member[known], np.nan_to_num(others[:, known])
    if len(member) < _FEWEST_SUMS or not _keep_no_order(others):
        return ""
    its_unit = _own_unit(member, unit)
    runs = [(0, len(others))]
    if len(others) <= _MOST_PAIRED and len(member) >= _FEWEST_RANKED:
        runs += [(first, end) for first, end in combinations(range(len(others) + 1), 2) if end - first > 1]
    firsts, ends = np.array(runs).T
    passed = np.vstack([np.zeros(len(member)), others.cumsum(axis=0)])
    tolerances = its_unit / 2 + unit * np.sqrt(ends - firsts)
    matches = (np.abs(passed[ends] - passed[firsts] - member) <= tolerances[:, None]).mean(axis=1) >= 0.9
    # Any member would match within a tolerance as wide as their differences.
    chances = np.minimum(tolerances / max(others.std(axis=0).mean(), unit), 1) ** len(member)
    matches &= chances * len(runs) < _BY_CHANCE
    return f"holds the sum of {'the others' if matches[0] else 'some of the others'}" if matches.any() else ""


def signed_total(column: Array, unit: float) -> Iterator[Sign]:
    """A first or last row. Where signs differ, a total need not be the largest, nor the match exact after rounding."""
    tolerance = unit * np.sqrt(len(column)) / 2
    if len(column) > _FEWEST_SUMS and column.min() < 0 and tolerance < _SIGNED_MATCH * column.std():
        for place in (0, len(column) - 1):
            if abs(2 * column[place] - column.sum()) <= tolerance:
                yield place, "holds the sum of the others", False


def _as_an_average(own: Array, others: Array, unit: float) -> str:
    """A mean of any kind lacks weather of its own. Bends show the weather, whatever the level and the trend."""
    if len(own) >= len(others) + _FEWEST_YEARS:
        last = others[-1]  # its weight is what the others leave of 1
        weights = np.linalg.lstsq((others[:-1] - last).T, own - last, rcond=None)[0]
        weights = np.append(weights, 1 - weights.sum())
        is_weighted = weights.min() > -0.05 and np.abs(weights @ others - own).max() <= unit
        if is_weighted and _bends(others - own).mean(axis=1).max() > 5 * unit:
            return "repeats another member" if weights.max() > 0.98 else "is a weighted mean of some of the others"
    if (np.ptp(others - own, axis=1) <= 2 * unit).any() and _bends(own).mean() > 5 * unit:
        return "repeats another member, but for a constant"
    middle = others.mean(axis=0)
    weather = _bends(others - middle).mean(axis=1)
    is_central = np.mean((others.min(axis=0) <= own) & (own <= others.max(axis=0))) >= 0.9
    if len(own) < _SHORT or len(others) < 4 or not is_central or weather.min() <= 5 * unit:
        return ""
    if _bends(own - middle).mean() < _CALM * weather.min():
        return "keeps far closer to the mean of the others than any of them does, as a trimmed or weighted mean would"
    if _bends(own).mean() < _CALM / 2 * _bends(others).mean(axis=1).min():
        return "is far smoother than the others, as a running mean would be"
    return ""


def _as_spread(own: Array, others: Array) -> str:
    """By ranks, so that any scale or power will do; and beyond what the shared weather and the trend explain."""
    if own.min() < 0 or len(own) < _FEWEST_RANKED:
        return ""
    middle, quartiles = np.median(others, axis=0), np.quantile(others, [0.25, 0.75], axis=0)
    spreads = [others.std(axis=0), np.ptp(quartiles, axis=0), np.median(np.abs(others - middle), axis=0)]
    above = (others > 0).sum(axis=0)
    shared = np.column_stack([np.ones(len(own)), np.arange(len(own)), _ranks(others.mean(axis=0))])
    ranks = np.column_stack([_ranks(one) for one in (own, *spreads, above, np.abs(2 * above - len(others)))])
    left = ranks - shared @ np.linalg.lstsq(shared, ranks, rcond=None)[0]
    lengths = np.maximum(np.linalg.norm(left, axis=0), 1)
    correlations = np.abs(left[:, 0] @ left[:, 1:]) / (lengths[0] * lengths[1:])
    if correlations.max() < max(0.9, np.tanh(_SURE / np.sqrt(len(own) - 5))):
        return ""
    return f"follows the {'spread' if correlations.argmax() < len(spreads) else 'agreement'} of the others"


def _ranks(values: Array) -> Array:
    ordered = np.sort(values.round(9))
    return np.add(*(np.searchsorted(ordered, values.round(9), side) for side in ("left", "right"))) / 2


def _bends(numbers: Array) -> Array:
    return np.abs(np.diff(numbers, 2))


def _keep_no_order(members: Array) -> bool:
    """Scenarios that are set at even steps look derived too, but they keep their order from year to year."""
    return len({tuple(order) for order in np.argsort(members, axis=0).T}) >= min(members.shape[1] / 3, len(members))


def _is_quantile(own: Array, others: Array, unit: float, usual: float) -> bool:
    """`usual` is the others' distance from their median. Within a tolerance near that, any member would match."""
    if not _keep_no_order(others):
        return False
    shares = np.linspace(0, 1, len(others))
    share = np.median([np.interp(value, np.sort(year), shares) for value, year in zip(own, others.T, strict=True)])
    tolerance = unit + _own_unit(own, unit) / 2
    errors = np.abs(np.quantile(others, [float(share), 0.0, 0.5, 1.0], axis=0) - own)
    return bool((errors <= (tolerance if 3 * tolerance < usual else 1.5 * unit)).mean(axis=1).max() >= 0.9)
