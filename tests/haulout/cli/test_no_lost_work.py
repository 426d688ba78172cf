"""Outputs are whole or absent, earlier work stays, and interrupted work goes on."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import haulout_command, haulout_json

import haulout
from haulout.results.folder import PROGRESS


def small_result(name='=HYPERLINK("x")'):
    table = pd.DataFrame({"name": [name, "'quoted", "-1", "NA", " @a"], "+value": [-1.5, 0.1 + 0.2, None, 1e-300, 2]})
    return haulout.Result("example", {"answer": 42}, {"table": table}, ["a note"], (haulout.load("elephant-seal"),))


def test_names_cannot_become_spreadsheet_formulas_and_load_back_exactly(tmp_path):
    result = small_result()
    lines = (result.save(tmp_path) / "table.csv").read_text().splitlines()
    assert lines[0] == "name,'+value" and lines[1] == '"\'=HYPERLINK(""x"")",-1.5' and lines[5].startswith("' @a")
    again = haulout.load_result(tmp_path)
    pd.testing.assert_frame_equal(again.table, result.table, check_exact=True)
    assert (again.answer, again.notes, again.scenario.phases) == (42, ["a note"], result.scenario.phases)


def test_an_earlier_result_is_replaced_only_by_force_and_other_files_stay(tmp_path):
    small_result("first").save(tmp_path)
    (tmp_path / "mine.txt").write_text("keep")
    with pytest.raises(haulout.HauloutError, match=r"already holds a result.*--force"):
        small_result("second").save(tmp_path)
    assert haulout.load_result(tmp_path).table.name[0] == "first"
    haulout.Result("example", {}).save(tmp_path, force=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.txt", "result.json"]


def test_a_failure_while_writing_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    small_result("first").save(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("haulout.report.exports.write_figures_and_report", disk_full)
    with pytest.raises(haulout.HauloutError, match="No space left"):
        small_result("second").save(tmp_path, force=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_unwritable_folder_is_found_before_the_run(tmp_path):
    (tmp_path / "file").touch()
    endless = ("emperor-penguin", "--size", 10**6, "--replicates", 10**6)
    assert "cannot write to" in haulout_command("run", *endless, "--out", tmp_path / "file" / "out", status=2).stderr


def test_a_newer_or_damaged_result_is_refused(tmp_path):
    record = small_result().save(tmp_path) / "result.json"
    (tmp_path / "table.csv").unlink()
    with pytest.raises(haulout.HauloutError, match="damaged or incomplete"):
        haulout.load_result(tmp_path)
    record.write_text(json.dumps({"format": 2}))
    with pytest.raises(haulout.HauloutError, match="reads result format 1, not 2"):
        haulout.load_result(tmp_path)


def test_the_same_call_goes_on_from_its_checkpoint_without_doing_blocks_twice(tmp_path, monkeypatch):
    options = {"size": 100, "replicates": 600, "checkpoint": tmp_path, "workers": 1}
    first = haulout.run("emperor-penguin", **options)
    cut_short, *kept = sorted(tmp_path.glob("*.npz"))
    cut_short.write_bytes(cut_short.read_bytes()[:100])
    from ibm.tasks import Task

    done, run = [], Task.run
    monkeypatch.setattr(Task, "run", lambda task, *stop: done.append(task) or run(task, *stop))
    again = haulout.run("emperor-penguin", **options)
    assert kept and len(done) == 1
    assert again.seed == first.seed and again.yearly.equals(first.yearly)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("command", "stop", "status"),
    [
        (["run", "emperor-penguin", "--size", "3000", "--replicates", "1000"], signal.SIGINT, 130),
        (["explain", "emperor-penguin", "--size", "1000", "--replicates", "1000"], signal.SIGINT, 130),
        (["sweep", "emperor-penguin", "--vary", "size=1000,2000", "--replicates", "1000"], 9, -9),
        (["solve", "emperor-penguin", "--for", "size=100:2000", "--goal", "final_size_mean >= 50"], 9, -9),
    ],
)
def test_interrupted_work_resumes_to_the_same_result(tmp_path, without_figures, command, stop, status):
    out = tmp_path / "out"
    with subprocess.Popen(
        [sys.executable, "-m", "haulout", *command, "--workers", "1", "--out", out], stderr=subprocess.PIPE, text=True
    ) as process:
        while process.poll() is None and len(list((out / PROGRESS).glob("*.npz"))) < 3:
            time.sleep(0.01)
        process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == status
    assert [path.name for path in out.iterdir()] == [PROGRESS]

    assert "Add --resume" in haulout_command(*command, "--out", out, status=2).stderr
    assert (
        "needs the same command" in haulout_command(*command, "--years", 5, "--out", out, "--resume", status=2).stderr
    )
    resumed = haulout_json(*command, "--out", out, "--resume")
    unbroken = haulout_json(*command, "--seed", resumed["seed"])
    assert resumed | {"simulation_seconds": 0} == unbroken | {"simulation_seconds": 0}
    assert not (out / PROGRESS).exists()


def test_force_never_overwrites_the_user_s_own_file(tmp_path):
    (tmp_path / "scenario.toml").write_text("# mine")
    for _ in range(2):
        small_result().save(tmp_path, force=True)
    assert [path.read_text() for path in tmp_path.glob("*backup*")] == ["# mine"]
