"""Running individuals without the matrix's side of a run."""

from collections import defaultdict

import numpy as np

from haulout.analyses.ensembles.simulating import agents_for, job_for, prepare
from ibm.compiled.engine import Block
from ibm.compiled.planning.planner import Planner
from ibm.ensemble import Runner
from ibm.logbook import EVENT_FIELDS, FIELDS, GENETIC_FIELDS
from scenarios.loading import loads


def tally_of(text, replicates, years, engine="fast", seed=1):
    prepared = prepare(loads(text) if isinstance(text, str) else text, replicates=replicates, years=years, seed=seed)
    return Runner(workers=1).run([job_for(prepared, agents_for(engine, None))])[0]


def yearly(tally, name):
    """A logbook field summed over replicates."""
    return tally.totals[:, FIELDS.index(name)] if name in FIELDS else tally.events[:, EVENT_FIELDS.index(name)]


def sampled(tally, name):
    """By replicate and year, for the first hundred."""
    return tally.sample[:, :, FIELDS.index(name)]


def assert_mean(values, expected):
    """Within four standard errors."""
    values = np.asarray(values, float)
    assert abs(values.mean() - expected) <= 4 * values.std(ddof=1) / np.sqrt(len(values)), (values.mean(), expected)


def assert_share(hits, trials, expected):
    assert abs(hits / trials - expected) <= 4 * np.sqrt(expected * (1 - expected) / trials), (hits / trials, expected)


def logbook_of(scenario, replicates, years, seed=1):
    """Each field of the logbook by replicate, year and place; 0 for the events that the scenario lacks."""
    job = job_for(prepare(scenario, replicates=replicates, years=years, seed=seed))
    block = Block(job, Planner(job).program(), range(replicates))
    while block.advance():
        pass
    fields = defaultdict(lambda: np.zeros(block.book.counts.shape[:3]))
    for names, table in zip(([*FIELDS, *scenario.groups], EVENT_FIELDS, GENETIC_FIELDS), block.book, strict=False):
        fields.update(zip(names, np.moveaxis(table, 3, 0).astype(float), strict=False))
    return fields
