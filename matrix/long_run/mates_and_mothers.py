"""Where the matrix follows mates and mothers exactly, and what it finds of mating at equilibrium."""

from collections.abc import Iterator
from dataclasses import replace

from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.phases import BreedingStep, MatingStep, Step
from scenarios.caveats import Caveat, note
from scenarios.model import MALE, PAIRED, BreedingPhase, ChancePhase, MatingPhase, Scenario


def young_per_mother(year: YearResult) -> float | None:
    """Young born for each female mated in the year's first mating phase, if any is.

    With gestation they are born a year later, and so stand to this year's births as next year's size to this year's.
    """
    if any(isinstance(step, BreedingStep) and step.gestation for step in year.steps):
        growth = year.counts.sum() / year.opening.sum()
        return float(year.births * growth / year.mated_females) if year.mated_females > 0 else None
    births, matings = 0.0, 0
    for step, weights, arriving in zip(year.steps[1:], year.weights[1:], year.states, strict=False):
        matings += isinstance(step, MatingStep)
        if isinstance(step, BreedingStep) and matings + isinstance(year.steps[0], MatingStep) == 1:
            births += float(arriving[step.sources] * weights @ [flow.needs_mate for flow in step.flows])
    return births / float(year.mated_females) if year.mated_females > 0 else None


def is_mean_field(scenario: Scenario) -> bool:
    return approximates_bonds(scenario) or approximates_orphans(scenario)


def approximates_bonds(scenario: Scenario) -> bool:
    return scenario.has_phase("bonds") and not _bonds_are_exact(scenario)


def _bonds_are_exact(scenario: Scenario) -> bool:
    """Whether pairs are monogamous, and the paired of each sex all have the same rates, so that none needs knowing."""
    paired = [
        [index for index, mate in enumerate(scenario.classes) if mate.bond == PAIRED and mate.sex == sex]
        for sex in scenario.sexes
    ]
    if any(isinstance(phase, MatingPhase) and phase.system != "monogamy" for phase in scenario.phases):
        return False
    if any(len({scenario.classes[index].stage for index in mates}) > 1 for mates in paired):
        return False
    steps = Projector(_without_releases(scenario)).steps
    return all(len(_fates(step, mates)) <= 1 for step in steps for mates in paired)


def _without_releases(scenario: Scenario) -> Scenario:
    return replace(scenario, phases=tuple(phase for phase in scenario.phases if phase.kind != "release"))


def _fates(step: Step, classes: list[int]) -> set[object]:
    """The different ways in which a step treats the animals of these classes."""
    if step.phase.kind in ("breeding", "mating"):
        return set()
    weights: dict[int, list[int]] = {n: [] for n, state in enumerate(step.arriving) if state.life_class in classes}
    for flow in step.flows:
        weights.get(flow.source, []).append(flow.weight)
    return set(map(tuple, weights.values()))


def approximates_orphans(scenario: Scenario) -> bool:
    """Orphans are exact if young depend on their mother only in the year of their one birth season, in one place."""
    seasons = sum(isinstance(phase, BreedingPhase) for phase in scenario.phases)
    is_rough = scenario.dependent_years > 1 or seasons != 1 or scenario.has_phase("dispersal", "translocation")
    return scenario.has_phase("orphans") and is_rough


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
