"""Seeded random scenarios with gestation, bonds, mate choice, orphans, genes and colonies, in any mix."""

import random

import tomli_w

from scenarios.loading import loads

NAMES = ["north", "south", "east"]


def some(rng, **options):
    """Each key with an even chance, and one of its values."""
    return {key: rng.choice(values) for key, values in options.items() if rng.random() < 0.5}


def mating(rng, genetics):
    phase = {"name": "mating", "kind": "mating", "females": "adult", "males": rng.choice(["adult", ["youth", "adult"]])}
    phase["system"] = rng.choice(["monogamy", "polygyny"])
    if phase["system"] == "polygyny":
        phase |= rng.choice(
            [{"harem": 3}, {"choice": "random"}, {"max_mates": 2}, {"harem": 2.5, "matings": "harmonic"}]
        )
    phase |= rng.choice([{}, {"lasting": True}, {"divorce": 0.25}])
    if "harem" not in phase:
        phase |= some(rng, pool=[0.05, 0.5, "10 / (10 + adult_male)"])
    if genetics and rng.random() < 0.4:
        phase |= {"avoid_kinship": rng.choice([0.1, 0.25]), **some(rng, tries=[1, 3])}
    return phase


def dispersal(rng, colonies, has_ceiling):
    rows = [
        {"from": "youth", "p": rng.choice([0.1, "0.2 * exp(-distance / 50)", "0.2 * N / (N + destination.N)"])},
        {
            "from": "adult",
            "sex": "male",
            "origin": "north",
            "destination": "south",
            "p": "0.3 * survival",
            "survival": 0.7,
        },
        {"from": "adult", "p": "0.3 / (1 + age)", "weight": "destination.adult * (distance < 45)"},
        {"origin": colonies[-1], "number": 1.5, "survival": "destination.survival"},
    ]
    phase = {"kind": "dispersal", "rates": rng.sample(rows, rng.randint(1, 4))}
    return phase | {"turn_away": has_ceiling and rng.choice([False, True, "move_on", "move_on"])}


def actions(rng, colonies):
    aimed = some(rng, colony=colonies) if colonies else {}
    harvests = [
        [{"number": 3.5, "weights": "1 / (1 + age)"} | aimed],
        [{"number": 6, "weights": {"youth": 1, "adult": 0.2}}],
        [{"number": 0.7, "from": "youth"}, {"number": 1, "from": "adult", "age": [3, 5], "sex": "male"} | aimed],
        [{"number": "N > 20", "sex": "female"}, {"number": "N > 20", "sex": "male", "together": True}],
        [{"share": "0.02 * age", "before": "survival"}],
    ]
    release = {"counts": {"adult_female": 1, "adult_male": 1.5}, "every": 2} | aimed
    found = some(
        rng,
        harvest=harvests,
        release=[[release], [release | {"after": "survival"}], [release | {"before": "survival"}]],
        catastrophe=[
            [{"probability": 0.3, "effects": [{"phase": "survival", "multiply": 0.6}], "local": rng.random() < 0.5}]
        ],
        extinction=[{"below": 14}, {"below": 14, "recovery": True}, {"recovery": True}, {"when": "all_gone"}],
        dependence=[{}, {"years": 2, "survival": 0.5}],
    )
    if colonies:
        move = {"origin": colonies[0], "destination": colonies[-1], "from": "adult", "every": 2}
        found |= some(rng, translocation=[[move | {"number": 2.5, "survival": 0.8}], [move | {"share": 0.3}]])
    return found


def random_document(seed):
    rng = random.Random(seed)
    colonies = NAMES[: rng.choice([0, 0, 2, 3])]
    genetics = some(
        rng, lethal_share=[0.5, 1], founder_kinship=[0.1, "survival / 6"], related=["all"], method=["genome"]
    ) | {"lethal_equivalents": 9}
    if genetics.get("lethal_share") == 1:
        genetics["lethal_loci"] = 7
    document = {"stages": ["young", "youth", "adult"], "max_age": rng.randint(5, 9)} | actions(rng, colonies)
    document |= some(rng, genetics=[genetics], ceiling=[{"size": 25}, {"size": 18.5, "soft": True}])
    document["parameters"] = {"survival": {"value": 0.85, **some(rng, sd=[0.05])}, "founders": {"value": 16, "se": 3}}
    pairing, gestation = mating(rng, "genetics" in document), rng.random() < 0.5
    own = " * (1 - F)" if "genetics" in document and rng.random() < 0.4 else ""

    coming = [{"from": "adult", "sex": "male", "p": 0.9}, {"from": "youth", "p": 0.5}]
    if pairing.keys() & {"lasting", "divorce"} and rng.random() < 0.6:
        coming += [
            {"from": "adult", "sex": "female", "when": when, "p": p}
            for when, p in (("widowed", 0.4), ("divorced", 0.6), (["paired", "never_paired"], 0.9))
        ]
    else:
        coming.append({"from": "adult", "sex": "female", "age": [0, 5], "p": 0.9})
    litters = [{"from": "adult", "litter": f"{rng.choice([0.9, 1.6, 2.5])}{own}"}]
    if colonies and rng.random() < 0.4:
        litters = [
            litters[0] | {"colony": colonies[1:]},
            {"from": "adult", "distribution": [0.2, 0.3, 0.5], "colony": "north"},
        ]
    breeding = {"kind": "breeding", "into": "young", "rates": litters} | (
        {"conceived": "last_year"} if gestation else {}
    )
    young = rng.choice(["0.8", "0.9 / (1 + total_N / 200)", "0.9 * invlogit(3 - census_N / 30)"]) + own
    living = [
        {"name": "first_year", "from": "young", "to": "youth", "p": young},
        {"from": "youth", "to": "adult", "p": "survival"},
        {"from": "adult", "p": rng.choice(["survival", "survival * invlogit(6 - 0.6 * age)"])},
    ]
    middle = [pairing, breeding][:: -1 if gestation and rng.random() < 0.7 else 1]
    if rng.random() < 0.25:
        winter = {"name": "winter", "kind": "survival", "rates": [{"from": ["young", "youth", "adult"], "p": 0.9}]}
        middle += [winter, pairing | {"name": "second mating"}]
    phases = [{"kind": "return", "rates": coming}, *middle, {"kind": "survival", "rates": living}]

    starts = [{"counts": {"adult_female": rng.randint(1, 9), "adult_male": rng.randint(1, 6)}}, {"size": "founders"}]
    document["founders"] = some(
        rng, families=["stable", "pregnant", "none"], sires=["outside"] * gestation or ["resident"]
    )
    if not colonies:
        return document | {"phase": phases, "start": rng.choice(starts)}
    phases.insert(rng.randint(1, len(phases)), dispersal(rng, colonies, "ceiling" in document))
    document["colony"] = [
        {"name": name, "x": 30 * place, "y": 0, **some(rng, ceiling=[12], parameters=[{"survival": 0.75}])}
        | ({"start": rng.choice(starts)} if place == 0 or rng.random() < 0.6 else {})
        | ({"captive": True} if place == 2 and rng.random() < 0.5 else {})
        for place, name in enumerate(colonies)
    ]
    if "recovery" not in document.get("extinction", {}) and rng.random() < 0.4:
        document["extinction"] = document.get("extinction", {}) | {"each_colony": True}
        document["colony"][0] |= some(rng, below=[5])
    document |= {"phase": phases} | some(rng, network=[{"weather_correlation": "exp(-distance / 40)"}])
    for move in (*(phase for phase in phases if phase["kind"] == "dispersal"), *document.get("translocation", [])):
        move |= some(rng, young=["follow", "orphaned"]) if "dependence" in document else {}
        leaders = ["follow_male", *["follow_female"] * (pairing.get("system") != "polygyny")]
        move |= some(rng, mates=leaders) if pairing.keys() & {"lasting", "divorce"} else {}
    return document


def random_uneven_network(seed):
    """With a second brood, and with a pool and a sex ratio that follow age."""
    rng, document = random.Random(seed), random_document(seed)
    for phase in document["phase"]:
        if phase["kind"] == "mating" and "harem" not in phase:
            phase |= some(rng, pool=["min(age / 6, 1)", "0.1 * is_adult * survival", "age > 20"])
        elif phase["kind"] == "breeding":
            phase |= some(rng, male_share=["1 / (1 + age / 4)", "survival * (age > 3) / (1 + N / 90)"])
            phase["rates"] += [{"from": "adult", "age": [3, 5], "brood": 2, "litter": 0.6}]
    return loads(tomli_w.dumps(document))


def random_network(seed):
    return loads(tomli_w.dumps(random_document(seed)))
