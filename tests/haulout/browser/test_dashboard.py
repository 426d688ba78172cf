"""The real `haulout dashboard`, on a port of its own."""

import http.client
import os
import signal
import subprocess
import sys
from importlib.util import find_spec
from urllib.parse import urlsplit

import psutil
import pytest

import haulout
from haulout.animation.staging import record
from matrix.long_run.equilibrium import find_equilibrium

expect = pytest.importorskip("playwright.sync_api", reason="Playwright (the dev extra) is not installed").expect
expect.set_options(timeout=90_000)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec("solara"), reason="the dashboard extra is not installed"),
]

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


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    """When the tests are done, it checks that the server reached nothing and that Ctrl-C ends it cleanly."""
    folder = tmp_path_factory.mktemp("dashboard")
    (folder / "mine.toml").write_text(f'extends = "california-sea-lion"\nname = "{MARKUP}"\nstart.size = 40')
    command = [sys.executable, "-c", WATCHED, "dashboard", "mine.toml", "--port", "0", "--no-browser"]
    # Solara holds some of its reports back when it sees that it is under test.
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    log = folder / "errors.txt"
    with log.open("w") as errors:
        server = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=errors, text=True
        )
    with server:
        try:
            announcement = server.stdout.readline()
            assert announcement.startswith("The dashboard is at"), log.read_text()
            yield announcement.split()[-1]
            process = psutil.Process(server.pid)
            assert {connection.laddr.ip for connection in process.net_connections()} == {"127.0.0.1"}
            assert process.children() == []
            server.send_signal(signal.SIGINT)
            assert (server.wait(120), log.read_text()) == (0, "The dashboard has ended.\n")
        finally:
            server.kill()


def press(page, name):
    page.get_by_role("button", name=name).click()


def type_in(page, name, text):
    field = page.locator(f".dial-{name} .v-text-field input")
    field.fill(text)
    field.press("Enter")


def expect_prediction(page, name, **settings):
    equilibrium = find_equilibrium(haulout.load(name, set=settings))
    expect(page.locator(".prediction")).to_contain_text(
        f"λ = {equilibrium.growth_rate:.4f}, OSR = {equilibrium.osr:.4f}"
    )


def test_step_play_and_sliders(page, address):
    page.set_default_timeout(90_000)
    page.goto(address)
    title, picture = page.locator(".scene-title"), page.locator(".colony")
    expect(page.locator(".v-toolbar__title")).to_have_text(MARKUP)
    expect_prediction(page, "california-sea-lion")
    for scene in record(haulout.colony("california-sea-lion", size=40, years=1, seed=1)).scenes[1:4]:
        earlier = picture.get_attribute("src")
        press(page, "Step")
        expect(page.locator(".scene-caption")).to_have_text(scene.caption)
        expect(page.locator(".readings")).to_contain_text(f"{scene.size} animals")
        expect(picture).not_to_have_attribute("src", earlier)
    press(page, "▶")
    expect(title).not_to_contain_text("Year 1:")

    page.get_by_role("slider", name="female_survival").press("ArrowLeft")
    expect_prediction(page, "california-sea-lion", female_survival=0.94)
    expect(title).to_have_text("Start")

    page.get_by_role("slider", name="juvenile_stasis").press("End")
    expect(page.locator(".fault")).to_contain_text("juvenile_stasis + juvenile_growth is 1.478")
    type_in(page, "juvenile_stasis", "nan")
    expect(page.locator(".dial-juvenile_stasis")).to_contain_text("a number, as 0.5")
    type_in(page, "juvenile_stasis", "0.123")
    expect_prediction(page, "california-sea-lion", female_survival=0.94, juvenile_stasis=0.123)

    # A run that has ended disables the controls; another scenario must bring working ones.
    type_in(page, "size", "1")
    expect(page.locator(".scene-caption")).to_contain_text("Extinct")
    press(page, "Step")
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    page.click(".dials .v-select")
    page.get_by_role("option", name="emperor-penguin", exact=True).click()
    expect_prediction(page, "emperor-penguin")
    press(page, "Step")
    expect(title).to_have_text("Year 1: return")
    press(page, "Reset")
    expect(title).to_have_text("Start")


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "elsewhere.invalid"}, 403),
        ("/", {"Origin": "http://elsewhere.invalid"}, 403),
        ("/_solara/cdn/not-installed.js", {}, 404),
    ],
)
def test_other_sites_are_refused_and_missing_scripts_are_not_fetched(address, path, headers, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()
