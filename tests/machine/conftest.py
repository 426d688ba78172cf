"""What users' machines do. These tests run on every system; `.ci/windows` runs them on Windows Python."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path

import pytest


def denied(path):
    return PermissionError(errno.EACCES, "Permission denied", str(path))


@pytest.fixture
def held_open(monkeypatch):
    """Holds a file open, as Excel does. Windows then refuses to move, replace or delete it; elsewhere that is acted."""
    monkeypatch.setattr("haulout.results.folder._PAUSES", (0,))

    @contextmanager
    def hold(file):
        def refusing(act):
            def acted(*paths, **options):
                if not options.get("dir_fd") and os.path.abspath(file) in map(os.path.abspath, paths):
                    raise denied(file)
                return act(*paths, **options)

            return acted

        with open(file, "rb"), monkeypatch.context() as patch:
            for name in ("replace", "rename", "unlink") if os.name != "nt" else ():
                patch.setattr(os, name, refusing(getattr(os, name)))
            yield

    return hold


@pytest.fixture
def forbid(monkeypatch):
    """Lets nothing be made under a folder. It is acted, because tests may run as the administrator."""

    def under(folder):
        def refusing(act):
            def acted(path, *arguments, **options):
                if Path(os.path.abspath(path)).is_relative_to(folder) and not os.path.exists(path):
                    tries.append(path)
                    assert len(tries) < 100, "it goes on trying, as tempfile does on Windows"
                    raise denied(path)
                return act(path, *arguments, **options)

            return acted

        tries = []
        for name in ("mkdir", "open"):
            monkeypatch.setattr(os, name, refusing(getattr(os, name)))

    return under
