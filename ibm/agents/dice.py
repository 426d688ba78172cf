"""The Mesa model's draws, in the running year and phase."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ibm.draws import CERTAIN, draw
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

    def shuffled(self, purpose: int, things: Sequence[Thing], count: int) -> list[Thing]:
        """All of them, with `count` brought to the front in random order (Fisher and Yates)."""
        pool = list(things)
        for place, bits in enumerate(self._bits(purpose, range(count)).tolist()):
            other = place + bits * (len(pool) - place) // CERTAIN
            pool[place], pool[other] = pool[other], pool[place]
        return pool

    def choose(self, purpose: int, things: Sequence[Thing], count: int) -> list[Thing]:
        return self.shuffled(purpose, things, count)[:count]
