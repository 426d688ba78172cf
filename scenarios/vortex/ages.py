"""Vortex's ages as stages and as Haulout's ages.

Vortex's animals grow older at its Age step, and Haulout's when the year turns, so the two differ for part of a year.
"""

from dataclasses import dataclass

from scenarios import limits
from scenarios.formulas.parsing import Node, number, variable
from scenarios.model import FEMALE, MALE
from scenarios.vortex.expressions import ONE, operation, total
from scenarios.vortex.individuals import OF_NEWBORN, OF_PAIR
from scenarios.vortex.inputs import Inputs

SEXES = (FEMALE, MALE)
NEWBORN, JUVENILE, SUBADULT, ADULT = "newborn", "juvenile", "subadult", "adult"
_SYSTEM = "./ReproductiveSystem"


@dataclass(frozen=True)
class Ages:
    first_breeding: dict[str, int]  # by sex
    last_breeding: dict[str, int]
    maximum: int
    born_after_ageing: bool
    deaths_delayed: bool  # first-year deaths come in Mortality, not at birth
    inbreeding: Node  # an animal's own
    dependent_below: int  # the age at which young no longer die with their mother

    @property
    def parting(self) -> dict[str, str]:
        """The keys of a move. Young neither follow their mother, nor die with her once she is elsewhere."""
        return {"young": "independent"} if self.dependent_below else {}

    @property
    def stages(self) -> list[str]:
        return [NEWBORN, JUVENILE, *[SUBADULT] * (max(self.first_breeding.values()) > 2), ADULT]

    def stage(self, sex: str, age: int) -> str:
        """Of an animal that has passed any deaths at birth."""
        if age >= self.first_breeding[sex]:
            return ADULT
        if age == 0 and self.deaths_delayed:
            return NEWBORN
        return JUVENILE if age <= 1 else SUBADULT

    def own(self, age: int, aged: bool) -> int:
        """Haulout's age in the running year for Vortex's, before or after its Age step."""
        return age - aged + self.born_after_ageing

    def counts(self, *, at_birth: bool = False) -> dict[str, Node]:
        """Vortex's counts. At birth they leave out the young being born."""
        stages = self.stages[at_birth:]
        females, males = (total([variable(f"{stage}_{sex}") for stage in stages]) for sex in SEXES)
        return {
            "N": operation("-", variable("N"), variable(NEWBORN) if at_birth else 0),
            "F": variable(f"{ADULT}_{FEMALE}"),
            "M": variable(f"{ADULT}_{MALE}"),
            "X": females,
            "W": males,
            "J": total([variable(stage) for stage in stages if stage in (NEWBORN, JUVENILE)]),
            "U": total([variable(stage) for stage in stages if stage == SUBADULT]),
        }

    def of_animal(
        self, sex: str | None, aged: bool, age: int | None = None, *, at_birth: bool = False
    ) -> dict[str, Node]:
        """The variables of an input that each animal has its own value of."""
        years = operation("+" if self.own(0, aged) < 0 else "-", variable("age"), abs(self.own(0, aged)))
        is_male = number(sex == MALE) if sex else variable("is_male")
        values = {"A": years if age is None else number(age), "S": is_male, "I": self.inbreeding}
        return self.counts(at_birth=at_birth) | values | ({OF_NEWBORN: ONE} if at_birth else {})

    def of_pair(self) -> dict[str, Node]:
        """Those of an input that is worked out for a dam and her mate."""
        return self.of_animal(FEMALE, self.born_after_ageing) | {OF_PAIR: ONE}


def read_ages(inputs: Inputs, steps: list[str], has_genetics: bool) -> Ages:
    maximum = inputs.whole_number(f"{_SYSTEM}/MaximumAge", 1, limits.AGE - 2)
    first, last = {}, {}
    for sex in SEXES:
        first[sex] = inputs.whole_number(f"{_SYSTEM}/{sex.title()}BreedingAge", 1, limits.AGE)
        path = f"{_SYSTEM}/{sex.title()}LastBreedingAge"
        last[sex] = min(inputs.whole_number(path, 0, limits.YEARS, default=maximum), maximum)
        if last[sex] < first[sex]:
            inputs.settings.refuse(path, f"no {sex} can breed, as this or MaximumAge lies below the first breeding age")
    born_after_ageing = steps.index("Age") < steps.index("Breed")
    delayed = inputs.settings.option_flag("delayMort0")
    dependent_below = inputs.whole_number(f"{_SYSTEM}/DepOffspring", 0, limits.AGE - 1, default=0)
    inbreeding = variable("F") if has_genetics else number(0)
    return Ages(first, last, maximum, born_after_ageing, delayed, inbreeding, dependent_below)
