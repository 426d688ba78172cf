"""Sums over the states of a batch.

Inside a year the states are the first axis, so that each is one run of memory. Only small sums are matrix products.
BLAS spreads larger ones over threads, which then wait on each other whenever the cores are busy.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]  # real, or complex to carry derivatives
_SMALL = 4096  # entries in the batch
_SMALL_PRODUCT = 30_000  # multiplications
_DEEPEST = 4  # entries in one place
Rows = slice | Array


def to_front(table: Array) -> Array:
    """The last axis as the first."""
    return table if table.ndim == 1 else table.transpose(-1, *range(table.ndim - 1))


def to_back(table: Array) -> Array:
    """The first axis as the last."""
    return table if table.ndim == 1 else table.transpose(*range(1, table.ndim), 0)


def padded(table: Array, batch_axes: int) -> Array:
    """With axes of length 1 after the first, so that it broadcasts against a batch of that many axes."""
    missing = batch_axes + 1 - table.ndim
    return table.reshape(len(table), *[1] * missing, *table.shape[1:]) if missing > 0 else table


def as_rows(places: Sequence[int]) -> Rows:
    """An index for these places: a slice if they rise evenly, since that copies nothing."""
    stride = places[1] - places[0] if len(places) > 1 else 1
    if places and stride > 0 and list(places) == list(range(places[0], places[-1] + 1, stride)):
        return slice(places[0], places[-1] + 1, stride)
    return np.array(places, int)


def sum_of(entries: Array, rows: Rows) -> Array:
    return np.add.reduce(entries[rows] if isinstance(rows, slice) else entries.take(rows, axis=0))


def total(states: Array, marks: Array) -> Array:
    """The sum of the states that are marked with 1."""
    if states.ndim <= 2 and states.size < _SMALL:
        return marks @ states
    return sum_of(states, _marked((marks != 0).tobytes()))


@lru_cache(maxsize=256)
def _marked(marks: bytes) -> Rows:
    return as_rows([place for place, is_marked in enumerate(marks) if is_marked])


class Summation:
    """Adds each entry into its place among `size`. With `picks`, the ith place takes entry `picks[i]` of `among`."""

    def __init__(self, places: ArrayLike, size: int, picks: ArrayLike | None = None, among: int | None = None) -> None:
        self.places, self.size = np.array(places, int), size
        self.picks = np.arange(len(self.places)) if picks is None else np.array(picks, int)
        self.among = len(self.places) if among is None else among
        one_each = np.array_equal(np.sort(self.places), np.arange(size))
        self.order = self.picks[np.argsort(self.places)] if one_each else None
        self.keeps_all = self.order is not None and np.array_equal(self.order, np.arange(self.among))

    def __call__(self, entries: Array) -> Array:
        """Along the last axis."""
        return to_back(self.rows(to_front(entries)))

    def rows(self, entries: Array) -> Array:
        """Along the first axis."""
        if self.keeps_all:
            return entries
        if self.order is not None:
            return entries.take(self.order, axis=0)
        shape = (self.size, *entries.shape[1:])
        if not entries.size:
            return np.zeros(shape, entries.dtype)
        if entries.size * self.size < _SMALL_PRODUCT:
            product = self._dense @ (entries if entries.ndim <= 2 else entries.reshape(len(entries), -1))
            return product.reshape(shape)
        if entries.ndim == 1 and entries.dtype == float:
            return np.bincount(self.places, entries[self.picks], self.size)
        first, empty, layers, pools = self._layers
        sums = entries.take(first, axis=0).astype(np.result_type(entries, float), copy=False)
        sums[empty] = 0
        for places, picks in layers:
            sums[places] += entries[picks]
        for place, picks in pools:
            sums[place] = sum_of(entries, picks)
        return sums

    @cached_property
    def _dense(self) -> Array:
        matrix = np.zeros((self.size, self.among))
        np.add.at(matrix, (self.places, self.picks), 1)
        return matrix

    @cached_property
    def _layers(self) -> tuple[Array, list[int], list[tuple[Rows, Rows]], list[tuple[int, Rows]]]:
        """Each place takes its first entry, if any; then all second ones are added. One with many is summed alone."""
        picks_of: dict[int, list[int]] = defaultdict(list)
        for place, pick in sorted(zip(self.places.tolist(), self.picks.tolist(), strict=True)):
            picks_of[place].append(pick)
        layers = [
            {place: picks[depth] for place, picks in picks_of.items() if depth < len(picks) <= _DEEPEST}
            for depth in range(1, _DEEPEST)
        ]
        pools = [(place, as_rows(picks)) for place, picks in picks_of.items() if len(picks) > _DEEPEST]
        first = np.array([picks_of.get(place, [0])[0] for place in range(self.size)], int)
        empty = [place for place in range(self.size) if place not in picks_of]
        return first, empty, [(as_rows([*layer]), as_rows([*layer.values()])) for layer in layers if layer], pools


class Transfer:
    """Moves a batch of populations along flows of (source, target, weight), all given as places.

    Flows that share a weight and a target are added up first, as one *term*: in a life table, those of many ages.
    """

    def __init__(self, flows: Iterable[tuple[int, int, int]], arriving: int, leaving: int) -> None:
        terms: dict[tuple[int, int], int] = {}
        placed = [
            (terms.setdefault((target, weight), len(terms)), source)
            for source, target, weight in sorted(flows, key=itemgetter(1, 2, 0))
        ]
        self.collect = Summation([term for term, _ in placed], len(terms), [source for _, source in placed], arriving)
        self.deliver = Summation([target for target, _ in terms], leaving)
        self.weight_of_term = np.array([weight for _, weight in terms], int)

    def __call__(self, states: Array, weights: Array) -> Array:
        return self.deliver.rows(self.terms(states, weights))

    def terms(self, states: Array, weights: Array) -> Array:
        return self.collect.rows(states) * weights.take(self.weight_of_term, axis=0)
