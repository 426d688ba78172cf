"""A year in one animal's life. Subclass `Animal` to change a behaviour."""

from typing import TYPE_CHECKING

import mesa

from ibm.draws import LITTER, TRANSIT
from ibm.litters import negative_binomial_litter, poisson_litter, rounded_litter
from scenarios.environment.random_numbers import label_number
from scenarios.formulas import ranges
from scenarios.model import DEAD, FEMALE, Litter

if TYPE_CHECKING:
    from ibm.agents.population import Population


class Animal(mesa.Agent):
    """One animal. The model calls a method for each phase, with `luck`: this animal's draw, from 0 up to 1.

    Other animals are held as ids, or None; `self.model.find(id)` gives one that is alive.
    """

    model: "Population"
    # Set only by a scenario that uses them, so that a subclass may have its own attributes of these names.
    colony: str | None = None
    birth_colony: str | None = None
    lethal_alleles = 0
    has_lethal_pair = False
    mean_kinship = 0.0  # with the living of its colony, as the last phase that reads it began
    lasting_mate: int | None = None  # a female's, with lasting bonds
    conceived_by: int | None = None  # with gestation: this year's mate
    pregnant_by: int | None = None  # and last year's, who sires this year's young
    traits: dict[str, float]  # by name, with its history. A newcomer gets those that it lacks as it joins the rest.
    mates_traits: dict[str, float] | None = None  # a female's: of this year's mate, as they were at the mating
    sires_traits: dict[str, float] | None = None  # with gestation: of last year's

    def __init__(
        self, model: "Population", life_class: int, birth_year: int, mother: int | None, father: int | None
    ) -> None:
        new_id = model.new_id(life_class, birth_year, mother, father)  # it may refuse, before Mesa knows of the animal
        super().__init__(model)
        self.unique_id = new_id
        self.life_class = life_class  # stage and sex, as an index into the scenario's classes
        self.sex = model.life_cycle.classes[life_class].sex
        self.birth_year, self.mother, self.father = birth_year, mother, father
        if model.here.name is not None:
            self.colony = self.birth_colony = model.here.name
        self.inbreeding = 0.0  # known only with [genetics]
        if model.life_cycle.traits:
            self.traits = {}
        self.alive = True
        self.present = True
        self.partner: int | None = None  # of one with several mates, the first
        self.last_partner: int | None = None  # at the mating before
        model.welcome(self)

    @property
    def stage(self) -> str:
        return self.model.life_cycle.classes[self.life_class].stage

    @property
    def age(self) -> int:
        return self.model.year - self.birth_year

    # The year, phase by phase

    def return_to_colony(self, luck: float) -> None:
        self.present = self._fate(luck) is not None
        if not self.present:
            self.partner = None

    def seeks_mate(self) -> bool:
        """Asked of every animal in a stage that mates."""
        return self.present

    def mate_with(self, partner: "Animal") -> None:
        self.partner = partner.unique_id

    def change_stage(self, luck: float) -> None:
        fate = self._fate(luck)
        if fate is not None:
            self.life_class = fate

    def change_trait(self, name: str, value: float) -> None:
        """Called with the value of a trait's `each_year`, or of one of its `updates`."""
        self.traits[name] = value

    def breed(self, luck: float) -> None:
        mate = self.pregnant_by if self.model.rates.after_gestation else self.partner
        for number, (litter, mean) in enumerate(self.model.rates.of(self)):
            drawn = self.model.dice.draws_of(LITTER + number, [self])[0] if number else luck
            sire = mate if litter.needs_mate else None
            mother, father = (self.unique_id, sire) if self.sex == FEMALE else (None, self.unique_id)
            for _ in range(self._litter_size(litter, mean * self._vigour() if litter.inbred else mean, drawn)):
                self.model.give_birth(litter, mother, father)

    def survive(self, luck: float) -> None:
        fate = self._fate(luck)
        if fate is None or fate == DEAD:
            self.die()
        else:
            self.life_class = fate

    def choose_destination(self, luck: float) -> str | None:
        """In a dispersal phase: the name of the colony to set out for, or None to stay."""
        return self.model.here.routes.destination(self, luck)

    def survives_journey(self, chance: float) -> bool:
        return self.model.dice.draws_of(TRANSIT, [self])[0] < chance

    def face_harvest(self, luck: float) -> None:
        if self._fate(luck) is not None:
            self.die()

    def lose_mother(self, luck: float, survival: float) -> None:
        """Called once on a dependent young whose mother has died."""
        if luck >= survival:
            self.die()

    def divorces(self, luck: float, chance: float) -> bool:
        """Asked each year of a female whose lasting mate is still with her."""
        return luck < chance

    # For subclasses to call

    def die(self) -> None:
        if self.alive:
            self.alive = False
            self.model.take_leave(self)

    def remove(self) -> None:
        self.die()

    def luck(self, purpose: str) -> float:
        """A further draw from 0 up to 1, fixed by the seed, replicate, year, phase, this animal and `purpose`."""
        return self.model.dice.draws_of(label_number(purpose) >> 2, [self])[0]

    def _fate(self, luck: float) -> int | None:
        """The class that one of this phase's rows leads to, or None if luck falls outside them all."""
        for chance, life_class, suffers_inbreeding in self.model.rates.of(self):
            if luck < chance:
                return None if suffers_inbreeding and luck >= chance * self._vigour() else life_class
            luck -= chance
        return None

    def _vigour(self) -> float:
        """What inbreeding leaves of a rate."""
        genes = self.model.gene_pool
        return genes.vigour(self, self.model.here.load) if genes else 1.0

    def _litter_size(self, litter: Litter, mean: float, luck: float) -> int:
        if litter.distribution == "rounded" or mean == 0:
            return rounded_litter(mean, luck)
        if litter.distribution == "poisson":
            return poisson_litter(mean, luck)
        if litter.dispersion:
            return negative_binomial_litter(mean, self.model.rates.rate(litter.dispersion, ranges.DISPERSION), luck)
        for size, chance in enumerate(litter.table):
            if luck < chance:
                return size
            luck -= chance
        return len(litter.table) - 1
