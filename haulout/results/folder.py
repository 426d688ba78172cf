"""Writing outputs whole or not at all, and never over earlier work unasked."""

import itertools
import json
import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from scenarios.errors import HauloutError
from scenarios.paths import user_path

RECORD = "result.json"
PROGRESS = ".haulout-progress"
_STAGING = ".haulout-new-"
_SET_ASIDE = "haulout-earlier-"  # in plain sight, and never swept: after a kill it may hold the only copy
_PAUSES = (0.05, 0.15, 0.4, 1.0)  # seconds


class CannotWrite(HauloutError):
    """The disk, or another program, is in the way. The work itself is sound."""


class OutputFolder:
    """A folder checked before the work starts, and filled when it is done."""

    def __init__(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        self.path = user_path(path)
        _try_making(self.path)
        visible = [entry for entry in self.path.glob("*") if not entry.name.startswith(".")]
        if visible and not force:
            holds = "already holds a result" if (self.path / RECORD).exists() else "is not empty"
            raise HauloutError(
                f"{self.path} {holds}. Choose another folder, or add --force (force=True) "
                "to write there all the same, in place of any earlier result."
            )

    def require_closed_files(self) -> None:
        """Find an open file of the earlier result before the work. Windows will not even rename one to its own name."""
        for file in self._earlier_result():
            with suppress(OSError):  # any other trouble is for the saving to find
                try:
                    file.rename(file)
                except PermissionError:
                    raise _in_use(file) from None

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yields a scratch folder, whose files move into place if all goes well. The record arrives last."""
        for abandoned in self.path.glob(f"{_STAGING}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        with _staging(self.path) as stage:
            yield stage
            files = sorted(stage.iterdir(), key=lambda file: (file.name == RECORD, file.name))
            _put_in_place(files, self.path, self._earlier_result() if (stage / RECORD).exists() else None)

    def _earlier_result(self) -> list[Path]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            names = [RECORD, *json.loads((self.path / RECORD).read_bytes())["files"]]
            return [file for name in dict.fromkeys(names) if (file := self.path / Path(name).name).is_file()]
        return []


def write_files(folder: Path, texts: Mapping[str, str]) -> None:
    """Write all of these files or none, in place of any that have their names."""
    with _staging(folder) as stage:
        for name, text in texts.items():
            (stage / name).write_bytes(text.encode())
        _put_in_place([stage / name for name in texts], folder)


def write_file(path: Path, text: str, *, force: bool = False) -> None:
    """Write one file, whole or not at all."""
    if not force and os.path.lexists(path):
        raise HauloutError(f"{path} exists. Choose another name, or add --force to replace it.")
    write_files(path.parent, {path.name: text})


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    drive = Path(os.path.abspath(folder)).anchor
    if not os.path.exists(drive):
        raise CannotWrite(f"cannot write to {folder}: there is no drive {drive}. Connect it, or choose another folder.")
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise CannotWrite(
            f"cannot write to {folder}: {cause.rstrip('.')}. Choose another folder, or fix this and try again."
        ) from None


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not by `tempfile`. On Windows its folders make their files private, and it hangs where it may not write."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir(parents=True)
    return folder


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    with _writing_to(folder):
        stage = _new_folder(folder, _STAGING)
        try:
            yield stage
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def _try_making(folder: Path) -> None:
    """Try the names of its missing parts too, since Windows refuses some. Nothing is left behind."""
    whole = Path(os.path.abspath(folder))
    with _writing_to(folder):
        nearest = next(path for path in (whole, *whole.parents) if path.exists())
        trial = _new_folder(nearest, ".haulout-trial-")
        try:
            (trial / whole.relative_to(nearest)).mkdir(parents=True, exist_ok=True)
        finally:
            shutil.rmtree(trial, ignore_errors=True)


def _put_in_place(files: Sequence[Path], folder: Path, earlier_result: Sequence[Path] | None = None) -> None:
    """Nothing is deleted until every file has arrived, and a failure moves everything back.

    With `earlier_result`, those files go, and any other that is in the way is the user's own: it is kept as a backup.
    """
    targets = [folder / file.name for file in files]
    for target in filter(Path.is_dir, targets):
        raise CannotWrite(f"cannot write {target}: a folder has that name")
    if earlier_result or any(map(os.path.lexists, targets)):
        for file in files:  # or a power cut could leave empty files in place of the earlier ones
            with file.open("rb+") as written:
                os.fsync(written.fileno())
    # The last file replaces its namesake in one step, after which nothing can fail.
    leaving = filter(os.path.lexists, targets[:-1]) if earlier_result is None else earlier_result
    with _uninterrupted(), _setting_aside(folder) as aside, _undone_on_failure(aside) as moved:

        def move(source: Path, target: Path) -> None:
            _move(source, target, named=folder / source.name)
            moved.append((source, target))

        for file in leaving:
            move(file, aside / file.name)
        if earlier_result is not None:
            for own in filter(os.path.lexists, targets):
                spares = (own.with_stem(f"{own.stem}.backup-{number}") for number in itertools.count(1))
                move(own, next(itertools.filterfalse(os.path.lexists, spares)))
        for file, target in zip(files, targets, strict=True):
            move(file, target)


@contextmanager
def _setting_aside(folder: Path) -> Iterator[Path]:
    """A folder whose files are deleted only after a success."""
    aside = _new_folder(folder, _SET_ASIDE)
    try:
        yield aside
        shutil.rmtree(aside, ignore_errors=True)
    finally:
        with suppress(OSError):
            aside.rmdir()


@contextmanager
def _undone_on_failure(aside: Path) -> Iterator[list[tuple[Path, Path]]]:
    """Yields a list for the moves that have been made."""
    moved: list[tuple[Path, Path]] = []
    try:
        yield moved
    except CannotWrite as error:
        try:
            for source, target in reversed(moved):
                _move(target, source, named=source)
        except CannotWrite:
            raise CannotWrite(f"{error} Some earlier files could not be put back, and are in {aside}.") from None
        raise CannotWrite(f"{error} Nothing was changed.") from None


def _in_use(file: Path) -> CannotWrite:
    return CannotWrite(
        f"cannot replace {file}: it is open in another program, such as Excel, or is protected. "
        "Close it, and try again."
    )


def _move(source: Path, target: Path, *, named: Path) -> None:
    try:
        for pause in _PAUSES:  # on Windows, virus scanners and file syncing hold a new file for a moment
            with suppress(PermissionError):
                return os.replace(source, target)
            time.sleep(pause)
        os.replace(source, target)
    except PermissionError:
        raise _in_use(named) from None
    except OSError as error:
        raise CannotWrite(f"cannot write {named}: {error.strerror or error}.") from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C off for the moment that files are moved into place."""
    # No handler is known where another program, such as R, has set its own; it could not be put back.
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
