"""Paths as users write them."""

import os
from pathlib import Path


def user_path(given: str | os.PathLike[str]) -> Path:
    """With a leading `~` as the home folder, which cmd.exe, R and Python leave to the program.

    A name such as `~draft.toml` stays, though `expanduser` would take it for another user's home.
    """
    text = os.fspath(given)
    return Path(os.path.expanduser(text) if text[:2] in ("~", "~/", f"~{os.sep}") else text)
