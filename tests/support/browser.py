"""Short ways to read and check the workbench in a browser."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe

# The first has no windows to draw, and so takes much less time.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 360, "height": 740}
# A long journey takes one screen, and the journeys take them in turn.
on_a_desktop, on_a_phone = (
    pytest.mark.parametrize("screen", [name], indirect=True)
    for name in ("desktop-light", "phone-dark")
)
MARKUP = "<img src=x onerror=alert(1)>"


def money(value):
    return f"{value:,.2f}"


def headline(page, name):
    return page.locator(f"#{name}-results dd").first


def card(page, title):
    return page.locator("section.card", has=page.get_by_role("heading", name=title))


def cells(place):
    rows = place.locator("tbody tr")
    rows.first.wait_for(state="attached")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(td => td.textContent))")


def as_file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def downloaded(page, button):
    """The path of the file that a button saves."""
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path()


def assert_usable(page):
    """Nothing overflows sideways, and axe-core finds nothing serious."""
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    page.wait_for_function("() => !document.getAnimations().length")  # a fade lowers contrast
    serious = [
        (violation["id"], [node["html"][:200] for node in violation["nodes"][:3]])
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    assert not serious, serious
