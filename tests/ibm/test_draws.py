"""The hashes behave as independent uniform draws."""

import numpy as np
import pytest
from scipy import stats

from ibm.draws import CERTAIN, draw
from scenarios.environment.random_numbers import branch, replicate_keys


def draws(keys, numbers):
    return draw(keys[:, None], np.asarray(numbers, np.uint32)[None, :]) / CERTAIN


def chance_of_such_pairs(x, y):
    cells = np.histogram2d(x.ravel(), y.ravel(), bins=32, range=[[0, 1], [0, 1]])[0]
    return stats.chisquare(cells.ravel()).pvalue


@pytest.mark.parametrize("lag", [1, 2, 16, 1024, 2**17])
def test_neighbouring_ids_are_independent(lag):
    keys, ids = replicate_keys(0, np.arange(2)), np.arange(2**19)
    ids = ids[ids // lag % 2 == 0]
    assert 1e-4 < chance_of_such_pairs(draws(keys, ids), draws(keys, ids + lag)) < 1 - 1e-4


def test_seeds_replicates_and_years_are_independent():
    replicates, ids = np.arange(0, 20_000, 2), np.arange(20)
    keys = replicate_keys(1, replicates)
    for other in (
        replicate_keys(2, replicates),
        replicate_keys(1, replicates + 1),
        branch(keys, np.ones(1, np.uint64)),
    ):
        assert 1e-4 < chance_of_such_pairs(draws(keys, ids), draws(other, ids)) < 1 - 1e-4


def test_the_check_sees_a_weak_hash():
    weak = (np.arange(2**18) * 0.6180339887) % 1
    assert chance_of_such_pairs(weak[::2], weak[1::2]) < 1e-4
