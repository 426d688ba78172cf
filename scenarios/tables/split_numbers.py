"""Numbers that a comma has split over two cells. The row still fits the header if a later column was left empty."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from scenarios.tables.grid import quoted
from scenarios.tables.numbers import number_in
from scenarios.tables.topics import PLAIN, Topic, topics_of

REJOIN = "If so, write the numbers with a decimal point and no other mark, or put semicolons between the cells."
_FRONT, _BACK = re.compile(r"[-−]?[0-9]{1,3}"), re.compile(r"[0-9]+")
_FEWEST, _FEWEST_IN_A_CURVE = 3, 8  # rows
_SMOOTHER = 0.6  # as a share of the roughness of the whole parts alone
_FEW_UNITS = 5
_FAR = 4  # times


def split_number(
    columns: Mapping[str, Sequence[str]], read: Collection[str], settled: Collection[str], lines: Sequence[int]
) -> tuple[str, str] | None:
    """The heading of the column that took the digits, and a sentence. `settled` are keys, or are vouched for."""
    for (left, fronts), (right, backs) in pairwise(columns.items()):
        if not (left in read or right in read) or left in settled or right in settled:
            continue
        cut = [row for row, front in enumerate(fronts) if _FRONT.fullmatch(front) and _BACK.fullmatch(backs[row])]
        if not any(backs[row].strip("0") for row in cut):
            continue
        topics = topics_of(right)
        is_split = _has_a_stray_zero(fronts, backs, cut, topics) or _is_split_in_some(fronts, backs, cut)
        if is_split or (left in read and _is_split_in_all(fronts, backs, cut, topics, is_back_read=right in read)):
            row = next(row for row in cut if backs[row].strip("0"))
            return right, (
                f"{quoted(fronts[row])} under {quoted(left)} and {quoted(backs[row])} under {quoted(right)}, in row "
                f"{lines[row]}, may be the one number {fronts[row]},{backs[row]} split at its comma."
            )
    return None


def _has_a_stray_zero(fronts: Sequence[str], backs: Sequence[str], cut: Sequence[int], topics: set[Topic]) -> bool:
    """No whole number is written -0 or 05, though a month or a code may be."""
    has_minus_zero = any(fronts[row] in ("-0", "−0") for row in cut)
    is_padded = any(backs[row].startswith("0") and backs[row].strip("0") for row in cut)
    return has_minus_zero or (is_padded and not topics & {*PLAIN, Topic.LABEL, Topic.SUBJECT, Topic.STUDY})


def _is_split_in_some(fronts: Sequence[str], backs: Sequence[str], cut: Sequence[int]) -> bool:
    """In these rows both cells are unlike their columns, and joined they are like the first."""
    usual, beside = (np.delete(list(map(number_in, cells)), cut) for cells in (fronts, backs))
    usual, beside = usual[np.isfinite(usual)], beside[np.isfinite(beside)]
    digits = [row for row in cut if backs[row].strip("0")]
    if not len(usual) or min(float(backs[row]) for row in digits) <= _FAR * np.abs(beside).max(initial=0):
        return False
    wholes = np.abs([number_in(fronts[row]) for row in digits])
    if len(beside) and not (wholes.any() or (beside % 1).any()) and cut[-1] < len(cut):
        return False  # the youngest do not breed, and are far the most numerous
    if (usual % 1).any():
        return bool(np.mean(usual % 1 != 0) > 0.5 and wholes.max() <= _FAR * np.abs(usual).max())
    return all(len(backs[row]) == 3 for row in cut) and bool(0 < _FAR * wholes.max() < np.median(usual))


def _is_split_in_all(
    fronts: Sequence[str], backs: Sequence[str], cut: Sequence[int], topics: set[Topic], *, is_back_read: bool
) -> bool:
    """The first column has no fraction anywhere, so only the two columns' shapes can tell."""
    if any(number_in(front) % 1 > 0 for front in set(fronts)):
        return False
    if Topic.REMARK in topics:
        return True
    if len(cut) < max(_FEWEST, len(fronts) / 2) or len({backs[row] for row in cut}) < _FEWEST:
        return False
    wholes, digits = (np.array([number_in(cells[row]) for row in cut]) for cells in (fronts, backs))
    if Topic.ERROR in topics and np.median(digits) > np.median(np.abs(wholes)):
        return True
    if not wholes[digits > 0].any():
        return not is_back_read or digits.max() > 1  # rates of 0 beside whole numbers
    is_named = is_back_read or bool(topics & {*PLAIN, Topic.SAMPLE})
    are_thousands = all(len(backs[row]) == 3 for row in cut) and wholes.min() > 0 and wholes.max() < 100
    if (not is_named and (are_thousands or not np.ptp(wholes))) or (
        not (is_back_read or topics & PLAIN) and _are_like_decimals(wholes, digits)
    ):
        return True
    joined = np.array([number_in(f"{fronts[row]}.{backs[row]}") for row in cut])
    rough_joined, rough_wholes = (np.abs(np.diff(one, 2)).sum() for one in (joined, wholes))
    return len(cut) >= _FEWEST_IN_A_CURVE and bool(rough_joined < _SMOOTHER * rough_wholes)


def _are_like_decimals(wholes: NDArray[np.float64], digits: NDArray[np.float64]) -> bool:
    """Tenths or hundredths fill their range in no order, beside whole parts that hardly vary."""
    base, steps = 10 if digits.max() < 10 else 100, np.diff(digits)
    fill_their_range = digits.min() < base / 3 and 2 * base / 3 < digits.max() < base
    are_unordered = (steps > 0).sum() > 1 and (steps < 0).sum() > 1
    return bool(fill_their_range and are_unordered and np.ptp(wholes) <= _FEW_UNITS)
