"""Vortex's Breed step as three phases: who tries to breed, who mates with whom, and the births."""

from typing import Any

from scenarios import limits
from scenarios.caveats import note
from scenarios.model import FEMALE, MALE
from scenarios.vortex.ages import ADULT, NEWBORN, Ages
from scenarios.vortex.broods import Broods
from scenarios.vortex.environment import BREEDING_ROW, BREEDING_SCORE, Environment
from scenarios.vortex.expressions import written
from scenarios.vortex.inputs import Inputs

Table = dict[str, Any]
_SYSTEM, _MANAGEMENT, _POOL = "./ReproductiveSystem", "GeneticManagement", "Monopolization/PercentMales"
# The system, and whether its bonds last.
_SYSTEMS = {
    "Monogamy": ("monogamy", False),
    "Polygamy": ("polygyny", False),
    "LTMonogamy": ("monogamy", True),
    "LTPolygamy": ("polygyny", True),
}


def breeding_phases(inputs: Inputs, ages: Ages, environment: Environment, has_genetics: bool) -> list[Table]:
    system, lasting = _system(inputs)
    females, males = (
        {"from": ADULT, "sex": sex, "age": [ages.first_breeding[sex], ages.last_breeding[sex]]}
        for sex in (FEMALE, MALE)
    )
    sees = ages.of_animal(FEMALE, ages.born_after_ageing)
    mean = inputs.share("percent_breeding", "ReproductiveRates/PercentBreed", sees)
    share = environment.varied(mean, "breeding", "ReproductiveRates/EVBreed", sees, BREEDING_SCORE)
    rows = [{"name": BREEDING_ROW, **females, "p": written(share)}]
    mating: Table = {"name": "mating", "kind": "mating", "system": system, "females": ADULT, "males": ADULT}
    if system == "monogamy":
        pool = written(inputs.share("percent_males_in_pool", _POOL, ages.of_animal(MALE, ages.born_after_ageing), 100))
        by_bond: list[Table] = [{"when": "single", "p": pool}, {"when": "paired", "p": 1}] if lasting else [{"p": pool}]
        rows += [males | own for own in by_bond]
    else:  # the pool is never empty, which a chance of returning cannot say
        rows.append(males | {"p": 1})
        mating |= {
            "choice": "random",
            "pool": written(inputs.share("percent_males_in_pool", _POOL, ages.counts(), 100)),
        }
        mating |= _same_everywhere(inputs, "MaxNMates", [_mate_cap(inputs, own) for own in inputs.populations])
    if lasting:
        mating["lasting"] = True
        if system == "monogamy" and min(ages.last_breeding.values()) < ages.maximum:
            inputs.settings.caveats.append(
                note(
                    "vortex_lasting_pairs",
                    "LTMonogamy: a pair ends when one mate passes the last breeding age, which frees the other. "
                    "Vortex's help names only death and dispersal, but this fits the one published project compared.",
                )
            )
    if has_genetics:
        mating |= _same_everywhere(inputs, "AvoidInbr", [_avoidance(inputs, own) for own in inputs.populations])
    male_share = written(inputs.share("percent_males_at_birth", f"{_SYSTEM}/SexRatio", ages.counts()))
    births = {"name": "births", "kind": "breeding", "into": NEWBORN, "male_share": male_share}
    return [
        {"name": "breeders", "kind": "return", "rates": rows},
        mating,
        births | {"rates": Broods(inputs, ages).rows()},
    ]


def _system(inputs: Inputs) -> tuple[str, bool]:
    settings = inputs.settings
    chosen = [own for tag, own in _SYSTEMS.items() if settings.flag(f"{_SYSTEM}/{tag}")]
    if settings.flag(f"{_SYSTEM}/Hermaphroditic"):
        settings.refuse("Hermaphroditic", "every animal here is either female or male")
    elif len(chosen) != 1:
        settings.refuse(_SYSTEM, f"exactly one of {', '.join(_SYSTEMS)} must be True")
    return chosen[0] if chosen else _SYSTEMS["Polygamy"]


def _mate_cap(inputs: Inputs, population: int) -> Table:
    cap = inputs.whole_number(f"{_MANAGEMENT}/MaxNMates", 0, limits.ANIMALS, population, default=0)
    return {"max_mates": cap} if cap else {}


def _avoidance(inputs: Inputs, population: int) -> Table:
    if not inputs.settings.flag(f"{_MANAGEMENT}/AvoidInbr", population):
        return {}
    limit = inputs.number(f"{_MANAGEMENT}/AvoidInbrF", population)
    if limit <= 0:
        inputs.settings.refuse("AvoidInbrF", "it must be above 0, or no pair could breed", population)
    tries = inputs.whole_number(f"{_MANAGEMENT}/NumTriesFindMate", 1, limits.TRIES, population, default=10)
    return {"avoid_kinship": limit, "tries": tries} if limit < 1 else {}


def _same_everywhere(inputs: Inputs, tag: str, by_population: list[Table]) -> Table:
    if any(own != by_population[0] for own in by_population):
        inputs.settings.refuse(tag, "it differs between populations, and one rule of mating serves all")
    return by_population[0]
