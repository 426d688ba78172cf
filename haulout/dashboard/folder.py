"""The folder in which the workbench was started. It reads and writes nothing else, but what the command named."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from haulout.results.folder import RECORD
from scenarios.errors import HauloutError
from scenarios.format.reading import CATALOG
from scenarios.paths import guarded_reading, user_path

Stamps = dict[Path, tuple[int, int] | None]  # by file: when it was written, and its size
Kind = Literal["folder", "scenario", "Vortex project", "saved result"]
_KINDS: dict[str, Kind] = {".toml": "scenario", ".xml": "Vortex project"}
_MOST_LISTED = 500


class Listed(NamedTuple):
    name: str
    path: str  # from the folder
    kind: Kind


def stamp_of(file: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        found = file.stat()
        return found.st_mtime_ns, found.st_size
    return None


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._named: set[Path] = set()  # the command's own scenario, and the files that it named in turn
        self._is_trusting = False

    def holds(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.root)

    def inside(self, typed: str) -> Path:
        path = self.root / user_path(typed.strip().replace("\\", "/"))
        if "\0" in typed or not self.holds(path):
            raise self._outside(typed)
        return Path(os.path.normpath(path))

    def shown(self, path: Path) -> str:
        """As a command in this folder would name it."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    @contextmanager
    def reading(self, stamps: Stamps) -> Iterator[None]:
        """Scenarios loaded within this stay in the folder. The files that they read are noted in `stamps`."""

        def guard(path: Path) -> None:
            real = Path(os.path.realpath(path))
            if self._is_trusting:
                self._named.add(real)
            if not (self.holds(real) or real in self._named or real.parent == CATALOG.resolve()):
                raise self._outside(str(path))
            stamps[path] = stamp_of(path)

        with guarded_reading(guard):
            yield

    @contextmanager
    def trusting(self) -> Iterator[None]:
        """For what the command names."""
        self._is_trusting = True
        try:
            yield
        finally:
            self._is_trusting = False

    def listing(self, within: str) -> list[Listed]:
        try:
            paths = sorted(self.inside(within).iterdir(), key=lambda path: path.name.casefold())
        except OSError as error:
            raise HauloutError(f"{within}: cannot be listed ({error.strerror})") from None
        found = [(path, _kind_of(path)) for path in paths if path.name[0] not in "._" and self.holds(path)]
        listed = [Listed(path.name, self.shown(path), kind) for path, kind in found if kind]
        return sorted(listed, key=lambda one: one.kind == "folder")[:_MOST_LISTED]

    def _outside(self, name: str) -> HauloutError:
        return HauloutError(
            f"{name} is outside {self.root}, where the workbench was started. "
            "Start it in a folder that holds all your files."
        )


def _kind_of(path: Path) -> Kind | None:
    if os.path.isdir(path):
        return "saved result" if os.path.isfile(path / RECORD) else "folder"
    return _KINDS.get(path.suffix.lower())
