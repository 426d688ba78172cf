"""Counts from the classes of one projector to those of another, whose marks may be coarser or finer."""

from collections.abc import Iterator

import numpy as np

from matrix.projection.annual_map import Projector
from matrix.projection.rates import Array
from matrix.projection.sums import Summation
from scenarios.model import LifeClass, Relatives, Scenario

_TRACE = 1e-250  # so that relatives of which there are none count alike


def families_in(projector: Projector) -> Iterator[tuple[int, LifeClass, int, Relatives]]:
    """Each class at a census, as it is without marks, with each relative that it can have and that relative's class."""
    classes, following = projector.scenario.classes, projector.following
    if following is None:
        yield from ((index, classes[index], index, Relatives()) for index in projector.census.tolist())
        return
    for state, index in following.class_of.items():
        for other, relatives in following.possible_relatives(state):
            yield index, classes[state.life_class], other, relatives


def _nearest(scenario: Scenario, life_class: LifeClass) -> LifeClass | None:
    """On another mesh of traits."""
    if life_class.point is None:
        return None
    values = dict(life_class.point.values)
    alike = [one for one in map(scenario.classes.__getitem__, scenario.census_classes) if one.plain == life_class.plain]

    def distance(other: LifeClass) -> float:
        return sum(abs(value - values.get(name, value)) for name, value in (other.point.values if other.point else ()))

    return min(alike, key=distance, default=None)


class Splitting:
    """Each class is shared out in proportion to the numbers of the relatives that it can have."""

    def __init__(self, sources: list[int], relatives: list[int], classes: int) -> None:
        self.sources, self.relatives = np.array(sources, int), np.array(relatives, int)
        self.by_source = Summation(sources, classes)

    def __call__(self, counts: Array) -> Array:
        weights = counts[..., self.relatives] + _TRACE
        return counts[..., self.sources] * (weights / self.by_source(weights)[..., self.sources])


class Carrying:
    """Classes that the target lacks are dropped."""

    def __init__(self, source: Projector, target: Projector) -> None:
        index = target.scenario.class_index
        ways = [
            (own, other, target.class_with(index[alike], relatives))
            for own, plain, other, relatives in families_in(source)
            if (alike := plain if plain in index else _nearest(target.scenario, plain))
        ]
        self.likeliest = {own: end for own, _, end in reversed(ways)}  # exact, unless the target's marks are finer
        split = {own for own, _, end in ways if end != self.likeliest[own]}
        ways = [way for way in ways if way[0] in split]
        self.whole = np.array([own for own in self.likeliest if own not in split], int)
        sources, relatives, ends = ([way[part] for way in ways] for part in range(3))
        self.split = Splitting(sources, relatives, len(source.scenario.classes))
        self.deliver = Summation([self.likeliest[own] for own in self.whole] + ends, len(target.scenario.classes))

    def __call__(self, counts: Array) -> Array:
        return self.deliver(np.concatenate([counts[..., self.whole], self.split(counts)], axis=-1))
