"""Paths as users write them, and which of them may be read."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_GUARD: ContextVar[Callable[[Path], None] | None] = ContextVar("guard", default=None)


def user_path(given: str | os.PathLike[str]) -> Path:
    """With a leading `~` as the home folder, which cmd.exe, R and Python leave to the program.

    A name such as `~draft.toml` stays, though `expanduser` would take it for another user's home.
    """
    text = os.fspath(given)
    return Path(os.path.expanduser(text) if text[:2] in ("~", "~/", f"~{os.sep}") else text)


@contextmanager
def guarded_reading(guard: Callable[[Path], None]) -> Iterator[None]:
    """Within this, `guard` sees every file that a scenario is about to read, and may refuse it with an error."""
    token = _GUARD.set(guard)
    try:
        yield
    finally:
        _GUARD.reset(token)


def ask_guard(path: Path) -> None:
    if guard := _GUARD.get():
        guard(path)
