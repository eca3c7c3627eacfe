"""The system's Chromium, headless, through Playwright.

Playwright's synchronous API occupies the thread's event loop, so a module that uses it holds no async test:

    @pytest.fixture(scope="module")
    def browser():
        with chromium() as browser:
            yield browser
"""

import contextlib

from playwright.sync_api import expect, sync_playwright

from tests.support import program

DESKTOP = {"width": 1440, "height": 900}
TABLET_LANDSCAPE = {"width": 1024, "height": 768}
TABLET_PORTRAIT = {"width": 768, "height": 1024}
PHONE = {"width": 360, "height": 560}  # what a small one leaves beside the browser's own bars
TIMEOUT_MS = 60_000

# The unseen address bar costs a CPU-second for each page. This list replaces Playwright's own,
# so it also names the features that would reach for the network.
_DISABLED = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,PaintHolding,"
    "AimEnabled,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,Translate"
)
_ARGUMENTS = ["--disable-gpu", "--disable-software-rasterizer", f"--disable-features={_DISABLED}"]


@contextlib.contextmanager
def chromium():
    executable = program("chromium")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_ARGUMENTS)
        try:
            yield browser
        finally:
            browser.close()


@contextlib.contextmanager
def open_page(browser, url, viewport=DESKTOP, script=None):
    """A page that must raise no error, break no security policy and ask nothing of another origin.

    `script` runs before the page's own.
    """
    origin = "/".join(url.split("/")[:3]) + "/"
    problems = []

    def logged(message):
        if "Content Security Policy" in message.text:
            problems.append(message.text)

    def requested(request):
        if not request.url.startswith((origin, "data:")):
            problems.append(f"a request for {request.url}")

    with browser.new_context(viewport=viewport, reduced_motion="reduce") as context:
        context.set_default_timeout(TIMEOUT_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("console", logged)
        page.on("request", requested)
        if script:
            page.add_init_script(script)
        page.goto(url)
        yield page
    assert problems == []


def cut_off(page, selector):
    """The texts of the elements that reach past the window's right edge."""
    script = "all => all.filter(e => e.getBoundingClientRect().right > innerWidth).map(e => e.textContent)"
    assert page.locator(selector).count()
    return page.locator(selector).evaluate_all(script)
