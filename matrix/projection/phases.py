"""The steps that follow a phase's rows: chances of return, transition and survival, and births."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matrix.projection.mating import MatingStep
from matrix.projection.rates import Array, Season
from matrix.projection.steps import AWAY, MATED, PRESENT, Flow, State, Step
from matrix.projection.sums import Rows, Summation, as_rows, padded, sum_of
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value
from scenarios.formulas.parsing import Formula
from scenarios.model import DEAD, BreedingPhase, ChancePhase, Litter, MatingPhase, Scenario

__all__ = ["AWAY", "MATED", "PRESENT", "BreedingStep", "ChanceStep", "Flow", "MatingStep", "State", "Step"]

_TRACE = 1e-13  # of a birth


class ChanceStep(Step):
    """Return, transition, survival, or the harvest of a share."""

    merges = True

    def __init__(self, scenario: Scenario, phase: ChancePhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.constant = not self.counted
        rules = [tuple(outcome.p for outcome in phase.rules[state.rule]) for state in arriving]
        rule_numbers = {rule: number for number, rule in enumerate(dict.fromkeys(rules))}
        self.rules, self.rule_of_state = list(rule_numbers), np.array([rule_numbers[rule] for rule in rules], int)
        self.may_rescale = {
            rule: scenario.may_rescale(phase.rules[s.rule]) for rule, s in zip(rules, arriving, strict=True)
        }
        self.formulas = list(dict.fromkeys(formula for rule in self.rules for formula in rule))
        places = {formula: place for place, formula in enumerate(self.formulas)}
        self.rates = self.table(*((formula, ranges.PROBABILITY) for formula in self.formulas))
        # The weights: every rule's alternatives in turn, then what each rule leaves over.
        self.formula_of_slot = np.array([places[formula] for rule in self.rules for formula in rule], int)
        self.rule_of_slot = np.repeat(np.arange(len(self.rules)), [len(rule) for rule in self.rules])
        self.sum_by_rule = Summation(self.rule_of_slot.tolist(), len(self.rules))
        flows = []
        for source, (state, number) in enumerate(zip(arriving, self.rule_of_state, strict=True)):
            status = PRESENT if phase.kind == "return" and state.status == AWAY else state.status
            for slot, outcome in enumerate(phase.rules[state.rule], int(np.searchsorted(self.rule_of_slot, number))):
                if outcome.to != DEAD:
                    flows.append(Flow(source, State(outcome.to, status), slot))
            if phase.kind != "survival" and sum(formula.number or 0 for formula in rules[source]) < 1 - ranges.SLACK:
                rest = State(state.life_class, AWAY) if phase.kind == "return" else state
                flows.append(Flow(source, rest, len(self.rule_of_slot) + number))
        self.connect(flows)
        self.has_alternatives = any(len(rule) > 1 for rule in self.rules)

    def weights(self, states: Array, season: Season) -> Array:
        def occupied(place: int) -> Value:
            return self._occupied(states, [n for n, rule in enumerate(self.rules) if self.formulas[place] in rule])

        rates = self.rates.read(self.seen(states, season), season, occupied)
        chances = rates if len(rates) == len(self.formula_of_slot) else rates.take(self.formula_of_slot, axis=0)
        if self.phase.kind == "survival" and not self.has_alternatives:
            return chances
        totals = self.sum_by_rule.rows(chances)
        if totals.real.max(initial=0) > 1:
            self._judge_excess(states, totals.real, season)
            divisors = np.where(totals.real > 1 + ranges.SLACK, totals, 1)
            chances, totals = chances / divisors.take(self.rule_of_slot, axis=0), totals / divisors
            totals = totals - np.maximum(totals.real - 1, 0)
        return np.concatenate([chances, 1 - totals])

    def _occupied(self, states: Array, rules: list[int]) -> Value:
        return (states[np.isin(self.rule_of_state, rules)] != 0).any(axis=0)

    def _judge_excess(self, states: Array, totals: Array, season: Season) -> None:
        excess = totals > 1 + ranges.SLACK
        for number in np.flatnonzero(excess.reshape(len(excess), -1).any(axis=1)).tolist():
            rule, above = self.rules[number], excess[number]
            if any(not formula.names.isdisjoint(self.counted) for formula in rule):
                above = above & self._occupied(states, [number])
            if self.may_rescale[rule]:
                season.rescaled = season.rescaled | above
            elif season.checked and above.any():
                sums, years, above = np.broadcast_arrays(totals[number], season.values["year"], above)
                first = np.argmin(years[above])
                raise ranges.sum_above_one(rule, float(sums[above][first]), self.title, int(years[above][first]))


class _LitterKind(NamedTuple):
    mean: Formula
    distribution: str
    needs_mate: bool
    male_share: Formula


def _kind_of(litter: Litter) -> _LitterKind:
    return _LitterKind(litter.mean, litter.distribution, litter.needs_mate, litter.male_share)


class BreedingStep(Step):
    merges = True

    def __init__(self, scenario: Scenario, phase: BreedingPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        litters = [(source, litter) for source, state in enumerate(arriving) for litter in phase.rules[state.rule]]
        kinds = list(dict.fromkeys(_kind_of(litter) for _, litter in litters))
        shares = list(dict.fromkeys(kind.male_share for kind in kinds))
        self.rates = self.table(
            *((kind.mean, ranges.litter_range(kind.distribution)) for kind in kinds),
            *((share, ranges.PROBABILITY) for share in shares),
        )
        self.needs_mate = np.array([kind.needs_mate for kind in kinds], bool)
        self.share_of = [shares.index(kind.male_share) for kind in kinds] if len(shares) > 1 else slice(None)
        self.parents: list[list[int]] = [[] for _ in range(len(kinds) + len(shares))]
        # The weights: daughters of each kind of litter, sons of each, then 1 for the animals already alive.
        flows = [Flow(source, state, 2 * len(kinds)) for source, state in enumerate(arriving)]
        for source, litter in litters:
            kind = kinds.index(_kind_of(litter))
            self.parents[kind].append(source)
            self.parents[len(kinds) + shares.index(litter.male_share)].append(source)
            for young, weight in ((litter.daughter, kind), (litter.son, len(kinds) + kind)):
                flows.append(Flow(source, State(young), weight, True, litter.needs_mate))
        self.connect(flows, whole=2 * len(kinds))
        scaled = any(isinstance(one, MatingPhase) and (one.larger_litters or one.plans) for one in scenario.phases)
        self.constant = not self.counted and not scaled

    def weights(self, states: Array, season: Season) -> Array:
        def occupied(place: int) -> Value:
            return (states[self.parents[place]] != 0).any(axis=0)

        rates = self.rates.read(self.seen(states, season), season, occupied)
        young, male_share = rates[: len(self.needs_mate)], rates[len(self.needs_mate) :][self.share_of]
        if not isinstance(season.litter_scale, float) or season.litter_scale != 1:
            young = young * np.where(padded(self.needs_mate, season.batch_axes), season.litter_scale, 1)
        return np.concatenate([young * (1 - male_share), young * male_share, np.ones((1, *young.shape[1:]))])

    def apply(self, states: Array, weights: Array, season: Season) -> Array:
        terms = self.transfer.terms(states, weights)
        season.births = season.births + sum_of(terms, self._birth_terms)
        return self.transfer.deliver.rows(terms)

    @cached_property
    def _birth_terms(self) -> Rows:
        return as_rows(np.flatnonzero(self.transfer.weight_of_term != self.whole).tolist())

    def survivors(self, states: Array, weights: Array) -> Array:
        return self._alive_before.rows(states)

    def newborn(self, states: Array, weights: Array) -> Array:
        """By leaving state, the young of one population."""
        return np.bincount(
            self.targets, states[self.sources] * weights[self.weight_places] * self.births, len(self.leaving)
        )

    def mothers(self, states: Array, weights: Array) -> Array:
        """Every possible mother has a trace of young, so that a year without births still says how mothers fare."""
        return states * (self.litters(weights) + padded(self._may_bear, states.ndim - 1) * _TRACE)

    def litters(self, weights: Array) -> Array:
        """By arriving state, the young of one animal."""
        return self._litters.rows(weights)

    @cached_property
    def _alive_before(self) -> Summation:
        return Summation(self.targets[: len(self.arriving)], len(self.leaving))

    @cached_property
    def _litters(self) -> Summation:
        births = slice(len(self.arriving), None)
        return Summation(self.sources[births], len(self.arriving), self.weight_places[births], self.weight_count)

    @cached_property
    def _may_bear(self) -> Array:
        classes = [self.scenario.classes[state.life_class].unmarked for state in self.arriving]
        bearing = {classes[source] for source in self.parents[-1]}
        return np.array([life_class in bearing for life_class in classes], float)
