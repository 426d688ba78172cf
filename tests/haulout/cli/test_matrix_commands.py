"""`haulout matrix` and `haulout project`, and their Python twins."""

import numpy as np
import pytest
from scipy.stats import binom
from support import EXPECTED, haulout_command, haulout_json

import haulout
from scenarios.format.reading import catalog_names
from scenarios.loading import extended, loads


def test_the_json_holds_the_promised_keys():
    expected, found = EXPECTED["matrix"][0], haulout_json("matrix", "emperor-penguin")
    assert (found["lambda"], found["osr"]) == pytest.approx((expected["lambda"], expected["osr"]), abs=1e-6)
    assert found["structure"] == pytest.approx(expected["structure"], abs=1e-6)
    assert found["osr_elasticity"] == pytest.approx(expected["osr_elasticity"], abs=1e-4)
    for name, parts in found["elasticity"].items():
        assert parts["total"] == pytest.approx(expected["elasticity"][name], abs=1e-4)
        assert parts["total"] == pytest.approx(parts["linear"] + parts["nonlinear"])


def test_the_terminal_shows_both_sides_of_a_corner_and_saves_tables_and_figures(tmp_path):
    arguments = "--set", "male_survival=0.912", "--set", "chick_survival.sd=0.1", "--replicates", 4, "--seed", 3
    done = haulout_command("matrix", "emperor-penguin", *arguments, "--out", tmp_path)
    for words in ("1.010922", "male_survival, decrease", "After settling", "Stochastic elasticities", "Seed 3."):
        assert words in done.stdout
    assert "corner" in done.stderr
    saved = haulout.load_result(tmp_path)
    assert saved.elasticity["male_survival"]["total"] is None
    sides = saved.corners["male_survival"]
    assert sides["increase"]["total"] < 0 < sides["decrease"]["total"]
    assert {"structure", "elasticities", "transient", "stochastic_elasticities", "life_history"} == {
        path.stem for path in tmp_path.glob("*.png")
    }


@pytest.mark.parametrize("name", catalog_names())
def test_the_annual_matrix_of_every_catalog_scenario_has_its_growth_rate(name):
    result = haulout.analyse(name, replicates=2, years=2, seed=1)
    entries = result.annual_matrix.pivot(index="to", columns="from", values="entry")
    classes = sorted({*entries.index, *entries.columns})
    square = entries.reindex(index=classes, columns=classes).fillna(0).to_numpy()
    assert result.status == "stable"
    assert np.abs(np.linalg.eigvals(square)).max() == pytest.approx(result["lambda"])
    assert result.phases.groupby("phase")["share"].sum().to_numpy() == pytest.approx(1)


def test_short_term_elasticities_start_from_the_counts_given():
    result = haulout.analyse("california-sea-lion-one-sex", counts={"adult": 10}, years=3)
    assert result.short_term_from == "starting counts"
    assert result.short_term_elasticity["fertility"] == pytest.approx(0.456 / (0.456 + 0.95))
    assert result.short_term_elasticity["pup_survival"] == 0
    assert sorted(set(result.transient["year"])) == [1, 2, 3]


def test_the_year_picks_the_regime():
    normal, shifted = (haulout.analyse("emperor-penguin-regime-shift", year=year) for year in (None, 1975))
    same = haulout.analyse("emperor-penguin", set={"male_survival": 0.912 * 0.892})
    assert (normal.year, shifted.year) == (1962, 1975)
    assert normal["lambda"] > 1 > shifted["lambda"] == pytest.approx(same["lambda"])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: haulout.analyse("emperor-penguin", size=0), "must be above 0"),
        (lambda: haulout.analyse("emperor-penguin", years=0), "years must be a whole number"),
        (lambda: haulout.analyse("emperor-penguin", counts={"breeder": 3}), "say which sex"),
        (lambda: haulout.analyse("emperor-penguin", counts={"breeder_male": 0}), "hold no animal"),
        (lambda: haulout.project("emperor-penguin", below=[10, float("nan")]), "threshold must be a number above 0"),
        (lambda: haulout.project("sea-lion-granito", replicates=10**6, years=1000), "a projection's limit"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(haulout.HauloutError, match=words):
        call()


def test_a_bad_count_exits_with_status_two():
    assert "whole number" in haulout_command("matrix", "haridas", "--count", "adult_male=2.5", status=2).stderr


def test_a_deterministic_projection_names_the_year_it_falls_below():
    result = haulout.project("emperor-penguin", size=100_000, years=40, below=50_000)
    assert (result.replicates, result.seed) == (1, None)
    assert result.final_size_mean == pytest.approx(1e5 * 0.976731808**40, rel=1e-4)
    assert result.quasi_extinction == [{"below": 50_000, "probability": 1, "interval": [1, 1], "median_year": 30}]
    assert not result.notes


def test_quasi_extinction_under_halving_catastrophes_is_binomial(tmp_path):
    undying = loads("""
        sexes = 1
        stages = ["adult"]
        start.counts.adult = 1000
        phase = [{ kind = "survival", rates = [{ from = "adult", p = 1 }] }]
    """)
    storms = [{"probability": 0.2, "effects": [{"phase": "survival", "multiply": 0.5}]}]
    result = haulout.project(extended(undying, catastrophe=storms), years=10, replicates=4000, seed=1, below=200)
    exact = binom.sf(2, 10, 0.2)
    assert result.quasi_extinction[0]["probability"] == pytest.approx(
        exact, abs=4 * (exact * (1 - exact) / 4000) ** 0.5
    )
    assert result.log_growth == pytest.approx(0.2 * np.log(0.5), abs=4 * result.log_growth_se)
    result.save(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.png")} == {"projection", "stages", "quasi_extinction"}


def test_the_projection_command_prints_its_seed_and_warns_of_small_numbers():
    done = haulout_command("project", "sea-lion-granito", "--years", 30, "--replicates", 50, "--seed", 4, "--below", 20)
    assert "Seed 4." in done.stdout
    assert "Falls below" in done.stdout
    assert "understates the risk" in done.stdout + done.stderr
