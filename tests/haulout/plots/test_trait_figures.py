"""The figures of traits draw the animals' numbers, and results with traits are saved and open again."""

import numpy as np
import pandas as pd
import pytest
from figure_checks import draw, drawn, layout_faults
from trait_results import counted_by_hand, seal_colonies, seals

import haulout
from haulout import plots
from haulout.plots.traits import trait_figures
from scenarios.errors import HauloutError
from scenarios.loading import extended

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
HARDY = {"survival": 0.8}


@pytest.mark.parametrize("analysis", [haulout.replay, lambda scenario: haulout.run(scenario, replicates=1)])
def test_lines_and_bands_are_the_animals_mean_and_sd(analysis):
    scenario = seal_colonies(parameters=HARDY)
    result, animals = analysis(scenario), counted_by_hand(scenario, 1)
    males = animals.query("sex == 'male' and colony != 'zoo'").groupby("year")["mass"]
    axes = draw(plots.trait_means, result)
    np.testing.assert_allclose(drawn(axes, "Mean of males").get_ydata(), males.mean())
    assert axes.collections[1].get_paths()[0].vertices[:, 1].max() == pytest.approx((males.mean() + males.std()).max())
    north = animals.query("colony == 'north'").groupby("year")["breeding_value(horn)"].mean()
    axes = draw(plots.colony_trait_means, result, trait="breeding_value(horn)")
    np.testing.assert_allclose(drawn(axes, "north").get_ydata(), north)
    assert axes.get_ylim()[0] < -1


def test_a_contrast_has_a_line_for_each_scenario():
    result = haulout.contrast([seals(parameters=HARDY), seals(name="Other")], workers=1)
    axes = draw(plots.trait_means, result, trait="horn")
    assert drawn(axes, "2. Other").get_ydata()[-1] == pytest.approx(result.runs[1]["traits"]["horn"]["mean"])
    row = result.differences.query("quantity == 'trait_mean:horn'")
    marked = draw(plots.differences, result, quantity="trait_mean:horn").lines[-1].get_xdata()
    assert list(marked) == row["difference"].tolist()


def test_what_cannot_be_drawn_says_why():
    run = haulout.run(seals(), workers=1)
    with pytest.raises(HauloutError, match="has no colonies"):
        draw(plots.colony_trait_means, run)
    with pytest.raises(HauloutError, match="unknown trait 'horns'"):
        draw(plots.trait_means, run, trait="horns")
    with pytest.raises(HauloutError, match=r"has no \[\[trait\]\]"):
        draw(plots.trait_means, haulout.replay("emperor-penguin", size=10, years=1, seed=1))


def test_long_names_and_many_colonies_fit():
    more = [{"name": f"islet {number}", "start": {"size": 6}} for number in range(5)]
    scenario = seal_colonies(trait=[{"name": "_a_very_long_name" * 5, "start": "normal(1e6, 1e4)"}])
    for result in (haulout.run(scenario, workers=1), haulout.replay(extended(scenario, colony=more))):
        figures = dict(trait_figures(result))
        assert len(figures) == 8
        for name in ("trait_means_4", "colony_trait_means_4"):
            assert not layout_faults(figures[name])


@pytest.mark.parametrize("analysis", [haulout.run, haulout.replay])
def test_a_saved_result_opens_again(analysis, tmp_path, monkeypatch):
    monkeypatch.setattr("haulout.plots.saved.figures_to_save", lambda *_: ())  # those of traits are enough
    result = analysis(seal_colonies())
    opened = haulout.load_result(result.save(tmp_path / "out"))
    assert opened.summary == result.summary
    for name in (name for name in result.tables if "trait" in name):
        pd.testing.assert_frame_equal(opened.tables[name], result.tables[name])
    assert {f"{name}_3.png" for name in ("trait_means", "colony_trait_means")} < {
        f.name for f in tmp_path.glob("out/*")
    }
    assert draw(plots.trait_means, opened).lines
    if result.kind == "run":
        page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
        assert "The mean of “horn” was" in page
        assert "Bands show how animals differ within a run" in page
