"""The quick ways to a trial's stable structure give what the plain ways do."""

import numpy as np
import pytest

from matrix.fitting import trials
from matrix.long_run.equilibrium import find_equilibrium
from matrix.projection.annual_map import Projector
from scenarios.loading import load, loads

LONG_LIVED = """
stages = ["seal"]
max_age = 60
parameters = { s = 0.9 }
[[phase]]
kind = "return"
rates = [{ from = "seal", age = [3, inf], p = 0.9 }]
[[phase]]
kind = "mating"
females = "seal"
males = "seal"
%s
[[phase]]
kind = "breeding"
into = "seal"
rates = [{ from = "seal", litter = 0.8 }]
[[phase]]
kind = "survival"
rates = [{ from = "seal", sex = "female", p = "s" }, { from = "seal", sex = "male", p = 0.8 }]
"""


@pytest.mark.parametrize("mating", ['system = "polygyny"\nharem = 4', 'matings = "harmonic"'])
@pytest.mark.parametrize("sparse_cost", [0, 10**9], ids=["sparse", "dense"])
def test_structures_are_those_of_the_long_run(monkeypatch, mating, sparse_cost):
    monkeypatch.setattr(trials, "_SPARSE_COST", sparse_cost)
    scenario, values = loads(LONG_LIVED % mating), np.array([[0.75, 0.7500001], [0.85, 0.85], [0.95, 0.9499999]])
    shares = trials.StableStructures(Projector(scenario), scenario, size=100, year=1)({"s": values})
    for place, value in np.ndenumerate(values):
        assert shares[place] == pytest.approx(find_equilibrium(load(scenario, set={"s": value})).shares, abs=1e-10)


def test_sparse_products_equal_squaring_where_the_power_has_not_settled():
    jacobians = np.random.default_rng(1).uniform(0, 0.002, (2, 3, 9, 9)) * np.tri(9) + 0.9 * np.eye(9)
    dense, sparse = trials._by_squaring(jacobians), trials._by_products(jacobians, jacobians != 0)
    assert sparse / sparse.sum(axis=-1, keepdims=True) == pytest.approx(
        dense / dense.sum(axis=-1, keepdims=True), 1e-10
    )
