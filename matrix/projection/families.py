"""Lasting bonds and dependent young, as a mean field: a mate or a mother fares as the average one does.

This serves the males of harems, and families of more kinds than `matrix.projection.relatives` can follow. The year
keeps account of what befell the paired of each sex, and the animals that gave birth, and the steps here pass that on to
their mates and young.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from math import comb

import numpy as np

from matrix.projection.formula_stack import stacked
from matrix.projection.rates import Array, Season, at_least_none, ratio
from matrix.projection.steps import Flow, State, Step
from matrix.projection.sums import Summation, padded, total
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, maximum, minimum
from scenarios.model import MALE, PAIRED, BondPhase, MatingPhase, OrphanPhase, Scenario

_HIGHEST_CAP = 60
DIVORCE_ROW = ORPHAN_SURVIVAL_ROW = -1  # of their steps' weights
DEADLY = ("survival", "harvest", "quota", "ceiling", "orphans", "dispersal", "translocation")


def usable_cap(phase: MatingPhase) -> int:
    """The most mates of a male; 0 for no cap, or one so high that it hardly shapes the harems."""
    cap = phase.choice.max_mates if phase.choice else 0
    return cap if cap <= _HIGHEST_CAP else 0


class Harems:
    """How the paired females are spread over the paired males: one each, and the rest at random.

    A male's further females are a Poisson number or, under a cap, binomial among his further places.
    """

    def __init__(self, females: Value, males: Value, cap: int) -> None:
        self.further, self.places = maximum(ratio(females * (males != 0), males), 1.0) - 1, cap - 1
        if cap:
            self.further = minimum(self.further, float(self.places))

    def loses_all(self, each: Value) -> Value:
        """The chance that a male loses all his females, from that of losing one."""
        if self.places < 0:
            return each * np.exp(-self.further * (1 - each))
        return each * (1 - self.further * (1 - each) / (self.places or 1)) ** self.places

    def with_room(self) -> list[Value]:
        """Under a cap, the shares with room for at least 1, 2, … more females, up to the cap."""
        filled = self.further / (self.places or 1)
        shares = [comb(self.places, n) * filled**n * (1 - filled) ** (self.places - n) for n in range(self.places)]
        return [*reversed(list(accumulate(shares))), 0.0]


@dataclass
class Mates:
    """For paired females and paired males, since bonds were last looked at: the share whose mate is…"""

    alive: list[Value] = field(default_factory=lambda: [1.0, 1.0])
    here: list[Value] = field(default_factory=lambda: [1.0, 1.0])  # alive, and in the same colony
    paired: list[Value] | None = None  # how many there were

    def follow(self, step: Step, before: Array, weights: Array, after: Array) -> None:
        if step.phase.kind not in DEADLY:
            return
        paired = [total(before, marks) for marks in step.paired]
        self.paired = self.paired or paired
        if step.parts_pairs and after is before:  # nobody moved
            self.alive, self.here = (
                [ratio(pairs * share, pairs) for share, pairs in zip(shares, paired, strict=True)]
                for shares in (self.alive, self.here)
            )
            return
        if step.parts_pairs:
            self._follow_moves(step.mean_moves(before, weights), paired)
            return
        if step.phase.kind in ("dispersal", "translocation"):
            return
        living = [
            ratio(total(after, marks), pairs) for marks, pairs in zip(step.paired_on_leaving, paired, strict=True)
        ]
        self.alive = [share * lives for share, lives in zip(self.alive, reversed(living), strict=True)]
        self.here = [share * lives for share, lives in zip(self.here, reversed(living), strict=True)]

    def _follow_moves(self, moves: Sequence[Array], paired: Sequence[Value]) -> None:
        """`moves` holds each sex's chances by (…, origin, destination), with the stayers on the diagonal."""
        for sex, (of_sex, mates) in enumerate(zip(moves, reversed(moves), strict=True)):
            movers = paired[sex][..., None] * of_sex
            arrived = movers.sum(axis=-2)
            alive = movers * (self.alive[sex] * mates.sum(axis=-1))[..., None]
            here = movers * np.asarray(self.here[sex])[..., None] * mates
            self.alive[sex], self.here[sex] = ratio(alive.sum(axis=-2), arrived), ratio(here.sum(axis=-2), arrived)


class BondStep(Step):
    """Its weights are 1; by sex the shares widowed, still paired, divorced, and divorced if retired; and divorce."""

    def __init__(self, scenario: Scenario, phase: BondPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.divorce = self.table((phase.divorce, ranges.PROBABILITY)) if phase.divorce else None
        self.retired = self.marking(phase.retired)
        caps = [usable_cap(other) for other in scenario.phases if isinstance(other, MatingPhase)]
        self.cap = max(caps) if all(caps) else 0
        flows = []
        for source, state in enumerate(arriving):
            animal = scenario.classes[state.life_class]
            if animal.bond != PAIRED:
                flows.append(Flow(source, state, 0))
                continue
            first = 1 + 4 * (animal.sex == MALE)
            widowed = state._replace(life_class=phase.widowed_class[state.life_class])
            divorced = state._replace(life_class=phase.divorced_class[state.life_class])
            ends = [(divorced, 3)] if self.retired[source] else [(state, 1), (divorced, 2)]
            flows += [Flow(source, target, first + place) for target, place in [(widowed, 0), *ends]]
        self.connect(flows, whole=0)

    def weights(self, states: Array, season: Season) -> Array:
        mates, season.mates = season.mates or Mates(), season.mates and Mates()
        paired = [total(states, marks) for marks in self.paired]
        active = [
            ratio(total(states, marks * (1 - self.retired)), pairs)
            for marks, pairs in zip(self.paired, paired, strict=True)
        ]
        divorce = (
            self.divorce.read(self.seen(states, season), season, lambda _: paired[0] != 0)[0] if self.divorce else 0
        )
        rows: list[Value] = [1.0]
        for sex, mates_active in enumerate(reversed(active)):
            widowed, kept = 1 - mates.alive[sex], mates.here[sex] * mates_active * (1 - divorce)
            if sex and self.cap != 1:
                females, males = mates.paired or paired
                harems = Harems(females, males, self.cap)
                widowed, kept = harems.loses_all(widowed), 1 - harems.loses_all(1 - kept)
            rows += [widowed, kept, at_least_none(1 - widowed - kept), 1 - widowed]
        return stacked([at_least_none(row) for row in (*rows, divorce)], season.batch_axes)


@dataclass
class Mothers:
    """The year so far, and the animals that have given birth in it, by state, each weighed by her young."""

    passed: list[tuple[Step, Array]] = field(default_factory=list)
    living: Array | None = None
    young: Value = 0.0
    adults: Array | None = None  # the females that can bear young, followed since orphans were last looked for
    adults_before: Value = 0.0

    def follow(self, step: Step, before: Array, weights: Array, after: Array) -> None:
        self.passed.append((step, weights))
        if self.adults is None:
            self.adults = before * padded(step.may_be_mothers, before.ndim - 1)
            self.adults_before = self.adults.sum(axis=0)
        if isinstance(step, OrphanStep):
            self.adults, self.adults_before = None, 0.0
        else:
            self.adults = step.survivors(self.adults, weights)
        if (bearing := step.mothers(before, weights)) is not None:
            self.young = self.young + bearing.sum(axis=0)
            self.living = bearing if self.living is None else self.living + bearing
        if self.living is not None:
            self.living = step.survivors(self.living, weights)


class OrphanStep(Step):
    """Its weights are 1; by age the shares that keep their mother, and that outlive her; and an orphan's survival.

    The mothers of older young are this year's mothers, taken through further years of this year's rates. Where
    orphans are looked for before the births, or several times a year, all mothers fare as the females that bear young.
    """

    def __init__(self, scenario: Scenario, phase: OrphanPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.years, self.survival = phase.years, self.table((phase.survival, ranges.PROBABILITY))
        self.dependants = self.marking(phase.dependants)
        flows = []
        for source, state in enumerate(arriving):
            place = 1 + 2 * (scenario.classes[state.life_class].age or 0) if self.dependants[source] else 0
            flows.append(Flow(source, state, place))
            if place and phase.survival.number != 0:
                flows.append(Flow(source, state._replace(life_class=phase.orphan_class[state.life_class]), place + 1))
        self.connect(flows, whole=0)
        kinds = [other.kind for other in scenario.phases]
        later = kinds[kinds.index("orphans") + 1 :]
        self.follows_mothers = not ({"orphans", "breeding"} & set(later) or phase.weaned)
        at_census = {life_class: place for place, life_class in enumerate(scenario.census_classes)}
        turned = [(at_census.get(scenario.next_year[state.life_class]), n) for n, state in enumerate(arriving)]
        known = [(place, pick) for place, pick in turned if place is not None]
        self.turn = Summation([place for place, _ in known], len(at_census), [pick for _, pick in known], len(arriving))

    def _bereaved(self, before: Value, after: Value) -> Value:
        """Young in a colony that has no mothers came from the others, and lose theirs at the rate of all."""
        share = at_least_none(ratio(before - after, before))
        if not (self.scenario.colonies and np.ndim(share)) or np.all(before):
            return share
        lost, of = (np.broadcast_to(part, share.shape).sum(axis=-1, keepdims=True) for part in (before - after, before))
        return np.where(before != 0, share, at_least_none(ratio(lost, of)))

    def weights(self, states: Array, season: Season) -> Array:
        survival = self.survival.read(self.seen(states, season), season, lambda _: total(states, self.dependants) != 0)
        mothers = season.mothers or Mothers()
        living, before = mothers.living, mothers.young
        rows: list[Value] = [1.0]
        if not self.follows_mothers:
            bereaved = self._bereaved(
                mothers.adults_before, 0.0 if mothers.adults is None else mothers.adults.sum(axis=0)
            )
            return stacked(
                [*rows, *[1 - bereaved, bereaved * survival[0]] * self.years, survival[0]], season.batch_axes
            )
        for age in range(self.years):
            if age and living is not None:
                living = self.turn.rows(living)
                for step, weights in mothers.passed:
                    living = step.survivors(living, weights)
            after = 0.0 if living is None else living.sum(axis=0)
            bereaved, before = self._bereaved(before, after), after
            rows += [1 - bereaved, bereaved * survival[0]]
        return stacked([*rows, survival[0]], season.batch_axes)
