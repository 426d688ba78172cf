"""Seeded random scenarios with breeding plans, ranked removals and moves, and young that die with their mother."""

import random

import tomli_w
from random_networks import random_document, some
from random_traits import random_traits_document, with_relatives

from scenarios.loading import loads


def plan(rng, ranks, mating):
    keys = some(rng, **{rng.choice(["pair_by", "females_by"]): ranks}, avoid_kinship=[0.05, 0.2])
    if mating.get("system") == "polygyny":
        keys["max_mates"] = rng.choice([2, 50])
    if rng.random() < 0.4:
        keys.pop("females_by", None)
        keys |= {"pair_by": "mean_kinship", "dynamic": True, "young_per_pair": 0.9}
    if rng.random() < 0.6:
        keys |= {"fill_to": rng.choice([20, "15 + N / 4"]), "young_per_pair": 1.1, "survival": "0.9 - 0.03 * age"}
    return keys


def random_management(seed):
    return managed((random_traits_document if seed % 3 == 2 else random_document)(seed), random.Random(seed))


def random_managed_relatives(seed):
    rng, document = random.Random(seed), random_traits_document(seed)
    document["genetics"] = document.get("genetics", {})
    next(phase for phase in document["phase"] if phase["kind"] == "mating")["avoid_kinship"] = 0.1
    return managed(with_relatives(document, rng), rng)


def managed(document, rng):
    document["genetics"] = document.get("genetics", {}) | {"method": "pedigree"}
    ranks = ["mean_kinship", "age", "F - mean_kinship", *(trait["name"] for trait in document.get("trait", []))]
    mating = next(phase for phase in document["phase"] if phase["kind"] == "mating")
    colonies = [colony["name"] for colony in document.get("colony", [])]
    if mating.get("system") != "polyandry":
        where = [{"colony": name} for name in rng.sample(colonies, rng.randint(1, 2))] if colonies else [{}]
        document["breeding_plan"] = [colony | plan(rng, ranks, mating) for colony in where]
    document["ceiling"] = document.get("ceiling", {"size": 22}) | some(rng, prefer=["age < 3", "1 + is_male"])
    numbers = [one for kind in ("harvest", "translocation") for one in document.get(kind, []) if "number" in one]
    for taking in [*numbers, *([] if document["ceiling"].get("soft") else [document["ceiling"]])]:
        taking |= some(rng, **{rng.choice(["lowest", "highest"]): ranks})
    if "dependence" in document:
        document["dependence"] |= {"at_once": True} | some(rng, weaned_after=["survival"])
        for move in (*document["phase"], *document.get("translocation", [])):
            move |= some(rng, young=["independent"]) if move.get("kind", "dispersal") == "dispersal" else {}
    return loads(tomli_w.dumps(document))
