"""A customer chooses medical limits on the Tariffs tab."""

from playwright.sync_api import expect

from tests.support.browser import headline, money
from tests.web.steps import fill, press


def test_a_family_chooses_its_limits_and_keeps_them_over_a_reload(page, api):
    page.goto("/#tariffs")
    fill(page, "#tariffs-form", tariff="medical-family", age=35)
    expect(page.locator("#tariffs-results")).to_contain_text("made-up")
    press(page, "Add")
    fill(page, "#tariffs-form", age=3, **{"limit:outpatient": "50000"})
    body = {"people": [{"age": 35}, {"age": 3}], "limits": {"outpatient": 50_000}}
    price = money(api("tariffs/medical-family/quotes", body)["instalment"])
    expect(headline(page, "tariffs")).to_contain_text(price)
    page.reload()
    expect(headline(page, "tariffs")).to_contain_text(price)
