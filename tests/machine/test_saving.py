"""Saving loses nothing, whatever the disk and other programs do."""

import errno
import itertools
import os
import stat
import string
from pathlib import Path

import pandas as pd
import pytest
from support import DATA, haulout_command

import haulout
from haulout.results.folder import PROGRESS

RUN = ("run", "emperor-penguin", "--size", 10, "--years", 3, "--replicates", 4)
ENDLESS = ("run", "emperor-penguin", "--size", 10**6, "--replicates", 10**6)
pytestmark = pytest.mark.usefixtures("without_figures", "rough_stochastic_growth")


def result_of(value, *names):
    return haulout.Result("example", {"value": value}, {name: pd.DataFrame({"x": [value]}) for name in names})


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir() if path.name != PROGRESS}


@pytest.fixture
def earlier(tmp_path):
    """A result, and a file of the user's own that is in the way of the next."""
    result_of(1, "a", "b").save(tmp_path)
    (tmp_path / "c.csv").write_text("mine")
    return contents(tmp_path)


@pytest.mark.parametrize("name", ["a.csv", "b.csv", "c.csv", "result.json"])
def test_an_open_file_is_named_and_nothing_changes(tmp_path, earlier, held_open, name):
    with held_open(tmp_path / name), pytest.raises(haulout.HauloutError, match=f"{name}: it is open.*Nothing was"):
        result_of(2, "b", "c").save(tmp_path, force=True)
    assert contents(tmp_path) == earlier
    result_of(2, "b", "c").save(tmp_path, force=True)
    assert sorted(contents(tmp_path)) == ["b.csv", "c.backup-1.csv", "c.csv", "result.json"]


def failing_moves(monkeypatch, fails, error):
    numbers, replace = itertools.count(), os.replace

    def move(source, target):
        if fails(next(numbers)):
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", move)


@pytest.mark.parametrize("step", range(7))  # three files leave, one is backed up, and three arrive
def test_a_failure_at_any_step_is_undone(tmp_path, earlier, monkeypatch, step):
    failing_moves(monkeypatch, lambda number: number == step, OSError(errno.EIO, "Input/output error"))
    with pytest.raises(haulout.HauloutError, match=r"Input/output error\. Nothing was changed"):
        result_of(2, "b", "c").save(tmp_path, force=True)
    assert contents(tmp_path) == earlier


def test_files_that_cannot_be_put_back_outlast_the_next_save(tmp_path, earlier, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(haulout.HauloutError, match=r"are in .*haulout-earlier-"):
        failing_moves(patch, lambda number: number >= 3, OSError(errno.EIO, "Input/output error"))
        result_of(2, "b").save(tmp_path, force=True)
    result_of(3, "b").save(tmp_path, force=True)
    (aside,) = tmp_path.glob("haulout-earlier-*")
    assert haulout.load_result(aside).value == 1


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(tmp_path, earlier, monkeypatch):
    failing_moves(monkeypatch, lambda number: number in (1, 5), PermissionError())
    assert haulout.load_result(result_of(2, "b").save(tmp_path, force=True)).value == 2


def test_the_command_finds_an_open_file_before_the_work(tmp_path, earlier, held_open):
    with held_open(tmp_path / "b.csv"):
        assert "b.csv: it is open" in haulout_command(*ENDLESS, "--out", tmp_path, "--force", status=2).stderr
    assert contents(tmp_path) == earlier


def test_a_run_that_cannot_be_saved_is_shown_and_can_be_resumed(tmp_path, held_open):
    (tmp_path / "yearly.csv").write_text("mine")
    with held_open(tmp_path / "yearly.csv"):
        done = haulout_command(*RUN, "--out", tmp_path, "--force", status=2)
    assert "Extinction probability" in done.stdout and "add --resume" in done.stderr
    assert "Going on from 1 finished" in haulout_command(*RUN, "--out", tmp_path, "--resume").stderr
    assert f"Seed {haulout.load_result(tmp_path).seed}" in done.stdout


@pytest.fixture
def project(tmp_path_factory):
    """A Vortex project of two scenarios."""
    text = (DATA / "vortex" / "01_no_ev.xml").read_text(encoding="utf-8")
    start, end = text.index("<Scenario "), text.index("</Scenario>") + len("</Scenario>")
    file = tmp_path_factory.mktemp("project") / "two.xml"
    file.write_text(text[:end] + text[start:], encoding="utf-8")
    return file


@pytest.mark.parametrize("name", ["new", "import", "animate"])
def test_other_outputs_are_replaced_together_or_not_at_all(tmp_path, held_open, project, name):
    command = {
        "new": ("new", "mine.toml"),
        "import": ("import", project, "--out", "."),
        "animate": ("animate", "emperor-penguin", "--size", 4, "--years", 1, "--out", "."),
    }[name]
    haulout_command(*command, cwd=tmp_path)
    for file in tmp_path.iterdir():
        file.write_text("edited")
    edited = contents(tmp_path)
    assert len(edited) == (1 if name == "new" else 2)
    for file in edited:
        with held_open(tmp_path / file):
            assert f"{file}: it is open" in haulout_command(*command, "--force", cwd=tmp_path, status=2).stderr
        assert contents(tmp_path) == edited
    haulout_command(*command, "--force", cwd=tmp_path)
    assert contents(tmp_path).keys() == edited.keys() and b"edited" not in contents(tmp_path).values()


@pytest.mark.parametrize("command", [(*ENDLESS, "--out"), ("new",)])
def test_a_forbidden_folder_is_refused(tmp_path, forbid, command):
    forbid(tmp_path)
    assert "Permission denied" in haulout_command(*command, tmp_path / "a" / "b", status=2).stderr


@pytest.mark.parametrize("command", [(*ENDLESS, "--out"), ("new",)])
def test_a_missing_drive_is_named(tmp_path, monkeypatch, command):
    if os.name == "nt":
        drive = next(f"{letter}:\\" for letter in string.ascii_uppercase[::-1] if not os.path.exists(f"{letter}:\\"))
    else:
        drive, exists = tmp_path.anchor, os.path.exists
        monkeypatch.setattr(os.path, "exists", lambda path: path != drive and exists(path))
    out = Path(drive, tmp_path.relative_to(tmp_path.anchor), "out")
    assert f"there is no drive {drive}" in haulout_command(*command, out, status=2).stderr


def test_a_name_that_the_system_refuses_is_found_before_the_work(tmp_path):
    name = "why?" if os.name == "nt" else "n" * 300
    assert "cannot write to" in haulout_command(*ENDLESS, "--out", tmp_path / "new" / name, status=2).stderr
    assert not contents(tmp_path)


def test_files_get_the_permissions_of_their_folder(tmp_path, monkeypatch):
    """Windows gives a folder made with mode 0o700 a private access list, which its files keep when they move."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    result_of(1, "a").save(tmp_path / "out")
    haulout_command("new", tmp_path / "out" / "mine.toml")
    (tmp_path / "out" / "plain").touch()
    assert set(modes) == {0o777}
    assert len({stat.S_IMODE(file.stat().st_mode) for file in (tmp_path / "out").iterdir()}) == 1


def test_a_result_can_be_saved_where_another_program_handles_ctrl_c(tmp_path, monkeypatch):
    """Python reports such a handler as None, and refuses None as a handler."""
    monkeypatch.setattr("signal.getsignal", lambda _: None)
    monkeypatch.setattr("signal.signal", lambda *_: pytest.fail("the handler could not be put back"))
    assert haulout.load_result(result_of(1).save(tmp_path)).value == 1


def test_truth_is_written_as_r_reads_it(tmp_path):
    columns = {"whole": [True, False], "gaps": pd.array([None, True]), "mixed": [False, None], "word": ["True", "no"]}
    haulout.Result("example", {}, {"table": pd.DataFrame(columns)}).save(tmp_path)
    assert (tmp_path / "table.csv").read_text().splitlines()[1:] == ["TRUE,,FALSE,True", "FALSE,TRUE,,no"]
    wanted = pd.DataFrame(columns).astype({"mixed": "boolean"})
    pd.testing.assert_frame_equal(haulout.load_result(tmp_path).table, wanted)


def test_truth_as_release_1_1_wrote_it_is_still_read():
    saved = DATA.parent / "release" / "1.1" / "run"
    written = pd.read_csv(saved / "outcomes.csv", dtype=str).extinct
    assert set(written) <= {"True", "False"}
    assert haulout.load_result(saved).outcomes.extinct.tolist() == (written == "True").tolist()
