"""Nothing on the page goes back to other assumptions without saying so."""

import datetime as dt
import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.api import SAMPLES
from tests.support.browser import as_file, assert_usable, card, cells, downloaded, headline, money
from tests.support.server import TARIFFS
from tests.web.steps import KENYAN, MONTHLY, WOMAN, expect_premium, fill, go, press, shared_link

# As release 1.1.0 wrote it.
LINK = (
    "/#quote?basis=ke-population-2025&type=term_life&age=40&sex=female&sum_assured=25%2C000"
    "&term=10&interest=4&frequency=monthly&v=1"
)
TERM = {"type": "term_life", "sum_assured": 25_000, **MONTHLY}
TEN_YEARS = KENYAN | {"product": TERM | {"term": 10}}


def make_table(page, text, name="My basis"):
    go(page, "data")
    fill(page, "#data-form", kind="life-table", basis_name=name)
    page.locator("#data-form [name=file]").set_input_files(as_file("table.txt", text))
    press(page, "Make the basis")
    return json.loads(downloaded(page, "Download the basis").read_text())


def men(ages, q=0.01):
    return "\n".join(["age,male", *(f"{age},{q}" for age in ages)])


def open_tariff(page, tariff):
    with page.expect_file_chooser() as chooser:
        press(page, "Open a tariff")
    chooser.value.set_files(as_file("tariff.json", json.dumps(tariff)))


def saved_tariff(page, **answers):
    press(page, "Save as a tariff")
    fill(page, "dialog", **answers)
    saved = json.loads(downloaded(page, "Check and download").read_text())
    press(page, "Close")
    return saved


def test_the_design_and_comparison_survive_any_reload_and_the_back_button(page, api):
    page.goto(LINK)
    first = expect_premium(page, api, TEN_YEARS)
    press(page, "Compare")
    basis = make_table(page, men(range(30, 70)), "Our men")
    press(page, "Quote on this basis")
    fill(page, term="", to_age=60)
    own = WOMAN | {"basis": basis, "life": {"age": 40}, "product": TERM | {"to_age": 60}}
    second = expect_premium(page, api, own)
    go(page, "policies")
    fill(page, "#policies-form", on="2025-06-30")
    page.reload()
    expect(page.locator("#policies-design")).to_contain_text("Our men")
    expect(page.locator("#policies-form [name=on]")).to_have_value("2025-06-30")
    page.go_back()
    page.go_back()
    expect(page.locator("#data-form .notice")).to_contain_text("Choose “table.txt” again")
    page.go_back()  # to the address that held the first design
    expect_premium(page, api, own)
    rows = cells(card(page, "Two designs"))
    assert ["Cover", "10 years", "To age 60", ""] in rows
    assert ["Premium, a month", money(first), money(second)] in [row[:3] for row in rows]
    link = shared_link(page)
    page.goto(LINK)
    expect_premium(page, api, TEN_YEARS)
    page.goto(link)
    expect_premium(page, api, own)


def test_replacing_or_removing_a_kept_basis_leaves_the_design_on_it(page, api):
    page.goto(LINK)
    basis = make_table(page, men(range(30, 70)))
    press(page, "Keep in this browser")
    press(page, "Quote on My basis")
    own = TEN_YEARS | {"basis": basis, "life": {"age": 40}}
    expect_premium(page, api, own)
    make_table(page, men(range(30, 70), 0.02))
    press(page, "Keep, in place of the earlier My basis")
    go(page, "quote")
    expect(page.locator("#quote-results .notice")).to_contain_text("another version")
    expect_premium(page, api, own)
    page.evaluate("localStorage.clear()")
    page.reload()
    expect_premium(page, api, own)


@pytest.mark.parametrize(
    "fault",
    [
        "Object.defineProperty(window, 'sessionStorage', { get() { throw new Error(); } })",
        "Storage.prototype.setItem = () => { throw new Error(); }",
    ],
    ids=["refused", "full"],
)
def test_work_that_storage_would_not_take_gives_no_figure(page, api, fault):
    page.add_init_script(fault)
    page.goto(LINK)
    expect_premium(page, api, TEN_YEARS)
    expect(page.get_by_text("a reload will lose your work")).to_be_visible()
    go(page, "policies")
    page.reload()
    page.locator("#policies-form [data-sample]").click()
    expect(page.locator("#policies-form > .error")).to_contain_text("could not keep")
    go(page, "quote")
    expect(page.locator("#quote-form > .error")).to_contain_text("could not keep")
    expect(page.locator(".headline")).to_have_count(0)
    press(page, "Quote")
    expect(headline(page, "quote")).to_be_visible()


def test_a_served_basis_or_tariff_that_has_changed_or_gone_is_named(page, api):
    def serve(route, change):
        listing = api.client.get(f"/v1/{route}").json()
        changed = listing | {route: [change(each) for each in listing[route]]}
        page.route(f"**/v1/{route}", lambda request: request.fulfill(json=changed))

    page.goto(LINK)
    expect_premium(page, api, TEN_YEARS)
    go(page, "tariffs")
    fill(page, "#tariffs-form", tariff="term-life", term=12, **{"class:smoker": "yes"})
    fill(page, "#tariffs-form", age=35, sex="female", sum_assured=100_000)
    page.reload()
    question = {"life": {"age": 35, "sex": "female"}, "classes": {"smoker": "yes"}, "term": 12}
    quote = api("tariffs/term-life/quotes", question | {"sum_assured": 100_000})
    expect(page.locator("#tariffs-results")).to_contain_text(money(quote["instalment"]))
    expect(page.locator("#tariffs-results")).to_contain_text("12 years")
    for change, words in (
        (lambda each: each | {"fingerprint": "other"}, "has changed"),
        (lambda each: each | {"id": f"new-{each['id']}"}, "no longer|does not have"),
    ):
        serve("bases", change)
        serve("tariffs", change)
        page.reload()
        for tab in ("policies", "tariffs"):
            go(page, tab)
            expect(page.locator(f"#{tab}-form > .error")).to_contain_text(re.compile(words))
        expect(page.locator(".headline")).to_have_count(0)
        go(page, "quote")
        press(page, "Quote")


def test_quote_on_this_basis_opens_on_a_figure_and_says_what_changed(page):
    page.goto("/#data")
    for text in (men(range(70, 74)), men(range(5)), (SAMPLES / "select.xml").read_text()):
        make_table(page, text)
        press(page, "Quote on this basis")
        expect(page.locator("#quote-results .notice")).to_contain_text("changed to suit")
        expect(page.locator("#quote-form .error:visible")).to_have_count(0)


def test_a_tariff_is_opened_repriced_and_saved_with_all_its_fields(page, api):
    tariff = json.loads((TARIFFS / "term-life.json").read_text())
    tariff["loadings"] |= {"expense_inflation": 0.03, "levies": [{"name": "fund", "rate": 0.01}]}
    tariff |= {
        "valid_to": "2030-01-01",
        "adjustments": [{"from": ["alive"], "to": ["dead"], "factor": 1.1, "from_age": 50}],
    }
    page.goto(LINK)
    open_tariff(page, tariff | {"product": {"type": "custom"}})
    expect(page.locator("#quote-open .error")).to_contain_text("cannot price")
    open_tariff(page, tariff)
    expect(page.locator("#quote-tariff")).to_contain_text("adjustments, levies")
    fill(page, interest=6)
    page.reload()
    repriced = tariff | {"interest": {"effective": 0.06}}
    body = KENYAN | {name: repriced[name] for name in ("interest", "loadings", "adjustments")}
    body |= {"lapses": tariff["lapses"], "product": TERM | {"sum_assured": 100_000, "term": 30}}
    expect_premium(page, api, body)
    expect(page.locator("#quote-results .notice")).to_contain_text("smoker")
    expect(page.locator("#quote-results .notes li").first).to_be_hidden()
    assert_usable(page)
    link = shared_link(page)
    assert saved_tariff(page) == repriced | {
        "valid_from": str(dt.date.today() + dt.timedelta(1)),
        "product": {"type": "term_life", "premium": {}},
        "lapses": tariff["lapses"] | {"timing": "continuous"},
    }
    press(page, "Close the tariff, and drop these")
    expect(page.locator("#quote-form [name=mortality]")).to_have_value("")
    # The age goes last, so the card that shows it was priced with the rating.
    fill(page, mortality=10, term="", to_age=60)
    expect(page.locator("#quote-results .headline")).to_contain_text("To age 60")
    saved = saved_tariff(page)
    assert (saved["product"]["to_age"], saved["eligibility"]["max_age"]) == (60, 59)
    assert [each["factor"] for each in saved["adjustments"]] == [1.1]
    page.goto(link)
    expect_premium(page, api, body)
    open_tariff(page, saved)
    expect(page.locator("#quote-form [name=mortality]")).to_have_value("10")
    expect(page.locator("#quote-results .headline")).to_contain_text("To age 60")
    day_after = dt.date.fromisoformat(saved["valid_from"]) + dt.timedelta(1)
    assert saved_tariff(page) == saved | {"valid_from": str(day_after)}
