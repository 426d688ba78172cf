"""Colonies side by side: their sizes over time, and their risks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind, shows_headline
from haulout.plots.lines import band, finish, line, scenario_label
from haulout.results.data import ResultData
from haulout.text.numbers import counted

_MOST_LINES = len(style.SERIES)
_MOST_ROWS = 60


def colony_summary(result: ResultData) -> pd.DataFrame:
    if "colony_summary" not in result.tables:
        raise NothingToDraw(f"{result.scenario.label} has no colonies")
    return result.tables["colony_summary"]


def colony_label(name: str, captive: bool, width: int = 26) -> str:
    return style.fitted(name, width, 1) + " (captive)" * captive


def _rows_height(rows: int) -> float:
    return rows * (0.36 if rows <= 12 else 0.15)


def _name_rows(axes: Axes, colonies: pd.DataFrame) -> None:
    labels = [colony_label(row.colony, row.captive) for row in colonies.itertuples()]
    axes.set_yticks(range(len(labels)), labels, parse_math=False, fontsize=9 if len(labels) <= 12 else 7.5)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def _largest(colonies: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """As many as a page holds, in the scenario's order, and words for that if some are left out."""
    sizes = colonies[["start_size", "final_size_mean"]].max(axis=1).groupby(colonies["colony"], sort=False).max()
    shown = colonies[colonies["colony"].isin(sizes.nlargest(_MOST_ROWS).index)]
    return shown, f" These are the {_MOST_ROWS} largest of {len(sizes)} colonies." * (len(sizes) > _MOST_ROWS)


def colony_sizes(result: ResultData, ax: Axes | None = None) -> Axes:
    """Each colony's mean size over time: a line with a band for a few colonies, and a shaded row for each of many."""
    require_kind(result, "colony_sizes", "run", "projection")
    colonies, yearly = colony_summary(result), result.colony_yearly
    note = "Expected numbers."
    if result.kind == "run":
        note = f"Means of {counted(result.replicates, 'run')}; a colony that is extinct counts as 0."
    if len(colonies) > _MOST_LINES:
        return _size_rows(ax, colonies, yearly, note)
    axes, legend = axes_for(ax), {}
    for place, colony in enumerate(colonies.itertuples()):
        own, look = yearly[yearly["colony"] == colony.colony], style.series_style(place)
        legend[colony_label(colony.colony, colony.captive, 40)] = line(axes, own, "size_mean", linewidth=2, **look)
        band(axes, own, "size_q25", "size_q75", look["color"], 0.15)
    note += " Bands hold the middle half of the runs." * (result.replicates > 1)
    style.amount_ticks(axes.yaxis)
    return finish(axes, yearly, legend, "Animals at the census", "Colonies side by side", note)


def _size_rows(ax: Axes | None, colonies: pd.DataFrame, yearly: pd.DataFrame, note: str) -> Axes:
    shown, left_out = _largest(colonies)
    sizes = yearly.pivot(index="colony", columns="year", values="size_mean").loc[shown["colony"]]
    peaks = sizes.max(axis=1).to_numpy()
    axes = axes_for(ax, (style.SIZE[0] + 1, 2.2 + _rows_height(len(shown))))
    span = (sizes.columns[0] - 0.5, sizes.columns[-1] + 0.5, len(shown) - 0.5, -0.5)
    shares = sizes.to_numpy() / np.where(peaks > 0, peaks, 1)[:, None]
    image = axes.imshow(shares, "cividis", vmin=0, vmax=1, aspect="auto", extent=span, interpolation="nearest")
    axes.hlines(np.arange(1, len(shown)) - 0.5, *span[:2], color="white", linewidth=0.5)
    _name_rows(axes, shown)
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(shown)), [f"{peak:,.0f}" for peak in peaks], fontsize=7.5)
    beside.set_ylabel("Largest mean size")
    bar = axes.figure.colorbar(image, ax=axes, location="bottom", shrink=0.5, fraction=0.03, aspect=25, pad=0.01)
    bar.set_label("Mean size, as a share of the colony's largest", fontsize=style.SMALL)
    style.percent_ticks(bar.ax.xaxis)
    style.whole_ticks(axes.xaxis)
    style.dress(axes, "Year", "Colony", "Colonies side by side", note + left_out, width=70).grid(False)
    return axes


@shows_headline
def colony_risks(result: ResultData, ax: Axes | None = None) -> Axes:
    """The share of runs in which each colony is extinct at the end, with its 95% interval."""
    require_kind(result, "colony_risks", "run", "contrast")
    table, left_out = _largest(colony_summary(result))
    colonies = table.drop_duplicates("colony").sort_values("extinction_probability", ascending=False, kind="stable")
    rows = {name: row for row, name in enumerate(colonies["colony"])}
    runs = result.summary["runs"] if result.kind == "contrast" else [result.summary]
    height = _rows_height(len(rows)) * max(1, len(runs) / 3) + 0.18 * len(runs)
    axes, legend = axes_for(ax, (style.SIZE[0] + 0.5, 2.2 + height)), dict[str, Any]()
    for place, run in enumerate(runs):
        own = table[table["scenario"] == run["scenario"]] if result.kind == "contrast" else table
        heights = own["colony"].map(rows) + 0.6 * (place - (len(runs) - 1) / 2) / len(runs)
        colour, size = style.series_style(place)["color"], 6 if len(rows) <= 12 else 3.5
        axes.hlines(heights, own["extinction_low"], own["extinction_high"], color=colour, linewidth=size / 3)
        (dots,) = axes.plot(own["extinction_probability"], heights, "o", color=colour, markersize=size)
        if len(own):
            legend[
                scenario_label(place, run["scenario"], 70) if result.kind == "contrast" else "Extinct at the end"
            ] = dots
    if result.kind == "run":
        empty = 1 - table["occupancy"], table["colony"].map(rows)
        (legend["Share of years extinct"],) = axes.plot(*empty, "|", color=style.SERIES[1], markersize=size + 4, mew=2)
        legend["The whole"] = axes.axvline(
            result.extinction_probability, color=style.MATRIX, linestyle="--", linewidth=1
        )
    reach = min(1, max(0.1, 1.08 * axes.dataLim.x1))
    axes.set_xlim(-0.02 * reach, 1.02 * reach)
    _name_rows(axes, colonies)
    style.percent_ticks(axes.xaxis)
    style.legend_below(axes, legend)
    note = f"{counted(result.replicates, 'run')} of {counted(result.years, 'year')}. Bars are 95% intervals.{left_out}"
    return style.dress(axes, "Runs in which the colony is extinct", "Colony", "Each colony's risk", note, width=70)
