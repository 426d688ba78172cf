"""Models against field data: a fit's forecast, hindcast, predictions and profiles, and a ranking's bands."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from haulout.plots.style import (
    INDIVIDUALS,
    MATRIX,
    MUTED,
    SERIES,
    SMALL,
    amount_ticks,
    dress,
    fitted,
    new_figure,
    whole_ticks,
)
from haulout.results.data import ResultData

_ACROSS = 3
_BAND: dict[bool, dict[str, Any]] = {
    True: {"color": INDIVIDUALS, "linewidth": 6},
    False: {"color": MUTED, "linewidth": 2.5},
}
_FIELD: dict[str, Any] = {"color": MATRIX, "marker": "D", "markersize": 5, "linestyle": ""}
_FAN = SERIES[3]
_HEADROOM = 3  # a fan may rise to this many times the largest count before the panel cuts it off


def figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    if "states" in result.tables:  # not in a result of release 1.0
        yield "forecast", _forecast(result)
    if "held_back" in result.tables:
        yield "hindcast", _hindcast(result)
    yield "predictions", _predictions(result)
    yield "profiles", _profiles(result)


def panels(count: int, most_across: int = 2, size: tuple[float, float] = (4.4, 3.0)) -> tuple[Figure, list[Axes]]:
    """A figure with this many panels, in rows."""
    across = min(count, most_across)
    down = -(-count // across)
    figure, grid = new_figure(down, across, (max(size[0] * across, 7), size[1] * down + 0.8), squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def _shared_legend(figure: Figure, *all_axes: Axes) -> None:
    entries = {label: mark for axes in all_axes for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4, frameon=False, fontsize=SMALL)


def _fan(axes: Axes, bands: pd.DataFrame, colour: str, label: str, line: str) -> None:
    axes.fill_between(bands["year"], bands["q025"], bands["q975"], color=colour, alpha=0.25, linewidth=0)
    axes.fill_between(
        bands["year"], bands["q10"], bands["q90"], color=colour, alpha=0.45, linewidth=0, label=f"{label}: 80% and 95%"
    )
    axes.plot(bands["year"], bands["median"], line, color=MATRIX, linewidth=1.2)


def _counts(
    axes: Axes, counts: pd.DataFrame, label: str = "Counted", marker: str = "o", colour: str = INDIVIDUALS
) -> None:
    if "se" in counts and counts["se"].notna().any():
        axes.errorbar(counts["year"], counts["counted"], 1.96 * counts["se"], fmt="none", color=colour, linewidth=1)
    look: dict[str, Any] = {"color": colour, "markersize": 4, "clip_on": False, "zorder": 4, "in_layout": False}
    axes.plot(counts["year"], counts["counted"], marker, label=label if len(counts) else None, **look)


def _frame(axes: Axes, name: object, largest_count: float, bands: pd.DataFrame) -> None:
    top = max(largest_count, min(bands["q975"].max(), max(_HEADROOM * largest_count, bands["median"].max())))
    axes.set_ylim(0, 1.08 * top)
    whole_ticks(axes.xaxis)
    amount_ticks(axes.yaxis)
    dress(axes, "Year", "Number", fitted(str(name), 40))


def _wide_panels(count: int) -> tuple[Figure, list[Axes]]:
    return panels(count, size=(4.4, 3.6 if count == 1 else 3.0))


def _forecast(result: ResultData) -> Figure:
    series, forecast = result.tables["states"].groupby("series", sort=False), result.tables["forecast"]
    figure, all_axes = _wide_panels(len(series))
    for axes, (name, past) in zip(all_axes, series, strict=True):
        future = pd.concat([past.tail(1), forecast[forecast["series"] == name]])
        _counts(axes, past)
        _fan(axes, past, MUTED, "Fitted", "-")
        _fan(axes, future, _FAN, "Forecast", "--")
        if name in result.summary["breaks"]:
            axes.axvline(result.summary["breaks"][name], color=SERIES[1], linestyle=":", label="The trend breaks")
        _frame(axes, name, past["counted"].max(), pd.concat([past, future]))
    _shared_legend(figure, *all_axes)
    return figure


def _hindcast(result: ResultData) -> Figure:
    series, states = result.tables["held_back"].groupby("series", sort=False), result.tables["states"]
    figure, all_axes = _wide_panels(len(series))
    for axes, (name, later) in zip(all_axes, series, strict=True):
        used = states[(states["series"] == name) & (states["year"] < later["year"].min())].tail(max(4 * len(later), 12))
        # Each year's band is as wide as the year, so that a single one shows too.
        edges = later.loc[later.index.repeat(2)].assign(year=lambda rows: rows["year"] + [-0.5, 0.5] * (len(rows) // 2))
        _counts(axes, used, "Used")
        _fan(axes, edges, _FAN, "Expected count", "--")
        _counts(axes, later[later["inside"] != "neither"], "Held back", "D", MATRIX)
        _counts(axes, later[later["inside"] == "neither"], "Outside", "X", SERIES[1])
        _frame(axes, name, pd.concat([used, later])["counted"].max(), later)
    _shared_legend(figure, *all_axes)
    return figure


def _predictions(result: ResultData) -> Figure:
    series = result.tables["predictions"].groupby("series", sort=False)
    figure, all_axes = panels(len(series))
    label = "Predicted from the counts before" if result.summary["error"] == "process" else "Fitted model"
    for axes, (name, of_series) in zip(all_axes, series, strict=True):
        axes.plot(of_series["year"], of_series["predicted"], color=MATRIX, label=label)
        _counts(axes, of_series[["year", "counted"]])
        axes.set_ylim(0, 1.1 * of_series[["counted", "predicted"]].max().max())
        whole_ticks(axes.xaxis)
        amount_ticks(axes.yaxis)
        dress(axes, "Year", "Number", str(name))
    _shared_legend(figure, all_axes[0])
    return figure


def _profiles(result: ResultData) -> Figure:
    profiles = result.tables["profiles"].groupby("parameter", sort=False)
    figure, all_axes = panels(len(profiles))
    for axes, (name, profile) in zip(all_axes, profiles, strict=True):
        estimate, cutoff = result.summary["estimates"][name], profile["cutoff"].iloc[0]
        axes.plot(profile["value"], profile["deviance"], color=MATRIX, marker=".", markersize=4)
        axes.axhline(cutoff, color=MUTED, linestyle="--", linewidth=1, label="Cutoff")
        for number, ends in enumerate(estimate["intervals"]):
            axes.axvspan(*ends, color=SERIES[3], alpha=0.25, linewidth=0, label=None if number else "95% interval")
        values = [solution["values"][name] for solution in result.summary["solutions"]]
        axes.plot(values, [0] * len(values), "^", color=SERIES[2], clip_on=False, zorder=3, label="Estimate")
        low, high = estimate["intervals"][0][0], estimate["intervals"][-1][1]
        margin = 0.3 * (high - low) or 1e-6
        axes.set_xlim(max(low - margin, estimate["bounds"][0]), min(high + margin, estimate["bounds"][1]))
        axes.set_ylim(0, 2.2 * cutoff)
        axes.xaxis.set_major_locator(MaxNLocator(6))
        dress(axes, str(name), "Rise in deviance")
    _shared_legend(figure, all_axes[0])
    return figure


def rank_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    ranking, patterns = result.tables["ranking"], result.tables["bands"].groupby("pattern", sort=False)
    order = list(ranking["scenario"])
    titles = [fitted(f"{rank}. {name}", 32) for rank, name in zip(ranking["rank"], order, strict=True)]
    figure, all_axes = panels(len(patterns), _ACROSS, (3.8, 0.9 + 0.35 * len(order)))
    for number, (axes, (pattern, of_pattern)) in enumerate(zip(all_axes, patterns, strict=True)):
        for row in of_pattern.itertuples():
            height = order.index(row.scenario)
            axes.plot([row.low, row.high], [height, height], solid_capstyle="butt", **_BAND[bool(row.inside)])
            axes.plot(row.field, height, **_FIELD)
        axes.set_yticks(range(len(order)), [""] * len(order) if number % _ACROSS else titles, parse_math=False)
        axes.set_ylim(len(order) - 0.5, -0.5)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        dress(axes, "", "", str(pattern))
    keys = {"Field value": _FIELD, "95% band that holds it": _BAND[True], "95% band that misses it": _BAND[False]}
    handles = [Line2D([], [], **style) for style in keys.values()]
    figure.legend(handles, list(keys), loc="outside lower center", ncols=3, frameon=False)
    yield "patterns", figure
