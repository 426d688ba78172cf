"""A run's answers on families and genes, and what it says of its own limits."""

import json
import pickle
import subprocess
import sys

import pytest
from support import haulout_command
from tallies import assert_share

import haulout
from haulout import HauloutError
from haulout.analyses.ensembles import prediction
from haulout.report.page import report_page
from scenarios import limits
from scenarios.loading import extended, loads

MATING = '{ kind = "mating", females = "adult", males = "adult", divorce = 0.1 }'
BIRTHS = '{ kind = "breeding", into = "young", rates = [{ from = "adult", litter = 0.5 }] }'
SURVIVAL = '{ kind = "survival", rates = [{ from = "young", to = "adult", p = 1 }, { from = "adult", p = 0.8 }] }'
SUMMER = SURVIVAL.replace("0.8", "0.9375")
WINTER = '{ name = "winter", kind = "survival", rates = [{ from = "adult", p = "0.8 / 0.9375" }] }'
LATE_BIRTHS = BIRTHS.replace('"young"', '"adult"')
SMALL = {"size": 20, "years": 10, "replicates": 10, "seed": 1}


def pairs(*phases, **tables):
    text = f'stages = ["young", "adult"]\nphase = [{", ".join(phases)}]\nstart.size = 200'
    return extended(loads(text), run={"years": 12, "replicates": 30, "seed": 1}, **tables)


@pytest.mark.parametrize(
    "phases", [(MATING, BIRTHS, SURVIVAL), (SURVIVAL, MATING, LATE_BIRTHS), (WINTER, MATING, BIRTHS, SUMMER)]
)
def test_bonds_last_as_survival_and_divorce_allow(phases):
    found = haulout.run(pairs(*phases), years=8, replicates=100)
    assert found.bond_length_mean == pytest.approx(1 / (1 - 0.8**2 * 0.9), abs=4 * found.bond_length_se)
    assert found.separations_per_year == pytest.approx(found.yearly.separations_mean[1:].mean())


def test_a_short_run_does_not_lengthen_bonds_that_end_on_both_sides_of_mating():
    hunted = pairs(SURVIVAL, MATING, LATE_BIRTHS, harvest=[{"from": "adult", "share": 0.1}])
    found = haulout.run(hunted, years=2, replicates=200)
    assert found.bond_length_mean == pytest.approx(1 / (1 - 0.8**2 * 0.9**3), abs=4 * found.bond_length_se)


def test_orphans_are_the_young_of_mothers_that_die():
    found = haulout.run(pairs(MATING, BIRTHS, SURVIVAL, dependence={"survival": 0.25}))
    births, orphans = (round(30 * found.yearly[name].sum()) for name in ("births_mean", "orphaned_mean"))
    assert_share(found.orphaned_share * births, births, 0.2)
    assert_share(found.orphan_death_share * orphans, orphans, 0.75)


def test_generation_time_by_sex():
    """Females breed at the age of 1 alone, and males at 2."""
    mating = '{ kind = "mating", females = "first", males = "second" }'
    births = '{ kind = "breeding", into = "young", rates = [{ from = "first", litter = 2 }] }'
    rows = (
        '{ from = "young", to = "first", p = 1 }, { from = "first", to = "second", p = 1 }, { from = "second", p = 0 }'
    )
    survival = f'{{ kind = "survival", rates = [{rows}] }}'
    text = f'stages = ["young", "first", "second"]\nphase = [{mating}, {births}, {survival}]'
    found = haulout.run(loads(text), **SMALL)
    assert (found.generation_time_by_sex, found.generation_time) == ({"female": 1, "male": 2}, 1.5)


def test_a_run_says_how_genes_were_followed(monkeypatch):
    scenario = extended(haulout.load("emperor-penguin"), genetics={"lethal_equivalents": 0})
    exact = haulout.run(scenario, **SMALL)
    monkeypatch.setattr(limits, "KINSHIP_ANIMALS", 10)
    large = haulout.run(scenario, **SMALL)
    assert (exact.genetic_method, large.genetic_method) == ("pedigree", "genome")
    assert [sum("simulated genome" in note for note in own.notes) for own in (exact, large)] == [0, 1]
    assert exact.yearly.founder_alleles[0] == 40 and "exact kinship" in report_page(exact, [])
    fatherless = extended(haulout.load("california-sea-lion-one-sex"), genetics={"lethal_equivalents": 0})
    assert any("[genetics] is ignored" in note for note in haulout.run(fatherless, **SMALL).notes)


def test_rules_of_extinction_are_told(tmp_path):
    for name, recovery in (("strict", "false"), ("lenient", "true")):
        text = f'extends = "emperor-penguin"\nname = "{name}"\nextinction = {{ below = 30, recovery = {recovery} }}'
        (tmp_path / f"{name}.toml").write_text(text)
    done = haulout_command("run", "strict.toml", "lenient.toml", "--size", 20, "--replicates", 3, cwd=tmp_path)
    assert "not of the same event" in done.stdout and "In “lenient”, extinct means" in done.stdout
    assert [line.split(": ")[1] for line in done.stdout.splitlines() if "recovery = true" in line] == ["strict"]


@pytest.mark.parametrize(
    ("tables", "left_out"),
    [
        ({"harvest": [{"from": "breeder", "number": 1}]}, ["the fixed quotas"]),
        ({"harvest": [{"from": "breeder", "number": "1 * (N > 1000)"}], "ceiling": {"size": 1000}}, []),
        ({"harvest": [{"from": "breeder", "share": 0.1}]}, []),
        ({"harvest": [{"from": "breeder", "share": 0.1, "first_year": 4}]}, ["changes with the date"]),
        ({"harvest": [{"from": "breeder", "share": 0.1, "first_year": 40}]}, []),
        ({"ceiling": {"size": 10}, "genetics": {"lethal_equivalents": 3}}, ["inbreeding", "the ceiling"]),
    ],
)
def test_the_matrix_names_what_acted_without_it(tables, left_out):
    found = haulout.run(extended(haulout.load("emperor-penguin"), **tables), **SMALL)
    assert found.matrix["leaves_out"] == left_out
    assert ("leave out what acts in this run" in report_page(found, [])) == bool(left_out)


def test_a_prediction_that_is_too_much_work_is_cut_with_a_note(monkeypatch):
    monkeypatch.setattr(prediction, "_EFFORT", 1000)
    found = haulout.run("sea-lion-network", **SMALL)
    assert found.matrix["lambda"] is found.matrix["final_size"] is None and found.final_size_mean > 0
    assert [note.split(";")[-1] for note in found.notes if "hold up the run" in note] == [
        " 'haulout matrix' gives it.",
        " 'haulout project' gives it.",
    ]
    assert found.colony_yearly.matrix_size.isna().all()


def test_a_repeat_says_if_the_saved_numbers_differ(tmp_path, without_figures):
    haulout.run("emperor-penguin", **SMALL).save(tmp_path)
    assert not haulout.run(tmp_path).notes
    record = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    record["versions"]["haulout"], record["summary"]["final_size_mean"] = "0.9", 123.5
    (tmp_path / "result.json").write_text(json.dumps(record))
    (note,) = haulout.run(tmp_path).notes
    assert "Haulout 0.9 made the saved run" in note and "the mean final size was 123.5 and is now" in note
    assert not haulout.run(tmp_path, seed=2).notes and not haulout.run(tmp_path, set={"male_survival": 0.8}).notes
    record["settings"]["animal"] = "mine.Homebody"
    (tmp_path / "result.json").write_text(json.dumps(record))
    with pytest.raises(HauloutError, match="pass it again as animal="):
        haulout.sweep(tmp_path, {"male_survival": [0.8]}, risk=True)


def test_a_result_pickles_with_its_tables():
    found = haulout.run("emperor-penguin", **SMALL)
    assert pickle.loads(pickle.dumps(found)).yearly.equals(found.yearly) and isinstance(found.tables, dict)


@pytest.mark.slow
def test_a_plain_run_imports_no_library_that_it_can_do_without():
    script = (
        "import sys; from haulout.cli import app; app(['run', 'emperor-penguin', '--size=20'], standalone_mode=False);"
        "print(sorted({'pandas', 'matplotlib', 'mesa', 'scipy.special'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    assert done.stdout.splitlines()[-1] == b"[]"
