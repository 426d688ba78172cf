"""A scenario's `[[measure]]` tables: each one's value over the years, and its spread among the runs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from haulout.plots import drawing, style
from haulout.plots.risks import MOST_SAVED
from haulout.results.data import ResultData
from haulout.text.measure_summary import measure_column
from scenarios import names

_KINDS = ("run", "projection", "contrast", "projections")


def measure_names(result: ResultData) -> list[str]:
    return list(result.measure_yearly["measure"].unique()) if "measure_yearly" in result.tables else []


def _chosen(result: ResultData, measure: str | None) -> tuple[str, str]:
    """Its name and definition."""
    if not (known := measure_names(result)):
        raise drawing.NothingToDraw(f"{result.scenario.label} has no [[measure]]")
    name = known[0] if measure is None else names.require(str(measure), known, "measure", "measure")
    answers = next(
        one["measures"][name] for one in result.summary.get("runs", [result.summary]) if name in one["measures"]
    )
    return name, answers["definition"]


def measure_curve(result: ResultData, ax: Axes | None = None, *, measure: str | None = None) -> Axes:
    """A measure's `value` at each census, by default the first's. Several scenarios show their means."""
    drawing.require_kind(result, "measure_curve", *_KINDS)
    name, definition = _chosen(result, measure)
    rows, axes = result.measure_yearly[result.measure_yearly["measure"] == name], drawing.axes_over_time(result, ax)
    rows = rows[rows["year"] > rows["year"].min()]  # the start closes no year, and is no part of the measure
    if "runs" in result.summary:
        legend = drawing.scenario_lines(axes, result, rows, "mean")
    else:
        colour = style.INDIVIDUALS if result.kind == "run" else style.MATRIX
        legend = dict[str, Any](Mean=drawing.line(axes, rows, "mean", color=colour, linewidth=2))
        if result.replicates > 1:
            legend["50% of runs"] = drawing.band(axes, rows, "q25", "q75", colour, 0.3)
            legend["95% of runs"] = drawing.band(axes, rows, "q025", "q975", colour, 0.13)
    lowest, highest = axes.get_ylim() if axes.dataLim.y0 < 0 else (None, None)
    axes.yaxis.set_major_formatter("{x:z,.9g}")
    note = f"The measure is {style.fitted(definition, 150, 1)}."
    drawing.finish(axes, rows, legend, "Value in each year", f"Measure: {style.fitted(name, 55, 1)}", note)
    axes.set_ylim(lowest, highest)
    return axes


def measure_spread(result: ResultData, ax: Axes | None = None, *, measure: str | None = None) -> Axes:
    """The share of runs in which a measure, by default the first, is at most each value."""
    drawing.require_kind(result, "measure_spread", *_KINDS)
    name, definition = _chosen(result, measure)
    outcomes, column = result.outcomes, measure_column(name)
    if outcomes[column].nunique() < 2 or result.replicates < 2:
        raise drawing.NothingToDraw(f"the measure '{name}' does not differ between runs")
    axes, legend = drawing.axes_over_time(result, ax), dict[str, Any]()
    groups = outcomes.groupby("scenario", sort=False) if "runs" in result.summary else [("", outcomes)]
    for place, (title, rows) in enumerate(groups):
        values = np.sort(pd.Series(rows[column]).dropna().to_numpy(float))
        shares = np.arange(len(values) + 1) / max(len(values), 1)
        if len(values):
            (steps,) = axes.step([values[0], *values], shares, where="post", linewidth=2, **style.series_style(place))
            legend |= {drawing.scenario_label(place, str(title), 80): steps} if title else {}
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter("{x:z,.9g}")
    style.percent_ticks(axes.yaxis)
    style.legend_below(axes, legend)
    heading = f"Spread among runs: {style.fitted(name, 45, 1)}"
    return style.dress(axes, style.fitted(definition, 70), "Runs at or below this value", heading)


def measure_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    """Those to save, numbered in the scenario's order."""
    for place, name in enumerate(measure_names(result)[:MOST_SAVED], 1):
        for draw in (measure_curve, measure_spread):
            yield from drawing.figure_to_save(f"{draw.__name__}_{place}", partial(draw, result, measure=name))
