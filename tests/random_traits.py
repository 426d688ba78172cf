"""The random scenarios of `random_networks`, with traits and history read in any mix of places."""

import random

import tomli_w
from random_networks import random_document, some

from scenarios.loading import loads

DRAWS = ["normal(1, 0.2)", "lognormal(1, 0.3)", "gamma(1, 0.4)", "2 * beta(0.5, 0.2)", "uniform(0.5, 1.5)"]


def traits(rng, document):
    newborn = ["normal(0.5 + 0.5 * mother.size, 0.1)", "(mother.size + father.size) / 2 + 0.1 * is_male"]
    newborn += ["normal(mean(size), 0.1) * survival / (0.5 + N / 100)", "1 + mother.young_in_all / 10"]
    growth = ["normal(0.4 + 0.6 * size, 0.1)", "size * 0.9 + 0.02 * min(age, 5)", "0.7 + chance(0.4) * is_adult"]
    size = {"name": "size", "start": rng.choice([*DRAWS, "1 + 0.05 * min(age, 4)"])} | some(rng, at_birth=newborn)
    if rng.random() < 0.6:
        size |= {"each_year": rng.choice(growth)} | some(rng, young=[True], before=["mating", "survival"])
    horn = {"name": "horn", "inherited": {"mean": 0.5, "sd": rng.choice([1, "survival"]), "heritability": 0.4}}
    if "genetics" in document and "at_birth" in size and rng.random() < 0.5:
        size["at_birth"] += " - 0.3 * F + 0.1 * father.F"
    return [size, horn]


def factor(rng, document):
    """From 0 to 1."""
    values = ["size", "horn", "breeding_value(horn)", "size - mean(size)", "young_this_year", "years_in_stage / 3"]
    values += ["young_in_all / 4", *["dependants"] * ("dependence" in document)]
    return f"invlogit(2.5 {rng.choice('+-')} ({rng.choice(values)}))"


def random_traits_document(seed):
    rng, document = random.Random(-1 - seed), random_document(seed)
    document["trait"] = traits(rng, document)
    weights = ["exp(horn)", "size ** 2", "(horn > 0) * exp(size)", "1 + age"]
    for phase in document["phase"]:
        phase |= some(rng, male_weight=weights) if phase["kind"] == "mating" else {}
        for row in phase.get("rates", []):
            for key in [key for key in ("p", "litter", "survival") if key in row and rng.random() < 0.4]:
                if not (key == "survival" and "number" in row):
                    row[key] = f"({row[key]}) * {factor(rng, document)}"
            if "litter" in row and rng.random() < 0.3:
                row |= {"distribution": "negative_binomial", "dispersion": 1.5}
    for action in (*document.get("harvest", []), *document.get("translocation", [])):
        if "number" in action:
            action |= some(rng, prefer=weights)
        else:
            action["share"] = f"({action['share']}) * {factor(rng, document)}"
    for release in document.get("release", []):
        release |= some(rng, traits=[{"size": "normal(1.4, 0.1)"}, {"horn": 1.5}, {"breeding_value(horn)": 1}])
    return document


def with_relatives(document, rng):
    """Formulas that read mothers, mates, broods and tries; further broods and updates; uneven pools and sex ratios."""
    phases = document["phase"]
    values = ["mother.size", "mother.horn", "broods_in_all / 3", "mother.broods_in_all / 3", "size"]
    values += ["mother.dependants"] if "dependence" in document else []
    values += ["mate_tries / 2"] * 3 if any("avoid_kinship" in phase for phase in phases) else []

    def share(*more):
        return f"invlogit(1 {rng.choice('+-')} {rng.choice([*values, *more])})"

    of_mate = ["mate.size", "mate.horn", "mate.broods_in_all / 4", *(["mate.F"] if "genetics" in document else [])]
    for phase in phases:
        if phase["kind"] == "mating" and "harem" not in phase:
            phase |= some(rng, pool=[share(), f"0.05 * {share()}", "min(age / 6, 1)", "age > 20"])
        elif phase["kind"] == "breeding":
            phase |= some(rng, male_share=[share(*of_mate), share(*of_mate), "1 / (1 + age / 4)"])
            if rng.random() < 0.5:
                phase["rates"].append({"from": "adult", "brood": 2, "litter": f"1.3 * {share(*of_mate)}"})
        for row in phase.get("rates", []):
            for key in [key for key in ("p", "litter") if key in row and rng.random() < 0.3]:
                row[key] = f"({row[key]}) * {share(*(of_mate if key == 'litter' else ()))} ** 0.3"
    update = {"value": f"normal(0.5 * size + 0.7 * {share()}, 0.01)", "after": "mating"}
    document["trait"][0] |= some(rng, updates=[[update], [update, update | {"after": "survival", "young": True}]])
    return document


def random_relatives(seed):
    return loads(tomli_w.dumps(with_relatives(random_traits_document(seed), random.Random(seed))))


def random_traits(seed):
    return loads(tomli_w.dumps(random_traits_document(seed)))
