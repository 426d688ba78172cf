"""The course of a command that simulates: a progress bar, a cluster, and work that survives an interruption."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from haulout.cli import terminal
from haulout.cli.options import FigureFormat, deliver

if TYPE_CHECKING:
    from haulout.result import Result

# These options change how the work is done or shown, not what it gives.
_MANNER = ("workers", "scheduler", "resume", "as_json", "out", "force", "figures")
_CONNECT_SECONDS = 10


def deliver_simulation(
    context: typer.Context, work: Callable[..., "Result"], show: Callable[["Result"], None]
) -> "Result":
    """Call `work` with the keywords of `haulout.simulating.Execution`, taken from the command's `_MANNER` options."""
    from haulout.folder import PROGRESS, OutputFolder
    from scenarios.errors import HauloutError

    given = context.params
    out, force = given["out"] and Path(given["out"]), given["force"]
    if given["resume"] and out is None:
        raise HauloutError("--resume needs the --out folder of the interrupted work")
    checkpoint = out and out / PROGRESS
    if out:
        identity = {"command": context.info_name} | {key: value for key, value in given.items() if key not in _MANNER}
        force |= given["resume"] and checkpoint.is_dir()
        OutputFolder(out, force=force)
        _open_checkpoint(checkpoint, json.dumps(identity, default=str, sort_keys=True), given["resume"], given["force"])

    def simulate() -> "Result":
        with _cluster(given["scheduler"]) as client, terminal.progress_bar("Simulating") as progress:
            return work(workers=given["workers"], executor=client, checkpoint=checkpoint, progress=progress)

    try:
        result = deliver(
            simulate, show, as_json=given["as_json"], out=out, force=force, figures=FigureFormat(given["figures"])
        )
    except KeyboardInterrupt:
        from multiprocessing import active_children

        terminal.warn("Interrupted." + (" Add --resume to the same command to go on." if out else ""))
        if active_children():
            raise  # worker processes stop by themselves, and leave locks to be tidied
        sys.stdout.flush()
        os._exit(130)  # a worker may be compiling, which cannot be stopped
    except HauloutError:
        if out and not any(checkpoint.glob("*.npz")):
            _discard(checkpoint)
        raise
    if out:
        _discard(checkpoint)
    return result


def _open_checkpoint(folder: Path, identity: str, resume: bool, force: bool) -> None:
    from haulout.folder import write_file
    from scenarios.errors import HauloutError

    record = folder / "command.json"
    if resume and record.is_file():
        before, now = json.loads(record.read_text(encoding="utf-8")), json.loads(identity)
        if changed := [f"{key} was {before.get(key)}" for key in now if before.get(key) != now[key]]:
            raise HauloutError(
                f"--resume needs the same command as the interrupted work, in which {', '.join(changed)}"
            )
        terminal.warn(f"Going on from {len(list(folder.glob('*.npz')))} finished blocks of replicates.")
        return
    if any(folder.glob("*.npz")) and not force:
        raise HauloutError(f"{folder.parent} holds interrupted work. Add --resume to go on, or --force to start again.")
    if resume:
        terminal.warn(f"Nothing to resume in {folder.parent}; starting from the beginning.")
    shutil.rmtree(folder, ignore_errors=True)
    write_file(record, identity)


def _discard(checkpoint: Path) -> None:
    shutil.rmtree(checkpoint, ignore_errors=True)
    with suppress(OSError):
        checkpoint.parent.rmdir()  # only if nothing else is in it


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    from scenarios.errors import HauloutError

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        from haulout.extras import missing_extra

        raise missing_extra("cluster", "--scheduler needs Dask") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HauloutError(f"no Dask scheduler answers at {address}: {error}") from None
    from concurrent.futures import CancelledError

    try:
        if not client.nthreads():
            terminal.warn("The scheduler has no workers yet; waiting for some to join.")
        yield client
    except KilledWorker as error:
        raise HauloutError(
            f"workers kept dying on one block of replicates, perhaps for want of memory: {error}"
        ) from None
    except CancelledError:
        raise HauloutError(f"the scheduler at {address} went away. With --out, --resume goes on from here.") from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)
