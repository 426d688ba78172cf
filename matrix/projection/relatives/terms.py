"""The weights of a step's flows, as sums and products of the plain step's weights.

A *term* is a number that stands for one such expression. Equal expressions have equal numbers, which is how states are
found to share their future. In a move the weights are tables by (…, origin, destination).
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from matrix.projection.rates import Array, Season, at_least_none

ONE, STAYS = 0, 1  # the second: the table of an animal that cannot move


class _Node(NamedTuple):
    depth: int
    operation: str
    constant: int = 0  # a colony, or a row of the plain weights
    parts: tuple[int, ...] = ()


class Terms:
    def __init__(self) -> None:
        self.nodes = [_Node(0, "one"), _Node(0, "stays")]
        self._numbers: dict[tuple[str, int, tuple[int, ...]], int] = {}

    def _term(self, operation: str, *parts: int, constant: int = 0) -> int:
        number = self._numbers.setdefault((operation, constant, parts), len(self.nodes))
        if number == len(self.nodes):
            depth = max((self.nodes[part].depth + 1 for part in parts), default=0)
            self.nodes.append(_Node(depth, operation, constant, parts))
        return number

    def given(self, row: int) -> int:
        return self._term("given", constant=row)

    def times(self, one: int, other: int) -> int:
        low, high = sorted((one, other))
        return high if low == ONE else self._term("times", low, high)

    def plus(self, terms: Iterable[int]) -> int:
        terms = sorted(terms)
        return terms[0] if len(terms) == 1 else self._term("plus", *terms)

    def rest(self, term: int) -> int:
        return self._term("rest", term)

    def from_colony(self, colony: int, term: int) -> int:
        """As it is for an animal there, wherever its relative is."""
        return term if term == ONE else self._term("from_colony", term, constant=colony)

    def lives(self, table: int) -> int:
        """The chance to end the move alive, in any colony."""
        return ONE if table == STAYS else self._term("lives", table)

    def apart_in(self, colony: int, table: int) -> int:
        """The chance to end in this colony; but 0 where that is the destination of the animal that is marked."""
        return self._term("apart_in", table, constant=colony)


class Sheet:
    """Works out some terms, all of one operation and depth at once."""

    def __init__(self, terms: Terms, wanted: Sequence[int], colonies: int, *, of_move: bool) -> None:
        needed, pending = set(wanted), list(wanted)
        while pending:
            fresh = set(terms.nodes[pending.pop()].parts) - needed
            needed |= fresh
            pending += fresh
        rows = {term: row for row, term in enumerate(sorted(needed, key=terms.nodes.__getitem__))}
        alike: dict[tuple[int, str, int], list[int]] = defaultdict(list)
        for term in rows:
            depth, operation, constant, _ = terms.nodes[term]
            alike[depth, operation, 0 if operation == "given" else constant].append(term)
        self.colonies, self.of_move, self.count = colonies, of_move, len(rows)
        self.wanted = np.array([rows[term] for term in wanted], int)
        self.reads_other_colonies = any(operation == "from_colony" for _, operation, _ in alike)
        self.rounds = []
        for (_, operation, colony), members in alike.items():
            nodes = [terms.nodes[term] for term in members]
            parts = [rows[part] for node in nodes for part in node.parts] or [node.constant for node in nodes]
            firsts = np.cumsum([0, *(len(node.parts) for node in nodes[:-1])])
            place = slice(rows[members[0]], rows[members[-1]] + 1)
            self.rounds.append((operation, place, np.array(parts, int), firsts, colony))

    def __call__(self, given: Array, season: Season) -> Array:
        shape = (*given.shape[1:-1], self.colonies) if self.reads_other_colonies else given.shape[1:]
        rows = np.empty((self.count, *shape), np.result_type(given, float))
        for operation, place, parts, firsts, colony in self.rounds:
            match operation:
                case "one":
                    rows[place] = 1
                case "stays":
                    rows[place] = np.eye(self.colonies)
                case "given":
                    rows[place] = given[parts]
                case "times":
                    rows[place] = rows[parts[::2]] * rows[parts[1::2]]
                case "plus":
                    rows[place] = np.add.reduceat(rows[parts], firsts)
                case "rest":
                    rows[place] = at_least_none(1 - rows[parts])
                case "from_colony":
                    rows[place] = season.of_others(rows[parts].take([colony], axis=-2 if self.of_move else -1))
                case "lives":
                    rows[place] = rows[parts].sum(axis=-1, keepdims=True)
                case "apart_in":
                    rows[place] = rows[parts, ..., colony, None] * (np.arange(self.colonies) != colony)
        return rows[self.wanted]
