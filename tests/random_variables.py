"""Seeded random scenarios in which variables steer rates and actions, and measures read all that they can."""

import random

import tomli_w
from random_networks import random_document, some
from random_traits import random_traits_document

from scenarios.loading import loads

SURVEYS = ["lognormal(N, 0.3 * N)", "gamma(adult + 1, 2)", "max(normal(census_N, 3), 0)", "N * uniform(0.5, 1.5)"]
PLACES = [{}, {"before": "survival"}, {"after": "mating"}, {"before": "return"}]


def random_variables(seed):
    rng = random.Random(seed)
    has_traits = seed % 3 == 2
    document = (random_traits_document if has_traits else random_document)(seed)
    has_colonies, trait = "colony" in document, document["trait"][0]["name"] if has_traits else None
    survey = {"name": "survey", "start": rng.choice([20, "N", "lognormal(20, 4)"]), "update": rng.choice(SURVEYS)}
    document["variable"] = [
        survey | rng.choice(PLACES) | some(rng, every=[2, 3], whole=[True]),
        {"name": "memory", "start": "survey", "update": "0.7 * memory + 0.3 * survey + last_deaths - births"},
        {"name": "alarm", "start": 0, "update": "alarm or (N < 9 and chance(0.5))", "whole": True} | rng.choice(PLACES),
        {
            "name": "budget",
            "start": 9,
            "update": "budget - last_harvested - last_released * beta(0.5, 0.2)",
            "whole": True,
        },
    ]
    document["harvest"] = [
        *document.get("harvest", []),
        {"name": "rule", "number": "0 if alarm else 0.05 * survey * (budget > 0)"} | rng.choice(PLACES[:2]),
    ]
    survival = next(phase for phase in reversed(document["phase"]) if phase["kind"] == "survival")
    survival["rates"][-1]["p"] = f"({survival['rates'][-1]['p']}) * pnorm(qnorm(0.98) - max(memory, 0) / 100)"
    for phase in (phase for phase in document["phase"] if phase["kind"] == "dispersal"):
        phase["rates"].append({"from": "young", "p": "0.05 * (destination.memory < memory)"})
    for catastrophe in document.get("catastrophe", []):
        catastrophe |= {"duration": 2, "probability": 0.15}
    values = [
        "harvested",
        "total_memory + budget",
        "alarm",
        "births - deaths - over_ceiling + released",
        "mated_females",
    ]
    values += ["immigrants - emigrants"] if has_colonies else []
    values += [f"mean({trait})"] if trait else []
    document["measure"] = [
        {"value": value, "over": rng.choice(["end", "sum", "mean", "min", "max"])} for value in values
    ]
    document["risk"] = [{"count": "budget + 1", "below": 1}]
    return loads(tomli_w.dumps(document))
