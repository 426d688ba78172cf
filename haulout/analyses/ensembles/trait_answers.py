"""What an ensemble says of traits. Each replicate that is not extinct counts once, however many animals it has."""

import math
from typing import Any, NamedTuple

import numpy as np

from haulout.analyses.intervals import ratio, t_point
from haulout.text.trait_summary import trait_column
from ibm.job import Job
from ibm.tally import Array, Tally
from ibm.traits import MEANS, SDS, SEXES, SQUARED_MEANS, WITH_ANIMALS, WITH_SD

_ALL = SEXES.index("all")
_ROUNDING = 1e-14  # of a sum of squares: a smaller difference between two such sums is no variance


class _Averages(NamedTuple):
    """Over replicates, of their own means and SDs. The fields are the table's columns."""

    mean: Array
    low: Array  # this and the next: the 95% interval of the mean
    high: Array
    sd_between_replicates: Array
    sd: Array  # among the animals of a replicate
    replicates: Array  # those that have a mean


def _averages(sums: Array) -> _Averages:
    """The last axis of `sums` is that of `Tally.trait_sums`."""
    counts, squares = np.rint(sums[..., WITH_ANIMALS]).astype(np.int64), sums[..., SQUARED_MEANS]
    mean = ratio(sums[..., MEANS], counts)
    deviations = squares - counts * mean**2
    between = np.sqrt(ratio(np.where(deviations > _ROUNDING * squares, deviations, 0), counts - 1))
    distinct, places = np.unique(counts, return_inverse=True)
    points = np.array([t_point(count - 1) if count > 1 else math.nan for count in distinct.tolist()])
    half = points[places].reshape(counts.shape) * ratio(between, np.sqrt(counts))
    return _Averages(mean, mean - half, mean + half, between, ratio(sums[..., SDS], sums[..., WITH_SD]), counts)


def trait_answers(job: Job, tally: Tally) -> dict[str, Any]:
    """The key `traits`, if the scenario has any."""
    scenario = job.scenario
    if not scenario.reported_traits:
        return {}
    start, end = (_averages(tally.trait_sums[:, year].sum(axis=0)) for year in (0, -1))

    def answers(trait: int, sex: int) -> dict[str, Any]:
        return {
            "mean": end.mean[trait, sex],
            "mean_interval": [end.low[trait, sex], end.high[trait, sex]],
            "sd": end.sd[trait, sex],
            "replicates": end.replicates[trait, sex],
            "start_mean": start.mean[trait, sex],
            "start_sd": start.sd[trait, sex],
        }

    traits = {
        name: answers(trait, _ALL) | {"by_sex": {sex: answers(trait, SEXES.index(sex)) for sex in scenario.sexes}}
        for trait, name in enumerate(scenario.reported_traits)
    }
    return {"traits": traits}


def traits_by_year(job: Job, tally: Tally) -> dict[str, Array]:
    """The columns of a table with a row for each year, trait and sex."""
    scenario, sexes = job.scenario, [*job.scenario.sexes, SEXES[_ALL]]
    averages = _averages(tally.trait_sums.sum(axis=0)[:, :, [SEXES.index(sex) for sex in sexes]])
    year, trait, sex = np.indices(averages.mean.shape).reshape(3, -1)
    return {
        "year": scenario.first_year - 1 + year,
        "trait": np.array(scenario.reported_traits, object)[trait],
        "sex": np.array(sexes, object)[sex],
        **{name: values.ravel() for name, values in averages._asdict().items()},
    }


def traits_by_replicate(job: Job, final_traits: Array) -> dict[str, Array]:
    """The columns of each replicate's mean and SD at the end."""
    return {
        trait_column(name, figure): final_traits[:, trait, place]
        for trait, name in enumerate(job.scenario.reported_traits)
        for place, figure in enumerate(("mean", "sd"))
    }


def final_means(job: Job, tally: Tally) -> dict[str, Array]:
    """By trait and replicate; NaN for the extinct."""
    return {name: tally.final_traits[:, trait, 0] for trait, name in enumerate(job.scenario.reported_traits)}
