"""Painting a scene, or a moment on the way to it, for the GIF and the dashboard. player.js does the same."""

from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from haulout.animation.scene import COLOURS, HEIGHT, LABEL_HEIGHT, OUTLINED, SEXES, TIED, WIDTH, Scene
from haulout.animation.shore import Shore

ZOOM = 2  # Pillow draws hard edges; they are smoothed by showing the picture at half size
KEY_HEIGHT = 28
_SMALLEST_TEXT = 10


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)), size)


def write(
    pen: ImageDraw.ImageDraw, x: float, y: float, text: str, size: int, room: float, *, bold: bool = False
) -> float:
    """One line from `x`, centred on `y`: smaller, then shorter, until it fits in `room`. Returns its width."""
    text = " ".join(text.split())[:200]
    while size > _SMALLEST_TEXT and _font(size, bold).getlength(text) > room:
        size -= 1
    while len(text) > 1 and _font(size, bold).getlength(text) > room:
        text = text[:-2] + "…"
    pen.text((x, y), text, fill=COLOURS["ink"], font=_font(size, bold), anchor="lm")
    return _font(size, bold).getlength(text)


def _cross(pen: ImageDraw.ImageDraw, x: float, y: float, radius: float, colour: str | tuple[int, ...]) -> None:
    arm, width = 0.7 * radius, max(1, round(radius / 3))
    pen.line((x - arm, y - arm, x + arm, y + arm), colour, width)
    pen.line((x - arm, y + arm, x + arm, y - arm), colour, width)


def _disc(pen: ImageDraw.ImageDraw, x: float, y: float, radius: float, colour: str | tuple[int, ...]) -> None:
    if radius >= 0.5:  # Pillow's boxes include their last pixel
        pen.ellipse((x - radius + 0.5, y - radius + 0.5, x + radius - 0.5, y + radius - 0.5), colour)


def _faded(colour: str, opacity: float) -> tuple[int, ...]:
    return (*ImageColor.getrgb(COLOURS[colour]), round(255 * opacity))


def _rows_of(ids: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Where each id is among the marks, or −1."""
    return np.where(np.isin(ids, marks["id"]), marks["id"].searchsorted(ids), -1)


def _places(marks: np.ndarray) -> np.ndarray:
    return np.column_stack([marks["x"], marks["y"], marks["radius"]]).astype(float)


def places_between(before: Scene, scene: Scene, progress: float) -> np.ndarray:
    """The x, y and radius of the scene's marks. The young grow out of their parents, and the released on the spot."""
    marks, end = scene.marks, _places(scene.marks)
    own = _rows_of(marks["id"], before.marks)
    parent = _rows_of(np.where(marks["mother"], marks["mother"], marks["father"]), before.marks)
    source = np.where(own >= 0, own, parent)
    start = end.copy()
    start[source >= 0] = _places(before.marks)[source[source >= 0]]
    start[own < 0, 2] = 0
    return start + (end - start) * progress


def paint_colony(shore: Shore, scene: Scene, before: Scene | None = None, progress: float = 1.0) -> Image.Image:
    """The animals on the shore, without words, at ZOOM times the layout's size."""
    before = before or scene
    image = Image.new("RGB", (WIDTH * ZOOM, HEIGHT * ZOOM), "white")
    pen = ImageDraw.Draw(image, "RGBA")
    for name, left, top, width, height in shore.zones.values():
        pen.rectangle([ZOOM * edge for edge in (left, top, left + width, top + height)], COLOURS[name])

    marks, places = scene.marks, ZOOM * places_between(before, scene, progress)
    if progress == 1 or scene.grounds is before.grounds:  # on the way, bonds would be a tangle
        ground, bond = COLOURS["ground"], COLOURS["bond"]
        for x, y, radius in (ZOOM * scene.grounds).tolist():
            pen.ellipse(
                (x - radius, y - radius, x + radius, y + radius), ground, bond, ZOOM * (radius >= ZOOM * OUTLINED)
            )
        hubs = _rows_of(marks["hub"], marks[marks["dead"] == 0])
        ends = np.column_stack([places[hubs >= 0, :2], places[marks["dead"] == 0][hubs[hubs >= 0]]])
        for x, y, hub_x, hub_y, hub_radius in ends.tolist():
            if hub_radius >= ZOOM * TIED:
                pen.line((x, y, hub_x, hub_y), bond, ZOOM)

    alive, dying = ([_faded(sex, opacity) for sex in SEXES] for opacity in (1, 1 - progress))
    gone = _faded("dead", progress)
    for (x, y, radius), sex, dead in zip(places.tolist(), marks["sex"].tolist(), marks["dead"].tolist(), strict=True):
        _disc(pen, x, y, radius, (dying if dead else alive)[sex])
        if dead:
            _cross(pen, x, y, radius, gone)
    return image


def label_zones(pen: ImageDraw.ImageDraw, shore: Shore, scene: Scene, zoom: int, top: int = 0) -> None:
    for zone in shore.zones.values():
        middle = top + zone.top + LABEL_HEIGHT / 2
        write(pen, zoom * (zone.left + 7), zoom * middle, scene.labels[zone.name], zoom * 13, zoom * (zone.width - 14))


def paint_key(shore: Shore) -> Image.Image:
    """What the marks mean, at ZOOM times WIDTH by KEY_HEIGHT."""
    image = Image.new("RGB", (WIDTH * ZOOM, KEY_HEIGHT * ZOOM), "white")
    pen, x, y = ImageDraw.Draw(image), 7.0 * ZOOM, KEY_HEIGHT * ZOOM / 2
    for colour, radius, text in shore.key:
        (_cross if colour == "dead" else _disc)(pen, x + radius * ZOOM, y, radius * ZOOM, COLOURS[colour])
        x += (2 * radius + 5) * ZOOM
        x += write(pen, x, y, text, 12 * ZOOM, image.width - x) + 14 * ZOOM
    return image


def paint_still(shore: Shore, scene: Scene) -> Image.Image:
    """A scene with its labels and key, at ZOOM times the layout's size."""
    image = Image.new("RGB", (WIDTH * ZOOM, (HEIGHT + KEY_HEIGHT) * ZOOM))
    image.paste(paint_colony(shore, scene))
    image.paste(paint_key(shore), (0, HEIGHT * ZOOM))
    label_zones(ImageDraw.Draw(image), shore, scene, ZOOM)
    return image
