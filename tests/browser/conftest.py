"""One server, one worker and one Chromium for this folder, and a fresh profile for each test."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.tour import Tour, sign_in
from tests.support import needs
from tests.support.deployment import deployment

# Chromium reports the status of a page that is meant to be a refusal as an error.
REFUSAL = re.compile(r"Failed to load resource: the server responded with a status of 40[34] ")
PATIENCE_MS = 30_000


@pytest.fixture(scope="package")
def browser():
    """Not for the session: while Playwright's event loop runs, Django refuses to query."""
    chromium = needs.require(shutil.which("chromium"), "Chromium: put `chromium` on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="package")
def tour(browser, tmp_path_factory):
    with deployment(tmp_path_factory.mktemp("console")) as rescind:
        rescind.run("demo", "--tokens", 11_000)
        yield Tour(rescind)


@pytest.fixture
def page(browser, tour):
    """Signed in as an admin. The test fails on any error in the browser's console."""
    context = browser.new_context(
        base_url=tour.url,
        viewport={"width": 1440, "height": 900},
        timezone_id="Asia/Tokyo",
        permissions=["clipboard-read", "clipboard-write"],
    )
    page, errors = context.new_page(), []

    def note(message):
        deliberate = REFUSAL.match(message.text) and message.location["url"] in documents
        if message.type == "error" and not deliberate:
            errors.append(f"{page.url}: {message.text}")

    documents = set()
    page.on("request", lambda sent: sent.is_navigation_request() and documents.add(sent.url))
    page.on("console", note)
    page.on("pageerror", errors.append)
    sign_in(page, tour.url)
    yield page
    context.close()
    assert errors == []
