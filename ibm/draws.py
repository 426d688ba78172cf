"""Each decision's random draw: a hash of seed, replicate, year, phase, purpose, and animal or draw number.

Both engines use these functions, the compiled one through Numba.
"""

from typing import Any

import numpy as np

from scenarios.environment.random_numbers import label_number
from scenarios.model import Phase, Scenario, phase_label

# Purposes within a phase. A parent's nth litter uses LITTER + n.
FATE, ROUNDING, ORDER, MALE_ORDER, HOLDERS, LOYALTY, SEX, LITTER = range(8)
POOL, TRANSIT, FIRST_MATES = 8, 9, 10  # not in breeding
OF_SIRE = 15  # added to a trait's purpose, when a female draws the traits of an unknown sire
BONDED, PREGNANCY, MARKS, PARENTS, TURNOUT = range(10, 15)  # at the founding
MATES, SIRES, DEPENDANTS = 2**32, 2**33, 2**34  # likewise; each is the first of a series
NUMBERED = 16  # the first of a series: a female's tries, a quota's groups, a colony's routes
ONWARD, ONWARD_TRIES = 2**32, 9  # another series: the further colonies tried by an animal that is turned away
CERTAIN = 2**31  # draws are the whole numbers below this
MULTIPLIERS, SHIFTS = (0xED5AD4BB, 0xAC4C1B51, 0x31848BAB), (17, 11, 15, 14)
_WORD = np.uint64(0xFFFFFFFF)


def phase_salt(phase: Phase) -> int:
    return label_number(phase_label(phase)) >> 2  # leaves room to add a purpose


def trait_purpose(name: str) -> int:
    """Of a draw that a trait's formula makes. It follows the name, so that a further trait changes no other."""
    return label_number(name) >> 2


FOUNDING_SALT = label_number("founding") >> 2
GENES_SALT = label_number("genes")
BAND_SALT = label_number("band") >> 2


def colony_salts(scenario: Scenario) -> list[int]:
    """Added to a year's key, so that colonies have draws of their own. A single population adds nothing."""
    return [label_number(f"colony {colony.name}") for colony in scenario.colonies] or [0]


def draw(stream: Any, number: Any) -> Any:
    """A whole number below CERTAIN, from a 64-bit stream key and a uint32 value or array.

    The mixing is Wellons's triple32, with half of the key added before the first round and half before the second.
    It needs only 32-bit multiplies, which every vector unit has.
    """
    word = np.uint32
    x = word(number + word(stream & _WORD))
    x = word(word(x ^ (x >> word(SHIFTS[0]))) * word(MULTIPLIERS[0]))
    x = word(x + word(stream >> np.uint64(32)))
    x = word(word(x ^ (x >> word(SHIFTS[1]))) * word(MULTIPLIERS[1]))
    x = word(word(x ^ (x >> word(SHIFTS[2]))) * word(MULTIPLIERS[2]))
    return word(word(x ^ (x >> word(SHIFTS[3]))) >> word(1))
