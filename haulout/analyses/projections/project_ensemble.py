"""Projecting many replicates of the matrix model in blocks, and keeping what results need of them."""

from dataclasses import dataclass

import numpy as np

from matrix.projection import trajectory
from matrix.projection.colony_values import weather_values
from matrix.projection.rates import Array
from matrix.projection.trajectory import WriteOff
from matrix.projection.whole import wild_colonies
from scenarios.censuses import Censuses, Place
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import Values
from scenarios.founders import Founders
from scenarios.measures import MeasureTally, tally_measures
from scenarios.model import THIS_YEAR, VARIABLE, Scenario, read_as
from scenarios.risks import RiskTally, kept_replicates, may_come_back, tally_risks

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
    measures: MeasureTally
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


def project_replicates(scenario: Scenario, founders: Founders, replicates: int, skipped: int = 0) -> Ensemble:
    """So many, after those `skipped`."""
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
    rescaled, narrowed, risks, measures = 0.0, False, [], []
    block = max(_BLOCK_CELLS // (counts.size * scenario.colony_count), 1)
    for first in range(0, replicates, block):
        numbers = np.arange(first, min(first + block, replicates))
        weather = Weather(scenario, scenario.seed or 0, skipped + numbers, years)
        values = weather_values(weather)
        path, weight = trajectory.project(scenario, founders, years, values), len(numbers) / replicates
        sizes[numbers], rarer_sex[numbers] = path.counts.sum(axis=2), (path.counts @ sexes).min(axis=(1, 2))
        counts += weight * path.counts.mean(axis=0)
        for name in FLOWS:
            flows[name] += weight * getattr(path, name).mean(axis=0)
        rescaled, narrowed = rescaled + weight * path.rescaled_share, narrowed or bool(weather.narrowed.any())
        kept = kept_groups[first : first + len(numbers)]
        kept[:] = by_group(scenario, path.counts[: len(kept)])
        censuses = _censuses(weather, _as_judged(scenario, founders, values, path))
        risks.append(tally_risks(censuses, kept_replicates(years, len(scenario.risks)) - first))
        measures.append(tally_measures(censuses, kept_replicates(years, len(scenario.measures)) - first))
        if path.colony_counts is not None:
            colony_means += weight * by_group(scenario, path.colony_counts.mean(axis=0))
            by_colony, kept = path.colony_counts.sum(axis=3), colony_sizes[first : first + len(numbers)]
            kept[:] = by_colony[: len(kept)]
            colony_ends[:, numbers] = by_colony[:, 0], by_colony.min(axis=1), by_colony[:, -1]
    met, by_year, undefined, risk_counts = zip(*risks, strict=True)
    tally = RiskTally(
        np.concatenate(met), np.sum(by_year, axis=0), np.sum(undefined, axis=0), np.concatenate(risk_counts)
    )
    measured = MeasureTally(*map(np.concatenate, zip(*measures, strict=True)))
    by_colony_parts = colony_means, colony_sizes, colony_ends
    return Ensemble(sizes, rarer_sex, counts, flows, kept_groups, tally, measured, *by_colony_parts, rescaled, narrowed)


def _as_judged(
    scenario: Scenario, founders: Founders, values: Values, path: trajectory.Trajectory
) -> trajectory.Trajectory:
    """Without the remnant under the threshold, which a release would be credited with, or a variable would count."""
    has_remnant = scenario.extinct_below and not (scenario.recovers or scenario.colony_thresholds)
    if not (scenario.census_formulas and has_remnant and (may_come_back(scenario) or scenario.variables)):
        return path
    return trajectory.project(scenario, founders, scenario.years, values, write_off=WriteOff(scenario))


def _censuses(weather: Weather, path: trajectory.Trajectory) -> Censuses:
    scenario, shape = weather.scenario, (len(weather.keys), len(weather.years) + 1)
    wild = np.flatnonzero(wild_colonies(scenario)).tolist() if scenario.colonies else [0]
    colony_counts = path.counts[:, :, None] if path.colony_counts is None else path.colony_counts

    def place_of(colony: int | None) -> Place:
        counts = by_group(scenario, path.counts if colony is None else colony_counts[:, :, colony])
        largest = np.maximum.accumulate(counts.sum(axis=-1, keepdims=True), axis=1)
        counts = counts * (counts > 1e-15 * largest)  # what rounding leaves when all are taken
        counts = np.broadcast_to(counts, (*shape, counts.shape[-1]))
        extant = _above(scenario.extinct_below if colony is None else scenario.threshold_in(colony), counts)
        if colony is None and scenario.colony_thresholds:
            extant = extant & np.any([_above(scenario.threshold_in(n), colony_counts[:, :, n]) for n in wild], 0)
        if not may_come_back(scenario):
            extant = extant & np.logical_and.accumulate(_above(scenario.extinct_below, path.counts), axis=1)
        among = wild if colony is None else [colony]
        tallies = {name: path.kept[THIS_YEAR + name][..., among].sum(axis=-1) for name in read_as(THIS_YEAR, path.kept)}
        return Place(counts, extant, tallies)

    kept = [path.kept[VARIABLE + name] for name in scenario.variables if path.kept]
    return Censuses(weather, place_of, np.stack(kept, axis=-1) if kept else np.zeros(0))


def _above(threshold: int, counts: Array) -> Array:
    """Expected numbers never run out, so only the scenario's threshold makes them extinct."""
    sizes = counts.sum(axis=-1)
    return (sizes > 0) & (sizes >= threshold * (1 - 1e-12))
