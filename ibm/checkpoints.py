"""Finished blocks kept on disk, so that interrupted work can go on."""

import hashlib
import inspect
import zipfile
from contextlib import suppress
from dataclasses import fields
from functools import cache
from pathlib import Path

import numpy as np

from ibm.code_version import code_version
from ibm.tally import Tally
from ibm.tasks import Task
from scenarios.errors import HauloutError

_ARRAYS = [name for name in Tally._fields if name != "colonies"]


@cache
def _source_of(animal: type | None) -> tuple[str, ...]:
    """A user's subclass of Animal may be edited between two sittings, and keep its name."""
    sources = []
    for ancestor in animal.__mro__ if animal else ():
        with suppress(OSError, TypeError):  # built in, or typed at a prompt
            sources.append(inspect.getsource(ancestor))
    return tuple(sources)


class Checkpoints:
    """A block's file is named by all that decides its result, so it cannot be taken for another's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, task: Task) -> Path:
        job = task.job
        identity = (code_version(), _source_of(job.agents), job.scenario.toml, job.scenario.held)
        settings = [getattr(job, field.name) for field in fields(job) if field.name != "scenario"], task.replicates
        return self.folder / f"{hashlib.sha256(repr((identity, settings)).encode()).hexdigest()[:32]}.npz"

    def load(self, task: Task) -> Tally | None:
        """The block's tally; None if it is missing or was cut short."""
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), self._path(task).open("rb") as file:
            saved = np.load(file)
            whole, *colonies = (
                Tally(**{name: saved[f"{place} {name}"] for name in _ARRAYS})
                for place in range(1 + len(task.job.scenario.colonies))
            )
            return whole._replace(colonies=tuple(colonies))
        return None

    def save(self, task: Task, block: Tally) -> None:
        path = self._path(task)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with path.with_suffix(".part").open("wb") as file:
                places = enumerate((block, *block.colonies))
                arrays = {f"{place} {name}": getattr(tally, name) for place, tally in places for name in _ARRAYS}
                np.savez(file, **arrays)
            path.with_suffix(".part").replace(path)
        except OSError as error:
            raise HauloutError(f"cannot keep progress in {self.folder}: {error.strerror}") from None
