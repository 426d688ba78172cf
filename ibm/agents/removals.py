"""Quotas and the ceiling, in the Mesa model."""

from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony
from ibm.draws import FATE, NUMBERED, ORDER, ROUNDING
from ibm.quotas import share_out
from scenarios.formulas import ranges
from scenarios.model import RemovalPhase


def remove(colony: LivingColony, phase: RemovalPhase) -> None:
    for animal in _taken(colony, phase):
        animal.die()


def _among(colony: LivingColony, classes: tuple[int, ...]) -> list[Animal]:
    wanted = set(classes)
    return [animal for animal in colony.animals if animal.life_class in wanted]


def _taken(colony: LivingColony, phase: RemovalPhase) -> list[Animal]:
    dice, exposed = colony.dice, _among(colony, phase.classes)
    amount = colony.rates.rate(phase.number, ranges.AMOUNT)
    if phase.soft:
        draws = dice.draws_of(FATE, exposed)
        return [animal for animal, drawn in zip(exposed, draws, strict=True) if drawn >= amount / len(exposed)]
    if phase.kind == "ceiling":
        return dice.choose(ORDER, exposed, max(0, len(exposed) - int(amount + 1e-9)))
    if not phase.shares or amount == 0:
        return dice.choose(ORDER, exposed, dice.round(ROUNDING, min(amount, len(exposed))))
    groups = [_among(colony, classes) for classes, _ in phase.shares]
    weights = [colony.rates.rate(weight, ranges.AMOUNT) for _, weight in phase.shares]
    numbers = [0] * len(groups)
    share_out(amount, weights, list(map(len, groups)), len(groups), dice.draws(ROUNDING, [0])[0], numbers)
    chosen = (dice.choose(NUMBERED + place, group, numbers[place]) for place, group in enumerate(groups))
    return [animal for of_group in chosen for animal in of_group]
