"""One colour-blind-safe style (Okabe and Ito's palette), without touching matplotlib's global settings."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Affine2D, ScaledTranslation
from PIL import Image

from scenarios.caveats import Caveat
from scenarios.errors import HauloutError

SEX_COLOURS = {"female": "#D55E00", "male": "#0072B2"}
INDIVIDUALS = "#009E73"
MATRIX = "#000000"
MUTED = "#777777"
WARNING = "#9A3412"
SERIES = ("#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")  # never a sex's colour
FORMATS = ("png", "svg", "pdf")
SIZE = (7, 4.2)  # inches
DPI = 150
SMALL = 8.5  # points, for notes, legends and labels inside a figure
NOTE = "note"  # the id of the text under a title
_NOTE_WIDTH = 90  # characters


def new_figure(rows: int = 1, columns: int = 1, size: tuple[float, float] = SIZE, **options: Any) -> tuple[Figure, Any]:
    """A figure outside pyplot, so that no window opens and nothing is kept alive, with its axes."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def fitted(text: str, width: int, lines: int = 2) -> str:
    """A user's text wrapped to a width. What is too long loses its middle, since similar names differ at the end."""
    text = "".join(character if character.isprintable() else " " for character in text)
    for kept in range(min(len(text), width * lines), 1, -1):
        short = text if kept == len(text) else f"{text[: kept // 2]}…{text[-(kept // 2) :]}"
        if len(wrapped := textwrap.wrap(short, width)) <= lines:
            return "\n".join(wrapped)
    return text


def dress(axes: Axes, x: str, y: str, title: str = "", note: str = "", *, width: int = _NOTE_WIDTH) -> Axes:
    """Name the axes and give them the common look, with a `note` under the title. Text is never read as mathtext."""
    lines = [line for part in note.split("\n") for line in textwrap.wrap(part, width)]
    if lines:
        place: dict[str, Any] = {
            "xycoords": "axes fraction",
            "xytext": (0, 6),
            "textcoords": "offset points",
            "gid": NOTE,
        }
        axes.annotate("\n".join(lines), (0, 1), va="bottom", fontsize=SMALL, color="#555555", parse_math=False, **place)
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    # With a given `y`, Matplotlib does not measure both axes again to place the title.
    axes.set_title(title, loc="left", y=1, fontsize=11, pad=6 + (4 + 11 * len(lines) if lines else 0), parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def legend_below(axes: Axes, entries: Mapping[str, Any], *, drop: float = 0.45) -> None:
    """A legend `drop` inches under the axes, where it can hide no data."""
    if not entries:
        return
    longest = max(len(line) for label in entries for line in label.split("\n"))
    one_row = sum(len(label) + 7 for label in entries) <= _NOTE_WIDTH
    inches = axes.figure.dpi_scale_trans if axes.figure else Affine2D()
    legend = axes.legend(
        list(entries.values()),
        [" " for _ in entries],  # matplotlib would drop a label that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axes.transAxes + ScaledTranslation(0, -drop, inches),
        ncols=len(entries) if one_row else max(1, _NOTE_WIDTH // (longest + 7)),
        frameon=False,
        fontsize=SMALL,
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False)


def add_warnings(figure: Figure, warnings: Sequence[Caveat]) -> None:
    """Above a figure that shows a headline, which grows to make room."""
    width, height = figure.get_size_inches()
    lines = [line for caveat in warnings for line in textwrap.wrap(f"Warning: {caveat.text}", int(14 * width))]
    figure.set_size_inches(width, height + 0.15 * len(lines) + 0.1)
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=SMALL, color=WARNING, parse_math=False)


def whole_ticks(axis: Axis) -> None:
    """For years and counts, which have no halves."""
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter("{x:z.0f}")


def amount_ticks(axis: Axis) -> None:
    """Plain numbers with thousands separators, and without sign, so that a pyramid's left side reads as counts."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.9g}"))


def percent_ticks(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:z.6g}%"))


def series_style(place: int) -> dict[str, Any]:
    """The colour and dashes of one of several scenarios."""
    return {"color": SERIES[place % len(SERIES)], "linestyle": ("-", "--", "-.", ":")[place // len(SERIES) % 4]}


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix[1:] not in FORMATS:
        raise HauloutError(f"figures are written as {', '.join(FORMATS)}; not as {path.suffix[1:]!r}")
    if path.suffix == ".png":
        path.write_bytes(png_of(figure))
    else:
        figure.savefig(path, dpi=DPI)


def png_of(figure: Figure) -> bytes:
    """As `savefig`, which would go through the whole figure once for its layout and again to draw it."""
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    canvas.draw()
    image, content = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
    image.save(content, "png", dpi=(DPI, DPI), compress_level=3)
    return content.getvalue()
