"""What the matrix finds of traits in the long run, and how far it can be trusted with them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from matrix.long_run.equilibrium import search
from matrix.long_run.founders import founders_for
from matrix.long_run.founders_relatives import starting_state
from matrix.long_run.outcome import Equilibrium
from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.traits import MeshStep
from matrix.projection.trajectory import advance, dated_values, values_in_year
from matrix.traits.acting import acting_traits, from_fathers, has_traits, rates_of
from matrix.traits.founders import by_point, mean_and_sd
from matrix.traits.mesh import COUNTED
from matrix.traits.splitting import splitting_of
from scenarios import model
from scenarios.caveats import Caveat, some_of, warning
from scenarios.errors import HauloutError
from scenarios.life_cycle.long_run import for_long_run
from scenarios.model import Scenario

TRUST_A_RUN = "Trust 'haulout run' before these figures; 'haulout compare' measures the gap."
_MOST_CHANGE, _MOST_FALLEN = 5e-4, 1e-3  # in λ, between two meshes; and of the animals, in one step
_MOST_CAPPED = 0.01  # of the trial's animals, whose draws are stretched


class MeshCheck(NamedTuple):
    growth_change: float  # in λ, from a mesh of twice the spacing
    fallen_off: float  # the largest share of the animals that a step takes beyond the ends


def stable_distributions(equilibrium: Equilibrium) -> dict[str, dict[tuple[str, str, float], float]]:
    """By followed trait, the shares of the population at a census by stage, sex and value."""
    scenario = equilibrium.scenario
    followed = splitting_of(scenario).axes if has_traits(scenario.plain) else {}
    found: dict[str, dict[tuple[str, str, float], float]] = {}
    for trait in (trait.name for trait in scenario.traits if trait.name in followed and trait.kind != "bookkeeping"):
        found[trait] = defaultdict(float)
        for life_class, value, share in by_point(scenario.classes, equilibrium.shares, trait):
            found[trait][life_class.stage, life_class.sex, value] += share
    return found


def stable_moments(equilibrium: Equilibrium) -> dict[str, tuple[float, float]]:
    """The mean and the SD of each followed trait."""
    distributions = stable_distributions(equilibrium) if equilibrium.has_structure else {}
    return {
        trait: mean_and_sd(np.array([value for _, _, value in shares]), np.array(list(shares.values())))
        for trait, shares in distributions.items()
    }


def fallen_off(projector: Projector, year: YearResult) -> float:
    arrivals = [np.moveaxis(year.opening[..., projector.census], -1, 0), *(states for _, states in year.history)]
    steps = zip(year.steps, arrivals, year.history, strict=False)
    shares = (step.fallen_off(states, weights) for step, states, (weights, _) in steps if isinstance(step, MeshStep))
    return float(max(shares, default=0))


@lru_cache(maxsize=4)
def mesh_check(scenario: Scenario) -> MeshCheck:
    """In the long run, if the scenario is held; otherwise in ordinary years from its start too."""
    held = for_long_run(scenario)
    found = search(held)
    is_even = any(axis.step for axis in splitting_of(held).axes.values())
    change = abs(search(replace(held, mesh_spacing=2)).growth_rate - found.growth_rate) if is_even else 0.0
    if scenario.held or scenario.start.total is None:
        return MeshCheck(change, fallen_off(found.annual_map.projector, found.colony_year or found.year))
    founders, values = founders_for(scenario), dated_values(scenario, scenario.years)
    projector = Projector(scenario, founders.releases)
    years = advance(
        projector, starting_state(projector, founders, values_in_year(values, 0))[None], values, scenario.years
    )
    return MeshCheck(change, max(fallen_off(projector, year) for year in years))


def mesh_caveats(scenario: Scenario) -> Iterator[Caveat]:
    mesh = splitting_of(scenario).mesh
    if not mesh.axes:
        return
    names = some_of(name for name in mesh.axes if name in (*scenario.reported_traits, *model.HISTORY))
    for key, tried in mesh.trial.tried.items():
        if mesh.trial.out_of_range[key] > _MOST_CAPPED * tried:
            text = f"For some values of {names}, {key} leaves its range. The matrix keeps it at the limit; a run stops."
            yield warning("trait_rate_capped", text, "Bound the formula with invlogit() or clamp().")
    try:
        check = mesh_check(scenario.plain)
    except HauloutError:  # the analysis itself names the fault
        return
    if check.growth_change > _MOST_CHANGE:
        text = (
            f"The matrix's mesh for {names} may be too coarse: with half as many points, λ changes by "
            f"{check.growth_change:.2g}."
        )
        yield warning("mesh_too_coarse", text, TRUST_A_RUN)
    if check.fallen_off > _MOST_FALLEN:
        text = (
            f"In one year {check.fallen_off:.1%} of the animals pass the ends of the matrix's mesh for {names}, and "
            "are kept at the last value on it. The trait may have no stable distribution."
        )
        yield warning("mesh_too_short", text, TRUST_A_RUN)


def evolving_traits(scenario: Scenario) -> list[str]:
    """Those that come from the father too, and bear on some rate."""
    acting = from_fathers(scenario).intersection(acting_traits(scenario, also_at_birth=True))
    declared = {model.breeding_value(trait.name): trait.name for trait in scenario.traits if trait.inherited}
    return [declared.get(name, name) for name in scenario.trait_names if name in acting]


def inheritance_caveats(scenario: Scenario) -> Iterator[Caveat]:
    yield warning(
        "evolution_left_out",
        f"The matrix cannot follow inheritance from both parents. It draws every young's "
        f"{some_of(evolving_traits(scenario))} as the founders' is drawn, so the population never evolves.",
        TRUST_A_RUN,
    )


def unfollowed_values(scenario: Scenario) -> list[str]:
    if not scenario.traits:
        return []
    shown = (*scenario.reported_traits, *model.HISTORY)
    return [name for name in splitting_of(scenario).mesh.unfollowed if name in shown]


def reads_young_of_males(scenario: Scenario) -> bool:
    """The matrix counts young for those that bear them alone."""
    counted = set(scenario.history_kept(*COUNTED))

    def reads(formula: model.Formula | None) -> bool:
        return bool(formula and counted.intersection(model.read_as(model.ANIMAL, formula.names)))

    males = {index for index, life_class in enumerate(scenario.classes) if life_class.sex == model.MALE}
    for phase in scenario.phases if counted and scenario.mating else ():
        if isinstance(phase, model.ChancePhase):
            formulas = [outcome.p for state, rule in enumerate(phase.rules) if state // 2 in males for outcome in rule]
        elif isinstance(phase, model.MovementPhase):
            routes = (route for route in phase.routes if not males.isdisjoint(state // 2 for state in route.states))
            formulas = [formula for route in routes for formula in route.formulas]
        elif isinstance(phase, model.TraitPhase) and _acts_on_males(scenario, phase.assignment.trait, males):
            formulas = [formula for index in males if (formula := phase.assignment.value.formulas[index])]
        else:
            formulas = []
        if any(map(reads, formulas)) or any(
            counted.intersection(model.read_as(model.MEAN, f.names)) for f in rates_of(phase)
        ):
            return True
    return False


def _acts_on_males(scenario: Scenario, trait: str, males: set[int]) -> bool:
    chances = (phase for phase in scenario.phases if isinstance(phase, model.ChancePhase))
    rules = (rule for phase in chances for state, rule in enumerate(phase.rules) if state // 2 in males)
    return any(model.ANIMAL + trait in outcome.p.names for rule in rules for outcome in rule)


def unfollowed_caveats(scenario: Scenario) -> Iterator[Caveat]:
    if names := unfollowed_values(scenario):
        value = "0" if names == [model.DEPENDANTS] else "one value, near its mean"
        yield warning(
            "traits_averaged",
            f"The matrix cannot follow {some_of(names)}, on which rates depend. "
            f"It gives all animals of a class {value}.",
            TRUST_A_RUN,
        )
    if reads_young_of_males(scenario):
        text = "The matrix counts the young that a female bears. It takes every male to have sired none."
        yield warning("traits_averaged", text, TRUST_A_RUN)
