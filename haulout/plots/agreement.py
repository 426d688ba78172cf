"""Figures of a comparison between the individuals and the matrix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from haulout.plots.drawing import NothingToDraw, axes_for, require_kind, shows_headline
from haulout.plots.style import INDIVIDUALS, MATRIX, MUTED, SERIES, dress, legend_below
from haulout.results.data import ResultData
from haulout.text import compare_summary

_MARKS = {"agrees": (INDIVIDUALS, "o"), "inconclusive": (SERIES[2], "s"), "disagrees": (SERIES[1], "X")}
_FARTHEST = 6  # tolerances that the axis shows on either side
_SHADE = "#ECECEC"


def _rows(result: ResultData, kind: str | None = None) -> list[dict[str, Any]]:
    return [row for row in result.summary["rows"] if kind in (None, compare_summary.kind_of(row))]


def _column(rows: list[dict[str, Any]], key: str) -> Any:
    return np.array([row[key] for row in rows], float)


def _list_down(axes: Axes, labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), labels, parse_math=False, fontsize=9)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _legend_below(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    legend_below(axes, dict(zip(labels, handles, strict=True)))


@shows_headline
def agreement(result: ResultData, ax: Axes | None = None) -> Axes:
    """Each estimate less the matrix's value, with its 95% interval, in units of its tolerance."""
    require_kind(result, "agreement", "compare")
    rows = _rows(result)
    ax = axes_for(ax, (8.5, 1.7 + 0.22 * len(rows)))
    tolerance = np.where(_column(rows, "tolerance") > 0, _column(rows, "tolerance"), np.nan)
    apart = (_column(rows, "ibm") - _column(rows, "matrix")) / tolerance
    half = (_column(rows, "high") - _column(rows, "ibm")) / tolerance
    reach = min(1.1 * np.nanmax([1.3, *(np.abs(apart) + half)]), _FARTHEST)
    ax.axvspan(-1, 1, color=_SHADE, zorder=0, label="tolerance")
    ax.axvline(0, color=MATRIX, linewidth=1)
    for verdict, (colour, marker) in _MARKS.items():
        judged = np.flatnonzero([row["verdict"] == verdict for row in rows])
        if len(judged):
            ax.errorbar(apart[judged], judged, xerr=half[judged], fmt=marker, color=colour, markersize=5, label=verdict)
    for place in np.flatnonzero(np.abs(apart) > reach).tolist():
        text, side = (f"{apart[place]:,.0f} →", "right") if apart[place] > 0 else (f"← {apart[place]:,.0f}", "left")
        colour = _MARKS[rows[place]["verdict"]][0]
        ax.text(np.sign(apart[place]) * reach * 0.99, place, text, ha=side, va="center", color=colour, fontsize=9)
    ax.set_xlim(-reach, reach)
    _list_down(ax, [compare_summary.full_label(row) for row in rows])
    dress(ax, "Individuals − matrix, in tolerances (95% intervals)", "Quantity", "Individuals against the matrix")
    _legend_below(ax)
    return ax


def elasticities(result: ResultData, ax: Axes | None = None) -> Axes:
    """The elasticities of λ: linear and total from the matrix, and emergent from the individuals."""
    require_kind(result, "elasticities", "compare")
    rows = _rows(result, "elasticity")
    if not rows:
        raise NothingToDraw("this comparison has no elasticities; its notes say why")
    ax = axes_for(ax, (7.5, 1.8 + 0.45 * len(rows)))
    bars = {"linear": ("matrix, linear", "#BBBBBB"), "matrix": ("matrix, total", MATRIX)}
    bars["ibm"] = ("individuals (95% interval)", INDIVIDUALS)
    if all(row["linear"] is None for row in rows):
        del bars["linear"]
    height = 0.8 / len(bars)
    for number, (key, (name, colour)) in enumerate(bars.items()):
        places = np.arange(len(rows)) - 0.4 + height * (number + 0.5)
        errors = _column(rows, "high") - _column(rows, "ibm") if key == "ibm" else None
        ax.barh(places, _column(rows, key), height, xerr=errors, color=colour, label=name, capsize=2)
    ax.axvline(0, color=MUTED, linewidth=0.8)
    _list_down(ax, [compare_summary.label(row) for row in rows])
    dress(ax, "Elasticity of λ", "Parameter", "What moves growth")
    _legend_below(ax)
    return ax


def _against_size(result: ResultData, ax: Axes | None, column: str, below: Any, above: Any) -> Axes:
    """The individuals' `column` with error bars, and the matrix's as a line."""
    sizes, ax = result.sizes, axes_for(ax)
    ax.plot(sizes["size"], sizes[f"matrix_{column}"], color=MATRIX, label="matrix, from the same start")
    errors = np.maximum([below, above], 0)
    ax.errorbar(sizes["size"], sizes[column], errors, fmt="o-", color=INDIVIDUALS, label="individuals (95% interval)")
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.ticklabel_format(axis="y", useOffset=False)
    return ax


def size_gap(result: ResultData, ax: Axes | None = None) -> Axes:
    """The yearly growth of mean size against the starting size, with the margin below the matrix's."""
    require_kind(result, "size_gap", "compare")
    sizes = result.sizes
    ax = _against_size(result, ax, "growth", sizes["gap_high"] - sizes["gap"], sizes["gap"] - sizes["gap_low"])
    matrix, margin = sizes["matrix_growth"], result.margin
    ax.fill_between(sizes["size"], matrix - margin, matrix, color="#D5D5D5", label=f"margin of {margin:g}")
    if size := result.overstated_below:
        ax.axvline(size, color=MUTED, linestyle="--", label=f"overstated below {size:,.0f}")
    lost = sizes["size"][sizes["growth"].isna()]
    if len(lost):
        floor = ax.get_xaxis_transform()
        ax.plot(lost, [0.03] * len(lost), "v", color=INDIVIDUALS, transform=floor, label="nearly all runs die out")
    ax.legend(frameon=False, fontsize=9, loc="lower right")
    title = f"Where the matrix stops being right ({result.years:,} years)"
    return dress(ax, "Animals at the start", "Yearly growth of mean size", title)


def osr_by_size(result: ResultData, ax: Axes | None = None) -> Axes:
    ax = _against_size(result, ax, "osr", *[2 * result.sizes["osr_se"]] * 2)
    return dress(ax, "Animals at the start", "Males per female", "OSR")


def extinction_by_size(result: ResultData, ax: Axes | None = None) -> Axes:
    sizes, risk = result.sizes, result.sizes["extinction"]
    ax = _against_size(result, ax, "extinction", risk - sizes["extinction_low"], sizes["extinction_high"] - risk)
    ax.set_ylim(-0.03, 1.03)
    return dress(ax, "Animals at the start", "Share of runs", f"Extinct within {result.years:,} years")
