"""Watching a population: a frame of its living animals after each phase."""

from operator import attrgetter
from typing import NamedTuple

from ibm.agents.population import Population

_SEEN = attrgetter("unique_id", "sex", "stage", "birth_year", "mother", "father", "inbreeding", "present", "partner")


class Sighting(NamedTuple):
    """One living animal, as a phase ends."""

    id: int
    sex: str
    stage: str
    birth_year: int
    mother: int | None
    father: int | None
    inbreeding: float
    present: bool
    partner: int | None
    colony: int  # its number
    life_class: int


class Frame(NamedTuple):
    year: int
    phase: str
    kind: str  # a phase's kind, "start" or "census"
    animals: list[Sighting]  # in order of id
    osr: float | None  # this year's, once mating has passed


def frame_of(population: Population, phase: str, kind: str) -> Frame:
    animals = [
        Sighting._make((*_SEEN(animal), colony.number, animal.life_class))
        for colony in population.colonies
        for animal in colony.animals
    ]
    return Frame(population.year, phase, kind, sorted(animals), population.osr)
