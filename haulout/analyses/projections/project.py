"""Expected numbers over the years, with weather and dates but without the chance that befalls single animals."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from haulout.analyses.changed import changed, changed_in_each
from haulout.analyses.differences import difference_tables, stacked_tables, unlike_questions, unlike_starts
from haulout.analyses.ensembles.simulating import prepare
from haulout.analyses.projections.project_tables import project_tables
from haulout.analyses.projections.projected import Projected, has_chance, projected, size_answers
from haulout.analyses.risks import subset_caveats
from haulout.analyses.shared_tables import answers_by_replicate, colony_table
from haulout.analyses.variants import load_all, told_apart
from haulout.results.result import Result
from haulout.text.numbers import percent
from matrix.long_run.founders import expected_counts, founders_for
from matrix.projection.rates import Array
from scenarios.caveats import Caveat, note, of_each, warning
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source, load
from scenarios.model import Scenario


def project(
    scenario: Source | Sequence[Source],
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
    A list of scenarios sets them side by side, as `contrast` does, with each one's difference from the first.
    """
    sources: list[Any] = list(scenario) if isinstance(scenario, list | tuple) else [scenario]
    if not sources:
        raise HauloutError("project needs a scenario")
    loaded, caveats = load_all(sources, set or {}) if len(sources) > 1 else ([load(sources[0], set=set)], [])
    first = prepare(loaded[0], size=size, years=years, replicates=replicates, seed=seed)
    shared: dict[str, Any] = {"years": first.years, "replicates": first.replicates, "seed": first.seed}
    prepared = [first, *(prepare(other, size=size, **shared) for other in loaded[1:])]
    each = [projected(one, founders_for(one), has_chance(*prepared)) for one in prepared]
    thresholds = _thresholds(below, first, round(expected_counts(first, each[0].founders).sum()))
    if len(each) == 1:
        result = _result_of(each[0], thresholds)
        result.changes = changed(sources[0], first, set, size)
        return result
    if years is None and any(other.years != first.years for other in loaded):
        caveats.append(note("years_of_first", f"All scenarios ran for the first one's {first.years} years."))
    result = _side_by_side(each, thresholds, caveats)
    result.changes = changed_in_each(sources, prepared, [run["scenario"] for run in result.runs], set, size)
    return result


def _result_of(one: Projected, thresholds: list[float]) -> Result:
    prepared, _, ensemble, random = one
    sizes, tables = ensemble.sizes, project_tables(prepared, ensemble, thresholds, random)
    settings = {"seed": prepared.seed if random else None, "years": prepared.years, "replicates": len(sizes)}
    summary = {
        "scenario": prepared.name,
        **settings,
        "varies_by_year": prepared.varies_by_year,
        **one.answers,
        "quasi_extinction": [_at_the_end(curve) for _, curve in tables["quasi_extinction_by_year"].groupby("below")],
        "rescaled_share": ensemble.rescaled_share,
    }
    if prepared.colonies:
        summary["colonies"] = {
            colony.name: {"captive": colony.captive, **size_answers(prepared, *ensemble.colony_ends[:, :, place])}
            for place, colony in enumerate(prepared.colonies)
        }
        tables["colony_summary"] = colony_table(summary["colonies"])
    kept = {
        "The quantiles of stages": ensemble.groups,
        "The yearly quantiles of colonies": ensemble.colony_sizes,
        "The means and quantiles of risks' counts": ensemble.risks.risk_counts,
        "The yearly values of measures": ensemble.measures.measure_years,
    }
    caveats = [*prepared.caveats, *_starts_below(sizes[:, 0], thresholds), *one.caveats]
    caveats += subset_caveats(len(sizes), kept)
    return Result("projection", summary, tables, caveats, (prepared,), settings | {"below": thresholds})


def _side_by_side(each: list[Projected], thresholds: list[float], caveats: list[Caveat]) -> Result:
    """All have the first one's thresholds of quasi-extinction."""
    titles = told_apart([one.scenario.name for one in each])
    results = {title: _result_of(one, thresholds) for title, one in zip(titles, each, strict=True)}
    whole = [
        {"final_size_mean": ensemble.sizes[:, -1], "expected_minimum_size": ensemble.sizes.min(axis=1)}
        | answers_by_replicate(scenario, ensemble.risks, ensemble.measures)
        for scenario, _, ensemble, _ in each
    ]
    colonies = [
        {colony.name: {"final_size_mean": ensemble.colony_ends[2, :, n]} for n, colony in enumerate(scenario.colonies)}
        for scenario, _, ensemble, _ in each
    ]
    differences = difference_tables(titles, whole, colonies, random=each[0].is_random)
    caveats += [*unlike_starts([(one.scenario, one.founders) for one in each]), *unlike_questions(results)]
    if len({(one.scenario.sexes, one.scenario.extinct_below) for one in each}) > 1:
        text = "The scenarios differ in the sexes that they count, or in their threshold of extinction."
        caveats.append(warning("unlike_extinction", text, "Give them the same 'sexes' and [extinction]."))
    caveats += of_each(titles, [result.caveats for result in results.values()])
    settings = results[titles[0]].settings
    summary = {key: settings[key] for key in ("seed", "years", "replicates")} | differences
    summary["runs"] = [result.summary | {"scenario": title} for title, result in results.items()]
    scenarios = tuple(one.scenario for one in each)
    return Result("projections", summary, differences | stacked_tables(results), caveats, scenarios, settings)


def _thresholds(below: float | Sequence[float] | None, scenario: Scenario, start: int) -> list[float]:
    if below is None:
        return [scenario.extinct_below] if scenario.extinct_below else [start / 10, start / 2] if start else []
    given: list[Any] = list(below) if isinstance(below, list | tuple | np.ndarray) else [below]
    for threshold in given:
        if isinstance(threshold, bool) or not isinstance(threshold, Real) or not 0 < float(threshold) < math.inf:
            raise HauloutError(f"a quasi-extinction threshold must be a number above 0, not {threshold!r}")
    return sorted({float(threshold) for threshold in given})


def _at_the_end(curve: pd.DataFrame) -> dict[str, Any]:
    last, likely = curve.iloc[-1], curve["year"][curve["probability"] >= 0.5]
    return {
        "below": last["below"],
        "probability": last["probability"],
        "interval": [last["low"], last["high"]],
        "median_year": likely.iloc[0] if len(likely) else None,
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
