"""Deaths at birth, Vortex's Mortality step and its Age step, as survival phases. Neighbouring ones share a phase."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from scenarios.formulas.parsing import Node, variable
from scenarios.vortex.ages import ADULT, NEWBORN, SEXES, Ages
from scenarios.vortex.environment import FIRST_YEAR_ROW, LATER_ROW, SURVIVAL_SCORE, Environment
from scenarios.vortex.expressions import ONE, names_in, operation, substituted, written
from scenarios.vortex.individuals import OF_NEWBORN
from scenarios.vortex.inputs import Inputs, Variables
from scenarios.vortex.parameters import YEAR

Table = dict[str, Any]
AT_BIRTH = "deaths at birth"


class Moment(NamedTuple):
    """A point in Vortex's year."""

    aged: bool  # the Age step has passed
    has_young: bool  # animals of age 0 can be present


class Mortality:
    def __init__(self, inputs: Inputs, ages: Ages, environment: Environment) -> None:
        self.inputs, self.ages, self.environment = inputs, ages, environment
        by_age = ((sex, age) for sex in SEXES for age in range(ages.first_breeding[sex] + 1))
        self._rates = {(sex, age): self.survival(sex, age, False) for sex, age in by_age}

    def survival(self, sex: str, age: int, aged: bool) -> Node:
        """The entry at the first breeding age serves all adults."""
        mean, name, tag, sees = self._mean(sex, age, aged, at_birth=age == 0 and not self.ages.deaths_delayed)
        return self.environment.varied(mean, name, f"MortalityRates/EV{tag}", sees, SURVIVAL_SCORE)

    def _mean(self, sex: str, age: int, aged: bool, *, at_birth: bool = False) -> tuple[Node, str, str, Variables]:
        """With the input's name, tag and variables."""
        is_adult = age == self.ages.first_breeding[sex]
        sees = self.ages.of_animal(sex, aged, None if is_adult else age, at_birth=at_birth)
        if age == 0 and self._mothers_are_as_at_birth:
            sees |= {OF_NEWBORN: ONE}
        name, tag = f"{sex}_mortality_{ADULT if is_adult else age}", f"{sex.title()}Mort[@age='{age}']"
        return operation("-", 1, self.inputs.share(name, f"MortalityRates/{tag}", sees)), name, tag, sees

    @cached_property
    def _mothers_are_as_at_birth(self) -> bool:
        """Whether no mother can die or change between a birth and first-year mortality."""
        if not self.ages.deaths_delayed:
            return True
        if self.ages.dependent_below or self.inputs.settings.flag("GeneticManagement/ImportStudbook"):
            return False  # IS1 counts the new young too, and a studbook's young were born before the run
        steps = self.inputs.state.steps
        return steps.count("Breed") == steps.count("Mortality") == 1 and ("Breed", "Mortality") in pairwise(steps)

    def expected_at(self, sex: str, age: int) -> Node:
        """The survival that Vortex's managers count on: without EV, and with catastrophes averaged in."""
        mean, name, _, sees = self._mean(sex, age, self.ages.born_after_ageing)
        severity = self.environment.mean_severity(name, sees)
        return self.inputs.in_general(mean if severity == ONE else operation("min", operation("*", mean, severity), 1))

    @cached_property
    def expected(self) -> Node:
        """The same for an animal of any sex and age, at the Breed step."""
        by_sex, parameters = [], self.inputs.parameters

        def named(name: str, node: Node) -> Node:
            """A parameter may read age, but no count."""
            # `is_yearly` knows no age, so the year stands in for it during the check.
            if not parameters.is_yearly(substituted(node, {"age": YEAR})):
                return node
            return parameters.define(f"expected_{name}", "a survival that BreedMaintainK counts on", {0: node})

        for sex in SEXES:
            chain = named(f"{sex}_survival_{ADULT}", self.expected_at(sex, self.ages.first_breeding[sex]))
            for age in reversed(range(self.ages.first_breeding[sex])):
                has_passed = age == 0 and not self.ages.deaths_delayed
                rate = ONE if has_passed else named(f"{sex}_survival_{age}", self.expected_at(sex, age))
                chain = operation("if", operation("==", variable("age"), age), rate, chain)
            by_sex.append(named(f"{sex}_survival", chain))
        return operation("if", variable("is_female"), *by_sex)

    def follows_counts(self) -> bool:
        """Whether Mortality needs to know how many of the young were born alive."""
        rates = (rate for (_, age), rate in self._rates.items() if age)
        counts = {name for node in self.ages.counts().values() for name in names_in(node)}
        return any(name in counts or name.startswith("mean(") for rate in rates for name in names_in(rate))

    def phase(self, steps: list[str], moment: Moment, ends_year: bool) -> Table:
        """`moment` is that before the steps, leaving out the young just born."""
        rows = [row for sex in SEXES for row in self._rows(sex, steps, moment, ends_year)]
        name = "survival" if "Mortality" in steps else "survival at birth" if AT_BIRTH in steps else "ageing"
        return {"name": name, "kind": "survival", "rates": rows}

    def _rows(self, sex: str, steps: list[str], moment: Moment, ends_year: bool) -> list[Table]:
        ages, ageing, dying = self.ages, "Age" in steps, "Mortality" in steps
        adult_age = ages.first_breeding[sex]

        def row(stage: str, first: int, last: float, name: str | None) -> Table:
            to = ages.stage(sex, first + ageing)
            span = [ages.own(first, moment.aged), last if last == math.inf else ages.own(int(last), moment.aged)]
            table: Table = {"name": name, "from": stage, "sex": sex, "age": None if stage == NEWBORN else span}
            table |= {"to": None if to == stage else to}
            table["p"] = written(self.survival(sex, first, moment.aged)) if name else 1
            return {key: value for key, value in table.items() if value is not None}

        rows = [row(NEWBORN, 0, 0, FIRST_YEAR_ROW)] if AT_BIRTH in steps else []
        if moment.has_young:
            rows.append(row(ages.stage(sex, 0), 0, 0, FIRST_YEAR_ROW if dying and ages.deaths_delayed else None))
        name = LATER_ROW if dying else None
        for age in range(1, adult_age):
            latest, last = row(ages.stage(sex, age), age, age, name), rows[-1] if rows else {}
            if not dying and latest | {"age": 0} == last | {"age": 0}:
                last["age"][1] = latest["age"][1]
            else:
                rows.append(latest)
        if not ageing or ends_year:  # in the year's last survival phase, max_age does the rest
            return [*rows, row(ADULT, adult_age, math.inf, name)]
        if adult_age < ages.maximum:
            rows.append(row(ADULT, adult_age, ages.maximum - 1, name))
        return [*rows, row(ADULT, ages.maximum, math.inf, None) | {"p": 0}]
