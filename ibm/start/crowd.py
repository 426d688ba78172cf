"""The founders of a block of replicates side by side, and the ways of picking among them.

A *cell* is one colony in one replicate. What is drawn in a cell depends on that cell alone, so never on the block.
"""

from typing import Any, NamedTuple

import numpy as np

from ibm.draws import CERTAIN, FOUNDING_SALT, colony_salts, draw
from scenarios.environment.random_numbers import branch
from scenarios.model import Scenario
from scenarios.studbooks.descent import NOBODY as NOBODY

Array = np.ndarray[Any, Any]


def ranks_in_runs(lengths: Array) -> Array:
    """0, 1, 2, … within each of several runs that lie end to end."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


class Cells:
    """Their draws. Colonies lie within replicates."""

    def __init__(self, scenario: Scenario, replicate_keys: Array) -> None:
        salts = np.array(colony_salts(scenario), np.uint64)
        self._keys = (branch(replicate_keys, np.zeros(1, np.uint64))[:, None] + salts).ravel()
        self.count, self.colonies = len(self._keys), np.arange(len(self._keys)) % len(salts)

    def bits(self, purpose: int, cells: Array, numbers: Array) -> Array:
        streams = branch(self._keys, np.array([FOUNDING_SALT + purpose], np.uint64))
        return np.asarray(draw(streams[cells], numbers.astype(np.uint32)), np.int64)

    def one_each(self, purpose: int) -> Array:
        return self.bits(purpose, np.arange(self.count), np.zeros(self.count))

    def rounded(self, purpose: int, amounts: Array) -> Array:
        """Up or down, without bias."""
        return (amounts + self.one_each(purpose) / CERTAIN).astype(np.int64)


class Line(NamedTuple):
    """Some rows of the crowd, cell by cell."""

    rows: Array
    cells: Array
    sizes: Array  # by cell

    @property
    def ranks(self) -> Array:
        return ranks_in_runs(self.sizes)

    def at(self, cells: Array, ranks: Array) -> Array:
        return self.rows[(np.cumsum(self.sizes) - self.sizes)[cells] + ranks]

    def weighed(self, cells: Array, shares: Array, weights: Array) -> Array:
        """The ranks at which these shares of the cells' weights are passed. Weights are whole numbers, by row."""
        passed, firsts = np.append(0, np.cumsum(weights[self.rows])), (np.cumsum(self.sizes) - self.sizes)[cells]
        points = passed[firsts] + (shares * (passed[firsts + self.sizes[cells]] - passed[firsts])).astype(np.int64)
        return np.searchsorted(passed, points, side="right") - 1 - firsts

    def only(self, kept: Array) -> "Line":
        return Line(self.rows[kept], self.cells[kept], np.bincount(self.cells[kept], minlength=len(self.sizes)))

    def front(self, numbers: Array) -> "Line":
        """The first of each cell."""
        return self.only(self.ranks < numbers[self.cells])


class Crowd:
    """Each array has a row for each founder and dead relative. Other animals are held as rows, or NOBODY."""

    def __init__(self, cells: Cells, cell: Array, number: Array, known: Array) -> None:
        self.cells, self.cell = cells, cell
        self.number = number  # from 1 in each replicate, for its draws
        self.known = known  # its place among the known animals, or NOBODY
        self.entry = self.life_class = self.age = np.zeros(len(cell), np.int64)  # the first: among all mixtures'
        self.mother, self.father, self.mate, self.sire = np.full((4, len(cell)), NOBODY)
        self.turnout = np.ones(cells.count)  # by cell: one of its last mating's `turnouts`
        self.is_alive, self.depends = np.ones(len(cell), bool), np.zeros(len(cell), bool)

    def bits(self, purpose: int, rows: Array) -> Array:
        return self.cells.bits(purpose, self.cell[rows], self.number[rows])

    def lined_up(self, purpose: int, chosen: Array, weights: Array | None = None) -> Line:
        """In random order, in which the heavier tend to come first (Rosén's Pareto sampling)."""
        rows = np.flatnonzero(chosen)
        cells, bits = self.cell[rows], self.bits(purpose, rows)
        if weights is None:
            order = np.argsort(cells * CERTAIN + bits, kind="stable")
        else:
            order = np.lexsort(((bits + 0.5) / (CERTAIN - bits) / weights[rows], cells))
        return Line(rows[order], cells[order], np.bincount(cells, minlength=self.cells.count))

    def allotted(self, purpose: int, line: Line, means: Array) -> Array:
        """Whole numbers with these means, whose sum in each cell is within 1 of its mean (systematic sampling)."""
        steps = np.ceil(means * CERTAIN).astype(np.int64)
        ends = np.cumsum(steps)
        ends -= np.append(0, ends)[np.cumsum(line.sizes) - line.sizes][line.cells]
        ends += self.cells.one_each(purpose)[line.cells]
        return ends // CERTAIN - (ends - steps) // CERTAIN
