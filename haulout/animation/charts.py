"""Size and OSR over the years, to stand beside the colony."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from PIL import Image

from haulout.animation.scene import HEIGHT, Scene
from haulout.animation.shore import Shore
from haulout.plots.style import INDIVIDUALS, SEX_COLOURS, dress, new_figure
from scenarios.model import FEMALE, MALE

CHART_WIDTH = 290
_DPI = 90  # at which the figure is CHART_WIDTH by HEIGHT pixels
_ROUND_STEPS = (1, 2, 5, 10)
_FEW_YEARS = 40


class Series(NamedTuple):
    """By census. A missing OSR is NaN."""

    years: np.ndarray
    females: np.ndarray
    males: np.ndarray
    osr: np.ndarray


class Charts(NamedTuple):
    """The image, and where its axes lie, as shares of its width and height from the top left."""

    image: Image.Image
    origin: float  # where year 0 would be
    per_year: float
    spans: list[tuple[float, float]]  # the top and bottom of each panel


def series_of(censuses: Sequence[Scene]) -> Series:
    return Series(*np.array([(scene.year, scene.females, scene.males, scene.osr) for scene in censuses], float).T)


def draw_charts(shore: Shore, seen: Series, *, zoom: int = 1) -> Charts:
    """`zoom` multiplies the pixels."""
    figure, grid = new_figure(1 + bool(shore.matings), size=(CHART_WIDTH / _DPI, HEIGHT / _DPI), squeeze=False)
    figure.set_dpi(_DPI * zoom)
    panels: list[Axes] = list(grid[:, 0])
    dot_size = 2.5 if len(seen.years) <= _FEW_YEARS else 1.2  # a year between gaps shows only as its dot
    dots: dict[str, Any] = {"marker": "o", "markersize": dot_size, "clip_on": False}
    sizes = dress(panels[0], "Year", "Animals at the census")
    for sex in shore.scenario.sexes:
        counts = {FEMALE: "females", MALE: "males"}[sex]
        sizes.plot(seen.years, getattr(seen, counts), color=SEX_COLOURS[sex], label=counts, **dots)
    sizes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=_ROUND_STEPS))
    sizes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    if shore.matings:
        ratio = dress(panels[1], "Year", "OSR (males per female)")
        ratio.yaxis.set_major_locator(MaxNLocator(5, steps=_ROUND_STEPS))
        ratio.plot(seen.years, seen.osr, color=INDIVIDUALS, **dots)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9, handlelength=1.5, columnspacing=1)

    first, last = seen.years[0], max(seen.years[0] + 1, seen.years[-1])
    for axes in panels:
        highest = axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1
        axes.set(xlim=(first, last), ylim=(0, 1.08 * highest))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=_ROUND_STEPS))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
        axes.tick_params(labelsize=9)
    figure.align_ylabels()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    boxes = [axes.get_position() for axes in panels]
    per_year = boxes[0].width / (last - first)
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    return Charts(image, boxes[0].x0 - first * per_year, per_year, [(1 - box.y1, 1 - box.y0) for box in boxes])
