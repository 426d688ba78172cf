"""The stable distributions of traits."""

from collections import defaultdict

import numpy as np

from matrix.long_run.outcome import Equilibrium
from matrix.traits.acting import tells_animals_apart
from matrix.traits.founders import by_point
from matrix.traits.splitting import splitting_of
from matrix.traits.stable_draws import mean_and_sd


def stable_distributions(equilibrium: Equilibrium) -> dict[str, dict[tuple[str, str, float], float]]:
    """By followed trait, the shares of the population at a census by stage, sex and value."""
    scenario = equilibrium.scenario
    followed = splitting_of(scenario).axes if tells_animals_apart(scenario.plain) else {}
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
