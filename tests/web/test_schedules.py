"""The jobs around a sale on the Tariffs tab, and a change of rates from the Quote tab."""

import json
import signal

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    PHONE,
    as_file,
    assert_usable,
    card,
    cells,
    downloaded,
    headline,
    on_a_phone,
)
from tests.support.partners import ZONE, day, loans, rows_of, write
from tests.support.server import TARIFFS, Server, wait_until
from tests.web.steps import fill, press, shared_link

FORM, FILE = "#tariffs-form", "#schedule-form"


@on_a_phone
def test_a_month_of_loans_and_their_refunds(screen):
    screen.goto("/#tariffs")
    press(screen, "Price the file")
    expect(screen.locator(f"{FILE} .error:visible")).to_contain_text("Choose a tariff")
    press(screen, "Try the sample")
    # 0.65% a year of each loan, 0.1% for retrenchment, and 40; one borrower is too old.
    expect(headline(screen, "schedule")).to_have_text("KES 141,660.00")
    assert cells(card(screen, "Declined"))[0][:3] == ["5", "L-1004", "Declined"]
    assert len(rows_of(downloaded(screen, "Download as CSV").read_text())) == 6
    assert_usable(screen)
    fill(screen, FILE, job="change:refund")
    press(screen, "Price the file")
    expect(screen.locator(f"{FILE} .error:visible")).to_contain_text("change_on")
    fill(screen, FILE, change_on="2033-01-01")
    press(screen, "Price the file")
    expect(headline(screen, "schedule")).to_have_text("KES 0.00")


def test_a_quotation_is_printed_and_shared(page):
    page.goto("/#tariffs")
    fill(page, FORM, tariff="funeral-fund", age=40, sex="male", name="A member")
    assert "A member" in downloaded(page, "Share the quotation").read_text()
    with page.expect_popup() as opened:
        press(page, "Print the quotation")
    quotation = opened.value
    expect(quotation.locator(".price")).to_have_css("border-top-width", "2px")
    assert quotation.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1
    quotation.set_viewport_size(PHONE)
    assert quotation.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.fixture
def office(tmp_path):
    write(tmp_path, loans(-9, 0.01), loans(9, 0.012))
    with Server(tariffs_dir=tmp_path, api_keys="all", quote_keys="some", time_zone=ZONE) as server:
        yield server


def use_key(page, key):
    page.locator("#key").evaluate("panel => panel.open = true")
    page.locator("#key [name=key]").fill(key)
    page.locator("#key [name=key]").press("Enter")


def test_an_open_tab_compares_versions_and_learns_of_a_new_one(page, office, tmp_path):
    page.goto(office.url)
    use_key(page, "some")
    fill(page, FORM, age=40, **{"input:loan": 100_000})
    expect(headline(page, "tariffs")).to_have_text("KES 1,040.00")
    use_key(page, "all")
    page.locator(f"{FILE} [name=file]").set_input_files(as_file("book.csv", "age\n30\n40"))
    fill(page, FILE, tariff="loans", against="loans", against_on=day(9), **{"input:loan": 100_000})
    press(page, "Price the file")
    spread = cells(card(page, "Against the other prices"))
    assert [row for row in spread if row[2] != "0"] == [["Up 10 to 20%", "", "2"]]
    later = loans(-1, 0.02)
    later["inputs"]["smoker"] = {"type": "yes_no"}
    write(tmp_path, later)
    office.process.send_signal(signal.SIGHUP)
    wait_until(lambda: '"reloaded"' in office.log())
    page.evaluate("dispatchEvent(new Event('focus'))")  # sooner than the next poll
    expect(page.locator(f"{FORM} [name='input:smoker']")).to_be_visible()
    expect(page.locator("#tariffs-results .headline")).to_have_count(0)


def test_saving_neither_replaces_nor_back_dates_a_served_tariff(page):
    page.goto("/")
    fill(page, basis="ke-population-2025", type="term_life", term=20, frequency="annual")
    expect(page.locator("#quote-results")).to_contain_text("Cover20 years")
    press(page, "Save as a tariff")
    fill(page, "dialog", shortest=10)
    saved = json.loads(downloaded(page, "Check and download").read_text())
    assert (saved["id"], saved["choices"]["term"]["step"]) == ("term-life-2", 1)
    fill(page, "dialog", id="term-life")
    downloaded(page, "Check and download")
    expect(page.locator("dialog")).to_contain_text("this would take its place")
    press(page, "Close")
    with page.expect_file_chooser() as chooser:
        press(page, "Open a tariff")
    chooser.value.set_files(TARIFFS / "term-life.json")
    expect(page.locator("#quote-results")).to_contain_text("pays the premium for 41")
    link = shared_link(page)
    press(page, "Save as a tariff")
    saved = json.loads(downloaded(page, "Check and download").read_text())
    assert saved["valid_from"] > page.evaluate("new Date().toLocaleDateString('sv')")
    other = page.context.new_page()
    other.goto(link)
    expect(other.locator("#quote-results")).to_contain_text("pays the premium for 41")
    expect(other.locator("#quote-results")).to_contain_text("classes: smoker")
