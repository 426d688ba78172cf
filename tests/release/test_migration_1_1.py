"""What release 1.1 fitted or imported gets its caveats and marks. That release wrote the files in `1.1/written/`."""

import shutil
from pathlib import Path

import pytest
from support import DATA, kinds

import haulout
from scenarios.loading import loads

HERE = Path(__file__).parent / "1.1" / "written"
REFIT = {"estimate": {"s": None, "effect": (-2, 2)}, "error": "process", "hindcast": 0, "starts": 4}


def with_own_notes(file, folder):
    shutil.copy(file, folder / "parent.toml")
    (folder / "mine.toml").write_text('extends = "parent.toml"\nnotes = ["Counts from the north beach."]\n')
    return haulout.load(folder / "mine.toml")


def test_a_fit_keeps_its_warnings_through_a_users_notes(tmp_path):
    scenario = with_own_notes(HERE / "boom-and-bust.toml", tmp_path)
    assert "trend_break" in kinds(haulout.project(scenario, years=1).warnings)
    assert loads(scenario.toml).caveats == scenario.caveats


def test_an_import_keeps_its_warning_and_vortexs_table(tmp_path):
    found = haulout.run(with_own_notes(HERE / "population-based.toml", tmp_path), years=2, replicates=4, seed=1)
    today = haulout.run(DATA / "vortex" / "19_population_based.xml", years=2, replicates=4, seed=1)
    assert kinds(found.warnings) == kinds(today.warnings) == ["vortex_population_based"]
    assert found.summary["vortex"] == today.summary["vortex"]


@pytest.mark.parametrize("fitted_by", ["1.1", "today"])
def test_a_users_note_does_not_change_a_refit(fitted_by, tmp_path):
    first, file = haulout.fit(HERE / "base.toml", HERE / "counts.csv", **REFIT), HERE / "with-climate.toml"
    if fitted_by == "today":
        (file := tmp_path / "fitted.toml").write_text(first.scenario.toml, encoding="utf-8")
    again = haulout.fit(with_own_notes(file, tmp_path), HERE / "counts.csv", **REFIT)
    assert again.estimates["effect"]["intervals"] == [pytest.approx([0.476, 0.544], abs=5e-4)]
    assert sorted(kinds(again.scenario.caveats)) == sorted([*kinds(first.scenario.caveats), "own_note"])
