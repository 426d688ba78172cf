"""Parameters, the threats and actions that move them, and the risks and measures that are asked about."""

from dataclasses import dataclass

import numpy as np

from scenarios.formulas.arithmetic import Value
from scenarios.formulas.parsing import Formula


@dataclass(frozen=True)
class Parameter:
    name: str
    value: Formula
    sd: float  # between years
    se: float  # between replicates
    distribution: str
    autocorrelation: float
    trend: Formula | None
    source: str
    status: str
    note: str
    colony: str = ""  # the colony whose own value this is, if any
    draws: Formula | None = None  # the replicate's own value, in place of a draw by `se`
    trend_from: int | None = None  # the year from which the trend counts; by default the run's first
    low: float | None = None  # the bounds of its draws
    high: float | None = None
    follows: str | None = None  # the parameter whose good and bad years it shares
    reverses: bool = False  # it is low when that one is high
    meaning: str = ""
    unit: str = ""

    @property
    def full_name(self) -> str:
        """As `--set` and elasticities call it."""
        return f"{self.colony}.{self.name}" if self.colony else self.name


@dataclass(frozen=True)
class Schedule:
    """Calendar years: every `every`th from `first` to `last`, or those `listed`."""

    first: int | None = None
    last: int | None = None
    every: int = 1
    listed: tuple[int, ...] = ()

    @property
    def always(self) -> bool:
        return self == Schedule()

    def includes(self, year: Value) -> Value:
        if self.listed:
            return np.isin(year, self.listed)
        started = True if self.first is None else (year >= self.first) & ((year - self.first) % self.every == 0)
        return started & (True if self.last is None else year <= self.last)


@dataclass(frozen=True)
class Effect:
    """What a change or catastrophe does to one parameter, or to the rows selected by name, phase and stage."""

    parameter: str | None
    rows: tuple[str, ...]
    phases: tuple[str, ...]
    stages: tuple[str, ...]
    sex: str | None
    multiplies: bool  # otherwise it sets
    amount: Formula


@dataclass(frozen=True)
class Event:
    """A threat or an action. Formulas see `flag` as 1 in a year and colony in which it happens, else 0."""

    kind: str  # "change", "catastrophe", "harvest", "release", "translocation", or the "update" of a variable
    name: str
    schedule: Schedule
    probability: Formula | None = None
    effects: tuple[Effect, ...] = ()
    note: str = ""
    colonies: tuple[int, ...] = ()  # those that it is aimed at; none means all
    local: tuple[int, ...] = ()  # colonies for which a catastrophe is drawn apart
    duration: int = 1  # the years for which a catastrophe lasts, from each in which it strikes

    @property
    def flag(self) -> str:
        return f"{self.kind}:{self.name}"


@dataclass(frozen=True)
class Risk:
    """That `count` falls under `below`, or by more than the share `decline` from the start."""

    name: str
    count: Formula  # of what a census sees
    below: float | None  # in an ordinary first year
    decline: float | None
    when: str  # "ever": at any census after the start, up to `year`; "end": at that of `year`
    year: int | None  # None for the run's last
    colony: int | None  # None for the whole
    moving_below: Formula | None = None  # in place of `below`, if that differs between years or replicates

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.count, self.moving_below) if self.moving_below else (self.count,)


@dataclass(frozen=True)
class Measure:
    """A figure of each replicate: `value` at the last census, or summed up `over` those after the start."""

    name: str
    value: Formula
    over: str  # "end", "sum", "mean", "min" or "max"
    quantiles: tuple[float, ...]
    colony: int | None  # None for the whole

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return (self.value,)
