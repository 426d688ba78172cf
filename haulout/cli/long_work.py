"""The course of a command that simulates: a progress bar, a cluster, and work that survives an interruption."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import haulout
from haulout.cli import terminal
from haulout.cli.options import LongWork, deliver

if TYPE_CHECKING:
    from haulout.results.result import Result

_CONNECT_SECONDS = 10


def deliver_simulation(context: typer.Context, work: Callable[..., "Result"], manner: LongWork) -> "Result":
    """Call `work` with the keywords of `haulout.analyses.ensembles.simulating.Execution`."""
    from haulout.results.folder import PROGRESS, CannotWrite, OutputFolder
    from scenarios.paths import user_path

    out, force = manner.out and user_path(manner.out), manner.force
    if manner.resume and out is None:
        raise haulout.HauloutError("--resume needs the --out folder of the interrupted work")
    checkpoint = out and out / PROGRESS
    if out and checkpoint:
        identity = {"command": context.info_name} | {
            key: value for key, value in context.params.items() if key not in vars(manner)
        }
        force |= manner.resume and checkpoint.is_dir()
        OutputFolder(out, force=force)
        _open_checkpoint(checkpoint, json.dumps(identity, default=str, sort_keys=True), manner.resume, manner.force)

    def simulate() -> "Result":
        with _cluster(manner.scheduler) as client, terminal.progress_bar("Simulating") as progress:
            return work(workers=manner.workers, executor=client, checkpoint=checkpoint, progress=progress)

    try:
        result = deliver(simulate, replace(manner, force=force))
    except KeyboardInterrupt:
        from multiprocessing import active_children

        terminal.warn("Interrupted." + (" Add --resume to the same command to go on." if out else ""))
        if active_children():
            raise  # worker processes stop by themselves, and leave locks to be tidied
        sys.stdout.flush()
        os._exit(130)  # a worker may be compiling, which cannot be stopped
    except haulout.HauloutError as error:
        if checkpoint and not any(checkpoint.glob("*.npz")):
            _discard(checkpoint)
        elif isinstance(error, CannotWrite):
            raise CannotWrite(f"{error} The replicates are kept: add --resume to save them here.") from None
        raise
    if checkpoint:
        _discard(checkpoint)
    return result


def _open_checkpoint(folder: Path, identity: str, resume: bool, force: bool) -> None:
    from haulout.results.folder import write_file
    from ibm.code_version import code_version

    record, version = folder / "command.json", folder / "code-version"
    if resume and record.is_file():
        before, now = json.loads(record.read_text(encoding="utf-8")), json.loads(identity)
        if changed := [f"{key} was {before.get(key)}" for key in now if before.get(key) != now[key]]:
            raise haulout.HauloutError(
                f"--resume needs the same command as the interrupted work, in which {', '.join(changed)}"
            )
        if version.is_file() and version.read_bytes() == code_version().encode():
            terminal.warn(f"Going on from {len(list(folder.glob('*.npz')))} finished blocks of replicates.")
        else:
            terminal.warn("Another version of Haulout began this work, so its replicates are run again.")
        return
    if any(folder.glob("*.npz")) and not force:
        raise haulout.HauloutError(
            f"{folder.parent} holds interrupted work. Add --resume to go on, or --force to start again."
        )
    if resume:
        terminal.warn(f"Nothing to resume in {folder.parent}; starting from the beginning.")
    shutil.rmtree(folder, ignore_errors=True)
    write_file(version, code_version())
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
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        from haulout.installation import missing_extra

        raise missing_extra("cluster", "--scheduler needs Dask") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise haulout.HauloutError(f"no Dask scheduler answers at {address}: {error}") from None
    from concurrent.futures import CancelledError

    try:
        if not client.nthreads():
            terminal.warn("The scheduler has no workers yet; waiting for some to join.")
        yield client
    except KilledWorker as error:
        raise haulout.HauloutError(
            f"workers kept dying on one block of replicates, perhaps for want of memory: {error}"
        ) from None
    except CancelledError:
        raise haulout.HauloutError(
            f"the scheduler at {address} went away. With --out, --resume goes on from here."
        ) from None
    finally:
        with suppress(OSError):
            client.close(timeout=1)
