"""The tables that `run` and `project` share: stages, risks and measures by year, and a row for each colony."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from haulout.analyses.intervals import share_interval
from haulout.analyses.measures import measured_by_replicate
from haulout.analyses.risks import met_by_replicate
from haulout.results.data import plain
from haulout.text.measure_summary import measure_column
from haulout.text.run_summary import risk_column
from scenarios.censuses import groups_in
from scenarios.environment.weather import Weather
from scenarios.formulas.parsing import baseline_name
from scenarios.measures import MeasureTally
from scenarios.model import EACH_REPLICATE, Scenario
from scenarios.risks import Array, RiskTally, census_of

QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}


def calendar(scenario: Scenario, years: int) -> Array:
    """The year of each census."""
    return scenario.first_year - 1 + np.arange(years + 1)


def quantile_columns(values: Array, prefix: str = "", *, interpolated: bool = False) -> dict[str, Array]:
    """Over the first axis, with the others laid out as rows. Unless `interpolated`, each is a value that occurred."""
    if interpolated:
        found = np.quantile(values, list(QUANTILES.values()), axis=0)
    else:
        ordered = np.moveaxis(values, 0, -1).copy()
        ordered.sort()
        ranks = np.ceil(np.array(list(QUANTILES.values())) * len(values) - 1e-9).astype(int) - 1
        found = np.moveaxis(ordered[..., ranks], -1, 0)
    return {prefix + name: values.ravel() for name, values in zip(QUANTILES, found, strict=True)}


def stage_totals(scenario: Scenario, means: Array, kept: Array, *, interpolated: bool = False) -> pd.DataFrame:
    """Both sexes together. `means` is by census and group, and `kept` by replicate too."""
    stages = {stage.name: places for stage in scenario.stages if (places := groups_in(scenario, stage.name))}
    if not stages:
        return pd.DataFrame(columns=["year", "stage", "mean", *QUANTILES])

    def pooled(counts: Array) -> Array:
        return np.stack([sum(counts[..., place] for place in places) for places in stages.values()], axis=-1)

    return pd.DataFrame(
        {
            "year": np.repeat(calendar(scenario, len(means) - 1), len(stages)),
            "stage": np.tile(list(stages), len(means)),
            "mean": pooled(means).ravel(),
            **quantile_columns(pooled(kept), interpolated=interpolated),
        }
    )


def risk_tables(
    scenario: Scenario, tally: RiskTally, *, random: bool = True, interpolated: bool = False
) -> dict[str, pd.DataFrame]:
    """`risk_yearly`, if there are risks. Its probabilities stop at a risk's own year."""
    if not scenario.risks:
        return {}
    years, replicates = len(tally.risk_years) - 1, len(tally.risks_met)
    last = np.array([census_of(scenario, risk, years) or years for risk in scenario.risks])
    met = np.where(np.arange(years + 1) <= last[:, None], tally.risk_years.T, np.nan).ravel()
    low, high = share_interval(met, replicates) if random else (met, met)
    counts = tally.risk_counts.swapaxes(1, 2)
    table = {
        "risk": np.repeat([risk.name for risk in scenario.risks], years + 1),
        "year": np.tile(calendar(scenario, years), len(scenario.risks)),
        "probability": met / replicates,
        "low": low,
        "high": high,
        "count_mean": counts.mean(axis=0).ravel(),
        **quantile_columns(counts, "count_", interpolated=interpolated),
    }
    return {"risk_yearly": pd.DataFrame(table)}


def measure_tables(scenario: Scenario, tally: MeasureTally) -> dict[str, pd.DataFrame]:
    """`measure_yearly`, if there are measures: each one's `value` at every census, where it has one."""
    if not scenario.measures:
        return {}
    values, years = tally.measure_years.swapaxes(1, 2), tally.measure_years.shape[1] - 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a census at which no run has a value
        mean, points = np.nanmean(values, axis=0), np.nanquantile(values, list(QUANTILES.values()), axis=0)
    table = {
        "measure": np.repeat([measure.name for measure in scenario.measures], years + 1),
        "year": np.tile(calendar(scenario, years), len(scenario.measures)),
        "mean": mean.ravel(),
        **{name: point.ravel() for name, point in zip(QUANTILES, points, strict=True)},
    }
    return {"measure_yearly": pd.DataFrame(table)}


def answers_by_replicate(scenario: Scenario, risks: RiskTally, measures: MeasureTally) -> dict[str, Array]:
    """The columns of `outcomes` for the scenario's own risks and measures."""
    met = {risk_column(name): met for name, met in met_by_replicate(scenario, risks).items()}
    return met | {measure_column(name): values for name, values in measured_by_replicate(scenario, measures).items()}


def colony_table(colonies: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """A row for each colony, of its single numbers and the interval of its risk."""
    rows = []
    for name, answers in plain(colonies).items():
        numbers = {key: value for key, value in answers.items() if not isinstance(value, list | dict)}
        ends = zip(("extinction_low", "extinction_high"), answers.get("extinction_interval", ()), strict=False)
        rows.append({"colony": name} | numbers | dict(ends))
    table = pd.DataFrame(rows)
    return table.astype({name: float for name in table.columns[1:] if table[name].dtype == object})


def stacked(tables: dict[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """One under another, with each one's title in a first column."""
    return pd.concat(tables, names=[column, None]).reset_index(level=0).reset_index(drop=True)


def replicate_draws(scenario: Scenario, seed: int, replicates: ArrayLike) -> dict[str, NDArray[Any]]:
    """Columns `drawn_<table>`, the member or row, and `drawn_<parameter>`, as in the first year."""
    weather, drawn = Weather(scenario, seed, replicates, 1), {}
    for table in scenario.tables:
        if table.each == EACH_REPLICATE:
            is_numbered = all(member.isdecimal() and len(member) < 18 for member in table.members)
            members = np.array([int(member) for member in table.members] if is_numbered else table.members)
            is_ambiguous = any(parameter.name == table.name for parameter in scenario.parameters)
            column = f"drawn_{table.name}_{table.draw}" if is_ambiguous else f"drawn_{table.name}"
            drawn[column] = members[np.asarray(weather.members(table))[:, 0]]
    for colony in range(scenario.colony_count):
        uncertain = [parameter for parameter in scenario.parameters_in(colony) if parameter.se or parameter.draws]
        fresh = [parameter for parameter in uncertain if f"drawn_{parameter.full_name}" not in drawn]
        values = weather.values(colony=colony) if fresh else {}
        for parameter in fresh:
            baseline = values[baseline_name(parameter.name)]
            drawn[f"drawn_{parameter.full_name}"] = np.broadcast_to(baseline, (len(weather.keys), 1))[:, 0]
    return drawn
