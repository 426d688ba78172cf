"""The steps of a year whose states have marks. Each takes its rates from its plain step."""

from collections.abc import Sequence

import numpy as np

from matrix.projection.mating import SINGLE_PICKED_ROW, MatingStep
from matrix.projection.movement import MovementStep
from matrix.projection.phases import BreedingStep
from matrix.projection.rates import Array, Season, ratio
from matrix.projection.relatives.following import Following
from matrix.projection.relatives.terms import ONE, STAYS, Sheet
from matrix.projection.removals import ReleaseStep
from matrix.projection.steps import State, Step
from matrix.projection.sums import Summation, total
from scenarios.formulas.arithmetic import Value
from scenarios.model import PAIRED


def _pooling(states: Sequence[State | None], plain: Sequence[State]) -> Summation:
    """Into the plain states, but for those that are None."""
    places = {state: place for place, state in enumerate(plain)}
    picks = [pick for pick, state in enumerate(states) if state is not None]
    return Summation([places[state.alone] for state in states if state is not None], len(plain), picks, len(states))


def _end_to_end(*parts: Array) -> Array:
    batch = np.broadcast_shapes(*(part.shape[1:] for part in parts))
    return np.concatenate([np.broadcast_to(part, (len(part), *batch)) for part in parts])


class MarkedStep(Step):
    """Its weights are those of its flows, and then the plain step's."""

    def __init__(self, following: Following, position: int) -> None:
        self.plain = plain = following.fates.steps[position]
        Step.__init__(self, plain.scenario, plain.phase, following.states[position])
        self.names, self.constant, self.leads = plain.names, plain.constant, plain.leads
        is_move, flows = isinstance(plain, MovementStep), following.flows[position]
        terms = list(dict.fromkeys([STAYS if is_move else ONE, *(flow.weight for flow in flows)]))
        places = {term: place for place, term in enumerate(terms)}
        flows = [flow._replace(weight=places[flow.weight]) for flow in flows]
        self.connect(flows, following.joining(position), whole=0)
        self.sheet = Sheet(
            following.fates.terms[position], terms[is_move:], plain.scenario.colony_count, of_move=is_move
        )
        self.own_weights = len(terms) + is_move * (len(terms) - 1) * plain.scenario.colony_count
        self.weight_count = self.own_weights + plain.weight_count
        self.pooled, self.pooled_after = _pooling(self.arriving, plain.arriving), _pooling(self.leaving, plain.leaving)

    def counts(self, states: Array, season: Season) -> dict[str, Value]:
        return self.plain.counts(self.pooled.rows(states), season)

    def weights(self, states: Array, season: Season) -> Array:
        given = self.plain.weights(states if self.constant else self.pooled.rows(states), season)
        return _end_to_end(self.sheet(given, season), given)

    def without_marks(self, before: Array, weights: Array, after: Array) -> tuple[Step, Array, Array, Array]:
        return self.plain, self.pooled.rows(before), weights[self.own_weights :], self.pooled_after.rows(after)


class _Breeding(MarkedStep, BreedingStep):
    pass


class _Release(MarkedStep):
    def apply(self, states: Array, weights: Array, season: Season) -> Array:
        assert isinstance(self.plain, ReleaseStep)
        released = self.plain.released(self.pooled.rows(states), season)
        places = [self.leaving.index(state) for state in self.plain.joining]
        joining = released[[self.plain.leaving.index(state) for state in self.plain.joining]]
        return self.survivors(states, weights) + Summation(places, len(self.leaving)).rows(joining)


class _Mating(MarkedStep, MatingStep):
    """After the plain step's weights come the shares of the groups among the new mates."""

    def __init__(self, following: Following, position: int) -> None:
        MarkedStep.__init__(self, following, position)
        plain, classes = self.plain, self.scenario.classes
        assert isinstance(plain, MatingStep)
        self.females, self.males = plain.females[self.pooled.places], plain.males[self.pooled.places]
        self.pairs = pairs = following.pairs
        if not pairs:
            return
        places = {state: place for place, state in enumerate(plain.arriving)}
        mates = [
            places[pairs.groups.first[position][one.mate.group]] if one.mate.group >= 0 else -1 for one in self.arriving
        ]
        self.mate_is_there = np.append(plain.males, 0)[mates]
        new_mates = [(row, state) for row, states in enumerate(pairs.new_mates(position).values()) for state in states]
        rows, self.free = [row for row, _ in new_mates], np.array([places[state] for _, state in new_mates], int)
        self.by_group = Summation(rows, len(pairs.new_mates(position)))
        self.picked_rows = np.array(
            [SINGLE_PICKED_ROW + (classes[one.life_class].bond == PAIRED) for _, one in new_mates]
        )
        self.is_male = np.sign(self.by_group.rows(plain.males[self.free])).astype(int)
        self.by_sex = Summation(self.is_male, 2)

    def weights(self, states: Array, season: Season) -> Array:
        if not self.pairs:
            return MarkedStep.weights(self, states, season)
        season.reunions = total(states, self.mate_is_there * self.females), total(states, self.mate_is_there)
        given = self.plain.weights(pooled := self.pooled.rows(states), season)
        season.reunions = None
        groups = self.by_group.rows(pooled[self.free] * given[self.picked_rows])
        # Where a sex has run out, its groups count alike: a step that brings the first of them must find some.
        groups = groups + (self.by_sex.rows(groups) == 0)[self.is_male]
        shares = ratio(groups, self.by_sex.rows(groups)[self.is_male])
        return _end_to_end(self.sheet(_end_to_end(given, shares), season), given)


class _Movement(MarkedStep, MovementStep):
    """A party is the flows that have one table. A state may be the source of several."""

    def __init__(self, following: Following, position: int) -> None:
        MarkedStep.__init__(self, following, position)
        order = np.argsort(self.weight_places, kind="stable")
        self.still, *self.parties = np.split(
            self.sources[order], np.cumsum(np.bincount(self.weight_places, minlength=1))[:-1]
        )
        self.colonies, self.movers = self.scenario.colony_count, self.sources[order][len(self.still) :]
        self.deliver = Summation(self.targets[order], len(self.leaving))
        leaders = [following.leader(position, state) for state in self.arriving]
        both = list(zip(self.arriving, leaders, strict=True))
        self.unled = _pooling([None if leader else state for state, leader in both], self.plain.arriving)
        self.heads = _pooling([leader or state for state, leader in both], self.plain.arriving)
        if following.pairs and getattr(self.phase, "leading_sex", None):
            self.plain.parts_pairs = False

    def weights(self, states: Array, season: Season, travellers: tuple[Array, Array] | None = None) -> Array:
        assert isinstance(self.plain, MovementStep)
        if self.constant:
            given = self.plain.weights(states, season)
        else:
            given = self.plain.weights(
                self.pooled.rows(states), season, (self.unled.rows(states), self.heads.rows(states))
            )
        return _end_to_end(self.laid_out(self.sheet(self.plain.party_moves(given), season)), given)

    def delivered(self, states: Array, moved: Array) -> Array:
        return self.deliver.rows(_end_to_end(states[self.still], moved))


def marked_steps(following: Following) -> list[Step]:
    kinds = {BreedingStep: _Breeding, ReleaseStep: _Release, MatingStep: _Mating, MovementStep: _Movement}
    steps = enumerate(following.fates.steps)
    return [kinds.get(type(step), MarkedStep)(following, position) for position, step in steps]
