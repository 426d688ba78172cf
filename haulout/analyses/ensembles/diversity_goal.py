"""What a studbook keeper asks of a run: the founder genome equivalents left, and how long gene diversity is kept."""

from typing import Any

import numpy as np

from haulout.analyses.intervals import share_interval
from ibm.job import Job
from ibm.tally import Tally

TARGET, YEARS = 0.9, 100  # the usual goal


def diversity_answers(job: Job, tally: Tally) -> dict[str, Any]:
    """Gene diversity is the mean of the runs that are extant."""
    if not job.genetic_method:
        return {}
    lasting, outcomes = tally.extant, tally.outcomes
    yearly = tally.genetic_sums["gene_diversity"] / np.where(lasting > 0, lasting, np.nan)
    first = int(np.argmax(lasting > 0))  # a colony may be founded during the run
    below = first + np.flatnonzero(~(yearly[first:] >= TARGET))
    years_kept = max(int(below[0]) - 1 - first, 0) if len(below) else job.years - first
    keeping = int(np.sum((outcomes["cause"] == 0) & (outcomes["gene_diversity"] >= TARGET)))
    return {
        "founder_genome_equivalents": 1 / (2 * (1 - yearly[-1])),
        "diversity_goal": {
            "target": TARGET,
            "years": YEARS,
            "years_kept": years_kept,
            "met": None if not len(below) and years_kept < YEARS else years_kept >= YEARS,
            "share_keeping": keeping / len(outcomes),
            "share_keeping_interval": share_interval(keeping, len(outcomes)),
        },
    }
