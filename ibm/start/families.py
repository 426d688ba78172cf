"""Finding the founders' mates, the sires of their unborn young, and the parents of those that are dependent."""

from collections.abc import Callable
from itertools import count

import numpy as np

from ibm.draws import BONDED, CERTAIN, DEPENDANTS, HOLDERS, MALE_ORDER, MARKS, MATES, NUMBERED, ORDER, PARENTS, SIRES
from ibm.start.census import Mixtures
from ibm.start.crowd import NOBODY, Array, Crowd, Line, ranks_in_runs
from scenarios.founders import Founders
from scenarios.model import FEMALE, PAIRED, MateChoice, MatingPhase, Scenario

Kinship = Callable[[Array, Array], Array]  # between rows of the crowd
_EVEN_HAREMS = MateChoice(False, None, 0, None, 1)
_TAKEN = 1e-8  # on the weight of a male that has a lasting mate, and under monogamy would take no other
_ALL = 2**40


class FamilyFinder:
    """What a table says of a known animal stands. Others find whom their marks call for, or else lose the marks."""

    def __init__(
        self,
        scenario: Scenario,
        founders: Founders,
        mixtures: Mixtures,
        crowd: Crowd,
        kinship: Kinship,
        male_weights: Array | None,
    ) -> None:
        """`male_weights` is each male's weight in mating, from 0 to 1, if they differ."""
        self.male_weights = male_weights
        self.scenario, self.founders, self.mixtures = scenario, founders, mixtures
        self.crowd, self.kinship = crowd, kinship
        phases = (phase for phase in scenario.phases if isinstance(phase, MatingPhase))
        phase = next((phase for phase in phases if phase.name == founders.mating_name), None)
        self.is_monogamous = phase is None or phase.system == "monogamy"
        self.choice = (phase and phase.choice) or _EVEN_HAREMS
        rules = [(one.harem, one.pool, one.skew, one.most_per_sire, one.outside_sires) for one in founders.last_matings]
        by_cell = np.array(rules)[crowd.cells.colonies].T
        by_colony, classes = enumerate(founders.last_matings), len(scenario.classes)
        # A *kind* is a colony and a class.
        self.couples = np.array(
            [
                (n * classes + hers, n * classes + his, number)
                for n, one in by_colony
                for hers, his, number in one.couples
            ],
            [("female", np.int64), ("male", np.int64), ("number", float)],
        )
        self.harem, self.pool, self.skew, self.most_per_sire, self.outside_sires = by_cell

    def find_all(self) -> None:
        if self.scenario.has_phase("bonds"):
            self._find_mates()
        if self.scenario.has_gestation:
            self._find_sires()
        for age, weights in enumerate(self.mixtures.as_parent):
            self._find_parents(age, weights[self.crowd.entry])

    def _having(self, mark: str, value: object) -> Array:
        by_class = np.array([getattr(life_class, mark) == value for life_class in self.scenario.classes])
        return by_class[self.crowd.life_class] & self.crowd.is_alive

    def _of_known(self, values: list[bool]) -> Array:
        return np.array([*values, False])[self.crowd.known]

    def _is_stated(self, mark: str) -> Array:
        return self._of_known(
            [any(mark in entry.stated for entry in one.animal.entries) for one in self.founders.known]
        )

    def _keep(self, rows: Array, *marks: str) -> None:
        kept = np.array([self.scenario.keeping(index, *marks) for index in range(len(self.scenario.classes))])
        self.crowd.life_class[rows] = kept[self.crowd.life_class[rows]]

    def _find_mates(self) -> None:
        crowd, is_female = self.crowd, self._having("sex", FEMALE)
        if self.male_weights is not None:
            self._pair_the_dominant(~is_female & crowd.is_alive & ~self._is_stated("bond"), self.male_weights)
        seeking = self._having("bond", PAIRED) & ~self._is_stated("bond")
        females, males = (crowd.lined_up(MATES + ORDER, seeking & (is_female == sex)) for sex in (True, False))
        has_harems = len(self.couples) and self.scenario.has_lasting_harems
        weights = self._further_females() if has_harems else None
        if self.male_weights is not None and self.choice.pool and not self.is_monogamous:
            weights = _whole_weights(self.male_weights)
        self._share_out(MATES, females, males, crowd.mate, each_has_one=True, weights=weights)
        if len(self.couples):
            self._sort_couples(np.flatnonzero(seeking & (crowd.mate != NOBODY)))
        seeking[crowd.mate[crowd.mate != NOBODY]] = False
        self._keep(seeking & (crowd.mate == NOBODY), "pregnant", "orphan")

    def _pair_the_dominant(self, is_open: Array, male_weights: Array) -> None:
        """Among males that differ by their bonds alone, deal these out again as if by their weights."""
        crowd, scenario = self.crowd, self.scenario
        unbonded = np.array([scenario.keeping(index, "orphan") for index in range(len(scenario.classes))])
        ranked = crowd.lined_up(MATES + MALE_ORDER, is_open, np.maximum(male_weights, 1e-290)).rows
        alike = (unbonded[crowd.life_class[ranked]], crowd.cell[ranked])
        is_single = ~self._having("bond", PAIRED)[ranked]
        crowd.life_class[ranked[np.lexsort(alike)]] = crowd.life_class[ranked[np.lexsort((is_single, *alike))]]

    def _kinds(self, rows: Array) -> Array:
        return (
            self.crowd.cells.colonies[self.crowd.cell[rows]] * len(self.scenario.classes) + self.crowd.life_class[rows]
        )

    def _further_females(self) -> Array:
        """By row, a whole number in proportion to the females beyond the first that a male of his class has."""
        harems = np.array([one.harems or [1.0] * len(self.scenario.classes) for one in self.founders.last_matings])
        further = np.maximum(harems.ravel()[self._kinds(np.arange(len(self.crowd.cell)))] - 1, 0)
        return 1 + (1000 * further).astype(np.int64)

    def _sort_couples(self, females: Array) -> None:
        """Mates that have lasted are alike. Each female draws the class of hers, and gets the nearest that there is."""
        crowd = self.crowd
        if self.choice.kinship_limit:  # the known have already refused their kin
            females = females[(crowd.known[females] == NOBODY) & (crowd.known[crowd.mate[females]] == NOBODY)]
        kinds, numbers = self.couples["female"], self.couples["number"]
        shares = np.cumsum(numbers / np.bincount(kinds, numbers)[kinds])
        drawn = np.searchsorted(np.unique(kinds), self._kinds(females)) + crowd.bits(MATES + BONDED, females) / CERTAIN
        wishes, males = self.couples["male"][np.searchsorted(shares[:-1], drawn, side="right")], crowd.mate[females]
        hers = np.lexsort((crowd.bits(MATES + MARKS, females), wishes, crowd.cell[females]))
        his = np.lexsort((crowd.bits(MATES + PARENTS, females), crowd.life_class[males], crowd.cell[females]))
        crowd.mate[females[hers]] = males[his]

    def _find_sires(self) -> None:
        crowd, cells = self.crowd, self.crowd.cells
        is_pregnant, weights = self._having("pregnant", True), self.mixtures.as_sire[crowd.entry] * crowd.is_alive
        by_outsider = self._of_known([known.animal.has_outside_sire for known in self.founders.known])
        seeking = is_pregnant & (crowd.sire == NOBODY) & ~by_outsider & (self.outside_sires[crowd.cell] == 0)
        by_mate = seeking & (crowd.mate != NOBODY) & crowd.is_alive[crowd.mate]
        crowd.sire[by_mate], seeking = crowd.mate[by_mate], seeking & ~by_mate
        weights = weights if self.male_weights is None else weights * (self.male_weights > 0)
        available = np.bincount(crowd.cell, weights, cells.count)
        is_taken = self._having("bond", PAIRED) & self.is_monogamous
        is_taken[crowd.sire[crowd.sire != NOBODY]] = self.is_monogamous
        weights[is_taken] *= _TAKEN
        females = crowd.lined_up(SIRES + ORDER, seeking)
        # Females pick by weight from a pool, which is itself drawn without regard to it.
        picked_by = self.male_weights if self.choice.pool and not self.is_monogamous else None
        if self.male_weights is not None and picked_by is None:
            weights = weights * self.male_weights
        males = crowd.lined_up(SIRES + MALE_ORDER, weights > 0, weights)
        room = np.minimum(self.most_per_sire, _ALL) * males.sizes * np.maximum(crowd.turnout, 1) + 1e-6
        room = cells.rounded(SIRES + PARENTS, room) - np.bincount(crowd.cell[by_mate], minlength=cells.count)
        is_certain = self._is_stated("pregnant")
        females = females.only((females.ranks < room[females.cells]) | is_certain[females.rows])
        males = males.only(~is_taken[males.rows] | (males.ranks < females.sizes[males.cells]))
        if not self.is_monogamous or self.choice.pool:
            holders = self.pool * available if self.choice.pool else females.sizes / self.harem
            holders = cells.rounded(SIRES + HOLDERS, np.minimum(holders, available))
            # Under a cap, enough males to take them all.
            males = males.front(np.maximum(holders, -(-females.sizes // (self.choice.max_mates or _ALL))))
        each_has_one = self.is_monogamous or not self.choice.pool
        by_weight = None if picked_by is None else _whole_weights(picked_by)
        self._share_out(SIRES, females, males, crowd.sire, each_has_one=each_has_one, weights=by_weight)
        self._keep(seeking & (crowd.sire == NOBODY) & ~is_certain, "bond", "orphan")

    def _share_out(
        self,
        purpose: int,
        females: Line,
        males: Line,
        chosen: Array,
        *,
        each_has_one: bool,
        weights: Array | None = None,
    ) -> None:
        """Write each female's male into `chosen`. One that is refused as kin, or finds him full, picks again."""
        crowd, choice, skew = self.crowd, self.choice, self.skew
        even = -(-females.sizes // np.maximum(males.sizes, 1))
        caps = (
            np.where((skew > 0) | (weights is not None), _ALL, even)
            if not choice.pool
            else np.full(len(even), choice.max_mates or _ALL)
        )
        caps = caps if purpose == MATES else np.maximum(caps, even)  # living males stand in for dead sires
        mates_of, tries = np.zeros(len(chosen), np.int64), np.zeros(len(chosen), np.int64)
        for attempt in count():
            males = males.only(mates_of[males.rows] < caps[males.cells])
            females = females.only((males.sizes[females.cells] > 0) & (tries[females.rows] < choice.tries))
            if not len(females.rows):
                return
            holders, ranks = males.sizes[females.cells], females.ranks
            bits = crowd.bits(purpose + NUMBERED + attempt, females.rows)
            places = (
                bits * holders // CERTAIN if weights is None else males.weighed(females.cells, bits / CERTAIN, weights)
            )
            if attempt == 0 and each_has_one:
                places = np.where((ranks < holders) | (choice.pool is None), ranks % holders, places)
                # As in a mating phase, this power law makes `skew` the Gini coefficient of the further females.
                further = (ranks - holders + 0.5).clip(0) / np.maximum(females.sizes[females.cells] - holders, 1)
                by_rank = (holders * further ** ((1 + skew) / (1 - skew))[females.cells]).astype(np.int64)
                places = np.where((ranks >= holders) & (skew[females.cells] > 0), by_rank, places)
                if weights is not None and choice.pool is None:
                    places = np.where(ranks < holders, places, males.weighed(females.cells, further, weights))
            tried = males.at(females.cells, places)
            is_taken = np.ones(len(tried), bool)
            if choice.kinship_limit:
                is_taken = self.kinship(females.rows, tried) < choice.kinship_limit
                tries[females.rows] += ~is_taken
            is_taken[is_taken] = _turns(tried[is_taken]) < (caps[females.cells] - mates_of[tried])[is_taken]
            chosen[females.rows[is_taken]] = tried[is_taken]
            mates_of += np.bincount(tried[is_taken], minlength=len(chosen))
            females = females.only(~is_taken)

    def _find_parents(self, age: int, weights: Array) -> None:
        """Of the dependent young of this age. Each parent has the number that its weight asks, to within one."""
        crowd, purpose = self.crowd, DEPENDANTS + NUMBERED * age
        is_dependent = np.array(list(map(self.scenario.is_dependent, range(len(self.scenario.classes)))))
        is_young = is_dependent[crowd.life_class] & self.mixtures.finds_mother[crowd.entry] & crowd.is_alive
        seeking = is_young & (crowd.age == age) & (crowd.mother == NOBODY)
        for parents in (crowd.mother, crowd.father):  # so that parents can still be listed before their young
            seeking[parents[parents != NOBODY]] = False
        is_female, able = self._having("sex", FEMALE), (weights > 0) & ~is_young & crowd.is_alive
        young = crowd.lined_up(purpose + ORDER, seeking)
        if any(shares := [colony.bereaved[age] if colony.bereaved else 0.0 for colony in self.founders.last_matings]):
            is_bereaved = (
                crowd.allotted(purpose + MARKS, young, np.array(shares)[crowd.cells.colonies[young.cells]]) > 0
            )
            crowd.depends[young.rows[is_bereaved]] = True
            young = young.only(~is_bereaved)
        young, mothers = self._parents_of(purpose, young, able & is_female, weights, self.founders.largest_litter)
        crowd.mother[young.rows], crowd.depends[young.rows] = mothers, True
        young = crowd.lined_up(purpose + HOLDERS, np.isin(np.arange(len(able)), young.rows) & (crowd.known == NOBODY))
        young, fathers = self._parents_of(purpose + 1, young, able & ~is_female, weights, np.inf)
        mates = crowd.mate[crowd.mother[young.rows]]
        crowd.father[young.rows] = np.where((mates != NOBODY) & able[mates], mates, fathers)

    def _parents_of(self, purpose: int, young: Line, able: Array, weights: Array, most: float) -> tuple[Line, Array]:
        """Those of the young that find one, and their parents."""
        crowd = self.crowd
        line = crowd.lined_up(purpose + PARENTS, able)
        share = weights[line.rows] / np.bincount(line.cells, weights[line.rows], len(line.sizes))[line.cells]
        numbers = crowd.allotted(purpose, line, np.minimum(share * young.sizes[line.cells], most))
        cells = np.repeat(line.cells, numbers)
        places = Line(np.repeat(line.rows, numbers), cells, np.bincount(cells, minlength=len(line.sizes)))
        young = young.front(places.sizes)
        return young, places.at(young.cells, young.ranks)


def _whole_weights(male_weights: Array) -> Array:
    return 1 + (2**30 * male_weights).astype(np.int64)


def _turns(males: Array) -> Array:
    """For each, how many before it have picked the same male."""
    order, turns = np.argsort(males, kind="stable"), np.empty(len(males), np.int64)
    turns[order] = ranks_in_runs(np.unique(males, return_counts=True)[1])
    return turns
