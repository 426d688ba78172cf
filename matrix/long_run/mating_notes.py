"""What a user should know about mating at equilibrium."""

from dataclasses import replace

from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.phases import BreedingStep, MatingStep, Step
from scenarios.model import MALE, PAIRED, BreedingPhase, ChancePhase, MatingPhase, MovementPhase, OrphanPhase, Scenario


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


def approximations(scenario: Scenario) -> list[str]:
    """Where expected numbers follow the individuals only roughly, however many there are."""
    caveats = []
    if scenario.has_phase("bonds") and not bonds_are_exact(scenario):
        caveats.append(
            "The matrix gives every mate the mean survival and presence of the paired of its sex. Where mates are "
            "alike in age or state, or a male has several, the individuals can depart from it by several percent "
            "a year. Trust a run before this figure."
        )
    if scenario.has_phase("orphans") and not orphans_are_exact(scenario):
        caveats.append(
            "The matrix takes the mothers of older young to fare as this year's mothers would, and all young to lose "
            "them at their colony's mean rate, even young founders, who among the individuals have none to lose. "
            "The individuals may depart from it, most where young and mothers move apart."
        )
    if any(isinstance(phase, MovementPhase) and phase.moves_on and phase.ceiling for phase in scenario.phases):
        caveats.append("In the matrix, animals that a full colony turns away stay at home; they try no further colony.")
    if scenario.refuses_kin:
        caveats.append("The matrix knows no kinship, so in it no mate is refused as too close a relative.")
    return caveats


def is_mean_field(scenario: Scenario) -> bool:
    rough_bonds = scenario.has_phase("bonds") and not bonds_are_exact(scenario)
    return rough_bonds or (scenario.has_phase("orphans") and not orphans_are_exact(scenario))


def bonds_are_exact(scenario: Scenario) -> bool:
    """Whether pairs are monogamous, and the paired of each sex all have the same rates, so that none needs knowing."""
    paired = [
        [index for index, own in enumerate(scenario.classes) if own.bond == PAIRED and own.sex == sex]
        for sex in scenario.sexes
    ]
    if any(isinstance(phase, MatingPhase) and phase.system != "monogamy" for phase in scenario.phases):
        return False
    if any(len({scenario.classes[index].stage for index in own}) > 1 for own in paired):
        return False
    return all(len(_fates(step, own)) <= 1 for step in Projector(_without_releases(scenario)).steps for own in paired)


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


def orphans_are_exact(scenario: Scenario) -> bool:
    """Whether young depend on their mother only in the year of their one birth season, in one place."""
    years = max(phase.years for phase in scenario.phases if isinstance(phase, OrphanPhase))
    seasons = sum(isinstance(phase, BreedingPhase) for phase in scenario.phases)
    return years == 1 and seasons == 1 and not scenario.has_phase("dispersal", "translocation")


def mating_remarks(scenario: Scenario, year: YearResult) -> list[str]:
    remarks = []
    phases = [phase for phase in scenario.phases if isinstance(phase, MatingPhase)]
    for phase, outcome in zip(phases, year.matings, strict=True):
        excess = float(outcome.wanted / outcome.mated_females) if outcome.mated_females > 0 else 1
        if excess > 1 + 1e-9 and phase.larger_litters:
            young = f": that takes {young_per_mother(year):.2f} young per mother" if phase is phases[0] else ""
            remarks.append(
                f"At equilibrium, phase '{phase.name}' counts {excess:.3f} matings for each female that can mate, "
                f"and litters are enlarged to match{young}."
            )
        elif excess > 1 + 1e-9:
            may_enlarge = not (phase.choice or scenario.has_gestation)
            advice = ' If the model counts on them, set excess = "larger_litters".' * may_enlarge
            remarks.append(
                f"At equilibrium, {1 - 1 / excess:.1%} of the matings that phase '{phase.name}' asks for exceed "
                f"the animals available and are lost.{advice}"
            )
        if phase.tenure is not None and mating_matters_to_males(scenario):
            remarks.append(
                "The matrix gives every candidate male the same chance of a harem. With tenure, and rates that "
                "differ between mated and unmated males, the individuals may depart from it."
            )
    return remarks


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
