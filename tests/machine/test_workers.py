"""The processes of the Mesa model: too many for Windows, killed, or unable to start."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace

import pytest

import haulout
from ibm import ensemble

MANY_BLOCKS = {"size": 60, "years": 20, "replicates": 64, "seed": 1, "engine": "mesa"}
pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")


@pytest.mark.parametrize(("system", "most"), [("win32", 61), ("linux", 64)])
def test_windows_gets_no_more_processes_than_it_allows(monkeypatch, system, most):
    asked = []

    def pool(workers, *others):
        asked.append(workers)
        return ProcessPoolExecutor(workers if system == sys.platform else 1, *others)

    monkeypatch.setattr(ensemble, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(ensemble, "ProcessPoolExecutor", pool)
    with ensemble._processes([], 64):
        assert asked == [most]


def test_a_killed_worker_is_told_of_and_the_work_goes_on(tmp_path):
    others, killed = set(multiprocessing.active_children()), []

    def kill_one(done, total):
        if not killed:
            killed.append((set(multiprocessing.active_children()) - others).pop())
            killed[0].kill()

    with pytest.raises(haulout.HauloutError, match=r"a worker died: .* --resume goes on") as caught:
        haulout.run("emperor-penguin", **MANY_BLOCKS, workers=2, checkpoint=tmp_path, progress=kill_one)
    assert "__main__" not in str(caught.value) and list(tmp_path.glob("*.npz"))
    resumed = haulout.run("emperor-penguin", **MANY_BLOCKS, checkpoint=tmp_path)
    assert resumed.outcomes.equals(haulout.run("emperor-penguin", **MANY_BLOCKS | {"engine": "fast"}).outcomes)


def test_a_script_without_a_main_guard_gets_that_advice(tmp_path):
    call = "haulout.run('california-sea-lion', size=10, years=2, replicates=2, engine='mesa', workers=2)"
    (tmp_path / "script.py").write_text(f"import haulout\n{call}")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=False)
    assert "died as it started" in done.stderr and "keep a script's work under `if __name__" in done.stderr
