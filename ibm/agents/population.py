"""The Mesa model: one replicate, a phase at a time."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from operator import attrgetter

import mesa
import numpy as np

from ibm import logbook
from ibm.agents import census, families, founding, movement, removals, traits, variables
from ibm.agents.animal import Animal
from ibm.agents.clock import YearlyModel
from ibm.agents.colony import LivingColony
from ibm.agents.dice import Dice
from ibm.agents.genetics import GenePool, load_in
from ibm.agents.mating import mate
from ibm.agents.newcomers import Ages, Newcomers, possible_classes
from ibm.agents.rates import PhaseRates, carried_by
from ibm.draws import FATE, LITTER, ROUNDING, SEX, phase_salt
from ibm.job import Job, too_many_animals
from scenarios import limits, model, names
from scenarios.environment.capping import Capping
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas import ranges

_METHODS = {
    "return": "return_to_colony",
    "transition": "change_stage",
    "breeding": "breed",
    "survival": "survive",
    "harvest": "face_harvest",
}
_SEX_DRAWS_AT_ONCE = 256


def _logged(field: int, population: "Population") -> int:
    return int(population.log[field])


class Population(YearlyModel):
    """`step()` runs one year; `running` turns False when the run ends. `animals` are the living, in order of id."""

    running: bool

    def __init__(self, job: Job, replicate: int) -> None:
        self.weather = Weather(job.scenario, job.seed, [replicate], job.years)
        super().__init__(rng=int(self.weather.keys[0]))
        self.job, self.life_cycle, self.replicate = job, job.scenario, replicate
        self.animal_class = job.agents or Animal
        self.book = logbook.blank_logbook(job.scenario, 1, job.years, job.genetic_method is not None)
        values = [self.weather.values(colony=number) for number in range(job.scenario.colony_count)]
        self.colonies = [LivingColony(number, self.weather, drawn) for number, drawn in enumerate(values)]
        self.here = self.colonies[0]  # the colony whose turn it is
        if job.founders.size > limits.AGENTS:
            raise self._too_many(job.scenario.first_year - 1)
        roster = job.founding.roster(self.weather.keys, values)
        self.gene_pool = GenePool(job, self.weather.keys, roster) if job.genetic_method else None
        self.elapsed, self.count_scale = 0, 1.0
        self.ancestors: list[Animal] = []  # the dead in the founders' pedigree
        self._capping = Capping(job.scenario)
        self.known: dict[int, model.KnownAnimal] = {}  # the animals of a studbook, by id
        self.independent: set[int] = set()  # founders that had lost their mother before the start
        self.bereaved: set[int] = set()  # young that are to be orphaned, though no mother of theirs is known to be dead
        self.birth_years: dict[int | None, int] = {}  # of all that may yet become parents
        self._living: dict[int | None, Animal] = {}
        self._anyone_died, self.next_animal_id = False, 1
        self._is_open, self.phases_begun = False, 0  # of the running year; at a census none is open
        self._is_own = self._knows_where = False  # of the animal that is being made
        self._added: list[Animal] = []  # by a user, since the census
        self._sex_draws: dict[int, float] = {}
        self._actor: Animal | None = None  # the one whose method is running
        self._parents: dict[Animal, traits.Parents] = {}  # of the running phase's young, in a scenario with traits
        self._broods: set[traits.Brood] = set()  # of the running phase, where they are counted
        self._counts_broods = bool(job.scenario.history_kept(model.BROODS_IN_ALL))
        self._given: dict[str, float] = {}  # the traits that a user gave the animal that is being made
        self.running_phase: model.Phase | None = None
        self._counts: list[dict[str, float]] = []
        reporters = {name: partial(_logged, field) for field, name in enumerate(logbook.FIELDS)}
        self.datacollector = mesa.DataCollector({"year": "year", "osr": "osr", **reporters})
        founding.found(self, roster)
        self._settle(None, None)
        self._is_busy = False
        census.take_census(self)

    @property
    def year(self) -> int:
        return self.life_cycle.first_year + self.elapsed - 1

    @property
    def animals(self) -> list[Animal]:
        if len(self.colonies) == 1:
            return self.here.animals
        return sorted((animal for colony in self.colonies for animal in colony.animals), key=attrgetter("unique_id"))

    @property
    def log(self) -> np.ndarray:
        """The whole's row of the logbook for this year, so far."""
        return census.whole_row(self, self.book.counts)

    @property
    def written_off(self) -> bool:
        """Whether the animals of this census, in some colony or all, are taken away as the next year begins."""
        return any(colony.written_off for colony in self.colonies)

    @property
    def osr(self) -> float | None:
        """Candidate males per candidate female at this year's mating."""
        females, males = self.log[[logbook.CANDIDATE_FEMALES, logbook.CANDIDATE_MALES]].tolist()
        return males / females if females else None

    @property
    def dice(self) -> Dice:
        return self.here.dice

    @property
    def rates(self) -> PhaseRates:
        return self.here.rates

    @cached_property
    def possible_classes(self) -> list[Ages]:
        return possible_classes(self.life_cycle)

    def find(self, animal_id: int | None) -> Animal | None:
        """The living animal with this id, if there is one."""
        return self._living.get(animal_id)

    def mean_kinships(self) -> dict[Animal, float]:
        """Each animal's with the living of its colony, where kinship is exact."""
        pedigree = self.gene_pool.pedigree if self.gene_pool else None
        by_colony = [pedigree.mean_kinships(colony.animals) for colony in self.colonies] if pedigree else []
        return {animal: value for means in by_colony for animal, value in means.items()}

    def each_colony(self) -> Iterator[LivingColony]:
        for colony in self.colonies:
            self.here = colony
            yield colony

    def log_of(self, colony: LivingColony) -> np.ndarray:
        return self.book.counts[0, self.elapsed, colony.place]

    def events_of(self, colony: LivingColony) -> np.ndarray:
        return self.book.events[0, self.elapsed, colony.place]

    # The year

    def step(self) -> None:
        """Run to the next census."""
        self.take_over_the_year()
        for _ in self.step_by_phase():
            pass

    def step_by_phase(self) -> Iterator[model.Phase]:
        """Run to the next census, pausing after each phase. Left early, the year goes on at the next call."""
        self.require_rest()
        if not self._is_open and self.running:
            self._open_year()
        phases, year = self.life_cycle.phases, self.elapsed
        while self._is_open and self.elapsed == year:
            self._settle(logbook.RELEASED, logbook.DEATHS)  # any that a user killed in the pause
            if (place := self.phases_begun) == len(phases):
                self.close_year(self._take_census)
                return
            self._is_busy, self.phases_begun = True, place + 1
            self.running_phase = phases[place]
            self._run(phases[place], place)
            self._is_busy, self.running_phase = False, None
            yield phases[place]

    def _open_year(self) -> None:
        self._is_busy, added, self._added = True, set(self._added), []
        for colony in self.colonies:
            if colony.written_off:
                for animal in [resident for resident in colony.animals if resident not in added]:
                    animal.die()
            colony.written_off = False
        self._settle(None, None)
        self.elapsed += 1
        self.show_year(self.elapsed)
        self._is_open = True
        held, size = self.life_cycle.held, len(self._living)
        self.count_scale = held.size / size if held and size else 1.0
        for colony in self.colonies:
            released = len(added.intersection(colony.animals)) if added else 0
            self.log_of(colony)[[logbook.OPENING, logbook.RELEASED]] = len(colony.animals) - released, released
            colony.turn_to(self.elapsed)
            colony.values[model.CENSUS_SIZE] = (len(colony.animals) - released) * self.count_scale
            colony.load = load_in(colony, self.job, self.year)
        self._is_busy = False

    def _take_census(self) -> None:
        self._is_open, self.phases_begun = False, 0
        census.turn_the_year(self)
        census.take_census(self)

    def _run(self, phase: model.Phase, place: int) -> None:
        is_late = place >= logbook.first_late_phase(self.life_cycle)
        if self.life_cycle.counts_dependants(place):
            traits.count_dependants(self)
        for name in self.life_cycle.mothers_values_taken(place):
            traits.look_up_mothers(self, name)
        if self.life_cycle.reckons_kinship(place):
            for animal, value in self.mean_kinships().items():
                animal.mean_kinship = value
        for colony, counts in zip(self.colonies, self._counts_at(place), strict=True):
            colony.dice.turn_to(self.elapsed, phase_salt(phase))
            seen = colony.values | counts | variables.as_formulas_see(self, colony)
            colony.rates = PhaseRates(self._capping, phase, self.year, colony.number, seen, colony.litter_scale)
        if isinstance(phase, model.MovementPhase):
            movement.move(self, phase, is_late)
        elif isinstance(phase, model.BondPhase):
            families.end_bonds(self, phase)
        elif isinstance(phase, model.OrphanPhase):
            families.find_orphans(self, phase)
        else:
            for colony in self.each_colony():
                self._run_in(colony, phase, place, is_late)
        for colony in self.colonies:
            self.log_of(colony)[logbook.RESCALED] |= colony.rates.rescaled
        gain = logbook.RELEASED if phase.kind == "release" else logbook.BIRTHS
        self._settle(gain, logbook.LOSS_FIELD.get(model.loss_kind(phase), logbook.DEATHS))

    def _run_in(self, colony: LivingColony, phase: model.Phase, place: int, is_late: bool) -> None:
        if isinstance(phase, model.ReleasePhase):
            earlier = sum(other.kind == "release" for other in self.life_cycle.phases[:place])
            count = self.dice.round(ROUNDING, self.rates.rate(phase.number, ranges.RELEASE))
            mixture = self.job.founders.releases[earlier][colony.number]
            founding.release(self, mixture, count, self.year - (not phase.entry.mid_year))
            if is_late:
                self.events_of(colony)[logbook.RELEASED_LATE] += count
        elif isinstance(phase, model.MatingPhase):
            mate(self, phase)
        elif isinstance(phase, model.RemovalPhase):
            removals.remove(self, phase)
        elif isinstance(phase, model.TraitPhase):
            traits.change_traits(self, phase)
        elif isinstance(phase, model.VariablePhase):
            variables.update_variable(self, phase)
        elif isinstance(phase, model.ChancePhase | model.BreedingPhase):
            self._let_each_act(phase)

    def _counts_at(self, place: int) -> list[dict[str, float]]:
        """By colony. An action that goes together with the one before sees the same."""
        wanted = self.life_cycle.counts_taken(place)
        if wanted is not None:
            self._counts = self._count({name: self.life_cycle.count_classes[name] for name in wanted})
            for name in self.life_cycle.means_taken(place):
                for colony, seen in zip(self.colonies, self._counts, strict=True):
                    seen[model.MEAN + name] = traits.mean_of(colony, name)
        return self._counts

    def _count(self, members: dict[str, tuple[int, ...]]) -> list[dict[str, float]]:
        taken = [
            {name: sum(sizes[index] for index in classes) for name, classes in members.items()}
            for sizes in (colony.class_sizes() if members else {} for colony in self.colonies)
        ]
        totals = {model.TOTAL + name: sum(counts[name] for counts in taken) for name in members}
        return [{name: count * self.count_scale for name, count in (counts | totals).items()} for counts in taken]

    def _let_each_act(self, phase: model.ChancePhase | model.BreedingPhase) -> None:
        act = getattr(self.animal_class, _METHODS[phase.kind])
        actors, self._sex_draws = self.here.animals, {}
        if self.animal_class is Animal and phase.kind not in ("return", "survival"):
            # With no row to select it, a plain animal would do nothing here.
            actors = [a for a in actors if phase.rules[model.state_of(a.life_class, a.partner is not None)]]
        if isinstance(phase, model.BreedingPhase) and phase.gestation and phase.mates_values:
            traits.draw_unknown_sires(self, actors)
        draws = self.dice.draws_of(LITTER if isinstance(phase, model.BreedingPhase) else FATE, actors)
        for animal, drawn in zip(actors, draws, strict=True):
            if animal.alive:
                self._actor = animal
                act(animal, drawn)

    # Coming and going

    def add_animal(
        self,
        stage: str,
        sex: str,
        age: int | None = None,
        *,
        colony: str | None = None,
        mother: int | None = None,
        father: int | None = None,
        pregnant: bool = False,
        traits: Mapping[str, float] | None = None,
    ) -> Animal:
        """A new animal of the model's class, by default as young as its stage allows. It acts from the next phase.

        Traits that are not given are drawn by their `start` or, for a young of this phase, by `at_birth`.
        """
        life_class, age = Newcomers(self).class_and_age(stage, sex, age, pregnant)
        given = Newcomers(self).checked_traits(traits or {})
        known, here = [place.name for place in self.life_cycle.colonies], self.here
        if colony is not None:
            self.here = self.colonies[known.index(names.require(colony, known, "colony", "add_animal"))]
        self._knows_where, self._given = colony is not None, given
        try:
            return self.animal_class(self, life_class, self.year - age, mother, father)
        finally:
            self.here, self._knows_where, self._given = here, False, {}

    def make(self, life_class: int, birth_year: int, mother: int | None, father: int | None) -> Animal:
        """One of the scenario's own animals, which needs no checks."""
        self._is_own = True
        return self.animal_class(self, life_class, birth_year, mother, father)

    def new_id(self, life_class: int, birth_year: int, mother: int | None, father: int | None) -> int:
        """Every new Animal asks for one, whoever made it."""
        if not self._is_own:
            Newcomers(self).check(life_class, birth_year, mother, father)
            if len(self.colonies) > 1 and not (self._is_busy or self._knows_where):
                raise HauloutError("a new animal needs a colony: use model.add_animal(stage, sex, age, colony=name)")
        self._is_own = False
        if len(self._living) >= limits.AGENTS:
            raise self._too_many(self.year)
        self.next_animal_id += 1
        return self.next_animal_id - 1

    def _too_many(self, year: int) -> HauloutError:
        limit = "the Mesa model's limit (the fast engine holds more)"
        return too_many_animals(self.life_cycle, year, limits.AGENTS, limit)

    def welcome(self, animal: Animal) -> None:
        """One made in a phase joins as that ends; one made between phases joins at once, and counts as released."""
        self._living[animal.unique_id], self.birth_years[animal.unique_id] = animal, animal.birth_year
        self.here.newcomers.append(animal)
        if self.life_cycle.traits:
            animal.traits |= self._given
            self._note_parents(animal)
        if self._is_busy:
            return
        if self._is_open:
            self._settle(logbook.RELEASED, logbook.DEATHS)
        else:
            self._added.append(animal)
            self._settle(None, None)

    def _note_parents(self, young: Animal) -> None:
        phase, actor = self.running_phase, self._actor
        if not (isinstance(phase, model.BreedingPhase) and actor and young.birth_year == self.year):
            return
        mother = actor if actor.unique_id in (young.mother, young.father) else self.find(young.mother)
        if mother is None or (mother is not actor and mother in self.here.newcomers):
            return
        mate, of_mate = (
            (mother.pregnant_by, mother.sires_traits) if phase.gestation else (mother.partner, mother.mates_traits)
        )
        father = self.find(young.father)  # a subclass may name another
        of_father = of_mate if young.father == mate else carried_by(father) if father else None
        self._parents[young] = traits.Parents(carried_by(mother), of_father)

    def take_leave(self, animal: Animal) -> None:
        del self._living[animal.unique_id]
        self._anyone_died = True
        self.deregister_agent(animal)

    def give_birth(self, litter: model.Litter, mother: int | None, father: int | None) -> None:
        young_id = self.next_animal_id
        if young_id not in self._sex_draws and isinstance(self.rates.phase, model.BreedingPhase):
            ids = range(young_id, young_id + _SEX_DRAWS_AT_ONCE)
            self._sex_draws = dict(zip(ids, self.dice.draws(SEX, ids), strict=True))
        is_son = self._sex_draws[young_id] < self.rates.male_share(litter, self.find(mother) or self._actor)
        self.make(litter.son if is_son else litter.daughter, self.year, mother, father)
        if self._counts_broods:
            self._broods.add(traits.Brood(litter, mother, father))
        for parent, field, ages in (
            (mother, logbook.MOTHERS, logbook.MOTHERS_AGES),
            (father, logbook.FATHERS, logbook.FATHERS_AGES),
        ):
            if parent in self.birth_years:
                self.book.parents[0, field] += 1
                self.book.parents[0, ages] += self.year - self.birth_years[parent]

    def _settle(self, gain: int | None, loss: int | None) -> None:
        """Take the newcomers in and let the dead go, counting them in these fields of the logbook."""
        arrivals = [(animal, colony) for colony in self.colonies for animal in colony.newcomers]
        if self.gene_pool and arrivals:
            self.gene_pool.add(sorted(arrivals, key=lambda pair: pair[0].unique_id), self.year)
        if self.life_cycle.traits and arrivals:
            for colony in self.colonies:
                traits.give_traits(self, colony, self._parents)
            traits.credit_young(self, list(self._parents), self._broods)
            self._parents, self._broods = {}, set()
        # Mesa 3.3 counts ids in a class attribute, which would keep every model in memory for good.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        for colony in self.colonies if arrivals or self._anyone_died else ():
            everyone = colony.animals + colony.newcomers
            colony.animals = [animal for animal in everyone if animal.alive] if self._anyone_died else everyone
            if gain and loss:
                self.log_of(colony)[gain] += len(colony.newcomers)
                self.log_of(colony)[loss] += len(everyone) - len(colony.animals)
            colony.newcomers = []
        self._anyone_died = False
