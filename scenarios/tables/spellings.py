"""Names that are probably one name, written in two ways."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from scenarios.tables.records import label_key

_LATIN_LETTER = re.compile(r"LATIN SMALL LETTER (?:DOTLESS )?([A-Z]{1,2})(?: WITH .*)?")
_SHORTEST_WORD = 4  # shorter ones tell places apart, as in 'Cape A' and 'Cape II'
_MOST_NAMES = 300  # that are compared in pairs


def _bare_words(name: str) -> list[str]:
    """Without accents, capitals or punctuation."""
    letters = []
    for letter in name.casefold():
        latin = _LATIN_LETTER.fullmatch(unicodedata.name(letter, ""))
        is_sign = unicodedata.category(letter)[0] == "P"
        letters.append(latin[1].lower() if latin else " " if is_sign else letter)
    return "".join(letters).split()


def _bare(name: str) -> str:
    """Spaces go too, except that 1.1 must not become 11."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(_bare_words(name)))


def differ_by_a_slip(one: str, other: str) -> bool:
    """In one letter of one word, or in two letters that have changed places."""
    first, second = _bare_words(one), _bare_words(other)
    if len(first) != len(second):
        return False
    unlike = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
    if len(unlike) != 1 or not all(word.isalpha() and len(word) >= _SHORTEST_WORD for word in unlike[0]):
        return False
    shared = sum(block.size for block in SequenceMatcher(None, *unlike[0]).get_matching_blocks())
    return max(map(len, unlike[0])) - shared == 1


def second_spellings(cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each with the usual spelling. Real names can differ by a letter, so a slip is one row among several."""
    times = Counter(cells)
    usual: dict[str, str] = {}
    for name, _ in times.most_common():
        first = usual.setdefault(_bare(name), name)
        if label_key(first) != label_key(name) and re.search(r"[^\W\d]", name):
            yield name, first
    if len(usual) > _MOST_NAMES:
        return
    common = [name for name in usual.values() if times[name] > 2]
    for name in (name for name in usual.values() if times[name] == 1):
        yield from ((name, other) for other in common if differ_by_a_slip(name, other))
