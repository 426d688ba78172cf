"""The genes of the Mesa model: exact kinship by the tabular method, and the simulated genome of `ibm.heredity`."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ibm import heredity
from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony, Load
from ibm.draws import CERTAIN, GENES_SALT, draw
from ibm.heredity import IDENTITY_LOCI, LETHAL, LETHAL_LOCI, MARKERS
from ibm.job import Job, too_many_for_kinship
from ibm.start.roster import Roster
from scenarios import limits
from scenarios.environment.random_numbers import branch
from scenarios.errors import HauloutError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import evaluate
from scenarios.model import LethalAllele

_BITS = np.arange(64, dtype=np.uint64)


def load_in(colony: LivingColony, job: Job, year: int) -> Load:
    if not (job.genetic_method and job.scenario.genetics):
        return Load()
    values = []
    for formula, allowed in ranges.genetic_ranges(job.scenario.genetics):
        values.append(float(evaluate(formula, colony.values)))
        ranges.check(formula, allowed, values[-1], "genetics", year)
    load, lethal_share, kinship = values
    lasting = load * (1 - lethal_share)
    return Load(
        lasting, heredity.depression_slope(lasting, job.genetic_method == "genome"), load * lethal_share, kinship
    )


class Genome(NamedTuple):
    """Alleles by copy and locus; in a gamete, by locus alone."""

    identity: np.ndarray
    lethal: np.ndarray
    markers: np.ndarray


class Pedigree:
    """Kinship among all that have lived in the running year. An unknown parent is unrelated to all."""

    def __init__(self) -> None:
        self.kinship = np.zeros((0, 0), np.float32)
        self.place: dict[int | None, int] = {}
        self._founders: dict[int, list[int]] = {}  # by colony

    def make_room(self, count: int) -> None:
        self.kinship = np.pad(self.kinship, (0, count))

    def add(self, animal: Animal, colony: int, founder_kinship: Sequence[float]) -> float:
        """Returns the animal's F. A founder has `founder_kinship` with those of each colony."""
        new, kinship = len(self.place), self.kinship
        parents = [self.place[parent] for parent in (animal.mother, animal.father) if parent is not None]
        kinship[new, :new] = kinship[parents, :new].sum(axis=0) / 2
        inbreeding = kinship[parents[0], parents[1]] if len(parents) == 2 else np.float32(0)
        if any(founder_kinship):
            for other, founders in self._founders.items():
                kinship[new, founders] = founder_kinship[other]
            self._founders.setdefault(colony, []).append(new)
            inbreeding = np.float32(founder_kinship[colony])
        kinship[:new, new], kinship[new, new] = kinship[new, :new], (1 + inbreeding) / 2
        self.place[animal.unique_id] = new
        return float(inbreeding)

    def mean_kinships(self, animals: Sequence[Animal]) -> dict[Animal, float]:
        """Of each with all of them, itself included."""
        places = [self.place[animal.unique_id] for animal in animals]
        means = self.kinship[np.ix_(places, places)].sum(axis=0, dtype=float) / max(len(places), 1)
        return dict(zip(animals, means.astype(np.float32).tolist(), strict=True))

    def keep_only(self, ids: list[int | None]) -> None:
        places = [self.place[animal_id] for animal_id in ids]
        self.kinship = self.kinship[np.ix_(places, places)]
        self.place = {animal_id: place for place, animal_id in enumerate(ids)}


class GenePool:
    def __init__(self, job: Job, replicate_key: np.ndarray, roster: Roster) -> None:
        self._roster = roster
        self.job, self._key = job, branch(replicate_key, np.array([GENES_SALT], np.uint64))
        self.pedigree = Pedigree() if job.genetic_method == "pedigree" else None
        self.genomes: dict[int | None, Genome] = {}
        self.lineages: dict[int | None, list[int]] = {}  # under the genome, where kin are refused
        self._alleles = 0  # that outsiders have brought
        self.ancestries: dict[int | None, np.ndarray] = {}  # these three are empty unless founders are related
        self.founding_inbreeding: dict[int | None, float] = {}
        self._acting: dict[int | None, float] = {}  # F, where rates follow another than the animal's own
        self._kinships = self._weights = np.zeros(0)
        self._lethal_loci = job.scenario.genetics.lethal_loci if job.scenario.genetics else LETHAL_LOCI
        self._across = bool(job.scenario.genetics and job.scenario.genetics.across_colonies)

    def _relate_founders(self, colonies: Sequence[LivingColony]) -> None:
        if any(colony.load.founder_kinship for colony in colonies):
            self._kinships = np.array([colony.load.founder_kinship for colony in colonies])
            self._weights = np.zeros(len(colonies))
            heredity.weigh_stocks(self._kinships, self._across, self._weights)

    def add(self, arrivals: Sequence[tuple[Animal, LivingColony]], year: int) -> None:
        """Give newcomers their genes, and tell each its inbreeding and its lethal alleles."""
        if year < self.job.scenario.first_year and not self.genomes:
            self._relate_founders(arrivals[0][0].model.colonies)
        if self.pedigree:
            if len(self.genomes) + len(arrivals) > limits.KINSHIP_ANIMALS:
                raise too_many_for_kinship(self.job.scenario, year)
            self.pedigree.make_room(len(arrivals))
        ids = np.array([animal.unique_id for animal, _ in arrivals], np.uint64)
        drawn = branch(self._key, 4 * ids[:, None] + np.arange(4, dtype=np.uint64)).reshape(-1, 2, 2)
        for (animal, colony), its_bits in zip(arrivals, drawn, strict=True):
            parents = (animal.mother, animal.father)
            for parent in set(parents) - {None} - self.genomes.keys():
                raise HauloutError(f"animal {animal.unique_id} has the parent {parent}, whose genes are not known")
            is_founder, listed = year < self.job.scenario.first_year and parents == (None, None), None
            if animal.unique_id <= len(self._roster.founders):
                listed = self._roster.founders[animal.unique_id - 1]
                is_founder, colony = bool(listed["is_of_stock"]), animal.model.colonies[listed["birth_colony"]]
            gametes = [
                self._from_outside(bits, colony) if parent is None else self._gamete(self.genomes[parent], bits)
                for parent, bits in zip(parents, its_bits, strict=True)
            ]
            genome = self.genomes[animal.unique_id] = Genome(*map(np.array, zip(*gametes, strict=True)))
            if listed is not None and listed["genes"] >= 0:
                genome.lethal[:] = self._roster.lethal_genes[listed["genes"]].reshape(2, -1)
            if self.pedigree:
                among_founders = self._kinships[colony.number] if is_founder and len(self._kinships) else 0
                others = [
                    min(among_founders, k) * (self._across or n == colony.number) for n, k in enumerate(self._kinships)
                ]
                animal.inbreeding = self.pedigree.add(animal, colony.number, others)
            else:
                self._add_lineage(animal)
                founding = self._add_ancestry(animal, colony, is_founder)
                identical = float(np.mean(genome.identity[0] == genome.identity[1]))
                animal.inbreeding = float(np.float32(founding + (1 - founding) * identical))
                if self.job.has_acting_inbreeding:
                    identical = self._identical_in_those_left(parents, its_bits)
                    self._acting[animal.unique_id] = float(np.float32(founding + (1 - founding) * identical))
            if self.job.carries_lethals:
                lethal = genome.lethal >= LETHAL
                animal.lethal_alleles = int(lethal.sum())
                animal.has_lethal_pair = bool(np.any(lethal[0] & (genome.lethal[0] == genome.lethal[1])))

    def _identical_in_those_left(self, parents: tuple[int | None, int | None], bits: np.ndarray) -> float:
        if None in parents:
            return 0.0
        hers, his = (self._gamete(self.genomes[parent], ~drawn) for parent, drawn in zip(parents, bits, strict=True))
        return float(np.mean(hers.identity == his.identity))

    def acting_inbreeding(self, animal: Animal) -> float:
        return self._acting.get(animal.unique_id, animal.inbreeding)

    def _add_lineage(self, animal: Animal) -> None:
        if self.job.scenario.refuses_kin:
            unknown = [0] * heredity.LINEAGE
            lineage = self.lineages[animal.unique_id] = unknown.copy()
            mothers, fathers = (self.lineages.get(parent, unknown) for parent in (animal.mother, animal.father))
            heredity.record_lineage(lineage, animal.unique_id, mothers, fathers)

    def _add_ancestry(self, animal: Animal, colony: LivingColony, is_founder: bool) -> float:
        """Returns the part of its F that comes from the founders' kinship."""
        if not len(self._weights):
            return 0.0
        if is_founder:
            stocks = range(len(self._weights))
            mother = father = np.array(
                [heredity.descends_from(self._kinships, colony.number, stock, self._across) for stock in stocks], float
            )
        else:
            mother = self.ancestries.get(animal.mother, 0 * self._weights)
            father = self.ancestries.get(animal.father, 0 * self._weights)
        self.ancestries[animal.unique_id] = (mother + father) / 2
        founding = float(np.float32(heredity.founding_kinship(self._weights, mother, father)))
        return self.founding_inbreeding.setdefault(animal.unique_id, founding)

    def vigour(self, animal: Animal, load: Load) -> float:
        """What inbreeding leaves of a rate."""
        if self.job.carries_lethals and animal.has_lethal_pair:
            return 0.0
        founding = self.founding_inbreeding.get(animal.unique_id, 0.0)
        return math.exp(-load.slope * (self.acting_inbreeding(animal) - founding) - load.lasting / 2 * founding)

    def _gamete(self, parent: Genome, drawn: np.ndarray) -> Genome:
        for_identity, for_others = drawn[:, None] >> _BITS & np.uint64(1)
        choices = (for_identity, for_others[:LETHAL_LOCI], for_others[LETHAL_LOCI : LETHAL_LOCI + MARKERS])
        return Genome(*(np.where(second, copies[1], copies[0]) for copies, second in zip(parent, choices, strict=True)))

    def _from_outside(self, drawn: np.ndarray, colony: LivingColony) -> Genome:
        label, self._alleles = self._alleles, self._alleles + 1
        loci, used = np.arange(LETHAL_LOCI, dtype=np.uint32), self._lethal_loci
        is_lethal = (loci < used) & (draw(drawn[:1], loci) / CERTAIN < colony.load.lethal_alleles / (2 * used))
        lethal = label % LETHAL + LETHAL * is_lethal
        return Genome(np.full(IDENTITY_LOCI, label % heredity.IDENTITY_LABELS), lethal, np.full(MARKERS, label))

    def kinship(self, one: Animal, other: Animal) -> float:
        if self.pedigree:
            return float(
                self.pedigree.kinship[self.pedigree.place[one.unique_id], self.pedigree.place[other.unique_id]]
            )
        identical = float(
            np.mean(self.genomes[one.unique_id].identity[:, None] == self.genomes[other.unique_id].identity)
        )
        if self.lineages:
            identical = max(
                identical, heredity.near_kinship(self.lineages[one.unique_id], self.lineages[other.unique_id])
            )
        founding = heredity.founding_kinship(
            self._weights, *(self.ancestries.get(animal.unique_id) for animal in (one, other))
        )
        return float(founding + (1 - founding) * identical)

    def lethals_of(self, animal_id: int) -> list[LethalAllele]:
        """Of the living, the sires of unborn young, and those that have died since the census."""
        alleles = self.genomes[animal_id].lethal
        copies, loci = np.nonzero(alleles >= LETHAL)
        return sorted(map(LethalAllele, loci.tolist(), (alleles[copies, loci] - LETHAL).tolist()))

    def keep_only(self, ids: Collection[int | None]) -> None:
        for by_id in (self.genomes, self.lineages, self.ancestries, self.founding_inbreeding, self._acting):
            for gone in by_id.keys() - ids:
                del by_id[gone]
        if self.pedigree:
            self.pedigree.keep_only(list(self.genomes))

    def measure(self, colonies: Sequence[LivingColony]) -> list[float]:
        """The logbook's genetic fields, of these colonies together."""
        animals = [animal for colony in colonies for animal in colony.animals]
        if not animals:
            return [0.0] * 5
        genomes = [self.genomes[animal.unique_id] for animal in animals]
        marker_diversity, alleles = _diversity([genome.markers for genome in genomes])
        if self.pedigree:
            places = [self.pedigree.place[animal.unique_id] for animal in animals]
            diversity = 1 - float(self.pedigree.kinship[np.ix_(places, places)].mean(dtype=float))
        else:
            ancestry = np.array([self.ancestries.get(animal.unique_id, 0) for animal in animals]).mean(axis=0)
            diversity = marker_diversity * (1 - heredity.founding_kinship(self._weights, ancestry, ancestry))
        lethals = sum(animal.lethal_alleles for animal in animals) if self.job.carries_lethals else 0
        load = (lethals + sum(colony.load.lasting * len(colony.animals) for colony in colonies)) / len(animals)
        return [diversity, sum(animal.inbreeding for animal in animals) / len(animals), marker_diversity, alleles, load]


def _diversity(markers: list[np.ndarray]) -> tuple[float, float]:
    """1 − Σp², and the number of alleles; each a mean over the loci."""
    by_locus = [np.unique(alleles, return_counts=True)[1] for alleles in np.concatenate(markers).T]
    squares = sum(int(counts @ counts) for counts in by_locus)
    return 1 - squares / (MARKERS * (2 * len(markers)) ** 2), sum(map(len, by_locus)) / MARKERS
