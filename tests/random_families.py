"""Seeded random life cycles with bonds, gestation and dependent young, whose rates stay the same from year to year."""

import random

import tomli_w
from random_networks import some

from scenarios.loading import loads

BEFORE_MATING, AFTER_MATING, AFTER_BIRTHS = "before mating", "after mating", "after births"


def _mating(rng):
    phase = {"kind": "mating", "females": "adult", "males": "adult"}
    phase |= rng.choice(
        [
            {},
            {"matings": "0.4 * min(females, males)"},
            {"matings": "harmonic"},
            {"system": "polygyny", "harem": 4},
            {"system": "polygyny", "choice": "random"},
            {"system": "polygyny", "max_mates": 2},
        ]
    )
    return phase | rng.choice([{}, {"lasting": True}, {"divorce": 0.2}])


def family_document(seed, census=None):
    """With a `census`, one biology whose year is cut at that point. Otherwise any, and gestation may last the year."""
    rng = random.Random(seed)
    mating, litter, male_share = _mating(rng), rng.choice([0.7, 0.9, 1.3]), rng.choice([0.5, 0.5, 0.4])
    births = {"kind": "breeding", "into": "young", "male_share": male_share}
    births["rates"] = [{"from": "adult", "litter": litter}]
    rows = [
        {"name": "first_year", "from": "young", "to": "youth", "p": 0.6},
        {"from": "youth", "to": "adult", "p": 0.8},
        {"from": "adult", "sex": "female", "p": "s"},
        {"from": "adult", "sex": "male", "p": rng.choice(["s", "s - 0.1"])},
    ]
    survival, late_births = {"kind": "survival", "rates": rows}, births | {"conceived": "last_year"}
    courtship = [{"kind": "return", "rates": [{"from": "adult", "p": 0.8}]}] * (rng.random() < 0.3) + [mating]
    orders = {
        BEFORE_MATING: [*courtship, births, survival],
        AFTER_MATING: [late_births, survival, *courtship],
        AFTER_BIRTHS: [survival, *courtship, births],
        "a year's gestation": [late_births, *courtship, survival],
    }
    document = {
        "stages": ["young", {"name": "youth", "years": rng.randint(1, 3)}, "adult"],
        "parameters": {"s": 0.85},
        **some(rng, max_age=[12], dependence=[{"survival": 0.3}, {"years": 2}]),
    }
    census = census or rng.choice(list(orders))
    # Ages count the turns of the year, and under this census the first comes at birth.
    if census == AFTER_BIRTHS and "max_age" in document:
        document["max_age"] += 1
    if census == AFTER_BIRTHS and "dependence" in document:
        document["dependence"] = document["dependence"] | {"years": document["dependence"].get("years", 1) + 1}
    return document | {"phase": orders[census]}


def random_family(seed, census=None, **keys):
    return loads(tomli_w.dumps(family_document(seed, census) | keys))
