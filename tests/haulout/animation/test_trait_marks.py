"""Marks whose size shows a trait."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist
from support import haulout_command

import haulout
from haulout.animation.painting import ZOOM, paint_size_key, size_key_places
from haulout.animation.scene import SIZE_KEY_HEIGHT, WIDTH
from haulout.animation.sizing import Scale, trait_figure, trait_to_show
from haulout.animation.staging import record
from scenarios.errors import HauloutError

PAIRS, SEALS = Path(__file__).parent / "scenarios" / "traits.toml", "elephant-seal-dominance"
every_scenario = pytest.mark.parametrize("source", [SEALS, PAIRS], ids=["seals", "pairs"])


def colony_of(source):
    return haulout.colony(source, years=3, seed=1)


@cache
def recorded(source, trait=None):
    return record(colony_of(source), trait=trait)


def shown_values(recording, scene):
    shore = recording.shore
    return scene.traits[:, shore.scenario.reported_traits.index(shore.trait)]


def test_the_trait_is_that_of_male_weight_or_the_first_or_the_one_asked_for():
    seals, pairs, plain = map(haulout.load, (SEALS, PAIRS, "elephant-seal"))
    assert [trait_to_show(one) for one in (seals, pairs, plain)] == ["mass", "condition", None]
    assert [trait_to_show(pairs, name) for name in ("Horn", "none")] == ["horn", None]
    assert trait_to_show(seals, "breeding_value(body_size)") == "breeding_value(body_size)"
    with pytest.raises(HauloutError, match="horn"):
        trait_to_show(pairs, "years_in_stage")
    with pytest.raises(HauloutError, match=r"the scenario has no \[\[trait\]\]"):
        trait_to_show(plain, "mass")


@pytest.mark.parametrize(
    ("trait", "phases"),
    [
        (None, ["mating", "condition", "breeding", "dispersal", "survival", "census"]),
        ("horn", ["mating", "breeding", "dispersal", "survival", "horn", "census"]),
        ("none", ["mating", "breeding", "dispersal", "survival", "census"]),
    ],
)
def test_only_the_shown_trait_s_change_is_a_scene(trait, phases):
    assert [scene.phase for scene in recorded(PAIRS, trait).scenes if scene.year == 1] == phases


@every_scenario
def test_marks_carry_the_animals_values_and_the_dead_their_last(source):
    colony, scenes = colony_of(source), iter(recorded(source).scenes[1:])
    shore, known = recorded(source).shore, {}
    while colony.running:
        for phase in filter(shore.shows, colony.step_by_phase()):
            known |= {
                animal.unique_id: [animal.traits[name] for name in colony.life_cycle.reported_traits]
                for animal in colony.animals
            }
            scene = next(scenes)
            assert scene.phase == phase.name
            assert scene.traits.tolist() == [known[animal] for animal in scene.marks["id"]]
        assert next(scenes).is_census


@every_scenario
def test_the_key_gives_every_mark_s_size_whether_or_not_it_holds_a_harem(source):
    recording = recorded(source)
    for scene in recording.scenes:
        samples = [(float(entry.text.replace(",", "")), entry.radius) for entry in scene.size_key]
        by_the_key, alive = np.poly1d(np.polyfit(*zip(*samples, strict=True), 1)), scene.marks["dead"] == 0
        assert scene.marks["radius"][alive] == pytest.approx(by_the_key(shown_values(recording, scene)[alive]), 1e-4)
        assert all(x + entry.radius + room <= WIDTH for x, entry, room in size_key_places(scene))
        assert 2 * scene.size_key[-1].radius <= SIZE_KEY_HEIGHT
    assert len({tuple(entry.text for entry in scene.size_key) for scene in recording.scenes}) == 1
    assert not {"holds a harem", "small: young or immature"} & {entry.text for entry in recording.shore.key}


@pytest.mark.parametrize("run", [(SEALS,), (SEALS, "body_size"), (PAIRS,), (PAIRS, "horn")], ids=str)
def test_no_mark_hides_another(run):
    for scene in recorded(*run).scenes:
        marks = scene.marks[scene.marks["dead"] == 0]
        first, second = np.triu_indices(len(marks), 1)
        apart = pdist(np.column_stack([marks["x"], marks["y"]]))
        assert (apart >= marks["radius"][first] + marks["radius"][second] - 0.01).all()


def test_the_heavy_bulls_are_seen_to_hold_the_harems():
    recording = recorded(SEALS)
    stages = [stage.name for stage in recording.shore.scenario.stages]
    for scene in recording.scenes:
        if scene.kind != "mating":
            assert not scene.contrast
            continue
        marks, mass = scene.marks, shown_values(recording, scene)
        contends = (marks["sex"] == 1) & (marks["stage"] >= stages.index("subadult"))
        mated, unmated = mass[contends & (marks["partner"] > 0)].mean(), mass[contends & (marks["partner"] == 0)].mean()
        assert scene.contrast == f"Males' mean: {mated:,.0f} mated, {unmated:,.0f} unmated"
        assert mated > 1.2 * unmated


def test_the_caption_of_a_change_counts_those_that_changed():
    recording = recorded(PAIRS, "horn")
    scene = next(scene for scene in recording.scenes if scene.kind == "trait")
    grown = shown_values(recording, scene)[scene.marks["birth_year"] < 1]
    old, new = trait_figure(grown.mean() - 2), trait_figure(grown.mean())
    assert scene.title == "Year 1: horn changes"
    assert scene.caption == f"{len(grown)} animals changed in horn; their mean went from {old} to {new}."


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([120, 4400], ["1,000", "2,000", "3,000", "4,000"]),
        ([-0.31, 0.22], ["-0.3", "-0.2", "-0.1", "0", "0.1", "0.2"]),
        ([2000.01, 2000.045], ["2,000.01", "2,000.02", "2,000.03", "2,000.04"]),
        ([1e-12, 4.5e-12], ["1e-12", "2e-12", "3e-12", "4e-12"]),
        ([7, 7, np.nan], ["7"]),
        ([], []),
    ],
)
def test_the_key_has_round_values_that_can_be_told_apart(values, labels):
    assert [entry.text for entry in Scale.covering(values).key(10)] == labels


def test_the_gif_s_key_has_the_scale_and_the_history_has_no_step():
    recording = record(colony_of(PAIRS))
    assert [scene.phase for scene in recording.scenes[1:7]] == [
        "mating",
        "condition",
        "breeding",
        "dispersal",
        "survival",
        "census",
    ]
    x, _, _ = size_key_places(recording.scenes[6])[-1]
    key = paint_size_key(recording.shore, recording.scenes[6])
    assert key.getpixel((ZOOM * x, ZOOM * SIZE_KEY_HEIGHT / 2)) != (255, 255, 255)


def test_the_command_takes_a_trait(tmp_path):
    heights = {}
    for trait in ("horn", "none"):
        haulout_command("animate", PAIRS, "--years", 1, "--seed", 1, "--trait", trait, "--out", tmp_path / trait)
        page = (tmp_path / trait / "colony.html").read_text(encoding="utf-8")
        assert ("Size of a mark: horn" in page) == (trait == "horn")
        with Image.open(tmp_path / trait / "colony.gif") as gif:
            heights[trait] = gif.height
    assert heights["horn"] > heights["none"]
