"""Variants side by side: what each scenario of a contrast changes, and a sweep's grid."""

import math
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind, scenario_label, shows_headline
from haulout.results.data import ResultData
from haulout.text.measure_summary import MEASURE, measure_column
from haulout.text.numbers import counted, span
from haulout.text.run_summary import RISK, risk_column
from haulout.text.trait_summary import TRAIT_MEAN, trait_column
from scenarios import names

_QUANTITIES = {  # the axis, the title and the scale
    "extinction_probability": ("Difference, percentage points", "Change in the risk of extinction", 100),
    "final_size_mean": ("Difference, animals", "Change in the mean final size", 1),
    "expected_minimum_size": ("Difference, animals", "Change in the expected minimum size", 1),
}
TITLES = {
    "smallest_size": "Smallest starting size",
    "extinction_probability": "Risk of extinction",
    "final_size_mean": "Mean final size",
    "occupied_colonies_mean": "Colonies occupied at the end",
    "lambda": "Growth rate λ",
    "osr": "OSR, males per female",
}
_INTERVALS = {
    "extinction_probability": ("extinction_low", "extinction_high"),
    "smallest_size": ("smallest_size_low", "smallest_size_high"),
}
_MARKS = "os^DvP*"
_MOST_TICKS = 9
_MOST_SEARCHES = 12
_NO_VALUE = "#DDDDDD"
_UNSETTLED = "No single stable structure (see the notes)"


@shows_headline
def sweep_map(result: ResultData, ax: Axes | None = None, *, quantity: str = "lambda") -> Axes:
    """One column of a sweep's `grid`: a curve over one varied quantity, or a map over two."""
    require_kind(result, "sweep_map", "sweep")
    grid, varied = result.grid, result.summary["varied"]
    if not varied:
        raise NothingToDraw("this sweep varies nothing; plots.size_search draws its search")
    choices = [name for name in grid.select_dtypes("number") if name not in varied]
    quantity = names.require(str(quantity), choices, "quantity", "quantity")
    if grid[quantity].isna().all():
        raise NothingToDraw(f"{quantity} has no value at any point of this sweep")
    from_matrix = quantity in ("lambda", "osr") or quantity.startswith(("share_", "lambda:"))
    unsettled = grid[(grid["status"] != "stable") & from_matrix & grid[quantity].notna()]
    title = TITLES.get(quantity, style.fitted(_in_words(quantity), 40, 1))
    note = "From the matrix model."
    if periods := [name.split(":")[1:] for name in grid if name.startswith("lambda:")]:
        years = quantity.split(":")[1:] if quantity.startswith("lambda:") else periods[0]
        note, title = f"From the matrix model, for {span(*map(int, years))}.", TITLES.get(quantity.split(":")[0], title)
    if not from_matrix:
        note = f"{counted(result.replicates, 'run')} of {counted(result.years, 'year')} at each point."
        note += " From the matrix's projection." if result.summary.get("matrix") else ""
    if quantity.startswith("trait_"):
        note += " Among the living, averaged over the runs that last."
    if quantity == "smallest_size":
        note += f" The risk is held to {100 * result.risk_below:g}% or less."

    axes = axes_for(ax, style.SIZE if len(varied) == 1 else (style.SIZE[0], 5))
    is_map = len(varied) == 2 and result.summary.get("design", "factorial") == "factorial"
    along = style.fitted(varied[0], 70, 1)
    if len(varied) > 1 and not is_map:
        legend, side = _by_each(axes, grid, varied, quantity, result.summary["design"]), title
        along = "From each variable's lowest value (0) to its highest (1)"
    elif len(varied) == 1:
        legend, side = _curve(axes, grid, varied[0], quantity, unsettled), title
    else:
        legend, side = _map(axes, grid, varied, quantity, unsettled, title), style.fitted(varied[1], 40)
    style.legend_below(axes, legend)
    style.dress(axes, along, side, title, note).grid(not is_map)
    return axes


def _by_each(axes: Axes, grid: pd.DataFrame, varied: list[str], quantity: str, design: str) -> dict[str, Any]:
    """The points of a sensitivity test, against each of its variables."""
    legend = {}
    for place, name in enumerate(varied):
        others, low, high = [other for other in varied if other != name], grid[name].min(), grid[name].max()
        is_alone = design == "single_factor"
        rows = grid[(grid[others] == grid[others].iloc[0]).all(axis=1) | (not is_alone)].sort_values(name)
        look: dict[str, Any] = (
            style.series_style(place)
            | {"marker": _MARKS[place % len(_MARKS)]}
            | ({} if is_alone else {"linestyle": ""})
        )
        label = f"{style.fitted(name, 20, 1)}, {low:.4g} to {high:.4g}"
        (legend[label],) = axes.plot((rows[name] - low) / (high - low or 1), _numbers(rows[quantity]), **look)
    _format_values(axes.yaxis, quantity)
    return legend


def _in_words(quantity: str) -> str:
    if quantity.startswith(MEASURE):
        return f"Mean of {quantity.removeprefix(MEASURE)}"
    if quantity.startswith(TRAIT_MEAN):
        return f"Final mean: {quantity.removeprefix(TRAIT_MEAN)}"
    return (
        f"Risk: {quantity.removeprefix(RISK)}" if quantity.startswith(RISK) else quantity.replace("_", " ").capitalize()
    )


def _interval_columns(quantity: str) -> tuple[str, ...]:
    if quantity.startswith(MEASURE):
        return tuple(measure_column(quantity.removeprefix(MEASURE), end) for end in ("low", "high"))
    if quantity.startswith(RISK):
        return tuple(risk_column(quantity.removeprefix(RISK), end) for end in ("low", "high"))
    if quantity.startswith(TRAIT_MEAN):
        return tuple(trait_column(quantity.removeprefix(TRAIT_MEAN), end) for end in ("low", "high"))
    return _INTERVALS.get(quantity, ())


def _numbers(column: pd.Series | pd.DataFrame) -> np.ndarray:
    return column.astype(float).to_numpy()


def _format_values(axis: Axis, quantity: str) -> None:
    if quantity.startswith(("extinction_", "share_", RISK, "risk_low:", "risk_high:")):
        style.percent_ticks(axis)
    else:
        axis.set_major_formatter("{x:z,.9g}")


def _curve(axes: Axes, grid: pd.DataFrame, varied: str, quantity: str, unsettled: pd.DataFrame) -> dict[str, Any]:
    grid = grid.sort_values(varied)
    along, legend = _numbers(grid[varied]), dict[str, Any]()
    axes.plot(along, _numbers(grid[quantity]), "o-", color=style.INDIVIDUALS, markersize=4 if len(grid) < 60 else 2)
    if ends := _interval_columns(quantity):
        low, high = (_numbers(grid[end]) for end in ends)
        look: dict[str, Any] = {"color": style.INDIVIDUALS, "alpha": 0.4, "linewidth": 3}
        legend["95% interval"] = axes.vlines(along, low, high, **look)
        if (endless := np.isnan(high) & ~np.isnan(low) & grid[quantity].notna().to_numpy()).any():
            beyond = 1.5 * axes.dataLim.y1
            legend["No upper end"] = axes.vlines(along[endless], low[endless], beyond, linestyles=":", **look)
    if quantity == "lambda":
        legend["λ = 1: neither growth nor decline"] = axes.axhline(1, color=style.MUTED, linestyle="--", linewidth=1)
    elif grid[quantity].min() >= 0 and not quantity.startswith(TRAIT_MEAN):
        top = 1.08 * axes.dataLim.y1 or 1
        axes.set_ylim(-0.02 * top, top)
    if len(unsettled):
        (legend[_UNSETTLED],) = axes.plot(unsettled[varied], unsettled[quantity], "x", color=style.MATRIX)
    if (missing := grid[quantity].isna().to_numpy()).any():
        for place in along[missing]:  # a stripe, since a mark would be read as a value
            legend["No value"] = axes.axvline(place, color=_NO_VALUE, linewidth=8, zorder=1)
    axes.locator_params(axis="x", nbins=7)
    axes.xaxis.set_major_formatter("{x:z,.9g}")
    _format_values(axes.yaxis, quantity)
    return legend


def _map(
    axes: Axes, grid: pd.DataFrame, varied: list[str], quantity: str, unsettled: pd.DataFrame, title: str
) -> dict[str, Any]:
    """A cell for each point, of equal size however the values are spaced."""
    table = grid.pivot(index=varied[1], columns=varied[0], values=quantity)
    values, legend = np.ma.masked_invalid(_numbers(table)), dict[str, Any]()
    colours, low, high = "cividis", values.min(), values.max()
    if quantity == "lambda":
        reach = max(abs(values - 1).max(), 1e-3)
        colours, low, high = "PRGn", 1 - reach, 1 + reach
    elif high - low <= 1e-9 * abs(high):
        low, high = min(0, low), max(high, 0) or 1
    shades = colormaps[colours].with_extremes(bad=_NO_VALUE)
    image = axes.imshow(values, shades, Normalize(low, high), aspect="auto", origin="lower", interpolation="nearest")
    bar = cast(Figure, axes.figure).colorbar(image, ax=axes)
    bar.set_label(title, parse_math=False)
    _format_values(bar.ax.yaxis, quantity)
    if quantity == "lambda" and min(values.shape) > 1 and values.min() < 1 < values.max():
        # The outer values are repeated at the border, so that the line reaches it.
        rows, columns = (np.r_[-0.5, np.arange(count), count - 0.5] for count in values.shape)
        axes.contour(columns, rows, np.pad(values, 1, "edge"), [1], colors=style.MATRIX, linewidths=1.3)
        legend["λ = 1"] = Line2D([], [], color=style.MATRIX, linewidth=1.3)
    if len(unsettled):
        places = table.columns.get_indexer(unsettled[varied[0]]), table.index.get_indexer(unsettled[varied[1]])
        (legend[_UNSETTLED],) = axes.plot(*places, "o", color=style.MATRIX, markeredgecolor="white", markersize=4)
    if np.ma.is_masked(values):
        legend["No value"] = Patch(color=_NO_VALUE)
    for axis, levels in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        ticks = range(0, len(levels), math.ceil(len(levels) / _MOST_TICKS))
        axis.set_ticks(ticks, _distinct_labels(levels[ticks]), fontsize=9)
    return legend


def _distinct_labels(levels: pd.Index) -> list[str]:
    """With the fewest digits, from three, that tell the levels apart."""
    for digits in range(3, 18):
        labels = [f"{level:,.0f}" if level == round(level) else f"{level:.{digits}g}" for level in levels]
        if len(set(labels)) == len(labels):
            break
    return labels


@shows_headline
def size_search(result: ResultData, ax: Axes | None = None) -> Axes:
    """The risk at each starting size that a sweep with `risk_below` tried, and the bound."""
    require_kind(result, "size_search", "sweep")
    if "search" not in result.tables:
        raise NothingToDraw("this sweep searched for no smallest size; give it risk_below")
    search, name = result.search, result.summary.get("risk_name")
    bounded = "extinction_probability" if name is None else risk_column(name)
    varied = list(search.columns[: len(result.summary["varied"])])
    searches = list(search.groupby(varied, sort=False)) if varied else [((), search)]
    if len(searches) > _MOST_SEARCHES:
        raise NothingToDraw('there are too many searches for one figure; use sweep_map(quantity="smallest_size")')
    axes, legend = axes_for(ax, (style.SIZE[0], style.SIZE[1] + 0.15 * len(searches))), dict[str, Any]()
    for place, (values, tried) in enumerate(searches):
        look = style.series_style(place)
        point = ", ".join(
            f"{style.fitted(name, 28, 1)} = {value:g}" for name, value in zip(varied, values, strict=True)
        )
        (legend[point or "Sizes tried"],) = axes.plot(tried["size"], tried[bounded], marker="o", markersize=4, **look)
        ends = [tried[end] for end in _interval_columns(bounded)]
        axes.fill_between(tried["size"], *ends, color=look["color"], alpha=0.15, linewidth=0)
    legend[f"The bound, {100 * result.risk_below:g}%"] = axes.axhline(
        result.risk_below, color=style.MUTED, linestyle="--", linewidth=1
    )
    if search["size"].max() > 20 * search["size"].min():
        axes.set_xscale("log")
        if search["size"].max() < 1000 * search["size"].min():
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        style.whole_ticks(axes.xaxis)
    style.amount_ticks(axes.xaxis)
    style.percent_ticks(axes.yaxis)
    axes.set_ylim(bottom=0)
    style.legend_below(axes, legend)
    note = f"{counted(result.replicates, 'run')} of {counted(result.years, 'year')} at each size, with 95% intervals."
    side = TITLES.get(bounded) or style.fitted(_in_words(bounded), 36)
    return style.dress(axes, "Starting size", side, "The search for the smallest population", note)


@shows_headline
def differences(result: ResultData, ax: Axes | None = None, *, quantity: str = "extinction_probability") -> Axes:
    """Each scenario less the first, with the 95% interval.

    `quantity` is "extinction_probability", "final_size_mean", "expected_minimum_size", "risk:NAME",
    "measure:NAME" or "trait_mean:NAME".
    """
    require_kind(result, "differences", "contrast", "projections")
    quantity = names.require(str(quantity), list(result.differences["quantity"].unique()), "quantity", "quantity")
    of_a_risk = f"Change in the risk: {style.fitted(quantity.removeprefix(RISK), 30, 1)}"
    name, title, scale = _QUANTITIES.get(quantity, ("Difference, percentage points", of_a_risk, 100))
    shown = "+z,.1f"
    if quantity.startswith(TRAIT_MEAN):
        name, scale, shown = "Difference, among the runs that last", 1, "+z,.3g"
        title = f"Change in the final mean: {style.fitted(quantity.removeprefix(TRAIT_MEAN), 25, 1)}"
    if quantity.startswith(MEASURE):
        name, scale, shown = "Difference in the mean", 1, "+z,.4g"
        title = f"Change in the measure: {style.fitted(quantity.removeprefix(MEASURE), 25, 1)}"
    rows = result.differences[result.differences["quantity"] == quantity]
    axes = axes_for(ax, (style.SIZE[0], 1.7 + 0.5 * len(rows)))
    axes.axvline(0, color=style.MUTED, linewidth=1)
    titles = [run["scenario"] for run in result.summary["runs"]]
    numbers = [titles.index(scenario) for scenario in rows["scenario"]]
    for place, (change, low, high) in enumerate(rows[["difference", "low", "high"]].to_numpy(float) * scale, 1):
        colour = style.series_style(numbers[place - 1])["color"]
        axes.hlines(place, low, high, color=colour, linewidth=2.5)
        axes.plot(change, place, "o", color=colour, markersize=8)
        label = axes.annotate(format(change, shown), (change, place), (0, 8), textcoords="offset points", ha="center")
        label.set(fontsize=style.SMALL, bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5})
    labels = [scenario_label(number, titles[number], 26, 3) for number in numbers]
    axes.set_yticks(range(1, len(rows) + 1), labels, fontsize=style.SMALL, parse_math=False)
    axes.set_ylim(len(rows) + 0.5, 0.3)
    axes.margins(x=0.12)
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter("{x:z,.9g}")
    note = f"Against {scenario_label(0, rows['against'].iloc[0], 60)}.\nBars are 95% intervals."
    return style.dress(axes, name, "Scenario", title, note)
