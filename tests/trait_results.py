"""Small scenarios with traits, for the tests of what results say of them."""

import pandas as pd

import haulout
from scenarios.loading import extended, loads

_SEALS = """
name = "Seals"
stages = ["pup", "adult"]
parameters = { selection = 0.5, survival = 0.5 }
run = { years = 6, replicates = 12, seed = 3 }

[[trait]]
name = "mass"
start = "normal(60 + 30 * is_male, 8)"
at_birth = "normal(10 + 0.2 * mother.mass, 2)"
each_year = "normal(mass + 0.4 * (70 + 50 * is_male - mass), 3)"

[[trait]]
name = "horn"
inherited = { mean = 10, sd = 2, heritability = 0.5 }

[[phase]]
kind = "mating"
system = "polygyny"
choice = "random"
females = "adult"
males = "adult"
male_weight = "exp(selection * (horn - 10))"

[[phase]]
kind = "breeding"
into = "pup"
rates = [{ from = "adult", litter = "0.9 / (1 + 0.05 * young_in_all)" }]

[[phase]]
kind = "survival"
rates = [{ from = "pup", to = "adult", p = 0.6 }, { from = "adult", p = "survival" }]
"""


def seals(**changes):
    """Some replicates die out."""
    return extended(loads(_SEALS), **{"start": {"counts": {"adult_female": 7, "adult_male": 5}}, **changes})


def seal_colonies(**changes):
    """The last is captive."""
    start = {"counts": {"adult_female": 6, "adult_male": 4}}
    colonies = [
        {"name": "north", "start": start, "parameters": {"survival": 0.75}},
        {"name": "south", "start": start, "parameters": {"selection": -0.5}},
        {"name": "zoo", "start": start, "captive": True},
    ]
    return extended(loads(_SEALS), colony=colonies, **changes)


def counted_by_hand(scenario, replicates):
    """A row for each animal at each census, read from the agents themselves."""
    rows = []
    for replicate in range(1, replicates + 1):
        model = haulout.colony(scenario, replicate=replicate)
        while True:
            when = {"replicate": replicate, "year": model.year}
            for colony in model.colonies:
                rows += [
                    when | {"colony": colony.name, "id": a.unique_id, "sex": a.sex} | a.traits for a in colony.animals
                ]
            if not model.running:
                break
            model.step()
    return pd.DataFrame(rows)
