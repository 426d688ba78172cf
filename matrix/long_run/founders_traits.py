"""Traits at the start: their stable distributions, and how far the founders are from those."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from matrix.long_run.ages import AgeStructure
from matrix.projection.sums import Array
from matrix.traits.acting import from_fathers
from matrix.traits.founders import by_point, drawing_from, mean_and_sd, on_the_mesh
from matrix.traits.meshed import meshed
from matrix.traits.splitting import splitting_of
from scenarios import model
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import ScenarioError
from scenarios.founders import Founders
from scenarios.model import Assignment, LifeClass, Scenario

_FAR_MEAN, _FAR_SD = 0.5, 1.5  # in stable SDs, and as a ratio
# A class that the stable structure lacks is drawn like the nearest that it has.
_LIKENESSES: tuple[Callable[[LifeClass], object], ...] = (
    lambda one: one,
    lambda one: one.unmarked,
    lambda one: one.group,
    lambda one: one.stage,
    lambda one: None,
)


class _Stable:
    """One trait's stable distribution in one colony."""

    def __init__(self, ages: AgeStructure, trait: str) -> None:
        classes = ages.found.scenario.classes
        at_census = list(by_point(classes, ages.own_shares, trait))
        groups = {life_class.group for life_class, _, _ in at_census}
        in_mid_year = [
            entry for entry in by_point(classes, np.sum(ages.year.after, axis=0), trait) if entry[0].group not in groups
        ]
        self._weights: dict[tuple[int, object], dict[float, float]] = defaultdict(lambda: defaultdict(float))
        for life_class, value, count in at_census + in_mid_year:
            for level, likeness in enumerate(_LIKENESSES):
                self._weights[level, likeness(life_class)][value] += count

    def of(self, life_class: LifeClass) -> dict[float, float]:
        keys = ((level, likeness(life_class)) for level, likeness in enumerate(_LIKENESSES))
        return next((self._weights[key] for key in keys if key in self._weights), {})


def with_traits(
    scenario: Scenario, founders: Founders, counts: Array, structures: Mapping[int, AgeStructure]
) -> Founders:
    """`counts` are the founders', by class or by colony and class."""
    releases = (phase.traits for phase in scenario.phases if isinstance(phase, model.ReleasePhase))
    listed = [one for group in (scenario.at_start, scenario.as_outsider, *releases) for one in group if one.is_stable]
    wanted = {one.trait: model.formulas_in(one)[0].key for one in listed}
    if wanted and structures:
        found = {
            ages: tuple(_drawing(scenario, ages, *entry) for entry in wanted.items())
            for ages in set(structures.values())
        }
        # A colony that nobody enters from outside needs none of its own.
        by_colony = (structures.get(colony) or structures[min(structures)] for colony in range(scenario.colony_count))
        founders = replace(founders, stable_traits=tuple(found[ages] for ages in by_colony))
    return replace(founders, caveats=(*founders.caveats, *_caveats(scenario, founders, counts, structures)))


def _drawing(scenario: Scenario, ages: AgeStructure, trait: str, key: str) -> Assignment:
    axis = splitting_of(ages.found.scenario).axes.get(trait)
    if axis is None or trait in from_fathers(scenario):
        cause = "it takes too many classes" if axis is None else "it comes from the father too"
        rule = (
            f"the matrix cannot follow '{trait}', since {cause}, so its stable distribution is unknown. Give a formula"
        )
        raise ScenarioError(key, rule).in_file(scenario.label)
    stable = _Stable(ages, trait)
    weights = [stable.of(life_class) or {axis.points[len(axis.points) // 2]: 1.0} for life_class in scenario.classes]
    formulas = {id(one): drawing_from(axis, one, trait) for one in weights}
    return Assignment(trait, model.ByClass(tuple(formulas[id(one)] for one in weights)))


def _caveats(
    scenario: Scenario, founders: Founders, counts: Array, structures: Mapping[int, AgeStructure]
) -> Iterator[Caveat]:
    declared = {trait.name for trait in scenario.traits if trait.kind == "declared" and not trait.inherited}
    drawn = {one.trait for one in scenario.at_start if not one.is_stable} - from_fathers(scenario)
    stated = {name for known in founders.known for name, _ in known.animal.traits}
    compared = [name for name in splitting_of(scenario).axes if name in (declared & drawn) - stated]
    if not compared:
        return
    spread, classes = np.atleast_2d(on_the_mesh(scenario, founders, counts)), meshed(scenario).classes
    for trait in compared:
        for colony, ages in structures.items():
            entries = list(by_point(classes, spread[colony], trait))
            if not (entries and ages.found.has_structure and trait in splitting_of(ages.found.scenario).axes):
                continue
            stable, numbers = _Stable(ages, trait), defaultdict[LifeClass, float](float)
            for life_class, _, count in entries:
                numbers[life_class] += count
            expected = [
                (value, count * weight / sum(weights.values()))
                for life_class, count in numbers.items()
                for weights in [stable.of(life_class)]
                for value, weight in weights.items()
            ]
            mean, sd = mean_and_sd(*np.transpose([entry[1:] for entry in entries]))
            stable_mean, stable_sd = mean_and_sd(*np.transpose(expected))
            blur = 1e-6 * abs(stable_mean) + 1e-12
            if (
                abs(mean - stable_mean) > _FAR_MEAN * stable_sd + blur
                or max(sd, stable_sd) > _FAR_SD * min(sd, stable_sd) + blur
            ):
                # A start by its size alone claims to be a settled population.
                yield (note if scenario.starts[colony].counts or founders.known else warning)(
                    "traits_not_stable",
                    f"The founders' {trait}{scenario.colony_phrase(colony)} has a mean of {mean:.3g} and an SD of "
                    f"{sd:.2g}. In a settled population, such animals would have {stable_mean:.3g} and "
                    f"{stable_sd:.2g}.",
                    'If the population is settled, write start = "stable" for this trait.',
                )
                break
