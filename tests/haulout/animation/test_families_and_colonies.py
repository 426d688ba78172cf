"""Signs, patches, trails and captions say what the replay's tables say."""

import re
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from small_scenarios import colonies, dispersal, seal
from support import DATA

import haulout
from haulout.animation.painting import ZOOM, paint_colony
from haulout.animation.scene import COLOURS, GROUNDS, HEIGHT, MOVED, ORPHAN, PREGNANT, WIDOWED, WIDTH
from haulout.animation.staging import record
from scenarios.loading import loads

NETWORK, OPTIONS = DATA / "family-network.toml", {"years": 5, "seed": 1}


@pytest.fixture(scope="module")
def film():
    return record(haulout.colony(NETWORK, **OPTIONS))


@pytest.fixture(scope="module")
def replay():
    return haulout.replay(NETWORK, **OPTIONS)


def signed(scene, sign):
    return set(scene.marks["id"][scene.marks["signs"] & sign > 0])


@cache
def groups_of(replay):
    return replay.events.set_index("id").groupby(["year", "phase", "event"]).groups


def ids(replay, scene, *events):
    return set().union(*(groups_of(replay).get((scene.year, scene.phase, event), ()) for event in events))


def test_signs_come_and_go_with_the_events(film, replay):
    expected, seen = {PREGNANT: signed(film.scenes[0], PREGNANT), WIDOWED: set()}, 0
    for before, scene in pairwise(film.scenes):
        living = set(scene.marks["id"][scene.marks["dead"] == 0])
        expected[PREGNANT] = set() if scene.kind == "breeding" else expected[PREGNANT] | ids(replay, scene, "conceived")
        expected[WIDOWED] = (expected[WIDOWED] | ids(replay, scene, "widowed")) - ids(replay, scene, "paired")
        expected[MOVED] = ids(replay, scene, "moved", "translocated")
        for sign, own in expected.items():
            assert signed(scene, sign) == own & living, (scene.title, sign)
        assert signed(scene, ORPHAN) - signed(before, ORPHAN) == ids(replay, scene, "orphaned") & living
        seen |= np.bitwise_or.reduce(scene.marks["signs"])
    assert seen == PREGNANT | WIDOWED | ORPHAN | MOVED


def test_captions_count_the_events(film, replay):
    for scene in film.scenes:
        numbers = [int(number) for number in re.findall(r"\d+", scene.caption)]
        counted = {
            "dispersal": [["moved"], ["died_moving"]],
            "orphans": [["orphaned"], ["died_orphaned"]],
            "bonds": [["widowed"]],
        }.get(scene.kind, [])
        assert [*numbers, 0][: len(counted)] == [len(ids(replay, scene, *events)) for events in counted]
    assert [scene.size for scene in film.censuses] == replay.yearly["size"].tolist()


def test_a_late_start_knows_how_long_the_pairs_have_lasted(film, replay):
    late = record(haulout.colony(NETWORK, **OPTIONS), from_year=5)
    lasting = replay.pairs.query("ending == 'lasting'").set_index("female")
    for marks in (film.scenes[-1].marks, late.scenes[-1].marks):
        females = marks[(marks["sex"] == 0) & (marks["lasting_mate"] > 0)]
        assert dict(zip(females["id"], females["seasons"], strict=True)) == lasting["years"].to_dict()
    scene = next(scene for scene in late.scenes if scene.kind == "mating")
    for x, y, radius, shade in scene.grounds:
        seasons = scene.marks["seasons"][np.hypot(scene.marks["x"] - x, scene.marks["y"] - y) < radius].max()
        assert list(GROUNDS)[int(shade)] == max(least for least in GROUNDS if least <= seasons)
    assert len(set(scene.grounds[:, 3])) > 1


def test_the_pregnant_and_the_orphaned_are_painted_so(film):
    scene = next(scene for scene in film.scenes if signed(scene, ORPHAN) and signed(scene, PREGNANT))
    image = paint_colony(film.shore, scene)
    for mark in scene.marks[scene.marks["dead"] == 0]:
        colour = "#{:02X}{:02X}{:02X}".format(*image.getpixel((int(ZOOM * mark["x"]), int(ZOOM * mark["y"]))))
        assert (colour == COLOURS["ground"]) == bool(mark["signs"] & PREGNANT)
        assert (colour == COLOURS["ink"]) == bool(mark["signs"] & ORPHAN)


@pytest.mark.parametrize("count", [2, 7, 54])
def test_movers_change_tiles_and_the_rest_keep_still(count):
    network = loads(seal(dispersal('from = "adult", p = 0.2, weight = 1') + colonies(*map(str, range(count)))))
    film = record(haulout.colony(network, size=6 * count, years=1, seed=1))
    before, scene = next(both for both in pairwise(film.scenes) if both[1].kind == "dispersal")
    was, now = before.marks[before.marks["dead"] == 0], scene.marks
    moved = now["signs"] & MOVED > 0
    assert moved.any() and (moved == (was["colony"] != now["colony"])).all()
    assert (moved == ((was["x"] != now["x"]) | (was["y"] != now["y"]))).all()
    for zone in film.shore.zones.values():
        assert zone.left + zone.width <= WIDTH and zone.top + zone.height <= HEIGHT
        within = (abs(now["x"] - zone.left - zone.width / 2) < zone.width / 2) & (
            abs(now["y"] - zone.top - zone.height / 2) < zone.height / 2
        )
        assert (now["colony"][within] == zone.colony).all()


def test_a_remnant_is_written_off_in_a_scene_of_its_own():
    more = "[extinction]\nbelow = 12\n[[release]]\ncounts = { adult_female = 9 }\nin_years = [6]"
    scenes = record(haulout.colony(loads(seal(more, adult="0.4")), size=30, years=6, seed=1)).scenes
    before, scene = next(both for both in pairwise(scenes) if both[1].kind == "written_off")
    assert scene.caption.startswith(f"{before.size} animals written off") and scene.size == 0
