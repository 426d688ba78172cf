"""Matching what a user typed to a known name."""

import difflib
import unicodedata
from collections.abc import Collection

from scenarios.caveats import some_of
from scenarios.errors import ScenarioError

_MOST_LISTED = 25


def tidy(name: str) -> str:
    """A name without stray spaces, in the Unicode form that the formula parser uses."""
    return unicodedata.normalize("NFKC", name).strip()


def fold(name: str) -> str:
    """A name with letter case and inner spacing levelled."""
    return "_".join(tidy(name).casefold().replace("-", " ").split())


def find(name: str, known: Collection[str]) -> str | None:
    """The known name meant: an exact match, or the only one that differs just in case or spacing."""
    if tidy(name) in known:
        return tidy(name)
    matches = [candidate for candidate in known if fold(candidate) == fold(name)]
    return matches[0] if len(matches) == 1 else None


def suggest(name: str, known: Collection[str]) -> str:
    """The nearest valid name and the choices, as the end of a message."""
    if not known:
        return "There are none to choose from."
    by_fold = {fold(candidate): candidate for candidate in known}
    nearest = difflib.get_close_matches(fold(name)[:200], by_fold, n=1, cutoff=0.5)
    return (f"Did you mean '{by_fold[nearest[0]]}'? " if nearest else "") + f"Choices: {some_of(known, _MOST_LISTED)}."


def require(name: str, known: Collection[str], what: str, key: str) -> str:
    """The known name meant, or an error that offers the nearest."""
    found = find(name, known)
    if found is None:
        raise ScenarioError(key, f"unknown {what} '{name[:200]}'. {suggest(name, known)}")
    return found
