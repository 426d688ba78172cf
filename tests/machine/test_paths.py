"""`~` is the home folder, wherever a path is given."""

import os
from pathlib import Path

import pytest
from support import DATA, haulout_command

import haulout

SMALL = {"size": 10, "years": 3, "replicates": 4}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch, without_figures, rough_stochastic_growth):
    for name in ("home", "work"):
        (tmp_path / name).mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    (tmp_path / "home" / "s.toml").write_text('extends = "emperor-penguin"\nname = "At home"')
    yield tmp_path / "home"
    assert not (tmp_path / "work" / "~").exists()


@pytest.mark.parametrize("kind", [str, Path])
def test_in_python(home, kind):
    result = haulout.run(kind("~/s.toml"), **SMALL, checkpoint=kind("~/progress"))
    assert list((home / "progress").glob("*.npz")) and (home / "progress" / "seed").read_text() == str(result.seed)
    assert result.save(kind("~/results")) == home / "results"
    for source in ("~/results", "~/results/result.json"):
        assert haulout.load_result(kind(source)).seed == result.seed
    assert haulout.run(kind("~/results")).outcomes.equals(result.outcomes)
    film = haulout.animate(kind("~/results"), years=1, out=kind("~/film"))
    assert Path(film.gif).parent == home / "film" and film.seed == result.seed


def test_a_saved_run_is_still_known_as_one(home):
    class Shy(haulout.Animal):
        pass

    haulout.run("~/s.toml", **SMALL, animal=Shy).save("~/shy")
    with pytest.raises(haulout.HauloutError, match="that run used the class"):
        haulout.run("~/shy")


def test_in_commands(home):
    haulout_command("new", "~/mine", "--from", "~/s.toml")
    assert 'extends = "s.toml"' in (home / "mine.toml").read_text()
    done = haulout_command("run", "~/mine.toml", "--size", 10, "--years", 3, "--replicates", 4, "--out", "~/out")
    assert f"Saved in {home / 'out'}" in done.stderr
    (home / "p.xml").write_bytes((DATA / "vortex" / "01_no_ev.xml").read_bytes())
    haulout_command("show", "~/p.xml", "--scenario", 1)
    haulout_command("import", "~/p.xml", "--out", "~/imported")
    assert len(list((home / "imported").glob("*.toml"))) == 1


def test_in_a_scenario_file(home):
    (home / "rain.csv").write_text("year,rain\n0,1\n1,2\n")
    Path("mine.toml").write_text('extends = "~/s.toml"\n[[table]]\nname = "t"\nfile = "~/rain.csv"\nby = ["year"]')
    assert "year,rain" in haulout.load("mine.toml", set={"male_survival": "0.4 * t.rain"}).toml


@pytest.mark.parametrize("name", ["~root", "~draft.toml", "a/~"])
def test_other_tildes_are_names(name):
    assert haulout.Result("example", {}).save(name) == Path(name)
    assert Path(name, "result.json").is_file()


def test_a_new_file_may_extend_one_on_another_drive(home, monkeypatch):
    def on_two_drives(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", on_two_drives)
        haulout_command("new", "mine.toml", "--from", home / "s.toml")
    assert haulout.load("mine.toml").name == "At home (my version)"
