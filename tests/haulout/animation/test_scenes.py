"""Scenes show the animals of the run, and their places say what is true of them."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from support import DATA, SPECIES

import haulout
from haulout.animation import staging
from haulout.animation.painting import ZOOM, paint_colony, places_between
from haulout.animation.scene import COLONY, COLOURS, HEADING, SEA, SEXES, UNMATED
from ibm.agents.frames import frame_of

HERE = Path(__file__).parent / "scenarios"
POLYANDRY, UNUSUAL = HERE / "polyandry.toml", HERE / "unusual-order.toml"
RUNS = [
    *((name, size, 3) for name in SPECIES for size in (12, 300)),
    ("california-sea-lion", 5000, 1),
    ("california-sea-lion-one-sex", None, 3),
    ("founding-seal-colony", None, 3),
    ("penguin-rescue", None, 6),
    (POLYANDRY, None, 3),
    (UNUSUAL, None, 3),
    (HERE / "reintroduction.toml", None, 5),
    ("elephant-seal-gestation", 100, 2),
    (DATA / "family-network.toml", None, 4),
]
every_run = pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{Path(run[0]).stem}-{run[1]}")


def colony_of(run):
    return haulout.colony(run[0], size=run[1], years=run[2], seed=5, replicate=2)


@cache
def recorded(run):
    return staging.record(colony_of(run))


def living(scene):
    return scene.marks[scene.marks["dead"] == 0]


def points(marks):
    return np.column_stack([marks["x"], marks["y"]])


def inside(zone, marks):
    x, y, radius = marks["x"] - zone.left, marks["y"] - zone.top, marks["radius"] - 0.01
    return (x >= radius) & (x + radius <= zone.width) & (y >= zone.label_height + radius) & (y + radius <= zone.height)


def scenes_of(run, kind):
    found = [scene for scene in recorded(run).scenes if scene.kind == kind]
    assert found
    return found


@every_run
def test_marks_are_the_animals_of_the_run(run):
    scenes, colony = recorded(run).scenes, colony_of(run)
    stages = [stage.name for stage in colony.life_cycle.stages]
    for scene, frame in zip([s for s in scenes if s.kind != "census"], frames(colony), strict=True):
        drawn = [(m["id"], SEXES[m["sex"]], stages[m["stage"]], m["mother"], m["partner"]) for m in living(scene)]
        assert drawn == [(a.id, a.sex, a.stage, a.mother or 0, a.partner or 0) for a in frame.animals]
        assert (scene.year, scene.size + scene.captive, scene.osr) == (frame.year, len(frame.animals), frame.osr)
    for before, scene in pairwise(scenes):
        assert set(scene.marks["id"][scene.marks["dead"] == 1]) == set(living(before)["id"]) - set(living(scene)["id"])


@every_run
def test_no_mark_hides_another_or_a_label_and_labels_count_the_marks(run):
    for scene in recorded(run).scenes:
        marks, counted = living(scene), 0
        for name, zone in recorded(run).shore.zones.items():
            numbers = re.findall(r"\d+", scene.labels[name].replace(",", ""))
            own = marks["colony"] == zone.colony if zone.kind == HEADING else inside(zone, marks)
            assert sum(map(int, numbers)) == own.sum()
            counted += inside(zone, marks).sum()
        assert counted == scene.size + scene.captive
        near = KDTree(points(marks)).query_pairs(2 * marks["radius"].max(initial=0), output_type="ndarray")
        gaps = np.hypot(*(points(marks)[near[:, 0]] - points(marks)[near[:, 1]]).T)
        assert (gaps >= 0.98 * marks["radius"][near].sum(axis=1)).all()


@pytest.mark.parametrize("run", [(name, 300, 3) for name in SPECIES], ids=SPECIES)
def test_the_absent_are_at_sea_and_the_unmated_stand_apart(run):
    zones = recorded(run).shore.zones
    matings = [frame for frame in frames(colony_of(run)) if frame.kind == "mating"]
    for scene, frame in zip(scenes_of(run, "mating"), matings, strict=True):
        belongs = np.array([SEA if not a.present else COLONY if a.partner else UNMATED for a in frame.animals])
        for name, zone in zones.items():
            assert (inside(zone, scene.marks) == (belongs == name)).all()
    assert all(inside(zones[SEA], scene.marks).all() for scene in recorded(run).censuses)


@pytest.mark.parametrize(
    ("run", "holders"),
    [(("elephant-seal", 300, 3), "male"), (("california-sea-lion", 300, 3), "male"), ((POLYANDRY, None, 3), "female")],
)
def test_a_harem_is_one_large_mark_amid_all_its_mates_and_nobody_else(run, holders):
    for scene in scenes_of(run, "mating"):
        marks = scene.marks
        bulls = marks[(marks["partner"] > 0) & (marks["sex"] == SEXES.index(holders))]
        assert len(bulls) == len(scene.grounds) > 0
        for x, y, radius, _ in scene.grounds:
            bull, *mates = sorted(marks[np.hypot(marks["x"] - x, marks["y"] - y) < radius], key=lambda m: -m["radius"])
            assert (bull["x"], bull["y"]) == pytest.approx((x, y))
            assert {mate["id"] for mate in mates} == set(marks["id"][marks["partner"] == bull["id"]])
            assert bull["radius"] > 1.5 * mates[0]["radius"]


def test_a_pair_stands_side_by_side():
    for scene in scenes_of(("emperor-penguin", 300, 3), "mating"):
        mated = scene.marks[scene.marks["partner"] > 0]
        _, nearest = KDTree(points(mated)).query(points(mated), 2)
        assert (mated["id"][nearest[:, 1]] == mated["partner"]).all()


@pytest.mark.parametrize("name", [*SPECIES, "california-sea-lion-one-sex"])
def test_young_grow_out_of_their_mothers_and_stay_beside_them(name):
    scenes = recorded((name, 300, 3)).scenes
    before, scene = next(both for both in pairwise(scenes) if both[1].kind == "breeding")
    born = ~np.isin(scene.marks["id"], before.marks["id"])
    young, adults = scene.marks[born], scene.marks[~born]
    _, nearest = KDTree(points(adults)).query(points(young))
    assert scene.caption == f"{born.sum()} young born."
    assert born.any()
    assert (adults["id"][nearest] == young["mother"]).all()
    outset = places_between(before, scene, 0)
    assert outset[born] == pytest.approx(outset[~born][nearest] * (1, 1, 0))


def test_paint_follows_the_marks_and_the_dead_fade():
    run = ("california-sea-lion", 300, 3)
    before, scene = next(both for both in pairwise(recorded(run).scenes) if both[1].kind == "survival")
    assert scene.marks["dead"].any()
    for progress in (0, 1):
        image = paint_colony(recorded(run).shore, scene, before, progress)
        for mark in scene.marks:
            colour = "#{:02X}{:02X}{:02X}".format(*image.getpixel((int(ZOOM * mark["x"]), int(ZOOM * mark["y"]))))
            assert (colour == COLOURS[SEXES[mark["sex"]]]) == (not (mark["dead"] and progress))


@pytest.mark.parametrize(
    ("scenario", "zones"),
    [
        ("emperor-penguin", ["sea", "colony", "unmated"]),
        ("california-sea-lion-one-sex", ["colony"]),
        (POLYANDRY, ["colony", "unmated", "resting"]),
    ],
)
def test_only_the_zones_that_a_scenario_needs_are_drawn(scenario, zones):
    assert list(recorded((scenario, None, 3)).shore.zones) == zones


def frames(population):
    """Run a new population to its end."""
    yield frame_of(population, "start", "start")
    while population.running:
        for phase in population.step_by_phase():
            yield frame_of(population, phase.name, phase.kind)
