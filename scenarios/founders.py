"""The animals that enter from outside. The matrix model works them out; the caller hands them to the engines."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mixture:
    """A newcomer is of class `classes[i]` and age `ages[i]` (at the census before) with probability `shares[i]`."""

    classes: tuple[int, ...]
    ages: tuple[int, ...]
    shares: tuple[float, ...]


@dataclass(frozen=True)
class Founders:
    start: tuple[tuple[Mixture, int], ...]  # with the number of animals of each
    releases: tuple[Mixture, ...]  # one for each ReleasePhase, in order
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return sum(count for _, count in self.start)
