"""The classes and ages of the animals that enter from outside: founders and releases."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from matrix.long_run.ages import AgeStructure, age_structures, merged
from matrix.projection.annual_map import class_shares
from matrix.projection.rates import Array
from matrix.projection.whole import wild_colonies
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.errors import HauloutError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.formulas.parsing import Node, number
from scenarios.founders import FounderGroup, Founders, KnownFounder, Mixture, largest_remainder
from scenarios.model import Entry, KnownAnimal, ReleasePhase, Scenario, Start

__all__ = [
    "AgeStructure",
    "expected_counts",
    "founders_for",
    "largest_remainder",
    "release_mixtures",
    "starting_counts",
]

_OTHER_AGES = 0.01  # a difference in the share of one class
Structures = Mapping[int, AgeStructure]  # by colony


def founders_for(scenario: Scenario) -> Founders:
    """The scenario's starting animals and releases, with ages from the stable age distribution unless given.

    A colony's founders have the structure that it would reach in isolation.
    """
    if scenario.start.total is None:
        raise HauloutError(
            f"{scenario.label}: how many animals are there at the start? Give --size (size= in Python), "
            "or add a [start] table with 'size' or 'counts'."
        )
    starts = {
        colony: start for colony, start in enumerate(scenario.starts) if start.counts or start.size or start.formulas
    }
    entries = [(colony, entry) for colony, start in starts.items() for entry, _ in start.counts]
    entries += [(animal.colony, entry) for animal in scenario.start.known for entry in animal.entries]
    entries += [(colony, phase.entry) for colony, phase in _releases(scenario)]
    structures = age_structures(scenario, {*starts, *(colony for colony, _ in entries)})
    by_colony = [(colony, caveat) for colony, entry in entries for caveat in _unborn(entry, structures[colony])]
    groups = []
    for colony, start in starts.items():
        in_colony = _groups(start, colony, structures[colony])
        groups += in_colony
        if not start.counts:
            by_colony += [(colony, caveat) for caveat in _about_stable_start(start, in_colony, structures[colony])]
    known = tuple(_known(animal, structures) for animal in scenario.start.known)
    caveats = dict.fromkeys([*_gathered(scenario, by_colony), *_borrowed_ages(scenario, structures)])
    return Founders(tuple(groups), release_mixtures(scenario, structures), tuple(caveats), known)


def _groups(start: Start, colony: int, ages: AgeStructure) -> list[FounderGroup]:
    if start.counts:
        amounts = start.count_formulas or (None,) * len(start.counts)
        return [
            FounderGroup(ages.mixture(entry.classes, entry.age), count, colony, amount)
            for (entry, count), amount in zip(start.counts, amounts, strict=True)
        ]
    groups = []
    for classes, count in _whole_animals(ages, start.size or 0).items():
        amount, share = start.size_formula, ages.shares[list(classes)].sum() / ages.shares.sum()
        if amount and share:
            amount = replace(amount, tree=Node("*", (amount.tree, number(share))))
            groups.append(FounderGroup(ages.mixture(classes), count, colony, amount))
        elif count:
            groups.append(FounderGroup(ages.mixture(classes), count, colony))
    return groups


def _whole_animals(ages: AgeStructure, size: int) -> dict[tuple[int, ...], int]:
    """By the classes of each stage and sex. The sexes are rounded first."""
    scenario = ages.scenario
    by_sex = [
        [classes for classes in scenario.groups.values() if scenario.classes[classes[0]].sex == sex]
        for sex in scenario.sexes
    ]
    shares = [[float(ages.shares[list(classes)].sum()) for classes in groups] for groups in by_sex]
    if not any(map(any, shares)):
        raise HauloutError(f"{scenario.label}: no animal lives to a census, so there is no structure to start from")
    counts = {
        classes: count
        for groups, of_sex, total in zip(by_sex, shares, largest_remainder(size, list(map(sum, shares))), strict=True)
        for classes, count in zip(groups, largest_remainder(total, of_sex), strict=True)
    }
    return {classes: counts[classes] for classes in scenario.groups.values()}


def _known(animal: KnownAnimal, structures: Structures) -> KnownFounder:
    parts = [
        (life_class, age, share)
        for entry in animal.entries
        for mixture in [structures[animal.colony].mixture(entry.classes, entry.age)]
        for life_class, age, share in zip(mixture.classes, mixture.ages, mixture.shares, strict=True)
    ]
    return KnownFounder(animal.name, merged(parts) if parts else None, animal.colony, animal.mother, animal.father)


def _releases(scenario: Scenario) -> list[tuple[int, ReleasePhase]]:
    """Each with the colony whose ages its animals have: the first that it is aimed at."""
    aimed = {event.flag: event.colonies[0] for event in scenario.events if event.kind == "release" and event.colonies}
    return [
        (next((aimed[name] for name in phase.number.names if name in aimed), 0), phase)
        for phase in scenario.phases
        if isinstance(phase, ReleasePhase)
    ]


def release_mixtures(scenario: Scenario, structures: Structures | None = None) -> tuple[Mixture, ...]:
    releases = _releases(scenario)
    structures = structures or age_structures(scenario, {colony for colony, _ in releases})
    return tuple(structures[colony].released(phase) for colony, phase in releases)


def _borrowed_ages(scenario: Scenario, structures: Structures) -> Iterator[Caveat]:
    """A release has one mix of ages for all its colonies, whose own stable ages may differ."""
    events = {event.flag: event for event in scenario.events if event.kind == "release"}
    for colony, phase in _releases(scenario) if scenario.colonies else ():
        (event,) = (events[name] for name in phase.number.names & events.keys())
        reached = [place for place in structures if place in event.colonies or not event.colonies]
        mixes = [class_shares(structures[place].released(phase)) for place in reached]
        if any(np.ptp([mix.get(life_class, 0) for mix in mixes]) > _OTHER_AGES for life_class in phase.entry.classes):
            yield warning(
                "release_ages_borrowed",
                f"In every colony, the animals of the release '{event.name}' have the stable ages of "
                f"'{scenario.colonies[colony].name}'.",
                "Give their 'ages', or a release for each colony.",
            )


def _unborn(entry: Entry, ages: AgeStructure) -> Iterator[Caveat]:
    has_ages = entry.age is None and not entry.mid_year and ages.scenario.classes[entry.classes[0]].age
    if has_ages and not ages.shares[list(entry.classes)].any():
        text = f"No birth leads to {entry.group}, so it has no stable ages; those who enter it are as young as can be."
        yield note("no_stable_ages", text, "Give their 'ages'.")


def _about_stable_start(start: Start, groups: list[FounderGroup], ages: AgeStructure) -> Iterator[Caveat]:
    scenario = ages.scenario
    if len(scenario.census_classes) > 1:
        yield from ages.caveats
    sexes = {scenario.classes[group.mixture.classes[0]].sex for group in groups}
    for sex in scenario.sexes:
        if scenario.needs_both_sexes and sex not in sexes:
            yield note("start_lacks_sex", f"At a size of {start.size:,} the starting structure holds no {sex}.")


def _gathered(scenario: Scenario, by_colony: list[tuple[int, Caveat]]) -> list[Caveat]:
    """Each with the colonies that it concerns."""
    if not scenario.colonies:
        return [caveat for _, caveat in by_colony]
    concerned: dict[Caveat, dict[str, None]] = defaultdict(dict)
    for colony, caveat in by_colony:
        concerned[caveat][scenario.colonies[colony].name] = None
    return [caveat.about(f"{some_of(names, 5)}, in isolation") for caveat, names in concerned.items()]


def starting_counts(scenario: Scenario, founders: Founders, values: Values | None = None) -> Array:
    """The mean number of founders by (…, class), or by (…, colony, class).

    Starts that are formulas are worked out from the first year's `values`, if given, and may then differ by replicate.
    """
    numbers = [_number(scenario, group, values) for group in founders.start]
    groups = [(group.mixture, animals, group.colony) for group, animals in zip(founders.start, numbers, strict=True)]
    groups += [(animal.mixture, 1, animal.colony) for animal in founders.known if animal.mixture]
    batch = np.broadcast_shapes(*map(np.shape, numbers))
    counts = np.zeros(
        (*batch, scenario.colony_count, len(scenario.classes)),
        np.result_type(float, *{np.asarray(animals).dtype for animals in numbers}),
    )
    for mixture, animals, colony in groups:
        shares = class_shares(mixture)
        counts[..., colony, list(shares)] += np.multiply.outer(animals, list(shares.values()))
    return counts if scenario.colonies else counts[..., 0, :]


def _number(scenario: Scenario, group: FounderGroup, values: Values | None) -> Value:
    if group.amount is None or values is None:
        return group.number
    amount = evaluate(group.amount, values)
    if scenario.colonies and np.ndim(amount):
        amount = amount[..., group.colony if amount.shape[-1] > 1 else 0]
    ranges.check(group.amount, ranges.START, amount, "", None)
    return amount


def expected_counts(scenario: Scenario, founders: Founders) -> Array:
    """The mean number of founders in each class; with colonies, in all but the captive ones."""
    counts = starting_counts(scenario, founders)
    return wild_colonies(scenario) @ counts if scenario.colonies else counts
