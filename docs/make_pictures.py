"""Write the README's pictures into docs/images. Run it from anywhere: python docs/make_pictures.py"""

import shutil
import tempfile
from pathlib import Path

import haulout
from haulout.plots.style import new_figure, save_figure

IMAGES = Path(__file__).parent / "images"


def write_colony(path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copyfile(haulout.animate("california-sea-lion", out=scratch, size=110, years=3, seed=1).gif, path)


def write_trajectories(path: Path) -> None:
    figure, axes = new_figure()
    haulout.plots.trajectories(haulout.run("remnant-penguin-colony", seed=1), axes)
    save_figure(figure, path)


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    write_colony(IMAGES / "colony.gif")
    write_trajectories(IMAGES / "trajectories.png")
