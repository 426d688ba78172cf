"""The scenario as written, with all its threats and actions: who dies out, among individuals and on paper."""

from dataclasses import dataclass, replace

import numpy as np

from ibm.ensemble import Runner
from ibm.job import Job
from ibm.tally import Array
from matrix.long_run.founders import founders_for
from matrix.projection.colony_values import weather_values
from matrix.projection.trajectory import WriteOff, project
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.model import FEMALE, Scenario
from scenarios.risks import may_come_back

_WORK = 150_000_000  # animal-years at an effort of 1
_FEWEST, _MOST = 20, 2_000  # replicates
_CELLS = 5_000_000  # replicates × years × classes that the matrix projects
_KINSHIP_COST = 20  # with genetics, this many animals double the cost of each


@dataclass(frozen=True, eq=False)
class Fates:
    """Whether each replicate is extinct at the end. Without weather the matrix has one fate for all."""

    individuals: Array
    matrix: Array


def dies_out_on_paper(scenario: Scenario, females: Array, sizes: Array) -> Array:
    """For each run of (run, year). Expected counts never reach 0, so less than one animal counts as none."""
    least = np.minimum(females, sizes - females) if scenario.needs_both_sexes else sizes
    return np.asarray(((least < 1 - 1e-9) | (sizes < scenario.extinct_below - 1e-9)).any(axis=1))


def run_fates(scenario: Scenario, seed: int, effort: float, runner: Runner) -> Fates:
    """Raises HauloutError if the scenario gives no start, or cannot be run within the effort."""
    if scenario.start.total is None:
        raise HauloutError("The scenario has no [start].")
    if scenario.colony_thresholds:
        raise HauloutError("The matrix writes off no single colony; 'haulout run' gives the risk.")
    cells = scenario.years * len(scenario.classes) * scenario.colony_count
    most = max(_FEWEST, min(round(_MOST * min(effort, 1) ** 0.5), _CELLS // cells))
    job = Job(scenario, founders_for(scenario), seed, scenario.years, most)
    values = weather_values(Weather(scenario, seed, np.arange(most), job.years))
    counts = project(scenario, job.founders, job.years, values).counts
    sizes = counts.sum(axis=-1)
    cost = (sizes * (1 + sizes / _KINSHIP_COST if job.genetic_method == "pedigree" else 1)).sum(axis=1).mean() + 1
    if cost * _FEWEST > 3 * _WORK * max(effort, 1):
        raise HauloutError(f"It reaches about {sizes.mean(axis=0).max():,.0f} animals; 'haulout run' can take it.")
    job = replace(job, replicates=round(np.clip(_WORK * effort / cost, _FEWEST, most)))
    females = counts[..., [life_class.sex == FEMALE for life_class in scenario.classes]].sum(axis=-1)
    if scenario.recovers or not may_come_back(scenario):
        judged = slice(-1 if scenario.recovers else 0, None)
        on_paper = dies_out_on_paper(scenario, females[:, judged], sizes[:, judged])
    else:  # newcomers may refound a population, as among the individuals
        project(scenario, job.founders, job.years, values, write_off=(write_off := WriteOff(scenario, fewest=1)))
        on_paper = ~write_off.extant[-1]
    return Fates(runner.run([job])[0].outcomes["cause"] != 0, on_paper[: job.replicates])
