"""The player: one HTML file that holds every scene and needs no network."""

import base64
import gzip
import io
from collections.abc import Sequence

import jinja2
import numpy as np

from haulout.animation.captions import ending, readings, size_heading
from haulout.animation.charts import draw_charts, series_of
from haulout.animation.painting import size_key_places
from haulout.animation.scene import (
    COLOURS,
    GROUNDS,
    HEIGHT,
    LEAST_LABEL,
    MARK,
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
    Scene,
)
from haulout.animation.seasons import HELD, HOLDER, PAIRED
from haulout.animation.staging import Recording
from haulout.version import __version__
from scenarios.caveats import Caveat

_STEPS_PER_PIXEL = 16  # lengths travel as whole numbers
_GROUPS = {  # the heading of the list, and those of its first two columns
    "polygyny": ("Largest harems", "Holder", "Females"),
    "polyandry": ("Females with most mates", "Female", "Males"),
    "monogamy": ("Longest pairs", "Female", "Male"),
}


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode("ascii")


def _packed(scenes: Sequence[Scene], grounds: Sequence[np.ndarray]) -> str:
    """Each column of all the marks in turn, then the grounds, then each trait.

    Scenes repeat most of a column, which gzip uses.
    """
    marks = np.concatenate([scene.marks for scene in scenes])
    columns = [*(marks[name] for name in MARK.names or ()), np.concatenate(grounds).ravel()]
    whole = [np.rint(column * _STEPS_PER_PIXEL) if column.dtype.kind == "f" else column for column in columns]
    traits = np.concatenate([scene.traits for scene in scenes]).T.astype("<f8")
    data = b"".join(column.astype("<i4").tobytes() for column in whole) + traits.tobytes()
    return _base64(gzip.compress(data, 5, mtime=0))


def player_page(recording: Recording, caveats: Sequence[Caveat]) -> str:
    shore, scenes = recording.shore, recording.scenes
    charts = draw_charts(shore, series_of(recording.censuses), zoom=2)
    chart_file = io.BytesIO()
    charts.image.save(chart_file, "PNG")
    grounds = {id(scene.grounds): scene.grounds for scene in scenes}  # scenes in which nobody moves share theirs
    ground_number = {key: number for number, key in enumerate(grounds)}
    systems = {phase.system for phase in shore.matings.values()}
    system = next((system for system in _GROUPS if system in systems), "")
    film = {
        "width": WIDTH,
        "height": HEIGHT,
        "leastLabel": LEAST_LABEL,
        "signs": {"pregnant": PREGNANT, "widowed": WIDOWED, "orphan": ORPHAN, "moved": MOVED},
        "roles": {"paired": PAIRED, "holder": HOLDER, "held": HELD},
        "listsPairs": system == "monogamy",
        "hasBonds": shore.scenario.has_phase("bonds"),
        "signSize": SIGN_SIZE,
        "shades": [COLOURS[name] for name in GROUNDS.values()],
        "colonies": [colony.name for colony in shore.scenario.colonies],
        "names": recording.names,
        "traits": shore.scenario.reported_traits,
        "sizeKey": {"heading": size_heading(shore), "height": SIZE_KEY_HEIGHT, "words": SIZE_KEY_WORDS},
        "outlined": OUTLINED,
        "tied": TIED,
        "stepsPerPixel": _STEPS_PER_PIXEL,
        "colours": COLOURS,
        "sexes": SEXES,
        "stages": [stage.name for stage in shore.scenario.stages],
        "zones": [zone._asdict() | {"textSize": zone.text_size} for zone in shore.zones.values()],
        "columns": MARK.names,
        "groundCounts": [len(patches) for patches in grounds.values()],
        "chart": {"origin": charts.origin, "perYear": charts.per_year},
        "scenes": [
            {
                **{name: getattr(scene, name) for name in ("year", "kind", "title", "caption", "labels", "contrast")},
                "readings": readings(scene, shore),
                "samples": [(x, entry.radius, entry.text, room) for x, entry, room in size_key_places(scene)],
                "count": len(scene.marks),
                "ground": ground_number[id(scene.grounds)],
            }
            for scene in scenes
        ],
        "packed": _packed(scenes, list(grounds.values())),
    }
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("haulout.animation"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return templates.get_template("player.html").render(
        recording=recording,
        scenario=shore.scenario,
        film=film,
        chart=_base64(chart_file.getvalue()),
        ending=ending(scenes[-1], recording.died_out),
        groups=_GROUPS.get(system),
        chart_spans=charts.spans,
        caveats=caveats,
        version=__version__,
    )
