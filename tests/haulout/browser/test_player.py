"""The HTML player, opened from its file."""

from collections import Counter
from pathlib import Path

import pytest
from browser_tabs import LAPTOP, PHONE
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
    expect(page.locator("#play")).to_have_text("Replay")
    expect(page.locator("#ending")).to_have_text(f"The run has ended, and the population lasted. {scenes[-1].caption}")
    expect(page.locator("#ending")).to_be_visible()
    expect(page.locator("#step")).to_be_disabled()


def test_pointing_names_the_animal(page, film):
    address, scenes = film
    page.goto(address)
    page.locator("#year").fill("1")
    expect_scene(page, scenes[2])
    cow = next(mark for mark in scenes[2].marks if mark["partner"] and SEXES[mark["sex"]] == "female")
    scale = page.locator("#colony").bounding_box()["width"] / WIDTH
    page.hover("#colony", position={"x": float(cow["x"]) * scale, "y": float(cow["y"]) * scale})
    harem = sum(scenes[2].marks["partner"] == cow["partner"])
    place = f"in male {cow['partner']}'s harem of {harem} (new this season)"
    facts = f"Animal {cow['id']}: female adult, age {1 - cow['birth_year']}, {place}."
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
    assert page.locator("#description").inner_text() == MARKUP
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


ANIMATION = Path(__file__).parents[1] / "animation" / "scenarios"
EMBEDDED = (950, 480)
OUT_OF_VIEW = """selectors => selectors.filter(selector => [...document.querySelectorAll(selector)].some(part => {
  const box = part.getBoundingClientRect(), side = part.closest(".side")?.getBoundingClientRect();
  const bottom = Math.min(innerHeight, side?.bottom ?? Infinity);
  return !box.height || box.top < 0 || box.left < 0 || box.right > innerWidth || box.bottom > bottom + 0.5;
}))"""
SHOW_YEAR = """year => {
  const slider = document.getElementById("year");
  slider.value = year;
  slider.dispatchEvent(new Event("input"));
}"""
LISTED = """() => [...document.querySelectorAll("#groups button:not([hidden])")]
  .map(row => [...row.children].map(cell => Number(cell.innerText)))"""


@pytest.fixture(scope="module")
def players(tmp_path_factory):
    folder, made = tmp_path_factory.mktemp("players"), {}
    for name, source, options in (
        ("harems", "elephant-seal-dominance", {"size": 300}),
        ("families", DATA / "family-network.toml", {}),
        ("polyandry", ANIMATION / "polyandry.toml", {}),
        ("pairs", "emperor-penguin", {"size": 60}),
    ):
        recording = record(haulout.colony(source, years=3, seed=1, **options))
        caveats = [warning("mine", "The counts behind this scenario are thirty years old, and from another island.")]
        (folder / f"{name}.html").write_text(player_page(recording, caveats), encoding="utf-8")
        frame = f'<iframe src="{name}.html" style="border: 0; width: {EMBEDDED[0]}px; height: {EMBEDDED[1]}px">'
        (folder / f"{name}-embedded.html").write_text(f'<!doctype html><link rel="icon" href="data:,">{frame}</iframe>')
        made[name] = folder / f"{name}.html", [scene for scene in recording.scenes if scene.kind == "mating"]
    return made


def open_at(tab, path, size, year):
    if size == EMBEDDED:
        tab.open(path.with_stem(f"{path.stem}-embedded"), LAPTOP)
        tab.enter_frame()
    else:
        tab.open(path, size)
    tab.wait_for("() => document.getElementById('play')?.disabled === false")
    tab.value(SHOW_YEAR, year)


def wait_for_description(tab, words):
    tab.wait_for("words => document.getElementById('animal').innerText.includes(words)", words)


@pytest.mark.parametrize("size", [LAPTOP, PHONE, EMBEDDED], ids=["laptop", "phone", "embedded"])
@pytest.mark.parametrize("name", ["harems", "families"])
def test_controls_picture_key_and_description_are_in_view_together(tab, players, name, size):
    open_at(tab, players[name][0], size, 3)
    tab.value("() => document.querySelector('#groups button').click()")
    wait_for_description(tab, "Animal ")
    assert tab.value(OUT_OF_VIEW, [".controls > *", ".warning", "#caption", "canvas", ".key li", "#animal"]) == []
    assert tab.value("() => document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    assert tab.value("() => document.getElementById('colony').clientWidth") >= min(size[0] - 45, 480)
    assert tab.value("() => document.querySelector('h1').offsetHeight > 0") == (size != EMBEDDED)


def mates_by_holder(scene, holding_sex):
    return Counter(
        int(mark["partner"]) for mark in scene.marks if mark["partner"] and SEXES[mark["sex"]] != holding_sex
    )


@pytest.mark.parametrize(
    ("name", "sex", "words"), [("harems", "male", "a harem of {}"), ("polyandry", "female", "{} mates")]
)
def test_the_list_tells_who_holds_most_and_for_how_long_and_follows_one(tab, players, name, sex, words):
    path, matings = players[name]
    open_at(tab, path, PHONE, 3)
    first, second, third = (mates_by_holder(scene, sex) for scene in matings)
    running = {holder: 1 + (holder in second) + (holder in second and holder in first) for holder in third}
    expected = sorted(
        ([holder, size, running[holder]] for holder, size in third.items()), key=lambda row: (-row[1], -row[2], row[0])
    )
    assert tab.value(LISTED) == expected[:5]
    holder, size, seasons = expected[0]
    assert seasons > 1
    tab.press_enter_on("#groups button")
    wait_for_description(tab, f"holds {words.format(size)} ({seasons} seasons running)")
    assert tab.text("#animal").startswith(f"Animal {holder}: {sex}")
    tab.click("#back")
    wait_for_description(tab, "held ")
    tab.click("#step")
    tab.click("#groups button")
    wait_for_description(tab, "Point at an animal")


def test_a_pair_is_told_as_a_pair(tab, players):
    open_at(tab, players["pairs"][0], LAPTOP, 1)
    (female, male, seasons), *_ = tab.value(LISTED)
    marks = players["pairs"][1][0].marks
    assert (marks["partner"][marks["id"] == female].tolist(), seasons) == ([male], 1)
    tab.click("#groups button")
    wait_for_description(tab, f"mated with {male} (new this season)")


def test_playing_paints_the_run_to_its_end_and_says_how_it_ended(tab, tmp_path):
    colony = haulout.colony("emperor-penguin", set={"male_survival": 0.2}, size=8, years=30, seed=1)
    recording = record(colony)
    (tmp_path / "colony.html").write_text(player_page(recording, []), encoding="utf-8")
    last = recording.scenes[-1]
    open_at(tab, tmp_path / "colony.html", PHONE, last.year)
    assert tab.value(OUT_OF_VIEW, ["#ending"]) == ["#ending"]
    tab.value("() => { document.getElementById('speed').value = '10' }")
    tab.click("#play")
    tab.wait_for("() => document.getElementById('play').innerText === 'Replay'")
    assert tab.text("#ending") == "The run has ended. Extinct: no males are left."
    assert tab.value(OUT_OF_VIEW, ["#ending"]) == []
    females = [(float(m["x"]) / WIDTH, float(m["y"]) / WIDTH, int(COLOURS["female"][1:], 16)) for m in last.marks]
    assert females
    tab.wait_for(SHOWS_COLOURS, females)
