"""Quotas and the ceiling, in the Mesa model."""

from typing import TYPE_CHECKING

from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony
from ibm.agents.traits import weights_of
from ibm.draws import FATE, NUMBERED, ORDER, ROUNDING
from ibm.quotas import share_out
from scenarios.formulas import ranges
from scenarios.model import RemovalPhase

if TYPE_CHECKING:
    from ibm.agents.population import Population


def remove(population: "Population", phase: RemovalPhase) -> None:
    for animal in _taken(population, population.here, phase):
        animal.die()


def _among(colony: LivingColony, classes: tuple[int, ...]) -> list[Animal]:
    wanted = set(classes)
    return [animal for animal in colony.animals if animal.life_class in wanted]


def _taken(population: "Population", colony: LivingColony, phase: RemovalPhase) -> list[Animal]:
    dice, exposed = colony.dice, _among(colony, phase.classes)
    amount = colony.rates.rate(phase.number, ranges.AMOUNT)
    if phase.soft:
        draws = dice.draws_of(FATE, exposed)
        return [animal for animal, drawn in zip(exposed, draws, strict=True) if drawn >= amount / len(exposed)]
    if phase.kind == "ceiling":
        return dice.choose(ORDER, exposed, max(0, len(exposed) - int(amount + 1e-9)))
    if amount == 0:
        return []
    preferred = weights_of(population, phase.prefer, exposed) if phase.prefer else dict.fromkeys(exposed, 0.0)
    chances = preferred if phase.prefer else None
    if not phase.shares:
        return dice.choose(ORDER, list(preferred), dice.round(ROUNDING, min(amount, len(preferred))), chances)
    groups = [[animal for animal in _among(colony, classes) if animal in preferred] for classes, _ in phase.shares]
    weights = [colony.rates.rate(weight, ranges.AMOUNT) for _, weight in phase.shares]
    numbers = [0] * len(groups)
    share_out(amount, weights, list(map(len, groups)), len(groups), dice.draws(ROUNDING, [0])[0], numbers)
    chosen = (dice.choose(NUMBERED + place, group, numbers[place], chances) for place, group in enumerate(groups))
    return [animal for of_group in chosen for animal in of_group]
