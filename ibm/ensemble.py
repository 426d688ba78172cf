"""Running jobs on threads, processes or a cluster. The results are the same on all."""

import ctypes
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from ibm.checkpoints import Checkpoints
from ibm.code_version import code_version, require_code_version
from ibm.job import Job
from ibm.tally import Accumulator, Tally
from ibm.tasks import Task, split
from scenarios import limits
from scenarios.errors import HauloutError

Submit = Callable[[Task], "Future[Tally]"]
_MOST_WORKERS = 4096
_MOST_PROCESSES_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


# Called often while blocks run. By raising, it ends a run sooner than `on_progress` could.
WHILE_WAITING: ContextVar[Callable[[], None] | None] = ContextVar("while_waiting", default=None)


@dataclass
class Runner:
    """Where and how ensembles run. `seconds` adds up their wall time, without start-up."""

    workers: int | None = None  # by default all cores, or one for the Mesa model
    executor: Executor | None = None
    checkpoints: Checkpoints | None = None
    on_progress: Callable[[float, float], None] | None = None  # replicates done, and in all
    on_compile: Callable[[], None] | None = None
    seconds: float = 0.0
    replicates_done: int = 0

    def __post_init__(self) -> None:
        if self.workers is not None:
            limits.require_within("workers", self.workers, 1, _MOST_WORKERS)

    def run(self, jobs: Sequence[Job], later: int = 0) -> list[Tally]:
        """One tally for each job. Their blocks share the workers. Progress counts on `later` more replicates."""
        tasks = [(number, task) for number, job in enumerate(jobs) for task in split(job)]
        gathered = [Accumulator() for _ in jobs]
        total = self.replicates_done + sum(job.replicates - job.skipped for job in jobs) + later
        with self._pool([task for _, task in tasks]) as submit:
            started = time.perf_counter()
            for number, block in self._finished(tasks, submit):
                gathered[number].add(block)
                self.replicates_done += len(block.outcomes)
                if self.on_progress:
                    self.on_progress(self.replicates_done, total)
            tallies = [accumulator.result() for accumulator in gathered]
            self.seconds += time.perf_counter() - started
        return tallies

    def _finished(self, tasks: list[tuple[int, Task]], submit: Submit) -> Iterator[tuple[int, Tally]]:
        pending: dict[Future[Tally], tuple[int, Task]] = {}
        ready: queue.SimpleQueue[Future[Tally]] = queue.SimpleQueue()
        # Enough in flight to keep every worker busy, and few enough to bound memory.
        most_pending = 2000 if self.executor else 4 * (self.workers or usable_cores())

        def collect() -> tuple[int, Tally]:
            future = _wait(ready, WHILE_WAITING.get())
            (number, task), block = pending.pop(future), future.result()
            if self.checkpoints:
                self.checkpoints.save(task, block)
            return number, block

        try:
            for number, task in tasks:
                if self.checkpoints and (saved := self.checkpoints.load(task)):
                    yield number, saved
                    continue
                future = submit(task)
                pending[future] = number, task
                future.add_done_callback(ready.put)
                while len(pending) >= most_pending or not ready.empty():
                    yield collect()
            while pending:
                yield collect()
        finally:
            for future in pending:
                future.cancel()

    @contextmanager
    def _pool(self, tasks: list[Task]) -> Iterator[Submit]:
        if executor := self.executor:
            yield lambda task: executor.submit(_run_on_worker, task, code_version())
        elif any(task.job.agents for task in tasks) and (self.workers or 1) > 1:
            with _processes(tasks, min(self.workers or 1, len(tasks))) as submit:
                yield submit
        else:
            yield from self._threads(tasks)

    def _threads(self, tasks: list[Task]) -> Iterator[Submit]:
        compiled = any(task.program for task in tasks)
        pool, stop = ThreadPoolExecutor((self.workers or usable_cores()) if compiled else 1), threading.Event()
        try:
            for job, program in {t.program.form: (t.job, t.program) for t in tasks if t.program}.values():
                from ibm.compiled.engine import warm_up

                # In a thread, because compiling holds off Ctrl-C.
                ready: queue.SimpleQueue[Future[None]] = queue.SimpleQueue()
                pool.submit(warm_up, job, program, self.on_compile).add_done_callback(ready.put)
                _wait(ready).result()
            yield lambda task: pool.submit(task.run, stop.is_set)
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)


def _wait(ready: "queue.SimpleQueue[Future[Any]]", meanwhile: Callable[[], None] | None = None) -> "Future[Any]":
    """Wait in short spells: on Windows, Ctrl-C cannot break a longer one."""
    while True:
        try:
            return ready.get(timeout=0.02)
        except queue.Empty:
            if meanwhile:
                meanwhile()


def _run_on_worker(task: Task, version: str) -> Tally:
    """Every task checks, because workers may join a cluster at any time."""
    require_code_version(version)
    return task.run()


class _Signals(ctypes.Structure):
    """Shared by the processes. Unlike an Event it has no lock, which a killed worker could hold for ever."""

    _fields_ = (("has_begun", ctypes.c_bool), ("must_stop", ctypes.c_bool))


_signals = _Signals()


def _start_process(shared: _Signals) -> None:
    global _signals
    _signals = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()


def leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_in_process(task: Task, version: str) -> Tally:
    _signals.has_begun = True
    require_code_version(version)
    return task.run(lambda: _signals.must_stop)


@contextmanager
def _processes(tasks: list[Task], workers: int) -> Iterator[Submit]:
    """Agents hold the interpreter's lock, so they need processes."""
    advice = (
        "Define the animal at the top level of a module, keep a script's work under `if __name__ == '__main__':`, "
        "or use workers=1."
    )
    try:
        pickle.dumps({task.job.agents for task in tasks})
    except (pickle.PicklingError, AttributeError):
        raise HauloutError(f"the Mesa model could not run in several processes. {advice}") from None
    if sys.platform == "win32":
        workers = min(workers, _MOST_PROCESSES_ON_WINDOWS)
    context = multiprocessing.get_context("spawn")
    signals = context.RawValue(_Signals)
    pool = ProcessPoolExecutor(workers, context, _start_process, (signals,))
    try:
        yield lambda task: pool.submit(_run_in_process, task, code_version())
    except BrokenProcessPool:
        if not signals.has_begun:
            raise HauloutError(
                f"a worker died as it started. Unless it was killed, it could not import your code. {advice}"
            ) from None
        raise HauloutError(
            "a worker died: it was killed, or ran out of memory. With --out, --resume goes on from here "
            "(in Python, the same call with checkpoint=). Fewer workers need less memory."
        ) from None
    finally:
        signals.must_stop = True
        pool.shutdown(wait=False, cancel_futures=True)
