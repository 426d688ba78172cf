"""Scenarios against field data: a fit to counts, and a ranking by patterns."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from haulout.results.data import ResultData
from haulout.text.numbers import interval, listed, number
from haulout.text.presentation import Presentation, Summary, Table

_BAND_HEADERS = ("Median", "Middle 80%", "Middle 95%")


def present_fit(result: ResultData) -> Presentation:
    summary = result.summary
    span = " to the counts of {}–{}".format(*summary["years"]) if "years" in summary else ""
    error = "both process and observation" if summary["error"] == "state-space" else summary["error"]
    growth = "" if summary["lambda"] is None else f", gives λ = {number(summary['lambda'])}"
    headline = f"{summary['scenario']}, fitted{span} with {error} error{growth}."
    tables = [table for table in (_estimates(summary), _errors(summary), _variation(summary)) if table.rows]
    title = f"{summary['scenario']}: a fit to counts"
    return Presentation(title, headline, list(_outlook(result)), tables, appendix=partial(_appendix, result))


def _decimals(value: float) -> int:
    """Enough for four figures."""
    return min(max(3 - math.floor(math.log10(abs(value) or 1)), 0), 12)


def _estimates(summary: Summary) -> Table:
    solutions, rows = summary["solutions"], []
    for name, estimate in summary["estimates"].items():
        decimals = _decimals(estimate["value"])
        values = [number(solution["values"][name], decimals) for solution in solutions]
        intervals = ", or ".join(interval(ends, decimals) for ends in estimate["intervals"])
        rows.append([name, *values, intervals, "{:.4g} to {:.4g}".format(*estimate["bounds"])])
    rows.append(["λ", *(number(solution["lambda"]) for solution in solutions), "", ""])
    rows.append(["Log likelihood", *(number(solution["log_likelihood"], 2) for solution in solutions), "", ""])
    titles = ["Estimate"] if len(solutions) == 1 else [f"Solution {n + 1}" for n in range(len(solutions))]
    return Table("Estimates", ["", *titles, "95% interval", "Bounds"], rows)


def _errors(summary: Summary) -> Table:
    rows = [
        [name, str(series["counts"]), number(series["sd"]), interval(series.get("sd_interval"))]
        for name, series in summary["series"].items()
    ]
    sd = "SD of counting error" if summary["error"] == "state-space" else "SD of log error"
    return Table("Errors", ["Series", "Counts", sd, "95% interval"], rows)


def _variation(summary: Summary) -> Table:
    rows = [
        [row["colony"] or "Population", number(row["sd"]), interval(row["interval"]), number(row["own_sd"])]
        for row in summary.get("yearly_variation", [])
    ]
    return Table("Good and bad years", ["", "SD of log growth", "95% interval", "The scenario's own"], rows)


def _animals(value: float) -> str:
    return f"{value:,.0f}" if value < 1e12 else f"{value:.1e}"


def _outlook(result: ResultData) -> Iterator[str]:
    """The last census, the forecast of each series in its last year, and the hindcast."""
    if census := result.summary.get("last_census"):
        low, high = map(_animals, census["interval"])
        yield f"In {census['year']} there were about {_animals(census['size'])} animals (95% interval {low} to {high})."
    if "forecast" in result.tables:
        for row in result.tables["forecast"].groupby("series", sort=False).tail(1).itertuples():
            yield (
                f"Forecast of {row.series} for {row.year}: {_animals(row.median)}, with an 80% chance of "
                f"{_animals(row.q10)} to {_animals(row.q90)}."
            )
    if tried := result.summary.get("hindcast"):
        yield (
            f"Fitted to the counts up to {tried['fitted_to']}, the model held {tried['inside_80']} of the "
            f"{tried['counts']} later ones in its 80% band, and {tried['inside_95']} in its 95% band."
        )


def _appendix(result: ResultData) -> Iterator[Table]:
    def bands(row: Any) -> list[str]:
        median, *ends = map(_animals, (row.median, row.q10, row.q90, row.q025, row.q975))
        return [median, " to ".join(ends[:2]), " to ".join(ends[2:])]

    if "held_back" in result.tables:
        counts = result.tables["held_back"].dropna(subset="counted").itertuples()
        rows = [[row.series, str(row.year), _animals(row.counted), *bands(row), row.inside] for row in counts]
        yield Table("Hindcast", ("Series", "Year", "Counted", *_BAND_HEADERS, "Inside"), rows)
    if len(result.tables.get("forecast", ())):
        rows = [[row.series, str(row.year), *bands(row)] for row in result.tables["forecast"].itertuples()]
        yield Table("Forecast", ("Series", "Year", *_BAND_HEADERS), rows)


def present_ranking(result: ResultData) -> Presentation:
    summary, ranking, tables = result.summary, result.summary["ranking"], []
    for place in ranking:
        rows = [_band_row(band) for band in summary["bands"] if band["scenario"] == place["scenario"]]
        title = f"{place['rank']}. {place['scenario']}: {place['matched']} of {place['patterns']} patterns"
        tables.append(Table(title, ("Pattern", "Field", "Mean", "95% band", ""), rows, text_columns=(0, 4)))
    most = max(place["matched"] for place in ranking)
    best = listed([f"“{place['scenario']}”" for place in ranking if place["matched"] == most])
    headline = f"The most patterns matched: {most}, by {best}." if most else "No scenario matches any pattern."
    effort = f"{summary['replicates']:,} projections of {summary['years']:,} years each. Seed {summary['seed']}."
    return Presentation("Scenarios against field patterns", headline, (), tables, effort)


def _band_row(band: Summary) -> list[str]:
    decimals = 0 if band["field"] > 20 else 4
    numbers = [number(band["field"], decimals), number(band["mean"], decimals)]
    verdict = "inside" if band["inside"] else "outside"
    return [band["pattern"], *numbers, interval([band["low"], band["high"]], decimals), verdict]
