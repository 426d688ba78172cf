"""The short cuts of a projection change no number: merged states, joined quotas and the sums of large batches."""

import numpy as np
import pytest
from random_documents import document, scenario_of, seeds
from random_networks import random_network
from small_scenarios import colonies, seal

from matrix.long_run.founders import founders_for
from matrix.projection.annual_map import Projector
from matrix.projection.trajectory import advance, dated_values
from matrix.projection.whole import TOTALS
from scenarios.loading import loads

YEARS = 4


def assert_same_years(scenario, seed, most=1000):
    colonies = (len(scenario.colonies),) if scenario.colonies else ()
    releases, values = founders_for(scenario).releases, dated_values(scenario, YEARS)
    projector = Projector(scenario, releases, most=most)
    batch = min(3000, 1_000_000 // projector.width)
    counts = np.random.default_rng(seed).uniform(0, 3, (batch, *colonies, len(projector.scenario.classes)))
    plain = advance(projector, counts[-1:], values, YEARS)
    lean = advance(Projector(scenario, releases, lean=True, most=most), counts, values, YEARS, by_phase=False)
    for one, batch in zip(plain, lean, strict=True):
        for name in ("counts", *TOTALS):
            expected, found = (np.atleast_1d(getattr(year, name))[-1] for year in (one, batch))
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("seed", seeds(range(15)))
def test_random_scenarios(seed):
    assert_same_years(scenario_of(document(seed)), seed)


@pytest.mark.parametrize("seed", seeds(range(25)))
def test_random_families_and_networks(seed):
    assert_same_years(random_network(seed), seed, most=1000 * (seed % 2))


@pytest.mark.parametrize("number", ["0.4", "50", "N / 40", "census_N / 40"])
@pytest.mark.parametrize("keys", ["together = true", "every = 2", 'colony = "b"', 'before = "survival"'])
def test_a_quota_for_each_age(number, keys):
    rows = [(2, 0.3, ""), (3, number, keys), (4, 1, keys), (4, 0.5, ""), (5, "s", "")]
    quotas = "".join(f'[[harvest]]\nage = [{age}, {age}]\nnumber = "{own}"\n{more}\n' for age, own, more in rows)
    assert_same_years(loads(seal(quotas + colonies("a", "b"), top="max_age = 7")), seed=1)
