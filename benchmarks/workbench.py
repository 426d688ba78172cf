"""How soon a first risk shows in the workbench after a change, for each catalog scenario. It needs Chromium."""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright

from scenarios.format.reading import catalog_names

ALLOWED_SECONDS, CHANGES = 0.5, 5
_QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Moves the last slider a step, and waits for the frame that shows an answer to that value.
_TIME_A_CHANGE = """async (down) => {
  const slider = [...document.querySelectorAll("[type=range]")].at(-1);
  down ? slider.stepDown() : slider.stepUp();
  const began = performance.now(), field = slider.parentElement.querySelector(".value");
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  const isShown = () => Number(field.value) === Number(slider.value) && document.querySelector("#answer:not(.dimmed)");
  while (!isShown()) {
    if (performance.now() - began > 60000) throw new Error(document.body.innerText);
    await new Promise(requestAnimationFrame);
  }
  await new Promise(requestAnimationFrame);
  return (performance.now() - began) / 1000;
}"""


@contextmanager
def workbench() -> Iterator[Page]:
    """Its first page, on a small laptop's screen."""
    command = [sys.executable, "-m", "haulout", "dashboard", "--port", "0", "--no-browser"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        server = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
            page = browser.new_page(viewport={"width": 1366, "height": 650})
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline().split()[-1])
            yield page
        finally:
            server.terminate()
            server.wait()


def open_from_catalog(page: Page, name: str) -> None:
    page.locator(".brand").click()
    page.locator(f"#catalog-{name} button").click()
    page.wait_for_selector("#state[data-state=done]")


def main() -> int:
    medians = {}
    with workbench() as page:
        for name in catalog_names():
            open_from_catalog(page, name)
            # Each change comes while the last one's estimate is still being sharpened, as in real use.
            times = [page.evaluate(_TIME_A_CHANGE, change % 2 == 0) for change in range(CHANGES)]
            medians[name] = statistics.median(times)
            print(f"{name:32} median {medians[name]:.2f} s, slowest {max(times):.2f} s", flush=True)
            page.wait_for_selector("#state[data-state=done]")
    slowest = max(medians.values())
    print(f"Over the scenarios: median {statistics.median(medians.values()):.2f} s, slowest {slowest:.2f} s")
    return int(slowest > ALLOWED_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
