"""The Mesa model's draws, in the running year and phase."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ibm.draws import CERTAIN, draw
from ibm.weighing import pick_place, plant_tree, replace_pick
from scenarios.environment.random_numbers import branch

if TYPE_CHECKING:
    from ibm.agents.animal import Animal

Thing = TypeVar("Thing")


class Dice:
    def __init__(self, replicate_key: np.ndarray, colony_salt: int = 0) -> None:
        self._replicate_key, self._colony_salt = replicate_key, np.uint64(colony_salt)
        self.turn_to(0, 0)

    def turn_to(self, step: int, salt: int) -> None:
        self._year_key, self._salt = branch(self._replicate_key, np.array([step], np.uint64)) + self._colony_salt, salt

    def _bits(self, purpose: int, numbers: Sequence[int]) -> np.ndarray:
        stream = branch(self._year_key, np.array([self._salt + purpose], np.uint64))
        return draw(stream, np.array(numbers, np.uint32))

    def draws(self, purpose: int, numbers: Sequence[int]) -> list[float]:
        """One draw from 0 up to 1 for each id or draw number."""
        return (self._bits(purpose, numbers) / CERTAIN).tolist()

    def draws_of(self, purpose: int, animals: Sequence["Animal"]) -> list[float]:
        return self.draws(purpose, [animal.unique_id for animal in animals])

    def round(self, purpose: int, amount: float, number: int = 0) -> int:
        """Up or down, without bias."""
        return int(amount) if amount == int(amount) else int(amount + self.draws(purpose, [number])[0])

    def shuffled(
        self, purpose: int, things: Sequence[Thing], count: int, weights: Mapping[Thing, float] | None = None
    ) -> list[Thing]:
        """All of them, with `count` brought to the front in random order (Fisher and Yates).

        With `weights`, each next one is picked in proportion to its own.
        """
        pool, size = list(things), len(things)
        tree = weight_tree(pool, weights) if weights else None
        for place, bits in enumerate(self._bits(purpose, range(count)).tolist()):
            if tree:
                other = pick_place(tree, size, bits / CERTAIN)
                replace_pick(tree, size, other, place)
            else:
                other = place + bits * (size - place) // CERTAIN
            pool[place], pool[other] = pool[other], pool[place]
        return pool

    def choose(
        self, purpose: int, things: Sequence[Thing], count: int, weights: Mapping[Thing, float] | None = None
    ) -> list[Thing]:
        return self.shuffled(purpose, things, count, weights)[:count]

    def ranked(
        self,
        purpose: int,
        things: Sequence[Thing],
        count: int,
        weights: Mapping[Thing, float] | None,
        ranks: Mapping[Thing, float] | None,
    ) -> list[Thing]:
        """As `shuffled`; but with `ranks` the lowest come first, and chance only settles ties."""
        if ranks is None:
            return self.shuffled(purpose, things, count, weights)
        return sorted(self.shuffled(purpose, things, len(things), weights), key=ranks.__getitem__)


def weight_tree(things: Sequence[Thing], weights: Mapping[Thing, float]) -> list[float]:
    tree = [0.0] * (2 * len(things))
    plant_tree(tree, len(things), weights, things)
    return tree
