"""Where seeded numbers differ from those of release 1.1, the founders' families are the whole of the difference."""

import json

import pandas as pd
import pytest
from release.test_digests_1_1 import HERE, NETWORK, of_contrast, of_scenario, of_sweep

import haulout
from scenarios.loading import extended


def as_in_1_1(source):
    return extended(haulout.load(source), founders={"families": "pregnant", "sires": "outside"})


CASES = {
    "elephant-seal-gestation": lambda: of_scenario(as_in_1_1("elephant-seal-gestation"), size=40),
    "family-network.toml": lambda: of_scenario(as_in_1_1(NETWORK)),
    "scenario.toml": lambda: of_scenario(as_in_1_1(HERE / "scenario.toml")),
    "contrast of colonies": lambda: of_contrast(
        as_in_1_1(NETWORK), haulout.load(as_in_1_1(NETWORK), set={"south.survival": 0.7})
    ),
    "sweep of a colony": lambda: of_sweep(as_in_1_1(NETWORK), {"south.survival": [0.6, 0.9]}, risk=True),
}


@pytest.mark.parametrize("case", CASES)
def test_with_the_start_of_1_1_it_gives_the_numbers_of_1_1(case):
    released, today = json.loads((HERE / "digests.json").read_text(encoding="utf-8"))[case], CASES[case]()
    changed = {
        key: (then, today.get(key))
        for key, then in released.items()
        if today.get(key) != (then if isinstance(then, str) else pytest.approx(then, rel=1e-6, abs=1e-7))
    }
    assert changed == {}


def test_with_the_start_of_1_1_a_saved_run_gives_its_animals():
    saved, again = haulout.load_result(HERE / "run"), haulout.run(as_in_1_1(HERE / "run"))
    for name in ("outcomes", "sample"):
        pd.testing.assert_frame_equal(again[name][saved[name].columns], saved[name], check_dtype=False)


def test_a_fit_of_1_1_starts_with_families_and_its_import_without():
    families = [
        haulout.load(HERE / "written" / f"{name}.toml").families for name in ("with-climate", "population-based")
    ]
    assert families == ["stable", "none"]
    assert haulout.load(HERE / "written" / "base.toml").families is None
