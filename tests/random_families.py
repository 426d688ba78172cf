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


def moving_family_document(seed, *, harems=False):
    """Mates that rest in step and grow old together, mothers that differ, and moves that may part them."""
    rng = random.Random(seed)
    colonies = ["north", "south", "east"][: rng.choice([0, 2, 2, 3])]
    adults, has_bonds, years = ["adult", "resting"], harems or rng.random() < 0.75, rng.choice([0, 1, 2, 3])
    years = years if has_bonds else years or 2
    mating = {"kind": "mating", "females": adults, "males": adults}
    mating |= rng.choice([{"lasting": True}, {"divorce": 0.15}]) if has_bonds else {}
    kinds = [{"harem": 3}, {"choice": "random"}, {"max_mates": 2}, {"max_mates": 4, "pool": 0.4}] if harems else []
    mating |= {"system": "polygyny"} | rng.choice(kinds) if harems else some(rng, matings=["0.5 * min(females, males)"])
    coming = [{"from": "adult", "p": 0.95}, {"from": "resting", "p": 0.5}]
    if has_bonds and rng.random() < 0.3:
        coming = [{"from": adults, "when": ["paired", "never_paired"], "p": 0.8}]
        coming += [{"from": adults, "when": "widowed", "p": 0.3}, {"from": adults, "when": "divorced", "p": 0.9}]
    ageing = rng.choice(["", "", " * (1 - 0.02 * age)"])
    survival = [
        {"from": "young", "to": "youth", "p": 0.7},
        {"from": "youth", "to": "adult", "p": 0.85},
        {"from": adults, "when": "mated", "to": "resting", "p": "s - 0.1" + ageing},
        {"from": adults, "when": "unmated", "to": "adult", "p": "s" + ageing},
    ]
    litters = [{"from": "adult", "litter": 2.2}, {"from": "resting", "litter": 1.2}]
    births = {"kind": "breeding", "into": "young", "male_share": rng.choice([0.4, 0.6]), "rates": litters}
    middle = rng.choice([[mating, births], [mating, births], [births | {"conceived": "last_year"}, mating]])
    phases = [{"kind": "return", "rates": coming}, *middle, {"kind": "survival", "rates": survival}]
    document = {"stages": ["young", {"name": "youth", "years": 2}, *adults], "parameters": {"s": 0.92}}
    document |= {"max_age": rng.randint(6, 8)} if ageing or rng.random() < 0.2 else {}
    document |= {"dependence": {"years": years, "survival": rng.choice([0, 0.4])}} if years else {}
    document |= some(rng, harvest=[[{"share": 0.1, "from": "resting", "sex": rng.choice(["female", "male"])}]])
    if not colonies:
        return document | {"phase": phases, "start": {"size": 100}}

    def choices():
        mates = ["follow_male", "separate", *["follow_female"] * (not harems)]
        chosen = {"mates": rng.choice(mates)} if has_bonds else {}
        return chosen | ({"young": rng.choice(["follow", "orphaned", "unharmed"])} if years else {})

    rows = [
        {"from": adults, "sex": "female", "p": 0.1, "survival": 0.8},
        {"from": "resting", "sex": "male", "origin": "north", "p": 0.2},
        {"from": ["young", "youth"], "p": 0.15},
    ]
    moves = {"kind": "dispersal", "rates": rng.sample(rows, rng.randint(1, 3)), **choices()}
    phases.insert(rng.randint(1, len(phases)), moves)
    capture = {"origin": "north", "destination": "south", "from": adults, "share": 0.1, "survival": 0.9, **choices()}
    document |= some(rng, translocation=[[capture], [capture | {"before": "survival"}]])
    document["colony"] = [
        {"name": name, "start": {"size": 100}, "parameters": {"s": 0.92 - 0.15 * place}}
        for place, name in enumerate(colonies)
    ]
    return document | {"phase": phases}


def moving_family(seed, *, harems=False, **keys):
    return loads(tomli_w.dumps(moving_family_document(seed, harems=harems) | keys))
