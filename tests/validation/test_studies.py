"""Published studies, each one short scenario. Their data are not ours, so a test that needs some is skipped without.

The data are looked for in HAULOUT_STUDY_DATA, which holds a folder named after each scenario.
"""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import haulout_json
from trait_scenarios import RESCUE, SHEEP

import haulout
import validation

SCENARIOS = Path(validation.__file__).parent / "studies"
DATA = Path(os.environ.get("HAULOUT_STUDY_DATA") or Path(__file__).parents[3] / "shared" / "studies")


@pytest.fixture
def study(tmp_path):
    def beside_its_data(name):
        if not (DATA / name).is_dir():
            pytest.skip(f"the data of {name} are not here")
        shutil.copytree(DATA / name, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
        tmp_path.chmod(0o700)
        return shutil.copy(SCENARIOS / f"{name}.toml", tmp_path)

    return beside_its_data


def test_each_study_takes_under_60_lines():
    lengths = [len(file.read_text(encoding="utf-8").splitlines()) for file in SCENARIOS.glob("*.toml")]
    assert len(lengths) == 9 and max(lengths) < 60
    assert all(len(file.read_text(encoding="utf-8").splitlines()) < 40 for file in (SHEEP, RESCUE))


def test_soay_sheep():
    """The figures are those of a separate integral projection model and simulation, whose risk is ± 0.006."""
    long_run, result = haulout.analyse(SHEEP), haulout.run(SHEEP, seed=1)
    stable = long_run.tables["trait_distribution"]
    assert long_run["lambda"] == pytest.approx(1.02026, abs=5e-6)
    assert np.exp(stable["value"]) @ stable["share"] == pytest.approx(20.54, abs=0.005)
    assert long_run["life_history"]["female"]["r0"] == pytest.approx(1.264, abs=5e-4)
    assert result.extinction_probability == pytest.approx(0.089, abs=0.006 + 2 * np.sqrt(0.089 * 0.911 / 10_000))
    assert result.final_size_mean == pytest.approx(26.2, abs=3 * np.sqrt(2) * result.final_size_sd / 100)


@pytest.mark.slow
def test_compare_agrees_on_the_sheep():
    result = haulout.compare(SHEEP, effort=0.3, seed=1)
    assert result.agrees and {"trait_mean:z", "elasticity:growth_slope"} <= set(result.tables["rows"]["quantity"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("founders", "alpha", "published"),
    [(20, 0, (0.624, 0.653)), (20, 0.0035, (0.701, 0.732)), (100, 0, (0.087, 0.114)), (100, 0.0035, (0.325, 0.373))],
)
def test_evolutionary_rescue(founders, alpha, published):
    """The shares with no generation 15 and no generation 51. The study had 1,000 runs too."""
    result = haulout.run(RESCUE, set={"founders": founders, "alpha": alpha}, replicates=1000, seed=1)
    for ours, theirs in zip(result.yearly["extinction_probability"][[14, 50]], published, strict=True):
        assert ours == pytest.approx(theirs, abs=min(0.05, 3 * np.sqrt(2 * theirs * (1 - theirs) / 1000)))


@pytest.mark.slow
@pytest.mark.parametrize(("quota", "risk", "published"), [(2400, "below 41,300", 0.22), (3600, "below 17,700", 0.89)])
def test_grey_seals_under_a_quota(study, quota, risk, published):
    found = haulout.project(study("baltic-grey-seal"), set={"quota": quota}, replicates=400, seed=1)["risks"][risk]
    se = np.sqrt(published * (1 - published) * (1 / 100 + 1 / 400))  # the study probably had 100 runs
    assert found["probability"] == pytest.approx(published, abs=2 * se)


@pytest.mark.slow
@pytest.mark.parametrize(("window", "published"), [("1976..2023", 68.7), ("2019..2023", 57.4), ("1985..1989", 77.6)])
def test_killer_whales_in_past_years(study, window, published):
    """With orphans as the study's code treats them. The coefficients are a refit, for which 6% is allowed."""
    settings = {"past.year": window, "orphan_survival": 1}
    found = haulout.project(study("killer-whale"), set=settings, replicates=100, seed=1)
    assert found["final_size_mean"] == pytest.approx(published, rel=0.06)


@pytest.mark.slow
def test_killer_whales_whose_orphans_die(study):
    """Against the exact mean of the same rules, by a separate recursion. It is 6.9% under the study's 77.6."""
    found = haulout.project(study("killer-whale"), set={"past.year": "1985..1989"}, replicates=100, seed=1)
    assert found["final_size_mean"] == pytest.approx(72.28, abs=3.5 * found.yearly["size_sd"].iloc[-1] / np.sqrt(100))


def test_emperor_penguins_under_an_ensemble(study):
    """Against two separate calculations of the same equations. A median's SE is 1.25 SD / √n.

    One had 40,000 runs. The other's number is not known; it differs from the first as 1,000 runs would.
    """
    medians = haulout.project(study("emperor-iucn"), replicates=1000, seed=1).yearly.set_index("year")["size_median"]
    for year, median, low, high in ((2024, 2974, 1680, 4753), (2050, 1005, 282, 2636), (2073, 90.5, 7.6, 482)):
        se = 1.25 * np.log(high / low) / 3.92 / np.sqrt(1000)
        assert np.log(medians[year] / median) == pytest.approx(0, abs=3.5 * se)
        assert np.log(medians[year] / {2024: 2935, 2050: 965, 2073: 83}[year]) == pytest.approx(
            0, abs=3.5 * se * 2**0.5
        )


@pytest.mark.parametrize(("reach", "wanted"), [(400, [252846, 204476, 61447]), (0, [252846, 200462, 54427])])
def test_54_colonies_with_and_without_dispersal(study, reach, wanted):
    """Against a separate calculation of the same equations."""
    sizes = haulout.project(study("emperor-54-colonies"), set={"reach": reach}).yearly.set_index("year")["size_mean"]
    assert sizes[[2009, 2050, 2100]].tolist() == pytest.approx(wanted, abs=0.5)


@pytest.mark.parametrize(("eradicated", "published"), [(0, 0.31), (1, 0.09)])
def test_prions_with_and_without_mice(eradicated, published):
    """The study gives only the limits of its posterior, for which 6 points are allowed."""
    found = haulout.project(
        SCENARIOS / "macgillivrays-prion.toml", set={"eradicated": eradicated}, replicates=2000, seed=1
    )
    assert found["risks"]["under 500 adults in 2057"]["probability"] == pytest.approx(published, abs=0.06)


@pytest.mark.parametrize("command", ["project", pytest.param("run", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("settings", "published"),
    [
        ("cv=0.2", (0.553, 0.594, 0.635)),
        ("cv=0.8", (0.629, 0.744, 0.816)),
        ("cv=0.8 percentile=0.5", (0.334, 0.513, 0.647)),
        ("cv=0.8 survey_interval=8", (0.590, 0.746, 0.838)),
        ("bias=2", (0.174, 0.219, 0.271)),
    ],
)
def test_the_trials_of_potential_biological_removal(command, settings, published):
    """The study had 1,000 runs, for which 0.015 is allowed."""
    options = [word for setting in settings.split() for word in ("--set", setting)]
    found = haulout_json(command, SCENARIOS / "pbr-trials.toml", *options, "--replicates", 3000, "--seed", 1)
    assert list(found["measures"]["depletion"]["quantiles"].values()) == pytest.approx(published, abs=0.015)


def test_a_rule_that_passes_with_yearly_surveys_fails_with_real_ones():
    """Against a separate calculation, of unknown size; 1,000 runs are assumed."""
    for interval, expected in ((4, 0.14), (1, 0.024)):
        settings = {"cv": 0.8, "percentile": 0.4, "survey_interval": interval}
        found = haulout.project(SCENARIOS / "pbr-trials.toml", set=settings, replicates=3000, seed=1).risks["depleted"]
        se = np.sqrt(expected * (1 - expected) * (1 / 1000 + 1 / 3000))
        assert found["probability"] == pytest.approx(expected, abs=2 * se)


def test_the_limit_on_bycatch():
    goal = ["--for", "rate=0:0.04", "--goal", "abundance >= 4500"]
    found = haulout_json("solve", SCENARIOS / "bycatch-limit.toml", "--matrix", *goal)
    assert found["solution"]["rate"] == pytest.approx(0.033466, abs=1e-4) and found["holds"] == "below"
