"""The stable age distribution: how the animals of each class are spread over ages, at a census and in mid-year."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import takewhile

import numpy as np

from matrix.long_run.at_ceiling import at_ceilings
from matrix.long_run.colonies import isolated_equilibria
from matrix.long_run.equilibrium import search
from matrix.long_run.outcome import Equilibrium
from matrix.long_run.stability import in_all_colonies
from matrix.projection.annual_map import AnnualMap, YearResult
from matrix.projection.matrices import survival_and_fertility
from matrix.projection.phases import BreedingStep
from matrix.projection.rates import Array, ratio
from matrix.projection.relatives.carrying import Carrying
from matrix.projection.sums import Summation
from scenarios import limits
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.founders import Mixture
from scenarios.life_cycle.long_run import before_the_run
from scenarios.model import MARKS, ReleasePhase, Scenario

_NEGLIGIBLE = 1e-4  # the share of a class's oldest animals that is left out
_LONGEST_COHORT = 100  # years that an undying cohort is followed


class AgeStructure:
    """The share of each class at a census, and how its animals are spread over ages."""

    def __init__(self, scenario: Scenario, found: Equilibrium | None = None) -> None:
        """By default under the rates before the run; with colonies, those of the first in isolation."""
        self.scenario = scenario = scenario.plain
        self.found = found or _equilibria(scenario, [0])[0]
        self.caveats: list[Caveat] = []
        found, projector = self.found, self.found.annual_map.projector
        if not found.has_structure:
            cohort = _under_constant_births(found.annual_map)
            shares = cohort.sum(axis=0)
            reason = {"surplus": "a surplus outlasts the breeders", "no_births": "no young are born"}
            text = (
                f"This life cycle has no stable structure ({reason.get(found.status, 'it oscillates')}), "
                "so the founders have the structure that a constant number of births would give."
            )
            self.caveats.append(note("no_stable_structure", text))
        else:
            survival, fertility = survival_and_fertility(projector, found.year.weights)
            cohort, shares = _follow(survival / found.growth_rate, fertility @ found.counts, limits.AGE), found.shares
            if found.status == "start_dependent":
                text = "The stable structure depends on the start; the founders have one of those possible."
                self.caveats.append(note("several_stable_structures", text))
        # The long-run scenario may lack a class that only inbreeding leads to.
        self.places = np.array([scenario.class_index[one.plain] for one in found.scenario.classes])
        self.own_shares, self._own_cohort = shares, cohort  # by the classes of the long-run scenario
        self.pooled = Summation(self.places, len(scenario.classes))
        self.shares, self.cohort = self.pooled(shares), self.pooled(cohort)

    def as_found(self, counts: Array) -> Array:
        """By the classes of the long-run scenario, with relatives as in its structure."""
        weights = self.own_shares + 1e-200 * np.isin(np.arange(len(self.places)), self.found.scenario.census_classes)
        return counts[self.places] * ratio(weights, self.pooled(weights)[self.places])

    @cached_property
    def youngest(self) -> dict[int, int]:
        """By class, the least age that an animal could have in it."""
        projector = self.found.annual_map.projector
        survival, fertility = survival_and_fertility(projector, [np.ones(len(step.flows)) for step in projector.steps])
        survival = survival / max(survival.sum(axis=0).max(initial=0), 1)
        possible = self.pooled(_follow(survival, fertility.sum(axis=1), len(self.shares)))
        return {int(place): int(np.argmax(possible[:, place] > 0)) for place in self.places}

    def mixture(self, classes: Sequence[int], age: int | None = None, stated: Sequence[str] = ()) -> Mixture:
        """Animals at a census, of these classes and of this age if one is given.

        Where the stable structure lacks such animals, they have no marks but those that are `stated`.
        """
        scenario, weights = self.scenario, self.shares if age is None else self.cohort[min(age, len(self.cohort) - 1)]
        if not weights[list(classes)].any():
            plain = [index for index in classes if scenario.keeping(index, *_marks_among(stated)) == index]
            classes, weights = plain or classes, self.by_unmarked(weights) if stated else weights
        present = [index for index in classes if weights[index] > 0]
        steps = {scenario.classes[index].step for index in classes}
        if not present and age is not None and len(steps) > 1 and self.shares[list(classes)].any():
            group = scenario.classes[classes[0]].group
            raise HauloutError(f"{scenario.label}: no {group} can be of age {age} at a census in this life cycle")
        if not present:
            return Mixture((classes[0],), (self._youngest(classes[0]) if age is None else age,), (1.0,))
        return merged(
            (index, own_age, weights[index] * share)
            for index in present
            for own_age, share in (self._ages(index) if age is None else [(age, 1.0)])
        )

    @cached_property
    def _unmarked(self) -> Array:
        """By class. One that occurs only in mid-year, with its marks, stands for itself."""
        index = self.scenario.class_index
        return np.array([index.get(life_class.unmarked, place) for life_class, place in index.items()])

    def by_unmarked(self, counts: Array) -> Array:
        """For each class on the last axis, the sum over all that differ from it by their marks alone."""
        sums = np.zeros(counts.shape)
        np.add.at(sums.T, self._unmarked, counts.T)
        return sums[..., self._unmarked]

    def released(self, phase: ReleasePhase) -> Mixture:
        """The animals of a release, which have no mate or mother and are never pregnant."""
        entry = phase.entry
        if not entry.mid_year:
            return with_marks(self.scenario, self.mixture(entry.classes, entry.age))
        cohort = self._in_mid_year(phase)
        if entry.age is not None:
            weights = cohort[min(entry.age, len(cohort) - 1)]
            parts = [(index, entry.age, weights[index]) for index in entry.classes if weights[index] > 0]
        else:
            parts = [
                (index, age, cohort[:, index].sum() * share)
                for index in entry.classes
                for age, share in _spread(cohort[:, index])
            ]
        first = entry.classes[0]
        return merged(
            parts or [(first, (self.scenario.classes[first].age or 0) if entry.age is None else entry.age, 1)]
        )

    @cached_property
    def year(self) -> YearResult:
        """That of the `cohort`, by the classes of the long-run scenario."""
        return self.found.annual_map(self._own_cohort.sum(axis=0))

    def arriving(self, place: int) -> Array:
        """By (state, age in the year), the `cohort` and the year's young as they arrive at a step of the `year`."""
        states = np.pad(self._own_cohort[:, self.found.annual_map.projector.census].T, ((0, 0), (1, 0)))
        for step, (weights, _) in zip(self.year.steps[:place], self.year.history, strict=False):
            everyone, states = states.sum(axis=1), step.survivors(states, weights[:, None])
            if isinstance(step, BreedingStep):
                states[:, 0] += step.newborn(everyone, weights)
        return states

    def survival_at(self, age: int) -> float:
        """Through the year in which an animal is of this age; at 0, from its birth."""
        if age >= len(self.cohort):
            return 0.0
        entering = self.cohort[age - 1].sum() if age else self.year.births
        return float(ratio(self.arriving(len(self.year.steps))[:, age].sum(), entering))

    def _in_mid_year(self, phase: ReleasePhase) -> Array:
        """By (age in the year, unmarked class), the animals alive as the phase begins."""
        phases, steps = self.scenario.phases, self.year.steps
        earlier = {(other.kind, other.name) for other in phases[: phases.index(phase)]}
        place = sum(1 for _ in takewhile(lambda step: (step.phase.kind, step.phase.name) in earlier, steps))
        states = self.arriving(place)
        cohort = np.zeros((states.shape[1], len(self.scenario.classes)))
        for state, by_age in zip(steps[place - 1].leaving if place else steps[0].arriving, states, strict=True):
            unmarked = self.found.scenario.classes[state.life_class].unmarked
            if unmarked in self.scenario.class_index:
                cohort[:, self.scenario.class_index[unmarked]] += by_age
        return cohort

    def _youngest(self, index: int) -> int:
        coming_age = self.scenario.classes[index].age
        return self.youngest.get(index, 0) if coming_age is None else max(coming_age - 1, self.youngest.get(index, 0))

    def _ages(self, index: int) -> list[tuple[int, float]]:
        return (
            _spread(self.cohort[:, index])
            or _spread(self.by_unmarked(self.cohort)[:, index])
            or [(self._youngest(index), 1.0)]
        )


def age_structures(scenario: Scenario, colonies: Iterable[int]) -> dict[int, AgeStructure]:
    """By colony, each in isolation. A single population is colony 0."""
    found = _equilibria(scenario, sorted(colonies))
    distinct = {equilibrium: AgeStructure(scenario, equilibrium) for equilibrium in dict.fromkeys(found.values())}
    return {colony: distinct[equilibrium] for colony, equilibrium in found.items()}


def _equilibria(scenario: Scenario, colonies: Sequence[int]) -> dict[int, Equilibrium]:
    if not colonies:
        return {}
    held = before_the_run(scenario)
    if not scenario.colonies:
        return at_ceilings(scenario, {0: search(held)})
    # Only founders that are given by their total are noted to have one of several structures.
    by_size = any(not scenario.starts[colony].counts for colony in colonies)
    return at_ceilings(scenario, isolated_equilibria(held, colonies, thorough=by_size))


def usual_start(equilibrium: Equilibrium, *, evenly: bool = False) -> Array:
    """Shares as its `year_map` takes them: the stable structure or, without one, that under constant births.

    Colonies are alike in the second case, and if they are to be filled `evenly`.
    """
    held = equilibrium.scenario
    if equilibrium.has_structure and not evenly:
        return equilibrium.all_counts / equilibrium.all_counts.sum() if held.colonies else equilibrium.shares
    by_class = equilibrium.shares
    if not equilibrium.has_structure:
        ages = AgeStructure(held, None if held.colonies else equilibrium)
        by_class = Carrying(ages.found.annual_map.projector, equilibrium.annual_map.projector)(ages.own_shares)
    counts = in_all_colonies(equilibrium.year_map, by_class)
    return counts / (counts.sum() or 1) if held.colonies else counts


def merged(parts: Iterable[tuple[int, int, float]]) -> Mixture:
    """From weights for classes and ages, which may come more than once."""
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for life_class, age, weight in parts:
        weights[life_class, age] += weight
    classes, ages = zip(*weights, strict=True)
    return Mixture(classes, ages, tuple((np.array(list(weights.values())) / sum(weights.values())).tolist()))


def parts_of(mixture: Mixture) -> Iterator[tuple[int, int, float]]:
    return zip(mixture.classes, mixture.ages, mixture.shares, strict=True)


def with_marks(scenario: Scenario, mixture: Mixture, *kept: str) -> Mixture:
    """The same animals, with none of their marks but these."""
    marks = _marks_among(kept)
    parts = [(scenario.keeping(life_class, *marks), age, share) for life_class, age, share in parts_of(mixture)]
    return mixture if [life_class for life_class, *_ in parts] == list(mixture.classes) else merged(parts)


def _marks_among(names: Iterable[str]) -> set[str]:
    return set(MARKS).intersection(names)


def _spread(profile: Array) -> list[tuple[int, float]]:
    """Ages with their shares, but for the very oldest."""
    kept = np.flatnonzero((profile > 0) & (np.cumsum(profile[::-1])[::-1] > _NEGLIGIBLE * profile.sum()))
    return list(zip(kept.tolist(), profile[kept] / profile[kept].sum(), strict=True))


def _follow(survival: Array, newborn: Array, years: int) -> Array:
    """A cohort by (age, class), from its first census."""
    cohort = [newborn]
    while len(cohort) <= years and cohort[-1].any():
        cohort.append(survival @ cohort[-1])
    return np.array(cohort)


def _under_constant_births(year: AnnualMap) -> Array:
    """A cohort by (age, class) when every year brings the same young, at the mating chances that then hold."""
    projector = year.projector
    counts = np.zeros(len(projector.scenario.classes))
    counts[projector.census] = 1
    _, newborn_classes = survival_and_fertility(projector, [np.ones(len(step.flows)) for step in projector.steps])
    years = max(_LONGEST_COHORT, max((life_class.age or 0 for life_class in projector.scenario.classes), default=0))
    for _ in range(12):
        survival, fertility = survival_and_fertility(projector, year(counts).weights)
        newborn = next(
            (young for young in (fertility @ counts, np.sign(newborn_classes.sum(axis=1))) if young.any()), counts
        )
        cohort = _follow(survival, newborn / (newborn.sum() or 1), years)
        counts = (counts / (counts.sum() or 1) + cohort.sum(axis=0) / (cohort.sum() or 1)) / 2
    return cohort
