"""Finished blocks kept on disk, so that interrupted work can go on."""

import hashlib
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from ibm.tally import Tally
from ibm.tasks import Task
from scenarios.errors import HauloutError


class Checkpoints:
    """A block's file is named by all that decides its result, so it cannot be taken for another's."""

    def __init__(self, folder: Path, version: str) -> None:
        self.folder, self.version = folder, version

    def _path(self, task: Task) -> Path:
        job = task.job
        identity = (self.version, job.scenario.toml, job.scenario.held, job.founders.start, job.founders.releases)
        settings = (job.seed, job.years, job.agents, job.band, job.sampled, task.replicates)
        return self.folder / f"{hashlib.sha256(repr((identity, settings)).encode()).hexdigest()[:32]}.npz"

    def load(self, task: Task) -> Tally | None:
        """The block's tally; None if it is missing or was cut short."""
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), self._path(task).open("rb") as file:
            saved = np.load(file)
            return Tally(*(saved[name] for name in Tally._fields))
        return None

    def save(self, task: Task, block: Tally) -> None:
        path = self._path(task)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with path.with_suffix(".part").open("wb") as file:
                np.savez(file, **block._asdict())
            path.with_suffix(".part").replace(path)
        except OSError as error:
            raise HauloutError(f"cannot keep progress in {self.folder}: {error.strerror}") from None
