"""Where a Vortex project's seeded numbers differ from those of release 1.1, two corrections are all of it."""

import json
import re

import pytest
from release.test_digests_1_1 import HERE, SETTINGS, mesa_animals, numbers

import haulout
from scenarios.loading import loads


@pytest.mark.usefixtures("binomial_rates_of_1_1")
@pytest.mark.parametrize("case", ["07_inbred_50_lethal", "17_functions", "23_avoid_inbreeding", "m10_translocation"])
def test_with_the_rules_of_1_1_it_gives_the_numbers_of_1_1(case):
    """A compiled engine cannot be patched, so Mesa's animals stand for it."""
    scenario = haulout.load(HERE.parents[1] / "data" / "vortex" / f"{case}.xml")
    if scenario.refuses_kin:
        scenario = loads(re.sub(r"avoid_kinship = [0-9.]+", "avoid_kinship = 0.125", scenario.toml))
    today = mesa_animals(scenario, **SETTINGS) | numbers(haulout.project(scenario, replicates=20, **SETTINGS))
    released = json.loads((HERE / "digests.json").read_text(encoding="utf-8"))[f"{case}.xml"]
    for key, then in released.items():
        if not key.startswith(("run.", "matrix.")):
            assert today[key] == (then if isinstance(then, str) else pytest.approx(then, rel=1e-6, abs=1e-7)), key
