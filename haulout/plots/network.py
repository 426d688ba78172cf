"""Colonies side by side and on a map: their sizes, their risks and the flows between them."""

from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import ArrowStyle, FancyArrowPatch
from matplotlib.patheffects import withStroke

from haulout.plots import drawing, style
from haulout.results.data import ResultData
from haulout.text.numbers import amount, counted
from scenarios.model import Scenario
from scenarios.risks import Array

_EARTH_RADIUS = 6371  # km
_MOST_ARROWS = 150
_SIZE = (7.4, 7.2)  # inches
_SIDE = 380  # points: the least that the map takes of such a figure
_ARROW = "#3C6E91"
_MOST_LINES = len(style.SERIES)
_MOST_ROWS = 60


def colony_summary(result: ResultData) -> pd.DataFrame:
    if "colony_summary" not in result.tables:
        raise drawing.NothingToDraw(f"{result.scenario.label} has no colonies")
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
    return shown, (f" These are the {_MOST_ROWS} largest of {len(sizes)} colonies." if len(sizes) > _MOST_ROWS else "")


def colony_sizes(result: ResultData, ax: Axes | None = None) -> Axes:
    """Each colony's mean size over time: a line with a band for a few colonies, and a shaded row for each of many."""
    drawing.require_kind(result, "colony_sizes", "run", "projection")
    colonies, yearly = colony_summary(result), result.colony_yearly
    note = "Expected numbers."
    if result.kind == "run":
        note = f"Means of {counted(result.replicates, 'run')}; a colony that is extinct counts as 0."
    if len(colonies) > _MOST_LINES:
        return _size_rows(ax, colonies, yearly, note)
    axes, legend = drawing.axes_for(ax), {}
    for place, colony in enumerate(colonies.itertuples()):
        of_colony, look = yearly[yearly["colony"] == colony.colony], style.series_style(place)
        legend[colony_label(colony.colony, colony.captive, 40)] = drawing.line(
            axes, of_colony, "size_mean", linewidth=2, **look
        )
        drawing.band(axes, of_colony, "size_q25", "size_q75", look["color"], 0.15)
    note += " Bands hold the middle half of the runs." if result.replicates > 1 else ""
    style.amount_ticks(axes.yaxis)
    return drawing.finish(axes, yearly, legend, "Animals at the census", "Colonies side by side", note)


def _size_rows(ax: Axes | None, colonies: pd.DataFrame, yearly: pd.DataFrame, note: str) -> Axes:
    shown, left_out = _largest(colonies)
    sizes = yearly.pivot(index="colony", columns="year", values="size_mean").loc[shown["colony"]]
    peaks = sizes.max(axis=1).to_numpy()
    axes = drawing.axes_for(ax, (style.SIZE[0] + 1, 2.2 + _rows_height(len(shown))))
    span = (sizes.columns[0] - 0.5, sizes.columns[-1] + 0.5, len(shown) - 0.5, -0.5)
    shares = sizes.to_numpy() / np.where(peaks > 0, peaks, 1)[:, None]
    image = axes.imshow(shares, "cividis", vmin=0, vmax=1, aspect="auto", extent=span, interpolation="nearest")
    axes.hlines(np.arange(1, len(shown)) - 0.5, *span[:2], color="white", linewidth=0.5)
    _name_rows(axes, shown)
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(shown)), [f"{peak:,.0f}" for peak in peaks], fontsize=7.5)
    beside.set_ylabel("Largest mean size")
    bar = cast(Figure, axes.figure).colorbar(
        image, ax=axes, location="bottom", shrink=0.5, fraction=0.03, aspect=25, pad=0.01
    )
    bar.set_label("Mean size, as a share of the colony's largest", fontsize=style.SMALL)
    style.percent_ticks(bar.ax.xaxis)
    style.whole_ticks(axes.xaxis)
    style.dress(axes, "Year", "Colony", "Colonies side by side", note + left_out, width=70).grid(False)
    return axes


@drawing.shows_headline
def colony_risks(result: ResultData, ax: Axes | None = None) -> Axes:
    """The share of runs in which each colony is extinct at the end, with its 95% interval."""
    drawing.require_kind(result, "colony_risks", "run", "contrast")
    table, left_out = _largest(colony_summary(result))
    colonies = table.drop_duplicates("colony").sort_values("extinction_probability", ascending=False, kind="stable")
    rows = {name: row for row, name in enumerate(colonies["colony"])}
    runs = result.summary["runs"] if result.kind == "contrast" else [result.summary]
    height = _rows_height(len(rows)) * max(1, len(runs) / 3) + 0.18 * len(runs)
    axes, legend = drawing.axes_for(ax, (style.SIZE[0] + 0.5, 2.2 + height)), dict[str, Any]()
    for place, run in enumerate(runs):
        of_run = table[table["scenario"] == run["scenario"]] if result.kind == "contrast" else table
        heights = of_run["colony"].map(rows) + 0.6 * (place - (len(runs) - 1) / 2) / len(runs)
        colour, size = style.series_style(place)["color"], 6 if len(rows) <= 12 else 3.5
        axes.hlines(heights, of_run["extinction_low"], of_run["extinction_high"], color=colour, linewidth=size / 3)
        (dots,) = axes.plot(of_run["extinction_probability"], heights, "o", color=colour, markersize=size)
        if len(of_run):
            legend[
                drawing.scenario_label(place, run["scenario"], 70)
                if result.kind == "contrast"
                else "Extinct at the end"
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


def colony_map(result: ResultData, ax: Axes | None = None) -> Axes:
    """Each colony's size at the start and the end, its risk, and the migrants. Without coordinates, in a ring."""
    drawing.require_kind(result, "colony_map", "run")
    colonies, axes = colony_summary(result), drawing.axes_for(ax, _SIZE)
    places, axis_names = _places(result.scenario)
    sizes = colonies[["start_size", "final_size_mean"]].to_numpy(float).T
    widest = np.clip(110 / np.sqrt(len(colonies)), 9, 50)  # points
    at_start, at_end = widest * np.sqrt(sizes / max(sizes.max(), 1))
    radii = np.maximum(np.maximum(at_start, at_end), 5) / 2
    shades = ScalarMappable(Normalize(0, 1), colormaps["YlOrRd"])
    colours = shades.to_rgba(colonies["extinction_probability"].to_numpy())
    order = np.argsort(-at_end, kind="stable")  # so that no disc hides a smaller one
    areas = np.maximum(at_end, 5)[order] ** 2
    x, y = places.T
    axes.scatter(x[order], y[order], s=areas, c=colours[order], edgecolors="#333333", linewidths=0.6, zorder=3)
    axes.scatter(x, y, s=at_start**2, facecolors="none", edgecolors=style.MUTED, linestyles=":", zorder=4)
    bar = cast(Figure, axes.figure).colorbar(shades, ax=axes, shrink=0.5, fraction=0.04)
    bar.set_label("Extinct at the end")
    style.percent_ticks(bar.ax.yaxis)

    middle, reach = (places.max(axis=0) + places.min(axis=0)) / 2, 0.68 * np.ptp(places, axis=0).max() or 1
    axes.update_datalim([middle - reach, middle + reach])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    legend = _arrows(axes, result.flows, dict(zip(colonies["colony"], zip(places, radii, strict=True), strict=True)))
    named = _names(axes, colonies, places, (places - middle) * _SIDE / (2 * reach), radii)
    style.legend_below(axes, legend, drop=0.5)
    note = (
        f"Means of {counted(result.replicates, 'run')}. A disc's area is the final size, and a dotted ring's the "
        f"start; the largest stands for {sizes.max():,.0f} animals."
    )
    note += f" The largest {_MOST_ARROWS} of {len(result.flows):,} flows." if len(result.flows) > _MOST_ARROWS else ""
    note += " No animal moved." if result.flows.empty else ""
    note += "" if all(named) else " Names are left out where they do not fit."
    style.dress(
        axes, *(axis_names or ("In a ring, for want of coordinates", " ")), "Colonies and flows", note, width=80
    )
    if axis_names is None:
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
    return axes


def _places(scenario: Scenario) -> tuple[Array, tuple[str, str] | None]:
    """In km, with the names of the axes; or in a ring."""
    positions = [colony.position for colony in scenario.colonies]
    if None in positions or len(set(positions)) < 2:
        turn = 2 * np.pi * np.arange(len(positions)) / len(positions)
        return np.column_stack([-np.cos(turn), np.sin(turn)]), None
    if not scenario.colonies[0].on_globe:
        return np.array(positions, float), ("x, km", "y, km")
    longitude, latitude = np.radians(np.array(positions, float)).T
    points = np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], 1)
    x, y, z = points.mean(axis=0)
    around, up = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    names = ("km east of the colonies' centre", "km north")
    if abs(up) > np.radians(75) and np.ptp((longitude - around + np.pi) % (2 * np.pi)) > np.pi:  # a ring round a pole
        around, up = 0, np.copysign(np.pi / 2, up)
        names = (f"km from the {'North' if up > 0 else 'South'} Pole, towards 90° E", f"km towards {180 * (up > 0)}°")
    # An azimuthal equidistant projection, which also serves at the poles and across the date line.
    centre = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    east = np.array([-np.sin(around), np.cos(around), 0])
    flat = np.column_stack([points @ east, points @ np.cross(centre, east)])
    angle = np.arccos(np.clip(points @ centre, -1, 1))
    return _EARTH_RADIUS * flat / np.maximum(np.sinc(angle / np.pi), 1e-9)[:, None], names


def _arrows(axes: Axes, flows: pd.DataFrame, discs: dict[str, tuple[Array, float]]) -> dict[str, Any]:
    if flows.empty:
        return {}
    shown, is_crowded = flows.nlargest(_MOST_ARROWS, "migrants_per_year"), len(discs) > 12
    most, thickest = shown["migrants_per_year"].max(), 3 if is_crowded else 5

    def width(flow: float) -> float:
        return float(max(thickest * flow / most, 0.4))

    for flow in shown.itertuples():
        (start, leaving), (end, arriving) = discs[flow.origin], discs[flow.destination]
        thickness = width(flow.migrants_per_year)
        arrow = FancyArrowPatch(
            tuple(start),
            tuple(end),
            arrowstyle=ArrowStyle.Simple(4 + 1.5 * thickness, 3 + 2 * thickness, thickness),
            connectionstyle=f"arc3,rad={0.5 if is_crowded else 0.18}",
            shrinkA=0 if is_crowded else leaving + 2,
            shrinkB=0 if is_crowded else arriving + 2,
            color=_ARROW,
            alpha=0.6,
            linewidth=0,
            zorder=2,
        )
        if np.any(start != end):
            axes.add_artist(arrow).set_in_layout(False)
    return {
        f"{amount(flow)} animals a year": Line2D([], [], color=_ARROW, alpha=0.6, linewidth=width(flow))
        for flow in (most, most / 4)
    }


def _names(axes: Axes, colonies: pd.DataFrame, places: Array, in_points: Array, radii: Array) -> list[bool]:
    """Largest first, each on the first side of its disc where it covers nothing. Gives which found room."""
    size = 9 if len(colonies) <= 12 else 6.5
    taken = [(*(middle - radius), *(middle + radius)) for middle, radius in zip(in_points, radii, strict=True)]
    named = []
    for place in np.argsort(-radii, kind="stable"):
        row, middle = colonies.iloc[place], in_points[place]
        text = colony_label(row["colony"], bool(row["captive"]), 20)
        half = np.array([0.31 * size * len(text), 0.65 * size])
        sides = sorted(np.array([(0, 1), (0, -1), (1, 0), (-1, 0)]), key=lambda side: -(side @ middle))
        shifts = [side * (radii[place] + 2 + half) for side in sides]
        boxes = [(*(middle + shift - half), *(middle + shift + half)) for shift in shifts]
        free = next((side for side, box in enumerate(boxes) if _is_free(box, taken)), None)
        named.append(free is not None)
        if free is not None:
            taken.append(boxes[free])
            look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": size, "parse_math": False, "zorder": 5}
            label = axes.annotate(text, tuple(places[place]), tuple(shifts[free]), textcoords="offset points", **look)
            label.set(in_layout=False, path_effects=[withStroke(linewidth=2, foreground="white")])
    return named


def _is_free(box: tuple[float, ...], taken: list[tuple[float, ...]]) -> bool:
    left, bottom, right, top = box
    others = np.array(taken).T
    touches = (left < others[2]) & (right > others[0]) & (bottom < others[3]) & (top > others[1])
    return max(map(abs, box)) <= _SIDE / 2 and not touches.any()
