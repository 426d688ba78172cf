"""Finding installed fonts for the letters that Matplotlib's own font lacks, such as Chinese or Thai."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import ParamSpec

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontEntry
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

OWN_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
Arguments = ParamSpec("Arguments")


@cache
def _own_letters() -> frozenset[int]:
    return frozenset(FT2Font(str(OWN_FONTS / "DejaVuSans.ttf")).get_charmap())


def other_fonts(texts: Iterable[str]) -> dict[str, FontEntry]:
    """A font for each letter that needs another and has one. They are few, so that a name keeps one look."""
    letters = {letter for text in texts for letter in text if letter.isprintable() and not letter.isascii()}
    missing = frozenset(letter for letter in letters if ord(letter) not in _own_letters())
    return _fonts_with(missing) if missing else {}


@cache
def _fonts_with(letters: frozenset[str]) -> dict[str, FontEntry]:
    offers: list[tuple[FontEntry, set[str]]] = []
    for file in _installed():
        with suppress(OSError, RuntimeError):  # unreadable, or of pictures that cannot be scaled
            font = FT2Font(file)
            held = {letter for letter in letters if font.get_char_index(ord(letter))}
            if held and "lastresort" not in font.family_name.replace(" ", "").lower():  # that one has only boxes
                offers.append((font_manager.ttfFontProperty(font), held))
    offers.sort(key=lambda offer: (-len(offer[1]), *_oddness(offer[0])))
    chosen: dict[str, FontEntry] = {}
    for entry, held in offers:
        chosen |= dict.fromkeys(sorted(held - chosen.keys()), entry)
    for letter in sorted(letters - chosen.keys())[:1]:
        _tell_missing(letter)
    return chosen


@cache
def _installed() -> list[str]:
    """Matplotlib's own list lacks the fonts that were installed after its first use."""
    return sorted(font_manager.findSystemFonts())


def _oddness(font: FontEntry) -> tuple[bool, int, bool]:
    """Least for an upright sans-serif font of usual weight."""
    weight = font.weight if isinstance(font.weight, int) else font_manager.weight_dict[font.weight]
    is_sans = any(word in font.name for word in ("Sans", "Gothic", "Hei", "UI"))
    return font.style != "normal", abs(weight - 400), not is_sans


@cache
def _tell_missing(letter: str) -> None:
    advice = "Install one that has it, such as a Noto font, and draw them again."
    print(f"Note: no installed font has the letter '{letter}', so figures show a box. {advice}", file=sys.stderr)


def supply_fonts(figure: Figure | SubFigure) -> None:
    """Let its texts fall back on the fonts that they need."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.units is not None:
                axis.get_ticklabels()  # those of categories are otherwise written only as the figure is drawn
    texts = [artist for artist in figure.findobj() if isinstance(artist, Text)]
    for font in {font.fname: font for font in other_fonts(text.get_text() for text in texts).values()}.values():
        if all(known.fname != font.fname for known in font_manager.fontManager.ttflist):
            font_manager.fontManager.addfont(font.fname)
        for text in texts:
            if font.name not in text.get_fontfamily():
                text.set_fontfamily([*text.get_fontfamily(), font.name])


def with_fonts(draw: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    @wraps(draw)
    def lettered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Axes:
        axes = draw(*args, **kwargs)
        if axes.figure:
            supply_fonts(axes.figure)
        return axes

    return lettered
