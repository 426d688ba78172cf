"""The GIF: a few years of a recording, for a slide or a web page."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from haulout.animation.captions import readings
from haulout.animation.charts import CHART_WIDTH, draw_charts, series_of
from haulout.animation.painting import ZOOM, label_zones, paint_colony, paint_key, paint_size_key, places_between, write
from haulout.animation.scene import COLOURS, HEIGHT, SEXES, SIZE_KEY_HEIGHT, WIDTH, Scene
from haulout.animation.staging import Recording
from haulout.plots.style import INDIVIDUALS

# A GIF holds the whole years that fit within both, and one at least.
MOST_SCENES = 40
MOST_MARKS = 60_000
_HEADER = 58
_ON_THE_WAY = (0.16, 0.5, 0.84)
_MOVING_MS, _HELD_MS, _LAST_MS = 90, 900, 3000


def excerpt(scenes: list[Scene], *, from_end: bool) -> list[Scene]:
    """The first or last whole years that fit in a GIF."""
    censuses = [index for index, scene in enumerate(scenes) if scene.is_census]
    choices = (scenes[start:] for start in censuses[-2::-1]) if from_end else (scenes[: n + 1] for n in censuses[1:])
    chosen = next(choices, scenes)
    for longer in choices:
        if len(longer) - 1 > MOST_SCENES or sum(len(scene.marks) for scene in longer[1:]) > MOST_MARKS:
            break
        chosen = longer
    return chosen


def write_gif(recording: Recording, scenes: list[Scene], path: Path) -> None:
    palette = _palette()
    pictures, durations = [], []
    for picture, duration in _pictures(recording, scenes):
        pictures.append(picture.quantize(palette=palette, dither=Image.Dither.NONE))
        durations.append(duration)
    durations[-1] = _LAST_MS
    pictures[0].save(path, "GIF", save_all=True, append_images=pictures[1:], duration=durations, loop=0)


def _palette() -> Image.Image:
    """One palette for all pictures, so that nothing flickers: the colours in use, and blends for their edges."""
    inks = [*(COLOURS[name] for name in (*SEXES, "ink", "dead", "bond", "trail")), INDIVIDUALS]
    papers = [*(colour for colour in COLOURS.values() if colour not in inks), "#FFFFFF"]
    mixes = [(ink, paper) for ink in inks for paper in papers] + list(combinations(inks[:2], 2))
    ends = np.array([[ImageColor.getrgb(colour) for colour in mix] for mix in mixes])
    blends = [ends[:, 0] * share + ends[:, 1] * (1 - share) for share in (0, 0.3, 0.65, 1)]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.unique(np.concatenate(blends).round().astype(np.uint8), axis=0).tobytes())
    return palette


def _pictures(recording: Recording, scenes: list[Scene]) -> Iterator[tuple[Image.Image, int]]:
    shore = recording.shore
    charts = draw_charts(shore, series_of([scene for scene in scenes if scene.is_census]))
    key = paint_key(shore).reduce(ZOOM)
    key_top = _HEADER + HEIGHT + (SIZE_KEY_HEIGHT if shore.trait else 0)
    page = Image.new("RGB", (WIDTH + CHART_WIDTH, key_top + key.height), "white")
    page.paste(charts.image, (WIDTH, _HEADER))
    page.paste(key, (0, key_top))
    pen = ImageDraw.Draw(page)
    write(pen, 7, 16, shore.scenario.name, 17, WIDTH - 14, bold=True)
    provenance = f"Seed {recording.seed}, replicate {recording.replicate}"
    write(pen, WIDTH + 12, key_top + key.height / 2, provenance, 12, CHART_WIDTH - 16)

    for before, scene in pairwise([scenes[0], *scenes]):
        sheet = page.copy()
        if shore.trait:
            sheet.paste(paint_size_key(shore, scene).reduce(ZOOM), (0, _HEADER + HEIGHT))
        pen = ImageDraw.Draw(sheet)
        taken = write(pen, 7, 42, scene.title, 15, 220, bold=True) + 19
        write(pen, taken, 42, scene.caption, 14, WIDTH - taken)
        write(pen, WIDTH + 12, 42, readings(scene, shore), 15, CHART_WIDTH - 16, bold=True)
        now = WIDTH + CHART_WIDTH * (charts.origin + charts.per_year * scene.year)
        for top, bottom in charts.spans:
            pen.line((now, _HEADER + HEIGHT * top, now, _HEADER + HEIGHT * bottom), COLOURS["dead"])
        moves = (
            scene.marks["dead"].any() or (places_between(before, scene, 0) != places_between(before, scene, 1)).any()
        )
        labels = Image.new("RGBA", (WIDTH, HEIGHT), (*ImageColor.getrgb(COLOURS["ink"]), 0))
        label_zones(ImageDraw.Draw(labels), shore, scene, 1)
        for progress in (*(_ON_THE_WAY if moves else ()), 1):
            picture = sheet.copy()
            picture.paste(paint_colony(shore, scene, before, progress).reduce(ZOOM), (0, _HEADER))
            picture.paste(labels, (0, _HEADER), labels)
            yield picture, _HELD_MS if progress == 1 else _MOVING_MS
