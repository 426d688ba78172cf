"""`haulout reproduce`."""

from dataclasses import replace

import pandas as pd
import pytest
from support import haulout_json
from typer.testing import CliRunner

import haulout
from haulout.cli import app
from validation.published import PAPERS, ferrari, gerber_white


@pytest.fixture(scope="module")
def all_papers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    return haulout_json("reproduce", "--out", folder), folder


@pytest.mark.parametrize("paper", ["jenouvrier", "gerber"])
def test_the_papers_that_are_quick_to_work_out_agree(paper):
    assert haulout_json("reproduce", paper)["agrees"]


@pytest.mark.slow
def test_every_figure_that_should_agree_does_and_every_gap_is_explained(all_papers):
    found, _ = all_papers
    rows = found["rows"]
    assert found["agrees"]
    assert {row["paper"] for row in rows} == set(PAPERS)
    assert {row["status"] for row in rows} == {"reproduced", "calibrated", "differs", "inputs unpublished"}
    assert all(row["note"] for row in rows if row["status"] != "reproduced")
    ours = {row["quantity"]: row["ours"] for row in rows}
    assert ours["OSR in 1981"] == pytest.approx(0.718, abs=0.0005)
    assert ours["nonbreeder_female in 1981"] == pytest.approx(1427, abs=0.5)
    assert ours["Survival differential at which decline begins"] == pytest.approx(0.014, abs=0.0005)
    assert ours["Adult females per male"] == pytest.approx(11.403, abs=0.001)
    assert ours["Total elasticity to adult survival can be negative"] >= 0


def test_a_model_that_drifts_from_its_paper_exits_with_status_one(monkeypatch):
    honest = gerber_white.long_run
    monkeypatch.setattr(gerber_white, "long_run", lambda name, **given: honest(name, pup_survival=0.44, **given))
    done = CliRunner().invoke(app, ["reproduce", "gerber"])
    assert done.exit_code == 1
    assert "failed" in done.output


def test_subadult_growth_is_worked_out_from_the_catalog(monkeypatch):
    """Faster growth at the same λ: a row that took the catalog's λ alone would not notice."""
    honest = ferrari.long_run("elephant-seal")
    drifted = replace(honest, scenario=haulout.load("elephant-seal", set={"subadult_growth": 0.2}))
    monkeypatch.setattr(ferrari, "long_run", lambda _: drifted)
    assert next(row for row in ferrari.findings() if "g_am" in row.quantity).status == "failed"


def test_an_unknown_paper_gets_the_nearest_name():
    with pytest.raises(haulout.HauloutError, match="Did you mean 'haridas-2014'"):
        haulout.reproduce("harridas")


@pytest.mark.slow
def test_saving_redraws_the_figures(all_papers):
    found, folder = all_papers
    for paper in PAPERS:
        assert list(folder.glob(f"{paper.split('-')[0]}_*.png"))
    printed = pd.DataFrame(found["rows"])
    pd.testing.assert_frame_equal(haulout.load_result(folder).figures, printed, check_exact=True)
