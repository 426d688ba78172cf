"""What release 1.1 added keeps working. Run as a script, this file saved the results in `1.1/`; never edit them."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import haulout

HERE = Path(__file__).parent / "1.1"
SCENARIO = HERE / "scenario.toml"
PROJECT = HERE.parents[1] / "data" / "vortex" / "m2_dispersal.xml"
SMALL = {"years": 4, "replicates": 20, "seed": 1}
COUNTS = pd.DataFrame({"year": range(2000, 2010), "pup": [100, 104, 98, 107, 103, 110, 102, 115, 109, 118]})
MATRIX = [[0, 1.2], [0.5, 0.6]]
MAKERS = {
    "run": lambda: haulout.run(SCENARIO),
    "vortex": lambda: haulout.run(PROJECT, **SMALL),
    "contrast": lambda: haulout.contrast([SCENARIO, haulout.load(SCENARIO, set={"south.survival": 0.7})], **SMALL),
    "sweep": lambda: haulout.sweep("elephant-seal-network", {"size": [50, 100]}, risk=True, **SMALL),
    "replay": lambda: haulout.replay(SCENARIO, years=2),
    "projection": lambda: haulout.project(SCENARIO),
    "matrix": lambda: haulout.analyse("elephant-seal-network", years=2),
    "plain-matrix": lambda: haulout.analyse(pd.DataFrame(MATRIX, ["calf", "adult"], ["calf", "adult"])),
    "ltre": lambda: haulout.ltre("elephant-seal-north", "elephant-seal-south"),
    "compare": lambda: haulout.compare("california-sea-lion", effort=0.01, seed=1),
    "fit": lambda: haulout.fit("elephant-seal", COUNTS, estimate=["female_survival"]),
    "rank": lambda: haulout.rank(
        ["sea-lion-granito", "sea-lion-los-islotes"],
        patterns=pd.DataFrame({"pattern": ["growth_rate"], "value": [1.0]}),
        **SMALL | {"replicates": 40},
    ),
    "reproduce": lambda: haulout.reproduce("ferrari"),
}


def offered(result):
    from public_surface import key_paths

    return {*key_paths(result.summary), *(f"{name}[{own}]" for name, table in result.tables.items() for own in table)}


@pytest.mark.parametrize("name", MAKERS)
def test_a_saved_result_opens_whole(name):
    result, record = haulout.load_result(HERE / name), json.loads((HERE / name / "result.json").read_text("utf-8"))
    assert (result.kind, result.summary, result.notes) == (record["kind"], record["summary"], record["notes"])
    assert {title: list(table) for title, table in result.tables.items()} == {
        title: list(kinds) for title, kinds in record["tables"].items()
    }
    assert len(result.scenarios) == len(record["scenarios"])


@pytest.mark.slow
@pytest.mark.parametrize("name", MAKERS)
def test_its_keys_and_columns_are_still_offered(name):
    assert offered(haulout.load_result(HERE / name)) <= offered(MAKERS[name]())


@pytest.mark.parametrize("source", [SCENARIO, HERE / "run"])
def test_the_scenario_gives_the_animals_that_it_gave(source):
    saved, again = haulout.load_result(HERE / "run"), haulout.run(source)
    for name in ("outcomes", "sample"):
        pd.testing.assert_frame_equal(again[name][saved[name].columns], saved[name], check_dtype=False)


if __name__ == "__main__":
    import haulout.report.exports

    haulout.report.exports.write_figures_and_report = lambda *_: None
    SCENARIO, PROJECT = (path.relative_to(Path.cwd()) for path in (SCENARIO, PROJECT))  # results record the path
    for name in sys.argv[1:] or MAKERS:
        MAKERS[name]().save(HERE / name, force=True)
