"""The real `haulout dashboard`, on a port of its own."""

import http.client
import re
import shlex
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest
from support import DATA, haulout_json

import haulout
from haulout.text.numbers import percent

expect = pytest.importorskip("playwright.sync_api", reason="Playwright (the dev extra) is not installed").expect
expect.set_options(timeout=90_000)
pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)> {{ 7*7 }}"
# The command, in a Python that refuses and reports every attempt to look up or reach another machine.
WATCHED = """
import sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print("REACHED OUT", event, arguments, file=sys.stderr)
        raise OSError("refused by the test")
sys.addaudithook(watch)
from haulout.cli import main
main()
"""


MINE = f'extends = "remnant-penguin-colony"\nname = "{MARKUP}"\n[parameters]\nchick_survival = 0.5\n'
SIZES = {"laptop": {"width": 1366, "height": 650}, "phone": {"width": 390, "height": 844}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dashboard")
    (folder / "mine.toml").write_text(MINE)
    (folder / "owls.xml").write_bytes((DATA / "vortex" / "m2_dispersal.xml").read_bytes())
    return folder


@pytest.fixture(scope="module")
def address(browser, folder):
    """When the tests are done, it checks that the server reached nothing and that Ctrl-C ends it cleanly."""
    command = [sys.executable, "-c", WATCHED, "dashboard", "mine.toml", "--port", "0", "--no-browser"]
    log = folder / "errors.txt"
    with log.open("w") as errors:
        server = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True)
    with server:
        try:
            announcement = server.stdout.readline()
            assert announcement.startswith("The dashboard is at"), log.read_text()
            yield announcement.split()[-1]
            process = psutil.Process(server.pid)
            workers = process.children()
            assert {connection.laddr.ip for connection in process.net_connections()} == {"127.0.0.1"}
            assert [connection for worker in workers for connection in worker.net_connections()] == []
            server.send_signal(signal.SIGINT)
            assert (server.wait(120), log.read_text()) == (0, "The dashboard has ended.\n")
            _, left = psutil.wait_procs(workers, 5)
            assert [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE] == []
        finally:
            server.kill()


@pytest.fixture(autouse=True)
def patient(page):
    page.set_default_timeout(90_000)


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def go_to(page, tab):
    link = page.locator(".tabs, .chips").get_by_role("link", name=tab, exact=True)
    link.click()
    expect(link).to_have_attribute("aria-current", "page")


def field(page, name):
    return page.locator(f"[id='parameter-{name}-value']")


def enter(control, text):
    control.fill(text)
    control.press("Enter")


def expect_answer(page, source, **settings):
    run = haulout.run(source, seed=1, **settings)
    expect(page.locator("#tile-size b")).to_have_text(f"{run.final_size_mean:,.1f}")
    expect(page.locator("#state")).to_contain_text("Finished")
    expect(page.locator("#tile-risk b")).to_have_text(percent(run.extinction_probability))
    expect(page.locator("#tile-lambda .matrix")).to_have_text(f"Matrix: {run.matrix['lambda']:.3f}")
    expect(page.locator("#answer .warning")).to_have_text([caveat.labelled for caveat in run.warnings])


def repeated(page, kind, folder):
    program, *arguments = shlex.split(page.inner_text(f"#command-{kind}"))
    assert program == "haulout"
    return haulout_json(*arguments, cwd=folder)


def save(page, kind, folder, name):
    enter(page.locator(f"#path-{kind}"), name)
    expect(page.locator("#notice")).to_contain_text(f"Saved in {name}")
    return haulout.load_result(folder / name)


def fits(page):
    return page.evaluate("[...document.querySelectorAll('html, .pane')].every(e => e.scrollWidth <= e.clientWidth)")


def test_what_is_shown_is_what_runs(page, address, folder):
    page.goto(address)
    mine = folder / "mine.toml"
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect_answer(page, mine)
    slider = page.get_by_role("slider", name="breeding_success")
    slider.press("ArrowLeft")
    expect_answer(page, mine, set={"breeding_success": 0.545})
    expect(slider).to_be_focused()
    enter(field(page, "chick_survival"), "0,7")
    expect(field(page, "chick_survival")).to_have_value("0.7")
    enter(field(page, "chick_survival"), "1.45")
    expect(page.locator("#notice")).to_contain_text("Not changed")
    expect(field(page, "chick_survival")).to_have_value("0.7")
    page.reload()
    expect_answer(page, mine, set={"breeding_success": 0.545, "chick_survival": 0.7})

    press(page, "Restore")
    expect(field(page, "chick_survival")).to_have_value("0.5")
    mine.write_text(MINE.replace("0.5", "0.25"))
    expect(field(page, "chick_survival")).to_have_value("0.25")
    expect_answer(page, mine)

    go_to(page, "Text")
    page.locator("#text").fill(MINE.replace("0.5", "5"))
    page.reload()  # before the text is sent
    expect(page.locator("#lines .faulty")).to_have_text("chick_survival = 5")
    expect(page.locator("#fault")).to_contain_text("a probability must lie in 0..1")
    expect(page.locator("#answer")).to_have_count(0)
    press(page, "Undo")
    expect_answer(page, mine)


def test_the_risk_follows_a_slider_while_it_is_held(page, address):
    page.goto(f"{address}/start")
    press(page, "Emperor penguin, Terre Adélie")
    expect_answer(page, "emperor-penguin")
    box = page.get_by_role("slider", name="breeding_success").bounding_box()
    page.mouse.move(box["x"] + 0.55 * box["width"], middle := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"], middle, steps=20)
    expect(page.locator("#tile-risk b")).to_have_text("100.0%")
    page.mouse.move(box["x"] + box["width"], middle, steps=20)
    expect_answer(page, "emperor-penguin", set={"breeding_success": 1})
    page.mouse.up()


@pytest.mark.parametrize("size", SIZES)
def test_from_a_species_form_to_options_a_report_and_the_command(page, address, folder, size):
    page.set_viewport_size(SIZES[size])
    page.goto(f"{address}/start")
    page.locator("#own-species summary").press("Enter")
    page.get_by_label("Name of the population").fill(f"Owls {size}")
    page.reload()
    page.locator("#own-species summary").press("Enter")
    assert fits(page)
    enter(page.get_by_label("Animals now"), "12")
    expect(page.locator("h1")).to_have_text(f"Owls {size}")
    go_to(page, "Threats, actions")
    page.locator("#adding-harvest summary").click()
    enter(page.locator("#add-harvest-amount"), "1")
    expect(page.locator("#threats")).to_contain_text("Harvest 'harvest'")
    go_to(page, "Options")
    enter(page.locator("#option-name"), f"Hunted {size}")
    expect(page.locator("#notice")).to_contain_text("Kept")
    press(page, "Set side by side")
    expect(page.locator("#outcome")).to_contain_text(f"“Hunted {size}” has a higher risk")
    for tab in ("Answer", "Values", "Text", "In words", "Analyses", "Options", "Keep"):
        go_to(page, tab)
        assert fits(page), tab
    page.go_back()
    expect(page.locator("#outcome")).to_be_visible()
    page.go_forward()

    enter(page.locator("#scenario-path"), "mine.toml")
    expect(page.locator("#notice")).to_contain_text("mine.toml exists. Replace it?")
    enter(page.locator("#scenario-path"), f"our {size}")
    expect(page.locator("#notice")).to_contain_text(f"Saved as our {size}.toml")
    assert "remnant" in (folder / "mine.toml").read_text()
    saved, again = save(page, "run", folder, f"run-{size}"), repeated(page, "run", folder)
    assert (saved.extinction_probability, saved.individual_years) == (
        again["extinction_probability"],
        again["individual_years"],
    )
    with page.context.expect_page() as opening:
        page.locator("#keeping-contrast").get_by_text("Open the report").click()
    expect(opening.value.locator("#answer")).to_contain_text(f"Hunted {size}")

    page.get_by_text("Open another").click()
    press(page, f"run-{size}")
    expect(page.locator("#outcome .headline")).to_contain_text(percent(saved.extinction_probability))


def test_each_analysis_can_be_cancelled_and_equals_its_command(page, address, folder):
    (folder / "few.toml").write_text(
        'extends = "emperor-penguin"\nstart.size = 20\nrun = { years = 15, replicates = 200 }'
    )
    page.goto(f"{address}/start")
    press(page, "few.toml")
    go_to(page, "Analyses")
    go_to(page, "Compare with the matrix")
    press(page, "Run")
    expect(page.locator("#cancel-compare progress")).to_have_attribute("value", re.compile("0."))
    press(page, "Cancel")
    expect(page.locator("#show")).to_contain_text("Cancelled.")
    forms = {
        "Solve": {"parameter": "size", "low": "4", "high": "60"},
        "Sweep": {"first": "male_survival", "first_from": "0,7", "first_to": "0.9", "first_points": "3"},
        "Explain": {},
    }
    for title, given in forms.items():
        go_to(page, title)
        for name, value in given.items():
            control = page.locator(f"#{title.lower()}-{name}")
            control.fill(value) if value[0].isdigit() else control.select_option(value)
        press(page, "Run")
        expect(page.locator("#outcome img").first).to_be_visible()
    go_to(page, "Keep")
    for kind, key in (("solve", "solution"), ("sweep", "rows"), ("explain", "steps")):
        assert save(page, kind, folder, kind).summary[key] == repeated(page, kind, folder)[key]
    enter(field(page, "chick_survival"), "0.6")
    expect(page.locator("#keeping-solve")).to_contain_text("Out of date")
    expect(page.locator("#keeping-solve code")).to_have_count(0)


def test_a_project_with_colonies_and_a_run_that_dies_out(page, address, folder):
    page.goto(f"{address}/start")
    press(page, "owls.xml")
    expect_answer(page, folder / "owls.xml")
    expect(page.get_by_text("By Vortex's definitions")).to_be_visible()
    page.locator("#edit .chips a").nth(1).click()
    expect(page.locator("#setting-size")).to_be_editable()

    page.goto(f"{address}/start")
    press(page, "A remnant penguin colony in bad sea-ice years")
    go_to(page, "Watch")
    expect(page.locator("#watched")).to_contain_text("This is run 1.")
    page.locator("#watch-which").select_option("extinct")
    press(page, "Watch")
    replay = haulout.replay("remnant-penguin-colony", seed=1, replicate="extinct")
    expect(page.locator("#watched")).to_contain_text(f"This is run {replay.replicate}.")
    player = page.frame_locator("#player")
    expect(player.locator("#year")).to_have_attribute("max", str(replay.years_run))
    player.locator("#step").click()
    expect(player.locator("#title")).to_contain_text("Year 1")


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {}, 200),
        ("GET", {"Host": "elsewhere.invalid"}, 403),
        ("POST", {"Origin": "http://elsewhere.invalid"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("POST", {}, 400),
    ],
)
def test_other_sites_are_refused(address, method, headers, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request(method, "/start", headers=headers)
    assert connection.getresponse().status == status
    connection.close()
