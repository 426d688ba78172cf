"""`haulout animate`: its files, its limits and its errors."""

from pathlib import Path

import pytest
from PIL import Image, ImageSequence
from support import haulout_command

import haulout
from haulout.animation import gif, staging

SMALL = {"size": 12, "years": 1, "seed": 1}


def test_the_command_writes_both_files_and_prints_the_seed(tmp_path):
    said = haulout_command("animate", "emperor-penguin", "--size", 12, "--years", 1, "--seed", 71, cwd=tmp_path).stdout
    folder = tmp_path / "emperor-penguin-animation"
    assert "Replicate 1 of seed 71" in said
    assert sorted(path.name for path in folder.iterdir()) == ["colony.gif", "colony.html"]
    with Image.open(folder / "colony.gif") as film:
        pictures = {picture.convert("RGB").tobytes() for picture in ImageSequence.Iterator(film)}
    assert len(pictures) > 7  # the start, five phases and the census, and moves between them


def test_a_saved_run_is_replayed_to_its_typical_extinction(tmp_path, monkeypatch):
    monkeypatch.setattr(gif, "MOST_SCENES", 6)
    run = haulout.run("emperor-penguin", size=8, years=40, replicates=21, seed=3)
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "scenario.toml").write_text(run.scenario.toml, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    shown = haulout.animate("run", replicate="extinct")
    replayed = haulout.replay(run, replicate="extinct")
    assert (shown.extinct, shown.seed, shown.replicate) == (True, 3, replayed.replicate)
    assert shown.player_years == [1, replayed.years_run]
    assert shown.gif_years == [replayed.years_run] * 2
    assert f"the GIF shows only year {replayed.years_run}." in shown.notes[-1]
    assert "Extinct: no " in Path("run-animation/colony.html").read_text(encoding="utf-8")


def test_censuses_are_those_of_the_compiled_engine():
    settings = {"size": 60, "years": 8, "seed": 9}
    censuses = staging.record(haulout.colony("elephant-seal", **settings)).censuses
    compiled = haulout.run("elephant-seal", replicates=1, **settings).yearly
    assert [scene.size for scene in censuses] == compiled["size_mean"].tolist()


@pytest.mark.parametrize(
    ("module", "limit", "value", "reason"),
    [
        (staging, "MOST_MARKS", 3000, "it stops at 3,000 marks"),
        (staging, "MOST_SCENES", 12, "it stops at 12 phases. Add --from-year 4"),
        (staging, "MOST_ANIMALS", 300, "at most 300 can be drawn"),
    ],
)
def test_a_limit_costs_years_and_never_animals(monkeypatch, module, limit, value, reason):
    whole = staging.record(haulout.colony("california-sea-lion", years=8, seed=1))
    monkeypatch.setattr(module, limit, value)
    cut = staging.record(haulout.colony("california-sea-lion", years=8, seed=1))
    last = cut.scenes[-1]
    assert (last.kind, cut.died_out, whole.died_out, whole.caveats) == ("census", None, False, [])
    assert f"years 1 to {last.year} of a run to year 8" in cut.caveats[0].text
    assert reason in cut.caveats[0].text
    assert all((short.marks == full.marks).all() for short, full in zip(cut.scenes, whole.scenes, strict=False))


def test_from_year_shows_the_same_animals_later_on():
    whole, late = (staging.record(haulout.colony("emperor-penguin", years=4, seed=1), year) for year in (None, 3))
    assert staging.years_of(late.scenes) == (3, 4)
    assert [s.marks["id"].tolist() for s in late.scenes] == [s.marks["id"].tolist() for s in whole.scenes[12:]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 20_001}, "there are 20,001 animals, and at most 20,000 can be drawn"),
        ({"size": "many"}, "size must be a whole number"),
        ({"replicate": "last"}, "replicate must be a number from 1, or 'extinct'"),
        ({"from_year": 2}, "from_year must be a whole number from 1 to 1"),
        ({"size": 1, "years": 9, "from_year": 5}, "dies out in year 0, before year 5"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, options, message):
    with pytest.raises(haulout.HauloutError, match=message):
        haulout.animate("emperor-penguin", out=tmp_path / "film", **SMALL | options)
    assert not (tmp_path / "film").exists()


def test_earlier_files_stay_unless_forced_and_replaced_whole(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "colony.html").write_text("earlier")
    with pytest.raises(haulout.HauloutError, match="--force"):
        haulout.animate("emperor-penguin", out=tmp_path, **SMALL)
    with monkeypatch.context() as patch, pytest.raises(haulout.HauloutError, match="No space left"):
        patch.setattr(gif, "write_gif", fail)
        haulout.animate("emperor-penguin", out=tmp_path, force=True, **SMALL)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
    # A lone animal is extinct from the start, so that there is a single scene.
    assert haulout.animate("emperor-penguin", out=tmp_path, force=True, **SMALL | {"size": 1}).extinct
    assert "Extinct: no " in (tmp_path / "colony.html").read_text(encoding="utf-8")
