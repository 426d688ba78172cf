"""Mating among expected numbers: the mating function, mates picked from a pool, and bonds from earlier years."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from matrix.projection.families import Harems, usable_cap
from matrix.projection.formula_stack import stacked
from matrix.projection.rates import Array, Matings, Season, as_divisor, ratio
from matrix.projection.steps import AWAY, MATED, PRESENT, Flow, State, Step
from matrix.projection.sums import total
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, maximum, minimum
from scenarios.model import CANDIDATE_FEMALES, CANDIDATE_MALES, HAREM, PAIRED, BreedingPlan, MatingPhase, Scenario

_CERTAIN = 40  # picks on average, after which no male is left out
SINGLE_PICKED_ROW, LASTING_ROWS = 9, 11  # among the weights
_FULL = 1 - 1e-12  # of the room that the males have


class _Reunions(NamedTuple):
    """The candidates that have a lasting mate."""

    females: Value
    males: Value
    female_chance: Value  # that a mate is a candidate too
    male_chance: Value
    harems: Harems  # with females present or not


class PairLimit:
    """The pairs whose young a breeding plan has room for."""

    def __init__(self, step: Step, plan: BreedingPlan) -> None:
        assert plan.survival and plan.fill_to and plan.young_per_pair
        self.step = step
        self.marks = [step.marking(classes) for classes in plan.survival.classes.values()]
        survivals = ((formula, ranges.PROBABILITY) for formula in plan.survival.classes)
        self.rates = step.table((plan.fill_to, ranges.AMOUNT), (plan.young_per_pair, ranges.AMOUNT), *survivals)

    def __call__(self, states: Array, season: Season) -> Value:
        size, young, *survivals = self.rates.read(self.step.seen(states, season), season, lambda _: False)
        survivors = sum(p * season.scaled(total(states, marks)) for p, marks in zip(survivals, self.marks, strict=True))
        return maximum(size - survivors, 0.0) / maximum(young, 1e-12)


class MatingStep(Step):
    """Its weights are 1, then the mated and the unmated share of single females, single males and the paired.

    With lasting bonds two more follow: how likely a single candidate, and a paired one, is to get a given new mate.
    """

    merges = True

    def __init__(self, scenario: Scenario, phase: MatingPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.monogamous, self.larger_litters = phase.system == "monogamy", phase.larger_litters
        self.lasting = bool(phase.choice and phase.choice.lasting)
        self.max_mates = phase.choice.max_mates if phase.choice else 0
        self.cap = usable_cap(phase)
        present = np.array([state.status != AWAY for state in arriving])
        self.females, self.males = self.marking(phase.females) * present, self.marking(phase.males) * present
        self.harem = self.table((phase.harem, ranges.HAREM_SIZE))
        self.matings = self.table((phase.matings, ranges.AMOUNT))
        self.pool = self.table((phase.pool, ranges.PROBABILITY)) if phase.pool else None
        by_male = phase.pool_by_male.classes if phase.pool_by_male else {}
        self.alike_males = [self.marking(classes) * self.males for classes in by_male.values()]
        if by_male:
            self.pool = self.table(*((formula, ranges.PROBABILITY) for formula in by_male))
        self.limits = [PairLimit(self, plan) for plan in phase.plans if plan.fill_to]
        flows = []
        for source, state in enumerate(arriving):
            unmated = State(state.life_class, AWAY if state.status == AWAY else PRESENT)
            if self.females[source] or self.males[source]:
                mated = State(phase.mated_class[state.life_class] if phase.mated_class else state.life_class, MATED)
                place = 1 + 2 * bool(self.males[source]) + 4 * (scenario.classes[state.life_class].bond == PAIRED)
                flows += [Flow(source, mated, place), Flow(source, unmated, place + 1)]
            else:
                flows.append(Flow(source, unmated, 0))
        self.connect(flows, whole=0)

    def merge(self, merged: Callable[[State], State]) -> None:
        """Where the mated and the unmated become one state, the whole of their source goes there."""
        by_ends: dict[tuple[int, State], Flow] = {}
        for flow in self.flows:
            ends = flow.source, merged(flow.target)
            by_ends[ends] = Flow(*ends, 0 if ends in by_ends else flow.weight)
        self.connect(list(by_ends.values()), whole=0)

    def weights(self, states: Array, season: Season) -> Array:
        candidates = total(states, self.females), total(states, self.males)
        if self.lasting:
            shares, outcome = self._with_bonds(states, season)
            if self.limits:
                season.litter_scale = ratio(self._limited(outcome[0], states, season), outcome[0])
        else:
            females, males = map(season.scaled, candidates)
            wanted, harem, pool = self._read(states, season, females, males)
            wanted = self._limited(wanted, states, season)
            mothers, fathers = self._new_matings(wanted, females, males, harem, pool)
            season.litter_scale = ratio(wanted, mothers) if self.larger_litters else 1.0
            shares, outcome = [*_split(mothers, females), *_split(fathers, males)], (mothers, fathers, wanted)
        season.matings.append(Matings(*candidates, *map(season.unscaled, outcome)))
        return stacked([1.0, *shares], season.batch_axes)

    def _limited(self, pairs: Value, states: Array, season: Season) -> Value:
        for limit in self.limits:
            pairs = minimum(pairs, limit(states, season))
        return pairs

    def _read(self, states: Array, season: Season, females: Value, males: Value) -> tuple[Value, Value, Value]:
        """The matings asked for, the harem size, and the share of males in the pool."""
        both = (females != 0) & (males != 0)
        seen = {**self.seen(states, season), CANDIDATE_FEMALES: females, CANDIDATE_MALES: males}
        harem = seen[HAREM] = self.harem.read(seen, season, lambda _: both)[0]
        wanted = self.matings.read(seen, season, lambda _: both)[0] * both
        if self.pool and self.alike_males:
            counts = [total(states, marks) for marks in self.alike_males]
            chances = self.pool.read(seen, season, lambda place: both & (counts[place] != 0))
            in_pool = sum(chance * count for chance, count in zip(chances, counts, strict=True))
            return wanted, harem, ratio(in_pool, sum(counts))
        return wanted, harem, self.pool.read(seen, season, lambda _: both)[0] if self.pool else None

    def _new_matings(
        self, wanted: Value, females: Value, males: Value, harem: Value, pool: Value, paired: _Reunions | None = None
    ) -> tuple[Value, Value]:
        """The females that find a mate and the males that are picked, or would be if none had a full harem."""
        mothers = minimum(wanted, females)
        if pool is None:
            mothers = minimum(mothers, males) if self.monogamous else mothers
            return mothers, mothers if self.monogamous else minimum(males, mothers / harem)
        # The pool is never empty, but one male is nothing in the long run's endless population.
        in_pool = pool * males if self.scenario.held else maximum(pool * males, minimum(males, 1.0))
        with_room: list[Value] = [1.0] * self.cap
        room = self.max_mates
        if paired:
            bonded = ratio(paired.males, males)
            with_room = [1 - bonded * (1 - share) for share in paired.harems.with_room()] if self.cap else []
            room = room - bonded * (1 + paired.harems.further)
        if self.max_mates:
            mothers = minimum(mothers, maximum(room, 0.0) * in_pool)
        if self.monogamous:
            return mothers, mothers
        return mothers, in_pool * picked_share(ratio(mothers, in_pool), with_room)

    def _reunions(self, states: Array, season: Season) -> _Reunions:
        all_females, all_males = (total(states, marks) * season.scale for marks in self.paired)
        females = total(states, self.females * self.paired[0]) * season.scale
        males = total(states, self.males * self.paired[1]) * season.scale
        if season.reunions:
            reunited, awaited = (count * season.scale for count in season.reunions)
            harems, she_comes = Harems(awaited, males, self.cap), ratio(reunited, awaited)
            return _Reunions(females, males, ratio(reunited, females), 1 - harems.loses_all(1 - she_comes), harems)
        she_comes, he_comes = ratio(females, all_females), ratio(males, all_males)
        harems = Harems(all_females, all_males, self.cap)
        return _Reunions(females, males, he_comes, 1 - harems.loses_all(1 - she_comes), harems)

    def _with_bonds(self, states: Array, season: Season) -> tuple[list[Value], tuple[Value, Value, Value]]:
        paired = self._reunions(states, season)
        females = total(states, self.females * (1 - self.paired[0])) * season.scale
        males = total(states, self.males * (1 - self.paired[1])) * season.scale
        reunited, male_chance = paired.females * paired.female_chance, paired.male_chance
        picked: list[Value] = [1.0, 1.0]
        if self.monogamous:
            wanted, harem, pool = self._read(states, season, females, males)
            mothers, fathers = self._new_matings(wanted, females, males, harem, pool)
        else:
            all_males = males + paired.males
            wanted, harem, pool = self._read(states, season, females + paired.females, all_males)
            # The females that wait for an absent mate are not lost matings.
            wanted = minimum(maximum(wanted - reunited, 0.0), females)
            mothers, fathers = self._new_matings(wanted, females, all_males, harem, pool, paired)
            if pool is None:
                wanted_holders = minimum((reunited + mothers) / harem, paired.males + mothers)
                fathers = minimum(maximum(wanted_holders - paired.males, 0.0), males)
                gains_one = minimum(ratio(mothers - fathers, paired.males + fathers), 1.0)
                to_new_holders = minimum(fathers * maximum(harem, 1.0), mothers)
                picked = [ratio(to_new_holders, males), ratio(mothers - to_new_holders, paired.males)]
            else:
                gains_one = ratio(fathers, all_males)
                fathers = gains_one * males
                picked[1] = paired.harems.with_room()[0] if self.cap else 1.0
                gains_one = gains_one * picked[1]
            male_chance = 1 - (1 - male_chance) * (1 - gains_one)
        shares = [*_split(mothers, females), *_split(fathers, males)]
        shares += [paired.female_chance, 1 - paired.female_chance, male_chance, 1 - male_chance, *picked]
        return shares, (reunited + mothers, paired.males * male_chance + fathers, reunited + wanted)


def _split(mated: Value, candidates: Value) -> list[Value]:
    divisor = as_divisor(candidates)
    return [mated / divisor, (candidates - mated) / divisor]


def picked_share(load: Value, with_room: Sequence[Value]) -> Value:
    """The chance that a male with room is picked, when `load` females for each male pick at random among those.

    `with_room` has the shares with room for at least 1, 2, … more; nothing if there is no cap. Each male is picked a
    Poisson number of times, cut off at his room, and its mean is solved to give the load.
    """
    if not with_room:
        return -np.expm1(-load)
    places = sum(with_room)
    full = np.real(load) >= np.real(places) * _FULL
    picks = load = np.where(full, 0, load)
    for _ in range(200):  # Newton's method rises steadily here, the mean being concave
        chance = np.exp(-picks)
        at_most = left = slope = np.zeros(())
        for mates, share in enumerate(with_room):
            at_most = at_most + chance
            left, slope = left + share * at_most, slope + share * chance
            chance = chance * picks / (mates + 1)
        step = ratio(left - (places - load), slope) * (np.real(picks) < _CERTAIN)
        picks = picks + step
        picks = picks - (picks.real - np.clip(picks.real, 0, _CERTAIN))  # rounding, where next to no male has room
        if np.all(np.abs(np.real(step * slope)) < 1e-14 * len(with_room)):
            break
    return np.where(full, 1.0, -np.expm1(-picks))
