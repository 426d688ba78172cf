"""The search of `solve`: the response to one parameter, and the frontier of cost against outcome."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind, shows_headline
from haulout.results.data import ResultData
from haulout.text.solve_summary import values_in_words
from scenarios import names

_NEAR = 4  # widths of a boundary's interval, to either side


def _ticks(result: ResultData, axis: Axis, title: str) -> None:
    if title in result.summary["shares"]:
        style.percent_ticks(axis)
    else:
        axis.set_major_formatter("{x:z,.9g}")


def _marks(axes: Axes, along: pd.Series, rows: pd.DataFrame, title: str, **look: Any) -> Any:
    axes.vlines(along, rows[f"low:{title}"], rows[f"high:{title}"], color=look["color"], alpha=0.5, linewidth=1.5)
    return axes.plot(along, rows[f"estimate:{title}"], "o", markersize=5, **look)[0]


def _bounds(result: ResultData, title: str) -> list[float]:
    return [goal["bound"] for goal in result.summary["goals"] if goal["amount"] == title and goal["bound_is_fixed"]]


@shows_headline
def response(result: ResultData, ax: Axes | None = None, *, quantity: str | None = None, near: bool = False) -> Axes:
    """A quantity, by default the objective or the first goal's, at each value of the one parameter solved for.

    With `near`, only around the boundary.
    """
    require_kind(result, "response", "solve")
    summary, trials = result.summary, result.tables["trials"]
    if len(summary["choices"]) > 1:
        raise NothingToDraw("several parameters were solved for; plots.frontier draws that search")
    (name,), boundaries = summary["choices"], summary.get("boundaries", [])
    binding = (goal for goal in summary["goals"] if not boundaries or goal["goal"] == boundaries[0]["goal"])
    usual = summary["objective"]["name"] if summary["objective"] else next(binding)["amount"]
    title = names.require(str(quantity or usual), summary["achieved"], "quantity", "quantity")
    if near:
        low, high = boundaries[0]["interval"] if boundaries else (0, 0)
        trials, boundaries = (
            trials[trials[name].between(low - _NEAR * (high - low), high + _NEAR * (high - low))],
            boundaries[:1],
        )
        if summary["seed"] is None or not 2 < len(trials) < len(result.tables["trials"]):
            raise NothingToDraw("there is no boundary with simulation error to look at more closely")
    axes, legend = axes_for(ax), dict[str, Any]()
    axes.plot(trials[name], trials[f"estimate:{title}"], color="#CCCCCC", linewidth=1)
    for meets, label, colour in ((True, "Meets the goals", style.INDIVIDUALS), (False, "Misses them", style.MUTED)):
        if len(rows := trials[trials["meets_goals"] == meets]):
            legend[label] = _marks(
                axes, rows[name], rows, title, color=colour, markerfacecolor=colour if meets else "white"
            )
    for bound in _bounds(result, title):
        legend["Goal"] = axes.axhline(bound, color=style.SERIES[1], linestyle="--")
    for boundary in boundaries:
        legend["Boundary"] = axes.axvline(boundary["value"], color=style.MATRIX, linewidth=1)
        if summary["seed"] is not None:
            legend["Its 95% interval"] = axes.axvspan(*boundary["interval"], color=style.MATRIX, alpha=0.1, linewidth=0)
    if summary["status"] == "best":
        legend["Best"] = axes.axvline(summary["solution"][name], color=style.MATRIX, linewidth=1)
    axes.locator_params(axis="x", nbins=7)
    axes.xaxis.set_major_formatter("{x:z,.9g}")
    _ticks(result, axes.yaxis, title)
    style.legend_below(axes, legend)
    note = (
        "Bars are 95% intervals. Values far from the answer had fewer replicates."
        if summary["seed"] is not None
        else ""
    )
    heading = "Near the boundary" if near else f"The response to {style.fitted(name, 40, 1)}"
    return style.dress(axes, style.fitted(name, 70, 1), style.fitted(title, 36), heading, note)


@shows_headline
def frontier(result: ResultData, ax: Axes | None = None) -> Axes:
    """Each mix that was tried, by the first goal's amount and the objective, with those that no other beats."""
    require_kind(result, "frontier", "solve")
    summary, trials = result.summary, result.tables["trials"]
    if not summary.get("frontier"):
        raise NothingToDraw("a frontier needs an objective and a goal, such as a budget")
    cost, outcome = summary["goals"][0]["amount"], summary["objective"]["name"]
    if cost in summary["shares"] and outcome not in summary["shares"]:  # the least cost for a given risk
        cost, outcome = outcome, cost
    axes, along = axes_for(ax, (style.SIZE[0], 4.8)), f"estimate:{cost}"
    unbeaten = trials[trials["on_frontier"]].sort_values(along)
    legend = {"Mixes tried": axes.plot(trials[along], trials[f"estimate:{outcome}"], ".", color="#BBBBBB")[0]}
    axes.plot(unbeaten[along], unbeaten[f"estimate:{outcome}"], color=style.INDIVIDUALS, linewidth=1)
    axes.hlines(
        unbeaten[f"estimate:{outcome}"],
        unbeaten[f"low:{cost}"],
        unbeaten[f"high:{cost}"],
        color=style.INDIVIDUALS,
        alpha=0.5,
    )
    legend["Frontier"] = _marks(axes, unbeaten[along], unbeaten, outcome, color=style.INDIVIDUALS)
    for title, draw in ((cost, axes.axvline), (outcome, axes.axhline)):
        for bound in _bounds(result, title):
            legend["Goal"] = draw(bound, color=style.SERIES[1], linestyle="--")
    note = "Bars are 95% intervals." if summary["seed"] is not None else ""
    if best := summary["solution"]:
        ring: dict[str, Any] = {"markerfacecolor": "none", "markersize": 11, "linestyle": "none"}
        if len(tied := trials[trials["tied"]]):
            legend["May be as good"] = axes.plot(
                tied[along], tied[f"estimate:{outcome}"], marker="o", color=style.SERIES[2], **ring
            )[0]
        place = summary["achieved"][cost], summary["achieved"][outcome]
        legend["Best, on fresh replicates" if note else "Best"] = axes.plot(
            *place, "*", color=style.MATRIX, markersize=13
        )[0]
        note = f"The best is {style.fitted(values_in_words(best), 150, 1)}. {note}"
    axes.locator_params(axis="x", nbins=6)
    _ticks(result, axes.xaxis, cost)
    _ticks(result, axes.yaxis, outcome)
    style.legend_below(axes, legend)
    return style.dress(axes, style.fitted(cost, 70, 1), style.fitted(outcome, 36), "Cost against outcome", note)
