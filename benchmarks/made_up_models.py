"""Scenarios shaped like real studies, with made-up numbers."""

import math

import tomli_w


def whale() -> str:
    """76 long-lived animals with a rate for each age and sex, in years drawn from five kinds."""

    def by_year(first: float, step: float) -> str:
        return (
            "".join(f"{first + step * n:.3f} if u < {(n + 1) / 5} else " for n in range(4)) + f"{first + step * 4:.3f}"
        )

    def chance(year_effect: str, age_effect: float) -> str:
        return f"1 / (1 + exp(-{year_effect} - ({age_effect:.5f})))"

    calving = [
        {"from": "whale", "sex": "female", "age": [age, age], "to": "calving"}
        | {"p": chance("calving_year", 0.25 * age - 0.005 * age**2)}
        for age in range(10, 43)
    ]
    living = [
        {"from": stage, "sex": sex, "age": [age, age], "to": to}
        | {"p": chance("survival_year", 0.07 * age - 0.0025 * age**2 - 0.7 * (sex == "male"))}
        for stage, sex, to, ages in (
            ("whale", "female", "whale", range(111)),
            ("whale", "male", "whale", range(111)),
            ("calving", "female", "resting", range(10, 43)),
            ("resting", "female", "whale", range(11, 44)),
        )
        for age in ages
    ]
    document = {
        "stages": ["whale", "calving", "resting"],
        "max_age": 110,
        "parameters": {
            "u": {"value": 0.5, "sd": math.sqrt(1 / 12), "distribution": "beta"},
            "survival_year": by_year(3.4, 0.15),
            "calving_year": by_year(-4.7, -0.04),
        },
        "start": {
            "counts": {"whale_female": 46, "whale_male": 30},
            "ages": {"whale_female": [7 * n % 55 for n in range(46)], "whale_male": [11 * n % 35 for n in range(30)]},
        },
        "run": {"years": 30},
        "phase": [
            {"kind": "transition", "rates": calving},
            {"kind": "breeding", "into": "whale", "needs_mate": False, "rates": [{"from": "calving", "litter": 1}]},
            {"kind": "survival", "rates": living},
        ],
    }
    return tomli_w.dumps(document)


def hunted_seal() -> str:
    """Some 40,000 females in 47 stages, with density dependence and 31 quotas."""
    crowding = "good_year / (1 + 0.1 * (N - newborn) / 60000)"
    births = [
        {"from": f"a{age}", "litter": f"{min(0.1 * (age - 1), 0.42 - 0.002 * age):.3f} * {crowding}"}
        for age in range(2, 47)
    ]
    living = [
        {"from": f"a{age}", "to": f"a{age + 1}", "p": f"min(1, {0.95 if age else 0.7} * {crowding})"}
        for age in range(46)
    ]
    document = {
        "sexes": 1,
        "stages": [*(f"a{age}" for age in range(47)), "newborn"],
        "parameters": {"weather": {"value": 0.5, "sd": 0.15}, "good_year": "1.05 - weather / 10", "quota": 1000},
        "start": {"counts": {f"a{age}": round(5000 * 0.87**age) for age in range(47)}},
        "run": {"replicates": 10},
        "phase": [
            {"kind": "breeding", "into": "newborn", "rates": births},
            {"kind": "survival", "rates": [{"from": "newborn", "to": "a0", "p": 1}, *living, {"from": "a46", "p": 0}]},
        ],
        "harvest": [
            {"name": f"age {age}", "from": f"a{age}", "number": f"quota * {0.1 * 0.9**age:.5f}"} for age in range(31)
        ],
    }
    return tomli_w.dumps(document)


def seals(parent: str, each: int, colonies: int = 1, method: str = "genome", lethal_share: float = 0.5) -> str:
    """The seals of `parent`, starting at their ceiling. Several colonies exchange 2% of their adults a year."""
    document = {
        "extends": parent,
        "genetics": {"method": method, "lethal_share": lethal_share},
        "ceiling": {"size": each},
    }
    if colonies == 1:
        return tomli_w.dumps(document | {"start": {"size": each}})
    moves = [{"from": "adult", "p": 0.02 / (colonies - 1)}]
    network = {
        "colony": [{"name": f"colony {number}", "start": {"size": each}} for number in range(colonies)],
        "phase": [{"name": "dispersal", "kind": "dispersal", "after": "survival", "rates": moves}],
        "network": {"weather_correlation": 0.5},
    }
    return tomli_w.dumps(document | network)


def by_age(oldest: int) -> str:
    """Seals at their ceiling, with a survival rate for each age."""
    ages = list(range(oldest + 1))
    living = [{"from": "seal", "age": [0, 0], "p": 0.7}, {"from": "seal", "age": [1, math.inf], "p": "s * life.m"}]
    document = {
        "stages": ["seal"],
        "max_age": oldest,
        "run": {"first_year": 2021, "years": 50},
        "parameters": {"s": {"value": 0.88, "sd": 0.03}, "f": {"value": 0.8, "sd": 0.1}},
        "table": [{"name": "life", "by": "age", "data": {"age": ages, "m": [1 - 7 * age % 30 / 1000 for age in ages]}}],
        "start": {"size": 200},
        "ceiling": {"size": 200},
        "phase": [
            {"kind": "return", "rates": [{"from": "seal", "age": [3, math.inf], "p": 0.9}]},
            {"kind": "mating", "females": "seal", "males": "seal", "system": "polygyny", "harem": 4},
            {"kind": "breeding", "into": "seal", "rates": [{"from": "seal", "litter": "f"}]},
            {"kind": "survival", "rates": living},
        ],
    }
    return tomli_w.dumps(document)


def counts() -> str:
    """Twenty years of those seals."""
    return "year,N\n" + "".join(f"{2000 + year},{round(175 + 20 * math.sin(2.3 * year))}\n" for year in range(20))
