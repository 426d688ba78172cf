"""The figures of a matrix projection."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from haulout.plots.drawing import axes_over_time, figure_to_save, figures_to_save, finish, scenario_lines
from haulout.plots.measures import measure_figures
from haulout.plots.network import colony_sizes
from haulout.plots.risks import risk_figures
from haulout.plots.style import MATRIX, MUTED, SERIES, amount_ticks, dress, new_figure
from haulout.plots.sweeps import differences
from haulout.results.data import ResultData

_WIDE_SPAN = 100  # sizes that span more than this factor are drawn on a log scale


def figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield "projection", _sizes(result)
    if len(result.tables["stages"]):
        yield "stages", _stages(result.tables["stages"])
    if result.summary["replicates"] > 1:
        yield "quasi_extinction", _quasi_extinction(result)
    yield from risk_figures(result)
    yield from measure_figures(result)
    yield from figures_to_save(result, colony_sizes)


def contrast_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield from figure_to_save("projection", partial(_sizes_side_by_side, result))
    yield from figure_to_save("size_differences", partial(differences, result, quantity="final_size_mean"))
    yield from risk_figures(result)
    yield from measure_figures(result)


def _sizes_side_by_side(result: ResultData) -> Axes:
    axes, yearly = axes_over_time(result, None), result.tables["yearly"]
    legend = scenario_lines(axes, result, yearly, "size_mean", ("size_q025", "size_q975"))
    amount_ticks(axes.yaxis)
    note = "Lines are means, and bands hold 95% of runs." if result.replicates > 1 else ""
    return finish(axes, yearly, legend, "Expected number of animals", "Projected size", note)


def _sizes(result: ResultData) -> Figure:
    yearly = result.tables["yearly"]
    has_osr = yearly["osr"].notna().any()
    figure, panels = new_figure(
        1 + has_osr, 1, (7, 4.2 + 1.4 * has_osr), sharex=True, squeeze=False, height_ratios=[5, 2][: 1 + has_osr]
    )
    axes, years = panels[0, 0], yearly["year"]
    if result.summary["replicates"] > 1:
        for low, high, alpha, label in (("q025", "q975", 0.2, "95% of runs"), ("q25", "q75", 0.4, "Half of runs")):
            ends = yearly[f"size_{low}"], yearly[f"size_{high}"]
            axes.fill_between(years, *ends, color=MUTED, alpha=alpha, linewidth=0, label=label)
        axes.plot(years, yearly["size_median"], color=MATRIX, linestyle="--", label="Median")
    axes.plot(years, yearly["size_mean"], color=MATRIX, label="Mean")
    if 0 < yearly["size_median"].min() * _WIDE_SPAN < yearly["size_median"].max():
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    if result.summary["replicates"] > 1:
        axes.legend(frameon=False)
    dress(axes, "" if has_osr else "Year", "Expected number of animals", result.summary["scenario"])
    if has_osr:
        panels[1, 0].plot(years, yearly["osr"].round(9), color=MATRIX)
        dress(panels[1, 0], "Year", "OSR (males per female)")
    return figure


def _stages(stages: pd.DataFrame) -> Figure:
    sexes = stages["sex"].unique()
    figure, panels = new_figure(1, len(sexes), (4.5 + 2.5 * len(sexes), 4), sharey=True, squeeze=False)
    styles = ((colour, line) for line in cycle(("-", "--", ":", "-.")) for colour in SERIES)
    lines = {}
    for stage, (colour, line) in zip(stages["stage"].unique(), styles, strict=False):
        for axes, sex in zip(panels[0], sexes, strict=True):
            of_stage = stages[(stages["stage"] == stage) & (stages["sex"] == sex)]
            (lines[stage],) = axes.plot(of_stage["year"], of_stage["mean"], color=colour, linestyle=line)
    for axes, sex in zip(panels[0], sexes, strict=True):
        dress(axes, "Year", "Mean number at the census" if sex == sexes[0] else "", f"{sex.capitalize()}s")
    panels[0, 0].set_ylim(bottom=0)
    figure.legend(list(lines.values())[:20], list(lines)[:20], loc="outside right upper", frameon=False)
    return figure


def _quasi_extinction(result: ResultData) -> Figure:
    figure, (by_year, by_size) = new_figure(1, 2, (9, 4), sharey=True)
    curves = result.tables["quasi_extinction_by_year"].groupby("below")
    for colour, (below, curve) in zip(cycle(SERIES), curves):
        by_year.fill_between(curve["year"], curve["low"], curve["high"], color=colour, alpha=0.25, linewidth=0)
        by_year.plot(curve["year"], curve["probability"], color=colour, label=f"Below {below:,.10g}")
    if len(curves):
        by_year.legend(frameon=False)
    least = np.sort(result.tables["outcomes"]["least_size"])
    by_size.step(least, np.arange(1, len(least) + 1) / len(least), where="post", color=MATRIX)
    if 0 < least[0] * _WIDE_SPAN < least[-1]:
        by_size.set_xscale("log")
    by_year.set_ylim(-0.02, 1.02)
    by_year.yaxis.set_major_formatter(PercentFormatter(1))
    dress(by_year, "Year", "Runs that have fallen below", "Quasi-extinction over time")
    dress(by_size, "Threshold (animals)", "", f"By threshold, within {result.summary['years']:,} years")
    return figure
