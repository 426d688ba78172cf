"""Showing a trait by the size of the marks: which trait, and on what scale."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from haulout.animation.scene import KeyEntry
from scenarios import names
from scenarios.errors import HauloutError
from scenarios.model import ANIMAL, MatingPhase, Scenario, read_as

NO_TRAIT = "none"
SMALLEST, LARGEST = 0.2, 1.25  # radii at the ends of the scale, in the units of clusters.py
_MOST_SAMPLES = 6  # in the key


def trait_to_show(scenario: Scenario, wanted: str | None = None) -> str | None:
    """By default the trait that decides which males mate, or else the first that is declared."""
    shown = scenario.reported_traits
    if wanted is None:
        weights = [phase.male_weight for phase in scenario.phases if isinstance(phase, MatingPhase)]
        read = {name for weight in weights if weight for name in read_as(ANIMAL, weight.names)}
        declared = [trait.name for trait in scenario.traits if trait.kind == "declared"]
        return next(iter([name for name in (*declared, *shown) if name in read] + declared), None)
    if names.fold(wanted) == NO_TRAIT and not names.find(wanted, shown):
        return None
    if not shown:
        raise HauloutError(f"the marks cannot show '{wanted}', because the scenario has no [[trait]]")
    return names.require(wanted, shown, "trait", "trait")


def trait_figure(value: float, spread: float = math.inf) -> str:
    """Three digits, or as many more as tell apart values that differ by `spread`. Whole numbers are never rounded."""
    if not math.isfinite(value) or value == 0:
        return f"{value:zg}"
    finest = min(abs(value) / 100, spread or math.inf)
    decimals = max(0, -math.floor(math.log10(finest)))
    if decimals > 8 or abs(value) >= 1e9:
        return f"{value:.{min(15, 2 + math.ceil(math.log10(abs(value) / finest)))}g}"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


class Scale(NamedTuple):
    """A mark's width rises evenly from `low` to `high`, which hold every value that is drawn."""

    low: float
    high: float

    @classmethod
    def covering(cls, values: Iterable[float]) -> "Scale":
        finite = list(filter(math.isfinite, values))
        return cls(min(finite, default=math.inf), max(finite, default=-math.inf))

    def radius(self, value: float) -> float:
        has_place = self.high > self.low and math.isfinite(value)
        share = (value - self.low) / (self.high - self.low) if has_place else 0.3
        return SMALLEST + (LARGEST - SMALLEST) * share

    def key(self, unit: float) -> list[KeyEntry]:
        """Marks for some round values, as large as they are drawn at `unit` pixels."""
        if self.high < self.low:  # no animal has been seen
            return []
        step = self._step()
        first, last = (math.ceil(self.low / step), math.floor(self.high / step)) if step else (0, 0)
        samples = (step * np.arange(first, last + 1)).tolist() if step else [self.low]
        return [KeyEntry("dead", self.radius(value) * unit, trait_figure(value, step / 10)) for value in samples]

    def _step(self) -> float:
        """1, 2, 2.5 or 5 times a power of ten; 0 if all animals are alike."""
        least = (self.high - self.low) / _MOST_SAMPLES
        if least <= 1e-12 * max(abs(self.low), abs(self.high)):
            return 0.0
        power = 10.0 ** math.floor(math.log10(least))
        return next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= least)
