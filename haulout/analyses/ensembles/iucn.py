"""A run's risk of extinction beside the thresholds of the IUCN Red List's criterion E."""

import math
from typing import Any, NamedTuple

from haulout.analyses.intervals import share_interval
from ibm.job import Job
from ibm.tally import Tally
from scenarios.caveats import Caveat
from scenarios.risks import may_come_back

_LONGEST = 100  # years


class Threshold(NamedTuple):
    category: str
    probability: float
    years: int
    generations: int  # whichever is the longer


THRESHOLDS = (
    Threshold("Critically Endangered", 0.5, 10, 3),
    Threshold("Endangered", 0.2, 20, 5),
    Threshold("Vulnerable", 0.1, 100, 0),
)


def criterion_e(job: Job, tally: Tally, generation_time: float, caveats: list[Caveat]) -> dict[str, Any]:
    """`met` is None where the run cannot tell. `category` is the gravest that is known to be met."""
    rows = [_judged(threshold, job, tally, generation_time) for threshold in THRESHOLDS]
    category = next((row["category"] for row in rows if row["met"]), None)
    return {
        "generation_time": generation_time,
        "category": category,
        "thresholds": rows,
        "cautions": _cautions(job),
        "warnings": [str(caveat) for caveat in caveats if caveat.is_warning],  # never a category apart from these
    }


def _cautions(job: Job) -> list[str]:
    scenario, cautions = job.scenario, []
    if scenario.extinct_below > 2:
        cautions.append(
            f"Here a population under {scenario.extinct_below:,} animals counts as extinct. The criterion asks for "
            "true extinction, whose risk may be far lower."
        )
    has_given_animals = scenario.start.known or any(start.counts for start in scenario.starts)
    if (has_given_animals or scenario.has_phase("release")) and job.years < _LONGEST:
        cautions.append("In a short run, young founders shorten the generation, and so the horizons.")
    return cautions


def _judged(threshold: Threshold, job: Job, tally: Tally, generation_time: float) -> dict[str, Any]:
    is_known = math.isfinite(generation_time) or not threshold.generations
    generations = threshold.generations * generation_time if math.isfinite(generation_time) else 0
    horizon = min(max(threshold.years, math.ceil(generations - 1e-9)), _LONGEST)
    census = min(horizon, job.years)
    extinct = job.replicates - tally.extant[census]
    met: bool | None = bool(extinct / job.replicates >= threshold.probability)
    if census < horizon or not is_known:
        # A risk can only grow with the years, unless the extinct can come back.
        met = True if met and not may_come_back(job.scenario) else None
    return {
        "category": threshold.category,
        "threshold": threshold.probability,
        "horizon": horizon if is_known else None,
        "years": census,
        "probability": extinct / job.replicates,
        "interval": share_interval(extinct, job.replicates),
        "met": met,
    }
