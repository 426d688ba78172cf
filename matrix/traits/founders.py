"""The founders on the mesh."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from matrix.projection.annual_map import class_shares
from matrix.projection.colony_values import ordinary_values
from matrix.projection.sums import Array, to_back
from matrix.projection.traits import Products
from matrix.traits.splitting import Kernels, splitting_of
from scenarios import model
from scenarios.formulas.arithmetic import Values
from scenarios.formulas.parsing import Formula, number
from scenarios.founders import Founders, Mixture
from scenarios.model import Assignment, Scenario

Stated = tuple[tuple[str, float], ...]  # the traits that a table gives


def on_the_mesh(scenario: Scenario, founders: Founders, counts: Array, values: Values | None = None) -> Array:
    """`counts` are by (…, class) or (…, colony, class). The result has the classes of `meshed(scenario)`."""
    splitting, values = splitting_of(scenario), values or ordinary_values(scenario)
    kernels: Kernels = {}
    ways = []
    for colony in range(scenario.colony_count):
        listed = founders.written_out(scenario.at_start, colony)
        for stated, parts in _parts_by_statement(scenario, founders, colony).items():
            given = {name: Formula(number(value), "its table", "start") for name, value in stated}
            written = splitting.mesh.written([_in_place_of(one, given.get(one.trait)) for one in listed])
            for index, part in parts.items():
                cells = splitting.entering(index, written, kernels)
                ways += [(colony, index, splitting.number[cell], part, entries) for cell, entries in cells]
    batch_axes = max(np.ndim(value) for value in values.values())
    chances = Products([way[-1] for way in ways])(values, batch_axes, "the start")
    if not scenario.colonies:
        chances, counts = chances[..., None], counts[..., None, :]
    chances = np.broadcast_to(chances, (*chances.shape[:-1], scenario.colony_count))
    batch = np.broadcast_shapes(chances.shape[1:-1], counts.shape[:-2])
    spread = np.zeros((len(splitting.number), *batch, scenario.colony_count), np.result_type(chances, counts))
    for (colony, index, cell, part, _), chance in zip(ways, chances, strict=True):
        spread[cell, ..., colony] += counts[..., colony, index] * part * chance[..., colony]
    return to_back(spread if scenario.colonies else spread[..., 0])


def _in_place_of(usual: Assignment, formula: Formula | None) -> Assignment:
    return usual._replace(value=model.ByClass((formula,) * len(usual.value.formulas))) if formula else usual


def _parts_by_statement(scenario: Scenario, founders: Founders, colony: int) -> dict[Stated, dict[int, float]]:
    """Of each class's founders, the part that has each set of stated traits."""
    parties: list[tuple[Stated, Mixture, int]] = [
        ((), group.mixture, group.number) for group in founders.start if group.colony == colony
    ]
    parties += [
        (one.animal.traits, one.mixture, 1) for one in founders.known if one.mixture and one.animal.colony == colony
    ]
    numbers: dict[Stated, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    numbers[()].update(dict.fromkeys(scenario.census_classes, 1e-100))  # for counts that are not the founders' own
    totals = np.full(len(scenario.classes), 1e-100)
    for stated, mixture, count in parties:
        for index, share in class_shares(mixture).items():
            numbers[stated][index] += count * share
            totals[index] += count * share
    return {
        stated: {index: count / totals[index] for index, count in parts.items()} for stated, parts in numbers.items()
    }


def rough_stable_traits(scenario: Scenario) -> tuple[tuple[Assignment, ...], ...]:
    """For runs that forget their start: one likely value for each class."""
    stable = [one for one in (*scenario.at_start, *scenario.as_outsider) if one.is_stable]
    return (tuple(splitting_of(scenario).mesh.roughly_stable(stable)),) * scenario.colony_count if stable else ()


def occupied(
    classes: Sequence[model.LifeClass], counts: Array
) -> Iterator[tuple[model.LifeClass, dict[str, float], float]]:
    """Of the classes on a mesh that hold animals: the plain class, its values of the traits, and the count."""
    for life_class, count in zip(classes, counts.tolist(), strict=True):
        if life_class.point and not life_class.point.unborn and count > 0:
            yield life_class.plain, dict(life_class.point.values), count


def by_point(
    classes: Sequence[model.LifeClass], counts: Array, trait: str
) -> Iterator[tuple[model.LifeClass, float, float]]:
    return ((life_class, values[trait], count) for life_class, values, count in occupied(classes, counts))
