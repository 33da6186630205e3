"""One quote and one upload in Firefox, which Mozilla's Marionette drives."""

import shutil

import pytest
from marionette_driver import By, Wait
from marionette_driver.marionette import Marionette

from tests.support.api import SAMPLES, example
from tests.support.browser import money
from tests.support.server import free_port

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
pytestmark = pytest.mark.skipif(not FIREFOX, reason="needs Firefox")


@pytest.fixture
def firefox(tmp_path):
    browser = Marionette(
        bin=FIREFOX,
        port=free_port(),
        headless=True,
        workspace=str(tmp_path),
        gecko_log=str(tmp_path / "log"),
        prefs={"network.dns.disabled": True},  # so that it reaches only loopback
    )
    browser.start_session()
    browser.timeout.implicit = 60
    yield browser
    browser.quit(in_app=False)
    browser.cleanup()


def expect_headline(firefox, tab, figure):
    shown = f"return document.querySelector('#{tab}-results dd')?.textContent"
    Wait(firefox, timeout=60).until(lambda _: firefox.execute_script(shown) == money(figure))


def test_a_quote_and_an_upload_give_the_apis_figures(firefox, server, api):
    def find(selector):
        return firefox.find_element(By.CSS_SELECTOR, selector)

    quote = example("quote-long-term-care")
    firefox.navigate(server.url)
    expect_headline(firefox, "quote", api("quotes", quote)["instalment"])
    find("#quote-form [name=age]").clear()
    find("#quote-form [name=age]").send_keys("55")
    older = quote | {"life": quote["life"] | {"age": 55}}
    expect_headline(firefox, "quote", api("quotes", older)["instalment"])

    find("nav [href='#policies']").click()
    find("#policies-form [name=file]").send_keys(str(SAMPLES / "policies.csv"))
    firefox.find_element(By.XPATH, "//button[normalize-space()='Value the policies']").click()
    settings = {name: quote[name] for name in ("basis", "interest", "product")}
    book = api("portfolios/valuations", settings, (SAMPLES / "policies.csv").read_text())
    expect_headline(firefox, "policies", book["totals"]["reserve"])
