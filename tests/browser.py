"""Real Chromium for the tests of the two pages. A conftest.py imports `chromium` and `visit` to offer them.

`pytest -m browser` runs those tests. They skip without Chromium or Playwright, unless AGENTTEAM_REQUIRE_BROWSER is set.
"""

import os
import shutil
from urllib.parse import urlsplit

import pytest

PATIENCE_MS = 120_000  # only a failing test waits this long
LAPTOP, PHONE = (1366, 768), (390, 844)
# Chromium's own calls home are switched off, and no host name resolves.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def unavailable(reason):
    (pytest.fail if os.environ.get("AGENTTEAM_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def chromium():
    """One window, with a tab for each page. A window for each would cost a second more, and have an empty cache."""
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        unavailable(f"no browser: none of {', '.join(names)} is on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("no browser: playwright is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET, timeout=PATIENCE_MS)
        window = browser.new_context()
        window.new_page()  # it stays blank, and keeps the window open
        yield window
        browser.close()


@pytest.fixture
def visit(chromium):
    """Opens an address. The test fails if the page logs an error or asks for anything but itself or its own server."""
    pages, complaints = [], []

    def open_page(address, size=LAPTOP):
        home = urlsplit(address).netloc

        def check(url):
            parts = urlsplit(url)
            if not (url == address or parts.scheme in ("data", "blob") or (home and parts.netloc == home)):
                complaints.append(f"outside request: {url}")

        pages.append(page := chromium.new_page())
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: message.type == "error" and complaints.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: complaints.append(f"uncaught: {error}"))
        page.on("request", lambda request: check(request.url))
        page.on("websocket", lambda socket: check(socket.url))
        page.goto(address)
        return page

    yield open_page
    found = list(complaints)
    for page in pages:
        page.close()
    assert not found
