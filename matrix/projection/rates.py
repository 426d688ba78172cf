"""The rates of one phase in one year: evaluated, kept in range, and rescaled where drawn alternatives pass 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from matrix.projection.formula_stack import FormulaStack
from matrix.projection.sums import Array as Array
from matrix.projection.sums import padded
from scenarios.environment.capping import Capping
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values
from scenarios.formulas.parsing import Formula

_NOTHING = 1e-290  # dividing by less could overflow
_AS_COUNTED = 1.0

_STEP_SQUARED = 1e-45  # more than the complex steps of two factors can take from a real part of 0


@dataclass
class Season:
    """What the phases of one year share."""

    values: Values
    checked: bool  # otherwise rates are forced into range, for the trial structures of a search
    batch_axes: int
    scale: Value = _AS_COUNTED  # formulas see counts times this
    litter_scale: Value = 1.0
    rescaled: Value = False
    births: Value = 0.0
    matings: list["Matings"] = field(default_factory=list)
    has_colonies: bool = False
    census: Value = None  # the size as the year began, if anything needs it
    taken: Values = field(default_factory=dict)  # the counts that actions happening together see
    kept: dict[str, Value] = field(default_factory=dict)  # variables and tallies, by their names in formulas
    started: dict[str, Value] = field(default_factory=dict)  # the variables that got their start this year
    mates: Any = None  # families.Mates, for those that have no mark for their mate
    mothers: Any = None  # families.Mothers, likewise
    # Where mates are followed, of the females whose male is a candidate: those that are candidates too, and all.
    reunions: tuple[Value, Value] | None = None
    resting: Any = None  # the latest movement of fixed numbers that had nobody to move
    probe: Any = None  # while each colony's own derivatives are taken: blocks.Probe

    def scaled(self, count: Value) -> Value:
        """As formulas see it."""
        return count if self.scale is _AS_COUNTED else count * self.scale

    def unscaled(self, number: Value) -> Value:
        return number if self.scale is _AS_COUNTED else number / self.scale

    def of_others(self, value: Value) -> Value:
        """A value that one colony reads from others."""
        return np.real(value) if self.probe else value

    def pooled(self, count: Value) -> Value:
        """Summed over any colonies."""
        return self.of_others(count.sum(axis=-1, keepdims=True)) if self.has_colonies else count


@dataclass
class Matings:
    """The outcome of a mating phase. `wanted` is M, before the caps."""

    candidate_females: Value
    candidate_males: Value
    mated_females: Value
    mated_males: Value
    wanted: Value


def ratio(part: Value, whole: Value) -> Value:
    """A share that is 0 of nothing; `part` must be 0 wherever `whole` is."""
    return part / as_divisor(whole)


def at_least_none(share: Value) -> Value:
    """Rounding must leave no negative count."""
    return share - np.minimum(np.real(share), 0)


def as_divisor(whole: Value) -> Value:
    """With 1 in place of nothing."""
    is_nothing = abs(whole) < _NOTHING
    return whole + is_nothing if np.count_nonzero(is_nothing) else whole


class RateTable:
    """Some formulas of a phase, each with its range."""

    def __init__(
        self, capping: Capping, title: str, entries: Sequence[tuple[Formula, ranges.Range]], counted: Sequence[str]
    ) -> None:
        self.capping, self.title, self.entries = capping, title, entries
        self.follows_counts = [not formula.names.isdisjoint(counted) for formula, _ in entries]
        self.stack = FormulaStack([formula.tree for formula, _ in entries])
        self.low = np.array([allowed.low for _, allowed in entries], float)
        self.high = np.array([allowed.high for _, allowed in entries], float)
        self.narrowest = self.low.max(initial=-np.inf), self.high.min(initial=np.inf)
        numbers = np.array([np.nan if formula.number is None else formula.number for formula, _ in entries])
        self.numbers = numbers if ((numbers >= self.low) & (numbers <= self.high)).all() else None

    def read(self, values: Values, season: Season, occupied: Callable[[int], Value]) -> Array:
        """The rates, along the first axis. `occupied(i)` says where the ith formula applies to any animal."""
        if self.numbers is not None:
            return padded(self.numbers, season.batch_axes)
        rates = self.stack.evaluate(values, season.batch_axes)
        real, (lowest, highest) = rates.real, self.narrowest
        if not rates.size or lowest <= np.minimum.reduce(real, None) <= np.maximum.reduce(real, None) <= highest:
            return rates
        low, high = padded(self.low, season.batch_axes), padded(self.high, season.batch_axes)
        inside = (rates.real >= low - _STEP_SQUARED * np.iscomplexobj(rates)) & (rates.real <= high)
        if inside.all():
            return rates
        for place in np.flatnonzero(~inside.reshape(len(inside), -1).all(axis=1)).tolist() if season.checked else ():
            where = occupied(place) if self.follows_counts[place] else True
            formula, allowed = self.entries[place]
            if np.any(is_capped := where & self.capping.caps(formula, allowed, rates[place])):
                season.rescaled, where = season.rescaled | is_capped, where & ~is_capped
            ranges.check(formula, allowed, rates[place], self.title, values["year"], where)
        return np.where(inside, rates, np.clip(np.nan_to_num(rates.real, posinf=0), np.maximum(low, 0), high))
