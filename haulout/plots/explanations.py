"""The three answers of `explain`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind, shows_headline
from haulout.results.data import ResultData
from haulout.text.explain_summary import force_name, step_name
from haulout.text.numbers import amount, percent

_MOST_ROWS = 15
_OF_THE_MATRIX = ("matrix", "weather", "uncertainty")


def _rows_of(ax: Axes | None, labels: Sequence[str]) -> Axes:
    axes = axes_for(ax, (style.SIZE[0], 2.2 + 0.42 * len(labels)))
    fitted = [style.fitted(label, 30, 2) for label in labels]
    axes.set_yticks(range(len(labels)), fitted, fontsize=style.SMALL, parse_math=False)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    return axes


def _label(axes: Axes, text: str, x: float, y: float) -> None:
    axes.annotate(text, (x, y), (5, 0), textcoords="offset points", va="center", fontsize=style.SMALL)


@shows_headline
def steps_to_individuals(result: ResultData, ax: Axes | None = None) -> Axes:
    """The mean final size as one force after another is added to the matrix."""
    require_kind(result, "steps_to_individuals", "explain")
    steps = result.summary["steps"]
    first, *added = (step_name(step).replace(", with", ",\nwith") for step in steps)
    axes = _rows_of(ax, [first, *(f"+ {name}" for name in added)])
    for place, step in enumerate(steps):
        size, error = step["final_size_mean"], 1.96 * (step["se"] or 0)
        colour = style.MUTED if step["name"] in _OF_THE_MATRIX else style.INDIVIDUALS
        axes.barh(place, size, 0.62, color=colour, xerr=error or None)
        _label(axes, amount(size), size + error, place)
    axes.margins(x=0.14)
    axes.set_xlim(left=0)
    style.amount_ticks(axes.xaxis)
    note = "Grey is the matrix, and green the individuals, with 95% intervals.\n"
    note += "In another order the steps would have other sizes."
    return style.dress(axes, f"Mean size after {result.years:,} years", "", "From the matrix to the individuals", note)


@shows_headline
def risk_without(result: ResultData, ax: Axes | None = None) -> Axes:
    """The risk of extinction with each force left out in turn, against the scenario's own."""
    require_kind(result, "risk_without", "explain")
    rows = sorted(result.summary["without"], key=lambda row: -abs(row["difference"]))[:_MOST_ROWS]
    if not rows:
        raise NothingToDraw("the scenario has no force that can be left out")
    rows, risk = sorted(rows, key=lambda row: row["difference"]), result.extinction_probability
    axes = _rows_of(ax, list(map(force_name, rows)))
    axes.axvline(risk, color=style.MUTED, linewidth=1, linestyle="--")
    for place, row in enumerate(rows):
        low, high = np.clip([risk + row["low"], risk + row["high"]], 0, 1)
        axes.hlines(place, low, high, color=style.INDIVIDUALS, linewidth=2.5)
        axes.plot(row["extinction_probability"], place, "o", color=style.INDIVIDUALS, markersize=8, clip_on=False)
        _label(axes, " " + percent(row["extinction_probability"]), high, place)
    axes.set_xlim(0, max(1.2 * max(risk, *(risk + row["high"] for row in rows)), 0.02))
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(axes.get_xlim()[1], 1.001)])
    style.percent_ticks(axes.xaxis)
    note = f"The dashed line is the scenario's own risk, {percent(risk)}.\n"
    note += "Bars are 95% intervals of the difference from it."
    return style.dress(axes, f"Risk of extinction in {result.years:,} years", "Without", "What drives the risk", note)


@shows_headline
def worth_measuring(result: ResultData, ax: Axes | None = None) -> Axes:
    """The answer among the runs in which each uncertain parameter is low, and among those in which it is high."""
    require_kind(result, "worth_measuring", "explain")
    rows = [row for row in result.summary["worth_measuring"] if row["value_low"] is not None][:_MOST_ROWS]
    if not rows:
        raise NothingToDraw("the scenario has no uncertain parameter")
    by_risk = result.summary["ranked_by"] == "extinction_probability"
    key, answer = ("risk", "Risk of extinction") if by_risk else ("size", "Mean final size")
    axes, places = _rows_of(ax, [row["name"] for row in rows]), np.arange(len(rows))
    low, high = ([row[f"{key}_if_{end}"] for row in rows] for end in ("low", "high"))
    axes.axvline(result.summary[result.summary["ranked_by"]], color=style.MUTED, linewidth=1, linestyle="--")
    axes.hlines(places, low, high, color=style.MUTED, linewidth=2.5)
    legend = {
        f"The parameter is {end}": axes.plot(values, places, marker, color=colour, markersize=9, clip_on=False)[0]
        for end, values, marker, colour in (("low", low, "v", style.SERIES[1]), ("high", high, "^", style.SERIES[0]))
    }
    axes.set_xlim(left=0)
    (style.percent_ticks if by_risk else style.amount_ticks)(axes.xaxis)
    style.legend_below(axes, legend)
    note = "Each mark is the fifth of runs at that end of the parameter's values.\n"
    note += "The dashed line is the answer of all runs."
    return style.dress(axes, answer, "", "What is worth measuring", note)
