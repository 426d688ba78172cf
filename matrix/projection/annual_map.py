"""The annual map: the expected counts at the next census, phase by phase."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matrix.projection.families import BondStep, Mates, Mothers, OrphanStep
from matrix.projection.mating import MatingStep
from matrix.projection.movement import MovementStep
from matrix.projection.phases import BreedingStep, ChanceStep
from matrix.projection.rates import Array, Matings, Season
from matrix.projection.relatives.following import following
from matrix.projection.relatives.steps import marked_steps
from matrix.projection.removals import ReleaseStep, RemovalStep, SharedQuotaStep, with_quotas_joined
from matrix.projection.statuses import remembered_after
from matrix.projection.steps import State, Step
from matrix.projection.sums import Summation, padded, to_back, to_front
from matrix.projection.traits import MeshStep
from matrix.projection.variables import VariableStep, add_to_tallies, open_tallies
from matrix.traits.acting import tells_animals_apart
from matrix.traits.meshed import MeshPhase, meshed
from scenarios import limits, model
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value, Values
from scenarios.founders import Mixture
from scenarios.model import Scenario

_NO_MATING = Matings(0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class YearResult:
    """One year of a batch of populations. Candidates and the mated are those of the first mating phase, or 0."""

    counts: Array  # by class, at the next census
    births: Array
    candidate_females: Array
    candidate_males: Array
    mated_females: Array
    mated_males: Array
    rescaled: Value  # whether drawn alternatives summed above 1
    matings: Sequence[Matings]  # of every mating phase
    steps: Sequence[Step]
    history: Sequence[tuple[Array, Array]]  # each step's weights and leaving states, on the first axis
    opening: Array  # the counts that the year began with
    kept: Values = field(default_factory=dict)  # this and the next: as the Season ended with them
    started: Values = field(default_factory=dict)

    @cached_property
    def states(self) -> list[Array]:
        """After each step, by its `leaving` states."""
        return [to_back(states) for _, states in self.history]

    @cached_property
    def weights(self) -> list[Array]:
        """Of each step's flows."""
        return [
            to_back(weights.take(step.weight_places, axis=0))
            for step, (weights, _) in zip(self.steps, self.history, strict=True)
        ]

    @cached_property
    def after(self) -> list[Array]:
        """The counts by class after each phase."""
        return [
            Summation([state.life_class for state in step.leaving], self.counts.shape[-1])(states)
            + np.zeros(self.counts.shape)
            for step, states in zip(self.steps, self.states, strict=True)
        ]


class Projector:
    """A scenario's year, ready to apply. Counts are by (…, class) or (…, colony, class), and may be complex.

    A `lean` one gives the same counts and totals sooner, but its steps and states may not be those of the phases.
    Its `scenario` has further classes where it follows traits; or else mates or mothers, if that takes at most `most`.
    """

    def __init__(
        self,
        scenario: Scenario,
        releases: Sequence[Sequence[Mixture]] = (),
        *,
        lean: bool = False,
        most: int | None = None,
    ) -> None:
        """`most` is for all colonies together, and by default the scenario's limit."""
        most = scenario.family_limit if most is None else most
        scenario, self.most = scenario.plain, most
        if tells_animals_apart(scenario):
            scenario = meshed(scenario)
        self.following, self.steps = None, _plain_steps(scenario, releases, lean and not _has_relatives(scenario))
        if _has_relatives(scenario) and not scenario.classes[-1].point:
            self.following = following(scenario, self.steps, min(most // scenario.colony_count, limits.FAMILY_CLASSES))
        if self.following:
            self.scenario, self.steps, turned = (
                self.following.scenario,
                marked_steps(self.following),
                self.following.turned,
            )
        else:
            self.steps = _plain_steps(scenario, releases, lean) if lean and _has_relatives(scenario) else self.steps
            self.scenario, turned = scenario, [scenario.next_year[state.life_class] for state in self.steps[-1].leaving]
            self.steps = with_quotas_joined(self.steps) if lean else self.steps
        self.census, self.turn = (
            np.array(self.scenario.census_classes, int),
            Summation(turned, len(self.scenario.classes)),
        )
        pairs, nursing = (self.following.pairs, self.following.nursing) if self.following else (None, None)
        self.averages_mates = scenario.has_phase("bonds") and not pairs
        self.averages_mothers = scenario.has_phase("orphans") and not nursing
        self.keeps_tallies = scenario.reads_tallies and not scenario.held
        self.reads_census = not scenario.formula_names.isdisjoint(
            [model.CENSUS_SIZE, model.DESTINATION + model.CENSUS_SIZE]
        )

    @property
    def averaged(self) -> tuple[bool, bool]:
        """Whether it cannot follow mates, and mothers."""
        return self.averages_mates, self.averages_mothers

    @cached_property
    def plain_classes(self) -> Array:
        """By class: that of the same animals, whatever their relatives."""
        return np.array(list(map(self.scenario.plain_class, range(len(self.scenario.classes)))), int)

    @cached_property
    def pooled(self) -> Summation:
        """Takes counts to the classes of the plain scenario."""
        return Summation(self.plain_classes, len(self.scenario.plain.classes))

    def class_with(self, plain_class: int, relatives: model.Relatives) -> int:
        return self.following.class_with(plain_class, relatives) if self.following else plain_class

    @cached_property
    def width(self) -> int:
        """The entries of the widest step, for one population with all its colonies."""
        return max(step.width for step in self.steps) * self.scenario.colony_count

    def year(self, counts: ArrayLike, values: Values) -> YearResult:
        """One year on from a census. The entries of `values` broadcast against the batch axes of `counts`."""
        return AnnualMap(self, values)(counts)


def _has_relatives(scenario: Scenario) -> bool:
    return scenario.has_phase("bonds", "orphans")


def _plain_steps(scenario: Scenario, releases: Sequence[Sequence[Mixture]], lean: bool) -> list[Step]:
    mixtures, steps = iter(releases), list[Step]()
    states = [State(life_class) for life_class in scenario.census_classes]
    remembered = remembered_after(scenario) if lean else []
    for place, phase in enumerate(scenario.phases):
        steps.append(step := _step(scenario, phase, states, mixtures))
        if lean and step.merges:
            step.merge(remembered[place].of)
        states = step.leaving
    for place, step in enumerate(steps):
        step.take_counts(scenario.counts_taken(place), scenario.means_taken(place))
    for step, later in pairwise(steps):
        step.leads = later.follows and not step.follows
    return steps


def _step(
    scenario: Scenario, phase: model.Phase | MeshPhase, states: Sequence[State], releases: Iterator[Sequence[Mixture]]
) -> Step:
    match phase:
        case MeshPhase():
            return MeshStep(scenario, phase, states)
        case model.ChancePhase():
            return ChanceStep(scenario, phase, states)
        case model.MatingPhase():
            return MatingStep(scenario, phase, states)
        case model.BreedingPhase():
            return BreedingStep(scenario, phase, states)
        case model.BondPhase():
            return BondStep(scenario, phase, states)
        case model.OrphanPhase():
            return OrphanStep(scenario, phase, states)
        case model.VariablePhase():
            return VariableStep(scenario, phase, states)
        case model.MovementPhase():
            return MovementStep(scenario, phase, states)
        case model.ReleasePhase():
            if (mixtures := next(releases, None)) is None:
                raise ValueError(f"the release '{phase.name}' needs its mixture, from release_mixtures(scenario)")
            return ReleaseStep(scenario, phase, states, list(map(class_shares, mixtures)))
        case model.RemovalPhase():
            return (SharedQuotaStep if phase.shares else RemovalStep)(scenario, phase, states)
    raise ValueError(f"the trait '{phase.name}' must first be put on the mesh")


class AnnualMap:
    """The year under fixed values, for repeated use. Unless `checked`, rates out of range are forced into it."""

    def __init__(
        self, projector: Projector, values: Values, *, checked: bool = True, size: float | None = None
    ) -> None:
        """`size` replaces that at which a held scenario's rates are evaluated."""
        self.projector, self.values, self.checked = projector, values, checked
        held = projector.scenario.held
        self.size = size or (held.size if held else None)
        if projector.scenario.colonies and not np.ndim(values["year"]):
            raise ValueError("colonies need the values of all of them, from matrix.projection.colony_values")
        self.batch_axes = max([getattr(value, "ndim", 0) for value in values.values()])
        # The weights of the steps that treat all populations alike, and whether they were rescaled.
        self.known: dict[Step, tuple[Array, Value]] = {}

    def __call__(
        self, counts: ArrayLike, *, by_phase: bool = True, probe: Any = None, kept: Values | None = None
    ) -> YearResult:
        """Without `by_phase` the result lacks each step's states and weights, and a large batch is quicker.

        `kept` is that of the year before. Without it, variables begin at their start.
        """
        counts = np.asarray(counts)
        if (colonies := self.projector.scenario.colonies) and counts.shape[-2:-1] != (len(colonies),):
            raise ValueError(f"counts must be by (…, colony, class), for {len(colonies)} colonies")
        states = padded(to_front(counts).take(self.projector.census, axis=0), self.batch_axes)
        states = states if states.dtype.kind in "fc" else states * 1.0
        try:
            return self._year(states, counts, by_phase, self._season(states, probe, kept or {}))
        except ScenarioError as error:
            raise error.in_file(self.projector.scenario.label) from None

    def _season(self, states: Array, probe: Any, kept: Values) -> Season:
        projector = self.projector
        season = Season(self.values, self.checked, states.ndim - 1, probe=probe, kept=dict(kept))
        if projector.keeps_tallies:
            open_tallies(season)
        season.has_colonies = bool(projector.scenario.colonies)
        if self.size or projector.reads_census:
            season.census = np.add.reduce(states)
        if self.size:
            total = season.pooled(season.census)
            season.scale = self.size / (total if total.all() else total + (total == 0))
        season.mates = Mates() if projector.averages_mates or projector.scenario.has_lasting_harems else None
        season.mothers = Mothers() if projector.averages_mothers else None
        return season

    def _year(self, states: Array, opening: Array, by_phase: bool, season: Season) -> YearResult:
        history, keeps_accounts = [], season.mates or season.mothers
        for step in self.projector.steps:
            if step.leads:
                season.taken = step.counts(states, season)
            weights = self._weights(step, states, season)
            before, states = states, step.apply(states, weights, season)
            if keeps_accounts:
                for account in filter(None, (season.mates, season.mothers)):
                    account.follow(*step.without_marks(before, weights, states))
            if self.projector.keeps_tallies:
                add_to_tallies(step, before, weights, states, season)
            if by_phase:
                history.append((weights, states))
        batch, first = states.shape[1:], season.matings[0] if season.matings else _NO_MATING
        totals = season.births, first.candidate_females, first.candidate_males, first.mated_females, first.mated_males
        births, females, males, mothers, fathers = [
            total if getattr(total, "shape", None) == batch else total + np.zeros(batch) for total in totals
        ]
        return YearResult(
            to_back(self.projector.turn.rows(states)),
            births,
            females,
            males,
            mothers,
            fathers,
            season.rescaled,
            season.matings,
            self.projector.steps,
            history,
            opening,
            season.kept,
            season.started,
        )

    def _weights(self, step: Step, states: Array, season: Season) -> Array:
        if not step.constant:
            return step.weights(states, season)
        if step not in self.known:
            of_part = Season(self.values, self.checked, self.batch_axes)
            self.known[step] = step.weights(states, of_part), of_part.rescaled
        weights, rescaled = self.known[step]
        if rescaled is not False:
            season.rescaled = season.rescaled | rescaled
        return padded(weights, season.batch_axes)


def class_shares(mixture: Mixture) -> dict[int, float]:
    """A mixture's share in each class, whatever the age."""
    shares: dict[int, float] = defaultdict(float)
    for life_class, share in zip(mixture.classes, mixture.shares, strict=True):
        shares[life_class] += share
    return shares
