"""Laying a drawn figure out again for a phone. Shrunk as it is, its text would be too small to read."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, MaxNLocator

from haulout.plots.fonts import supply_fonts
from haulout.plots.style import NOTE, SMALL, WARNING, fitted

_WIDTH, _PANEL_HEIGHT, _MARGIN = 3.9, 2.7, 0.06  # inches
_LETTERS = 54  # of small text, across the figure
_LABEL_LETTERS, _LABEL_LINES = 19, 4  # of a row's name
_LINE = 1.3 / 72  # inches for each point of a font


def narrow(figure: Figure) -> None:
    """Panels go under one another, with the title above them and the legend below, each the figure's whole width."""
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    heading = [("In doubt: see the warnings.", SMALL, WARNING)] if figure.get_suptitle() else []
    figure.suptitle("", in_layout=False)
    if len(panels) == 1:
        heading += _taken_heading(panels[0])
    else:
        grid = figure.add_gridspec(len(panels), 1)
        for place, axes in enumerate(panels):
            axes.set_subplotspec(grid[place])
    heading = [(_wrapped(text, int(_LETTERS * SMALL / size)), size, colour) for text, size, colour in heading]
    depths = [_LINE * size * (text.count("\n") + 1) + _MARGIN for text, size, _ in heading]
    below = _move_legends(figure, panels)
    height = sum(depths) + sum(_fit(axes, is_alone=len(figure.axes) == 1) for axes in panels) + below
    figure.set_size_inches(_WIDTH, height)
    for place, (text, size, colour) in enumerate(heading):
        top = 1 - (_MARGIN + sum(depths[:place])) / height
        figure.text(_MARGIN / _WIDTH, top, text, va="top", fontsize=size, color=colour, parse_math=False)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, below / height, 1, 1 - (below + sum(depths)) / height)))
    supply_fonts(figure)


def _wrapped(text: str, letters: int) -> str:
    return textwrap.fill(" ".join(text.split()), letters)


def _taken_heading(axes: Axes) -> list[tuple[str, float, str]]:
    notes = [text for text in axes.texts if text.get_gid() == NOTE]
    heading = [(axes.get_title("left"), 10.5, "black"), *((note.get_text(), SMALL, "#555555") for note in notes)]
    axes.set_title("", loc="left", y=1, pad=0)
    for note in notes:
        note.remove()
    return [part for part in heading if part[0]]


def _move_legends(figure: Figure, panels: list[Axes]) -> float:
    """Returns the height of the one that replaces them."""
    legends: list[Legend] = [*figure.legends, *filter(None, (axes.get_legend() for axes in panels))]
    entries = [
        (handle, fitted(text.get_text(), _LETTERS - 6, 3))
        for legend in legends
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True)
    ]
    for legend in legends:
        legend.remove()
    if not entries:
        return 0.0
    handles, labels = zip(*entries, strict=True)
    columns = 2 if max(map(len, labels)) <= _LETTERS // 2 - 6 else 1
    legend = figure.legend(
        handles, [" "] * len(labels), loc="lower left", ncols=columns, frameon=False, fontsize=SMALL, borderaxespad=0.2
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    rows, lines = -(-len(labels) // columns), sum(label.count("\n") for label in labels)
    return SMALL * (rows * 1.55 / 72 + lines * _LINE) + 2 * _MARGIN


def _fit(axes: Axes, *, is_alone: bool) -> float:
    """Wraps a panel's labels, and returns the height that it needs."""
    height, letters = _PANEL_HEIGHT, 44 if is_alone else 36
    axes.tick_params(labelsize=SMALL)
    rows = [label.get_text() for label in axes.get_yticklabels()] if _is_fixed(axes, "y") else []
    if rows:
        rows = [fitted(row, _LABEL_LETTERS, _LABEL_LINES) for row in rows]
        axes.set_yticks(axes.get_yticks(), rows, parse_math=False)
        lines = max(row.count("\n") + 1 for row in rows)
        height = max(height, 0.8 + len(rows) * (lines * _LINE * SMALL + 0.03))
        letters -= max(len(line) for row in rows for line in row.split("\n")) // 2
    if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
        locator.set_params(nbins=3 if rows or not is_alone else 4)
    elif _is_fixed(axes, "x") and sum(len(label.get_text()) + 2 for label in axes.get_xticklabels()) > letters - 6:
        axes.tick_params(axis="x", labelrotation=90)
    _rewrap(axes.xaxis.label, letters - 4)
    _rewrap(axes.yaxis.label, 32)
    if title := axes.get_title("left"):
        axes.set_title(_wrapped(title, 36), loc="left", y=1, fontsize=10, parse_math=False)
    return height


def _is_fixed(axes: Axes, name: str) -> bool:
    return isinstance(getattr(axes, f"{name}axis").get_major_locator(), FixedLocator)


def _rewrap(label: Text, letters: int) -> None:
    label.set(text=_wrapped(label.get_text(), letters), fontsize=9)
