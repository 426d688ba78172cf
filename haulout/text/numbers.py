"""Numbers and lists as text, the same on the terminal, in figures and in the report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

MISSING = "–"


def number(value: float | None, decimals: int = 4) -> str:
    """Fixed decimals with thousands separators; a dash for a missing value, and no negative zero."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:.3g}" if abs(value) >= 1e12 else f"{value:z,.{decimals}f}"


def amount(value: float | None) -> str:
    """A small mean that is not 0 must not show as 0."""
    return f"{value:.2g}" if value and value < 0.095 else number(value, 1 if value and value >= 10 else 2)


def figure(value: float | None, digits: int = 4) -> str:
    """So many significant digits, for a number of unknown size. Whole digits are never dropped."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:z.{digits}g}"


def figure_interval(ends: Sequence[float | None]) -> str:
    return " to ".join(map(figure, ends))


def percent(share: float | None, decimals: int = 1) -> str:
    """A share that is not exactly 0 or 1 never shows as 0% or 100%."""
    if share is None or not math.isfinite(share):
        return MISSING
    while 0 < abs(share) < 1 and round(100 * abs(share), decimals) in (0, 100) and decimals < 6:
        decimals += 1
    return f"{100 * share:z.{decimals}f}%"


def interval(ends: Sequence[float | None] | None, decimals: int = 4) -> str:
    if not ends or all(end is None for end in ends):
        return MISSING
    return " to ".join(number(end, decimals) for end in ends)


def percent_interval(ends: Sequence[float]) -> str:
    return " to ".join(map(percent, ends))


def share_with_interval(share: float, ends: Sequence[float]) -> str:
    return f"{percent(share)} ({percent_interval(ends)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str], joint: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def colony_name(name: str, is_captive: bool) -> str:
    return f"{name} (captive)" if is_captive else name


def span(first: int, last: int) -> str:
    return f"year {first}" if first == last else f"years {first} to {last}"


def growth_in_periods(periods: Iterable[Mapping[str, Any]]) -> str:
    return listed([f"{number(one['lambda'])} in {span(one['first_year'], one['last_year'])}" for one in periods])


def yearly_change(factor: float) -> str:
    """A yearly factor of growth, as "growth of 1.2%"."""
    if abs(factor - 1) < 5e-9:
        return "no change"
    return f"{'growth' if factor > 1 else 'a decline'} of {percent(abs(factor - 1))}"
