"""The HTML player, opened from its file."""

from pathlib import Path

import pytest
from support import DATA

import haulout
from haulout.animation.player import player_page
from haulout.animation.scene import COLOURS, SEXES, WIDTH
from haulout.animation.staging import record
from scenarios.caveats import note, warning
from scenarios.loading import extended

expect = pytest.importorskip("playwright.sync_api", reason="Playwright (the dev extra) is not installed").expect
expect.set_options(timeout=60_000)

MARKUP = '</script><img src=x onerror="window.hacked=1"> {{ 7*7 }}'
SHOWS_COLOURS = """marks => {
  const canvas = document.getElementById("colony"), pen = canvas.getContext("2d");
  return marks.every(([x, y, colour]) => {
    const [red, green, blue] = pen.getImageData(x * canvas.width, y * canvas.width, 1, 1).data;
    return (red << 16 | green << 8 | blue) === colour;
  });
}"""


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    scenario = extended(haulout.load("california-sea-lion"), name=MARKUP, description=MARKUP)
    recording = record(haulout.colony(scenario, size=60, years=4, seed=2))
    path = tmp_path_factory.mktemp("player") / "colony.html"
    path.write_text(player_page(recording, [warning("mine", MARKUP), note("mine", MARKUP)]), encoding="utf-8")
    return path.as_uri(), recording.scenes


def expect_scene(page, scene):
    """Its words, and on the canvas the colour of every animal at its place."""
    expect(page.locator("#title")).to_have_text(scene.title)
    expect(page.locator("#caption")).to_have_text(scene.caption)
    expect(page.locator("#readings")).to_contain_text(f"{scene.size} animals")
    marks = [
        (float(mark["x"]) / WIDTH, float(mark["y"]) / WIDTH, int(COLOURS[SEXES[mark["sex"]]][1:], 16))
        for mark in scene.marks[scene.marks["dead"] == 0]
    ]
    page.wait_for_function(SHOWS_COLOURS, arg=marks)


def test_step_back_and_the_year_slider(page, film):
    address, scenes = film
    page.goto(address)
    expect_scene(page, scenes[0])
    page.select_option("#speed", "10")
    for scene in scenes[1:6]:
        page.click("#step")
        expect_scene(page, scene)
    page.click("#back")
    expect_scene(page, scenes[4])
    page.locator("#year").fill("3")
    mating = next(scene for scene in scenes if (scene.year, scene.kind) == (3, "mating"))
    expect_scene(page, mating)
    expect(page.locator("#readings")).to_contain_text(f"OSR {mating.osr:.2f}")


def test_play_runs_to_the_end_and_pause_holds(page, film):
    address, scenes = film
    page.clock.install()
    page.goto(address)
    page.click("#play")
    expect(page.locator("#title")).not_to_have_text("Start")
    page.get_by_role("button", name="Pause").click()
    held = page.locator("#title").inner_text()
    page.clock.fast_forward(60_000)
    page.clock.run_for(100)
    assert page.locator("#title").inner_text() == held
    page.select_option("#speed", "10")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#title")).to_have_text(scenes[-1].title)
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#step")).to_be_disabled()


def test_pointing_names_the_animal(page, film):
    address, scenes = film
    page.goto(address)
    page.locator("#year").fill("1")
    expect_scene(page, scenes[2])
    cow = next(mark for mark in scenes[2].marks if mark["partner"] and SEXES[mark["sex"]] == "female")
    scale = page.locator("#colony").bounding_box()["width"] / WIDTH
    page.hover("#colony", position={"x": float(cow["x"]) * scale, "y": float(cow["y"]) * scale})
    facts = f"Animal {cow['id']}: female adult, age {1 - cow['birth_year']}, mate {cow['partner']}."
    expect(page.locator("#animal")).to_have_text(facts)


def test_pointing_tells_a_bond_and_a_colony(page, tmp_path):
    recording = record(haulout.colony(DATA / "family-network.toml", years=2, seed=1))
    (tmp_path / "colony.html").write_text(player_page(recording, []), encoding="utf-8")
    page.goto((tmp_path / "colony.html").as_uri())
    page.locator("#year").fill("2")
    scene = next(scene for scene in recording.scenes if (scene.year, scene.kind) == (2, "mating"))
    cow = next(m for m in scene.marks if (m["sex"], m["seasons"], m["colony"]) == (0, 2, 0) and m["partner"])
    scale = page.locator("#colony").bounding_box()["width"] / WIDTH
    page.hover("#colony", position={"x": float(cow["x"]) * scale, "y": float(cow["y"]) * scale})
    expect(page.locator("#animal")).to_contain_text(f"paired with {cow['partner']} for 2 seasons, pregnant, at north.")


def test_a_scenarios_text_stays_text(page, film):
    page.goto(film[0])
    expect(page.locator("#play")).to_be_enabled()
    assert page.locator("h1").inner_text() == MARKUP
    assert page.locator(".note").all_inner_texts() == [f"Warning: {MARKUP}", MARKUP]
    assert page.locator("img").count() == 1  # the charts


def test_a_trait_has_a_scale_and_pointing_tells_the_animal_s_values(page, tmp_path):
    source = Path(__file__).parents[1] / "animation" / "scenarios" / "traits.toml"
    recording = record(haulout.colony(source, years=2, seed=1), trait="horn")
    (tmp_path / "colony.html").write_text(player_page(recording, []), encoding="utf-8")
    page.goto((tmp_path / "colony.html").as_uri())
    page.locator("#year").fill("2")
    scene = next(scene for scene in recording.scenes if (scene.year, scene.kind) == (2, "mating"))
    expect_scene(page, scene)
    labels = "; ".join(entry.text for entry in scene.size_key)
    told = f"Size of a mark: horn, from small to large: {labels}. {scene.contrast}".strip()
    expect(page.locator("#sizes")).to_have_attribute("aria-label", told)
    width = page.locator("#colony").bounding_box()["width"]
    assert page.locator("#sizes").bounding_box()["width"] == width  # or the scale would be wrong
    mark, (condition, horn) = scene.marks[-1], scene.traits[-1]
    page.hover("#colony", position={"x": float(mark["x"]) * width / WIDTH, "y": float(mark["y"]) * width / WIDTH})
    expect(page.locator("#animal")).to_contain_text(f"condition {condition:.4g}, horn {horn:.4g}")
    assert recording.shore.scenario.traits[-2].note in page.locator("body").inner_text()
    assert page.locator("img").count() == 1  # the charts
