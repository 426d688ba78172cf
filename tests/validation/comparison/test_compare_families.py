"""The comparison with gestation, bonds, orphans and colonies."""

from dataclasses import replace

import pytest

import haulout
from haulout.text.compare_summary import label
from ibm.ensemble import Runner
from matrix.long_run.equilibrium import find_equilibrium
from scenarios.errors import HauloutError
from scenarios.loading import extended, loads
from validation.comparison.design import design_for
from validation.comparison.long_run import compare_long_run
from validation.comparison.steps import with_dispersal_factor

pytestmark = pytest.mark.slow

SEALS = """
stages = ["pup", "adult"]
[run]
years = 10
[dependence]
years = 1
survival = 0.3
[[phase]]
kind = "breeding"
conceived = "last_year"
into = "pup"
rates = [{ from = "adult", litter = 0.9 }]
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
divorce = 0.2
[[phase]]
kind = "survival"
rates = [
  { from = "pup", to = "adult", p = 0.7 },
  { from = "adult", sex = "female", p = 0.8 },
  { from = "adult", sex = "male", p = 0.7 },
]
"""
ISLANDS = """
sexes = 1
stages = ["chick", "adult"]
[run]
years = 10
[parameters]
survival = 0.8
[[colony]]
name = "rich"
start = { size = 100 }
[[colony]]
name = "poor"
parameters = { survival = 0.5 }
[[phase]]
kind = "breeding"
into = "chick"
rates = [{ from = "adult", litter = 0.6 }]
[[phase]]
kind = "survival"
rates = [{ from = "chick", to = "adult", p = 0.5 }, { from = "adult", p = "survival" }]
[[phase]]
kind = "dispersal"
rates = [{ from = "adult", p = 0.15, survival = 0.9 }]
"""


def assert_close(rows):
    """Closer than the tolerances ask: within four standard errors, or their rounding."""
    for row in rows:
        assert row["verdict"] != "disagrees"
        assert row["ibm"] == pytest.approx(row["matrix"], abs=4 * row["se"] + row["tolerance"] / 30), row["quantity"]


def test_gestation_lasting_pairs_and_orphans_agree():
    result = haulout.compare(loads(SEALS), effort=0.005, seed=1, workers=1)
    assert result["reference"] == "equilibrium"
    assert result.rows["se"].iloc[0] < 0.001
    assert_close(result.rows.to_dict("records"))


def test_colonies_shares_and_the_elasticity_to_dispersal_agree():
    result = haulout.compare(loads(ISLANDS), effort=0.005, seed=1, workers=1)
    rows = result.rows.set_index("quantity", drop=False)
    assert_close(rows.to_dict("records"))
    for quantity in ("colony_share:poor", "elasticity:all_dispersal", "elasticity:poor.survival"):
        assert abs(rows.loc[quantity, "matrix"]) > 10 * rows.loc[quantity, "se"] > 0
    assert label(rows.loc["colony_share:poor"]) == "Share in colony poor"


def test_individuals_that_disperse_too_seldom_are_caught():
    class Homebound(Runner):
        def run(self, jobs):
            fewer = [replace(job, scenario=haulout.load(job.scenario, set={"all_dispersal": 0.8})) for job in jobs]
            return super().run(fewer)

    equilibrium = find_equilibrium(with_dispersal_factor(loads(ISLANDS))[0])
    design = design_for(equilibrium, 1, 0.002, Homebound(1))
    verdicts = {row.quantity: row.verdict for row in compare_long_run(equilibrium, design, 1, Homebound(1)).rows}
    assert verdicts["colony_share:poor"] == verdicts["elasticity:all_dispersal"] == "disagrees"


def test_a_captive_colony_that_gives_nothing_back_is_refused():
    rates = [{"from": "adult", "origin": "rich", "destination": "poor", "p": 0.1}]
    zoo = extended(
        loads(ISLANDS), colony=[{"name": "poor", "captive": True}], phase=[{"name": "dispersal", "rates": rates}]
    )
    with pytest.raises(HauloutError, match="the captive colony 'poor' takes a share of the animals and gives no share"):
        haulout.compare(zoo, effort=0.001, seed=1, workers=1)
