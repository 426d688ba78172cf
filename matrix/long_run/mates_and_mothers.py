"""Where the matrix follows mates and mothers exactly, and what it finds of mating at equilibrium."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.phases import BreedingStep, MatingStep
from scenarios.caveats import Caveat, note, warning
from scenarios.model import MALE, BreedingPhase, ChancePhase, MatingPhase, MovementPhase, Scenario


def young_per_mother(year: YearResult) -> float | None:
    """Young born for each female mated in the year's first mating phase, if any is.

    With gestation they are born a year later, and so stand to this year's births as next year's size to this year's.
    """
    if any(isinstance(step.phase, BreedingPhase) and step.phase.gestation for step in year.steps):
        growth = year.counts.sum() / year.opening.sum()
        return float(year.births * growth / year.mated_females) if year.mated_females > 0 else None
    births, matings = 0.0, 0
    for step, weights, arriving in zip(year.steps[1:], year.weights[1:], year.states, strict=False):
        matings += isinstance(step, MatingStep)
        if isinstance(step, BreedingStep) and matings + isinstance(year.steps[0], MatingStep) == 1:
            births += float(arriving[step.sources] * weights @ [flow.needs_mate for flow in step.flows])
    return births / float(year.mated_females) if year.mated_females > 0 else None


def is_mean_field(projector: Projector) -> bool:
    return any(projector.averaged) or projector.scenario.has_lasting_harems


def about_averaged_moves(projector: Projector) -> Iterator[Caveat]:
    """For a fit, which can allow for a gap in the growth of the whole but not for one in where the animals are."""
    moves = [phase for phase in projector.scenario.phases if isinstance(phase, MovementPhase)]
    if moves and any(projector.averaged):
        yield warning(
            "families_approximated",
            "The fit cannot follow so many classes of mates or mothers, and moves every animal alone. Its growth "
            "for the whole allows for that, but its numbers in single colonies do not.",
            "Compare each colony's mean size in a run with the fit's forecast.",
        )


class FamilyClasses(NamedTuple):
    added: int  # to those of one colony
    are_too_many: bool  # so that the matrix cannot follow all mates and mothers


@lru_cache(maxsize=8)
def family_classes(scenario: Scenario) -> FamilyClasses:
    if not scenario.has_phase("bonds", "orphans"):
        return FamilyClasses(0, False)
    projector = Projector(
        replace(scenario, phases=tuple(phase for phase in scenario.phases if phase.kind != "release"))
    )
    added = len(projector.scenario.classes) - len(scenario.plain.classes)
    return FamilyClasses(added, any(projector.averaged))


def mating_caveats(scenario: Scenario, year: YearResult) -> Iterator[Caveat]:
    """Where a mating function asks for more matings than there are animals."""
    phases = [phase for phase in scenario.phases if isinstance(phase, MatingPhase)]
    for phase, outcome in zip(phases, year.matings, strict=True):
        excess = float(outcome.wanted / outcome.mated_females) if outcome.mated_females > 0 else 1
        if excess > 1 + 1e-9 and phase.larger_litters:
            young = f": that takes {young_per_mother(year):.2f} young per mother" if phase is phases[0] else ""
            yield note(
                "litters_enlarged",
                f"At equilibrium, phase '{phase.name}' counts {excess:.3f} matings for each female that can mate, "
                f"and litters are enlarged to match{young}.",
            )
        elif excess > 1 + 1e-9:
            rules = (rule for other in scenario.phases if isinstance(other, BreedingPhase) for rule in other.rules)
            has_table = any(litter.table for rule in rules for litter in rule)
            may_enlarge = not (phase.choice or scenario.has_gestation or has_table)
            yield note(
                "matings_lost",
                f"At equilibrium, {1 - 1 / excess:.1%} of the matings that phase '{phase.name}' asks for exceed "
                "the animals available and are lost.",
                'If the model counts on them, set excess = "larger_litters".' if may_enlarge else "",
            )


def mating_matters_to_males(scenario: Scenario) -> bool:
    males = [index for index, life_class in enumerate(scenario.classes) if life_class.sex == MALE]
    mated: set[int] = set()
    for phase in scenario.phases:
        if isinstance(phase, MatingPhase):
            mated = set(phase.males)
        elif isinstance(phase, ChancePhase | BreedingPhase) and any(
            phase.rules[2 * male] != phase.rules[2 * male + 1] for male in mated.intersection(males)
        ):
            return True
    return False


def harem_sizes_matter(scenario: Scenario) -> bool:
    """Whether a male's females bear on any rate: through a cap, or because he fares otherwise without them."""
    paired = (
        (index, scenario.class_index.get(male._replace(bond=""), index))
        for index, male in enumerate(scenario.classes)
        if male.sex == MALE and male.bond
    )
    chances = [
        [[outcome.p for outcome in rule] for rule in phase.rules[::2]]
        for phase in scenario.phases
        if isinstance(phase, ChancePhase)
    ]
    by_bond = any(rules[own] and rules[own] != rules[single] for own, single in paired for rules in chances)
    is_capped = any(
        phase.choice and phase.choice.max_mates for phase in scenario.phases if isinstance(phase, MatingPhase)
    )
    return by_bond or is_capped or mating_matters_to_males(scenario)
