"""The tables of one population's individuals, events and lasting pairs. Each feature adds its columns only if used."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony
from ibm.agents.pairs import Pair, Pairs
from ibm.agents.population import Population
from ibm.agents.trait_records import TraitRecords
from scenarios.model import FEMALE, Phase

WRITTEN_OFF, OPENING = "written_off", "opening"  # an event, and what stands for its phase
_LOSSES = {  # by the kind of phase; otherwise "died"
    **dict.fromkeys(("harvest", "quota"), "harvested"),
    **dict.fromkeys(("dispersal", "translocation"), "died_moving"),
    "ceiling": "over_ceiling",
    "orphans": "died_orphaned",
}
_ARRIVALS = {"start": "founder", "release": "released"}  # otherwise "born"
_MOVES = {"dispersal": "moved", "translocation": "translocated"}
_EVENT_COLUMNS = ["year", "phase", "event", "id", "sex", "stage", "partner", "colony", "from_colony"]
_PAIR_COLUMNS = ["female", "male", "colony", "first_year", "end_year", "years", "ending", "offspring"]

Seen = tuple[int, int | None, LivingColony]  # an animal's class, partner and colony


class History(NamedTuple):
    individuals: pd.DataFrame  # a row for each animal that lived, and for the founders' known ancestors
    events: pd.DataFrame
    pairs: pd.DataFrame | None  # a row for each lasting bond, where the scenario has them
    individual_traits: pd.DataFrame | None  # a row for each animal and census, where it has traits or a history


def life_histories(population: Population) -> History:
    """Run a new population to its end."""
    chronicle = _Chronicle(population)
    while population.running:
        chronicle.follow_a_year()
    return History(
        chronicle.individuals_table(), chronicle.events_table(), chronicle.pairs_table(), chronicle.traits_table()
    )


class _Chronicle:
    def __init__(self, population: Population) -> None:
        self.population, self.cycle = population, population.life_cycle
        self.stages = [life_class.stage for life_class in self.cycle.classes]
        self.individuals: dict[int | None, dict[str, Any]] = {}
        self.events: list[tuple[Any, ...]] = []
        self.pairs = Pairs(population)
        self.traits = TraitRecords(population)
        self.all_pairs: list[Pair] = []
        self.latest_pair: dict[tuple[int | None, int | None], Pair] = {}  # by female and male
        self.seen: dict[Animal, Seen] = {}
        self.arrived: dict[Animal, int] = {}  # the row among the events of its birth, release or last move
        self.when = population.year, "start"
        self._enter_ancestors()
        self._compare("start")
        self._note_new_pairs()
        for individual in self.individuals.values():  # ancestors and founders may be each other's parents
            self._credit_parents(individual)
        self._take_census()

    def _take_census(self) -> None:
        self.traits.take_census()
        for animal, value in self.population.mean_kinships().items():
            self.individuals[animal.unique_id]["mean_kinship"] = value

    def follow_a_year(self) -> None:
        population = self.population
        if population.written_off:
            self.when = population.year + 1, OPENING
            for animal in [animal for animal, (_, _, colony) in self.seen.items() if colony.written_off]:
                life_class, _, colony = self.seen.pop(animal)
                self._lose(animal, WRITTEN_OFF, (life_class, None, colony))
                if pair := self.pairs.standing.pop(animal, None):
                    pair.ending, pair.end_year = WRITTEN_OFF, self.when[0]
        for place, phase in enumerate(population.step_by_phase()):
            self.when = population.year, phase.name
            self._compare(phase.kind)
            self._follow_families(phase, place)
            self.traits.count_dependants()
        self._take_census()

    def _note(self, animal: Animal, event: str, seen: Seen, origin: LivingColony | None = None) -> None:
        life_class, partner, colony = seen
        who = animal.unique_id, animal.sex, self.stages[life_class], partner
        self.events.append((*self.when, event, *who, colony.name, origin and origin.name))

    def _compare(self, kind: str) -> None:
        """Note what a phase did to each animal."""
        before, stages = self.seen, self.stages
        self.seen = {
            a: (a.life_class, a.partner, colony) for colony in self.population.colonies for a in colony.animals
        }
        for animal, seen in self.seen.items():
            if (was := before.get(animal)) is None:
                self._enter(animal, _ARRIVALS.get(kind, "born"), seen)
            elif kind == "return" and animal.present:
                self._note(animal, "returned", seen)
            elif kind == "mating" and seen[1]:
                self._note(animal, "mated", seen)
            elif was[2] is not seen[2]:
                self._note(animal, _MOVES[kind], seen, origin=was[2])
                self.individuals[animal.unique_id]["colony"], self.arrived[animal] = seen[2].name, len(self.events)
            elif stages[was[0]] != stages[seen[0]]:
                self._note(animal, "changed_stage", seen)
        if kind == "orphans":
            for orphan in self._new_orphans(before):
                self._note(orphan, "orphaned", before[orphan])
                self.individuals[orphan.unique_id]["orphaned"] = True
        for animal in [animal for animal in before if not animal.alive]:
            self._lose(animal, _LOSSES.get(kind, "died"), before[animal])

    def _new_orphans(self, before: dict[Animal, Seen]) -> Iterator[Animal]:
        classes = self.cycle.classes
        for animal, (life_class, _, _) in before.items():
            if not classes[life_class].orphan and (classes[animal.life_class].orphan or not animal.alive):
                yield animal

    def _follow_families(self, phase: Phase, place: int) -> None:
        for animal, event, mate in self.pairs.after(phase, place):
            self._note(animal, event, (animal.life_class, mate.unique_id, self.seen[animal][2]))
        self._note_new_pairs()
        if phase.kind == "mating" and self.cycle.has_gestation:
            for animal, seen in self.seen.items():
                if animal.sex == FEMALE and seen[1]:
                    self._note(animal, "conceived", seen)

    def _note_new_pairs(self) -> None:
        self.all_pairs += self.pairs.formed
        self.latest_pair |= {(pair.female.unique_id, pair.male.unique_id): pair for pair in self.pairs.formed}

    def _enter(self, animal: Animal, origin: str, seen: Seen) -> None:
        self._note(animal, origin, seen)
        self.arrived[animal] = len(self.events)
        row = self.individuals[animal.unique_id] = _row(animal, origin) | {
            "sex": animal.sex,
            "birth_year": animal.birth_year,
            "fate": "alive",
            "colony": seen[2].name,
        }
        if origin == "founder" and (animal.age + 1 < self.cycle.dependent_years):
            row["orphaned"] = (
                self.cycle.classes[animal.life_class].orphan or animal.unique_id in self.population.independent
            )
        if origin != "founder":
            self._credit_parents(row)

    def _credit_parents(self, young: dict[str, Any]) -> None:
        for parent in {young["mother"], young["father"]} & self.individuals.keys():
            record = self.individuals[parent]
            record["offspring"] += 1
            record["posthumous_offspring"] += young["origin"] == "born" and record["fate"] != "alive"
        if young["origin"] == "born" and (pair := self.latest_pair.get((young["mother"], young["father"]))):
            pair.offspring += 1

    def _lose(self, animal: Animal, fate: str, seen: Seen) -> None:
        self._note(animal, fate, seen)
        self.individuals[animal.unique_id] |= {
            "death_year": self.when[0],
            "fate": fate,
            "last_stage": self.stages[seen[0]],
            **self.traits.of(animal),
        }

    def _enter_ancestors(self) -> None:
        for ancestor in self.population.ancestors:
            sex = self.population.known[ancestor.unique_id].sex
            self.individuals[ancestor.unique_id] = _row(ancestor, "ancestor") | {"sex": sex, "fate": "died"}
            self.individuals[ancestor.unique_id] |= self.traits.of_ancestor(ancestor)

    def _names(self, ids: pd.Series) -> pd.Series:
        return ids.map({animal_id: known.name for animal_id, known in self.population.known.items()})

    def individuals_table(self) -> pd.DataFrame:
        cycle, job = self.cycle, self.population.job
        for animal, (life_class, _, _) in self.seen.items():
            self.individuals[animal.unique_id] |= {"last_stage": self.stages[life_class]} | self._at_the_end(animal)
        for pair in self.pairs.standing.values():
            self.individuals[pair.male.unique_id]["mate"] = pair.female.unique_id
        columns = [
            *("id", "sex", "origin", "birth_year", "mother", "father", "offspring", "last_stage", "fate", "death_year"),
            *["inbreeding"] * bool(job.genetic_method),
            *["lethal_alleles", "has_lethal_pair"] * job.carries_lethals,
            *["birth_colony", "colony"] * bool(cycle.colonies),
            *["posthumous_offspring"] * cycle.has_gestation,
            *["orphaned"] * cycle.has_phase("orphans"),
        ]
        # With these, a run that starts from this table goes on as this one would.
        further = {
            "year_in_stage": any(life_class.step for life_class in cycle.classes),
            "mate": cycle.has_phase("bonds") or cycle.remembers_partners,
            "bond": cycle.has_phase("bonds"),
            "pregnant_by": cycle.has_gestation,
            "seniority": cycle.ranks_holders,
            "lethal_genes": job.carries_lethals,
            "mean_kinship": job.genetic_method == "pedigree",
        }
        columns += [name for name, is_needed in further.items() if is_needed]
        columns += self.traits.headings.values()
        table = pd.DataFrame(sorted(self.individuals.values(), key=itemgetter("id")), columns=columns)
        if job.founders.known:
            table.insert(1, "name", self._names(table["id"]))
        with_gaps = ["mother", "father", "death_year", *["birth_year"] * bool(self.population.ancestors)]
        with_gaps += [name for name in ("year_in_stage", "mate", "seniority") if further[name]]
        return table.astype(dict.fromkeys([*with_gaps, *self.traits.counts], "Int64"))

    def _at_the_end(self, animal: Animal) -> dict[str, Any]:
        life_class = self.cycle.classes[animal.life_class]
        return {
            "year_in_stage": life_class.step + 1,
            "mate": animal.lasting_mate if self.cycle.has_phase("bonds") else animal.last_partner,
            "seniority": self.arrived[animal] if animal.sex != FEMALE else None,
            "bond": life_class.bond or None,
            "pregnant_by": str(animal.pregnant_by or "outside") if life_class.pregnant else None,
            **self.traits.of(animal),
        }

    def events_table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.events, columns=_EVENT_COLUMNS).astype({"partner": "Int64"})
        if self.population.job.founders.known:
            table.insert(4, "name", self._names(table["id"]))
        if captive := [colony.name for colony in self.cycle.colonies if colony.captive]:
            table["captive"] = table["colony"].isin(captive)
        return table if self.cycle.colonies else table.drop(columns=["colony", "from_colony"])

    def traits_table(self) -> pd.DataFrame | None:
        table = self.traits.table()
        if table is not None and self.population.job.founders.known:
            table.insert(2, "name", self._names(table["id"]))
        return table

    def pairs_table(self) -> pd.DataFrame | None:
        if not self.cycle.has_phase("bonds"):
            return None
        rows = [vars(pair) | {"female": pair.female.unique_id, "male": pair.male.unique_id} for pair in self.all_pairs]
        table = pd.DataFrame(rows, columns=_PAIR_COLUMNS).astype({"end_year": "Int64"})
        return table if self.cycle.colonies else table.drop(columns="colony")


def _row(animal: Animal, origin: str) -> dict[str, Any]:
    genes = animal.model.gene_pool
    has_genes = genes and animal.lethal_alleles and animal.unique_id in genes.genomes
    return {
        "id": animal.unique_id,
        "birth_colony": animal.birth_colony,
        "lethal_genes": " ".join(map(str, genes.lethals_of(animal.unique_id))) if genes and has_genes else None,
        "origin": origin,
        "mother": animal.mother,
        "father": animal.father,
        "offspring": 0,
        "posthumous_offspring": 0,
        "orphaned": False,
        "inbreeding": animal.inbreeding,
        "lethal_alleles": animal.lethal_alleles,
        "has_lethal_pair": animal.has_lethal_pair,
    }
