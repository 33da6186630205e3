"""What an actuary does on the page, in steps that tests share."""

from playwright.sync_api import expect

from tests.support.browser import headline, money

MONTHLY = {"premium": {"frequency": "monthly"}}
WOMAN = {"life": {"age": 40, "sex": "female"}, "interest": {"effective": 0.04}}
KENYAN = WOMAN | {"basis": "ke-population-2025"}


def fill(page, form="#quote-form", **values):
    """Open the sections that hold each field, as a person would, and set it."""
    for name, value in values.items():
        field = page.locator(f"{form} [name='{name}']").last
        for section in field.locator("xpath=ancestor::details").all():
            if section.get_attribute("open") is None:
                section.locator("> summary").click()
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, tab):
    page.locator(f"nav [href='#{tab}']").click()


def expect_premium(page, api, body):
    quote = api("quotes", body)
    price = (quote["gross"] or quote)["instalment"]
    expect(headline(page, "quote")).to_have_text(money(price))
    expect(page.locator("#quote-results .headline")).to_contain_text(
        money(quote["net_single_premium"])
    )
    return price


def shared_link(page):
    press(page, "Copy a link")
    expect(page.locator("#quote-results pre")).to_contain_text("#quote?")
    return page.locator("#quote-results pre").text_content()
