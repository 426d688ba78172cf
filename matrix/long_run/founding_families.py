"""The bonds, pregnancies and dependent young that one colony's founders can have among themselves.

The stable structure says what share of each class and age has them. Its sex ratio may not be the founders', so the
shares are moved as far as the mating function would move them. The engines draw each founder from the resulting mixture
and then find its relatives; the matrix projects the same mixtures.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from matrix.long_run.ages import AgeStructure, merged, parts_of, with_marks
from matrix.long_run.candidates import Candidates, with_pools
from matrix.long_run.parents import Parents
from matrix.long_run.settled_relatives import bereaved_shares, couples_among
from matrix.projection.rates import Array, ratio
from scenarios.caveats import Caveat, note, warning
from scenarios.founders import NONE, PREGNANT, STABLE, Mixture, families_of
from scenarios.model import FEMALE, MALE, MARKS, PAIRED, LifeClass, Scenario

_MARKS = {STABLE: MARKS, PREGNANT: ("pregnant",), NONE: ()}
_LAST_RESORT = 1e-4  # the weight of a male too young to be a sire, where his age was only drawn
_ROUNDS = 12
_TRIAL_YEARS, _SLIGHT, _MATERIAL = 20, 0.01, 0.05  # the last two: gaps in size
_ASK = 'Under [founders], write families = "stable" for a settled colony, or "none" for animals that are strangers.'


class Party(NamedTuple):
    """Founders that are described alike."""

    mixture: Mixture
    number: float
    is_stable: bool  # part of a start by size, which has families unless the scenario says otherwise
    stated: tuple[str, ...] = ()  # marks that a table gives
    has_sire: bool = False  # the table names him


def has_families(scenario: Scenario) -> bool:
    return scenario.has_gestation or scenario.has_phase("bonds") or scenario.dependent_years > 1


def _is_paired(life_class: LifeClass) -> bool:
    return life_class.bond == PAIRED


def _is_pregnant(life_class: LifeClass) -> bool:
    return life_class.pregnant


class FamilyShares:
    """`mixtures` holds that of each party, as it starts."""

    def __init__(self, ages: AgeStructure, parties: Sequence[Party], families: str | None) -> None:
        self.ages, self.scenario, self.parties, self.parents = ages, ages.scenario, parties, Parents(ages)
        self.kinds = [families_of(families, by_size=party.is_stable) for party in parties]
        self.mixtures = [
            with_marks(self.scenario, party.mixture, *_MARKS[kind], *party.stated)
            for party, kind in zip(parties, self.kinds, strict=True)
        ]
        self.was_to_be_pregnant = self._count(_is_pregnant, unless_stated="pregnant")
        self.has_dead_sires = self.scenario.has_gestation and not self.parents.sires_survive
        self.outside_sires = self.scenario.outside_sires or self.has_dead_sires
        females, males = self._candidates(FEMALE), self._candidates(MALE)
        self.last_mating = self.parents.last_mating(females.mean, males.mean)
        self._scale(FEMALE, float(self.parents.mated_share(females.mean, males.mean)))
        if self.scenario.has_phase("bonds"):
            self._balance_bonds()
        phase = self.parents.phase
        waits_for_mate = phase and phase.system == "monogamy" and phase.choice and phase.choice.lasting
        if self.was_to_be_pregnant and not (self.outside_sires or waits_for_mate):
            self._allow_for_turnout(females, males)
        self._give_parts()
        paired = np.zeros(len(self.scenario.classes))
        for party, mixture in zip(parties, self.mixtures, strict=True):
            for index, _, share in parts_of(mixture) if "bond" not in party.stated else ():
                paired[index] += party.number * share * _is_paired(self.scenario.classes[index])
        couples, mates = couples_among(ages, paired), np.zeros(len(paired))
        for _, male, number in couples:
            mates[male] += number
        harems = tuple(ratio(mates, paired).tolist()) if couples else ()
        self.last_mating = self.last_mating._replace(couples=couples, harems=harems, bereaved=bereaved_shares(ages))

    def _count(self, has: Callable[[LifeClass], bool], *, unless_stated: str = "") -> float:
        classes = self.scenario.classes
        return sum(
            party.number * sum(share for life_class, _, share in parts_of(mixture) if has(classes[life_class]))
            for party, mixture in zip(self.parties, self.mixtures, strict=True)
            if unless_stated not in party.stated
        )

    def _candidates(self, sex: str) -> Candidates:
        is_of_sex = np.array([life_class.sex == sex for life_class in self.scenario.classes])
        numbers = np.array([party.number for party in self.parties])
        chances, with_the_dead = (
            np.array([_looked_up(table * is_of_sex, mixture) @ mixture.shares for mixture in self.mixtures])
            for table in (self.parents.took_part, self.parents.candidates)
        )
        return Candidates(numbers, chances, max(float(numbers @ (with_the_dead - chances)), 0.0))

    def _allow_for_turnout(self, females: Candidates, males: Candidates) -> None:
        """A lone bull that comes in four years of ten leaves all his cows pregnant or none, not 0.4 of a harem."""
        (living, weights), (bulls, chances) = females._replace(dead=0.0).distribution(), males.distribution()
        choice, in_pool = self.parents.phase and self.parents.phase.choice, None
        if choice and choice.max_mates and not choice.lasting and self.last_mating.pool < 1:
            bulls, in_pool, chances = with_pools(bulls, chances, self.last_mating.pool)
        by_turnout = (weights * living) @ self.parents.mated_share(living[:, None] + females.dead, bulls, in_pool)
        usual = weights @ living * self.parents.mated_share(females.mean, males.mean)
        if (mean := float(by_turnout @ chances)) > 0 and usual > 0:
            self._scale(FEMALE, mean / usual, {"pregnant"})
            turnouts = tuple((by_turnout / mean).tolist())
            self.last_mating = self.last_mating._replace(turnouts=turnouts, chances=tuple(chances.tolist()))

    def _scale(self, sex: str, factor: float, marks: Collection[str] = ("bond", "pregnant")) -> None:
        """Multiply the share of this sex that has these marks of having mated, as far as 1."""
        for place, party in enumerate(self.parties):
            free = set(marks).difference(party.stated, ["pregnant"] if self.outside_sires else [])
            self.mixtures[place] = _scaled(self.scenario, self.mixtures[place], sex, free, factor)

    def _paired(self, sex: str) -> float:
        return self._count(lambda animal: animal.sex == sex and _is_paired(animal), unless_stated="bond")

    def _balance_bonds(self) -> None:
        """As many paired males as the paired females call for; failing those, fewer paired females."""
        phase, stable = self.parents.phase, dict.fromkeys((FEMALE, MALE), 0.0)
        for life_class, share in zip(self.scenario.classes, self.ages.shares, strict=True):
            stable[life_class.sex] += share * _is_paired(life_class)
        most = (phase.choice.max_mates if phase and phase.choice else 0) or math.inf
        harem = 1.0 if most == 1 or not stable[MALE] else max(stable[FEMALE] / stable[MALE], 1.0)
        females = self._paired(FEMALE)
        wanted = max(females / harem, min(females, 1.0))
        for _ in range(_ROUNDS):
            if not (males := self._paired(MALE)) or math.isclose(males, wanted):
                break
            self._scale(MALE, wanted / males)
        males = self._paired(MALE)
        if females > (room := males * most if males else 0.0) * (1 + 1e-9):
            self._scale(FEMALE, room / females)

    def _give_parts(self) -> None:
        scenario, parents = self.scenario, self.parents
        is_male = np.array([life_class.sex == MALE for life_class in scenario.classes])
        finds_mothers = STABLE in self.kinds
        of_young = [parents.of_young(age) for age in range(scenario.dependent_years - 1) if finds_mothers]
        sires = 0.0
        for place, (party, mixture, kind) in enumerate(zip(self.parties, self.mixtures, self.kinds, strict=True)):
            as_sire = np.zeros(0)
            if scenario.has_gestation and not self.outside_sires:
                as_sire = _looked_up(parents.candidates * is_male, mixture)
                stages = {
                    scenario.classes[index].group
                    for index, weight in zip(mixture.classes, as_sire, strict=True)
                    if weight
                }
                as_sire += _LAST_RESORT * np.array(
                    [scenario.classes[index].group in stages for index in mixture.classes]
                )
                sires += party.number * float((as_sire > 0) @ np.array(mixture.shares))
            self.mixtures[place] = replace(
                mixture,
                as_sire=tuple(as_sire.tolist()),
                as_parent=tuple(tuple(_looked_up(table, mixture).tolist()) for table in of_young),
                finds_mother=kind == STABLE and any(map(scenario.is_dependent, mixture.classes)),
            )
        phase = parents.phase
        cap = 1 if phase and phase.system == "monogamy" else phase.choice.max_mates if phase and phase.choice else 0
        # Living males stand in for the sires that have died since, so they may have more than their share.
        most = max(cap, self._count(_is_pregnant) / sires) if cap and sires else math.inf
        self.last_mating = self.last_mating._replace(most_per_sire=most, outside_sires=self.outside_sires)

    @property
    def has_ties(self) -> bool:
        """Whether any founder has a relative to find."""
        classes = [self.scenario.classes[index] for mixture in self.mixtures for index in mixture.classes]
        has_sires = not self.outside_sires and any(map(_is_pregnant, classes))
        return has_sires or any(map(_is_paired, classes)) or any(mixture.finds_mother for mixture in self.mixtures)

    def caveats(self) -> Iterator[Caveat]:
        scenario = self.scenario
        pregnant = self._count(_is_pregnant, unless_stated="pregnant")
        if not (self.outside_sires or self._candidates(MALE).mean):
            if self.was_to_be_pregnant:
                text = "No male at the start can have mated last year, so no female is taken to be pregnant."
                remedy = 'If they were mated elsewhere, write sires = "outside" under [founders].'
                yield note("founders_without_sires", text, remedy)
            if self._count(_is_pregnant) > sum(party.number for party in self.parties if party.has_sire) + 1e-9:
                text = "No male at the start can have mated last year, so the pregnant females have unrelated sires."
                yield note("sires_from_outside", text, "Name each sire in the column 'pregnant_by', even a dead one.")
        if self.has_dead_sires and pregnant and scenario.genetics and not scenario.outside_sires:
            are_kin = scenario.start.known or scenario.genetics.founder_kinship.number != 0
            yield (warning if are_kin and scenario.inbreeding_acts else note)(
                "sires_from_outside",
                "In this life cycle no male outlives the mating, so the founders are pregnant by unrelated males.",
                "To have the sires among the founders, list the phases so that the year begins before the mating.",
            )
        if scenario.families is None and PREGNANT in self.kinds:
            yield from self._about_assumptions(pregnant)

    def _about_assumptions(self, pregnant: float) -> Iterator[Caveat]:
        settled = FamilyShares(self.ages, self.parties, STABLE)
        if pregnant:
            text = "The founders are taken to be pregnant, as far as their males allow."
            yield note("founders_pregnant", text, _ASK)
        if self.scenario.has_phase("bonds") and abs(gap := self._later_size() / settled._later_size() - 1) > _SLIGHT:
            text = (
                f"The founders are taken to be single. That leaves {abs(gap):.0%} {'more' if gap > 0 else 'fewer'} "
                f"animals after {_TRIAL_YEARS} years than settled pairs would."
            )
            yield (warning if abs(gap) > _MATERIAL else note)("founders_single", text, _ASK)
        if any(
            mixture.finds_mother and "orphan" not in party.stated
            for party, mixture, kind in zip(self.parties, settled.mixtures, self.kinds, strict=True)
            if kind == PREGNANT
        ):
            text = "Young among the founders have no known mother, so they are never orphaned."
            yield note("founders_without_mothers", text, _ASK)

    def _later_size(self) -> float:
        counts = np.zeros(len(self.scenario.classes))
        for party, mixture in zip(self.parties, self.mixtures, strict=True):
            np.add.at(counts, list(mixture.classes), party.number * np.array(mixture.shares))
        counts = self.ages.as_found(counts)
        for _ in range(_TRIAL_YEARS):
            counts = self.ages.found.annual_map(counts, by_phase=False).counts
        return float(counts.sum()) + 1e-300


def _looked_up(table: Array, mixture: Mixture) -> Array:
    return table[np.minimum(mixture.ages, len(table) - 1), mixture.classes]


def _scaled(scenario: Scenario, mixture: Mixture, sex: str, marks: set[str], factor: float) -> Mixture:
    """Animals trade these marks with others of their class and age, so that the mix of classes and ages stays."""
    others = set(MARKS) - marks

    def has_mated(index: int) -> bool:
        animal = scenario.classes[index]
        return animal.sex == sex and (
            ("bond" in marks and _is_paired(animal)) or ("pregnant" in marks and animal.pregnant)
        )

    if factor == 1 or not any(map(has_mated, mixture.classes)):
        return mixture
    alike: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
    for index, age, share in parts_of(mixture):
        alike[scenario.keeping(index, *others), age][index] = share
    parts = []
    for (plain, age), shares in alike.items():
        whole, mated = sum(shares.values()), sum(share for index, share in shares.items() if has_mated(index))
        wanted = min(factor * mated, whole)
        rest = {index: share for index, share in shares.items() if not has_mated(index)} or {plain: 1.0}
        parts += [(index, age, share * wanted / mated) for index, share in shares.items() if has_mated(index)]
        parts += [(index, age, share * (whole - wanted) / sum(rest.values())) for index, share in rest.items()]
    return merged(part for part in parts if part[2] > 0)
