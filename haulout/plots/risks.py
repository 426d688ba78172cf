"""A scenario's `[[risk]]` tables over time: their probabilities, and the counts behind them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from haulout.plots import drawing, style
from haulout.results.data import ResultData
from haulout.text.numbers import counted
from scenarios import names

_MOST_CURVES = 12
MOST_SAVED = 6  # figures of single risks


def risk_names(result: ResultData) -> list[str]:
    return list(result.risk_yearly["risk"].unique()) if "risk_yearly" in result.tables else []


def _chosen(result: ResultData, risk: str | None) -> list[str]:
    if not (known := risk_names(result)):
        raise drawing.NothingToDraw(f"{result.scenario.label} has no [[risk]]")
    return known if risk is None else [names.require(str(risk), known, "risk", "risk")]


def _rows(result: ResultData, risk: str) -> pd.DataFrame:
    return result.risk_yearly[result.risk_yearly["risk"] == risk]


@drawing.shows_headline
def risk_curves(result: ResultData, ax: Axes | None = None, *, risk: str | None = None) -> Axes:
    """Each risk's probability, were each year the one asked about. A contrast shows one risk, by default the first."""
    drawing.require_kind(result, "risk_curves", "run", "projection", "contrast", "projections")
    chosen, title = _chosen(result, risk)[:_MOST_CURVES], "Risks"
    if "runs" in result.summary:
        axes, title = drawing.axes_over_time(result, ax), f"Risk: {style.fitted(chosen[0], 55, 1)}"
        legend = drawing.scenario_lines(axes, result, _rows(result, chosen[0]), "probability", ("low", "high"))
    else:
        axes, legend = drawing.axes_for(ax, (style.SIZE[0], style.SIZE[1] + 0.15 * len(chosen))), {}
        for place, name in enumerate(chosen):
            of_risk, look = _rows(result, name), style.series_style(place)
            legend[style.fitted(name, 70, 1)] = drawing.line(axes, of_risk, "probability", linewidth=2, **look)
            drawing.band(axes, of_risk, "low", "high", look["color"], 0.15)
    axes.set_ylim(top=min(1.02, max(0.1, 1.1 * axes.dataLim.y1)))
    style.percent_ticks(axes.yaxis)
    note = (
        f"{counted(result.replicates, 'run')}. A curve gives the risk as if each year were the one asked about, "
        "and stops at the risk's own year. Bands are 95% intervals."
    )
    return drawing.finish(axes, result.risk_yearly, legend, "Probability", title, note)


def risk_count(result: ResultData, ax: Axes | None = None, *, risk: str | None = None) -> Axes:
    """The count that a risk is about, by default the first's, with its threshold."""
    drawing.require_kind(result, "risk_count", "run", "projection")
    name = _chosen(result, risk)[0]
    asked = next(risk for risk in result.scenario.risks if risk.name == name)
    axes, of_risk = drawing.axes_for(ax), _rows(result, name)
    colour = style.INDIVIDUALS if result.kind == "run" else style.MATRIX
    legend: dict[str, Any] = {"Median": drawing.line(axes, of_risk, "count_median", color=colour, linewidth=2)}
    if result.replicates > 1:
        legend["50% of runs"] = drawing.band(axes, of_risk, "count_q25", "count_q75", colour, 0.3)
        legend["95% of runs"] = drawing.band(axes, of_risk, "count_q025", "count_q975", colour, 0.13)
    start = of_risk.iloc[0]
    threshold = asked.below if asked.decline is None else (1 - asked.decline) * start["count_median"]
    is_typical = asked.below is None and start["count_q025"] < start["count_q975"]
    label = "Threshold, at the median start" if is_typical else "Threshold"
    label += ", as in an ordinary first year" if asked.moving_below else ""
    (legend[label],) = axes.plot(
        of_risk["year"].iloc[[0, -1]], np.full(2, threshold), color=style.SERIES[1], linestyle="--"
    )
    style.amount_ticks(axes.yaxis)
    note = f"That {style.fitted(result.risks[name]['definition'], 150, 1)}. A run that is extinct counts as 0."
    return drawing.finish(
        axes, of_risk, legend, style.fitted(asked.count.text, 36), f"Risk: {style.fitted(name, 55, 1)}", note
    )


def risk_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    """Those to save. The files of single risks are numbered in the scenario's order."""
    each = risk_curves if "runs" in result.summary else risk_count
    if "runs" not in result.summary:
        yield from drawing.figure_to_save("risk_curves", partial(risk_curves, result))
    for place, name in enumerate(risk_names(result)[:MOST_SAVED], 1):
        yield from drawing.figure_to_save(f"{each.__name__}_{place}", partial(each, result, risk=name))
