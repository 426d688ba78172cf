"""Ranking scenarios by the field patterns that they reproduce."""

import math
import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from haulout.analyses.ensembles.simulating import prepare
from haulout.analyses.features import feature_caveats
from haulout.analyses.variants import load_all, told_apart
from haulout.results.result import Result
from matrix.fitting import patterns as method
from matrix.fitting.patterns import NORMAL, PERCENTILE, Measure
from matrix.fitting.quantities import Quantities
from scenarios import limits, names
from scenarios.caveats import Caveat, note, of_each, warning
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source
from scenarios.model import Scenario
from scenarios.tables.patterns import FieldPattern, read_patterns
from scenarios.tables.sources import TableSource

_FEWEST_REPLICATES, _MOST_REPLICATES = 40, 1_000_000  # with fewer, no run lies in a tail of 2.5%


def rank(
    scenarios: Source | Sequence[Source],
    *,
    patterns: TableSource,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    replicates: int = 1000,
    seed: int | None = None,
    band: str = NORMAL,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Result:
    """Rank scenarios by how many field `patterns` (a file or DataFrame) lie inside their 95% bands.

    The bands come from stochastic projections of the matrix model over `years`, the span of the field study.
    `band` is "normal" (mean ± 1.96 SD) or "percentile". `set` applies to each scenario that has the parameter.
    """
    band = names.require(str(band), (NORMAL, PERCENTILE), "band", "--band")
    replicates = limits.require_within("replicates", replicates, _FEWEST_REPLICATES, _MOST_REPLICATES)
    field, caveats = read_patterns(patterns, decimal=decimal, sheet=sheet)
    listed = scenarios if isinstance(scenarios, Sequence) and not isinstance(scenarios, str) else [scenarios]
    if not listed:
        raise HauloutError("give at least one scenario to rank")
    loaded, unset = load_all(listed, set or {})
    caveats += unset
    _require_comparable(loaded, years)
    prepared: list[Scenario] = []
    for scenario in loaded:
        prepared.append(prepare(scenario, set=None, size=size, years=years, replicates=replicates, seed=seed))
        seed = prepared[0].seed
    labels = told_apart([scenario.label for scenario in prepared])
    measures = [method.measures(scenario, field) for scenario in prepared]
    _require_known(field, measures, prepared[0])

    rows: list[dict[str, Any]] = []
    by_scenario = []
    for label, scenario, measured in zip(labels, prepared, measures, strict=True):
        judged, on_patterns = _judged(scenario, field, measured, band)
        rows += [{"scenario": label, **row} for row in judged]
        by_scenario.append([*scenario.caveats, *on_patterns, *feature_caveats("rank", [scenario])])
    caveats += of_each(labels, by_scenario)
    bands = pd.DataFrame(rows)
    starts = {label: scenario.start.total for label, scenario in zip(labels, prepared, strict=True)}
    ranking = _ranking(bands)
    ranking["start_size"] = ranking["scenario"].map(starts)
    if len({(len(scenario.sexes), scenario.start.total) for scenario in prepared}) > 1:
        text = (
            "Each scenario should start from the field study's first census, and one with one sex from its females "
            f"alone. They start with {', '.join(f'{total:,}' for total in starts.values())} animals."
        )
        caveats.append(note("unlike_starts", text))
    settings = {"seed": seed, "years": prepared[0].years, "replicates": replicates, "band": band}
    summary = {**settings, "ranking": ranking, "bands": bands}
    source = str(patterns) if isinstance(patterns, str | os.PathLike) else "the DataFrame"
    settings |= {"patterns": source, "decimal": decimal, "sheet": sheet}
    return Result("rank", summary, {"ranking": ranking, "bands": bands}, caveats, tuple(prepared), settings)


def _require_comparable(scenarios: Sequence[Scenario], years: int | None) -> None:
    for scenario in scenarios:
        if not (scenario.varies_by_year or scenario.is_uncertain):
            raise HauloutError(
                f"{scenario.label}: nothing in it varies, so its bands would have no width. Give its rates an sd, "
                "in the file or with --set NAME.sd=VALUE."
            )
    if years is None:
        raise HauloutError("how many years do the field patterns span? Give --years.")


def _require_known(
    field: Sequence[FieldPattern], measures: Sequence[Sequence[Measure | None]], first: Scenario
) -> None:
    for pattern, of_pattern in zip(field, zip(*measures, strict=True), strict=True):
        if not any(of_pattern):
            advice = names.suggest(names.fold(pattern.name).partition("_")[2], Quantities(first).at_census)
            raise HauloutError(f"{pattern.place}: no scenario has what '{pattern.name[:60]}' counts. {advice}")


def _judged(
    scenario: Scenario, field: Sequence[FieldPattern], measures: Sequence[Measure | None], band: str
) -> tuple[list[dict[str, Any]], list[Caveat]]:
    usable = {p.name: m for p, m in zip(field, measures, strict=True) if m and not math.isnan(m.field)}
    if not usable:
        raise HauloutError(f"{scenario.label}: none of the patterns can be measured on it")
    values, caveats = method.simulate(scenario, list(usable.values()))
    if left_out := [pattern.name for pattern in field if pattern.name not in usable]:
        remedy = "One sex needs values in a column female_only." if len(scenario.sexes) == 1 else ""
        text = f"{', '.join(left_out)} cannot be measured on it, so it has fewer patterns to match."
        caveats.append(warning("patterns_unmeasured", text, remedy))
    rows, other = [], PERCENTILE if band == NORMAL else NORMAL
    for (name, measure), simulated in zip(usable.items(), values.T, strict=True):
        low, high = method.band(simulated, band)
        inside = method.is_inside(measure.field, (low, high))
        rows.append(
            {
                "pattern": name,
                "field": measure.field,
                "mean": simulated.mean(),
                "low": low,
                "high": high,
                "inside": inside,
            }
        )
        if inside != method.is_inside(measure.field, method.band(simulated, other)):
            text = f"{name} is a close call: with --band {other} it falls {'outside' if inside else 'inside'}."
            caveats.append(note("close_call", text))
    return rows, caveats


def _ranking(bands: pd.DataFrame) -> pd.DataFrame:
    """Scenarios that match as many patterns share a rank."""
    table = bands.groupby("scenario", sort=False)["inside"].agg(matched="sum", patterns="size").reset_index()
    table.insert(0, "rank", table["matched"].rank(method="min", ascending=False).astype(int))
    return table.sort_values("rank", kind="stable", ignore_index=True)
