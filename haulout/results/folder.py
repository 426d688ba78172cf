"""Writing outputs whole or not at all, and never over earlier work unasked."""

import itertools
import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scenarios.errors import HauloutError

RECORD = "result.json"
PROGRESS = ".haulout-progress"
_STAGING = ".haulout-writing-"


def _cannot_write(path: Path, error: OSError) -> HauloutError:
    return HauloutError(f"cannot write to {path}: {error.strerror or error}")


def _probe(folder: Path) -> None:
    """Try writing where the folder is or would be made, and leave nothing behind."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        with tempfile.TemporaryDirectory(dir=nearest, prefix=_STAGING):
            pass
    except OSError as error:
        raise _cannot_write(folder, error) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C off for the moment that files are moved into place."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


class OutputFolder:
    """A folder checked before the work starts, and filled when it is done."""

    def __init__(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        self.path = Path(path)
        _probe(self.path)
        visible = [entry for entry in self.path.glob("*") if not entry.name.startswith(".")]
        if visible and not force:
            holds = "already holds a result" if (self.path / RECORD).exists() else "is not empty"
            raise HauloutError(
                f"{self.path} {holds}. Choose another folder, or add --force (force=True) "
                "to write there all the same, in place of any earlier result."
            )

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yields a scratch folder, whose files move into place if all goes well. The record arrives last."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            for abandoned in self.path.glob(f"{_STAGING}*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            with tempfile.TemporaryDirectory(dir=self.path, prefix=_STAGING) as scratch:
                yield Path(scratch)
                with _uninterrupted():
                    self._move_in(sorted(Path(scratch).iterdir(), key=lambda path: path.name == RECORD))
        except OSError as error:
            raise _cannot_write(self.path, error) from None

    def _move_in(self, files: list[Path]) -> None:
        for file in files:
            if (self.path / file.name).is_dir():
                raise HauloutError(f"cannot write {self.path / file.name}: a folder has that name")
        if any(file.name == RECORD for file in files):
            for name in self._earlier_result():
                (self.path / Path(name).name).unlink(missing_ok=True)
            for file in files:  # what is left under these names is the user's own, perhaps the very scenario
                if os.path.lexists(target := self.path / file.name):
                    spares = (target.with_stem(f"{target.stem}.backup-{number}") for number in itertools.count(1))
                    target.rename(next(spare for spare in spares if not os.path.lexists(spare)))
        for file in files:
            file.replace(self.path / file.name)

    def _earlier_result(self) -> list[str]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return [RECORD, *map(str, json.loads((self.path / RECORD).read_text(encoding="utf-8"))["files"])]
        return []


def write_file(path: Path, content: str | bytes, *, force: bool = False) -> None:
    """Write one file, whole or not at all."""
    if not force and os.path.lexists(path):
        raise HauloutError(f"{path} exists. Choose another name, or add --force to replace it.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=_STAGING) as scratch:
            staged = Path(scratch) / "file"
            staged.write_bytes(content.encode() if isinstance(content, str) else content)
            staged.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
