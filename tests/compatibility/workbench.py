"""What the workbench keeps for a user, and what it then shows them."""

from playwright.sync_api import expect, sync_playwright

from tests.support.browser import CHROMIUM, QUIET, headline
from tests.web.steps import fill, shared_link


def record_workbench(url):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
        page.goto(f"{url}/#fund")
        page.locator("#fund-form [name=contribution]").fill("260")
        expect(page.locator("#verdict .verdict")).to_contain_text("260", timeout=60_000)
        fund = {
            "stored": page.evaluate("({...localStorage})"),
            "suggested": page.locator("#verdict strong").all_text_contents(),
        }
        page.goto(f"{url}/#quote")
        before = headline(page, "quote").text_content()
        fill(page, mortality=25)
        expect(headline(page, "quote")).not_to_have_text(before)
        premium = headline(page, "quote").text_content()
        return {"fund": fund, "link": shared_link(page).removeprefix(url), "premium": premium}
