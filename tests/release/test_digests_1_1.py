"""For a fixed seed, each analysis gives the animals and the numbers of release 1.1.

`1.1/digests.json` is what this file prints when it is run as a script on commit 64f47e1. Never edit it or its inputs.
"""

import hashlib
import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import haulout

HERE = Path(__file__).parent / "1.1"
INPUTS = HERE / "inputs"
CATALOG = [
    "california-sea-lion",
    "california-sea-lion-harmonic",
    "california-sea-lion-one-sex",
    "california-sea-lion-scalar",
    "elephant-seal",
    "elephant-seal-gestation",
    "elephant-seal-network",
    "elephant-seal-north",
    "elephant-seal-one-pup",
    "elephant-seal-south",
    "emperor-penguin",
    "emperor-penguin-printed",
    "emperor-penguin-regime-shift",
    "founding-seal-colony",
    "haridas",
    "penguin-rescue",
    "remnant-penguin-colony",
    "sea-lion-bycatch",
    "sea-lion-granito",
    "sea-lion-los-cantiles",
    "sea-lion-los-islotes",
    "sea-lion-network",
    "sea-lion-san-pedro-martir",
    "seal-from-tables",
]
VORTEX = [
    "07_inbred_50_lethal",
    "17_functions",
    "20_lt_polygyny",
    "23_avoid_inbreeding",
    "m10_translocation",
    "m13_lt_monogamy_dispersal",
]
FILES = [*sorted(INPUTS.glob("*.toml")), *(HERE.parents[1] / "data" / "vortex" / f"{name}.xml" for name in VORTEX)]
NETWORK = INPUTS / "family-network.toml"
SETTINGS = {"years": 12, "seed": 11}
COUNTS = pd.DataFrame({"year": range(2000, 2010), "pup": [100, 104, 98, 107, 103, 110, 102, 115, 109, 118]})


def digest(rows):
    return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]


def weighted_sum(values):
    """Stands for numbers whose last digits depend on the processor. The weights tell one order from another."""
    values = np.nan_to_num(np.array(values, float), nan=-1, posinf=-2, neginf=-3)
    return float(f"{values @ np.linspace(1, 2, len(values)):.10g}")


def summary_numbers(value, path):
    if isinstance(value, dict | list):
        parts = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: number for name, part in parts for key, number in summary_numbers(part, f"{path}.{name}").items()}
    is_timing = path.endswith("seconds")
    return {path: float(f"{value:.10g}")} if isinstance(value, int | float) and not is_timing else {}


def numbers(result):
    """Every number of the summary, and one entry for each numeric column. Words may change, so they are left out."""
    found = summary_numbers(result.summary, result.kind)
    for title, table in result.tables.items():
        for column, values in table.select_dtypes(["number", "bool"]).items():
            key = f"{result.kind}.{title}[{column}]"
            if values.dtype.kind == "f":
                found[key] = weighted_sum(values.astype(float))
            else:
                found[key] = digest(values.astype("Int64").fillna(-1).tolist())
    return found


def mesa_animals(source, **settings):
    """Each animal after each phase."""
    population, rows, inbreeding = haulout.colony(source, replicate=2, **settings), [], []
    while population.running:
        for _ in population.step_by_phase():
            rows += [
                (a.unique_id, a.stage, a.sex, a.birth_year, a.mother, a.father, a.partner, a.present, a.colony)
                for a in population.animals
            ]
        inbreeding += [animal.inbreeding for animal in population.animals]
    return {"animals": digest(rows), "inbreeding": weighted_sum(inbreeding)}


def of_scenario(source, **size):
    """The tables of `run` hold the compiled engine's animals: by replicate, year, colony, stage and sex."""
    return (
        mesa_animals(source, **SETTINGS, **size)
        | numbers(haulout.run(source, replicates=20, **SETTINGS, **size))
        | numbers(haulout.project(source, replicates=20, **SETTINGS, **size))
        | numbers(haulout.analyse(source, seed=SETTINGS["seed"], draws=40, replicates=2, years=5))
    )


def of_matrix_file():
    scenario = haulout.from_matrix(INPUTS / "matrix.csv")
    return numbers(haulout.analyse(INPUTS / "matrix.csv")) | numbers(
        haulout.run(scenario, size=30, replicates=20, **SETTINGS)
    )


def of_contrast(*scenarios):
    return numbers(haulout.contrast(scenarios, replicates=40, **SETTINGS))


def of_sweep(scenario, vary=None, **options):
    return numbers(haulout.sweep(scenario, vary, replicates=60, **SETTINGS, **options))


def of_fit(**options):
    """The fit, and a projection of the scenario that it gives."""
    fit = haulout.fit("elephant-seal", COUNTS, estimate=["female_survival"], **options)
    return numbers(fit) | numbers(haulout.project(fit.scenario, replicates=20, **SETTINGS))


CASES = {
    **{name: partial(of_scenario, name, size=40) for name in CATALOG},
    **{file.name: partial(of_scenario, file) for file in FILES},
    "scenario.toml": partial(of_scenario, HERE / "scenario.toml"),
    "matrix file": of_matrix_file,
    "contrast": lambda: of_contrast("remnant-penguin-colony", "penguin-rescue"),
    "contrast of colonies": lambda: of_contrast(NETWORK, haulout.load(NETWORK, set={"south.survival": 0.7})),
    "sweep": lambda: of_sweep(INPUTS / "reads-f.toml", {"survival": [0.6, 0.8], "size": [6, 20]}, risk=True),
    "sweep of a spread and the founders": lambda: of_sweep(
        INPUTS / "kin-refusal.toml", {"survival.sd": [0, 0.15], "founder_male_share": [0.2, 0.5]}, risk=True
    ),
    "sweep of a colony": lambda: of_sweep(NETWORK, {"south.survival": [0.6, 0.9]}, risk=True),
    "viable size": lambda: of_sweep("emperor-penguin", {"male_survival": [0.8, 0.9]}, risk_below=0.2),
    "fit": of_fit,
    "fit with observation error": lambda: of_fit(error="observation"),
}


@pytest.fixture(scope="module")
def released():
    return json.loads((HERE / "digests.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES)
def test_it_gives_what_release_1_1_gave(case, released):
    today = CASES[case]()
    changed = {
        key: (then, today.get(key))
        for key, then in released[case].items()
        if today.get(key) != (then if isinstance(then, str) else pytest.approx(then, rel=1e-6, abs=1e-7))
    }
    assert changed == {}, "each is (release 1.1, today)"


def test_every_recorded_case_is_checked(released):
    assert released.keys() == CASES.keys()


if __name__ == "__main__":
    lines = (f"{json.dumps(case)}: {json.dumps(make())}" for case, make in CASES.items())
    print("{", ",\n".join(lines), "}", sep="\n")
