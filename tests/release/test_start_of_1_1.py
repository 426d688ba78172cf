"""Where seeded numbers differ from those of release 1.1, families are the whole of the difference.

They are those of the founders, and those that the matrix now follows.
"""

import json
from collections import deque

import pandas as pd
import pytest
from release.test_digests_1_1 import HERE, NETWORK, SETTINGS, mesa_animals, of_contrast, of_scenario, of_sweep

import haulout
from scenarios.loading import extended

VORTEX = [
    HERE.parents[1] / "data" / "vortex" / f"{name}.xml" for name in ("20_lt_polygyny", "m13_lt_monogamy_dispersal")
]


@pytest.fixture
def families_averaged(monkeypatch):
    """As past the matrix's limit."""
    monkeypatch.setattr("scenarios.limits.FAMILY_CLASSES", -1)
    monkeypatch.setattr("matrix.long_run.equilibrium._RECENT", deque(maxlen=3))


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
    **{file.name: lambda file=file: of_scenario(file) for file in VORTEX},
}


@pytest.mark.usefixtures("families_averaged", "binomial_rates_of_1_1")
@pytest.mark.parametrize("case", CASES)
def test_with_the_start_of_1_1_it_gives_the_numbers_of_1_1(case):
    released, today = json.loads((HERE / "digests.json").read_text(encoding="utf-8"))[case], CASES[case]()
    changed = {
        key: (then, today.get(key))
        for key, then in released.items()
        if today.get(key) != (then if isinstance(then, str) else pytest.approx(then, rel=1e-6, abs=1e-7))
    }
    assert changed == {}


@pytest.mark.parametrize("file", VORTEX, ids=lambda file: file.stem)
def test_a_vortex_project_keeps_its_animals(file):
    released = json.loads((HERE / "digests.json").read_text(encoding="utf-8"))[file.name]
    assert mesa_animals(file, **SETTINGS)["animals"] == released["animals"]


@pytest.mark.usefixtures("families_averaged")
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
