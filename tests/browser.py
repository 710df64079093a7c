"""A real browser for the pages' tests: `from tests.browser import browser, open_page  # noqa: F401`."""

import shutil

import pytest

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
TABLET = {"viewport": {"width": 1024, "height": 768}, "has_touch": True}
TABLET_UPRIGHT = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}
PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True}
# Left to itself, a browser calls home.
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(scope="module")
def browser():
    """For one module only: playwright keeps an event loop running, which asynchronous tests cannot share."""
    executable = shutil.which("chromium")
    if executable is None:
        pytest.skip("there is no `chromium` on PATH; on Debian: apt-get install chromium")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """`open_page(url, device)`. An uncaught error or a breach of the page's own policy fails the test."""
    contexts, errors = [], []

    def open_one(url, device=DESKTOP):
        contexts.append(browser.new_context(**device))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        page.goto(url)
        return page

    yield open_one
    for context in contexts:
        context.close()
    assert not errors
