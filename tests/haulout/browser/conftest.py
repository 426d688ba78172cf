"""Headless browsers. In Chromium a test fails on any console error, or any request beyond files and loopback."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from browser_tabs import ChromiumTab, FirefoxTab, running_firefox

_QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("HAULOUT_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not found:
        pytest.skip("no Chromium on PATH (or in HAULOUT_CHROMIUM), so pages are not driven in a browser")
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright (the dev extra) is not installed")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=found, args=_QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    problems = []

    def is_local(address):
        parts = urlsplit(address)
        return parts.scheme in ("file", "data", "blob", "about") or parts.hostname in ("127.0.0.1", "localhost", "::1")

    def refuse(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.route(lambda address: not is_local(address), refuse)
    tab = context.new_page()
    tab.on("console", lambda message: message.type == "error" and problems.append(f"console: {message.text}"))
    tab.on("pageerror", lambda error: problems.append(f"script: {error}"))
    tab.on("websocket", lambda socket: is_local(socket.url) or problems.append(f"socket to {socket.url}"))
    yield tab
    context.close()
    assert problems == []


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    found = os.environ.get("HAULOUT_FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")
    if not found:
        pytest.skip("no Firefox on PATH (or in HAULOUT_FIREFOX)")
    pytest.importorskip("marionette_driver", reason="Marionette (the dev extra) is not installed")
    with running_firefox(found, tmp_path_factory.mktemp("firefox")) as running:
        yield running


@pytest.fixture(params=["chromium", pytest.param("firefox", marks=pytest.mark.slow)])
def tab(request):
    if request.param == "firefox":
        return FirefoxTab(request.getfixturevalue("firefox"))
    return ChromiumTab(request.getfixturevalue("page"))
