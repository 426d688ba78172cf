"""One way to drive a page in Chromium and in Firefox. Playwright cannot drive Firefox ESR, so Marionette does."""

import time
from contextlib import contextmanager

LAPTOP, PHONE = (1366, 650), (390, 844)
_OFFLINE = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.region.network.url": "",
    "browser.safebrowsing.downloads.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "extensions.update.enabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "toolkit.telemetry.enabled": False,
    "toolkit.telemetry.unified": False,
}
# A window cannot be as narrow as a phone, but the page within it can.
_RESIZE = """
const style = gBrowser.selectedBrowser.style;
style.width = style.minWidth = style.maxWidth = arguments[0] + "px";
style.height = style.minHeight = style.maxHeight = arguments[1] + "px";
"""


class Tab:
    def text(self, selector):
        return self.value("selector => document.querySelector(selector).innerText", selector)

    def wait_for(self, function, argument=None):
        deadline = time.monotonic() + 60
        while not self.value(function, argument):
            assert time.monotonic() < deadline, f"never true: {function} of {argument!r}"
            time.sleep(0.03)


class ChromiumTab(Tab):
    def __init__(self, page):
        self.page = self.frame = page

    def open(self, path, size):
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.goto(path.as_uri())
        self.frame = self.page

    def enter_frame(self):
        self.frame = self.page.frames[1]

    def value(self, function, argument=None):
        return self.frame.evaluate(function, argument)

    def click(self, selector):
        self.frame.locator(selector).first.click()

    def press_enter_on(self, selector):
        self.frame.locator(selector).first.press("Enter")


class FirefoxTab(Tab):
    def __init__(self, firefox):
        self.firefox = firefox

    def open(self, path, size):
        self.firefox.navigate("about:blank")
        self.firefox.navigate(path.as_uri())
        with self.firefox.using_context("chrome"):
            self.firefox.execute_script(_RESIZE, script_args=size)
        self.wait_for("size => innerWidth === size[0] && innerHeight === size[1]", size)

    def enter_frame(self):
        self.firefox.switch_to_frame(0)

    def value(self, function, argument=None):
        return self.firefox.execute_script(f"return ({function})(arguments[0])", script_args=[argument], sandbox=None)

    def click(self, selector):
        self.firefox.find_element("css selector", selector).click()

    def press_enter_on(self, selector):
        self.firefox.find_element("css selector", selector).send_keys("\ue007")


@contextmanager
def running_firefox(program, folder):
    from marionette_driver.marionette import Marionette

    options = {"headless": True, "prefs": _OFFLINE, "workspace": str(folder), "gecko_log": str(folder / "firefox.log")}
    firefox = Marionette(bin=program, app="fxdesktop", port=0, app_args=["-remote-allow-system-access"], **options)
    try:
        firefox.start_session()
        firefox.set_window_rect(width=1500, height=1050)
        yield firefox
    finally:
        firefox.cleanup()
