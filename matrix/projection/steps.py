"""A phase as flows of expected animals between states. A flow is its source's count times a weight.

States and weights are the first axis of their arrays here. The axes after it are the batch, with any colonies last.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from matrix.projection.rates import Array, RateTable, Season, ratio
from matrix.projection.sums import Transfer, total
from scenarios import model
from scenarios.environment.capping import Capping
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values
from scenarios.formulas.parsing import Formula
from scenarios.model import HERE as HERE

AWAY, PRESENT, MATED = "away", "unmated", "mated"


class Mark(NamedTuple):
    """A relative; see `matrix.projection.relatives`."""

    group: int
    place: int = HERE


NOBODY, LOST = Mark(-1), Mark(-2)


class State(NamedTuple):
    life_class: int
    status: str = PRESENT
    mate: Mark = NOBODY
    mother: Mark = NOBODY

    @property
    def alone(self) -> "State":
        return State(self.life_class, self.status)

    def marked(self, role: str, mark: Mark) -> "State":
        return State(*self[:2], mark, self.mother) if role == "mate" else State(*self[:3], mark)

    @property
    def rule(self) -> int:
        return model.state_of(self.life_class, self.status == MATED)


class Flow(NamedTuple):
    source: int  # a place among the arriving states
    target: State
    weight: int  # a place among the phase's weights
    birth: bool = False
    needs_mate: bool = False


class Step:
    """One phase, between the states that can arrive and those that can leave."""

    constant = False  # whether the weights are the same for every population
    leads = follows = False  # among actions that happen together, on one count
    merges = False  # whether its leaving states may be merged
    parts_pairs = False  # whether it can take a paired animal to another colony

    def __init__(self, scenario: model.Scenario, phase: model.Phase, arriving: Sequence[State]) -> None:
        self.scenario, self.phase, self.arriving, self.title = scenario, phase, arriving, model.phase_title(phase)
        self.capping = Capping(scenario)
        self.names = frozenset().union(*(formula.names for formula in phase.formulas))
        self.marks = {name: self._counting(name) for name in scenario.counts_used(phase)}
        self.means = {
            name: self._values_of(name) for name in model.read_as(model.MEAN, self.names) if scenario.unmeshed
        }
        sizes = {
            *self.marks,
            model.CENSUS_SIZE,
            *(model.MEAN + name for name in self.means),
            *model.tallies_in(self.names),
        }
        sizes.update(model.VARIABLE + name for name in model.variables_in(self.names))
        # The names in its formulas that stand for counts or follow them, in this colony or others.
        self.counted = {name for name in self.names if name in sizes or name.partition(":")[2] in sizes}

    def marking(self, classes: Iterable[int]) -> Array:
        marked = set(classes)
        return np.array([state.life_class in marked for state in self.arriving], float)

    def _counting(self, count: str) -> Array:
        """The young of a phase are not counted in it."""
        points = (self.scenario.classes[state.life_class].point for state in self.arriving)
        return self.marking(self.scenario.count_classes[count]) * [not (point and point.unborn) for point in points]

    def _values_of(self, trait: str) -> tuple[Array, Array]:
        """By arriving state: whether it has the trait, and its value."""
        points = [self.scenario.classes[state.life_class].point for state in self.arriving]
        values = [dict(point.values)[trait] if point and not point.unborn else np.nan for point in points]
        return np.isfinite(values) * 1.0, np.nan_to_num(values)

    def connect(self, flows: Sequence[Flow], also: Iterable[State] = (), whole: int | None = None) -> None:
        """`also` are further states that leave; `whole` is the place of a weight that is always 1."""
        self.flows, self.whole = flows, whole
        self.leaving = sorted({*(flow.target for flow in flows), *also})
        places = {state: place for place, state in enumerate(self.leaving)}
        self.sources = np.array([flow.source for flow in flows], int)
        self.targets = np.array([places[flow.target] for flow in flows], int)
        self.weight_places = np.array([flow.weight for flow in flows], int)
        self.weight_count = int(self.weight_places.max(initial=0)) + 1

    def merge(self, merged: Callable[[State], State]) -> None:
        """Send each flow to the state that stands for its target."""
        self.connect([flow._replace(target=merged(flow.target)) for flow in self.flows], whole=self.whole)

    @cached_property
    def births(self) -> Array:
        """Marks on the flows."""
        return np.array([flow.birth for flow in self.flows], bool)

    @cached_property
    def transfer(self) -> Transfer:
        placed = zip(self.sources.tolist(), self.targets.tolist(), self.weight_places.tolist(), strict=True)
        return Transfer(placed, len(self.arriving), len(self.leaving))

    @property
    def width(self) -> int:
        """The entries that one colony of one population takes to work out."""
        return max(len(self.flows), self.weight_count)

    def table(self, *entries: tuple[Formula, ranges.Range]) -> RateTable:
        return RateTable(
            self.capping,
            self.title,
            entries,
            [*self.counted, model.CANDIDATE_FEMALES, model.CANDIDATE_MALES, model.HAREM],
        )

    def take_counts(self, names: Sequence[str] | None, means: Sequence[str]) -> None:
        """As `Scenario.counts_taken` has them: for this action and those together with it, or None for one of those."""
        self.follows = names is None
        self.marks = {name: self._counting(name) for name in names or ()}
        self.means = {name: self._values_of(name) for name in means if self.scenario.unmeshed}

    def counts(self, states: Array, season: Season) -> dict[str, Value]:
        counts = {name: season.scaled(total(states, marks)) for name, marks in self.marks.items()}
        for name, (marks, values) in self.means.items():
            counts[model.MEAN + name] = ratio(np.tensordot(values, states, 1), total(states, marks))
        return counts

    def seen(self, states: Array, season: Season) -> Values:
        """What the phase's formulas see."""
        if not self.counted:
            return season.values
        counts = season.kept | (dict(season.taken) if self.follows else self.counts(states, season))
        counts |= {
            model.TOTAL + name: season.pooled(count)
            for name, count in counts.items()
            if model.TOTAL + name in self.names
        }
        if season.census is not None:
            counts[model.CENSUS_SIZE] = season.census * season.scale
        return {**season.values, **counts}

    def weights(self, states: Array, season: Season) -> Array:
        raise NotImplementedError

    def apply(self, states: Array, weights: Array, season: Season) -> Array:
        """The states that leave."""
        return self.survivors(states, weights)

    def survivors(self, states: Array, weights: Array) -> Array:
        """What becomes of these animals alone: no young and no newcomers join them."""
        return self.transfer(states, weights)

    def mothers(self, states: Array, weights: Array) -> Array | None:
        """By arriving state, the young that it bears here."""
        return None

    def without_marks(self, before: Array, weights: Array, after: Array) -> tuple["Step", Array, Array, Array]:
        """The step, and what it did, with no regard to relatives."""
        return self, before, weights, after

    def mean_moves(self, states: Array, weights: Array) -> list[Array]:
        raise NotImplementedError

    @cached_property
    def may_be_mothers(self) -> Array:
        """The arriving states of the stages and sex that bear young."""
        classes = self.scenario.classes
        births = (phase for phase in self.scenario.phases if isinstance(phase, model.BreedingPhase))
        groups = {classes[state // 2].group for phase in births for state, rule in enumerate(phase.rules) if rule}
        return self.marking(index for index, life_class in enumerate(classes) if life_class.group in groups)

    @cached_property
    def paired(self) -> list[Array]:
        """For females and for males, the arriving states that have a lasting mate."""
        return paired_marks(self.scenario, self.arriving)

    @cached_property
    def paired_on_leaving(self) -> list[Array]:
        return paired_marks(self.scenario, self.leaving)


def paired_marks(scenario: model.Scenario, states: Sequence[State]) -> list[Array]:
    marks = [(scenario.classes[state.life_class].bond, scenario.classes[state.life_class].sex) for state in states]
    return [np.array([mark == (model.PAIRED, sex) for mark in marks], float) for sex in (model.FEMALE, model.MALE)]
