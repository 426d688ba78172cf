"""Who has which mate, and who has just lost a mother, in the stable structure; by the classes of the whole scenario."""

import numpy as np

from matrix.long_run.ages import AgeStructure
from matrix.projection.rates import Array, ratio
from matrix.projection.relatives.carrying import Splitting, families_in
from scenarios.model import DEAD, FEMALE, PAIRED

_ROUNDS, _UNLIKELY = 200, 1e-6


def couples_among(ages: AgeStructure, paired: Array) -> tuple[tuple[int, int, float], ...]:
    """Of so many paired founders by class: her class, his, and their number. None where any mate is as good as another.

    The stable couples are scaled by row and column until they fit the founders (iterative proportional fitting).
    """
    scenario, projector = ages.scenario, ages.found.annual_map.projector
    is_female = np.array([life_class.sex == FEMALE for life_class in scenario.classes])
    females, males = np.flatnonzero(paired * is_female), np.flatnonzero(paired * ~is_female)
    if not (
        len(females) and len(males) and any(one.relatives and one.bond == PAIRED for one in projector.scenario.classes)
    ):
        return ()
    ways = [
        (own, other)
        for own, plain, other, relatives in families_in(projector)
        if relatives.mate and plain.sex == FEMALE
    ]
    owners, mates = ([way[part] for way in ways] for part in range(2))
    stable = np.zeros((len(scenario.classes),) * 2)
    np.add.at(
        stable, (ages.places[owners], ages.places[mates]), Splitting(owners, mates, len(ages.places))(ages.own_shares)
    )
    table = stable[np.ix_(females, males)]
    table = table + _UNLIKELY * (table.mean() or 1)
    # The males of a class hold harems of the size that they have in the stable structure.
    wanted = paired[males] * np.where(ages.shares[males] > 0, ratio(stable.sum(axis=0), ages.shares)[males], 1)
    wanted = np.maximum(wanted, _UNLIKELY * paired[males])
    for _ in range(_ROUNDS):
        table *= wanted / table.sum(axis=0)
        table *= (paired[females] / table.sum(axis=1))[:, None]
    return tuple(
        (int(females[row]), int(males[column]), float(number)) for (row, column), number in np.ndenumerate(table)
    )


def bereaved_shares(ages: AgeStructure) -> tuple[float, ...]:
    """By age at the census; empty if all are 0."""
    held, (lost, young) = ages.found.scenario, np.zeros((2, ages.scenario.dependent_years + 1))
    for index, (life_class, share) in enumerate(zip(held.classes, ages.own_shares, strict=True)):
        if held.is_dependent(index):
            young[life_class.age or 0] += share
            lost[life_class.age or 0] += share * bool(life_class.relatives and life_class.relatives.mother_at == DEAD)
    return tuple(ratio(lost, young)[1:].tolist()) if lost.any() else ()
