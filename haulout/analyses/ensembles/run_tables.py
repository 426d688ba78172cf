"""The tidy tables of an ensemble. Replicates are numbered from 1."""

from typing import Any

import numpy as np
import pandas as pd

from haulout.analyses.ensembles.colony_answers import born_elsewhere_share, fst, occupied_colonies, recolonisations
from haulout.analyses.ensembles.trait_answers import traits_by_replicate, traits_by_year
from haulout.analyses.intervals import ratio, share_interval
from haulout.analyses.shared_tables import (
    QUANTILES,
    answers_by_replicate,
    calendar,
    colony_table,
    measure_tables,
    quantile_columns,
    replicate_draws,
    risk_tables,
    stage_totals,
)
from ibm import logbook
from ibm.extinction import CAUSES
from ibm.job import Job
from ibm.outcomes import NEVER
from ibm.tally import Array, Tally
from matrix.projection.trajectory import Trajectory

_FLOWS = ("candidate_females", "candidate_males", "mated_females", "mated_males", "births", "deaths")
_ACTIONS = ("harvested", "released", "over_ceiling")
_MOVES = ("immigrants", "emigrants", "died_moving", "turned_away")
Columns = dict[str, Any]


def run_tables(job: Job, tally: Tally, expected: Trajectory | None, summary: dict[str, Any]) -> dict[str, pd.DataFrame]:
    scenario = job.scenario
    tables = {
        "yearly": _yearly(job, tally, expected),
        "stages": _stages(job, tally, expected),
        "stage_totals": stage_totals(
            scenario, tally.totals[:, logbook.GROUPS :] / job.replicates, tally.groups.astype(np.int32)
        ),
        "outcomes": _outcomes(job, tally),
        "sample": _sample(job, tally.sample),
        **risk_tables(scenario, tally.risks),
        **measure_tables(scenario, tally.measures),
    }
    if scenario.reported_traits:
        tables["trait_yearly"] = pd.DataFrame(traits_by_year(job, tally))
    if scenario.colonies:
        tables |= {"colony_summary": colony_table(summary["colonies"]), **_colony_tables(job, tally, expected)}
    return tables | ({"vortex": pd.DataFrame(summary["vortex"])} if "vortex" in summary else {})


def _size_columns(job: Job, tally: Tally) -> Columns:
    year, size, count = tally.sizes()
    mean = tally.totals[:, logbook.SIZE] / job.replicates
    columns = {
        "size_mean": mean,
        "size_sd": np.sqrt(ratio(np.bincount(year, count * (size - mean[year]) ** 2), job.replicates - 1)),
    }
    passed, earlier_years = np.cumsum(count), job.replicates * np.arange(job.years + 1)
    for name, share in QUANTILES.items():
        columns[f"size_{name}"] = size[np.searchsorted(passed, earlier_years + np.ceil(share * job.replicates - 1e-9))]
    return columns


def _by_year(job: Job, tally: Tally) -> Columns:
    """What the whole and a colony both have."""
    totals = dict(zip(logbook.FIELDS, tally.totals.T, strict=False))
    final, first = (
        np.cumsum(np.bincount(times[times != NEVER], minlength=job.years + 1))
        for times in (tally.outcomes["finally_extinct"], tally.outcomes["first_extinct"])
    )
    low, high = share_interval(final, job.replicates)
    return {
        "year": calendar(job.scenario, job.years),
        **_size_columns(job, tally),
        "females_mean": totals["females"] / job.replicates,
        "males_mean": (totals["size"] - totals["females"]) / job.replicates,
        "extinction_probability": final / job.replicates,
        "extinction_low": low,
        "extinction_high": high,
        "first_extinction_probability": first / job.replicates,
        "osr": ratio(totals["candidate_males"], totals["candidate_females"]),
        **{f"{name}_mean": _in_the_year(job, totals[name]) for name in (*_FLOWS, *_ACTIONS)},
    }


def _in_the_year(job: Job, total: Array) -> Array:
    """The mean of what happens between censuses. The starting census closes no simulated year."""
    return np.r_[np.nan, total[1:] / job.replicates]


def _genes_and_families(job: Job, tally: Tally) -> Columns:
    scenario, events = job.scenario, dict(zip(logbook.EVENT_FIELDS, tally.events.T, strict=False))
    bonds, orphans, sums = scenario.has_phase("bonds"), scenario.has_phase("orphans"), tally.genetic_sums
    at_census = ["pregnant"] * scenario.has_gestation + ["pairs"] * bonds
    in_year = ["new_pairs", "separations", "widowed"] * bonds + ["orphaned", "orphans_died"] * orphans
    return {
        **{name: ratio(sums[name], tally.extant) for name in logbook.GENETIC_FIELDS if sums},
        **{f"{name}_mean": events[name] / job.replicates for name in at_census},
        **{f"{name}_mean": _in_the_year(job, events[name]) for name in in_year},
    }


def _yearly(job: Job, tally: Tally, expected: Trajectory | None) -> pd.DataFrame:
    columns = _by_year(job, tally) | {"matrix_size": np.nan, "matrix_osr": np.nan} | _genes_and_families(job, tally)
    if expected:
        columns["matrix_size"] = expected.counts.sum(axis=2).mean(axis=0)
        columns["matrix_osr"] = np.r_[
            np.nan, ratio(expected.candidate_males.sum(axis=0), expected.candidate_females.sum(axis=0))
        ]
    if tally.colonies:
        arrived = sum((colony.events[:, logbook.IMMIGRANTS] for colony in tally.colonies), np.zeros(job.years + 1))
        columns["occupied_colonies_mean"] = occupied_colonies(job, tally)
        columns["migrants_mean"] = _in_the_year(job, arrived)
        columns["born_elsewhere_share"] = born_elsewhere_share(tally)
        columns |= {"fst": fst(job, tally)} if job.genetic_method else {}
    return pd.DataFrame(columns)


def _stage_means(job: Job, tally: Tally) -> Columns:
    scenario = job.scenario
    kinds = [scenario.classes[members[0]] for members in scenario.groups.values()]
    return {
        "year": np.repeat(calendar(scenario, job.years), len(kinds)),
        "stage": np.tile([kind.stage for kind in kinds], job.years + 1),
        "sex": np.tile([kind.sex for kind in kinds], job.years + 1),
        "mean": tally.totals[:, logbook.GROUPS :].ravel() / job.replicates,
    }


def _stages(job: Job, tally: Tally, expected: Trajectory | None) -> pd.DataFrame:
    groups = job.scenario.groups.values()
    if not groups:
        return pd.DataFrame(columns=["year", "stage", "sex", "mean", "matrix", *QUANTILES])
    matrix: Any = np.nan
    if expected:
        by_class = expected.counts.mean(axis=0)
        matrix = np.stack([by_class[:, list(members)].sum(axis=1) for members in groups], axis=1).ravel()
    return pd.DataFrame(_stage_means(job, tally) | {"matrix": matrix} | quantile_columns(tally.groups.astype(np.int32)))


def _by_replicate(job: Job, outcomes: Array) -> Columns:
    def times(name: str) -> pd.api.extensions.ExtensionArray:
        return pd.arrays.IntegerArray(outcomes[name].astype(np.int64), outcomes[name] == NEVER)

    return {
        "replicate": outcomes["replicate"] + 1,
        "extinct": outcomes["cause"] != 0,
        "cause": np.array(CAUSES, object)[outcomes["cause"]],
        "time_to_extinction": times("finally_extinct"),
        "time_to_first_extinction": times("first_extinct"),
        "final_size": outcomes["final_size"],
        "minimum_size": outcomes["minimum_size"],
        "stochastic_log_growth": ratio(outcomes["log_growth"], outcomes["growth_years"]),
        "osr": ratio(outcomes["candidate_males"], outcomes["candidate_females"]),
        **{name: outcomes[name] for name in logbook.GENETIC_FIELDS if job.genetic_method},
    }


def _outcomes(job: Job, tally: Tally) -> pd.DataFrame:
    scenario, starts = job.scenario, tally.outcomes["start_size"]
    return pd.DataFrame(
        {
            **_by_replicate(job, tally.outcomes),
            **(replicate_draws(scenario, job.seed, np.arange(job.replicates)) if scenario.is_uncertain else {}),
            **({"start_size": starts} if np.ptp(starts) else {}),
            **answers_by_replicate(scenario, tally.risks, tally.measures),
            **traits_by_replicate(job, tally.final_traits),
        }
    )


def _colony_tables(job: Job, tally: Tally, expected: Trajectory | None) -> dict[str, pd.DataFrame]:
    names = np.array([colony.name for colony in job.scenario.colonies], object)
    by_colony = expected.colony_counts if expected else None
    sizes = np.full((job.years + 1, len(names)), np.nan) if by_colony is None else by_colony.sum(axis=3).mean(axis=0)

    def stacked(parts: list[Columns]) -> pd.DataFrame:
        rows = len(next(iter(parts[0].values())))
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return pd.DataFrame({"colony": np.repeat(names, rows), **columns})

    yearly = [
        {
            **_by_year(job, colony),
            "occupancy": colony.extant / job.replicates,
            **{
                f"{name}_mean": _in_the_year(job, colony.events[:, logbook.EVENT_FIELDS.index(name)]) for name in _MOVES
            },
            "born_elsewhere_share": born_elsewhere_share(colony),
            "matrix_size": sizes[:, place],
            **_genes_and_families(job, colony),
        }
        for place, colony in enumerate(tally.colonies)
    ]
    outcomes = np.concatenate([colony.outcomes for colony in tally.colonies])
    origin, destination = np.nonzero(tally.moves)
    per_run = tally.moves[origin, destination] / job.replicates
    tables = {
        "colony_yearly": stacked(yearly),
        "colony_stages": stacked([_stage_means(job, colony) for colony in tally.colonies]),
        "colony_outcomes": pd.DataFrame(
            {"colony": np.repeat(names, job.replicates)}
            | _by_replicate(job, outcomes)
            | {"start_size": outcomes["start_size"], "recolonisations": recolonisations(outcomes)}
            | traits_by_replicate(job, np.concatenate([colony.final_traits for colony in tally.colonies]))
        ),
        "flows": pd.DataFrame(
            {
                "origin": names[origin],
                "destination": names[destination],
                "migrants_per_run": per_run,
                "migrants_per_year": per_run / job.years,
            }
        ),
    }
    if job.scenario.reported_traits:
        tables["colony_trait_yearly"] = stacked([traits_by_year(job, colony) for colony in tally.colonies])
    return tables


def _sample(job: Job, counts: Array) -> pd.DataFrame:
    """The first replicates year by year, as counted: a run that has just died out still shows its last animals."""
    replicate, row = np.nonzero(counts.any(axis=2))
    fields = dict(zip(logbook.FIELDS, counts[replicate, row].T, strict=False))
    return pd.DataFrame(
        {
            "replicate": replicate + 1,
            "year": calendar(job.scenario, job.years)[row],
            "size": fields["size"],
            "females": fields["females"],
            "males": fields["size"] - fields["females"],
            "extinct": fields["extinct"] != 0,
            **{name: fields[name] for name in (*_FLOWS, *_ACTIONS)},
        }
    )
