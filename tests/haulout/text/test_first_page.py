"""The title, question, answer and differences with which a result opens."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from herds import herd, noisy_counts
from support import haulout_command

import haulout
from haulout.analyses.field_data.count_trends import trend_of
from haulout.report.page import report_page
from haulout.text.presentation import KINDS, present
from scenarios.loading import extended

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth", "without_figures")
BRIEF = {"years": 3, "replicates": 5, "seed": 1}
NAME, CHANGE = "Emperor penguin, Terre Adélie", "male_survival is changed from 0.8707 to 0.8."
TITLE = f"{NAME} (male_survival changed from 0.8707 to 0.8)"


def test_a_changed_value_stays_in_the_title_when_saved_loaded_and_run_again(tmp_path):
    words = ["--set", "male_survival=0.8", "--years", 3, "--replicates", 5, "--out", tmp_path / "out"]
    lines = haulout_command("run", "emperor-penguin", *words).stdout.splitlines()
    assert lines[0] == TITLE and f"  {CHANGE}" in lines
    loaded = haulout.load_result(tmp_path / "out")
    assert present(loaded).title == present(haulout.run(tmp_path / "out")).title == TITLE
    assert "--changed" not in report_page(loaded, [])


def test_a_value_set_to_what_it_was_is_no_change():
    result = haulout.run("emperor-penguin", set={"male_survival": 0.8707}, size=200, **BRIEF)
    assert (present(result).title, result.changes) == (NAME, [])


@pytest.mark.parametrize(
    "analysis",
    [
        lambda **options: haulout.explain("emperor-penguin", **options, **BRIEF),
        lambda **options: haulout.project("emperor-penguin", **options, **BRIEF),
        lambda **options: haulout.analyse("emperor-penguin", **options),
        lambda **options: haulout.replay("emperor-penguin", years=1, **options),
        lambda **options: haulout.sweep("emperor-penguin", {"female_survival": [0.9]}, **options),
        lambda **options: haulout.solve("emperor-penguin", {"chick_survival": (0.1, 1)}, "lambda >= 0.9", **options),
    ],
)
def test_other_analyses_tell_a_changed_value(analysis):
    presentation = present(analysis(set={"male_survival": 0.8}))
    assert presentation.title.endswith(TITLE.removeprefix(NAME))
    assert presentation.differences == [("Changed from the scenario as written", [CHANGE])]


def test_a_contrast_names_the_population_and_tells_each_alternative():
    sources = ["remnant-penguin-colony", "penguin-rescue", "elephant-seal"]
    result = haulout.contrast(sources, set={"males_released": 9}, **BRIEF)
    presentation, opening = present(result), report_page(result, []).partition("</header>")[0]
    assert presentation.title.startswith("A remnant penguin colony in bad sea-ice years, compared with 2 alternatives")
    (_, changed), (_, release), (_, seals) = presentation.differences
    assert changed == ["In “The remnant colony, with males released”: males_released is changed from 6 to 9."]
    assert "9 (males_released) prebreeder_male join" in release[0] and "9 (males_released)" in opening
    assert f"… and {len(seals) - 4} more." in opening
    assert (
        report_page(result, []).partition('id="all-differences"')[2].partition("</div>")[0].count("<li>")
        == len(seals) + 2
    )


def test_of_many_scenarios_the_answer_gives_the_extremes():
    base = haulout.load("emperor-penguin")
    others = [
        extended(base, name=f"Chicks at {rate}", parameters={"chick_survival": rate}) for rate in (0.5, 0.01, 0.99, 0.4)
    ]
    headline = present(haulout.contrast([base, *others], size=20, years=15, replicates=60, seed=1)).headline
    assert headline.index("range from") < headline.index("Chicks at 0.99") < headline.index("Chicks at 0.01")


def test_a_sweep_answers_with_its_range_and_where_the_trend_turns():
    presentation = present(haulout.sweep(herd(name="Deer"), {"s": [0.7, 0.8, 0.9]}))
    assert presentation.headline == (
        "The matrix's long-run trend ranges from a decline of 15.0% a year (λ = 0.8500) at s = 0.7, "
        "to growth of 5.0% a year (λ = 1.0500) at s = 0.9."
    )
    assert "where s is between 0.8 and 0.9." in presentation.findings[0]


def test_a_search_that_finds_no_size_says_so():
    result = haulout.sweep(herd(), {"s": [0.01, 0.99]}, risk_below=0.2, largest=16, years=20, replicates=40, seed=1)
    headline, size = present(result).headline, result.rows[1]["smallest_size"]
    assert f"is about {size} animals (95% interval" in headline
    assert headline.endswith("at s = 0.99. At 1 of the 2 points it was not found among the sizes tried.")


@pytest.mark.parametrize(
    ("factor", "years", "words"),
    [
        (0.95, 12, "show a decline of 5.0% a year (95% interval -"),
        (1.03, 12, "show growth of 3.0% a year (95% interval +"),
        (0.95, 5, "show a decline of 5.0% a year (too few counts for an interval)."),
    ],
)
def test_a_fit_says_what_the_counts_show(factor, years, words):
    wobble = 1 + 0.0005 * (-1) ** np.arange(years)
    counts = pd.DataFrame({"year": 2000 + np.arange(years), "adult": 90_000 * factor ** np.arange(years) * wobble})
    presentation = present(haulout.fit(herd(), counts, estimate="s", starts=2, hindcast=0))
    assert presentation.headline.startswith(f"From 2000 to {1999 + years}, the counts of adult {words}")
    assert "no interval of its own" in presentation.context[0]


def test_counts_with_a_zero_have_no_yearly_rate():
    assert trend_of(np.arange(8.0), np.arange(8.0)) is None


@pytest.mark.parametrize(("process", "counting"), [(0.1, 0), (0.05, 0.1), (0, 0.1)])
def test_the_interval_of_a_trend_holds_the_true_one(process, counting):
    tables = (noisy_counts(15, process, counting, seed) for seed in range(200))
    ends = np.log([trend_of(table["year"].to_numpy(float), table["adult"].to_numpy()).interval for table in tables])
    assert np.mean((ends[:, 0] < -0.01) & (ends[:, 1] > -0.01)) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)
    assert np.median(np.ptp(ends, axis=1)) < 0.2


@pytest.mark.parametrize(
    "folder", sorted((Path(__file__).parents[2] / "release").rglob("result.json")), ids=lambda path: path.parent.name
)
def test_a_released_result_is_presented_and_reported(folder):
    result = haulout.load_result(folder)
    presentation = present(result)
    assert presentation.title and presentation.headline
    if KINDS[result.kind].has_report:
        assert result.scenario.name in presentation.question and 'id="answer"' in report_page(result, [])


def test_the_settings_of_a_changed_run_repeat_it():
    first = haulout.run("emperor-penguin", size=12, years=5, replicates=20)
    assert first.changes
    assert haulout.run(first.scenario, **first.settings).individual_years == first.individual_years


def test_a_sweep_s_trend_says_what_it_leaves_out():
    hunted = extended(haulout.load("emperor-penguin"), harvest=[{"number": 2}])
    assert "trend, without the fixed quotas," in present(haulout.sweep(hunted, {"chick_survival": [0.5, 0.9]})).headline
