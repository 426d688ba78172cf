"""The figures and the report that are saved with a result."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name

from matplotlib.figure import Figure

from haulout.plots.style import DPI, add_warnings, save_figure
from haulout.report.captions import CAPTIONS
from haulout.report.page import Picture, report_page
from haulout.results.data import ResultData
from haulout.text.presentation import KINDS

_MEDIA_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}
# These show a result's answer, and may be passed on without its report.
_HEADLINE_FIGURES = {
    *("extinction_curve", "trajectories", "risk_curves", "colony_risks", "differences"),
    *("lambda", "extinction_probability", "smallest_size", "size_search"),
    *("uncertainty", "colonies", "contributions", "projection", "quasi_extinction"),
    *("agreement", "forecast", "patterns"),
}


def figures_of(result: ResultData) -> Iterator[tuple[str, Figure]]:
    if (kind := KINDS.get(result.kind)) and kind.figures:
        for name, figure in resolve_name(f"haulout.plots.{kind.figures}")(result):
            if result.warnings and name in _HEADLINE_FIGURES:
                add_warnings(figure, result.warnings)
            yield name, figure


def write_figures_and_report(result: ResultData, folder: Path, figure_format: str) -> None:
    has_report, pictures = result.kind in KINDS and KINDS[result.kind].has_report, []
    for name, figure in figures_of(result):
        path = folder / f"{name}.{figure_format}"
        save_figure(figure, path)
        if has_report:
            pictures.append(_picture(figure, path))
    if has_report:
        (folder / "report.html").write_text(report_page(result, pictures), encoding="utf-8")


def _picture(figure: Figure, saved: Path) -> Picture:
    """The file just saved, unless it is one that a page cannot show."""
    if saved.suffix in _MEDIA_TYPES:
        media_type, content = _MEDIA_TYPES[saved.suffix], saved.read_bytes()
    else:
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=DPI)
        media_type, content = _MEDIA_TYPES[".png"], buffer.getvalue()
    title = figure.axes[0].get_title("left") or saved.stem.replace("_", " ")
    address = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
    return Picture(
        saved.stem, address, figure.get_figwidth(), title, CAPTIONS.get(saved.stem.rstrip("_0123456789"), "")
    )
