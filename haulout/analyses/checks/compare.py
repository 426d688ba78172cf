"""The individuals against the matrix: a verdict on each long-run quantity, and where small populations depart."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from numbers import Real
from typing import Any, Unpack

import numpy as np
import pandas as pd
from scipy.special import logsumexp, stdtrit

from haulout.analyses.changed import changed
from haulout.analyses.ensembles.simulating import Execution, prepare, runner_for
from haulout.analyses.features import feature_caveats
from haulout.analyses.intervals import pooled_ratio, share_interval
from haulout.results.result import Result
from ibm.ensemble import Runner
from matrix.long_run.equilibrium import find_equilibrium
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source
from scenarios.model import Scenario
from validation.comparison.design import design_for
from validation.comparison.equivalence import AGREES, INCONCLUSIVE, overall
from validation.comparison.extinction import Fates, run_fates
from validation.comparison.long_run import compare_long_run
from validation.comparison.small_populations import SizeRuns, demographic_spread, run_sizes
from validation.comparison.steps import with_dispersal_factor

_FEWEST_SURVIVORS = 5  # a mean size that rests on fewer runs says nothing
_EFFORTS, _MARGINS = (0.001, 100), (0.0001, 0.5)
_MOST_YEARS = 1000


def compare(
    scenario: Source,
    *,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    effort: float = 1.0,
    margin: float = 0.001,
    seed: int | None = None,
    **execution: Unpack[Execution],
) -> Result:
    """Estimate λ, the OSR, the structure and the elasticities from individuals, and test them against the matrix.

    `effort` scales the work; standard errors fall as its square root. `size` is the start of the extinction runs, and
    the size at which density-dependent rates are held. `years` is the length of the runs of small populations, in
    which a gap in yearly growth above `margin` is reported. `progress` is called with parts done and 100.
    """
    runner = runner_for(execution)
    effort, margin = _require_between("effort", effort, *_EFFORTS), _require_between("margin", margin, *_MARGINS)
    prepared = prepare(scenario, set=set, size=size, years=years, seed=seed, execution=execution)
    if prepared.years > _MOST_YEARS:
        raise HauloutError(
            f"compare follows small populations for {_MOST_YEARS:,} years at most, not {prepared.years:,}. "
            "Give --years (years= in Python)."
        )
    compared, on_factor = with_dispersal_factor(prepared)
    seed, equilibrium = prepared.seed or 0, find_equilibrium(compared)
    caveats = [*prepared.caveats, *feature_caveats("compare", [prepared]), *equilibrium.caveats, *on_factor]
    held = equilibrium.scenario.plain

    design = design_for(equilibrium, seed, effort, _stage(runner, 0, 1))
    long_run = compare_long_run(equilibrium, design, seed, _stage(runner, 1, 85))
    growth_rate, variance = long_run.rows[0].matrix, (math.nan, math.nan)
    size_runs = run_sizes(held, prepared.years, seed, effort, design.crowding, _stage(runner, 85, 95))
    if not design.window.by_births:
        variance = pooled_ratio(*demographic_spread(held, growth_rate, seed, effort, _stage(runner, 95, 97)))
    extinction, on_extinction = _extinction(prepared, seed, effort, _stage(runner, 97, 100))

    rows, sizes = pd.DataFrame(map(asdict, long_run.rows)), size_table(size_runs, prepared.years)
    verdict = overall(long_run.rows)
    needed = rows.loc[rows["verdict"] == INCONCLUSIVE, "effort_needed"].max(skipna=False)
    summary = {
        "scenario": prepared.name,
        "seed": seed,
        "effort": effort,
        "agrees": verdict == AGREES,
        "verdict": verdict,
        "effort_needed": needed if verdict == INCONCLUSIVE and needed <= _EFFORTS[1] else None,
        "reference": long_run.reference,
        "rows": rows,
        "runs": {
            "size": long_run.size,
            "replicates": design.replicates,
            "years": design.window.end,
            "burn_in": design.window.burn_in,
            "individual_years": long_run.individual_years,
        },
        "years": prepared.years,
        "margin": margin,
        "sizes": sizes,
        **overstated_below(sizes, margin),
        "demographic_variance": variance[0],
        "demographic_variance_se": variance[1],
        "extinction": extinction,
    }
    settings = {key: summary[key] for key in ("seed", "years", "effort", "margin")}
    changes = changed(scenario, prepared, set, size)
    caveats += long_run.caveats + on_extinction
    return Result("compare", summary, {"rows": rows, "sizes": sizes}, caveats, (prepared,), settings, changes=changes)


def _require_between(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise HauloutError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)


def _stage(runner: Runner, first: float, last: float) -> Runner:
    """A runner whose progress fills one stretch of a bar from 0 to 100."""
    report: Callable[[float, float], None] | None = runner.on_progress
    return replace(runner, on_progress=report and (lambda done, of: report(first + (last - first) * done / of, 100)))


def _extinction(
    scenario: Scenario, seed: int, effort: float, runner: Runner
) -> tuple[dict[str, Any] | None, list[Caveat]]:
    """A start that cannot be run must not cost the user the verdict."""
    try:
        return {"start_size": scenario.start.total, **extinction_summary(run_fates(scenario, seed, effort, runner))}, []
    except HauloutError as error:
        return None, [
            note("no_extinction_runs", f"Extinction from the scenario's own start was not simulated. {error}")
        ]


def size_table(all_runs: list[SizeRuns], years: int) -> pd.DataFrame:
    return pd.DataFrame([{"size": runs.size, **_growth(runs, years), **_mating_and_fates(runs)} for runs in all_runs])


def _growth(runs: SizeRuns, years: int) -> dict[str, float]:
    """The yearly growth of mean size, with the extinct as 0. The gap is taken weather for weather."""
    on_paper, count = runs.matrix_log_growth, len(runs.log_growth)
    matrix = math.exp((logsumexp(on_paper) - math.log(len(on_paper))) / years)
    same_weather = np.resize(on_paper, count)
    if np.isfinite(runs.log_growth).sum() < _FEWEST_SURVIVORS:
        return {"matrix_growth": matrix} | dict.fromkeys(("growth", "gap", "gap_low", "gap_high"), math.nan)
    # Both sums are scaled, so that centuries of growth cannot overflow.
    tops = runs.log_growth.max(), same_weather.max()
    share, error = pooled_ratio(np.exp(runs.log_growth - tops[0]), np.exp(same_weather - tops[1]))
    spread = stdtrit(count - 1, 0.975) * error / share * np.array([0, 1, -1])
    growth, fastest, slowest = matrix * np.exp((math.log(share) + tops[0] - tops[1] + spread) / years)
    gaps = {"gap": matrix - growth, "gap_low": matrix - fastest, "gap_high": matrix - slowest}
    return {"matrix_growth": matrix, "growth": growth, **gaps}


def _mating_and_fates(runs: SizeRuns) -> dict[str, Any]:
    outcomes = runs.outcomes
    osr, osr_se = pooled_ratio(outcomes["candidate_males"], outcomes["candidate_females"])
    extinct = np.count_nonzero(outcomes["cause"])
    low, high = map(float, share_interval(extinct, len(outcomes)))
    return {
        "matrix_osr": runs.matrix_osr,
        "osr": osr,
        "osr_se": osr_se,
        "matrix_extinction": runs.matrix_extinct.mean(),
        "extinction": extinct / len(outcomes),
        "extinction_low": low,
        "extinction_high": high,
        "replicates": len(outcomes),
    }


def overstated_below(sizes: pd.DataFrame, margin: float) -> dict[str, Any]:
    """The size at which the gap falls to the margin, and its range.

    An end is None where it lies beyond the sizes that gave a growth rate.
    """
    known = sizes.dropna(subset="gap")
    # Noise alone can lift a gap over the margin, so only sizes with a clear gap count.
    clear = (known["gap_low"] > 0).to_numpy()
    size, least, most = (
        _crossing(known["size"].to_numpy(), known[column].to_numpy(), clear | (column == "gap_high"), margin)
        for column in ("gap", "gap_low", "gap_high")
    )
    ends = [min(least, known["size"].max()) or None, max(most, known["size"].min())] if len(known) else [None, None]
    return {"overstated_below": size or None, "overstated_below_interval": ends}


def _crossing(sizes: Any, gaps: Any, counted: Any, margin: float) -> float:
    """0 if no gap is above the margin; infinite if the last still is."""
    above = np.flatnonzero((gaps > margin) & counted)
    if not len(above):
        return 0
    last = above[-1]
    if last == len(sizes) - 1:
        return math.inf
    # Gaps fall about as a power of size.
    after = min(max(gaps[last + 1], margin / 10), margin)
    part = math.log(gaps[last] / margin) / math.log(gaps[last] / after)
    return float(f"{sizes[last] * (sizes[last + 1] / sizes[last]) ** part:.2g}")


def extinction_summary(fates: Fates) -> dict[str, Any]:
    extinct, count = int(fates.individuals.sum()), len(fates.individuals)
    return {
        "matrix": fates.matrix.mean(),
        "ibm": extinct / count,
        "interval": share_interval(extinct, count),
        "replicates": count,
    }
