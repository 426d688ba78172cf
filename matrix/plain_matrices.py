"""A plain projection matrix, or several as equally likely years. A column is the stage of origin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from matrix.life_history.cohort import Cohort, FirstTime, LifeHistory, life_history
from matrix.long_run.stochastic_growth import NO_STOCHASTIC_GROWTH, StochasticGrowth, mean_and_error
from matrix.projection.matrices import dominant_vector, reachable
from matrix.projection.rates import Array, ratio
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.model import FEMALE

_SAME = 1e-9
_MOST_CELLS = 50_000_000
_BURN_IN, _YEARS = 60, 480  # 480 is a whole number of most cycles


@dataclass(frozen=True, eq=False)
class PlainAnalysis:
    """`status` is as for an Equilibrium, or "reducible": some stage never leads to some other."""

    growth_rate: float
    status: str
    structure: Array
    reproductive_value: Array  # the mean animal has 1
    sensitivity: Array
    damping_ratio: float | None
    breeding: Array  # the stages that are not a surplus
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True, eq=False)
class _Part:
    """Stages that all lead to each other."""

    members: Array
    rate: float
    leads_to: Array

    @property
    def is_loop(self) -> bool:
        return bool(self.members.sum() > 1)

    def names(self, stages: Sequence[str]) -> str:
        return ", ".join(stage for stage, member in zip(stages, self.members, strict=True) if member)


def _parts(matrix: Array) -> list[_Part]:
    count, labels = connected_components(matrix != 0, connection="strong")
    parts = [
        _Part(members, np.abs(np.linalg.eigvals(matrix[np.ix_(members, members)])).max(), reachable(matrix, members))
        for members in labels == np.arange(count)[:, None]
    ]
    return sorted(parts, key=lambda part: -part.rate)


def _surplus(parts: list[_Part]) -> list[_Part]:
    """Single stages that only receive from the loops of the life cycle, and outlast them all."""
    loops = [part for part in parts if part.is_loop]
    return [
        part
        for part in parts
        if loops
        and not part.is_loop
        and loops[0].rate * (1 - _SAME) <= part.rate <= 1
        and any(loop.leads_to[part.members].all() for loop in loops)
        and not any(part.leads_to[loop.members].any() for loop in loops)
    ]


def analyse_plain(matrix: Array, stages: Sequence[str]) -> PlainAnalysis:
    parts, everyone = _parts(matrix), np.ones(len(matrix))
    unknown = everyone * np.nan
    if parts[0].rate == 0:
        caveat = warning(
            "no_births", "No stage leads back to itself, so any population is gone in a few years: λ is 0."
        )
        return PlainAnalysis(0.0, "no_births", unknown, unknown, matrix * np.nan, None, everyone > 0, (caveat,))
    surplus = _surplus(parts)
    breeding = ~np.any([np.zeros(len(matrix), bool), *(part.leads_to for part in surplus)], axis=0)
    kept = [part for part in parts if breeding[part.members].all()]
    rate, core = float(kept[0].rate), matrix * np.outer(breeding, breeding)
    right, left = (dominant_vector(each, rate, breeding * 1.0) for each in (core, core.T))
    tied = len(kept) > 1 and kept[1].rate > rate * (1 - _SAME)
    value = unknown if tied else left / (left @ right)
    eigenvalues = np.linalg.eigvals(core) / rate
    others = np.abs(np.delete(eigenvalues, np.argmin(np.abs(eigenvalues - 1))))
    period = int((np.abs(np.linalg.eigvals(core[np.ix_(kept[0].members, kept[0].members)])) > rate * (1 - 1e-7)).sum())

    findings = {}
    if surplus:
        findings["surplus"] = note(
            "surplus",
            f"The stage {surplus[0].names(stages)} outlasts the rest without adding to it. The dominant eigenvalue, "
            f"{surplus[0].rate:.4f}, is only its survival; the breeding population changes by {rate:.4f}, and that "
            "is given as λ. The structure is the limit in which the surplus is all that is left.",
        )
    if tied:
        findings["start_dependent"] = note(
            "separate_parts",
            "Separate parts of the life cycle share the same growth rate, so the structure depends on the start "
            "(the one given follows from equal numbers) and λ has no derivatives.",
        )
    if period > 1:
        findings["cyclic"] = note(
            "cyclic",
            f"The matrix is cyclic with a period of {period} years, so the structure does not settle. λ is the mean "
            "yearly growth over a cycle; the structure is the one that would not cycle.",
        )
    if len(parts) > 1:
        rates = "; ".join(f"{part.names(stages)}: {part.rate:.4f}" for part in parts if part.rate > 0)
        findings["reducible"] = note(
            "reducible",
            f"The matrix is reducible: not every stage leads to every other. Its parts alone change by ({rates}). "
            f"λ holds for a population that has, or comes to have, some of: {kept[0].names(stages)}.",
        )
    return PlainAnalysis(
        rate,
        next(iter(findings), "stable"),
        dominant_vector(matrix, parts[0].rate, everyone) if surplus else right,
        value,
        np.outer(value, right),
        float(1 / others.max()) if others.max(initial=0) > 1e-9 and not surplus else None,
        breeding,
        tuple(findings.values()),
    )


@dataclass(frozen=True, eq=False)
class PlainStochastic:
    """Elasticities of the stochastic growth rate to each entry's mean and SD, with standard errors."""

    growth: StochasticGrowth
    elasticities: dict[str, tuple[Array, Array]]  # by "mean" and "sd"


def analyse_yearly(matrices: Array, mean: PlainAnalysis, seed: int, replicates: int | None = None) -> PlainStochastic:
    """Each year takes one of `matrices` at random. Elasticities are Tuljapurkar's, from the same simulation."""
    matrices = matrices * np.outer(mean.breeding, mean.breeding)
    size = matrices.shape[-1]
    replicates = replicates or int(np.clip(50_000 // size**2, 20, 1500))
    if replicates * size * max(size, _YEARS) > _MOST_CELLS:
        raise HauloutError(f"with {size} stages the limit is {_MOST_CELLS // (size * max(size, _YEARS)):,} replicates")
    picks = np.random.default_rng(seed).integers(len(matrices), size=(_YEARS + 2 * _BURN_IN, replicates))

    def step(vectors: Array, year: int, each: Array) -> tuple[Array, Array]:
        moved = (vectors @ each)[picks[year], np.arange(replicates)]
        totals = moved.sum(axis=1, keepdims=True)
        return ratio(moved, totals), totals[:, 0]

    start = dominant_vector(matrices.mean(axis=0), mean.growth_rate, mean.breeding * 1.0) if mean.growth_rate else 0.0
    structures, growth = [np.zeros((replicates, size)) + start], []
    for year in range(_BURN_IN + _YEARS):
        structure, total = step(structures[-1], year, matrices.transpose(0, 2, 1))
        structures.append(structure)
        growth.append(total)
    if not np.all(growth):
        return PlainStochastic(StochasticGrowth(-np.inf, np.nan, 0.0, replicates, _YEARS, (NO_STOCHASTIC_GROWTH,)), {})

    values, sensitivity, whole = np.ones((replicates, size)), np.zeros((replicates, size, size)), 0.0
    for year in reversed(range(_BURN_IN, len(picks))):
        if year < len(growth):
            weight = ratio(values, (growth[year] * (values * structures[year + 1]).sum(axis=1))[:, None]) / _YEARS
            part = weight[:, :, None] * structures[year][:, None, :]
            sensitivity, whole = sensitivity + part, whole + part * matrices[picks[year]]
        values = step(values, year, matrices)[0]
    to_mean = sensitivity * matrices.mean(axis=0)
    log_growth, error = mean_and_error(np.log(growth[_BURN_IN:]).mean(axis=0))
    return PlainStochastic(
        StochasticGrowth(float(log_growth), float(error), 0.0, replicates, _YEARS, ()),
        {name: mean_and_error(np.moveaxis(e, 0, -1)) for name, e in (("mean", to_mean), ("sd", whole - to_mean))},
    )


def matrix_life_history(survival: Array, fertility: Array, found: PlainAnalysis) -> dict[str, LifeHistory]:
    if not (fertility.any() and found.growth_rate > 0):
        return {}
    breeding = (survival + fertility) * np.outer(found.breeding, found.breeding)
    births = fertility @ dominant_vector(breeding, found.growth_rate, found.breeding * 1.0)
    entered, size = np.flatnonzero(fertility.any(axis=1)), len(survival)
    kinds = size + np.arange(len(entered))
    survival = np.pad(survival / np.maximum(survival.sum(axis=0), 1), (0, len(kinds)))  # rounding may pass 1
    survival[entered, kinds] = 1
    young = np.pad(fertility[entered], ((0, 0), (0, len(kinds))))
    breeds = young.sum(axis=0) > 0
    first = FirstTime(breeds * 1.0, survival * ~breeds)
    cohort = Cohort(survival, kinds, births[entered], (young,), np.ones(len(survival)), first)
    return {FEMALE: life_history(cohort, found.growth_rate)}
