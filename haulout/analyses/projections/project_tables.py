"""The tidy tables of a projection. Replicates are numbered from 1."""

import numpy as np
import pandas as pd

from haulout.analyses import shared_tables
from haulout.analyses.intervals import share_interval
from haulout.analyses.projections.project_ensemble import Ensemble, by_group
from matrix.projection.rates import Array
from scenarios.model import FEMALE, Scenario


def project_tables(
    scenario: Scenario, ensemble: Ensemble, thresholds: list[float], random: bool
) -> dict[str, pd.DataFrame]:
    means = by_group(scenario, ensemble.mean_counts)
    spread = shared_tables.quantile_columns(ensemble.groups.swapaxes(1, 2), interpolated=True)
    tables = {
        "yearly": _yearly(scenario, ensemble),
        "stages": _stages(scenario, means).assign(
            **spread if scenario.groups else dict.fromkeys(shared_tables.QUANTILES)
        ),
        "stage_totals": shared_tables.stage_totals(scenario, means, ensemble.groups, interpolated=True),
        "quasi_extinction_by_year": _quasi_extinction(scenario, ensemble.sizes, thresholds, random),
        "outcomes": _outcomes(scenario, ensemble),
        **shared_tables.risk_tables(scenario, ensemble.risks, random=random, interpolated=True),
        **shared_tables.measure_tables(scenario, ensemble.measures),
    }
    return tables | (_colony_tables(scenario, ensemble) if scenario.colonies else {})


def _censuses(scenario: Scenario) -> Array:
    return shared_tables.calendar(scenario, scenario.years)


def _yearly(scenario: Scenario, ensemble: Ensemble) -> pd.DataFrame:
    sizes, is_female = ensemble.sizes, np.array([life_class.sex == FEMALE for life_class in scenario.classes], bool)
    table = pd.DataFrame(
        {
            "year": _censuses(scenario),
            "size_mean": sizes.mean(axis=0),
            **shared_tables.quantile_columns(sizes, "size_", interpolated=True),
            **{f"{name}_mean": np.append(np.nan, values) for name, values in ensemble.mean_flows.items()},
        }
    )
    females = table["candidate_females_mean"]
    return table.assign(
        osr=table["candidate_males_mean"] / females.where(females > 0),
        size_sd=sizes.std(axis=0, ddof=1) if len(sizes) > 1 else np.nan,
        females_mean=ensemble.mean_counts[:, is_female].sum(axis=1),
        males_mean=ensemble.mean_counts[:, ~is_female].sum(axis=1),
    )


def _stages(scenario: Scenario, means: Array) -> pd.DataFrame:
    """`means` is by census and group."""
    kinds = [scenario.classes[members[0]] for members in scenario.groups.values()]
    return pd.DataFrame(
        {
            "year": np.tile(_censuses(scenario), len(kinds)),
            "stage": np.repeat([kind.stage for kind in kinds], len(means)),
            "sex": np.repeat([kind.sex for kind in kinds], len(means)),
            "mean": means.T.ravel(),
        }
    )


def _outcomes(scenario: Scenario, ensemble: Ensemble) -> pd.DataFrame:
    numbers, starts, least = np.arange(len(ensemble.sizes)), ensemble.sizes[:, 0], ensemble.sizes.min(axis=1)
    return pd.DataFrame(
        {
            "replicate": numbers + 1,
            "final_size": ensemble.sizes[:, -1],
            "least_size": least,
            "minimum_size": least,
            **(shared_tables.replicate_draws(scenario, scenario.seed or 0, numbers) if scenario.is_uncertain else {}),
            **({} if np.allclose(starts, starts[0]) else {"start_size": starts}),
            **shared_tables.answers_by_replicate(scenario, ensemble.risks, ensemble.measures),
        }
    )


def _colony_tables(scenario: Scenario, ensemble: Ensemble) -> dict[str, pd.DataFrame]:
    names, (starts, least, final) = [colony.name for colony in scenario.colonies], ensemble.colony_ends
    yearly = {
        "colony": np.repeat(names, scenario.years + 1),
        "year": np.tile(_censuses(scenario), len(names)),
        "size_mean": ensemble.colony_means.sum(axis=2).T.ravel(),
        **shared_tables.quantile_columns(ensemble.colony_sizes.swapaxes(1, 2), "size_", interpolated=True),
    }
    outcomes = {
        "colony": np.repeat(names, len(final)),
        "replicate": np.tile(np.arange(len(final)) + 1, len(names)),
        **{"final_size": final.T.ravel(), "minimum_size": least.T.ravel(), "start_size": starts.T.ravel()},
    }
    stages = {name: _stages(scenario, ensemble.colony_means[:, place]) for place, name in enumerate(names)}
    return {
        "colony_yearly": pd.DataFrame(yearly),
        "colony_stages": shared_tables.stacked(stages, "colony"),
        "colony_outcomes": pd.DataFrame(outcomes),
    }


def _quasi_extinction(scenario: Scenario, sizes: Array, thresholds: list[float], random: bool) -> pd.DataFrame:
    """The share of replicates that have been under each threshold by each census."""
    least = np.minimum.accumulate(sizes, axis=1)
    # The margin keeps a start of exactly the threshold from falling under it by rounding.
    fallen = np.array([(least < threshold * (1 - 1e-12)).sum(axis=0) for threshold in thresholds]).ravel()
    low, high = share_interval(fallen, len(sizes)) if random else (fallen * 1.0, fallen * 1.0)
    return pd.DataFrame(
        {
            "below": np.repeat(np.array(thresholds, float), sizes.shape[1]),
            "year": np.tile(_censuses(scenario), len(thresholds)),
            "probability": fallen / len(sizes),
            "low": low,
            "high": high,
        }
    )
