"""Plain projection matrices from files."""

import math
from pathlib import Path

import numpy as np
import pytest

import haulout

REAL_DATA = Path(__file__).parents[3] / "shared" / "data"
needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="the real data are not part of the project")


@pytest.fixture
def written(tmp_path):
    def write(entries, stages="abcd"):
        stages = stages[: len(entries)]
        path = tmp_path / f"matrix{len(list(tmp_path.iterdir()))}.csv"
        rows = [f"{stage},{','.join(map(str, row))}" for stage, row in zip(stages, entries, strict=True)]
        path.write_text("\n".join([f"to,{','.join(stages)}", *rows]))
        return path

    return write


def test_a_matrix_agrees_with_the_same_life_cycle_as_a_scenario(written):
    plain = haulout.analyse(written([[0, 0, 0.456], [0.437, 0.147, 0], [0, 0.478, 0.95]]))
    scenario = haulout.analyse("california-sea-lion-one-sex")
    assert (plain["lambda"], plain.damping_ratio) == pytest.approx((scenario["lambda"], scenario.damping_ratio))
    for key in ("structure", "reproductive_value"):
        assert list(plain[key].values()) == pytest.approx(list(scenario[key].values()))
    assert plain.elasticity["c -> a"] == pytest.approx(scenario.elasticity["fertility"])
    assert plain.short_term_elasticity["c -> c"] == pytest.approx(scenario.short_term_elasticity["female_survival"])
    assert (plain.status, plain.caveats) == ("stable", [])


@pytest.mark.parametrize(
    ("entries", "status", "rate", "words"),
    [
        ([[0, 0, 6], [0.5, 0, 0], [0, 0.5, 0]], "cyclic", 1.5 ** (1 / 3), "period of 3"),
        ([[0, 0.8, 0], [0.5, 0.3, 0], [0, 0.1, 0.95]], "surplus", 0.8, "0.9500, is only its survival"),
        ([[0, 0.8, 0], [0.5, 0.3, 0], [0, 0.1, 0.5]], "reducible", 0.8, "a, b: 0.8000; c: 0.5000"),
        ([[0.9, 0], [0.1, 0.9]], "start_dependent", 0.9, "no derivatives"),
        ([[0, 0], [0.5, 0]], "no_births", 0, "λ is 0"),
    ],
)
def test_awkward_matrices_get_the_right_rate_and_a_note(written, entries, status, rate, words):
    result = haulout.analyse(written(entries))
    assert (result.status, result["lambda"]) == (status, pytest.approx(rate))
    assert words in result.notes[0]
    totals = [parts["total"] for parts in result.elasticity.values()]
    assert set(totals) == {None} if status in ("start_dependent", "no_births") else sum(totals) == pytest.approx(1)


def test_yearly_matrices_are_matched_by_stage_and_give_the_mean_log_growth(written):
    entries = np.array([[0, 0.8], [0.5, 0.3]])
    found = haulout.analyse([written(entries * 2), written(entries[::-1, ::-1] / 2, "ba")], seed=1).stochastic
    assert found["log_growth"] == pytest.approx(math.log(0.8), abs=4 * found["log_growth_se"])
    assert found["mean_elasticity_sum"] == pytest.approx(1.25 * (2 + 0.5) / 2, abs=0.005)
    assert found["mean_elasticity_sum"] + found["sd_elasticity_sum"] == pytest.approx(1)


def test_mistakes_are_named(written):
    one = written([[0, 1], [0.5, 0.3]])
    with pytest.raises(haulout.HauloutError, match=r"its stages \(x, y\) are not those of"):
        haulout.analyse([one, written([[0, 1], [0.5, 0.3]], "xy")])
    with pytest.raises(haulout.HauloutError, match="'size' applies to a scenario"):
        haulout.analyse(one, size=10)
    with pytest.raises(haulout.HauloutError, match="give one scenario, or one or more files"):
        haulout.analyse([one, "emperor-penguin"])
    with pytest.raises(haulout.HauloutError, match="how many animals are there at the start"):
        haulout.project(one)


@needs_real_data
@pytest.mark.parametrize(
    ("name", "rate", "status"), [("whale", 1.0254413, "reducible"), ("teasel", 2.3340059, "stable")]
)
def test_published_matrices(name, rate, status):
    result = haulout.analyse(REAL_DATA / f"{name}.csv")
    assert (result["lambda"], result.status) == (pytest.approx(rate, abs=1e-7), status)


@needs_real_data
def test_hudsonias_four_years():
    found = haulout.analyse(sorted(REAL_DATA.glob("hudsonia_*.csv")), seed=1).stochastic
    assert found["log_growth"] == pytest.approx(-0.0366, abs=3 * math.hypot(0.0001, found["log_growth_se"]))
