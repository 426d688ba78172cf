"""Free runs from starting sizes of 10 to 100,000, where chance takes the individuals away from the matrix."""

import math
from dataclasses import dataclass

import numpy as np

from ibm import logbook as log
from ibm.ensemble import Runner
from ibm.job import Band, Job
from ibm.tally import Array
from matrix.long_run.founders import founders_for
from scenarios.founders import Founders
from scenarios.loading import resized
from scenarios.model import Scenario
from validation.comparison.banded import without_threshold
from validation.comparison.extinction import dies_out_on_paper
from validation.comparison.measures import yearly_growth
from validation.comparison.twin import twin_of

SIZES = (10, 20, 50, 100, 200, 500, 1_000, 3_000, 10_000, 100_000)
_WORK = 50_000_000  # animal-years for each size, at an effort of 1
_YEAR_COST = 50  # of a replicate's year, in animals
_FEWEST, _MOST = 8, 200_000  # replicates
_MOST_WEATHERS, _WEATHER_CELLS = 1_000, 2_000_000  # the matrix follows each one; cells are classes × years
_LARGE = 10_000  # a population that outgrows both this and its start is thinned, which keeps its mean

_VARIANCE_SIZE, _VARIANCE_REPLICATES = 1_000, 300


@dataclass(frozen=True, eq=False)
class SizeRuns:
    """The runs from one starting size. Log growth is summed over all the years, and is −inf for the extinct."""

    size: int
    outcomes: Array
    log_growth: Array
    matrix_log_growth: Array  # on the weather of these runs first, and then of more; one value without weather
    matrix_extinct: Array
    matrix_osr: float


def _founders(held: Scenario, size: int) -> Founders:
    return founders_for(resized(held, size))


def run_sizes(held: Scenario, years: int, seed: int, effort: float, crowding: float, runner: Runner) -> list[SizeRuns]:
    """Each size starts in the stable structure, as a user's run would; the matrix starts from the same animals."""
    held = without_threshold(held)
    weathers = int(
        np.clip(
            _WEATHER_CELLS * min(effort, 1) ** 0.5 / (len(held.classes) * held.colony_count * years),
            _FEWEST,
            _MOST_WEATHERS,
        )
    )
    jobs, on_paper = [], []
    for size in SIZES:
        founders, cap = _founders(held, size), max(size, _LARGE)
        if size * crowding > 50 * SIZES[-1]:  # the young alone would not fit in memory
            break
        rows = twin_of(held, founders, seed, weathers, years).rows
        log_sizes = np.log(np.nan_to_num(yearly_growth(rows), nan=1e-300)).cumsum(axis=1) + math.log(size)
        sizes = np.exp(np.minimum(log_sizes, math.log(1.5 * cap)))
        replicates = _WORK * effort / (crowding * sizes.mean(axis=0).sum() + _YEAR_COST * held.colony_count * years)
        replicates = round(np.clip(replicates, _FEWEST, weathers if held.varies_by_year else _MOST))
        jobs.append(Job(held, founders, seed, years, replicates, band=Band(0, cap, 2 * cap)))

        females = sizes * rows[:, 1:, log.FEMALES] / np.maximum(rows[:, 1:, log.SIZE], 1e-300)
        openings = np.column_stack([np.full(len(rows), size), sizes[:, :-1]])
        candidates = [(openings * rows[:, 1:, field]).sum() for field in (log.CANDIDATE_MALES, log.CANDIDATE_FEMALES)]
        osr = candidates[0] / candidates[1] if candidates[1] else math.nan
        on_paper.append((log_sizes[:, -1] - math.log(size), dies_out_on_paper(held, females, sizes), osr))
    return [
        SizeRuns(
            size, tally.outcomes, np.where(tally.outcomes["cause"], -np.inf, tally.outcomes["log_growth"]), *expected
        )
        for size, tally, expected in zip(SIZES, runner.run(jobs) if jobs else (), on_paper, strict=False)
    ]


def demographic_spread(
    held: Scenario, growth_rate: float, seed: int, effort: float, runner: Runner
) -> tuple[Array, Array]:
    """By replicate, two sums whose ratio is the demographic variance σ², where a year's change has variance σ² N.

    Over many years log size strays by σ² Σ 1 / (λ² N). Thinning would add to that, so a growing run is kept short.
    """
    held, founders = without_threshold(held), _founders(held, _VARIANCE_SIZE)
    years = round(np.clip(math.log(20) / max(math.log(growth_rate), 1e-9), 10, 100 if held.varies_by_year else 300))
    replicates = round(np.clip(_VARIANCE_REPLICATES * effort, 30, 10 * _VARIANCE_REPLICATES))
    band = Band(round(0.7 * _VARIANCE_SIZE), 50 * _VARIANCE_SIZE, 100 * _VARIANCE_SIZE)
    (tally,) = runner.run([Job(held, founders, seed, years, replicates, band=band, sampled=replicates)])
    expected = yearly_growth(twin_of(held, founders, seed, replicates, years).rows)
    strayed = np.log(yearly_growth(tally.sample) / expected).sum(axis=1)
    lasted = np.isfinite(strayed)
    if lasted.sum() < 0.9 * replicates:  # the survivors would be no fair sample
        return np.zeros(0), np.zeros(0)
    exposure = (1 / (growth_rate**2 * tally.sample[lasted, 1:, log.OPENING])).sum(axis=1)
    return (strayed[lasted] - strayed[lasted].mean()) ** 2 * len(exposure) / (len(exposure) - 1), exposure
