"""The founders' traits: drawn as the scenario says, and agreeing with their pedigree and with what is known of them."""

from collections.abc import Sequence

import numpy as np

from ibm.draws import OF_SIRE, trait_purpose
from ibm.start.crowd import NOBODY, Array, Crowd
from ibm.start.pedigree import KnownPedigree
from ibm.traits import Reader, as_uniform, sire_class, worked_out
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.formulas.random_draws import normal_score
from scenarios.founders import Founders
from scenarios.model import Scenario

_EXACT = 1e-10  # the variance of a value that is known outright, over the additive variance
_TITLE = "the start"


class FounderTraits:
    """`traits` has each trait's values, by row of the crowd."""

    def __init__(
        self, scenario: Scenario, founders: Founders, crowd: Crowd, pedigree: KnownPedigree, values: Sequence[Values]
    ) -> None:
        """`values` are those of each colony's first year, by replicate."""
        self.scenario, self.founders, self.crowd, self.pedigree, self.values = (
            scenario,
            founders,
            crowd,
            pedigree,
            values,
        )
        self.replicate, self.colony = np.divmod(crowd.cell, scenario.colony_count)
        self.inherited = {model.breeding_value(one.name): one for one in scenario.traits if one.inherited}
        known = np.arange(len(founders.known))
        self.inbreeding = np.append(2 * pedigree.kinship(known, known) - 1, 0.0)  # by known animal, then any other
        self.traits: dict[str, Array] = {}
        self.draw()

    def draw(self) -> None:
        """Done again once young have found their parents, it changes none but theirs."""
        alive = self.crowd.is_alive
        classes = np.where(alive, self.crowd.life_class, sire_class(self.scenario))
        for place, assignment in enumerate(self.scenario.at_start):
            name, found = assignment.trait, self._drawn(self.scenario.at_start, place, classes, alive, self.traits)
            if not alive.all():  # the dead may be sires
                place = [one.trait for one in self.scenario.as_outsider].index(name)
                found[~alive] = self._drawn(self.scenario.as_outsider, place, classes, ~alive, self.traits)[~alive]
            if name in self.inherited:
                self._inherit(found, self.inherited[name])
                self._condition_on_measured(found, self.inherited[name])
            stated = self._stated(name)[self.crowd.known]
            self.traits[name] = np.where(np.isnan(stated), found, stated)

    def _stated(self, name: str) -> Array:
        return np.array([*(dict(known.animal.traits).get(name, np.nan) for known in self.founders.known), np.nan])

    def _drawn(
        self,
        listed: Sequence[model.Assignment],
        place: int,
        classes: Array,
        wanted: Array,
        traits: Values,
        offset: int = 0,
    ) -> Array:
        found, read = np.zeros(len(classes)), self._reader(traits, offset)
        for colony in range(self.scenario.colony_count):
            here = wanted & (self.colony == colony)
            value = self.founders.written_out(listed, colony)[place].value
            year = self.scenario.first_year
            found[here] = worked_out(value, np.where(here, classes, NOBODY), read, ranges.TRAIT, _TITLE, year)[here]
        return found

    def _reader(self, traits: Values, offset: int = 0) -> Reader:
        def read(name: str, rows: Array) -> Value:
            if name.startswith(model.DRAW):
                return as_uniform(self.crowd.bits(trait_purpose(name) + offset, rows))
            if name == model.ANIMAL + model.INBREEDING:
                return self.inbreeding[self.crowd.known[rows]]
            if name.startswith(model.ANIMAL):
                return traits[name.removeprefix(model.ANIMAL)][rows]
            return self._of_colony(name)[self.crowd.cell[rows]]

        return read

    def _of_colony(self, name: str) -> Array:
        """By cell: a parameter, a count, a mean or the start of a variable."""
        crowd, colonies = self.crowd, self.scenario.colony_count
        replicates = crowd.cells.count // colonies
        if name in self.values[0]:
            return np.column_stack([np.zeros(replicates) + values[name] for values in self.values]).ravel()
        if name.startswith(model.TOTAL):
            counts = self._of_colony(name.removeprefix(model.TOTAL))
            return np.repeat(counts.reshape(replicates, colonies).sum(axis=1), colonies)
        if name.startswith(model.VARIABLE):
            start = self.scenario.variable_starts[name.removeprefix(model.VARIABLE)]
            return evaluate(start, {read: self._of_colony(read) for read in start.names}) + np.zeros(crowd.cells.count)
        if name.startswith(model.MEAN):
            sums = np.bincount(
                crowd.cell, self.traits[name.removeprefix(model.MEAN)] * crowd.is_alive, crowd.cells.count
            )
            return sums / np.maximum(self._of_colony("N"), 1)
        members = self.scenario.count_classes["N" if name == model.CENSUS_SIZE else name]
        return np.bincount(crowd.cell, np.isin(crowd.life_class, members) & crowd.is_alive, crowd.cells.count)

    def _parts(self, trait: model.Trait) -> list[Array]:
        """By row: the trait's mean, its additive variance and the rest of its variance."""
        assert trait.inherited
        rows, read = np.arange(len(self.colony)), self._reader({})
        mean, sd, heritability = (
            evaluate(formula, {name: read(name, rows) for name in formula.names}) + np.zeros(len(rows))
            for formula in trait.inherited
        )
        return [mean, sd * sd * heritability, sd * sd * (1 - heritability)]

    def _mendelian_share(self, mothers: Array, fathers: Array) -> Array:
        """Of the additive variance, the part that these parents leave open. They are rows of the crowd."""
        explained = (
            (parents != NOBODY) * (1 + self.inbreeding[self.crowd.known[parents]]) / 4 for parents in (mothers, fathers)
        )
        return 1 - sum(explained, np.zeros(len(mothers)))

    def _inherit(self, additive: Array, trait: model.Trait) -> None:
        """Give those with a parent among the founders their breeding values anew."""
        crowd, variance = self.crowd, self._parts(trait)[1]
        young = np.flatnonzero((crowd.mother != NOBODY) | (crowd.father != NOBODY))
        mothers, fathers = crowd.mother[young], crowd.father[young]
        drawn = as_uniform(crowd.bits(trait_purpose(f"founder's {trait.name}"), young))
        deviation = normal_score(drawn) * np.sqrt(variance[young] * self._mendelian_share(mothers, fathers))
        # Each pass settles one more generation.
        for _ in range(int(np.max(self.pedigree.generations, initial=0)) + 1):
            of_parents = np.append(additive, 0.0)
            additive[young] = (of_parents[mothers] + of_parents[fathers]) / 2 + deviation

    def _condition_on_measured(self, additive: Array, trait: model.Trait) -> None:
        """Make the breeding values a draw from their distribution given the measured animals: the animal model."""
        measured, exact = self._stated(trait.name)[:-1], self._stated(model.breeding_value(trait.name))[:-1]
        if np.isnan(measured).all() and np.isnan(exact).all():
            return
        from scipy import sparse
        from scipy.sparse.linalg import splu

        crowd = self.crowd
        rows = np.flatnonzero(crowd.known != NOBODY).reshape(-1, len(measured))  # by replicate
        mean, variance, rest = (part[rows] for part in self._parts(trait))
        noise = normal_score(as_uniform(crowd.bits(trait_purpose(f"measuring {trait.name}"), rows.ravel())))
        simulated = mean + additive[rows] + noise.reshape(rows.shape) * np.sqrt(rest)
        gaps = np.nan_to_num(np.where(np.isnan(exact), measured - simulated, exact - additive[rows]))
        precisions = ~np.isnan(measured) * variance / np.maximum(rest, _EXACT * variance + 1e-300)
        precisions = np.where(np.isnan(exact), precisions, 1 / _EXACT)

        # Henderson's inverse of the relationship matrix.
        parents = np.array([[one.mother, one.father] for one in self.pedigree.animals], float)
        young, role = np.nonzero(~np.isnan(parents))
        halves = sparse.csc_array(
            (np.full(len(young), 0.5), (young, parents[young, role].astype(int))), (len(parents),) * 2
        )
        descent = sparse.identity(len(parents), format="csc") - halves
        mothers, fathers = np.where(np.isnan(parents), NOBODY, parents).astype(int).T
        inverse = descent.T @ sparse.diags(1 / self._mendelian_share(mothers, fathers)) @ descent
        distinct, kinds = np.unique(precisions, axis=0, return_inverse=True)
        for kind, precision in enumerate(distinct):
            alike = kinds.ravel() == kind
            solver = splu(sparse.csc_array(inverse + sparse.diags(precision)))
            additive[rows[alike]] += solver.solve((gaps[alike] * precision).T).T

    def male_weights(self) -> Array | None:
        """By row, the `male_weight` of the last mating, over the largest in the colony."""
        phases = (phase for phase in self.scenario.phases if isinstance(phase, model.MatingPhase))
        weight = next((phase.male_weight for phase in phases if phase.name == self.founders.mating_name), None)
        if weight is None:
            return None
        crowd, year = self.crowd, self.scenario.first_year
        classes = np.where(crowd.is_alive, crowd.life_class, NOBODY)
        weights = worked_out(weight, classes, self._reader(self.traits), ranges.WEIGHT, _TITLE, year)
        known = ~np.isnan(weights)
        # One that has since left the stages that mate counts as average.
        totals, numbers = (np.bincount(crowd.cell[known], part, crowd.cells.count) for part in (weights[known], None))
        weights = np.where(known, weights, (np.where(numbers, totals, 1) / np.maximum(numbers, 1))[crowd.cell])
        largest = np.full(crowd.cells.count, 1e-300)
        np.maximum.at(largest, crowd.cell, weights)
        return weights / largest[crowd.cell]

    def table(self) -> Array:
        """By row: each trait, and with gestation then the `fathers_values` of her unborn young's sire."""
        scenario, crowd = self.scenario, self.crowd
        columns = [self.traits[name] for name in scenario.trait_names]
        if scenario.has_gestation and scenario.fathers_values:
            classes = np.full(len(crowd.cell), sire_class(scenario))
            of_outsider: dict[str, Array] = {model.INBREEDING: np.zeros(len(classes))}
            for place, assignment in enumerate(scenario.as_outsider):
                of_outsider[assignment.trait] = self._drawn(
                    scenario.as_outsider, place, classes, crowd.is_alive, of_outsider, OF_SIRE
                )
            of_resident = self.traits | {model.INBREEDING: self.inbreeding[crowd.known]}
            columns += [
                np.where(crowd.sire == NOBODY, of_outsider[name], of_resident[name][crowd.sire])
                for name in scenario.fathers_values
            ]
        return np.column_stack(columns)
