"""What figure functions share: checking a result, finding axes, and the lines, bands and bars to draw on them."""

import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import partial, wraps
from inspect import signature
from typing import Any, ParamSpec

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from haulout.plots import style
from haulout.plots.style import SIZE, WARNING, add_warnings, new_figure
from haulout.results.data import ResultData
from matrix.projection.rates import Array
from scenarios.errors import HauloutError
from scenarios.model import MatingPhase, Scenario

_MOST_BINS = 40
Arguments = ParamSpec("Arguments")
_SAVING: ContextVar[bool] = ContextVar("saving", default=False)


class NothingToDraw(HauloutError):
    """The figure has no meaning for this result. Saving a result leaves such a figure out."""


def require_kind(result: object, figure: str, *kinds: str) -> None:
    if not isinstance(result, ResultData) or result.kind not in kinds:
        given = f"the result of {result.kind}" if isinstance(result, ResultData) else f"a {type(result).__name__}"
        raise HauloutError(f"plots.{figure} draws the result of {' or '.join(kinds)}, not {given}")


def require_mating(scenario: Scenario) -> MatingPhase:
    if scenario.mating is None:
        raise NothingToDraw(f"{scenario.label} has no mating phase")
    return scenario.mating


def axes_for(given: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """The caller's axes, or new ones: from pyplot, so that they show, unless a result is being saved."""
    if given is not None:
        if not isinstance(given, Axes):
            raise HauloutError(f"ax must be one matplotlib Axes, not {type(given).__name__}")
        return given
    if _SAVING.get():
        return new_figure(size=size)[1]
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def shows_headline(draw: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """For a public figure of a result's answer. On the caller's axes there is room only to point to the warnings."""

    @wraps(draw)
    def with_warnings(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Axes:
        axes, given = draw(*args, **kwargs), signature(draw).bind(*args, **kwargs).arguments
        if (warnings := given["result"].warnings) and not _SAVING.get():
            if given.get("ax") is None and isinstance(axes.figure, Figure):
                add_warnings(axes.figure, warnings)
            else:
                axes.text(0.02, 0.97, "In doubt: see the warnings", transform=axes.transAxes, va="top", color=WARNING)
        return axes

    return with_warnings


def figure_to_save(name: str, draw: Callable[[], Axes]) -> Iterator[tuple[str, Figure]]:
    """The named figure, made outside pyplot, or nothing if it has no meaning."""
    token = _SAVING.set(True)
    try:
        figure = draw().figure
    except NothingToDraw:
        return
    finally:
        _SAVING.reset(token)
    assert isinstance(figure, Figure)
    yield name, figure


def figures_to_save(result: ResultData, *functions: Callable[[ResultData], Axes]) -> Iterator[tuple[str, Figure]]:
    """A figure from each function, under the function's name."""
    for function in functions:
        yield from figure_to_save(function.__name__, partial(function, result))


def whole_bins(least: int, most: int) -> Array:
    """Edges halfway between whole numbers, so that every bin holds equally many of them."""
    width = math.ceil((most - least + 1) / _MOST_BINS)
    return np.arange(least, most + width + 1, width) - 0.5


def bars(axes: Axes, edges: Array, heights: Array, place: int = 0, of: int = 1, **look: Any) -> BarContainer:
    """One series of bars, the `place`th of those that share each bin."""
    widths = 0.85 * np.diff(edges) / of
    return axes.bar(edges[:-1] + 0.075 * np.diff(edges) + place * widths, heights, widths, align="edge", **look)


def axes_over_time(result: ResultData, given: Axes | None) -> Axes:
    """A contrast's legend may take a line for each scenario."""
    return axes_for(given, (style.SIZE[0], style.SIZE[1] + 0.18 * (len(result.scenarios) - 1)))


def line(axes: Axes, table: pd.DataFrame, values: str | pd.Series, **look: Any) -> Line2D:
    heights = (table[values] if isinstance(values, str) else values).to_numpy(float)
    known = np.pad(np.isfinite(heights), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a value without a neighbour makes no line
    marks = {"marker": "o", "markevery": alone.tolist(), "markersize": 3 + 2 * look.get("linewidth", 1)}
    return axes.plot(table["year"].to_numpy(), heights, **look, **(marks if alone.any() else {}))[0]


def band(axes: Axes, table: pd.DataFrame, low: str, high: str, colour: str, alpha: float) -> Any:
    return axes.fill_between(table["year"], table[low], table[high], color=colour, alpha=alpha, linewidth=0)


def scenario_lines(
    axes: Axes, result: ResultData, yearly: pd.DataFrame, column: str, ends: tuple[str, str] | None = None
) -> dict[str, Any]:
    legend, titles = {}, [run["scenario"] for run in result.summary["runs"]]
    for title, of_scenario in yearly.groupby("scenario", sort=False):
        place = titles.index(title)
        look = style.series_style(place)
        if of_scenario[column].notna().any():
            legend[scenario_label(place, str(title), 80)] = line(axes, of_scenario, column, linewidth=2, **look)
            if ends:
                band(axes, of_scenario, *ends, look["color"], 0.15)
    return legend


def scenario_label(place: int, title: str, width: int, lines: int = 1) -> str:
    """Numbered, so that names cut short stay apart."""
    return style.fitted(f"{place + 1}. {title}", width, lines)


def finish(axes: Axes, yearly: pd.DataFrame, legend: dict[str, Any], name: str, title: str, note: str) -> Axes:
    first, last = yearly["year"].min(), yearly["year"].max()
    margin = 0.015 * (last - first) or 0.5
    axes.set_xlim(first - margin, last + margin)
    top = axes.get_ylim()[1]
    if axes.get_autoscaley_on():
        top = 1.08 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1
    axes.set_ylim(-0.015 * top, top)  # just under 0, so that a line at 0 shows
    style.whole_ticks(axes.xaxis)
    style.legend_below(axes, legend)
    return style.dress(axes, "Year", name, title, note)
