"""What resolved formulas call the things that are not parameters or counts. A colon keeps them from users' names."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

# What the `matings` formula sees.
CANDIDATE_FEMALES, CANDIDATE_MALES, HAREM = "females", "males", "mating:harem"
AGE = "animal:age"  # replaced by a number for each class, so no engine meets it
CENSUS_SIZE = "census:N"  # the colony's size as the year began
TOTAL = "total:"  # before a count: summed over all colonies
DESTINATION = "destination:"  # before a count or a parameter, on a route
DISTANCE = "route:distance"
COLONY_CEILING, HAS_CEILING = "colony:ceiling", "colony:has a ceiling"
_AMONG = "colony:among "


class AnimalValue(NamedTuple):
    """A number that each animal carries, so that a formula which reads it is worked out animal by animal."""

    name: str  # of the attribute of `Animal`, and of the compiled engine's column
    spellings: tuple[str, ...]  # in a user's formula
    in_matrix: float  # what stands for it where there are no individuals
    needs: str  # the scenario's table without which it is unknown

    @property
    def variable(self) -> str:
        return f"animal:{self.name}"


INBREEDING = AnimalValue("inbreeding", ("F", "inbreeding"), 0.0, "genetics")
ANIMAL_VALUES = (INBREEDING,)


def animal_values_in(names: Collection[str]) -> tuple[AnimalValue, ...]:
    return tuple(value for value in ANIMAL_VALUES if value.variable in names)


def sexed_name(name: str, sex: str) -> str:
    return f"{name}:{sex}"


def among_name(colonies: Iterable[int]) -> str:
    """The name that is 1 in these colonies and 0 in others."""
    return _AMONG + " ".join(map(str, sorted(colonies)))


def colonies_among(name: str) -> frozenset[int]:
    """The colonies of an `among_name`; none for any other name."""
    return frozenset(map(int, name.removeprefix(_AMONG).split())) if name.startswith(_AMONG) else frozenset()
