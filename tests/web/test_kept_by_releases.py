"""Rules and links that a release's workbench saved still open, and show the same figures."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import headline
from tests.support.server import ROOT

SAVED = sorted((ROOT / "tests/compatibility").glob("*/workbench.json"))


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.parent.name)
def test_saved_rules_and_links_open_whole(page, file):
    saved = json.loads(file.read_text())
    page.add_init_script(f"Object.assign(localStorage, {json.dumps(saved['fund']['stored'])})")
    page.goto("/#fund")
    expect(page.locator("#verdict strong")).to_have_text(saved["fund"]["suggested"])
    page.goto(saved["link"])
    expect(headline(page, "quote")).to_have_text(saved["premium"])
