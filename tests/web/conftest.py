"""One real Chromium for all the page's tests, with a fresh profile for each."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import CHROMIUM, DESKTOP, PHONE, QUIET

PATIENCE = 30_000  # milliseconds

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser, server):
    """Fails its test on a script's error, a breach of the page's policy or an outside request."""
    context = browser.new_context(
        base_url=server.url, viewport=DESKTOP, permissions=["clipboard-read", "clipboard-write"]
    )
    page, faults = context.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "console",
        lambda message: (
            re.search("Content Security|Trusted|NaN", message.text) and faults.append(message.text)
        ),
    )
    page.on("request", lambda request: "//127.0.0.1" in request.url or faults.append(request.url))
    yield page
    context.close()
    assert not faults


@pytest.fixture(params=["desktop-light", "phone-dark"])
def screen(request, page):
    """The page at each width, which between them cover both themes."""
    width, theme = request.param.split("-")
    page.set_viewport_size(PHONE if width == "phone" else DESKTOP)
    page.emulate_media(color_scheme=theme)
    return page
