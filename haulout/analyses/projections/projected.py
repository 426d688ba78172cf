"""One scenario as the matrix projects it, with its answers and caveats: for `project`, sweeps and `solve`."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from haulout.analyses.ensembles.viability import start_answers
from haulout.analyses.features import feature_caveats
from haulout.analyses.intervals import mean_interval, ratio
from haulout.analyses.measures import measure_answers, measure_caveats
from haulout.analyses.projections.project_ensemble import Ensemble, project_replicates
from haulout.analyses.risks import risk_answers, risk_caveats
from matrix.long_run.stochastic_growth import draw_caveats
from matrix.projection.rates import Array
from scenarios.caveats import Caveat, note, warning
from scenarios.founders import Founders
from scenarios.model import Scenario

_FEW = 50  # animals of one sex, below which demographic stochasticity shows
_VERY_FEW, _OFTEN = 20, 0.1  # and below which, in this share of replicates, it decides the risk


class Projected(NamedTuple):
    scenario: Scenario  # with its run's settings
    founders: Founders
    ensemble: Ensemble
    is_random: bool

    @property
    def answers(self) -> dict[str, Any]:
        scenario, ensemble, sizes = self.scenario, self.ensemble, self.ensemble.sizes
        return {
            **size_answers(scenario, sizes[:, 0], sizes.min(axis=1), sizes[:, -1]),
            **_growth(scenario, sizes),
            "risks": risk_answers(scenario, ensemble.risks, random=self.is_random),
            "measures": measure_answers(scenario, ensemble.measures, random=self.is_random),
        }

    @property
    def caveats(self) -> list[Caveat]:
        """Beside the scenario's own."""
        scenario, ensemble = self.scenario, self.ensemble
        return [
            *self.founders.caveats,
            *draw_caveats(ensemble.rescaled_share, ensemble.narrowed),
            *_few_animals(scenario, ensemble),
            *feature_caveats("project", [scenario]),
            *risk_caveats(scenario, ensemble.risks),
            *measure_caveats(scenario, ensemble.measures),
        ]


def has_chance(*scenarios: Scenario) -> bool:
    """Whether the replicates of a projection differ, in any of these."""
    return any(scenario.varies_by_year or scenario.is_uncertain for scenario in scenarios)


def projected(prepared: Scenario, founders: Founders, is_random: bool) -> Projected:
    ensemble = project_replicates(prepared, founders, prepared.replicates if is_random else 1)
    return Projected(prepared, founders, ensemble, is_random)


def size_answers(scenario: Scenario, start: Array, least: Array, final: Array) -> dict[str, Any]:
    """From sizes by replicate, under the names that `run` gives them."""
    middle = np.quantile(final, [0.025, 0.975])
    return {
        **start_answers(start),
        "final_size_mean": final.mean(),
        "final_size_sd": final.std(ddof=1) if len(final) > 1 else None,
        "final_size_median": np.median(final),
        "final_size_interval": middle,
        "final_size_quantiles": middle,
        "final_size_mean_interval": np.maximum(mean_interval(final), 0),
        "expected_minimum_size": least.mean(),
        "mean_size_growth": ratio(final.mean(), start.mean()) ** (1 / scenario.years),
    }


def _growth(scenario: Scenario, sizes: Array) -> dict[str, float | None]:
    mean = error = None
    if sizes[:, [0, -1]].all():
        growth = np.log(sizes[:, -1] / sizes[:, 0]) / scenario.years
        mean, error = growth.mean(), growth.std(ddof=1) / math.sqrt(len(growth)) if len(growth) > 1 else None
    # The individuals' rate leaves out the ceiling and newcomers, and this one cannot.
    is_alike = not (scenario.has_phase("ceiling", "release") or any(colony.captive for colony in scenario.colonies))
    return {
        "log_growth": mean,
        "log_growth_se": error,
        "stochastic_log_growth": mean if is_alike else None,
        "stochastic_log_growth_se": error if is_alike else None,
    }


def _few_animals(scenario: Scenario, ensemble: Ensemble) -> Iterator[Caveat]:
    ends = ensemble.colony_means[-1].sum(axis=1)
    if (few := np.mean(ensemble.rarer_sex < _FEW)) > 0.01:
        where = "" if few == 1 else f" in {few:.0%} of replicates"
        yield (warning if np.mean(ensemble.rarer_sex < _VERY_FEW) > _OFTEN else note)(
            "few_animals",
            f"{'A sex' if len(scenario.sexes) > 1 else 'The population'} is down to fewer than {_FEW} animals{where}. "
            "The projection omits demographic stochasticity, so it understates the risk to so few.",
            "'haulout run' includes it.",
        )
    elif small := np.count_nonzero(ends * (ends < _FEW)):
        yield note(
            "small_colonies",
            f"{small} of the colonies end with fewer than {_FEW} animals. The projection omits demographic "
            "stochasticity, and no colony dies out in it.",
            "'haulout run' gives each one's risk.",
        )
