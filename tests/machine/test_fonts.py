"""Names in other scripts are drawn with an installed font that has their letters."""

import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

import haulout
from haulout import plots
from haulout.animation.painting import write
from haulout.plots import fonts
from haulout.report.exports import figures_of
from scenarios.loading import loads

SCENARIO = """
extends = "california-sea-lion"
name = "海"
colony = [{ name = "海豹", start = { size = 30 } }, { name = "south", start = { size = 30 } }]
"""


def font_of(letters, file):
    """Each letter is a full square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "square"))
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 0)})
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": file.stem, "styleName": "Regular", "psName": file.stem})
    builder.setupOS2()
    builder.setupPost()
    builder.save(file)
    return str(file)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fonts")
    (folder / "Broken.ttf").write_text("no font")
    return [str(folder / "Broken.ttf"), font_of("海", folder / "Few.ttf"), font_of("海豹", folder / "More.ttf")]


@pytest.fixture
def installed(monkeypatch):
    found = []
    monkeypatch.setattr(fonts, "_installed", lambda: found)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    fonts._tell_missing.cache_clear()
    fonts._fonts_with.cache_clear()
    yield found
    fonts._fonts_with.cache_clear()


@pytest.fixture(scope="module")
def result(rough_stochastic_growth):
    return haulout.run(loads(SCENARIO), years=3, replicates=4, seed=1)


def boxes_in(figure, kind="png"):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(io.BytesIO(), format=kind, dpi=30)
    return [str(warning.message) for warning in caught if "missing from" in str(warning.message)]


def test_saved_figures_have_the_letters(result, installed, files):
    installed += files
    boxes = {name: boxes_in(figure) for name, figure in figures_of(result)}
    assert "colony_risks" in boxes and not any(boxes.values())


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_so_has_a_figure_on_the_user_s_axes(result, installed, files, kind):
    installed += files
    assert not boxes_in(plots.colony_risks(result, Figure().subplots()).figure, kind)


def test_without_such_a_font_a_note_says_what_to_do(result, installed, capsys):
    assert boxes_in(plots.colony_risks(result, Figure().subplots()).figure)
    plots.colony_sizes(result, Figure().subplots())
    assert capsys.readouterr().err.count("no installed font has the letter '海'") == 1


def test_the_animation_has_the_letters(installed, files):
    installed += files
    image = Image.new("RGB", (200, 40), "white")
    assert write(ImageDraw.Draw(image), 0, 20, "海豹: 3", 20, 200) > 50
    assert image.crop((2, 12, 38, 28)).convert("L").getextrema()[1] < 100  # two full squares
