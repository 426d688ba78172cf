"""Chirakkal & Gerber 2010: short- and long-term stochastic elasticities of sea lions on four islands."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.stochastic_growth import stochastic_growth
from matrix.sensitivity.stochastic_elasticities import MEAN, SD, StochasticElasticity, stochastic_elasticities
from matrix.sensitivity.transient import transient
from scenarios.loading import extended, load
from scenarios.model import Scenario
from validation.published.findings import (
    CALIBRATED,
    DIFFERS,
    UNPUBLISHED,
    Chart,
    Finding,
    Panel,
    agrees,
    claim,
    elasticities,
    long_run,
)

TITLE = "Chirakkal & Gerber 2010: sea lions on four islands"
_SEED, _REPLICATES = 0, 1000


class _Island(NamedTuple):
    scenario: str
    stochastic_growth: float  # Table 1
    sd_sum: float  # Table 1, Tσ


_ISLANDS = {
    "Los Islotes": _Island("sea-lion-los-islotes", 1.05, -0.0042),
    "Los Cantiles": _Island("sea-lion-los-cantiles", 0.955, -0.0114),
    "Granito": _Island("sea-lion-granito", 0.902, -0.0231),
    "San Pedro Mártir": _Island("sea-lion-san-pedro-martir", 0.964, -0.0088),
}
# The ends of the ranges that the text gives: island, rate, whether long-term, value.
_QUOTED = (
    ("Granito", "female_survival", True, 0.43),
    ("Los Cantiles", "female_survival", True, 0.76),
    ("Granito", "female_survival", False, 0.31),
    ("Los Islotes", "female_survival", False, 0.55),
    ("Los Cantiles", "fertility", True, 0.07),
    ("Granito", "fertility", True, 0.16),
)


@cache
def _stochastic(scenario: Scenario) -> dict[str, dict[str, StochasticElasticity]]:
    """By moment and parameter."""
    found = stochastic_elasticities(find_equilibrium(scenario), _SEED, replicates=_REPLICATES)
    return {moment: {e.target.parameter: e for e in found if e.target.moment == moment} for moment in (MEAN, SD)}


def _sum(scenario: Scenario, *moments: str) -> float:
    return sum(found.long_term for moment in moments for found in _stochastic(scenario)[moment].values())


def findings() -> Iterator[Finding]:
    scenarios = {name: load(island.scenario) for name, island in _ISLANDS.items()}
    for name, island in _ISLANDS.items():
        why = "The means are from a database and the SDs calibrated; the paper prints neither."
        growth = stochastic_growth(scenarios[name], _SEED, replicates=_REPLICATES).growth_rate
        yield Finding(f"{name}: stochastic growth rate", island.stochastic_growth, growth, UNPUBLISHED, why)
        why = "The SDs were fitted to this. It is the elasticity to the SD, which the paper calls the variance."
        yield agrees(f"{name}: Tσ", island.sd_sum, _sum(scenarios[name], SD), 0.001, why, CALIBRATED)
        yield agrees(f"{name}: Tμ + Tσ", 1, _sum(scenarios[name], MEAN, SD), 0.001)
    unlinked = [{"between": ["juvenile_stasis", "juvenile_growth"], "value": 0.0}]
    independent = extended(scenarios["Granito"], correlation=unlinked)
    rescaled = stochastic_growth(independent, _SEED).rescaled_share
    why = (
        f"Independent draws put Sj + Gj above 1 in {rescaled:.0%} of years. "
        "No animal can do that, so we rescale, which breaks the identity. The catalog assumes a negative correlation."
    )
    yield Finding("Granito, rates drawn independently: Tμ + Tσ", 1, _sum(independent, MEAN, SD), DIFFERS, why)
    negative = sum(e.long_term < 0 for scenario in scenarios.values() for e in _stochastic(scenario)[SD].values())
    why = "Under our assumed correlation, variation in Sj offsets that in Gj and can help."
    yield Finding("Elasticities to an SD that are negative", 12, negative, UNPUBLISHED, why)

    long_term, short_term = {}, {}
    for name, island in _ISLANDS.items():
        equilibrium = long_run(island.scenario)
        long_term[name] = elasticities(equilibrium).total
        one_year = transient(equilibrium, equilibrium.shares, 1).short_term[0]
        short_term[name] = dict(zip(long_term[name], one_year.tolist(), strict=True))
    why = "Ours is for a constant environment, which needs no assumed SD."
    for name, rate, is_long, published in _QUOTED:
        quantity = f"{name}: {'long' if is_long else 'short'}-term elasticity to {rate}"
        yield agrees(quantity, published, (long_term if is_long else short_term)[name][rate], 0.02, why)
    least = min(by_rate["fertility"] for by_rate in short_term.values())
    yield claim("Short-term elasticity to fertility is above 0.25 everywhere", least, least > 0.25, why)
    larger = {"fertility": 1, "pup_survival": 1, "juvenile_stasis": 1, "juvenile_growth": -1, "female_survival": -1}
    right = sum(
        (short_term[n][rate] - long_term[n][rate]) * sign > 0 for n in _ISLANDS for rate, sign in larger.items()
    )
    yield agrees("Rates whose short and long terms rank as stated", 20, right, 0, why)


def charts() -> Iterator[Chart]:
    found = [_stochastic(load(island.scenario)) for island in _ISLANDS.values()]
    for moment, figure, title in ((MEAN, 3, "mean"), (SD, 4, "SD")):
        panels = [
            Panel(
                rate,
                "",
                f"Elasticity to the {title}",
                list(_ISLANDS),
                {
                    "Long term": [colony[moment][rate].long_term for colony in found],
                    "One year": [colony[moment][rate].short_term for colony in found],
                },
            )
            for rate in found[0][moment]
        ]
        yield Chart(f"{moment}_elasticities", f"Chirakkal & Gerber 2010, Fig. {figure} (calibrated SDs)", panels)
