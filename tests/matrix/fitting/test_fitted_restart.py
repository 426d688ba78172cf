"""Fits with lasting pairs: the individuals keep the trend."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import support
from support import kinds

import haulout
from scenarios.loading import loads

BIRDS = """
stages = ["chick", "adult"]
parameters = { s = 0.85 }
[[phase]]
kind = "return"
rates = [{ from = "adult", p = %s }]
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
lasting = true
[[phase]]
kind = "breeding"
into = "chick"
rates = [{ from = "adult", litter = 0.9 }]
[[phase]]
kind = "survival"
rates = [{ from = "chick", to = "adult", p = 0.5 }, { from = "adult", p = "s" }]
"""


@pytest.mark.parametrize("followed", [True, False])
def test_individuals_keep_the_fitted_trend_where_mates_rest_in_step(followed, monkeypatch):
    if not followed:
        monkeypatch.setattr("scenarios.limits.FITTED_FAMILY_CLASSES", 0)
    penguins = loads(f'extends = "emperor-penguin"\nname = "{followed}"\n[[phase]]\nname = "mating"\nlasting = true')
    counts = pd.DataFrame({"year": np.arange(2000, 2012), "pairs": (50_000 * 0.94 ** np.arange(12)).round()})
    result = haulout.fit(penguins, counts, estimate={"female_survival": (0.7, 0.87)}, error="process", hindcast=0)
    sizes = haulout.run(result.scenario, years=60, replicates=10, seed=1).yearly["size_mean"].to_numpy()
    assert (sizes[-1] / sizes[-41]) ** (1 / 40) == pytest.approx(0.94, abs=0.003)
    assert result["lambda"] == pytest.approx(0.94, abs=0.001)
    assert haulout.analyse(result.scenario, draws=0)["lambda"] == pytest.approx(0.94, abs=0.001)
    assert ("fitted_to_individuals" in kinds(result.scenario.caveats)) != followed


def test_a_decline_too_steep_to_measure_is_said():
    birds = loads((BIRDS % 0.6).replace("lasting = true", 'lasting = true\nsystem = "polygyny"\nchoice = "random"'))
    counts = pd.DataFrame({"year": np.arange(2000, 2006), "adult": (10**5 * 0.4 ** np.arange(6)).round()})
    result = haulout.fit(birds, counts, estimate="s", error="observation", hindcast=0, starts=2)
    assert "individuals_leave_trend" in kinds(result.warnings)


def test_the_founders_inbreeding_is_not_charged_twice():
    genes = '[genetics]\nlethal_equivalents = 6\nfounder_kinship = 0.25\nmethod = "genome"'
    birds = (
        (BIRDS % 1).replace("lasting = true", "").replace('{ from = "chick"', '{ name = "first_year", from = "chick"')
    )
    counts = pd.DataFrame({"year": np.arange(2000, 2008), "adult": (5000 * 0.97 ** np.arange(8)).round()})
    fitted = haulout.fit(loads(birds + genes), counts, estimate="s", error="process", hindcast=0, starts=2).scenario
    sizes = haulout.run(fitted, years=5, replicates=20, seed=1, workers=1).yearly["size_mean"].to_numpy()
    assert (sizes[-1] / sizes[0]) ** (1 / 5) == pytest.approx(0.97, abs=0.005)  # the standard error is under 0.001
    assert "founder_kinship is now 0" in " ".join(fitted.notes)


def test_a_chance_lack_of_mates_is_not_charged_twice():
    """Among 200 monogamous birds it costs 0.7% of growth a year, which steady counts already include."""
    birds = loads((BIRDS % 1).replace("lasting = true", ""))
    counts = pd.DataFrame({"year": np.arange(2000, 2020), "N": 200})
    fitted = haulout.fit(birds, counts, estimate="s", error="observation", hindcast=0, starts=2).scenario
    run = partial(haulout.run, fitted, replicates=1000, seed=1, workers=1)
    growth = np.log(run(years=30).outcomes["final_size"] / run(years=10).outcomes["final_size"]) / 20
    assert growth.mean() == pytest.approx(0, abs=3 * growth.sem())
    note = support.said(fitted.caveats, "few_animals_grow_slower")
    assert float(note.partition("s near ")[2].partition(". ")[0]) > fitted.numeric_parameters["s"] + 0.005
