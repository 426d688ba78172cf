"""Watching a population: a frame of its living animals after each phase."""

from operator import attrgetter
from typing import NamedTuple

from ibm.agents.animal import Animal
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
    traits: tuple[float, ...] = ()  # in the order of the scenario's `reported_traits`


class Frame(NamedTuple):
    year: int
    phase: str
    kind: str  # a phase's kind, "start" or "census"
    animals: list[Sighting]  # in order of id
    osr: float | None  # this year's, once mating has passed


def _values(animal: Animal, traits: tuple[str, ...]) -> tuple[float, ...]:
    return tuple(animal.traits[name] for name in traits) if traits else ()


def frame_of(population: Population, phase: str, kind: str) -> Frame:
    reported = population.life_cycle.reported_traits
    animals = [
        Sighting._make((*_SEEN(animal), colony.number, animal.life_class, _values(animal, reported)))
        for colony in population.colonies
        for animal in colony.animals
    ]
    return Frame(population.year, phase, kind, sorted(animals), population.osr)
