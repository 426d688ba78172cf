"""Work in other processes, so that the page stays quick and anything can be cancelled."""

import gc
import io
import itertools
import multiprocessing
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, suppress
from multiprocessing.connection import Connection
from typing import Any, Literal

from haulout.analyses.ensembles.simulating import COMPILING
from haulout.tuning import tune_process
from ibm.ensemble import WHILE_WAITING, leave_with_parent
from scenarios.errors import HauloutError

Progress = Callable[[float, float], None]
Task = Callable[[Progress], Iterator[Any]]  # it yields ever better products; pickle must be able to send it
State = Literal["working", "done", "failed", "cancelled"]
_STOP = None  # in place of a task
_GRACE_SECONDS = 1.0  # for a task to stop by itself, which keeps its process warm
_MOST_IDLE = 2
_SERIALS = itertools.count()


class _Stopped(Exception):
    pass


class _Messages(io.StringIO):
    """Passes on that the engine is compiling. The rest goes to the terminal."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def write(self, text: str) -> int:
        if text == COMPILING:
            self._pipe.send(("message", text))
        elif text.strip():
            print(text, file=sys.__stderr__)
        return len(text)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    tune_process()

    def stop_if_told() -> None:
        if pipe.poll():
            raise _Stopped

    def progress(done: float, total: float) -> None:
        stop_if_told()
        pipe.send(("progress", done / total if total else 0))

    WHILE_WAITING.set(stop_if_told)
    with suppress(EOFError, ConnectionError), redirect_stderr(_Messages(pipe)):
        while True:
            if (task := pipe.recv()) is not _STOP:
                pipe.send(("progress", 0))
                pipe.send(("end", _fault_of(task, progress, pipe)))
                gc.collect(0)


def _fault_of(task: Task, progress: Progress, pipe: Connection) -> HauloutError | None:
    try:
        for product in task(progress):
            pipe.send(("product", product))
    except _Stopped:
        pass
    except HauloutError as error:
        return error
    except Exception as error:
        return _as_bug(error)
    return None


def _as_bug(error: Exception) -> HauloutError:
    traceback.print_exception(error, file=sys.__stderr__)
    return HauloutError(f"Haulout failed with {error!r}. The terminal has the details, for a bug report.")


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()


class WorkerPool:
    """The worker processes. `tick` counts whatever has changed in their work."""

    def __init__(self) -> None:
        self.tick = 0
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def take(self) -> _Worker:
        with self._lock:
            worker = self._idle.pop() if self._idle else _Worker()
            self._all.add(worker)
            return worker

    def give_back(self, worker: _Worker, *, is_sound: bool) -> None:
        with self._lock:
            if is_sound and len(self._idle) < _MOST_IDLE:
                self._idle.append(worker)
                return
            self._all.discard(worker)
        worker.process.kill()
        worker.process.join()

    def dismiss(self) -> None:
        for worker in list(self._all):
            worker.process.kill()


class Work:
    """One task, begun at once. It cancels the work that it replaces, and takes over its process."""

    def __init__(self, pool: WorkerPool, task: Task, replacing: "Work | None" = None) -> None:
        self.state: State = "working"
        self.serial = next(_SERIALS)
        self.progress = 0.0
        self.product: Any = None  # the latest
        self.fault: HauloutError | None = None
        self.has_news = threading.Event()  # of a first product, or of the end
        self._pool, self._earlier, self._message = pool, replacing, ""
        if replacing:
            replacing.cancel()
        # Pickled here: in the thread, a page that is being made could add to a scenario's cached values meanwhile.
        self._thread = threading.Thread(target=self._do, args=(pickle.dumps(task),), daemon=True)
        self._thread.start()

    @property
    def message(self) -> str:
        earlier = self._earlier
        return earlier.message if earlier else self._message

    def cancel(self) -> None:
        if self.state == "working":
            self._end("cancelled")

    def _end(self, state: State) -> None:
        self.state = state
        self._pool.tick += 1
        self.has_news.set()

    def _do(self, pickled_task: bytes) -> None:
        if self._earlier:
            self._earlier._thread.join()
            self._earlier = None
        if self.state != "working":
            return
        worker, is_sound = None, False
        try:
            worker = self._pool.take()
            worker.pipe.send_bytes(pickled_task)
            is_sound = self._follow(worker.pipe)
        except (EOFError, ConnectionError):
            self.fault = HauloutError("The work was killed, perhaps for want of memory.")
        except Exception as error:
            self.fault = _as_bug(error)
        if worker:
            self._pool.give_back(worker, is_sound=is_sound)
        if self.state == "working":
            self._end("failed" if self.fault else "done")

    def _follow(self, pipe: Connection) -> bool:
        """Whether the task ended. A worker that is starting or compiling is spared, or none would ever be ready."""
        has_begun, was_told, deadline = False, False, 0.0
        while True:
            if self.state == "cancelled" and not was_told:
                pipe.send(_STOP)
                was_told = True
            if not (was_told and has_begun) or self._message:
                deadline = time.monotonic() + _GRACE_SECONDS
            if not pipe.poll(0.02):
                if time.monotonic() > deadline:
                    return False
                continue
            kind, content = pipe.recv()
            has_begun, self._message = True, content if kind == "message" else ""
            if kind == "end":
                self.fault = content
                return True
            if kind == "progress":
                self.progress = content
            elif kind == "product" and self.state == "working":
                self.product = content
                self.has_news.set()
            self._pool.tick += 1
