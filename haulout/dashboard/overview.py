"""A run at a glance: its main figures beside the matrix's, and charts that the browser draws at any width."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from haulout.results.result import Result
from haulout.text.numbers import MISSING, interval, listed, number, percent, percent_interval
from haulout.text.presentation import Summary

_Z = 1.96
_CLOSE = 0.05  # final sizes that differ by less than this share agree
_MOST_POINTS = 400


class Tile(NamedTuple):
    key: str
    title: str
    value: str
    interval: str  # 95%
    matrix: str
    about: str


def _around(value: float | None, error: float | None) -> str:
    return MISSING if value is None or error is None else interval([value - _Z * error, value + _Z * error], 3)


def tiles_of(run: Summary) -> Iterator[Tile]:
    matrix, risk = run["matrix"], percent(run["extinction_probability"])
    about = f"The share of runs extinct after {run['years']:,} years"
    yield Tile("risk", "Extinction risk", risk, percent_interval(run["extinction_interval"]), "", about)
    sizes = number(run["final_size_mean"], 1), interval(run["final_size_interval"], 1), number(matrix["final_size"], 1)
    yield Tile("size", "Final size", *sizes, "The mean, with extinct runs as 0")
    growth = number(run["lambda"], 3), _around(run["lambda"], run["lambda_se"]), number(matrix["lambda"], 3)
    yield Tile("lambda", "Growth rate λ", *growth, "Not counting releases or a ceiling; below 1 is decline")
    if run["osr"] is not None:
        osr = number(run["osr"], 3), _around(run["osr"], run["osr_se"]), number(matrix["osr"], 3)
        yield Tile("osr", "Sex ratio (OSR)", *osr, "Males for each female, among those seeking a mate")


def agreement(run: Summary) -> str:
    """By final size, the one figure for which both have the same start and the same years."""
    expected, (low, high) = run["matrix"]["final_size"], run["final_size_interval"]
    if expected is None or low is None or high is None:
        return "The matrix gives no final size to hold the individuals against."
    if expected < 1:
        verdict = "as the individuals do" if high < 1 else "but the individuals do not"
        return f"The matrix ends with less than one animal, {verdict}."
    gap, least, most = (size / expected - 1 for size in (run["final_size_mean"], low, high))
    if max(-least, most) <= _CLOSE:
        return f"Individuals and matrix agree on the final size, within {percent(_CLOSE, 0)}."
    if least <= 0 <= most:
        return f"These runs show no gap in final size between individuals and matrix (±{percent(most - gap, 0)})."
    side = "below" if gap < 0 else "above"
    return f"The individuals end {percent(abs(gap), 0)} {side} the matrix's projection."


def matrix_legend(result: Result) -> str:
    run = result.summary
    legend = "The matrix's λ and OSR are long-run values" + (" for an ordinary year" if run["varies_by_year"] else "")
    left_out = run["matrix"].get("leaves_out")
    legend += f", and leave out {listed(left_out)}." if left_out else "."
    return " ".join([legend, *(caveat.text for caveat in result.caveats if caveat.kind == "surplus")])  # λ is of births


class Mark(NamedTuple):
    style: str  # a class of the style sheet
    label: str
    path: str  # in a box of 100 by 100


class Chart(NamedTuple):
    title: str
    marks: list[Mark]
    across: list[tuple[float, str]]  # ticks: the place in per cent, and the words
    up: list[tuple[float, str]]


def charts_of(result: Result) -> Iterator[Chart]:
    yearly = result.yearly.iloc[np.unique(np.linspace(0, result.years, _MOST_POINTS).round().astype(int))]
    marks = [
        ("band", "95% interval", "extinction_low", "extinction_high"),
        ("line", "Runs extinct", "extinction_probability"),
    ]
    yield _chart("Extinction risk by year", yearly, marks, lambda share: f"{100 * share:g}%")
    marks = [
        ("band", "95% of runs", "size_q025", "size_q975"),
        ("band inner", "Half of runs", "size_q25", "size_q75"),
        ("line", "Mean", "size_mean"),
        ("line matrix", "Matrix", "matrix_size"),
    ]
    yield _chart("Animals by year", yearly, marks, lambda size: f"{size:,.6g}" if size < 1e6 else f"{size:.2g}")
    if result.osr is not None:
        marks = [("line", "Individuals", "osr"), ("line matrix", "Matrix", "matrix_osr")]
        yield _chart("Operational sex ratio by year", yearly, marks, "{:g}".format)


def _chart(title: str, yearly: Any, marks: Sequence[Sequence[str]], words: Callable[[float], str]) -> Chart:
    years = yearly["year"].to_numpy(float)
    columns = {
        name: yearly[name].to_numpy(float, na_value=np.nan)
        for _, _, *names in marks
        for name in names
        if name in yearly
    }
    ours = [column[np.isfinite(column)].max(initial=0) for name, column in columns.items() if "matrix" not in name]
    every = [column[np.isfinite(column)].max(initial=0) for column in columns.values()]
    # A matrix that runs away must not flatten the individuals.
    up = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(0, min(max(every), 3 * max(ours)) or 1)
    across = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(years[0], years[-1])

    def x(year: Any) -> Any:
        return 100 * (year - years[0]) / (years[-1] - years[0])

    def y(value: Any) -> Any:
        return 100 - 100 * np.minimum(value / up[-1], 10)

    def points(name: str) -> list[str]:
        known = np.isfinite(columns[name])
        return [f"{a:.2f},{b:.2f}" for a, b in zip(x(years[known]), y(columns[name][known]), strict=True)]

    drawn = [
        Mark(style, label, "M" + " ".join(points(first) + [point for name in back for point in points(name)[::-1]]))
        for style, label, first, *back in marks
        if first in columns and points(first)
    ]
    ticks = [(x(year), f"{year:z.0f}") for year in across if years[0] <= year <= years[-1]]
    return Chart(title, drawn, ticks, [(y(value), words(value)) for value in up])
