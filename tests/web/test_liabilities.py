"""An actuary values a book's liabilities on the page."""

import json

import openpyxl
from playwright.sync_api import expect
from pytest import approx

from tests.support.api import SAMPLES
from tests.support.browser import MARKUP, as_file, assert_usable, card, cells, headline, money
from tests.support.server import ROOT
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


MIXED = (
    "policy_id,plan,sex,issue_age,duration,term,sum_assured,annual_premium,accrued_bonus\n"
    f"1,Saver,M,40,5.5,20,1e6,3e4,9e4\n2,{MARKUP},F,50,2.25,10,2e6,9e3,\n"
)
SEVERAL = {
    "basis": "ke-population-2025",
    "interest": {"effective": 0.04},
    "products": {
        "Saver": SETTINGS["product"] | {"bonus": {"rate": 0.02}},
        MARKUP: {"type": "term_life", **MONTHLY},
    },
    "lapses": {"q": 0.05},
    "assumptions": {MARKUP: {"basis": "standard-ultimate", "lapses": None}},
    "loadings": {"maintenance": 900},
    "margins": "ke-ira-2019",
    "premiums_received": True,
}


def add_product(page, name, **design):
    go(page, "quote")
    fill(page, **design)
    go(page, "policies")
    fill(page, "#policies-form", product_name=name)
    press(page, "Add the Quote page's design")
    expect(page.locator("#policies-design table")).to_contain_text(name)


def load_settings(page, file):
    with page.expect_file_chooser() as chooser:
        press(page, "Load settings")
    chooser.value.set_files(file)


def test_several_products_are_valued_saved_and_loaded(screen, api, tmp_path):
    page, totals = screen, api("portfolios/liabilities", SEVERAL, MIXED)["totals"]

    def expect_the_provision():
        page.locator("#policies-form [name=file]").set_input_files(as_file("book.csv", MIXED))
        press(page, "Value the policies")
        expect(headline(page, "policies")).to_have_text(money(totals["technical_provision"]))

    page.goto("/")
    saver = {"type": "endowment", "term": 20, "lapse": 5, "surrender_share": 90, "bonus": 2}
    add_product(page, "Saver", basis="ke-population-2025", maintenance=900, **saver)
    add_product(
        page, MARKUP, basis="standard-ultimate", type="term_life", lapse="", surrender_share=""
    )
    fill(page, "#policies-form", method="gross", premiums_received="true")
    page.reload()
    expect_the_provision()
    assert [row[0] for row in cells(card(page, "Provisions by product"))] == [
        "Saver",
        MARKUP,
        "Total",
    ]
    assert_usable(page)
    with page.expect_download() as download:
        press(page, "Save these settings")
    download.value.save_as(saved := tmp_path / "settings.json")
    again = api("portfolios/liabilities", json.loads(saved.read_text()), MIXED)["totals"]
    assert again["technical_provision"] == approx(totals["technical_provision"])
    for name in ("Saver", MARKUP):
        press(page, f"Remove {name}")
    expect(page.locator("#policies-design table")).to_have_count(0)
    fill(page, "#policies-form", method="net", premiums_received="")
    load_settings(page, saved)
    expect(page.locator("#policies-design tbody tr")).to_have_count(2)
    expect_the_provision()


def test_a_hurried_user_is_told_what_is_missing(page):
    page.goto("/#policies")
    form = page.locator("#policies-form")
    fill(page, "#policies-form", product_name=" ")
    press(page, "Add the Quote page's design")
    expect(form).to_contain_text("Type the product's name")
    load_settings(page, as_file("reading.json", '{"strict": true}'))
    expect(form).to_contain_text("These are not a book's settings")
    load_settings(page, ROOT / "examples/liabilities.json")
    expect(form).to_contain_text("Interest is not given")
    form.locator("[name=file]").set_input_files(SAMPLES / "extract.csv")
    press(page, "Value the policies")
    expect(form.locator("[name=curve]")).to_have_attribute("aria-invalid", "true")
    form.locator("[name=curve_file]").set_input_files(SAMPLES / "yields.csv")
    press(page, "Value the policies")
    expect(card(page, "Provisions by product")).to_contain_text("2,495,180.62")
    expect(card(page, "Scenarios")).to_contain_text("Expenses up a fifth")
