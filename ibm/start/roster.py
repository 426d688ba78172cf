"""The list of each replicate's founders, as the engines enrol them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ibm.draws import CERTAIN, LOYALTY
from ibm.heredity import LETHAL_LOCI
from ibm.start.census import Mixtures, draw_census
from ibm.start.crowd import NOBODY, Array, Cells, Crowd, ranks_in_runs
from ibm.start.families import FamilyFinder
from ibm.start.pedigree import KnownPedigree, UsualLoad
from ibm.start.traits import FounderTraits
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.founders import Founders
from scenarios.model import DEAD, Scenario

BYTES_PER_FOUNDER = 400  # while a roster is drawn up
# A founder's id is its place in its replicate, from 1. Other animals are ids, or 0. Parents stand before their young.
FOUNDER = np.dtype(
    [
        ("life_class", np.int32),  # DEAD for a relative that only hands on its genes
        ("born", np.int32),
        ("colony", np.int32),
        ("birth_colony", np.int32),
        ("mother", np.int32),
        ("father", np.int32),
        ("mate", np.int32),  # a female's lasting one; or, without lasting bonds, that of the last season
        ("sire", np.int32),
        ("known", np.int32),  # its place among the known animals, or -1
        ("genes", np.int32),  # its row of the roster's `lethal_genes`, or -1
        ("depends", np.int32),  # whether it is orphaned once its mother is dead, as she is if it has none
        ("is_of_stock", np.int32),  # whether it has the founder kinship of its birth colony
    ]
)


class Roster(NamedTuple):
    firsts: Array  # by replicate, and one more: where its founders begin
    founders: Array
    lethal_genes: Array  # both copies of the lethal loci, where they are settled here and not by the engine
    traits: Array  # by founder; see `FounderTraits.table`


def blank_roster() -> Roster:
    return Roster(
        np.zeros(1, np.int64), np.zeros(0, FOUNDER), np.zeros((0, 2 * LETHAL_LOCI), np.uint16), np.zeros((0, 0))
    )


class Founding:
    """What the rosters of one job share."""

    def __init__(self, scenario: Scenario, founders: Founders, seed: int, *, has_genes: bool) -> None:
        self.scenario, self.founders, self.seed = scenario, founders, seed
        self.genetics = scenario.genetics if has_genes else None
        self.animals = [known.animal for known in founders.known]
        self.mixtures = Mixtures(scenario, founders)
        self.pedigree = KnownPedigree(self.animals, scenario.start.dead_relatives if self.animals else ())

    def roster(self, keys: Array, values: Sequence[Values]) -> Roster:
        """`values` are each colony's, by replicate and year."""
        first_year = [
            {name: np.asarray(value)[..., 0] if np.ndim(value) else value for name, value in of_colony.items()}
            for of_colony in values
        ]
        crowd = draw_census(self.scenario, self.founders, self.mixtures, Cells(self.scenario, keys), first_year)
        self._enter_what_is_known(crowd)
        traits = None
        if self.scenario.traits or self.scenario.weighs_males:
            traits = FounderTraits(self.scenario, self.founders, crowd, self.pedigree, first_year)
        if self.founders.last_matings:
            formula = self.genetics.founder_kinship if self.genetics else None
            kinships = _by_colony(formula, first_year, len(keys)).ravel()

            def kinship(ones: Array, others: Array) -> Array:
                founding = kinships[crowd.cell[ones]]
                return founding + (1 - founding) * self.pedigree.kinship(crowd.known[ones], crowd.known[others])

            male_weights = traits.male_weights() if traits else None
            FamilyFinder(self.scenario, self.founders, self.mixtures, crowd, kinship, male_weights).find_all()
            if traits and traits.inherited and self.scenario.has_phase("orphans"):
                traits.draw()
        table = traits.table() if traits and self.scenario.traits else np.zeros((len(crowd.cell), 0))
        return self._listed(crowd, self._lethal_genes(keys, first_year), table)

    def _of_known(self, crowd: Crowd, name: str, otherwise: int) -> Array:
        values = (getattr(animal, name) for animal in self.animals)
        filled = [otherwise if value is None else value for value in values]
        return np.array([*filled, otherwise], np.int64)[crowd.known]

    def _enter_what_is_known(self, crowd: Crowd) -> None:
        first_rows = np.arange(len(crowd.cell)) - crowd.number + 1
        for name in ("mother", "father", "mate", "sire"):
            places = self._of_known(crowd, name, NOBODY)
            getattr(crowd, name)[:] = np.where(places == NOBODY, NOBODY, first_rows + places)
        crowd.depends = self._of_known(crowd, "depends_on_mother", False) > 0
        crowd.age = np.where(crowd.is_alive, crowd.age, self._of_known(crowd, "age", 0))

    def _lethal_genes(self, keys: Array, first_year: Sequence[Values]) -> Array | None:
        if not (self.animals and (genetics := self.genetics) and genetics.lethal_share.number != 0):
            return None

        def chances(values: Sequence[Values], replicates: int) -> Array:
            load, share = (_by_colony(formula, values, replicates) for formula in genetics.formulas[:2])
            return np.nan_to_num(load * share / (2 * genetics.lethal_loci)).clip(0)

        central = [parameter_values(self.scenario, colony=colony) for colony in range(self.scenario.colony_count)]
        chance, load = chances(central, 1)[0], _by_colony(genetics.lethal_equivalents, central, 1)[0]
        lethal = chance * genetics.lethal_loci
        usual = UsualLoad(chance, load / 2 - lethal, lethal - chance, self.founders.young_survival)
        return self.pedigree.lethal_genes(self.seed, keys, chances(first_year, len(keys)), usual, genetics.lethal_loci)

    def _order(self, crowd: Crowd, replicate: Array) -> Array:
        """Parents first. Where founders are kin, all of them come before any descendant, who is then their kin too."""
        generation = np.append(self.pedigree.generations, 0)[crowd.known]
        has_found_mother = (crowd.mother != NOBODY) & (self._of_known(crowd, "mother", NOBODY) == NOBODY)
        are_kin = self.genetics is not None and self.genetics.founder_kinship.number != 0
        keys = [generation] if are_kin else []
        if self.animals and self.scenario.ranks_holders:
            keys = [generation, self._seniority(crowd, generation), *[generation > 0] * are_kin]
        return np.lexsort([*keys, has_found_mother, replicate])

    def _seniority(self, crowd: Crowd, generation: Array) -> Array:
        """Harem holders rank by their place: as in the replay, or else by age, but never by the table's order."""
        ranks = crowd.bits(LOYALTY, np.arange(len(generation))) - CERTAIN * crowd.age.astype(np.int64)
        if any(animal.seniority is not None for animal in self.animals):
            ranks = self._of_known(crowd, "seniority", CERTAIN)
        for latest in range(generation.max(), 0, -1):
            for parents in (crowd.mother, crowd.father):
                young = (generation == latest) & (parents != NOBODY)
                np.minimum.at(ranks, parents[young], ranks[young])
        return ranks

    def _listed(self, crowd: Crowd, genes: Array | None, traits: Array) -> Roster:
        replicate, colony = np.divmod(crowd.cell, self.scenario.colony_count)
        order = self._order(crowd, replicate)
        sizes = np.bincount(replicate, minlength=crowd.cells.count // self.scenario.colony_count)
        ids, listed = np.zeros(len(order) + 1, np.int64), np.zeros(len(order), FOUNDER)
        ids[order] = 1 + ranks_in_runs(sizes)
        listed["life_class"] = np.where(crowd.is_alive, crowd.life_class, DEAD)
        listed["born"] = self.scenario.first_year - 1 - crowd.age
        listed["colony"], listed["known"], listed["depends"] = colony, crowd.known, crowd.depends
        listed["birth_colony"] = np.where(crowd.known == NOBODY, colony, self._of_known(crowd, "birth_colony", 0))
        for name in ("mother", "father", "mate", "sire"):
            listed[name] = ids[getattr(crowd, name)]
        has_no_parent = (crowd.mother == NOBODY) & (crowd.father == NOBODY)
        listed["is_of_stock"] = has_no_parent & (self._of_known(crowd, "is_outsider", False) == 0)
        listed["genes"], roster = NOBODY, blank_roster()._replace(firsts=np.append(0, np.cumsum(sizes)))
        if genes is not None:
            carriers = np.full(len(self.animals) + 1, NOBODY)
            carriers[self.pedigree.carriers] = np.arange(genes.shape[1])
            place = carriers[crowd.known]
            listed["genes"] = np.where(place == NOBODY, NOBODY, replicate * genes.shape[1] + place)
            roster = roster._replace(lethal_genes=np.array(genes).reshape(-1, 2 * LETHAL_LOCI))
        return roster._replace(founders=listed[order], traits=traits[order])


def _by_colony(formula: Formula | None, values: Sequence[Values], replicates: int) -> Array:
    """By replicate and colony."""
    return np.column_stack([np.zeros(replicates) + (evaluate(formula, known) if formula else 0) for known in values])
