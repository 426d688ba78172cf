"""The range that each kind of rate must keep, and the error when it does not."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios import limits, model
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value
from scenarios.formulas.parsing import Formula

SLACK = 1e-12  # rounding may leave a probability this far outside 0..1


class Range(NamedTuple):
    low: float
    high: float
    rule: str
    caps_draws: bool = False  # a drawn value outside it is brought back to its edge

    def holds(self, value: Value) -> Value:
        return (np.real(value) >= self.low) & (np.real(value) <= self.high)


_LARGEST = sys.float_info.max
PROBABILITY = Range(-SLACK, 1 + SLACK, "a probability must lie in 0..1", True)
AMOUNT = Range(0, _LARGEST, "it must be a finite number, 0 or more")
HAREM_SIZE = Range(1e-9, _LARGEST, "a harem size must be above 0")
SKEW = Range(0, 0.99, "skew must lie in 0..0.99")
KINSHIP = Range(0, 0.99, "a kinship must lie in 0..0.99")
LITTER = Range(0, limits.LITTER, f"a mean litter must lie in 0..{limits.LITTER:,}", True)
POISSON_LITTER = Range(
    0,
    limits.POISSON_LITTER,
    f"the mean of a Poisson or negative binomial litter must lie in 0..{limits.POISSON_LITTER}",
    True,
)
DISPERSION = Range(1e-6, _LARGEST, "a dispersion must be above 0")
WEIGHT = Range(0, 1e290, "a relative chance must be a finite number, 0 or more")  # their sum must be finite too
HERITABILITY = Range(0, 1, "a heritability must lie in 0..1")
TRAIT = Range(
    -_LARGEST,
    _LARGEST,
    "a trait must be a finite number. A draw has no value if its mean and SD fit no such distribution",
)
VARIABLE = TRAIT._replace(rule=TRAIT.rule.replace("a trait", "a variable"))
RANK = TRAIT._replace(rule="animals can be ranked only by finite numbers")
START = Range(0, limits.ANIMALS, f"a start must lie in 0..{limits.ANIMALS:,}")
RELEASE = Range(0, limits.ANIMALS, f"a release must lie in 0..{limits.ANIMALS:,}")


def ranges_of(phase: model.Phase) -> list[tuple[Formula, Range]]:
    """Every formula of a phase with the range that it must keep."""
    if isinstance(phase, model.TraitPhase):
        return [(formula, TRAIT) for formula in phase.formulas]
    if isinstance(phase, model.VariablePhase):
        return [(phase.value, VARIABLE)]
    if isinstance(phase, model.ReleasePhase):
        return [(phase.number, RELEASE), *((formula, TRAIT) for formula in model.formulas_in(*phase.traits))]
    if isinstance(phase, model.ChancePhase | model.BondPhase | model.OrphanPhase):
        return [(formula, PROBABILITY) for formula in phase.formulas]
    if isinstance(phase, model.MatingPhase):
        optional = [
            (phase.fidelity, PROBABILITY),
            (phase.tenure, PROBABILITY),
            (phase.skew, SKEW),
            (phase.pool, PROBABILITY),
            *((formula, WEIGHT) for formula in model.formulas_in(phase.male_weight)),
            *((formula, PROBABILITY) for formula in model.formulas_in(phase.pool_by_male)),
        ]
        for plan in phase.plans:
            optional += [(plan.fill_to, AMOUNT), (plan.young_per_pair, AMOUNT)]
            optional += [(formula, PROBABILITY) for formula in model.formulas_in(plan.survival)]
        return [(phase.harem, HAREM_SIZE), (phase.matings, AMOUNT), *((f, r) for f, r in optional if f is not None)]
    if isinstance(phase, model.BreedingPhase):
        litters = [(litter.mean, litter_range(litter.distribution)) for litter in phase.litters]
        litters += [(litter.dispersion, DISPERSION) for litter in phase.litters if litter.dispersion]
        traits = [(formula, TRAIT) for formula in model.formulas_in(*phase.at_birth)]
        return [*dict.fromkeys(litters), *((share, PROBABILITY) for share in phase.male_shares), *traits]
    if isinstance(phase, model.MovementPhase):
        of_routes = dict.fromkeys(entry for route in phase.routes for entry in route_ranges(route))
        return [*of_routes, *([(phase.ceiling, AMOUNT)] if phase.ceiling else [])]
    ranks = model.formulas_in(phase.rank)
    return [(formula, RANK if formula in ranks else AMOUNT) for formula in phase.formulas]


def route_ranges(route: model.Route) -> list[tuple[Formula, Range]]:
    """Of the rate, the movers' survival, and any weight."""
    weight = [(route.weight, AMOUNT)] if route.weight else []
    return [(route.rate, AMOUNT if route.by_number else PROBABILITY), (route.survival, PROBABILITY), *weight]


def genetic_ranges(genetics: model.Genetics) -> list[tuple[Formula, Range]]:
    return list(zip(genetics.formulas, (AMOUNT, PROBABILITY, KINSHIP), strict=True))


def litter_range(distribution: str) -> Range:
    return POISSON_LITTER if distribution in ("poisson", "negative_binomial") else LITTER


def capped(value: float, high: float) -> float:
    """Within 0 and `high`, which is rounded down to drop its slack. The compiled engine uses this too."""
    return min(max(value, 0.0), high // 1)


def _when(phase: str, year: int | None) -> str:
    return "" if year is None else f"in {phase}, year {year}, "


def _is_as_written(formula: Formula, value: float) -> bool:
    """Whether the user typed this very number, here or in a parameter, rather than factors of it."""
    plain = formula.text.partition(" [")[0]
    return plain == f"{value:.12g}" or (plain.isidentifier() and plain == formula.text)


def out_of_range(formula: Formula, allowed: Range, value: float, phase: str, year: int | None) -> ScenarioError:
    """The error for a rate outside its range; `phase` reads as "phase 'survival'", and is named with the year."""
    shown = "undefined (as 0/0 or the root of a negative number is)" if math.isnan(value) else f"{value:.10g}"
    subject = "the value" if formula.number is not None else formula.text
    rule = f"{_when(phase, year)}{subject} is {shown}, but {allowed.rule}."
    if allowed is PROBABILITY and 2 <= value <= 100 and _is_as_written(formula, value):
        rule += f" If {value:g} is a percentage, write {value / 100:g}."
    return ScenarioError(formula.key, rule)


def sum_above_one(formulas: Sequence[Formula], total: float, phase: str, year: int | None) -> ScenarioError:
    terms = " + ".join(formula.text for formula in formulas)
    return ScenarioError(
        " and ".join(formula.key for formula in formulas),
        f"{_when(phase, year)}these rows are alternatives for the same animals, "
        f"so they may sum to 1 at most, but {terms} is {total:.10g}.",
    )


def leaving_above_one(formulas: Sequence[Formula], total: float, phase: str, year: int | None) -> ScenarioError:
    return ScenarioError(
        " and ".join(dict.fromkeys(formula.key for formula in formulas)),
        f"in {phase}{'' if year is None else f', year {year}'}, an animal's chances of moving sum to {total:.10g}, but "
        "they are alternatives, and may sum to 1 at most. "
        "'p' is the chance for each destination, unless there is a 'weight'.",
    )


def check(formula: Formula, allowed: Range, value: Value, phase: str, year: Value, where: Value = True) -> None:
    """Raise for the earliest value outside the range, among the places marked by `where`."""
    bad = ~np.asarray(allowed.holds(value)) & where
    if bad.any():
        values, years, bad = np.broadcast_arrays(np.real(value), 0 if year is None else year, bad)
        first = np.argmin(years[bad])
        raise out_of_range(
            formula, allowed, float(values[bad][first]), phase, None if year is None else int(years[bad][first])
        )
