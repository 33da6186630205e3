"""An actuary prices to a target on the page."""

import json

import openpyxl
from playwright.sync_api import expect

from tests.support.browser import assert_usable, headline, money
from tests.web.steps import KENYAN, MONTHLY, fill, press

PRODUCT = {"type": "endowment", "sum_assured": 25_000, "term": 10, **MONTHLY}
BODY = KENYAN | {
    "product": PRODUCT | {"surrender": {"share": 0.9, "after": 3}},
    "lapses": {"q": 0.05},
    "loadings": {"initial": 500},
    "hurdle": 0.12,
    "reserves": "zeroised",
}


def test_a_premium_is_tested_then_solved_and_saved_as_a_tariff(page, api, tmp_path):
    page.goto("/")
    expect(headline(page, "quote")).to_be_visible()
    fill(page, basis="ke-population-2025", type="endowment", term=10, initial=500, lapse=5)
    fill(page, surrender_share=90, surrender_after=3)
    press(page, "Give a hurdle rate")
    page.keyboard.type("12")
    fill(page, reserve_method="zeroised", tested_premium=2400)
    card = page.locator(".card", has=page.get_by_role("heading", name="Profit test"))
    expect(card).to_contain_text(money(api("profit-tests", BODY | {"annual_premium": 2400})["npv"]))
    expect(card.locator(".plot rect")).to_have_count(11)

    fill(page, tested_premium="", target_margin=8)
    solved = api("profit-tests", BODY | {"target": {"margin": 0.08}})
    expect(card).to_contain_text(f"Premium for the target, a month{money(solved['instalment'])}")
    expect(card).to_contain_text("Margin8.00%")
    assert_usable(page)
    with page.expect_download() as download:
        press(page, "Download the projection")
    download.value.save_as(tmp_path / "profit.xlsx")
    assert openpyxl.load_workbook(tmp_path / "profit.xlsx")["Projection"].max_row == 12

    press(page, "Save as a tariff")
    with page.expect_download() as download:
        press(page, "Check and download")
    download.value.save_as(tmp_path / "tariff.json")
    tariff = json.loads((tmp_path / "tariff.json").read_text())
    assert (tariff["target"], tariff["reserves"]) == ({"margin": 0.08}, "zeroised")
    press(page, "Close")
    fill(page, target_margin="", reserve_method="none")
    with page.expect_file_chooser() as chooser:
        press(page, "Open a tariff")
    chooser.value.set_files(tmp_path / "tariff.json")
    expect(card).to_contain_text(f"Premium for the target, a month{money(solved['instalment'])}")
