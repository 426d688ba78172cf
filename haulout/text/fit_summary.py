"""Scenarios against field data: a fit to counts, and a ranking by patterns."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from haulout.analyses.field_data.count_trends import Trend, trends_in
from haulout.results.data import ResultData
from haulout.text.numbers import interval, listed, number, percent, yearly_change
from haulout.text.presentation import Presentation, Summary, Table

_BAND_HEADERS = ("Median", "Middle 80%", "Middle 95%")
_MOST_NAMED = 4  # series or parameters, beside the answer
_UNJUDGED = "too little to judge"


def present_fit(result: ResultData) -> Presentation:
    summary, trends = result.summary, _trends(result)
    years = result.tables["predictions"].dropna(subset="counted")["year"]
    period = f"{years.min()} to {years.max()}"
    tables = [_estimates(summary), _errors(summary), _variation(summary)]
    others = [f"The counts of {name} show {_trend(trend)}." for name, trend in trends.items()][1:_MOST_NAMED]
    if others:
        rows = [(name, _trend(trend)) for name, trend in trends.items()]
        tables.insert(0, Table("The counts' own trends", ("Series", "Trend"), rows, text_columns=(0, 1)))
    question = (
        f"What do the counts of {period} show for “{summary['scenario']}”, "
        f"and which values of {_some(list(summary['estimates']))} fit them?"
    )
    return Presentation(
        f"{summary['scenario']}: a fit to counts",
        f"From {period}, {_what_the_counts_show(trends)}.",
        [_fitted_growth(summary), *_outlook(result)],
        [table for table in tables if table.rows],
        findings=[*others, *_estimate_findings(summary)],
        appendix=partial(_appendix, result),
        question=question,
    )


def _some(names: list[str]) -> str:
    return listed(
        names if len(names) <= _MOST_NAMED + 1 else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    )


def _trends(result: ResultData) -> dict[str, Trend | None]:
    """Results of release 1.1 lack them."""
    found = result.summary.get("count_trends") or trends_in(result.tables["predictions"])
    return {name: Trend(**keys) if keys else None for name, keys in found.items()}


def _trend(trend: Trend | None) -> str:
    if trend is None:
        return "no yearly rate (that needs two counts, and none of 0)"
    ends = "too few counts for an interval"
    if trend.interval:
        ends = "95% interval " + " to ".join(f"{'+' if end > 1 else ''}{percent(end - 1)}" for end in trend.interval)
    return f"{yearly_change(trend.factor)} a year ({ends})"


def _direction(trend: Trend | None) -> str:
    if trend is None or trend.interval is None:
        return _UNJUDGED
    return "growth" if trend.interval[0] > 1 else "a decline" if trend.interval[1] < 1 else "no clear trend"


def _what_the_counts_show(trends: Mapping[str, Trend | None]) -> str:
    """The first series is the largest."""
    directions, (name, trend) = Counter(map(_direction, trends.values())), next(iter(trends.items()))
    if len(trends) == 1:
        doubt = ", so neither growth nor decline is certain" if "no clear trend" in directions else ""
        return f"the counts of {name} show {_trend(trend)}{doubt}"
    verdict = listed([f"{way} in {count if len(directions) > 1 else 'each'}" for way, count in directions.items()])
    return f"the counts show {verdict} of the {len(trends)} series. The largest, {name}, shows {_trend(trend)}"


def _fitted_growth(summary: Summary) -> str:
    error = "both process and observation" if summary["error"] == "state-space" else summary["error"]
    if summary["lambda"] is None:
        return f"The model, fitted with {error} error, has no long-run growth rate."
    return (
        f"The model, fitted with {error} error, gives {yearly_change(summary['lambda'])} a year in the long run "
        f"(λ = {number(summary['lambda'])}). That figure has no interval of its own."
    )


def _estimate_findings(summary: Summary) -> Iterator[str]:
    for name, estimate in list(summary["estimates"].items())[:_MOST_NAMED]:
        decimals = _decimals(estimate["value"])
        ends = ", or ".join(interval(ends, decimals) for ends in estimate["intervals"])
        yield f"{name} is estimated at {number(estimate['value'], decimals)} (95% interval {ends})."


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
