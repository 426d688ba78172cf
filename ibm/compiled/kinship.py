"""Kernels for exact kinship by the tabular method, and for inbreeding depression."""

import numpy as np

from ibm.compiled.layout import BORN, FATHER, FINE, MOTHER, NEEDS_KINSHIP_ROOM, Array, Herd, Kin, Plan, Record, kernel
from ibm.compiled.sampling import find
from ibm.logbook import GENE_DIVERSITY, INBREEDING, PARENT_AGES, PARENTS
from ibm.luck import CERTAIN


@kernel
def enrol(cursor: Record, herd: Herd, kin: Kin, genetics: Array) -> int:
    """Add the animals that arrived since the last call. An unknown parent is unrelated to all."""
    first = cursor.size
    while first > 0 and (cursor.enrolled == 0 or herd.ids[first - 1] > kin.ids[cursor.enrolled - 1]):
        first -= 1
    cursor.needed = cursor.enrolled + cursor.size - first
    if cursor.needed > len(kin.ids):
        return NEEDS_KINSHIP_ROOM
    for row in range(first, cursor.size):
        new = cursor.enrolled
        own = kin.kinship[new]
        for other in range(new):
            own[other] = 0.0
        mother = find(kin.ids, new, np.int64(herd.links[row, MOTHER]))
        father = find(kin.ids, new, np.int64(herd.links[row, FATHER]))
        for parent in (mother, father):
            if parent >= 0:
                inherited = kin.kinship[parent]
                for other in range(new):
                    own[other] += inherited[other] / 2
                genetics[PARENTS] += 1
                genetics[PARENT_AGES] += herd.links[row, BORN] - kin.born[parent]
        for other in range(new):
            kin.kinship[other, new] = own[other]
        own[new] = (1 + (kin.kinship[mother, father] if mother >= 0 and father >= 0 else 0.0)) / 2
        kin.ids[new], kin.born[new] = herd.ids[row], herd.links[row, BORN]
        cursor.enrolled += 1
    return FINE


@kernel
def vigour(cursor: Record, kin: Kin, animal: int, lethal_equivalents: float) -> float:
    """exp(-BF), where B is half the lethal equivalents of a diploid individual."""
    place = find(kin.ids, cursor.enrolled, np.int64(animal))
    return np.exp(-lethal_equivalents / 2 * (2 * kin.kinship[place, place] - 1))


@kernel
def depress(cursor: Record, operation: Record, plan: Plan, herd: Herd, kin: Kin) -> None:
    """An animal whose draw falls in the part of an alternative lost to inbreeding takes none of them."""
    for row in range(cursor.size):
        index = plan.members[operation.rule_lookup + herd.state[row]]
        if index < 0:
            continue
        chance = herd.luck[row] / CERTAIN
        for place in range(plan.rules[index].first_option, plan.rules[index].end_option):
            option = plan.options[place]
            if chance < option.p:
                if option.inbred and chance >= option.p * vigour(
                    cursor, kin, herd.ids[row], plan.rates[cursor.load_rate].value
                ):
                    herd.luck[row] = CERTAIN
                break
            chance -= option.p


@kernel
def forget_the_dead(cursor: Record, herd: Herd, kin: Kin, genetics: Array) -> None:
    """Keep the kinship of the living alone, and note their gene diversity and mean inbreeding."""
    size, places, place = cursor.size, herd.spare, 0
    for row in range(size):
        while kin.ids[place] != herd.ids[row]:
            place += 1
        places[row] = place
    between = own = 0.0
    for row in range(size):
        old, new = kin.kinship[places[row]], kin.kinship[row]
        for other in range(size):
            new[other] = old[places[other]]
        for other in range(row):
            between += new[other]
        own += new[row]
        kin.ids[row], kin.born[row] = kin.ids[places[row]], kin.born[places[row]]
    cursor.enrolled = size
    if size:
        genetics[GENE_DIVERSITY] = 1 - (2 * between + own) / (size * size)
        genetics[INBREEDING] = 2 * own / size - 1
