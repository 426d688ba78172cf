"""Vortex's deterministic life table, from a translated scenario, so that it follows edits and `--set`.

It ignores mates, inbreeding, management and repeated steps, and averages catastrophes into the rates.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula, Node
from scenarios.formulas.random_draws import normal_score
from scenarios.model import (
    ANIMAL,
    CENSUS_SIZE,
    FATHER,
    FEMALE,
    MALE,
    MEAN,
    TOTAL,
    VARIABLE,
    BreedingPhase,
    ChancePhase,
    Litter,
    Scenario,
)
from scenarios.vortex.environment import BREEDING_ROW, FIRST_YEAR_ROW, LATER_ROW, STRIKES
from scenarios.vortex.expressions import ONE, ZERO, names_in
from scenarios.vortex.individuals import DRAWN

CAPACITY_IN_FUNCTIONS = 100.0  # what Vortex takes K to be here, whatever the scenario's is
NO_REPRODUCTION = -99.99
_STEEPEST = 30.0
_DRAWS = 100_000


def _not_held(node: Node) -> Node:
    """Without the clamp around severities above 1, since Vortex averages them first."""
    match node:
        case Node("min", (Node("max", (rate, low)), high)) if (low, high) == (ZERO, ONE):
            if any(name.endswith(STRIKES) for name in names_in(rate)):
                return rate
    return node._replace(args=tuple(map(_not_held, node.args)))


def _of_animals(scenario: Scenario) -> dict[str, Value]:
    """Every individual state variable is 0. An animal's random numbers are spread evenly, to be averaged over."""
    seen: dict[str, Value] = {whose + name: 0.0 for name in scenario.trait_names for whose in (ANIMAL, FATHER, MEAN)}
    for place, name in enumerate(filter(DRAWN.search, scenario.trait_names)):
        evenly = np.random.default_rng(place).permutation((np.arange(_DRAWS) + 0.5) / _DRAWS)
        seen[ANIMAL + name] = normal_score(evenly) if "_nrand_" in name else evenly
    return seen


class LifeTable:
    """Functions see year 1, N as at the start, and other counts as if every class were equally common."""

    def __init__(self, scenario: Scenario, colony: int = 0, capacity: float | None = CAPACITY_IN_FUNCTIONS) -> None:
        self.scenario = scenario
        known = sum(bool(one.entries) and one.colony == colony for one in scenario.start.known if scenario.colonies)
        size, census = float((scenario.starts[colony].total or 0) + known), set(scenario.census_classes)
        counts: dict[str, Value] = {
            name: size * len(census & {*classes}) / len(census) for name, classes in scenario.count_classes.items()
        }
        counts |= {TOTAL + name: count for name, count in counts.items()} | {CENSUS_SIZE: size}
        counts |= _of_animals(scenario)
        overrides = {} if capacity is None else {"K": capacity}

        def values(*striking: str) -> dict[str, Value]:
            seen = counts | parameter_values(scenario, overrides=overrides, chance=Chance(striking), colony=colony)
            for name, start in scenario.variable_starts.items():
                seen[VARIABLE + name] = overrides.get(name, evaluate(start, seen))
                seen[TOTAL + VARIABLE + name] = seen[VARIABLE + name] * scenario.colony_count
            return seen

        self._calm, self._known = values(), dict[Formula, float]()
        self._struck = [
            (float(evaluate(event.probability, self._calm)), values(event.flag))
            for event in scenario.events
            if event.probability and (not event.colonies or colony in event.colonies)
        ]

    def _mean(self, formula: Formula) -> float:
        if formula not in self._known:
            calm = self.value(formula)
            free = _not_held(formula.tree)
            kept = (1 - chance * (1 - float(np.mean(evaluate(free, struck))) / calm) for chance, struck in self._struck)
            self._known[formula] = min(calm * math.prod(kept), max(calm, 1)) if calm else 0.0
        return self._known[formula]

    @cached_property
    def _row_names(self) -> dict[str, str]:
        phases = self.scenario.document["phase"]
        rows = ((phase, *numbered) for phase in phases for numbered in enumerate(phase.get("rates", ()), 1))
        return {f"phase.{phase['name']}.rates[{place}].p": row.get("name", "") for phase, place, row in rows}

    def _by_age(self, row_name: str, sex: str) -> dict[int, float]:
        """The rate of the rows with this name, in the first phase that has them."""
        rates: dict[int, float] = {}
        for phase in (one for one in self.scenario.phases if isinstance(one, ChancePhase)):
            for state, rule in enumerate(phase.rules):
                animal = self.scenario.classes[state // 2]
                named = [outcome.p for outcome in rule if self._row_names.get(outcome.p.key) == row_name]
                if named and animal.sex == sex and animal.age not in rates:
                    rates[animal.age or 0] = sum(map(self._mean, named))
            if rates:  # a later one may follow the Age step, where the same ages mean other animals
                break
        return dict(sorted(rates.items()))

    def survivorship(self, sex: str) -> list[float]:
        """The share of all births that are of this sex and live to the ages 1, 2, …"""
        males = self._share_of_sons
        return ((1 - males if sex == FEMALE else males) * self._alive(sex)).tolist()

    @cached_property
    def _share_of_sons(self) -> float:
        """Of all births in the stable structure. Where there are none, every class of mothers counts alike."""
        shares = [self._mean(litter.male_share) for rule in self._births.rules for litter in rule[:1]]
        if len(set(shares)) == 1:
            return shares[0]
        growth, daughters, sons = self.growth_rate(), self._young(FEMALE), self._young(MALE)
        if growth is None or growth == NO_REPRODUCTION or daughters is None or sons is None:
            return float(np.mean(shares))
        ages = np.flatnonzero(sons > 0) + 1
        sons_per_daughter = float(np.exp(np.log(sons[ages - 1]) - growth * ages).sum())  # the daughters' sum is 1
        return sons_per_daughter / (1 + sons_per_daughter)

    def _alive(self, sex: str) -> NDArray[np.float64]:
        first_year = list(self._by_age(FIRST_YEAR_ROW, sex).values())[:1]
        later = list(self._by_age(LATER_ROW, sex).values()) if first_year else []
        return np.cumprod([*first_year, *later], dtype=np.float64)

    @cached_property
    def _births(self) -> BreedingPhase:
        return next(phase for phase in self.scenario.phases if isinstance(phase, BreedingPhase))

    def _young(self, sex: str) -> NDArray[np.float64] | None:
        """Those of this sex that a newborn female has at the ages 1, 2, …; None if an edit has removed their rows."""
        breeding = self._by_age(BREEDING_ROW, FEMALE)
        if not (breeding and self.scenario.has_phase("breeding") and len(alive := self._alive(FEMALE))):
            return None

        def share(litter: Litter) -> float:
            return 1 - self._mean(litter.male_share) if sex == FEMALE else self._mean(litter.male_share)

        litters = {
            self.scenario.classes[state // 2].age: sum(self._mean(litter.mean) * share(litter) for litter in rule)
            for state, rule in enumerate(self._births.rules)
            if rule
        }
        young = np.array([lives * breeding.get(age, 0) * litters.get(age, 0) for age, lives in enumerate(alive, 1)])
        return young if np.isfinite(young).all() else None

    def value(self, formula: Formula) -> float:
        """In an ordinary year."""
        return float(np.mean(evaluate(formula, self._calm)))

    @property
    def capacity(self) -> float:
        """1 where it follows counts."""
        return next((float(self._calm[name]) for name in ("K", VARIABLE + "K") if name in self._calm), 1.0)

    def growth_rate(self) -> float | None:
        """Vortex's det-r."""
        if (daughters := self._young(FEMALE)) is None:
            return None
        if not (daughters > 0).any():
            return NO_REPRODUCTION
        ages, low, high = np.flatnonzero(daughters > 0) + 1, -_STEEPEST, _STEEPEST
        for _ in range(50):
            middle = (low + high) / 2
            grows = np.logaddexp.reduce(np.log(daughters[ages - 1]) - middle * ages) > 0
            low, high = (middle, high) if grows else (low, middle)
        return low
