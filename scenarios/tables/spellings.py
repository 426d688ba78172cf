"""How names are written: one name in two ways, or one of them unlike the others."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from scenarios.tables.records import label_key

_LATIN_LETTER = re.compile(r"LATIN SMALL LETTER (?:DOTLESS )?([A-Z]{1,2})(?: WITH .*)?")
_SHORTEST_WORD = 4  # shorter ones tell places apart, as in 'Cape A' and 'Cape II'
_MOST_NAMES = 300  # that are compared in pairs
KIND_OF_PLACE = re.compile(
    r"[îi]l[eoh]|isl|isol|ca[pb]|point|ponta|punta|ba[ihy]|roc|playa|ostrov|wyspa|pulau|beach|head|north|south|east|west|dell"
)


def bare_words(name: str) -> list[str]:
    """Without accents, capitals or punctuation."""
    letters = []
    for letter in name.casefold():
        latin = _LATIN_LETTER.fullmatch(unicodedata.name(letter, ""))
        is_sign = unicodedata.category(letter)[0] == "P"
        letters.append(latin[1].lower() if latin else " " if is_sign else letter)
    return "".join(letters).split()


def _bare(name: str) -> str:
    """Spaces go too, except that 1.1 must not become 11."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(bare_words(name)))


def differ_by_a_slip(one: str, other: str) -> bool:
    """In one letter of one word, or in two letters that have changed places."""
    first, second = bare_words(one), bare_words(other)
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


def shape_of(key: str) -> str:
    return re.sub(r"[^\W\d_]+", "a", re.sub("[0-9]+", "9", key))


def _manner(label: str) -> set[str]:
    """What would be a remark, a mark or a date if few of the other labels had it."""
    words = [word for word in label.split() if word.isalpha() and not KIND_OF_PLACE.match(word)]
    features = {
        "small word": (label.islower() and label.replace(" ", "").isalpha())
        or any(word.islower() and len(word) > 3 for word in words),
        "capitals": not label.isupper()
        and any(word.isupper() and len(word) > 2 and word.strip("IVX") for word in words),
        "year": re.search(r"(?<![\w.-])(19|20)[0-9]{2}(?![\w.])", label),
        "dash": re.search(r"^\W|\s[-–—]\s", label.lstrip("'ʻ‘")),
    }
    signs = {
        letter
        for letter in label
        if unicodedata.category(letter)[:2] in ("Ps", "Po", "Sm", "So", "No") and letter not in ".,'/&·"
    }
    return signs | {name for name, is_found in features.items() if is_found}


def odd_labels(labels: Sequence[str]) -> list[int]:
    """The places of those that are written as at most half of them are, like 'Runde (extinct)' or 'Recovery target'."""
    manners = list(map(_manner, labels))
    if not any(re.search("[0-9]", label) for label in labels):  # unlike the names of models
        manners = [
            manner | {"all capitals"} if label.isupper() and len(label) > 3 else manner
            for manner, label in zip(manners, labels, strict=True)
        ]
    times = Counter(feature for manner in manners for feature in manner)
    return [place for place, manner in enumerate(manners) if any(2 * times[one] <= len(labels) for one in manner)]
