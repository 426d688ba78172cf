"""Where a genome's seeded numbers differ from those of release 1.1, the F that rates follow is all of it."""

import json

import pytest
from release.test_digests_1_1 import HERE, INPUTS, of_scenario


def test_with_selection_on_its_loci_it_gives_the_numbers_of_1_1():
    today = of_scenario(INPUTS / "genome.toml")
    for key, then in json.loads((HERE / "digests.json").read_text(encoding="utf-8"))["genome.toml"].items():
        assert today[key] == (then if isinstance(then, str) else pytest.approx(then, rel=1e-6, abs=1e-7)), key
