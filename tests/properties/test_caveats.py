"""A scenario's warning reaches every result made from it, and a sound analysis has none."""

from dataclasses import replace

import pandas as pd
import pytest
from small_scenarios import seal
from support import haulout_command, haulout_json, kinds

import haulout
from haulout.report.exports import figures_of
from haulout.report.page import report_page
from scenarios.format.reading import catalog_names
from scenarios.loading import loads

WARNING = {"kind": "trend_break", "level": "warning", "text": "The fit may be far off.", "remedy": "Fit again."}
SENTENCE = "The fit may be far off. Fit again."
TABLE = "[[caveat]]\n" + "".join(f'{key} = "{value}"\n' for key, value in WARNING.items())
SOUND = seal("[start]\nsize = 400\n", parameters="t = { value = 0.9, sd = 0.02 }", adult="s * t / 0.9")
BRIEF = {"years": 3, "replicates": 40, "seed": 1}
PATTERNS = pd.DataFrame({"pattern": ["final_size"], "value": [500]})
ANALYSES = {
    "run": lambda scenario: haulout.run(scenario, **BRIEF),
    "contrast": lambda scenario: haulout.contrast([scenario, scenario], **BRIEF),
    "replay": lambda scenario: haulout.replay(scenario, years=1, seed=1),
    "project": lambda scenario: haulout.project(scenario, **BRIEF),
    "rank": lambda scenario: haulout.rank(scenario, patterns=PATTERNS, **BRIEF),
    "matrix": lambda scenario: haulout.analyse(scenario, seed=1),
    "compare": lambda scenario: haulout.compare(scenario, years=2, effort=0.001, seed=1),
    "sweep": lambda scenario: haulout.sweep(scenario, {"s": [0.8, 0.9]}, **BRIEF),
    "search": lambda scenario: haulout.sweep(scenario, risk_below=0.2, **BRIEF),
    "ltre": lambda scenario: haulout.ltre(scenario, haulout.load(scenario, set={"s": 0.8})),
}


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_warning_follows_a_scenario_through_a_users_notes_and_into_a_saved_result(
    analysis, tmp_path, without_figures
):
    (tmp_path / "fitted.toml").write_text(SOUND + TABLE)
    (tmp_path / "mine.toml").write_text('extends = "fitted.toml"\nnotes = ["Mine."]\n')
    result = ANALYSES[analysis](tmp_path / "mine.toml")
    result.save(tmp_path / "saved")
    for found in (result, haulout.load_result(tmp_path / "saved"), replace(result)):
        assert [caveat.as_dict() for caveat in found.warnings] == [WARNING]
        assert "Mine." in found.notes and found.notes == [str(caveat) for caveat in found.caveats]


def test_the_red_list_category_carries_the_warnings():
    assert haulout.run(loads(SOUND + TABLE), **BRIEF).iucn_criterion_e["warnings"] == [
        "The fit may be far off. Fit again."
    ]
    assert haulout.run(loads(SOUND), **BRIEF).iucn_criterion_e["warnings"] == []


@pytest.mark.parametrize("name", catalog_names())
def test_a_catalog_scenario_runs_without_a_warning(name, rough_stochastic_growth):
    assert haulout.run(name, replicates=4, seed=1).warnings == []


@pytest.mark.parametrize("command", ["run", "project", "matrix", "replay", "sweep --vary s=0.9"])
def test_a_command_prints_the_warning_under_its_headline(command, tmp_path):
    (tmp_path / "s.toml").write_text(SOUND + TABLE)
    name, *options = command.split()
    words = [name, tmp_path / "s.toml", "--years", 2, *options]
    assert haulout_command(*words).stdout.splitlines()[2] == f"Warning: {SENTENCE}"
    assert WARNING in haulout_json(*words)["caveats"]


def test_the_report_and_the_figures_show_it_with_the_answer_and_with_the_red_list():
    result = haulout.run(loads(SOUND + TABLE), **BRIEF)
    opening, _, rest = report_page(result, []).partition("</header>")
    assert opening.index(SENTENCE) < opening.index("Under IUCN criterion E") < opening.index("in doubt")
    assert WARNING["text"] in rest.partition("IUCN criterion E: in doubt")[2].partition("<h2>")[0]
    saved = next(figure for name, figure in figures_of(result) if name == "extinction_curve")
    for figure in (saved, haulout.plots.extinction_curve(result).figure):
        assert figure.get_suptitle() == f"Warning: {WARNING['text']}"


def test_a_warning_about_a_setting_lapses_when_its_remedy_is_followed():
    scenario = haulout.load("sea-lion-network", set={"pup_survival": 0.5})
    for colony in scenario.colonies:
        assert "setting_misses_colonies" in kinds(loads(scenario.toml).caveats)
        scenario = haulout.load(scenario, set={f"{colony.name}.pup_survival": 0.5})
    assert "setting_misses_colonies" not in kinds(scenario.caveats)


@pytest.mark.parametrize("load", [0, 3])
def test_a_projection_warns_of_inbreeding_only_if_there_is_a_load(load):
    found = haulout.project("founding-seal-colony", set={"lethal_equivalents": load}, **BRIEF)
    assert ("left_out" in kinds(found.warnings)) == bool(load)


def test_a_run_warns_of_young_that_never_breed():
    assert kinds(haulout.run("california-sea-lion", set={"juvenile_growth": 0}, **BRIEF).warnings) == [
        "young_never_breed"
    ]
