"""Traits at the start: their stable distributions, and how far the founders are from those."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from matrix.long_run.ages import AgeStructure
from matrix.projection.sums import Array
from matrix.traits.acting import from_fathers
from matrix.traits.founders import by_point, occupied, on_the_mesh
from matrix.traits.meshed import meshed
from matrix.traits.splitting import splitting_of
from matrix.traits.stable_draws import Weighed, mean_and_sd, stable_draw, weights_of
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
    """The traits' stable distribution in one colony."""

    def __init__(self, ages: AgeStructure) -> None:
        classes = ages.found.scenario.classes
        at_census = list(occupied(classes, ages.own_shares))
        groups = {life_class.group for life_class, _, _ in at_census}
        in_mid_year = [
            entry for entry in occupied(classes, np.sum(ages.year.after, axis=0)) if entry[0].group not in groups
        ]
        self._points: dict[tuple[int, object], list[Weighed]] = defaultdict(list)
        for life_class, values, count in at_census + in_mid_year:
            for level, likeness in enumerate(_LIKENESSES):
                self._points[level, likeness(life_class)].append((values, count))

    def of(self, life_class: LifeClass) -> Sequence[Weighed]:
        keys = ((level, likeness(life_class)) for level, likeness in enumerate(_LIKENESSES))
        return next((self._points[key] for key in keys if key in self._points), ())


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
    axes = splitting_of(ages.found.scenario).axes
    if trait not in axes or trait in from_fathers(scenario):
        cause = "it comes from the father too" if trait in axes else "it takes too many classes"
        rule = (
            f"the matrix cannot follow '{trait}', since {cause}, so its stable distribution is unknown. Give a formula"
        )
        raise ScenarioError(key, rule).in_file(scenario.label)
    stable, order = _Stable(ages), [one.trait for one in scenario.as_outsider]
    earlier = [name for name in order[: order.index(trait)] if name in axes]
    by_class = [stable.of(life_class) for life_class in scenario.classes]
    distinct = {id(points): points for points in by_class}
    formulas = {key: stable_draw(trait, axes[trait], points, earlier) for key, points in distinct.items()}
    return Assignment(trait, model.ByClass(tuple(formulas[id(points)] for points in by_class)))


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
            stable, numbers = _Stable(ages), defaultdict[LifeClass, float](float)
            for life_class, _, count in entries:
                numbers[life_class] += count
            expected = [
                (value, count * weight / sum(weights.values()))
                for life_class, count in numbers.items()
                for weights in [weights_of(trait, stable.of(life_class))]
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
