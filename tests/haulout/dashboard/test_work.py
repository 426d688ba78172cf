"""Work in other processes."""

import multiprocessing
import os
import socket
import time
from functools import partial

import psutil
import pytest
from support import sleep_after_progress

import haulout
from haulout.dashboard import tasks
from haulout.dashboard.overview import agreement
from haulout.dashboard.server import serve
from haulout.dashboard.work import Work
from scenarios.loading import extended


def ended(work):
    deadline = time.monotonic() + 600
    while work.state == "working":
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return work


def answering(name, **run):
    return partial(tasks.answer, extended(haulout.load(name), run=run), 1)


@pytest.mark.slow
def test_the_last_estimate_is_the_run_and_work_can_be_replaced_cancelled_and_fail(desk):
    endless = Work(desk.pool, answering("emperor-penguin", replicates=10_000_000))
    endless.has_news.wait()
    assert endless.product.replicates < 10_000_000
    last = ended(Work(desk.pool, answering("emperor-penguin"), replacing=endless))
    assert (endless.state, last.state) == ("cancelled", "done")
    assert last.product.outcomes.equals(haulout.run("emperor-penguin", seed=1).outcomes)
    failed = ended(Work(desk.pool, partial(tasks.analysis, "run", "no-such-species", {})))
    assert (failed.state, type(failed.fault)) == ("failed", haulout.HauloutError)


@pytest.mark.slow
def test_work_that_does_not_stop_when_told_is_killed(desk):
    before = set(multiprocessing.active_children())
    ended(Work(desk.pool, tasks.warming_up))
    (worker,) = set(multiprocessing.active_children()) - before
    process = psutil.Process(worker.pid)
    deaf = Work(desk.pool, partial(sleep_after_progress, 3600))
    while not deaf.progress:
        time.sleep(0.01)
    deaf.cancel()
    assert psutil.wait_procs([process], 60)[0] == [process]


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.slow
def test_a_worker_that_dies_is_reported(desk):
    assert "was killed" in str(ended(Work(desk.pool, Fatal())).fault)


@pytest.mark.parametrize(
    ("size", "replicates", "stages"),
    [(200, 1000, [100, 1000]), (200, 150, [150]), (50_000, 1000, [20, 200, 1000])],
)
def test_the_first_estimate_is_small_where_runs_are_costly(size, replicates, stages):
    scenario = extended(haulout.load("emperor-penguin"), start={"size": size}, run={"replicates": replicates})
    assert tasks.stages_of(scenario) == stages


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((98, 103), "agree on the final size"),
        ((80, 110), "no gap"),
        ((60, 80), "end 30% below"),
        ((104, 110), "7% above"),
    ],
)
def test_agreement_is_claimed_only_where_the_runs_show_it(ends, words):
    assert words in agreement(
        {"matrix": {"final_size": 100}, "final_size_interval": ends, "final_size_mean": sum(ends) / 2}
    )


def test_a_port_in_use_or_out_of_range_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(haulout.HauloutError, match="is in use"):
        serve(None, taken.getsockname()[1], print)
    with pytest.raises(haulout.HauloutError, match="port must be a whole number from 0 to 65,535"):
        serve(None, 70_000, print)


def report(values, _):
    yield values


def test_a_task_is_sent_as_it_was_when_it_was_asked_for(desk):
    ended(Work(desk.pool, tasks.warming_up))
    deaf, values = Work(desk.pool, partial(sleep_after_progress, 0.5)), {"asked": 1}
    while not deaf.progress and deaf.state == "working":
        time.sleep(0.01)
    waiting = Work(desk.pool, partial(report, values), replacing=deaf)
    values["cached later"] = 2
    assert ended(waiting).product == {"asked": 1}
