"""Write the manual's pictures into docs/images. Run it from anywhere: python docs/make_pictures.py"""

import re
import runpy
import shutil
import tempfile
from pathlib import Path

import haulout
from haulout.plots.style import new_figure, save_figure
from scenarios.loading import loads

IMAGES = Path(__file__).parent / "images"


def write_colony(path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copyfile(haulout.animate("california-sea-lion", out=scratch, size=110, years=3, seed=1).gif, path)


def write_trajectories(path: Path) -> None:
    figure, axes = new_figure()
    haulout.plots.trajectories(haulout.run("remnant-penguin-colony", seed=1), axes)
    save_figure(figure, path)


def write_decisions(folder: Path) -> None:
    page = (IMAGES.parent / "decisions.md").read_text(encoding="utf-8")
    hunt, rescue = map(loads, re.findall(r"```toml.*?\n(.*?)```", page, re.DOTALL))
    mixes = {"released": (0, 20), "protected": [0, 1]}
    for draw, result in (
        (haulout.plots.response, haulout.solve(hunt, {"rate": (0, 0.2)}, "depleted <= 0.05")),
        (haulout.plots.frontier, haulout.solve(rescue, mixes, "cost <= 90000", minimise="extinction_probability")),
    ):
        figure, axes = new_figure()
        draw(result, axes)
        save_figure(figure, folder / f"{draw.__name__}.png")


def write_workbench(path: Path) -> None:
    driving = runpy.run_path(str(IMAGES.parents[1] / "benchmarks" / "workbench.py"))
    with driving["workbench"]() as page:
        driving["open_from_catalog"](page, "remnant-penguin-colony")
        page.screenshot(path=path)


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    write_colony(IMAGES / "colony.gif")
    write_trajectories(IMAGES / "trajectories.png")
    write_decisions(IMAGES)
    write_workbench(IMAGES / "workbench.png")
