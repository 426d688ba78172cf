"""Traits in the Mesa model: giving them, changing them each year, and keeping each animal's history."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony
from ibm.agents.rates import carried_by
from ibm.draws import CERTAIN, OF_SIRE, trait_purpose
from ibm.outcomes import Array
from ibm.traits import as_uniform, sire_class, worked_out
from scenarios import model
from scenarios.errors import ScenarioError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.random_draws import normal_score

if TYPE_CHECKING:
    from ibm.agents.population import Population

Carried = Mapping[str, float]  # an animal's traits, and its F


class Parents(NamedTuple):
    """A newborn's, as they were: the mother at the birth, and the father at the mating."""

    mother: Carried
    father: Carried | None  # None for a sire of whom nothing is known


class Brood(NamedTuple):
    litter: model.Litter
    mother: int | None
    father: int | None


def values_of(
    population: "Population",
    colony: LivingColony,
    value: model.ByClass,
    animals: Sequence[Animal],
    allowed: ranges.Range,
    seen: Mapping[str, Sequence[Carried]] | None = None,
    of_sire: bool = False,
) -> Array:
    """For each animal; NaN for those that it passes over. `seen` has the values behind prefixes such as MOTHER."""
    carried = {model.ANIMAL: [carried_by(animal) for animal in animals], **(seen or {})}
    rates = colony.rates if population.running_phase else None

    def read(name: str, rows: Array) -> Value:
        whose, _, trait = name.partition(":")
        if name.startswith(model.DRAW):
            drawn = colony.dice.draws_of(trait_purpose(name) + OF_SIRE * of_sire, [animals[row] for row in rows])
            return as_uniform(np.array(drawn) * CERTAIN)
        if f"{whose}:" in carried:
            return np.array([carried[f"{whose}:"][row][trait] for row in rows], float)
        return (rates.seen if rates else colony.values)[name]

    classes = np.array([sire_class(population.life_cycle) if of_sire else one.life_class for one in animals], int)
    try:
        return worked_out(value, classes, read, allowed, rates.title if rates else "a new animal", population.year)
    except ScenarioError as error:
        raise error.in_file(population.life_cycle.label) from None


def weights_of(population: "Population", value: model.ByClass, animals: Sequence[Animal]) -> dict[Animal, float]:
    """Relative chances, of those animals that have any."""
    weights = values_of(population, population.here, value, animals, ranges.WEIGHT).tolist()
    return {animal: weight for animal, weight in zip(animals, weights, strict=True) if weight > 0}


def ranks_of(
    population: "Population", value: model.ByClass | None, animals: Sequence[Animal]
) -> dict[Animal, float] | None:
    if value is None:
        return None
    return dict(zip(animals, values_of(population, population.here, value, animals, ranges.RANK).tolist(), strict=True))


def change_traits(population: "Population", phase: model.TraitPhase) -> None:
    colony, (trait, value) = population.here, phase.assignment
    animals = [animal for animal in colony.animals if phase.young or animal.birth_year != population.year]
    is_declared = trait in population.life_cycle.reported_traits
    for animal, new in zip(animals, values_of(population, colony, value, animals, ranges.TRAIT).tolist(), strict=True):
        if is_declared:
            animal.change_trait(trait, new)
        else:
            animal.traits[trait] = new


def give_traits(population: "Population", colony: LivingColony, parents: Mapping[Animal, Parents]) -> None:
    """To the colony's newcomers, but for those traits that they already have."""
    cycle, phase = population.life_cycle, population.running_phase
    young = [animal for animal in colony.newcomers if animal in parents]
    others = [animal for animal in colony.newcomers if animal not in parents]
    if young and isinstance(phase, model.BreedingPhase):
        known = [parents[animal].father for animal in young]
        outsiders = _outside_sires(population, colony, young) if cycle.fathers_values and None in known else known
        fathers = [father or outsider or {} for father, outsider in zip(known, outsiders, strict=True)]
        seen = {model.MOTHER: [parents[animal].mother for animal in young], model.FATHER: fathers}
        _assign(population, colony, phase.at_birth, young, seen)
    for trait in (trait for trait in cycle.traits if trait.inherited):
        for animal in others:
            _infer_breeding_value(population, colony, animal, trait)
    listed = phase.traits if isinstance(phase, model.ReleasePhase) else cycle.as_outsider
    _assign(population, colony, population.job.founders.written_out(listed, colony.number), others, {})


def _infer_breeding_value(population: "Population", colony: LivingColony, animal: Animal, trait: model.Trait) -> None:
    """Of an animal that a user made, from its living parents and from the trait itself, if either is given."""
    name, parents = (
        model.breeding_value(trait.name),
        list(filter(None, map(population.find, (animal.mother, animal.father)))),
    )
    parents = [parent for parent in parents if name in parent.traits]
    if name in animal.traits or not trait.inherited or not (parents or trait.name in animal.traits):
        return
    mean, sd, heritability = (float(evaluate(formula, colony.values)) for formula in trait.inherited)
    expected = sum(parent.traits[name] for parent in parents) / 2
    variance = sd * sd * heritability * (1 - sum(1 + parent.inbreeding for parent in parents) / 4)
    if trait.name in animal.traits and variance:
        trust = variance / (variance + sd * sd * (1 - heritability))
        expected += trust * (animal.traits[trait.name] - mean - expected)
        variance *= 1 - trust
    drawn = as_uniform(animal.luck(name) * CERTAIN)
    animal.traits[name] = expected + float(np.sqrt(variance) * normal_score(drawn))


def _assign(
    population: "Population",
    colony: LivingColony,
    assignments: Sequence[model.Assignment],
    animals: Sequence[Animal],
    seen: Mapping[str, Sequence[Carried]],
) -> None:
    for trait, value in assignments:
        rows = [row for row, animal in enumerate(animals) if trait not in animal.traits]
        lacking, of_rows = [animals[row] for row in rows], {who: [seen[who][row] for row in rows] for who in seen}
        found = values_of(population, colony, value, lacking, ranges.TRAIT, of_rows)
        for animal, new in zip(lacking, found.tolist(), strict=True):
            animal.traits[trait] = new


def _outside_sires(population: "Population", colony: LivingColony, young: Sequence[Animal]) -> list[dict[str, float]]:
    sires = [{model.INBREEDING: 0.0} for _ in young]
    for trait, value in population.job.founders.written_out(population.life_cycle.as_outsider, colony.number):
        found = values_of(population, colony, value, young, ranges.TRAIT, {model.ANIMAL: sires}, of_sire=True)
        for sire, new in zip(sires, found.tolist(), strict=True):
            sire[trait] = new
    return sires


def draw_unknown_sires(population: "Population", animals: Sequence[Animal]) -> None:
    """For pregnant females that a user added."""
    classes = population.life_cycle.classes
    if lacking := [one for one in animals if classes[one.life_class].pregnant and one.sires_traits is None]:
        for mother, sire in zip(lacking, _outside_sires(population, population.here, lacking), strict=True):
            mother.sires_traits = sire


def look_up_mothers(population: "Population", trait: str) -> None:
    """Each animal learns its mother's value, wherever she lives; 0 if she is dead or unknown."""
    for animal in population.animals:
        mother = population.find(animal.mother)
        animal.traits[model.MATERNAL + trait] = mother.traits[trait] if mother else 0.0


def credit_young(population: "Population", young: Sequence[Animal], broods: Iterable[Brood]) -> None:
    """To their living parents, wherever those are."""
    for name in population.life_cycle.history_kept(model.YOUNG_THIS_YEAR, model.YOUNG_IN_ALL):
        for animal in young:
            for parent in filter(None, map(population.find, (animal.mother, animal.father))):
                parent.traits[name] += 1
    for brood in broods:
        for parent in filter(None, map(population.find, (brood.mother, brood.father))):
            parent.traits[model.BROODS_IN_ALL] += 1


def dependants_by_mother(population: "Population") -> Counter[int | None]:
    is_dependent, unattached = population.life_cycle.is_dependent, population.independent | population.bereaved
    return Counter(
        one.mother for one in population.animals if is_dependent(one.life_class) and one.unique_id not in unattached
    )


def count_dependants(population: "Population") -> None:
    young_of = dependants_by_mother(population)
    for animal in population.animals:
        animal.traits[model.DEPENDANTS] = float(young_of[animal.unique_id])


def mean_of(colony: LivingColony, trait: str) -> float:
    """0 in an empty colony."""
    return sum(carried_by(animal)[trait] for animal in colony.animals) / max(len(colony.animals), 1)


def log_traits(population: "Population", colony: LivingColony) -> None:
    cycle = population.life_cycle
    for place, sex in enumerate(cycle.sexes):
        rows = [[one.traits[name] for name in cycle.reported_traits] for one in colony.animals if one.sex == sex]
        if rows:
            values = np.array(rows, float)
            if not np.isfinite(values).all():  # only a subclass can have done this
                name = cycle.reported_traits[int(np.argmin(np.isfinite(values).all(axis=0)))]
                raise ScenarioError(f"trait.{name}", f"in year {population.year}, an animal's value is not a number")
            moments = np.broadcast_arrays(len(rows), values.mean(axis=0), values.var(axis=0) * len(rows))
            population.book.traits[0, population.elapsed, colony.number, :, place] = np.transpose(moments)
