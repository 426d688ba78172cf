"""Animals that a user makes. One of a class that cannot occur at that time of year would meet no rule, and vanish."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from scenarios import limits, model, names
from scenarios.errors import HauloutError

if TYPE_CHECKING:
    from ibm.agents.population import Population

Ages = dict[int, float]  # by class: the least age that an animal of it can have in the running year


def _outcomes(phase: model.Phase, start: int) -> Iterator[int]:
    """What an animal of this class can be after the phase."""
    if isinstance(phase, model.ChancePhase) and phase.kind in ("transition", "survival"):
        rules = [phase.rules[model.state_of(start, mated)] for mated in (False, True)]
        yield from (outcome.to for rule in rules for outcome in rule if outcome.to != model.DEAD)
        if phase.kind == "survival" or sum(outcome.p.number or 0 for outcome in rules[0]) >= 1:
            return
    yield start
    for marks in ("mated_class", "widowed_class", "divorced_class", "orphan_class"):
        yield from getattr(phase, marks, ())[start : start + 1]


def _after(phase: model.Phase, before: Ages) -> Ages:
    after: Ages = {}
    for place, age in before.items():
        for later in _outcomes(phase, place):
            after[later] = min(age, after.get(later, math.inf))
    if isinstance(phase, model.BreedingPhase):
        after |= {young: 0 for rule in phase.rules for litter in rule for young in (litter.daughter, litter.son)}
    if isinstance(phase, model.ReleasePhase) and phase.entry.mid_year:
        after = dict.fromkeys(phase.entry.classes, math.inf) | after
    return after


def possible_classes(scenario: model.Scenario) -> list[Ages]:
    """By the number of phases done, from the census on. The age is infinite where no birth leads to a class."""
    census: Ages = dict.fromkeys(scenario.census_classes, math.inf)
    while True:
        year = [dict(census)]
        for phase in scenario.phases:
            year.append(_after(phase, year[-1]))
        for place, age in year[-1].items():
            if (turned := scenario.next_year[place]) in census:
                census[turned] = min(census[turned], age + 1)
        if census == year[0]:
            return year


class Newcomers:
    """What may join a population now. Ages are as `Animal.age` gives them."""

    def __init__(self, population: "Population") -> None:
        self.population, self.classes = population, population.life_cycle.classes
        done = population.phases_begun
        phases = population.life_cycle.phases[:done]
        passed = [phase.name for phase in phases if phase.kind not in ("trait", "variable")]
        self.when = f"after the phase '{passed[-1]}'" if passed else "at a census"
        self._ahead = not done  # at a census, a class has the age of the coming year
        self.least_age = {
            place: 0 if math.isinf(age) else int(age) - self._ahead
            for place, age in population.possible_classes[done].items()
            if self.classes[place]._replace(pregnant=False) == self.classes[place].unmarked
        }
        for place in self.least_age:
            if (age := self.classes[place].age) is not None:
                self.least_age[place] = age - self._ahead

    def _fits(self, place: int, age: int) -> bool:
        life_class = self.classes[place]
        if life_class.age is None:
            return age >= self.least_age[place]
        oldest = max(other.age or 0 for other in self.classes if other.sex == life_class.sex)
        survivors = (self.classes[other] for other in self.population.possible_classes[-1])
        is_open_ended = any(other.age == oldest and other.sex == life_class.sex for other in survivors)
        return life_class.age == (min(age + self._ahead, oldest) if is_open_ended else age + self._ahead)

    def _choices(self) -> str:
        return ", ".join(dict.fromkeys(self.classes[place].group for place in self.least_age))

    def class_and_age(self, stage: str, sex: str, age: int | None, pregnant: bool) -> tuple[int, int]:
        """Without an age, the least. In a stage of several years, the animal is as far on as its age allows."""
        cycle = self.population.life_cycle
        stage = names.require(str(stage), [known.name for known in cycle.stages], "stage", "add_animal")
        sex = names.require(str(sex), cycle.sexes, "sex", "add_animal")
        who = f"{'pregnant ' * pregnant}{stage}_{sex}"
        wanted = (stage, sex, pregnant)
        alike = [
            place for place in self.least_age if (*self.classes[place][:2], self.classes[place].pregnant) == wanted
        ]
        if not alike:
            raise HauloutError(f"add_animal: no animal is a {who} {self.when}. Choices: {self._choices()}.")
        youngest = min(self.least_age[place] for place in alike)
        age = youngest if age is None else limits.require_within("age", age, 0, limits.AGE)
        if not (fitting := [place for place in alike if self._fits(place, age)]):
            raise HauloutError(f"add_animal: no {who} is of age {age} {self.when}; the youngest are {youngest}.")
        return max(fitting, key=self.least_age.__getitem__), age

    def checked_traits(self, given: Mapping[str, float]) -> dict[str, float]:
        known = [
            trait.name for trait in self.population.life_cycle.traits if trait.kind not in ("bookkeeping", "maternal")
        ]
        for name, value in given.items():
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise HauloutError(f"add_animal: the trait '{name}' must be a finite number, not {value!r}")
        return {names.require(name, known, "trait", "add_animal"): float(value) for name, value in given.items()}

    def check(self, life_class: Any, birth_year: Any, mother: Any, father: Any) -> None:
        population, advice = self.population, "model.add_animal(stage, sex, age) finds the class for you."
        if not population.running:
            raise HauloutError(f"the run ended in year {population.year}, so a new animal would never be simulated")
        life_class = limits.require_within("life_class", life_class, 0, len(self.classes) - 1)
        if life_class not in self.least_age:
            raise HauloutError(
                f"no new animal can be of class {life_class} ({self.classes[life_class].group}) {self.when}. {advice}"
            )
        age = population.year - limits.require_within("year", birth_year, population.year - limits.AGE, population.year)
        if self.classes[life_class].age is not None and not self._fits(life_class, age):
            raise HauloutError(f"class {life_class} does not hold animals of age {age} {self.when}. {advice}")
        self._check_parent("mother", mother, model.FEMALE)
        self._check_parent("father", father, model.MALE)

    def _check_parent(self, role: str, parent: Any, sex: str) -> None:
        if parent is None:
            return
        if not hasattr(parent, "__index__"):
            raise HauloutError(f"a new animal's {role} is an id (an animal's unique_id) or None, not {parent!r}")
        if (living := self.population.find(parent)) and living.sex != sex:
            raise HauloutError(f"a new animal's {role} cannot be animal {parent}, which is a {living.sex}")
        genes = self.population.gene_pool
        if genes and not living and parent not in genes.genomes:
            raise HauloutError(
                f"the genes of the {role}, animal {parent}, are not known: [genetics] keeps those of the living and "
                "of this year's dead. Give None for an unrelated parent."
            )
