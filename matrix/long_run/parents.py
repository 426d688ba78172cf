"""Who, at a census of the stable structure, took part in the last mating, and who has young of which age."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from matrix.long_run.ages import AgeStructure
from matrix.projection.mating import MatingStep
from matrix.projection.phases import BreedingStep
from matrix.projection.rates import Array, Season, ratio
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.founders import LastMating
from scenarios.model import FEMALE, MALE, MatingPhase


class Parents:
    """Its tables are by (age at the census, class), and give an amount for each such animal."""

    def __init__(self, ages: AgeStructure) -> None:
        self.ages, self.scenario, self.steps = ages, ages.scenario, ages.year.steps
        matings = [place for place, step in enumerate(self.steps) if isinstance(step, MatingStep)]
        mothers = [float(outcome.mated_females) for outcome in ages.year.matings]
        self.mating_place = matings[int(np.argmax(mothers))] if matings else None  # of several, the main one

    @property
    def phase(self) -> MatingPhase | None:
        phase = None if self.mating_place is None else self.steps[self.mating_place].phase
        return phase if isinstance(phase, MatingPhase) else None

    def _at_census(self, states: Array, place: int, years: int) -> Array:
        """What is left, `years` censuses after the next, of animals by (state, age in the year) before a step."""
        projector, year = self.ages.found.annual_map.projector, self.ages.year
        for first in (place, *[0] * years):
            for step, (weights, _) in zip(self.steps[first:], year.history[first:], strict=True):
                states = step.survivors(states, weights[:, None])
            counts = projector.turn.rows(states)
            states = np.pad(counts[projector.census], ((0, 0), (1, 0)))
        return self.ages.pooled(counts.T[: len(self.ages.cohort)])

    def _for_each(self, amounts: Array) -> Array:
        """Marks aside. An age that the stable structure lacks takes the mean of its class."""
        amounts, animals = self.ages.by_unmarked(amounts), self.ages.by_unmarked(self.ages.cohort)
        is_too_old = (animals.cumsum(axis=0) > 0) & (animals < 1e-250)
        means = ratio(amounts.sum(axis=0), animals.sum(axis=0))
        return np.asarray(np.where(is_too_old, means, ratio(amounts, animals)))

    def _marks(self, sex: str) -> Array:
        step = self.steps[self.mating_place or 0]
        assert isinstance(step, MatingStep)
        return step.females if sex == FEMALE else step.males

    def _surviving_candidates(self, sex: str, years: int = 0) -> Array:
        place = self.mating_place or 0
        return self._at_census(self.ages.arriving(place) * self._marks(sex)[:, None], place, years)

    @cached_property
    def took_part(self) -> Array:
        """The chance that each was a candidate of the last mating."""
        return self._of_candidates(lambda sex, left: left / self._growth)

    @cached_property
    def candidates(self) -> Array:
        """The candidates of the last mating that each stands for, with those that have died since."""
        return self._of_candidates(
            lambda sex, left: left * ratio(self._stable_candidates(sex), self._growth * left.sum())
        )

    @property
    def _growth(self) -> float:
        return float(ratio(self.ages.year.counts.sum(), self.ages.year.opening.sum())) or 1.0

    def _of_candidates(self, amounts: Callable[[str, Array], Array]) -> Array:
        if self.phase is None:
            return np.zeros(self.ages.cohort.shape)
        table = sum(self._for_each(amounts(sex, self._surviving_candidates(sex))) for sex in (FEMALE, MALE))
        # A stage that no birth leads to has no past in the stable structure.
        is_foreign = self.ages.by_unmarked(self.ages.cohort).sum(axis=0) == 0
        return np.where(is_foreign & self.in_mating_stage, 1.0, table)

    @cached_property
    def in_mating_stage(self) -> Array:
        """By class."""
        held, phase = self.ages.found.scenario, self.phase
        groups = {held.classes[index].group for index in (*phase.females, *phase.males)} if phase else set()
        return np.array([life_class.group in groups for life_class in self.scenario.classes])

    def _stable_candidates(self, sex: str) -> float:
        return float(self._marks(sex) @ self._stable_states)

    @cached_property
    def _stable_states(self) -> Array:
        return self.ages.arriving(self.mating_place or 0).sum(axis=1)

    @property
    def sires_survive(self) -> bool:
        """Whether any male of a mating lives to the census."""
        return bool(self._surviving_candidates(MALE).any())

    def of_young(self, age: int) -> Array:
        """A female's young of this age at the census, and a male's chance to be their father, each up to a factor."""
        amounts = np.zeros(self.ages.cohort.shape)
        for place, step in enumerate(self.steps):
            if isinstance(step, BreedingStep):
                bearing = step.litters(self.ages.year.history[place][0]) * [
                    self.ages.found.scenario.classes[state.life_class].sex == FEMALE for state in step.arriving
                ]
                amounts += self._at_census(self.ages.arriving(place) * bearing[:, None], place, age)
        if self.phase:
            amounts += self._surviving_candidates(MALE, age + self.scenario.has_gestation)
        # A mother is likelier than others to have a mate, or to be pregnant again.
        return np.where(self.ages.cohort > 1e-250, ratio(amounts, self.ages.cohort), self._for_each(amounts))

    @cached_property
    def youngest(self) -> dict[str, int]:
        """By sex, the fewest years between the births of a parent and its young."""
        table, sexes = self.of_young(0), np.array([life_class.sex for life_class in self.scenario.classes])
        return {sex: int(table[:, sexes == sex].any(axis=1).argmax()) for sex in self.scenario.sexes}

    @cached_property
    def _yearly_mating(self) -> MatingStep:
        """The main mating, as if no bond lasted."""
        phase, usual = self.phase, self.steps[self.mating_place or 0]
        assert phase is not None
        yearly = replace(phase, choice=phase.choice and replace(phase.choice, lasting=False))
        return MatingStep(self.ages.found.scenario, yearly, usual.arriving)

    def _season(self, batch_axes: int) -> Season:
        annual_map = self.ages.found.annual_map
        return Season(annual_map.values, False, batch_axes, census=annual_map.size or 1.0)

    def _among(self, females: Value, males: Value) -> Array:
        """The stable states before the mating, by (state, …), with these numbers of candidates."""
        step, batch = self._yearly_mating, np.broadcast_shapes(np.shape(females), np.shape(males))
        states = np.multiply.outer(self._stable_states * self._stable_scale, np.ones(batch))
        for marks, wanted in ((step.females, females), (step.males, males)):
            states[marks > 0] *= ratio(wanted, marks @ self._stable_states * self._stable_scale)
        return states

    @property
    def _stable_scale(self) -> float:
        return (self.ages.found.annual_map.size or 1.0) / (float(self.ages.year.counts.sum()) or 1.0)

    def mated_share(self, females: Value, males: Value, in_pool: Value | None = None) -> Array:
        """Of the females among so many candidates, against the share in the stable structure.

        `in_pool` is how many of the males were picked from, if not the usual share of them.
        """
        if self.phase is None:
            return np.ones(np.broadcast_shapes(np.shape(females), np.shape(males)))
        shares: list[Value] = []
        for states in (self._among(females, males), self._stable_states * self._stable_scale):
            self._yearly_mating.weights(states, season := self._season(states.ndim - 1))
            outcome = season.matings[0]
            mated = outcome.mated_females
            if in_pool is not None and not shares:
                mated = np.minimum(np.minimum(outcome.wanted, females), self._yearly_mating.max_mates * in_pool)
            shares.append(ratio(mated, outcome.candidate_females))
        return np.asarray(shares[0] / (shares[1] or 1))

    def last_mating(self, females: float, males: float) -> LastMating:
        """How so many candidates are shared out."""
        if (phase := self.phase) is None:
            return LastMating()
        seen = self._yearly_mating.seen(self._among(females, males), self._season(0))

        def value(formula: Formula | None, usual: float) -> float:
            return usual if formula is None else float(np.nan_to_num(evaluate(formula, seen)))

        skew = min(max(value(phase.skew, 0), 0), 0.99)
        return LastMating(max(value(phase.harem, 1), 1e-9), value(phase.pool, 1), skew)
