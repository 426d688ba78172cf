"""What `solve` may choose: each parameter's range or list, and the scenario at a point."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from haulout.analyses.sweeps.sweep_points import SIZE, axis_name, is_founding, named
from haulout.analyses.variants import with_values
from scenarios import limits
from scenarios.errors import HauloutError
from scenarios.loading import resized
from scenarios.model import Scenario

Point = tuple[float, ...]  # a value for each choice
Range = str | tuple[float, float] | Iterable[float]


@dataclass(frozen=True)
class Choice:
    name: str
    low: float
    high: float
    listed: tuple[float, ...] = ()  # if only these may be chosen
    is_whole: bool = False

    @property
    def count(self) -> float:
        """Of the values that it can take."""
        return len(self.listed) or (self.high - self.low + 1 if self.is_whole else math.inf)

    def nearest(self, value: float) -> float:
        if self.listed:
            return min(self.listed, key=lambda allowed: abs(allowed - value))
        value = min(max(value, self.low), self.high)
        return float(round(value)) if self.is_whole else float(f"{value:.12g}")

    def spread(self, most: int) -> list[float]:
        """Evenly, from end to end."""
        if self.listed:
            return [self.listed[place] for place in np.unique(np.linspace(0, self.count - 1, most).round().astype(int))]
        return sorted(set(map(self.nearest, np.linspace(self.low, self.high, most).tolist())))

    def between(self, low: float, high: float, share: float = 0.5) -> float | None:
        """A value about that share of the way from one to the other, if there is one."""
        wanted = low + share * (high - low)
        inside = [value for value in self.listed if low < value < high]
        if self.is_whole:
            wanted = min(max(wanted, low + 1), high - 1)
        value = replace(self, listed=tuple(inside)).nearest(wanted) if inside else self.nearest(wanted)
        return value if low < value < high else None

    def allowed(self, value: float, *, upwards: bool) -> float:
        """The nearest value on one side that may be chosen."""
        if self.listed:
            side = [one for one in self.listed if (one >= value if upwards else one <= value)]
            return side[0] if upwards else side[-1]
        return float((math.ceil if upwards else math.floor)(value)) if self.is_whole else value


class Choices:
    def __init__(self, base: Scenario, given: Mapping[str, Range], *, by_whole_steps: bool) -> None:
        """With `by_whole_steps`, a range between whole numbers, such as 0:20, holds whole numbers alone."""
        if not isinstance(given, Mapping) or not given:
            raise HauloutError("say what to solve for, as in --for catch=0:200")
        self.base, self._scenarios = base, dict[Point, Scenario]()
        self.listed = [self._choice(name, values, by_whole_steps) for name, values in given.items()]
        self.names = [choice.name for choice in self.listed]
        if len(set(self.names)) < len(self.names):
            raise HauloutError("--for names the same parameter twice")

    def _choice(self, given: str, values: Range, by_whole_steps: bool) -> Choice:
        name = axis_name(given, self.base, "--for")
        if is_founding(name, self.base) and name != SIZE:
            raise HauloutError(f"--for {given}: give the founders of each sex as [start] counts that read a parameter")
        numbers, is_range = _numbers(values, f"--for {given}")
        low, high = min(numbers), max(numbers)
        if not is_range:
            return Choice(name, low, high, tuple(sorted(set(map(float, numbers)))))
        is_counted = by_whole_steps and all(isinstance(end, int) for end in numbers) and high - low > 1
        if is_counted or self._takes_whole_numbers(name, math.ceil(low)):
            low, high = math.ceil(low), math.floor(high)
            return Choice(name, float(low), float(max(high, low)), is_whole=True)
        return Choice(name, float(f"{low:.12g}"), float(f"{high:.12g}"))

    def _takes_whole_numbers(self, name: str, whole: int) -> bool:
        """As `every` does. A parameter may reach such a key through others, so a fraction is tried."""
        if is_founding(name, self.base) or name.removesuffix(".value") not in dict(self.base.fixing_parameters):
            return is_founding(name, self.base)

        def loads(value: float) -> bool:
            try:
                with_values(self.base, {name: value})
            except HauloutError:
                return False
            return True

        return loads(whole) and not loads(whole + 1 / 1024)

    def by_name(self, point: Point) -> dict[str, float]:
        values = zip(self.listed, point, strict=True)
        return {choice.name: int(value) if choice.is_whole else value for choice, value in values}

    def scenario_at(self, point: Point) -> Scenario:
        if point not in self._scenarios:
            values, base = self.by_name(point), self.base
            try:
                if SIZE in values and is_founding(SIZE, base):
                    base = resized(base, limits.require_within("size", values.pop(SIZE), 1, limits.ANIMALS))
                self._scenarios[point] = with_values(base, values)
            except HauloutError as error:
                raise HauloutError(f"at {named(self.by_name(point))}: {error}") from None
        return self._scenarios[point]

    def as_option(self, choice: Choice) -> str:
        """As `--for` takes it."""
        if choice.listed:
            return ",".join(f"{value:.12g}" for value in choice.listed)
        return ":".join(str(int(end)) if choice.is_whole else repr(end) for end in (choice.low, choice.high))


def _numbers(given: Any, key: str) -> tuple[list[float], bool]:
    """And whether they are the ends of a range."""
    rule = "Write FROM:TO, as in 0:200; FROM:TO:POINTS; or a list, as in 0,5,10. Decimals take a point."
    is_range = ":" in given if isinstance(given, str) else isinstance(given, tuple) and len(given) == 2
    try:
        parts = given.split(":" if is_range else ",") if isinstance(given, str) else list(given)
        numbers = [int(part) if str(part).strip().lstrip("-").isdecimal() else float(part) for part in parts]
        if is_range and len(numbers) == 3:
            count = limits.require_within(f"{key}: the number of points", numbers[2], 2, limits.SWEEP_POINTS)
            numbers, is_range = [float(f"{value:.12g}") for value in np.linspace(numbers[0], numbers[1], count)], False
        is_sound = all(abs(number) < 1e15 for number in numbers) and len(numbers) <= (
            2 if is_range else limits.SWEEP_POINTS
        )
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound or len(set(numbers)) < 2:
        raise HauloutError(f"{key}: cannot read {str(given)[:80]!r} as two or more different values. {rule}")
    return numbers, is_range
