"""Our results against Vortex's. benchmarks/vortex.py compares all the references."""

import json
import math
import os
from pathlib import Path

import pytest
from support import haulout_command
from vortex_projects import EXPECTED, reference, variant

import haulout
from haulout.analyses.ensembles.simulating import job_for, prepare
from haulout.vortex.summary_table import vortex_rows
from ibm.ensemble import Runner
from validation.vortex_agreement import differences

REPLICATES = 1000
PUBLISHED = Path(
    os.environ.get("HAULOUT_VORTEX_PROJECTS") or Path(__file__).parents[4] / "shared" / "vortex" / "public"
)


def rows_of(source, **settings):
    job = job_for(prepare(source, **{"replicates": REPLICATES, "seed": 1} | settings))
    return vortex_rows(job, *Runner(1).run([job]))


def disagreements(case, **settings):
    pairs = list(zip(rows_of(reference(case), **settings), EXPECTED[reference(case).stem], strict=True))
    assert all(ours["population"] == vortex["population"] for ours, vortex in pairs)
    return [own for ours, vortex in pairs for own in differences(ours, REPLICATES, vortex) if not own.agrees]


SLOW = [
    *("04", "05", "12", "13", "16", "24", "25", "m10", "m11", "n03", "n04", "n05", "n06", "n09", "n10", "n14", "n15"),
    *("n17", "n18", "n19", "n20", "n22", "n26", "n33", "n38", "n42", "n43"),
]


@pytest.mark.parametrize(
    "case", ["07", "26", "m4", "n25", *(pytest.param(case, marks=pytest.mark.slow) for case in SLOW)]
)
def test_agreement_with_vortex(case):
    assert disagreements(case) == []


def test_the_comparison_sees_a_planted_fault():
    assert {own.statistic for own in disagreements("07", set={"percent_lethals": 0})} >= {"stoch_r", "n_all"}


def test_definitions_in_a_run_without_chance(tmp_path):
    """Animals die of old age alone: one in year 1, and five in year 2, the only male among them."""
    changes = {"StableAgeDistribution": "Specified", "PercentBreed": 0, "FemaleMort": 0, "MaleMort": 0}
    start = {"FemalesAge[@age='9']": 4, "MalesAge[@age='9']": 1, "FemalesAge[@age='2']": 2, "FemalesAge[@age='10']": 1}
    changes |= {f"InitialPopulationSize/{path}": count for path, count in start.items()}
    (row,) = rows_of(variant(tmp_path, changes=changes), years=4, replicates=3)
    assert row == {
        **{"population": "Pop1", "det_r": -99.99, "stoch_r": pytest.approx(math.log(7 / 8))},
        **{"sd_r": pytest.approx(0, abs=1e-7), "pe": 1, "n_extant": None, "n_all": 2, "gene_diversity": None},
        **{"te_mean": 2, "stoch_r_se": 0},
    }


@pytest.mark.usefixtures("rough_stochastic_growth", "without_figures")
def test_an_imported_file_and_a_saved_run_give_the_same_table(tmp_path):
    first = haulout.run(reference("m4"), replicates=20, years=5, seed=1, workers=1)
    assert [row["population"] for row in first.summary["vortex"]] == ["Pop1", "Pop2", "Meta"]
    (file,) = haulout.import_vortex(reference("m4"), tmp_path).files.values()
    assert rows_of(file, replicates=20, years=5) == first.summary["vortex"]
    printed = haulout_command("run", first.save(tmp_path / "saved"), "--workers", 1).stdout
    assert f"Meta 0.0076 {first.summary['vortex'][-1]['stoch_r']:.4f}" in " ".join(printed.split())


def test_other_scenarios_have_no_such_table():
    assert rows_of("founding-seal-colony", replicates=2, years=2) == []


@pytest.mark.slow
@pytest.mark.skipif(not PUBLISHED.is_dir(), reason="other people's projects are not part of this one")
def test_the_pink_pigeon_as_published():
    """Its second scenario needs related founders in all populations, two Breed steps and translocation at once."""
    replicates, published = 60, json.loads((PUBLISHED / "expected.json").read_text(encoding="utf-8"))["pink-pigeon"]
    vortex = [row for row in published if row["scenario"] == "Scenario_2"][-1]
    ours = rows_of(f"{PUBLISHED / 'pink-pigeon.xml'}#Scenario_2", replicates=replicates)[-1]
    judged = [own for own in differences(ours, replicates, vortex) if own.statistic in ("pe", "n_all")]
    assert [own.agrees for own in judged] == [True, True]
