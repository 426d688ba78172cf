"""Expected numbers over the years, with weather and dates but without the chance that befalls single animals."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from haulout.analyses.ensembles.simulating import prepare
from haulout.analyses.ensembles.viability import start_answers
from haulout.analyses.features import feature_caveats
from haulout.analyses.intervals import mean_interval, ratio
from haulout.analyses.projections.project_ensemble import Ensemble, project_replicates
from haulout.analyses.projections.project_tables import project_tables
from haulout.analyses.risks import risk_answers, risk_caveats, subset_caveats
from haulout.analyses.shared_tables import colony_table
from haulout.results.result import Result
from haulout.text.numbers import percent
from matrix.long_run.founders import expected_counts, founders_for
from matrix.long_run.stochastic_growth import draw_caveats
from matrix.projection.rates import Array
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source
from scenarios.model import Scenario

_FEW = 50  # animals of one sex, below which demographic stochasticity shows
_VERY_FEW, _OFTEN = 20, 0.1  # and below which, in this share of replicates, it decides the risk


def project(
    scenario: Source,
    *,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    below: float | Sequence[float] | None = None,
) -> Result:
    """Project the matrix model from the scenario's start, on the weather that `run` has for the same seed.

    Quasi-extinction is falling under a size in `below`: by default the scenario's own threshold, or else a half
    and a tenth of the start. Without yearly variation or uncertainty there is one replicate.
    """
    prepared = prepare(scenario, set=set, size=size, years=years, replicates=replicates, seed=seed)
    founders = founders_for(prepared)
    thresholds = _thresholds(below, prepared, round(expected_counts(prepared, founders).sum()))
    random = prepared.varies_by_year or prepared.is_uncertain
    ensemble = project_replicates(prepared, founders, prepared.replicates if random else 1)
    sizes, tables = ensemble.sizes, project_tables(prepared, ensemble, thresholds, random)
    settings = {"seed": prepared.seed if random else None, "years": prepared.years, "replicates": len(sizes)}
    summary = {
        "scenario": prepared.name,
        **settings,
        "varies_by_year": prepared.varies_by_year,
        **_size_answers(prepared, sizes[:, 0], sizes.min(axis=1), sizes[:, -1]),
        **_growth(prepared, sizes),
        "quasi_extinction": [_at_the_end(curve) for _, curve in tables["quasi_extinction_by_year"].groupby("below")],
        "risks": risk_answers(prepared, ensemble.risks, random=random),
        "rescaled_share": ensemble.rescaled_share,
    }
    if prepared.colonies:
        summary["colonies"] = {
            colony.name: {"captive": colony.captive, **_size_answers(prepared, *ensemble.colony_ends[:, :, place])}
            for place, colony in enumerate(prepared.colonies)
        }
        tables["colony_summary"] = colony_table(summary["colonies"])
    kept = {
        "The quantiles of stages": ensemble.groups,
        "The yearly quantiles of colonies": ensemble.colony_sizes,
        "The means and quantiles of risks' counts": ensemble.risks.risk_counts,
    }
    caveats = [
        *prepared.caveats,
        *founders.caveats,
        *_starts_below(sizes[:, 0], thresholds),
        *draw_caveats(ensemble.rescaled_share, ensemble.narrowed),
        *_few_animals(prepared, ensemble),
        *feature_caveats("project", [prepared]),
        *risk_caveats(prepared, ensemble.risks),
        *subset_caveats(len(sizes), kept),
    ]
    return Result("projection", summary, tables, caveats, (prepared,), settings | {"below": thresholds})


def _thresholds(below: float | Sequence[float] | None, scenario: Scenario, start: int) -> list[float]:
    if below is None:
        return [scenario.extinct_below] if scenario.extinct_below else [start / 10, start / 2] if start else []
    given: list[Any] = list(below) if isinstance(below, list | tuple | np.ndarray) else [below]
    for threshold in given:
        if isinstance(threshold, bool) or not isinstance(threshold, Real) or not 0 < float(threshold) < math.inf:
            raise HauloutError(f"a quasi-extinction threshold must be a number above 0, not {threshold!r}")
    return sorted({float(threshold) for threshold in given})


def _size_answers(scenario: Scenario, start: Array, least: Array, final: Array) -> dict[str, Any]:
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


def _at_the_end(curve: pd.DataFrame) -> dict[str, Any]:
    last, likely = curve.iloc[-1], curve["year"][curve["probability"] >= 0.5]
    return {
        "below": last["below"],
        "probability": last["probability"],
        "interval": [last["low"], last["high"]],
        "median_year": likely.iloc[0] if len(likely) else None,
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


def _starts_below(starts: Array, thresholds: list[float]) -> Iterator[Caveat]:
    for threshold in thresholds:
        if share := float(np.mean(starts < threshold * (1 - 1e-12))):
            where = "" if share == 1 else f" in {percent(share)} of replicates"
            yield (warning if share == 1 else note)(
                "starts_below",
                f"The population starts below {threshold:,.10g}{where}, and so counts as under that threshold from "
                "the starting census, whatever follows.",
                'To ask about later years, use a [[risk]] with when = "end".',
            )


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
