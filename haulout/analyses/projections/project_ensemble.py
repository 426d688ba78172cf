"""Projecting many replicates of the matrix model in blocks, and keeping what results need of them."""

from dataclasses import dataclass, replace

import numpy as np

from matrix.projection import trajectory
from matrix.projection.colony_values import weather_values
from matrix.projection.rates import Array
from matrix.projection.trajectory import project_with_write_off
from matrix.projection.whole import wild_colonies
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import Values
from scenarios.founders import Founders
from scenarios.model import Scenario
from scenarios.risks import RiskTally, judge, kept_replicates, may_come_back, tally_risks

FLOWS = ("births", "candidate_females", "candidate_males", "mated_females", "mated_males")
_BLOCK_CELLS = 5_000_000
_MOST_SIZES = 50_000_000  # replicates × years


@dataclass(frozen=True, eq=False)
class Ensemble:
    sizes: Array  # by (replicate, census)
    rarer_sex: Array  # by replicate: its least number at any census
    mean_counts: Array  # by (census, class)
    mean_flows: dict[str, Array]  # by year
    groups: Array  # by (kept replicate, census, group)
    risks: RiskTally
    colony_means: Array  # by (census, colony, group)
    colony_sizes: Array  # by (kept replicate, census, colony)
    colony_ends: Array  # the start, the least and the final size, by (replicate, colony)
    rescaled_share: float
    narrowed: bool


def by_group(scenario: Scenario, counts: Array) -> Array:
    """Counts whose last axis is the class, summed by stage and sex."""
    members = np.zeros((len(scenario.classes), len(scenario.groups)))
    for place, classes in enumerate(scenario.groups.values()):
        members[list(classes), place] = 1
    return counts @ members


def project_replicates(scenario: Scenario, founders: Founders, replicates: int) -> Ensemble:
    years, colonies, groups = scenario.years, len(scenario.colonies), len(scenario.groups)
    if replicates * years > _MOST_SIZES:
        raise HauloutError(f"replicates × years is {replicates * years:,}; a projection's limit is {_MOST_SIZES:,}")
    sizes, rarer_sex = np.empty((replicates, years + 1)), np.empty(replicates)
    counts, flows = np.zeros((years + 1, len(scenario.classes))), {name: np.zeros(years) for name in FLOWS}
    kept_groups, colony_sizes = (
        np.empty((min(replicates, kept_replicates(years, width)), years + 1, width)) for width in (groups, colonies)
    )
    colony_means, colony_ends = np.zeros((years + 1, colonies, groups)), np.empty((3, replicates, colonies))
    sexes = np.array([[life_class.sex == sex for sex in scenario.sexes] for life_class in scenario.classes], float)
    rescaled, narrowed, risks = 0.0, False, []
    block = max(_BLOCK_CELLS // (counts.size * scenario.colony_count), 1)
    for first in range(0, replicates, block):
        numbers = np.arange(first, min(first + block, replicates))
        weather = Weather(scenario, scenario.seed or 0, numbers, years)
        values = weather_values(weather)
        path, weight = trajectory.project(scenario, founders, years, values), len(numbers) / replicates
        sizes[numbers], rarer_sex[numbers] = path.counts.sum(axis=2), (path.counts @ sexes).min(axis=(1, 2))
        counts += weight * path.counts.mean(axis=0)
        for name in FLOWS:
            flows[name] += weight * getattr(path, name).mean(axis=0)
        rescaled, narrowed = rescaled + weight * path.rescaled_share, narrowed or bool(weather.narrowed.any())
        kept = kept_groups[first : first + len(numbers)]
        kept[:] = by_group(scenario, path.counts[: len(kept)])
        risks.append(_risks(scenario, _as_judged(scenario, founders, values, path), numbers))
        if path.colony_counts is not None:
            colony_means += weight * by_group(scenario, path.colony_counts.mean(axis=0))
            by_colony, kept = path.colony_counts.sum(axis=3), colony_sizes[first : first + len(numbers)]
            kept[:] = by_colony[: len(kept)]
            colony_ends[:, numbers] = by_colony[:, 0], by_colony.min(axis=1), by_colony[:, -1]
    met, by_year, undefined, risk_counts = zip(*risks, strict=True)
    tally = RiskTally(
        np.concatenate(met), np.sum(by_year, axis=0), np.sum(undefined, axis=0), np.concatenate(risk_counts)
    )
    return Ensemble(
        sizes, rarer_sex, counts, flows, kept_groups, tally, colony_means, colony_sizes, colony_ends, rescaled, narrowed
    )


def _as_judged(
    scenario: Scenario, founders: Founders, values: Values, path: trajectory.Trajectory
) -> trajectory.Trajectory:
    """Without the remnant under the threshold, which a release would otherwise be credited with."""
    has_remnant = scenario.extinct_below and not (scenario.recovers or scenario.colony_thresholds)
    if not (scenario.risks and has_remnant and may_come_back(scenario)):
        return path
    counts = project_with_write_off(scenario, founders, scenario.years, values)[0]
    if not scenario.colonies:
        return replace(path, counts=counts[:, :, 0])
    return replace(path, counts=wild_colonies(scenario) @ counts, colony_counts=counts)


def _risks(scenario: Scenario, path: trajectory.Trajectory, numbers: Array) -> RiskTally:
    shape, judged = (len(numbers), scenario.years + 1), []
    for risk in scenario.risks:
        is_whole = risk.colony is None or path.colony_counts is None
        counts = by_group(scenario, path.counts if is_whole else path.colony_counts[:, :, risk.colony])  # type: ignore[index]
        counts = np.broadcast_to(counts, (*shape, counts.shape[-1]))
        extant = _above(scenario.extinct_below if risk.colony is None else scenario.threshold_in(risk.colony), counts)
        if is_whole and scenario.colony_thresholds and path.colony_counts is not None:
            wild = np.flatnonzero(wild_colonies(scenario)).tolist()
            extant = extant & np.any([_above(scenario.threshold_in(n), path.colony_counts[:, :, n]) for n in wild], 0)
        if not may_come_back(scenario):
            extant = extant & np.logical_and.accumulate(_above(scenario.extinct_below, path.counts), axis=1)
        judged.append(judge(scenario, risk, counts, extant))
    return tally_risks(scenario, judged, shape, kept_replicates(scenario.years, len(judged)) - numbers[0])


def _above(threshold: int, counts: Array) -> Array:
    """Expected numbers never run out, so only the scenario's threshold makes them extinct."""
    sizes = counts.sum(axis=-1)
    return (sizes > 0) & (sizes >= threshold * (1 - 1e-12))
