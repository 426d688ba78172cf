"""Quotas, the ceiling and releases: the steps that take or bring a number of animals."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from matrix.projection.formula_stack import FormulaStack, stacked
from matrix.projection.rates import Array, Season, ratio
from matrix.projection.steps import Flow, State, Step
from matrix.projection.sums import Summation, padded, total
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import minimum
from scenarios.model import ReleasePhase, RemovalPhase, Scenario


class RemovalStep(Step):
    """A quota or the ceiling: every exposed animal has the same chance of being taken.

    A soft ceiling leaves as many on average as a hard one.
    """

    def __init__(self, scenario: Scenario, phase: RemovalPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.exposed = self.marking(phase.classes)
        self.number = self.table((phase.number, ranges.AMOUNT))
        self.connect([Flow(source, state, int(self.exposed[source])) for source, state in enumerate(arriving)], whole=0)

    def weights(self, states: Array, season: Season) -> Array:
        exposed = total(states, self.exposed)
        number = self.number.read(self.seen(states, season), season, lambda _: exposed != 0)[0]
        number = minimum(season.unscaled(number), exposed)
        left = number if self.phase.kind == "ceiling" else exposed - number
        return stacked([1.0, ratio(left, exposed)], season.batch_axes)


class JoinedQuotasStep(Step):
    """Quotas on separate classes that read no count, such as one for each age, all at once."""

    def __init__(self, quotas: Sequence[RemovalStep]) -> None:
        super().__init__(quotas[0].scenario, quotas[0].phase, quotas[0].arriving)
        self.quotas, self.names = quotas, frozenset().union(*(quota.names for quota in quotas))
        self.numbers = FormulaStack([quota.number.entries[0][0].tree for quota in quotas])
        groups, sources = np.nonzero([quota.exposed for quota in quotas])
        self.by_quota = Summation(groups, len(quotas), sources, len(self.arriving))
        weight_of = dict(zip(sources.tolist(), (groups + 1).tolist(), strict=True))
        self.connect([Flow(n, state, weight_of.get(n, 0)) for n, state in enumerate(self.arriving)], whole=0)

    def weights(self, states: Array, season: Season) -> Array:
        numbers = self.numbers.evaluate(season.values, season.batch_axes)
        if not ranges.AMOUNT.holds(numbers).all():  # each quota names its own fault
            return stacked([1.0, *(quota.weights(states, season)[1] for quota in self.quotas)], season.batch_axes)
        exposed = self.by_quota.rows(states)
        left = ratio(exposed - minimum(season.unscaled(numbers), exposed), exposed)
        return np.concatenate([np.ones((1, *left.shape[1:])), left])


def with_quotas_joined(steps: Sequence[Step]) -> list[Step]:
    joined: list[Step] = []
    waiting: list[RemovalStep] = []

    def close() -> None:
        joined.extend([JoinedQuotasStep(tuple(waiting))] if len(waiting) > 1 else waiting)
        waiting.clear()

    for step in steps:
        if (
            not (isinstance(step, RemovalStep) and step.phase.kind == "quota")
            or step.counted
            or step.marks
            or step.means
        ):
            close()
            joined.append(step)
            continue
        if any(step.exposed @ other.exposed for other in waiting):
            close()
        waiting.append(step)
    close()
    return joined


class SharedQuotaStep(Step):
    """A quota shared among groups by weights. What one cannot supply comes from the others, in proportion."""

    def __init__(self, scenario: Scenario, phase: RemovalPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.number = self.table((phase.number, ranges.AMOUNT))
        self.shares = self.table(*((weight, ranges.AMOUNT) for _, weight in phase.shares))
        group_of = {life_class: group for group, (classes, _) in enumerate(phase.shares, 1) for life_class in classes}
        groups = [group_of.get(state.life_class, 0) for state in arriving]
        self.by_group = Summation(groups, len(phase.shares) + 1)
        self.connect([Flow(source, state, groups[source]) for source, state in enumerate(arriving)], whole=0)

    def weights(self, states: Array, season: Season) -> Array:
        supply, seen = self.by_group.rows(states)[1:], self.seen(states, season)
        number = self.number.read(seen, season, lambda _: supply.any(axis=0))[0] / season.scale
        shares = self.shares.read(seen, season, lambda group: supply[group] != 0)
        emptied = np.zeros((), bool)
        while True:
            open_shares = np.where(emptied, 0, shares)
            asked = (number - (supply * emptied).sum(axis=0)) * ratio(open_shares, open_shares.sum(axis=0))
            short = (asked.real > supply.real) & ~emptied
            if not short.any():
                break
            emptied = emptied | short
        left = np.where(emptied, 0, ratio(supply - asked, supply))
        return np.concatenate([np.ones((1, *left.shape[1:])), left])


class ReleaseStep(Step):
    def __init__(
        self, scenario: Scenario, phase: ReleasePhase, arriving: Sequence[State], shares: Sequence[Mapping[int, float]]
    ) -> None:
        """`shares` are by colony and class."""
        super().__init__(scenario, phase, arriving)
        self.number = self.table((phase.number, ranges.RELEASE))
        joining = [{State(life_class): share for life_class, share in mix.items()} for mix in shares]
        self.joining = sorted(set(chain(*joining)))
        self.connect([Flow(source, state, 0) for source, state in enumerate(arriving)], self.joining, whole=0)
        self.shares = np.array([[mix.get(state, 0.0) for mix in joining] for state in self.leaving])

    def weights(self, states: Array, season: Season) -> Array:
        return padded(np.ones(1), season.batch_axes)

    def apply(self, states: Array, weights: Array, season: Season) -> Array:
        return self.survivors(states, weights) + self.released(states, season)

    def released(self, states: Array, season: Season) -> Array:
        """By leaving state."""
        number = self.number.read(self.seen(states, season), season, lambda _: True)
        shares = self.shares if self.scenario.colonies else self.shares[:, 0]
        return number * padded(shares, season.batch_axes)
