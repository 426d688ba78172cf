"""Numbers that stand for something else: a code for a gap, a slip, or thousands that look like decimals."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

# One digit repeated, as in -999, -99.9 and -8888; and the limits of whole numbers, which R and NetCDF use for gaps.
_CODE = re.compile(r"-[19]|-12[78]|255|-?9+\.?9+|-([1-8])\1{2,}|7777+|8888+|-2147483648|-?3276[78]|65535")
FILL = 1e19  # NetCDF's 1e20 and 9.97e36
_FAR = 4  # times the range of the other numbers
_FAR_BELOW, _ENOUGH = 1.5, 10  # enough different numbers show their range well
_NINES = (9999, 99_999, 999_999)  # as the largest of a column, seldom chance
_COARSE = 20  # the range of whole numbers, such as degrees, that may well reach -1
_BY_CHANCE = 0.001
_STRAY = 3  # standard deviations, from the nearest other number
_FEW_ANIMALS = 20
_SHORTEST = 7  # values that show a trend
_OFF_THE_RUN, _SHORTEST_RUN = 3, 4  # times the usual step; values
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_TRIMMED = re.compile(r"[1-9][0-9]?\.[0-9]{1,3}")
_MANY = 20  # a rate beside 1.250 is seldom as large


def codes_for_gaps(numbers: NDArray[np.float64]) -> list[float]:
    """The values in a column that are written like such a code, and lie far from all the others."""
    values = np.unique(numbers[np.isfinite(numbers)])
    large = values[(np.abs(values) >= 9) | ((values == -1) & (np.sum(values <= 0) == 1))]
    ends = {*large[:3].tolist(), *large[-3:].tolist()}
    codes = [value for value in sorted(ends) if abs(value) > FILL or _CODE.fullmatch(f"{value:.10g}")]
    rest = values[~np.isin(values, codes)] if codes else values
    if not (codes and len(rest)):
        return [code for code in codes if code < -98 or code > FILL]
    reach = _FAR * (np.ptp(rest) or abs(rest[0]) or 1)
    low = rest[0] - (reach if len(rest) < _ENOUGH else _FAR_BELOW * np.ptp(rest))
    low = low if rest[0] < 0 else max(low, -98)  # no amount is -99
    return [code for code in codes if code < low or code > max(rest[-1] + reach, 3 * rest[-1])]


def codes_nearby(numbers: NDArray[np.float64]) -> list[float]:
    """Values that are written like a code and lie near the others, but are unlike them all the same.

    One is the only negative number, in a column too fine to have met just that value; is far commoner than any; or
    stands apart.
    """
    values, times = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    if len(values) < 4:
        return []
    found = []
    for end in (0, -1):
        rest, its_times = np.delete(values, end), np.delete(times, end)
        is_coarse = (rest % 1 == 0).all() and np.ptp(values) <= _COARSE and rest[0] - values[0] <= 3
        is_lone = values[end] < 0 <= rest[0] and not is_coarse
        fewest = 2 if abs(values[end]) > 99 else 3
        is_common = times[end] >= max(fewest, 2 * its_times.max()) and len(rest) >= _ENOUGH and abs(values[end]) >= 1
        is_apart = len(rest) >= _ENOUGH and values[end] <= -9 and rest[0] - values[end] > np.ptp(rest) / 2
        if _CODE.fullmatch(f"{values[end]:.10g}") and (is_lone or is_common or is_apart or values[end] in _NINES):
            found.append(float(values[end]))
    return found + [code for code in _too_common(values, times) if code not in found]


def _too_common(values: NDArray[np.float64], times: NDArray[np.intp]) -> Iterator[float]:
    """A code in the midst of the data shows only by coming more often than its neighbours make likely."""
    if len(values) <= _ENOUGH:
        return
    for place in np.flatnonzero((times > 1) & (np.abs(values) > 99)):
        if not re.fullmatch(r"-?9+\.?9+", f"{values[place]:.10g}"):
            continue
        distances = np.abs(values - values[place])
        nearest = np.argsort(distances)[1 : _ENOUGH + 1]
        step = 0.1 if values[place] % 1 else 1
        expected = times[nearest].sum() * step / (2 * distances[nearest].max())
        count = int(times[place] // np.median(times))  # a table may give every value once for each sex
        log_chance = count * math.log(expected) - expected - math.lgamma(count + 1)
        if count > max(expected, 1) and log_chance < math.log(_BY_CHANCE):
            yield float(values[place])


def has_stray_zeros(numbers: NDArray[np.float64]) -> bool:
    """A few, among years that never come near 0. A longer run of them is a time before or after something."""
    is_zero, rest = numbers == 0, numbers[np.isfinite(numbers) & (numbers != 0)]
    if len(set(rest)) < _ENOUGH or not 0 < is_zero.sum() <= len(rest) / 4:
        return False
    has_a_run = (is_zero[2:] & is_zero[1:-1] & is_zero[:-2]).any()
    is_one_sided = rest.min() > 0 or rest.max() < 0
    return bool(is_one_sided and not has_a_run and np.abs(rest).min() > _STRAY * rest.std())


def rounding_units(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """The ten, hundred or thousand to which each may have been rounded; 0 if none."""
    steps = 10.0 ** np.arange(1, 7)
    return np.asarray((steps * ((numbers[..., None] % steps == 0) & (numbers[..., None] >= 2 * steps))).max(axis=-1))


def code_in_a_run(series: NDArray[np.float64]) -> int | None:
    """The place of a value such as 999 that is within the range of the others, but breaks their run."""
    is_code = np.isin(series, [value for value in set(series[np.abs(series) >= 9]) if _is_written_as_code(value)])
    others = np.flatnonzero(np.isfinite(series) & ~is_code)
    if not is_code.any() or len(others) < _SHORTEST_RUN:
        return None
    steps = np.diff(series[others])
    trend = np.sign(steps[0]) if len(steps) >= _SHORTEST and len(set(np.sign(steps))) == 1 else 0
    for place in np.flatnonzero(is_code).tolist():
        before, after = series[others[others < place][-1:]], series[others[others > place][:1]]
        neighbours, value = np.append(before, after), series[place]
        step = np.median(np.abs(steps))
        if len(neighbours) == 1:  # a curve is steepest at its ends
            step = max(step, abs(steps[-1 if len(before) else 0]))
        is_out_of_order = (trend * (value - before) < 0).any() or (trend * (after - value) < 0).any()
        if is_out_of_order or max(neighbours.min() - value, value - neighbours.max()) > _OFF_THE_RUN * step:
            return int(place)
    return None


def _is_written_as_code(value: float) -> bool:
    return bool(re.fullmatch(r"-9(\.9+)?|-?(99+(\.9+)?|9\.99+|888+|777+)", f"{value:.10g}"))


def long_repeat(series: NDArray[np.float64], fewest: float) -> range | None:
    """Where one value stands at least `fewest` times running, in a series whose other values seldom repeat."""
    run = max((list(run) for _, run in groupby(range(len(series)), series.__getitem__)), key=len)
    rest = np.delete(series, run)
    is_odd = len(set(rest)) > max(len(rest) / 4, _ENOUGH) and np.mean(rest == series[run[0]]) < 0.05
    return range(run[0], run[-1] + 1) if len(run) >= fewest and is_odd else None


def are_small_fractions(numbers: NDArray[np.float64]) -> bool:
    known = numbers[numbers > 0]
    return len(known) > 2 and bool(np.median(known) < _FEW_ANIMALS and np.mean((10 * known).round(6) % 1 != 0) > 0.5)


def points_among_hundreds(numbers: NDArray[np.float64], *, are_animals: bool) -> int | None:
    """The first number such as 1.84 beside 962, as a spreadsheet makes of 1.840. It goes by value, for any format."""
    is_pointed = np.isfinite(numbers) & (numbers % 1 != 0)
    pointed, hundreds = numbers[is_pointed], numbers[~is_pointed & (numbers >= 100)]
    if not (len(pointed) and len(hundreds)) or pointed.min() < 1 or (np.round(1000 * pointed, 6) % 1).any():
        return None
    is_nearer = pointed.min() * 1000**0.5 < np.median(hundreds)  # a thousand times it is nearer to the others
    # Other amounts, such as distances, may be rounded more as they grow, so they need more signs.
    is_telling = are_animals or (len(hundreds) > 1 and hundreds.max() < 1000 and (np.round(10 * pointed, 6) % 1).any())
    return int(is_pointed.argmax()) if is_nearer and is_telling and pointed.max() < 100 else None


def may_be_thousands(cells: Sequence[str], *, are_animals: bool) -> int | None:
    """The first cell such as 1.400, if no other has a point in any other way, and the column may be whole numbers."""
    pointed = [record for record, cell in enumerate(cells) if "." in cell and cell[-1].isdigit()]
    if are_animals and pointed and all(_TRIMMED.fullmatch(cells[record]) for record in pointed):
        wholes = [cell for cell in cells if cell.isascii() and cell.isdigit()]
        if max(map(len, wholes), default=0) >= 3:  # a spreadsheet has made 1.4 of 1.400, and left 320
            return pointed[0]
    if not pointed or not all(_THOUSANDS.fullmatch(cells[record]) for record in pointed):
        return None
    has_many = any(cell.isascii() and cell.isdigit() and int(cell[:9]) >= _MANY for cell in cells)
    return pointed[0] if are_animals or has_many else None
