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
    """The choices, as the end of a message; and first the name that was meant, if this is a slip of the keys.

    A name that is merely like it, as last_year is like start_year, would be taken on trust and mean something else.
    """
    if not known:
        return "There are none to choose from."
    written, by_fold = fold(name)[:200], {fold(candidate): candidate for candidate in known}
    swapped = [candidate for candidate in by_fold if sorted(candidate) == sorted(written)]  # 'strat' is no 'trait'
    close = difflib.get_close_matches(written, swapped or by_fold, n=1, cutoff=0.5)
    nearest = [near for near in close if _is_slip(written, near)]
    longer = [candidate for candidate in by_fold if _is_part(written, candidate)]
    meant = nearest or (longer if len(longer) == 1 else [])
    return (f"Did you mean '{by_fold[meant[0]]}'? " if meant else "") + f"Choices: {some_of(known, _MOST_LISTED)}."


def _is_part(written: str, known: str) -> bool:
    return len(written) > 2 and (written in known or (len(written) > 7 and _is_slip(written, known[: len(written)])))


def _is_slip(written: str, known: str) -> bool:
    longest = max(len(written), len(known))
    shared = sum(block.size for block in difflib.SequenceMatcher(None, written, known).get_matching_blocks())
    return longest - shared <= (1 if longest <= 5 else 2)


def require(name: str, known: Collection[str], what: str, key: str) -> str:
    """The known name meant, or an error that offers the nearest."""
    found = find(name, known)
    if found is None:
        raise ScenarioError(key, f"unknown {what} '{name[:200]}'. {suggest(name, known)}")
    return found
