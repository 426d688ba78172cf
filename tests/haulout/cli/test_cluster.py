"""A real Dask scheduler and two worker processes on loopback give the local results exactly."""

import json
import socket
import subprocess
import sys
import time

import pytest
from support import haulout_command, haulout_json

import haulout

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
distributed = pytest.importorskip("distributed", reason="Dask (the cluster extra) is not installed")


def start(module, *arguments):
    command = [
        sys.executable,
        "-m",
        f"distributed.cli.{module}",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        *map(str, arguments),
    ]
    return subprocess.Popen(
        [*command, "--dashboard-address", "127.0.0.1:0"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


@pytest.fixture
def cluster(tmp_path):
    contact = tmp_path / "scheduler.json"
    processes = [start("dask_scheduler", "--port", 0, "--scheduler-file", contact)]
    try:
        while processes[0].poll() is None and not (contact.exists() and contact.read_text().endswith("}")):
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        processes += [
            start("dask_worker", address, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path)
            for _ in range(2)
        ]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed(cluster):
    client, address, workers = cluster
    for command in (
        ["run", "penguin-rescue"],
        ["sweep", "sea-lion-bycatch", "--vary", "bycatch_share=0.05,0.1", "--replicates", 200],
        ["compare", "california-sea-lion", "--effort", 0.01],
        ["solve", "emperor-penguin", "--for", "size=10,60", "--goal", "extinction_probability <= 0.1", "--years", 30],
    ):
        remote, local = (haulout_json(*command, "--seed", 1, *where) for where in (["--scheduler", address], []))
        assert remote | {"simulation_seconds": 0} == local | {"simulation_seconds": 0}

    def kill_one_midway(done, total):
        if done > total / 4 and workers[0].poll() is None:
            assert [bool(tasks) for tasks in client.processing().values()] == [True, True]
            workers[0].kill()
            workers[0].wait()

    options = {"size": 2000, "replicates": 2000, "seed": 1}
    remote = haulout.run("emperor-penguin", executor=client, progress=kill_one_midway, **options)
    local = haulout.run("emperor-penguin", **options)
    assert workers[0].poll() is not None
    assert all(table.equals(local.tables[name]) for name, table in remote.tables.items())


def test_a_silent_address_is_named(monkeypatch):
    monkeypatch.setattr("haulout.cli.long_work._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert (
            "no Dask scheduler answers"
            in haulout_command("run", "emperor-penguin", "--scheduler", address, status=2).stderr
        )
