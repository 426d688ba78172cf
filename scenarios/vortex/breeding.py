"""Vortex's Breed step as three phases, and its genetic management as breeding plans."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.caveats import note
from scenarios.formulas.parsing import Node, number
from scenarios.model import FEMALE, MALE
from scenarios.vortex.ages import ADULT, NEWBORN, SEXES, Ages
from scenarios.vortex.broods import Broods
from scenarios.vortex.environment import BREEDING_ROW, BREEDING_SCORE, Environment
from scenarios.vortex.expressions import ONE, names_in, operation, substituted, total, written
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.mortality import Mortality

Table = dict[str, Any]
_SYSTEM, _MANAGEMENT, _POOL = "./ReproductiveSystem", "GeneticManagement", "Monopolization/PercentMales"
# The system, and whether its bonds last.
_SYSTEMS = {
    "Monogamy": ("monogamy", False),
    "Polygamy": ("polygyny", False),
    "LTMonogamy": ("monogamy", True),
    "LTPolygamy": ("polygyny", True),
}
_JUST_ABOVE = 1e-6  # Vortex allows a kinship that equals its limit, and `avoid_kinship` does not
_AGES_AVERAGED = 4  # of the breeding ages, evenly spaced


class Breeding:
    def __init__(self, inputs: Inputs, ages: Ages, environment: Environment, has_genetics: bool) -> None:
        self.inputs, self.settings, self.ages, self.environment = inputs, inputs.settings, ages, environment
        self.system, self.lasting = self._system()
        self.broods = Broods(inputs, ages)
        self.choices: list[Table] = [{} for _ in inputs.populations]  # what differs between populations
        self.shared_choice: Table = {}
        for is_read, read in ((self.system == "polygyny", self._mate_cap), (has_genetics, self._avoidance)):
            found = [read(population) if is_read else {} for population in inputs.populations]
            for choice, keys in zip(self.choices, found, strict=True):
                (self.shared_choice if found.count(keys) == len(found) else choice).update(keys)

    @property
    def refuses_kin_everywhere(self) -> bool:
        return all("avoid_kinship" in self.shared_choice | choice for choice in self.choices)

    def require_broods_to_tell_who_mated(self) -> None:
        """For a function that reads MATE."""
        if self.lasting:
            self.settings.refuse("MATE", "whether it returns to -1 when a lasting pair ends is not known")
        elif any(map(self.broods.may_be_empty, self.inputs.populations)):
            self.settings.refuse("MATE", "whether a mating without young sets it is not known")

    def _system(self) -> tuple[str, bool]:
        chosen = [system for tag, system in _SYSTEMS.items() if self.settings.flag(f"{_SYSTEM}/{tag}")]
        if self.settings.flag(f"{_SYSTEM}/Hermaphroditic"):
            self.settings.refuse("Hermaphroditic", "every animal here is either female or male")
        elif len(chosen) != 1:
            self.settings.refuse(_SYSTEM, f"exactly one of {', '.join(_SYSTEMS)} must be True")
        return chosen[0] if chosen else _SYSTEMS["Polygamy"]

    def _mate_cap(self, population: int) -> Table:
        cap = self.inputs.whole_number(f"{_MANAGEMENT}/MaxNMates", 0, limits.ANIMALS, population, default=0)
        return {"max_mates": cap} if cap else {}

    def _avoidance(self, population: int) -> Table:
        if not self.settings.flag(f"{_MANAGEMENT}/AvoidInbr", population):
            return {}
        limit = self.inputs.number(f"{_MANAGEMENT}/AvoidInbrF", population)
        if limit < 0:
            self.settings.refuse("AvoidInbrF", "it cannot be negative", population)
        tries = self.inputs.whole_number(f"{_MANAGEMENT}/NumTriesFindMate", 1, limits.TRIES, population, default=10)
        return (
            {"avoid_kinship": written(number(limit + _JUST_ABOVE)), "tries": tries} if limit + _JUST_ABOVE < 1 else {}
        )

    def phases(self) -> list[Table]:
        inputs, ages = self.inputs, self.ages
        females, males = (
            {"from": ADULT, "sex": sex, "age": [ages.first_breeding[sex], ages.last_breeding[sex]]} for sex in SEXES
        )
        sees = ages.of_animal(FEMALE, ages.born_after_ageing)
        mean = inputs.share("percent_breeding", "ReproductiveRates/PercentBreed", sees)
        share = self.environment.varied(mean, "breeding", "ReproductiveRates/EVBreed", sees, BREEDING_SCORE)
        rows = [{"name": BREEDING_ROW, **females, "p": written(share)}]
        mating: Table = {"name": "mating", "kind": "mating", "system": self.system, "females": ADULT, "males": ADULT}
        pool = inputs.share("percent_males_in_pool", _POOL, ages.of_animal(MALE, ages.born_after_ageing), 100)
        if self.system == "monogamy":
            by_bond: list[Table] = [{"when": "single", "p": written(pool)}, {"when": "paired", "p": 1}]
            rows += [males | row for row in (by_bond if self.lasting else [{"p": written(pool)}])]
        else:  # the pool is never empty, which a chance of returning cannot say
            rows.append(males | {"p": 1})
            mating |= {"choice": "random", "pool": written(pool)}
            if inputs.is_of_animal(pool):
                self.settings.uncompared("a PercentMales that differs between males, under polygyny")
        mating |= self.shared_choice | ({"lasting": True} if self.lasting else {})
        if (self.system, self.lasting) == _SYSTEMS["LTMonogamy"] and min(ages.last_breeding.values()) < ages.maximum:
            text = (
                "LTMonogamy: a pair ends when one mate passes the last breeding age, which frees the other. "
                "Vortex's help names only death and dispersal, but this fits the one published project compared."
            )
            self.settings.caveats.append(note("vortex_lasting_pairs", text))
        births = {"name": "births", "kind": "breeding", "into": NEWBORN, "male_share": written(self._male_share)}
        return [{"name": "breeders", "kind": "return", "rates": rows}, mating, births | {"rates": self.broods.rows()}]

    @cached_property
    def _male_share(self) -> Node:
        share = self.inputs.share("percent_males_at_birth", f"{_SYSTEM}/SexRatio", self.ages.of_pair())
        if self.inputs.is_of_animal(share):
            self.settings.uncompared("a SexRatio that differs between dams")
        return share

    def plans(self, mortality: Mortality) -> list[Table]:
        alike: dict[tuple[tuple[str, Any], ...], list[str]] = defaultdict(list)
        for population, label in enumerate(self.settings.labels):
            plan = self._pairing(population)
            if fills := self.settings.flag(f"{_MANAGEMENT}/BreedMaintainK", population):
                plan |= {"fill_to": written(self.environment.ceiling), "survival": written(mortality.expected)}
            if fills or "dynamic" in plan:
                plan["young_per_pair"] = written(self._young_per_pair(mortality, fills))
            if not plan and self._order_matters(population):
                plan["females_by"] = "-age"
            if plan := plan | self.choices[population]:
                alike[tuple(plan.items())].append(label)
        is_for_all = list(alike.values()) == [self.settings.labels]
        return [
            ({"name": "genetic management"} if is_for_all else {"name": f"in {labels[0]}", "colony": labels})
            | dict(plan)
            for plan, labels in alike.items()
        ]

    def _order_matters(self, population: int) -> bool:
        """Vortex's females seek mates from the oldest down, which shows where some go without and they differ."""
        choice = self.shared_choice | self.choices[population]
        if not (self.system == "monogamy" or "max_mates" in choice):
            return False
        if follows_dam := self.broods.follows_dam(population) or self.inputs.is_of_animal(self._male_share):
            self.settings.uncompared("which females go without a mate, where broods differ between them")
        return follows_dam or "avoid_kinship" in choice

    def _pairing(self, population: int) -> Table:
        settings = self.settings
        dynamic, static = (
            settings.flag(f"{_MANAGEMENT}/{tag}", population) for tag in ("PairMKdynamic", "PairMKStatic")
        )
        priority = self.inputs.state_variable_named_by("breedPriority", None, self.ages.of_animal(None, False))
        if dynamic + static + bool(priority) > 1:
            settings.refuse(
                "PairMKdynamic, PairMKStatic and breedPriority", "which of them wins is not known", population
            )
        if (dynamic or static) and settings.option("MKsubset") not in ("", "0"):
            settings.refuse("MKsubset", "what it does to mean kinship is not known")
        if dynamic or static:
            return {"pair_by": "mean_kinship"} | ({"dynamic": True} if dynamic else {})
        if priority:
            settings.uncompared("breedPriority")
        return {"pair_by": written(priority)} if priority else {}

    def _young_per_pair(self, mortality: Mortality, fills: bool) -> Node:
        inputs, male_share = self.inputs, self.inputs.in_general(self._male_share)
        females, males = (mortality.expected_at(sex, 0) for sex in SEXES)
        sons, daughters = operation("*", male_share, males), operation("*", operation("-", ONE, male_share), females)
        young = operation("*", inputs.in_general(self.broods.mean()), operation("+", daughters, sons))
        if "age" in names_in(young) and fills:
            self.settings.refuse("BreedMaintainK", "the mean brood is not known where it or SexRatio follows age")
            return ONE
        if "age" in names_in(young):
            self.settings.uncompared("dynamic mean kinship, where broods follow age")
            ages = np.linspace(
                self.ages.first_breeding[FEMALE], self.ages.last_breeding[FEMALE], _AGES_AVERAGED
            ).round()
            by_age = [
                self._named(f"expected_young_at_{age:g}", substituted(young, {"age": number(age)})) for age in ages
            ]
            young = operation("/", total(by_age), _AGES_AVERAGED)
        return self._named("expected_young", young)

    def _named(self, name: str, young: Node) -> Node:
        comment = "a pair's young at the census, on average"
        return self.inputs.parameters.named(name, comment, dict.fromkeys(self.inputs.populations, young))
