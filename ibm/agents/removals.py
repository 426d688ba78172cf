"""Quotas and the ceiling, in the Mesa model."""

from typing import TYPE_CHECKING

from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony
from ibm.agents.traits import ranks_of, weights_of
from ibm.draws import FATE, NUMBERED, ORDER, ROUNDING
from ibm.quotas import chance_per_weight, share_out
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
    takes_none = amount >= len(exposed) if phase.kind == "ceiling" else amount == 0
    if takes_none:
        return []
    chances = weights_of(population, phase.prefer, exposed) if phase.prefer else None
    eligible = exposed if chances is None else list(chances)
    if phase.soft:
        draws = dict(zip(eligible, dice.draws_of(FATE, eligible), strict=True))
        if chances is None:
            return [animal for animal, drawn in draws.items() if drawn >= amount / len(exposed)]
        chance = chance_per_weight(chances, eligible, len(exposed) - amount)
        return [animal for animal, drawn in draws.items() if drawn < chance * chances[animal]]
    ranks = ranks_of(population, phase.rank, eligible)

    def pick(purpose: int, animals: list[Animal], count: int) -> list[Animal]:
        return dice.ranked(purpose, animals, count, chances, ranks)[:count]

    if phase.kind == "ceiling":
        return pick(ORDER, eligible, min(len(exposed) - int(amount + 1e-9), len(eligible)))
    if not phase.shares:
        return pick(ORDER, eligible, dice.round(ROUNDING, min(amount, len(eligible))))
    groups = [[animal for animal in eligible if animal.life_class in classes] for classes, _ in phase.shares]
    weights = [colony.rates.rate(weight, ranges.AMOUNT) for _, weight in phase.shares]
    numbers = [0] * len(groups)
    share_out(amount, weights, list(map(len, groups)), len(groups), dice.draws(ROUNDING, [0])[0], numbers)
    return [animal for place, group in enumerate(groups) for animal in pick(NUMBERED + place, group, numbers[place])]
