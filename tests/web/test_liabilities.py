"""An actuary values a book's liabilities on the page."""

import openpyxl
from playwright.sync_api import expect

from tests.support.api import SAMPLES
from tests.support.browser import as_file, assert_usable, card, headline, money
from tests.web.steps import MONTHLY, fill, go, press

BOOK = "policy_id,sex,issue_age,duration,term,sum_assured,annual_premium\n1,M,40,5.5,20,1e6,3e4\n"
SETTINGS = {
    "basis": "ke-population-2025",
    "interest": (SAMPLES / "yields.csv").read_text(),
    "product": {
        "type": "endowment",
        "surrender": {"share": 0.9, "interest": {"effective": 0.04}},
        **MONTHLY,
    },
    "lapses": {"q": 0.05},
    "loadings": {"maintenance": 900, "expense_inflation": 0.06},
    "margins": "ke-ira-2019",
}


def test_a_book_is_valued_on_a_file_of_yields(page, api, tmp_path):
    page.goto("/")
    expect(headline(page, "quote")).to_be_visible()
    fill(page, basis="ke-population-2025", type="endowment", term=20, lapse=5, surrender_share=90)
    fill(page, maintenance=900, expense_inflation=6)
    go(page, "policies")
    page.locator("#policies-form [name=file]").set_input_files(as_file("book.csv", BOOK))
    fill(page, "#policies-form", method="gross")
    page.locator("[name=curve_file]").set_input_files(SAMPLES / "yields.csv")
    press(page, "Value the policies")
    totals = api("portfolios/liabilities", SETTINGS, BOOK)["totals"]
    expect(headline(page, "policies")).to_have_text(money(totals["technical_provision"]))
    expect(card(page, "Cash flows").locator("polyline")).to_have_count(3)
    expect(card(page, "What each margin adds")).to_contain_text(
        money(totals["by_margin"]["interest"])
    )
    assert_usable(page)
    with page.expect_download() as download:
        press(page, "Download as Excel")
    download.value.save_as(tmp_path / "book.xlsx")
    assert openpyxl.load_workbook(tmp_path / "book.xlsx").active.title == "Summary"
