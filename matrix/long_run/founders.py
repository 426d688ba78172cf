"""The animals that enter from outside: the founders of each colony, and those of each release."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from matrix.long_run.ages import AgeStructure, age_structures, merged, parts_of
from matrix.long_run.founders_traits import with_traits
from matrix.long_run.founding_families import FamilyShares, Party, has_families
from matrix.long_run.parents import Parents
from matrix.projection.annual_map import class_shares
from matrix.projection.rates import Array, ratio
from matrix.projection.whole import wild_colonies
from scenarios import limits
from scenarios.caveats import Caveat, note, some_of
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate, minimum
from scenarios.formulas.parsing import Node, number
from scenarios.founders import NONE, FounderGroup, Founders, KnownFounder, LastMating, Mixture, largest_remainder
from scenarios.model import FEMALE, MALE, PAIRED, BreedingPhase, Entry, KnownAnimal, ReleasePhase, Scenario, Start

Structures = Mapping[int, AgeStructure]  # by colony
Regrouping = Callable[[int, list[FounderGroup], AgeStructure], list[FounderGroup]]


def founders_for(scenario: Scenario, regrouped: Regrouping | None = None) -> Founders:
    """The scenario's starting animals and releases, with ages from the stable age distribution unless given.

    A colony's founders have the structure that it would reach in isolation. `regrouped` may give a colony other
    numbers, before their families are worked out.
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
    entries += [(colony, phase.entry) for phase, colonies in _releases(scenario) for colony in colonies]
    # Following mates in each colony would take longer than all else here, and could not change such founders.
    is_given = not regrouped and _are_given_in_full(scenario, starts, [entry for _, entry in entries])
    followed = replace(scenario, family_limit=0) if is_given else scenario
    structures = age_structures(followed, {*starts, *(colony for colony, _ in entries)})
    by_colony = [(colony, caveat) for colony, entry in entries for caveat in _unborn(entry, structures[colony])]
    groups = []
    for colony, start in starts.items():
        in_colony = _groups(start, colony, structures[colony])
        if not start.counts:
            by_colony += [(colony, caveat) for caveat in _about_stable_start(start, in_colony, structures[colony])]
        groups += regrouped(colony, in_colony, structures[colony]) if regrouped else in_colony
    founders = Founders(tuple(groups), release_mixtures(scenario, structures), (), _known(scenario, structures))
    caveats = _gathered(scenario, by_colony, ", in isolation")
    if fatal := {dead.died_at for dead in scenario.start.dead_relatives if dead.died_at is not None}:
        homes = [animal.colony for animal in scenario.start.known if animal.entries]
        survival = {colony: structures[colony].survival_at(min(fatal)) for colony in set(homes)}
        founders = replace(founders, young_survival=math.fsum(map(survival.__getitem__, homes)) / len(homes))
    if has_families(scenario):
        founders = _with_families(scenario, founders, structures)
    if scenario.traits:
        founders = with_traits(scenario, founders, starting_counts(scenario, founders), structures)
    return replace(founders, caveats=tuple(dict.fromkeys([*caveats, *founders.caveats])))


def _are_given_in_full(scenario: Scenario, starts: Mapping[int, Start], entries: Sequence[Entry]) -> bool:
    """Whether a network's founders are strangers, each of one class and age, as those of a Vortex project are."""
    if not scenario.colonies or scenario.families != NONE or not all(start.counts for start in starts.values()):
        return False
    if scenario.start.known or scenario.traits or scenario.has_gestation or not has_families(scenario):
        return False
    parts = [part for entry in entries for part in ([one for one, _ in entry.by_age] or [entry])]
    classes = (part.classes if part.mid_year else set(map(scenario.keeping, part.classes)) for part in parts)
    return all(part.age is not None for part in parts) and all(len(possible) == 1 for possible in classes)


def _with_families(scenario: Scenario, founders: Founders, structures: Structures) -> Founders:
    parties: dict[int, dict[object, Party]] = defaultdict(dict)  # by colony; a group by its place
    central = cache(partial(parameter_values, scenario))
    for place, group in enumerate(founders.start):
        mean = float(evaluate(group.amount, central(colony=group.colony))) if group.amount else group.number
        parties[group.colony][place] = Party(group.mixture, mean, not scenario.starts[group.colony].counts)
    keys = [_party_of(known.animal, known.mixture) if known.mixture else None for known in founders.known]
    for known, party in zip(founders.known, keys, strict=True):
        if party:
            alike = parties[known.animal.colony].get(party, party)
            parties[known.animal.colony][party] = alike._replace(number=alike.number + 1)
    families = {
        colony: FamilyShares(structures[colony], list(listed.values()), scenario.families)
        for colony, listed in parties.items()
    }
    mixtures = {colony: dict(zip(parties[colony], families[colony].mixtures, strict=True)) for colony in parties}
    last_matings = tuple(
        families[colony].last_mating if colony in families else LastMating() for colony in range(scenario.colony_count)
    )
    main = [phase.name for found in families.values() if (phase := found.parents.phase)]
    return replace(
        founders,
        start=tuple(group._replace(mixture=mixtures[group.colony][n]) for n, group in enumerate(founders.start)),
        known=tuple(
            known._replace(mixture=mixtures[known.animal.colony][party] if party else None)
            for known, party in zip(founders.known, keys, strict=True)
        ),
        caveats=tuple(_gathered(scenario, [(n, caveat) for n in families for caveat in families[n].caveats()], "")),
        last_matings=last_matings if any(found.has_ties for found in families.values()) else (),
        mating_name=max(sorted(set(main)), key=main.count, default=""),
        largest_litter=_largest_litter(scenario, structures),
    )


def _party_of(animal: KnownAnimal, mixture: Mixture) -> Party:
    stated = tuple(sorted({mark for entry in animal.entries for mark in entry.stated}))
    return Party(mixture, 0, False, stated, animal.sire is not None or animal.has_outside_sire)


def _largest_litter(scenario: Scenario, structures: Structures) -> float:
    """The most young that a female can have in one year."""
    total = 0.0
    for phase in (phase for phase in scenario.phases if isinstance(phase, BreedingPhase)):
        sizes = {}
        for litter in {litter for rule in phase.rules for litter in rule}:
            values = [ages.found.annual_map.values for ages in structures.values()]
            if litter.distribution in ("poisson", "negative_binomial") or not all(
                litter.mean.names <= known.keys() for known in values
            ):
                return math.inf
            means = (math.ceil(evaluate(litter.mean, known)) for known in values)
            sizes[litter] = len(litter.table) - 1 if litter.table else max(means, default=1)
        total += max(sum(sizes[litter] for litter in rule) for rule in phase.rules)
    return max(total, 1.0)


def _mixture_of(entry: Entry, ages: AgeStructure) -> Mixture:
    if not entry.by_age:
        return ages.mixture(entry.classes, entry.age)
    mixtures = [(_mixture_of(part, ages), weight) for part, weight in entry.by_age]
    return merged((index, age, weight * share) for one, weight in mixtures for index, age, share in parts_of(one))


def _groups(start: Start, colony: int, ages: AgeStructure) -> list[FounderGroup]:
    if start.counts:
        amounts = start.count_formulas or (None,) * len(start.counts)
        return [
            FounderGroup(_mixture_of(entry, ages), count, colony, amount)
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


def _known(scenario: Scenario, structures: Structures) -> tuple[KnownFounder, ...]:
    animals, found = scenario.start.known, dict[object, Mixture]()
    known = []
    for animal, possible in zip(animals, _possible_ages(animals, structures), strict=True):
        if animal.entries and (key := (animal.colony, animal.entries, possible)) not in found:
            ages = structures[animal.colony]
            parts = [
                part for one in animal.entries for part in parts_of(ages.mixture(one.classes, one.age, one.stated))
            ]
            found[key] = merged([part for part in parts if part[1] in possible] or parts)
        known.append(KnownFounder(animal, found[key] if animal.entries else None))
    return tuple(known)


def _possible_ages(animals: Sequence[KnownAnimal], structures: Structures) -> list[range]:
    """An animal of unknown age is old enough for its young, and young enough for its parents."""
    least = [animal.age or 0 for animal in animals]
    most = [limits.AGE if animal.age is None else animal.age for animal in animals]
    if any(animal.entries and animal.age is None for animal in animals):
        gaps = [Parents(ages).youngest for ages in set(structures.values())]
        descent = [
            (young, parent, min(gap.get(sex, 0) for gap in gaps))
            for young, animal in enumerate(animals)
            for sex, parent in ((FEMALE, animal.mother), (MALE, animal.father))
            if parent is not None
        ]
        for young, parent, gap in reversed(descent):
            least[parent] = max(least[parent], least[young] + gap)
        for young, parent, gap in descent:
            most[young] = min(most[young], most[parent] - gap)
    return [range(first, last + 1) for first, last in zip(least, most, strict=True)]


def _releases(scenario: Scenario) -> list[tuple[ReleasePhase, Sequence[int]]]:
    """Each with the colonies that it is aimed at."""
    aimed = {event.flag: event.colonies for event in scenario.events if event.kind == "release" and event.colonies}
    return [
        (phase, next((aimed[name] for name in phase.number.names if name in aimed), range(scenario.colony_count)))
        for phase in scenario.phases
        if isinstance(phase, ReleasePhase)
    ]


def release_mixtures(scenario: Scenario, structures: Structures | None = None) -> tuple[tuple[Mixture, ...], ...]:
    """By release and colony. Each colony's have its own stable ages."""
    releases = _releases(scenario)
    structures = structures or age_structures(scenario, {colony for _, colonies in releases for colony in colonies})
    by_release = []
    for phase, colonies in releases:
        mixtures = {ages: ages.released(phase) for ages in dict.fromkeys(structures[colony] for colony in colonies)}
        reached = (colony if colony in colonies else colonies[0] for colony in range(scenario.colony_count))
        by_release.append(tuple(mixtures[structures[colony]] for colony in reached))
    return tuple(by_release)


def _unborn(entry: Entry, ages: AgeStructure) -> Iterator[Caveat]:
    has_ages = (
        entry.age is None and not (entry.mid_year or entry.by_age) and ages.scenario.classes[entry.classes[0]].age
    )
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


def _gathered(scenario: Scenario, by_colony: list[tuple[int, Caveat]], how: str) -> list[Caveat]:
    """Each with the colonies that it concerns."""
    if not scenario.colonies:
        return [caveat for _, caveat in by_colony]
    concerned: dict[Caveat, dict[str, None]] = defaultdict(dict)
    for colony, caveat in by_colony:
        concerned[caveat][scenario.colonies[colony].name] = None
    return [caveat.about(some_of(names, 5) + how) for caveat, names in concerned.items()]


def starting_counts(scenario: Scenario, founders: Founders, values: Values | None = None) -> Array:
    """The mean number of founders by (…, class), or by (…, colony, class).

    Starts that are formulas are worked out from the first year's `values`, if given, and may then differ by replicate.
    """
    numbers = [_number(scenario, group, values) for group in founders.start]
    groups = [(group.mixture, animals, group.colony) for group, animals in zip(founders.start, numbers, strict=True)]
    groups += [(known.mixture, 1, known.animal.colony) for known in founders.known if known.mixture]
    batch = np.broadcast_shapes(*map(np.shape, numbers))
    counts = np.zeros(
        (*batch, scenario.colony_count, len(scenario.classes)),
        np.result_type(float, *{np.asarray(animals).dtype for animals in numbers}),
    )
    for mixture, animals, colony in groups:
        shares = class_shares(mixture)
        counts[..., colony, list(shares)] += np.multiply.outer(animals, list(shares.values()))
    if batch and scenario.has_phase("bonds") and scenario.mating and scenario.mating.system == "monogamy":
        _part_the_unmatched(scenario, counts)
    return counts if scenario.colonies else counts[..., 0, :]


def _part_the_unmatched(scenario: Scenario, counts: Array) -> None:
    """Where a replicate's own numbers leave more paired animals of one sex than of the other."""
    paired = [
        [
            index
            for index in scenario.census_classes
            if (scenario.classes[index].sex, scenario.classes[index].bond) == (sex, PAIRED)
        ]
        for sex in scenario.sexes
    ]
    totals = [counts[..., classes].sum(axis=-1) for classes in paired]
    for classes, total in zip(paired, totals, strict=True):
        unmatched = ratio(total - minimum(*totals), total)
        for index in classes:
            counts[..., scenario.keeping(index, "pregnant")] += (parted := counts[..., index] * unmatched)
            counts[..., index] -= parted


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
