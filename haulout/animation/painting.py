"""Painting a scene, or a moment on the way to it, for the GIF. painting.js does the same."""

from functools import cache
from itertools import groupby

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from haulout.animation.captions import size_heading
from haulout.animation.scene import (
    COLOURS,
    GROUNDS,
    HEADING,
    HEIGHT,
    LEAST_LABEL,
    MOVED,
    ORPHAN,
    OUTLINED,
    PREGNANT,
    SEXES,
    SIGN_SIZE,
    SIZE_KEY_HEIGHT,
    SIZE_KEY_WORDS,
    TIED,
    WIDOWED,
    WIDTH,
    KeyEntry,
    Scene,
)
from haulout.animation.shore import Shore
from haulout.plots.fonts import OWN_FONTS, other_fonts

ZOOM = 2  # Pillow draws hard edges; they are smoothed by showing the picture at half size
_KEY_LINE, _KEY_MARGIN = 20, 4
_SIGNS = {"pregnant": PREGNANT, "widowed": WIDOWED, "orphan": ORPHAN}
_SMALLEST_TEXT = 10


@cache
def _font(file: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, size)


def _runs(text: str, size: int, bold: bool) -> list[tuple[str, ImageFont.FreeTypeFont]]:
    """The stretches of a text that one font can write. Pillow does not fall back on others by itself."""
    usual, others = str(OWN_FONTS / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")), other_fonts([text])
    runs = groupby(text, lambda letter: others[letter].fname if letter in others else usual)
    return [("".join(letters), _font(file, size)) for file, letters in runs]


def _length(text: str, size: int, bold: bool) -> float:
    return sum(font.getlength(run) for run, font in _runs(text, size, bold))


def write(
    pen: ImageDraw.ImageDraw,
    x: float,
    y: float,
    text: str,
    size: int,
    room: float,
    *,
    bold: bool = False,
    keeps_count: bool = False,
) -> float:
    """One line from `x`, centred on `y`: smaller, then shorter, until it fits in `room`. Returns its width."""
    text = " ".join(text.split())[:200]
    while size > _SMALLEST_TEXT and _length(text, size, bold) > room:
        size -= 1
    start, colon, count = text.rpartition(": ") if keeps_count else (text, "", "")
    while len(start) > 1 and _length(start + colon + count, size, bold) > room:
        start = start[:-2] + "…"
    text = start + colon + count
    width = 0.0
    for run, font in _runs(text, size, bold):
        pen.text((x + width, y), run, fill=COLOURS["ink"], font=font, anchor="lm")
        width += font.getlength(run)
    return width


def _cross(pen: ImageDraw.ImageDraw, x: float, y: float, radius: float, colour: str | tuple[int, ...]) -> None:
    arm, width = 0.7 * radius, max(1, round(radius / 3))
    pen.line((x - arm, y - arm, x + arm, y + arm), colour, width)
    pen.line((x - arm, y + arm, x + arm, y - arm), colour, width)


def _disc(pen: ImageDraw.ImageDraw, x: float, y: float, radius: float, colour: str | tuple[int, ...]) -> None:
    if radius >= 0.5:  # Pillow's boxes include their last pixel
        pen.ellipse((x - radius + 0.5, y - radius + 0.5, x + radius - 0.5, y + radius - 0.5), colour)


def _sign(pen: ImageDraw.ImageDraw, x: float, y: float, radius: float, *, signs: int) -> None:
    if signs & (PREGNANT | ORPHAN):
        _disc(pen, x, y, SIGN_SIZE * radius, COLOURS["ground" if signs & PREGNANT else "ink"])
    if signs & WIDOWED:
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), None, COLOURS["ink"], max(1, round(radius / 4)))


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
    rows = _rows_of(marks["id"], before.marks)
    parent = _rows_of(np.where(marks["mother"], marks["mother"], marks["father"]), before.marks)
    source = np.where(rows >= 0, rows, parent)
    start = end.copy()
    start[source >= 0] = _places(before.marks)[source[source >= 0]]
    start[rows < 0, 2] = 0
    return start + (end - start) * progress


def paint_colony(shore: Shore, scene: Scene, before: Scene | None = None, progress: float = 1.0) -> Image.Image:
    """The animals on the shore, without words, at ZOOM times the layout's size."""
    before = before or scene
    image = Image.new("RGB", (WIDTH * ZOOM, HEIGHT * ZOOM), "white")
    pen = ImageDraw.Draw(image, "RGBA")
    for zone in shore.zones.values():
        edges = zone.left, zone.top, zone.left + zone.width, zone.top + zone.height
        pen.rectangle([ZOOM * edge for edge in edges], COLOURS[zone.kind])

    marks, places = scene.marks, ZOOM * places_between(before, scene, progress)
    if progress == 1 or scene.grounds is before.grounds:  # on the way, bonds would be a tangle
        shades, bond = [COLOURS[name] for name in GROUNDS.values()], COLOURS["bond"]
        for x, y, radius, shade in (scene.grounds * (ZOOM, ZOOM, ZOOM, 1)).tolist():
            box = x - radius, y - radius, x + radius, y + radius
            pen.ellipse(box, shades[int(shade)], bond, ZOOM * (radius >= ZOOM * OUTLINED))
        hubs = _rows_of(marks["hub"], marks[marks["dead"] == 0])
        ends = np.column_stack([places[hubs >= 0, :2], places[marks["dead"] == 0][hubs[hubs >= 0]]])
        for x, y, hub_x, hub_y, hub_radius in ends.tolist():
            if hub_radius >= ZOOM * TIED:
                pen.line((x, y, hub_x, hub_y), bond, ZOOM)

    if (moved := marks["signs"] & MOVED > 0).any():
        outset = ZOOM * places_between(before, scene, 0)
        for trail in np.column_stack([outset[moved, :2], places[moved, :2]]).tolist():
            pen.line(trail, _faded("trail", 0.8), ZOOM)

    alive, dying = ([_faded(sex, opacity) for sex in SEXES] for opacity in (1, 1 - progress))
    gone = _faded("dead", progress)
    for (x, y, radius), sex, dead in zip(places.tolist(), marks["sex"].tolist(), marks["dead"].tolist(), strict=True):
        _disc(pen, x, y, radius, (dying if dead else alive)[sex])
        if dead:
            _cross(pen, x, y, radius, gone)
    signed = marks["signs"] > 0
    for place, signs in zip(places[signed].tolist(), marks["signs"][signed].tolist(), strict=True):
        _sign(pen, *place, signs=signs)
    return image


def label_zones(pen: ImageDraw.ImageDraw, shore: Shore, scene: Scene, zoom: int) -> None:
    for name, text in scene.labels.items():
        zone = shore.zones[name]
        if zone.text_size >= LEAST_LABEL:
            is_heading = zone.kind == HEADING
            inset, middle = 2 if is_heading else 7, zone.top + zone.label_height / 2
            room = zoom * (zone.width - 2 * inset)
            size, bold = zoom * zone.text_size, is_heading and zone.text_size > 12
            write(pen, zoom * (zone.left + inset), zoom * middle, text, size, room, bold=bold, keeps_count=is_heading)


def _key_entry(pen: ImageDraw.ImageDraw, x: float, y: float, entry: KeyEntry) -> None:
    radius, colour = ZOOM * entry.radius, COLOURS[entry.colour]
    if entry.shape == "line":
        pen.line((x - radius, y, x + radius, y), colour, ZOOM)
    elif entry.shape == "patch":
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), colour, COLOURS["bond"], ZOOM)
    else:
        (_cross if entry.shape == "cross" else _disc)(pen, x, y, radius, colour)
        _sign(pen, x, y, radius, signs=_SIGNS.get(entry.shape, 0))


def paint_key(shore: Shore) -> Image.Image:
    """What the marks mean, at ZOOM times WIDTH, on as many lines as it takes."""
    image = Image.new("RGB", (WIDTH * ZOOM, HEIGHT * ZOOM), "white")
    pen, x, y = ImageDraw.Draw(image), 7.0, _KEY_MARGIN + _KEY_LINE // 2
    for entry in shore.key:
        width = 2 * entry.radius + 5 + _length(entry.text, 12 * ZOOM, False) / ZOOM
        if x + width > WIDTH:
            x, y = 7, y + _KEY_LINE
        _key_entry(pen, ZOOM * (x + entry.radius), ZOOM * y, entry)
        write(pen, ZOOM * (x + 2 * entry.radius + 5), ZOOM * y, entry.text, 12 * ZOOM, image.width)
        x += width + 14
    return image.crop((0, 0, image.width, ZOOM * (y + _KEY_LINE // 2 + _KEY_MARGIN)))


def paint_size_key(shore: Shore, scene: Scene) -> Image.Image:
    """The scale of the trait that the marks show, at ZOOM times WIDTH. Without one it has no height."""
    image = Image.new("RGB", (WIDTH * ZOOM, SIZE_KEY_HEIGHT * ZOOM if shore.trait else 0), "white")
    if shore.trait:
        pen, middle = ImageDraw.Draw(image), ZOOM * SIZE_KEY_HEIGHT / 2
        width = ZOOM * (SIZE_KEY_WORDS - 14)
        write(pen, ZOOM * 7, middle - ZOOM * 10, size_heading(shore), 14 * ZOOM, width, bold=True)
        write(pen, ZOOM * 7, middle + ZOOM * 10, scene.contrast, 12 * ZOOM, width)
        for x, entry, room in size_key_places(scene):
            _disc(pen, ZOOM * x, middle, ZOOM * entry.radius, COLOURS[entry.colour])
            write(pen, ZOOM * (x + entry.radius + 3), middle, entry.text, 12 * ZOOM, ZOOM * room)
    return image


def size_key_places(scene: Scene) -> list[tuple[float, KeyEntry, float]]:
    """Each sample mark with the x of its centre, and the room for its number. The player uses the same."""
    spare = WIDTH - SIZE_KEY_WORDS - sum(2 * entry.radius for entry in scene.size_key)
    gap, left, places = min(70, spare / max(len(scene.size_key), 1)), float(SIZE_KEY_WORDS), []
    for entry in scene.size_key:
        places.append((left + entry.radius, entry, gap - 5))
        left += 2 * entry.radius + gap
    return places
