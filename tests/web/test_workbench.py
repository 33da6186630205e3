"""The page in real Chromium. Every figure shown is compared with the API's."""

import json
import shlex

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.api import SAMPLES, basis, example
from tests.support.browser import MARKUP, assert_usable, card, cells, headline, money
from tests.support.server import Server

QUOTE = example("quote-long-term-care")


def choose_file(page, form, text):
    page.locator(f"#{form}-form [name=file]").set_input_files(
        {"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_the_page_is_small_and_under_a_policy(api):
    files = [SAMPLES.parent / "index.html", *(SAMPLES.parent / "static").rglob("*.*")]
    assert sum(file.stat().st_size for file in files) < 300_000
    assert "default-src 'none'" in api.client.get("/").headers["content-security-policy"]


def test_it_opens_on_a_working_quote(page, api):
    page.goto("/")
    expect(headline(page, "quote")).to_have_text(money(api("quotes", QUOTE)["instalment"]))
    expect(page.locator("#quote-results .notes")).to_contain_text("Australian population")
    assert [row[2] for row in cells(card(page, "Sixteen"))] == [
        money(each["net_annual_premium"]) for each in api("sensitivities", QUOTE)["scenarios"]
    ]
    assert cells(card(page, "Net reserve"))[20][1:] == [
        money(each[20]) for each in api("reserves", QUOTE)["reserves"].values()
    ]
    [matrix] = api(
        "probabilities", {"basis": QUOTE["basis"], "life": QUOTE["life"], "times": [20]}
    )["matrices"]
    assert cells(card(page, "Chance of being"))[20][1:] == [money(100 * each) for each in matrix[0]]
    expect(card(page, "Net reserve").locator(".axis")).to_have_text(
        ["Age (years)", "Reserve (currency units)"]
    )
    expect(page.locator(".diagram > path")).to_have_count(19)


def test_a_gross_quote_by_keyboard_then_curl_and_the_rate_table(page, api):
    page.goto("/")
    headline(page, "quote").wait_for()
    page.get_by_role("textbox", name="Age", exact=True).focus()
    for keys in (
        "Control+a",
        "5",
        "5",
        "Tab",
        "m",
        "Tab",
        "Tab",
        "Tab",
        "Tab",
        "Tab",
        "Tab",
        "Enter",
        "Tab",
        "Enter",
        "Tab",
        "9",
        "0",
        "0",
        "Enter",
    ):
        page.keyboard.press(keys)
    quote = api("quotes", QUOTE | {"life": {"age": 55, "sex": "M"}, "loadings": {"initial": 900}})
    expect(headline(page, "quote")).to_have_text(money(quote["gross"]["instalment"]))
    assert [row[2] for row in cells(card(page, "pays for"))] == [
        money(each)
        for each in (
            quote["net_annual_premium"],
            quote["gross"]["breakdown"]["initial_expenses"],
            quote["gross"]["annual_premium"],
        )
    ]
    page.get_by_role("button", name="Copy as curl").press("Enter")
    expect(page.get_by_text("Copied")).to_be_visible()
    assert (
        api("quotes", json.loads(shlex.split(page.evaluate("navigator.clipboard.readText()"))[-1]))
        == quote
    )
    with page.expect_download() as download:
        page.get_by_role("button", name="rate table").press("Enter")
    with open(download.value.path(), "rb") as file:
        assert (55, "male", pytest.approx(quote["net_annual_premium"])) in [
            row[:3] for row in openpyxl.load_workbook(file)["Rates"].values
        ]


def test_every_bundled_basis_gives_a_quote(page, api):
    page.goto("/")
    page.locator("#quote-form [name=type]").select_option("term_life")
    page.locator("#quote-form [name=term]").fill("10")
    page.locator("#quote-form [name=age]").fill("45")
    for each in api.client.get("/v1/bases").json()["bases"]:
        page.locator("#quote-form [name=basis]").select_option(each["id"])
        expect(page.locator("#quote-results .notes")).to_contain_text(each["caveats"][0])


def test_an_error_sits_beside_its_field_and_hides_the_old_figure(page):
    page.goto("/")
    headline(page, "quote").wait_for()
    page.locator("#quote-form [name=age]").fill("12")
    expect(page.locator("label:has([name=age]) .error")).to_contain_text("from 20 to below 120")
    expect(headline(page, "quote")).to_have_count(0)
    page.locator("#quote-form [name=age]").fill("40,5")
    expect(page.locator("label:has([name=age]) .error")).to_contain_text("Type a number")


def test_a_slow_earlier_reply_never_overwrites_a_later_one(page, api):
    # The page's own cancelling is switched off, so that the late reply really arrives.
    page.add_init_script(
        "const real = fetch; window.fetch = (url, request) => real(url, { ...request, signal: "
        "undefined });"
    )
    held = []
    page.route("**/v1/quotes", lambda route: held.append(route) if not held else route.continue_())
    with page.expect_request("**/v1/quotes"):
        page.goto("/")
    expect(page.locator("#quote-form progress")).to_be_visible()
    page.locator("#quote-form [name=age]").fill("61")
    later = money(api("quotes", QUOTE | {"life": {"age": 61, "sex": "F"}})["instalment"])
    expect(headline(page, "quote")).to_have_text(later)
    with page.expect_response("**/v1/quotes"):
        held[0].continue_()
    page.wait_for_timeout(500)
    assert headline(page, "quote").text_content() == later


def test_every_tab_is_usable(screen):
    screen.goto("/")
    for link in screen.locator("nav a").all():
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        expect(screen.locator("progress:visible")).to_have_count(0)
        assert_usable(screen)


def test_an_api_key_is_asked_for_and_a_basis_stays_text(page, tmp_path):
    model = basis({"<img src=x>dead": 0.1}) | {
        "id": "mine",
        "title": MARKUP,
        "caveats": [MARKUP],
    }
    (tmp_path / "mine.json").write_text(json.dumps(model))
    with Server(api_keys="secret", bases_dir=tmp_path) as server:
        page.goto(server.url)
        expect(page.get_by_text("needs an API key")).to_be_visible()
        page.keyboard.type("secret\n")
        page.locator("#quote-form [name=basis]").select_option("mine")
        page.locator("#quote-form [name=type]").select_option("whole_life")
        expect(page.locator("#quote-results .notes li")).to_have_text(MARKUP)
        expect(page.locator("main img")).to_have_count(0)
        for button, start in (("Copy as curl", "curl"), ("Copy a link", server.url)):
            page.get_by_role("button", name=button).click()
            expect(page.locator("#quote-results pre")).to_contain_text(start)
            assert "secret" not in page.locator("#quote-results pre").text_content()
