"""One colour-blind-safe style (Okabe and Ito's palette), without touching matplotlib's global settings."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.errors import HauloutError

SEX_COLOURS = {"female": "#D55E00", "male": "#0072B2"}
INDIVIDUALS = "#009E73"
MATRIX = "#000000"
MUTED = "#777777"
SERIES = ("#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")  # never a sex's colour
FORMATS = ("png", "svg", "pdf")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4.2), **options: Any
) -> tuple[Figure, Any]:
    """A figure outside pyplot, so that no window opens and nothing is kept alive, with its axes."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def dress(axes: Axes, x: str, y: str, title: str = "") -> Axes:
    """Name the axes and give them the common look. Text is never read as mathtext."""
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    axes.set_title(title, loc="left", fontsize=11, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix[1:] not in FORMATS:
        raise HauloutError(f"figures are written as {', '.join(FORMATS)}; not as {path.suffix[1:]!r}")
    figure.savefig(path, dpi=130)
