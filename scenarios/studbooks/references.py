"""Unread columns whose cells name other animals: by id, by its digits, or by a chip, a ring or a house name."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scenarios.studbooks.columns import Columns, has_fraction, mostly
from scenarios.studbooks.words import NO_PARENT, PARENTS

_FEWEST = 3  # animals
_LONG_NUMBER = 3  # digits


class Reference(NamedTuple):
    target: str  # the column that holds the names
    links: dict[int, int]  # by record, that of the animal which it names


def reference_in(columns: Columns, heading: str) -> Reference | None:
    """Judged by the cells alone. The animals named must be older, and small numbers must not match by chance."""
    said = {record: key for record, key in enumerate(columns.keys(heading)) if key and not NO_PARENT.fullmatch(key)}
    is_measured = columns.is_dated(heading) or any(map(has_fraction, columns.records.cells[heading]))
    if len(said) < _FEWEST or (is_measured and all(re.fullmatch(r"[\d\W_]+", key) for key in said.values())):
        return None
    births, sexes = columns.years(columns.headings["birth_year"]), columns.sexes
    for target, row_of in _names(columns, heading, set(said.values())):
        links = {record: row_of[key] for record, key in said.items() if row_of.get(key, record) != record}
        older = [births[elder] < births[young] for young, elder in links.items() if {elder, young} <= births.keys()]
        if len(links) < max(_FEWEST, len(said) / 2) or not mostly(older):
            continue
        named = [sexes[elder] for elder in set(links.values()) if sexes[elder]]
        is_of_one_sex = len(named) > _FEWEST and len(set(named)) == 1
        if is_of_one_sex or not _may_match_by_chance([said[record] for record in links], len(sexes), len(older)):
            return Reference(target, links)
    return None


def repeats_a_parent(columns: Columns, reference: Reference) -> bool:
    """As the mother's name does beside her id."""
    read = (columns.links(columns.headings[role]) for role in (*PARENTS, "mate"))
    return any(reference.links.items() <= links.items() for links in read)


def _may_match_by_chance(keys: Sequence[str], animals: int, dated: int) -> bool:
    """Generations, litters and pens are numbered from 1, and so are founders. Without births, weights match too."""
    if not all(map(str.isdecimal, keys)):
        return False
    numbers = set(map(int, keys))
    return max(numbers) <= 2 * len(numbers) + _FEWEST or (not dated and min(numbers) <= animals)


def _names(columns: Columns, heading: str, said: set[str]) -> Iterator[tuple[str, dict[str, int]]]:
    """Each column that tells animals apart, with the record of each name. Not every animal need have a chip."""
    ids = str(columns.headings["id"])
    for target in (ids, *(other for other in columns.unread if other != heading)):
        keys = columns.keys(target)
        row_of = {key: record for record, key in enumerate(keys) if key}
        if len(row_of) >= 0.9 * sum(map(bool, keys)):
            yield target, row_of
    digits = {re.sub(r"\D", "", key).lstrip("0"): record for key, record in columns.row_of.items()}
    if len(digits) == len(columns.row_of):
        yield ids, digits
        # The cells may have a prefix that the ids lack, as LT-101 has for 101. Small numbers would be those of pens.
        numbers = {key: re.sub(r"\D", "", key).lstrip("0") for key in said}
        yield ids, {key: digits[one] for key, one in numbers.items() if len(one) >= _LONG_NUMBER and one in digits}
